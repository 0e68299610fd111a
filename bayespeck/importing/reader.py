"""The one way from files, databases and DataFrames to a checked survey."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from inspect import signature
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.errors import InputError, no_effect, warn
from bayespeck.files import PathLike
from bayespeck.importing.assembly import join_files
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.cells.dates import last_day
from bayespeck.importing.formats.opening import Data, open_book, unfold
from bayespeck.importing.formats.sheet import from_frame
from bayespeck.importing.imported import Imported, group_notices
from bayespeck.importing.layers import gather_layers, join_layers
from bayespeck.importing.predictor_columns import predictor_names, settle_predictors
from bayespeck.importing.rows import interpolated, series
from bayespeck.importing.rows.misdated import without_misdated
from bayespeck.importing.rows.predictor_cells import with_predictors
from bayespeck.importing.rows.readings import as_surveyed, gather_readings, has_any, mark_second
from bayespeck.importing.rows.sections import gather_sections
from bayespeck.importing.rows.suspects import suspects
from bayespeck.importing.saved_options import with_saved
from bayespeck.importing.shield_log import checked_ring_width, read_log
from bayespeck.importing.signs.downward import point_down
from bayespeck.importing.signs.of_summaries import heave_as_readings
from bayespeck.importing.timing import unrest
from bayespeck.importing.timing.days_since import with_dates_of_passing
from bayespeck.importing.timing.face_log import read_progress
from bayespeck.importing.timing.face_sign import refuse_face_behind, with_face_ahead
from bayespeck.importing.timing.passing import time_readings
from bayespeck.importing.timing.zeros import mark_late_zeros
from bayespeck.survey import doubts
from bayespeck.survey.columns import (
    DAYS,
    GEOMETRY,
    GROUND,
    LABELS,
    PASSED,
    PREDICTOR,
    RING,
    SECOND_BORE,
    SECTION_KEY,
    SUMMARY,
    predictor_columns,
)
from bayespeck.survey.dataset import Survey, is_timed, with_origins
from bayespeck.survey.doubts import points_of
from bayespeck.survey.row_messages import listing_as
from bayespeck.survey.rules import check_survey
from bayespeck.survey.studs import refuse_unnamed
from bayespeck.survey.summaries import check_summaries
from bayespeck.survey.timed.since_face import as_if_final, with_days, with_zeros
from bayespeck.wording.messages import Message, listing, option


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
    predictors: Sequence[str] = (),
    log: Data | None = None,
    ring_width: float | None = None,
    drop_interpolated: bool | None = None,
    take_as_final: bool = False,
    progress: Data | None = None,
    options: PathLike | None = None,
) -> Survey:
    """Read and check monitoring data, and return it as a `Survey`.

    - `data` is a file, a folder, a database's address or a DataFrame, or a list of those.
    - `down` is "positive" or "negative": the sign that means settlement. By default a note
      decides, or else the troughs of all the files of one form.
    - `points` is a table of each point's section and offset (m), joined to the readings by name.
    - `sections` is a table of each section's axis depth (m), diameter (m) and ground.
    - `layers` is a table of thicknesses (m) and friction angles (degrees), from the top down.
    - `columns` maps the data's headers to our names, as {"Depth": "cover_m"}.
    - `units` maps a header or one of our names to its unit, as {"settlement": "cm"}. Whatever
      the data's units, the survey has lengths in m and settlement in mm.
    - `as_of` is a date, such as "2024-06-30". Each point's last reading on or before it is taken.
    - `day_first` tells whether 03/04/2024 is 3 April. By default the other dates must show it.
    - `keep_jumps` takes every sudden step for real movement, rather than for a replaced stud.
    - `table` names a database's table or a workbook's sheet, and `query` is one SELECT statement.
    - `encoding` is the code page of any text file that is not Unicode, such as "gbk".
    - `predictors` names columns of the sections, or of the log, that may bear on the settlement.
      Text is a class, such as the soil. A number, such as the grout, stays in its own unit.
    - `log` is a shield's log of such columns, by chainage or by ring. Rings are `ring_width` m
      long, which need not be given if the sections have both rings and chainages.
    - `drop_interpolated` leaves out values that seem to be filled in along straight lines. That
      is done unless it is False.
    - `take_as_final` takes each point's last reading as final, though it seems to be still moving.
    - `progress` is a log of the face's chainage or ring by date. With it, or with each section's
      passed_date, every dated reading is kept, and the final settlement is forecast from them.
    - `options` is a TOML file of any of these arguments. Those given here come before it.

    Whatever was changed, left out or doubted is issued as a warning and kept in `Survey.notices`.
    Data that cannot be used raises `InputError`.

    >>> data = pd.DataFrame({"offset_m": [0, 8], "Sunk": [1.2, 0.6]})
    >>> data = data.assign(section="A", axis_depth_m=14, diameter_m=6)
    >>> survey = read_survey(data, columns={"Sunk": "settlement"}, units={"Sunk": "cm"})
    >>> survey.readings["settlement_mm"].tolist()
    [12.0, 6.0]
    """
    survey = _read(with_saved(locals()), None)
    warn(survey.notices)
    return survey


def survey_of(data: Survey | Data | Sequence[Data], predictors: Sequence[str] = ()) -> Survey:
    """The data as a survey, with just these predictors if any are named."""
    if not isinstance(data, Survey):
        return read_survey(data, predictors=predictors)
    has = predictor_columns(data.sections)
    wanted = [PREDICTOR + name for name in predictor_names(predictors, pd.DataFrame())] or has
    if set(wanted) - set(has):
        raise InputError(Message("survey_read_already", options=option("predictors")))
    unwanted = [column for column in has if column not in wanted]
    return replace(data, sections=data.sections.drop(columns=unwanted)) if unwanted else data


def read_update(known: Survey, data: Data | Sequence[Data], **reading: Any) -> Survey:
    """What `read_survey` gives, for data that may rely on the points and sections of `known`."""
    call = signature(read_survey).bind(data, **reading)
    call.apply_defaults()
    survey = _read(with_saved(call.arguments), known)
    warn(survey.notices)
    return survey


def _read(asked: SimpleNamespace, known: Survey | None) -> Survey:
    """The survey that `asked`, which holds every argument of `read_survey`, describes.

    It may rely on the points, the sections and the predictors of a `known` one.
    """
    lent, before = (_lent_files(known), known.sections) if known else ([], pd.DataFrame())
    predictors = predictor_names(asked.predictors, before)
    down, day_first, keep_jumps = asked.down, asked.day_first, asked.keep_jumps
    if down not in (None, "positive", "negative"):
        raise InputError(Message("down_unknown", down=str(down)))
    until, notices = None if asked.as_of is None else last_day(asked.as_of), list[str]()
    choices = Choices(
        asked.columns or {},
        asked.units or {},
        asked.table,
        asked.query,
        asked.encoding,
        predictors,
        rings=asked.log is not None or asked.progress is not None,
        day_first=day_first,
        saved=asked.saved,
    )
    beside = {"points": asked.points, "sections": asked.sections, "layers": asked.layers}
    files = _import(unfold(asked.data, notices), beside, choices)
    log = None if asked.log is None else read_log(asked.log, choices, before, notices)
    progress = None if asked.progress is None else read_progress(asked.progress, choices, notices)
    choices.check_used()
    by_file = [notice for file in files for notice in file.notices]

    rows = mark_second(join_files(files, lent, notices), notices)
    if progress is not None and DAYS in rows:  # the log times the readings better
        rows = rows.drop(columns=DAYS)
        notices.append(Message("columns_not_used", names=DAYS, hints=[]))
    rows = with_dates_of_passing(rows, known, day_first, notices)
    notices += _idle(rows, down, day_first, keep_jumps) + choices.idle()
    timed = progress is not None or has_any(rows, PASSED).any()
    choices.check_answered("face" if timed else "")
    dates_matter = bool(until is not None or timed or (known and is_timed(known)))
    rows = series.identify(rows, dates_matter, day_first, notices)
    rows = without_misdated(rows, until, notices)
    rows = with_face_ahead(rows, notices)
    logs = [
        t for file in (files if asked.layers is None else files[-1:]) for t in file.of("layers")
    ]
    for file in files:
        file.tables.clear()
    rows = point_down(rows, files, down, known.sources if known else (), by_file)
    rows = heave_as_readings(rows, notices)
    if until is not None:
        rows = series.up_to(rows, until, notices)
    if log is None and progress is not None and _share_chainages(rows, progress):
        rows = rows.drop(columns=RING, errors="ignore")  # in a report, it may be the face's ring
    described = with_predictors(gather_sections(rows), rows, before)
    ring_width = checked_ring_width(asked.ring_width, [log, progress], described, notices)
    rows = series.from_levels(rows, notices)
    refuse_face_behind(rows, described, files)
    surveyed = as_surveyed(rows, described)
    rows, described = time_readings(rows, described, progress, ring_width, known, notices)
    rows = mark_late_zeros(rows, described, notices)
    rows = unrest.with_changes_since(rows, known) if known else rows
    rows = _final(rows, described, asked, notices)
    readings = with_zeros(with_days(gather_readings(rows, notices), described))
    described = _keep_informative(described, readings, notices)
    described = settle_predictors(described, log, ring_width, choices, before, notices)
    check_summaries(described, notices)
    check_survey(described, readings)
    refuse_unnamed(readings)
    strata = {"layers": join_layers(gather_layers(logs), described, notices)} if logs else {}
    notices = group_notices(by_file) + notices + suspects(described, as_if_final(readings))
    origin = ["source", "row"]
    survey = Survey(
        described.drop(columns=origin).astype(dict.fromkeys(SECTION_KEY, str)),
        readings.drop(columns=origin).astype(dict.fromkeys(LABELS, str)),
        tuple(file.source for file in files),
        tuple(notices),
        surveyed=surveyed,
        **strata,
    )
    places = {"sections": described[origin], "readings": readings[origin]}
    moving = rows.loc[rows["moving"] & (not asked.take_as_final), SECTION_KEY]
    unfinished = frozenset(moving.itertuples(index=False, name=None))
    return with_origins(survey, places, frozenset(points_of(rows[rows["at_rest"]])), unfinished)


def _share_chainages(rows: pd.DataFrame, progress: pd.DataFrame) -> bool:
    return all(has_any(table, ["chainage_m"]).any() for table in (rows, progress))


def _final(
    rows: pd.DataFrame, sections: pd.DataFrame, asked: SimpleNamespace, notices: list[str]
) -> pd.DataFrame:
    """The rows with each point's final reading, or its timed ones; and none filled in."""
    drop, filled = asked.drop_interpolated is not False, list[str]()
    rows = interpolated.in_time(rows, drop, filled)
    final = series.final_readings(rows, sections, asked.keep_jumps, asked.take_as_final, notices)
    notices += _about_moving(points_of(final[final["moving"]]), asked.take_as_final)
    latest = interpolated.in_space(final[~final["earlier"]], sections, drop, filled)
    rows = final[final["earlier"] | final.index.isin(latest.index)]
    if asked.drop_interpolated is not None and not filled:
        flag = "drop-interpolated" if drop else "keep-interpolated"
        given = Message("option", flag=flag, argument="drop_interpolated")
        filled.append(no_effect([given], Message("nothing_interpolated")))
    notices += filled
    return rows


