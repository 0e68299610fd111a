"""Which readings are of one and the same stud, and the order in which readings are kept."""

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Indices
from bayespeck.survey.columns import DAYS, SECTION_KEY, STATE
from bayespeck.survey.labels import each, folded
from bayespeck.survey.row_messages import refuse_rows
from bayespeck.wording.messages import Message

_PLACE = [*SECTION_KEY, "offset_m", "point_depth_m"]


def in_order(readings: pd.DataFrame) -> pd.DataFrame:
    order = [*SECTION_KEY, "offset_m", "when", *STATE, "settlement_mm", "point"]
    timed = readings.assign(when=readings["date"].where(readings[DAYS].notna()))
    return timed.sort_values(order, na_position="first").drop(columns="when").reset_index(drop=True)


def studs(readings: pd.DataFrame) -> Indices:
    """Each reading's stud, numbered by its place and, if all there have one, by its name."""
    place, names = _numbered(*(readings[c] for c in _PLACE)), each(folded, readings["point"])
    names[np.isin(place, place[(readings["point"] == "").to_numpy(bool)])] = ""
    return _numbered(place, names)


def refuse_unnamed(new: pd.DataFrame, old: pd.DataFrame | None = None) -> None:
    """Refuse `new` readings at a timed place that has several studs, and a reading of no name.

    `studs` would take them all for one stud, and so mix their records.
    """
    rows = pd.concat([new, old], ignore_index=True)
    unnamed = rows["point"] == ""
    if unnamed.all() or not unnamed.any():
        return
    names = pd.Series(each(folded, rows["point"])).mask(unnamed)
    at_place = rows.assign(name=names, unnamed=unnamed).groupby(_PLACE, dropna=False)
    mixed = (at_place["name"].transform("nunique") > 1) & at_place["unnamed"].transform("any")
    mixed &= at_place[DAYS].transform("count") > 0
    faulty = new[mixed.to_numpy()[: len(new)]].sort_values("point", kind="stable")  # unnamed first
    refuse_rows(
        faulty.drop_duplicates(_PLACE),
        lambda r: Message("stud_not_named", section=r.section, offset=r.offset_m),
    )


def _numbered(*columns: pd.Series | np.ndarray) -> Indices:
    """Each row's place among the distinct rows, sorted with blanks last.

    A groupby's `ngroup` gives the same, but takes many times as long on one section's few rows.
    """
    numbers = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        codes, distinct = pd.factorize(np.asarray(column), sort=True, use_na_sentinel=False)
        numbers = pd.factorize(numbers * len(distinct) + codes, sort=True)[0]
    return numbers
