"""Timing a survey's readings: by a log of the face, by dated face distances, or by dates alone."""

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.importing.cells.dates import day_of, from_days, to_days
from bayespeck.importing.timing.by_log import follow_log
from bayespeck.importing.timing.timesheet import NEAR_DAYS, NO_DISTANCE, Timesheet
from bayespeck.importing.timing.without_log import follow_dates, follow_distances
from bayespeck.survey.columns import DAYS, ONLY_REGION, PASSED, SECTION_KEY
from bayespeck.survey.dataset import Levels, Survey
from bayespeck.survey.labels import each, folded
from bayespeck.wording.messages import Message

_SURELY_MOVED_MM = 5.0


def time_readings(
    rows: pd.DataFrame,
    sections: pd.DataFrame,
    log: pd.DataFrame | None,
    ring_width: float | None,
    known: Survey | None,
    notices: list[str],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows with `timing` and `over_two`, as a `Timesheet` has them; and the sections' dates.

    An update's sections may rely on the chainages and dates of the `known` survey.
    """
    rows = rows.assign(timing=np.nan, over_two=rows["with_second"].notna())
    when = day_of(rows)
    dated = when.notna() & rows["settlement_mm"].notna()
    has_distances = log is not None or rows["face_distance_m"][dated].notna().any()
    has_dates = sections[PASSED].notna().any(axis=None)
    described, earlier = _with_known(sections, known, has_distances)
    if log is not None and not dated.any():
        raise InputError(Message("progress_without_dates"))
    if has_dates and not dated.any():
        notices.append(Message("passed_date_without_dates"))
    if dated.any() and (has_distances or described[PASSED].notna().any(axis=None)):
        labels = (pd.MultiIndex.from_frame(t[SECTION_KEY]) for t in (sections, rows[dated]))
        read = rows.loc[dated, ["section", "settlement_mm", "face_distance_m", "over_two"]]
        read = read.assign(when=when, place=pd.MultiIndex.get_indexer(*labels))
        sheet = Timesheet(read, described, notices)
        if log is not None:
            follow_log(sheet, log, ring_width)
        follow_distances(sheet, earlier)
        follow_dates(sheet)
        _give_notices(sheet, asked_to_time=log is not None or has_dates)
        rows = rows.drop(read.index.difference(sheet.read.index))
        for column in ("timing", "over_two"):
            rows.loc[sheet.read.index, column] = sheet.read[column]
    return rows, sections.assign(**{name: from_days(described[name], "1min") for name in PASSED})


def _with_known(
    sections: pd.DataFrame, known: Survey | None, has_distances: bool
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sections, with the labels, chainages and dates that an earlier survey has for them.

    Also its timed readings that have face distances, as a `Timesheet` would have them. A section
    with such readings lends no date to new ones without.
    """
    if known is None:
        return sections.copy(), pd.DataFrame({"place": pd.Series(dtype=int)})
    same = same_sections(sections, known.sections)
    placed = known.readings.assign(theirs=Levels(known).reading_section)
    placed = placed.dropna(subset=[DAYS, "face_distance_m"])
    theirs = known.sections[[*SECTION_KEY, "chainage_m"]].assign(
        **{column: to_days(known.sections[column]) for column in PASSED}
    )
    if not has_distances:
        theirs.loc[placed["theirs"], PASSED] = np.nan
    lent = theirs.loc[same].set_axis(same.index)
    filled = sections.fillna(lent[["chainage_m", *PASSED]])
    filled.loc[lent.index, ["region", "drive"]] = lent[["region", "drive"]]
    earlier = placed[["face_distance_m"]].assign(
        place=placed["theirs"].map(dict(zip(same, same.index, strict=True))),
        when=to_days(placed["date"]),
        over_two=placed["with_second"].notna(),
    )
    return filled, earlier.fillna({"place": -1}).astype({"place": int})


def same_sections(new: pd.DataFrame, old: pd.DataFrame) -> pd.Series:
    """For each new section that is just one of the old ones, that one's row. A blank fits any."""
    mine, theirs = (
        pd.DataFrame({c: each(folded, table[c]) for c in SECTION_KEY}).reset_index(names=name)
        for name, table in (("mine", new), ("theirs", old))
    )
    pairs = mine.merge(theirs, on="section", suffixes=("", "_old"))
    for level, blank in (("region", ONLY_REGION), ("drive", "")):
        pairs = pairs[(pairs[level] == blank) | (pairs[level] == pairs[f"{level}_old"])]
    return pairs.drop_duplicates("mine", keep=False).set_index("mine")["theirs"]


def _give_notices(sheet: Timesheet, asked_to_time: bool) -> None:
    """Say what was timed; what was not, if that was asked for; and what belies its timing."""
    timed, untimed = sheet.timed(), sheet.waiting()
    if len(timed):
        counts = {"count": len(timed), "sections": timed["place"].nunique()}
        sheet.notices.append(Message("readings_timed", **counts))
    if asked_to_time:
        as_final = untimed[untimed["face_distance_m"].isna()]
        twins = sheet.of_section(as_final, "second_offset_m").notna()
        sheet.doubt("sections_not_timed", as_final[~twins])
        sheet.doubt("twins_not_timed", as_final[twins])

    days, by_date = sheet.days_since(timed), timed["timing"] == NO_DISTANCE
    far_ahead = np.where(by_date, days < -2 * NEAR_DAYS, timed["timing"] > sheet.near_m(timed))
    early = timed[far_ahead & ~timed["over_two"] & (timed["settlement_mm"] > _SURELY_MOVED_MM)]
    sheet.doubt("sank_before_face", early, least=_SURELY_MOVED_MM)
