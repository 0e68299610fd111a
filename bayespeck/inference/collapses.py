"""The rare section that loses several times the usual ground.

    with probability `collapse_share`:   ln η gains Normal(mean, sd), from the recipe's `times`

Lognormal scatter alone puts the chance of so much settlement far too low. The share is calibrated.
How much worse a collapse is stays with the recipe, since a survey holds too few to tell.
"""

import numpy as np

from bayespeck.ground.arrays import Array, log, softplus
from bayespeck.inference.forward import Values
from bayespeck.recipes.priors import COLLAPSE_SHARE, Prior
from bayespeck.recipes.schema import Recipe


def data_of(recipe: Recipe) -> dict[str, Array]:
    times = Prior.over(recipe.collapses.times)
    return {"collapse_mean": np.array(times.mean), "collapse_sd": np.array(times.sd)}


def log_ratio(data: Values, shared: Values, deviation: Array, spread: Array) -> Array:
    """What collapses add to the log density of a `deviation` that is otherwise normal."""
    share, usual = shared[COLLAPSE_SHARE], spread * spread
    wide = usual + data["collapse_sd"] ** 2
    apart = deviation**2 / usual - (deviation - data["collapse_mean"]) ** 2 / wide
    odds = log(share / (1 - share)) + (apart + log(usual / wide)) / 2
    return log(1 - share) + softplus(odds)


def factor(recipe: Recipe, values: Values, rng: np.random.Generator) -> Array:
    """On the volume loss of one new section for each draw. Draws with no share have none."""
    if COLLAPSE_SHARE not in values:
        return 1.0
    share = values[COLLAPSE_SHARE]
    times = Prior.over(recipe.collapses.times).at(rng.standard_normal(len(share)))
    return np.where(rng.random(len(share)) < share, times, 1.0)
