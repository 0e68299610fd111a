"""From a table as it lies on its sheet to one with a reading on each row."""

from dataclasses import replace

import numpy as np

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Flags, Indices
from bayespeck.importing import units
from bayespeck.importing.cells import notes
from bayespeck.importing.cells.choices import VALUES, Choices
from bayespeck.importing.cells.dates import dates_in
from bayespeck.importing.cells.limits import stated_limits
from bayespeck.importing.cells.numerals import is_number
from bayespeck.importing.formats.sheet import Cells, Sheet
from bayespeck.importing.tables.data_rows import check_beyond, data_rows, refuse_gaps
from bayespeck.importing.tables.finding import Outline
from bayespeck.importing.tables.headers import Column
from bayespeck.importing.tables.rejected import rejected_readings
from bayespeck.importing.tables.table import Field, Table
from bayespeck.survey.columns import (
    ALONG,
    DAYS,
    GROUND,
    LEVELS,
    LIMITS,
    MEASURED,
    NAMED_BY,
    PASSED,
    SECTION_KEY,
    TUNNEL,
    WHEN,
    predictor_columns,
)
from bayespeck.survey.labels import each
from bayespeck.survey.row_messages import row_list
from bayespeck.wording.messages import Message, listing

# What a row such as 'Axis depth (m) | 14.1 | 12.0' may say of each column of readings.
_OF_A_COLUMN = (
    *SECTION_KEY,
    *TUNNEL,
    *LEVELS,
    *GROUND,
    "offset_m",
    "chainage_m",
    "initial_level_m",
    *PASSED,
    *LIMITS,
)


def unfold_table(sheet: Sheet, outline: Outline, facts: notes.Facts, choices: Choices) -> Table:
    """The table at `outline`, with one reading on each row and its title's facts as columns."""
    layout, notices = outline.layout, list[str]()
    refuse_gaps(sheet, outline)
    check_beyond(sheet, outline, notices)
    body, numbers = _body(sheet, outline), sheet.numbers[outline.body : outline.end]
    described, describing = _described(sheet, outline, body, choices)
    describing[[row - outline.body for row in outline.again]] = True
    if outline.again:
        notices.append(
            Message("header_repeated", rows=row_list(sheet.numbers[list(outline.again)]))
        )
    live = (body != "").any(axis=1) & ~describing
    body, numbers = body[live], numbers[live]
    data = data_rows(body, numbers, outline, notices)

    fields = {name: _field([column], body, sheet) for name, column in layout.fixed.items()}
    if outline.kind not in ("layers", *NAMED_BY):  # their own readers fill in their labels
        fields |= _filled_down(fields, data, notices, outline.kind == "readings")
    fields |= {also: one for one in fields.values() if (also := choices.predictor(one.header))}
    count = len(layout.blocks)
    fields = {n: Field(f.header, f.unit, np.tile(f.cells[data], count)) for n, f in fields.items()}
    for name in {name for block in layout.blocks for name in block}:
        fields[name] = _field([block.get(name) for block in layout.blocks], body[data], sheet)
    keys = np.repeat(np.array(layout.keys, dtype=object), data.sum()) if layout.across else None
    if keys is not None:
        fields[layout.across] = Field("the columns' headings", "", keys)
        for name, field in described.items():
            fields.setdefault(name, Field(field.header, field.unit, field.cells.repeat(data.sum())))
    rows = np.tile(numbers[data], count)
    rejected = np.zeros(len(rows), dtype=bool)
    if outline.kind in ("readings", "summaries"):
        rejected = rejected_readings(body[data], numbers[data], layout, notices).ravel()
    for name in fields.keys() & MEASURED if rejected.any() else ():
        fields[name] = replace(fields[name], cells=np.where(rejected, "", fields[name].cells))
    if count > 1 and keys is None:  # the last panel may be shorter
        kept = np.any([fields[name].cells != "" for name in layout.blocks[0]], axis=0)
        fields = {n: Field(f.header, f.unit, f.cells[kept]) for n, f in fields.items()}
        fields |= _filled_down(fields, kept[kept], notices, True)
        rows, rejected = rows[kept], rejected[kept]
    if "point" in fields and "offset_m" not in fields and len(rows):
        _refuse_unnamed(sheet, rows[fields["point"].cells == ""], fields["point"])
    if outline.kind == "readings":
        beside = [*sheet.cells[outline.start : outline.top].tolist(), *body[~data].tolist()]
        fields |= _from_title(fields, facts | stated_limits(beside, choices), sheet, len(rows))
    around = np.concatenate(
        [sheet.cells[outline.start : outline.body].ravel(), body[~data].ravel()]
    )
    unit = units.of_titles([sheet.label, *dict.fromkeys(around)])
    section = facts["section"][1] if "section" in facts else sheet.label
    commas = sheet.separator == ";"
    return Table(sheet.name, rows, fields, rejected, keys, unit, section, commas, notices=notices)


def _body(sheet: Sheet, outline: Outline) -> Cells:
    """The rows below the header, with a cell merged down several rows written on each."""
    body = sheet.cells[outline.body : outline.end]
    places = {column.place for column in outline.layout.used if column.name != "settlement_mm"}
    tall = [(r, s, c) for (r, c), (s, _) in sheet.merged if outline.body <= r < min(s, outline.end)]
    body = body.copy() if tall else body
    for first, last, place in tall:
        if place in places:
            body[first - outline.body : last - outline.body + 1, place] = sheet.cells[first, place]
    return body


