"""Dates that were probably mistyped: in the future, or out of order in a table that is in order."""

import datetime as dt
from bisect import bisect_right
from functools import lru_cache

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Flags, Floats
from bayespeck.importing.cells.dates import day_of, spell, to_days
from bayespeck.survey.doubts import Doubt
from bayespeck.survey.row_messages import listing_as, row_of
from bayespeck.wording.messages import Message

_MOST_OUT_OF_ORDER = 1 / 3  # of a table's steps from one date to the next
_NOISE_MM = 1.0


def without_misdated(rows: pd.DataFrame, as_of: float | None, notices: list[str]) -> pd.DataFrame:
    """The rows without the readings whose `day` cannot be trusted. Every doubtful date is named.

    A point's only reading is kept, whatever its date. Days up to `as_of` are not the future.
    """
    if day_of(rows).isna().all():
        return rows
    tomorrow = max(to_days(dt.datetime.now()) + 1, as_of or 0)  # the site's clock may be ahead
    future = rows["day"] > tomorrow
    only = future & ~(rows["day"] <= tomorrow).groupby(rows["mark"]).transform("any")
    only |= rows["dated"] > tomorrow
    odd, belied = _out_of_order(rows[rows["day"].notna() & ~future])
    for kind, chosen in (
        ("future_dates_left_out", future & ~only),
        ("future_dates_kept", only),
        ("dates_out_of_order_left_out", belied),
        ("dates_out_of_order_kept", odd.difference(belied)),
    ):
        if len(found := rows.loc[chosen]):
            notices.append(Doubt(Message(kind, dates=_listed(found)), found["section"].unique()))
    rows = rows.assign(dated=rows["dated"].mask(only))  # else no later report could replace them
    left_out = rows.index[future & ~only].union(belied)
    return rows.drop(left_out) if len(left_out) else rows


def _listed(rows: pd.DataFrame) -> Message:
    days = rows.assign(day=day_of(rows))
    return listing_as(
        lambda r: Message("date_of_row", date=spell(r.day), place=row_of(r.source, r.row)),
        days.drop_duplicates(["source", "day"]).itertuples(),
    )


def _out_of_order(rows: pd.DataFrame) -> tuple[pd.Index, pd.Index]:
    """The readings whose date breaks their file's order; and those whose value belies that date."""
    rows = rows[["file", "mark", "day", *rows.columns.intersection(["settlement_mm", "level_m"])]]
    rows = rows.assign(day=np.floor(rows["day"]))
    series = rows.groupby(["file", "mark"], sort=False)
    step = np.sign(series["day"].diff()).fillna(0)
    steps = step.abs().groupby(rows["file"]).transform("sum")
    way = np.sign(step.groupby(rows["file"]).transform("sum"))
    against = (step * way < 0) & (way != 0)
    ordered = against.groupby(rows["file"]).transform("sum") <= _MOST_OUT_OF_ORDER * steps
    odd, belied = [], []
    broken = (against & ordered).groupby([rows["file"], rows["mark"]]).transform("any")
    for _, own in rows[broken].assign(way=way[broken]).groupby(["file", "mark"]):
        days = (own["day"] * own["way"]).to_numpy()
        kept = _in_order(tuple(days))
        values = own["settlement_mm"].fillna(1000 * own.get("level_m", np.nan)).to_numpy()
        odd += list(own.index[~kept])
        belied += list(own.index[~kept & _fits_its_place(days, values, kept)])
    return pd.Index(odd, dtype=int), pd.Index(belied, dtype=int)


@lru_cache(maxsize=64)  # the points of one table mostly share their dates
def _in_order(days: tuple[float, ...]) -> Flags:
    """Whether each day is in the longest rising run. Of two as long, the briefer is taken."""
    every = np.array(days)
    runs = _longest_rise(every), _longest_rise(-every[::-1])[::-1]
    return min(runs, key=lambda run: np.ptp(every[run]))


def _longest_rise(values: Floats) -> Flags:
    """The longest subsequence that never falls, by patience sorting."""
    tails, ends, before = list[float](), list[int](), list[int]()
    for place, value in enumerate(values):
        length = bisect_right(tails, value)
        before.append(ends[length - 1] if length else -1)
        tails[length : length + 1], ends[length : length + 1] = [value], [place]
    chosen, place = np.zeros(len(values), dtype=bool), ends[-1]
    while place >= 0:
        chosen[place], place = True, before[place]
    return chosen


def _fits_its_place(days: Floats, values: Floats, kept: Flags) -> Flags:
    """Whether each value is more like those on the rows around it than those of its own date."""
    places = np.arange(len(days))
    by_place = np.interp(places, places[kept], values[kept])
    by_date = np.interp(days, days[kept], values[kept])
    return np.abs(values - by_date) > np.abs(values - by_place) + _NOISE_MM
