"""Delimited text: the reader of CSV files, and their writer."""

import codecs
import csv
import io
import re

import pandas as pd

from bayespeck.errors import InputError, refuse
from bayespeck.files import PathLike, read_bytes
from bayespeck.survey.columns import KNOWN, LABELS, LAYER
from bayespeck.survey.table import Table, canonical

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_MARKS = [  # UTF-32 first: its little-endian mark begins like that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_HEADER_WITHIN = 50  # lines
_SAVE_AGAIN = "Save the table from your spreadsheet as 'CSV UTF-8'."

# A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"^(?='*[=+\-@])")
_GUARD = re.compile(r"^'(?='*[=+\-@])")


def read_csv(path: PathLike, usual: str) -> Table:
    """Read a delimited text file, finding its encoding, separator and header row.

    `usual` is a header to suggest if the file is empty.
    """
    name = str(path)
    text, encoding = _decode(read_bytes(path), name)
    lines = io.StringIO(text, newline=None).readlines()
    if not text.strip(" \t\r\n,;"):
        raise InputError(
            f"{name}: the file is empty. It needs a header row, such as {usual}, and rows below it."
        )
    start, separator = _find_header(lines)
    header, *records = _records(lines, start, separator, name).items()
    width = max((place + 1 for place, cell in enumerate(header[1]) if cell.strip()), default=1)
    refuse(
        [
            f"{name}, row {number}: there are more cells than the {width} headers "
            f"('{separator.join(cells)}'). If a number or a name contains '{separator}', "
            "put it in double quotes."
            for number, cells in records
            if any(cell.strip() for cell in cells[width:])
        ]
    )
    cells = pd.DataFrame(
        [[_GUARD.sub("", cell) for cell in (row + [""] * width)[:width]] for _, row in records],
        index=[number for number, _ in records],
        columns=(header[1] or [""])[:width],
        dtype=object,
    )
    notices = []
    if not encoding.startswith("utf"):
        notices.append(f"not UTF-8, so read as {encoding}. If names look wrong: {_SAVE_AGAIN}")
    if any(line.strip(" \t\n,;") for line in lines[:start]):
        notices.append(f"the header is on row {start + 1}; what stands above it was skipped.")
    form = f"{encoding} text separated by {_SEPARATORS[separator]}"
    return Table(name, cells, form, tuple(notices))


def to_csv(frame: pd.DataFrame) -> str:
    """A survey's table as CSV text, in which no label can run as a spreadsheet formula."""
    guarded = {c: frame[c].map(lambda v: _FORMULA.sub("'", v)) for c in LABELS if c in frame}
    return str(frame.assign(**guarded).to_csv(index=False, lineterminator="\n"))


def _decode(raw: bytes, name: str) -> tuple[str, str]:
    if raw.startswith(_WORKBOOK_STARTS):
        raise InputError(f"{name}: this is a workbook or an archive, not text. {_SAVE_AGAIN}")
    encoding = next((e for mark, e in _MARKS if raw.startswith(mark)), None) or _unmarked(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{name}: this is not a text file, or it is damaged. {_SAVE_AGAIN}")
    return text.lstrip("\ufeff").rstrip("\x1a"), encoding


def _unmarked(raw: bytes) -> str:
    if b"\0" in raw[:2] and raw.count(0) > len(raw) // 4:
        return "utf-16-le" if raw[0] else "utf-16-be"
    # A few short labels are too little for a statistical detector, so it comes last. Western
    # text almost never passes as strict GB2312, though it often passes as its superset GB18030.
    for strict, encoding in (("utf-8", "utf-8"), ("gb2312", "gb18030")):
        try:
            raw.decode(strict)
        except UnicodeDecodeError:
            continue
        return encoding
    from charset_normalizer import from_bytes

    beyond_ascii = re.findall(rb"[\x80-\xff]+", raw)
    if all(len(run) == 1 for run in beyond_ascii):
        return "cp1252"
    match = from_bytes(raw, cp_isolation=["gb18030", "big5", "cp1252"]).best()
    return match.encoding if match else "gb18030"


def _find_header(lines: list[str]) -> tuple[int, str]:
    """The first line, and the separator, that give the most known column names."""
    filled = [n for n, line in enumerate(lines) if line.strip()][:_HEADER_WITHIN]

    def merit(choice: tuple[int, str]) -> int:
        cells = lines[choice[0]].split(choice[1])
        return len({canonical(cell.strip().strip('"')) for cell in cells} & {*KNOWN, *LAYER})

    by_count = sorted(_SEPARATORS, key=lines[filled[0]].count, reverse=True)
    return max(((n, separator) for n in filled for separator in by_count), key=merit)


def _records(lines: list[str], start: int, separator: str, name: str) -> dict[int, list[str]]:
    reader = csv.reader(lines[start:], delimiter=separator, skipinitialspace=True, strict=True)
    records: dict[int, list[str]] = {}
    try:
        for number, cells in enumerate(reader, start + 1):
            records[number] = cells
    except csv.Error as error:
        raise InputError(
            f"{name}, row {start + len(records) + 1}: the row cannot be split into cells "
            f"({error}). Look for a stray double quote."
        ) from None
    return records
