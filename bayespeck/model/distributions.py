"""The distributions of the model's unknowns. Log densities leave out their constants."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayespeck.ground.arrays import Array, Floats, log, softplus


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
        return self.at(rng.standard_normal(shape))

    def components(self) -> list[tuple[Array, "Normal"]]:
        """This distribution as a mixture: each normal one with its weight."""
        return [(1.0, self)]


class Mishap(NamedTuple):
    """What is `added` to a `share` of members' values. `possible` is 0 for any that are spared."""

    share: Array
    added: Normal
    possible: Array = 1.0


@dataclass(frozen=True)
class NormalOrMishap(Normal):
    """Normal, but for rare `mishaps` such as a collapse. Each overrules those listed before it.

    Lognormal scatter alone puts the chance of several times the usual settlement far too low.
    """

    mishaps: Sequence[Mishap]

    def _after(self, added: Normal) -> Normal:
        return Normal(self.mean + added.mean, (self.sd**2 + added.sd**2) ** 0.5)

    def log_density(self, value: Array) -> Array:
        density = super().log_density(value)
        for share, added, possible in self.mishaps:
            odds = log(share / (1 - share)) + self._after(added).log_density(value) - density
            density = density + possible * (log(1 - share) + softplus(odds))
        return density

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        values, more = super().draw(rng, shape), np.zeros(shape)
        for share, added, possible in self.mishaps:
            befalls = rng.random(shape) < share * possible
            more[befalls] = rng.normal(
                *(np.broadcast_to(n, shape)[befalls] for n in (added.mean, added.sd))
            )
        return values + more

    def components(self) -> list[tuple[Array, Normal]]:
        found: list[tuple[Array, Normal]] = [(1.0, Normal(self.mean, self.sd))]
        for share, added, possible in self.mishaps:
            found = [(weight * (1 - share * possible), normal) for weight, normal in found]
            found.append((share * possible, self._after(added)))
        return found
