"""One file, from its sheets to rows under our column names, with an account of how it was read."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from bayespeck.errors import InputError, listing, suggestion
from bayespeck.survey import notes
from bayespeck.survey.cells import parse_cells
from bayespeck.survey.choices import IGNORE, Choices
from bayespeck.survey.columns import LAYER, MOVEMENT, READ, READING, SUMMARY
from bayespeck.survey.finding import Finder, Found
from bayespeck.survey.headers import Column
from bayespeck.survey.sheet import Book, Sheet
from bayespeck.survey.survey import Source
from bayespeck.survey.table import Table, row_list
from bayespeck.survey.unfolding import unfold
from bayespeck.survey.vocabulary import OURS, UNUSED

DATA = ("readings", "summaries")
_NEEDS = {
    "points": [["point"], ["offset_m", "section"]],
    "sections": [["section"], ["axis_depth_m", "cover_m"]],
    "layers": [[name] for name in LAYER],
}
_ACROSS = {"section": "section", "point": "point", "date": "date", "offset_m": "offset"}


@dataclass
class Imported:
    """A file's tables by kind. `signs` holds each sign that a note in it says is downward."""

    source: Source
    tables: dict[str, list[pd.DataFrame]] = field(default_factory=dict)
    notices: list[tuple[str, str]] = field(default_factory=list)
    signs: dict[str, str] = field(default_factory=dict)
    # Whether every settlement is under our own name, which is defined as positive downward.
    ours: bool = True

    def of(self, *kinds: str) -> list[pd.DataFrame]:
        return [rows for kind in kinds for rows in self.tables.get(kind, [])]


def import_book(book: Book, choices: Choices, side: str = "") -> Imported:
    """`side` is the one kind of table that is wanted of it, if it is not data."""
    result = Imported(Source(book.name, book.form, (), ""))
    result.notices += [(book.name, notice) for notice in book.notices]
    failures: list[tuple[int, Sheet, str]] = []
    for sheet in book.sheets:
        if not (sheet.cells != "").any():
            continue
        finder = Finder(sheet, choices, bool(side))
        found = list(finder.tables())
        if not side and not any(table.kind for table in found):
            turned = _on_its_side(sheet, choices)
            sheet, found = turned or (sheet, found)
        signs = notes.stated_signs(_sentences(sheet))
        result.signs |= signs
        facts: notes.Facts = {}
        for table in found:
            own = notes.facts(sheet.cells[table.start : table.top].tolist(), choices)
            facts = {k: v for k, v in facts.items() if k == "date" or not own} | own
            kind = _kind(table, side)
            if not kind:
                if not table.kind and (
                    table is found[0] or finder.numbered[table.body : table.end].any()
                ):
                    failures.append((len(table.layout.used), sheet, _fault(sheet, table, side)))
                continue
            long = unfold(sheet, table, facts, choices)
            if len(long.rows):
                _add(result, replace(table, kind=kind), long, sheet, signs, choices, book)
            else:
                failures.append(
                    (-1, sheet, f"{sheet.name}: there is a header but no data. Add rows below it.")
                )
        if not found:
            failures.append((0 if finder.numbered.any() else -2, sheet, _no_header(sheet)))
    if not result.of(*([side] if side else [*DATA, *_NEEDS])):
        ranked = sorted(failures, key=lambda failure: -failure[0] if failure[0] != -1 else -0.5)
        lacking = f"{book.name}: there is no table of {side or 'readings'} in it. Name another."
        raise InputError(" ".join([ranked[0][2] if ranked else lacking, *book.notices]))
    if not side:
        result.notices += [("", f"not read: {text}") for merit, _, text in failures if merit >= 0]
    return result


def merged(notices: Iterable[tuple[str, str]]) -> list[str]:
    """Each notice once, after all the places that it is about."""
    places: dict[str, dict[str, None]] = {}
    for place, text in notices:
        places.setdefault(text, {})[place] = None
    return [f"{listing(at)}: {text}" if any(at) else text for text, at in places.items()]


def lacking(name: str, columns: list[list[str]], source: Source, remedy: str = "") -> str:
    """The complaint that a table has none of some columns, with any header that comes close."""
    missing = "; no column ".join(" or ".join(either) for either in columns)
    wanted = {column for either in columns for column in either}
    hints = []
    for entry in source.headers:
        header, reason = entry["header"], entry["note"]
        if wanted & set(re.findall(r"\w+", reason)):
            hints.append(
                f"'{header}' {reason}: say which, as in --column \"{header}={columns[0][0]}\"."
            )
        elif entry["column"] in ("change_mm", "rate_mm_d") and "settlement_mm" in wanted:
            hints.append(f"'{header}' is the change since the last reading, not the total.")
    return " ".join(
        [
            f"{name}, header: there is no column {missing}.",
            *hints[:3],
            f"{remedy or 'Add what is missing'}, or rename a column, or say what it is with "
            f'--column "THEIRS={columns[0][0]}".',
            f"The header has: {listing(dict.fromkeys(e['header'] for e in source.headers))}.",
        ]
    )


def _kind(table: Found, side: str) -> str:
    """A table given as points or sections is that, whatever else it holds."""
    if not side or table.kind == side or table.layout.twice:
        return table.kind if not side or table.kind == side else ""
    if side == "sections" and table.kind == "summaries":
        return side
    return (
        side
        if side == "points" and table.kind and {"point", "offset_m"} <= table.layout.names
        else ""
    )


