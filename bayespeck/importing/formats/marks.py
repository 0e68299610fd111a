"""What python-calamine does not tell of a workbook: what is hidden, and formulas with no result.

It reads the errors of xlsx and xls, but not of ods. And it holds a whole sheet at once, so sizes
are checked here first.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from xlsxwriter.utility import xl_cell_to_rowcol

from bayespeck.errors import InputError
from bayespeck.importing.cells.numerals import is_error
from bayespeck.importing.formats.sheet import NOT_CALCULATED, check_size
from bayespeck.wording.messages import Message

ZIPPED = b"PK\x03\x04"
MOST_UNPACKED = 500_000_000  # bytes
# Only a sheet that has one of these is worth parsing a second time.
# They are apart, and each begins with fixed text, since that is many times quicker to search for.
_XLSX_MARKS = [rb"""hidden=["'][1t]""", rb"f>\s*(?:</|<(?:\w+:)?v ?(?:/>|></))"]
_FAR_CELL = re.compile(rb' r="([A-Z]{2,3})[0-9]+"[^>/]*>')  # that is filled, past column Z
_CELL = re.compile(rb' r="[A-Z]+([0-9]+)"[^>/]*>')
_YES = ("1", "true")


@dataclass
class Marks:
    """One sheet's `errors`, as text by row and column, and its hidden spans. All count from 0."""

    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


def check_archive(raw: bytes, name: str) -> None:
    """Refuse a zipped file that is no workbook, is too large, or is not the size that it says."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if (size := sum(part.file_size for part in archive.infolist())) > MOST_UNPACKED:
            shown = {"size": size / 1e6, "most": MOST_UNPACKED / 1e6}
            remedy = Message("split_the_table")
            raise InputError(Message("workbook_too_large", file=name, **shown, remedy=remedy))
        if not any(re.match(r"xl/|content\.xml", part) for part in archive.namelist()):
            raise InputError(Message("file_is_archive", file=name))
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(damaged)


def marks_of(raw: bytes, name: str) -> dict[str, Marks] | None:
    """The marks of each sheet that may have any, by its name; or None if they cannot be seen."""
    try:
        if not raw.startswith(ZIPPED):
            return dict(_of_xls(raw))
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            is_ods = "content.xml" in archive.namelist()
            return dict(_of_ods(archive, name) if is_ods else _of_xlsx(archive, name))
    except (InputError, MemoryError):
        raise
    except Exception:  # an xlsb, or a flaw that calamine forgives
        return None


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _of_xlsx(archive: zipfile.ZipFile, name: str) -> Iterator[tuple[str, Marks]]:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    parts = {"/" + part.lower(): part for part in archive.namelist()}
    # A program that cannot calculate writes 0 for each formula, and asks Excel to do it on opening.
    stale = any(asked.get("fullCalcOnLoad") in _YES for asked in book.iterfind("{*}calcPr"))
    for sheet in map(_attributes, book.iterfind("{*}sheets/{*}sheet")):
        part = parts.get(posixpath.normpath(targets.get(sheet.get("id"), "")).lower())
        xml = archive.read(part) if part else b""
        if far := set(_FAR_CELL.findall(xml)):  # a narrow sheet cannot be much too large
            columns = max(xl_cell_to_rowcol(f"{letters.decode()}1")[1] for letters in far) + 1
            check_size(
                name, max(map(int, _CELL.findall(xml[-9999:]) or _CELL.findall(xml))), columns
            )
        if any(re.search(mark, xml) for mark in _XLSX_MARKS + [b"f>"] * stale):
            yield sheet["name"], _of_xlsx_sheet(xml, stale)


def _of_xlsx_sheet(xml: bytes, stale: bool) -> Marks:
    marks, row = Marks(), -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        hidden = element.get("hidden") in _YES
        if element.tag.endswith("}col") and hidden:
            first, last = (int(element.get(end, 1)) for end in ("min", "max"))
            marks.hidden_columns.append(range(first - 1, last))
        elif element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            marks.hidden_rows += [range(row, row + 1)] * hidden
            for cell in element:
                column = xl_cell_to_rowcol(cell.get("r"))[1] if cell.get("r") else column + 1
                if _lacks_result(cell, stale):
                    marks.errors[row, column] = NOT_CALCULATED
            element.clear()
    return marks


def _lacks_result(cell: Element, stale: bool) -> bool:
    inside, kind = {_local(child.tag): child.text for child in cell}, cell.get("t")
    is_text = kind == "inlineStr" or (kind == "str" and "v" in inside)  # which may well be empty
    return "f" in inside and not is_text and inside.get("v") in (None, *("0", "0.0") * stale)


def _of_ods(archive: zipfile.ZipFile, name: str) -> Iterator[tuple[str, Marks]]:
    marks, row, column, widest = Marks(), 0, 0, 0
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if (tag := _local(element.tag)) not in ("table", "table-row", "table-column"):
            continue
        given = _attributes(element)
        hidden = given.get("visibility", "visible") != "visible"
        if tag == "table":
            yield given.get("name", ""), marks
            marks, row, column, widest = Marks(), 0, 0, 0
        elif tag == "table-column":
            columns = range(column, column := column + _repeats(given, "columns"))
            marks.hidden_columns += [columns] * hidden
        else:
            rows = range(row, row := row + _repeats(given, "rows"))
            marks.hidden_rows += [rows] * hidden
            for columns, error in _ods_cells(element):  # a few bytes can repeat one each way
                check_size(name, rows.stop, widest := max(widest, columns.stop))
                marks.errors |= dict.fromkeys(product(rows, columns), error) if error else {}
        element.clear()


def _repeats(attributes: dict[str, str], what: str) -> int:
    return int(attributes.get(f"number-{what}-repeated", 1))


def _ods_cells(row: Element) -> Iterator[tuple[range, str]]:
    """The columns of each cell that is filled, and its error or ""."""
    column = 0
    for cell in row:
        given, text = _attributes(cell), "".join(cell.itertext()).strip()
        columns = range(column, column := column + _repeats(given, "columns"))
        if given.get("value-type") == "error" or ("formula" in given and is_error(text)):
            yield columns, text if is_error(text) else "#N/A"
        elif "value-type" in given or "formula" in given:
            yield columns, "" if "value-type" in given or len(cell) else NOT_CALCULATED


def _of_xls(raw: bytes) -> Iterator[tuple[str, Marks]]:
    import xlrd

    options = {"formatting_info": True, "ragged_rows": True, "ignore_workbook_corruption": True}
    for sheet in xlrd.open_workbook(file_contents=raw, logfile=io.StringIO(), **options).sheets():
        rows, columns = (
            [range(k, k + 1) for k, line in lines.items() if line.hidden]
            for lines in (sheet.rowinfo_map, sheet.colinfo_map)
        )
        yield sheet.name, Marks({}, rows, columns)
