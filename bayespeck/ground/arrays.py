"""The types of arrays, and elementary functions that work on every kind of operand.

A formula that the model needs is run on NumPy's arrays to predict, on PyTensor's variables to state
the model in PyMC, and on the compiler's traced values to fit. The last two are known here only by
their methods, so that nothing slow is imported for them.
"""

from typing import Any

import numpy as np
import numpy.typing as npt

Floats = npt.NDArray[np.floating[Any]]
Indices = npt.NDArray[np.int64]
Flags = npt.NDArray[np.bool_]
Reals = float | Floats  # one number, or one for each of many places or draws
# An operand of the formulas that the model needs: `Reals`, a PyTensor variable or a traced value.
# No type says what mixing those gives, so this name is kept for them alone.
Array = Any
_FEW_GROUPS = 64


def exp(x: Array) -> Array:
    return x.exp() if hasattr(x, "exp") else np.exp(x)


def log(x: Array) -> Array:
    return x.log() if hasattr(x, "log") else np.log(x)


def sqrt(x: Array) -> Array:
    return x.sqrt() if hasattr(x, "sqrt") else np.sqrt(x)


def tan(x: Array) -> Array:
    return x.tan() if hasattr(x, "tan") else np.tan(x)


def tanh(x: Array) -> Array:
    return x.tanh() if hasattr(x, "tanh") else np.tanh(x)


def arctanh(x: Array) -> Array:
    return x.arctanh() if hasattr(x, "arctanh") else np.arctanh(x)


def arcsinh(x: Array) -> Array:
    return x.arcsinh() if hasattr(x, "arcsinh") else np.arcsinh(x)


def normal_cdf(x: Array) -> Array:
    """Φ(x): the chance that a standard normal value lies below x."""
    if hasattr(x, "normal_cdf"):
        return x.normal_cdf()
    if hasattr(x, "exp"):
        from pytensor.tensor import erfc

        return erfc(-x / 2**0.5) / 2
    from scipy.special import ndtr  # slow to import, and seldom needed

    return ndtr(x)


def probit(share: Array) -> Array:
    """The inverse of `normal_cdf`."""
    if hasattr(share, "probit"):
        return share.probit()
    if hasattr(share, "exp"):
        from pytensor.tensor import erfcinv

        return -(2**0.5) * erfcinv(2 * share)
    from scipy.special import ndtri

    return ndtri(share)


def softplus(x: Array) -> Array:
    """ln(1 + eˣ), without overflow."""
    return positive(x) + log(1 + exp(-abs(x)))


def positive(x: Array) -> Array:
    """x where it is above zero, else zero."""
    return (x + abs(x)) / 2


def pick(values: Array, index: Indices) -> Array:
    """The elements at `index` of the last axis. A value that is common to all stays as it is."""
    if isinstance(values, np.ndarray) and values.shape[-1:] == (1,):
        return values
    return values[..., index] if getattr(values, "ndim", 0) else values


def total(values: Array) -> Array:
    """The sum along the last axis. In NumPy, that axis stays, with a length of 1."""
    return values.sum(axis=-1, keepdims=True) if isinstance(values, np.ndarray) else values.sum()


def sum_by(values: Array, group: Indices, groups: int) -> Array:
    """The sum of each group's elements, where `group` numbers those of the last axis."""
    if hasattr(values, "sum_by"):
        return values.sum_by(group, groups)
    if hasattr(values, "exp"):
        from pytensor.tensor import zeros

        return zeros(groups)[group].inc(values)
    if groups <= _FEW_GROUPS:
        return values @ np.eye(groups)[group]
    sums = [np.bincount(group, row, groups) for row in values.reshape(-1, len(group))]
    return np.reshape(sums, (*values.shape[:-1], groups))


def running(added: Array, carried: Array, damping: Array = 0.0) -> Array:
    """y[k] = added + carried·y[k − 1] / (1 + damping·y[k − 1]) along the last axis, from y = 0."""
    given = (added, carried, damping)

    def following(added: Array, carried: Array, damping: Array, last: Array) -> Array:
        return added + carried * last / (1 + damping * last)

    for one in given:
        if hasattr(one, "running"):
            return one.running(*given)
    if any(hasattr(one, "exp") for one in given):
        import pytensor.tensor as pt
        from pytensor import scan

        columns = pt.broadcast_arrays(*(pt.cast(one, "float64") for one in given))
        return scan(following, list(columns), [pt.zeros((), "float64")], return_updates=False)
    added, carried, damping = (np.moveaxis(one, -1, 0) for one in np.broadcast_arrays(*given))
    last, steps = 0.0, []
    for k in range(len(added)):
        steps.append(last := following(added[k], carried[k], damping[k], last))
    return np.stack(steps, axis=-1)
