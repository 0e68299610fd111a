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
    place = _numbered(*(readings[column] for column in (*SECTION_KEY, "offset_m", "point_depth_m")))
    names = each(folded, readings["point"])
    names[np.isin(place, place[(readings["point"] == "").to_numpy(bool)])] = ""
    return _numbered(place, names)


def _numbered(*columns: pd.Series | np.ndarray) -> Indices:
    """Each row's place among the distinct rows, sorted with blanks last.

    A groupby's `ngroup` gives the same, but takes many times as long on one section's few rows.
    """
    numbers = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        codes, distinct = pd.factorize(np.asarray(column), sort=True, use_na_sentinel=False)
        numbers = pd.factorize(numbers * len(distinct) + codes, sort=True)[0]
    return numbers
