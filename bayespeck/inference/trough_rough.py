"""A cheap, robust fit of the whole hierarchy, which tells the sampler where to look.

It alternates Gauss-Newton steps on the troughs with moment updates of the scatter and noise.
Its product is, for every member of every level, a normal stand-in for what the data say about
that member. These only choose the sampler's coordinates (see `centring`): a poor stand-in makes
sampling slower, but cannot change the posterior.

A section's trough is (ln η, ln i, centre / i) throughout, and then whatever `stages` adds.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayespeck.ground import trough
from bayespeck.ground.arrays import Array
from bayespeck.inference import forward
from bayespeck.inference.design import TroughDesign
from bayespeck.inference.evidence import (
    LONGEST_STEP,
    Evidence,
    diagonal,
    scatter_update,
    sum_by,
    times,
)
from bayespeck.inference.staged_rough import RoughStages
from bayespeck.recipes.priors import drive_scatters

_ROUNDS = 40
_DOF = 4.0  # of the robust weights


@dataclass(frozen=True)
class RoughFit:
    """What the data say about each level."""

    max_settlement: Array  # of each section, in mm
    readings: Evidence  # on each section's (ln η, ln i), for a noise of 1 mm
    centre: Evidence  # on its centre, likewise
    pull_by_centre: Array  # (2, sections, 2): the readings' pull per centre, and per centre²
    lone: Array  # of each section, from 0 to 1: how far a single reading fixes it
    summaries: Evidence  # on each section's (ln η, ln i)
    drives: Evidence  # on (ln η, ln i) of each drive's median section
    regional_guess: Array  # (regions, quantities): logarithms, in the order of `Priors.typical`
    regional_precision: Array
    lean: Array  # (regions, 2, quantities): how the first two guesses move with each later one
    share: Array  # (regions, quantities - 1): each later quantity's share of the width


def rough_fit(design: TroughDesign, stages: RoughStages | None = None) -> RoughFit:
    levels, priors = design.levels, design.priors
    region, drive = levels.section_region, levels.section_drive
    regions, drives = len(levels.regions), len(levels.drives)
    free = len(design.recipe.parameters)
    typical = np.array([prior.mean for prior in priors.typical.values()])
    leeway = np.array(list(priors.leeway.values()))
    shared = {name: prior.at(0.0) for name, prior in priors.shared.items()}
    drive_spread = np.array(
        [shared[name] if levels.has_drives else 1e-6 for name in drive_scatters(design.recipe)]
    )
    centre_spread = np.full((len(region), 1), shared["centre_scatter"])

    def law(logs: Array, site: forward.Values) -> Array:
        values = dict(zip(priors.typical, np.exp(logs.T), strict=False))
        return np.log(forward.median_trough(design.recipe, values, site)).T

    regional = np.tile(typical, (regions, 1))
    troughs = _first_troughs(design, stages, law(regional[region, :free], design.site))
    summaries = _summary_evidence(design, troughs[:, :2])
    noise_factor = 2.0  # generous at first, so that no reading is dismissed too early
    for _ in range(_ROUNDS):
        greatest = stages.size(troughs) if stages else _summary(design, troughs)[:, 0]
        noise = noise_factor * forward.noise_scale(shared, greatest)
        full, misfit = _reading_evidence(design, stages, troughs, noise)
        full, own = stages.on_first(full, noise) if stages else full, troughs[:, :3]
        readings, centre = full.part(slice(0, 2), own), full.part(slice(2, 3), own)
        noise_factor = 1.0 if misfit is None else np.clip(noise_factor * misfit**0.5, 0.05, 20)

        # Up the hierarchy: what sections say of their drive, and drives of their region.
        scatter = np.exp(regional[region, free:])
        medians, slope = _with_slope(lambda logs: law(logs, design.site), regional[region, :free])
        sections = (readings.scaled(noise**-2) + summaries).about(medians)
        on_means = sections.on_mean(scatter)
        on_drives = on_means.summed(drive, drives)
        on_regions = on_means.on_parameters(slope, drive, drives, drive_spread)
        on_regions = on_regions.summed(levels.drive_region, regions)

        # And down again.
        step, _ = on_regions.posterior(typical[:free] - regional[:, :free], leeway[:free])
        shift = times(slope, step[region])
        left = on_means.about(shift).summed(drive, drives)
        effect = shift + left.posterior(np.zeros(2), drive_spread)[0][drive]
        drive_medians = law(regional[levels.drive_region, :free], design.drive_site)
        deviation, variance = sections.about(effect).posterior(np.zeros(2), scatter)
        centres, _ = centre.scaled(noise**-2).posterior(np.zeros(1), centre_spread)
        target = np.hstack([medians + effect + deviation, centres])
        own += np.clip(target - own, -LONGEST_STEP, LONGEST_STEP)
        if stages:
            usual = np.hstack([medians + effect, 0 * centres])
            troughs[:, 3:] = stages.step(troughs, usual, np.hstack([scatter, centre_spread]))

        towards = typical[free:] - regional[:, free:]
        scatter_step, scatter_precision = scatter_update(
            deviation / scatter, 1 - variance / scatter**2, region, towards, leeway[free:]
        )
        steps = np.hstack([step, scatter_step])
        regional = regional + np.clip(steps / 2, -LONGEST_STEP, LONGEST_STEP)

    # Each parameter's precision is what is left once those before it are free.
    joint, lean = on_regions.precision.copy(), np.zeros((regions, 2, len(typical)))
    for k in range(2):
        later = slice(k + 1, free)
        lean[:, k, later] = -joint[:, k, later] / (joint[:, k, k, None] + leeway[k] ** -2)
        joint[:, later, later] += lean[:, k, later, None] * joint[:, k, None, later]
    share = np.zeros((regions, len(typical) - 1))
    share[:, : free - 1] = sum_by(np.abs(slope[:, 1, 1:]) + 1e-9, region, regions)
    readings, pull_by_centre = _given_centre(design, stages, full, troughs, noise)
    one_reading = np.bincount(levels.reading_section, minlength=len(region)) == 1
    signal = (diagonal(readings.precision) * (scatter / noise[:, None]) ** 2).sum(axis=1)
    return RoughFit(
        greatest,
        readings,
        _on_centre_alone(full, own, scatter / noise[:, None]),
        pull_by_centre,
        one_reading * (signal / (1 + signal)) ** 2,
        summaries,
        on_drives.about(-drive_medians),
        regional,
        np.hstack([diagonal(joint), scatter_precision]),
        lean,
        share / share.sum(axis=1, keepdims=True),
    )


def _first_troughs(design: TroughDesign, stages: RoughStages | None, medians: Array) -> Array:
    """Troughs of the prior's width, each as deep as the median of its inner readings suggests."""
    section = design.levels.reading_section
    troughs = np.column_stack([medians, np.zeros(len(medians)), *([stages.mean] if stages else [])])
    expected = _curve(design, stages, troughs)
    inner = expected > 0.25 * _summary(design, medians)[section, 0]
    ratios = pd.Series(design.settlement[inner] / expected[inner]).groupby(section[inner]).median()
    factor = ratios.reindex(range(len(medians)), fill_value=1.0).clip(0.05, 50).to_numpy()
    troughs[:, 0] += np.log(factor)
    return troughs


