"""The shield's two integrals by adaptive quadrature, straight from their definitions.

Only Mindlin's kernel is shared with the package. Slow, and good to about one part in a million.
"""

import numpy as np
from scipy.integrate import quad

from bayespeck.ground.mindlin import displacement


def _integral(function, start, end, *breaks):
    inside = [value for value in breaks if start < value < end]
    return quad(function, start, end, points=inside or None, epsabs=1e-7, epsrel=1e-6, limit=200)[0]


def _push(shield, point, place, force):
    apart = point[0] - place[0], point[1] - place[1]
    return displacement(apart, point[2], place[2], force, shield.poisson_ratio)


def _axes(shield):
    sin, cos = np.sin(shield.gradient), np.cos(shield.gradient)
    centre, along = np.array([0, 0, shield.face_depth]), np.array([0, cos, -sin])
    return centre, along, lambda t: np.array([np.cos(t), -np.sin(t) * sin, -np.sin(t) * cos])


def face(shield, *point):
    """Polar coordinates; the face's centre must be under ground."""
    centre, along, normal = _axes(shield)

    def spoke(angle):
        out = normal(angle)
        reach = min(shield.radius, -centre[2] / out[2]) if out[2] < 0 else shield.radius
        return _integral(lambda r: r * _push(shield, point, centre + r * out, along), 0, reach)

    edge = np.arcsin(min(1, centre[2] / (shield.radius * along[1])))
    return _integral(spoke, -np.pi / 2, 1.5 * np.pi, edge, np.pi / 2, np.pi - edge)


def grout(shield, *point):
    centre, along, normal = _axes(shield)
    radius, offset = shield.radius, np.array(point) - centre
    toward = np.arctan2(offset @ normal(np.pi / 2), point[0])

    def ring(back):
        middle = centre - back * along
        edge = np.arcsin(np.clip(middle[2] / (radius * along[1]), -1, 1))
        return _integral(
            lambda t: radius * _push(shield, point, middle + radius * normal(t), normal(t)),
            -np.pi - edge,
            edge,
            toward,
            toward - 2 * np.pi,
        )

    return _integral(ring, shield.length, shield.length + shield.grout_width, -offset @ along)
