"""The ground over one bore or two: the sum of their troughs, its extremes, and a wall upon it.

Each array has one value for each of many troughs. Places may add axes in front of that one.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayespeck.ground import profile, trough
from bayespeck.ground.arrays import Array

_MOST_INFLECTIONS = 2  # for each bore
_SHORTEST_PART = 1e-6  # m
_REACH = 2.5  # trough widths: where a trough is taken to end (Mair, Taylor and Burland 1996)


class Bore(NamedTuple):
    """One trough, in metres. The ground moves toward a point `height` below its centre."""

    greatest: Array
    width: Array
    centre: Array
    height: Array


class Parts(NamedTuple):
    """A wall cut at the points of inflection, along a first axis. Spare parts have no strain."""

    deflection_ratio: Array
    ground_strain: Array
    length: Array
    hogging: Array


@dataclass(frozen=True)
class Bores:
    each: Sequence[Bore]

    def settlement(self, x: Array) -> Array:
        return sum(trough.settlement(x - b.centre, b.greatest, b.width) for b in self.each)

    def slope(self, x: Array) -> Array:
        return sum(profile.slope(x - b.centre, b.greatest, b.width) for b in self.each)

    def curvature(self, x: Array) -> Array:
        return sum(profile.curvature(x - b.centre, b.greatest, b.width) for b in self.each)

    def movement(self, x: Array) -> Array:
        return sum(
            profile.horizontal_movement(x - b.centre, b.greatest, b.width, b.height)
            for b in self.each
        )

    def strain(self, x: Array) -> Array:
        return sum(
            profile.horizontal_strain(x - b.centre, b.greatest, b.width, b.height)
            for b in self.each
        )

    def max_settlement(self) -> Array:
        return self._peak(self.settlement, 0.0)

    def max_slope(self) -> Array:
        return self._peak(lambda x: np.abs(self.slope(x)), 1.0)

    def max_tension(self) -> Array:
        return self._peak(self.strain, np.sqrt(3))

    def max_compression(self) -> Array:
        return self._peak(lambda x: -self.strain(x), 0.0)

    def _peak(self, function: Callable[[Array], Array], alone: float) -> Array:
        """The greatest value anywhere. Over one bore it lies `alone` widths from the centre."""
        if len(self.each) == 1:
            return function(self.each[0].centre + alone * self.each[0].width)
        # Rival peaks may be all but equal, so climb each side of each bore apart.
        found, steps = [], np.linspace(0, alone + 1, 4 + 2 * round(alone))
        for bore in self.each:
            for side in (-1, 1):
                values = np.array([function(bore.centre + side * s * bore.width) for s in steps])
                x = bore.centre + side * steps[values.argmax(axis=0)] * bore.width
                found.append(_climb(function, x, values.max(axis=0), steps[1] * bore.width))
        return np.max(found, axis=0)

    def inflections(self) -> Array:
        """Where the curvature changes sign, in order along a first axis, padded with infinity."""
        if len(self.each) == 1:
            return self.each[0].centre + np.multiply.outer([-1, 1], self.each[0].width)
        # Further than i from both centres the ground can only hog.
        steps = np.linspace(-1.001, 1.001, 17)
        x = np.sort(np.vstack([b.centre + np.multiply.outer(steps, b.width) for b in self.each]), 0)
        hogs = self.curvature(x) > 0
        turns = hogs[1:] != hogs[:-1]
        first = np.argsort(~turns, axis=0, kind="stable")[: _MOST_INFLECTIONS * len(self.each)]
        low, high = (np.take_along_axis(x, first + k, axis=0) for k in (0, 1))
        roots = _root(self.curvature, low, high)
        return np.where(np.take_along_axis(turns, first, axis=0), roots, np.inf)

    def extents(self) -> Array:
        """For each trough, the offsets of its two ends. Troughs that overlap count as one."""
        ends = np.array(
            [b.centre + np.multiply.outer([-_REACH, _REACH], b.width) for b in self.each]
        )
        overlap = ends[:, 0].max(axis=0) <= ends[:, 1].min(axis=0)
        joined = np.array([ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)])
        return joined[None] if overlap.all() else np.where(overlap, joined, ends)

    def parts(self, start: Array, end: Array) -> Parts:
        """Of a wall that follows the ground from `start` to `end`."""
        cuts = np.clip(self.inflections(), start, end)
        edges = np.vstack([np.full_like(cuts[:1], start), cuts, np.full_like(cuts[:1], end)])
        low, high = edges[:-1], edges[1:]
        real, length = high - low > _SHORTEST_PART, np.maximum(high - low, _SHORTEST_PART)
        level = self.settlement(edges)
        chord = np.diff(level, axis=0) / length
        x = _root(lambda x: self.slope(x) - chord, low, high)
        below_chord = self.settlement(x) - level[:-1] - chord * (x - low)
        stretch = np.diff(self.movement(edges), axis=0)
        return Parts(
            real * np.abs(below_chord) / length, real * stretch / length, length, below_chord < 0
        )


def _climb(function: Callable[[Array], Array], x: Array, best: Array, step: Array) -> Array:
    """From a grid's highest point to the top of a parabola through it and its neighbours."""
    for _ in range(2):
        left, right = function(x - step), function(x + step)
        bend = np.maximum(2 * best - left - right, 1e-300)
        nearer = x + step * np.clip(right - left, -2 * bend, 2 * bend) / (2 * bend)
        value = function(nearer)
        x, best, step = np.where(value > best, nearer, x), np.maximum(value, best), step / 4
    return best


def _root(function: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """By halving, for a function that changes sign once between the two."""
    rising = function(low) < 0
    for _ in range(12):
        middle = (low + high) / 2
        beyond = (function(middle) < 0) == rising
        low, high = np.where(beyond, middle, low), np.where(beyond, high, middle)
    return (low + high) / 2
