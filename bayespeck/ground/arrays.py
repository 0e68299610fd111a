"""Elementary functions that work on NumPy arrays and PyTensor variables alike."""

from typing import Any

import numpy as np
import numpy.typing as npt

Floats = npt.NDArray[np.float64]
Indices = npt.NDArray[np.int64]
Flags = npt.NDArray[np.bool_]
Array = Any  # a number, a NumPy array or a PyTensor variable


def exp(x: Array) -> Array:
    return x.exp() if hasattr(x, "exp") else np.exp(x)


def log(x: Array) -> Array:
    return x.log() if hasattr(x, "log") else np.log(x)


def tanh(x: Array) -> Array:
    return x.tanh() if hasattr(x, "tanh") else np.tanh(x)


def sqrt(x: Array) -> Array:
    return x.sqrt() if hasattr(x, "sqrt") else np.sqrt(x)


def tan(x: Array) -> Array:
    return x.tan() if hasattr(x, "tan") else np.tan(x)


def arcsinh(x: Array) -> Array:
    return x.arcsinh() if hasattr(x, "arcsinh") else np.arcsinh(x)


def normal_cdf(x: Array) -> Array:
    """Φ(x)."""
    if hasattr(x, "exp"):
        from pytensor.tensor import erf

        return (1 + erf(x / 2**0.5)) / 2
    from scipy.special import ndtr  # slow to import, and seldom needed

    return ndtr(x)


def softplus(x: Array) -> Array:
    """ln(1 + eˣ), without overflow."""
    return positive(x) + log(1 + exp(-abs(x)))


def positive(x: Array) -> Array:
    """x where it is above zero, else zero."""
    return (x + abs(x)) / 2
