"""How much of its final settlement a trough has reached: the face's part, and a slow part in time.

    share = (1 − w)·Φ(shift − y/i) + w·g(t)

y is the distance ahead of the face, and t the days since it passed. w is the slow part's share, and
g is `ground.slow.slow_progress`. If only one of y and t is known, the other follows from the face's
pace v, as y = −v·t. If neither is, the share is 1. A model without the slow part has w = 0.
"""

import numpy as np

from bayespeck.ground import profile
from bayespeck.ground.arrays import Array, Reals
from bayespeck.ground.slow import FINAL_DAYS, TAILS, slow_progress
from bayespeck.model.terms import Values
from bayespeck.model.troughs.trough_quantities import (
    FACE_SHIFT,
    SECTION_HALF_TIME,
    SECTION_PACE,
    SECTION_SLOW_SHARE,
    SLOW_TAIL,
)


def tail_of(curve: str, values: Values) -> Array:
    """The tail of the recipe's curve in time: that of a usual curve, or else the calibrated one."""
    return TAILS[curve] if curve in TAILS else values[SLOW_TAIL]


def share_reached(curve: str, values: Values, width: Array, ahead: Reals, days: Reals) -> Array:
    """The share at `ahead` m from the face and `days` after it, either of which may be NaN.

    `curve` names the recipe's curve in time, and `width` is the trough's in m.
    """
    no_distance, no_days = np.isnan(ahead), np.isnan(days)
    if np.all(no_distance & no_days):
        return 1.0
    shift = values.get(FACE_SHIFT, 0.0)
    if SECTION_SLOW_SHARE not in values:
        return profile.progress(np.nan_to_num(ahead, nan=profile.LONG_GONE), width, shift)
    final = no_distance & no_days
    distance = np.nan_to_num(ahead) + final * profile.LONG_GONE
    time = np.nan_to_num(days) + final * FINAL_DAYS
    if np.any(days_alone := no_distance * np.nan_to_num(days)):
        distance = distance - days_alone * values[SECTION_PACE]
    if np.any(behind_alone := no_days * np.maximum(-np.nan_to_num(ahead), 0)):
        time = time + behind_alone / values[SECTION_PACE]
    by_face = profile.progress(distance, width, shift)
    in_time = slow_progress(time, values[SECTION_HALF_TIME], tail_of(curve, values))
    return by_face + values[SECTION_SLOW_SHARE] * (in_time - by_face)
