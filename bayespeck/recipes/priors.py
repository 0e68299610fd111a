"""A recipe's priors as normal distributions, under the names that the draws are stored by."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from bayespeck.ground.arrays import Array, exp, normal_cdf, tanh
from bayespeck.recipes.schema import Recipe, TroughRecipe

SECTION_TROUGH = ("section_max_settlement_mm", "section_trough_width_m", "section_centre_m")
SECTION_FACTORS = ("section_volume_loss_pct", "section_face_effect", "section_grout_effect")
SECTION_SIZE = "section_size_mm"
COLLAPSE_SHARE = "collapse_share"

_RANGE_IN_SD = 2 * NormalDist().inv_cdf(0.95)


def _probit(share: Array) -> Array:
    from scipy.special import ndtri  # slow to import, and seldom needed

    return ndtri(share)


# From a positive value, a correlation or a share to a scale on which it may be normal; and back.
LINKS: dict[str, tuple[Callable[[Array], Array], Callable[[Array], Array]]] = {
    "log": (np.log, exp),
    "tanh": (np.arctanh, tanh),
    "probit": (_probit, normal_cdf),
}


@dataclass(frozen=True)
class Prior:
    """A normal distribution on the scale of one of the `LINKS`."""

    mean: float
    sd: float
    link: str = "log"

    @classmethod
    def over(cls, bounds: Array, link: str = "log") -> "Prior":
        """The prior that puts 90 % between the two bounds."""
        lower, upper = LINKS[link][0](bounds)
        return cls(float(lower + upper) / 2, float(upper - lower) / _RANGE_IN_SD, link)

    @property
    def bounds(self) -> list[float]:
        return [float(self.at(side * _RANGE_IN_SD / 2)) for side in (-1, 1)]

    def natural(self, normal: Array) -> Array:
        """From the scale on which the prior is normal to the value itself."""
        return LINKS[self.link][1](normal)

    def at(self, deviations: Array) -> Array:
        """The value that many standard deviations above the median."""
        return self.natural(self.mean + self.sd * deviations)


@dataclass(frozen=True)
class Priors:
    """Every prior of the model.

    `typical` and `between` describe the quantities that each region has a value of: the recipe's
    volume parameter, its others, then the section scatters.
    `shared` holds those common to all regions.
    """

    typical: dict[str, Prior]
    between: dict[str, Prior]
    shared: dict[str, Prior]

    @property
    def named(self) -> dict[str, Prior]:
        """By the names that their draws are stored under."""
        typical = {typical_name(name): prior for name, prior in self.typical.items()}
        return typical | {between_name(n): prior for n, prior in self.between.items()} | self.shared

    @property
    def leeway(self) -> dict[str, float]:
        """About the prior's spread for one region's value of each regional quantity."""
        return {n: float(np.hypot(p.sd, self.between[n].at(0.0))) for n, p in self.typical.items()}

    @classmethod
    def of(cls, recipe: Recipe, has_drives: bool) -> "Priors":
        sections, drives = (
            [getattr(table, part) for part in recipe.parts]
            for table in (recipe.sections, recipe.drives)
        )
        volume, spreads = (
            recipe.volume_parameter,
            dict(zip(scatters(recipe), sections, strict=True)),
        )
        regional = {volume: recipe.parameters[volume], **recipe.parameters, **spreads}
        typical: dict[str, Array] = {name: prior.typical for name, prior in regional.items()}
        if not has_drives:  # the section scatter takes in the drives' share
            for name, spread in zip(spreads, drives, strict=True):
                typical[name] = np.hypot(typical[name], spread)
        shared = dict(zip(drive_scatters(recipe), map(Prior.over, drives), strict=True))
        noise = {
            "noise_floor_mm": Prior.over(recipe.noise.floor_mm),
            "noise_fraction": Prior.over(recipe.noise.fraction),
            "noise_degrees_of_freedom": Prior.over(recipe.noise.degrees_of_freedom),
        }
        if isinstance(recipe, TroughRecipe):
            shared |= {"centre_scatter": Prior.over(recipe.sections.centre)} | noise
            shared["scatter_correlation"] = Prior.over(recipe.sections.correlation, "tanh")
        else:
            shared |= noise | {"noise_lasting": Prior.over(recipe.noise.lasting)}
        shared[COLLAPSE_SHARE] = Prior.over(recipe.collapses.share, "probit")
        return cls(
            {name: Prior.over(bounds) for name, bounds in typical.items()},
            {name: Prior.over(prior.between_regions) for name, prior in regional.items()},
            shared,
        )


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
