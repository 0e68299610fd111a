"""AGS4: the levels and vertical displacements of its group MOND, as one table."""

import csv
import io
import logging
import re

import pandas as pd

from bayespeck.errors import InputError
from bayespeck.importing.cells.notes import mentions_vertical, stated_signs
from bayespeck.importing.formats.sheet import Book, Sheet, from_frame
from bayespeck.wording.messages import Message, listing

_INSTRUMENT = ["LOCA_ID", "MONG_ID", "MONG_DIS"]
_AXES = {"DSPA": "MONG_RSCA", "DSPB": "MONG_RSCB", "DSPC": "MONG_RSCC"}
_KINDS = ("GROUP", "HEADING", "UNIT", "TYPE", "DATA")
_SETTLEMENT_POINT = "MSET"
_QUIET = logging.NullHandler()  # python-ags4 logs each error as well as raising it


def is_ags(text: str, name: str) -> bool:
    return name.lower().endswith(".ags") or bool(re.match(r'\s*"GROUP","\w{4}"', text[:1000]))


def read_ags(text: str, name: str) -> Book:
    groups, units = _groups(text, name)
    if "MOND" not in groups or not {"LOCA_ID", "MOND_TYPE", "MOND_RDNG"} <= set(groups["MOND"]):
        raise InputError(
            Message("ags_has_no_mond", file=name, groups=listing(groups) or "no AGS4 groups")
        )
    rows = _described(groups)
    kind = rows["MOND_TYPE"].str.strip().str.upper()
    convention = pd.Series("", index=rows.index)
    for axis, column in _AXES.items():
        convention = convention.mask(kind == axis, rows[column])
    # A lone axis of a settlement point is vertical, even if nothing says so.
    moved = kind.isin(list(_AXES))
    lone = kind.where(moved).groupby([rows[c] for c in _INSTRUMENT]).transform("nunique") == 1
    unsaid = lone & (convention == "") & (rows["MONG_TYPE"].str.upper() == _SETTLEMENT_POINT)
    vertical = moved & (convention.map({c: mentions_vertical(c) for c in set(convention)}) | unsaid)
    level = kind == "LEV"
    if not (level | vertical).any():
        raise InputError(Message("ags_has_no_settlement", file=name, types=listing(kind.unique())))
    signs = {text: stated_signs([text]) for text in set(convention)}
    rows["down"] = convention.map({c: "".join(s) if len(s) == 1 else "" for c, s in signs.items()})
    rows["MOND_UNIT"] = rows["MOND_UNIT"].replace("", units.get("MOND_RDNG", ""))
    sheets = [
        _sheet(rows[chosen], value, units, name)
        for value, chosen in (("level", level), ("settlement", vertical))
        if chosen.any()
    ]
    others = kind[~level & ~vertical].value_counts()
    left_out = listing(Message("ags_type_count", count=n, type=t) for t, n in others.items())
    notices: list[str] = [Message("ags_readings_left_out", counts=left_out)]
    return Book(name, "AGS4", sheets, notices if left_out else [])


def _groups(text: str, name: str) -> tuple[dict[str, pd.DataFrame], dict[str, str]]:
    """Each group's data rows, and the unit of each heading."""
    try:
        from python_ags4 import AGS4
    except ImportError:
        raise InputError(Message("ags_package_missing", file=name)) from None
    logging.getLogger("python_ags4").addHandler(_QUIET)
    lines = [f"{line.strip()}\n" for line in io.StringIO(text, newline=None)]
    _refuse_strays(lines, name)
    try:
        strict = {"get_line_numbers": True, "rename_duplicate_headers": False}
        data, *_ = AGS4.AGS4_to_dict(io.StringIO("".join(lines)), **strict)
    except Exception as error:  # a row outside any group is a KeyError
        cause = error if isinstance(error, AGS4.AGS4Error) else Message("ags_row_outside_group")
        raise InputError(Message("ags_invalid", file=name, cause=cause)) from None
    groups, units = {}, dict[str, str]()
    for group, columns in data.items():
        if "HEADING" in (table := pd.DataFrame(columns)):
            groups[group] = table[table["HEADING"] == "DATA"].drop(columns="HEADING")
            for row in table[table["HEADING"] == "UNIT"].to_dict("records"):
                units |= row
    return groups, units


def _refuse_strays(lines: list[str], name: str) -> None:
    """Refuse a row of no known kind, or a second HEADING: python-ags4 would lose data at either."""
    before = ""
    for number, line in enumerate(lines, 1):
        kind = "".join(next(csv.reader([line[:100]]))[:1])
        stray = kind not in _KINDS and line.count('","') > 1
        if stray or (kind == "HEADING" and before != "GROUP"):
            raise InputError(Message("ags_row_invalid", file=name, row=number, start=kind[:40]))
        before = kind if kind in _KINDS else before


def _described(groups: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The rows of MOND, with what MONG says of each instrument and LOCA of each place."""
    rows = groups["MOND"]
    wanted = {"MONG": ["MONG_TYPE", *_AXES.values()], "LOCA": ["LOCA_OFFS", "LOCA_CNGE"]}
    for group, columns in wanted.items():
        other = groups.get(group, pd.DataFrame())
        if key := [c for c in _INSTRUMENT if c in other and c in rows]:
            other = other[[*key, *(c for c in columns if c in other)]].drop_duplicates(key)
            rows = rows.merge(other, on=key, how="left")
    every = [*_INSTRUMENT, "MOND_DTIM", "MOND_UNIT", *wanted["MONG"], *wanted["LOCA"]]
    return rows.assign(**{c: "" for c in every if c not in rows}).fillna("")


def _sheet(rows: pd.DataFrame, value: str, units: dict[str, str], name: str) -> Sheet:
    kept = ["LOCA_ID", "MOND_DTIM", "LOCA_OFFS", "LOCA_CNGE", "MONG_DIS", "MOND_UNIT", "down"]
    table = rows[[c for c in kept if (rows[c] != "").any()]].assign(**{value: rows["MOND_RDNG"]})
    table = table.rename(columns={c: f"{c} ({units[c]})" for c in kept[2:5] if units.get(c)})
    cells = from_frame(table, name).sheets[0].cells
    return Sheet(name, cells, pd.concat([pd.Series([0]), rows["line_number"]]).to_numpy(int))
