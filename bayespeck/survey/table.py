"""A table with one reading to a row, still as text; and messages about its rows."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from bayespeck.errors import counted, listing, refuse
from bayespeck.survey.columns import TOTALS
from bayespeck.survey.sheet import Cells

_MOST_WORDED = 5000  # faults; past that, each row counts as one


@dataclass(frozen=True)
class Field:
    """One of our columns: the header that it came from, the unit there, and its cells."""

    header: str
    unit: str
    cells: Cells


@dataclass(frozen=True)
class Table:
    """`rows` are the row numbers that a user sees, and `keys` any column heading of each reading.

    `unit` is the one that its title gives, and `section` the name to use if nothing gives another.
    """

    name: str
    rows: npt.NDArray[np.int64]
    fields: dict[str, Field]
    keys: Cells | None = None
    unit: str = ""
    section: str = ""
    decimal_commas: bool = False  # as in a file separated by semicolons
    notices: list[str] = field(default_factory=list)


def measured(rows: pd.DataFrame) -> pd.Series:
    return rows[rows.columns.intersection(TOTALS)].notna().any(axis=1)


def refuse_rows(rows: pd.DataFrame, complaint: Callable[[Any], str]) -> None:
    """Raise one error that places each of `rows` by its `source` and `row`, if there are any."""
    # A row with a column for each point or date has become many rows, which share its faults.
    problems: dict[str, None] = {}
    for row in rows.head(_MOST_WORDED).itertuples(index=False):
        problems[f"{row.source}, row {row.row}: {complaint(row)}"] = None
    unworded = ~rows.duplicated(["source", "row"]).to_numpy()[_MOST_WORDED:] if len(rows) else []
    refuse(list(problems), len(problems) + int(np.sum(unworded)))


def row_list(numbers: Iterable[int]) -> str:
    """'row 4' or 'rows 4, 9'."""
    found = list(dict.fromkeys(numbers))
    return f"row{'s' if len(found) > 1 else ''} {listing(found)}"


def note_rows(rows: pd.DataFrame, noun: str, fate: str, notices: list[str]) -> None:
    """Say what became of `rows`, source by source; past a few sources, in one sentence."""
    groups = rows.groupby("source", sort=False, observed=True)
    if groups.ngroups > 5:
        notices.append(f"{listing(rows['source'].unique())}: {counted(len(rows), noun)} {fate}.")
        return
    for source, group in groups:
        notices.append(f"{source}: {counted(len(group), noun)} {fate} ({row_list(group.row)}).")
