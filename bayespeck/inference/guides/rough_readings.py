"""What the readings and the summaries say of each section's parts, for the pilot.

Readings are taken as linear in the parts, about the pilot's estimate, and outliers weigh less.
Parts are (sections, parts), in the order of the model's `scatters`.
"""

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Floats
from bayespeck.inference.guides.evidence import Evidence, group_sums, times, with_slope
from bayespeck.model import noise
from bayespeck.model.survey_model import SurveyModel
from bayespeck.model.terms import VOLUME_LOSS, Values

_DEGREES_OF_FREEDOM = 4.0  # of the robust weights

_OPEN_SPAN = 1.5  # of the logarithm, that a value with one bound is taken to lie within


class RoughReadings:
    """It follows the pilot's `values` as they change. Each section has `count` readings.

    `one_stud` marks the sections of a single stud, if any stud was read again. Its lasting
    misfit acts as a change of volume loss would, and is left for `section_guide` to allow for.

    After `weigh`, these hold:

    - `size_mm` and `noise_mm`: each section's movement, and the noise of its readings.
    - `evidence`: that on each section's parts, for a noise of 1 mm.
    - `weighted_slope`: how far each part moves each reading, times that reading's weight.
    """

    def __init__(self, survey_model: SurveyModel, values: dict[str, Floats]) -> None:
        self._survey_model, self._values = survey_model, values
        self._likelihood = survey_model.likelihood
        self._part_names = [term.part for term in survey_model.model.scatters]
        self.count = np.bincount(self._likelihood.section, minlength=survey_model.counts["section"])
        studs = self._likelihood.section[self._likelihood.first_reading]
        self.one_stud = (
            np.bincount(studs, minlength=len(self.count)) == 1
        ) & self._likelihood.read_again
        self._noise_factor = 2.0  # generous at first

    def _sections(self, parts: Floats) -> Values:
        """The values of sections that have these parts."""
        survey_model, named = self._survey_model, dict(zip(self._part_names, parts.T, strict=True))
        above, site = survey_model.seen_from("section", self._values), survey_model.prepared_site
        described = survey_model.family.describe(named, above, site)
        return survey_model.seen_from("section", self._values | described)

    def _by_section(self, of_readings: Floats) -> Floats:
        return group_sums(of_readings, self._likelihood.section, len(self.count))

    def ground(self, parts: Floats) -> Floats:
        """The settlement in mm at each reading, if the sections have these parts."""
        return self._likelihood.expected(self._sections(parts))[0]

    def _size(self, parts: Floats) -> Floats:
        """How much each section moves, in mm: the mean over its readings, or 0."""
        size = self._likelihood.expected(self._sections(parts))[1][self._likelihood.profile]
        return self._by_section(size) / self.count.clip(1)

    def scaled_to_fit(self, parts: Floats) -> Floats:
        """These parts, with each volume loss scaled to the section's deeper readings."""
        parts, expected, section = parts.copy(), self.ground(parts), self._likelihood.section
        deep = expected > 0.25 * self._size(parts)[section]
        ratios = pd.Series(self._likelihood.settlement[deep] / expected[deep])
        ratio = ratios.groupby(section[deep]).median().reindex(range(len(parts)), fill_value=1.0)
        parts[:, self._part_names.index(VOLUME_LOSS)] += np.log(ratio.clip(0.05, 50).to_numpy())
        return parts

    def of_summaries(self, parts: Floats) -> Evidence:
        """The summaries' evidence. Their logarithms are linear in the parts, so it is exact.

        Bounds count as a value spread evenly between them, which is rough.
        """
        survey_model, (count, width) = self._survey_model, parts.shape
        if not survey_model.summarised.any():
            return Evidence(np.zeros((count, width, width)), np.zeros((count, width)))

        def logs(parts: Floats) -> Floats:
            site = survey_model.sites["section"]
            return np.log(survey_model.family.summary_values(self._sections(parts), site)).T

        true, slope = with_slope(logs, parts)
        lower, upper = np.log(survey_model.bounds)
        lower = np.where(np.isnan(lower), upper - _OPEN_SPAN, lower)
        upper = np.where(np.isnan(upper), lower + _OPEN_SPAN, upper)
        said = np.fmin(np.log(survey_model.facts), (lower + upper) / 2).T
        variance = survey_model.family.summary_error**2 + np.nan_to_num(upper - lower).T ** 2 / 12
        weighted = slope.swapaxes(1, 2) * (np.isfinite(said) / variance)[:, None, :]
        misfit = np.nan_to_num(said - true)
        return Evidence(weighted @ slope, times(weighted, misfit)).about(-parts)

    def whitened(self, values: Floats) -> Floats:
        """Values for each reading, without what the errors of a stud's readings have in common."""
        if not self._likelihood.read_again:
            return values
        columns = values.reshape(len(values), -1)
        for lasting in self._lasting:
            columns = self._without(lasting, columns)
        return (self._over_fresh[:, None] * columns).reshape(values.shape)

    def _without(self, lasting: Floats, columns: Floats) -> Floats:
        """Each column, whitened for errors of variance 1 and a stud's own one times `lasting`."""
        stud, count = self._likelihood.stud, len(self._likelihood.first_reading)
        root = np.sqrt(1 + group_sums(lasting**2, stud, count))
        common = group_sums(lasting * columns, stud, count) / (root * (1 + root))
        return columns - lasting * common[stud]

    def _divide_noise(self, parts: Floats) -> None:
        """Note how each reading's error divides, in units of its fresh part."""
        likelihood, size = self._likelihood, self.size_mm[self._likelihood.section]
        fresh, datum, misfit = noise.stud_scales(self._values, size)
        # The factor on the noise is judged by the fresh errors, and says nothing of the misfit.
        misfit = misfit * likelihood.reached(self._sections(parts)) / self._noise_factor
        misfit = misfit * ~self.one_stud[likelihood.section]
        datum, misfit = (np.reshape(scale / fresh, (-1, 1)) for scale in (datum, misfit))
        self._lasting = [datum, self._without(datum, misfit)]
        self._over_fresh = noise.noise_scale(self._values, size) / fresh

    def weigh(self, parts: Floats) -> None:
        """Linearise the readings about these parts, weigh outliers down, and renew the noise."""
        section, self.size_mm = self._likelihood.section, self._size(parts)
        self.noise_mm = self._noise_factor * noise.noise_scale(self._values, self.size_mm)
        ground, slope = with_slope(self.ground, parts)
        if self._likelihood.read_again:
            self._divide_noise(parts)
        slope, residual = self.whitened(slope), self.whitened(self._likelihood.settlement - ground)
        misfit = np.abs(residual) / self.noise_mm[section]
        weight = _DEGREES_OF_FREEDOM / (_DEGREES_OF_FREEDOM + 1 + misfit**2)
        self.weighted_slope = weighted = weight[:, None] * slope
        each = Evidence(weighted[:, :, None] * slope[:, None, :], weighted * residual[:, None])
        self.evidence = each.summed(section, len(parts)).about(-parts)
        self._weight, self._residual = weight, residual
        # Only sections with readings to spare say anything of the noise.
        count, factor = self.count[section], 1.0
        if (spare := count > 3).any():
            unbiased = misfit[spare] * np.sqrt(count[spare] / (count[spare] - 2))
            factor = self._noise_factor * (np.median(unbiased) / 0.74) ** 0.5  # |t| has median 0.74
        self._noise_factor = float(np.clip(factor, 0.05, 20))

    def on_shape(self, name: str, parts: Floats, spreads: Floats) -> tuple[Floats, Floats, Floats]:
        """Each section's precision and pull on a change in a parameter of the trough's shape.

        Held to their priors' `spreads`, the parts take up what they can of that change. The third
        result is how far the pull on each of them falls as the parameter rises.
        """
        before, ground, step = self._values[name], self.ground(parts), 1e-6
        self._values[name] = before + step
        slope = self.whitened((self.ground(parts) - ground) / step)
        self._values[name] = before
        cross = self._by_section(self.weighted_slope * slope[:, None])
        freedom = spreads / self.noise_mm[:, None]
        joint = self.evidence.precision + np.eye(freedom.shape[1]) / freedom[:, None] ** 2
        taken = (cross * times(np.linalg.inv(joint), cross)).sum(axis=1)
        precision = self._by_section(self._weight * slope**2) - taken
        pull = self._by_section(self._weight * slope * self._residual)
        return precision / self.noise_mm**2, pull / self.noise_mm**2, cross
