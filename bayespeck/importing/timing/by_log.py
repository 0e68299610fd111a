"""Timing readings by a log of the face: each gets its distance from the face of each bore."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.importing.cells.dates import spell
from bayespeck.importing.shield_log import by_drive, joined_by, ring_length
from bayespeck.importing.timing.face_log import Course, course_of
from bayespeck.importing.timing.timesheet import Timesheet
from bayespeck.survey.columns import PASSED, QUANTITIES
from bayespeck.survey.labels import each, folded
from bayespeck.wording.messages import Message, listing

_GRACE_DAYS = 1.5  # by which a log may lag behind the readings
_DISTANCE = QUANTITIES["face_distance_m"]


def follow_log(sheet: Timesheet, log: pd.DataFrame, ring_width: float | None) -> None:
    """Time the readings of each section that the log can place."""
    source, by = log["source"].iloc[0], joined_by(log, sheet.sections)
    for rows, on_drive in by_drive(log.dropna(subset=by), sheet.sections.dropna(subset=by), by):
        metres = 1.0 if by == "chainage_m" else ring_width or ring_length(rows, on_drive)
        by_bore = rows.groupby(each(folded, rows["bore"]))
        bores = [course_of(own, metres * own[by]) for _, own in by_bore]
        twins = on_drive["second_offset_m"].notna()
        if len(bores) > 1 + twins.any():
            names = listing(rows["bore"].unique())
            raise InputError(Message("bores_without_twins", source=source, bores=names))
        # A log that names no bore could be of either twin. One that names two is of twins alone.
        suits = twins if len(bores) == 2 else ~twins | bool(rows["bore"].any())
        for in_turn, places in _in_order_of_passing(bores, metres * on_drive[by][suits]):
            _follow(sheet, in_turn, places)
    if sheet.timed().empty:
        raise InputError(Message("progress_matches_no_section", source=source))


def _in_order_of_passing(
    bores: list[Course], places: pd.Series
) -> Iterator[tuple[list[Course], pd.Series]]:
    """The bores in each order in which they pass, with the places in m that they pass so."""
    if len(bores) == 1:
        yield bores, places
        return
    turns, at = [], places.to_numpy()
    for bore in bores:  # a place that is yet to be reached comes last, by its distance
        ahead = bore.ahead(at, np.full(len(at), bore.days[-1]))
        turns.append(np.where(ahead > 0, 1e6 + ahead, np.nan_to_num(bore.passed(at))))
    yield bores, places[turns[0] <= turns[1]]
    yield bores[::-1], places[turns[0] > turns[1]]


def _follow(sheet: Timesheet, bores: list[Course], places: pd.Series) -> None:
    """Time the readings of the sections at these `places` in m, which the first bore leads."""
    for column, bore in zip(PASSED, bores, strict=False):
        passed = pd.Series(bore.passed(places.to_numpy()), places.index)
        sheet.sections[column] = passed.reindex(sheet.sections.index).fillna(sheet.sections[column])
        before_the_log = bore.direction * places < bore.driven[0]
        places = places[~before_the_log | sheet.sections[column][places.index].notna()]
    rows = sheet.read[sheet.read["place"].isin(places.index)]
    rows = rows.assign(at=rows["place"].map(places), near=sheet.near_m(rows))
    first, last = (bore.ahead(rows["at"], rows["when"]) for bore in (bores[0], bores[-1]))
    over_two = (len(bores) > 1) & (last < rows["near"]) & (rows["when"] >= bores[-1].days[0])
    logged = last.where(over_two, first).round(2).clip(_DISTANCE.lowest, _DISTANCE.highest)
    sheet.time(rows["face_distance_m"].fillna(logged), over_two)
    sheet.leave_out("faces_too_close", rows[over_two & (first > -rows["near"])])
    for bore, own in zip(bores, (~over_two, over_two), strict=False):
        _past_the_end(sheet, bore, rows[own])


def _past_the_end(sheet: Timesheet, bore: Course, rows: pd.DataFrame) -> None:
    """Say where the face's place is a guess. Where even its passing is, leave the readings out."""
    end = bore.days[-1]
    late = rows[rows["when"] > end + _GRACE_DAYS]
    ahead = bore.ahead(late["at"], np.full(len(late), end))
    sheet.leave_out("log_ends_before_face", late[ahead > 0], date=spell(end))
    sheet.doubt("log_ends_near_face", late[(ahead <= 0) & (ahead > -late["near"])], date=spell(end))
