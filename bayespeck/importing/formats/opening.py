"""Choosing the reader for what the user gave, by its content rather than its name."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from bayespeck.errors import InputError
from bayespeck.files import PathLike, read_bytes
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.formats import database
from bayespeck.importing.formats.ags import is_ags, read_ags
from bayespeck.importing.formats.delimited import read_text
from bayespeck.importing.formats.marks import ZIPPED
from bayespeck.importing.formats.sheet import MOST_BYTES, Book, from_frame
from bayespeck.importing.formats.workbook import OLD_EXCEL, read_workbook
from bayespeck.wording.messages import Message, listing

Data: TypeAlias = PathLike | pd.DataFrame

HDF5_START = b"\x89HDF\r\n\x1a\n"  # and so of a saved calibration
_TABLES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".ags"}
USUAL_HEADERS = {
    "": "section,axis_depth_m,diameter_m,offset_m,settlement_mm",
    "points": "point,section,offset_m",
    "sections": "section,axis_depth_m,diameter_m",
    "logs": "chainage_m,grout_m3",
    "progress": "date,chainage_m",
    "layers": "section,thickness_m,friction_angle_deg",
    "buildings": "building,section,start_offset_m,end_offset_m,height_m,structure",
    "alignments": "bore,easting_m,northing_m,axis_depth_m,diameter_m",
    "places": "point,easting_m,northing_m",
    "footprints": "building,easting_m,northing_m,height_m,structure",
    "pipes": "pipe,easting_m,northing_m,pipe_depth_m,pipe_diameter_m",
}


def unfold(data: Data | Sequence[Data], notices: list[str]) -> list[Data]:
    """The items given, with each folder replaced by the tables in it and its subfolders."""
    items: list[Data] = []
    for item in data if isinstance(data, list | tuple) else [data]:
        folder = isinstance(item, str | os.PathLike) and os.path.isdir(item)  # noqa: PTH112
        items += _tables_in(Path(str(item)), notices) if folder else [item]
    if not items:
        raise InputError(Message("no_data_given"))
    return items


def is_calibration(name: str) -> bool:
    """Whether `name` is a file that begins as a saved calibration does."""
    return os.path.isfile(name) and read_bytes(name, len(HDF5_START)) == HDF5_START  # noqa: PTH113


def open_book(item: object, choices: Choices, side: str = "", frame_name: str = "") -> Book:
    """The sheets of a file, database or DataFrame.

    `side` is the kind of table, if not data. Messages call a DataFrame by that, or `frame_name`.
    """
    if isinstance(item, pd.DataFrame):
        return from_frame(item, frame_name or Message("frame_of_kind", table=side))
    if not isinstance(item, str | os.PathLike):
        raise InputError(Message("object_is_not_data", type=type(item).__name__))
    name = str(item)
    if database.is_url(item):
        return database.read_url(name, choices, side)
    # A pipe can be read only once.
    if os.path.isfile(item) and read_bytes(item, 16) == database.SQLITE_START:  # noqa: PTH113
        return database.read_sqlite(name, choices, side)
    raw = whole_file(name)
    if raw.startswith((ZIPPED, OLD_EXCEL)):
        return read_workbook(raw, name, None if side else choices.table)
    if raw.startswith(HDF5_START):
        raise InputError(Message("calibration_given_as_table", file=name))
    if raw.startswith(b"%PDF"):
        raise InputError(Message("file_is_pdf", file=name))
    text, encoding, notices = choices.decode(raw, name)
    del raw
    if not text.strip(" \t\r\n,;"):
        raise InputError(Message("file_is_empty", file=name, header=USUAL_HEADERS[side]))
    book = read_ags(text, name) if is_ags(text, name) else read_text(text, name, encoding, choices)
    return replace(book, notices=notices + book.notices)


def whole_file(name: str) -> bytes:
    """The content of a file, unless it is too large to read."""
    raw = read_bytes(name, MOST_BYTES + 1)
    if len(raw) > MOST_BYTES:
        remedy, most = Message("split_the_table"), MOST_BYTES // 10**6
        raise InputError(Message("file_too_large", file=name, most=most, remedy=remedy))
    return raw


def _tables_in(folder: Path, notices: list[str]) -> list[Data]:
    # Excel keeps a lock file, ~$name.xlsx, beside a workbook that is open.
    paths = [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
    ]
    tables: list[Data] = [path for path in paths if path.suffix.lower() in _TABLES]
    if not tables:
        raise InputError(Message("folder_has_no_tables", folder=folder))
    if others := listing(path.name for path in paths if path.suffix.lower() not in _TABLES):
        notices.append(Message("other_files_not_read", names=others))
    return tables
