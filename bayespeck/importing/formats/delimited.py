"""Delimited text: the reader of CSV files, and their writer."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.cells.numerals import is_number
from bayespeck.importing.formats.sheet import Book, Sheet, from_rows
from bayespeck.survey.labels import clean_label, each
from bayespeck.wording.messages import Message

_SEPARATORS = {
    ",": "commas",
    ";": "semicolons",
    "\t": "tabs",
    "|": "bars",
    "，": "commas",
    " ": "spaces",
}
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_SAMPLE = 100  # lines

# A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"^(?='*[=+\-@＝＋－＠])")
_GUARD = re.compile(r"^'(?='*[=+\-@＝＋－＠])")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how exports keep the zeros of 007


def read_text(text: str, name: str, encoding: str, choices: Choices) -> Book:
    if re.match(r"\s*<(!doctype|html|table|\?xml|meta|head)", text[:1000], re.IGNORECASE):
        raise InputError(Message("file_is_markup", file=name, remedy=Message("save_table_again")))
    separator = _find_separator(text, choices)
    cells, lengths = from_rows(_records(text, separator, name), name, _unguarded)
    numbers = np.arange(1, len(cells) + 1)
    sheet = Sheet(name, cells, numbers, Path(name).stem, lengths=lengths, separator=separator)
    return Book(name, f"{encoding} text separated by {_SEPARATORS[separator]}", [sheet])


def to_csv(frame: pd.DataFrame) -> str:
    """A table as CSV text, in which no text can run as a spreadsheet formula."""
    texts = [column for column in frame if frame[column].dtype.kind == "O"]
    guarded = {c: each(lambda v: _FORMULA.sub("'", str(v)), frame[c].fillna("")) for c in texts}
    return str(frame.assign(**guarded).to_csv(index=False, lineterminator="\n"))


def _unguarded(cell: str) -> str:
    text = clean_label(cell)
    if not text.startswith(("'", "=")):
        return text
    kept = _KEPT_AS_TEXT.fullmatch(text)
    return kept[1] if kept else _GUARD.sub("", text)


def _find_separator(text: str, choices: Choices) -> str:
    """The separator that splits the first lines into the most numbers and known headers."""
    filled = (line[0][:10_000] for line in _LINE.finditer(text) if line[0].strip())
    lines = list(islice(filled, _SAMPLE))

    def merit(separator: str) -> int:
        rows: list[list[str]] = []
        for line in lines:
            with suppress(csv.Error):
                rows += csv.reader([line], delimiter=separator, skipinitialspace=True)
        rows = [[clean_label(cell) for cell in row] for row in rows if len(row) > 1]
        known = [sum(bool(choices.term(c).column) for c in row if not is_number(c)) for row in rows]
        return sum(is_number(cell) for row in rows for cell in row) + 3 * max(known, default=0)

    # Spaces also stand inside names and beside other separators, so they must win clearly.
    return max(_SEPARATORS, key=lambda s: merit(s) / (2 if s == " " else 1))


def _records(text: str, separator: str, name: str) -> Iterator[list[str]]:
    last = ""

    def lines() -> Iterator[str]:
        nonlocal last
        for line in _LINE.finditer(text):
            yield (last := line[0].strip(" \r\n") + "\n" if separator == " " else line[0])

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True)
    number = done = 0
    while True:
        number += 1
        try:
            yield next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            if reader.line_num > done + 1 or last.count('"') % 2 or "expected" not in str(error):
                raise InputError(
                    Message("row_cannot_be_split", file=name, row=number, cause=error)
                ) from None
            # A note typed as: "-" means settlement
            yield next(csv.reader([last], delimiter=separator, skipinitialspace=True))
        done = reader.line_num
