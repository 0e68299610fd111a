"""Workbooks: xlsx, xls and ods."""

import io
from pathlib import Path

import numpy as np
from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    CellError,
    MergedCellsNotSupported,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)
from xlsxwriter.utility import xl_col_to_name

from bayespeck.errors import InputError
from bayespeck.importing.cells.vocabulary import says
from bayespeck.importing.formats.marks import ZIPPED, Marks, check_archive, marks_of
from bayespeck.importing.formats.sheet import (
    NOT_CALCULATED,
    Book,
    Cells,
    Sheet,
    Span,
    check_size,
    from_rows,
)
from bayespeck.survey.labels import clean_label
from bayespeck.survey.row_messages import row_list
from bayespeck.wording.messages import Message, listing, suggestion

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
SIDE_TABLES = ("points", "sections", "layers")
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def read_workbook(raw: bytes, name: str, only: str | None) -> Book:
    """Every visible sheet; or the sheet `only`, with those named for points, sections or layers."""
    notices: list[str] = []
    try:
        if raw.startswith(ZIPPED):
            check_archive(raw, name)
        marks = marks_of(raw, name)
        with CalamineWorkbook.from_filelike(io.BytesIO(raw)) as book:
            labels = _choose(book, name, only, notices)
            sheets = []
            for label in labels:
                own = (marks or {}).get(label, Marks())
                sheets.append(_sheet(*_loaded(book, label), own, name, notices))
                check_size(name, sum(sheet.cells.size for sheet in sheets), 1)
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in the reader is not an Exception
        if isinstance(error, PasswordError) or _ENCRYPTED in raw:
            raise InputError(Message("workbook_has_password", file=name)) from None
        remedy = Message("save_table_again")
        raise InputError(Message("workbook_damaged", file=name, remedy=remedy)) from None
    if marks is None:
        notices.append(Message("errors_not_seen", remedy=Message("save_table_again")))
    elif count := sum(
        list(marks[n].errors.values()).count(NOT_CALCULATED) for n in marks.keys() & labels
    ):
        notices.append(
            Message("formulas_not_calculated", count=count, remedy=Message("recalculate"))
        )
    return Book(name, "workbook", sheets, notices, hides_percent=True, container="workbook")


def _choose(book: CalamineWorkbook, name: str, only: str | None, notices: list[str]) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    labels = [sheet.name for sheet in sheets]
    if only is not None:
        if only not in labels:
            hint, known = suggestion(only, labels), listing(labels)
            raise InputError(
                Message("workbook_sheet_unknown", file=name, sheet=only, hint=hint, sheets=known)
            )
        return [n for n in labels if n == only or any(says(n, kind) for kind in SIDE_TABLES)]
    hidden = [sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible]
    if hidden:
        notices.append(Message("hidden_sheets_not_read", names=listing(hidden)))
    return [label for label in labels if label not in hidden]


def _loaded(book: CalamineWorkbook, label: str) -> tuple[CalamineSheet, list[Span]]:
    """A sheet, and its merged cells."""
    try:
        sheet = book.get_sheet_by_name(label, load_merged_cells=True)
        return sheet, sheet.merged_cell_ranges
    except MergedCellsNotSupported:  # in an ods
        return book.get_sheet_by_name(label, load_merged_cells=False), []


def _sheet(
    sheet: CalamineSheet, merged: list[Span], marks: Marks, file: str, notices: list[str]
) -> Sheet:
    name = Message("place_of_sheet", file=file, sheet=sheet.name)
    check_size(name, sheet.height, sheet.width)
    # The rows begin at the sheet's first, but the columns at the first that is filled.
    lines = sheet.iter_rows(preserve_errors=True) if sheet.start else iter(())
    cells, _ = from_rows(([str(v) if type(v) is CellError else v for v in r] for r in lines), name)
    left = sheet.start[1] if sheet.start else 0
    if marks.errors:
        rows, columns = np.transpose(list(marks.errors))
        wider = max(left - columns.min(), 0)
        left -= wider
        more = np.subtract((rows.max() + 1, columns.max() + 1 - left - wider), cells.shape).clip(0)
        cells = np.pad(cells, ((0, more[0]), (wider, more[1])), constant_values="")
        cells[rows, columns - left] = list(marks.errors.values())
    if rows_hidden := _filled(marks.hidden_rows, cells, 0):
        notices.append(Message("hidden_rows_read", sheet=sheet.name, rows=row_list(rows_hidden)))
    if columns_hidden := _filled(marks.hidden_columns, cells.T, left):
        letters = listing(xl_col_to_name(number - 1) for number in columns_hidden)
        notices.append(Message("hidden_columns_read", sheet=sheet.name, columns=letters))
    merged = [((r, c - left), (s, d - left)) for (r, c), (s, d) in merged]
    label = Path(file).stem if says(sheet.name, "unnamed") else clean_label(sheet.name)
    return Sheet(name, cells, np.arange(1, len(cells) + 1), label, merged)


def _filled(spans: list[range], lines: Cells, first: int) -> list[int]:
    """The numbers, from 1, of the lines in those spans that hold anything. `first` is line 0's."""
    within = (range(max(s.start, first), min(s.stop, first + len(lines))) for s in spans)
    return [k + 1 for span in within for k in span if any(lines[k - first])]
