"""Picking out the readings, so that each point counts once."""

import pandas as pd

from bayespeck.errors import counted
from bayespeck.survey.columns import LABELS, READING, SECTION_KEY, SUMMARY
from bayespeck.survey.table import refuse_rows, row_list


def gather_readings(rows: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """One row per point, in an order that does not depend on the order of the input."""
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
    readings = rows.loc[read, ["source", "row", *LABELS, *READING]]

    copies = readings.duplicated([*LABELS, *READING])
    _note(readings[copies], "counted once, being the same as an earlier row", notices)
    readings = readings[~copies]

    # Readings at one offset are of one stud, unless each has a point name of its own.
    named = readings["point"] != ""
    all_named = named.groupby([readings[c] for c in [*SECTION_KEY, "offset_m"]]).transform("all")
    _refuse_repeats(readings[~all_named], "offset_m")
    _refuse_repeats(readings[named], "point")
    return readings.sort_values([*SECTION_KEY, *READING, "point"]).reset_index(drop=True)


def _refuse_repeats(readings: pd.DataFrame, column: str) -> None:
    key = [*SECTION_KEY, column]
    first = readings.groupby(key)[["source", "row"]].transform("first").add_prefix("first_")
    refuse_rows(
        readings.join(first).assign(value=readings[column])[readings.duplicated(key)],
        lambda r: (
            f"section {r.section} has a second reading with {column} {r.value} (the first is in "
            f"{r.first_source}, row {r.first_row}). Keep only the final reading of each point; "
            "if these are different studs, give them different names in the column point."
        ),
    )


def _note(rows: pd.DataFrame, fate: str, notices: list[str]) -> None:
    for source, group in rows.groupby("source", sort=False):
        notices.append(f"{source}: {counted(len(group), 'row')} {fate} ({row_list(group.row)}).")
