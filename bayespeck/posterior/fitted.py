"""Everything that a fit leaves behind."""

from dataclasses import dataclass
from functools import cached_property

import xarray as xr

from bayespeck.ground.arrays import Floats
from bayespeck.model.survey_model import SurveyModel
from bayespeck.model.terms import Values
from bayespeck.posterior.convergence import Convergence
from bayespeck.recipes.schema import Recipe
from bayespeck.survey.dataset import Survey


@dataclass(frozen=True, eq=False, repr=False)
class Fitted:
    """The draws and what they came from. Regions, drives and sections follow `Levels(survey)`."""

    posterior: xr.Dataset
    sample_stats: xr.Dataset
    survey: Survey
    recipe: Recipe
    convergence: Convergence
    seed: int
    versions: dict[str, str]
    _integrals: Floats | None = None  # of the likelihood, if it has any

    @cached_property
    def _model(self) -> SurveyModel:
        return SurveyModel(self.survey, self.recipe, self._integrals)


def model_of(fitted: Fitted) -> SurveyModel:
    """The model that was fitted, with the survey's levels and sites. It is built only once."""
    return fitted._model


def draws_by_section(fitted: Fitted, most: int | None = None) -> Values:
    """Each stored quantity as (draws, sections), or as (draws, 1) if it is common to them all.

    With `most`, the draws are thinned evenly to no more than that many in each chain.
    """
    posterior = fitted.posterior
    if most:
        posterior = posterior.isel(draw=slice(0, None, -(-posterior.sizes["draw"] // most)))
    count = posterior.sizes["chain"] * posterior.sizes["draw"]
    values = {str(name): draws.to_numpy().reshape(count, -1) for name, draws in posterior.items()}
    return model_of(fitted).seen_from("section", values)
