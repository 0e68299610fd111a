"""The ground along a straight line on a map, known at even steps and interpolated between them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayespeck.ground.arrays import Floats, Indices
from bayespeck.ground.walls import TROUGH_ENDS, GroundLine, root

_ROUNDING = 3e-6  # of single precision, as a share of the settlement


@dataclass(frozen=True)
class SampledLine(GroundLine):
    """The arrays are by (sample, draw). The second sample is at x = 0, and they are `step` m apart.

    The first and the last sample lie beyond the line's ends, and give its curvature there.
    `log_shares` is the logarithm of the greatest share of its own Smax that any trough has there.
    """

    step: float
    settlements: Floats
    movements: Floats
    log_shares: Floats

    @property
    def length(self) -> float:
        return self.step * (len(self.settlements) - 3)

    @cached_property
    def bends(self) -> Floats:
        """The curvature times the square of the step, at each sample on the line."""
        return np.diff(self.settlements, 2, axis=0)

    def settlement(self, x: Floats) -> Floats:
        return self._cubic(self.settlements[1:-1], self.bends, x)

    def movement(self, x: Floats) -> Floats:
        return self._cubic(self.movements[1:-1], self._movement_bends, x)

    @cached_property
    def _movement_bends(self) -> Floats:
        return np.diff(self.movements, 2, axis=0)

    @cached_property
    def _rises(self) -> Floats:
        return np.diff(self.settlements, axis=0)

    def where_slope_is(self, slope: Floats, low: Floats, high: Floats) -> Floats:
        rise = slope * self.step

        def excess(x: Floats) -> Floats:
            before, share = _between(x / self.step + 0.5, self._rises)
            return self._rises.take(before) + share * self.bends.take(before) - rise

        return root(excess, low, high, halvings=4)

    def inflections(self) -> Floats:
        return self._inflections

    @cached_property
    def _inflections(self) -> Floats:
        return self.step * _sign_changes(self.bends - _ROUNDING * self.settlements[1:-1])

    def extents(self) -> Floats:
        within = self.log_shares + TROUGH_ENDS**2 / 2
        within[[0, -1]] = -1e-9 * np.abs(within[[1, -2]])  # so that every trough has two ends
        ends = self.step * (_sign_changes(within, least=2) - 1)
        return ends.reshape(-1, 2, ends.shape[-1])

    def _cubic(self, values: Floats, bends: Floats, x: Floats) -> Floats:
        """The cubic through the four samples around each x."""
        before, share = _between(x / self.step, values)
        after, rest = before + values.shape[1], 1 - share
        bend = (1 + rest) * bends.take(before) + (1 + share) * bends.take(after)
        first = values.take(before)
        return first + share * (values.take(after) - first - rest * bend / 6)


def _between(position: Floats, values: Floats) -> tuple[Indices, Floats]:
    """For a position among the rows in each draw: the flat index before it, and how far past it."""
    rows, draws = values.shape
    row = np.minimum(np.floor(position), rows - 2)
    return row.astype(np.int64) * draws + np.arange(draws), position - row


def _sign_changes(values: Floats, least: int = 1) -> Floats:
    """The positions among the rows at which each column changes sign, padded with infinity."""
    above = values > 0
    draw, row = np.nonzero((above[1:] != above[:-1]).T)
    counts = np.bincount(draw, minlength=values.shape[1])
    turn = np.arange(len(draw)) - (np.cumsum(counts) - counts)[draw]
    found = np.full((max(counts.max(), least), values.shape[1]), np.inf, values.dtype)
    found[turn, draw] = row + values[row, draw] / (values[row, draw] - values[row + 1, draw])
    return found
