"""Calculations on one member of a level at a time. Equal ones are made only once."""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

WHOLE = 0  # the level with one member, to which plain numbers belong

FUNCTIONS: dict[str, Callable[..., float]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "neg": operator.neg,
    "reciprocal": lambda x: 1 / x,
    "sign": lambda x: math.copysign(1.0, x),
    "abs": math.fabs,
    "eq": lambda a, b: float(a == b),
    "switch": lambda test, a, b: a if test else b,
    "arcsinh": math.asinh,
    **{n: getattr(math, n) for n in ("exp", "log", "sqrt", "pow", "tan", "tanh", "erf")},
}


class Step(NamedTuple):
    """`needs` are the numbers of earlier steps.

    Beside the `FUNCTIONS` there are "constant", "data" and "unknown", which `detail` identifies;
    "gather" and "scatter", which need a value and an index; "sum"; and "gradient", which hands one
    back. The `detail` of a sum or a scatter is the level that it runs over.
    """

    kind: str
    level: int
    needs: tuple[int, ...] = ()
    detail: Any = None


class Steps(list[Step]):
    def __init__(self) -> None:
        self._numbers: dict[Step, int] = {}
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def add(self, step: Step) -> int:
        if step not in self._numbers:
            self._numbers[step] = len(self)
            self.append(step)
        return self._numbers[step]

    def constant(self, value: float) -> int:
        return self.add(Step("constant", WHOLE, (), float(value)))

    def gather(self, value: int, index: int) -> int:
        if self[value].level == WHOLE:
            return value
        return self.add(Step("gather", self[index].level, (value, index)))

    def total(self, value: int, level: int) -> int:
        return value if value == self.zero else self.add(Step("sum", WHOLE, (value,), level))

    def scatter(self, value: int, index: int, level: int) -> int:
        if value == self.zero:
            return value
        return self.add(Step("scatter", level, (value, index), self[index].level))

    def apply(self, name: str, *needs: int) -> int:
        """A scalar operation, by PyTensor's name for it."""
        if name in ("add", "mul") and len(needs) > 2:
            return self.apply(name, self.apply(name, *needs[:-1]), needs[-1])
        if (simpler := self._simpler(name, needs[0], needs[-1])) is not None:
            return simpler
        if name not in FUNCTIONS:
            raise NotImplementedError(name)
        own = [self[number] for number in needs]
        if all(step.kind == "constant" for step in own):
            return self.constant(FUNCTIONS[name](*(step.detail for step in own)))
        if own[0].kind == "gather" and len(own) == 1:  # cheaper at the level above
            value, index = own[0].needs
            return self.gather(self.apply(name, value), index)
        ordered = tuple(sorted(needs)) if name in ("add", "mul") else needs
        return self.add(Step(name, max(step.level for step in own), ordered))

    def _simpler(self, name: str, a: int, b: int) -> int | None:
        first = self[a]
        if name in ("second", "identity"):
            return b
        if name == "true_div":
            return self.apply("mul", a, self.apply("reciprocal", b))
        if name == "sqr" or (name == "pow" and self[b] == Step("constant", WHOLE, (), 2.0)):
            return self.apply("mul", a, a)
        if name == "mul" and self.zero in (a, b):
            return self.zero
        neutral = {"add": self.zero, "sub": self.zero, "mul": self.one, "pow": self.one}.get(name)
        if b == neutral or (a == neutral and name in ("add", "mul")):
            return a if b == neutral else b
        if (name, first.kind) in (("log", "exp"), ("neg", "neg"), ("reciprocal", "reciprocal")):
            return first.needs[0]
        if (name, first.kind) == ("reciprocal", "mul") and len(set(first.needs)) == 1:
            return self.apply("sqr", self.apply(name, first.needs[0]))
        return None
