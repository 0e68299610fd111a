"""A stand-in for an array of unknowns, which records as steps whatever is calculated from it.

Python's numbers become constants of the steps. NumPy's numbers and arrays become their data.
"""

import math
from functools import partialmethod
from typing import NoReturn

import numpy as np

from bayespeck.ground.arrays import Array, Indices
from bayespeck.inference.compiler.steps import WHOLE, Step, Steps


class Traced:
    """The result of step `number`, as an array with an element for each member of `level`."""

    __array_ufunc__ = None  # so that NumPy leaves its arithmetic with a Traced to this class

    def __init__(
        self, steps: Steps, number: int, level: int, probit: "Traced | None" = None
    ) -> None:
        self.steps, self.number, self.level, self._probit = steps, number, level, probit
        self.ndim = int(level != WHOLE)

    def _traced(self, other: Array) -> "Traced":
        if isinstance(other, Traced):
            return other
        from_numpy = isinstance(other, np.ndarray | np.generic)
        number = self.steps.read(other) if from_numpy else self.steps.constant(other)
        return Traced(self.steps, number, self.steps[number].level)

    def _apply(self, name: str, *others: Array) -> "Traced":
        every = [self, *map(self._traced, others)]
        number = self.steps.apply(name, *(one.number for one in every))
        return Traced(self.steps, number, max(one.level for one in every))

    __add__ = __radd__ = partialmethod(_apply, "add")
    __mul__ = __rmul__ = partialmethod(_apply, "mul")
    __sub__, __neg__ = partialmethod(_apply, "sub"), partialmethod(_apply, "neg")
    __abs__, sqrt = partialmethod(_apply, "abs"), partialmethod(_apply, "sqrt")
    sign = partialmethod(_apply, "sign")
    exp, log = partialmethod(_apply, "exp"), partialmethod(_apply, "log")
    tanh, arctanh = partialmethod(_apply, "tanh"), partialmethod(_apply, "arctanh")
    tan, arcsinh = partialmethod(_apply, "tan"), partialmethod(_apply, "arcsinh")

    def __rsub__(self, other: Array) -> "Traced":
        return self._traced(other) - self

    def __truediv__(self, other: Array) -> "Traced":
        return self * (other._apply("reciprocal") if isinstance(other, Traced) else 1 / other)

    def __rtruediv__(self, other: Array) -> "Traced":
        return self._apply("reciprocal") * other

    def __pow__(self, power: Array) -> "Traced":
        """A whole power by multiplying, and any other only of a positive base."""
        if type(power) is int:
            product = math.prod([self] * abs(power), start=self._traced(1.0))
            return product if power >= 0 else 1 / product
        return self.sqrt() if type(power) is float and power == 0.5 else (self.log() * power).exp()

    def __rpow__(self, base: Array) -> "Traced":
        return (self * np.log(base)).exp()

    def __bool__(self) -> bool:
        raise NotImplementedError("a branch on an unknown")

    def __array__(self, *_: object, **__: object) -> NoReturn:
        """NumPy would otherwise take it for one opaque element, and might give a wrong answer."""
        raise NotImplementedError("a function of NumPy's on an unknown")

    def normal_cdf(self) -> "Traced":
        share = (self * -math.sqrt(0.5))._apply("erfc") * 0.5
        return Traced(self.steps, share.number, share.level, probit=self)

    def probit(self) -> "Traced":
        """The argument of the `normal_cdf` that made this share. Any other share is refused."""
        return self._apply("probit") if self._probit is None else self._probit

    def __getitem__(self, key: tuple[object, Indices]) -> "Traced":
        """The members that an index names. The key is (..., index), as `pick` writes it."""
        index = self._traced(key[1])
        probit = None if self._probit is None else self._probit[key]
        return Traced(self.steps, self.steps.gather(self.number, index.number), index.level, probit)

    def sum(self) -> "Traced":
        return Traced(self.steps, self.steps.total(self.number, self.level), WHOLE)

    def running(self, *given: Array) -> "Traced":
        """`ground.arrays.running` of these three arguments, of which this is one."""
        every = [self._traced(one) for one in given]
        if (level := max(one.level for one in every)) == WHOLE:
            return every[0]
        step = Step("running", level, tuple(one.number for one in every))
        return Traced(self.steps, self.steps.add(step), level)

    def sum_by(self, group: Indices, groups: int) -> "Traced":
        index, level = self.steps.read(group), self.steps.level_of(groups)
        return Traced(self.steps, self.steps.scatter(self.number, index, level), level)
