"""AGS4: the levels and vertical displacements of its group MOND, as one table."""

import csv
import io
import re

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.extras import optional
from bayespeck.importing.cells.notes import mentions_vertical
from bayespeck.importing.cells.numerals import number
from bayespeck.importing.cells.vocabulary import pattern
from bayespeck.importing.formats.sheet import Book, Sheet, from_frame
from bayespeck.importing.signs.sign_notes import stated_signs
from bayespeck.survey.labels import each, plain
from bayespeck.wording.messages import Message, listing

_INSTRUMENT = ["LOCA_ID", "MONG_ID", "MONG_DIS"]
_AXES = "ABC"
_KINDS = ("GROUP", "HEADING", "UNIT", "TYPE", "DATA")
_PLUMB = np.sin(np.radians(80))  # an axis this steep is vertical
# The codes of MONG_TYPE in the standard's dictionary, version 4.1.1.
_SETTLEMENT = ("MSET", "ESET", "HSET", "PSET")
_GROUND = (*_SETTLEMENT, "TS", "ETL", "ETM", "ETR", "ICE", "ICM")
_NOT_GROUND = (
    *("SP", "SPIE", "EPIE", "HPIE", "PPIE", "GWMP", "SWMP", "RIVER", "RAIN", "GMP", "ANEM", "TP"),
    *("EPCE", "EPCH", "EPCP", "IPCE", "IPCH", "IPCP", "PPCE", "PPCH", "PPCP", "LC", "SG", "TRT"),
    *("DM", "ETT", "SLIP", "TMB", "TMU"),
)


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
    vertical, rows["down"] = _vertical(rows, kind)
    level, foreign = kind == "LEV", _not_ground(rows, groups)
    what = kind.mask(foreign & (level | vertical), kind + " (" + rows["MONG_TYPE"] + ")")
    level, vertical = level & ~foreign, vertical & ~foreign
    if not (level | vertical).any():
        raise InputError(Message("ags_has_no_settlement", file=name, types=listing(what.unique())))
    rows["MOND_UNIT"] = rows["MOND_UNIT"].replace("", units.get("MOND_RDNG", ""))
    sheets = [
        _sheet(rows[chosen], value, units, name)
        for value, chosen in (("level", level), ("settlement", vertical))
        if chosen.any()
    ]
    others = what[~level & ~vertical].value_counts()
    left_out = listing(Message("ags_type_count", count=n, type=t) for t, n in others.items())
    notices: list[str] = [Message("ags_readings_left_out", counts=left_out)] if left_out else []
    if unknown := listing(sorted(set(rows["MONG_TYPE"][level | vertical]) - {"", *_GROUND})):
        notices.append(Message("ags_instruments_unknown", types=unknown))
    return Book(name, "AGS4", sheets, notices)


