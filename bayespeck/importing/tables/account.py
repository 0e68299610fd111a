"""The account of what became of each header, and of why a table could not be read."""

from collections.abc import Iterable, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from bayespeck.importing.cells.choices import IGNORE, VALUES
from bayespeck.importing.cells.vocabulary import COULD_BE, UNUSED, readable
from bayespeck.importing.formats.sheet import Sheet
from bayespeck.importing.tables.finding import Outline
from bayespeck.importing.tables.headers import Column
from bayespeck.importing.tables.layouts import Layout
from bayespeck.importing.tables.table import Table
from bayespeck.survey.columns import CHANGES, LAYER, PREDICTOR, RING, STIFFNESS, SUMMARY, WALL
from bayespeck.survey.row_messages import row_of
from bayespeck.wording.messages import Message, listing, suggestion

_NEEDS = {
    "points": [["point"], ["offset_m", "section"]],
    "sections": [["section"], ["axis_depth_m", "cover_m"]],
    "logs": [["chainage_m", "ring"]],
    "layers": [[name] for name in LAYER],
    "buildings": [*([name] for name in WALL), STIFFNESS],
}


class Entry(NamedTuple):
    """What became of one header. If it is ambiguous, `could_be` has the columns it may mean."""

    header: str
    column: str
    unit: str = ""
    note: str = ""
    could_be: tuple[str, ...] = ()

    def saved(self) -> dict[str, str]:
        """The entry as `Source.headers` holds it."""
        return {name: getattr(self, name) for name in ("header", "column", "unit", "note")}


def entries(table: Table, layout: Layout, units: Mapping[str, str]) -> list[Entry]:
    """For each header, the column that it became and its unit, or why it was not used."""
    used = [_entry(field.header, name, units.get(name, "")) for name, field in table.fields.items()]
    return used + [_unused(column, bool(layout.across)) for column in layout.spare]


def shape(outline: Outline) -> str:
    """The table's kind and layout in words, as 'readings, a column for each date'."""
    if not (across := outline.layout.across.removesuffix("_m")):
        return outline.kind
    part = "block" if len(outline.layout.blocks[0]) > 1 else "column"
    return f"{outline.kind}, a {part} for each {across}"


def unknown_columns(sheet: Sheet, outline: Outline, purpose: str) -> list[str]:
    """A notice of the columns that were left unread, if there are any.

    A survey's bookkeeping, such as the weather, goes unmentioned. In a plan, every one is named.
    """
    layout, body = outline.layout, sheet.cells[outline.body : outline.end]
    unknown = [
        column.header
        for column in layout.spare
        if column.name in ("", "settlement_mm")
        or COULD_BE.get(column.name)
        or (purpose and column.name != IGNORE)
    ]
    absent = [name for name in readable(purpose) if name not in layout.names]
    hints = [(header, suggestion(header, absent, cutoff=0.75)) for header in unknown[:10]]
    bare = set(range(1, body.shape[1])) - {column.place for column in layout.columns}
    if any(np.count_nonzero(body[:, place] != "") > len(body) / 2 for place in bare):
        unknown.append(Message("column_without_header"))
    asides = [Message("header_hint", header=header, hint=hint) for header, hint in hints if hint]
    notice = Message("columns_not_used", names=listing(unknown), hints=["", *asides])
    return [notice] if unknown else []


def lacking(
    name: str, columns: list[list[str]], headers: Iterable[Entry], remedy: str = ""
) -> Message:
    """The complaint that a table lacks columns, with any header that comes close to one.

    Each item of `columns` lists alternatives, of which the table must have one.
    """
    wanted = {column for either in columns for column in either}
    hints, known = [], {entry.header: entry for entry in headers}
    for header, entry in known.items():
        if meant := sorted(wanted.intersection(entry.could_be)):
            hints.append(Message("header_could_be", header=header, note=entry.note, name=meant[0]))
        elif entry.column in CHANGES and "settlement_mm" in wanted:
            hints.append(Message("header_is_a_change", header=header))
    needs = [reduce(lambda a, b: Message("column_or", first=a, second=b), c) for c in columns]
    return Message(
        "columns_missing",
        table=name,
        missing=reduce(lambda a, b: Message("column_nor", first=a, second=b), needs),
        hints=[*hints[:3], ""],
        remedy=remedy or Message("add_missing_columns"),
        example=columns[0][0],
        headers=listing(known),
    )


def fault(sheet: Sheet, outline: Outline, side: str) -> Message:
    """The complaint that a header is not understood. `side` is the kind wanted, if not data."""
    layout = outline.layout
    name = row_of(sheet.name, sheet.numbers[outline.top]) if outline.start else sheet.name
    if twice := layout.twice:
        column, last = twice[0].name or twice[0].key, twice[-1].header
        rivals = listing(rival.header for rival in twice)
        return Message("column_stands_twice", table=name, column=column, headers=rivals, last=last)
    if outline.titled:
        what = UNUSED.get(outline.titled, "changes since the last reading, not totals")
        header = "THEIRS" if "settlement_mm" in layout.names else VALUES
        return Message("title_denies_settlement", table=name, what=what, header=header)
    needs = _NEEDS.get(side) or [["section"], ["offset_m"], ["settlement_mm"]]
    if not side and layout.names & set(SUMMARY):
        needs = needs[:1]
    elif not side and "point" in layout.names:
        needs = needs[2:]
    missing = [either for either in needs if not layout.names & set(either)]
    headers = [*(_entry(c.header, c.name) for c in layout.used), *map(_unused, layout.spare)]
    return lacking(name, missing or needs[:1], headers)


def no_header(sheet: Sheet) -> Message:
    counts = (sheet.cells != "").sum(axis=1)
    row = sheet.cells[np.minimum(counts, 2).argmax()]
    cells = listing(cell[:40] for cell in row if cell)
    return Message("no_header_found", sheet=sheet.name, cells=cells)


def _entry(header: str, column: str, unit: str = "") -> Entry:
    note = "only to tell whether a point still moves" if column in CHANGES else ""
    if column.startswith(PREDICTOR):
        column = "ring" if column == RING else "predictor"
    return Entry(header, column, unit, note)


def _unused(column: Column, keyed: bool = False) -> Entry:
    reasons = UNUSED | {"": "unknown", IGNORE: "set aside by --column"}
    header = column.without_key if keyed and column.name else ""
    note = reasons.get(column.name, "not needed here")
    return Entry(header or column.header, "", "", note, COULD_BE.get(column.name, ()))
