"""Errors and notices that name the file and the rows that they are about."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.errors import refuse
from bayespeck.wording.messages import counted, listing

_MOST_WORDED = 5000  # faults; past that, each row counts as one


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
