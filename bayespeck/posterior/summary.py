"""The calibrated parameters with their intervals, and which of them the prior set."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Floats
from bayespeck.model.hierarchy import Model
from bayespeck.model.terms import Values
from bayespeck.posterior.draws import flat, interval
from bayespeck.posterior.fitted import Fitted, model_of
from bayespeck.recipes.priors import POSITIVE, Link, typical_name
from bayespeck.recipes.site import medians, take

# At this ratio of posterior to prior width, the prior supplies half of what is known.
_LITTLE_NARROWER = 0.5**0.5
_PRIOR_DRAWS = 20_000
_prior_draws: WeakKeyDictionary[Fitted, dict[str, Floats]] = WeakKeyDictionary()


def median_site(fitted: Fitted, region: str | None) -> dict[str, Floats]:
    """The site of a region's median section, or for None the median of those."""
    names, regions = model_of(fitted).levels.regions, model_of(fitted).sites["region"]
    if region is None:
        return take(medians(regions, np.zeros(len(names), dtype=int)), 0)
    return take(regions, names.index(region))


def whole_model(fitted: Fitted) -> Model:
    """The calibration's hierarchy with every term, even those that its survey said nothing of."""
    predictors = model_of(fitted).model.predictors
    return Model(fitted.recipe, "drive" in fitted.posterior.dims, None, predictors)


def before_and_after(fitted: Fitted, region: str | None) -> dict[str, tuple[Floats, Floats]]:
    """The prior's draws and the posterior's, of each parameter reported for a region."""
    site, model = median_site(fitted, region), whole_model(fitted)
    names = [name for name in model.regional if name in fitted.posterior]

    def reported(values: Values) -> dict[str, Floats]:
        stored = names if region is not None else map(typical_name, names)
        return model.reported({n: values[s] for n, s in zip(names, stored, strict=True)}, site)

    before, after = reported(prior_draws(fitted)), reported(draws_of(fitted, region))
    return {name: (before[name], after[name]) for name in after}


def parameter_table(fitted: Fitted, level: float, regions: Sequence[str | None]) -> pd.DataFrame:
    """The reported parameters of each of `regions`. The region None is the typical one."""
    model, rows = whole_model(fitted), []
    for region in regions:
        for name, (before, after) in before_and_after(fitted, region).items():
            remedy = "more regions" if region is None else model.family.informed_by(name)
            rows.append(_row(model, name, region, before, after, level, remedy))
    return _table(rows)


def scatter_table(fitted: Fitted, level: float, regions: Sequence[str | None]) -> pd.DataFrame:
    """The spreads and the noise: each region's section scatter, and for None all the rest."""
    model, prior, rows = whole_model(fitted), prior_draws(fitted), []
    reported = [typical_name(name) for name in model.regional]
    reported += [unknown.name for term in model.predictor_terms for unknown in term.unknowns]
    for region in regions:
        draws = draws_of(fitted, region)
        above = [name for name in draws if name not in reported]
        for name in above if region is None else [n for n in model.regional_scatter if n in draws]:
            remedy = model.unknowns[name].informed_by
            rows.append(_row(model, name, region, prior[name], draws[name], level, remedy))
    return _table(rows)


def draws_of(fitted: Fitted, region: str | None) -> dict[str, Floats]:
    """The draws above the regions and, unless it is None, those of one region."""
    if region is None:
        return flat(fitted.posterior)
    return flat(fitted.posterior, region=fitted.posterior.indexes["region"].get_loc(region))


def prior_draws(fitted: Fitted) -> dict[str, Floats]:
    """Draws from the priors alone, of one region and of all above it."""
    if fitted not in _prior_draws:
        model, values = whole_model(fitted), dict[str, Floats]()
        for level in ("all", "predictor", "region"):
            values |= model.draw(level, values, {}, (_PRIOR_DRAWS,), fitted.seed, "prior")
        _prior_draws[fitted] = values
    return _prior_draws[fitted]


def _row(
    model: Model,
    name: str,
    region: str | None,
    prior: Floats,
    draws: Floats,
    level: float,
    remedy: str,
) -> dict[str, object]:
    link = model.unknowns[name].link if name in model.unknowns else POSITIVE
    set_by_prior = is_set_by_prior(prior, draws, link)
    return {
        "name": name,
        "region": region,
        **interval(draws, level),
        "set_by_prior": set_by_prior,
        "needs": str(remedy) if set_by_prior else "",
    }


def is_set_by_prior(prior: Floats, draws: Floats, link: Link) -> bool:
    """Whether the data have done little to narrow the prior, on a link's scale."""
    after, before = (np.ptp(link.normal(np.quantile(v, [0.05, 0.95]))) for v in (draws, prior))
    return bool(after > _LITTLE_NARROWER * before)


def _table(rows: list[dict[str, object]]) -> pd.DataFrame:
    # As objects, so that the region above the regions stays None.
    return pd.DataFrame(rows).assign(region=pd.Series([r["region"] for r in rows], dtype=object))
