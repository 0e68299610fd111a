"""Everything that a fit leaves behind."""

from dataclasses import dataclass
from functools import cached_property

import xarray as xr

from bayespeck.ground.arrays import Array
from bayespeck.posterior.convergence import Convergence
from bayespeck.recipes.schema import Recipe
from bayespeck.recipes.site import gather, medians
from bayespeck.survey.dataset import Levels, Survey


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

    @cached_property
    def _levels(self) -> Levels:
        return Levels(self.survey)

    @cached_property
    def _site(self) -> dict[str, Array]:
        """Of each section."""
        return gather(self.survey, self.recipe).site

    @cached_property
    def _region_site(self) -> dict[str, Array]:
        """Of each region's median section."""
        return medians(self._site, self._levels.section_region)
