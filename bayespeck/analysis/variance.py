"""How the variance of a section's trough divides among regions, drives and sections."""

import numpy as np
import pandas as pd

from bayespeck.analysis.draws import interval
from bayespeck.analysis.summary import draws_of, median_site
from bayespeck.ground.arrays import Array
from bayespeck.inference.fitted import Fitted
from bayespeck.inference.forward import Values, median_trough
from bayespeck.inference.priors import DRIVE_SCATTERS, SCATTERS, between_name, typical_name

# Each quantity's logarithm, as multiples of ln η and ln i: Smax is in proportion to η / i.
_QUANTITIES = {"volume_loss": (1, 0), "width": (0, 1), "max_settlement": (1, -1)}


def section_scatter(values: Values) -> dict[str, Array]:
    """The spread of ln η, ln i and ln Smax among the sections of one drive."""
    spreads = [values[name] for name in SCATTERS]
    variances = _variances(spreads, correlation=values["scatter_correlation"])
    return {f"{name}_scatter": np.sqrt(variance) for name, variance in variances.items()}


def variance_shares(fitted: Fitted, level: float) -> pd.DataFrame:
    """Each level's share of the variance of ln η, ln i and ln Smax, for one and the same tunnel."""
    above = draws_of(fitted, None)
    parts = {"region": _summed(_region_variances(fitted, above))}
    if DRIVE_SCATTERS[0] in above:
        parts["drive"] = _variances([above[name] for name in DRIVE_SCATTERS], correlation=0.0)
    own = [section_scatter(draws_of(fitted, r)) for r in fitted.posterior.indexes["region"]]
    parts["section"] = {
        name: np.mean([scatter[f"{name}_scatter"] ** 2 for scatter in own], axis=0)
        for name in _QUANTITIES
    }
    total = _summed(list(parts.values()))
    return pd.DataFrame(
        {"quantity": name, "among": among} | interval(variances[name] / total[name], level)
        for name in _QUANTITIES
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
            np.log(median_trough(recipe, typical | {name: typical[name] * factor}, site))
            for factor in (step, 1 / step)
        )
        found.append(_variances(high - low, correlation=1.0))
    return found


def _variances(spreads: Array, correlation: Array) -> dict[str, Array]:
    volume_loss, width = spreads
    return {
        name: (a * volume_loss) ** 2
        + (b * width) ** 2
        + 2 * a * b * correlation * volume_loss * width
        for name, (a, b) in _QUANTITIES.items()
    }


def _summed(parts: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: sum(part[name] for part in parts) for name in _QUANTITIES}
