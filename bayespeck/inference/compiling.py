"""Compiling the model's log density once, for data of any size.

nutpie's own compiler fixes every array's length, so each new survey would be compiled afresh.
Here the data are arguments: one compilation serves every survey and recipe whose model has the same
structure, within a process and, through PyTensor's cache on disk, across processes.
"""

import math
import warnings
from collections.abc import Callable

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import get_mode
from pytensor.graph.replace import clone_replace

from bayespeck.ground.arrays import Array
from bayespeck.inference.hierarchy import Model, build

_SKIPPED_REWRITES = (
    # Slow on a graph this deep; LLVM simplifies the arithmetic anyway.
    "inplace",
    "stabilize",
    "local_greedy_distributor",
    "local_mul_canonizer",
    "local_add_canonizer",
    # Does not finish on this graph in PyTensor 3.4.
    "fuse_indexed_into_elemwise",
    # Picks among equal shapes differently in each run of PyTensor 2, so the cache would miss.
    "local_fill_to_alloc",
)
_compiled: dict[object, Callable[..., Array]] = {}


class Density:
    """The log posterior density, up to a constant, and its gradient at a flat vector."""

    def __init__(self, model: Model) -> None:
        self._shapes = model.shapes(model.data)
        self.size: int = sum(map(math.prod, self._shapes.values()))
        self._data = tuple(model.data.values())
        # With no C++ compiler PyTensor gives up fusing long loops, although Numba needs none, and
        # compiling then takes many minutes. Only the search for BLAS would run the stand-in name.
        # With fast maths, fresh and cached code round differently: one seed, two answers.
        cxx = pytensor.config.cxx or "unused"
        flags = pytensor.config.change_flags(cxx=cxx, blas__ldflags="", numba__fastmath=False)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*link to a BLAS")  # the model needs none
            with flags:
                if model.structure not in _compiled:
                    _compiled[model.structure] = _compile(model)
                self._function = _compiled[model.structure]
                self(np.zeros(self.size))  # Numba does its part at the first call

    def split(self, flat: Array) -> dict[str, Array]:
        """The named coordinates in `flat`. Any further axes stay behind their own."""
        return _split(flat, self._shapes, flat.shape[1:])

    def __call__(self, flat: Array) -> tuple[float, Array]:
        try:
            value, gradient = self._function(flat, *self._data)
        except ZeroDivisionError:  # far out in the tails; nutpie takes it for a divergence
            return -np.inf, np.zeros(self.size)
        return float(value), gradient


def _split(flat: Array, shapes: dict[str, tuple], further: tuple = ()) -> dict[str, Array]:
    parts, start = {}, 0
    for name, shape in shapes.items():
        end = start + math.prod(shape)
        part = flat[start:end] if shape else flat[start]
        parts[name], start = part.reshape(shape + further) if len(shape) > 1 else part, end
    return parts


def _compile(model: Model) -> Callable[..., Array]:
    built = build(model)
    arguments = {built[name]: built[name].type(name=name) for name in model.data}
    density = clone_replace(built.potentiallogp, arguments)
    gradient = pt.concatenate([part.ravel() for part in pytensor.grad(density, built.value_vars)])
    # One vector in and one out: each further array costs a call from Python some microseconds.
    flat = pt.vector("flat")
    parts = _split(flat, model.shapes({a.name: a for a in arguments.values()}))
    function = pytensor.function(
        [flat, *arguments.values()],
        clone_replace([density, gradient], {v: parts[v.name] for v in built.value_vars}),
        mode=get_mode("NUMBA").including("local_remove_all_assert").excluding(*_SKIPPED_REWRITES),
        on_unused_input="ignore",
    )
    compiled = function.vm.jit_fn
    compiled.targetoptions["nogil"] = True  # so that chains run side by side
    return compiled
