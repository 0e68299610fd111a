"""Readings of a point on several dates: which one is final, and whether it can be trusted."""

from typing import Any

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Flags
from bayespeck.importing.cells import dates
from bayespeck.importing.rows.history import History
from bayespeck.importing.rows.jumps import bridge_jumps
from bayespeck.importing.rows.readings import measured
from bayespeck.importing.rows.sections import along_the_line
from bayespeck.importing.timing import unrest
from bayespeck.survey import doubts
from bayespeck.survey.columns import QUANTITIES, SECTION_KEY, STATE, ZEROED_LATE
from bayespeck.survey.doubts import MOVING_MM, Doubt
from bayespeck.survey.labels import each, folded
from bayespeck.survey.row_messages import (
    listing_as,
    note_rows,
    refuse_rows,
    row_of,
)
from bayespeck.wording.messages import Message

_MISSED_SHARE = 0.1  # of the neighbours' movement
_LIKE_A_LEVEL_MM = 500.0


def identify(
    rows: pd.DataFrame, dates_matter: bool, day_first: bool | None, notices: list[str]
) -> pd.DataFrame:
    """The rows with `stud`, a number for a point in one state, and `day` wherever dates matter.

    `mark` is the same for a point in every state, and `dated` is any day that is only to be kept.
    """
    rows = rows.assign(point_depth_m=rows["point_depth_m"].replace(0.0, np.nan))
    named, name = rows["point"] != "", pd.Series(each(folded, rows["point"]), rows.index)
    if (named & rows["offset_m"].isna()).any():  # it may stand on just one of a point's rows
        first = rows["offset_m"].groupby([name, *(rows[c] for c in SECTION_KEY)]).transform("first")
        rows["offset_m"] = rows["offset_m"].fillna(first.where(named))
    key = [*(rows[c] for c in (*SECTION_KEY, STATE[0])), name, rows["offset_m"].mask(named)]
    rows["mark"] = rows.groupby(key, sort=False, dropna=False).ngroup()
    rows["stud"] = rows.groupby(["mark", *STATE[1:]], sort=False, dropna=False).ngroup()
    read = measured(rows)
    dates_matter |= rows["mark" if "level_m" in rows else "stud"][read].duplicated().any()
    return dates.with_day(rows, read, dates_matter, day_first, notices)


def up_to(rows: pd.DataFrame, as_of: float, notices: list[str]) -> pd.DataFrame:
    """The rows that are not dated later than `as_of`, which is in days since 1970."""
    dated, later, day = rows["day"].notna(), rows["day"] > as_of, dates.spell(np.floor(as_of))
    if not dated.any():
        raise InputError(Message("as_of_without_dates"))
    if later[dated].all():
        raise InputError(Message("as_of_too_early", date=day, first=dates.spell(rows["day"].min())))
    if later.any():
        notices.append(Message("later_readings_left_out", count=later.sum(), date=day))
    undated = rows[measured(rows) & ~dated]
    note_rows(undated, "undated_readings_kept", notices)
    return rows[~later]


