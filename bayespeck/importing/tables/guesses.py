"""Holding what each header seems to mean against the cells under it, and the columns beside it."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bayespeck.importing import units
from bayespeck.importing.cells import numerals
from bayespeck.importing.cells.dates import is_date
from bayespeck.importing.cells.vocabulary import (
    INFERRED,
    LIKELY,
    OURS,
    is_height_change,
    says,
    split_unit,
)
from bayespeck.importing.tables.headers import Column
from bayespeck.survey.columns import NUMERIC, own_unit

CONTRADICTED = "contradicted"
NEARLY_A_NUMBER = re.compile(r"\W{0,3}[0-9].{0,12}")
Sample = Callable[[Column], list[str]]


def checked(
    columns: list[Column], sample: Sample, several_dates: Callable[[], bool]
) -> list[Column]:
    """The columns, with each guess that the table contradicts withdrawn.

    `sample` gives a column's first filled cells. Our own names and the user's are not guesses.
    """
    if not any(column.name == "date" for column in columns):
        columns = [_as_date(c, sample) if c.name == "time" else c for c in columns]
    has_chainage = any(column.name == "chainage_m" for column in columns)

    def judged(column: Column) -> Column:
        if not has_chainage and _holds_stations(column, sample):
            return replace(column, name="chainage_m", rank=INFERRED)
        if column.rank < OURS and column.name in NUMERIC and _belies(column, sample(column)):
            return replace(column, name=CONTRADICTED, rank=INFERRED)
        return column

    return _prefer_totals([judged(column) for column in columns], several_dates)


def _as_date(time: Column, sample: Sample) -> Column:
    """A column of times as the table's dates, unless it holds only clock times or counts."""
    cells = sample(time)
    return replace(time, name="date") if not cells or any(map(is_date, cells)) else time


def _holds_stations(column: Column, sample: Sample) -> bool:
    """Whether a column headed 'Station' holds places along the line, rather than names."""
    if column.name != "name" or not says(split_unit(column.header)[0], "station"):
        return False
    cells = sample(column)
    placed = [numerals.station(c) or ("+" in c and numerals.chainage(c)) for c in cells]
    return bool(column.unit) or sum(map(bool, placed)) > len(cells) / 2


def _belies(column: Column, cells: list[str]) -> bool:
    """Whether a column that should hold numbers holds only names; or x, say, only eastings."""
    if not cells or column.name == "chainage_m":
        return False
    # L1 and L2 are as likely to name two lines as two offsets.
    sided = column.name.endswith("offset_m") and (
        column.rank > LIKELY or not all(re.fullmatch("[LlRr][0-9]", cell) for cell in cells)
    )
    numbers = [n for n in map(numerals.offset if sided else numerals.number, cells) if n]
    if not numbers:
        tests = (NEARLY_A_NUMBER.fullmatch, numerals.bounds, lambda cell: says(cell, "rejected"))
        return not any(test(cell) for test in tests for cell in cells)
    if len(split_unit(column.header)[0]) > 1:
        return False
    values = np.array([n.value for n in numbers])
    if column.unit and own_unit(column.name):
        values = units.in_own_unit(column.name, values, column.unit)
    return not NUMERIC[column.name].allows(values).any()


def _prefer_totals(columns: list[Column], several_dates: Callable[[], bool]) -> list[Column]:
    """The columns, with a vague header beside better ones taken as the change since last time.

    That is a plain 'settlement' beside daily levels; or dH beside any other way to the total.
    """
    names = {column.name for column in columns}
    vague = [c for c in columns if c.name == "settlement_mm" and c.rank <= LIKELY]
    heights = [column for column in vague if is_height_change(column.without_key)]
    levels = "level_m" in names
    if levels and "change_mm" not in names and names & {"earlier", "initial_level_m"}:
        changes = vague
    elif heights and (len(heights) < len(vague) or (levels and several_dates())):
        changes = heights
    else:
        return columns
    return [replace(c, name="change_mm") if c in changes else c for c in columns]
