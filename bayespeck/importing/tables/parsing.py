"""From a table's text to labels, and to numbers in our units."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Flags
from bayespeck.importing.cells import numerals
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.cells.dates import read_dates
from bayespeck.importing.cells.limits import both_ways
from bayespeck.importing.cells.notes import LOOSE
from bayespeck.importing.cells.vocabulary import (
    UNITS,
    fits,
    is_imperial,
    pattern,
    split_unit,
    unit_factor,
)
from bayespeck.importing.formats.sheet import Cells
from bayespeck.importing.tables.depths import depth_from_levels
from bayespeck.importing.tables.error_cells import check_errors
from bayespeck.importing.tables.table import Field, Table
from bayespeck.survey.columns import (
    BEHIND,
    CHANGES,
    DEGREES,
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

_HINTS = (*CHANGES, "chainage_m")  # a fault in these changes no reading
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
    fields |= _limits(fields, choices)
    parsed = [_Parsed(name, table) for name in fields if name in NUMERIC]
    needed = [column for column in parsed if column.name not in _HINTS]
    _refuse(
        needed,
        lambda column: column.unread,
        lambda r: Message("cell_not_a_number", column=_column(r), text=r.text),
    )
    _check_marks([*needed, *(_Parsed(name, table) for name in predictor_columns(fields))], table)
    _check_negatives(needed, notices)
    columns: dict[str, Any] = {name: fields[name].cells for name in TEXTS if name in fields}
    for name in predictor_columns(fields):  # only all the tables together show if these are numbers
        columns[name] = each(lambda c: None if numerals.is_missing(c) else c, fields[name].cells)
    units, stated = {}, {choices.unit(c.field.header, c.name) or c.field.unit for c in parsed}
    imperial = table.imperial or any(is_imperial(UNITS[unit][1]) for unit in stated - {""})
    for column in parsed:
        if column.name == "chainage_m":
            _read_stations(column, imperial, choices, notices)
        units[column.name] = _convert(column, choices, hides_percent, imperial)
        if column.name in _HINTS:
            column.values[~NUMERIC[column.name].allows(column.values)] = np.nan
        columns[column.name] = column.values[column.codes]
        if column.name == "chainage_m":
            columns["station"] = column.field.cells
            if choices.planning:  # a route's risk is that of the length between its chainages
                lost = np.isnan(column.values) & ~each(numerals.is_missing, column.texts, bool)
                refuse_rows(
                    column.rows(lost & (choices.purpose == "sections")).assign(
                        header=column.field.header
                    ),
                    lambda r: Message("route_chainage_unread", text=r.text, header=r.header),
                )
            if odd := listing(column.texts[column.unread]):
                notices.append(Message("chainages_not_understood", texts=odd))
    _check_values(needed)
    if BEHIND in columns:
        ahead = 0.0 - columns.pop(BEHIND)
        columns["face_distance_m"] = pd.Series(columns.get("face_distance_m", ahead)).fillna(
            pd.Series(ahead)
        )
    if "date" in fields:
        columns["date"] = _timed(fields["date"], fields.get("time"))
        if fields["date"].header == LOOSE:
            columns["loose_date"] = 1.0
    source = source_column(table.name, pd.RangeIndex(len(table.rows)))
    for name in fields.keys() & PASSED:  # in days since 1970
        written = pd.DataFrame({"source": source, "row": table.rows, "date": fields[name].cells})
        columns[name] = read_dates(written, choices.day_first, notices)
    if "down" in fields:
        columns["down"] = each(_sign, fields["down"].cells)
    if (explained := failed | table.rejected).any():
        columns["explained"] = np.where(explained, 1.0, np.nan)
    return depth_from_levels(pd.DataFrame({"source": source, "row": table.rows} | columns)), units


def _limits(fields: dict[str, Field], choices: Choices) -> dict[str, Field]:
    """The limits as plain numbers. One with no unit has that of the readings beside it."""
    found, read = {}, fields.get("settlement_mm")
    for name in [name for name in LIMITS if name in fields]:
        field, unit = fields[name], own_unit(name)
        if unit == "mm":
            unit = (choices.unit(read.header, "settlement_mm") or read.unit) if read else ""
            unit = unit if unit in ("cm", "in") else "" if choices.planning else "mm"
        codes, texts = pd.factorize(field.cells)
        cells, heave = np.array([*map(both_ways, texts), ("", "")], dtype=object)[codes].T
        found[name] = Field(field.header, field.unit or unit, cells)
        if name == "limit_mm" and heave.any() and not choices.planning:
            found["heave_limit_mm"] = replace(found[name], cells=heave)
    return found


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
    return Message("decimal_mark_ambiguous", column=_column(row), text=row.text, mark=mark)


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
            refuse_rows(
                column.rows(bracketed),
                lambda r: Message("brackets_beside_minus", column=_column(r), text=r.text),
            )
        if bracketed.any():
            notices.append(Message("brackets_read_as_minus", text=column.texts[bracketed][0]))


def _read_stations(column: _Parsed, imperial: bool, choices: Choices, notices: list[str]) -> None:
    """Read chainages such as 12+34.5 in place, if their unit is given or the table is in feet."""
    stations = {
        k: s for k in np.flatnonzero(column.unread) if (s := numerals.station(column.texts[k]))
    }
    if not stations:
        return
    unit = choices.unit(column.field.header, column.name) or column.field.unit
    if not unit and imperial:
        unit = "ft"
        notices.append(Message("stations_read_in_feet", text=column.texts[min(stations)]))
    elif not unit:
        notices.append(Message("stations_without_unit", text=column.texts[min(stations)]))
    for k, station in stations.items():
        column.unread[k] = False
        if unit:
            column.values[k], column.units[k] = station.value, unit


def _convert(column: _Parsed, choices: Choices, hides_percent: bool, imperial: bool) -> str:
    """Convert the column's values to our unit in place, and return the units that they were in."""
    name, header, stated = column.name, column.field.header, column.field.unit
    chosen, ours, notices = choices.unit(header, name), own_unit(name), column.table.notices
    if not ours:
        return ""
    if chosen and stated and UNITS[chosen] != UNITS[stated]:
        notices.append(Message("unit_overruled", header=header, unit=chosen, stated=stated))
    unit, origin = (chosen, " (--unit)") if chosen else (stated, "")
    if unit and name not in _HINTS:
        _refuse(
            [column],
            lambda c: each(
                lambda written: bool(written) and UNITS[written] != UNITS[unit], c.units, bool
            ),
            lambda r: Message("cell_in_other_unit", column=_column(r), text=r.text, unit=unit),
        )
    bare = ~np.isnan(column.values) & (column.units == "")
    if not unit and bare.any():
        unit, origin = _unstated(column, imperial)
    column.units[bare] = unit
    units = sorted(set(column.units) - {""})
    for written in units:
        (kind, size), here = UNITS[written], column.units == written
        if kind == "share" and name == "gradient_deg":
            column.values[here] = np.degrees(np.arctan(column.values[here] * size / 100))
        elif (factor := unit_factor(name, written)) != 1:
            column.values[here] = np.round(column.values[here] * factor, 10)
    fractions = name == "volume_loss_pct" and hides_percent and not chosen and bare.any()
    if fractions and np.abs(column.values[bare]).max() < _LEAST_PCT:
        table = column.table.name
        raise InputError(
            Message("volume_loss_may_be_fraction", table=table, header=header, least=_LEAST_PCT)
        )
    return ", ".join(units) + origin


