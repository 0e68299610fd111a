"""A wall that follows the ground: its sagging and hogging parts, and its greatest strain.

The ground may be a route's cross-section or any line on a map. Each array has one value for each
of many draws, and places may add axes in front of that one.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayespeck.ground import damage
from bayespeck.ground.arrays import Flags, Floats, Reals

TROUGH_ENDS = 2.5  # trough widths from the centre (Mair, Taylor and Burland 1996)
_SHORTEST_PART = 1e-3  # m


class Parts(NamedTuple):
    """A wall cut at the points of inflection, along a first axis. Spare parts have no strain."""

    deflection_ratio: Floats
    ground_strain: Floats
    length: Floats
    hogging: Flags


class GroundLine(ABC):
    """The ground along a straight line, at places x on it. Places and movements are in metres."""

    @abstractmethod
    def settlement(self, x: Floats) -> Floats:
        """The downward movement."""

    @abstractmethod
    def movement(self, x: Floats) -> Floats:
        """The horizontal movement along the line."""

    @abstractmethod
    def inflections(self) -> Floats:
        """Where the curvature changes sign, in order along a first axis, padded with infinity."""

    @abstractmethod
    def extents(self) -> Floats:
        """For each trough, the places of its two ends. Troughs that overlap count as one."""

    @abstractmethod
    def where_slope_is(self, slope: Floats, low: Floats, high: Floats) -> Floats:
        """The place with that slope, between two places that have no inflection between them."""

    def parts(self, start: Reals, end: Reals) -> Parts:
        """The sagging and hogging parts of a wall that follows the ground between two places."""
        cuts = np.clip(self.inflections(), start, end)
        edges = np.vstack([np.full_like(cuts[:1], start), cuts, np.full_like(cuts[:1], end)])
        low, high = edges[:-1], edges[1:]
        real, length = high - low > _SHORTEST_PART, np.maximum(high - low, _SHORTEST_PART)
        level = self.settlement(edges)
        chord = np.diff(level, axis=0) / length
        x = self.where_slope_is(chord, low, high)
        below_chord = self.settlement(x) - level[:-1] - chord * (x - low)
        stretch = np.diff(self.movement(edges), axis=0)
        return Parts(
            real * np.abs(below_chord) / length, real * stretch / length, length, below_chord < 0
        )


def wall_strain(
    ground: GroundLine, start: Reals, end: Reals, height: float, stiffness: float
) -> Floats:
    """The greatest tensile strain in any part of a wall, taken whole. `stiffness` is its E/G."""
    strains = damage.beam_strains(*ground.parts(start, end), height, stiffness)
    return np.max(strains, axis=(0, 1))


def whole_and_cut(
    ground: GroundLine, start: float, end: float, height: float, stiffness: float
) -> tuple[Floats, Floats]:
    """The greatest tensile strain of the whole wall, and of the wall cut where a trough ends.

    Strain is averaged over each part, so still ground under a long wall would hide it.
    """
    whole = wall_strain(ground, start, end, height, stiffness)
    within = np.clip(ground.extents(), start, end)
    if (within[0, 0] == start).all() and (within[0, 1] == end).all():
        return whole, whole
    cut = [wall_strain(ground, low, high, height, stiffness) for low, high in within]
    return whole, np.max(cut, axis=0)


def root(function: Callable[[Floats], Floats], low: Floats, high: Floats, halvings: int) -> Floats:
    """Where a function that changes sign once between `low` and `high` is zero."""
    rising, step = function(low) < 0, high - low
    for _ in range(halvings):
        step = step / 2
        low = low + step * ((function(low + step) < 0) == rising)
    return low + step / 2
