"""Reading the tables that a prediction takes: planned sections, and the buildings on them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.ground.damage import STIFFNESS_RATIO
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.cells.numerals import nearest_section
from bayespeck.importing.cells.vocabulary import says
from bayespeck.importing.formats.opening import Data
from bayespeck.importing.imported import read_side
from bayespeck.importing.rows.joining import agreeing, named_sections, stacked
from bayespeck.importing.rows.predictor_cells import typed
from bayespeck.importing.rows.sections import gather_sections
from bayespeck.survey.columns import (
    PRESSURES,
    READ_FOR,
    SECTION_KEY,
    STIFFNESS,
    WALL,
    WHERE,
    predictor_columns,
)
from bayespeck.survey.row_messages import at_place, refuse_rows, refuse_where
from bayespeck.wording.messages import Message, listing

MOST_SECTIONS = 10_000
_OTHER_SPELLING = {"axis_depth_m": "cover_m", "diameter_m": "radius_m"}


def _rows(data: Data, kind: str, choices: Choices, notices: list[str]) -> pd.DataFrame:
    """The table's rows, with every column that its kind may have."""
    file = read_side(data, kind, choices.reading(kind), notices)
    rows = stacked(file.of(kind))
    if kind == "buildings" and "chainage_m" in rows and rows["section"].all():
        unused = Message("columns_not_used", names="chainage_m", hints=[])
        notices.append(at_place(file.source.name, unused))
    absent = [column for column in READ_FOR[kind] if column not in rows]
    return rows.assign(section=named_sections(rows), **dict.fromkeys(absent, np.nan))


def read_planned(
    data: Data, fill: Mapping[str, Any], choices: Choices, known: pd.DataFrame, notices: list[str]
) -> pd.DataFrame:
    """One row for each section, in the order given. `fill` has values for blank cells.

    The predictors that are read are those of the `known` sections.
    """
    rows = _rows(data, "sections", choices, notices)
    if len(rows) > MOST_SECTIONS:
        source = rows["source"].iloc[0]
        raise InputError(
            Message("too_many_planned_sections", source=source, count=len(rows), most=MOST_SECTIONS)
        )
    return as_planned(filled(with_predictors_typed(rows, known), fill, notices), notices)


def with_predictors_typed(rows: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """The rows, with a column of numbers or of classes for each predictor that is `known`."""
    return typed(rows, known).reindex(
        columns=list(dict.fromkeys([*rows, *predictor_columns(known)]))
    )


def filled(rows: pd.DataFrame, fill: Mapping[str, Any], notices: list[str]) -> pd.DataFrame:
    """The rows, with the options' values from `fill` in their blank cells."""
    rows, idle = rows.copy(), []
    for column, value in fill.items():
        blank = is_blank(rows[[column, _OTHER_SPELLING.get(column, column)]]).all(axis=1)
        rows[column] = rows[column].astype(object).mask(blank, value).infer_objects()
        idle += [column] * bool((~blank & (rows[column] != value)).any())
    if idle:
        notices.append(Message("table_overrules_options", columns=listing(idle)))
    return rows


def as_planned(rows: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """The rows as checked sections, in the same order."""
    refuse_where(rows, rows["section"] == "", "planned_section_blank")
    refuse_where(
        rows, rows.duplicated(SECTION_KEY), "planned_section_twice", section=rows["section"]
    )
    for column in ("region", "drive"):
        unlabelled = (rows[column] == "") & rows[column].any()
        refuse_where(rows, unlabelled, "planned_label_blank", column=column)
    conditions = rows[[*SECTION_KEY, *PRESSURES, *WHERE, *predictor_columns(rows)]].assign(
        limit_mm=limits_of(rows, notices)
    )
    return conditions.merge(
        gather_sections(rows).drop(columns="limit_mm"), on=SECTION_KEY, how="left"
    )


def limits_of(rows: pd.DataFrame, notices: list[str]) -> pd.Series:
    """Each row's limit_mm, positive downward."""
    limits = rows["limit_mm"]
    if limits.notna().any() and (limits.dropna() < 0).all():
        notices.append(Message("planned_limits_negative"))
        limits = -limits
    refuse_where(rows, limits <= 0, "planned_limit_not_positive", limit=rows["limit_mm"])
    return limits


def read_buildings(data: Data, choices: Choices, notices: list[str]) -> pd.DataFrame:
    """One row for each wall, with its `stiffness_ratio` and any `foundation_depth_m`.

    `structure` is "masonry" or "frame"; or, beside a stated E/G, whatever was written.
    """
    rows = _rows(data, "buildings", choices, notices).fillna({"structure": ""})
    for column in WALL:
        refuse_where(rows, is_blank(rows[column]), "wall_cell_blank", column=column)
    rows = with_stiffness(rows)
    depth, point, end = rows["foundation_depth_m"], rows["point_depth_m"], rows["end_offset_m"]
    refuse_where(
        rows, (depth - point).abs() > 0, "wall_has_two_depths", foundation=depth, point=point
    )
    refuse_where(rows, rows["start_offset_m"] == end, "wall_has_no_length", offset=end)
    walls = rows[["source", "row", *SECTION_KEY, *WALL, *STIFFNESS]]
    return walls.assign(foundation_depth_m=depth.fillna(point))


def is_blank(cells: Any) -> Any:
    return cells.isna() | (cells == "")


def structure_named(cell: str) -> str:
    """Our word for the structure in a cell; or else the cell."""
    return next((kind for kind in STIFFNESS_RATIO if says(cell, kind)), cell)


def with_stiffness(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, with our word for each `structure`, and its E/G where none is stated."""
    kinds = rows["structure"].map(structure_named)
    stiffness = rows["stiffness_ratio"].fillna(kinds.map(STIFFNESS_RATIO))
    written = kinds.map(lambda cell: repr(cell) if cell else "blank")
    refuse_where(rows, stiffness.isna(), "wall_structure_unknown", structure=written)
    return rows.assign(structure=kinds, stiffness_ratio=stiffness)


def on_section(walls: pd.DataFrame, labels: Mapping[str, str], notices: list[str]) -> pd.DataFrame:
    """The walls that stand on the section with these labels, or that name no section."""
    here = np.isin(range(len(walls)), agreeing(walls, pd.DataFrame([labels]), SECTION_KEY)["mine"])
    if not here.any():
        sections = listing(walls["section"].unique())
        source = walls["source"].iloc[0]
        section = labels["section"]
        raise InputError(
            Message("no_building_on_section", source=source, section=section, sections=sections)
        )
    if others := listing(walls["building"][~here]):
        notices.append(Message("buildings_elsewhere_left_out", names=others))
    return walls[here]


def place_buildings(walls: pd.DataFrame, sections: pd.DataFrame) -> dict[int, pd.DataFrame]:
    """The walls, by their section's position. One on no section is refused, lest it seem safe."""
    pairs = agreeing(walls, sections, SECTION_KEY, "section" if len(sections) > 1 else "")
    there, counts = sections["source"].iloc[0], np.bincount(pairs["mine"], minlength=len(walls))
    refuse_rows(
        walls[counts == 0],
        lambda r: Message(
            "building_section_unknown",
            building=r.building,
            section=r.section,
            table=there,
            hint=nearest_section(r.section, sections),
        ),
    )
    refuse_where(
        walls, counts > 1, "building_section_ambiguous", table=there, section=walls["section"]
    )
    return dict(list(walls.groupby(pairs.sort_values("mine")["theirs"].to_numpy())))