def _unstated(column: _Parsed, imperial: bool) -> tuple[str, str]:
    """The unit of bare numbers, and its origin. One is assumed only if a wrong one would show."""
    name, header, table = column.name, column.field.header, column.table
    ours = own_unit(name)
    if table.unit and (name == "settlement_mm" or (name == "level_m" and table.keys is not None)):
        return table.unit, " (from a title or note)"
    if name in _HINTS:
        return table.unit if name == "change_mm" and table.unit else ours, " (assumed)"
    if (ours != "m" or imperial) and name not in ("friction_angle_deg", *DEGREES):
        word = name.rpartition("_")[0]
        raise InputError(
            Message(
                "unit_not_stated",
                table=table.name,
                header=header,
                meaning=word.replace("_", " "),
                name=word,
                unit={"pct": "%", "m": "ft"}.get(ours, ours),
            )
        )
    table.notices.append(Message("unit_assumed", header=split_unit(header)[0], unit=ours))
    return ours, " (assumed)"


def _check_values(columns: list[_Parsed]) -> None:
    _refuse(
        columns,
        lambda c: ~np.isnan(c.values) & ~NUMERIC[c.name].allows(c.values),
        lambda r: Message(
            "cell_out_of_bounds", column=_column(r), text=r.text, rule=NUMERIC[r.name].rule
        ),
    )
    _refuse(
        [column for column in columns if column.name == "settlement_mm"],
        lambda column: np.isin(np.abs(column.values), _PLACEHOLDERS),
        lambda r: Message("cell_is_placeholder", column=_column(r), text=r.text),
    )


def _timed(date: Field, time: Field | None) -> Cells:
    if time is None:
        return date.cells
    clock = each(lambda cell: f" {cell}" if ":" in cell and len(cell) < 12 else "", time.cells)
    return np.where(date.cells == "", "", date.cells + clock)


def _sign(cell: str) -> str:
    return next(
        (s for s in ("positive", "negative") if pattern("signs", s).fullmatch(plain(cell))), ""
    )
