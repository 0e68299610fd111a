"""The cells of a predictor's column: numbers in the column's own unit, or the names of classes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.importing.cells import numerals
from bayespeck.survey.columns import (
    RING,
    SECTION_KEY,
    holds_classes,
    predictor_columns,
    predictor_name,
)
from bayespeck.survey.labels import clean_label, each, folded
from bayespeck.survey.row_messages import at_place, refuse_where, unlike_first
from bayespeck.wording.messages import Message

_LARGEST = 1e12


def typed(rows: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """The rows, with each predictor's text as numbers or as classes. A blank is NaN.

    One that `known` has values of is of the same kind, and takes its spellings.
    """
    columns = {}
    for column in predictor_columns(rows):
        cells = rows[["source", "row"]].assign(text=rows[column], name=predictor_name(column))
        cells, before = cells.dropna(subset="text"), known.get(column, pd.Series()).dropna()
        if len(before):
            is_number = not holds_classes(before)
        else:
            numbers = each(numerals.is_number, cells["text"], bool).sum()
            is_number = numbers >= len(cells) / 2 or column == RING
        values = _numbers(cells) if is_number else _classes(cells["text"], before)
        columns[column] = values.reindex(rows.index)
    return rows.assign(**columns)


def typed_values(texts: Mapping[str, str], known: pd.DataFrame, origin: str) -> dict[str, Any]:
    """`typed`, for one value of each of some `known` predictors. Errors name their `origin`."""
    values = {}
    for column, text in texts.items():
        before, number = known[column].dropna(), numerals.number(text)
        if holds_classes(before):
            values[column] = _classes(pd.Series([text]), before).iloc[0]
        elif number and abs(number.value) < _LARGEST and not number.unit and number.mark != ",":
            values[column] = number.value
        else:
            fault = Message("given_not_a_number", name=predictor_name(column), text=text)
            raise InputError(at_place(origin, fault))
    return values


def _numbers(cells: pd.DataFrame) -> pd.Series:
    texts = cells.drop_duplicates("text")
    parsed = [numerals.number(text) or numerals.Number(np.inf) for text in texts["text"]]
    table = pd.DataFrame(parsed, texts.index, ["value", "unit", "mark", "doubtful"])
    value, unit, shown = (
        table["value"],
        table["unit"],
        {"name": texts["name"], "text": texts["text"]},
    )
    refuse_where(texts, value.abs() >= _LARGEST, "predictor_not_a_number", **shown)
    mixed = (unit != "") & (unit[unit != ""].nunique() > 1)
    refuse_where(texts, mixed, "predictor_in_several_units", **shown)
    return cells["text"].map(dict(zip(texts["text"], value, strict=True))).astype(float)


def _classes(texts: pd.Series, known: pd.Series) -> pd.Series:
    """Names that differ only in case, width or spacing are one, under its commonest spelling."""
    names = texts.map(clean_label).astype(object)
    counts = names.value_counts().sort_index().sort_values(kind="stable")
    spellings = {folded(name): name for name in (*counts.index, *known.unique())}
    return pd.Series(each(lambda name: spellings[folded(name)], names), texts.index, dtype=object)


def refuse_two_values(rows: pd.DataFrame, key: list[str]) -> None:
    """Refuse rows that have the same labels in `key`, and two values of a predictor."""
    for column in predictor_columns(rows):
        unlike = unlike_first(rows[["source", "row", *key, column]], key, column)
        shown = {"value": unlike["value"].astype(str), "first": unlike["first"].astype(str)}
        shown |= {"name": predictor_name(column), "there": unlike["there"]}
        refuse_where(unlike, unlike["value"].notna(), "predictor_has_two_values", **shown)


def with_predictors(
    sections: pd.DataFrame, rows: pd.DataFrame, known: pd.DataFrame
) -> pd.DataFrame:
    """The sections, with the `typed` predictors that stand on any of their rows."""
    if not (columns := predictor_columns(rows)):
        return sections
    rows = typed(
        rows[["source", "row", *SECTION_KEY, *columns]].drop_duplicates([*SECTION_KEY, *columns]),
        known,
    )
    refuse_two_values(rows, SECTION_KEY)
    return sections.join(rows.groupby(SECTION_KEY)[columns].first(), on=SECTION_KEY).infer_objects()
