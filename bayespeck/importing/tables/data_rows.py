"""Which rows under a header are data, and whether their cells stand where they should."""

import re

import numpy as np
import pandas as pd

from bayespeck.errors import InputError, refuse
from bayespeck.ground.arrays import Flags, Indices
from bayespeck.importing.cells.dates import is_date
from bayespeck.importing.cells.numerals import is_error, is_missing, is_number, offset
from bayespeck.importing.cells.vocabulary import says
from bayespeck.importing.formats.sheet import Cells, Sheet
from bayespeck.importing.tables.finding import Outline
from bayespeck.importing.tables.guesses import NEARLY_A_NUMBER
from bayespeck.importing.tables.headers import Column
from bayespeck.importing.tables.layouts import Layout
from bayespeck.importing.tables.rejected import is_rejection
from bayespeck.survey.columns import ALONG, LIMITS, MEASURED, NAMED_BY, NUMERIC, WHEN
from bayespeck.survey.labels import each
from bayespeck.survey.row_messages import row_list, row_of
from bayespeck.wording.messages import MOST_LISTED, Message

_MOST_STATISTICS, _FEWEST_SUMMED = 10, 4  # rows
_KEYS = (*ALONG, *WHEN, "point_depth_m", "point", "offset_m", "time")  # what tells rows apart


def data_rows(body: Cells, numbers: Indices, outline: Outline, notices: list[str]) -> Flags:
    """Whether each row of the body is data, rather than a note or a total."""
    layout = outline.layout
    numeric = [c.place for c in layout.used if c.name in NUMERIC.keys() - {"chainage_m", *LIMITS}]
    labelled = outline.kind in ("points", "sections", "buildings", "logs", "progress", *NAMED_BY)
    data = np.zeros(len(body), dtype=bool)
    if labelled:
        data = (body[:, [column.place for column in layout.used]] != "").sum(axis=1) > 1
    for place in numeric:
        data[~data] = each(is_number, body[~data, place], bool)
    # A mistyped reading is a fault rather than a note, as is text under several headers.
    values = [column.place for column in layout.used if column.name in MEASURED]
    rest = body[~data]
    data[~data] = each(_is_mistyped, rest[:, values], bool).any(axis=1) & (
        (rest != "").sum(axis=1) > 1
    )
    inner = np.flatnonzero(~data[: np.flatnonzero(data).max(initial=0)])
    data[inner] = (~each(is_missing, body[inner][:, numeric], bool)).sum(axis=1) > 1
    if idle := np.flatnonzero(~data).tolist():
        notices.append(Message("rows_without_numbers", rows=row_list(numbers[idle])))
    rows = np.flatnonzero(data)
    totals = sorted(
        {*_totals(body, rows, layout.fixed.get("offset_m")), *_sums(body, rows, layout)}
    )
    if totals and outline.kind not in ("buildings", *NAMED_BY):  # which may have any name
        notices.append(Message("rows_of_totals", rows=row_list(numbers[totals])))
        data[totals] = False
    if outline.kind == "readings" and (loose := data & _unlabelled(body, numbers, layout)).any():
        names = [column.header for name, column in layout.fixed.items() if name in _KEYS]
        at = row_list(numbers[loose])
        notices.append(Message("unlabelled_rows_left_out", rows=at, columns=names))
        data &= ~loose
    return data


def _unlabelled(body: Cells, numbers: Indices, layout: Layout) -> Flags:
    """Whether nothing on each row says which reading it is, and the rows above cannot say either.

    That is so anywhere, if only dates tell the rows apart. Else it is so under the table, unless
    the row follows straight on and may merely lack its one label.
    """
    keys = {name: column.place for name, column in layout.fixed.items() if name in _KEYS}
    if not keys or any(name in _KEYS for block in layout.blocks for name in block):
        return np.zeros(len(body), dtype=bool)
    if list(keys) == ["date"]:
        dates = body[:, keys["date"]]
        return np.asarray(each(lambda c: not (is_error(c) or re.search(r"\d", c)), dates, bool))
    blank = (body[:, list(keys.values())] == "").all(axis=1)
    below = np.arange(len(body)) > np.flatnonzero(~blank).max(initial=0)
    past_gap = np.diff(numbers, prepend=numbers[:1]) > 1
    return np.asarray(np.maximum.accumulate(below & (past_gap | (len(keys) > 1))))


