"""The constant of Student's t distribution, in a form that PyTensor can cache."""

from bayespeck.ground.arrays import Array, log


def log_gamma(x: Array) -> Array:
    """ln Γ(x) less ln √(2π), to 1e-7: four steps of the recurrence, then Stirling's series.

    The gradient of `gammaln` calls into SciPy, which stops PyTensor 2 from caching the compiled
    model at all.
    """
    y = x + 4
    inverse = 1 / y
    square = inverse * inverse
    series = (y - 0.5) * log(y) - y + inverse * (1 / 12 - square * (1 / 360 - square / 1260))
    return series - log(x * (x + 1) * (x + 2) * (x + 3))
