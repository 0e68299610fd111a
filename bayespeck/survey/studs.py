"""Which readings are of one and the same stud, and the order in which readings are kept."""

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Indices
from bayespeck.survey.columns import DAYS, SECTION_KEY, STATE
from bayespeck.survey.labels import each, folded


def in_order(readings: pd.DataFrame) -> pd.DataFrame:
    order = [*SECTION_KEY, "offset_m", "when", *STATE, "settlement_mm", "point"]
    timed = readings.assign(when=readings["date"].where(readings[DAYS].notna()))
    return timed.sort_values(order, na_position="first").drop(columns="when").reset_index(drop=True)


def studs(readings: pd.DataFrame) -> Indices:
    """Each reading's stud, numbered by its place and, if all there have one, by its name."""
    place = [readings[column] for column in (*SECTION_KEY, "offset_m", "point_depth_m")]
    named = (readings["point"] != "").groupby(place, dropna=False).transform("all")
    names = pd.Series(each(folded, readings["point"]), readings.index).where(named, "")
    return np.asarray(readings.groupby([*place, names], dropna=False).ngroup(), dtype=np.int64)
