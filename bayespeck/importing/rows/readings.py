"""Picking out the readings, so that each point counts once."""

import pandas as pd

from bayespeck.importing.cells.dates import from_seconds
from bayespeck.survey.columns import (
    PRESSURES,
    READING,
    READING_TABLE,
    SECTION_KEY,
    STATE,
    SUMMARY,
)
from bayespeck.survey.row_messages import note_rows, refuse_rows
from bayespeck.survey.studs import in_order


def gather_readings(rows: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """One row per point and face distance, in an order that does not depend on the input's."""
    read = rows["settlement_mm"].notna()
    refuse_rows(
        rows[read & rows["offset_m"].isna()],
        lambda r: (
            f"settlement_mm is {r.settlement_mm:g} but offset_m is blank. "
            "Give the distance from the axis, which is 0 on the centreline."
        ),
    )
    summarised = rows[rows.columns.intersection(SUMMARY)].notna().any(axis=1)
    lost = ~read & rows["offset_m"].notna() & ~summarised
    note_rows(rows[lost], "reading", "without a settlement left out", notices)
    refuse_rows(
        rows[~read & summarised & _elsewhere(rows)],
        lambda r: (
            "a summary describes the final trough at the surface, so it cannot have a "
            "point_depth_m or a face_distance_m. Give the readings instead, or clear that cell."
        ),
    )
    readings = rows.reindex(columns=["source", "row", *READING_TABLE, "stud"])[read]
    days = rows["day"].fillna(rows.get("dated", rows["day"]))
    readings["date"] = from_seconds((86_400 * days[read]).round())
    for column in rows.columns.intersection(PRESSURES):
        usual = rows.groupby(SECTION_KEY)[column].transform("median")
        readings[column] = readings[column].fillna(usual)

    copies = readings.duplicated(["stud", *READING])
    note_rows(readings[copies], "row", "counted once, being the same as an earlier row", notices)
    readings = readings[~copies]

    # Readings at one offset are of one stud, unless each has a point name of its own.
    named = readings["point"] != ""
    place = [readings[c] for c in [*SECTION_KEY, "offset_m", *STATE]]
    all_named = named.groupby(place, dropna=False).transform("all")
    _refuse_repeats(readings[~all_named], "offset_m", [*SECTION_KEY, "offset_m", *STATE])
    _refuse_repeats(readings[named], "point", ["stud"])
    return in_order(readings.drop(columns="stud"))


def _elsewhere(rows: pd.DataFrame) -> pd.Series:
    return (rows["point_depth_m"] > 0) | rows["face_distance_m"].notna()


def _refuse_repeats(readings: pd.DataFrame, column: str, key: list[str]) -> None:
    if not readings.duplicated(key).any():
        return
    first = readings.groupby(key, dropna=False)[["source", "row"]].transform("first")
    refuse_rows(
        readings.join(first.add_prefix("first_")).assign(value=readings[column])[
            readings.duplicated(key)
        ],
        lambda r: (
            f"section {r.section} has a second reading with {column} {r.value} (the first is in "
            f"{r.first_source}, row {r.first_row}). Keep only the final reading of each point, "
            "or give each its date; if these are different studs, give them different names in "
            "the column point."
        ),
    )
