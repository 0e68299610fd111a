"""A pipe that follows the ground, which is the cautious screening (Bracegirdle et al. 1996).

Each function gives its value at every sample of a line, by (sample, draw). One that needs a
joint's spacing, in steps, leaves out that many samples at either end.
"""

import numpy as np

from bayespeck.ground.arrays import Floats
from bayespeck.ground.in_plan.sampled_line import SampledLine


def bending_strain(ground: SampledLine, outer_radius: float) -> Floats:
    """The outer radius times the ground's curvature along the pipe."""
    return outer_radius / ground.step**2 * np.abs(ground.bends)


def tension(ground: SampledLine) -> Floats:
    """The ground's horizontal strain along the pipe, where that is a stretch."""
    return np.maximum(ground.movements[2:] - ground.movements[:-2], 0) / (2 * ground.step)


def joint_rotation(ground: SampledLine, steps: int) -> Floats:
    """The change of slope in radians, between the rigid lengths on either side of a joint."""
    level = ground.settlements[1:-1]
    bend = level[2 * steps :] - 2 * level[steps:-steps] + level[: -2 * steps]
    return np.abs(bend) / (steps * ground.step)


def joint_opening(ground: SampledLine, steps: int) -> Floats:
    """How far the middles of those two lengths move apart, in m. `steps` must be even."""
    moved = ground.movements[1 + steps // 2 : -1 - steps // 2]
    return np.maximum(moved[steps:] - moved[:-steps], 0)
