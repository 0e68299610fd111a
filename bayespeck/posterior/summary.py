"""The calibrated parameters with their intervals, and which of them the prior set."""

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Array
from bayespeck.inference.forward import Values, region_parameters
from bayespeck.inference.stages import FACE, SECOND, STAGES
from bayespeck.posterior.draws import flat, interval
from bayespeck.posterior.fitted import Fitted
from bayespeck.prediction import generate, generate_stages
from bayespeck.recipes.priors import (
    COLLAPSE_SHARE,
    LINKS,
    between_name,
    drive_scatters,
    scatters,
    typical_name,
)
from bayespeck.recipes.schema import Recipe, TroughRecipe
from bayespeck.recipes.site import medians, take
from bayespeck.seeds import stream

# At this ratio of posterior to prior width, the prior supplies half of what is known.
_LITTLE_NARROWER = 0.5**0.5
_PRIOR_DRAWS = 20_000
_LINKS = {stage.regional: stage.link for stage in STAGES} | {COLLAPSE_SHARE: "probit"}

_ARRAYS = "arrays that reach past the trough's flanks, or summaries with a trough width"
_DEPTHS = "more sections and drives with readings near the axis, well above the noise"
_FULL = "more sections with full arrays"
_INFORMED_BY = {
    "volume_loss_pct": _DEPTHS,
    "alpha": _DEPTHS,
    **dict.fromkeys((SECOND.regional, "second_volume_loss_pct"), "more sections over two bores"),
    FACE.regional: "studs read both as the face passes and when they have settled",
    **dict.fromkeys(
        ("face_effect", "face_pressure_kpa"), "sections read just ahead of the face, at low cover"
    ),
    **dict.fromkeys(
        ("grout_effect", "grout_pressure_kpa"), "sections read just behind the tail, at low cover"
    ),
}


def median_site(fitted: Fitted, region: str | None) -> dict[str, Array]:
    """The site of a region's median section, or for None the median of those."""
    levels, regions = fitted._levels, fitted._region_site
    if region is None:
        return take(medians(regions, np.zeros(len(levels.regions), dtype=int)), 0)
    return take(regions, levels.regions.index(region))


def _regional(fitted: Fitted) -> list[str]:
    """The recipe's parameters, and those of any second bore or face that the readings followed."""
    staged = [stage.regional for stage in STAGES if stage.regional in fitted.posterior]
    return [*fitted.recipe.parameters, *staged]


def before_and_after(fitted: Fitted, region: str | None) -> dict[str, tuple[Array, Array]]:
    """The prior's draws and the posterior's, of each parameter reported for a region."""
    site, recipe = median_site(fitted, region), fitted.recipe

    def reported(values: Values) -> dict[str, Array]:
        if region is None:
            values = {name: values[typical_name(name)] for name in _regional(fitted)}
        return region_parameters(recipe, values, site)

    before, after = reported(prior_draws(fitted)), reported(draws_of(fitted, region))
    return {name: (before[name], after[name]) for name in after}


def parameter_table(fitted: Fitted, level: float, regions: list[str | None]) -> pd.DataFrame:
    """The reported parameters of each of `regions` (None: above them)."""
    return _table(
        [
            _row(name, region, after, before, level, _remedy(fitted.recipe, name, region))
            for region in regions
            for name, (before, after) in before_and_after(fitted, region).items()
        ]
    )


def _remedy(recipe: Recipe, name: str, region: str | None) -> str:
    if region is None:
        return "more regions"
    if isinstance(recipe, TroughRecipe):
        law = recipe.reference.law
        if name in law.parameters and len(law.parameters) > 1:
            varied = " or ".join(need.replace("_", " ") for need in law.needs)
            return f"arrays that differ more in {varied}"
    return _INFORMED_BY.get(name, _ARRAYS)


def scatter_table(fitted: Fitted, level: float, regions: list[str | None]) -> pd.DataFrame:
    """The spreads and the noise: each region's section scatter, and for None all the rest."""
    prior, rows, own = prior_draws(fitted), [], scatters(fitted.recipe)
    typical = [typical_name(name) for name in _regional(fitted)]
    between = [between_name(name) for name in (*_regional(fitted), *own)]
    drives = [*drive_scatters(fitted.recipe), *(stage.between_drives for stage in STAGES)]
    remedies = dict.fromkeys(drives, "more drives") | {COLLAPSE_SHARE: "many more sections"}
    remedies |= dict.fromkeys([*between, *map(typical_name, own)], "more regions")
    for region in regions:
        values = draws_of(fitted, region)
        for name in [n for n in values if n not in typical] if region is None else own:
            remedy = remedies.get(name, _FULL)
            rows.append(_row(name, region, values[name], prior[name], level, remedy))
    return _table(rows)


def draws_of(fitted: Fitted, region: str | None) -> dict[str, Array]:
    """The draws above the regions and, unless it is None, those of one region."""
    if region is None:
        return flat(fitted.posterior)
    return flat(fitted.posterior, region=fitted.posterior.indexes["region"].get_loc(region))


def prior_draws(fitted: Fitted) -> dict[str, Array]:
    rng = stream(fitted.seed, "prior")
    recipe, has_drives = fitted.recipe, "drive" in fitted.posterior.dims
    above = generate.from_priors(recipe, has_drives, _PRIOR_DRAWS, rng)
    values = generate.new_region(recipe, above, rng)
    if not isinstance(recipe, TroughRecipe):
        return values
    values |= generate_stages.above(recipe, has_drives, _PRIOR_DRAWS, rng)
    return values | generate_stages.region(values, rng)


def _row(
    name: str, region: str | None, draws: Array, prior: Array, level: float, remedy: str
) -> dict[str, object]:
    scale = LINKS["tanh" if name.endswith("_correlation") else _LINKS.get(name, "log")][0]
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