def _about_moving(points: list[doubts.Point], as_final: bool) -> list[str]:
    if as_final:
        idle = no_effect([option("take_as_final")], Message("nothing_is_moving"))
        return doubts.still_moving(points) or [idle]
    names = listing_as(doubts.spoken_point, [name for _, name in points])
    remedy = Message("say_when_face_passed")
    told = Message("points_not_final", count=len(points), names=names, remedy=remedy)
    return [told] if points else []


def _import(
    items: list[Data], beside: Mapping[str, Data | None], choices: Choices
) -> list[Imported]:
    files = []
    for number, item in enumerate(items, 1):
        name = f"DataFrame {number}" if len(items) > 1 else "DataFrame"
        files.append(Imported(open_book(item, choices, frame_name=name), choices))
    for kind, table in beside.items():
        if table is not None:
            files.append(Imported(open_book(table, choices, kind), choices, kind))
    containers = {file.container for file in files}
    if choices.query is not None and "database" not in containers:
        raise InputError(Message("query_without_database"))
    if choices.table is not None and not containers & {"database", "workbook"}:
        raise InputError(Message("table_without_database"))
    return files


def _idle(
    rows: pd.DataFrame, down: str | None, day_first: bool | None, keep_jumps: bool
) -> list[str]:
    """A notice for each option that this data gives nothing to act on."""
    undated = "date" not in rows or not rows["date"].any()
    signless = (
        rows[["settlement_mm", "max_settlement_mm", "max_settlement_lower_mm"]]
        .isna()
        .all(axis=None)
    )
    flag = "day-first" if day_first else "month-first"
    order = Message("option", flag=flag, argument="day_first")
    idle = [
        (order, day_first is not None and undated, Message("no_reading_is_dated")),
        (option("keep_jumps"), keep_jumps and undated, Message("no_reading_is_dated")),
        (option("down"), down is not None and signless, Message("only_levels_or_widths")),
    ]
    return [no_effect([name], why) for name, is_idle, why in idle if is_idle]


