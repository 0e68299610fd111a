"""Errors and notices that name the file and the rows that they are about."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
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


def row_list(numbers: Iterable[int]) -> Message:
    """The row numbers in words, as 'row 4' or 'rows 4, 9'."""
    rows = list(dict.fromkeys(numbers))
    if len(rows) > 1:
        return Message("several_rows", rows=listing(rows))
    return Message("one_row", row=listing(rows))


def note_rows(rows: pd.DataFrame, fate: Callable[[int, str], str], notices: list[str]) -> None:
    """Add a notice of what became of `rows` for each source; past a few sources, one for all.

    `fate` words it, from the count of rows and their numbers in brackets.
    """
    groups = rows.groupby("source", sort=False, observed=True)
    if groups.ngroups > 5:
        notices.append(at_place(listing(rows["source"].unique()), fate(len(rows), "")))
        return
    for _, group in groups:
        numbers = Message("rows_in_brackets", rows=row_list(group["row"]))
        notices.append(at_place(group["source"].iloc[0], fate(len(group), numbers)))
