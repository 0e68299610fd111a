"""Tables of what is yet to be built under: planned sections, and the buildings on them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.ground.damage import STIFFNESS_RATIO
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.cells.numerals import nearest_section
from bayespeck.importing.cells.vocabulary import says
from bayespeck.importing.formats.opening import Data, open_book
from bayespeck.importing.imported import Imported, merged
from bayespeck.importing.rows.joining import named_sections, stacked
from bayespeck.importing.rows.sections import gather_sections
from bayespeck.survey.columns import PRESSURES, READ_FOR, SECTION_KEY, WALL, WHERE
from bayespeck.survey.labels import folded
from bayespeck.survey.row_messages import refuse_rows
from bayespeck.wording.messages import listing

MOST_SECTIONS = 10_000
_OTHER_SPELLING = {"axis_depth_m": "cover_m", "diameter_m": "radius_m"}


def _rows(data: Data, kind: str, choices: Choices, notices: list[str]) -> pd.DataFrame:
    """The table's rows, with every column that its kind may have."""
    choices = choices.reading(kind)
    file = Imported(open_book(data, f"the {kind}' DataFrame", choices, kind), choices, kind)
    notices += merged(file.notices)
    rows = stacked(file.of(kind))
    if kind == "buildings" and "chainage_m" in rows and rows["section"].all():
        notices.append(f"{file.source.name}: columns not used: chainage_m.")
    absent = [column for column in READ_FOR[kind] if column not in rows]
    return rows.assign(section=named_sections(rows), **dict.fromkeys(absent, np.nan))


def read_planned(
    data: Data, fill: Mapping[str, Any], choices: Choices, notices: list[str]
) -> pd.DataFrame:
    """One row for each section, in the order given. `fill` has values for blank cells."""
    rows = _rows(data, "sections", choices, notices)
    if len(rows) > MOST_SECTIONS:
        raise InputError(
            f"{rows['source'].iloc[0]}: there are {len(rows):,} sections, and a route may have "
            f"{MOST_SECTIONS:,}. Split it into stretches, or list its sections further apart."
        )
    idle = []
    for column, value in fill.items():
        cells = rows[[column, _OTHER_SPELLING.get(column, column)]]
        blank = (cells.isna() | (cells == "")).all(axis=1)
        rows.loc[blank, column] = value
        idle += [column] * bool((~blank & (rows[column] != value)).any())
    if idle:
        notices.append(f"the table's own values came before the options for: {listing(idle)}.")
    refuse_rows(
        rows[rows["section"] == ""], lambda r: "section is blank. Give its name or its chainage."
    )
    refuse_rows(
        rows[rows.duplicated(SECTION_KEY)],
        lambda r: (
            f"section {r.section} is listed twice, and would count twice in the route's risk. "
            "Keep one, or give them different names."
        ),
    )
    for column in ("region", "drive"):
        refuse_rows(
            rows.assign(column=column)[(rows[column] == "") & rows[column].any()],
            lambda r: f"{r.column} is blank, though other rows name one. Write it on every row.",
        )
    own = rows[[*SECTION_KEY, *PRESSURES, *WHERE]].assign(limit_mm=_limits(rows, notices))
    return own.merge(gather_sections(rows), on=SECTION_KEY, how="left")


def _limits(rows: pd.DataFrame, notices: list[str]) -> pd.Series:
    limits = rows["limit_mm"]
    if limits.notna().any() and (limits.dropna() < 0).all():
        notices.append("every limit is negative, so each was taken as that much settlement.")
        limits = -limits
    refuse_rows(
        rows[limits <= 0],
        lambda r: (
            f"limit_mm is {r.limit_mm:g}. Write each as a settlement above 0, or leave it blank."
        ),
    )
    return limits


def read_buildings(data: Data, choices: Choices, notices: list[str]) -> pd.DataFrame:
    """One row for each wall, with its `stiffness_ratio` and any `foundation_depth_m`.

    `structure` is "masonry" or "frame"; or, beside a stated E/G, whatever was written.
    """
    rows = _rows(data, "buildings", choices, notices).fillna({"structure": ""})
    for column in WALL:
        refuse_rows(
            rows.assign(column=column)[rows[column].isna() | (rows[column] == "")],
            lambda r: f"{r.column} is blank. Give it for every wall.",
        )
    kinds = rows["structure"].map(
        lambda cell: next((kind for kind in STIFFNESS_RATIO if says(cell, kind)), cell)
    )
    stiffness = rows["stiffness_ratio"].fillna(kinds.map(STIFFNESS_RATIO))
    refuse_rows(
        rows[stiffness.isna()],
        lambda r: (
            f"structure is {repr(r.structure) if r.structure else 'blank'}. Write masonry (砌体) "
            "or frame (框架), or give its E/G in a column stiffness_ratio."
        ),
    )
    refuse_rows(
        rows[(rows["foundation_depth_m"] - rows["point_depth_m"]).abs() > 0],
        lambda r: (
            f"foundation_depth_m is {r.foundation_depth_m:g}, but point_depth_m is "
            f"{r.point_depth_m:g}. For a wall they mean the same: keep one."
        ),
    )
    refuse_rows(
        rows[rows["start_offset_m"] == rows["end_offset_m"]],
        lambda r: (
            f"the wall starts and ends at {r.end_offset_m:g} m. Give the offsets of its two ends, "
            "across the tunnel. A wall along the tunnel cannot be screened."
        ),
    )
    depth = rows["foundation_depth_m"].fillna(rows["point_depth_m"])
    return rows[["source", "row", *SECTION_KEY, *WALL]].assign(
        structure=kinds, stiffness_ratio=stiffness, foundation_depth_m=depth
    )


def _stands_on(wall: Mapping[Any, str], labels: Mapping[Any, str]) -> bool:
    return all(folded(wall[c]) == folded(labels[c]) for c in SECTION_KEY if wall[c] and labels[c])


def on_section(walls: pd.DataFrame, labels: Mapping[str, str], notices: list[str]) -> pd.DataFrame:
    """Those on one section, or on none that is named."""
    here = np.array([_stands_on(wall, labels) for wall in walls.to_dict("records")])
    if not here.any():
        raise InputError(
            f"{walls['source'].iloc[0]}: no building stands on section {labels['section']}. "
            f"They are on: {listing(walls['section'].unique())}."
        )
    if others := listing(walls["building"][~here]):
        notices.append(f"buildings on other sections were left out: {others}.")
    return walls[here]


def place_buildings(walls: pd.DataFrame, sections: pd.DataFrame) -> dict[int, pd.DataFrame]:
    """The walls on each section, by its place. None may be lost, since it would seem safe."""
    named: dict[str, list[tuple[int, Any]]] = {}
    for place, labels in enumerate(sections[SECTION_KEY].to_dict("records")):
        for name in {folded(labels["section"]), *[""] * (len(sections) == 1)}:
            named.setdefault(name, []).append((place, labels))
    found = [
        [place for place, own in named.get(folded(wall["section"]), []) if _stands_on(wall, own)]
        for wall in walls.to_dict("records")
    ]
    there, counts = sections["source"].iloc[0], np.array(list(map(len, found)))
    refuse_rows(
        walls[counts == 0],
        lambda r: (
            f"{r.building} stands on section '{r.section}', which is not in {there}."
            f"{nearest_section(r.section, sections)} Name one that is."
        ),
    )
    refuse_rows(
        walls[counts > 1],
        lambda r: f"{there} has more than one section {r.section}. Say which with a column drive.",
    )
    return dict(list(walls.groupby(np.ravel(found))))
