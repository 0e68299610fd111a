"""Sheets, which are grids of text, and making them from rows of values or from a DataFrame."""

import datetime
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, islice
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.survey.labels import clean_label
from bayespeck.wording.messages import Message

Cells = npt.NDArray[np.object_]
Span = tuple[tuple[int, int], tuple[int, int]]

MOST_BYTES = 200_000_000
MOST_CELLS = 20_000_000
NOT_CALCULATED = "#NOT CALCULATED"  # stands in a grid for a formula with no saved result
_CHUNK = 2_000  # rows


@dataclass(frozen=True)
class Sheet:
    """A grid of clean text.

    Messages call it `name`, and `label` is what its maker called it. `numbers` are the row numbers
    that a user sees. `lengths` counts the cells on each line of a text file.
    """

    name: str
    cells: Cells
    numbers: npt.NDArray[np.int64]
    label: str = ""
    merged: Sequence[Span] = ()
    lengths: npt.NDArray[np.int64] | None = None
    separator: str = ""


@dataclass(frozen=True)
class Book:
    """The sheets of one file, database or DataFrame."""

    name: str
    form: str
    sheets: list[Sheet]
    notices: list[str] = field(default_factory=list)
    # A workbook stores a cell shown as 0.5 % as 0.005.
    hides_percent: bool = False
    container: str = ""  # "database" or "workbook", in which a table can be chosen by name


def as_text(value: object) -> str:
    if isinstance(value, str):
        return clean_label(value)
    if isinstance(value, float):  # whole-number labels become floats in workbooks and in pandas
        return "" if value != value else str(int(value) if value.is_integer() else value)
    if isinstance(value, datetime.datetime) and value is not pd.NaT:
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return "" if pd.isna(value) is True else clean_label(str(value))


def check_size(name: str, rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        reach = Message("cells_reach", sheet=name, rows=rows, columns=columns)
        remedy = Message("split_the_table")
        raise InputError(Message("too_many_cells", reach=reach, most=MOST_CELLS, remedy=remedy))


def from_rows(
    rows: Iterable[Sequence[Any]], name: str, convert: Callable[[Any], str] = as_text
) -> tuple[Cells, npt.NDArray[np.int64]]:
    """A grid of text from rows of hashable values, and the length of each row."""
    # One string for each distinct cell takes little memory. True and 1 differ only in type.
    text_of, flat, lengths = lru_cache(None, typed=True)(convert), list[str](), list[int]()
    remaining, width = iter(rows), 0
    while chunk := list(islice(remaining, _CHUNK)):
        lengths += map(len, chunk)
        width = max(width, *lengths[-len(chunk) :])
        check_size(name, len(lengths), width)
        flat += map(text_of, chain.from_iterable(chunk))
    counts = np.array(lengths, dtype=np.int64)
    cells = np.full((len(counts), width), "", dtype=object)
    cells[np.arange(width) < counts[:, None]] = np.fromiter(flat, object, len(flat))
    return cells, counts


def from_frame(frame: pd.DataFrame, name: str) -> Book:
    """Take a DataFrame down the same path as a file. Rows are numbered by position, from 0."""
    if named := [level for level in frame.index.names if level and level not in frame.columns]:
        frame = frame.reset_index(named)
    check_size(name, *frame.shape)
    depth = frame.columns.nlevels
    cells = np.empty((depth + len(frame), frame.shape[1]), dtype=object)
    for place, header in enumerate(frame.columns):
        parts = [as_text(part) for part in (header if depth > 1 else [header])]
        cells[:depth, place] = ["" if part.startswith("Unnamed: ") else part for part in parts]
        column = frame.iloc[:, place]
        try:
            codes, distinct = pd.factorize(column, use_na_sentinel=False)
        except TypeError:  # cells that hold lists
            codes, distinct = np.arange(len(column)), column
        cells[depth:, place] = np.array([as_text(v) for v in distinct], dtype=object)[codes]
    sheet = Sheet(name, cells, np.arange(-depth, len(frame)))
    return Book(name, "DataFrame, rows counted from 0", [sheet])
