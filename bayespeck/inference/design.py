"""A survey as the arrays that the model works on."""

from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Array
from bayespeck.inference import forward, passage
from bayespeck.inference.stages import Stage, stage_priors, stages_in
from bayespeck.recipes.priors import Priors
from bayespeck.recipes.schema import ShieldRecipe, TroughRecipe
from bayespeck.recipes.site import gather, medians, second_site, site_of, take
from bayespeck.survey.columns import PRESSURES, READING
from bayespeck.survey.dataset import Levels, Survey
from bayespeck.survey.studs import studs
from bayespeck.survey.summaries import summary_facts

Kind = TypeVar("Kind", TroughRecipe, ShieldRecipe)


@dataclass(frozen=True, eq=False)
class Design(Generic[Kind]):
    """A recipe and the data to fit it to."""

    recipe: Kind
    priors: Priors
    levels: Levels
    site: dict[str, Array]  # of each section
    offset: Array
    settlement: Array


@dataclass(frozen=True, eq=False)
class TroughDesign(Design[TroughRecipe]):
    """A profile is the readings of one section at one depth."""

    drive_site: dict[str, Array]  # of each drive's median section
    reading_profile: Array
    profile_section: Array
    narrowing: Array  # of each profile
    log_facts: Array  # (3, sections): ln Smax, ln i and ln η from summaries, 0 where absent
    fact_weight: Array  # their precision, 0 where absent

    @classmethod
    def of(cls, survey: Survey, recipe: TroughRecipe) -> "TroughDesign":
        levels, site = Levels(survey), gather(survey, recipe).site
        depth = survey.readings["point_depth_m"].fillna(0.0).to_numpy(float)
        profiles, reading_profile = np.unique(
            np.column_stack([levels.reading_section, depth]), axis=0, return_inverse=True
        )
        section = profiles[:, 0].astype(np.int64)
        facts = np.log(summary_facts(survey.sections).to_numpy(float)).T
        return cls(
            recipe,
            _strongest_first(Priors.of(recipe, levels.has_drives), recipe, site),
            levels,
            site,
            *_readings(survey),
            medians(site, levels.section_drive),
            reading_profile.ravel().astype(np.int64),
            section,
            forward.narrowing(recipe, profiles[:, 1], take(site, section)),
            np.nan_to_num(facts),
            np.isfinite(facts) / recipe.noise.summary_error**2,
        )


@dataclass(frozen=True, eq=False)
class Staging:
    """What second bores and early readings add to a design. A lone bore is its own second."""

    priors: Priors
    stages: list[Stage]
    site: dict[str, Array]  # of each section's second bore
    offset: Array
    twin: Array  # 1 or 0, for each section
    narrowing: Array  # of each profile, over the second bore
    reading_twin: Array
    ahead: Array
    reading_stud: Array
    stud_profile: Array

    @classmethod
    def of(cls, survey: Survey, design: TroughDesign) -> "Staging":
        sections, readings = survey.sections, survey.readings
        site, stud = second_site(design.site, sections["second_axis_depth_m"]), studs(readings)
        depth = readings["point_depth_m"].fillna(0.0).groupby(design.reading_profile).first()
        return cls(
            stage_priors(design.recipe, design.levels.has_drives),
            stages_in(survey),
            site,
            sections["second_offset_m"].fillna(0.0).to_numpy(float),
            sections["second_offset_m"].notna().to_numpy(float),
            forward.narrowing(design.recipe, depth.to_numpy(), take(site, design.profile_section)),
            readings["with_second"].notna().to_numpy(float),
            readings["face_distance_m"].fillna(passage.LONG_GONE).to_numpy(float),
            stud,
            pd.Series(design.reading_profile).groupby(stud).first().to_numpy(np.int64),
        )


@dataclass(frozen=True, eq=False)
class ShieldDesign(Design[ShieldRecipe]):
    """A stud is one point of a section, read at any number of face distances."""

    reading_stud: Array
    stud_section: Array
    unit: Array  # (readings, 3): each part's movement in mm, for a unit of its factor
    peak: Array  # (sections, 3): likewise, the most that it moves the section

    @classmethod
    def of(cls, survey: Survey, recipe: ShieldRecipe) -> "ShieldDesign":
        levels, site, readings = Levels(survey), gather(survey, recipe).site, survey.readings
        stud = studs(readings)
        logged = site_of(readings[PRESSURES].dropna(axis=1, how="all"))
        offset, settlement = _readings(survey)
        unit = passage.at_section(
            recipe,
            take(site, levels.reading_section) | logged,
            offset,
            readings["face_distance_m"].to_numpy(float),
        )
        return cls(
            recipe,
            Priors.of(recipe, levels.has_drives),
            levels,
            site,
            offset,
            settlement,
            stud,
            pd.Series(levels.reading_section).groupby(stud).first().to_numpy(np.int64),
            unit.T,
            passage.peaks(recipe, site).T,
        )


def _readings(survey: Survey) -> tuple[Array, Array]:
    offset, settlement = survey.readings[READING].to_numpy(float).T
    return offset, settlement


def _strongest_first(priors: Priors, recipe: TroughRecipe, site: forward.Values) -> Priors:
    """Put first, of the width's parameters, the one whose prior moves the width the most."""
    volume, *rest = priors.typical
    usual = {name: priors.typical[name].at(0.0) for name in recipe.parameters}

    def sway(name: str) -> float:
        if name not in usual:
            return 0.0
        moved = usual | {name: usual[name] * np.exp(priors.leeway[name])}
        before, after = (forward.median_trough(recipe, v, site)[1] for v in (usual, moved))
        return float(np.mean(np.abs(np.log(after / before))))

    order = [volume, *sorted(rest, key=sway, reverse=True)]
    return replace(
        priors,
        typical={name: priors.typical[name] for name in order},
        between={name: priors.between[name] for name in order},
    )
