"""From the tables of many files to one table of rows: joined, labelled and positive downward."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.importing.imported import DATA, Imported, group_notices
from bayespeck.importing.rows import direction, joining
from bayespeck.importing.rows.readings import has_any, measured
from bayespeck.importing.rows.sections import settle_labels
from bayespeck.importing.tables.account import lacking
from bayespeck.survey.columns import READING, SUMMARY, WHERE
from bayespeck.survey.doubts import Doubt
from bayespeck.survey.signs import Sign
from bayespeck.wording.messages import Message, listing, worded

_GEOMETRY = [["axis_depth_m", "cover_m"], ["diameter_m", "radius_m"]]


def join_files(files: list[Imported], lent: list[Imported], notices: list[str]) -> pd.DataFrame:
    """Every file's readings and summaries as one table, with each row's place in `files` as `file`.

    A workbook's own points and sections serve its own readings. Those given apart serve all.
    Those `lent` by an earlier survey are the last resort.
    """
    data = [number for number, file in enumerate(files) if file.of(*DATA)]
    if not data:
        first = files[0]
        lack = lacking(first.source.name, [["settlement_mm"]], first.headers)
        raise InputError(first.unread[0] if first.unread else lack)
    apart = [file for file in files if not file.of(*DATA)]
    whole = [n for n in data if files[n].of("points", "sections") or len(files[n].tables) > 1]
    parts = [_join([n], files, [files[n], *apart], notices, lent) for n in whole]
    if rest := [number for number in data if number not in whole]:
        parts.append(_join(rest, files, apart, notices, [files[n] for n in whole] or lent))
    rows = joining.stacked(parts)
    for kind in ("point", "section"):
        if tables := [table for file in files for table in file.of(f"{kind}s")]:
            joining.note_idle(rows, joining.stacked(tables), kind, notices)
    if missing := [either for either in _GEOMETRY if not set(either) & set(rows)]:
        owner = next((f for f in files if f.of("sections")), files[data[0]])
        remedy = Message("give_sections_table")
        raise InputError(lacking(owner.source.name, missing, owner.headers, remedy))
    absent = [name for name in (*READING, *WHERE, "max_settlement_mm") if name not in rows]
    return settle_labels(rows.assign(**dict.fromkeys(absent, np.nan)))


def _join(
    numbers: list[int],
    files: list[Imported],
    beside: list[Imported],
    notices: list[str],
    spare: list[Imported],
) -> pd.DataFrame:
    """The rows of these files, joined to the tables `beside` them or, at need, to `spare` ones."""
    rows = joining.stacked([t.assign(file=n) for n in numbers for t in files[n].of(*DATA)])
    filled = measured(rows) | has_any(rows, SUMMARY)
    if not filled.any():
        names = listing(files[n].source.name for n in numbers)
        notes = ["", *group_notices(files[numbers[0]].notices)]  # each on a new line
        columns = listing(SUMMARY)
        raise InputError(Message("no_row_filled", files=names, columns=columns, notes=notes))

    def tables(kinds: list[str], needed: bool) -> list[pd.DataFrame]:
        given = [table for file in beside for table in file.of(*kinds)]
        return given or [t for file in spare if needed for t in file.of(*kinds)]

    unplaced = "offset_m" not in rows or not (rows["section"].any() or rows["fallback"].any())
    if points := tables(["points"], unplaced):
        rows = joining.join_points(rows, joining.stacked(points), notices)
    rows = joining.name_by_sheet(rows, notices)
    _require_places(rows, files)
    if sections := tables(["sections", "summaries"], not set(_GEOMETRY[0]) & set(rows)):
        rows = joining.join_sections(rows, joining.stacked(sections), notices)
    return rows.drop(columns=["fallback", "station"], errors="ignore")


def _require_places(rows: pd.DataFrame, files: list[Imported]) -> None:
    """Name the column, rather than every row, where a whole table has no section or offset."""
    offsets = rows.reindex(columns=["offset_m"])["offset_m"]
    has = pd.DataFrame(
        {"section": rows["section"] != "", "offset_m": offsets.notna(), "read": measured(rows)}
    )
    by_table = has.groupby([rows["file"], rows["source"]], sort=False).any()
    by_table["offset_m"] |= ~by_table.pop("read")
    for (number, name), present in by_table[~by_table.all(axis=1)].iterrows():
        source = files[number].source
        if missing := [
            [column] for column in present.index[~present] if column not in source.columns
        ]:
            remedy = Message("give_points_table") if "point" in source.columns else ""
            name = rows["source"][rows["source"] == name].iloc[0]  # an index holds only its text
            raise InputError(lacking(name, missing, files[number].headers, remedy))


def _form(file: Imported) -> str:
    """The file's headers of settlement, by which reports on one and the same form are known."""
    return listing(entry.header for entry in file.headers if entry.column == "settlement_mm")


def point_down(
    rows: pd.DataFrame, files: list[Imported], down: str | None, notices: list[tuple[str, str]]
) -> pd.DataFrame:
    """The rows with settlement positive downward. Each file's `source` then records its sign."""
    groups = {rows["file"].iloc[0]: rows}  # a single file needs no copy
    if rows["file"].nunique() > 1:
        groups = dict(list(rows.groupby("file")))
    signs = {
        n: direction.decide(of_file, down, files[n].signs, files[n].ours)
        for n, of_file in groups.items()
    }
    # The first reports of a drive show too little to tell, but they share the later ones' form.
    forms = {n: _form(files[n]) for n, of_file in groups.items() if of_file["day"].notna().any()}
    firm: dict[str, set[str]] = {}
    for number, form in forms.items():
        if signs[number].down and not signs[number].weak:
            firm.setdefault(form, set()).add(signs[number].down)
    factors = pd.DataFrame(1.0, rows.index, ["settlement_mm", "max_settlement_mm"])
    for number, of_file in groups.items():
        file, sign = files[number], signs[number]
        if sign.weak and len(others := firm.get(forms.get(number, ""), ())) == 1:
            basis = Message("sign_from_other_reports")
            sign = Sign(min(others), basis, Message("sign_was_borrowed", basis=basis))
        if not sign.down:
            name, remedy = file.source.name, Message("ask_for_sign")
            raise InputError(Message("sign_in_doubt", file=name, reason=sign.basis, remedy=remedy))
        file_notices = [sign.notice] if sign.notice else []
        if sign.notice and sign.doubtful:
            file_notices = [Doubt(sign.notice, of_file["section"].unique())]
        if sign.down == "mixed":
            factors.loc[of_file.index, "settlement_mm"] = direction.stated_signs(
                of_file, file.signs
            )
        elif sign.down == "negative":
            factors.loc[of_file.index, "settlement_mm"] = -1.0
        if direction.summaries_down(of_file, down, sign.down, file_notices):
            factors.loc[of_file.index, "max_settlement_mm"] = -1.0
            if of_file["settlement_mm"].isna().all():
                sign = sign._replace(down="negative")
        if down is None and not measured(of_file).any():
            sign = sign._replace(basis=Message("sign_from_summaries"))
        notices += [(file.source.name, notice) for notice in file_notices]
        file.source = replace(file.source, down=sign.down, down_from=worded(sign.basis))
    return rows.assign(**{name: rows[name] * factors[name] + 0.0 for name in factors})
