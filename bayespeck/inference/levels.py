"""The upper levels of the hierarchy, which every kind of recipe shares.

    ln θ[region] ~ Normal(ln θ_typical, θ_between_regions)        each parameter and scatter

The same code builds the PyTensor graph and, with NumPy, turns the sampler's draws into named
quantities. For NumPy, every array of real numbers has the draws as an extra last axis.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayespeck.ground.arrays import Array, exp
from bayespeck.inference import centring, collapses
from bayespeck.inference.design import Design
from bayespeck.inference.forward import Values
from bayespeck.recipes.priors import Prior, Priors

_MOMENTS = ("mean", "sd")


@dataclass(frozen=True)
class Effects:
    """Every unknown of the model in its natural units, and their log prior density."""

    shared: dict[str, Array]
    typical: dict[str, Array]
    between: dict[str, Array]
    regional: dict[str, Array]
    drive: Sequence[Array]  # effects on the logarithm of each of the recipe's parts
    section: dict[str, Array]  # under the names that they are stored by
    log_densities: list[Array]


class Regions(NamedTuple):
    """`typical` and `logs` are on the scale on which their priors are normal."""

    typical: Array
    between: Array
    logs: Array
    log_densities: list[Array]


def common_data(design: Design) -> dict[str, Array]:
    levels = design.levels
    return {
        "has_drives": np.array(float(levels.has_drives)),
        "drive_region": levels.drive_region,
        "section_region": levels.section_region,
        "section_drive": levels.section_drive,
        "settlement": design.settlement,
        **shared_data(design.priors),
        **collapses.data_of(design.recipe),
    }


def shared_data(priors: Priors, group: str = "shared") -> dict[str, Array]:
    return columns(group, _MOMENTS, _moments(priors.shared))


def region_data(
    priors: Priors, group: str, which: int | slice, guess: Array, precision: Array
) -> dict[str, Array]:
    """What `regions` needs for those of the regional quantities, from a rough fit of them all."""
    return {
        f"{group}_guess": guess[:, which],
        f"{group}_precision": precision[:, which],
        **columns(f"{group}_typical", _MOMENTS, _moments(priors.typical)[:, which]),
        **columns(f"{group}_between", _MOMENTS, _moments(priors.between)[:, which]),
    }


def region_shapes(group: str, data: Values) -> dict[str, tuple[Array, ...]]:
    whole = shape_of(data[f"{group}_guess"])
    return {
        f"raw_{group}_between": whole[1:],
        f"raw_{group}_typical": whole[1:],
        f"raw_{group}_regional": whole,
    }


def is_prior(name: str) -> bool:
    """Whether data has a value for each of a few priors. All other data runs over a level."""
    return name.endswith(_MOMENTS)


def shape_of(array: Array) -> tuple[Array, ...]:
    return tuple(array.shape[axis] for axis in range(array.ndim))


def shared(priors: Priors, data: Values, raw: Values, group: str = "shared") -> dict[str, Array]:
    normals = data[f"{group}_mean"] + data[f"{group}_sd"] * raw[f"raw_{group}"]
    return {name: p.natural(normals[k]) for k, (name, p) in enumerate(priors.shared.items())}


def regions(group: str, data: Values, raw: Values, guess: Array) -> Regions:
    """The top two levels, for one regional quantity or (along a second axis) several."""
    mean, precision = data[f"{group}_typical_mean"], data[f"{group}_precision"]
    raw_between = raw[f"raw_{group}_between"]
    between = exp(data[f"{group}_between_mean"] + data[f"{group}_between_sd"] * raw_between)
    spread = repeat(between, precision)
    on_typical = precision / (1 + precision * spread * spread)
    shift, typical_density = centring.normal(
        raw[f"raw_{group}_typical"],
        data[f"{group}_typical_sd"],
        on_typical.sum(axis=0),
        (on_typical * (guess - mean)).sum(axis=0),
    )
    typical = mean + shift
    deviation, density = centring.normal(
        raw[f"raw_{group}_regional"], spread, precision, precision * (guess - typical)
    )
    densities = [typical_density - 0.5 * raw_between**2, density]
    return Regions(typical, between, typical + deviation, densities)


def columns(prefix: str, names: Array, values: Array) -> dict[str, Array]:
    return {f"{prefix}_{name}": column for name, column in zip(names, values, strict=True)}


def named(values: Values, prefix: str, names: Array) -> list[Array]:
    return [values[f"{prefix}_{name}"] for name in names]


def repeat(value: Array, like: Array) -> Array:
    """Broadcast once. Left implicit, every use would add its own sum to the gradient's graph."""
    return value + 0 * like


def _moments(priors: dict[str, Prior]) -> Array:
    return np.array([(prior.mean, prior.sd) for prior in priors.values()]).T
