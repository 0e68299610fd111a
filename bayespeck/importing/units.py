"""Deciding the unit of a column or a drawing: by the user, else its header or cells, else a title.

One is assumed only where a wrong one would show. The spellings are in vocabulary.toml.
"""

import re
from collections.abc import Iterable

import numpy as np

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Floats
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.cells.vocabulary import UNIT, UNITS, pattern, split_unit
from bayespeck.importing.tables.table import Table
from bayespeck.survey.columns import BOUND_OF, CHANGES, DEGREES, GRID, NUMERIC, own_unit
from bayespeck.survey.labels import plain
from bayespeck.wording.messages import Message

DRAWING_CODES = {"in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6, "usft": 21}  # of a DXF's $INSUNITS
HINTS = (*CHANGES, "chainage_m")  # a fault in these columns changes no reading


def size_of(unit: str) -> float:
    """A unit in metres, per cent, degrees, kPa or metres a day."""
    return float(UNITS[unit][1])


def is_imperial(metres: float) -> bool:
    """Whether a unit of this length is the inch, or either foot."""
    return any(abs(metres / size_of(unit) - 1) < 1e-4 for unit in ("ft", "in"))


def in_own_unit(column: str, values: Floats, unit: str) -> Floats:
    """Values in that unit, in the column's own. A gradient may be given as a share."""
    if column == "gradient_deg" and UNITS[unit][0] == "share":
        return np.degrees(np.arctan(values * size_of(unit) / 100))
    factor = size_of(unit) / size_of(own_unit(column))
    return values if factor == 1 else np.round(values * factor, 10)


def of_column(column: str, table: Table, choices: Choices) -> tuple[str, str]:
    """The unit that the user or the header gives a column, or ""; and its origin, for `check`."""
    field = table.fields[column]
    chosen = choices.unit(field.header, BOUND_OF.get(column, column))
    return (chosen, " (--unit)") if chosen else (field.unit, "")


def is_in_feet(table: Table, choices: Choices) -> bool:
    """Whether any of a table's lengths, or the coordinates beside it, are in feet or inches."""
    units = (of_column(name, table, choices)[0] for name in table.fields if name in NUMERIC)
    return table.imperial or any(is_imperial(size_of(unit)) for unit in units if unit)


def of_bare_numbers(column: str, table: Table, choices: Choices) -> tuple[str, str]:
    """The same for numbers to which neither of those gives a unit. It may be refused."""
    header, ours = table.fields[column].header, own_unit(column)
    titled = column == "settlement_mm" or (column == "level_m" and table.keys is not None)
    if table.unit and titled:
        return table.unit, " (from a title or note)"
    if column in HINTS:
        return table.unit if column == "change_mm" and table.unit else ours, " (assumed)"
    in_metres = ours == "m" and not is_in_feet(table, choices)
    if not in_metres and column not in ("friction_angle_deg", *DEGREES):
        name = BOUND_OF.get(column, column).rpartition("_")[0]
        unit = {"pct": "%", "m": "ft"}.get(ours, ours)
        shown = {"header": header, "meaning": name.replace("_", " "), "name": name, "unit": unit}
        raise InputError(Message("unit_not_stated", table=table.name, **shown))
    table.notices.append(Message("unit_assumed", header=split_unit(header)[0], unit=ours))
    return ours, " (assumed)"


def of_bare_limit(column: str, table: Table, choices: Choices) -> str:
    """That of the readings beside it, if they are in cm or inches; else mm, except in a plan."""
    if own_unit(column) != "mm":
        return own_unit(column)
    unit = of_column("settlement_mm", table, choices)[0] if "settlement_mm" in table.fields else ""
    return unit if unit in ("cm", "in") else "" if choices.planning else "mm"


def of_stations(example: str, table: Table, choices: Choices) -> str:
    """The unit of chainages such as 12+34.5, which are feet in a table in feet; or ""."""
    if unit := of_column("chainage_m", table, choices)[0]:
        return unit
    in_feet = is_in_feet(table, choices)
    kind = "stations_read_in_feet" if in_feet else "stations_without_unit"
    table.notices.append(Message(kind, text=example))
    return "ft" if in_feet else ""


def of_drawing(file: str, choices: Choices, code: int | None = None) -> float | None:
    """The metres in one unit of a layer's coordinates, if known. A DXF has a `code`, and must be.

    Surveyors draw in metres on templates that say mm or inches, so those codes prove nothing.
    """
    chosen = choices.unit("drawing", GRID[0])
    stated = next((name for name, own in DRAWING_CODES.items() if own == code), "-")
    if stated == "usft" and UNITS.get(chosen) == UNITS["ft"]:
        return size_of(stated)
    if not chosen and code is not None and stated not in ("m", "usft"):
        raise InputError(Message("say_drawings_unit", file=file, stated=stated))
    return size_of(chosen or stated) if chosen or code else None


def of_titles(texts: Iterable[str]) -> str:
    """The unit of length that the texts give for the readings, or "" unless they give just one."""
    subject = rf"{pattern('signs', 'down').pattern}|{pattern('titles', 'level_m').pattern}"
    forms = (
        rf"(?:单位|\bunits?\b) [\s:=为]* (?:in\s)? (?P<unit>{UNIT})(?![a-z/])",
        rf"(?:{subject}|movements?|displacements?|位移|变化|values|readings) [^()\[\]:]{{0,25}}?"
        rf"(?:[(\[/]|\sin\s) \s* (?P<unit>{UNIT}) (?![a-z/]|[)\]]\s*[:=])",
    )
    units = {
        match["unit"]
        for text in texts
        for form in forms
        for match in re.finditer(form, plain(text), re.VERBOSE)
    }
    lengths = {UNITS[unit][1]: unit for unit in units if UNITS[unit][0] == "length"}
    return next(iter(lengths.values())) if len(lengths) == 1 else ""
