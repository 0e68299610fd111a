"""How one section moves in each draw, under troughs or under a passing shield. All is in mm."""

from functools import cached_property

import numpy as np
import pandas as pd

from bayespeck.ground import trough
from bayespeck.ground.arrays import Array
from bayespeck.ground.bores import Bore, Bores
from bayespeck.inference import forward, passage, stages
from bayespeck.inference.forward import Values
from bayespeck.inference.stages import FACE, SECOND
from bayespeck.prediction import generate
from bayespeck.recipes.priors import SECTION_FACTORS, SECTION_SIZE, SECTION_TROUGH
from bayespeck.recipes.schema import Recipe, ShieldRecipe, TroughRecipe
from bayespeck.recipes.site import Site, second_site, site_of
from bayespeck.survey.columns import PRESSURES

_CHUNK = 500  # draws at a time, so that memory stays small


class Troughs:
    """One trough or two, at a depth. `size` is what a reading's misfit is in proportion to."""

    heave: Array = None

    def __init__(self, recipe: TroughRecipe, values: Values, site: Site, depth: Array) -> None:
        self.values, self._twin = values, "second_offset" in site
        self._recipe, self._site, focus = recipe, site, recipe.reference.law.focus
        own = generate.at_depth(values, forward.narrowing(recipe, depth, site))
        greatest, width, centre = (own[name] for name in SECTION_TROUGH)
        self._troughs, heights = [(greatest, width, centre)], [focus(depth, site["axis_depth"])]
        self.centreline = site.get("second_offset", 0.0)
        if self._twin:
            below = second_site(site, site["second_axis_depth"])
            narrowing = forward.narrowing(recipe, depth, below)
            deepest, wide = (values[name] for name in SECOND.sections)
            second = trough.at_depth(deepest, wide, narrowing)
            self._troughs.append((*second, centre + np.nan_to_num(self.centreline)))
            heights.append(focus(depth, below["axis_depth"]))
        self.bores = Bores(
            [Bore(s / 1000, i, c, h) for (s, i, c), h in zip(self._troughs, heights, strict=True)]
        )
        twin = self._twin & np.isfinite(self.centreline)
        self.size = stages.size(greatest, self._troughs[-1][0], twin)

    def at_depth(self, depth: float) -> "Troughs":
        """The same section in the same draws, `depth` metres below the surface."""
        return Troughs(self._recipe, self.values, self._site, depth)

    def at(self, offset: Array, ahead: Array = np.nan, twin: Array | None = None) -> Array:
        """`ahead` of the last bore's face; NaN is final. Where `twin` is 0 there is no second."""
        if twin is None and np.isnan(ahead).all():
            return 1000 * self.bores.settlement(offset)
        return stages.movement(
            offset,
            self._troughs[0],
            self._troughs[-1],
            float(self._twin) if twin is None else twin,
            np.nan_to_num(ahead, nan=passage.LONG_GONE),
            self.values.get(FACE.sections[0], 0.0),
        )

    @cached_property
    def greatest(self) -> Array:
        return 1000 * self.bores.max_settlement()

    @cached_property
    def slope(self) -> Array:
        return self.bores.max_slope()

    def loss_factor(self, limit: float) -> Array:
        """How many times its volume loss would bring the section to a limit."""
        return limit / self.greatest


class Passage:
    """The extremes are those of any point of the section, at any time as the shield passes."""

    centreline = 0.0

    def __init__(self, recipe: ShieldRecipe, values: Values, site: Site) -> None:
        self.values, self._recipe, self._site = values, recipe, site
        self.factors = np.array([values[name] for name in SECTION_FACTORS])
        self.size = values[SECTION_SIZE]
        self._x, self._y = passage.grid(site)
        self._units = self.units(self._x, self._y[:, None])
        self.greatest, self.heave = extremes(self._units.reshape(3, -1), self.factors)

    def units(self, offset: Array, ahead: Array) -> Array:
        return passage.at_section(self._recipe, self._site, *np.broadcast_arrays(offset, ahead))

    def at(self, offset: Array, ahead: Array = np.nan) -> Array:
        """The places run down a column."""
        return self.units(offset, ahead)[..., 0].T @ self.factors

    @cached_property
    def slope(self) -> Array:
        across = np.diff(self._units, axis=2) / np.diff(self._x)
        along = np.diff(self._units[:, :-1], axis=1) / np.diff(self._y[:-1])[:, None]
        slopes = np.hstack([across.reshape(3, -1), along.reshape(3, -1)]) / 1000
        return np.maximum(*extremes(slopes, self.factors))

    def loss_factor(self, limit: float) -> Array:
        """As for troughs, with the pressures as they are: 0 if they alone exceed the limit."""
        loss, *pressed = self._units.reshape(3, -1)
        moved = loss > 1e-3 * loss.max()
        room = np.vstack([np.full(moved.sum(), limit), -np.array(pressed)[:, moved]]) / loss[moved]
        weights = np.vstack([np.ones_like(self.size), self.factors[1:]])
        return _bounds(room, weights)[1].clip(0) / self.factors[0]


Movement = Troughs | Passage


def movement_of(recipe: Recipe, values: Values, site: Site, depth: float) -> Movement:
    if isinstance(recipe, TroughRecipe):
        return Troughs(recipe, values, site, depth)
    return Passage(recipe, values, site)


def expected(
    recipe: Recipe, values: Values, site: Site, readings: pd.DataFrame, unit: Array | None = None
) -> tuple[Array, Array]:
    """The ground's movement at each reading, and its section's size, along a last axis.

    `unit` holds a shield's unit movements at the readings, if they are known already.
    """
    offset, ahead = (readings[c].to_numpy(float) for c in ("offset_m", "face_distance_m"))
    if isinstance(recipe, TroughRecipe):
        own = Troughs(recipe, values, site, readings["point_depth_m"].fillna(0.0).to_numpy())
        return own.at(offset, ahead, readings["with_second"].fillna(0.0).to_numpy()), own.size
    if unit is None:
        logged = site_of(readings[PRESSURES].dropna(axis=1, how="all"))
        unit = passage.at_section(recipe, {**site, **logged}, offset, ahead).T
    parts = (values[name] * unit[:, k] for k, name in enumerate(SECTION_FACTORS))
    return sum(parts), values[SECTION_SIZE]


def extremes(units: Array, factors: Array) -> tuple[Array, Array]:
    """The greatest settlement and heave among the points, for each column of `factors`."""
    highest, lowest = _bounds(units, factors)
    return highest.clip(0), np.abs(lowest.clip(None, 0))


def _bounds(units: Array, factors: Array) -> tuple[Array, Array]:
    units, lows, highs = units.astype(np.float32), [], []
    for start in range(0, factors.shape[1], _CHUNK):
        movement = factors[:, start : start + _CHUNK].T.astype(np.float32) @ units
        highs.append(movement.max(axis=1))
        lows.append(movement.min(axis=1))
    return np.concatenate(highs, dtype=float), np.concatenate(lows, dtype=float)
