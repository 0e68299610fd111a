"""The ground over one bore or two, at any depth, as the face passes and after.

    S(x, y) = S₁(x)·Φ(shift − y/i₁)        over twin bores, S₁(x) + S₂(x)·Φ(shift − y/i₂)

y is the distance ahead of the last face.
"""

from functools import cached_property

import numpy as np
import pandas as pd

from bayespeck.ground import profile, trough
from bayespeck.ground.arrays import Array, Floats, Indices, Reals, pick, sqrt
from bayespeck.ground.bores import Bore, Bores
from bayespeck.ground.shapes import SHAPES, Bell
from bayespeck.model.likelihood import Likelihood, Picked
from bayespeck.model.movement import Movement, first_draws
from bayespeck.model.terms import Values
from bayespeck.model.troughs.trough_quantities import (
    CENTRE,
    FACE_SHIFT,
    FIRST_TROUGH,
    SECOND_TROUGH,
)
from bayespeck.recipes.schema import TroughRecipe
from bayespeck.recipes.site import Site, second_site, take
from bayespeck.survey.columns import STATE


class Placing:
    """Where the troughs of some sites lie at a depth in m. This needs none of the unknowns."""

    def __init__(self, recipe: TroughRecipe, site: Site, depth: Array) -> None:
        law, sites = recipe.reference.law, [site]
        self._shape = SHAPES[recipe.shape.name]
        self._axes: list[Reals] = [0.0]
        self._has_second: Reals = 0.0
        if "second_offset" in site:
            sites.append(second_site(site, site["second_axis_depth"]))
            self._axes.append(np.nan_to_num(site["second_offset"]))
            self._has_second = 1.0 * np.isfinite(site["second_offset"])
        below = bool(np.any(depth))
        self._narrowings = [
            law.narrowing(depth, one, recipe.reference.values) if below else 1.0 for one in sites
        ]
        self._heights = [law.focus(depth, one["axis_depth"]) for one in sites]

    def bores(self, values: Values) -> list[Bore]:
        """The trough over each bore, with Smax in mm."""
        shape, stored = self._shape(values), (FIRST_TROUGH, SECOND_TROUGH)
        return [
            Bore(
                *trough.at_depth(values[greatest], values[width], narrowing),
                values[CENTRE] + axis,
                height,
                shape,
            )
            for (greatest, width), narrowing, axis, height in zip(
                stored, self._narrowings, self._axes, self._heights, strict=False
            )
        ]

    def size(self, bores: list[Bore]) -> Array:
        """What a reading's misfit is in proportion to, in mm."""
        if len(bores) == 1:
            return bores[0].greatest
        return sqrt(bores[0].greatest ** 2 + self._has_second * bores[1].greatest ** 2)


def settlement_under(
    bores: list[Bore], offset: Array, ahead: Array, shift: Array, with_second: Array
) -> Array:
    """The settlement in mm at places `ahead` of the face, or for NaN long after it has passed.

    Where `with_second` is 1 that is the second bore's face, and the first trough is complete. Where
    it is 0, the second bore has not begun.
    """
    first, last = bores[0], bores[-1]
    done, growing, width = 0.0, first.settlement(offset), first.width
    if len(bores) > 1:
        done = with_second * growing
        growing = growing - done + with_second * last.settlement(offset)
        width = width + with_second * (last.width - width)
    if np.isnan(ahead).all():
        return done + growing
    return done + growing * profile.progress(
        np.nan_to_num(ahead, nan=profile.LONG_GONE), width, shift
    )


class TroughLikelihood(Likelihood):
    """Here a profile is the readings of one section at one depth."""

    def __init__(
        self, recipe: TroughRecipe, readings: pd.DataFrame, site: Site, section: Indices
    ) -> None:
        super().__init__(readings, section)
        depth, self._ahead, second = readings[STATE].to_numpy(float).T
        depth, self._with_second = np.nan_to_num(depth), np.nan_to_num(second)
        self._profile_section = None
        if depth.any():
            profiles, self.profile = np.unique([section, depth], axis=1, return_inverse=True)
            self._profile_section, depth = profiles[0].astype(np.int64), profiles[1]
            self.profile, site = self.profile.ravel(), take(site, self._profile_section)
        self._placing = Placing(recipe, site, depth if depth.any() else 0.0)

    def expected(self, values: Values) -> tuple[Array, Array]:
        bores = self._placing.bores(Picked(values, lambda _: self._profile_section))
        at_readings = [
            Bore(
                pick(bore.greatest, self.profile),
                pick(bore.width, self.profile),
                pick(bore.centre, self.profile),
                shape=[Bell(*(pick(value, self.profile) for value in bell)) for bell in bore.shape],
            )
            for bore in bores
        ]
        shift = pick(values.get(FACE_SHIFT, 0.0), self.section)
        ground = settlement_under(at_readings, self.offset, self._ahead, shift, self._with_second)
        return ground, self._placing.size(bores)


class TroughMovement(Movement):
    """One trough or two. The extremes are those of the final state."""

    def __init__(self, recipe: TroughRecipe, values: Values, site: Site, depth: float) -> None:
        self.values, self._recipe, self._site, self._depth = values, recipe, site, depth
        placing = Placing(recipe, site, depth)
        self._in_mm = placing.bores(values)
        self.bores = Bores([bore._replace(greatest=bore.greatest / 1000) for bore in self._in_mm])
        self.size, self.centreline = placing.size(self._in_mm), site.get("second_offset", 0.0)

    def at(self, offset: Array, ahead: Array = np.nan) -> Floats:
        if np.isnan(ahead).all():
            return 1000 * self.bores.settlement(offset)
        return settlement_under(self._in_mm, offset, ahead, self.values.get(FACE_SHIFT, 0.0), 1.0)

    def first(self, count: int) -> "TroughMovement":
        values = first_draws(self.values, count)
        return TroughMovement(self._recipe, values, self._site, self._depth)

    @cached_property
    def greatest(self) -> Floats:
        return 1000 * self.bores.max_settlement()

    @cached_property
    def slope(self) -> Floats:
        return self.bores.max_slope()

    def loss_factor(self, limit_mm: Floats) -> Floats:
        return limit_mm / self.greatest

    def strains(self) -> dict[str, Floats]:
        return {
            "max_tensile_strain": self.bores.max_tension(),
            "max_compressive_strain": self.bores.max_compression(),
        }

    def gain_since(self, reading: pd.DataFrame) -> Floats:
        """The gain in mm from the rest of the face's passage, a second bore, or another depth."""
        offset, depth, ahead, second = reading[["offset_m", *STATE]].to_numpy(float)[0]
        then = Placing(self._recipe, self._site, np.nan_to_num(depth)).bores(self.values)
        shift = self.values.get(FACE_SHIFT, 0.0)
        return self.at(offset) - settlement_under(then, offset, ahead, shift, np.nan_to_num(second))

    def bores_at(self, depth: float) -> Bores:
        return TroughMovement(self._recipe, self.values, self._site, depth).bores
