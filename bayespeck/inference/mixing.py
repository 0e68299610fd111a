"""R-hat and effective sample sizes (Vehtari et al. 2021), of draws by (quantity, chain, draw).

ArviZ gives the same numbers, and the tests hold them to that. But it takes longer to import than a
small survey takes to fit.
"""

from functools import cache
from statistics import NormalDist

import numpy as np

from bayespeck.ground.arrays import Floats


def rank_rhat(draws: Floats) -> Floats:
    """The greater split R-hat: of the ranks, and of the ranks of the distance from the median."""
    halves = _halves(draws)
    distances = np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True))
    return np.maximum(_rhat(_normal_scores(halves)), _rhat(_normal_scores(distances)))


def split_rhat(draws: Floats) -> Floats:
    return _rhat(_halves(draws))


def bulk_size(draws: Floats) -> Floats:
    """How many independent draws would place the middle of each quantity as well."""
    return _effective_size(_normal_scores(_halves(draws)))


def tail_size(draws: Floats) -> Floats:
    """The same for its 5 and 95 % points, whichever is worse."""
    points = np.quantile(draws, [0.05, 0.95], axis=(1, 2), keepdims=True)
    return np.minimum(*(_effective_size(_halves(1.0 * (draws <= point))) for point in points))


def _halves(draws: Floats) -> Floats:
    half = draws.shape[-1] // 2
    return np.concatenate([draws[..., :half], draws[..., -half:]], axis=1)


def _normal_scores(draws: Floats) -> Floats:
    """Each draw as the standard normal value of its rank. Equal draws share their mean rank."""
    flat = draws.reshape(len(draws), -1)
    scores = np.empty(flat.shape)
    for row, values in zip(scores, flat, strict=True):
        _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
        row[:] = _by_half_rank(len(values))[2 * np.cumsum(counts) - counts - 1][place]
    return scores.reshape(draws.shape)


@cache
def _by_half_rank(count: int) -> Floats:
    """Blom's normal scores for the ranks 1, 1.5, 2 and so on."""
    shares = (np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4)
    return np.array(list(map(NormalDist().inv_cdf, shares.tolist())))


def _variances(draws: Floats) -> tuple[Floats, Floats]:
    """The variance within the chains, and the whole variance that they suggest."""
    within, length = draws.var(axis=2, ddof=1, dtype=float).mean(axis=1), draws.shape[2]
    between = draws.mean(axis=2, dtype=float).var(axis=1, ddof=1)
    return within, within * (length - 1) / length + between


@np.errstate(all="ignore")  # chains that never moved give NaN
def _rhat(draws: Floats) -> Floats:
    within, whole = _variances(draws)
    return np.sqrt(whole / within)


@np.errstate(all="ignore")
def _effective_size(draws: Floats) -> Floats:
    """The draws over their correlation time, which is summed by Geyer's monotone sequence."""
    (quantities, chains, length), (within, whole) = draws.shape, _variances(draws)
    spectrum = np.fft.rfft(draws - draws.mean(axis=2, keepdims=True), 2 * length)
    covariance = np.fft.irfft((np.abs(spectrum) ** 2).mean(axis=1))[:, :length] / length
    correlation = 1 - (within[:, None] - covariance) / whole[:, None]
    correlation[:, 0] = 1
    even = correlation[:, 0 : max(length - 2, 1) : 2]
    pairs = even + correlation[:, 1::2][:, : even.shape[1]]
    # Lags count in pairs, up to the first pair that is not positive. That adds its first lag alone.
    stop = np.where((pairs > 0).all(axis=1), pairs.shape[1] - 1, (pairs <= 0).argmax(axis=1))
    counted = np.minimum.accumulate(pairs, axis=1) * (np.arange(pairs.shape[1]) < stop[:, None])
    time = 2 * counted.sum(axis=1) - 1 + even[np.arange(quantities), stop].clip(0)
    return chains * length / np.maximum(time, 1 / np.log10(chains * length))
