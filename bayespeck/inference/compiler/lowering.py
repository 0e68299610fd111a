"""From PyTensor's operations on arrays to steps.

Each variable becomes an array of step numbers, so that NumPy does the broadcasting and PyTensor the
slicing. An axis that runs over a level has a length that stands for that level, and the same number
all along it. Any operation not provided for raises NotImplementedError.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
from pytensor.graph.basic import Constant
from pytensor.graph.traversal import toposort

from bayespeck.ground.arrays import Array
from bayespeck.inference.compiler.steps import WHOLE, Step, Steps

_FIRST_LENGTH = 100  # longer than any axis that is not a level


def length_for(level: int) -> int:
    return _FIRST_LENGTH + level


def level_of(shape: Sequence[int]) -> int:
    return max(
        (length - _FIRST_LENGTH for length in shape if length > _FIRST_LENGTH), default=WHOLE
    )


def given(steps: Steps, kind: str, name: str, shape: tuple[int, ...]) -> Array:
    """The steps that read an array. Each one's detail is the name, its column, and their count."""
    level = level_of(shape)
    own = shape[1:] if level != WHOLE else shape
    count = int(np.prod(own))
    numbers = [steps.add(Step(kind, level, (), (name, k, count))) for k in range(count)]
    return np.broadcast_to(np.reshape(numbers, own), shape)


def lower(steps: Steps, outputs: Sequence[Any], known: Mapping[Any, Array]) -> list[Array]:
    found = dict(known)

    def of(variable: Any) -> Array:
        if isinstance(variable, Constant):
            return np.vectorize(steps.constant)(variable.data)
        return found[variable]

    for node in toposort(outputs, blockers=list(known)):
        found[node.outputs[0]] = _lowered(steps, node, of)
    return [of(output) for output in outputs]


def one_member(numbers: Array) -> Array:
    return numbers[tuple(slice(1 if n > _FIRST_LENGTH else None) for n in numbers.shape)]


def _each(function: Callable[..., int], *arrays: Array) -> Array:
    numbers = np.frompyfunc(function, len(arrays), 1)(*map(one_member, arrays))
    return np.broadcast_to(np.asarray(numbers, int), np.broadcast_shapes(*map(np.shape, arrays)))


def _lowered(steps: Steps, node: Any, of: Callable[[Any], Array]) -> Array:
    op, kind, first = node.op, type(node.op).__name__, of(node.inputs[0])
    add = partial(_each, partial(steps.apply, "add"))
    if kind == "Elemwise":
        return _each(partial(steps.apply, str(op.scalar_op).lower()), *map(of, node.inputs))
    if kind == "Sum":
        for axis in sorted(range(first.ndim) if op.axis is None else op.axis, reverse=True):
            parts = np.moveaxis(first, axis, 0)
            if (level := level_of(parts.shape[:1])) != WHOLE:
                first = _each(partial(steps.total, level=level), np.asarray(parts[0]))
            else:
                first = np.asarray(reduce(add, map(np.asarray, parts)))
        return first
    if kind == "MakeVector":
        return np.array([of(variable) for variable in node.inputs])
    if kind in ("DimShuffle", "Subtensor"):
        return _moved(node, first)
    if kind == "IncSubtensor" and not op.set_instead_of_inc:
        return add(first, _moved(node, np.full(first.shape, steps.zero), of(node.inputs[1])))
    by_first_axis = len(getattr(op, "idx_list", [0])) == 1 and level_of(first.shape[:1]) != WHOLE
    if kind.startswith("Advanced") and by_first_axis:
        index = of(node.inputs[-1]).reshape(-1, *[1] * (first.ndim - 1))
        if kind == "AdvancedSubtensor":
            return _each(steps.gather, first[:1], index)
        if kind == "AdvancedIncSubtensor" and not op.set_instead_of_inc:
            scatter = partial(steps.scatter, level=level_of(first.shape))
            return add(first, _each(scatter, of(node.inputs[1]), index)[:1])
    raise NotImplementedError(str(op))


def _moved(node: Any, *arrays: Array) -> Array:
    """The result of an operation that only moves elements, and leaves a level's axis whole."""
    places = node.inputs[len(arrays) :]
    if not all(isinstance(place, Constant) for place in places):
        raise NotImplementedError(str(node.op))
    result: list[list[Array]] = [[None]]
    node.op.perform(node, [*map(np.array, arrays), *(place.data for place in places)], result)
    moved = np.asarray(result[0][0])
    if level_of(moved.shape) != level_of(arrays[-1].shape):
        raise NotImplementedError(str(node.op))
    return moved
