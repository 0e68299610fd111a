"""Settlement bands, maximum settlement, and the chance of passing a limit."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from bayespeck.analysis import arguments, bands, caveats, generate, stations, tunnel
from bayespeck.analysis.draws import flat
from bayespeck.analysis.question import Question
from bayespeck.errors import InputError, listing
from bayespeck.inference.fitted import Fitted
from bayespeck.inference.forward import Values
from bayespeck.inference.schema import Recipe, TroughRecipe
from bayespeck.inference.site import Site, columns_of, take
from bayespeck.inference.suitability import doubts
from bayespeck.seeds import stream

_TROUGHS = 100_000  # a probability of 1 % is then simulated to about 3 % of itself


@dataclass(frozen=True, eq=False)
class Prediction:
    """The answer to one question. Intervals are equal-tailed and hold `level`.

    `question` is "monitored_section", "new_section", "new_drive", "new_region" or "priors", and
    `description` says the same in words. `band` (offset_m, lower, median, upper, in mm) is for a
    surveyor's reading if `reading`, else for the ground, and holds at each offset separately.
    `max_settlement_mm` (lower, median, upper) and `exceedance` (limit_mm, probability) are always
    for the ground, at its deepest point. All are at `point_depth_m`. `site` has the values used.

    The rest is None unless the recipe has a shield. `band` is then taken `face_distance_m` ahead
    of the face (None is the final state), and `longitudinal` runs along the centreline by
    face_distance_m. `band_parts` and `longitudinal_parts` give the ground's loss, face and grout
    parts apart. The greatest settlement and heave are those of the shield's whole passage.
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
    point_depth_m: float = 0.0
    site: dict[str, float] = field(default_factory=dict)
    face_distance_m: float | None = None
    band_parts: pd.DataFrame | None = None
    longitudinal: pd.DataFrame | None = None
    longitudinal_parts: pd.DataFrame | None = None
    max_heave_mm: pd.Series | None = None
    heave_exceedance: pd.DataFrame | None = None


def site_asked(
    fitted: Fitted,
    question: Question,
    depth: float | None,
    diameter: float | None,
    ground: tunnel.Ground,
) -> tuple[Site, list[str]]:
    """The monitored section's site or the one described, and what to say of it."""
    known = fitted._site
    if "section" not in question.members:
        return tunnel.describe(fitted.recipe, depth, diameter, ground, calibrated=known)
    given = {"depth": depth, "diameter": diameter} | tunnel.stated(ground)
    if flags := [tunnel.flag(name) for name, value in given.items() if value is not None]:
        raise InputError(
            "a monitored section has its own depth, diameter and ground. "
            f"Leave out {listing(flags)}, or leave out --section."
        )
    site = take(known, question.members["section"])
    return site, doubts(fitted.recipe, site)


def request(
    recipe: Recipe,
    site: Site,
    *,
    limits: Iterable[float],
    level: float,
    seed: int,
    offsets: Iterable[float] | None = None,
    reading: bool = False,
    point_depth: float = 0.0,
    face_distance: float | None = None,
    along: Iterable[float] | None = None,
    heave_limits: Iterable[float] = (),
) -> bands.Request:
    offsets, heave_limits = stations.across(offsets, site), arguments.heave_limits(heave_limits)
    shield_only = {"--face-distance": face_distance is not None, "--along": along is not None}
    stations.refuse_unless_shield(recipe, shield_only | {"--heave-limit": bool(heave_limits)})
    point_depth = tunnel.point_depth(point_depth, site, offsets)
    is_trough = isinstance(recipe, TroughRecipe)
    if point_depth and not is_trough:
        raise InputError(
            f"the ground loss of recipe {recipe.name} is known only at the surface. "
            "Leave out --point-depth."
        )
    return bands.Request(
        offsets,
        arguments.limits(limits),
        arguments.level(level),
        bool(reading),
        seed,
        point_depth,
        stations.face_distance(face_distance),
        [] if is_trough else stations.along(along, site),
        heave_limits,
    )


def from_calibration(
    fitted: Fitted, question: Question, site: Site, asked: bands.Request, notes: list[str]
) -> Prediction:
    """Take the stored draws as far down the hierarchy as is known, and simulate the rest."""
    region = question.labels.get("region")
    warnings = caveats.unconverged(fitted) + caveats.unsettled(fitted, question) + notes
    if "section" not in question.members:
        warnings += caveats.extrapolation(fitted, region, site)
    warnings += caveats.untried_depth(fitted.recipe, asked.point_depth, fitted.survey.readings)
    warnings += caveats.resting_on_prior(fitted, region) + caveats.against_prior(fitted, region)
    warnings += caveats.ignored_settlement(fitted, question)
    stored = fitted.posterior.sizes["chain"] * fitted.posterior.sizes["draw"]
    values = flat(fitted.posterior, math.ceil(_TROUGHS / stored), **question.members)
    return _answer(fitted.recipe, values, question, site, asked, warnings)


def from_priors(recipe: Recipe, site: Site, asked: bands.Request, notes: list[str]) -> Prediction:
    question = Question(
        "priors", f"a section, from the priors of recipe {recipe.name} alone", {}, {}
    )
    warnings = caveats.no_data(recipe) + notes + caveats.untried_depth(recipe, asked.point_depth)
    values = generate.from_priors(recipe, True, _TROUGHS, stream(asked.seed, "prior"))
    return _answer(recipe, values, question, site, asked, warnings)


def _answer(
    recipe: Recipe,
    values: Values,
    question: Question,
    site: Site,
    asked: bands.Request,
    warnings: list[str],
) -> Prediction:
    if "region" not in question.members:
        values = generate.new_region(recipe, values, stream(asked.seed, "region"))
    if "section" not in question.members:
        if "drive" not in question.members:
            values = generate.new_drive(recipe, values, stream(asked.seed, "drive"))
        values = generate.new_section(recipe, values, site, stream(asked.seed, "section"))
    found: dict[str, Any] = (
        bands.of_trough(recipe, values, site, asked)
        if isinstance(recipe, TroughRecipe)
        else bands.of_shield(recipe, values, site, asked)
    )
    return Prediction(
        question=question.kind,
        description=question.text,
        axis_depth_m=float(site["axis_depth"]),
        diameter_m=float(2 * site["radius"]),
        level=asked.level,
        reading=asked.reading,
        warnings=tuple(warnings),
        point_depth_m=asked.point_depth,
        site={column: float(value) for column, value in columns_of(site).items()},
        face_distance_m=None if math.isnan(asked.face_distance) else asked.face_distance,
        **found,
    )
