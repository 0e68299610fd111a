"""Everything that a fit leaves behind."""

from dataclasses import dataclass

import xarray as xr

from bayespeck.ground.arrays import Array
from bayespeck.inference.convergence import Convergence
from bayespeck.inference.schema import Recipe
from bayespeck.survey.survey import Survey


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
    _unit: Array | None = None  # for a shield: each reading's three parts, for a unit of each
