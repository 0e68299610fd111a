"""How the variance of a section's movement divides among regions, drives and sections."""

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Floats
from bayespeck.model.hierarchy import family_of
from bayespeck.model.terms import LIKENESS_SHARE, Values
from bayespeck.posterior.draws import interval
from bayespeck.posterior.fitted import Fitted
from bayespeck.posterior.summary import draws_of, median_site, whole_model
from bayespeck.recipes.priors import between_name, drive_scatters, scatters, typical_name
from bayespeck.recipes.schema import Recipe


def section_scatter(recipe: Recipe, values: Values) -> dict[str, Floats]:
    """The spread of each quantity's logarithm among the sections of one drive."""
    spreads = [values[name] for name in scatters(recipe)]
    correlation = values.get("scatter_correlation", 0.0)  # which the wander has no part in
    correlation = correlation * np.sqrt(1 - values.get(LIKENESS_SHARE, 0.0))
    variances = family_of(recipe).variances(spreads, correlation)
    return {f"{name}_scatter": np.sqrt(variance) for name, variance in variances.items()}


def variance_shares(fitted: Fitted, level: float) -> pd.DataFrame:
    """Each level's share of the variance of each logarithm, for one and the same tunnel."""
    recipe, above = fitted.recipe, draws_of(fitted, None)
    parts = {"region": _summed(_region_variances(fitted, above))}
    if "drive" in fitted.posterior.dims:
        parts["drive"] = family_of(recipe).variances(
            [above[n] for n in drive_scatters(recipe)], 0.0
        )
    by_region = [
        section_scatter(recipe, draws_of(fitted, r)) for r in fitted.posterior.indexes["region"]
    ]
    parts["section"] = {
        name: np.mean([scatter[f"{name}_scatter"] ** 2 for scatter in by_region], axis=0)
        for name in parts["region"]
    }
    total = _summed(list(parts.values()))
    return pd.DataFrame(
        {"quantity": name, "among": among} | interval(variances[name] / total[name], level)
        for name in total
        for among, variances in parts.items()
    )


def _region_variances(fitted: Fitted, above: Values) -> list[dict[str, Floats]]:
    """For each parameter, the squared effect of one standard deviation between regions."""
    recipe, site, model = fitted.recipe, median_site(fitted, None), whole_model(fitted)
    typical = {name: above[typical_name(name)] for name in recipe.parameters}
    others = [term for term in model.terms if not any(u.name in typical for u in term.unknowns)]
    variances = []
    for name in recipe.parameters:
        step = np.exp(above[between_name(name)] / 2)
        high, low = (
            model.parts(typical | {name: typical[name] * factor}, site, without=others)
            for factor in (step, 1 / step)
        )
        changes = [high[part] - low[part] for part in recipe.parts]
        variances.append(model.family.variances(changes, correlation=1.0))
    return variances


def _summed(parts: list[dict[str, Floats]]) -> dict[str, Floats]:
    return {name: np.sum([part[name] for part in parts], axis=0) for name in parts[0]}
