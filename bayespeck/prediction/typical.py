"""A region's answer for its own median tunnel, or for one that is given, fine enough to draw."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayespeck.errors import InputError
from bayespeck.posterior.fitted import Fitted
from bayespeck.posterior.summary import median_site
from bayespeck.prediction import stations, tunnel
from bayespeck.prediction.answer import Prediction, answer, choices_of
from bayespeck.prediction.question import ask
from bayespeck.prediction.request import parted, request
from bayespeck.recipes.schema import ShieldRecipe
from bayespeck.recipes.site import Site
from bayespeck.recipes.suitability import doubts

_PLACES = 61


def typical(fitted: Fitted, region: str, asked: Mapping[str, Any]) -> Prediction:
    recipe, (wanted, ground) = fitted.recipe, parted(asked)
    depth, diameter = asked.get("depth"), asked.get("diameter")
    choices = choices_of(asked)
    site: Site
    if depth is None and diameter is None and not ground:
        site = median_site(fitted, region)
        notes = doubts(recipe, site)
    elif depth is None or diameter is None:
        raise InputError(
            "give both --depth and --diameter, or nothing for each region's median tunnel."
        )
    else:
        site, notes = tunnel.describe(recipe, depth, diameter, ground, fitted._site, choices)
    if "layers" not in ground:  # else some may have been meant for a route's tables
        choices.check_used()
    notes += choices.idle()
    fine: dict[str, Any] = {"offsets": finer(stations.across(None, site))}
    fine |= {"along": finer(stations.along(None, site))} if isinstance(recipe, ShieldRecipe) else {}
    question = ask(fitted._levels, region, drive=None, section=None, new_region=False)
    return answer(recipe, fitted, question, site, request(recipe, site, **fine | wanted), notes)


def finer(places: Any, count: int = _PLACES) -> list[float]:
    """Enough for a smooth line from the least to the greatest."""
    return np.linspace(np.min(places), np.max(places), count).tolist()
