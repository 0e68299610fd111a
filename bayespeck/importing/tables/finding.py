"""Finding the tables on a sheet: where each one's title, header and rows lie."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from bayespeck.ground.arrays import Flags
from bayespeck.importing import units
from bayespeck.importing.cells import notes
from bayespeck.importing.cells.choices import VALUES, Choices
from bayespeck.importing.cells.dates import is_date
from bayespeck.importing.cells.numerals import is_missing, is_number, offset
from bayespeck.importing.cells.vocabulary import CHOSEN, LIKELY, OURS, split_unit
from bayespeck.importing.formats.sheet import Sheet
from bayespeck.importing.tables import guesses
from bayespeck.importing.tables.headers import Column, is_row_of_units, read_header
from bayespeck.importing.tables.layouts import CENTRELINE, Layout, arrange
from bayespeck.survey.columns import LABELS, LIMITS, NUMERIC, READ
from bayespeck.survey.labels import each
from bayespeck.wording.messages import Message

_WITHIN = 60  # filled rows, among which the first header must stand
_DEEPEST = 3  # rows of a header
_MOST_TURNED = 2000  # rows
_SAMPLE = 20  # filled cells, which tell what a column holds


@dataclass(frozen=True)
class Outline:
    """Where a table lies: its title from row `start`, header from `top`, data from `body` to `end`.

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
    """The search for a sheet's tables. `side` is true if it is known to hold no readings."""

    def __init__(self, sheet: Sheet, choices: Choices, side: bool) -> None:
        self.sheet, self.cells, self.choices, self.side = sheet, sheet.cells, choices, side
        self.sure = False  # whether a header has been found that its rows bear out
        self.filled: Flags = self.cells != ""
        self.numbered = np.zeros(len(self.cells), dtype=bool)
        for place in reversed(range(self.cells.shape[1])):
            unsure = ~self.numbered & self.filled[:, place]
            self.numbered[unsure] = each(is_number, self.cells[unsure, place], bool)

    def tables(self) -> Iterator[Outline]:
        """Each table from the top down; if none is understood, the likeliest header alone."""
        outline = self._first()
        if outline is None or not (outline.kind or outline.titled):
            yield from filter(None, [outline])
            return
        again: list[int] = []
        for row in self._breaks(outline):
            if row < outline.body or self._suits(row, outline):
                continue
            same = (self.cells[row] == self.cells[outline.top]).all()
            same &= outline.body == outline.top + 1
            if same and (self.numbered[row - 1] or row - 1 in (outline.top, *again[-1:])):
                again.append(row)
                continue
            start = row
            while start > outline.body and self._is_title(start - 1):
                start -= 1
            following = self._at(row, start)
            if following is None:
                continue
            yield replace(outline, end=following.start, again=tuple(again))
            outline, again = following, []
        yield replace(outline, again=tuple(again))

    def _first(self) -> Outline | None:
        tried = []
        for row in np.flatnonzero(self.filled.any(axis=1))[:_WITHIN]:
            if outline := self._at(int(row), 0):
                if (outline.kind or outline.titled) and self._borne_out(outline):
                    self.sure = True
                    return outline
                if outline.kind or outline.titled or not self._is_data(int(row)):
                    tried.append(outline)
        return max(tried, key=lambda f: (bool(f.kind), len(f.layout.used)), default=None)

    def _is_data(self, row: int) -> bool:
        """Whether a row is largely numbers, in the same places as on a row next to it."""
        above, below = max(row - 1, 0), row + 2
        numbers = each(lambda c: is_number(c) or is_date(c), self.cells[above:below], bool)
        own = numbers[row - above]
        return bool(
            (numbers == own).all(axis=1).sum() > 1 and 3 * own.sum() >= self.filled[row].sum()
        )

    def _names(self, row: int) -> list[str]:
        return ["" if is_number(c) else c and self.choices.term(c).column for c in self.cells[row]]

    def _at(self, row: int, start: int) -> Outline | None:
        """The table whose header includes `row` and whose title begins at `start`, or None."""
        names = self._names(row)
        if not any(names) or notes.is_fact_row(self.cells[row], self.choices):
            return None
        if len(set(self.cells[row]) - {""}) < min(2, self.cells.shape[1]):
            return None
        # A limit often heads a group of columns, so it cannot show where the header ends.
        known = (place for place, name in enumerate(names) if name)
        anchor = min(known, key=lambda place: (names[place] not in READ, names[place] in LIMITS))
        top, body = row, row + 1
        while (
            body < len(self.cells) and body - top < _DEEPEST and self._is_below(body, row, anchor)
        ):
            body += 1
        outline = self._read(start, top, body)
        while top > start and body - top < _DEEPEST and self.filled[top - 1].any():
            over = self.cells[top - 1]
            grouped = not over[anchor] and not any(":" in c or "：" in c for c in over)
            if not (grouped or outline.layout.twice) or notes.is_fact_row(over, self.choices):
                break
            taller = self._read(start, top - 1, body)
            if outline.layout.twice and _rival_names(taller) in (1, _rival_names(outline)):
                break  # that row does nothing to tell them apart
            if (outline.kind or over[0]) and not taller.kind and self.filled[top - 1].sum() == 1:
                break  # a title
            outline, top = taller, top - 1
        return outline

    def _is_below(self, row: int, top: int, anchor: int) -> bool:
        """Whether a row carries on the header."""
        cells, lead = self.cells[row], self.choices.term(self.cells[row, anchor])
        for below in self.cells[row : row + (1 if self.filled[row].any() else 2)]:
            if is_row_of_units(below, self.cells[top], self.choices):
                return True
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

    def _read(self, start: int, top: int, body: int) -> Outline:
        title = self.cells[start:top]
        texts = [cell for cell in title.ravel() if cell]
        lone = [next(filter(None, row)) for row in title[self.filled[start:top].sum(axis=1) == 1]]
        chosen = self.choices.term(VALUES)
        name = (
            chosen.column if chosen.rank == CHOSEN else notes.titled_column(self.sheet.label, *lone)
        )
        cells = Column(-1, VALUES, name, chosen.rank, chosen.unit or units.of_titles(texts))
        header = read_header(self.cells[top:body].tolist(), self.choices)
        dates = [column.place for column in header if column.name in ("date", "time")][:1]
        layout = arrange(
            guesses.checked(
                header,
                lambda column: self._sample(body, column.place),
                lambda: sum(is_date(str(cell)) for cell in set(self.cells[body:, dates].flat)) > 1,
            ),
            lambda column: any(map(is_number, self._sample(body, column.place))),
            None if self.side else cells,
        )
        dated = "level_m" in layout.names and not self.side
        dated = dated and any(map(is_date, [*texts, self.sheet.name]))
        titled = name if name in layout.names and layout.across and cells.rank < CHOSEN else ""
        titled = "" if layout.names & {"settlement_mm", "level_m"} else titled
        # Reports of every kind of movement share one form.
        firm = any(c.rank >= OURS and c.name == "settlement_mm" for c in layout.used)
        if notes.is_sideways(self.sheet.label, *lone) and not firm:
            titled = "sideways" if layout.kind(dated) in ("readings", CENTRELINE) else titled
        kind = "" if layout.twice or titled else layout.kind(dated, self.choices.purpose)
        return Outline(layout, kind, start, top, body, len(self.cells), titled)

    def _sample(self, body: int, place: int) -> list[str]:
        sample: list[str] = []
        for begin in range(body, len(self.cells), 500):
            sample += [c for c in self.cells[begin : begin + 500, place] if c and not is_missing(c)]
            if len(sample) >= _SAMPLE:
                break
        return sample[:_SAMPLE]

    def _borne_out(self, outline: Outline) -> bool:
        """Whether what lies below suits the header, rather than being another header."""
        for row in np.flatnonzero(self.filled[outline.body : outline.body + _WITHIN].any(axis=1))[
            :1
        ]:
            below = self._at(outline.body + int(row), outline.body)
            other = below and below.kind and below.layout.names != outline.layout.names
            if other and not self._suits(outline.body + int(row), outline):
                return False
        layout = outline.layout
        if not layout.fixed and layout.columns[0].name == guesses.CONTRADICTED:
            return False  # its first cell may head the row, and not the column
        for name, test in (("date", is_date), ("offset_m", offset)):
            if layout.across and name in layout.fixed:
                sample = self._sample(outline.body, layout.fixed[name].place)
                return any(map(test, sample))
        numeric = [column for column in layout.used if column.name in NUMERIC]
        return not numeric or any(
            any(map(offset, self._sample(outline.body, column.place))) for column in numeric
        )

    def _suits(self, row: int, outline: Outline) -> bool:
        """Whether a row has the numbers that its header names, whatever its labels look like."""
        cells = [self.cells[row, c.place] for n, c in outline.layout.fixed.items() if n in NUMERIC]
        given = [cell for cell in cells if not is_missing(cell)]
        return len(given) > 1 and all(map(is_number, given))

    def _breaks(self, first: Outline) -> list[int]:
        """The rows that may begin another table, by repeating a header or naming columns."""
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


