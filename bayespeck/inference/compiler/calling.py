"""A compiled log density and its gradient, as Python calls them."""

from collections.abc import Callable, Sequence

import numpy as np

from bayespeck.ground.arrays import Floats
from bayespeck.inference.compiler import machine_code
from bayespeck.inference.compiler.gradient import add_gradient
from bayespeck.inference.compiler.memory import Memory
from bayespeck.inference.compiler.schedule import Schedule
from bayespeck.inference.compiler.steps import Step, Steps
from bayespeck.inference.compiler.tracing import Traced


class Compiled:
    """A log density of several arrays of these `lengths`, which lie end to end in one flat vector.

    The data are not compiled in, so one compilation serves every survey of the same structure.
    """

    def __init__(
        self, log_density: Callable[[list[Traced]], Traced], lengths: Sequence[int]
    ) -> None:
        self._steps = steps = Steps()
        levels = [steps.level_of(length) for length in lengths]
        numbers = [steps.add(Step("unknown", level, (), k)) for k, level in enumerate(levels)]
        result = log_density([Traced(steps, *pair) for pair in zip(numbers, levels, strict=True)])
        self._of_value = Schedule(steps, [result.number])
        add_gradient(result)
        gradients = [number for number, step in enumerate(steps) if step.kind == "gradient"]
        self._of_gradient = Schedule(steps, gradients)
        *self._starts, self.size = np.cumsum([0, *lengths]).tolist()
        self._first_memory: dict[tuple[Schedule, int], Memory] = {}

    def compile(self, bits: int) -> None:
        """Have the value and a gradient of so many `bits` ready, or raise what prevents it."""
        for schedule, its_bits in ((self._of_value, 64), (self._of_gradient, bits)):
            machine_code.loops_of(schedule, machine_code.widest(its_bits))

    def value_at(self, flat: Floats) -> Callable[[], float]:
        """A function that gives the log density of whatever `flat` then holds."""
        return self._bound(self._of_value, 64, flat, flat)

    def gradient_at(self, flat: Floats, gradient: Floats, bits: int) -> Callable[[], object]:
        """A function that fills `gradient` for whatever `flat` then holds, in 32 or 64 `bits`."""
        return self._bound(self._of_gradient, bits, flat, gradient)

    def _bound(self, schedule: Schedule, bits: int, *arrays: Floats) -> Callable[[], float]:
        """Each such function has memory of its own, so several may run at once."""
        for array in arrays:
            if (array.shape, array.strides, array.dtype) != ((self.size,), (8,), np.float64):
                raise ValueError(f"the loops need {self.size} doubles that lie end to end")
        precision, first = machine_code.widest(bits), self._first_memory.get((schedule, bits))
        loops = machine_code.loops_of(schedule, precision)
        memory = Memory(schedule, self._steps, self._starts, precision, first)
        self._first_memory.setdefault((schedule, bits), memory)
        flat, gradient = (array.ctypes.data for array in arrays)

        def run(_kept_alive: tuple[Floats, ...] = arrays) -> float:
            return loops(flat, gradient, memory.address)

        return run

    def __call__(self, flat: Floats, bits: int = 64) -> tuple[float, Floats]:
        """The log density and its gradient at one point."""
        flat, gradient = np.array(flat, float), np.empty(self.size)
        self.gradient_at(flat, gradient, bits)()
        return self.value_at(flat)(), gradient
