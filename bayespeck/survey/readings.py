"""Picking out the readings, so that each point counts once."""

import numpy as np
import pandas as pd

from bayespeck.errors import counted
from bayespeck.survey.columns import (
    LABELS,
    PRESSURES,
    READING,
    READING_TABLE,
    SECTION_KEY,
    SUMMARY,
    WHERE,
)
from bayespeck.survey.table import refuse_rows, row_list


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
    lost = ~read & rows["offset_m"].notna() & rows[SUMMARY].isna().all(axis=1)
    _note(rows[lost], "without a settlement left out", notices)
    refuse_rows(
        rows[~read & rows[SUMMARY].notna().any(axis=1) & _elsewhere(rows)],
        lambda r: (
            "a summary describes the final trough at the surface, so it cannot have a "
            "point_depth_m or a face_distance_m. Give the readings instead, or clear that cell."
        ),
    )
    readings = rows.loc[read, ["source", "row", *READING_TABLE]]
    readings["point_depth_m"] = readings["point_depth_m"].replace(0.0, np.nan)
    usual = rows.groupby(SECTION_KEY)[PRESSURES].transform("median")
    readings[PRESSURES] = readings[PRESSURES].fillna(usual)

    copies = readings.duplicated([*LABELS, *READING, *WHERE])
    _note(readings[copies], "counted once, being the same as an earlier row", notices)
    readings = readings[~copies]

    # Readings at one offset are of one stud, unless each has a point name of its own.
    named = readings["point"] != ""
    place = [readings[c] for c in [*SECTION_KEY, "offset_m", *WHERE]]
    all_named = named.groupby(place, dropna=False).transform("all")
    _refuse_repeats(readings[~all_named], "offset_m")
    _refuse_repeats(readings[named], "point")
    order = [*SECTION_KEY, "offset_m", *WHERE, "settlement_mm", "point"]
    return readings.sort_values(order, na_position="first").reset_index(drop=True)


def _elsewhere(rows: pd.DataFrame) -> pd.Series:
    return (rows["point_depth_m"] > 0) | rows["face_distance_m"].notna()


def _refuse_repeats(readings: pd.DataFrame, column: str) -> None:
    key = [*SECTION_KEY, column, *WHERE]
    first = readings.groupby(key, dropna=False)[["source", "row"]].transform("first")
    refuse_rows(
        readings.join(first.add_prefix("first_")).assign(value=readings[column])[
            readings.duplicated(key)
        ],
        lambda r: (
            f"section {r.section} has a second reading with {column} {r.value} (the first is in "
            f"{r.first_source}, row {r.first_row}). Keep only the final reading of each point; "
            "if these are different studs, give them different names in the column point."
        ),
    )


def _note(rows: pd.DataFrame, fate: str, notices: list[str]) -> None:
    for source, group in rows.groupby("source", sort=False):
        notices.append(f"{source}: {counted(len(group), 'row')} {fate} ({row_list(group.row)}).")
