"""A shield's log, by chainage or by ring, as predictors of the sections.

Ground lost at one ring settles a bowl about a trough's width across. So a section takes the mean of
the log, weighted by that bowl; and of a class, the one with the greatest weight.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayespeck.errors import InputError, no_effect
from bayespeck.ground import trough
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.formats.opening import Data
from bayespeck.importing.imported import read_side
from bayespeck.importing.rows.joining import stacked
from bayespeck.importing.rows.predictor_cells import typed
from bayespeck.survey import checks
from bayespeck.survey.columns import ONLY_REGION, RING, Quantity, predictor_columns, predictor_name
from bayespeck.survey.labels import each, folded, joined_labels
from bayespeck.survey.row_messages import note_rows
from bayespeck.wording.messages import Message, listing, option

_WIDTH_IN_DEPTHS, _REACH = 0.5, 3.0  # of the bowl; and how many widths of it count
_RING_WIDTH = Quantity(0.3, 5, "the length of one ring in metres")
_LEAST_COVERED = 0.4  # of the bowl. A section at the very end of a log has a half


def read_log(data: Data, choices: Choices, known: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """The log's rows, with `typed` predictors. `known` has any that a calibration has already."""
    file = read_side(data, "logs", choices.reading("logs"), notices)
    rows = typed(stacked(file.of("logs")), known)
    if not set(predictor_columns(rows)) - {RING}:
        raise InputError(Message("log_has_no_predictor", source=file.source.name))
    return rows


def joined_by(log: pd.DataFrame, sections: pd.DataFrame) -> str:
    """The column that places both the log and the sections: the chainage, or else the ring."""
    for column in ("chainage_m", RING):
        if all(column in table and table[column].notna().any() for table in (log, sections)):
            return column
    raise InputError(Message("log_cannot_be_placed", source=log["source"].iloc[0]))


def join_log(
    log: pd.DataFrame, sections: pd.DataFrame, ring_width: float | None, notices: list[str]
) -> pd.DataFrame:
    """The sections with the log's predictors, wherever they have no value of their own."""
    source, by = log["source"].iloc[0], joined_by(log, sections)
    note_rows(log[log[by].isna()], "log_rows_unplaced", notices)
    found: dict[str, list[pd.Series]] = {c: [] for c in predictor_columns(log) if c != RING}
    for rows, on_drive in by_drive(log.dropna(subset=by), sections.dropna(subset=by), by):
        metres = 1.0 if by == "chainage_m" else ring_width or ring_length(rows, on_drive)
        at, places = rows[by] * metres, on_drive[by] * metres
        for column, parts in found.items():
            parts.append(_averaged(at, rows[column], places, on_drive["axis_depth_m"]))
    if not any(len(part) for parts in found.values() for part in parts):
        raise InputError(Message("log_matches_no_section", source=source))
    for column, parts in found.items():
        logged, name = pd.concat(parts).reindex(sections.index), predictor_name(column)
        own = sections.get(column, pd.Series(np.nan, sections.index))
        if (own.notna() & logged.notna()).any():
            notices.append(Message("sections_overrule_log", name=name, source=source))
        sections = sections.assign(**{column: logged.where(own.isna(), own).infer_objects()})
    names, word = listing(map(predictor_name, found)), "ring" if by == RING else "chainage"
    notices.append(Message("log_joined", source=source, names=names, by=word))
    return sections


def by_drive(
    log: pd.DataFrame, sections: pd.DataFrame, by: str
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Each drive's rows of the log, and its sections. Drives side by side cannot share rows."""
    spans: dict[int, list[pd.Series]] = {}  # by a first row, the places of the drives that use it
    for labels, on_drive in sections.groupby(["region", "drive"]):
        rows, places = log, on_drive[by].rename(joined_labels(labels))
        for key, label in zip(("region", "drive"), labels, strict=True):
            unnamed = label in ("", ONLY_REGION) and log[key].nunique() == 1
            if log[key].any() and not unnamed:
                rows = rows[each(folded, rows[key]) == folded(label)]
        if rows.empty:
            continue
        for other in spans.setdefault(rows.index[0], []):
            if max(other.min(), places.min()) < min(other.max(), places.max()):
                source, names = rows["source"].iloc[0], listing([other.name, places.name])
                raise InputError(Message("log_needs_drives", source=source, names=names))
        spans[rows.index[0]].append(places)
        yield rows, on_drive


def checked_ring_width(
    given: float | None, logs: list[pd.DataFrame | None], sections: pd.DataFrame, notices: list[str]
) -> float | None:
    """The length of a ring in m, if one was given. It is noted as idle if no log goes by ring."""
    if given is None:
        return None
    width = checks.within(option("ring_width"), given, _RING_WIDTH)
    if not any(joined_by(log, sections) == RING for log in logs if log is not None):
        notices.append(no_effect([option("ring_width")], Message("no_log_by_ring")))
    return width


def ring_length(log: pd.DataFrame, sections: pd.DataFrame) -> float:
    """The length of a ring in m, from the sections or the log, if it has rings and chainages."""
    for table in (sections, log):
        both = table.reindex(columns=["chainage_m", RING]).dropna()
        if both.nunique().min() > 1:
            return float(np.ptp(both["chainage_m"]) / np.ptp(both[RING]))
    raise InputError(Message("log_needs_ring_width", source=log["source"].iloc[0]))


def _averaged(at: pd.Series, values: pd.Series, places: pd.Series, depths: pd.Series) -> pd.Series:
    """The log's `values` as they act on each section. `at` and `places` are in m.

    A section whose bowl the log covers too little of is left out.
    """
    spacing = np.median(np.diff(np.unique(at))) if at.nunique() > 1 else 0.0
    at = at[values.notna()].sort_values()
    length = (spacing / at.groupby(at).transform("size")).to_numpy()  # a ring may be logged twice
    metres, logged, found = at.to_numpy(), values[at.index].to_numpy(), {}
    for section, place in places.items():
        width = max(_WIDTH_IN_DEPTHS * depths[section], spacing / 2)
        near = slice(*np.searchsorted(metres, [place - _REACH * width, place + _REACH * width]))
        weight = length[near] * trough.settlement(
            metres[near] - place, 1 / trough.ROOT_TWO_PI / width, width
        )
        if weight.sum() >= _LEAST_COVERED:
            if logged.dtype == float:
                found[section] = round(float(np.average(logged[near], weights=weight)), 9)
            else:
                found[section] = pd.Series(weight).groupby(logged[near]).sum().idxmax()
    return pd.Series(found, name=values.name, dtype=logged.dtype)
