"""Screening for damage: Rankin's classes of ground movement, and Burland's deep beam."""

import numpy as np

from bayespeck.ground.arrays import Flags, Floats, Indices

RANKIN = ("1", "2", "3", "4")
BURLAND = ("0", "1", "2", "3", "4-5")
STIFFNESS_RATIO = {"masonry": 2.6, "frame": 12.5}  # E/G

_SETTLEMENTS = (0.010, 0.050, 0.075)  # m
_SLOPES = (1 / 500, 1 / 200, 1 / 50)
_STRAINS = (0.0005, 0.00075, 0.0015, 0.003)


def rankin_class(greatest: Floats, slope: Floats) -> Indices:
    """The place in `RANKIN`, by the worse of settlement (in metres) and slope (Rankin 1988)."""
    return np.maximum(np.digitize(greatest, _SETTLEMENTS), np.digitize(slope, _SLOPES))


def burland_category(strain: Floats) -> Indices:
    """The place in `BURLAND` of a wall's greatest tensile strain."""
    return np.digitize(strain, _STRAINS)


def beam_strains(
    deflection_ratio: Floats,
    ground_strain: Floats,
    length: Floats,
    hogging: Flags,
    height: float,
    stiffness_ratio: float,
) -> tuple[Floats, Floats]:
    """The bending and the diagonal tensile strain of one part of a wall.

    After Mair, Taylor and Burland (1996), where the neutral axis lies y from the edge in tension:

        Δ/L = [L/(12y) + 3·I·E/(2·y·L·H·G)]·εb        εbt = εb + εh
        Δ/L = [1 + H·L²·G/(18·I·E)]·εd                εdt = 0.35·εh + √((0.65·εh)² + εd²)

    Hogging has y = H and I = H³/3; sagging has y = H/2 and I = H³/12.
    """
    y = np.where(hogging, height, height / 2)
    inertia = height**3 / np.where(hogging, 3, 12)
    shear = inertia * stiffness_ratio / (length * height)
    bending = deflection_ratio * y / (length / 12 + 1.5 * shear)
    diagonal = deflection_ratio / (1 + length / (18 * shear))
    return bending + ground_strain, 0.35 * ground_strain + np.hypot(0.65 * ground_strain, diagonal)
