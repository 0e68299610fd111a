"""A recipe's ranges as normal distributions, and the names that draws are stored under."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from bayespeck.ground.arrays import Array, arctanh, exp, log, normal_cdf, probit, tanh
from bayespeck.recipes.schema import MOST_ALIKE, Recipe

_RANGE_IN_SD = 2 * NormalDist().inv_cdf(0.95)


class Link(NamedTuple):
    """The way from a quantity to a scale on which it may be `normal`, and back."""

    normal: Callable[[Array], Array]
    natural: Callable[[Array], Array]


def _unchanged(value: Array) -> Array:
    return value


def _log_odds(share: Array) -> Array:
    return log(share / (MOST_ALIKE - share))


def _from_log_odds(value: Array) -> Array:
    return MOST_ALIKE / (1 + exp(-value))


POSITIVE = Link(log, exp)
SIGNED = Link(_unchanged, _unchanged)
SHARE = Link(probit, normal_cdf)  # between 0 and 1
LIKENESS = Link(_log_odds, _from_log_odds)  # between 0 and `MOST_ALIKE`
CORRELATION = Link(arctanh, tanh)  # between −1 and 1


@dataclass(frozen=True)
class Prior:
    """A normal distribution on the scale of a link."""

    mean: float
    sd: float
    link: Link = POSITIVE

    @classmethod
    def over(cls, bounds: npt.ArrayLike, link: Link = POSITIVE) -> "Prior":
        """The prior that puts 90 % between the two bounds."""
        lower, upper = link.normal(np.asarray(bounds, dtype=float))
        return cls((lower + upper) / 2, (upper - lower) / _RANGE_IN_SD, link)

    @property
    def bounds(self) -> list[float]:
        """The two values between which 90 % lies."""
        return [float(self.at(side * _RANGE_IN_SD / 2)) for side in (-1, 1)]

    def at(self, deviations: Array) -> Array:
        """The value that many standard deviations above the median."""
        return self.link.natural(self.mean + self.sd * deviations)


def scatters(recipe: Recipe) -> list[str]:
    """The stored names of the spreads among the sections of one drive."""
    return [f"{part}_scatter" for part in recipe.parts]


def drive_scatters(recipe: Recipe) -> list[str]:
    """The stored names of the spreads among the drives of one region."""
    return [f"{part}_between_drives" for part in recipe.parts]


def drive_factors(recipe: Recipe) -> list[str]:
    """The stored names of each drive's own factors."""
    return [f"drive_{part}_factor" for part in recipe.parts]


def typical_name(name: str) -> str:
    """The stored name of a regional quantity's median over all regions."""
    return f"{name}_typical"


def between_name(name: str) -> str:
    """The stored name of a regional quantity's spread between regions."""
    return f"{name}_between_regions"
