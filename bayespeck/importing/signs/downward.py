"""Deciding which sign means downward in each file, and turning its rows so that positive does.

Files of one form are judged together, since one surveyor's reports share one convention.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.importing.cells.vocabulary import is_height_change
from bayespeck.importing.imported import Imported
from bayespeck.importing.rows.readings import measured
from bayespeck.importing.signs import by_troughs, of_summaries
from bayespeck.importing.signs.by_troughs import CLEAR_SHARE, EARLY_MM, Sign
from bayespeck.importing.signs.sign_notes import UNCLEAR
from bayespeck.importing.tables.headers import without_names
from bayespeck.survey.columns import SECTION_KEY
from bayespeck.survey.dataset import Source
from bayespeck.survey.doubts import Doubt
from bayespeck.survey.labels import plain
from bayespeck.survey.near_axis import trough_depths
from bayespeck.wording.messages import Message, option, sentences, worded

_CONVINCING = 3  # troughs, which show a file's sign whatever the rest of its form does
Readings = Mapping[int, pd.DataFrame]  # by their file's place among the files


def point_down(
    rows: pd.DataFrame,
    files: list[Imported],
    down: str | None,
    earlier: Sequence[Source],
    notices: list[tuple[str, str]],
) -> pd.DataFrame:
    """The rows with settlement positive downward. Each file's `source` then records its sign.

    A report that shows too little takes the sign of the `earlier` ones of its form.
    """
    groups = {rows["file"].iloc[0]: rows}  # a single file needs no copy
    if rows["file"].nunique() > 1:
        groups = dict(list(rows.groupby("file")))
    signs = dict(_signs(groups, files, down, earlier))
    factors, turned = pd.Series(1.0, rows.index), []
    for number, own in groups.items():
        file, sign = files[number], signs[number]
        if not sign.down:
            name, remedy = file.source.name, Message("ask_for_sign")
            raise InputError(Message("sign_in_doubt", file=name, reason=sign.basis, remedy=remedy))
        told = [sign.notice] if sign.notice else []
        told = [Doubt(text, own["section"].unique()) for text in told] if sign.doubtful else told
        if sign.down != "positive":
            factors[own.index] = _stated(own, file) if sign.down == "mixed" else -1.0
        noted = next((way for way in ("positive", "negative") if list(file.signs) == [way]), None)
        if of_summaries.are_negative(own, down or noted, sign.down, told):
            turned.append(number)
            sign = sign._replace(down="negative") if own["settlement_mm"].isna().all() else sign
        if down is None and not measured(own).any():
            sign = sign._replace(basis=Message("sign_from_summaries"))
        notices += [(file.source.name, notice) for notice in told]
        file.source = replace(file.source, down=sign.down, down_from=worded(sign.basis))
    rows = rows.assign(settlement_mm=rows["settlement_mm"] * factors + 0.0)
    return of_summaries.negated(rows, rows["file"].isin(turned))


def _signs(
    groups: Readings, files: list[Imported], down: str | None, earlier: Sequence[Source]
) -> Iterator[tuple[int, Sign]]:
    """Each file's place, and the sign of its readings."""
    forms: dict[frozenset[str] | int, dict[int, pd.DataFrame]] = {}
    for number, rows in groups.items():
        form = _form(files[number].source) if rows["settlement_mm"].notna().any() else number
        forms.setdefault(form, {})[number] = rows
    for form, alike in forms.items():
        known = {source.down for source in earlier if _form(source) == form}
        for number, sign in _of_one_form(alike, files, down).items():
            lent = sign.weak and known in ({"positive"}, {"negative"}) and known != {sign.down}
            yield number, _borrowed(min(known)) if lent else sign


def _headers(source: Source) -> list[str]:
    return [without_names(e["header"]) for e in source.headers if e["column"] == "settlement_mm"]


def _form(source: Source) -> frozenset[str]:
    """A file's headers of settlement, by which reports on one and the same form are known."""
    return frozenset(plain(header).replace(" ", "") for header in _headers(source))