def _rival_names(outline: Outline) -> int:
    """How many different points or dates head the columns that stand twice."""
    return len({column.key for column in outline.layout.twice})


def _is_upright(outline: Outline) -> bool:
    """Whether several words along a row are headers, so that the sheet cannot be on its side."""
    named = [c for c in outline.layout.columns if len(split_unit(c.header)[0]) > 2]
    known = {c.name for c in named if c.name in READ and c.key != c.header}
    return len(known) > 1


def on_its_side(
    sheet: Sheet, upright: list[Outline], choices: Choices
) -> tuple[Sheet, list[Outline]] | None:
    """A small sheet with headers down its first column, transposed, and its table; or None.

    `upright` is what was found on it as it stands.
    """
    rows = np.flatnonzero((sheet.cells != "").sum(axis=1) > 1)
    if not 1 < len(rows) <= _MOST_TURNED or any(map(_is_upright, upright[:1])):
        return None
    title = [cell for cell in np.delete(sheet.cells, rows, axis=0).ravel() if cell][:_MOST_TURNED]
    cells = np.full((len(title) + sheet.cells.shape[1], len(rows)), "", dtype=object)
    cells[: len(title), 0], cells[len(title) :] = title, sheet.cells[rows].T
    name = Message("sheet_turned", sheet=sheet.name)
    turned = Sheet(name, cells, np.arange(1, len(cells) + 1) - len(title), sheet.label)
    finder = Finder(turned, choices, side=False)
    outlines = list(finder.tables())
    return (turned, outlines) if len(outlines) == 1 and finder.sure else None
