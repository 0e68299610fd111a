"""Choosing a recipe's model, and building it in PyMC."""

import numpy as np
import pymc as pm

from bayespeck.inference.design import ShieldDesign, Staging, TroughDesign
from bayespeck.inference.shield_model import ShieldModel
from bayespeck.inference.staged_model import StagedModel
from bayespeck.inference.stages import stages_in
from bayespeck.inference.trough_model import TroughModel
from bayespeck.inference.trough_rough import rough_fit
from bayespeck.recipes.schema import Recipe, TroughRecipe
from bayespeck.survey.dataset import Survey

Model = TroughModel | ShieldModel


def model_of(survey: Survey, recipe: Recipe) -> Model:
    """Models with the same `structure` differ only in their `data`.

    `shapes` names the sampler's unknowns, each about standard normal under the posterior.
    `unfold` follows them down the hierarchy, and `log_likelihoods` on to the measurements.
    """
    model: Model
    if isinstance(recipe, TroughRecipe):
        design = TroughDesign.of(survey, recipe)
        if stages_in(survey):
            model = StagedModel(design, Staging.of(survey, design))
        else:
            model = TroughModel(design, rough_fit(design))
    else:
        model = ShieldModel(ShieldDesign.of(survey, recipe))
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
