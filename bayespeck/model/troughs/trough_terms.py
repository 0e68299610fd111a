"""The hierarchy of troughs, as a list of terms.

    (ln η, ln i) ~ Normal₂(law(region) + effect[drive], scatter[region], correlation)
    centre       ~ Normal(0, centre_scatter)                          in trough widths
    shift        ~ Normal(Φ⁻¹(fraction at the face[region]) + effect[drive], its scatter)
    ln(η₂ / η)   ~ Normal(ln factor[region] + effect[drive] + (ρ − 1)·d, scatter·√(1 − ρ²))
    Φ⁻¹(slow share), ln half time, ln pace ~ Normal(value[region] + effect[drive], its scatter)

η₂ is the volume loss of a second bore, and d is how far ln η lies from its drive's median. So each
bore scatters alike about its own median, with correlation ρ. Either bore may collapse.
"""

import numpy as np

from bayespeck.ground.arrays import Array, log, sqrt
from bayespeck.model.noise import WOBBLE, noise_terms
from bayespeck.model.terms import (
    UNKNOWN_PACE,
    VOLUME_LOSS,
    DriveEffect,
    RegionalMedian,
    SectionScatter,
    Term,
    Values,
    collapse_term,
    drive_effects,
    needing,
    regional,
    regional_scatter,
    shared,
)
from bayespeck.model.troughs.trough_quantities import (
    FACE_FRACTION,
    HALF_TIME,
    PACE,
    SECOND_FACTOR,
    SLOW_SHARE,
    SLOW_TAIL,
    median_trough,
)
from bayespeck.model.visits import CARRY_OVER
from bayespeck.recipes.priors import CORRELATION, POSITIVE, SHARE, SIGNED, Link
from bayespeck.recipes.schema import OfSections, TroughRecipe
from bayespeck.recipes.site import Site
from bayespeck.survey.columns import DAYS

WIDTH, CENTRE_IN_WIDTHS, SHIFT, SECOND_RATIO = "width", "centre", "face_shift", "second_ratio"
_TWINS, _PASSING = ["with_second"], ["face_distance_m", DAYS]  # the columns of such readings
# The parts that are about time, each with its link. A section stores each in its natural unit.
IN_TIME = {SLOW_SHARE: SHARE, HALF_TIME: POSITIVE, PACE: POSITIVE}


class WidthLawMedian(Term):
    """The median trough of a region: its volume loss, and the width that the recipe's law gives."""

    def __init__(self, recipe: TroughRecipe) -> None:
        self._recipe = recipe
        super().__init__([u for item in recipe.parameters.items() for u in regional(*item)])

    def adds(self, values: Values, site: Site) -> dict[str, Array]:
        loss_pct, width = median_trough(self._recipe, values, site)
        return {VOLUME_LOSS: log(loss_pct), WIDTH: log(width)}


class VolumeLossScatter(SectionScatter):
    """The scatter of ln η, which is correlated with that of ln i: Smax goes by their difference."""

    follows = WIDTH

    def slope_and_sd(self, values: Values) -> tuple[Array, Array]:
        spread, correlation = self.wander_and_own(values)[1], values["scatter_correlation"]
        return correlation * spread / values["width_scatter"], spread * sqrt(1 - correlation**2)


class SecondBoreScatter(SectionScatter):
    """The scatter of ln(η₂ / η), given that of the first bore."""

    follows = VOLUME_LOSS

    def slope_and_sd(self, values: Values) -> tuple[Array, Array]:
        correlation = values["twin_correlation"]
        return correlation - 1, values[self.spread] * sqrt(1 - correlation**2)

    def may_collapse(self, site: Site) -> Array:
        return 1.0 * np.isfinite(site.get("second_offset", np.nan))


def trough_terms(recipe: TroughRecipe, has_drives: bool) -> list[Term]:
    sections, collapses = recipe.sections, recipe.collapses
    loss_scatter, loss_parameters = regional_scatter(recipe, VOLUME_LOSS, has_drives)
    loss_parameters.append(shared("scatter_correlation", sections.correlation, CORRELATION))
    shape = [u for item in recipe.shape.parameters.items() for u in regional(*item, SHARE)]
    centre = shared("centre_scatter", sections.centre)
    return [
        WidthLawMedian(recipe),
        Term(shape),
        *drive_effects(recipe),
        SectionScatter(CENTRE_IN_WIDTHS, centre.name, [centre]),
        SectionScatter(WIDTH, *regional_scatter(recipe, WIDTH, has_drives)),
        VolumeLossScatter(VOLUME_LOSS, loss_scatter, loss_parameters, collapses),
        collapse_term(recipe),
        *noise_terms(recipe, read_again_with=_TWINS + _PASSING),
        *needing(_TWINS, _second_bore(recipe, loss_scatter)),
        *needing(_PASSING, _passing_face(recipe, has_drives)),
        *_slow_part(recipe, has_drives),
    ]


def _second_bore(recipe: TroughRecipe, loss_scatter: str) -> list[Term]:
    ranges, spread = recipe.second_bore, f"{SECOND_FACTOR}_between_drives"
    correlation = shared("twin_correlation", ranges.correlation, CORRELATION)
    return [
        RegionalMedian(SECOND_RATIO, SECOND_FACTOR, ranges.factor),
        DriveEffect(SECOND_RATIO, "drive_second_effect", spread, ranges.drives, SIGNED),
        SecondBoreScatter(SECOND_RATIO, loss_scatter, [correlation], recipe.collapses),
    ]


def _passing_face(recipe: TroughRecipe, has_drives: bool) -> list[Term]:
    face = recipe.face
    ranges = OfSections(median=face.fraction, drives=face.drives, sections=face.sections)
    return _at_every_level(SHIFT, FACE_FRACTION, "drive_face_effect", ranges, SHARE, has_drives)


def _slow_part(recipe: TroughRecipe, has_drives: bool) -> list[Term]:
    if not (slow := recipe.slow).used:
        return []

    def terms(name: str, ranges: OfSections) -> list[Term]:
        effect = f"drive_{name}_effect"
        return _at_every_level(name, name, effect, ranges, IN_TIME[name], has_drives)

    tail = regional(SLOW_TAIL, slow.tail, SIGNED) if slow.curve == "calibrated" else []
    timed = [
        Term([*tail, shared(WOBBLE, slow.wobble), shared(CARRY_OVER, slow.carry_over, SHARE)]),
        *terms(SLOW_SHARE, slow.share),
        *terms(HALF_TIME, slow.half_time_days),
    ]
    return [*needing([DAYS], timed), *needing([UNKNOWN_PACE], terms(PACE, slow.pace_m_per_day))]


def _at_every_level(
    part: str, name: str, effect: str, ranges: OfSections, link: Link, has_drives: bool
) -> list[Term]:
    """A part with a median called `name` in each region, a drive's `effect`, and a scatter."""
    bounds = ranges.sections if has_drives else np.hypot(ranges.sections, ranges.drives).tolist()
    scatter = shared(f"{name}_scatter", bounds)
    return [
        RegionalMedian(part, name, ranges.median, link),
        DriveEffect(part, effect, f"{name}_between_drives", ranges.drives, SIGNED),
        SectionScatter(part, scatter.name, [scatter]),
    ]