def _field(columns: list[Column | None], body: Cells, sheet: Sheet) -> Field:
    """These columns as one field, with their cells one below another. None gives blanks."""
    present = [column for column in columns if column]
    found = {column.unit for column in present} - {""}
    if len(found) > 1:
        column, stated = present[0].name, listing(sorted(found))
        raise InputError(
            Message("columns_in_several_units", sheet=sheet.name, column=column, units=stated)
        )
    blank = np.full(len(body), "", dtype=object)
    cells = np.concatenate([body[:, column.place] if column else blank for column in columns])
    header = present[0].header if len(columns) == 1 else present[0].without_key or VALUES
    return Field(header, next(iter(found), ""), cells)


def _described(
    sheet: Sheet, outline: Outline, body: Cells, choices: Choices
) -> tuple[dict[str, Field], Flags]:
    """The fields that rows such as 'Axis depth' give each block, and which body rows those are."""
    layout, describing = outline.layout, np.zeros(len(body), dtype=bool)
    fields: dict[str, Field] = {}
    if not layout.across:
        return fields, describing
    places = [[column.place for column in block.values()] for block in layout.blocks]
    left, title = min(map(min, places)), sheet.cells[outline.start : outline.top]
    leads = np.concatenate([title[:, :left], body[:, :left]])
    names = each(lambda c: "" if is_number(c) else choices.term(c).column, leads)
    known = [*_OF_A_COLUMN, *predictor_columns(names.ravel())]
    for row, place in zip(*np.nonzero(np.isin(names, known)), strict=True):
        line = title[row] if row < len(title) else body[row - len(title)]
        values = [next(filter(None, line[block_places]), "") for block_places in places]
        if row >= len(title) or all(values):
            term = choices.term(leads[row, place])
            fields[term.column] = Field(
                leads[row, place], term.unit, np.array(values, dtype=object)
            )
            if row >= len(title):
                describing[row - len(title)] = True
    return fields, describing


def _filled_down(
    fields: dict[str, Field], data: Flags, notices: list[str], limits: bool
) -> dict[str, Field]:
    """The fields whose labels are written once for a block of rows, filled in on every row.

    Where a label also stands on consecutive rows, a blank is an omission and stays blank.
    The same holds for `limits`, if so asked.
    """
    filled, positions = {}, np.arange(len(data))
    fresh = np.zeros(len(data), dtype=bool)  # a new region or drive ends the blocks within it
    repeated = bool(fields.keys() & {*WHEN, "point_depth_m"})
    for name in (*SECTION_KEY, "chainage_m", "date", *["point"] * repeated, *LIMITS * limits):
        if name not in fields:
            continue
        cells = fields[name].cells
        written, in_data = cells != "", cells[data]
        if (in_data == "").any() and not (
            (in_data[1:] == in_data[:-1]) & (in_data[1:] != "")
        ).any():
            ends = False if name in ("date", *LIMITS) else fresh
            head = np.maximum.accumulate(np.where(written | ends, positions, 0))
            taken = cells[head]
            if name == "point" and "offset_m" in fields:
                at = fields["offset_m"].cells
                taken = np.where((at == "") | (at == at[head]), taken, cells)
            if (taken != cells)[data].any():
                notices.append(Message("blank_filled_down", column=name))
                filled[name] = Field(fields[name].header, fields[name].unit, cells := taken)
        if name in SECTION_KEY:
            last = cells[np.maximum.accumulate(np.where(cells != "", positions, 0))]
            fresh[1:] |= last[1:] != last[:-1]
    return filled


def _from_title(
    fields: dict[str, Field], facts: notes.Facts, sheet: Sheet, count: int
) -> dict[str, Field]:
    """The columns that the table lacks, and its title or its name gives one value for."""
    given = {name: (f"title: {term.stem}", term.unit, v) for name, (term, v) in facts.items()}
    for text in (sheet.label, sheet.name.replace("\\", "/").rpartition("/")[2]):
        if len(dates := dates_in(text)) == 1:
            given.setdefault("date", ("its name", "", dates[0]))
    if fields.keys() & {"point", "offset_m"}:
        given = {name: fact for name, fact in given.items() if name not in ("point", "offset_m")}
    elif sheet.label and not fields.keys() & (["section"] if "date" in fields else ALONG):
        given.setdefault("point", ("its name", "", sheet.label))
    taken = {"section", *fields}
    if DAYS in fields:  # which make one date false, if a section has several of them
        along = [fields[name].cells for name in (*ALONG, "point") if name in fields]
        pairs = set(zip(fields[DAYS].cells, *along, strict=True))
        taken |= {"date"} if len(pairs) > len({pair[1:] for pair in pairs}) else set()
    if (given.keys() | taken) & {"axis_depth_m", "cover_m"}:
        taken |= set(LEVELS)
    for pair in ({"axis_depth_m", "cover_m"}, {"diameter_m", "radius_m"}):
        taken |= pair if pair & taken else set()
    return {
        name: Field(header.removesuffix(": title"), unit, np.full(count, value, dtype=object))
        for name, (header, unit, value) in given.items()
        if name not in taken
    }


def _refuse_unnamed(sheet: Sheet, rows: Indices, points: Field) -> None:
    if len(rows):
        raise InputError(
            Message("point_name_blank", sheet=sheet.name, rows=row_list(rows), header=points.header)
        )
