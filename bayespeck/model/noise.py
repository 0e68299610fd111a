"""The errors of readings: Student's t, so that a knocked stud does not bend its trough.

    error ~ StudentT(ν, 0, √(floor² + (fraction·size)²))        in mm

`size` is how much the section moves. The floor is the error of levelling. The fraction is the
ground's *misfit*: no smooth trough follows real ground. An answer for the ground must keep it.

The errors of one stud's readings are one multivariate t, so reading it again is not new evidence of
the same worth. Each has a part that lasts, `noise_lasting` times as large as a part that is new.
Readings in time show more: the misfit lasts, and grows as the stud sinks. There,

    error = datum + misfit·share reached + fresh
    scales: lasting·floor, fraction·size, and √(floor² + (wobble·size)²)

and the fresh part carries over for some days, as `visits` says.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayespeck.ground.arrays import Array, Floats, Reals, log, pick, sqrt, sum_by
from bayespeck.model.terms import Term, Values, needing, shared
from bayespeck.model.visits import Visits
from bayespeck.recipes.schema import Recipe

FLOOR, FRACTION = "noise_floor_mm", "noise_fraction"
DEGREES_OF_FREEDOM, LASTING = "noise_degrees_of_freedom", "noise_lasting"
WOBBLE = "noise_wobble"  # which only a model of readings in time has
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
    if WOBBLE in values:
        return sqrt(sum(scale**2 for scale in stud_scales(values, size_mm)))
    return sqrt(values[FLOOR] ** 2 + (values[FRACTION] * size_mm) ** 2)


class StudScales(NamedTuple):
    """The scales in mm of the parts of a stud's errors. The `misfit` is that when it is final."""

    fresh: Array
    datum: Array
    misfit: Array


def stud_scales(values: Values, size_mm: Array) -> StudScales:
    """How the errors divide, at studs whose sections move by `size_mm`."""
    lasting = values.get(LASTING, 0.0)
    if WOBBLE in values:
        fresh = sqrt(values[FLOOR] ** 2 + (values[WOBBLE] * size_mm) ** 2)
        return StudScales(fresh, lasting * values[FLOOR], values[FRACTION] * size_mm)
    fresh = noise_scale(values, size_mm) / sqrt(1 + lasting**2)
    return StudScales(fresh, lasting * fresh, 0.0)


def misfit_scale(values: Values, size_mm: Reals, trough_mm: Reals) -> Floats:
    """The standard deviation in mm of the ground about a trough that is `trough_mm` deep there.

    It fades out with the trough, since what is read beyond that is not the tunnel's doing.
    """
    return values[FRACTION] * np.minimum(size_mm, np.abs(trough_mm) / _FADES_BELOW)


def reading_log_density(values: Values, error: Array, scale: Array) -> Array:
    """The log density of each reading's error, where no stud was read twice."""
    return _student(values, 1, error**2 * (1 / (scale**2 * values[DEGREES_OF_FREEDOM])), log(scale))


class StudErrors:
    """The `error` in mm of each reading of some studs, and what those tell of each stud.

    `scales` has a value for each stud. `reached` is each reading's share of its final settlement.
    The datum and the misfit, each over its scale, are two unknowns of a linear regression.
    """

    def __init__(
        self, values: Values, scales: StudScales, error: Array, reached: Array, visits: Visits
    ) -> None:
        self._values, self._scales = values, scales
        self._count = np.bincount(visits.stud).astype(float)

        def summed(of_readings: Array) -> Array:
            return sum_by(of_readings, visits.stud, len(self._count))

        level = np.ones(len(visits.stud))  # what a datum of 1 adds to each reading
        (error, reached, level), log_renewed = visits.new_parts(values, error, reached, level)
        self._log_renewed = summed(log_renewed)
        datum, misfit = scales.datum / scales.fresh, scales.misfit / scales.fresh
        # The regression's precision is [[first, cross], [cross, second]].
        self._first = 1 + datum**2 * summed(level**2)
        self._cross = datum * misfit * summed(level * reached)
        self._second_left = 1 + misfit**2 * summed(reached**2) - self._cross**2 / self._first
        self._on_datum = datum * summed(level * error) / scales.fresh
        on_misfit = misfit * summed(reached * error) / scales.fresh
        self._on_misfit = on_misfit - self._cross * self._on_datum / self._first
        explained = self._on_datum**2 / self._first + self._on_misfit**2 / self._second_left
        self._distance = summed(error**2) / scales.fresh**2 - explained

    def log_density(self) -> Array:
        """The log density of each stud's errors together."""
        determinant = self._first * self._second_left
        log_spread = self._count * log(self._scales.fresh) + log(determinant) / 2
        log_spread = log_spread + self._log_renewed
        distance = self._distance / self._values[DEGREES_OF_FREEDOM]
        return _student(self._values, self._count, distance, log_spread)

    def draw(self, rng: np.random.Generator) -> StudScales:
        """Given these errors, each stud's own scale of fresh errors, datum and misfit, in mm."""
        dof, shape = self._values[DEGREES_OF_FREEDOM], self._distance.shape
        wild = np.sqrt((dof + self._distance) / rng.chisquare(dof + self._count, shape))
        misfit = rng.normal(self._on_misfit / self._second_left, wild / np.sqrt(self._second_left))
        mean = (self._on_datum - self._cross * misfit) / self._first
        datum = rng.normal(mean, wild / np.sqrt(self._first))
        return StudScales(
            *(a * b for a, b in zip(self._scales, (wild, datum, misfit), strict=True))
        )


def _student(values: Values, count: Array, distance: Array, log_spread: Array) -> Array:
    """Student's t in `count` dimensions, from the squared distance over ν and ln √(determinant)."""
    dof = values[DEGREES_OF_FREEDOM]
    constant = log_gamma((dof + count) / 2) - log_gamma(dof / 2) - count / 2 * log(math.pi * dof)
    return (constant - log_spread) - (dof + count) / 2 * log(1 + distance)


def draw_error(values: Values, size_mm: Floats, rng: np.random.Generator) -> Floats:
    """The error of one reading in each draw, in mm, where the section moves by `size_mm`."""
    return noise_scale(values, size_mm) * rng.standard_t(values[DEGREES_OF_FREEDOM])


def draw_errors(
    values: Values, scales: StudScales, reached: Floats, visits: Visits, rng: np.random.Generator
) -> Floats:
    """The errors in mm of the readings of new studs. `scales` has a value for each stud."""
    dof, stud = values[DEGREES_OF_FREEDOM], visits.stud
    by_stud = (*reached.shape[:-1], stud.max() + 1)
    errors = pick(scales.fresh, stud) * visits.accumulated(
        values, rng.standard_normal(reached.shape)
    )
    for scale, share in ((scales.datum, 1.0), (scales.misfit, reached)):
        if np.any(scale):
            errors += share * pick(scale * rng.standard_normal(by_stud), stud)
    return errors * pick(np.sqrt(dof / rng.chisquare(dof, by_stud)), stud)


def log_gamma(x: Array) -> Array:
    """ln Γ(x) less ln √(2π), to 1e-7: four steps of the recurrence, then Stirling's series.

    SciPy's own cannot be traced, and its gradient would need the digamma function.
    """
    y = x + 4
    inverse = 1 / y
    square = inverse * inverse
    series = (y - 0.5) * log(y) - y + inverse * (1 / 12 - square * (1 / 360 - square / 1260))
    return series - log(x * (x + 1) * (x + 2) * (x + 3))
