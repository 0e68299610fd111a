"""Timing readings by their own dated face distances, or by their sections' dates of passing."""

import numpy as np
import pandas as pd

from bayespeck.importing.timing.face_log import Course
from bayespeck.importing.timing.timesheet import NEAR_DAYS, NO_DISTANCE, Timesheet
from bayespeck.survey.columns import PASSED

FIRST, SECOND = PASSED
_FURTHEST_BACK_M = 60.0  # from which face distances are followed back to the day of passing


def follow_distances(sheet: Timesheet, earlier: pd.DataFrame) -> None:
    """Time the sections whose face distances change. An update has `earlier` readings of some."""
    rows = sheet.waiting()
    placed = rows.dropna(subset="face_distance_m")
    before = earlier[earlier["place"].isin(placed["place"])]
    both = pd.concat([placed, before]) if len(before) else placed
    for (place, over_two), own in both.groupby(["place", "over_two"]):
        column = SECOND if over_two else FIRST
        if np.isnan(sheet.sections.loc[place, column]):
            sheet.sections.loc[place, column] = _day_of_passing(own)
    passed = sheet.days_since(rows).notna()
    if passed.any() or len(earlier) or len(sheet.timed()):
        ahead = rows["face_distance_m"] > 0
        waits = ahead.groupby([rows["place"], rows["over_two"]]).transform("all")
        timed = rows[rows["place"].isin(placed["place"]) & (passed | waits)]
        sheet.time(timed["face_distance_m"].fillna(NO_DISTANCE))


def _day_of_passing(rows: pd.DataFrame) -> float:
    """The day on which a section's dated face distances reach 0; or NaN if they do not show it."""
    if rows["when"].nunique() < 2 or rows["face_distance_m"].nunique() < 2:
        return np.nan
    course = Course(rows["when"].to_numpy(float), -rows["face_distance_m"].to_numpy(float))
    if course.direction < 0 or course.driven[0] > _FURTHEST_BACK_M or not course.pace:
        return np.nan
    if course.driven[0] > 0:
        return course.days[0] - course.driven[0] / course.pace
    return course.passed(np.zeros(1)).item()


def follow_dates(sheet: Timesheet) -> None:
    """Time the readings of the sections that have only their dates of passing."""
    rows = sheet.waiting()
    rows = rows[rows["face_distance_m"].isna()]
    first, second = (rows["when"] - sheet.of_section(rows, column) for column in PASSED)
    twins = sheet.of_section(rows, "second_offset_m").notna()
    timed, over_two = first.notna() & (second.notna() | ~twins), twins & (second > -NEAR_DAYS)
    sheet.time(pd.Series(NO_DISTANCE, rows.index[timed]), over_two)
    sheet.leave_out("faces_too_close", rows[timed & over_two & (first < NEAR_DAYS)])
    undated = rows[first.isna()]
    ahead = _may_lie_ahead(sheet.sections, rows["place"][timed], undated)
    sheet.leave_out("not_yet_passed", undated[undated["place"].isin(ahead)])


def _may_lie_ahead(sections: pd.DataFrame, dated: pd.Series, undated: pd.DataFrame) -> list[int]:
    """The places of the sections that may await the face, of those with `undated` passing.

    They lie on a drive with `dated` places, and were read since the face passed the latest of
    those. A chainage behind that one's rules it out.
    """
    last_read, found = undated["when"].groupby(undated["place"]).max(), []
    for _, on_drive in sections.groupby(["region", "drive"]):
        if len(passed := on_drive[on_drive.index.isin(dated)].sort_values(FIRST)):
            start, end = passed["chainage_m"].iloc[[0, -1]]
            behind = (on_drive["chainage_m"] - end) * (end - start) < 0
            latest = min(passed[FIRST].iloc[-1], last_read.max()) - NEAR_DAYS
            found += list(on_drive.index[~behind & (last_read.reindex(on_drive.index) >= latest)])
    return found
