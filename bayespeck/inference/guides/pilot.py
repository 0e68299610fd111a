"""A cheap, robust fit of the whole hierarchy, which tells the sampler where to look.

It alternates Gauss-Newton steps on the sections' parts with moment updates of the scatter and the
noise. Its product is, for every member of every level, the evidence that the data give on it. That
only chooses the sampler's coordinates: a poor pilot makes sampling slower, never wrong.

Arrays have the members along their first axis, and the parts or parameters along their second.
"""

from collections.abc import Iterable

import numpy as np

from bayespeck.ground.arrays import Floats
from bayespeck.inference.guides.evidence import Evidence, group_sums, times, with_slope
from bayespeck.inference.guides.predictor_guide import PredictorGuide
from bayespeck.inference.guides.rough_likeness import (
    NAMES,
    Deviations,
    RoughLikeness,
    rough_likeness,
)
from bayespeck.inference.guides.rough_readings import RoughReadings
from bayespeck.model.likeness import row_of
from bayespeck.model.survey_model import SurveyModel
from bayespeck.model.terms import VOLUME_LOSS, WANDER, DriveEffect, SectionScatter
from bayespeck.recipes.priors import between_name, scatters, typical_name

_ROUNDS = 40
_LONGEST_STEP = 0.3  # in one round, on a link's scale
_HELD = 1e-6  # the spread of an effect that the model does not have


class Pilot:
    """After the fit, these hold the estimates and the evidence of its last round.

    - `parts` and `spreads`: each section's parts, and their scatter.
    - `readings` and `summaries`: what each of those says of the parts.
    - `drives`: the evidence on the parts of each drive's median section.
    - `regional`: each region's `parameters`, on their links' scales. `regions` is the evidence on a
      change in them, and `sway` how far a change of 1 in each moves each part.
    - `precisions`: for each other regional quantity, how well it is known on its link's scale.
    - `predictors`: the guide to their effects, if there are any.
    - `likeness`: what was found of the wander along the drives, if the model has one.
    - `shape_slopes`: how far the pull on each part falls as each parameter of the shape rises.
    - `shape_pulls` and `shape_leans`: how far that rise changes the pull on each drive's parts,
      and moves the estimate of each region's `parameters`.
    """

    def __init__(self, survey_model: SurveyModel) -> None:
        self.survey_model, self._model = survey_model, survey_model.model
        self._levels = survey_model.levels
        self.part_names = [term.part for term in self._model.scatters]
        self._of_shape = [
            n for n in survey_model.family.shape_parameters if n in self._model.unknowns
        ]
        self.parameters = [name for name in self._model.regional if name not in self._of_shape]
        self.values: dict[str, Floats] = {}  # every unknown; at first, its prior's median
        for name, unknown in self._model.unknowns.items():
            median = unknown.link.natural(survey_model.distribution(unknown, self.values).mean)
            self.values[name] = np.full(survey_model.counts[unknown.level], median)
        self.regional = np.column_stack([self.on_link(name) for name in self.parameters])
        self._typical = self.regional[0].copy()
        self.leeway = np.array([self.leeway_of(name) for name in self.parameters])
        self.readings = RoughReadings(survey_model, self.values)
        self.parts = self.readings.scaled_to_fit(self.medians(self.regional, "section"))
        self.summaries = self.readings.of_summaries(self.parts)
        self.precisions: dict[str, Floats] = {}
        self.shape_slopes: dict[str, Floats] = {}
        self.shape_pulls: dict[str, Floats] = {}
        self.shape_leans: dict[str, Floats] = {}
        self.predictors = None
        if self._model.predictor_terms:
            self.predictors = PredictorGuide(survey_model, self.part_names)
        self.likeness: RoughLikeness | None = None
        self._repeats = np.ones_like(self.parts)
        for done in range(_ROUNDS):
            self.readings.weigh(self.parts)
            for name in self._of_shape:
                self._step_shape(name)
            self._step()
            if WANDER in self._model.unknowns and done == _ROUNDS - 6:
                self._fit_likeness()
        for name in self._of_shape:
            self._follow_shape(name)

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

    def _on_sections(self) -> Evidence:
        return self.readings.evidence.scaled(self.readings.noise_mm**-2) + self.summaries

    def _step_shape(self, name: str) -> None:
        """A Newton step on a parameter of the trough's shape, with each section free to follow."""
        spreads = self._spreads(self._model.scatters, len(self.parts))
        precision, pull, self.shape_slopes[name] = self.readings.on_shape(name, self.parts, spreads)
        stretch = self._stretch(name)
        self._newton(name, self._by_region(precision) * stretch**2, self._by_region(pull) * stretch)

    def _stretch(self, name: str) -> Floats:
        """How far a regional quantity moves for a unit on its link's scale."""
        link, step = self._model.unknowns[name].link, 1e-6
        return (link.natural(self.on_link(name) + step) - self.values[name]) / step

    def _follow_shape(self, name: str) -> None:
        """Note how the drives and regions follow a parameter of the shape, which loosens it."""
        drive, counts = self._levels.section_drive, self.survey_model.counts
        (drive_spread,) = self._spreads(self._model.drive_effects, 1)
        _, slope = with_slope(lambda at: self.medians(at, "section"), self.regional)
        fall = self.shape_slopes[name] / self.readings.noise_mm[:, None] ** 2
        on_means = Evidence(self._on_sections().precision, -fall).on_mean(self.spreads)
        drives = on_means.summed(drive, counts["drive"])
        regions = on_means.on_parameters(slope, drive, counts["drive"], drive_spread)
        regions = regions.summed(self._levels.drive_region, counts["region"])
        self.shape_pulls[name] = drives.pull
        self.shape_leans[name] = regions.posterior(0 * self.leeway, self.leeway)[0]
        by_drives = (drives.pull * drives.posterior(0 * drive_spread, drive_spread)[0]).sum(axis=1)
        taken = np.bincount(self._levels.drive_region, by_drives)
        taken += (regions.pull * self.shape_leans[name]).sum(axis=1)
        self.precisions[name] = (self.precisions[name] - taken * self._stretch(name) ** 2).clip(0)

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
        medians, slope = with_slope(lambda at: self.medians(at, "section"), self.regional)
        self.sway = group_sums(np.abs(slope), region, regions) / np.bincount(region)[:, None, None]

        # Up the hierarchy: what sections say of their drive, and drives of their region.
        sections = self._on_sections().about(medians)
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
        others = self.spreads * (np.arange(len(self.part_names)) != loss)
        alone = self._on_sections().about(self.drive_medians).on_mean(others)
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
