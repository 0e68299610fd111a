"""A table as its reader found it, before any cell is interpreted."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayespeck.errors import listing, refuse


@dataclass(frozen=True)
class Table:
    """Cells as text under their own headers. The index holds the row numbers that a user sees."""

    name: str
    cells: pd.DataFrame
    form: str
    notices: tuple[str, ...] = ()


def from_frame(frame: pd.DataFrame, name: str) -> Table:
    """Take a DataFrame down the same path as a file. Rows are numbered by position, from 0."""
    if any(level is not None for level in frame.index.names):
        named = [level for level in frame.index.names if level and level not in frame.columns]
        frame = frame.reset_index(named) if named else frame
    cells = pd.DataFrame(
        {place: [_text(v) for v in frame.iloc[:, place]] for place in range(frame.shape[1])},
        dtype=object,
    )
    cells.columns = [str(header) for header in frame.columns]
    return Table(name, cells, form="DataFrame, rows counted from 0")


def _text(value: object) -> str:
    if pd.isna(value) is True:
        return ""
    # pandas turns a column of whole-number labels into floats as soon as one is blank.
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def canonical(header: str) -> str:
    """A header without its differences of case, width and spacing."""
    plain = unicodedata.normalize("NFKC", header).strip(" \t\r\n\ufeff\u200b").casefold()
    return re.sub(r"[\s_-]+", "_", plain)


def refuse_rows(rows: pd.DataFrame, complaint: Callable[[Any], str]) -> None:
    """Raise one error that places each of `rows` by its `source` and `row`, if there are any."""
    shown = rows.head(20).itertuples(index=False)
    refuse([f"{row.source}, row {row.row}: {complaint(row)}" for row in shown], len(rows))


def row_list(numbers: Iterable[int]) -> str:
    """'row 4' or 'rows 4, 9'."""
    found = list(numbers)
    return f"row{'s' if len(found) > 1 else ''} {listing(found)}"
