"""From a recipe's parameters to troughs and readings, for the likelihood and for predictions.

This is where the ground's metres and fractions meet the survey's millimetres and per cent.
"""

from collections.abc import Mapping

import pandas as pd

from bayespeck.ground import trough
from bayespeck.ground.arrays import Array, sqrt
from bayespeck.inference.recipe import Recipe

Values = Mapping[str, Array]


def site_of(geometry: pd.DataFrame | Values) -> dict[str, Array]:
    """What the formulas need of sections, from the survey's columns."""
    columns = dict(geometry)
    if isinstance(geometry, pd.DataFrame):
        columns = {name: column.to_numpy() for name, column in columns.items()}
    return {"axis_depth": columns["axis_depth_m"], "radius": columns["diameter_m"] / 2}


def median_trough(recipe: Recipe, values: Values, site: Values) -> tuple[Array, Array]:
    """Volume loss (a fraction) and width of the median section, given a region's `values`."""
    reference = recipe.reference
    width = reference.law(site, {**reference.values, **values})
    if "beta" in recipe.parameters:
        width = width * values["beta"]
    if "alpha" not in recipe.parameters:
        return values["volume_loss_pct"] / 100, width
    beta = width / reference.law(site, reference.values)
    return values["alpha"] * beta * reference.volume_loss_pct / 100, width


def trough_parameters(recipe: Recipe, values: Values, site: Values) -> dict[str, Array]:
    """η, K, α and β of the median section, whichever were calibrated, and any others that were."""
    reference = recipe.reference
    volume_loss, width = median_trough(recipe, values, site)
    beta = width / reference.law(site, reference.values)
    return {
        "volume_loss_pct": 100 * volume_loss,
        "width_ratio": width / site["axis_depth"],
        "alpha": 100 * volume_loss / (beta * reference.volume_loss_pct),
        "beta": beta,
    } | {name: values[name] for name in recipe.parameters}


def max_settlement_mm(volume_loss: Array, width: Array, site: Values) -> Array:
    return 1000 * trough.max_settlement(volume_loss, width, site["radius"])


def summary_values(volume_loss: Array, width: Array, site: Values) -> tuple[Array, Array, Array]:
    """What an exact summary of the trough would say, in the order of `summary_facts`."""
    return max_settlement_mm(volume_loss, width, site), width, 100 * volume_loss


def noise_scale(values: Values, greatest_mm: Array) -> Array:
    """The scale of a reading's error in mm: levelling, and misfit in proportion to Smax."""
    return sqrt(values["noise_floor_mm"] ** 2 + (values["noise_fraction"] * greatest_mm) ** 2)
