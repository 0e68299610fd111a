"""How far the ground has moved over each section's axis, by its readings alone."""

import numpy as np
import pandas as pd

from bayespeck.survey.columns import SECTION_KEY

PASSED_M = 20.0  # behind the face; nearer than this, the ground may really have risen


def trough_depths(rows: pd.DataFrame) -> pd.Series:
    """Each passed section's median settlement in mm, over the third of points nearest the axis."""
    readings = rows[[*SECTION_KEY, "offset_m", "settlement_mm"]]
    final = readings.notna().all(axis=1) & ~(rows["face_distance_m"] > -PASSED_M)
    if "day" in rows:
        final &= ~(rows["day"] < rows["day"].where(final).groupby(rows["stud"]).transform("max"))
    readings = readings[final]
    distance = readings["offset_m"].abs().groupby([readings[c] for c in SECTION_KEY])
    near = distance.rank(method="min") <= np.ceil(distance.transform("size") / 3)
    return readings[near].groupby(SECTION_KEY)["settlement_mm"].median()
