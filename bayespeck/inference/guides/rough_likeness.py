"""A rough fit of the likeness along the drive, for the pilot.

The wander is a Markov chain, so with normal evidence on each section its posterior is one too, and
one pass gathers all that lies ahead of each section.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Array, Floats, Indices, normal_cdf, pick, sqrt
from bayespeck.inference.guides.evidence import group_sums
from bayespeck.model.likeness import LIKENESS_LENGTH, Row, correlation
from bayespeck.model.terms import LIKENESS_SHARE
from bayespeck.recipes.priors import LIKENESS, POSITIVE

NAMES = (LIKENESS_SHARE, LIKENESS_LENGTH)
_GRID = np.stack(np.meshgrid(*[np.linspace(-2.4, 2.4, 5)] * 2)).reshape(2, -1, 1)
_ODD = 3.3  # standard deviations from what its neighbours suggest
_NEARLY_TWICE = 0.6  # in ln η
ODD_SPREAD = 1.5  # of ln η, in a section that may have collapsed or been misread


def gather_ahead(
    row: Row, carries: Array, precision: Array, pull: Array
) -> tuple[Array, Array, Array]:
    """The evidence on each wander from its own section and those ahead, as precision and pull.

    The third result is the share of a step's variance that this evidence leaves.
    """
    onward = pick(carries, row.following) ** 2
    precision = row.backward.run(precision, onward, 1 - onward)
    left = 1 / (1 + (1 - carries**2) * precision)
    return precision, row.backward.run(pull, pick(carries * left, row.following)), left


class RoughLikeness(NamedTuple):
    """The `estimates` of the `NAMES` on their links' scales, and `precisions`: both (2, regions).

    For each section, `odd` is 1 if it stands apart from its neighbours, and `repeats` is how many
    sections it takes there to be worth one independent one.
    """

    estimates: Floats
    precisions: Floats
    odd: Floats
    repeats: Floats


class Deviations(NamedTuple):
    """What the data say of each section's deviation in ln η, and the `spread` of those."""

    precision: Floats
    pull: Floats
    spread: Floats


def rough_likeness(
    data: Deviations, row: Row, gap: Floats, region: Indices, prior: tuple[Floats, Floats]
) -> RoughLikeness:
    """Match moments on a small grid, which closes in. `prior` has a mean and sd for the `NAMES`."""
    regions, (prior_mean, prior_sd) = region.max() + 1, (each[:, None] for each in prior)
    mean, sd, odd = np.tile(prior_mean, regions), np.tile(prior_sd, regions), 0.0 * gap
    for _ in range(4):
        odd = _odd(*_on_own(data, row, gap, mean[:, region], odd), row, region)
        tried = mean[:, None] + sd[:, None] * _GRID  # (2, points, regions)
        score = group_sums(
            _log_likelihood(data, row, gap, tried[..., region], odd).T, region, regions
        ).T
        score -= 0.5 * (((tried - prior_mean[:, None]) / prior_sd[:, None]) ** 2).sum(axis=0)
        weight = np.exp(score - score.max(axis=0))
        mean = (weight * tried).sum(axis=1) / weight.sum(axis=0)
        variance = (weight * (tried - mean[:, None]) ** 2).sum(axis=1) / weight.sum(axis=0)
        sd = np.maximum(np.sqrt(variance), sd / 2)
    share, carries = _natural(mean[:, region], gap)
    alike = row.run(1.0, carries) + row.backward.run(1.0, carries[row.following]) - 1
    precisions, repeats = (sd**-2 - prior_sd**-2).clip(0), 1 + share * (alike - 1)
    repeats += odd * (ODD_SPREAD / data.spread) ** 2  # an odd one says little of its drive
    return RoughLikeness(mean, precisions, odd, repeats)


def _natural(likeness: Floats, gap: Floats) -> tuple[Floats, Floats]:
    """The share, and what each section carries of the one before."""
    length = {LIKENESS_LENGTH: POSITIVE.natural(likeness[1])}
    return LIKENESS.natural(likeness[0]), correlation(length, gap)


def _on_wander(data: Deviations, share: Floats, odd: Floats) -> tuple[Floats, Floats, Floats]:
    """Each section's own precision and pull on its wander, and its log likelihood with none."""
    own, wandering = data.spread**2 * (1 - share) + odd * ODD_SPREAD**2, data.spread * sqrt(share)
    left = 1 / (1 + own * data.precision)
    without = (np.log(left) + own * left * data.pull**2) / 2
    return wandering**2 * data.precision * left, wandering * data.pull * left, without


def _log_likelihood(
    data: Deviations, row: Row, gap: Floats, likeness: Floats, odd: Floats
) -> Floats:
    """Each section's part in the log likelihood of a share and a length."""
    share, carries = _natural(likeness, gap)
    precision, pull, without = _on_wander(data, share, odd)
    _, pull, left = gather_ahead(row, carries, precision, pull)
    return without + (np.log(left) + (1 - carries**2) * left * pull**2) / 2


def _on_own(
    data: Deviations, row: Row, gap: Floats, likeness: Floats, odd: Floats
) -> tuple[Floats, Floats, Floats]:
    """The precision and the pull on each section's own part, and that part's prior spread."""
    share, carries = _natural(likeness, gap)
    own_precision, own_pull, _ = _on_wander(data, share, odd)
    # The wander's precision and pull from the prior, from the sections ahead and from those behind.
    precision, pull = 1 - 2 * own_precision, -2 * own_pull
    for way, carried in ((row, carries), (row.backward, carries[row.following])):
        gathered = gather_ahead(way, carried, own_precision, own_pull)
        precision, pull = precision + gathered[0], pull + gathered[1]
    expected = data.spread * sqrt(share) * pull / precision
    left = 1 / (1 + data.precision * data.spread**2 * share / precision)
    on_own = data.precision * left, (data.pull - data.precision * expected) * left
    return *on_own, data.spread * sqrt(1 - share)


def _odd(precision: Floats, pull: Floats, spread: Floats, row: Row, region: Indices) -> Floats:
    """1 for each section that lies far from what the others suggest, unless a neighbour does.

    Among few sections, a collapse widens the scatter so much that it does not lie far. So any
    section that clearly loses nearly twice as much as they suggest is odd too, unless chance
    explains half of those that lie as far. A long line has dozens such, which would slow sampling.
    """
    distance = np.abs(pull) / (np.sqrt(precision * (1 + precision * spread**2)) + 1e-12)
    furthest = distance >= 0.7 * np.maximum(distance[row.previous], distance[row.following])
    much_deeper = pull > np.maximum(_NEARLY_TWICE * precision, 2 * np.sqrt(precision))
    found_as_far = pd.Series(distance * much_deeper).groupby(region).rank(ascending=False)
    expected_as_far = np.bincount(region)[region] * normal_cdf(-distance)
    much_deeper &= found_as_far.to_numpy() > 2 * expected_as_far
    return 1.0 * (((distance > _ODD) & furthest) | much_deeper)
