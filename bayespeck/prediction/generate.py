"""The hierarchy run forward, one level at a time, for predictions and simulated surveys.

Each step takes a mapping of equally long arrays, named as the stored draws are, and returns it
with one new member of the next level for every element. Prior and posterior draws go in alike.
"""

import numpy as np

from bayespeck.ground import trough
from bayespeck.ground.arrays import Array
from bayespeck.inference import collapses, forward, passage
from bayespeck.inference.forward import Values
from bayespeck.recipes.priors import (
    SECTION_FACTORS,
    SECTION_SIZE,
    SECTION_TROUGH,
    Priors,
    between_name,
    drive_factors,
    drive_scatters,
    scatters,
    typical_name,
)
from bayespeck.recipes.schema import Recipe, TroughRecipe
from bayespeck.recipes.site import Site

Generator = np.random.Generator
_FURTHEST = 15.0  # a factor of three million


def from_priors(recipe: Recipe, has_drives: bool, size: int, rng: Generator) -> dict[str, Array]:
    """Everything that lies above the regions, before any data."""
    named, absent = (
        Priors.of(recipe, has_drives).named,
        [] if has_drives else drive_scatters(recipe),
    )
    return {n: prior.at(rng.standard_normal(size)) for n, prior in named.items() if n not in absent}


def new_region(recipe: Recipe, values: Values, rng: Generator) -> dict[str, Array]:
    return dict(values) | {
        name: values[typical_name(name)] * _factor(values[between_name(name)], rng)
        for name in (*recipe.parameters, *scatters(recipe))
    }


def new_drive(recipe: Recipe, values: Values, rng: Generator) -> dict[str, Array]:
    """Where there is no drive level, this adds nothing."""
    return dict(values) | {
        factor: _factor(values[spread], rng)
        for factor, spread in zip(drive_factors(recipe), drive_scatters(recipe), strict=True)
        if spread in values
    }


def drive_median(recipe: Recipe, values: Values, site: Site) -> Array:
    """The volume loss of a drive's median section, in per cent."""
    median = forward.median_section(recipe, values, site)[0] * values.get(
        drive_factors(recipe)[0], 1
    )
    return 100 * median if isinstance(recipe, TroughRecipe) else median


def new_section(recipe: Recipe, values: Values, site: Site, rng: Generator) -> dict[str, Array]:
    normals = rng.standard_normal((3, len(values["noise_floor_mm"])))
    if isinstance(recipe, TroughRecipe):
        correlation = values["scatter_correlation"]
        normals[1] = correlation * normals[0] + np.sqrt(1 - correlation**2) * normals[1]
    parts = [
        median * values.get(drive, 1.0) * bounded_exp(values[scatter] * normal)
        for median, drive, scatter, normal in zip(
            forward.median_section(recipe, values, site),
            drive_factors(recipe),
            scatters(recipe),
            normals,
            strict=False,
        )
    ]
    parts[0] = parts[0] * collapses.factor(recipe, values, rng)
    if not isinstance(recipe, TroughRecipe):
        size = sum(map(np.multiply, parts, passage.peaks(recipe, site)))
        return dict(values) | dict(zip(SECTION_FACTORS, parts, strict=True)) | {SECTION_SIZE: size}
    volume_loss, width = parts
    greatest = forward.max_settlement_mm(volume_loss, width, site)
    own = greatest, width, values["centre_scatter"] * width * normals[2]
    return dict(values) | dict(zip(SECTION_TROUGH, own, strict=True))


def at_depth(values: Values, narrowing: Array) -> dict[str, Array]:
    """The same sections, with the troughs of a depth at which they are that much narrower."""
    greatest, width, centre = (values[name] for name in SECTION_TROUGH)
    own = *trough.at_depth(greatest, width, narrowing), centre
    return dict(values) | dict(zip(SECTION_TROUGH, own, strict=True))


def ground(values: Values, offset: Array) -> Array:
    """The settlement of each section at `offset`, in mm."""
    greatest, width, centre = (values[name] for name in SECTION_TROUGH)
    return trough.settlement(offset - centre, greatest, width)


def reading_error(values: Values, size: Array, rng: Generator) -> Array:
    """What one reading adds to the ground's settlement, in mm, on sections that move by `size`."""
    return forward.noise_scale(values, size) * rng.standard_t(values["noise_degrees_of_freedom"])


def stud_errors(values: Values, size: Array, count: int, rng: Generator) -> Array:
    """The errors of `count` readings of one stud, on sections that move by `size`."""
    dof, lasting = values["noise_degrees_of_freedom"], values["noise_lasting"]
    normals = lasting * rng.standard_normal(len(dof)) + rng.standard_normal((count, len(dof)))
    scale = forward.noise_scale(values, size) / np.sqrt(1 + lasting**2)
    return scale * normals * np.sqrt(dof / rng.chisquare(dof))


def bounded_exp(logs: Array) -> Array:
    """A new region's scatter has so long a tail that one draw in millions would overflow."""
    return np.exp(np.clip(logs, -_FURTHEST, _FURTHEST))


def _factor(spread: Array, rng: Generator) -> Array:
    return bounded_exp(rng.normal(0, spread))