def _keep_informative(
    sections: pd.DataFrame, readings: pd.DataFrame, notices: list[str]
) -> pd.DataFrame:
    """The sections that have readings or a summary. A summary beside readings is cleared."""
    labels = pd.MultiIndex.from_frame(sections[SECTION_KEY])
    read = labels.isin(pd.MultiIndex.from_frame(readings[SECTION_KEY]))
    summarised = sections[SUMMARY].notna().any(axis=1)
    if names := listing(sections["section"][read & summarised]):
        notices.append(Message("summary_beside_readings", names=names))
    if names := listing(sections["section"][~read & ~summarised]):
        notices.append(Message("empty_sections_left_out", names=names))
    if not (read | summarised).any():
        raise InputError(Message("no_reading_left", notices=notices))
    sections = sections.copy()
    sections.loc[read, SUMMARY] = np.nan
    return sections[read | summarised].reset_index(drop=True)


def _lent_files(known: Survey) -> list[Imported]:
    """A survey's points and sections as tables, to place reports that name only the points."""
    named = known.readings[known.readings["point"] != ""]
    tables = {
        "points": named[[*LABELS, "offset_m", "point_depth_m"]].drop_duplicates(LABELS),
        "sections": known.sections[[*SECTION_KEY, *GEOMETRY, *GROUND, *SECOND_BORE, "chainage_m"]],
    }
    lent = []
    for kind, table in tables.items():
        if len(table):
            name = Message("table_of_calibration", table=kind)
            book = from_frame(table.dropna(axis=1, how="all"), name)
            lent.append(Imported(book, Choices(), kind))
    return lent
