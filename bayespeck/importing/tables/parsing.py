"""From a table's text to labels, and to numbers in our units."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Flags
from bayespeck.importing import units
from bayespeck.importing.cells import dates, numerals
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.cells.limits import both_ways
from bayespeck.importing.cells.notes import LOOSE
from bayespeck.importing.cells.vocabulary import (
    CHOSEN,
    UNITS,
    fits,
    pattern,
)
from bayespeck.importing.formats.sheet import Cells
from bayespeck.importing.signs.sign_notes import sign_named
from bayespeck.importing.tables.depths import depth_from_levels
from bayespeck.importing.tables.error_cells import check_errors
from bayespeck.importing.tables.table import Field, Table
from bayespeck.survey.columns import (
    BEHIND,
    BOUNDED_BY,
    LIMITS,
    NUMERIC,
    PASSED,
    TEXTS,
    TOTALS,
    own_unit,
    predictor_columns,
    predictor_name,
)
from bayespeck.survey.labels import each, plain
from bayespeck.survey.row_messages import refuse_rows, source_column
from bayespeck.wording.messages import Message, listing

_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("offset_m", "start_offset_m", "end_offset_m"), numerals.offset),
    "chainage_m": numerals.chainage,
}
_LEAST_PCT = 0.05
_PLACEHOLDERS = (999, 999.9, 999.99, 999.999)


class _Parsed:
    """The distinct cells of one column, as numbers. `codes` gives each row's cell."""

    def __init__(self, name: str, table: Table) -> None:
        self.name, self.table, self.field = name, table, table.fields[name]
        self.codes, self.texts = pd.factorize(_with_units(name, table))
        count = len(self.texts)
        self.values, self.doubtful = np.full(count, np.nan), np.zeros(count, dtype=bool)
        self.units, self.marks = np.full((2, count), "", dtype=object)
        for k, parsed in enumerate(map(_PARSERS.get(name, numerals.number), self.texts)):
            if parsed and fits(name, parsed.unit):
                self.values[k], self.units[k], self.marks[k], self.doubtful[k] = parsed
        self.unread = np.isnan(self.values)
        self.unread[self.unread] = ~each(numerals.is_missing, self.texts[self.unread], bool)

    def rows(self, chosen: Flags) -> pd.DataFrame:
        """The rows that hold the chosen cells, for a message."""
        at = np.flatnonzero(chosen[self.codes]) if chosen.any() else np.zeros(0, dtype=int)
        keys = self.table.keys if self.name in TOTALS else None
        rows = pd.DataFrame({"row": self.table.rows[at], "text": self.texts[self.codes[at]]})
        source = source_column(self.table.name, rows.index)
        return rows.assign(source=source, name=self.name, key="" if keys is None else keys[at])


def _column(row: Any) -> str:
    """The column of one of `_Parsed.rows`, with the point or date that it stands under, if any."""
    name = predictor_name(str(row.name))
    return Message("column_under_key", column=name, key=row.key) if row.key else name


