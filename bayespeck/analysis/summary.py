"""The calibrated parameters with their intervals, and which of them the prior set."""

import numpy as np
import pandas as pd

from bayespeck.analysis import generate
from bayespeck.analysis.draws import flat, interval
from bayespeck.ground.arrays import Array
from bayespeck.inference.fitted import Fitted
from bayespeck.inference.forward import Values, site_of, trough_parameters
from bayespeck.inference.priors import DRIVE_SCATTERS, SCATTERS, between_name, typical_name
from bayespeck.seeds import stream
from bayespeck.survey.columns import GEOMETRY

# At this ratio of posterior to prior width, the prior supplies half of what is known.
_LITTLE_NARROWER = 0.5**0.5
_PRIOR_DRAWS = 20_000

_ARRAYS = "arrays that reach past the trough's flanks, or summaries with a trough width"
_DEPTHS = "more sections and drives with readings near the axis, well above the noise"
_INFORMED_BY = {
    "volume_loss_pct": _DEPTHS,
    "alpha": _DEPTHS,
    **dict.fromkeys(SCATTERS, "more sections with full arrays"),
    **dict.fromkeys(DRIVE_SCATTERS, "more drives"),
}


def median_site(fitted: Fitted, region: str | None) -> dict[str, Array]:
    """The geometry of a region's median section, or for None the median of those."""
    medians = fitted.survey.sections.groupby("region")[GEOMETRY].median()
    return site_of((medians.median() if region is None else medians.loc[region]).to_dict())


def parameter_table(fitted: Fitted, level: float, regions: list[str | None]) -> pd.DataFrame:
    """η, K, α, β and any other calibrated parameter, for each of `regions` (None: above them)."""
    prior, rows = _prior_draws(fitted), []
    for region in regions:
        before, after = (
            _trough_parameters(fitted, values, region)
            for values in (prior, draws_of(fitted, region))
        )
        for name, draws in after.items():
            remedy = "more regions" if region is None else _INFORMED_BY.get(name, _ARRAYS)
            rows.append(_row(name, region, draws, before[name], level, remedy))
    return _table(rows)


def scatter_table(fitted: Fitted, level: float, regions: list[str | None]) -> pd.DataFrame:
    """The spreads and the noise: each region's section scatter, and for None all the rest."""
    prior, rows = _prior_draws(fitted), []
    typical = [typical_name(name) for name in fitted.recipe.parameters]
    between = [between_name(name) for name in (*fitted.recipe.parameters, *SCATTERS)]
    remedies = _INFORMED_BY | dict.fromkeys(
        [*between, *map(typical_name, SCATTERS)], "more regions"
    )
    for region in regions:
        values = draws_of(fitted, region)
        for name in [n for n in values if n not in typical] if region is None else SCATTERS:
            remedy = remedies.get(name, "more sections with full arrays")
            rows.append(_row(name, region, values[name], prior[name], level, remedy))
    return _table(rows)


def draws_of(fitted: Fitted, region: str | None) -> dict[str, Array]:
    """The draws above the regions and, unless it is None, those of one region."""
    if region is None:
        return flat(fitted.posterior)
    return flat(fitted.posterior, region=fitted.posterior.indexes["region"].get_loc(region))


def _trough_parameters(fitted: Fitted, values: Values, region: str | None) -> dict[str, Array]:
    if region is None:
        values = {name: values[typical_name(name)] for name in fitted.recipe.parameters}
    return trough_parameters(fitted.recipe, values, median_site(fitted, region))


def _prior_draws(fitted: Fitted) -> dict[str, Array]:
    rng = stream(fitted.seed, "prior")
    above = generate.from_priors(fitted.recipe, "drive" in fitted.posterior.dims, _PRIOR_DRAWS, rng)
    return generate.new_region(fitted.recipe, above, rng)


def _row(
    name: str, region: str | None, draws: Array, prior: Array, level: float, remedy: str
) -> dict[str, object]:
    scale = np.arctanh if name == "scatter_correlation" else np.log
    after, before = (np.ptp(scale(np.quantile(values, [0.05, 0.95]))) for values in (draws, prior))
    set_by_prior = bool(after > _LITTLE_NARROWER * before)
    return {
        "name": name,
        "region": region,
        **interval(draws, level),
        "set_by_prior": set_by_prior,
        "needs": remedy if set_by_prior else "",
    }


def _table(rows: list[dict[str, object]]) -> pd.DataFrame:
    # As objects, so that the region above the regions stays None.
    return pd.DataFrame(rows).assign(region=pd.Series([r["region"] for r in rows], dtype=object))
