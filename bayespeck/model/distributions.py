"""The distributions of the model's unknowns. Log densities leave out their constants."""

from dataclasses import dataclass

import numpy as np

from bayespeck.ground.arrays import Array, Floats, log, softplus

# A new region's scatter has so long a tail that one draw in millions would overflow.
_FURTHEST = 15.0  # as a logarithm, a factor of three million


@dataclass(frozen=True)
class Normal:
    mean: Array
    sd: Array

    def log_density(self, value: Array) -> Array:
        return -0.5 * self.standardised(value) ** 2 - log(self.sd)

    def standardised(self, value: Array) -> Array:
        """The standard normal value that stands for this one."""
        return (value - self.mean) / self.sd

    def at(self, standard: Array) -> Array:
        """The inverse of `standardised`."""
        return self.mean + self.sd * standard

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self.mean + np.clip(self.sd * rng.standard_normal(shape), -_FURTHEST, _FURTHEST)

    def components(self) -> list[tuple[Array, "Normal"]]:
        """This distribution as a mixture: each normal one with its weight."""
        return [(1.0, self)]


@dataclass(frozen=True)
class NormalOrCollapse(Normal):
    """The logarithm of a volume loss. With probability `share`, a collapse adds `jump` to it.

    Lognormal scatter alone puts the chance of several times the usual settlement far too low.
    `possible` is 0 for the members that cannot collapse, and 1 for the rest.
    """

    share: Array
    jump: Normal
    possible: Array = 1.0

    def _collapsed(self) -> Normal:
        return Normal(self.mean + self.jump.mean, (self.sd**2 + self.jump.sd**2) ** 0.5)

    def log_density(self, value: Array) -> Array:
        usual = super().log_density(value)
        odds = log(self.share / (1 - self.share)) + self._collapsed().log_density(value) - usual
        return usual + self.possible * (log(1 - self.share) + softplus(odds))

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        values = super().draw(rng, shape)
        collapses = rng.random(shape) < self.share * self.possible
        median = np.broadcast_to(self.jump.mean, shape)[collapses]
        values[collapses] += rng.normal(median, self.jump.sd)
        return values

    def components(self) -> list[tuple[Array, Normal]]:
        share = self.share * self.possible
        return [(1 - share, Normal(self.mean, self.sd)), (share, self._collapsed())]
