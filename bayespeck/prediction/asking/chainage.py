"""A question about one place on a monitored drive."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayespeck.errors import InputError, no_effect
from bayespeck.importing.cells import numerals
from bayespeck.posterior.fitted import Fitted
from bayespeck.posterior.neighbours import has_likeness, monitored_along
from bayespeck.prediction.asking.question import CalibrationQuestion
from bayespeck.prediction.asking.target import Target
from bayespeck.recipes.site import extent
from bayespeck.survey.columns import GEOMETRY, NUMERIC
from bayespeck.wording.messages import Message, listing, option

_SAME_PLACE_M, _FAR_M = 2.0, 1000.0


def at_chainage(
    fitted: Fitted, target: Target, question: CalibrationQuestion, notes: list[str]
) -> tuple[Target, CalibrationQuestion]:
    """The target at the question's chainage. A tunnel that is not given is its neighbours'."""
    metres = _metres(question.chainage)
    if target.kind != "new_section":
        raise InputError(Message("chainage_needs_a_drive"))
    monitored = monitored_along(fitted, target.line)
    if monitored.empty:
        why = "drive_has_no_chainages" if has_likeness(fitted) else "likeness_not_calibrated"
        notes.append(no_effect([option("chainage")], Message(why)))
        return target, question
    sections, apart = fitted.survey.sections.loc[monitored.index], (monitored - metres).abs()
    nearest, distance = sections["section"][apart.idxmin()], apart.min()
    if distance < _SAME_PLACE_M:
        notes.append(Message("chainage_is_monitored", section=nearest, distance=distance))
    elif distance > _FAR_M:
        notes.append(Message("chainage_far_away", distance=distance, known=extent(monitored)))
    lent: dict[str, Any] = {
        name: round(float(np.interp(metres, monitored, sections[column])), 2)
        for name, column in zip(("depth", "diameter"), GEOMETRY, strict=True)
        if getattr(question, name) is None
    }
    if lent:
        values = listing(
            Message("option_in_metres", option=option(n), value=v) for n, v in lent.items()
        )
        notes.append(Message("tunnel_from_neighbours", values=values))
    text = f"{target.text}, at chainage {metres:.10g} m, {distance:.1f} m from section {nearest}"
    return replace(target, text=text, chainage=metres), replace(question, **lent)


def _metres(chainage: object) -> float:
    found = numerals.chainage(str(chainage).strip())
    ambiguous = found and found.mark == "," and found.doubtful
    if (
        not found
        or ambiguous
        or found.unit not in ("", "m")
        or not NUMERIC["chainage_m"].allows(found.value)
    ):
        raise InputError(Message("chainage_not_understood", text=str(chainage)))
    return found.value
