"""C functions of the form that nutpie calls, so that sampling never waits for Python."""

import math
from functools import cache
from typing import Any

import numba
from numba.extending import intrinsic

from bayespeck.ground.arrays import Array
from bayespeck.inference.compiler.schedule import Schedule
from bayespeck.inference.compiler.writing import Writer

_REALS = numba.types.CPointer(numba.float64)


def density_function(schedule: Schedule) -> Any:
    @intrinsic
    def loops(_: Any, flat: Any, gradient: Any, memory: Any) -> Any:
        def write(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            return Writer(schedule, context, builder, *arguments).write()

        return numba.float64(flat, gradient, memory), write

    def density(size: int, flat: Array, gradient: Array, value: Array, memory: Array) -> int:
        total = value[0] = loops(flat, gradient, memory)
        for k in range(size):
            total += gradient[k]
        return 0 if math.isfinite(total) else 4  # which nutpie takes for a divergence

    return numba.cfunc(numba.int64(numba.int64, *[_REALS] * 4))(density)


@cache
def keeping_function() -> Any:
    """Keeps each draw as it is."""

    def keep(size: int, _: int, flat: Array, kept: Array, memory: Array) -> int:
        for k in range(size):
            kept[k] = flat[k]
        return 0

    return numba.cfunc(numba.int64(numba.int64, numba.int64, *[_REALS] * 3))(keep)
