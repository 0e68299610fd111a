"""What must be said of monitored sections whose readings go beyond a limit, or beyond a trough."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from bayespeck.prediction.measured import Greatest
from bayespeck.prediction.movement import Movement
from bayespeck.prediction.request import Request
from bayespeck.wording.messages import listing

_WARNINGS = {
    "limit": "a limit is exceeded already, by what was measured at: {}.",
    "heave": "a limit of heave is exceeded already, by what was measured at: {}.",
    "alert": "an alert level is exceeded already, by what was measured at: {}.",
    "doubted": (
        "a limit or an alert level is exceeded already if these readings are real: {}. The fit "
        "takes them for knocked studs, so the chances leave them out. Have them levelled again."
    ),
    "trough": (
        "the ground sank further than its smooth trough at: {}. The maximum settlement and its "
        "chances follow the reading. The band, slopes, strains and walls follow the trough, and "
        "may be too low near that stud."
    ),
}
_CLEARLY = 0.95  # the share of draws in which a reading must be deeper than the trough


class Finding(NamedTuple):
    """One `kind` of warning about one section, with its reading in `words`."""

    kind: str
    words: str


def findings(
    section: str, settled: Greatest, heaved: Greatest, movement: Movement, asked: Request
) -> list[Finding]:
    """The limits and alert levels that a section's greatest settlement and heave exceed."""
    found = of_settlement(section, settled, asked.limits, asked.alerts)
    if settled.followed_mm > np.quantile(movement.greatest, _CLEARLY):
        found.append(Finding("trough", f"{section} ({settled.followed_mm:g} mm)"))
    return found + _above(section, heaved, {"heave": asked.heave_limits})


def of_settlement(
    section: str, settled: Greatest, limits: list[float], shares: Iterable[float]
) -> list[Finding]:
    """The highest limit that it exceeds or, if none, the highest alert at `shares` of a limit."""
    alerts = [share * limit for share in shares for limit in limits if share != 1]
    found = _above(section, settled, {"limit": limits, "alert": alerts})
    if any(finding.kind == "limit" for finding in found):
        return [finding for finding in found if finding.kind != "alert"]
    return found


def _above(section: str, read: Greatest, thresholds: Mapping[str, list[float]]) -> list[Finding]:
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
    """One of each kind, which names all its sections."""
    places: dict[str, list[str]] = {kind: [] for kind in _WARNINGS}
    for kind, words in found:
        places[kind].append(words)
    return [_WARNINGS[kind].format(listing(names)) for kind, names in places.items() if names]
