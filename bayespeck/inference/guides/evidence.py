"""Normal stand-ins for a likelihood, and how they pass up and down a hierarchy.

*Evidence* on x is a `precision`, and a `pull`: the precision times the x that the data suggest.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bayespeck.ground.arrays import Floats, Indices


@dataclass(frozen=True)
class Evidence:
    """Stand-in likelihoods exp(pull·x − x·precision·x / 2), one for each member of a level."""

    precision: Floats  # (members, n, n)
    pull: Floats  # (members, n)

    def __add__(self, other: "Evidence") -> "Evidence":
        return Evidence(self.precision + other.precision, self.pull + other.pull)

    def scaled(self, factor: Floats) -> "Evidence":
        return Evidence(self.precision * factor[:, None, None], self.pull * factor[:, None])

    def about(self, origin: Floats) -> "Evidence":
        """The same evidence, on x − origin."""
        return Evidence(self.precision, self.pull - times(self.precision, origin))

    def summed(self, group: Indices, groups: int) -> "Evidence":
        return Evidence(
            group_sums(self.precision, group, groups), group_sums(self.pull, group, groups)
        )

    def entries(self, places: Sequence[int]) -> tuple[list[list[Floats]], list[Floats]]:
        """The lower triangle of the precision, and the pull, of some components; the rest at 0."""
        rows = [[self.precision[:, i, j] for j in places[: k + 1]] for k, i in enumerate(places)]
        return rows, [self.pull[:, i] for i in places]

    def on_mean(self, spread: Floats) -> "Evidence":
        """Evidence on the mean about which x scatters, by a `spread` for each component."""
        blur = np.linalg.inv(
            np.eye(self.pull.shape[1]) + self.precision * spread[..., None, :] ** 2
        )
        return Evidence(blur @ self.precision, times(blur, self.pull))

    def on_parameters(
        self, slope: Floats, group: Indices, groups: int, spread: Floats
    ) -> "Evidence":
        """Each group's evidence on θ, where x = slope·θ + an effect that the group shares."""
        turned = slope.swapaxes(1, 2)
        direct = Evidence(turned @ self.precision @ slope, times(turned, self.pull))
        direct, whole = direct.summed(group, groups), self.summed(group, groups)
        cross = group_sums(turned @ self.precision, group, groups)
        taken = cross @ np.linalg.inv(whole.precision + np.diag(spread**-2.0))
        return Evidence(
            direct.precision - taken @ cross.swapaxes(1, 2), direct.pull - times(taken, whole.pull)
        )

    def posterior(self, mean: Floats, spread: Floats) -> tuple[Floats, Floats]:
        """Mean and variance of x under an independent normal prior."""
        prior = np.eye(self.pull.shape[1]) / spread[..., None] ** 2
        covariance = np.linalg.inv(self.precision + prior)
        return times(covariance, self.pull + mean / spread**2), diagonal(covariance)


def times(matrices: Floats, vectors: Floats) -> Floats:
    """Each matrix times its vector."""
    return (matrices @ vectors[..., None])[..., 0]


def diagonal(matrices: Floats) -> Floats:
    return np.diagonal(matrices, axis1=1, axis2=2)


def group_sums(values: Floats, group: Indices, groups: int) -> Floats:
    """The sum of each group's members, which run along the first axis."""
    total = np.zeros((groups, *values.shape[1:]))
    np.add.at(total, group, values)
    return total


def with_slope(function: Callable[[Floats], Floats], at: Floats) -> tuple[Floats, Floats]:
    """A function's value, and its derivative by each column of `at` along a new last axis."""
    step, value = 1e-6, function(at)
    slopes = [(function(at + nudge) - value) / step for nudge in step * np.eye(at.shape[1])]
    return value, np.stack(slopes, axis=-1)
