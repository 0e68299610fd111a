"""A cheap, robust fit of the whole hierarchy, which tells the sampler where to look.

It alternates Gauss-Newton steps on the sections' parts with moment updates of the scatter and the
noise. Its product is, for every member of every level, the evidence that the data give on it. That
only chooses the sampler's coordinates: a poor pilot makes sampling slower, never wrong.

Arrays have the members along their first axis, and the parts or parameters along their second.
"""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Floats
from bayespeck.inference.guides.evidence import Evidence, group_sums, times
from bayespeck.inference.guides.predictor_guide import PredictorGuide
from bayespeck.inference.guides.rough_likeness import (
    NAMES,
    Deviations,
    RoughLikeness,
    rough_likeness,
)
from bayespeck.model import noise
from bayespeck.model.likeness import row_of
from bayespeck.model.survey_model import SurveyModel
from bayespeck.model.terms import VOLUME_LOSS, WANDER, DriveEffect, SectionScatter, Values
from bayespeck.recipes.priors import between_name, scatters, typical_name

_ROUNDS = 40
_LONGEST_STEP = 0.3  # in one round, on a link's scale
_DEGREES_OF_FREEDOM = 4.0  # of the robust weights
_HELD = 1e-6  # the spread of an effect that the model does not have


class Pilot:
    """After the fit, these hold the estimates and the evidence of its last round.

    - `parts`, `size_mm` and `spreads`: each section's parts, its movement, and their scatter.
    - `readings` and `summaries`: the evidence on those parts, the first for a noise of 1 mm.
    - `drives`: the evidence on the parts of each drive's median section.
    - `regional`: each region's `parameters`, on their links' scales. `regions` is the evidence on a
      change in them, and `sway` how far a change of 1 in each moves each part.
    - `precisions`: for each other regional quantity, how well it is known on its link's scale.
    - `predictors`: the guide to their effects, if there are any.
    - `likeness`: what was found of the wander along the drives, if the model has one.
    - `shape_slopes`: how far the pull on each part falls as each parameter of the shape rises.
    """

    def __init__(self, survey_model: SurveyModel) -> None:
        self.survey_model, self._model = survey_model, survey_model.model
        self._likelihood, self._levels = survey_model.likelihood, survey_model.levels
        self.part_names = [term.part for term in self._model.scatters]
        self._of_shape = survey_model.family.shape_parameters
        self.parameters = [name for name in self._model.regional if name not in self._of_shape]
        self.values: dict[str, Floats] = {}  # every unknown; at first, its prior's median
        for name, unknown in self._model.unknowns.items():
            median = unknown.link.natural(survey_model.distribution(unknown, self.values).mean)
            self.values[name] = np.full(survey_model.counts[unknown.level], median)
        self.regional = np.column_stack([self.on_link(name) for name in self.parameters])
        self._typical = self.regional[0].copy()
        self.leeway = np.array([self.leeway_of(name) for name in self.parameters])
        self.reading_count = np.bincount(
            self._likelihood.section, minlength=len(self._levels.sections)
        )
        self.parts = self._first_parts()
        self.summaries, self._noise_factor = self._summary_evidence(), 2.0  # generous at first
        self.precisions: dict[str, Floats] = {}
        self.shape_slopes: dict[str, Floats] = {}
        self.predictors = None
        if self._model.predictor_terms:
            self.predictors = PredictorGuide(survey_model, self.part_names)
        self.likeness: RoughLikeness | None = None
        self._repeats = np.ones_like(self.parts)
        for done in range(_ROUNDS):
            self._weigh_readings()
            for name in self._of_shape:
                self._step_shape(name)
            self._step()
            if WANDER in self._model.unknowns and done == _ROUNDS - 6:
                self._fit_likeness()

    def on_link(self, name: str) -> Floats:
        """The estimate of an unknown, on its link's scale."""
        return self._model.unknowns[name].link.normal(self.values[name])

    def leeway_of(self, name: str) -> float:
        """About the prior's spread for one region's value of a regional quantity."""
        typical = self.survey_model.distribution(self._model.unknowns[typical_name(name)], {})
        return float(np.hypot(typical.sd, self.values[between_name(name)].item()))

    def medians(self, regional: Floats, level: str) -> Floats:
        """The parts of the median section at each member's site, for these regional parameters."""
        survey_model, values = self.survey_model, self.values | self._natural(regional)
        site, seen = survey_model.sites[level], survey_model.seen_from(level, values)
        below = [term for term in self._model.terms if term.level in ("drive", "section")]
        parts = self._model.parts(seen, site, without=below)
        count = survey_model.counts[level]
        return np.column_stack([np.broadcast_to(parts[name], count) for name in self.part_names])

    def _natural(self, regional: Floats) -> dict[str, Floats]:
        named = zip(self.parameters, regional.T, strict=True)
        return {name: self._model.unknowns[name].link.natural(column) for name, column in named}

    def _sections(self, parts: Floats) -> Values:
        """The values of sections that have these parts."""
        survey_model, named = self.survey_model, dict(zip(self.part_names, parts.T, strict=True))
        above, site = survey_model.seen_from("section", self.values), survey_model.prepared_site
        described = survey_model.family.describe(named, above, site)
        return survey_model.seen_from("section", self.values | described)

    def ground(self, parts: Floats) -> Floats:
        """The settlement in mm at each reading, if the sections have these parts."""
        return self._likelihood.expected(self._sections(parts))[0]

    def _size(self, parts: Floats) -> Floats:
        """How much each section moves, in mm: the mean over its readings, or 0."""
        size = self._likelihood.expected(self._sections(parts))[1][self._likelihood.profile]
        return group_sums(size, self._likelihood.section, len(parts)) / self.reading_count.clip(1)

    def _first_parts(self) -> Floats:
        """The prior's medians, with each volume loss scaled to the section's deeper readings."""
        parts, section = self.medians(self.regional, "section"), self._likelihood.section
        expected = self.ground(parts)
        deep = expected > 0.25 * self._size(parts)[section]
        ratios = pd.Series(self._likelihood.settlement[deep] / expected[deep])
        ratio = ratios.groupby(section[deep]).median().reindex(range(len(parts)), fill_value=1.0)
        parts[:, self.part_names.index(VOLUME_LOSS)] += np.log(ratio.clip(0.05, 50).to_numpy())
        return parts

    def _summary_evidence(self) -> Evidence:
        """A summary's logarithms are linear in the parts, so this never needs renewing."""
        survey_model, (count, width) = self.survey_model, self.parts.shape
        if not (stated := np.isfinite(survey_model.facts.T)).any():
            return Evidence(np.zeros((count, width, width)), np.zeros((count, width)))

        def logs(parts: Floats) -> Floats:
            site = survey_model.sites["section"]
            return np.log(survey_model.family.summary_values(self._sections(parts), site)).T

        true, slope = _with_slope(logs, self.parts)
        weighted = slope.swapaxes(1, 2) * stated[:, None, :] / survey_model.family.summary_error**2
        misfit = np.nan_to_num(np.log(survey_model.facts.T) - true)
        return Evidence(weighted @ slope, times(weighted, misfit)).about(-self.parts)

    def whitened(self, values: Floats) -> Floats:
        """Values for each reading, without what the errors of a stud's readings have in common."""
        if not self._likelihood.read_again:
            return values
        stud, ratio = self._likelihood.stud, self.values[noise.LASTING] ** 2
        count = np.bincount(stud)
        share = (1 - 1 / np.sqrt(1 + count * ratio)) / count
        common = (group_sums(values, stud, len(count)).T * share).T
        return np.sqrt(1 + ratio) * (values - common[stud])

    def _weigh_readings(self) -> None:
        """Linearise the readings about the present parts, weigh outliers down, renew the noise."""
        section, self.size_mm = self._likelihood.section, self._size(self.parts)
        self.noise_mm = self._noise_factor * noise.noise_scale(self.values, self.size_mm)
        ground, slope = _with_slope(self.ground, self.parts)
        slope, residual = self.whitened(slope), self.whitened(self._likelihood.settlement - ground)
        misfit = np.abs(residual) / self.noise_mm[section]
        weight = _DEGREES_OF_FREEDOM / (_DEGREES_OF_FREEDOM + 1 + misfit**2)
        self.weighted_slope = weighted = weight[:, None] * slope
        each = Evidence(weighted[:, :, None] * slope[:, None, :], weighted * residual[:, None])
        self.readings = each.summed(section, len(self.parts)).about(-self.parts)
        self._weight, self._residual = weight, residual
        # Only sections with readings to spare say anything of the noise.
        count, factor = self.reading_count[section], 1.0
        if (spare := count > 3).any():
            unbiased = misfit[spare] * np.sqrt(count[spare] / (count[spare] - 2))
            factor = self._noise_factor * (np.median(unbiased) / 0.74) ** 0.5  # |t| has median 0.74
        self._noise_factor = float(np.clip(factor, 0.05, 20))

    def _step_shape(self, name: str) -> None:
        """A Newton step on a parameter of the trough's shape, with each section free to follow."""
        section, count, link = (
            self._likelihood.section,
            len(self.parts),
            self._model.unknowns[name].link,
        )
        weight, residual = self._weight, self._residual
        before, ground, step = self.values[name], self.ground(self.parts), 1e-6
        self.values[name] = before + step
        slope = self.whitened((self.ground(self.parts) - ground) / step)
        self.values[name] = before
        cross = self.shape_slopes[name] = group_sums(
            self.weighted_slope * slope[:, None], section, count
        )
        # Held to their priors, the parts take up what they can of a change in the shape.
        freedom = self._spreads(self._model.scatters, count) / self.noise_mm[:, None]
        joint = self.readings.precision + np.eye(freedom.shape[1]) / freedom[:, None] ** 2
        taken = (cross * times(np.linalg.inv(joint), cross)).sum(axis=1)
        precision = group_sums(weight * slope**2, section, count) - taken
        pull = group_sums(weight * slope * residual, section, count)
        stretch = (link.natural(link.normal(before) + step) - before) / step
        precision, pull = (self._by_region(each / self.noise_mm**2) for each in (precision, pull))
        self._newton(name, precision * stretch**2, pull * stretch)

    def _by_region(self, of_sections: Floats) -> Floats:
        regions = self.survey_model.counts["region"]
        return group_sums(of_sections, self._levels.section_region, regions)

    def _newton(self, name: str, precision: Floats, pull: Floats) -> None:
        """Half of a Newton step on a regional quantity, from the evidence on a change in it."""
        prior_precision, estimate = self.leeway_of(name) ** -2, self.on_link(name)
        pull = pull + prior_precision * (self.on_link(typical_name(name)) - estimate)
        step = _short(pull / (precision + prior_precision) / 2)
        self.values[name] = self._model.unknowns[name].link.natural(estimate + step)
        self.precisions[name] = precision

    def _spreads(self, terms: Iterable[DriveEffect | SectionScatter], count: int) -> Floats:
        """(members, parts): the spread of each of these terms' effects."""
        spreads = np.full((count, len(self.part_names)), _HELD)
        for term in terms:
            if isinstance(term, SectionScatter):
                seen = self.survey_model.seen_from("section", self.values)
                spread = np.hypot(term.wander_and_own(seen)[0], term.slope_and_sd(seen)[1])
            else:
                spread = self.survey_model.distribution(term.effect, self.values).sd
            spreads[:, self.part_names.index(term.part)] = spread
        return spreads

    def _step(self) -> None:
        region, drive = self._levels.section_region, self._levels.section_drive
        regions, drives = (self.survey_model.counts[level] for level in ("region", "drive"))
        self.spreads = self._spreads(self._model.scatters, len(region))
        (drive_spread,) = self._spreads(self._model.drive_effects, 1)
        medians, slope = _with_slope(lambda at: self.medians(at, "section"), self.regional)
        self.sway = group_sums(np.abs(slope), region, regions) / np.bincount(region)[:, None, None]

        # Up the hierarchy: what sections say of their drive, and drives of their region.
        sections = (self.readings.scaled(self.noise_mm**-2) + self.summaries).about(medians)
        on_means = sections.on_mean(self.spreads * np.sqrt(self._repeats))
        self.drives = on_means.summed(drive, drives).about(-self.medians(self.regional, "drive"))
        on_regions = on_means.on_parameters(slope, drive, drives, drive_spread)
        self.regions = on_regions.summed(self._levels.drive_region, regions)

        # And down again.
        step, _ = self.regions.posterior(self._typical - self.regional, self.leeway)
        shift, zero = times(slope, step[region]), 0 * drive_spread
        left = on_means.about(shift).summed(drive, drives)
        effect = shift + left.posterior(zero, drive_spread)[0][drive]
        deviation, variance = sections.about(effect).posterior(zero, self.spreads)
        self.drive_medians = medians + effect
        self.parts += _short(self.drive_medians + deviation - self.parts)
        self.regional += _short(step / 2)
        self.values |= self._natural(self.regional)
        if self.predictors:
            self.predictors.step(self.values, on_means.about(shift), drive_spread)
        self._step_scatters(deviation / self.spreads, 1 - variance / self.spreads**2)

    def _fit_likeness(self) -> None:
        loss, site = self.part_names.index(VOLUME_LOSS), self.survey_model.sites["section"]
        evidence = self.readings.scaled(self.noise_mm**-2) + self.summaries
        others = self.spreads * (np.arange(len(self.part_names)) != loss)
        alone = evidence.about(self.drive_medians).on_mean(others)
        data = Deviations(
            alone.precision[:, loss, loss], alone.pull[:, loss], self.spreads[:, loss]
        )
        typical = np.concatenate([self.on_link(typical_name(name)) for name in NAMES])
        prior = typical, np.array([self.leeway_of(name) for name in NAMES])
        found = rough_likeness(data, row_of(site), site["gap"], self._levels.section_region, prior)
        for name, estimate, precision in zip(NAMES, found.estimates, found.precisions, strict=True):
            self.values[name] = self._model.unknowns[name].link.natural(estimate)
            self.precisions[name] = precision
        self.likeness, self._repeats[:, loss] = found, found.repeats

    def _step_scatters(self, deviation: Floats, reliability: Floats) -> None:
        """A Newton step on the logarithm of each regional scatter.

        `deviation` is each section's estimate in units of its scatter, and `reliability` the share
        of its variance that the data remove.
        """
        precisions = self._by_region(2 * reliability**2)
        pulls = self._by_region(deviation**2 - reliability)
        for part, name in zip(self._model.recipe.parts, scatters(self._model.recipe), strict=True):
            k = self.part_names.index(part)
            self._newton(name, precisions[:, k], pulls[:, k])


def _short(step: Floats) -> Floats:
    return np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)


def _with_slope(function: Callable[[Floats], Floats], at: Floats) -> tuple[Floats, Floats]:
    """A function's value, and its derivative by each column of `at` along a new last axis."""
    step, value = 1e-6, function(at)
    slopes = [(function(at + nudge) - value) / step for nudge in step * np.eye(at.shape[1])]
    return value, np.stack(slopes, axis=-1)