def _vertical(rows: pd.DataFrame, kind: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Whether each reading is a vertical displacement; and the sign that is downward, or "".

    Its axis's inclination decides the first, and the convention's words only if there is none.
    """
    convention, inclination = pd.Series("", rows.index), pd.Series("", rows.index)
    for axis in _AXES:
        convention = convention.mask(kind == f"DSP{axis}", rows[f"MONG_RSC{axis}"].str.strip())
        inclination = inclination.mask(kind == f"DSP{axis}", rows[f"MONG_INC{axis}"])
    downward = np.sin(np.radians(pd.to_numeric(inclination, errors="coerce")))
    moved = kind.isin([f"DSP{axis}" for axis in _AXES])
    # A lone axis of a settlement point is vertical, even if nothing says so.
    lone = kind.where(moved).groupby([rows[c] for c in _INSTRUMENT]).transform("nunique") == 1
    unsaid = lone & (convention == "") & rows["MONG_TYPE"].isin(_SETTLEMENT)
    in_words = unsaid | each(mentions_vertical, convention, bool)
    vertical = moved & ((downward.abs() >= _PLUMB) | (downward.isna() & in_words))
    signs = pd.Series(each(lambda text: "".join(stated_signs([text])), convention), rows.index)
    along_axis = np.select([downward > 0, downward < 0], ["positive", "negative"], "")
    return vertical, signs.mask(signs == "", along_axis)


def _not_ground(rows: pd.DataFrame, groups: dict[str, pd.DataFrame]) -> pd.Series:
    """Whether each reading's instrument measures something else, by its code or its description."""
    codes = groups.get("ABBR", pd.DataFrame()).reindex(
        columns=["ABBR_HDNG", "ABBR_CODE", "ABBR_DESC"]
    )
    codes = codes[codes["ABBR_HDNG"] == "MONG_TYPE"].fillna("")
    meanings = {code.upper(): text for _, code, text in codes.itertuples(index=False)}
    code = rows["MONG_TYPE"]
    words = code + " " + each(lambda c: meanings.get(c, ""), code) + " " + rows["MONG_DETL"]
    said = each(lambda text: bool(pattern("words", "not_ground").search(plain(text))), words, bool)
    return code.isin(_NOT_GROUND) | (~code.isin(_GROUND) & said)


def _groups(text: str, name: str) -> tuple[dict[str, pd.DataFrame], dict[str, str]]:
    """Each group's data rows, and the unit of each heading."""
    library = optional("python_ags4.AGS4", name)
    lines = [f"{line.strip()}\n" for line in io.StringIO(text, newline=None)]
    _refuse_strays(lines, name)
    try:
        strict = {"get_line_numbers": True, "rename_duplicate_headers": False}
        data, *_ = library.AGS4_to_dict(io.StringIO("".join(lines)), **strict)
    except Exception as error:  # a row outside any group is a KeyError
        cause = error if isinstance(error, library.AGS4Error) else Message("ags_row_outside_group")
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
    for row, line in enumerate(lines, 1):
        kind = "".join(next(csv.reader([line[:100]]))[:1])
        stray = kind not in _KINDS and line.count('","') > 1
        if stray or (kind == "HEADING" and before != "GROUP"):
            raise InputError(Message("ags_row_invalid", file=name, row=row, start=kind[:40]))
        before = kind if kind in _KINDS else before


def _described(groups: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The rows of MOND, with what MONG says of each instrument and LOCA of each place."""
    rows = _keyed(groups["MOND"])
    of_axes = [f"MONG_{field}{axis}" for field in ("RSC", "INC") for axis in _AXES]
    wanted = {"MONG": ["MONG_TYPE", "MONG_DETL", *of_axes], "LOCA": ["LOCA_OFFS", "LOCA_CNGE"]}
    for group, columns in wanted.items():
        other = _keyed(groups.get(group, pd.DataFrame()))
        if key := [c for c in _INSTRUMENT if c in other and c in rows]:
            other = other[[*key, *(c for c in columns if c in other)]].drop_duplicates(key)
            rows = rows.merge(other, on=key, how="left")
    every = [*_INSTRUMENT, "MOND_DTIM", "MOND_UNIT", "MOND_REM", *wanted["MONG"], *wanted["LOCA"]]
    rows = rows.assign(**{c: "" for c in every if c not in rows}).fillna("")
    return rows.assign(MONG_TYPE=rows["MONG_TYPE"].str.strip().str.upper())


def _keyed(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with one spelling of each instrument's distance, so that 0, 0.00 and none agree."""
    if "MONG_DIS" not in rows:
        return rows
    spelled = each(
        lambda text: f"{n.value:g}" if (n := number(text.strip() or "0")) else text,
        rows["MONG_DIS"],
    )
    return rows.assign(MONG_DIS=spelled)


def _sheet(rows: pd.DataFrame, value: str, units: dict[str, str], name: str) -> Sheet:
    lengths = ["LOCA_OFFS", "LOCA_CNGE", "MONG_DIS"]
    kept = ["LOCA_ID", "MONG_ID", "MOND_DTIM", *lengths, "MOND_UNIT", "MOND_REM", "down"]
    table = rows[[c for c in kept if (rows[c] != "").any()]].assign(**{value: rows["MOND_RDNG"]})
    table = table.rename(columns={c: f"{c} ({units[c]})" for c in lengths if units.get(c)})
    cells = from_frame(table, name).sheets[0].cells
    return Sheet(name, cells, pd.concat([pd.Series([0]), rows["line_number"]]).to_numpy(int))
