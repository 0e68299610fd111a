"""Settlement bands, maximum settlement, and the chance of passing a limit."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayespeck.analysis import arguments, caveats, generate
from bayespeck.analysis.draws import flat, interval
from bayespeck.analysis.question import Question
from bayespeck.errors import InputError
from bayespeck.ground.arrays import Array
from bayespeck.inference.fitted import Fitted
from bayespeck.inference.forward import Values, site_of
from bayespeck.inference.priors import SECTION_TROUGH
from bayespeck.seeds import stream

_TROUGHS = 100_000  # a probability of 1 % is then simulated to about 3 % of itself


@dataclass(frozen=True, eq=False)
class Prediction:
    """The answer to one question. Intervals are equal-tailed and hold `level`.

    `question` is "monitored_section", "new_section", "new_drive" or "new_region", and
    `description` says the same in words. `band` (offset_m, lower, median, upper, in mm) is for a
    surveyor's reading if `reading`, else for the ground, and holds at each offset separately.
    `max_settlement_mm` (lower, median, upper) and `exceedance` (limit_mm, probability) are always
    for the ground, at its deepest point.
    """

    question: str
    description: str
    axis_depth_m: float
    diameter_m: float
    level: float
    reading: bool
    band: pd.DataFrame
    max_settlement_mm: pd.Series
    exceedance: pd.DataFrame
    warnings: tuple[str, ...]


def predict(
    fitted: Fitted,
    question: Question,
    *,
    depth: float | None,
    diameter: float | None,
    offsets: Iterable[float] | None,
    limits: Iterable[float],
    level: float,
    reading: bool,
    seed: int,
) -> Prediction:
    level, limits = arguments.level(level), arguments.limits(limits)
    warnings = caveats.unconverged(fitted) + caveats.unsettled(fitted, question)
    region = question.labels.get("region")
    if "section" not in question.members:
        site = arguments.tunnel(depth, diameter)
        warnings += caveats.extrapolation(fitted, region, site)
    elif depth is None and diameter is None:
        site = site_of(fitted.survey.sections.iloc[question.members["section"]].to_dict())
    else:
        raise InputError(
            "a monitored section has its own depth and diameter. "
            "Leave out --depth and --diameter, or leave out --section."
        )
    warnings += caveats.resting_on_prior(fitted, region)
    warnings += caveats.ignored_settlement(fitted, question)

    values = _troughs(fitted, question.members, site, seed)
    greatest = values[SECTION_TROUGH[0]]
    error = generate.reading_error(values, stream(seed, "reading")) if reading else 0.0
    offsets = _across(site["axis_depth"]) if offsets is None else arguments.offsets(offsets)
    # One offset at a time, so that memory does not grow with their number.
    band = [{"offset_m": x} | interval(generate.ground(values, x) + error, level) for x in offsets]
    return Prediction(
        question=question.kind,
        description=question.text,
        axis_depth_m=float(site["axis_depth"]),
        diameter_m=float(2 * site["radius"]),
        level=level,
        reading=bool(reading),
        band=pd.DataFrame(band),
        max_settlement_mm=pd.Series(interval(greatest, level)),
        exceedance=pd.DataFrame(
            {"limit_mm": limits, "probability": [np.mean(greatest > limit) for limit in limits]}
        ),
        warnings=tuple(warnings),
    )


def _troughs(fitted: Fitted, members: dict[str, int], site: Values, seed: int) -> dict[str, Array]:
    """Take the stored draws as far down the hierarchy as is known, and simulate the rest."""
    stored = fitted.posterior.sizes["chain"] * fitted.posterior.sizes["draw"]
    values = flat(fitted.posterior, math.ceil(_TROUGHS / stored), **members)
    if "section" in members:
        return values
    if "region" not in members:
        values = generate.new_region(fitted.recipe, values, stream(seed, "region"))
    if "drive" not in members:
        values = generate.new_drive(values, stream(seed, "drive"))
    return generate.new_section(fitted.recipe, values, site, stream(seed, "section"))


def _across(axis_depth: float) -> list[float]:
    """Round offsets out to at least one and a half times the depth: three usual trough widths."""
    reach = 1.5 * axis_depth
    step = next((s for s in (0.5, 1, 2, 3, 4, 5, 10, 20) if 8 * s >= reach), 50)
    steps = math.ceil(reach / step)
    return [float(step * k) for k in range(-steps, steps + 1)]
