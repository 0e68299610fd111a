"""The types of arrays, and elementary functions that work on every kind of operand.

A formula that the model needs is run on NumPy's arrays to predict, on PyTensor's variables to state
the model in PyMC, and on the compiler's traced values to fit. The last two are known here only by
their methods, so that nothing slow is imported for them.
"""

from typing import Any, NamedTuple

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


class Carry(NamedTuple):
    """One step of `running`. A `damping` of None is 0, and spares some work."""

    added: Array
    carried: Array
    damping: Array = None

    def onto(self, last: Array) -> Array:
        """The value that follows the `last`."""
        damped = last if self.damping is None else last / (1 + self.damping * last)
        return self.added + self.carried * damped

    def after(self, earlier: "Carry") -> "Carry":
        """The one step that does what the `earlier` and this do in turn."""
        if self.damping is None:
            return Carry(self.onto(earlier.added), self.carried * earlier.carried)
        share = 1 / (1 + self.damping * earlier.added)
        return Carry(
            self.added + self.carried * share * earlier.added,
            self.carried * earlier.carried * share * share,
            earlier.damping + self.damping * earlier.carried * share,
        )


def running(added: Array, carried: Array, damping: Array = 0.0) -> Array:
    """y[k] = added + carried·y[k − 1] / (1 + damping·y[k − 1]) along the last axis, from y = 0."""
    given = (added, carried, damping)
    for one in given:
        if hasattr(one, "running"):
            return one.running(*given)
    if any(hasattr(one, "exp") for one in given):
        import pytensor.tensor as pt
        from pytensor import scan

        def following(added: Array, carried: Array, damping: Array, last: Array) -> Array:
            return Carry(added, carried, damping).onto(last)

        columns = pt.broadcast_arrays(*(pt.cast(one, "float64") for one in given))
        return scan(following, list(columns), [pt.zeros((), "float64")], return_updates=False)
    return _by_halves(Carry(*np.broadcast_arrays(*given)[: 3 if np.any(damping) else 2]))


def _by_halves(steps: Carry) -> Floats:
    """`running`, with no loop in Python: every second value comes from the steps in pairs."""

    def taken(start: int, stop: int | None = None) -> Carry:
        return Carry(*(part[..., start:stop:2] for part in steps if part is not None))

    found = steps.added.astype(float)
    if found.shape[-1] > 1:
        found[..., 1::2] = _by_halves(taken(1).after(taken(0, -1)))
        found[..., 2::2] = taken(2).onto(found[..., 1:-1:2])
    return found
