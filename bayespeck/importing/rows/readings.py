"""Telling which rows hold readings, and picking those out so that each point counts once."""

from typing import Any

import numpy as np
import pandas as pd

from bayespeck.importing.cells.dates import day_of, from_days
from bayespeck.survey.columns import (
    DAYS,
    LABELS,
    LIMITS,
    PRESSURES,
    READING,
    READING_TABLE,
    SECOND_BORE,
    SECTION_KEY,
    STATE,
    SUMMARY,
    TOTALS,
    WHERE,
)
from bayespeck.survey.dataset import nothing_surveyed
from bayespeck.survey.row_messages import note_rows, refuse_rows, refuse_where, row_of
from bayespeck.survey.studs import in_order
from bayespeck.survey.timed.surveyed import is_recent, latest_of
from bayespeck.wording.messages import Message, listing


def has_any(rows: pd.DataFrame, columns: list[str]) -> pd.Series:
    """Whether each row has a value in any of these columns, which the table need not have."""
    given = [rows[column].notna().to_numpy() for column in columns if column in rows]
    return pd.Series(np.any(given, axis=0), rows.index)


def measured(rows: pd.DataFrame) -> pd.Series:
    """Whether each row holds a total settlement or a level."""
    return has_any(rows, TOTALS)


def mark_second(rows: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """The rows with `with_second`, which is 1 where a reading includes a second bore.

    Written once for a section, like any of its geometry, a second bore holds for all of a file's
    readings of it. Written on several of them, or on one of a point's two, it holds for just those.
    """
    if not rows.columns.intersection(SECOND_BORE).size:
        return rows.assign(with_second=np.nan)
    written, read = has_any(rows, SECOND_BORE), measured(rows)
    section = [rows[column] for column in ("file", *SECTION_KEY)]
    again = rows.duplicated(["file", *SECTION_KEY, "point", "offset_m", WHERE[0]], keep=False)
    by_row = (written & read).groupby(section).transform("sum") > 1
    by_row |= (written & read & again).groupby(section).transform("any")
    included = read & written.where(by_row, written.groupby(section).transform("any"))
    rows = rows.assign(with_second=np.where(included, 1.0, np.nan))
    twins = included.groupby(section[1:]).transform("any")
    if names := listing(rows["section"][read & twins & ~included].unique()):
        count = (read & twins & ~included).sum()
        notices.append(Message("readings_before_second_bore", count=count, names=names))
    return rows


def as_surveyed(rows: pd.DataFrame, sections: pd.DataFrame) -> pd.DataFrame:
    """Each point's recent readings as they were given, with its section's limits."""
    day = day_of(rows)[rows[READING].notna().all(axis=1)].dropna()
    if day.empty:
        return nothing_surveyed()
    day = day[is_recent(rows["mark"][day.index], day)]
    read = rows.loc[day.index].reindex(columns=[*LABELS, *READING, "point_depth_m", "rate_mm_d"])
    read = read.join(sections.set_index(SECTION_KEY)[LIMITS], on=SECTION_KEY)
    return latest_of(read.assign(date=from_days(day)).astype(dict.fromkeys(LABELS, str)))


def gather_readings(rows: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """One row per point and moment, in an order that does not depend on the input's."""
    read = rows["settlement_mm"].notna()
    unplaced = read & rows["offset_m"].isna()
    refuse_where(rows, unplaced, "reading_has_no_offset", settlement=rows["settlement_mm"])
    summarised = has_any(rows, SUMMARY)
    lost = ~read & rows["offset_m"].notna() & ~summarised & ~has_any(rows, ["explained"])
    note_rows(rows[lost], "blank_readings", notices)
    elsewhere = summarised & ((rows["point_depth_m"] > 0) | rows["face_distance_m"].notna())
    refuse_where(rows, ~read & elsewhere, "summary_not_final_surface")
    readings = rows.reindex(columns=["source", "row", *READING_TABLE, "stud"])[read]
    timed = rows["timing"][read].dropna()
    readings.loc[timed.index, "face_distance_m"] = timed.where(np.isfinite(timed))
    readings.loc[timed.index, "with_second"] = np.where(rows["over_two"][timed.index], 1.0, np.nan)
    readings.loc[timed.index, DAYS] = 0.0  # until the sections' dates are applied
    days = day_of(rows)
    readings["date"] = from_days(days[read])
    readings["moment"] = days[timed.index]
    for column in rows.columns.intersection(PRESSURES):
        usual = rows.groupby(SECTION_KEY)[column].transform("median")
        readings[column] = readings[column].fillna(usual)

    copies = readings.duplicated(["stud", "moment", *READING])
    note_rows(readings[copies], "copied_rows", notices)
    readings = readings[~copies]

    # Readings at one offset are of one stud, unless each has a point name of its own.
    named = readings["point"] != ""
    place = [readings[c] for c in [*SECTION_KEY, "offset_m", *STATE]]
    all_named = named.groupby(place, dropna=False).transform("all")
    _refuse_repeats(readings[~all_named], "offset_m", [*SECTION_KEY, "offset_m", *STATE, "moment"])
    _refuse_repeats(readings[named], "point", ["stud", "moment"])
    return in_order(readings.drop(columns=["stud", "moment"]))


def _refuse_repeats(readings: pd.DataFrame, column: str, key: list[str]) -> None:
    if not readings.duplicated(key).any():
        return
    first = readings.groupby(key, dropna=False)[["source", "row"]].transform("first")

    def complaint(r: Any) -> Message:
        value, there = getattr(r, column), row_of(r.first_source, r.first_row)
        return Message(
            "point_read_twice", section=r.section, column=column, value=value, there=there
        )

    refuse_rows(readings.join(first.add_prefix("first_"))[readings.duplicated(key)], complaint)
