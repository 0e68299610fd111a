"""The shield's integrals beside SciPy's adaptive quadrature: their error and their time.

The points lie on the surface, most of them just over the face and the grouted ring. The error is
the greatest among them, as a share of that part's peak.
"""

import time
import warnings

import numpy as np
from scipy.integrate import IntegrationWarning

from bayespeck.ground import shield
from benchmarks.common import begin, print_table
from tests import integrals

RADIUS = 5.83
GRADIENTS = (-9, -3.38, -0.3, 0, 3.38, 9)
POINTS = {
    "face": [(x, y) for x in (0, 0.3, 3) for y in (-8, -1, -0.1, 0.05, 0.4, 1.5, 4, 10)],
    "grout": [(x, y) for x in (0.03, 1, 3, 7) for y in (-18, -15.1, -14.3, -13.1, -12.2, -9)],
}


def study(cover: float) -> dict[str, object]:
    row: dict[str, object] = {"cover at the face, m": cover}
    seconds, count = np.zeros(2), 0
    for name, points in POINTS.items():
        errors = []
        for gradient in GRADIENTS:
            placed = shield.Shield(RADIUS + cover, RADIUS, np.radians(gradient), 12, 3, 0.37)
            start = time.perf_counter()
            ours = getattr(shield, name)(placed, *np.transpose(points), 0)
            middle = time.perf_counter()
            exact = np.array([getattr(integrals, name)(placed, x, y, 0) for x, y in points])
            seconds += (middle - start, time.perf_counter() - middle)
            count += len(points)
            errors.append(np.abs(ours - exact).max() / np.abs(exact).max())
        row[f"{name}: error, % of peak"] = f"{100 * max(errors):.4f}"
    ours, theirs = 1000 * seconds / count
    return row | {"ours, ms a point": f"{ours:.2f}", "SciPy, ms a point": f"{theirs:.0f}"}


if __name__ == "__main__":
    begin()
    warnings.simplefilter("ignore", IntegrationWarning)
    print_table(map(study, (11.67, 2.17, 0.5, 0.07, 0.0)))
