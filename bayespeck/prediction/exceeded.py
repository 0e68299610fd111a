"""What must be said of monitored sections whose readings go beyond a limit, or beyond a trough."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from bayespeck.model.movement import Movement
from bayespeck.prediction.asking.question import Question
from bayespeck.prediction.measured import Greatest
from bayespeck.wording.messages import Message, listing

_WARNINGS = {
    "limit": "limit_exceeded_already",
    "heave": "heave_exceeded_already",
    "alert": "alert_exceeded_already",
    "doubted": "exceeded_if_real",
    "trough": "deeper_than_trough",
}
_CLEARLY = 0.95  # the share of draws in which a reading must be deeper than the trough


class Finding(NamedTuple):
    """One `kind` of warning about one section, with its reading in `words`."""

    kind: str
    words: str


def findings(
    section: str, settled: Greatest, heaved: Greatest, movement: Movement, question: Question
) -> list[Finding]:
    """The limits and alert levels that a section's greatest settlement and heave exceed."""
    found = of_settlement(section, settled, question.limits, question.alerts)
    if settled.followed_mm > np.quantile(movement.greatest, _CLEARLY):
        found.append(Finding("trough", f"{section} ({settled.followed_mm:g} mm)"))
    return found + _above(section, heaved, {"heave": question.heave_limits})


def of_settlement(
    section: str, settled: Greatest, limits: Collection[float], shares: Iterable[float]
) -> list[Finding]:
    """The highest limit that it exceeds or, if none, the highest alert at `shares` of a limit."""
    alerts = [share * limit for share in shares for limit in limits if share != 1]
    found = _above(section, settled, {"limit": limits, "alert": alerts})
    if any(finding.kind == "limit" for finding in found):
        return [finding for finding in found if finding.kind != "alert"]
    return found


def _above(
    section: str, read: Greatest, thresholds: Mapping[str, Collection[float]]
) -> list[Finding]:
    """A finding for the highest threshold of each kind that the reading exceeds."""

    def words(reading: float, levels: list[float]) -> str:
        depth = f", z = {read.point_depth_m:g} m" if read.point_depth_m else ""
        return f"{section} ({reading:g} > {max(levels):g} mm{depth})"

    found, doubtful = [], []
    for kind, levels in thresholds.items():
        if exceeded := [level for level in levels if read.followed_mm > level]:
            found.append(Finding(kind, words(read.followed_mm, exceeded)))
        doubtful += [level for level in levels if read.mm > level and level not in exceeded]
    if doubtful:
        found.append(Finding("doubted", words(read.mm, doubtful)))
    return found


def warnings(found: Iterable[Finding]) -> list[str]:
    """One warning for each kind of finding, which names all its sections."""
    places: dict[str, list[str]] = {kind: [] for kind in _WARNINGS}
    for kind, words in found:
        places[kind].append(words)
    return [
        Message(_WARNINGS[kind], names=listing(names)) for kind, names in places.items() if names
    ]
