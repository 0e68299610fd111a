"""From the tables of many files to one table of rows: joined and labelled."""

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.importing.imported import DATA, Imported, group_notices
from bayespeck.importing.rows import joining
from bayespeck.importing.rows.centreline import over_the_axis
from bayespeck.importing.rows.readings import has_any, measured
from bayespeck.importing.rows.sections import settle_labels
from bayespeck.importing.tables.account import lacking
from bayespeck.survey.columns import BOUNDED_BY, LABELS, READING, SUMMARY, WHERE
from bayespeck.survey.doubts import point_names
from bayespeck.wording.messages import Message, listing

_GEOMETRY = [["axis_depth_m", "cover_m"], ["diameter_m", "radius_m"]]
_SMAX = ["max_settlement_mm", *BOUNDED_BY["max_settlement_mm"]]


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
    absent = [name for name in (*READING, *WHERE, *_SMAX) if name not in rows]
    rows = settle_labels(rows.assign(**dict.fromkeys(absent, np.nan)))
    return _name_instruments(rows, notices) if "mong_id" in rows else rows


def _name_instruments(rows: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """The rows, with any further instrument at a point as a point of its own, such as A2/2."""
    read = rows[measured(rows) & (rows["mong_id"] != "")].sort_values("mong_id")
    place = read.groupby([*LABELS, "point_depth_m"], dropna=False)
    further = read[read["mong_id"] != place["mong_id"].transform("first")]
    if further.empty:
        return rows
    further = further.assign(point=further["point"] + "/" + further["mong_id"])
    notices.append(
        Message("instruments_kept_apart", names=listing(dict.fromkeys(point_names(further))))
    )
    return rows.assign(point=further["point"].reindex(rows.index).fillna(rows["point"]))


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

    if "centreline" in rows:
        points, sections = tables(["points"], True), tables(["sections", "summaries"], True)
        given = bool(tables(["points"], False))
        rows = over_the_axis(rows, points, given, sections, notices)
    unplaced = "offset_m" not in rows or not (rows["section"].any() or rows["fallback"].any())
    if points := tables(["points"], unplaced):
        rows = joining.join_points(rows, joining.stacked(points), notices)
    rows = joining.name_by_sheet(rows, notices)
    _require_places(rows, files)
    if sections := tables(["sections", "summaries"], not set(_GEOMETRY[0]) & set(rows)):
        rows = joining.join_sections(rows, joining.stacked(sections), notices)
    return rows.drop(columns=["fallback", "station", "centreline"], errors="ignore")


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
        columns = set(source.columns)
        if "ring" in columns:
            columns.add("section")  # a ring's number names one
        if missing := [[column] for column in present.index[~present] if column not in columns]:
            if "ring" in columns and missing == [["offset_m"]] and "drive" not in columns:
                missing[0].append("drive")  # its rings repeat, perhaps on two lines
            remedy = Message("give_points_table") if "point" in source.columns else ""
            name = rows["source"][rows["source"] == name].iloc[0]  # an index holds only its text
            raise InputError(lacking(name, missing, files[number].headers, remedy))
