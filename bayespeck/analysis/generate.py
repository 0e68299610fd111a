"""The hierarchy run forward, one level at a time, for predictions and simulated surveys.

Each step takes a mapping of equally long arrays, named as the stored draws are, and returns it
with one new member of the next level for every element. Prior and posterior draws go in alike.
"""

import numpy as np

from bayespeck.ground import trough
from bayespeck.ground.arrays import Array
from bayespeck.inference import forward
from bayespeck.inference.forward import Values
from bayespeck.inference.priors import (
    DRIVE_FACTORS,
    DRIVE_SCATTERS,
    SCATTERS,
    SECTION_TROUGH,
    Priors,
    between_name,
    typical_name,
)
from bayespeck.inference.recipe import Recipe

Generator = np.random.Generator


def from_priors(recipe: Recipe, has_drives: bool, size: int, rng: Generator) -> dict[str, Array]:
    """Everything that lies above the regions, before any data."""
    priors = Priors.of(recipe, has_drives)
    named = (
        {typical_name(name): prior for name, prior in priors.typical.items()}
        | {between_name(name): prior for name, prior in priors.between.items()}
        | {n: prior for n, prior in priors.shared.items() if has_drives or n not in DRIVE_SCATTERS}
    )
    return {name: prior.at(rng.standard_normal(size)) for name, prior in named.items()}


def new_region(recipe: Recipe, values: Values, rng: Generator) -> dict[str, Array]:
    return dict(values) | {
        name: values[typical_name(name)] * _factor(values[between_name(name)], rng)
        for name in (*recipe.parameters, *SCATTERS)
    }


def new_drive(values: Values, rng: Generator) -> dict[str, Array]:
    """Where there is no drive level, this adds nothing."""
    return dict(values) | {
        factor: _factor(values[spread], rng)
        for factor, spread in zip(DRIVE_FACTORS, DRIVE_SCATTERS, strict=True)
        if spread in values
    }


def new_section(recipe: Recipe, values: Values, site: Values, rng: Generator) -> dict[str, Array]:
    correlation = values["scatter_correlation"]
    first, second, centre = rng.standard_normal((3, len(correlation)))
    normals = first, correlation * first + np.sqrt(1 - correlation**2) * second
    volume_loss, width = (
        median * values.get(drive, 1.0) * np.exp(values[scatter] * normal)
        for median, drive, scatter, normal in zip(
            forward.median_trough(recipe, values, site),
            DRIVE_FACTORS,
            SCATTERS,
            normals,
            strict=True,
        )
    )
    greatest = forward.max_settlement_mm(volume_loss, width, site)
    own = greatest, width, values["centre_scatter"] * width * centre
    return dict(values) | dict(zip(SECTION_TROUGH, own, strict=True))


def ground(values: Values, offset: Array) -> Array:
    """The settlement of each section at `offset`, in mm."""
    greatest, width, centre = (values[name] for name in SECTION_TROUGH)
    return trough.settlement(offset - centre, greatest, width)


def reading_error(values: Values, rng: Generator) -> Array:
    """What one reading on each section adds to the ground's settlement, in mm."""
    scale = forward.noise_scale(values, values[SECTION_TROUGH[0]])
    return scale * rng.standard_t(values["noise_degrees_of_freedom"])


def _factor(spread: Array, rng: Generator) -> Array:
    return np.exp(rng.normal(0, spread))
