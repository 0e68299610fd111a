"""What a trough's recipe adds for a second bore, and for readings taken as the face passes.

    ln η₂ − ln η₁ ~ Normal(ln factor + (ρ − 1)·d, scatter·√(1 − ρ²))
    shift         ~ Normal(Φ⁻¹(fraction at the face), its scatter)

d is how far ln η₁ lies from its drive's median. So each bore scatters alike about its own median,
with correlation ρ. The factor and the fraction each have a value for each region, and an effect
for each drive. The second trough has the first one's width, scaled by the law to its own depth,
and the same shift from its axis.
"""

from typing import NamedTuple

import numpy as np

from bayespeck.ground import profile, trough
from bayespeck.ground.arrays import Array, sqrt
from bayespeck.recipes.priors import Prior, Priors, between_name, typical_name
from bayespeck.recipes.schema import TroughRecipe
from bayespeck.survey.dataset import Survey


class Stage(NamedTuple):
    """The stored names of one of the two additions. `link` makes its effects normal."""

    regional: str
    link: str
    between_drives: str
    drive: str
    shared: str
    sections: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        above = [typical_name(self.regional), between_name(self.regional), self.between_drives]
        return [*above, self.shared, self.regional, self.drive, *self.sections]


SECOND = Stage(
    "second_factor",
    "log",
    "second_factor_between_drives",
    "drive_second_effect",
    "twin_correlation",
    ("section_second_max_settlement_mm", "section_second_trough_width_m"),
)
FACE = Stage(
    "face_fraction",
    "probit",
    "face_fraction_between_drives",
    "drive_face_effect",
    "face_fraction_scatter",
    ("section_face_shift",),
)
STAGES = (SECOND, FACE)

Trough = tuple[Array, Array, Array]  # Smax, i and the centre


def stages_in(survey: Survey) -> list[Stage]:
    """Those that its readings say something of."""
    columns = ("with_second", "face_distance_m")
    return [s for s, c in zip(STAGES, columns, strict=True) if survey.readings[c].notna().any()]


def stage_priors(recipe: TroughRecipe, has_drives: bool) -> Priors:
    """The spreads among drives come first among what is shared."""
    second, face = recipe.second_bore, recipe.face
    regional = {SECOND: second.factor, FACE: face.fraction}
    scatter = face.sections if has_drives else np.hypot(face.sections, face.drives)
    return Priors(
        {s.regional: Prior.over(own.typical, s.link) for s, own in regional.items()},
        {s.regional: Prior.over(own.between_regions) for s, own in regional.items()},
        {
            SECOND.between_drives: Prior.over(second.drives),
            FACE.between_drives: Prior.over(face.drives),
            SECOND.shared: Prior.over(second.correlation, "tanh"),
            FACE.shared: Prior.over(scatter),
            "noise_lasting": Prior.over(recipe.noise.lasting),
        },
    )


def given_first(deviation: Array, scatter: Array, correlation: Array) -> tuple[Array, Array]:
    """What the first bore adds to the mean of ln η₂ − ln η₁, and the spread that is left."""
    return (correlation - 1) * deviation, scatter * sqrt(1 - correlation * correlation)


def second_trough(greatest: Array, width: Array, ratio: Array, wider: Array) -> tuple[Array, Array]:
    """Smax and i over a bore with `ratio` times the volume loss, in a trough that much `wider`."""
    return greatest * ratio / wider, width * wider


def movement(
    offset: Array, first: Trough, second: Trough, twin: Array, ahead: Array, shift: Array
) -> Array:
    """The settlement of points `ahead` of the face. Where `twin` is 1, that is the second bore's
    face, and the first trough is complete. Where it is 0 there is no second bore."""
    one, two = (trough.settlement(offset - c, greatest, i) for greatest, i, c in (first, second))
    share = profile.progress(ahead, first[1] + twin * (second[1] - first[1]), shift)
    return twin * (one + share * two) + (1 - twin) * share * one


def size(first: Array, second: Array, twin: Array) -> Array:
    """What a reading's misfit is in proportion to, from the two troughs' depths."""
    return sqrt(first * first + twin * second * second)
