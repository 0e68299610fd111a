"""The shape of Peck's trough: its slope and strain, and how it grows as the face passes.

x is measured from the deepest point. Movements are in the unit of Smax, so slopes and strains are
pure numbers only where that is metres.
"""

from bayespeck.ground.arrays import Array, normal_cdf
from bayespeck.ground.trough import settlement

LONG_GONE = -1e7  # m ahead of the face: where the ground has reached its final state


def slope(offset: Array, greatest: Array, width: Array) -> Array:
    """dS/dx = −x·S/i², steepest at x = ±i."""
    return -offset / width**2 * settlement(offset, greatest, width)


def curvature(offset: Array, greatest: Array, width: Array) -> Array:
    """d²S/dx² = (S/i²)(x²/i² − 1): positive where the ground hogs, negative where it sags."""
    return ((offset / width) ** 2 - 1) / width**2 * settlement(offset, greatest, width)


def horizontal_movement(offset: Array, greatest: Array, width: Array, height: Array) -> Array:
    """u = −x·S/h: the ground moves toward a point h = `height` below the trough's centre."""
    return slope(offset, greatest, width) * width**2 / height


def horizontal_strain(offset: Array, greatest: Array, width: Array, height: Array) -> Array:
    """du/dx = (S/h)(x²/i² − 1), tension positive and greatest at x = ±√3·i."""
    return curvature(offset, greatest, width) * width**2 / height


def progress(ahead: Array, width: Array, shift: Array) -> Array:
    """The share of the final settlement at a point `ahead` of the face: Φ(shift − y/i).

    Φ(shift) is the share at the face. With a shift of 0 this is Attewell and Woodman (1982).
    """
    return normal_cdf(shift - ahead / width)
