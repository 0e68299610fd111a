"""The one way from files, databases and DataFrames to a checked survey."""

import datetime
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from bayespeck.errors import InputError, no_effect, warn
from bayespeck.importing.assembly import join_files, point_down
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.cells.dates import last_day
from bayespeck.importing.formats.opening import Data, open_book, unfold
from bayespeck.importing.formats.sheet import from_frame
from bayespeck.importing.imported import Imported, merged
from bayespeck.importing.layers import gather_layers, join_layers
from bayespeck.importing.rows import series
from bayespeck.importing.rows.readings import gather_readings
from bayespeck.importing.rows.sections import gather_sections
from bayespeck.importing.rows.suspects import suspects
from bayespeck.importing.rows.twins import mark_second
from bayespeck.survey.columns import GEOMETRY, GROUND, LABELS, SECOND_BORE, SECTION_KEY, SUMMARY
from bayespeck.survey.dataset import Survey
from bayespeck.survey.doubts import points_of
from bayespeck.survey.rules import check_survey
from bayespeck.survey.summaries import check_summaries
from bayespeck.wording.messages import listing


def read_survey(
    data: Data | Sequence[Data],
    *,
    down: str | None = None,
    layers: Data | None = None,
    points: Data | None = None,
    sections: Data | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    as_of: str | datetime.date | None = None,
    day_first: bool | None = None,
    keep_jumps: bool = False,
    table: str | None = None,
    query: str | None = None,
    encoding: str | None = None,
    _joining: Survey | None = None,
) -> Survey:
    """Read and check monitoring data: a file, folder, database address or DataFrame, or a list.

    - `down` is "positive" or "negative": the sign that means settlement. By default a note in
      each file decides, or else its troughs.
    - `points`, `sections` and `layers` are tables that join the readings by name.
    - `columns` maps their headers to our names, as {"Depth": "cover_m"}, and `units` maps either
      to a unit, as {"settlement": "cm"}.
    - Of a point's readings on several dates, the last on or before `as_of` is taken. `day_first`
      settles dates such as 03/04/2024. `keep_jumps` takes every sudden step for real movement.
    - `table` names a database's table or a workbook's sheet; `query` is one SELECT statement.
    - `encoding` is the code page of any text file that is not Unicode.

    Whatever was changed, left out or doubted is issued as a warning and kept in `Survey.notices`.
    Data that cannot be used raises `InputError`.
    """
    if down not in (None, "positive", "negative"):
        raise InputError(f"down is '{down}'. It must be 'positive' or 'negative'.")
    until = None if as_of is None else last_day(as_of)
    choices, notices = Choices(columns or {}, units or {}, table, query, encoding), list[str]()
    beside = {"points": points, "sections": sections, "layers": layers}
    files = _import(unfold(data, notices), beside, choices)
    by_file = [notice for file in files for notice in file.notices]

    lent = [] if _joining is None else _lent_files(_joining)
    rows = mark_second(join_files(files, lent, notices), notices)
    notices += _idle(rows, down, day_first, keep_jumps) + choices.idle()
    rows = series.identify(rows, until, day_first, notices)
    logs = [t for file in (files if layers is None else files[-1:]) for t in file.of("layers")]
    for file in files:
        file.tables.clear()
    rows = point_down(rows, files, down, by_file)
    if until is not None:
        rows = series.up_to(rows, until, notices)
    described = gather_sections(rows)
    rows = series.final_readings(series.from_levels(rows, notices), keep_jumps, notices)
    readings = gather_readings(rows, notices)
    described = _keep_informative(described, readings, notices)
    check_summaries(described, notices)
    check_survey(described, readings)
    strata = {"layers": join_layers(gather_layers(logs), described, notices)} if logs else {}
    notices = merged(by_file) + notices + suspects(described, readings)
    warn(notices)
    places = ["source", "row"]
    return Survey(
        described.drop(columns=places).astype(dict.fromkeys(SECTION_KEY, str)),
        readings.drop(columns=places).astype(dict.fromkeys(LABELS, str)),
        tuple(file.source for file in files),
        tuple(notices),
        _places={"sections": described[places], "readings": readings[places]},
        _at_rest=frozenset(points_of(rows[rows["at_rest"]])),
        **strata,
    )


def _import(
    items: list[Data], beside: Mapping[str, Data | None], choices: Choices
) -> list[Imported]:
    given = [
        (item, f"DataFrame {n}" if len(items) > 1 else "DataFrame", "")
        for n, item in enumerate(items, 1)
    ]
    given += [
        (item, f"the {kind}' DataFrame", kind) for kind, item in beside.items() if item is not None
    ]
    files = [
        Imported(open_book(item, name, choices, kind), choices, kind) for item, name, kind in given
    ]
    forms = " ".join(file.source.form for file in files)
    if choices.query is not None and "database" not in forms:
        raise InputError("--query was given, but no database. Name one, or leave --query out.")
    if choices.table is not None and "database" not in forms and "workbook" not in forms:
        raise InputError("--table was given, but no database or workbook. Leave it out.")
    choices.check_used()
    return files


def _idle(
    rows: pd.DataFrame,
    down: str | None,
    day_first: bool | None,
    keep_jumps: bool,
) -> list[str]:
    """A notice for each option that this data gives nothing to act on."""
    undated = "date" not in rows or not rows["date"].any()
    signless = rows[["settlement_mm", "max_settlement_mm"]].isna().all(axis=None)
    order = "--day-first" if day_first else "--month-first"
    idle = [
        (order, day_first is not None and undated, "no reading has a date"),
        ("--keep-jumps", keep_jumps and undated, "no reading has a date"),
        ("--down", down is not None and signless, "the data has only levels or widths"),
    ]
    return [no_effect([option], why) for option, is_idle, why in idle if is_idle]


def _keep_informative(
    sections: pd.DataFrame, readings: pd.DataFrame, notices: list[str]
) -> pd.DataFrame:
    """Leave each section with readings or a summary, never both: one is drawn from the other."""
    labels = pd.MultiIndex.from_frame(sections[SECTION_KEY])
    read = labels.isin(pd.MultiIndex.from_frame(readings[SECTION_KEY]))
    summarised = sections[SUMMARY].notna().any(axis=1)
    if names := listing(sections["section"][read & summarised]):
        notices.append(f"readings were used, and the summary beside them was not, in: {names}.")
    if names := listing(sections["section"][~read & ~summarised]):
        notices.append(f"sections with neither a reading nor a summary were left out: {names}.")
    if not (read | summarised).any():
        raise InputError(" ".join(["no reading is left to use.", *notices]))
    sections = sections.copy()
    sections.loc[read, SUMMARY] = np.nan
    return sections[read | summarised].reset_index(drop=True)


def _lent_files(known: Survey) -> list[Imported]:
    """A survey's points and sections, for reports that name only the points."""
    named = known.readings[known.readings["point"] != ""]
    tables = {
        "points": named[[*LABELS, "offset_m", "point_depth_m"]].drop_duplicates(LABELS),
        "sections": known.sections[[*SECTION_KEY, *GEOMETRY, *GROUND, *SECOND_BORE]],
    }
    books = {
        kind: from_frame(table.dropna(axis=1, how="all"), f"the calibration's {kind}")
        for kind, table in tables.items()
        if len(table)
    }
    return [Imported(book, Choices(), kind) for kind, book in books.items()]