def parse_cells(
    table: Table, choices: Choices, hides_percent: bool
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table's rows under our names, and the unit that each numeric column was read in.

    An absent label is "" and an absent number NaN. `source` and `row` give each row's place,
    and `explained` marks a blank reading that already has its notice.
    """
    fields, notices = table.fields, table.notices
    failed = check_errors(table, choices.planning)
    fields |= _limits(table, choices) | _bounds(fields)
    parsed = [_Parsed(name, table) for name in fields if name in NUMERIC]
    needed = [column for column in parsed if column.name not in units.HINTS]
    _refuse(needed, lambda column: column.unread, _worded("cell_not_a_number"))
    _check_marks([*needed, *(_Parsed(name, table) for name in predictor_columns(fields))], table)
    _check_negatives(needed, notices)
    rows = pd.DataFrame(
        {"source": source_column(table.name, pd.RangeIndex(len(table.rows))), "row": table.rows}
    )
    columns: dict[str, Any] = {name: fields[name].cells for name in TEXTS if name in fields}
    for name in predictor_columns(fields):  # only all the tables together show if these are numbers
        columns[name] = each(lambda c: None if numerals.is_missing(c) else c, fields[name].cells)
    read_in = {}
    for column in parsed:
        if column.name == "chainage_m":
            _read_stations(column, choices)
            columns["station"] = column.field.cells
        read_in[column.name] = _convert(column, choices, hides_percent)
        if column.name in units.HINTS:
            column.values[~NUMERIC[column.name].allows(column.values)] = np.nan
        if column.name == "chainage_m":
            _check_chainages(column, choices)
        columns[column.name] = column.values[column.codes]
    _check_values(needed)
    if BEHIND in columns:
        ahead = pd.Series(0.0 - columns.pop(BEHIND))
        columns["face_distance_m"] = pd.Series(columns.get("face_distance_m", ahead)).fillna(ahead)
    if "date" in fields:
        columns["date"] = fields["date"].cells
        if "time" in fields:
            columns["date"] = dates.with_times(columns["date"], fields["time"].cells)
        if fields["date"].header == LOOSE:
            columns["loose_date"] = 1.0
    for name in fields.keys() & PASSED:  # in days since 1970
        written = rows.assign(date=fields[name].cells)
        columns[name] = dates.read_dates(written, choices.day_first, notices)
    if "down" in fields:
        columns["down"] = each(sign_named, fields["down"].cells)
    if (explained := failed | table.rejected).any():
        columns["explained"] = np.where(explained, 1.0, np.nan)
    rows = pd.DataFrame(dict(rows) | columns)
    if fields.keys() >= {"offset_m", "drive"}:
        _refuse_other_line(rows, fields["offset_m"].header, choices)
    return depth_from_levels(rows), read_in


def _limits(table: Table, choices: Choices) -> dict[str, Field]:
    """The limits as plain numbers, with that on heave apart."""
    found = {}
    for name in [name for name in LIMITS if name in table.fields]:
        field = table.fields[name]
        codes, texts = pd.factorize(field.cells)
        cells, heave = np.array([*map(both_ways, texts), ("", "")], dtype=object)[codes].T
        unit = field.unit or units.of_bare_limit(name, table, choices)
        found[name] = Field(field.header, unit, cells)
        if name == "limit_mm" and heave.any() and not choices.planning:
            found["heave_limit_mm"] = replace(found[name], cells=heave)
    return found


def _bounds(fields: dict[str, Field]) -> dict[str, Field]:
    """The summaries, with cells such as 0.5-1.0 or <5 moved to the columns of their bounds."""
    found = {}
    for name in [name for name in BOUNDED_BY if name in fields]:
        field = fields[name]
        ends = [(not numerals.is_number(c) and numerals.bounds(c)) or ("", "") for c in field.cells]
        lower, upper = np.array(ends, dtype=object).T
        if (bounded := (lower != "") | (upper != "")).any():
            found[name] = replace(field, cells=np.where(bounded, "", field.cells))
            for bound, cells in zip(BOUNDED_BY[name], (lower, upper), strict=True):
                found[bound] = replace(field, cells=cells)
    return found


def _refuse_other_line(rows: pd.DataFrame, header: str, choices: Choices) -> None:
    """Refuse the right line's rows, if the offsets are said to be from the left's, and so on."""

    def line(text: str) -> str:
        named = pattern("words", "line").search(plain(text))
        return named[0].replace("left", "左").replace("right", "右") if named else ""

    if (origin := line(header)) and choices.term(header).rank < CHOSEN:
        other = each(lambda drive: line(drive) not in ("", origin), rows["drive"], bool)
        refuse_rows(
            rows[other & rows["offset_m"].notna()].head(1),
            lambda r: Message("offsets_from_other_line", header=header, drive=r.drive),
        )


def _worded(kind: str, **values: object) -> Callable[[Any], Message]:
    """What words that complaint about one of `_Parsed.rows`."""
    return lambda row: Message(kind, column=_column(row), text=row.text, **values)


def _refuse(
    columns: list[_Parsed], chosen: Callable[[_Parsed], Any], complaint: Callable[[Any], str]
) -> None:
    if faults := [column.rows(bad) for column in columns if (bad := chosen(column)).any()]:
        refuse_rows(pd.concat(faults).sort_values("row", kind="stable"), complaint)


def _with_units(name: str, table: Table) -> Cells:
    """A column's cells. Those of readings gain any unit that a column beside them gives."""
    cells = table.fields[name].cells
    if name not in TOTALS or "unit" not in table.fields:
        return cells
    units = table.fields["unit"].cells
    if table.fields[name].unit:  # the column may then be of something else, such as strata
        units = each(lambda unit: unit if plain(unit) in UNITS else "", units)
    return np.where(
        each(numerals.is_number, cells, bool) & (units != ""), cells + " " + units, cells
    )


def _ambiguous_mark(row: Any) -> Message:
    mark = "the comma" if "," in row.text else "the point"
    return _worded("decimal_mark_ambiguous", mark=mark)(row)


def _check_marks(columns: list[_Parsed], table: Table) -> None:
    """Refuse 1,234 unless the table plainly has decimal commas, and 1.234 if it has any."""
    commas = [column.doubtful[column.marks == ","] for column in columns]
    if not any(map(len, commas)):
        return
    mixed = any((column.marks == ".").any() for column in columns)
    if mixed or (all(map(np.all, commas)) and not table.decimal_commas):
        _refuse(columns, lambda column: column.doubtful, _ambiguous_mark)
    table.notices.append(Message("decimal_commas_read"))


def _check_negatives(columns: list[_Parsed], notices: list[str]) -> None:
    """Say that (8) was read as -8. Beside numbers with a minus, it may mean something else."""
    for column in columns:
        bracketed = np.zeros(len(column.texts), dtype=bool)
        negative = column.values < 0
        bracketed[negative] = [text[0] in "(（" for text in column.texts[negative]]
        if bracketed.any() and (negative & ~bracketed).any() and column.name != "offset_m":
            refuse_rows(column.rows(bracketed), _worded("brackets_beside_minus"))
        if bracketed.any():
            notices.append(Message("brackets_read_as_minus", text=column.texts[bracketed][0]))


def _read_stations(column: _Parsed, choices: Choices) -> None:
    """Read chainages such as 12+34.5 in place, if their unit is known."""
    unread = np.flatnonzero(column.unread)
    stations = {k: found for k in unread if (found := numerals.station(column.texts[k]))}
    unit = stations and units.of_stations(column.texts[min(stations)], column.table, choices)
    for k, station in stations.items():
        column.unread[k] = False
        if unit:
            column.values[k], column.units[k] = station.value, unit


def _check_chainages(column: _Parsed, choices: Choices) -> None:
    """Name those that were not understood. A route's risk rests on them, so there they must be."""
    if choices.planning and choices.purpose == "sections":
        lost = np.isnan(column.values) & ~each(numerals.is_missing, column.texts, bool)
        header = column.field.header
        refuse_rows(
            column.rows(lost),
            lambda r: Message("route_chainage_unread", text=r.text, header=header),
        )
    if odd := listing(column.texts[column.unread]):
        column.table.notices.append(Message("chainages_not_understood", texts=odd))


def _convert(column: _Parsed, choices: Choices, hides_percent: bool) -> str:
    """Convert the column's values to our unit in place, and return the units that they were in."""
    name, table, header, stated = column.name, column.table, column.field.header, column.field.unit
    unit, origin = units.of_column(name, table, choices)
    if not own_unit(name):
        return ""
    if stated and UNITS[unit] != UNITS[stated]:
        table.notices.append(Message("unit_overruled", header=header, unit=unit, stated=stated))
    if unit and name not in units.HINTS:
        other = each(lambda own: UNITS[own or unit] != UNITS[unit], column.units, bool)
        _refuse([column], lambda _: other, _worded("cell_in_other_unit", unit=unit))
    may_be_fraction = name == "volume_loss_pct" and hides_percent and not origin
    bare = ~np.isnan(column.values) & (column.units == "")
    if not unit and bare.any():
        unit, origin = units.of_bare_numbers(name, table, choices)
    column.units[bare] = unit
    for written in (every := sorted(set(column.units) - {""})):
        here = column.units == written
        column.values[here] = units.in_own_unit(name, column.values[here], written)
    if may_be_fraction and bare.any() and np.abs(column.values[bare]).max() < _LEAST_PCT:
        shown = {"table": table.name, "header": header, "least": _LEAST_PCT}
        raise InputError(Message("volume_loss_may_be_fraction", **shown))
    return ", ".join(every) + origin


def _check_values(columns: list[_Parsed]) -> None:
    _refuse(
        columns,
        lambda c: ~np.isnan(c.values) & ~NUMERIC[c.name].allows(c.values),
        lambda r: _worded("cell_out_of_bounds", rule=NUMERIC[r.name].rule)(r),
    )
    _refuse(
        [column for column in columns if column.name == "settlement_mm"],
        lambda column: np.isin(np.abs(column.values), _PLACEHOLDERS),
        _worded("cell_is_placeholder"),
    )
