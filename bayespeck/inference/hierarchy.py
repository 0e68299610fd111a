"""Choosing a recipe's model, and building it in PyMC."""

import numpy as np
import pymc as pm

from bayespeck.inference.design import ShieldDesign, TroughDesign
from bayespeck.inference.schema import Recipe, TroughRecipe
from bayespeck.inference.shield_model import ShieldModel
from bayespeck.inference.trough_model import TroughModel
from bayespeck.survey.survey import Survey

Model = TroughModel | ShieldModel


def model_of(survey: Survey, recipe: Recipe) -> Model:
    """Models with the same `structure` differ only in their `data`.

    `shapes` names the sampler's unknowns, each about standard normal under the posterior.
    `unfold` follows them down the hierarchy, and `log_likelihoods` on to the measurements.
    """
    model = (
        TroughModel(TroughDesign.of(survey, recipe))
        if isinstance(recipe, TroughRecipe)
        else ShieldModel(ShieldDesign.of(survey, recipe))
    )
    model.data = {name: np.array(values, order="C") for name, values in model.data.items()}
    return model


def build(model: Model) -> pm.Model:
    """The model in PyMC, holding its numbers as data of any length."""
    with pm.Model() as built:
        data = {name: pm.Data(name, values) for name, values in model.data.items()}
        raw = {name: pm.Flat(name, shape=shape) for name, shape in model.shapes(data).items()}
        state = model.unfold(data, raw)
        pm.Potential("levels", sum(density.sum() for density in state.log_densities))
        pm.Potential("measured", sum(part.sum() for part in model.log_likelihoods(data, state)))
    return built
