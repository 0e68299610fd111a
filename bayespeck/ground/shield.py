"""Ground movement around an inclined shield at low cover, GPST (Liu et al. 2021).

    w = w_face + w_grout + w_loss

x runs across, y horizontally ahead of the face and z down. Each part is linear in its cause, so
these functions give it for a unit cause, in NumPy, and a likelihood only scales them.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from bayespeck.ground import mindlin
from bayespeck.ground.arrays import Floats, Reals

_NODES = (7, 12, 20, 36, 64, 110, 200)  # each way; a point takes more until two answers agree
_AGREEMENT = 3e-5  # as a share of the integral of the integrand's magnitude
_CHUNK = 20_000  # nodes at a time, so that the arrays stay in the processor's cache
_FINEST = 1e-4  # the closest that nodes crowd, in radii or radians


class Shield(NamedTuple):
    """A shield and its ground, in metres and radians. Each is a number, or one for each point."""

    face_depth: Reals  # H, of the face's centre
    radius: Floats
    gradient: Floats  # γ, positive uphill
    length: Floats  # L
    grout_width: Floats  # S, behind the tail
    poisson_ratio: Floats


def face(shield: Shield, x: Reals, y: Reals, z: Reals) -> Floats:
    """w·G/p1, in metres: a pressure p1 above the ground's own pushes the face along the drive."""
    return _at_points(_face, shield, x, y, z)


def grout(shield: Shield, x: Reals, y: Reals, z: Reals) -> Floats:
    """w·G/p2, in metres: a pressure p2 above the ground's own pushes out around the tail."""
    return _at_points(_grout, shield, x, y, z)


def loss(shield: Shield, x: Reals, y: Reals) -> Floats:
    """w/η at the surface, in metres. This trough's area is not ηπR², so η is not Peck's."""
    radius, from_tail = shield.radius, y + shield.length
    depth = np.maximum(axis_depth(shield, y), 1e-9)  # no tunnel, no loss
    square = x * x + depth * depth
    passed = 1 - from_tail / np.sqrt(from_tail * from_tail + square)
    decay = np.exp(-1.38 * (x / (depth + radius)) ** 2)
    return 2 * (1 - shield.poisson_ratio) * radius**2 * depth / square * passed * decay


def axis_depth(shield: Shield, y: Reals) -> Floats:
    """h: the depth of the axis under a point behind the face, and of the face for one ahead."""
    return shield.face_depth - np.minimum(y, 0) * np.tan(shield.gradient)


def face_depth(section_depth: Floats, gradient: Floats, y: Reals) -> Floats:
    """H while a section, with the axis at `section_depth` under it, lies y ahead of the face."""
    return section_depth + y * np.tan(gradient)


def gap_volume_loss(gap: Reals, radius: Floats) -> Floats:
    """η from the gap g at the crown: the volume lost is π(R·g − g²/4) (Lee et al. 1992)."""
    return (radius * gap - gap * gap / 4) / radius**2


def unfilled_share(depth: Floats, radius: Floats) -> Floats:
    """a_g = 0.116·depth/2R − 0.042: the share of the tail void that adds to the gap, in clay."""
    return 0.116 * depth / (2 * radius) - 0.042


def _at_points(integral: Callable[..., Floats], shield: Shield, *point: Reals) -> Floats:
    every = np.broadcast_arrays(*point, *shield)
    table = np.array([values.ravel() for values in every], dtype=float)[:, :, None, None]
    found, unsettled = np.full(table.shape[1], np.inf), np.ones(table.shape[1], dtype=bool)
    for nodes in _NODES:
        waiting, step = np.flatnonzero(unsettled), _CHUNK // nodes**2 + 1
        for start in range(0, len(waiting), step):
            which = waiting[start : start + step]
            x, y, z, *machine = table[:, which]
            terms = integral(Shield(*machine), x, y, z, nodes)
            total, size = terms.sum(axis=(1, 2)), np.abs(terms).sum(axis=(1, 2))
            unsettled[which] = np.abs(total - found[which]) > _AGREEMENT * size
            found[which] = total
    return found.reshape(every[0].shape)


# In both integrals the arrays' axes are (point, outer node, inner node). The limits stop exactly
# at the ground's surface, since any part of the shield above it carries no load.


