"""Adding new data to a survey, so that nothing counts twice."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayespeck.survey import doubts
from bayespeck.survey.columns import (
    GEOMETRY,
    GROUND,
    PRESSURES,
    SAME_M,
    SECOND_BORE,
    SECTION_KEY,
    SECTION_TABLE,
    STATE,
    SUMMARY,
)
from bayespeck.survey.dataset import Survey, placed
from bayespeck.survey.labels import each, folded
from bayespeck.survey.row_messages import refuse_rows
from bayespeck.survey.studs import in_order, studs
from bayespeck.wording.messages import counted, listing

_IF_WRONG = (
    "If the calibration is wrong, write its data with `bayespeck check CAL.nc --out data.xlsx`, "
    "correct that, and fit again."
)


@dataclass(frozen=True)
class Merged:
    """`readings` and `summaries` are those that the old survey did not have.

    If it is the `same` as the old one, `survey` differs from that at most in its doubts.
    """

    survey: Survey
    same: bool
    readings: pd.DataFrame
    summaries: pd.DataFrame
    replaced: int
    known: int
    notices: list[str]


def merge(old: Survey, new: Survey, notices: list[str]) -> Merged:
    """`new` must already bear the old survey's labels."""
    incoming = placed(new, "readings")
    _refuse_copies(old, incoming)
    _refuse_moved(old.readings, incoming)
    kept, fresh, known = _readings(old.readings, incoming, notices)
    readings = in_order(pd.concat([kept, fresh[kept.columns]]))
    sections, summaries = _sections(old, new, readings, notices)
    twins = fresh.merge(old.sections.dropna(subset="second_offset_m")[SECTION_KEY])
    if names := listing(twins["section"][twins["with_second"].isna()].unique()):
        notices.append(
            f"these sections have a second bore, but new readings of them do not, and were taken "
            f"to come before it: {names}. If they came after, give them a second_offset_m."
        )
    stays = ~_among(old.layers, new.layers)
    layers = pd.concat([old.layers[stays], new.layers]).sort_values(SECTION_KEY, kind="stable")
    layers = layers.reset_index(drop=True)
    same = fresh.empty and all(
        a.to_csv() == b.to_csv() for a, b in ((sections, old.sections), (layers, old.layers))
    )
    at_rest = _come_to_rest(old, new)
    told = doubts.joined([*old.notices, *new.notices, *notices], at_rest)
    survey = replace(old, sections=sections, readings=readings, layers=layers, _places={})
    survey = replace(survey, sources=(*old.sources, *new.sources), notices=told)
    if same:
        raised = [notice for notice in new.notices if isinstance(notice, doubts.Doubt)]
        told = doubts.joined([*old.notices, *raised], at_rest)
        survey = old if set(told) == set(old.notices) else replace(old, notices=told)
    replaced = len(old.readings) - len(kept)
    return Merged(survey, same, fresh, summaries, replaced, known, notices)


def _come_to_rest(old: Survey, new: Survey) -> set[doubts.Point]:
    """The points that the new data shows to have stopped since the old survey last read them."""
    was, now = (s.readings.assign(key=doubts.points_of(s.readings)) for s in (old, new))
    pairs = now.merge(was, on=["region", "drive", "key", *STATE], suffixes=("", "_was"))
    days = (pairs["date"] - pairs["date_was"]) / pd.Timedelta(days=1)
    moved = pairs["settlement_mm"] - pairs["settlement_mm_was"]
    seen_at_rest = pairs["key"].isin(new._at_rest) & ~(days <= 0)
    stopped = seen_at_rest | ((days >= doubts.WEEK_DAYS) & ~doubts.is_moving(moved, days))
    # A file from before the calibration's own readings cannot set a point moving again.
    outdated = set(pairs["key"][days < 0]) - doubts.moving(old.notices)
    return (set(pairs["key"][stopped]) - doubts.moving(new.notices)) | outdated


def _among(rows: pd.DataFrame, others: pd.DataFrame) -> np.ndarray:
    own, theirs = (pd.MultiIndex.from_frame(t[SECTION_KEY]) for t in (rows, others))
    return np.asarray(own.isin(theirs))


def _readings(
    old: pd.DataFrame, new: pd.DataFrame, notices: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame, int]:
    """The old readings that stay, the new ones that enter, and how many were there already."""
    both = pd.concat([old, new], ignore_index=True)
    slot = both.assign(stud=studs(both)).groupby(["stud", *STATE], dropna=False).ngroup()
    value = both.assign(slot=slot).groupby(["slot", "settlement_mm", *PRESSURES], dropna=False)
    was, now = (slice(0, len(old)), slice(len(old), None))
    same = np.isin(value.ngroup()[now], value.ngroup()[was])
    latest = both["date"].where(both.index < len(old)).groupby(slot).transform("max")
    stale = ~same & (both["date"] < latest)[now].to_numpy()
    if stale.any():
        notices.append(
            f"{counted(stale.sum(), 'reading')} left out, being older than the calibration's own "
            f"of the same points, in: {listing(new['section'][stale].unique())}."
        )
    enters = ~same & ~stale
    confirmed = np.isin(value.ngroup()[was], value.ngroup()[now])
    stays = confirmed | ~np.isin(slot[was], slot[now][enters])
    pairs = new.assign(slot=slot[now].to_numpy())[enters].merge(
        old.assign(slot=slot[was].to_numpy())[~stays], on="slot", suffixes=("", "_was")
    )
    _note_replaced(pairs[~(pairs["date"] > pairs["date_was"])], notices)
    return old[stays], new[enters], int(same.sum())


