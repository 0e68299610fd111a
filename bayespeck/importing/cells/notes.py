"""What a sheet says around its table: the unit, the date, the section and its tunnel."""

import re
from collections.abc import Iterator, Sequence

from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.cells.dates import dates_in, is_date
from bayespeck.importing.cells.numerals import is_number
from bayespeck.importing.cells.vocabulary import INFERRED, UNIT, WORDS, Term, pattern
from bayespeck.survey.columns import GROUND, LEVELS, LIMITS, TUNNEL
from bayespeck.survey.labels import plain

Rows = Sequence[Sequence[str]]
Facts = dict[str, tuple[Term, str]]

LOOSE = "title"  # the header of a date that stands in a title with nothing to say what it is of
_VALUE = re.compile(rf"[+-]?[0-9]+(?:[.,][0-9]+)? ?(?:{UNIT})?(?=$|[ ,;。](?! ?[-~至0-9]))")
_SECTION = re.compile(
    r"(?i:section) ([A-Za-z]*[0-9][\w+.-]*)|([A-Za-z0-9][A-Za-z0-9+.-]*) ?(?:监测)?断面"
)


def titled_column(*titles: str) -> str:
    """The column that the cells hold, by the first title to name one; by default, settlement."""
    for title in map(plain, titles):
        for column in WORDS["titles"]:
            if pattern("titles", column).search(title):
                return str(column)
    return "settlement_mm"


def is_sideways(*titles: str) -> bool:
    """Whether the titles speak of some other movement, and not of settlement."""
    text = plain(" ".join(titles))
    return bool(pattern("titles", "sideways").search(text)) and not mentions_vertical(text)


def mentions_vertical(text: str) -> bool:
    words = "|".join(WORDS["signs"][way] for way in ("down", "up", "vertical"))
    return bool(re.search(rf"(?<![a-z])(?:{words})(?![a-z])", plain(text), re.VERBOSE))


def is_fact_row(row: Sequence[str], choices: Choices) -> bool:
    """Whether a name is followed by its one value, as in: Date | 2024-06-30 | Weather | dry."""
    cells = [*filter(None, row), "", ""]
    valued = [
        is_number(cell) or (is_date(cell) and not re.search("[:：] ?[0-9]{4}", cell))
        for cell in cells
    ]
    return any(
        valued[k + 1]
        and not valued[k + 2]
        and choices.term(cell).column
        in ("date", "time", "depth", *TUNNEL, *LEVELS, *GROUND, *LIMITS)
        for k, cell in enumerate(cells[:-2])
    )


def facts(title: Rows, choices: Choices) -> Facts:
    """The columns that the rows above a table give one value for. The nearest row wins a tie."""
    stated: Facts = {}
    spoken_for = []
    for term, value in _pairs(title, choices):
        column = "date" if term.column == "time" else term.column
        dates, number = dates_in(value), _VALUE.match(plain(value))
        spoken_for += dates[:1]
        if column == "date" and dates:
            value = dates[1] if re.search("[至~]| to ", value) and len(dates) > 1 else dates[0]
        elif column in (*TUNNEL, *LEVELS, *GROUND, "offset_m") and number:
            value = number[0]
        elif column in ("section", "point") and value:
            value = re.split(r"[,;，；]| (?=\S+ ?[:：=])", value)[0].strip()
        else:
            continue
        if column not in stated or term.rank >= stated[column][0].rank:
            stated[column] = term._replace(column=column), value
    cells = [cell for row in title for cell in row if cell]
    loose = {date for cell in cells for date in dates_in(cell)} - set(spoken_for)
    if len(loose) == 1:
        stated.setdefault("date", (Term("date", INFERRED, "", LOOSE), loose.pop()))
    if names := [a or b for cell in cells for a, b in _SECTION.findall(cell)]:
        stated.setdefault("section", (Term("section", INFERRED, "", "title"), names[-1]))
    return stated


def _pairs(title: Rows, choices: Choices) -> Iterator[tuple[Term, str]]:
    """Each known name, with what follows its colon or stands in the next cell."""
    for row in title:
        cells = [cell[:1000] for cell in row if cell]
        for cell, following in zip(cells, [*cells[1:], ""][: len(cells)], strict=True):
            for mark in list(re.finditer("[:：=]", cell)) or re.finditer("$", cell):
                words = re.split("[,;，；:：]", cell[: mark.start()])[-1].split()
                starts = range(max(0, len(words) - 5), len(words)) if mark[0] else [0]
                terms = (choices.term(" ".join(words[start:])) for start in starts)
                if term := next((term for term in terms if term.column), None):
                    yield term, cell[mark.end() :].strip() or following
