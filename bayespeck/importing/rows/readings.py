"""Picking out the readings, so that each point counts once."""

import pandas as pd

from bayespeck.importing.cells.dates import from_seconds
from bayespeck.survey.columns import PRESSURES, READING, READING_TABLE, SECTION_KEY, STATE, SUMMARY
from bayespeck.survey.row_messages import note_rows, refuse_rows
from bayespeck.survey.studs import in_order
from bayespeck.wording.messages import Message


def gather_readings(rows: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """One row per point and face distance, in an order that does not depend on the input's."""
    read = rows["settlement_mm"].notna()
    refuse_rows(
        rows[read & rows["offset_m"].isna()],
        lambda r: Message("reading_has_no_offset", settlement=r.settlement_mm),
    )
    summarised = rows[rows.columns.intersection(SUMMARY)].notna().any(axis=1)
    lost = ~read & rows["offset_m"].notna() & ~summarised
    note_rows(rows[lost], lambda n, at: Message("blank_readings", count=n, rows=at), notices)
    refuse_rows(
        rows[~read & summarised & _elsewhere(rows)], lambda r: Message("summary_not_final_surface")
    )
    readings = rows.reindex(columns=["source", "row", *READING_TABLE, "stud"])[read]
    days = rows["day"].fillna(rows.get("dated", rows["day"]))
    readings["date"] = from_seconds((86_400 * days[read]).round())
    for column in rows.columns.intersection(PRESSURES):
        usual = rows.groupby(SECTION_KEY)[column].transform("median")
        readings[column] = readings[column].fillna(usual)

    copies = readings.duplicated(["stud", *READING])
    note_rows(readings[copies], lambda n, at: Message("copied_rows", count=n, rows=at), notices)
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
        lambda r: Message(
            "point_read_twice",
            section=r.section,
            column=column,
            value=r.value,
            source=r.first_source,
            row=r.first_row,
        ),
    )
