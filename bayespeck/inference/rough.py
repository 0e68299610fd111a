"""A cheap, robust fit of the whole hierarchy, which tells the sampler where to look.

It alternates Gauss-Newton steps on the troughs with moment updates of the scatter and noise.
Its product is, for every member of every level, a normal stand-in for what the data say about
that member. These only choose the sampler's coordinates (see `centring`): a poor stand-in makes
sampling slower, but cannot change the posterior.

A section's trough is (ln η, ln i, centre / i) throughout.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayespeck.ground import trough
from bayespeck.ground.arrays import Array
from bayespeck.inference import forward
from bayespeck.inference.design import Design
from bayespeck.inference.priors import DRIVE_SCATTERS, SCATTERS

_ROUNDS = 40
_DOF = 4.0  # of the robust weights
_LONGEST_STEP = 0.3


@dataclass(frozen=True)
class Evidence:
    """Stand-in likelihoods exp(pull·x − x·precision·x / 2), one for each member of a level."""

    precision: Array  # (members, n, n)
    pull: Array  # (members, n)

    def __add__(self, other: "Evidence") -> "Evidence":
        return Evidence(self.precision + other.precision, self.pull + other.pull)

    def scaled(self, factor: Array) -> "Evidence":
        return Evidence(self.precision * factor[:, None, None], self.pull * factor[:, None])

    def about(self, origin: Array) -> "Evidence":
        """The same evidence, on x − origin."""
        return Evidence(self.precision, self.pull - _times(self.precision, origin))

    def summed(self, group: Array, groups: int) -> "Evidence":
        return Evidence(_sum(self.precision, group, groups), _sum(self.pull, group, groups))

    def on_mean(self, spread: Array) -> "Evidence":
        """Evidence on the mean about which x scatters."""
        blur = np.linalg.inv(np.eye(2) + self.precision * spread[..., None, :] ** 2)
        return Evidence(blur @ self.precision, _times(blur, self.pull))

    def posterior(self, mean: Array, spread: Array) -> tuple[Array, Array]:
        """Mean and variance of x under an independent normal prior."""
        prior = np.eye(self.pull.shape[1]) / spread[..., None] ** 2
        covariance = np.linalg.inv(self.precision + prior)
        return _times(covariance, self.pull + mean / spread**2), _diagonal(covariance)

    def part(self, which: slice, at: Array) -> "Evidence":
        """Evidence on some components, with the others held `at` their estimates."""
        held = at.copy()
        held[:, which] = 0
        return Evidence(self.precision[:, which, which], self.about(held).pull[:, which])


@dataclass(frozen=True)
class RoughFit:
    """What the data say about each level."""

    max_settlement: Array  # of each section, in mm
    readings: Evidence  # on each section's (ln η, ln i), for a noise of 1 mm
    centre: Evidence  # on its centre, likewise
    summaries: Evidence  # on each section's (ln η, ln i)
    drives: Evidence  # on (ln η, ln i) of each drive's median section
    regional_guess: Array  # (regions, quantities): logarithms, in the order of `Priors.typical`
    regional_precision: Array
    volume_lean: Array  # (regions, quantities - 1): how the first guess moves with each other one


def rough_fit(design: Design) -> RoughFit:
    levels, priors = design.levels, design.priors
    region, drive = levels.section_region, levels.section_drive
    regions, drives = len(levels.regions), len(levels.drives)
    free = len(design.recipe.parameters)
    typical = np.array([prior.mean for prior in priors.typical.values()])
    leeway = np.hypot(
        [prior.sd for prior in priors.typical.values()],
        [prior.at(0.0) for prior in priors.between.values()],
    )
    shared = {name: prior.at(0.0) for name, prior in priors.shared.items()}
    drive_spread = np.array(
        [shared[name] if levels.has_drives else 1e-6 for name in DRIVE_SCATTERS]
    )
    centre_spread = np.full((len(region), 1), shared["centre_scatter"])

    def law(logs: Array, site: forward.Values) -> Array:
        values = dict(zip(priors.typical, np.exp(logs.T), strict=False))
        return np.log(forward.median_trough(design.recipe, values, site)).T

    regional = np.tile(typical, (regions, 1))
    troughs = _first_troughs(design, law(regional[region, :free], design.site))
    summaries = _summary_evidence(design, troughs[:, :2])
    noise_factor = 2.0  # generous at first, so that no reading is dismissed too early
    for _ in range(_ROUNDS):
        greatest = _summary(design, troughs)[:, 0]
        noise = noise_factor * forward.noise_scale(shared, greatest)
        full, misfit = _reading_evidence(design, troughs, noise)
        readings, centre = full.part(slice(0, 2), troughs), full.part(slice(2, 3), troughs)
        noise_factor = float(np.clip(noise_factor * misfit**0.5, 0.05, 20))

        # Up the hierarchy: what sections say of their drive, and drives of their region.
        scatter = np.exp(regional[region, free:])
        medians = law(regional[region, :free], design.site)
        sections = (readings.scaled(noise**-2) + summaries).about(medians)
        on_drives = sections.on_mean(scatter).summed(drive, drives)
        drive_medians, slope = _with_slope(
            lambda logs: law(logs, design.drive_site), regional[levels.drive_region, :free]
        )
        blurred = on_drives.on_mean(drive_spread)
        turned = slope.swapaxes(1, 2)
        on_regions = Evidence(turned @ blurred.precision @ slope, _times(turned, blurred.pull))
        on_regions = on_regions.summed(levels.drive_region, regions)

        # And down again.
        step, _ = on_regions.posterior(typical[:free] - regional[:, :free], leeway[:free])
        shift = _times(slope, step[levels.drive_region])
        effect = (shift + on_drives.about(shift).posterior(np.zeros(2), drive_spread)[0])[drive]
        deviation, variance = sections.about(effect).posterior(np.zeros(2), scatter)
        centres, _ = centre.scaled(noise**-2).posterior(np.zeros(1), centre_spread)
        target = np.hstack([medians + effect + deviation, centres])
        troughs = troughs + np.clip(target - troughs, -_LONGEST_STEP, _LONGEST_STEP)

        reliability = 1 - variance / scatter**2
        scatter_precision = _sum(2 * reliability**2, region, regions)
        excess = _sum((deviation / scatter) ** 2 - reliability, region, regions)
        pull = excess + (typical[free:] - regional[:, free:]) / leeway[free:] ** 2
        steps = np.hstack([step, pull / (scatter_precision + leeway[free:] ** -2)])
        regional = regional + np.clip(steps / 2, -_LONGEST_STEP, _LONGEST_STEP)

    # The volume parameter comes first. The width's precision is what is left once that is free.
    joint = on_regions.precision
    lean = -joint[:, 0, 1:] / (joint[:, 0, :1] + leeway[0] ** -2)
    width_precision = _diagonal(joint)[:, 1:] + lean * joint[:, 0, 1:]
    return RoughFit(
        greatest,
        readings,
        centre,
        summaries,
        on_drives.about(-drive_medians),
        regional,
        np.hstack([joint[:, 0, :1], width_precision, scatter_precision]),
        np.hstack([lean, np.zeros((regions, len(SCATTERS)))]),
    )


def _first_troughs(design: Design, medians: Array) -> Array:
    """Troughs of the prior's width, each as deep as the median of its inner readings suggests."""
    section = design.levels.reading_section
    expected = _curve(design, np.column_stack([medians, np.zeros(len(medians))]))
    inner = expected > 0.25 * _summary(design, medians)[section, 0]
    ratios = pd.Series(design.settlement[inner] / expected[inner]).groupby(section[inner]).median()
    factor = ratios.reindex(range(len(medians)), fill_value=1.0).clip(0.05, 50).to_numpy()
    return np.column_stack([medians[:, 0] + np.log(factor), medians[:, 1], np.zeros(len(medians))])