def _summary(design: TroughDesign, troughs: Array) -> Array:
    """Smax, i and η of each section, as columns."""
    volume_loss, width = np.exp(troughs[:, :2].T)
    return np.column_stack(forward.summary_values(volume_loss, width, design.site))


def _curve(design: TroughDesign, stages: RoughStages | None, troughs: Array) -> Array:
    if stages:
        return stages.curve(troughs)
    section = design.levels.reading_section
    greatest, width, _ = _summary(design, troughs).T
    offset = design.offset - (troughs[:, 2] * width)[section]
    narrowing = design.narrowing[design.reading_profile]
    return trough.settlement(offset, *trough.at_depth(greatest[section], width[section], narrowing))


def _linearised(
    design: TroughDesign, stages: RoughStages | None, troughs: Array, noise: Array
) -> tuple[Array, Array, Array]:
    """Each reading's derivative by its trough, its residual, and its robust weight."""
    curve, slope = _with_slope(lambda t: _curve(design, stages, t)[:, None], troughs)
    slope, residual = slope[:, 0], design.settlement - curve[:, 0]
    if stages:
        slope, residual = stages.whitened(slope), stages.whitened(residual)
    size = residual / noise[design.levels.reading_section]
    return slope, residual, _DOF / (_DOF + 1 + size**2)


