"""How the variance of a section's movement divides among regions, drives and sections."""

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Array
from bayespeck.inference.forward import Values, median_section
from bayespeck.posterior.draws import interval
from bayespeck.posterior.fitted import Fitted
from bayespeck.posterior.summary import draws_of, median_site
from bayespeck.recipes.priors import between_name, drive_scatters, scatters, typical_name
from bayespeck.recipes.schema import Recipe, TroughRecipe


def section_scatter(recipe: Recipe, values: Values) -> dict[str, Array]:
    """The spread of each quantity's logarithm among the sections of one drive."""
    spreads = [values[name] for name in scatters(recipe)]
    variances = _variances(recipe, spreads, values.get("scatter_correlation", 0.0))
    return {f"{name}_scatter": np.sqrt(variance) for name, variance in variances.items()}


def variance_shares(fitted: Fitted, level: float) -> pd.DataFrame:
    """Each level's share of the variance of each logarithm, for one and the same tunnel."""
    recipe, above = fitted.recipe, draws_of(fitted, None)
    parts = {"region": _summed(_region_variances(fitted, above))}
    if "drive" in fitted.posterior.dims:
        parts["drive"] = _variances(recipe, [above[n] for n in drive_scatters(recipe)], 0.0)
    own = [section_scatter(recipe, draws_of(fitted, r)) for r in fitted.posterior.indexes["region"]]
    parts["section"] = {
        name: np.mean([scatter[f"{name}_scatter"] ** 2 for scatter in own], axis=0)
        for name in parts["region"]
    }
    total = _summed(list(parts.values()))
    return pd.DataFrame(
        {"quantity": name, "among": among} | interval(variances[name] / total[name], level)
        for name in total
        for among, variances in parts.items()
    )


def _region_variances(fitted: Fitted, above: Values) -> list[dict[str, Array]]:
    """For each parameter, the squared effect of one standard deviation between regions."""
    recipe, site = fitted.recipe, median_site(fitted, None)
    typical = {name: above[typical_name(name)] for name in recipe.parameters}
    found = []
    for name in recipe.parameters:
        step = np.exp(above[between_name(name)] / 2)
        high, low = (
            np.log(median_section(recipe, typical | {name: typical[name] * factor}, site))
            for factor in (step, 1 / step)
        )
        found.append(_variances(recipe, high - low, correlation=1.0))
    return found


def _variances(recipe: Recipe, spreads: Array, correlation: Array) -> dict[str, Array]:
    """Of each of the recipe's parts and, for a trough, of Smax, which goes as η / i."""
    found = {part: spread**2 for part, spread in zip(recipe.parts, spreads, strict=True)}
    if isinstance(recipe, TroughRecipe):
        volume_loss, width = spreads
        found["max_settlement"] = volume_loss**2 + width**2 - 2 * correlation * volume_loss * width
    return found


def _summed(parts: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: sum(part[name] for part in parts) for name in parts[0]}
