"""The papers' fit of one trough: least squares of ln S on −x²/2.

It cannot take heave or zeros and overweights the tails, so it is a baseline, never a likelihood.
"""

import numpy as np

from bayespeck.ground.arrays import Floats


def log_linear(offset: Floats, settlement: Floats) -> tuple[float, float]:
    """The intercept a = ln Smax and the slope b = 1/i², from settlements above zero."""
    x, y = -0.5 * np.square(offset), np.log(settlement)
    slope = np.sum((x - x.mean()) * (y - y.mean())) / np.sum((x - x.mean()) ** 2)
    return float(y.mean() - slope * x.mean()), float(slope)


def trough_of(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Smax, in the unit of the settlements, and i. Only a positive b describes a trough."""
    return np.exp(a), 1 / np.sqrt(b)