def _note_replaced(pairs: pd.DataFrame, notices: list[str]) -> None:
    """Where no date shows the new reading to be later, it may be an old one given again."""
    names = doubts.point_names(pairs)
    changes = zip(names, pairs["settlement_mm_was"], pairs["settlement_mm"], strict=True)
    if told := listing(f"{name} ({was:g} mm by {now:g} mm)" for name, was, now in changes):
        notices.append(
            f"readings of the same date, or of none, were replaced: {told}. If this was an old "
            "file, it has undone a correction: give the corrected one again."
        )


def _refuse_moved(old: pd.DataFrame, new: pd.DataFrame) -> None:
    key = [*SECTION_KEY, "name", "point_depth_m"]
    old, new = (t[t["point"] != ""] for t in (old, new))
    old, new = (t.assign(name=each(folded, t["point"])) for t in (old, new))
    pairs = new.merge(old[[*key, "offset_m"]].drop_duplicates(key), on=key, suffixes=("", "_was"))
    refuse_rows(
        pairs[pairs["offset_m"] != pairs["offset_m_was"]],
        lambda r: (
            f"point {r.point} has offset_m {r.offset_m:g}, but {r.offset_m_was:g} in the "
            f"calibration. Correct it. {_IF_WRONG}"
        ),
    )


def _refuse_copies(old: Survey, new: pd.DataFrame) -> None:
    """An array that the calibration has, under another name, would count twice."""

    def arrays(rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows.assign(pair=list(zip(rows["offset_m"], rows["settlement_mm"], strict=True)))
        found = rows.groupby(SECTION_KEY)["pair"].agg(frozenset).reset_index()
        return found[[len({value for _, value in own}) > 2 for own in found["pair"]]]

    unknown = new[~_among(new, old.sections)]
    if len(unknown) and len(old.readings):
        copies = arrays(unknown).merge(arrays(old.readings), on="pair", suffixes=("", "_was"))
        refuse_rows(
            copies.merge(unknown.drop_duplicates(SECTION_KEY)) if len(copies) else copies,
            lambda r: (
                f"section {r.section} has the very readings of the calibration's "
                f"{' / '.join(filter(None, (r.region_was, r.drive_was, r.section_was)))}, and they "
                "would count twice. Give it those labels, or leave it out."
            ),
        )


def _note_restated(before: pd.DataFrame, after: pd.DataFrame, notices: list[str]) -> None:
    def words(summary: pd.Series) -> str:
        return " and ".join(f"{name} {value:g}" for name, value in summary.dropna().items())

    if told := listing(
        f"{labels[-1]} ({words(before.loc[labels])} by {words(after.loc[labels])})"
        for labels in after.index.intersection(before.index)
    ):
        notices.append(f"summaries were replaced: {told}.")


def _sections(
    old: Survey, new: Survey, readings: pd.DataFrame, notices: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """All the sections, and those whose summary is new."""
    pairs = placed(new, "sections").merge(old.sections, on=SECTION_KEY, suffixes=("", "_was"))
    for column in (*GEOMETRY, *GROUND, *SECOND_BORE):
        both = pairs.assign(column=column, value=pairs[column], was=pairs[f"{column}_was"])
        refuse_rows(
            both[(both["value"] - both["was"]).abs() > SAME_M],
            lambda r: (
                f"section {r.section} has {r.column} {r.value:g}, but {r.was:g} in the "
                "calibration. If it is another section, give it another name or drive. "
                f"{_IF_WRONG}"
            ),
        )
    before, after = (survey.sections.set_index(SECTION_KEY) for survey in (old, new))
    sections = before.combine_first(after).sort_index()
    read = _among(after.reset_index(), readings)
    stated = after[SUMMARY].dropna(how="all")
    if names := listing(stated.index.intersection(after.index[read]).get_level_values("section")):
        notices.append(f"readings were kept, and the new summary was not used, in: {names}.")
    stated = stated[~stated.index.isin(after.index[read])]
    differs = (stated.fillna(0) != before[SUMMARY].reindex(stated.index).fillna(0)).any(axis=1)
    _note_restated(before[SUMMARY].dropna(how="all"), stated[differs], notices)
    sections.loc[stated.index, SUMMARY] = stated
    sections = sections.reset_index()[SECTION_TABLE]
    sections.loc[_among(sections, readings), SUMMARY] = np.nan
    return sections, sections[_among(sections, stated[differs].reset_index())]
