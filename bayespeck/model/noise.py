"""The errors of readings: Student's t, so that a knocked stud does not bend its trough.

    error ~ StudentT(ν, 0, √(floor² + (fraction·size)²))        in mm

`size` is how much the section moves. The errors of one stud's readings are one multivariate t:
each has a part that lasts, `noise_lasting` times as large as a part that is new. So reading a stud
again is not new evidence of the same worth.

The floor is the error of levelling. The fraction is the ground's *misfit*: no smooth trough follows
real ground. A fit need not tell the two apart, but an answer for the ground must keep the misfit.
"""

import math
from collections.abc import Sequence

import numpy as np

from bayespeck.ground.arrays import Array, Floats, Indices, Reals, log, pick, sqrt, sum_by
from bayespeck.model.terms import Term, Values, needing, shared
from bayespeck.recipes.schema import Recipe

FLOOR, FRACTION = "noise_floor_mm", "noise_fraction"
DEGREES_OF_FREEDOM, LASTING = "noise_degrees_of_freedom", "noise_lasting"
_FADES_BELOW = 0.2  # of the size, which Peck's trough falls to 1.8 widths from its centre


def noise_terms(recipe: Recipe, read_again_with: Sequence[str] = ()) -> list[Term]:
    """The noise's parameters. A stud is read again only in surveys with those columns, if any."""
    ranges = recipe.noise
    bounds = {
        FLOOR: ranges.floor_mm,
        FRACTION: ranges.fraction,
        DEGREES_OF_FREEDOM: ranges.degrees_of_freedom,
    }
    return [
        Term([shared(name, prior) for name, prior in bounds.items()]),
        *needing(read_again_with, [Term([shared(LASTING, ranges.lasting)])]),
    ]


def noise_scale(values: Values, size_mm: Array) -> Array:
    """The scale of a reading's error in mm: levelling, and misfit in proportion to the movement."""
    return sqrt(values[FLOOR] ** 2 + (values[FRACTION] * size_mm) ** 2)


def misfit_scale(values: Values, size_mm: Reals, trough_mm: Reals) -> Floats:
    """The standard deviation in mm of the ground about a trough that is `trough_mm` deep there.

    It fades out with the trough, since what is read beyond that is not the tunnel's doing.
    """
    return values[FRACTION] * np.minimum(size_mm, np.abs(trough_mm) / _FADES_BELOW)


def lasting_share(values: Values) -> Array:
    """The correlation between the errors of two readings of one stud."""
    ratio = values.get(LASTING, 0.0) ** 2
    return ratio / (1 + ratio)


def reading_log_density(values: Values, error: Array, scale: Array) -> Array:
    """The log density of each reading's error, where no stud was read twice."""
    return _student(values, 1, error**2 * (1 / (scale**2 * values[DEGREES_OF_FREEDOM])), log(scale))


def stud_log_density(values: Values, error: Array, scale: Array, stud: Indices) -> Array:
    """The log density of each stud's errors together. `scale` has a value for each stud."""
    count, alike = np.bincount(stud).astype(float), lasting_share(values)
    summed, squares = (sum_by(x, stud, len(count)) for x in (error, error**2))
    common, fresh = 1 + count * (alike / (1 - alike)), scale**2 * (1 - alike)
    distance = (squares - alike / (1 - alike) * summed**2 / common) / fresh
    log_spread = (count * log(fresh) + log(common)) / 2
    return _student(values, count, distance / values[DEGREES_OF_FREEDOM], log_spread)


def _student(values: Values, count: Array, distance: Array, log_spread: Array) -> Array:
    """Student's t in `count` dimensions, from the squared distance over ν and ln √(determinant)."""
    dof = values[DEGREES_OF_FREEDOM]
    constant = log_gamma((dof + count) / 2) - log_gamma(dof / 2) - count / 2 * log(math.pi * dof)
    return (constant - log_spread) - (dof + count) / 2 * log(1 + distance)


def draw_error(values: Values, size_mm: Floats, rng: np.random.Generator) -> Floats:
    """The error of one reading in each draw, in mm, where the section moves by `size_mm`."""
    return noise_scale(values, size_mm) * rng.standard_t(values[DEGREES_OF_FREEDOM])


def draw_errors(values: Values, scale: Floats, stud: Indices, rng: np.random.Generator) -> Floats:
    """The errors of many readings in mm. Those and their `scale` run along the last axis."""
    dof, alike = values[DEGREES_OF_FREEDOM], lasting_share(values)
    by_stud = (*scale.shape[:-1], stud.max() + 1)
    normals = rng.standard_normal(scale.shape)
    if by_stud != scale.shape:
        normals = sqrt(alike) * pick(rng.standard_normal(by_stud), stud) + sqrt(1 - alike) * normals
    return scale * normals * pick(np.sqrt(dof / rng.chisquare(dof, by_stud)), stud)


def log_gamma(x: Array) -> Array:
    """ln Γ(x) less ln √(2π), to 1e-7: four steps of the recurrence, then Stirling's series.

    SciPy's own cannot be traced, and its gradient would need the digamma function.
    """
    y = x + 4
    inverse = 1 / y
    square = inverse * inverse
    series = (y - 0.5) * log(y) - y + inverse * (1 / 12 - square * (1 / 360 - square / 1260))
    return series - log(x * (x + 1) * (x + 2) * (x + 3))