def _summary(design: Design, troughs: Array) -> Array:
    """Smax, i and η of each section, as columns."""
    volume_loss, width = np.exp(troughs[:, :2].T)
    return np.column_stack(forward.summary_values(volume_loss, width, design.site))


def _curve(design: Design, troughs: Array) -> Array:
    section = design.levels.reading_section
    greatest, width, _ = _summary(design, troughs).T
    offset = design.offset - (troughs[:, 2] * width)[section]
    return trough.settlement(offset, greatest[section], width[section])


def _reading_evidence(design: Design, troughs: Array, noise: Array) -> tuple[Evidence, float]:
    """Evidence for a noise of 1 mm, with outliers weighted down; and the misfit over `noise`."""
    section = design.levels.reading_section
    curve, slope = _with_slope(lambda t: _curve(design, t)[:, None], troughs)
    slope, residual = slope[:, 0], design.settlement - curve[:, 0]
    size = np.abs(residual) / noise[section]
    weight = _DOF / (_DOF + 1 + size**2)
    each = Evidence(
        weight[:, None, None] * slope[:, :, None] * slope[:, None, :],
        (weight * residual)[:, None] * slope,
    )
    # Only sections with readings to spare say anything of the noise.
    count = np.bincount(section, minlength=len(troughs))[section]
    spare = count > 3
    unbiased = size[spare] * np.sqrt(count[spare] / (count[spare] - 2))
    misfit = np.median(unbiased) / 0.74 if spare.any() else 1.0  # the median of |t| is 0.74
    return each.summed(section, len(troughs)).about(-troughs), float(misfit)


def _summary_evidence(design: Design, at: Array) -> Evidence:
    values, slope = _with_slope(lambda t: np.log(_summary(design, t)), at)
    weighted = slope.swapaxes(1, 2) * design.fact_weight.T[:, None, :]
    return Evidence(weighted @ slope, _times(weighted, design.log_facts.T - values)).about(-at)


def _with_slope(function: Callable[[Array], Array], at: Array) -> tuple[Array, Array]:
    """A function's value, and its derivative by each column of `at` along a new last axis."""
    step = 1e-5
    nudges = step * np.eye(at.shape[1])
    slopes = [(function(at + nudge) - function(at - nudge)) / (2 * step) for nudge in nudges]
    return function(at), np.stack(slopes, axis=-1)


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


def _diagonal(matrices: Array) -> Array:
    return np.diagonal(matrices, axis1=1, axis2=2)


def _sum(values: Array, group: Array, groups: int) -> Array:
    total = np.zeros((groups, *values.shape[1:]))
    np.add.at(total, group, values)
    return total
