"""The slow settlement that follows the face, and what "final" means.

*Final* is a year after the face has passed. That takes in the closing of the tail's void and the
ground's first weeks and months of draining. It leaves out years of consolidation.
"""

from bayespeck.ground.arrays import Array, exp, log, positive, sqrt

FINAL_DAYS = 365.0
TAILS = {"exponential": 0.0, "hyperbola": 1.0}  # the two usual curves
_LEAST_TAIL = 1e-4  # which stands for 0, where the formula would divide by nothing
_TINY = 1e-30


def slow_progress(days: Array, half_time: Array, tail: Array) -> Array:
    """The share of the slow part that has come, `days` after the face: 0 before it, 1 when final.

        g(t) = 1 − (1 + (2^κ − 1)·t/h)^(−1/κ)        over its value at `FINAL_DAYS`

    h is the `half_time` in days. A `tail` κ of 0 gives the exponential 1 − 2^(−t/h), and 1 the
    hyperbola t/(h + t): these are Arps's (1945) decline curves. Above 1 it goes on for longer.
    Below 0 it comes to a full stop, when the bracket reaches 0.
    """
    sign = (tail + _TINY) / abs(tail + _TINY)
    tail = sign * sqrt(tail**2 + _LEAST_TAIL**2)
    rate = (exp(tail * log(2.0)) - 1) / half_time

    def curve(time: Array) -> Array:
        return 1 - exp(-log(positive(1 + rate * time) + _TINY) / tail)

    within_the_year = positive(days) - positive(days - FINAL_DAYS)  # from 0 to FINAL_DAYS
    return curve(within_the_year) / curve(FINAL_DAYS)
