"""One file, from its sheets to rows under our column names."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from bayespeck.errors import InputError
from bayespeck.importing.cells import notes
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.cells.vocabulary import OURS
from bayespeck.importing.formats.opening import Data, open_book
from bayespeck.importing.formats.sheet import Book, Sheet
from bayespeck.importing.signs import sign_notes
from bayespeck.importing.tables import account
from bayespeck.importing.tables.beside import parted
from bayespeck.importing.tables.finding import Finder, Outline, on_its_side
from bayespeck.importing.tables.layouts import CENTRELINE
from bayespeck.importing.tables.parsing import parse_cells
from bayespeck.importing.tables.unfolding import unfold_table
from bayespeck.survey.columns import ALONG
from bayespeck.survey.dataset import Source
from bayespeck.survey.doubts import Doubt
from bayespeck.survey.row_messages import at_place, source_column
from bayespeck.wording.messages import Message, listing, sentences

DATA = ("readings", "summaries")
_STANDS_FOR = {("sections", "summaries"), ("logs", "sections")}  # the kind wanted, and one found

# How much a failure says about a file that gives nothing. A fault's merit is its known columns.
_ONLY_WORDS, _NO_HEADER, _NO_ROWS = -1.0, 0.0, 0.5


class Imported:
    """A file's tables by kind: readings, summaries, points, sections, layers, buildings or logs.

    `side` is the one kind that is wanted of it, if it is not data. `signs` holds each sign that a
    note in it says is downward. `ours` tells whether every settlement stands under our own name,
    which is defined as positive downward. `notices` pairs each notice with its place, and `unread`
    says why any table was not understood.

    Rows of data also have their sheet's name as `fallback`, the sign `noted` on it, the `header` of
    their settlement, and `centreline` if they may be a log of points over the axis.
    """

    def __init__(self, book: Book, choices: Choices, side: str = "") -> None:
        self.source, self.container = Source(str(book.name), book.form, (), ""), book.container
        self.tables: dict[str, list[pd.DataFrame]] = {}
        self.headers: list[account.Entry] = []
        self.notices = [(book.name, notice) for notice in book.notices]
        self.signs: dict[str, str] = {}
        self.ours = True
        self._choices, self._side, self._hides_percent = choices, side, book.hides_percent
        self._failures: list[tuple[float, str]] = []
        self._centrelines: list[tuple[Sheet, Outline, notes.Facts, str]] = []
        for sheet in book.sheets:
            if (sheet.cells != "").any():
                before = self.source.tables
                self._read_sheet(sheet)
                if choices.purpose and self.source.tables == before:
                    self.notices.append((sheet.name, Message("sheet_gave_nothing", table=side)))
        self._read_centrelines()
        if not self.tables:
            none = Message("no_table_of_kind", file=book.name, table=side or "readings")
            _, reason = max(self._failures, key=lambda failure: failure[0], default=(0, none))
            raise InputError(sentences(reason, *book.notices) if book.notices else reason)
        choices.saw(entry.header for entry in self.headers)
        self.unread = [why for merit, why in self._failures if merit not in (_ONLY_WORDS, _NO_ROWS)]
        if not side:
            self.notices += [("", Message("table_not_read", reason=why)) for why in self.unread]

    def of(self, *kinds: str) -> list[pd.DataFrame]:
        return [rows for kind in kinds for rows in self.tables.get(kind, [])]

    def _read_sheet(self, sheet: Sheet, signs: dict[str, str] | None = None) -> None:
        """Read each table on the sheet. If it is part of a wider one, `signs` are that one's."""
        finder = Finder(sheet, self._choices, bool(self._side))
        outlines = list(finder.tables())
        if signs is None:
            wordy = ~finder.numbered
            for outline in outlines:
                wordy[outline.top : outline.body] = False
            signs = sign_notes.signs_on_sheet(sheet.cells, wordy)
            self.signs |= signs
        remarks: list[str] = []
        if parts := outlines and parted(sheet, outlines[0], self._choices, remarks):
            self.notices += [(sheet.name, remark) for remark in remarks]
            for part in parts:
                self._read_sheet(part, signs)
            return
        if not self._side and not finder.sure:
            sheet, outlines = on_its_side(sheet, outlines, self._choices) or (sheet, outlines)
        if not outlines:
            merit = _NO_HEADER if finder.numbered.any() else _ONLY_WORDS
            self._failures.append((merit, account.no_header(sheet, finder.numbered)))
        facts: notes.Facts = {}
        for outline in outlines:
            # A later page keeps the date of the first; and its section, if it says nothing itself.
            titled = notes.facts(sheet.cells[outline.start : outline.top].tolist(), self._choices)
            facts = {
                name: fact for name, fact in facts.items() if name == "date" or not titled
            } | titled
            if (kind := self._kind(outline)) == CENTRELINE:
                self._centrelines.append((sheet, outline, facts, "".join(signs)))
            elif kind:
                self._read_table(sheet, replace(outline, kind=kind), facts, "".join(signs))
            elif outline.kind in ("", CENTRELINE) and (
                outline is outlines[0] or finder.numbered[outline.body : outline.end].any()
            ):
                reason = account.fault(sheet, outline, self._side)
                self._failures.append((len(outline.layout.used), reason))

    def _read_centrelines(self) -> None:
        """Read the tables with no points or offsets, unless they may sum up the file's others."""
        has_data = bool(self.of(*DATA))
        for sheet, outline, facts, noted in self._centrelines:
            if has_data:
                self._failures.append((len(outline.layout.used), account.fault(sheet, outline, "")))
            else:
                self._read_table(sheet, replace(outline, kind="readings"), facts, noted)
        self._centrelines.clear()

    def _kind(self, outline: Outline) -> str:
        if not self._side or (self._side, outline.kind) in _STANDS_FOR:
            return self._side or outline.kind
        return outline.kind if outline.kind == self._side else ""

    def _read_table(self, sheet: Sheet, outline: Outline, facts: notes.Facts, noted: str) -> None:
        table, layout = unfold_table(sheet, outline, facts, self._choices), outline.layout
        if not len(table.rows):
            reason = Message("header_without_data", sheet=sheet.name)
            self._failures.append((_NO_ROWS, reason))
            return
        rows, units = parse_cells(table, self._choices, self._hides_percent)
        if outline.kind in DATA:
            rows["fallback"], rows["noted"] = table.section, noted
            if outline.kind == "readings" and _may_be_centreline(layout.names):
                rows["centreline"] = 1.0
            rows["header"] = source_column(account.settlement_header(layout), rows.index)
            self.ours &= all(c.rank == OURS for c in layout.used if c.name == "settlement_mm")
        account.raise_questions(sheet, outline, self._choices)
        self.tables.setdefault(outline.kind, []).append(rows)
        remarks = account.unknown_columns(sheet, outline, self._choices.purpose) + table.notices
        self.notices += [(sheet.name, notice) for notice in remarks]
        self.headers = list(dict.fromkeys([*self.headers, *account.entries(table, layout, units)]))
        part = sheet.name.removeprefix(self.source.name).lstrip(", ")
        self.source = replace(
            self.source,
            columns=tuple(dict.fromkeys([*self.source.columns, *table.fields])),
            headers=tuple(entry.saved() for entry in self.headers),
            tables=(*self.source.tables, f"{part}: {account.shape(outline)}".removeprefix(": ")),
        )


def read_side(data: Data, kind: str, choices: Choices, notices: list[str]) -> Imported:
    """A file of that kind of table, which is not a survey's data. Its notices are added."""
    file = Imported(open_book(data, choices, kind), choices, kind)
    notices += group_notices(file.notices)
    return file


def group_notices(notices: Iterable[tuple[str, str]]) -> list[str]:
    """Each notice in these (place, notice) pairs once, after all the places that it is about."""
    places: dict[str, dict[str, None]] = {}
    doubted: dict[str, set[str]] = {}
    for place, text in notices:
        places.setdefault(text, {})[place] = None
        if isinstance(text, Doubt):
            doubted.setdefault(text, set()).update(text.sections)
    grouped = []
    for text, at in places.items():
        placed = at_place(listing(at), text) if any(at) else text
        grouped.append(Doubt(placed, doubted[text]) if text in doubted else placed)
    return grouped


def _may_be_centreline(names: set[str]) -> bool:
    """Whether a table with these columns is over the axis, if nothing else places it."""
    along = "ring" in names or ("point" not in names and bool(names & set(ALONG)))
    return along and "offset_m" not in names
