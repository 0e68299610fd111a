"""The coordinates in which the sampler sees each normal effect.

A well-measured effect samples best as it is (centred), and a poorly measured one in units of its
prior (non-centred). One survey holds both, so each effect is sampled in units of its approximate
*posterior*: the prior at the current parameters, times a normal stand-in for the data with a
given `precision` and `pull` (precision times the value that the data suggest). With no data that
is the non-centred form, and with exact data the centred one.

Each function returns the effect and its log prior density, up to a constant, in the sampler's
coordinates. The Jacobian is included, so the posterior is exact whatever the stand-in.
"""

from collections.abc import Sequence

from bayespeck.ground.arrays import Array, arcsinh, log, sqrt

Pair = Sequence[Array]


def normal(raw: Array, spread: Array, precision: Array, pull: Array) -> tuple[Array, Array]:
    """An effect with the prior Normal(0, spread)."""
    shrink = 1 / sqrt(1 + precision * spread * spread)
    standard = shrink * (raw + shrink * spread * pull)
    return spread * standard, log(shrink) - 0.5 * standard * standard


def heavy_tailed(raw: Array, heaviness: Array) -> tuple[Array, Array]:
    """Stretch a coordinate's tails to about those of Student's t with 1 / `heaviness` degrees.

    An effect fixed by one reading has that reading's tails. Left in the coordinate, they would
    tie the degrees of freedom to hundreds of effects at once. The cubic is the first term of the
    Cornish-Fisher expansion; the second result is the log Jacobian.
    """
    quarter, square = heaviness / 4, raw * raw
    return raw * (1 + quarter * (square + 1)), log(1 + quarter * (3 * square + 1))


def soft_log(x: Array) -> Array:
    """About ln x above 0.2, and finite however far x falls."""
    return arcsinh(10 * x) - log(20.0)


def given_second(spread: Pair, correlation: Array) -> tuple[Array, Array]:
    """The first of a pair is so many times the second, plus a part of its own with this spread."""
    return correlation * spread[0] / spread[1], spread[0] * sqrt(1 - correlation * correlation)


def normal_pair(
    raw: Pair, mean: Pair, spread: Pair, correlation: Array, evidence: Sequence[Array]
) -> tuple[Pair, Array]:
    """Two correlated effects, as deviations from `mean`.

    `evidence` bears on mean + effect: the precision's entries (1, 1), (1, 2) and (2, 2), then
    the two pulls.
    """
    p11, p12, p22, pull1, pull2 = evidence
    pull1 = pull1 - p11 * mean[0] - p12 * mean[1]
    pull2 = pull2 - p12 * mean[0] - p22 * mean[1]
    lean, own_spread = given_second(spread, correlation)
    cross = p12 + lean * p11
    absorbed = cross / (p11 + 1 / (own_spread * own_spread))
    second, second_density = normal(
        raw[1],
        spread[1],
        p22 + lean * (p12 + cross) - absorbed * cross,
        pull2 + (lean - absorbed) * pull1,
    )
    own, own_density = normal(raw[0], own_spread, p11, pull1 - cross * second)
    return (own + lean * second, second), own_density + second_density
