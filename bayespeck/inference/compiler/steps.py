"""Calculations on one member of a level at a time. Equal ones are made only once."""

import math
import operator
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np

WHOLE = 0  # the level with one member, to which plain numbers belong
FUNCTIONS: dict[str, Callable[..., float]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "neg": operator.neg,
    "reciprocal": lambda x: 1 / x,
    "sign": lambda x: math.copysign(1.0, x),
    "abs": math.fabs,
    "arcsinh": math.asinh,
    **{name: getattr(math, name) for name in ("exp", "log", "sqrt", "tan", "tanh", "erfc")},
}
# A function of its inverse's result is that one's argument.
_INVERSES = {"log": "exp", "neg": "neg", "reciprocal": "reciprocal", "arctanh": "tanh"}


class Step(NamedTuple):
    """`needs` are the numbers of earlier steps.

    Beside the `FUNCTIONS` there are "constant", whose `detail` is its value; "data" and "unknown",
    whose `detail` numbers their array; "gather" and "scatter", which need a value and an index;
    "running" (see `ground.arrays`); "sum"; and "gradient", which hands one back. The `detail` of a
    sum or a scatter is the level that it runs over.
    """

    kind: str
    level: int
    needs: tuple[int, ...] = ()
    detail: Any = None


class Steps(list[Step]):
    """The steps so far, the `data` that they read, and the `lengths` of their levels.

    Arrays of one length share a level. The steps hold neither data nor lengths, so they are the
    same for every survey of the same structure.
    """

    def __init__(self) -> None:
        self._numbers: dict[Step, int] = {}
        self._data_numbers: dict[Hashable, int] = {}
        self.data: list[Any] = []
        self.lengths = [1]
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def add(self, step: Step) -> int:
        if step not in self._numbers:
            self._numbers[step] = len(self)
            self.append(step)
        return self._numbers[step]

    def level_of(self, length: int) -> int:
        if length not in self.lengths:
            self.lengths.append(length)
        return self.lengths.index(length)

    def constant(self, value: float) -> int:
        return self.add(Step("constant", WHOLE, (), float(value)))

    def read(self, array: Any) -> int:
        """The step that reads a NumPy number, or an array with an element for each member."""
        if array.ndim > 1:
            raise NotImplementedError(f"an array of {array.ndim} dimensions")
        # Equal indices are one. Other data may be equal by chance, which must not change the steps.
        key = (array.dtype, array.tobytes()) if array.dtype.kind == "i" else id(array)
        if key not in self._data_numbers:
            self._data_numbers[key] = len(self.data)
            self.data.append(array)
        return self.add(Step("data", self.level_of(array.size), (), self._data_numbers[key]))

    def gather(self, value: int, index: int) -> int:
        """For each member of the index's level, the value of the member that the index names."""
        level, members = self[value].level, self.data[self[index].detail]
        if level == WHOLE or np.array_equal(members, np.arange(self.lengths[level])):
            return value
        return self.add(Step("gather", self[index].level, (value, index)))

    def scatter(self, value: int, index: int, level: int) -> int:
        """For each member of `level`, the sum of the values whose index names it."""
        if level == WHOLE:
            return self.total(value, self[index].level)
        return self.add(Step("scatter", level, (value, index), self[index].level))

    def total(self, value: int, level: int) -> int:
        """The sum of a value over the members of a level."""
        step = self[value]
        if level == WHOLE or value == self.zero:
            return value
        if step.kind in ("add", "sub") and any(self[n].kind == "gather" for n in step.needs):
            return self.apply(step.kind, *(self.total(need, level) for need in step.needs))
        if step.kind == "gather":  # cheaper at the level above, counting each member there
            above, index = (self[need] for need in step.needs)
            counts = np.bincount(self.data[index.detail], minlength=self.lengths[above.level])
            return self.total(self.apply("mul", step.needs[0], self.read(counts)), above.level)
        return self.add(Step("sum", WHOLE, (value,), level))

    def apply(self, name: str, *needs: int) -> int:
        """The step for one of the `FUNCTIONS`. Any other is refused, unless it cancels out."""
        if (simpler := self._simpler(name, needs[0], needs[-1])) is not None:
            return simpler
        given = [self[number] for number in needs]
        varying = [step for step in given if step.level != WHOLE]
        indices = {step.needs[1] if step.kind == "gather" else None for step in varying}
        if len(indices) == 1 and (index := indices.pop()) is not None:  # cheaper a level above
            above = (n if self[n].level == WHOLE else self[n].needs[0] for n in needs)
            if len({self[step.needs[0]].level for step in varying}) == 1:
                return self.gather(self.apply(name, *above), index)
        if name not in FUNCTIONS:
            raise NotImplementedError(name)
        if all(step.kind == "constant" for step in given):
            return self.constant(FUNCTIONS[name](*(step.detail for step in given)))
        if len({step.level for step in varying}) > 1:
            raise ValueError(f"{name} of arrays whose lengths differ")
        ordered = tuple(sorted(needs)) if name in ("add", "mul") else needs
        return self.add(Step(name, max(step.level for step in given), ordered))

    def _simpler(self, name: str, a: int, b: int) -> int | None:
        if name == "mul" and self.zero in (a, b):
            return self.zero
        neutral = {"add": self.zero, "sub": self.zero, "mul": self.one}.get(name)
        if b == neutral or (a == neutral and name != "sub"):
            return a if b == neutral else b
        return self[a].needs[0] if _INVERSES.get(name) == self[a].kind else None
