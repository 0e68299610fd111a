"""Normal stand-ins for a likelihood, and how they pass up and down a hierarchy."""

from dataclasses import dataclass

import numpy as np

from bayespeck.ground.arrays import Array

LONGEST_STEP = 0.3  # of a rough fit, in one round


@dataclass(frozen=True)
class Evidence:
    """Stand-in likelihoods exp(pull·x − x·precision·x / 2), one for each member of a level."""

    precision: Array  # (members, n, n)
    pull: Array  # (members, n)

    def __add__(self, other: "Evidence") -> "Evidence":
        return Evidence(self.precision + other.precision, self.pull + other.pull)

    def scaled(self, factor: Array) -> "Evidence":
        return Evidence(self.precision * factor[:, None, None], self.pull * factor[:, None])

    def about(self, origin: Array) -> "Evidence":
        """The same evidence, on x − origin."""
        return Evidence(self.precision, self.pull - times(self.precision, origin))

    def summed(self, group: Array, groups: int) -> "Evidence":
        return Evidence(sum_by(self.precision, group, groups), sum_by(self.pull, group, groups))

    def on_mean(self, spread: Array) -> "Evidence":
        """Evidence on the mean about which x scatters."""
        blur = np.linalg.inv(
            np.eye(self.pull.shape[1]) + self.precision * spread[..., None, :] ** 2
        )
        return Evidence(blur @ self.precision, times(blur, self.pull))

    def on_parameters(self, slope: Array, group: Array, groups: int, spread: Array) -> "Evidence":
        """Each group's evidence on θ, where x = slope·θ + an effect that the group shares."""
        turned = slope.swapaxes(1, 2)
        direct = Evidence(turned @ self.precision @ slope, times(turned, self.pull))
        direct, whole = direct.summed(group, groups), self.summed(group, groups)
        cross = sum_by(turned @ self.precision, group, groups)
        taken = cross @ np.linalg.inv(whole.precision + np.diag(spread**-2.0))
        return Evidence(
            direct.precision - taken @ cross.swapaxes(1, 2), direct.pull - times(taken, whole.pull)
        )

    def posterior(self, mean: Array, spread: Array) -> tuple[Array, Array]:
        """Mean and variance of x under an independent normal prior."""
        prior = np.eye(self.pull.shape[1]) / spread[..., None] ** 2
        covariance = np.linalg.inv(self.precision + prior)
        return times(covariance, self.pull + mean / spread**2), diagonal(covariance)

    def part(self, which: slice, at: Array) -> "Evidence":
        """Evidence on some components, with the others held `at` their estimates."""
        held = at.copy()
        held[:, which] = 0
        return Evidence(self.precision[:, which, which], self.about(held).pull[:, which])


def scatter_update(
    deviation: Array, reliability: Array, region: Array, towards: Array, leeway: Array
) -> tuple[Array, Array]:
    """A Newton step on each region's ln scatter, and the precision that its sections give it.

    `deviation` is each section's estimate in units of the scatter, and `reliability` the share of
    its variance that the data remove. The prior lies `towards` from here, and is `leeway` wide.
    """
    precision = sum_by(2 * reliability**2, region, len(towards))
    pull = sum_by(deviation**2 - reliability, region, len(towards)) + towards / leeway**2
    return pull / (precision + leeway**-2), precision


def times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


def diagonal(matrices: Array) -> Array:
    return np.diagonal(matrices, axis1=1, axis2=2)


def sum_by(values: Array, group: Array, groups: int) -> Array:
    total = np.zeros((groups, *values.shape[1:]))
    np.add.at(total, group, values)
    return total