def _is_mistyped(cell: str) -> bool:
    return (bool(NEARLY_A_NUMBER.fullmatch(cell)) and not is_date(cell)) or is_rejection(cell)


def _totals(body: Cells, rows: Indices, offsets: Column | None) -> list[int]:
    """Those of `rows` that sum up the others: any without an offset, and those at the very end."""
    placed = np.zeros(len(rows), dtype=bool)
    if offsets:
        placed = each(lambda cell: bool(offset(cell)), body[rows, offsets.place], bool)
    # Statistics may have offsets too, but no two of their rows have one name, as a section's do.
    last = [next(filter(None, row)) for row in body[rows[-_MOST_STATISTICS:]]]
    for back, name in enumerate(last[::-1], 1):
        if len(rows) < 2 or last.count(name) > 1 or not says(name, "footer"):
            break
        placed[-back] = False
    rows = rows[~placed]
    leads = body[rows, (body[rows] != "").argmax(axis=1)]
    return list(rows[each(lambda cell: says(cell, "footer"), leads, bool)])


def _sums(body: Cells, rows: Indices, layout: Layout) -> list[int]:
    """Those of `rows` that are named as a sum or a mean; and a last that is the sum of the rest."""
    labels = [c.place for name, c in layout.fixed.items() if name in (*ALONG, "point")]
    named = each(lambda cell: says(cell, "sum"), body[:, labels][rows], bool).any(axis=1)
    found, rows = list(rows[named]), rows[~named]
    if len(rows) > _FEWEST_SUMMED and (read := layout.fixed.get("settlement_mm")) and labels:
        own = set(body[rows[-1], labels]) - set(body[rows[-2], labels])
        if own and not re.search("[0-9]", "".join(own)):
            values = pd.to_numeric(body[rows, read.place], errors="coerce")
            total, rest = values[-1], np.nan_to_num(values[:-1])
            if abs(total - rest.sum()) < 1e-3 * abs(total) and abs(total) > 2 * abs(rest).max():
                found.append(rows[-1])
    return found


def refuse_gaps(sheet: Sheet, outline: Outline) -> None:
    """Refuse a space-separated row of the wrong length, since an empty cell leaves no trace."""
    if sheet.separator != " ":
        return
    body, width = sheet.cells[outline.body : outline.end], len(outline.layout.columns)
    for row in np.flatnonzero((body != "").sum(axis=1) != width):
        if any(map(is_number, body[row])):
            place = row_of(sheet.name, sheet.numbers[outline.body + row])
            raise InputError(Message("spaced_cells_misaligned", place=place, width=width))


def check_beyond(sheet: Sheet, outline: Outline, notices: list[str]) -> None:
    """Look at the cells to the right of the last header. Those past an empty column are strays.

    Any nearer are refused in a text file, where a separator inside a cell moves the rest.
    """
    layout = outline.layout
    headed = [*layout.used, *(column for column in layout.spare if not is_number(column.header))]
    width = max(column.place for column in headed) + 1
    body = sheet.cells[outline.body : outline.end]
    reach = width + int(np.argmin([*(body[:, width:] != "").any(axis=0), False]))
    if (strays := each(is_number, body[:, reach:], bool).any(axis=1)).any():
        at = row_list(sheet.numbers[outline.body : outline.end][strays])
        notices.append(Message("stray_cells_left_out", rows=at))
    if sheet.lengths is None:
        return
    lengths = sheet.lengths[outline.body : outline.end]
    longer = lengths > sheet.lengths[outline.top : outline.body].max()
    beyond = body[:, width:reach]
    moved = each(is_number, beyond, bool).any(axis=1) | (longer & (beyond != "").any(axis=1))
    # A remark at the end of the row can take in the decimals that a bare comma cut off.
    spare = {column.place for column in layout.spare}
    if width - 1 in spare and longer.sum() < len(body) / 2:
        longer &= ~strays
        moved[longer] |= each(str.isdigit, body[longer, width - 1], bool)
    rows = [row for row in np.flatnonzero(moved) if any(map(is_number, body[row, :width]))]
    problems = []
    for row in rows[:MOST_LISTED]:
        place = row_of(sheet.name, sheet.numbers[outline.body + row])
        cells = " | ".join(body[row, : lengths[row]])
        problems.append(Message("more_cells_than_headers", place=place, width=width, cells=cells))
    refuse(problems, len(rows))
