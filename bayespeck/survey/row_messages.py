"""Errors and notices that name the file and the rows that they are about."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from bayespeck.errors import refuse
from bayespeck.wording.messages import MOST_LISTED, Message, listing

_MOST_WORDED = 5000  # faults; past that, each row counts as one


def at_place(place: str, message: str) -> Message:
    """The message, after the name of the file or sheet that it is about."""
    return Message("at_place", place=place, message=message)


def row_of(place: str, row: int) -> Message:
    """A row's place in words, as 'a.csv, row 3'."""
    return Message("row_of_table", place=place, row=row)


def has_value(what: str, name: str, column: str, value: float) -> Message:
    """What a "point" or a "section" is said to have, as 'section A has diameter_m 6'."""
    return Message("has_value", what=what, name=name, column=column, value=value)


def source_column(name: str, index: pd.Index) -> pd.Series:
    """A table's name on every row. It is held as an object, so that a `Message` stays one."""
    return pd.Series([name] * len(index), index, dtype=object)


def listing_as(describe: Callable[[Any], str], items: Iterable[Any]) -> Message:
    """The `listing` of each item's description. Only the items that are shown are described."""
    every = list(items)
    return listing([*map(describe, every[:MOST_LISTED]), *every[MOST_LISTED:]])


def refuse_rows(rows: pd.DataFrame, complaint: Callable[[Any], str]) -> None:
    """Raise one error that places each of `rows` by its `source` and `row`, if there are any."""
    if rows.empty:
        return
    # A row with a column for each point or date has become many rows, which share its faults.
    first = rows.head(_MOST_WORDED).itertuples(index=False)
    faults = list(dict.fromkeys((row.source, row.row, complaint(row)) for row in first))
    unworded = ~rows.duplicated(["source", "row"]).to_numpy()[_MOST_WORDED:]
    shown = [at_place(row_of(place, row), fault) for place, row, fault in faults[:MOST_LISTED]]
    refuse(shown, len(faults) + int(np.sum(unworded)))


def refuse_where(rows: pd.DataFrame, wrong: npt.ArrayLike, kind: str, /, **values: Any) -> None:
    """Refuse the rows that are `wrong` with that kind of message. A Series has a value a row."""
    if np.any(wrong):
        own = {
            name: v.set_axis(rows.index) for name, v in values.items() if isinstance(v, pd.Series)
        }
        faults = rows[["source", "row"]].assign(**own)[np.asarray(wrong)]
        refuse_rows(faults, lambda r: Message(kind, **values | {n: getattr(r, n) for n in own}))


def unlike_first(rows: pd.DataFrame, key: list[str], column: str) -> pd.DataFrame:
    """The rows whose `value` in a column differs from the `first` one under the same labels.

    That one stands `there`, in words. Each value is given once.
    """
    given = rows.assign(value=rows[column]).dropna(subset="value").drop_duplicates([*key, "value"])
    first = given.groupby(key)[["source", "row", "value"]].transform("first")
    unlike = given.duplicated(key)
    if given["value"].dtype == float:
        unlike &= (given["value"] - first["value"]).abs() > 1e-9
    there = [row_of(*place) for place in first[["source", "row"]][unlike].to_numpy()]
    return given[unlike].assign(
        first=first["value"][unlike], there=pd.Series(there, given.index[unlike], object)
    )


def row_list(numbers: Iterable[int]) -> Message:
    """The row numbers in words, as 'row 4' or 'rows 4, 9'."""
    rows = list(dict.fromkeys(numbers))
    if len(rows) > 1:
        return Message("several_rows", rows=listing(rows))
    return Message("one_row", row=listing(rows))


def note_rows(rows: pd.DataFrame, kind: str, notices: list[str]) -> None:
    """Add a notice of that kind on each source's `rows`; or, past a few sources, one on all."""
    if rows.empty:
        return
    groups = rows.groupby("source", sort=False, observed=True)
    if groups.ngroups > 5:
        sources = listing(rows["source"].unique())
        notices.append(at_place(sources, Message(kind, count=len(rows), rows="")))
        return
    for _, group in groups:
        numbers = Message("rows_in_brackets", rows=row_list(group["row"]))
        told = Message(kind, count=len(group), rows=numbers)
        notices.append(at_place(group["source"].iloc[0], told))
