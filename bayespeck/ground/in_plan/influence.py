"""How one bell of a bore's trough reaches some places, in thousands of draws at once.

Summing every length in every draw would be slow. But a draw only makes the usual trough deeper,
narrower or off centre. So the lengths are summed for five widths, and a draw is read from those:

    S = Smax·exp(deeper + R(q) − ½·q²·(ξ − centre / i)²)        q = i / the draw's width

Smax and i are the usual ones there, and ξ is the offset in widths. R is the polynomial in √q that
makes this exact at the five widths. It is 0 over a long straight bore, and ln ½ over its end.
"""

from typing import NamedTuple

import numpy as np

from bayespeck.ground.arrays import Floats, Reals
from bayespeck.ground.bores import Bore
from bayespeck.ground.in_plan import lengths as of_length
from bayespeck.ground.in_plan.lengths import Lengths

_NARROWINGS = np.geomspace(0.4, 2.5, 5)  # the five values of q. The middle one is 1
_TO_POLYNOMIAL = np.linalg.inv(np.vander(np.sqrt(_NARROWINGS) - 1))
_USUAL = len(_NARROWINGS) // 2
LENGTHS_REACH = 4 / _NARROWINGS[0]  # usual widths, past which a length adds nothing to the nearest
BELL_REACH = 12.0  # usual widths, past which even a very wide bell adds nothing
_NIL, _NEGLIGIBLE = 1e-300, 1e-4


class Drawn(NamedTuple):
    """How draws differ from the usual bell: the logarithms of two ratios, and a shift in m."""

    deeper: Floats
    narrower: Floats
    rightward: Floats


class Moved(NamedTuple):
    """By (place, draw): the settlement in m, and the logarithm of its share of the draw's Smax.

    `movement` is the horizontal one in m, in the direction that was asked for, or else 0.
    """

    settlement: Floats
    log_share: Floats
    movement: Reals


class Influence:
    """The reach of a `bell`, which has a value for each of the `lengths`, at (places, 2).

    If they are to move in a `direction`, the places lie evenly along it.
    By (place, 1), `greatest` and `width` are the usual Smax and i in m, and `offset` is ξ.
    `abreast` is the usual settlement over the axis beside the place, which an end reduces.
    """

    def __init__(
        self, lengths: Lengths, bell: Bore, places: Floats, direction: Floats | None = None
    ) -> None:
        x, y = lengths.seen_from(places)
        narrowings = _NARROWINGS[:, None, None]
        widths = bell.width / narrowings
        each = of_length.settlement(x, y, lengths.length, bell.greatest * narrowings, widths) + _NIL
        total = each.sum(axis=-1)
        weights = each[_USUAL] / total[_USUAL, :, None]
        greatest, width = weights @ bell.greatest, weights @ bell.width
        offset = (weights * x) @ (1 / bell.width)
        peak = greatest * _NARROWINGS[:, None]
        rest = np.log(total / peak) + (offset * _NARROWINGS[:, None]) ** 2 / 2
        reached = total[_USUAL] > greatest * np.exp(-(BELL_REACH**2) / 2)
        self._rest = _polynomial(rest * reached)
        self.greatest, self.width, self.offset = map(_column, (greatest * reached, width, offset))
        self.abreast = _column(greatest * reached * np.exp(rest[_USUAL] * reached))
        self._pull = None
        if direction is not None:
            sideways, lengthwise = lengths.rightward @ direction, lengths.direction @ direction
            pull = (each * of_length.sideways_share(x, bell.height)) @ sideways
            ends = of_length.lengthwise_movement(
                x, y, lengths.length, bell.greatest * narrowings, widths, bell.height
            )
            self._pull = _polynomial((pull + ends @ lengthwise) / total * reached)
            self._pull_of_rise = _column(weights @ (bell.width**2 / bell.height))
            self._pull_of_rise /= float((places[1] - places[0]) @ direction)
            self._pull_of_shift = _column(weights @ (sideways / bell.height))

    def moved(self, drawn: Drawn) -> Moved:
        """The ground at the places, in single precision. `drawn` is by (place, draw)."""
        root = np.exp(drawn.narrower / 2)
        log_share = self.offset - drawn.rightward / self.width
        log_share *= root
        log_share *= root
        log_share *= log_share
        log_share *= -0.5
        root = root.clip(*np.sqrt(_NARROWINGS[[0, -1]]).tolist()) - 1
        log_share += _evaluated(self._rest, root)
        np.maximum(log_share, -60, out=log_share)  # smaller numbers are very slow to work with
        settlement = np.exp(log_share + drawn.deeper)
        settlement *= self.greatest
        if self._pull is None:
            return Moved(settlement, log_share, 0.0)
        pull = _evaluated(self._pull, root) + self._pull_of_shift * drawn.rightward
        # A bowl draws the ground by (i²/h)·∇S, so a trough that deepens along the line draws it on.
        rise = np.gradient(drawn.deeper, axis=0, edge_order=2) * np.exp(-2 * drawn.narrower)
        return Moved(settlement, log_share, settlement * (pull + self._pull_of_rise * rise))


def _column(values: Floats) -> Floats:
    return values.astype(np.float32)[..., None]


def _polynomial(values: Floats) -> Floats:
    """The coefficients through values by (narrowing, place), with the highest power first."""
    if np.ptp(values, axis=0).max() < _NEGLIGIBLE:
        return _column(values[[_USUAL]])
    return _column(_TO_POLYNOMIAL @ values)


def _evaluated(coefficients: Floats, x: Floats) -> Floats:
    """Horner's rule, which is several times faster in place than `np.polyval`."""
    if len(coefficients) == 1:
        return coefficients[0]
    value = coefficients[0] * x
    for coefficient in coefficients[1:-1]:
        value += coefficient
        value *= x
    value += coefficients[-1]
    return value
