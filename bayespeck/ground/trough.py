"""Peck's Gaussian trough: the final, greenfield, transverse settlement over one bore."""

import math

from bayespeck.ground.arrays import Array, exp

ROOT_TWO_PI = math.sqrt(2 * math.pi)


def settlement(offset: Array, max_settlement: Array, trough_width: Array) -> Array:
    """S(x) = Smax·exp(−x²/2i²), in the unit of Smax (Peck 1969).

    `offset` (x) is measured from the deepest point, and `trough_width` (i) from there to the
    point of inflection.
    """
    return max_settlement * exp(-0.5 * (offset / trough_width) ** 2)


def max_settlement(volume_loss: Array, trough_width: Array, radius: Array) -> Array:
    """Smax = η·πR² / (√(2π)·i), in metres: the trough's area equals the ground lost.

    `volume_loss` (η) is a fraction of the bore's area, usually 0.001 to 0.04.
    """
    return volume_loss * math.pi * radius**2 / (ROOT_TWO_PI * trough_width)


def volume_loss(greatest: Array, trough_width: Array, radius: Array) -> Array:
    """The volume loss η, as a fraction, of a trough `greatest` (Smax) metres deep."""
    return greatest / max_settlement(1.0, trough_width, radius)


def at_depth(greatest: Array, trough_width: Array, narrowing: Array) -> tuple[Array, Array]:
    """Smax and i where the trough is `narrowing` times as wide, and holds the same volume."""
    return greatest / narrowing, trough_width * narrowing
