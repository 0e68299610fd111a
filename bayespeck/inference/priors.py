"""A recipe's priors as normal distributions, under the names that the draws are stored by."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from bayespeck.ground.arrays import Array, exp, tanh
from bayespeck.inference.recipe import Recipe

SCATTERS = ("volume_loss_scatter", "width_scatter")
DRIVE_SCATTERS = ("volume_loss_between_drives", "width_between_drives")
DRIVE_FACTORS = ("drive_volume_loss_factor", "drive_width_factor")
SECTION_TROUGH = ("section_max_settlement_mm", "section_trough_width_m", "section_centre_m")

_RANGE_IN_SD = 2 * NormalDist().inv_cdf(0.95)


@dataclass(frozen=True)
class Prior:
    """A normal distribution of a value's logarithm or, for a correlation, its inverse tanh."""

    mean: float
    sd: float
    correlation: bool = False

    @classmethod
    def over(cls, bounds: Array, correlation: bool = False) -> "Prior":
        """The prior that puts 90 % between the two bounds."""
        lower, upper = np.arctanh(bounds) if correlation else np.log(bounds)
        return cls(float(lower + upper) / 2, float(upper - lower) / _RANGE_IN_SD, correlation)

    def natural(self, normal: Array) -> Array:
        """From the scale on which the prior is normal to the value itself."""
        return tanh(normal) if self.correlation else exp(normal)

    def at(self, deviations: Array) -> Array:
        """The value that many standard deviations above the median."""
        return self.natural(self.mean + self.sd * deviations)


@dataclass(frozen=True)
class Priors:
    """Every prior of the model.

    `typical` and `between` describe the quantities that each region has a value of: the recipe's
    volume parameter, its others, then the two section scatters.
    `shared` holds those common to all regions.
    """

    typical: dict[str, Prior]
    between: dict[str, Prior]
    shared: dict[str, Prior]

    @classmethod
    def of(cls, recipe: Recipe, has_drives: bool) -> "Priors":
        sections, drives, noise = recipe.sections, recipe.drives, recipe.noise
        scatters = dict(zip(SCATTERS, (sections.volume_loss, sections.width), strict=True))
        volume = recipe.volume_parameter
        regional = {volume: recipe.parameters[volume], **recipe.parameters, **scatters}
        typical: dict[str, Array] = {name: prior.typical for name, prior in regional.items()}
        between_drives = (drives.volume_loss, drives.width)
        if not has_drives:  # the section scatter takes in the drives' share
            for name, spread in zip(SCATTERS, between_drives, strict=True):
                typical[name] = np.hypot(typical[name], spread)
        shared = {
            **dict(zip(DRIVE_SCATTERS, between_drives, strict=True)),
            "centre_scatter": sections.centre,
            "noise_floor_mm": noise.floor_mm,
            "noise_fraction": noise.fraction,
            "noise_degrees_of_freedom": noise.degrees_of_freedom,
        }
        return cls(
            {name: Prior.over(bounds) for name, bounds in typical.items()},
            {name: Prior.over(prior.between_regions) for name, prior in regional.items()},
            {name: Prior.over(bounds) for name, bounds in shared.items()}
            | {"scatter_correlation": Prior.over(sections.correlation, correlation=True)},
        )


def typical_name(name: str) -> str:
    """The stored name of a regional quantity's median over all regions."""
    return f"{name}_typical"


def between_name(name: str) -> str:
    """The stored name of a regional quantity's spread between regions."""
    return f"{name}_between_regions"
