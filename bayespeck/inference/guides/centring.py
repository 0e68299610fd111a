"""Placing a normal effect from a coordinate that is about standard normal under the posterior.

A well-measured effect samples best as it is (centred), and a poorly measured one in units of its
prior (non-centred). One survey holds both, so each effect is sampled in units of its approximate
*posterior*: its prior at the current parameters, times the pilot's evidence on it. With no evidence
that is the non-centred form, and with exact evidence the centred one.

Each function also returns its Jacobian: how far the effects move for a unit of their coordinates.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bayespeck.ground.arrays import Array, arcsinh, sqrt


def place(raw: Array, sd: Array, precision: Array, pull: Array) -> tuple[Array, Array]:
    """An effect whose prior is Normal(0, sd), given that evidence on it; and the Jacobian."""
    width = sqrt(1 / (precision + 1 / sd**2))
    return width * (raw + width * pull), width


class Effect(NamedTuple):
    """One of several effects: its coordinate, and a prior of Normal(slope·followed, sd).

    `follows` is the place of an earlier effect, if the prior depends on one. An effect with another
    prior has its own `placer`, and must come first.
    """

    raw: Array
    sd: Array
    follows: int | None = None
    slope: Array = 0.0
    placer: Callable[[Array, Array, Array, Array], tuple[Array, Array]] = place


def place_together(
    effects: Sequence[Effect], precision: Sequence[Sequence[Array]], pull: Sequence[Array]
) -> tuple[list[Array], Array]:
    """Several effects with joint evidence, of whose precision only the lower triangle is given.

    Each is placed given those before it, and with those after it still free within their priors.
    """
    rows, pull = [list(row) for row in precision], list(pull)
    for k in reversed(range(len(effects))):
        row, (_, sd, followed, slope, _) = rows[k], effects[k]
        if followed is not None:  # restate the evidence, on the part of effect k that is its own
            for j in range(k):
                later, earlier = max(j, followed), min(j, followed)
                rows[later][earlier] = rows[later][earlier] + slope * row[j]
            row[followed] = row[followed] + slope * row[k]
            rows[followed][followed] = rows[followed][followed] + slope * row[followed]
            pull[followed] = pull[followed] + slope * pull[k]
        variance = 1 / (row[k] + 1 / sd**2)
        for i in range(k):  # what effect k can take up is no evidence on those before it
            taken = row[i] * variance
            rows[i] = [rows[i][j] - taken * row[j] for j in range(i + 1)]
            pull[i] = pull[i] - taken * pull[k]
    placed: list[Array] = []
    jacobian = 1.0
    for (raw, sd, followed, slope, placer), row, own_pull in zip(effects, rows, pull, strict=True):
        left = own_pull - sum(entry * earlier for entry, earlier in zip(row, placed, strict=False))
        effect, width = placer(raw, sd, row[-1], left)
        placed.append(effect if followed is None else effect + slope * placed[followed])
        jacobian = jacobian * width
    return placed, jacobian


def place_after(
    first: Effect,
    shares: Sequence[Array],
    effects: Sequence[Effect],
    precision: Sequence[Sequence[Array]],
    pull: Sequence[Array],
) -> tuple[Array, list[Array], Array]:
    """Like `place_together`, where a `first` effect also adds `shares` of itself to the others.

    Returns that one, the others with their shares of it, and the Jacobian.
    """
    cross = [-entry for entry in pull_about(shares, precision, [0.0] * len(shares))]
    own_precision, own_pull = (
        sum(share * entry for share, entry in zip(shares, entries, strict=True))
        for entries in (cross, pull)
    )
    later = [e if e.follows is None else e._replace(follows=e.follows + 1) for e in effects]
    rows = [[own_precision], *([entry, *row] for entry, row in zip(cross, precision, strict=True))]
    (placed, *others), jacobian = place_together([first, *later], rows, [own_pull, *pull])
    return placed, [o + share * placed for o, share in zip(others, shares, strict=True)], jacobian


def blurred(
    precision: Sequence[Sequence[Array]], pull: Sequence[Array], k: int, variance: Array
) -> tuple[list[list[Array]], list[Array]]:
    """The evidence on some effects, where the data sees effect k plus an error of this variance."""
    cross = [precision[max(i, k)][min(i, k)] for i in range(len(pull))]
    taken = [entry * (variance / (1 + variance * cross[k])) for entry in cross]
    rows = [
        [entry - taken[i] * cross[j] for j, entry in enumerate(row)]
        for i, row in enumerate(precision)
    ]
    return rows, [own - share * pull[k] for own, share in zip(pull, taken, strict=True)]


def pull_about(
    origin: Sequence[Array], precision: Sequence[Sequence[Array]], pull: Sequence[Array]
) -> list[Array]:
    """The pull on effects that are added to `origin`, from that on the sums."""
    return [
        on_sum - sum(precision[max(i, j)][min(i, j)] * value for j, value in enumerate(origin))
        for i, on_sum in enumerate(pull)
    ]


def heavy_tailed(raw: Array, heaviness: Array) -> tuple[Array, Array]:
    """A coordinate with the tails of Student's t of 1 / `heaviness` degrees; and the Jacobian.

    An effect fixed by one reading has that reading's tails. Left in the coordinate, they would
    tie the degrees of freedom to hundreds of effects at once. The cubic is the first term of the
    Cornish-Fisher expansion, scaled so that the variance stays about 1.
    """
    quarter, square = heaviness / 4, raw * raw
    linear = 1 / (1 + 3 * quarter)
    return raw * (linear + quarter * square), linear + 3 * quarter * square


def soft_log(x: Array) -> Array:
    """About ln x above 0.2, and finite however far x falls."""
    return arcsinh(10 * x) - math.log(20.0)
