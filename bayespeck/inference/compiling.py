"""Compiling the model's log density and its gradient, for data of any size.

The data are arguments, so within a process one compilation serves every survey, fold and recipe
whose model has the same structure. Nothing is kept on disk, and no C compiler is needed.
"""

import ctypes
import math
import threading
from collections import defaultdict
from collections.abc import Hashable
from typing import Any

import numpy as np
import pytensor
from pytensor.graph.replace import clone_replace

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Array
from bayespeck.inference.compiler import lowering
from bayespeck.inference.compiler.calling import density_function
from bayespeck.inference.compiler.schedule import Schedule
from bayespeck.inference.compiler.steps import WHOLE, Steps
from bayespeck.inference.hierarchy import Model, build
from bayespeck.inference.levels import is_prior

CHAINS = 4
_REALS = ctypes.POINTER(ctypes.c_double)
_compiled: dict[Hashable, list[tuple[dict[str, int], Schedule, Any]]] = defaultdict(list)
_one_at_a_time = threading.Lock()


class Density:
    """The log posterior density, up to a constant, and its gradient at a flat vector."""

    def __init__(self, model: Model) -> None:
        self._shapes = model.shapes(model.data)
        *starts, self.size = np.cumsum([0, *map(math.prod, self._shapes.values())]).tolist()
        with _one_at_a_time:
            try:
                lengths, schedule, self.function = _loops_for(model)
            except NotImplementedError as error:
                raise InputError(
                    f"recipe {model.design.recipe.name} cannot be compiled: there is no loop for "
                    f"the operation {error} of PyTensor {pytensor.__version__}. If the recipe is a "
                    "bundled one, upgrade bayespeck."
                ) from None
        self.memory = schedule.memory(model.data, lengths, starts, CHAINS)

    def split(self, flat: Array) -> dict[str, Array]:
        """The named coordinates in `flat`. Any further axes stay behind their own."""
        parts, start = {}, 0
        for name, shape in self._shapes.items():
            end = start + math.prod(shape)
            parts[name], start = flat[start:end].reshape(shape + flat.shape[1:]), end
        return parts

    def __call__(self, flat: Array) -> tuple[float, Array]:
        gradient, value = np.empty(self.size), np.empty(1)
        arrays = (np.ascontiguousarray(flat, float), gradient, value, self.memory)
        self.function.ctypes(self.size, *(a.ctypes.data_as(_REALS) for a in arrays))
        return value.item(), gradient


def _loops_for(model: Model) -> tuple[list[int], Schedule, Any]:
    """The length of each level, and loops over them. Arrays of one length share a level."""
    own = {n: len(v) for n, v in model.data.items() if v.ndim and not is_prior(n)}
    fixed = tuple(v.shape[name in own :] for name, v in model.data.items())
    known = _compiled[model.structure, fixed]
    for levels, schedule, function in known:
        lengths = {WHOLE: 1} | {level: own[name] for name, level in levels.items()}
        if all(lengths[level] == own[name] for name, level in levels.items()):
            return [lengths[level] for level in sorted(lengths)], schedule, function
    distinct = list(dict.fromkeys(own.values()))
    levels = {name: 1 + distinct.index(length) for name, length in own.items()}
    schedule = _schedule(model, levels)
    known.append((levels, schedule, function := density_function(schedule)))
    return [1, *distinct], schedule, function


def graph_of(model: Model) -> tuple[dict[str, Any], list[Any], list[Any]]:
    """The data, the unknowns, and the density followed by its gradient."""
    with pytensor.config.change_flags(floatX="float64"):  # whatever the user's .pytensorrc says
        built = build(model)
        data = {name: built[name].type(name=name) for name in model.data}
        density = clone_replace(built.potentiallogp, {built[name]: v for name, v in data.items()})
        return data, built.value_vars, [density, *pytensor.grad(density, built.value_vars)]


def _schedule(model: Model, levels: dict[str, int]) -> Schedule:
    (data, unknowns, outputs), steps, arrays = graph_of(model), Steps(), {}
    for name, values in model.data.items():
        shape = values.shape
        if name in levels:
            shape = (lowering.length_for(levels[name]), *shape[1:])
        arrays[name] = lowering.given(steps, "data", name, shape)
    shapes = model.shapes(arrays)
    arrays |= {name: lowering.given(steps, "unknown", name, s) for name, s in shapes.items()}
    known = {variable: arrays[variable.name] for variable in (*data.values(), *unknowns)}
    density, *gradients = lowering.lower(steps, outputs, known)
    for variable, gradient in zip(unknowns, gradients, strict=True):
        own, slopes = (lowering.one_member(a).ravel() for a in (known[variable], gradient))
        for unknown, slope in zip(own, slopes, strict=True):
            steps.add(steps[unknown]._replace(kind="gradient", needs=(int(slope),)))
    return Schedule(steps, int(density), 1 + len(set(levels.values())), list(shapes))