def _on_its_side(sheet: Sheet, choices: Choices) -> tuple[Sheet, list[Found]] | None:
    """A small table whose headers run down its first column."""
    rows = np.flatnonzero((sheet.cells != "").sum(axis=1) > 1)
    if not 1 < len(rows) <= 2000:
        return None
    title = [cell for cell in np.delete(sheet.cells, rows, axis=0).ravel() if cell]
    cells = np.full((len(title) + sheet.cells.shape[1], len(rows)), "", dtype=object)
    cells[: len(title), 0], cells[len(title) :] = title, sheet.cells[rows].T
    name = f"{sheet.name} (its columns read as rows)"
    turned = Sheet(name, cells, np.arange(1, len(cells) + 1) - len(title), sheet.label)
    found = list(Finder(turned, choices, False).tables())
    return (turned, found) if len(found) == 1 and found[0].kind else None


def _sentences(sheet: Sheet) -> list[str]:
    wordy = re.compile(r"[^\x00-\x7f]|[a-zA-Z]{4}|[uU][pP]\b").search
    return [text for text in pd.unique(sheet.cells.ravel()) if len(text) > 3 and wordy(text)]


def _add(
    result: Imported,
    found: Found,
    table: Table,
    sheet: Sheet,
    signs: dict[str, str],
    choices: Choices,
    book: Book,
) -> None:
    rows, units = parse_cells(table, choices, book.hides_percent)
    layout = found.layout
    if found.kind in DATA:
        rows["fallback"] = table.section
        rows["noted"] = "".join(signs)
        result.ours &= all(
            c.rank == OURS and c.header.isascii() and "(" not in c.header
            for c in layout.used
            if c.name == "settlement_mm"
        )
    result.tables.setdefault(found.kind, []).append(rows)

    places = {column.place for column in layout.used}
    spare = [column for column in layout.columns if column.place not in places]
    unknown = [c.header for c in spare if not c.name or UNUSED.get(c.name, "").startswith("could")]
    unknown += [c.header for c in spare if c.name == "settlement_mm"]
    headed = {column.place for column in layout.columns}
    body = sheet.cells[found.body : found.end]
    if any(
        np.count_nonzero(body[:, p] != "") > len(body) / 2
        for p in range(1, body.shape[1])
        if p not in headed
    ):
        unknown.append("one with no header")
    if unknown:
        absent = [name for name in READ if name not in layout.names]
        hints = [(header, suggestion(header, absent, cutoff=0.75)) for header in unknown[:10]]
        table.notices.append(
            f"columns not used: {listing(unknown)}."
            + "".join(f" ({header}:{hint})" for header, hint in hints if hint)
        )
    result.notices += [(table.name, notice) for notice in table.notices]

    entries = [_entry(f.header, name, units.get(name, "")) for name, f in table.fields.items()]
    entries += [_unused(column, bool(layout.across)) for column in spare]
    shape = found.kind
    if layout.across:
        shape += f", a {'block' if len(layout.blocks[0]) > 1 else 'column'} for each {_ACROSS[layout.across]}"
    source = result.source
    result.source = replace(
        source,
        columns=tuple(dict.fromkeys([*source.columns, *table.fields])),
        headers=tuple({tuple(e.values()): e for e in (*source.headers, *entries)}.values()),
        tables=(
            *source.tables,
            f"{table.name.removeprefix(book.name).lstrip(', ')}: {shape}".lstrip(": "),
        ),
    )


def _entry(header: str, column: str, unit: str = "", note: str = "") -> dict[str, str]:
    if column in ("change_mm", "rate_mm_d"):
        note = "only to tell whether a point still moves"
    return {"header": header, "column": column, "unit": unit, "note": note}


def _unused(column: Column, keyed: bool = False) -> dict[str, str]:
    header = column.header.replace(column.key, "", 1).strip() if keyed and column.name else ""
    reason = UNUSED.get(
        column.name, "another column was read instead" if column.name else "unknown"
    )
    return _entry(header or column.header, "", note="--column" if column.name == IGNORE else reason)


def _fault(sheet: Sheet, found: Found, side: str) -> str:
    """Why a header is not understood."""
    layout = found.layout
    name = (
        sheet.name if found.start == 0 else f"{sheet.name}, {row_list([sheet.numbers[found.top]])}"
    )
    if twice := layout.twice:
        return (
            f"{name}, header: the column {twice[0].name or twice[0].key} stands twice "
            f"({listing(c.header for c in twice)}). Keep one, or set one aside with "
            f'--column "{twice[-1].header}={IGNORE}".'
        )
    if layout.across and (other := next(iter(layout.blocks[0]))) not in MOVEMENT[:2]:
        what = UNUSED.get(other, "changes since the last reading, not totals")
        return (
            f"{name}: by its title or its name, its values are {what}. Give the totals; or, if "
            "these are they, pass --column values=settlement_mm."
        )
    used = {column.place for column in layout.used}
    headers = [_entry(c.header, c.name) if c.place in used else _unused(c) for c in layout.columns]
    needs = _NEEDS.get(side) or [["section", "point"], ["offset_m", "point"], ["settlement_mm"]]
    missing = [either for either in needs if not layout.names & set(either)]
    if not side:
        missing = [
            either[:1]
            for either in missing
            if not (layout.names & set(SUMMARY) and either[0] in READING)
        ]
    return lacking(name, missing or needs[:1], Source(name, "", (), "", tuple(headers)))


def _no_header(sheet: Sheet) -> str:
    wide = np.flatnonzero((sheet.cells != "").sum(axis=1) > 1)
    row = sheet.cells[wide[0] if len(wide) else (sheet.cells != "").any(axis=1).argmax()]
    return (
        f"{sheet.name}: no header was found. Add a row that names the columns, such as section, "
        'offset_m and settlement_mm, or say what they are with --column "THEIRS=offset_m". '
        f"The table begins: {listing(cell[:40] for cell in row if cell)}."
    )