def _face(shield: Shield, x: Floats, y: Floats, z: Floats, nodes: int) -> Floats:
    """The disc, as level chords at heights R·sin θ."""
    radius, sin, cos = shield.radius, np.sin(shield.gradient), np.cos(shield.gradient)
    ahead, up = _in_shield_axes(shield, y, z)
    top = _emerges_at(shield.face_depth, shield)
    nearest = np.minimum(np.arcsin(np.clip(up / np.hypot(up, x).clip(radius), -1, 1)), top)
    beside = np.maximum(np.abs(x) - radius * np.cos(nearest), 0)
    distance = np.sqrt(ahead**2 + beside**2 + (up - radius * np.sin(nearest)) ** 2)
    angle, outer = _nodes(-np.pi / 2, top, nearest, distance / radius, (nodes, 1))
    height, half = radius * np.sin(angle), np.cos(angle)
    distance = np.hypot(ahead, up - height)
    across, inner = _nodes(-half, half, x / radius, distance / radius, (1, nodes))
    return (radius**2 * half * outer * inner) * mindlin.displacement(
        (x - radius * across, y + height * sin),
        z,
        shield.face_depth - height * cos,
        (0.0, cos, -sin),
        shield.poisson_ratio,
    )


def _grout(shield: Shield, x: Floats, y: Floats, z: Floats, nodes: int) -> Floats:
    """The sleeve, as rings. Its left half acts at x as its right half does at −x."""
    radius, sin, cos = shield.radius, np.sin(shield.gradient), np.cos(shield.gradient)
    ahead, up = _in_shield_axes(shield, y, z)
    outside = np.hypot(x, up) - radius
    tail, end = shield.length / radius, (shield.length + shield.grout_width) / radius
    # The integrand has a kink at the ring that just touches the surface, so the rule breaks there.
    touches = np.clip(
        (cos - shield.face_depth / radius) / np.where(sin == 0, 1e-30, sin), tail, end
    )
    broken = ((tail < touches) & (touches < end)).any()
    panels = [
        _nodes(start, stop, -ahead / radius, np.abs(outside) / radius, (nodes, 1))
        for start, stop in ([(tail, touches), (touches, end)] if broken else [(tail, end)])
    ]
    back, outer = (np.concatenate(halves, axis=1) for halves in zip(*panels, strict=True))
    back = radius * back
    ring_depth = shield.face_depth + back * sin
    top, distance = _emerges_at(ring_depth, shield), np.hypot(outside, ahead + back)
    total = np.zeros(())
    for side in (x, -x):
        nearest = np.pi / 2 - np.arctan2(side, up)
        angle, inner = _nodes(-np.pi / 2, top, nearest, distance / radius, (1, nodes))
        out, rise = np.cos(angle), np.sin(angle)
        total = total + (radius**2 * outer * inner) * mindlin.displacement(
            (side - radius * out, y + back * cos + radius * rise * sin),
            z,
            ring_depth - radius * rise * cos,
            (out, -rise * sin, -rise * cos),
            shield.poisson_ratio,
        )
    return total


def _in_shield_axes(shield: Shield, y: Floats, z: Floats) -> tuple[Floats, Floats]:
    """How far a point lies ahead of the face's plane, and above the axis."""
    sin, cos, above = np.sin(shield.gradient), np.cos(shield.gradient), shield.face_depth - z
    return y * cos + above * sin, above * cos - y * sin


def _emerges_at(ring_depth: Reals, shield: Shield) -> Floats:
    """The angle above a ring's centre at which it leaves the ground; π/2 if it is buried."""
    return np.arcsin(np.clip(ring_depth / (shield.radius * np.cos(shield.gradient)), -1, 1))


def _nodes(
    start: Reals, end: Reals, nearest: Floats, distance: Floats, shape: tuple[int, int]
) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights, crowded where the load passes nearest to the point.

    At low cover the integrand peaks there as 1/√(u² + distance²). Substituting u = distance·sinh t
    flattens that peak, so that few nodes serve at any cover.
    """
    unit, weight = (values.reshape(shape) for values in _legendre(max(shape)))
    centre = np.clip(nearest, start, end)
    scale = np.maximum(np.hypot(distance, nearest - centre), _FINEST)
    first, last = np.arcsinh((start - centre) / scale), np.arcsinh((end - centre) / scale)
    t = (first + last + (last - first) * unit) / 2
    return centre + scale * np.sinh(t), scale * np.cosh(t) * weight * (last - first) / 2


@cache
def _legendre(count: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(count)