def _of_one_form(alike: Readings, files: list[Imported], down: str | None) -> dict[int, Sign]:
    """The sign of each of these files, which share one unless they plainly do not."""
    alone = {
        n: _decide(rows, files[n], down)
        for n, rows in alike.items()
        if len(alike) == 1 or down or files[n].signs or ("down" in rows and rows["down"].any())
    }
    if not (rest := [n for n in alike if n not in alone]):
        return alone
    pooled = pd.concat(alike[n] for n in rest)
    shown = {n: _decide(alike[n], files[n]) for n in _convincing(pooled)}
    ways = {sign.down for sign in (alone | shown).values()} - {""}
    if len(ways) > 1:  # they are not one surveyor's after all
        # Warn of the files whose troughs read negative; or, with none, of the positive ones.
        odd = min((sign.down for sign in shown.values() if sign.down), default="")
        for n in [n for n, sign in shown.items() if sign.down == odd]:
            notice = sentences(shown[n].notice, Message("form_has_both_signs", down=odd))
            shown[n] = shown[n]._replace(notice=notice, doubtful=True)
        return dict.fromkeys(rest, Sign("", Message("form_is_divided"))) | shown | alone
    if alone and ways and ways != {"mixed"}:
        troughs, way = trough_depths(pooled), min(ways)
        by_troughs.refuse_mixed_conventions(pooled, troughs if way == "positive" else -troughs)
        return dict.fromkeys(rest, _borrowed(way)) | alone
    return dict.fromkeys(rest, _decide(pooled, files[min(rest)])) | alone


def _borrowed(down: str) -> Sign:
    basis = Message("sign_from_other_reports")
    return Sign(down, basis, Message("sign_was_borrowed", basis=basis))


def _convincing(rows: pd.DataFrame) -> Iterator[int]:
    """The files that have several deep troughs, at sections which no other file reads."""
    own = rows[rows.groupby(SECTION_KEY)["file"].transform("nunique") == 1]
    deep = trough_depths(own).abs().gt(EARLY_MM).rename("deep")
    counts = own.drop_duplicates(SECTION_KEY).join(deep, on=SECTION_KEY).groupby("file")["deep"]
    return (number for number, flags in counts if flags.eq(True).sum() >= _CONVINCING)


def _decide(rows: pd.DataFrame, file: Imported, down: str | None = None) -> Sign:
    """The sign by the user, else by a note, else by a header, else by the troughs."""
    read, noted = rows[rows["settlement_mm"].notna()], file.signs
    if read.empty and measured(rows).any():
        return Sign("negative", Message("sign_from_levels"))
    if down is not None:
        other = noted.get("negative" if down == "positive" else "positive")
        overruled = Message("sign_overrules_note", down=down, note=other)
        notice = overruled if other and down not in noted else ""
        return Sign(down, option("down"), notice, doubtful=True)
    if read.empty:
        return Sign("positive", Message("sign_from_summaries"))
    if (stated := _stated(read, file)).all():
        return _from_note(read, stated, noted)
    if UNCLEAR in noted:
        return Sign("", Message("sign_note_unclear", note=noted[UNCLEAR]))
    if len(noted) > 1:
        return Sign("", Message("sign_notes_disagree", **noted))
    if "down" in read and read["down"].any():
        return Sign("", Message("sign_partly_stated"))
    if (headers := _headers(file.source)) and all(map(is_height_change, headers)):
        if _mostly_rose(read, -1):
            return Sign("", Message("heights_mostly_rose", header=headers[0]))
        basis = Message("sign_from_height", header=headers[0])
        return Sign("negative", basis, Message("note_turned_readings", basis=basis))
    return by_troughs.sign_from_troughs(read, file.ours)


def _stated(rows: pd.DataFrame, file: Imported) -> np.ndarray:
    """For each row, 1 or -1 as its `down`, its sheet or its file says; 0 if none of them does."""
    stated = rows["noted"].mask(rows["noted"] == "", "".join(file.signs))
    if "down" in rows:
        stated = rows["down"].mask(rows["down"] == "", stated)
    return (stated == "positive").to_numpy(int) - (stated == "negative").to_numpy(int)


def _mostly_rose(rows: pd.DataFrame, factor: np.ndarray | int) -> bool:
    troughs = trough_depths(rows.assign(settlement_mm=factor * rows["settlement_mm"]))
    return bool((troughs < -EARLY_MM).sum() >= CLEAR_SHARE * len(troughs) > 0)


def _from_note(rows: pd.DataFrame, stated: np.ndarray, noted: Mapping[str, str]) -> Sign:
    down = "mixed" if np.ptp(stated) else "positive" if stated[0] > 0 else "negative"
    if "down" in rows and rows["down"].all():
        basis, turned = Message("sign_from_rows"), Message("marked_readings_turned")
    else:
        basis = Message("sign_from_sheet_notes")
        basis = Message("sign_from_note", note=noted[down]) if down in noted else basis
        turned = Message("note_turned_readings", basis=basis)
        if _mostly_rose(rows, stated):
            return Sign("", Message("note_gives_heave", basis=basis))
    return Sign(down, basis, "" if down == "positive" else turned)
