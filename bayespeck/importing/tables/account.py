"""The account of what became of each header, and of why a table could not be read."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from bayespeck.importing.cells.choices import IGNORE, VALUES
from bayespeck.importing.cells.vocabulary import UNUSED, readable
from bayespeck.importing.formats.sheet import Sheet
from bayespeck.importing.tables.finding import Found
from bayespeck.importing.tables.headers import Column
from bayespeck.importing.tables.layouts import Layout
from bayespeck.importing.tables.table import Table
from bayespeck.survey.columns import CHANGES, LAYER, READ, STIFFNESS, SUMMARY, WALL
from bayespeck.wording.messages import listing, suggestion

Entry = dict[str, str]

_NEEDS = {
    "points": [["point"], ["offset_m", "section"]],
    "sections": [["section"], ["axis_depth_m", "cover_m"]],
    "layers": [[name] for name in LAYER],
    "buildings": [*([name] for name in WALL), STIFFNESS],
}


def entries(table: Table, layout: Layout, units: Mapping[str, str]) -> list[Entry]:
    """For each header, the column that it became and its unit, or why it was not used."""
    used = [_entry(own.header, name, units.get(name, "")) for name, own in table.fields.items()]
    return used + [_unused(column, bool(layout.across)) for column in layout.spare]


def shape(found: Found) -> str:
    if not (across := found.layout.across.removesuffix("_m")):
        return found.kind
    part = "block" if len(found.layout.blocks[0]) > 1 else "column"
    return f"{found.kind}, a {part} for each {across}"


def unknown_columns(sheet: Sheet, found: Found, purpose: str) -> list[str]:
    """A notice of the columns that were left unread, if there are any.

    A survey's bookkeeping, such as the weather, goes unmentioned. In a plan, every one is named.
    """
    layout, body = found.layout, sheet.cells[found.body : found.end]
    unknown = [
        column.header
        for column in layout.spare
        if column.name in ("", "settlement_mm")
        or _could_be(UNUSED.get(column.name, ""))
        or (purpose and column.name != IGNORE)
    ]
    absent = [name for name in readable(purpose) if name not in layout.names]
    hints = [(header, suggestion(header, absent, cutoff=0.75)) for header in unknown[:10]]
    bare = set(range(1, body.shape[1])) - {column.place for column in layout.columns}
    if any(np.count_nonzero(body[:, place] != "") > len(body) / 2 for place in bare):
        unknown.append("one with no header")
    notice = f"columns not used: {listing(unknown)}."
    notice += "".join(f" ({header}:{hint})" for header, hint in hints if hint)
    return [notice] if unknown else []


def lacking(name: str, columns: list[list[str]], headers: Iterable[Entry], remedy: str = "") -> str:
    """The complaint that a table lacks columns, with any header that comes close to one.

    Each item of `columns` lists some of which it must have one.
    """
    wanted = {column for either in columns for column in either}
    hints, known = [], {entry["header"]: entry for entry in headers}
    for header, entry in known.items():
        if could_be := sorted(wanted & _could_be(entry["note"])):
            example = f'--column "{header}={could_be[0]}"'
            hints.append(f"'{header}' {entry['note']}: say which, as in {example}.")
        elif entry["column"] in CHANGES and "settlement_mm" in wanted:
            hints.append(f"'{header}' is the change since the last reading, not the total.")
    missing = "; no column ".join(" or ".join(either) for either in columns)
    return " ".join(
        [
            f"{name}, header: there is no column {missing}.",
            *hints[:3],
            f"{remedy or 'Add what is missing'}, or rename a column, or say what it is with "
            f'--column "THEIRS={columns[0][0]}".',
            f"The header has: {listing(known)}.",
        ]
    )


def fault(sheet: Sheet, found: Found, side: str) -> str:
    """Why a header is not understood. `side` is the kind of table wanted, if not data."""
    layout = found.layout
    name = sheet.name + (f", row {sheet.numbers[found.top]}" if found.start else "")
    if twice := layout.twice:
        return (
            f"{name}, header: the column {twice[0].name or twice[0].key} stands twice "
            f"({listing(column.header for column in twice)}). Keep one, or set one aside with "
            f'--column "{twice[-1].header}={IGNORE}".'
        )
    if found.titled:
        what = UNUSED.get(found.titled, "changes since the last reading, not totals")
        return (
            f"{name}: by its title or its name, its values are {what}. If they are the total "
            f'settlement, pass --column "{"THEIRS" if "settlement_mm" in layout.names else VALUES}'
            '=settlement_mm".'
        )
    needs = _NEEDS.get(side) or [["section"], ["offset_m"], ["settlement_mm"]]
    if not side and layout.names & set(SUMMARY):
        needs = needs[:1]
    elif not side and "point" in layout.names:
        needs = needs[2:]
    missing = [either for either in needs if not layout.names & set(either)]
    headers = [*(_entry(c.header, c.name) for c in layout.used), *map(_unused, layout.spare)]
    return lacking(name, missing or needs[:1], headers)


def no_header(sheet: Sheet) -> str:
    counts = (sheet.cells != "").sum(axis=1)
    row = sheet.cells[np.minimum(counts, 2).argmax()]
    return (
        f"{sheet.name}: no header was found. Add a row that names the columns, such as section, "
        'offset_m and settlement_mm, or say what they are with --column "THEIRS=offset_m". '
        f"The table begins: {listing(cell[:40] for cell in row if cell)}."
    )


def _could_be(reason: str) -> set[str]:
    return set(re.findall(r"\w+", reason)) & set(READ)


def _entry(header: str, column: str, unit: str = "", note: str = "") -> Entry:
    if column in CHANGES:
        note = "only to tell whether a point still moves"
    return {"header": header, "column": column, "unit": unit, "note": note}


def _unused(column: Column, keyed: bool = False) -> Entry:
    reasons = UNUSED | {"": "unknown", IGNORE: "set aside by --column"}
    header = column.without_key if keyed and column.name else ""
    return _entry(header or column.header, "", note=reasons.get(column.name, "not needed here"))
