"""A cheap, robust fit of a shield's hierarchy, which tells the sampler where to look.

As for troughs, it only chooses the sampler's coordinates (see `centring`), and cannot change the
posterior. Everything is in the logarithms of the three factors.
"""

from dataclasses import dataclass

import numpy as np

from bayespeck.ground.arrays import Array
from bayespeck.inference import forward
from bayespeck.inference.design import ShieldDesign
from bayespeck.inference.evidence import LONGEST_STEP, Evidence, diagonal, scatter_update, sum_by
from bayespeck.recipes.priors import drive_scatters

_ROUNDS = 40
_DOF = 4.0  # of the robust weights
_LEAST = 1e-9  # precision


@dataclass(frozen=True)
class RoughFit:
    """For each member of each level: what the data suggest, and how precisely."""

    logs: Array  # of each section, as estimated
    size: Array  # in mm
    section_guess: Array
    section_precision: Array  # for a noise of 1 mm
    section_lean: Array  # (sections, 3, 3): how each guess moves as a factor leaves `logs`
    drive_guess: Array
    drive_precision: Array
    regional_guess: Array  # in the order of `Priors.typical`
    regional_precision: Array


def rough_fit(design: ShieldDesign) -> RoughFit:
    levels, priors = design.levels, design.priors
    region, drive = levels.section_region, levels.section_drive
    regions, drives, parts = len(levels.regions), len(levels.drives), len(design.recipe.parts)
    typical = np.array([prior.mean for prior in priors.typical.values()])
    leeway = np.array(list(priors.leeway.values()))
    shared = {name: prior.at(0.0) for name, prior in priors.shared.items()}
    drive_spread = np.array(
        [shared[name] if levels.has_drives else 1e-6 for name in drive_scatters(design.recipe)]
    )
    regional = np.tile(typical, (regions, 1))
    logs, noise_factor, zero = regional[region, :parts], 4.0, np.zeros(parts)
    for _ in range(_ROUNDS):
        size = (np.exp(logs) * design.peak).sum(axis=1)
        noise = noise_factor * forward.noise_scale(shared, size)
        readings, misfit = _reading_evidence(design, logs, noise, shared["noise_lasting"] ** 2)
        noise_factor = np.clip(noise_factor * misfit**0.5, 0.05, 20)

        scatter, medians = np.exp(regional[region, parts:]), regional[region, :parts]
        sections = readings.scaled(noise**-2).about(medians)
        on_drives = sections.on_mean(scatter).summed(drive, drives)
        on_regions = on_drives.on_mean(drive_spread).summed(levels.drive_region, regions)

        step, _ = on_regions.posterior(typical[:parts] - regional[:, :parts], leeway[:parts])
        shift = step[levels.drive_region]
        effect = shift + on_drives.about(shift).posterior(zero, drive_spread)[0]
        deviation, variance = sections.about(effect[drive]).posterior(zero, scatter)
        target = medians + effect[drive] + deviation
        logs = logs + np.clip(target - logs, -LONGEST_STEP, LONGEST_STEP)

        towards = typical[parts:] - regional[:, parts:]
        scatter_step, scatter_precision = scatter_update(
            deviation / scatter, 1 - variance / scatter**2, region, towards, leeway[parts:]
        )
        steps = np.hstack([step, scatter_step])
        regional = regional + np.clip(steps / 2, -LONGEST_STEP, LONGEST_STEP)

    # Each section's best-measured part is taken as given the others, and they as whatever it is.
    own = readings.about(logs)
    guess, precision = _one_by_one(own.scaled(noise**-2), medians + effect[drive] - logs, scatter)
    each = np.arange(len(logs))
    lead = each, (diagonal(own.precision) * scatter**2).argmax(axis=1)
    given = diagonal(own.precision)[lead] + _LEAST
    guess[lead], precision[lead] = own.pull[lead] / given, given / noise**2
    lean = np.zeros_like(own.precision)
    lean[lead] = -own.precision[lead] / given[:, None]
    lean[(*lead, lead[1])] = 0
    drive_guess, drive_precision = _one_by_one(on_drives, zero, drive_spread)
    return RoughFit(
        logs,
        size,
        logs + guess,
        precision * noise[:, None] ** 2,
        lean,
        regional[levels.drive_region, :parts] + drive_guess,
        drive_precision,
        regional,
        np.hstack([_one_by_one(on_regions, zero, leeway[:parts])[1], scatter_precision]),
    )


def _one_by_one(evidence: Evidence, mean: Array, spread: Array) -> tuple[Array, Array]:
    """The guess and precision for each component, with the others free within their priors."""
    estimate, variance = evidence.posterior(mean, spread)
    precision = np.maximum(1 / variance - spread**-2, _LEAST)
    return (estimate / variance - mean / spread**2) / precision, precision


def _reading_evidence(
    design: ShieldDesign, logs: Array, noise: Array, ratio: float
) -> tuple[Evidence, float]:
    """Evidence for a noise of 1 mm, with outliers weighted down; and the misfit over `noise`."""
    stud, studs = design.reading_stud, len(design.stud_section)
    slope = np.exp(logs)[design.levels.reading_section] * design.unit
    both = np.column_stack([slope, design.settlement - slope.sum(axis=1)])
    count, total = np.bincount(stud), sum_by(both, stud, studs)
    lasting = (ratio / (1 + count * ratio))[:, None, None] * total[:, :, None] * total[:, None, :]
    products = (1 + ratio) * (sum_by(both[:, :, None] * both[:, None, :], stud, studs) - lasting)
    distance = products[:, -1, -1] / noise[design.stud_section] ** 2
    each = Evidence(products[:, :-1, :-1], products[:, :-1, -1])
    weighted = each.scaled((_DOF + count) / (_DOF + 1 + distance))
    # Only sections with readings to spare say anything of the noise.
    readings = np.bincount(design.stud_section, count)[design.stud_section]
    spare = readings > 4
    unbiased = (distance / count * readings)[spare] / (readings[spare] - 2)
    misfit = np.sqrt(np.median(unbiased)) / 0.9 if spare.any() else 1.0
    return weighted.summed(design.stud_section, len(logs)).about(-logs), misfit