def _reading_evidence(
    design: TroughDesign, stages: RoughStages | None, troughs: Array, noise: Array
) -> tuple[Evidence, Array]:
    """Evidence for a noise of 1 mm, with outliers weighted down; and the misfit over `noise`."""
    section = design.levels.reading_section
    slope, residual, weight = _linearised(design, stages, troughs, noise)
    each = Evidence(
        weight[:, None, None] * slope[:, :, None] * slope[:, None, :],
        (weight * residual)[:, None] * slope,
    )
    # Only sections with readings to spare say anything of the noise.
    count = np.bincount(section, minlength=len(troughs))[section]
    spare = count > 3
    size = np.abs(residual) / noise[section]
    unbiased = size[spare] * np.sqrt(count[spare] / (count[spare] - 2))
    misfit = np.median(unbiased) / 0.74 if spare.any() else None  # |t| has median 0.74
    return each.summed(section, len(troughs)).about(-troughs), misfit


def _given_centre(
    design: TroughDesign, stages: RoughStages | None, full: Evidence, troughs: Array, noise: Array
) -> tuple[Evidence, Array]:
    """Evidence on (ln η, ln i) for a centre on the axis, and its pull's terms in the centre."""
    step = 1e-3 * np.eye(troughs.shape[1])[2]
    section = design.levels.reading_section
    slope, _, weight = _linearised(design, stages, troughs, noise)
    left, middle, right = (_curve(design, stages, troughs + k * step) for k in (-1, 0, 1))
    bend = (left - 2 * middle + right) / step[2] ** 2
    bend = stages.whitened(bend) if stages else bend
    square = -0.5 * sum_by((weight * bend)[:, None] * slope, section, len(troughs))
    if stages:
        square = square[:, :3] - times(stages.absorbed(noise), square[:, 3:])
    square, centre = square[:, :2], troughs[:, 2:3]
    readings = Evidence(full.precision[:, :2, :2], full.pull[:, :2] + square * centre**2)
    return readings, np.stack([-full.precision[:, :2, 2] - 2 * square * centre, square])


def _on_centre_alone(full: Evidence, troughs: Array, freedom: Array) -> Evidence:
    """Evidence on the centre, where (ln η, ln i) may move by about `freedom` to make up for it."""
    cross = full.precision[:, :2, 2]
    held = full.precision[:, :2, :2] + np.eye(2) / freedom[..., None] ** 2
    absorbed = (cross * times(np.linalg.inv(held), cross)).sum(axis=1, keepdims=True)
    own = full.part(slice(2, 3), troughs)
    return Evidence(own.precision - absorbed[..., None], own.pull - absorbed * troughs[:, 2:])


def _summary_evidence(design: TroughDesign, at: Array) -> Evidence:
    values, slope = _with_slope(lambda t: np.log(_summary(design, t)), at)
    weighted = slope.swapaxes(1, 2) * design.fact_weight.T[:, None, :]
    return Evidence(weighted @ slope, times(weighted, design.log_facts.T - values)).about(-at)


def _with_slope(function: Callable[[Array], Array], at: Array) -> tuple[Array, Array]:
    """A function's value, and its derivative by each column of `at` along a new last axis."""
    step = 1e-5
    nudges = step * np.eye(at.shape[1])
    slopes = [(function(at + nudge) - function(at - nudge)) / (2 * step) for nudge in nudges]
    return function(at), np.stack(slopes, axis=-1)
