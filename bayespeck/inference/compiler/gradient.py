"""The gradient of a traced result, by working back through its steps with the chain rule."""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from bayespeck.ground.arrays import Array, pick
from bayespeck.inference.compiler.steps import WHOLE
from bayespeck.inference.compiler.tracing import Traced

# From a function's result y and its arguments, its derivative by each argument.
_DERIVATIVES: dict[str, Callable[..., tuple[Array, ...]]] = {
    "add": lambda y, a, b: (1.0, 1.0),
    "sub": lambda y, a, b: (1.0, -1.0),
    "mul": lambda y, a, b: (b, a),
    "neg": lambda y, x: (-1.0,),
    "reciprocal": lambda y, x: (-(y * y),),
    "abs": lambda y, x: (x.sign(),),
    "arcsinh": lambda y, x: (1 / (1 + x * x).sqrt(),),
    "exp": lambda y, x: (y,),
    "log": lambda y, x: (1 / x,),
    "sqrt": lambda y, x: (0.5 / y,),
    "tan": lambda y, x: (1 + y * y,),
    "tanh": lambda y, x: (1 - y * y,),
    "erfc": lambda y, x: (-2 / math.sqrt(math.pi) * (-(x * x)).exp(),),
}


def add_gradient(result: Traced) -> None:
    """Add a "gradient" step for each unknown: the derivative of `result` by it."""
    steps, varies = result.steps, set[int]()
    for number, step in enumerate(steps):
        if step.kind == "unknown" or varies.intersection(step.needs):
            varies.add(number)

    def traced(number: int) -> Traced:
        return Traced(steps, number, steps[number].level)

    # What each step is owed, by the level of the steps that used it. A plain number that a whole
    # level used is owed the sum over that level, which is taken only once.
    owed: dict[int, dict[int, int]] = defaultdict(dict)

    def owe(number: int, level: int, amount: int) -> None:
        owed[number][level] = steps.apply("add", owed[number].get(level, steps.zero), amount)

    owe(result.number, WHOLE, steps.one)
    for number in sorted(varies, reverse=True):
        step, slope = steps[number], steps.zero
        for level, amount in owed.pop(number, {}).items():
            whole = amount if level == step.level else steps.total(amount, level)
            slope = steps.apply("add", slope, whole)
        if step.kind == "unknown":
            steps.add(step._replace(kind="gradient", needs=(slope,)))
        elif slope == steps.zero:
            continue
        elif step.kind == "sum":
            owe(step.needs[0], step.detail, slope)
        elif step.kind == "scatter":
            owe(step.needs[0], step.detail, steps.gather(slope, step.needs[1]))
        elif step.kind == "gather":
            above = steps[step.needs[0]].level
            owe(step.needs[0], above, steps.scatter(slope, step.needs[1], above))
        else:
            whole_slope, arguments = traced(slope), [traced(number), *map(traced, step.needs)]
            if step.kind == "running":
                whole_slope, derivatives = _of_running(whole_slope, *arguments)
            else:
                derivatives = _DERIVATIVES[step.kind](*arguments)
            for need, derivative in zip(step.needs, derivatives, strict=True):
                if need in varies:
                    owe(need, step.level, (whole_slope * derivative).number)


def _of_running(
    slope: Traced, y: Traced, added: Traced, carried: Traced, damping: Traced
) -> tuple[Traced, tuple[Array, ...]]:
    """What each member is owed, counting those after it; and its derivatives by the arguments."""
    places = np.arange(y.steps.lengths[y.level])
    last = pick(y, np.roll(places, 1)) * (1.0 * (places > 0))
    share, backward = 1 / (1 + damping * last), places[::-1].copy()
    # Each member also moves the next. Worked backward, that is a running sum too.
    passed_on = pick(carried * share * share, np.roll(backward, 1))
    owed = y.running(pick(slope, backward), passed_on * (1.0 * (places > 0)), 0.0)
    return pick(owed, backward), (1.0, last * share, -carried * (last * share) ** 2)
