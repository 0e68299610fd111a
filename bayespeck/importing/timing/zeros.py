"""Studs that were zeroed after the face had begun to move the ground."""

import numpy as np
import pandas as pd

from bayespeck.importing.cells.dates import day_of, to_days
from bayespeck.survey.columns import PASSED, SECTION_KEY, ZEROED_LATE
from bayespeck.wording.messages import Message, listing

_FELT_DEPTHS, _FELT_DAYS = 0.75, 2.0  # ahead of the face: before that, nothing much is missed
_ALL_BUT_ZERO_MM, _SURELY_MOVED_MM = 0.5, 5.0


def mark_late_zeros(rows: pd.DataFrame, sections: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """The rows, with `ZEROED_LATE` on each stud's first reading, if that is such a zero.

    It is if it reads 0. Behind the face it need only be near 0, if its whole section's are.
    """
    placed = rows["timing"].notna() | (
        rows["face_distance_m"].notna() & rows["mark"].duplicated(keep=False)
    )
    read = rows[placed & rows["settlement_mm"].notna()]
    if read.empty:
        return rows.assign(**{ZEROED_LATE: np.nan})
    read = read[[*SECTION_KEY, "mark", "over_two", "timing", "settlement_mm"]].assign(
        ahead=read["timing"].fillna(read["face_distance_m"]).replace(np.inf, np.nan),
        when=day_of(read),
        deepest=read.groupby("mark")["settlement_mm"].transform("max"),
    )
    first = read.sort_values(["over_two", "when", "ahead"], ascending=[True, True, False])
    first = first.drop_duplicates("mark").join(
        sections.set_index(SECTION_KEY)[["axis_depth_m", PASSED[0]]], on=SECTION_KEY
    )
    days = (first["when"] - to_days(first[PASSED[0]])).where(first["ahead"].isna())
    felt = (first["ahead"] < _FELT_DEPTHS * first["axis_depth_m"]) | (days > -_FELT_DAYS)
    passed = (first["ahead"] < 0) | (days > 0) | first["over_two"]
    by_section = first.assign(size=first["settlement_mm"].abs()).groupby(
        [*SECTION_KEY, "when"], dropna=False
    )
    near_zero = (by_section["size"].transform("max") < _ALL_BUT_ZERO_MM) & (
        by_section["deepest"].transform("max") > _SURELY_MOVED_MM
    )
    late = ((first["settlement_mm"] == 0) & (felt | passed)) | (near_zero & passed)
    if names := listing(first["section"][late & passed].unique()):
        notices.append(Message("read_since_late_zero", names=names))
    return rows.assign(**{ZEROED_LATE: first["over_two"][late].astype(float)})
