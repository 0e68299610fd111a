"""Mindlin's (1936) point force inside an elastic half-space: the vertical displacement."""

import math

from bayespeck.ground.arrays import Floats, Reals, sqrt


def displacement(
    apart: tuple[Floats, Floats],
    point_depth: Floats,
    force_depth: Floats,
    force: tuple[Reals, Reals, Reals],
    poisson_ratio: Floats,
) -> Floats:
    """The downward displacement times the shear modulus, w·G.

    The point lies at depth z, and `apart` (dx, dy) from the force at depth c. `force` is
    (Fx, Fy, Fz), with Fz downward.

        w·G = [Fz·V + (Fx·dx + Fy·dy)·W] / (16π·(1 − ν))

    Liu et al. (2021) print (z + c)² in the third term of W, which breaks reciprocity and the units.
    """
    (dx, dy), (fx, fy, fz) = apart, force
    z, c, nu = point_depth, force_depth, poisson_ratio
    k, flat, near, far = 3 - 4 * nu, dx * dx + dy * dy, z - c, z + c
    r1, r2 = sqrt(flat + near * near), sqrt(flat + far * far)
    r1_cubed, r2_cubed = r1 * r1 * r1, r2 * r2 * r2
    image = 6 * c * z * far / (r2_cubed * r2 * r2)
    vertical = (
        k / r1
        + (8 * (1 - nu) ** 2 - k) / r2
        + near * near / r1_cubed
        + (k * far * far - 2 * c * z) / r2_cubed
        + image * far
    )
    horizontal = (
        near / r1_cubed
        + k * near / r2_cubed
        - image
        + 4 * (1 - nu) * (1 - 2 * nu) / (r2 * (r2 + far))
    )
    return (fz * vertical + (fx * dx + fy * dy) * horizontal) / (16 * math.pi * (1 - nu))


def shear_modulus(compression_modulus: Floats, poisson_ratio: Floats, k0: Floats) -> Floats:
    """G = (1 − 2ν·K0)·Es / (2(1 + ν)), in the unit of Es. It needs 2ν·K0 below 1."""
    return (1 - 2 * poisson_ratio * k0) * compression_modulus / (2 * (1 + poisson_ratio))
