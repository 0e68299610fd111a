"""Regions against each other."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Floats
from bayespeck.model.cautions.predictor_checks import about_asked
from bayespeck.posterior.draws import BOUNDS, interval
from bayespeck.posterior.fitted import Fitted, model_of
from bayespeck.posterior.summary import draws_of, median_site, whole_model
from bayespeck.posterior.variance import section_scatter, variance_shares
from bayespeck.prediction import caveats
from bayespeck.prediction.answer import Prediction, answer
from bayespeck.prediction.asking import tunnel
from bayespeck.prediction.asking.given import given_values
from bayespeck.prediction.asking.question import Place, Question
from bayespeck.prediction.asking.target import target_of
from bayespeck.recipes.site import site_of
from bayespeck.recipes.suitability import out_of_range
from bayespeck.survey import checks
from bayespeck.wording.messages import Message, listing

DEFAULT_MARGIN = 0.1


@dataclass(frozen=True, eq=False)
class Comparison:
    """Regions, pair by pair. Intervals are equal-tailed and hold `level`.

    `pairs` has, for each parameter and regions a and b: the ratio a/b (lower, median, upper),
    `p_greater` that a exceeds b, and `p_equivalent` that neither exceeds the other by more than
    `margin`. `scatter` has the same for the spread among sections. `variance` has the share of
    each quantity's variance that lies among regions, drives and sections. `same_tunnel` has each
    region's prediction for one depth and diameter, in its own median section's ground. Any
    predictors are the same in every region.
    """

    level: float
    margin: float
    pairs: pd.DataFrame
    scatter: pd.DataFrame
    variance: pd.DataFrame
    same_tunnel: dict[str, Prediction]
    warnings: tuple[str, ...]


def compare(fitted: Fitted, margin: float, question: Question) -> Comparison:
    """Compare the regions. The question's tunnel is by default the median of their median ones."""
    level, margin = question.level, checks.fraction("margin", margin, DEFAULT_MARGIN)
    levels, middle, model = model_of(fitted).levels, median_site(fitted, None), whole_model(fitted)
    draws = {region: draws_of(fitted, region) for region in levels.regions}
    recipe, sites = fitted.recipe, {r: median_site(fitted, r) for r in levels.regions}
    parameters = {region: model.reported(values, sites[region]) for region, values in draws.items()}
    depth = question.depth or round(float(middle["axis_depth"]), 2)
    diameter = question.diameter or round(2 * float(middle["radius"]), 2)
    same, same_tunnel = site_of(tunnel.geometry(Place(depth=depth, diameter=diameter))), {}
    # In every region alike, a predictor that is not given is as in the survey as a whole.
    ground = pd.DataFrame(
        [given_values(fitted, replace(question, depth=depth, diameter=diameter)) | {"region": ""}]
    )
    for region in levels.regions:
        site, target = sites[region] | same, target_of(levels, region)
        asked, notes = question.at(model.family, site), out_of_range(recipe, site)
        same_tunnel[region] = answer(recipe, fitted, target, site, asked, notes, asked=ground)
    warnings = [text for prediction in same_tunnel.values() for text in prediction.warnings]
    warnings += caveats.resting_on_prior(fitted, None)
    if predictors := model.predictors:
        warnings += [w for w in about_asked(predictors, ground) if w.kind != "predictor_not_given"]
        warnings.append(
            Message("compared_in_the_same_ground", names=listing(p.name for p in predictors))
        )
    if len(draws) == 1:
        warnings.append(Message("only_one_region", name=levels.regions[0]))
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


def _pairs(regions: dict[str, dict[str, Floats]], level: float, margin: float) -> pd.DataFrame:
    rows = []
    for a, b in combinations(regions, 2):
        for name in regions[a]:
            ratio = regions[a][name] / regions[b][name]
            alike = np.maximum(ratio, 1 / ratio) <= 1 + margin
            rows.append(
                [name, a, b, *interval(ratio, level).values(), np.mean(ratio > 1), np.mean(alike)]
            )
    return pd.DataFrame(rows, columns=["parameter", "a", "b", *BOUNDS, "p_greater", "p_equivalent"])
