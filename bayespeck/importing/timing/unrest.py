"""Telling which last readings are not final: of points still moving, or not yet reached.

How a point moved *lately* is two columns: the mm that it `moved`, and the mm `allowed` at rest.
"""

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Floats
from bayespeck.importing.cells.dates import day_of, to_days
from bayespeck.importing.rows.history import History
from bayespeck.importing.rows.sections import along_the_line
from bayespeck.survey.columns import SECTION_KEY
from bayespeck.survey.dataset import Survey
from bayespeck.survey.doubts import MOVING_MM, MOVING_MM_A_DAY, WEEK_DAYS, allowed_mm, points_of

_TIMES_NOISE, _MOST_NOISE_MM = 4.0, 2.5
_ONE_SIGMA = 0.16  # the share of errors that lie over a standard deviation to one side
_SURELY_MOVED_MM = 5.0


def with_changes_since(rows: pd.DataFrame, known: Survey) -> pd.DataFrame:
    """The rows, with the change of each untimed point that has moved within a week of `known`."""
    when = day_of(rows).where(rows["timing"].isna()).dropna()
    old = known.readings.dropna(subset="date")
    if when.empty or old.empty:
        return rows
    old = old.assign(key=points_of(old), day=to_days(old["date"]))
    old = old.drop_duplicates("key", keep=False).set_index("key")[["day", "settlement_mm"]]
    then = old.reindex(pd.Index(points_of(rows.loc[when.index]), tupleize_cols=False)).set_axis(
        when.index
    )
    moved, days = rows["settlement_mm"] - then["settlement_mm"], when - then["day"]
    since = moved.where(days.between(0, WEEK_DAYS, "right").reindex(rows.index, fill_value=False))
    since = since.where(since.abs() > MOVING_MM)  # a few days cannot show that it has stopped
    return rows.assign(change_mm=rows.get("change_mm", since).fillna(since))


def as_reported(rows: pd.DataFrame) -> pd.DataFrame:
    """How each row's point moved lately, by the report's rate or else its latest change."""
    rate, change = rows.reindex(columns=["rate_mm_d", "change_mm"]).to_numpy(float).T
    by_change = np.isnan(rate)
    moved, allowed = np.where(
        by_change,
        [change, np.full_like(rate, MOVING_MM)],
        [rate, np.full_like(rate, MOVING_MM_A_DAY)],
    )
    return pd.DataFrame({"moved": moved, "allowed": allowed}, rows.index)


def in_last_week(history: History) -> Floats:
    """How each stud moved lately: in its last week or, if they span less, in all its readings."""
    studs, end = np.arange(len(history.last)), history.day[history.last]
    start = np.maximum(end - WEEK_DAYS, history.day[history.first])
    moved = history.value[history.last] - history.at(studs, start)
    return np.column_stack([moved, allowed_mm(end - start)])


def is_moving(lately: pd.DataFrame) -> pd.Series:
    """Whether each point moved more than is allowed, and more than errors of levelling explain.

    Those go both ways, as settlement does not. They are no excuse where most points go one way.
    """
    moved, allowed = lately["moved"], lately["allowed"]
    noise = min(-moved.quantile(_ONE_SIGMA), moved.quantile(1 - _ONE_SIGMA))
    if noise > 0 and abs((moved / allowed).median()) <= 1:
        allowed = allowed.clip(lower=min(_TIMES_NOISE * noise, _MOST_NOISE_MM))
    return moved.abs() > allowed


def not_reached(final: pd.DataFrame, sections: pd.DataFrame, moving: pd.Index) -> pd.Index:
    """The rows of the sections at either end of a drive that have not moved, where others have.

    One such section alone counts only on a drive that has `moving` rows.
    """
    sunk = final["settlement_mm"].abs().groupby([final[c] for c in SECTION_KEY]).max()
    if sunk.min() >= MOVING_MM or not sunk.max() > _SURELY_MOVED_MM:
        return final.index[:0]
    rows = final[SECTION_KEY].assign(
        along=along_the_line(final, sections),
        size=final["settlement_mm"].abs(),
        moving=final.index.isin(moving),
    )
    each = rows.groupby(SECTION_KEY).max().sort_values("along")
    moved = each["size"] >= MOVING_MM
    drives = each.assign(moved=moved, usual=each["size"].where(moved)).groupby(SECTION_KEY[:2])
    so_far, in_all = drives["moved"].cumsum(), drives["moved"].transform("sum")
    idle = ~moved & ((so_far == 0) | (so_far == in_all))
    idle &= drives["usual"].transform("median") > _SURELY_MOVED_MM
    idle &= (idle.groupby(SECTION_KEY[:2]).transform("sum") > 1) | drives["moving"].transform("any")
    return rows.index[pd.MultiIndex.from_frame(rows[SECTION_KEY]).isin(each.index[idle])]
