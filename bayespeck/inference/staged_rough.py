"""The share of the rough fit that falls to second bores and to the passing face.

Each section gains ln η₂ − ln η₁ and the face's shift, after its (ln η, ln i, centre / i). Between
the rounds of `trough_rough` they are integrated out, so that the rest of it never sees them.
"""

import numpy as np

from bayespeck.ground import trough
from bayespeck.ground.arrays import Array
from bayespeck.inference import forward, stages
from bayespeck.inference.design import Staging, TroughDesign
from bayespeck.inference.evidence import LONGEST_STEP, Evidence, diagonal, sum_by, times
from bayespeck.inference.stages import FACE, SECOND, STAGES

_OWN = 3  # columns of the first trough


class RoughStages:
    """After the last round: `readings` is the evidence on all five, for a noise of 1 mm; and the
    drives' and regions' guesses and precisions are those of the two additions."""

    def __init__(self, design: TroughDesign, staging: Staging) -> None:
        self._design, self._staging = design, staging
        priors, levels = staging.priors, design.levels
        shared = {name: prior.at(0.0) for name, prior in priors.shared.items()}
        self._typical = np.array([prior.mean for prior in priors.typical.values()])
        self._leeway = np.array(list(priors.leeway.values()))
        self._between = np.array([shared[s.between_drives] for s in STAGES]) * levels.has_drives
        scatter = design.priors.typical["volume_loss_scatter"].at(0.0)
        apart = scatter * np.sqrt(2 * (1 - shared[SECOND.shared]))
        self._spread = np.array([apart, shared[FACE.shared]])
        self.mean = np.tile(self._typical, (len(levels.section_region), 1))

        usual = {name: prior.at(0.0) for name, prior in design.priors.typical.items()}
        first, second = (
            forward.median_trough(design.recipe, usual, site)[1]
            for site in (design.site, staging.site)
        )
        self._wider = second / first
        count = np.bincount(staging.reading_stud)
        self._ratio = shared["noise_lasting"] ** 2
        self._lasting = (1 - 1 / np.sqrt(1 + count * self._ratio)) / count

    def _troughs(self, troughs: Array) -> tuple[stages.Trough, stages.Trough]:
        loss, width = np.exp(troughs[:, :2].T)
        greatest, centre = (
            forward.max_settlement_mm(loss, width, self._design.site),
            troughs[:, 2] * width,
        )
        second = stages.second_trough(greatest, width, np.exp(troughs[:, _OWN]), self._wider)
        return (greatest, width, centre), (*second, centre + self._staging.offset)

    def size(self, troughs: Array) -> Array:
        first, second = self._troughs(troughs)
        return stages.size(first[0], second[0], self._staging.twin)

    def curve(self, troughs: Array) -> Array:
        design, staging = self._design, self._staging
        section, profile = design.levels.reading_section, design.reading_profile
        first, second = (
            (*trough.at_depth(greatest[section], i[section], narrowing[profile]), centre[section])
            for (greatest, i, centre), narrowing in zip(
                self._troughs(troughs), (design.narrowing, staging.narrowing), strict=True
            )
        )
        twin, ahead = staging.reading_twin, staging.ahead
        return stages.movement(design.offset, first, second, twin, ahead, troughs[section, -1])

    def whitened(self, values: Array) -> Array:
        """Values for each reading, without what a stud's readings have in common."""
        stud = self._staging.reading_stud
        common = (sum_by(values, stud, len(self._lasting)).T * self._lasting).T
        return np.sqrt(1 + self._ratio) * (values - common[stud])

    def absorbed(self, noise: Array) -> Array:
        """(sections, 3, 2): how much of a pull on the additions they take off the first trough."""
        precision = self.readings.precision
        held = precision[:, _OWN:, _OWN:] + np.eye(2) * (noise[:, None, None] / self._spread) ** 2
        return precision[:, :_OWN, _OWN:] @ np.linalg.inv(held)

    def on_first(self, readings: Evidence, noise: Array) -> Evidence:
        """The evidence on the first trough, where the additions may move within their priors."""
        self.readings, self._noise = readings, noise
        absorbed = self.absorbed(noise)
        about = readings.about(np.pad(self.mean, ((0, 0), (_OWN, 0))))
        return Evidence(
            about.precision[:, :_OWN, :_OWN] - absorbed @ about.precision[:, _OWN:, :_OWN],
            about.pull[:, :_OWN] - times(absorbed, about.pull[:, _OWN:]),
        )

    def step(self, troughs: Array, usual: Array, scatter: Array) -> Array:
        """The additions, given the first troughs; these have the prior (`usual`, `scatter`)."""
        levels, evidence = self._design.levels, self.readings.scaled(self._noise**-2)
        free = evidence.about(np.hstack([usual, self.mean]))
        free = free.on_mean(np.hstack([scatter, np.broadcast_to(self._spread, self.mean.shape)]))
        precision, drives = diagonal(free.precision)[:, _OWN:], len(levels.drives)
        pull = sum_by(free.pull[:, _OWN:] + precision * self.mean, levels.section_drive, drives)
        self.drive_precision = sum_by(precision, levels.section_drive, drives)
        self.drive_guess = pull / (self.drive_precision + 1e-12)
        blur = 1 / (1 + self.drive_precision * self._between**2)
        total, on_regions = (
            sum_by(blur * part, levels.drive_region, len(levels.regions))
            for part in (pull, self.drive_precision)
        )
        self.regions = total / (on_regions + 1e-12), on_regions
        region = (total + self._typical / self._leeway**2) / (on_regions + self._leeway**-2)
        drive = blur * (region[levels.drive_region] + self._between**2 * pull)
        self.mean = (self.mean + drive[levels.section_drive]) / 2
        target, _ = evidence.part(slice(_OWN, None), troughs).posterior(self.mean, self._spread)
        return troughs[:, _OWN:] + np.clip(target - troughs[:, _OWN:], -LONGEST_STEP, LONGEST_STEP)
