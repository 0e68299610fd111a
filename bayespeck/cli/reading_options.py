"""The options that say how monitoring data is read, which every command that takes it shares."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import Annotated, Any

from typer import Argument, Option

import bayespeck
from bayespeck.cli.options import Command, Layers, with_options
from bayespeck.errors import InputError


class Down(StrEnum):
    positive = "positive"
    negative = "negative"


def _text(*names: str, metavar: str, help: str) -> object:
    return Annotated[str | None, Option(*names, metavar=metavar, help=help)]


DATA = Argument(metavar="DATA...", help="Files, folders or database addresses.")
_OPTIONS = {
    "points": _text(metavar="FILE", help="A table of point, section and offset_m."),
    "sections": _text(metavar="FILE", help="A table of each section's depth and diameter."),
    "layers": Layers,
    "down": Annotated[
        Down | None,
        Option(help="The sign that means settlement. By default a note or the troughs decide."),
    ],
    "column": Annotated[
        list[str] | None,
        Option(metavar="THEIRS=OURS", help="What a header means, or =ignore. May be repeated."),
    ],
    "unit": Annotated[
        list[str] | None,
        Option(metavar="COLUMN=UNIT", help="As in settlement=cm. May be repeated."),
    ],
    "as_of": _text(metavar="DATE", help="Use no reading after this day, as in 2024-06-30."),
    "day_first": Annotated[
        bool | None, Option("--day-first/--month-first", help="How to read 03/04/2024.")
    ],
    "keep_jumps": Annotated[
        bool | None, Option("--keep-jumps", help="Take every sudden step for real movement.")
    ],
    "table": _text("--table", "--sheet", metavar="NAME", help="The table or sheet of readings."),
    "query": _text(metavar="SQL", help="One SELECT statement that gives the readings."),
    "encoding": _text(metavar="NAME", help="The code page of text that is not Unicode."),
}


TABLE_OPTIONS = {name: _OPTIONS[name] for name in ("column", "unit", "encoding")}


def with_reading(command: Command) -> Command:
    """Replace a command's `**reading` by these options."""
    return with_options(command, _OPTIONS)


def read(data: Sequence[str], reading: Mapping[str, Any]) -> bayespeck.Survey:
    return bayespeck.read_survey(list(data), **arguments(reading))


def arguments(reading: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the options that were given, as `read_survey` takes them."""
    given = {name: value for name, value in reading.items() if value is not None}
    if "down" in given:
        given["down"] = str(given["down"])
    units = [item if "=" in item else f"settlement={item}" for item in given.pop("unit", [])]
    columns = _pairs("--column", given.pop("column", []))
    return given | {"columns": columns, "units": _pairs("--unit", units)}


def _pairs(option: str, items: list[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items:
        theirs, _, ours = item.replace("＝", "=").rpartition("=")
        if not theirs.strip() or not ours.strip():
            raise InputError(f"{option} is '{item}'. Write it as in --column \"Depth=cover_m\".")
        if pairs.setdefault(theirs.strip(), ours.strip()) != ours.strip():
            raise InputError(f"{option} is given twice for '{theirs}'. Keep one.")
    return pairs
