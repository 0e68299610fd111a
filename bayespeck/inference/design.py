"""A survey as the arrays that the model works on."""

from dataclasses import dataclass

import numpy as np

from bayespeck.ground.arrays import Array
from bayespeck.inference.forward import site_of
from bayespeck.inference.priors import Priors
from bayespeck.inference.recipe import Recipe
from bayespeck.survey.columns import GEOMETRY
from bayespeck.survey.sections import summary_facts
from bayespeck.survey.survey import Levels, Survey


@dataclass(frozen=True, eq=False)
class Design:
    """A recipe and the data to fit it to."""

    recipe: Recipe
    priors: Priors
    levels: Levels
    site: dict[str, Array]  # of each section
    drive_site: dict[str, Array]  # of each drive's median section
    offset: Array
    settlement: Array
    log_facts: Array  # (3, sections): ln Smax, ln i and ln η from summaries, 0 where absent
    fact_weight: Array  # their precision, 0 where absent

    @classmethod
    def of(cls, survey: Survey, recipe: Recipe) -> "Design":
        levels = Levels(survey)
        facts = np.log(summary_facts(survey.sections).to_numpy(float)).T
        return cls(
            recipe,
            Priors.of(recipe, levels.has_drives),
            levels,
            site_of(survey.sections),
            site_of(survey.sections[GEOMETRY].groupby(levels.section_drive).median()),
            survey.readings["offset_m"].to_numpy(float),
            survey.readings["settlement_mm"].to_numpy(float),
            np.nan_to_num(facts),
            np.isfinite(facts) / recipe.noise.summary_error**2,
        )
