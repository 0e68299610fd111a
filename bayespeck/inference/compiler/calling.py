"""C functions of the form that nutpie calls, so that sampling never waits for Python."""

import ctypes
import math
import threading
from collections.abc import Callable, Hashable, Sequence
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from bayespeck.ground.arrays import Floats
from bayespeck.inference.compiler.gradient import add_gradient
from bayespeck.inference.compiler.schedule import Schedule
from bayespeck.inference.compiler.steps import Step, Steps
from bayespeck.inference.compiler.tracing import Traced
from bayespeck.inference.compiler.writing import Writer

_POINTER = ctypes.POINTER(ctypes.c_double)
_compiled: dict[Hashable, tuple[Schedule, Any]] = {}
_one_at_a_time = threading.Lock()
_REALS = numba.types.CPointer(numba.float64)


class Compiled:
    """A log density of several arrays of these `lengths`, which lie end to end in one flat vector.

    The data are not compiled in, so within a process one compilation serves every survey and fold
    of the same structure. Nothing is kept on disk, and no C compiler is needed.
    """

    def __init__(
        self, log_density: Callable[[list[Traced]], Traced], lengths: Sequence[int], chains: int
    ) -> None:
        steps = Steps()
        levels = [steps.level_of(length) for length in lengths]
        numbers = [steps.add(Step("unknown", level, (), k)) for k, level in enumerate(levels)]
        result = log_density([Traced(steps, *pair) for pair in zip(numbers, levels, strict=True)])
        add_gradient(result)
        with _one_at_a_time:
            if (key := (*steps, result.number, len(steps.lengths))) not in _compiled:
                schedule = Schedule(steps, result.number)
                _compiled[key] = schedule, density_function(schedule)
        schedule, self.function = _compiled[key]
        *starts, self.size = np.cumsum([0, *lengths]).tolist()
        self.memory = schedule.memory(steps, starts, chains)

    def __call__(self, flat: Floats) -> tuple[float, Floats]:
        """The log density and its gradient."""
        gradient, value = np.empty(self.size), np.empty(1)
        arrays = (np.ascontiguousarray(flat, float), gradient, value, self.memory)
        self.function.ctypes(self.size, *(array.ctypes.data_as(_POINTER) for array in arrays))
        return value.item(), gradient


def density_function(schedule: Schedule) -> Any:
    @intrinsic
    def loops(_: Any, flat: Any, gradient: Any, memory: Any) -> Any:
        def write(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            return Writer(schedule, context, builder, *arguments).write()

        return numba.float64(flat, gradient, memory), write

    def density(size: int, flat: Floats, gradient: Floats, value: Floats, memory: Floats) -> int:
        total = value[0] = loops(flat, gradient, memory)
        for k in range(size):
            total += gradient[k]
        return 0 if math.isfinite(total) else 4  # which nutpie takes for a divergence

    return numba.cfunc(numba.int64(numba.int64, *[_REALS] * 4))(density)


@cache
def keeping_function() -> Any:
    """The function with which nutpie turns a draw into what it stores. This one changes nothing."""

    def keep(size: int, _: int, flat: Floats, kept: Floats, memory: Floats) -> int:
        for k in range(size):
            kept[k] = flat[k]
        return 0

    return numba.cfunc(numba.int64(numba.int64, numba.int64, *[_REALS] * 3))(keep)
