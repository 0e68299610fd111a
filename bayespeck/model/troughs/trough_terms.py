"""The hierarchy of troughs, as a list of terms.

    (ln η, ln i) ~ Normal₂(law(region) + effect[drive], scatter[region], correlation)
    centre       ~ Normal(0, centre_scatter)                          in trough widths
    shift        ~ Normal(Φ⁻¹(fraction at the face[region]) + effect[drive], its scatter)
    ln(η₂ / η)   ~ Normal(ln factor[region] + effect[drive] + (ρ − 1)·d, scatter·√(1 − ρ²))

η₂ is the volume loss of a second bore, and d is how far ln η lies from its drive's median. So each
bore scatters alike about its own median, with correlation ρ. Either bore may collapse.
"""

import numpy as np

from bayespeck.ground.arrays import Array, log, sqrt
from bayespeck.model.noise import noise_terms
from bayespeck.model.terms import (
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
from bayespeck.model.troughs.trough_quantities import FACE_FRACTION, SECOND_FACTOR, median_trough
from bayespeck.recipes.priors import CORRELATION, SHARE, SIGNED
from bayespeck.recipes.schema import TroughRecipe
from bayespeck.recipes.site import Site

WIDTH, CENTRE_IN_WIDTHS, SHIFT, SECOND_RATIO = "width", "centre", "face_shift", "second_ratio"
_TWINS, _PASSING = ["with_second"], ["face_distance_m"]  # the columns of such readings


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
    ranges, spread = recipe.face, f"{FACE_FRACTION}_between_drives"
    bounds = ranges.sections if has_drives else np.hypot(ranges.sections, ranges.drives).tolist()
    scatter = shared(f"{FACE_FRACTION}_scatter", bounds)
    return [
        RegionalMedian(SHIFT, FACE_FRACTION, ranges.fraction, SHARE),
        DriveEffect(SHIFT, "drive_face_effect", spread, ranges.drives, SIGNED),
        SectionScatter(SHIFT, scatter.name, [scatter]),
    ]
