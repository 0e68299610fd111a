"""Regions against each other."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Array
from bayespeck.inference.forward import region_parameters
from bayespeck.posterior.draws import BOUNDS, interval
from bayespeck.posterior.fitted import Fitted
from bayespeck.posterior.summary import draws_of, median_site
from bayespeck.posterior.variance import section_scatter, variance_shares
from bayespeck.prediction import caveats, tunnel
from bayespeck.prediction.answer import Prediction, answer
from bayespeck.prediction.question import ask
from bayespeck.prediction.request import request
from bayespeck.recipes.site import site_of
from bayespeck.recipes.suitability import doubts
from bayespeck.survey import checks

DEFAULT_MARGIN = 0.1


@dataclass(frozen=True, eq=False)
class Comparison:
    """Regions, pair by pair. Intervals are equal-tailed and hold `level`.

    `pairs` has, for each parameter and regions a and b: the ratio a/b (lower, median, upper),
    `p_greater` that a exceeds b, and `p_equivalent` that neither exceeds the other by more than
    `margin`. `scatter` has the same for the spread among sections. `variance` has the share of
    each quantity's variance that lies among regions, drives and sections. `same_tunnel` has each
    region's prediction for one depth and diameter, in its own median section's ground.
    """

    level: float
    margin: float
    pairs: pd.DataFrame
    scatter: pd.DataFrame
    variance: pd.DataFrame
    same_tunnel: dict[str, Prediction]
    warnings: tuple[str, ...]


def compare(
    fitted: Fitted,
    *,
    depth: float | None,
    diameter: float | None,
    limits: Iterable[float],
    level: float,
    margin: float,
    seed: int,
) -> Comparison:
    level, limits = checks.level(level), checks.limits(limits)
    margin = checks.fraction("margin", margin, "0.1 for 10 %")
    levels, middle = fitted._levels, median_site(fitted, None)
    draws = {region: draws_of(fitted, region) for region in levels.regions}
    recipe, sites = fitted.recipe, {r: median_site(fitted, r) for r in levels.regions}
    parameters = {r: region_parameters(recipe, values, sites[r]) for r, values in draws.items()}
    same = site_of(
        tunnel.geometry(
            round(middle["axis_depth"], 2) if depth is None else depth,
            round(2 * middle["radius"], 2) if diameter is None else diameter,
        )
    )
    same_tunnel = {}
    for region, site in sites.items():
        question = ask(levels, region, drive=None, section=None, new_region=False)
        asked = request(recipe, site | same, limits=limits, level=level, seed=seed)
        notes = doubts(recipe, site | same)
        same_tunnel[region] = answer(recipe, fitted, question, site | same, asked, notes)
    warnings = [text for prediction in same_tunnel.values() for text in prediction.warnings]
    warnings += caveats.resting_on_prior(fitted, None)
    if len(draws) == 1:
        warnings.append(
            f"there is only one region, {levels.regions[0]}, so there are no pairs. "
            "Name regions in a column `region`, and fit them together."
        )
    return Comparison(
        level,
        margin,
        _pairs(parameters, level, margin),
        _pairs(
            {region: section_scatter(recipe, values) for region, values in draws.items()},
            level,
            margin,
        ),
        variance_shares(fitted, level),
        same_tunnel,
        tuple(dict.fromkeys(warnings)),
    )


def _pairs(regions: dict[str, dict[str, Array]], level: float, margin: float) -> pd.DataFrame:
    rows = []
    for a, b in combinations(regions, 2):
        for name in regions[a]:
            ratio = regions[a][name] / regions[b][name]
            alike = np.maximum(ratio, 1 / ratio) <= 1 + margin
            rows.append(
                [name, a, b, *interval(ratio, level).values(), np.mean(ratio > 1), np.mean(alike)]
            )
    return pd.DataFrame(rows, columns=["parameter", "a", "b", *BOUNDS, "p_greater", "p_equivalent"])
