"""The model of one survey: every member of every level, and all that was measured of them.

Values run over a level's members along their last axis. In NumPy, draws may come before it.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayespeck.ground.arrays import Array, Flags, Floats, Indices, log, softplus, total
from bayespeck.model.cautions.chainage_checks import doubtful_chainages
from bayespeck.model.cautions.predictor_checks import require_predictors
from bayespeck.model.distributions import Normal
from bayespeck.model.hierarchy import Model, family_of
from bayespeck.model.likelihood import Likelihood, Picked
from bayespeck.model.likeness import in_a_row
from bayespeck.model.predictors import predictors_of, site_of_predictors
from bayespeck.model.terms import LEVELS, UNKNOWN_PACE, Unknown, Values
from bayespeck.recipes.schema import Recipe
from bayespeck.recipes.site import Site, gather, medians, with_second
from bayespeck.recipes.suitability import require_site
from bayespeck.survey.columns import DAYS, SECOND_BORE
from bayespeck.survey.dataset import Levels, Survey, is_timed, is_unfinished
from bayespeck.survey.doubts import Doubt
from bayespeck.survey.summaries import summary_bounds, summary_facts
from bayespeck.survey.timed.since_face import needs_its_timing, without_timing
from bayespeck.survey.timed.surveyed import no_less_than_surveyed, surveyed
from bayespeck.survey.timed.thinning import thinned
from bayespeck.survey.timed.unfinished import without_unfinished
from bayespeck.wording.messages import Message

# The names of what summaries state, where that stands beside the readings as observed data.
STATED = ("stated_max_settlement_mm", "stated_trough_width_m", "stated_volume_loss_pct")


def require_suitable(survey: Survey, recipe: Recipe) -> list[str]:
    """Refuse a survey that the recipe cannot describe. Return what was assumed or is doubted."""
    Model(recipe).family.require_readings(survey)
    placed = doubtful_chainages(survey.sections) if recipe.likeness.used else []
    if is_timed(survey) and not recipe.has_slow_part:
        placed.append(Message("recipe_has_no_slow_part", recipe=recipe.name))
    return require_site(survey, recipe) + placed + require_predictors(survey.sections)


def finished(survey: Survey) -> Survey:
    """The survey without the sections that would be taken as final, and are not."""
    return without_unfinished(survey, is_unfinished(survey), Message("say_when_face_passed"))


def as_fitted(survey: Survey, recipe: Recipe) -> Survey:
    """The survey with those of its readings that a fit of this recipe keeps."""
    survey = finished(survey)
    if recipe.has_slow_part or not is_timed(survey):
        return thinned(survey)
    survey = without_unfinished(survey, needs_its_timing(survey), Message("use_a_slow_part"))
    doubt = Doubt(Message("recipe_has_no_slow_part", recipe=recipe.name))
    return replace(without_timing(survey), notices=(*survey.notices, doubt))


def _lacks_pace(readings: pd.DataFrame) -> bool:
    """Whether any reading has a time but no face distance, or lies behind the face with no time."""
    ahead, timed = readings["face_distance_m"], readings[DAYS].notna()
    return bool(((timed & ahead.isna()) | (~timed & (ahead < 0))).any())


class SurveyModel:
    """`model` has only the terms that this survey can inform.

    `integrals` are those of the likelihood, if a saved calibration has them already.
    """

    def __init__(self, survey: Survey, recipe: Recipe, integrals: Floats | None = None) -> None:
        self.survey, self.recipe, self._integrals = survey, recipe, integrals
        self.levels, self.family = Levels(survey), family_of(recipe)
        columns = [c for t in (survey.readings, survey.sections) for c in t if t[c].notna().any()]
        if DAYS in columns and _lacks_pace(survey.readings):
            columns.append(UNKNOWN_PACE)
        self.model = Model(recipe, self.levels.has_drives, columns, predictors_of(survey.sections))
        self.coordinates = self.levels.coordinates()
        self.counts = {"all": 1, "predictor": 1} | {
            level: len(names) for level, names in self.coordinates.items()
        }
        if not self.levels.has_drives:
            del self.coordinates["drive"]

    @cached_property
    def site(self) -> dict[str, Floats]:
        """Each section's first bore and its ground."""
        return gather(self.survey, self.recipe).site

    @cached_property
    def sites(self) -> dict[str, Site]:
        """By level, the site of each member. That of a region or drive is its median section's.

        Of the predictors, it has its sections' means.
        """
        chainage = self.survey.sections["chainage_m"].to_numpy(float)
        row = in_a_row(chainage, self.levels.section_drive)
        given = site_of_predictors(self.model.predictors, self.survey.sections)

        seconds = self.survey.sections[SECOND_BORE]
        if is_timed(self.survey):  # a bore that is yet to come has no part in any reading
            seconds = seconds[self.levels.read_over_two].reindex(seconds.index)

        def of_groups(group: Indices) -> Site:
            means = {
                n: np.bincount(group, entry) / np.bincount(group) for n, entry in given.items()
            }
            return medians(self.site, group) | means

        return {
            "all": {},
            "predictor": {},
            "region": of_groups(self.levels.section_region),
            "drive": of_groups(self.levels.section_drive),
            "section": with_second(self.site, seconds) | row | given,
        }

    @cached_property
    def prepared_site(self) -> Site:
        return self.family.prepared(self.sites["section"])

    @cached_property
    def likelihood(self) -> Likelihood:
        readings, section = self.survey.readings, self.levels.reading_section
        return self.family.likelihood(readings, self.sites["section"], section, self._integrals)

    @cached_property
    def deepest_readings(self) -> pd.DataFrame:
        """The readings that a section's own answers follow: none less than the surveyor's last."""
        return no_less_than_surveyed(self.survey)

    @cached_property
    def surveyed(self) -> pd.DataFrame:
        """Each point's recent readings as the surveyor gave them, with its section's `place`.

        That is −1 if the fit has none of the section's readings.
        """
        rows = surveyed(self.survey)
        return rows.assign(place=self.levels.places_of(rows))

    @cached_property
    def facts(self) -> Floats:
        """(3, sections): each summary's Smax in mm, i in m and η in per cent; else NaN."""
        return summary_facts(self.survey.sections).to_numpy(float).T

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The lower and the upper bounds that summaries give in place of `facts`; else NaN."""
        return summary_bounds(self.survey.sections)

    @cached_property
    def summarised(self) -> Flags:
        """Whether each section has a fact or a bound."""
        return np.asarray(np.isfinite([self.facts, *self.bounds]).any(axis=(0, 1)))

    def seen_from(self, level: str, values: Values) -> Values:
        """The same values, with those of a region or a drive repeated for each of its members."""
        parents: dict[str, Indices] = {
            "drive": {"region": self.levels.drive_region},
            "section": {"region": self.levels.section_region, "drive": self.levels.section_drive},
        }.get(level, {})
        unknowns = self.model.unknowns
        return Picked(values, lambda n: parents.get(unknowns[n].level) if n in unknowns else None)

    def distribution(self, unknown: Unknown, values: Values) -> Normal:
        """An unknown's distribution for each member of its level."""
        return unknown.distribution(
            self.seen_from(unknown.level, values), self.sites[unknown.level]
        )

    def described(self, values: Values) -> dict[str, Array]:
        """The quantities that describe how each section moves."""
        return self.model.describe(self.seen_from("section", values), self.prepared_site)

    def stored_of_sections(self, values: Values) -> dict[str, Array]:
        """What is `described` of each section, and its unknowns that those do not fix."""
        deviations = [term.effect.name for term in self.model.scatters]
        others = [u.name for u in self.model.at("section") if u.name not in deviations]
        return self.described(values) | {name: values[name] for name in others}

    def labelled(self, values: Values, leading: tuple[str, ...] = ("draw",)) -> xr.Dataset:
        """What a calibration keeps of some draws, which run along the `leading` dimensions.

        The sections' unknowns may be left out of the `values`.
        """
        draws: dict[str, Any] = {}
        for name, unknown in self.model.unknowns.items():
            if unknown.level in ("all", "predictor"):
                draws[name] = leading, values[name][..., 0]
            elif unknown.level != "section":
                draws[name] = (*leading, unknown.level), values[name]
        if self.model.scatters[0].effect.name in values:
            for name, value in self.stored_of_sections(values).items():
                draws[name] = (*leading, "section"), value.astype(np.float32)
        return xr.Dataset(draws, {k: np.array(v, object) for k, v in self.coordinates.items()})

    def draw_prior(self, draws: int, seed: int) -> dict[str, Floats]:
        """Every unknown, drawn from the priors alone."""
        values: dict[str, Floats] = {}
        for level in LEVELS:
            known, shape = self.seen_from(level, values), (draws, self.counts[level])
            values |= self.model.draw(level, known, self.sites[level], shape, seed, "prior")
        return values

    def summary_log_density(self, sections: Values) -> Array:
        """The log likelihood of each section's summary: 0 for a section that has none."""
        error, stated = self.family.summary_error, np.isfinite(self.facts)
        true = self.family.summary_values(sections, self.sites["section"])
        logs = np.log(np.where(stated, self.facts, 1.0))
        constant = (stated * (logs + np.log(error * np.sqrt(2 * np.pi)))).sum(axis=0)
        misfits = (
            weight * (log(value) - said) ** 2
            for weight, value, said in zip(stated / error**2, true, logs, strict=True)
        )
        return -0.5 * sum(misfits) - constant + self.bounds_log_chance(true)

    def bounds_log_chance(self, true: Sequence[Array]) -> Array:
        """ln of the chance that each section's stated Smax, i and η fall within its `bounds`.

        The error is taken as logistic, with a summary's standard deviation, since the logarithm of
        that chance then has a closed form that does not underflow.
        """
        scale = self.family.summary_error * np.sqrt(3) / np.pi
        lower, upper = np.log(self.bounds) / scale
        found = np.nansum(np.log(-np.expm1(lower - upper)), axis=0)
        for way, side in ((-1, lower), (1, upper)):
            for value, bound in zip(true, side, strict=True):
                if (given := np.isfinite(bound)).any():
                    beyond = way * (log(value) / scale - np.nan_to_num(bound))
                    found = found - given.astype(float) * softplus(beyond)
        return found

    def log_density(self, values: Values) -> Array:
        """The log posterior density, up to a constant, of the unknowns on their links' scales."""
        densities = [
            self.distribution(unknown, values).log_density(unknown.link.normal(values[name]))
            for name, unknown in self.model.unknowns.items()
        ]
        sections = self.seen_from("section", {**values, **self.described(values)})
        if len(self.survey.readings):
            densities.append(self.likelihood.log_density(sections))
        if self.summarised.any():
            densities.append(self.summary_log_density(sections))
        return sum(total(density) for density in densities)
