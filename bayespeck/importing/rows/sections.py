"""Gathering rows into sections: their labels, their geometry and their summaries."""

from typing import Any

import numpy as np
import pandas as pd

from bayespeck.ground.width import ROUNDING
from bayespeck.importing.cells.dates import spell
from bayespeck.survey.columns import (
    LIMITS,
    ONLY_REGION,
    PASSED,
    PROPERTIES,
    SAME_M,
    SECOND_BORE,
    SECTION_KEY,
    shallow_axis,
)
from bayespeck.survey.row_messages import has_value, refuse_rows, refuse_where, unlike_first
from bayespeck.wording.messages import Message


def settle_labels(rows: pd.DataFrame) -> pd.DataFrame:
    """Check the labels, and give the default region to each file that names none."""
    refuse_where(rows, rows["section"] == "", "section_name_blank")
    unnamed = (rows["region"] == "").groupby(rows["file"]).transform("all")
    rows = rows.assign(region=rows["region"].mask(unnamed, ONLY_REGION))
    refuse_where(rows, rows["region"] == "", "region_name_blank")
    place = [rows[column] for column in ("file", "region", "section")]
    named = (rows["drive"] != "").groupby(place).transform("any")
    refuse_where(rows, named & (rows["drive"] == ""), "drive_name_blank", section=rows["section"])
    return rows


def gather_sections(rows: pd.DataFrame) -> pd.DataFrame:
    """One row per section, sorted by label. A property may stand on any of the section's rows."""
    given = [*SECTION_KEY, *rows.columns.intersection(PROPERTIES)]
    rows = rows[["source", "row", *given]].drop_duplicates(given)
    rows = rows.reindex(columns=[*SECTION_KEY, "source", "row", *PROPERTIES])
    groups = rows.groupby(SECTION_KEY, sort=True)
    repeated = rows[rows.duplicated(SECTION_KEY, keep=False)]
    fixed = repeated[PROPERTIES].drop(columns=["chainage_m", *LIMITS])
    for column in fixed.dropna(axis=1, how="all"):
        _refuse_two_values(repeated, column)
    sections = groups.first().reset_index()
    sections["chainage_m"] = groups["chainage_m"].median().to_numpy()  # an array may lie askew
    limits = rows[LIMITS].abs().replace(0.0, np.nan)  # the strictest of its points' limits
    sections[LIMITS] = limits.groupby([rows[c] for c in SECTION_KEY]).min().to_numpy()
    _fill(sections, "diameter_m", "radius_m", 2 * sections["radius_m"])
    _fill(sections, "axis_depth_m", "cover_m", sections["cover_m"] + sections["diameter_m"] / 2)
    refuse_rows(
        sections[sections["axis_depth_m"] < sections["diameter_m"] / 2 - ROUNDING],
        lambda r: Message(
            "axis_depth_may_be_cover", fault=shallow_axis(r.axis_depth_m, r.diameter_m / 2)
        ),
    )
    offset, depth = (sections[column] for column in SECOND_BORE)
    unplaced = offset.isna() & depth.notna()
    refuse_where(sections, unplaced, "second_bore_has_no_offset", section=sections["section"])
    sections["second_axis_depth_m"] = depth.fillna(sections["axis_depth_m"].where(offset.notna()))
    return sections.drop(columns=["cover_m", "radius_m"])


def along_the_line(rows: pd.DataFrame, sections: pd.DataFrame) -> pd.Series:
    """Each row's place on its drive, in m: its section's chainage.

    On a drive that lacks any, the sections count as 1 m apart, in the order that they were given.
    """
    known = sections.set_index(SECTION_KEY)["chainage_m"].rename("along")
    chainage = rows[SECTION_KEY].join(known, on=SECTION_KEY)["along"]
    complete = chainage.notna().groupby([rows["region"], rows["drive"]]).transform("all")
    order = rows.groupby(SECTION_KEY, sort=False).ngroup()
    return chainage.where(complete, order.groupby([rows["region"], rows["drive"]]).rank("dense"))


def _refuse_two_values(rows: pd.DataFrame, column: str) -> None:
    def complaint(r: Any) -> Message:
        if column in PASSED:
            dates = {"date": spell(r.value), "first": spell(r.first), "there": r.there}
            return Message("section_has_two_dates", section=r.section, column=column, **dates)
        stated = has_value("section", r.section, column, r.value)
        return Message("section_has_two_values", stated=stated, first=r.first, there=r.there)

    refuse_rows(unlike_first(rows, SECTION_KEY, column), complaint)


def _fill(sections: pd.DataFrame, column: str, other: str, implied: pd.Series) -> None:
    """Fill the blanks of `column` with what the column `other` implies. The two must agree."""

    def complaint(r: Any) -> Message:
        stated = has_value("section", r.section, column, getattr(r, column))
        return Message("geometry_disagrees", stated=stated, other=other, implied=r.implied)

    differs = (sections[column] - implied).abs() > SAME_M
    refuse_rows(sections.assign(implied=implied)[differs], complaint)
    sections[column] = sections[column].fillna(implied.round(9))
    shown = {"section": sections["section"], "column": column, "other": other}
    refuse_where(sections, sections[column].isna(), "geometry_missing", **shown)