def from_levels(rows: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """The rows with settlement, in mm, as the fall from each point's initial or first level."""
    if "level_m" not in rows:
        return rows
    level = rows["level_m"].notna() & rows["settlement_mm"].isna()
    spare = level & rows["settlement_mm"].notna().groupby(rows["mark"]).transform("any")
    note_rows(rows[spare], "spare_levels", notices)
    levels = rows[level & ~spare].sort_values("day", kind="stable")
    studs = levels.groupby("mark")
    initial = levels.get("initial_level_m", pd.Series(np.nan, levels.index))
    initial = initial.fillna(initial.groupby(levels["mark"]).ffill())
    alone = initial.isna() & (studs["day"].transform("nunique") < 2)
    if alone.all() and len(alone):
        refuse_rows(levels.head(1), lambda r: Message("single_level_only"))
    note_rows(levels[alone], "lone_levels", notices)
    if len(firsts := levels[initial.isna() & ~alone].drop_duplicates("mark")):
        text = Message("settlement_since_first_level", dates=dates.period(firsts["day"]))
        notices.append(Doubt(text, firsts["section"]))
    fall = 1000 * (initial.fillna(studs["level_m"].transform("first")) - levels["level_m"])
    rows = rows.assign(settlement_mm=rows["settlement_mm"].fillna(fall.round(6) + 0.0))
    return rows.drop(rows.index[spare].union(levels.index[alone]))


def final_readings(
    rows: pd.DataFrame, sections: pd.DataFrame, keep_jumps: bool, as_final: bool, notices: list[str]
) -> pd.DataFrame:
    """Keep only the last reading of each point that has dates, unless its readings are timed.

    A new column `at_rest` marks those whose history, rate or change shows that they have stopped,
    `moving` those that would be taken as final and are not, and `earlier` the timed readings before
    each point's last. With `as_final`, the user says that the last ones are the final totals.
    """
    dated = rows["day"].notna() & rows["settlement_mm"].notna() & rows["offset_m"].notna()
    lately, rows = unrest.as_reported(rows), rows.assign(earlier=False)
    if dated.any():
        read = rows.loc[dated, [*SECTION_KEY, *STATE, "stud", "day", "offset_m", "settlement_mm"]]
        studs = read.drop_duplicates("stud")
        along = along_the_line(studs, sections).set_axis(studs["stud"])
        history = History(read.assign(along=read["stud"].map(along)))
        _refuse_rivals(rows, history)
        last = rows.loc[history.index[history.last]]
        names = doubts.point_names(last)
        if "level_m" not in rows:
            _refuse_levels(rows.loc[history.index[history.first[history.last > history.first]]])
        bridge_jumps(history, last, keep_jumps, notices)
        timed = last["timing"].notna().to_numpy()
        zeroed = rows[ZEROED_LATE][history.index[history.first]].notna().to_numpy()
        partial = _partial(history, timed) & ~(timed & zeroed)
        if partial.any():
            left_out = listing_as(doubts.spoken_point, names[partial])
            notices.append(Message("partly_read_points_left_out", names=left_out))
        if (total := (~timed[history.stud]).sum()) > (points := (~timed).sum()):
            span = dates.period(last["day"][~timed])
            notices.append(Message("last_readings_kept", total=total, points=points, dates=span))
        if not as_final:
            _refuse_shrunk(history, last)
        several = history.last > history.first
        lately.loc[last.index[several]] = unrest.in_last_week(history)[several]
        rows = _kept(rows, history, timed, partial, notices)
    too_far = rows[rows["settlement_mm"].abs() > QUANTITIES["settlement_mm"].highest]
    refuse_rows(too_far, lambda r: Message("level_change_too_large", change=r.settlement_mm))
    final = rows[rows["face_distance_m"].isna() & rows["timing"].isna()].dropna(
        subset="settlement_mm"
    )
    lately = lately.loc[final.index].dropna()
    moving = rows.index.isin(lately.index[unrest.is_moving(lately)])
    moving |= rows.index.isin(unrest.not_reached(final, sections, rows.index[moving]))
    if "not_final" in final:
        moving |= rows.index.isin(final.index[final["not_final"].str.lower() == "yes"])
    return rows.assign(moving=moving, at_rest=rows.index.isin(lately.index) & ~moving)


def _kept(
    rows: pd.DataFrame, history: History, timed: Flags, partial: Flags, notices: list[str]
) -> pd.DataFrame:
    """The rows with the values in `history`, and with only those of its readings that stay.

    A stud that is `timed` keeps one for each date, a `partial` one none, and any other its last.
    """
    is_last = np.isin(np.arange(len(history.day)), history.last)
    read_again = ~is_last & (history.day == np.roll(history.day, -1))
    stays = ~partial[history.stud] & (is_last | (timed[history.stud] & ~read_again))
    differs = read_again & timed[history.stud] & (history.value != np.roll(history.value, -1))
    note_rows(rows.loc[history.index[differs]], "read_again_that_day", notices)
    rows = rows.drop(history.index[~stays])
    rows.loc[history.index[stays], "settlement_mm"] = history.value[stays]
    rows.loc[history.index[stays], "earlier"] = ~is_last[stays]
    return rows


def _refuse_rivals(rows: pd.DataFrame, history: History) -> None:
    """Refuse two values on a point's last date, which leave its final reading in doubt."""
    last = history.last[history.stud]
    rivals = (history.day == history.day[last]) & (history.value != history.value[last])
    others = rows.loc[history.index[last[rivals]], ["source", "row"]].add_prefix("other_")
    clashing = rows.loc[history.index[rivals]].reset_index(drop=True)

    def complaint(r: Any) -> Message:
        point, there = doubts.spoken_point(r.label), row_of(r.other_source, r.other_row)
        return Message("two_readings_on_last_date", point=point, date=r.date, there=there)

    labelled = clashing.assign(label=doubts.point_names(clashing))
    refuse_rows(labelled.join(others.reset_index(drop=True)), complaint)


def _refuse_levels(firsts: pd.DataFrame) -> None:
    if len(firsts) and firsts["settlement_mm"].abs().median() > _LIKE_A_LEVEL_MM:
        first = firsts.iloc[0]
        fault = Message(
            "readings_look_like_levels", first=abs(first.settlement_mm), header=first.header
        )
        refuse_rows(firsts.head(1), lambda _: fault)


def _partial(history: History, timed: Flags) -> Flags:
    """Whether each stud missed some of its neighbours' movement, before or after it was read.

    What came after is no loss to a stud that is `timed`, since its last reading is not final.
    """
    studs = np.arange(len(history.last))
    others, valid = history.neighbours(studs)
    final = history.value[history.last]
    after = final[others] - history.at(others, history.day[history.last][:, None])
    before = history.at(others, history.day[history.first][:, None])
    late = history.day[history.first][:, None] > history.day[history.first[others]]
    late &= (np.abs(history.value[history.first]) < MOVING_MM / 2)[:, None]
    missed = np.nan_to_num(np.abs(after)) * ~timed[:, None] + np.nan_to_num(np.abs(before)) * late
    missed = np.ma.median(np.ma.masked_array(missed, ~valid), axis=1).filled(0)
    usual = np.ma.median(np.ma.masked_array(np.abs(final[others]), ~valid), axis=1).filled(0)
    return missed > np.maximum(MOVING_MM, _MISSED_SHARE * usual)


def _refuse_shrunk(history: History, last: pd.DataFrame) -> None:
    """Refuse what seem to be changes from date to date. Near a shield, totals may shrink too."""
    peak = np.maximum.reduceat(history.value, history.first)
    shrunk = np.abs(history.value[history.last]) < peak / 3
    large = (peak > MOVING_MM) & last["timing"].isna().to_numpy()
    if shrunk[large].sum() > max(large.sum() / 2, 1):
        refuse_rows(last[large & shrunk].head(1), lambda r: Message("readings_seem_changes"))
