"""Values that were filled in along straight lines between measured ones.

Measured values scatter, so three of them seldom lie on a line to their last decimal. How seldom is
judged from the bends elsewhere in the same sequence. Far more straight ones were filled in.
"""

from typing import Any

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Flags, Floats, Indices
from bayespeck.importing.cells.dates import period, span
from bayespeck.importing.rows.sections import along_the_line
from bayespeck.survey.columns import SECTION_KEY, STATE
from bayespeck.survey.doubts import Doubt, point_names, spoken_point
from bayespeck.survey.row_messages import listing_as
from bayespeck.wording.messages import Message

# The chance allowed that measured values are taken for filled in: in one sequence, and in any.
_IN_ONE, _IN_ANY = 1e-4, 1e-3
_DECIMALS = 4  # of a mm, past which a value counts as unrounded
# A bend is a second difference, in units of the last decimal.
_SLACK = 0.05  # a bend this small counts as none
_SHARP = 3.0  # one this large is not from rounding
_DENSITY = 0.4  # of bends at zero, times their median size. It would be 0.27 if they were normal


def in_space(
    rows: pd.DataFrame, sections: pd.DataFrame, drop: bool, notices: list[str]
) -> pd.DataFrame:
    """The final rows, without any filled in along the line or across an array, if so to `drop`."""
    values = rows["settlement_mm"].fillna(rows["max_settlement_mm"])
    read = rows.loc[values.notna(), [*SECTION_KEY, *STATE, "point", "offset_m"]].assign(
        value=values
    )
    lines = read.groupby(["region", "drive", "offset_m", *STATE], dropna=False, sort=False).ngroup()
    arrays = read.groupby([*SECTION_KEY, *STATE], dropna=False, sort=False).ngroup()
    read = read.assign(offset_m=read["offset_m"].fillna(0.0))
    along = _runs(read, lines, along_the_line(read, sections))
    across = _runs(read, arrays, read["offset_m"])
    found = pd.concat([along.assign(in_array=False), across.assign(in_array=True)])
    if found.empty:
        return rows

    def described(run: Any) -> str:
        (in_array, _), labels = run
        ends = read.loc[labels[[0, -1]]]
        names = map(spoken_point, point_names(ends)) if in_array else ends["section"]
        return span(*names)

    listed = listing_as(described, found.groupby(["in_array", "run"]).groups.items())
    filled = found.index.unique()
    if drop:
        notices.append(Message("interpolated_left_out", count=len(filled), runs=listed))
        return rows.drop(filled)
    text = Message("interpolated_kept", count=len(filled), runs=listed)
    notices.append(Doubt(text, read.loc[filled, "section"].unique()))
    return rows


def in_time(rows: pd.DataFrame, drop: bool, notices: list[str]) -> pd.DataFrame:
    """The rows, without any filled in between a point's dates, if so to `drop`."""
    dated = rows["day"].notna() & rows["settlement_mm"].notna()
    read = rows.loc[dated, ["stud", "day"]].assign(value=rows["settlement_mm"])
    if (found := _runs(read, read["stud"], read["day"])).empty:
        return rows

    def described(labels: pd.Index) -> Message:
        ends = rows.loc[labels[[0, -1]]]
        point, dates = spoken_point(point_names(ends)[0]), period(ends["day"])
        return Message("point_between_dates", point=point, dates=dates)

    listed = listing_as(described, found.groupby("run").groups.values())
    kind = "interpolated_left_out" if drop else "interpolated_kept"
    notices.append(Message(kind, count=len(found), runs=listed))
    return rows.drop(found.index) if drop else rows


def _runs(rows: pd.DataFrame, sequence: pd.Series, place: pd.Series) -> pd.DataFrame:
    """The rows whose `value` was filled in, in order, with a number `run` for each unbroken run."""
    order = np.lexsort((place, sequence))
    group = np.cumsum(np.diff(sequence.to_numpy()[order], prepend=-1) != 0) - 1
    filled = np.zeros(len(rows), dtype=bool)
    if len(rows) > 3:
        filled = _filled(group, place.to_numpy(float)[order], rows["value"].to_numpy()[order])
    run = np.cumsum(filled & ~np.roll(filled, 1))
    return pd.DataFrame({"run": run[filled]}, rows.index[order][filled])


def _filled(group: Indices, place: Floats, value: Floats) -> Flags:
    """Whether each value was filled in. They are in order of `place` within each `group`."""
    first = np.flatnonzero(np.diff(group, prepend=-1))
    decimals = sum(np.abs(value - value.round(d)) > 1e-7 for d in range(_DECIMALS))
    value = value * 10.0 ** np.maximum.reduceat(decimals, first)[group]  # in its last decimal
    before, after = np.roll(value, 1), np.roll(value, -1)
    gap, ahead = place - np.roll(place, 1), np.roll(place, -1) - place
    inner = (np.roll(group, 1) == group) & (np.roll(group, -1) == group) & (gap > 0) & (ahead > 0)
    share = np.divide(gap, gap + ahead, out=np.full(len(gap), np.nan), where=inner)
    # The line may have been drawn by distance, or by row. Where those differ, luck has two tries.
    bend = 2 * np.minimum(*(np.abs(before + s * (after - before) - value) for s in (share, 0.5)))
    tries = 1 + (np.bincount(group, np.abs(share - 0.5) > 1e-6) > 0)
    rise = np.abs(after - before)
    # Rounding can bend a straight line by 1. But a bend of just 0 is the rarer by chance.
    exact, rounded = (_too_straight(group, bend, rise, tries, allowed) for allowed in (0, 1))
    return exact | rounded


def _too_straight(
    group: Indices, bend: Floats, rise: Floats, tries: Indices, allowed: int
) -> Flags:
    """Whether each value is straight, with only the `allowed` bend, among too many to be chance.

    `bend` is the second difference, and `rise` that from the value before to the one after.
    """
    straight, bent = bend < allowed + _SLACK, bend >= allowed + _SLACK
    telling = straight & (rise > 2 * (allowed + _SLACK))  # ground at rest reads the same for days
    hits, misses = (np.bincount(group, flags).astype(int) for flags in (telling, bent))
    if hits.max() < 2:
        return np.zeros(len(group), dtype=bool)
    from scipy.special import bdtrc  # slow to import, and most surveys never come this far

    usual = pd.Series(bend[bent]).groupby(group[bent]).median().reindex(range(len(tries)))
    # With no bend at all, there is only the slope to judge by.
    usual = usual.fillna(pd.Series(np.bincount(group, telling * rise) / hits.clip(1) / 10))
    chance = np.minimum(_DENSITY * (2 * allowed + 1) * tries / usual.clip(_SLACK).to_numpy(), 1.0)
    rare = min(_IN_ONE, _IN_ANY / len(tries))
    throughout = bdtrc(hits - 1, hits + misses, chance) < rare

    # One gap among many measured values is a run of straight ones between two sharp bends.
    opens = telling & ~np.roll(telling, 1)
    starts, ends = np.flatnonzero(opens), np.flatnonzero(telling & ~np.roll(telling, -1))
    sharp = np.fmin(bend[starts - 1], bend[ends + 1]) > _SHARP
    own = group[starts]
    unlikely = chance[own] ** (ends - starts + 1) * (hits + misses)[own] < rare
    lone_gap = telling & np.append(False, sharp & unlikely & (ends > starts))[np.cumsum(opens)]
    return np.asarray(lone_gap | (straight & throughout[group]))
