"""Finding the tables on a sheet: where each one's title, header and rows lie."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bayespeck.ground.arrays import Flags
from bayespeck.importing.cells import notes
from bayespeck.importing.cells.choices import VALUES, Choices
from bayespeck.importing.cells.dates import is_date
from bayespeck.importing.cells.numerals import is_missing, is_number, offset
from bayespeck.importing.cells.vocabulary import LIKELY, OURS, TOLD
from bayespeck.importing.formats.sheet import Sheet
from bayespeck.importing.tables.headers import Column, read_header
from bayespeck.importing.tables.layouts import Layout, arrange
from bayespeck.survey.columns import LABELS, NUMERIC, READ
from bayespeck.survey.labels import each

_WITHIN = 60  # filled rows, among which the first header must stand
_DEEPEST = 3  # rows of a header
_SAMPLE = 20  # filled cells, which tell what a column holds


@dataclass(frozen=True)
class Found:
    """Rows `start` to `top` are its title, `top` to `body` its header, and `body` to `end` data.

    `kind` is "" if the header is not understood. `again` are rows that repeat the header.
    `titled` is what its title says that it holds, where that is not settlement or levels.
    """

    layout: Layout
    kind: str
    start: int
    top: int
    body: int
    end: int
    titled: str = ""
    again: tuple[int, ...] = ()


class Finder:
    def __init__(self, sheet: Sheet, choices: Choices, side: bool) -> None:
        """`side` is true if the sheet is known to hold no readings."""
        self.sheet, self.cells, self.choices, self.side = sheet, sheet.cells, choices, side
        self.sure = False  # whether a header has been found that its rows bear out
        self.filled: Flags = self.cells != ""
        self.numbered = np.zeros(len(self.cells), dtype=bool)
        for place in reversed(range(self.cells.shape[1])):
            unsure = ~self.numbered & self.filled[:, place]
            self.numbered[unsure] = each(is_number, self.cells[unsure, place], bool)

    def tables(self) -> Iterator[Found]:
        """Each table from the top down; if none is understood, the likeliest header alone."""
        found = self._first()
        if found is None or not (found.kind or found.titled):
            yield from filter(None, [found])
            return
        again: list[int] = []
        for row in self._breaks(found):
            if row < found.body or self._suits(row, found):
                continue
            same = found.body == found.top + 1 and (self.cells[row] == self.cells[found.top]).all()
            if same and (self.numbered[row - 1] or row - 1 in (found.top, *again[-1:])):
                again.append(row)
                continue
            start = row
            while start > found.body and self._is_title(start - 1):
                start -= 1
            following = self._at(row, start)
            if following is None:
                continue
            yield replace(found, end=following.start, again=tuple(again))
            found, again = following, []
        yield replace(found, again=tuple(again))

    def _first(self) -> Found | None:
        tried = []
        for row in np.flatnonzero(self.filled.any(axis=1))[:_WITHIN]:
            if found := self._at(int(row), 0):
                if (found.kind or found.titled) and self._borne_out(found):
                    self.sure = True
                    return found
                tried.append(found)
        return max(tried, key=lambda f: (bool(f.kind), len(f.layout.used)), default=None)

    def _names(self, row: int) -> list[str]:
        return ["" if is_number(c) else c and self.choices.term(c).column for c in self.cells[row]]

    def _at(self, row: int, start: int) -> Found | None:
        """The table whose header includes `row`."""
        names = self._names(row)
        if not any(names) or notes.is_fact_row(self.cells[row], self.choices):
            return None
        if len(set(self.cells[row]) - {""}) < min(2, self.cells.shape[1]):
            return None
        anchor = next((p for p, name in enumerate(names) if name in READ), None)
        if anchor is None:
            anchor = next(place for place, name in enumerate(names) if name)
        top, body = row, row + 1
        while (
            body < len(self.cells) and body - top < _DEEPEST and self._is_below(body, row, anchor)
        ):
            body += 1
        found = self._read(start, top, body)
        while top > start and body - top < _DEEPEST and self.filled[top - 1].any():
            over = self.cells[top - 1]
            grouped = not over[anchor] and not any(":" in c or "：" in c for c in over)
            if not (grouped or found.layout.twice) or notes.is_fact_row(over, self.choices):
                break
            taller = self._read(start, top - 1, body)
            if found.layout.twice and taller.layout.twice:
                break
            if found.kind and not taller.kind and self.filled[top - 1].sum() == 1:
                break  # a title in the middle of the page
            found, top = taller, top - 1
        return found

    def _is_below(self, row: int, top: int, anchor: int) -> bool:
        """Whether a row carries on the header."""
        cells, lead = self.cells[row], self.choices.term(self.cells[row, anchor])
        same = lead.column == self.choices.term(self.cells[top, anchor]).column
        if not (same or not lead.stem.strip("-/()[] ")) or (cells == self.cells[top]).all():
            return False
        spanned = ~self.filled[row - 1, 1:] | (self.cells[row - 1, 1:] == self.cells[row - 1, :-1])
        under_gap = bool((self.filled[row, 1:] & spanned).any())
        if self.numbered[row]:  # offsets or dates, under one cell that spans them
            alone = ~self.filled[row] & self.filled[top]
            return under_gap and bool(alone[anchor]) and self.filled[row].sum() > 1
        terms = [self.choices.term(cell) for cell in cells if cell]
        return under_gap or any(t.column or (t.unit and not t.stem) for t in terms)

    def _read(self, start: int, top: int, body: int) -> Found:
        title = self.cells[start:top]
        texts = [cell for cell in title.ravel() if cell]
        lone = [next(filter(None, row)) for row in title[self.filled[start:top].sum(axis=1) == 1]]
        told = self.choices.term(VALUES)
        name = told.column if told.rank == TOLD else notes.titled_column(self.sheet.label, *lone)
        cells = Column(-1, VALUES, name, told.rank, told.unit or notes.stated_unit(texts))
        layout = arrange(
            read_header(self.cells[top:body].tolist(), self.choices),
            lambda column: any(map(is_number, self._sample(body, column.place))),
            None if self.side else cells,
        )
        dated = "level_m" in layout.names and not self.side
        dated = dated and any(map(is_date, [*texts, self.sheet.name]))
        titled = name if name in layout.names and layout.across and cells.rank < TOLD else ""
        titled = "" if layout.names & {"settlement_mm", "level_m"} else titled
        # Reports of every kind of movement share one form.
        firm = any(c.rank >= OURS and c.name == "settlement_mm" for c in layout.used)
        if notes.is_sideways(self.sheet.label, *lone) and not firm:
            titled = "sideways" if layout.kind(dated) == "readings" else titled
        kind = "" if layout.twice or titled else layout.kind(dated)
        return Found(layout, kind, start, top, body, len(self.cells), titled)

    def _sample(self, body: int, place: int) -> list[str]:
        found: list[str] = []
        for begin in range(body, len(self.cells), 500):
            found += [c for c in self.cells[begin : begin + 500, place] if c and not is_missing(c)]
            if len(found) >= _SAMPLE:
                break
        return found[:_SAMPLE]

    def _borne_out(self, found: Found) -> bool:
        """Whether what lies below suits the header, rather than being another header."""
        for row in np.flatnonzero(self.filled[found.body : found.body + _WITHIN].any(axis=1))[:1]:
            below = self._at(found.body + int(row), found.body)
            other = below and below.kind and below.layout.names != found.layout.names
            if other and not self._suits(found.body + int(row), found):
                return False
        layout = found.layout
        for name, test in (("date", is_date), ("offset_m", offset)):
            if layout.across and name in layout.fixed:
                sample = self._sample(found.body, layout.fixed[name].place)
                return any(map(test, sample))
        numeric = [column for column in layout.used if column.name in NUMERIC]
        return not numeric or any(
            any(map(offset, self._sample(found.body, column.place))) for column in numeric
        )

    def _suits(self, row: int, found: Found) -> bool:
        """Whether a row has the numbers that its header names, whatever its labels look like."""
        cells = [self.cells[row, c.place] for n, c in found.layout.fixed.items() if n in NUMERIC]
        given = [cell for cell in cells if not is_missing(cell)]
        return len(given) > 1 and all(map(is_number, given))

    def _breaks(self, first: Found) -> list[int]:
        """Rows that may begin another table: they repeat a header's first cell, or name columns."""
        lead = min(first.layout.used, key=lambda column: column.place)
        word = next(filter(None, self.cells[first.top : first.body, lead.place]), None)
        rows = set(np.flatnonzero(self.cells[:, lead.place] == word).tolist())
        if len(word or "") < 2 or is_number(word or ""):
            rows = {row for row in rows if not self.numbered[row]}
        wordy = np.flatnonzero(~self.numbered & (self.filled.sum(axis=1) > 1))
        names = each(lambda cell: self.choices.term(cell).column, self.cells[wordy])
        known = np.isin(names, READ)
        leads = known[:, lead.place] | (known.sum(axis=1) > 1)
        return sorted(rows | set(wordy[leads].tolist()))

    def _is_title(self, row: int) -> bool:
        if not self.numbered[row]:
            return True
        lead = self.choices.term(next(filter(None, self.cells[row])))
        described = lead.rank > LIKELY and lead.column in (*LABELS, *NUMERIC)
        return described or notes.is_fact_row(self.cells[row], self.choices)
