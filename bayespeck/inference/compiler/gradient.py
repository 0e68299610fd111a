"""The gradient of a traced result, by working back through its steps with the chain rule."""

import math
from collections import defaultdict
from collections.abc import Callable

from bayespeck.ground.arrays import Array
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
            derivatives = _DERIVATIVES[step.kind](traced(number), *map(traced, step.needs))
            for need, derivative in zip(step.needs, derivatives, strict=True):
                if need in varies:
                    owe(need, step.level, (traced(slope) * derivative).number)
