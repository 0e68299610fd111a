"""A bore as a sum of straight lengths (Attewell and Woodman 1982).

    S = Smax·exp(−x²/2i²)·[Φ((y − y_a)/i) − Φ((y − y_b)/i)]

x is across a length, and y along it from y_a to y_b. That is the integral of a round Gaussian bowl
along the axis, so a curved bore keeps its volume. Each bowl draws the ground toward its source, by
distance / h times its settlement, where the source lies h below.
"""

from typing import NamedTuple

import numpy as np

from bayespeck.ground import trough
from bayespeck.ground.arrays import Floats, Indices, normal_cdf


class Lengths(NamedTuple):
    """Straight lengths in plan, in m. `middle` and the unit `direction` are (lengths, 2)."""

    middle: Floats
    direction: Floats
    length: Floats

    @classmethod
    def between(cls, points: Floats) -> "Lengths":
        """The lengths that join these (points, 2) in turn."""
        step = np.diff(points, axis=0)
        length = np.hypot(*step.T)
        return cls(points[:-1] + step / 2, step / length[:, None], length)

    def some(self, chosen: Indices) -> "Lengths":
        return Lengths(self.middle[chosen], self.direction[chosen], self.length[chosen])

    @property
    def rightward(self) -> Floats:
        """The unit vector to the right of each."""
        return self.direction[:, ::-1] * [1, -1]

    def seen_from(self, places: Floats) -> tuple[Floats, Floats]:
        """How far each place lies to the right of each length, and ahead of its middle."""
        east, north = places.T[:, :, None] - self.middle.T[:, None]
        eastward, northward = self.direction.T
        return east * northward - north * eastward, east * eastward + north * northward


def settlement(x: Floats, y: Floats, length: Floats, greatest: Floats, width: Floats) -> Floats:
    """The settlement from one length, at x across it and y from its middle, in the unit of Smax."""
    # The formula is even in y, and Φ keeps its precision far into the lower tail.
    ends = [normal_cdf((side * length / 2 - np.abs(y)) / width) for side in (1, -1)]
    return trough.settlement(x, greatest, width) * (ends[0] - ends[1])


def lengthwise_movement(
    x: Floats, y: Floats, length: Floats, greatest: Floats, width: Floats, height: Floats
) -> Floats:
    """The horizontal movement in the length's own direction: (i²/h)·∂S/∂y."""
    across = trough.settlement(x, greatest, width)
    ends = [trough.settlement(y + side * length / 2, across, width) for side in (1, -1)]
    return (ends[0] - ends[1]) * width / (trough.ROOT_TWO_PI * height)


def sideways_share(x: Floats, height: Floats) -> Floats:
    """The horizontal movement to the right of a length, over its settlement: −x/h."""
    return -x / height
