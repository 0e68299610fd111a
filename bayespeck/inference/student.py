"""Student's t distribution, from elementary functions."""

from bayespeck.ground.arrays import Array, log
from bayespeck.inference.forward import Values


def stud_log_likelihood(data: Values, shared: Values, error: Array, scale: Array) -> Array:
    """Of each stud, whose readings' errors are one multivariate t with that stud's `scale`.

    Reading it again is then not new evidence of the same worth: each error is a part that lasts,
    `lasting` times as large as a part that is new.
    """
    count = data["stud_count"]
    total, squares = ((0 * count)[data["reading_stud"]].inc(x) for x in (error, error * error))
    dof, ratio = shared["noise_degrees_of_freedom"], shared["noise_lasting"] ** 2
    fresh = dof * scale * scale / (1 + ratio)
    distance = (squares - ratio * total * total / (1 + count * ratio)) / fresh
    return (
        log_gamma((dof + count) / 2)
        - log_gamma(dof / 2)
        - (count * log(fresh) + log(1 + count * ratio) + (dof + count) * log(1 + distance)) / 2
    )


def log_gamma(x: Array) -> Array:
    """ln Γ(x) less ln √(2π), to 1e-7: four steps of the recurrence, then Stirling's series.

    The gradient of `gammaln` would need the digamma function, which Numba does not have.
    """
    y = x + 4
    inverse = 1 / y
    square = inverse * inverse
    series = (y - 0.5) * log(y) - y + inverse * (1 / 12 - square * (1 / 360 - square / 1260))
    return series - log(x * (x + 1) * (x + 2) * (x + 3))
