"""Layer tables: reading one, and giving each section its own layers."""

import pandas as pd

from bayespeck.errors import InputError
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.formats.opening import Data
from bayespeck.importing.imported import read_side
from bayespeck.importing.rows.joining import agreeing, stacked
from bayespeck.survey.columns import GEOMETRY, LAYER, LAYER_TABLE, SECOND_BORE, SECTION_KEY
from bayespeck.survey.labels import joined_labels
from bayespeck.survey.row_messages import refuse_where
from bayespeck.survey.rules import LAYER_RULE, enforce
from bayespeck.wording.messages import Message, listing


def gather_layers(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """The layers in the order given. Rows with the same labels are one log, numbered in `log`."""
    kept = ["source", "row", *LAYER_TABLE]
    # Each of many workbooks may carry the same sheet.
    distinct = {t.drop(columns=["source", "row"]).to_csv(): t for t in reversed(tables)}
    rows = stacked([t.assign(table=k) for k, t in enumerate(reversed(distinct.values()))])
    unnamed = (rows[SECTION_KEY] == "").all(axis=1) & rows["table"].duplicated()
    rows[SECTION_KEY] = rows[SECTION_KEY].mask(unnamed).ffill()
    tables_of, rows = rows["table"], rows[kept]
    for column in LAYER:
        refuse_where(rows, rows[column].isna(), "layer_cell_blank", column=column)
    named = rows[SECTION_KEY] != ""
    # Such a row could carry on the log above it, or begin one for the whole drive.
    for column in named.columns[named.any()]:
        blank = ~named.any(axis=1) | _unnamed_below(rows, column)
        refuse_where(rows, blank, "layer_label_blank", column=column)
    rows = rows.assign(log=rows.groupby(SECTION_KEY, sort=False).ngroup())
    resumed = ((rows["log"].diff() != 0) | (tables_of.diff() != 0)) & rows["log"].duplicated()
    refuse_where(rows, resumed, "layer_log_resumed")
    return rows


def _unnamed_below(rows: pd.DataFrame, column: str) -> pd.Series:
    """Whether each row leaves `column` blank, and names nothing that the row above did not."""
    above = rows[SECTION_KEY].shift(fill_value="")
    nothing_new = ((rows[SECTION_KEY] == above) | (rows[SECTION_KEY] == "")).all(axis=1)
    return nothing_new & (rows[column] == "") & (above[column] != "")


def read_layers(data: Data, choices: Choices, notices: list[str]) -> pd.DataFrame:
    return gather_layers(read_side(data, "layers", choices, notices).of("layers"))


def one_log(data: Data, choices: Choices, notices: list[str]) -> pd.DataFrame:
    """The layers in a table that must describe just one place, from the top down."""
    rows = read_layers(data, choices, notices)
    if rows["log"].max() > 0:
        source = rows["source"].iloc[0]
        raise InputError(Message("layers_of_several_places", source=source, names=_names(rows)))
    return rows


def join_layers(rows: pd.DataFrame, sections: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """Each section's layers: its own if it has any, else its drive's, region's, or everyone's."""
    logs = rows.groupby("log").agg(
        **{name: (name, "last") for name in ("source", "row", *SECTION_KEY)},
        reach=("thickness_m", "sum"),
    )
    source, places = rows["source"].iloc[0], sections[[*SECTION_KEY, *GEOMETRY, *SECOND_BORE]]
    named, logs = (logs[SECTION_KEY] != "").to_numpy(), logs.reset_index()
    pairs = agreeing(places, logs, SECTION_KEY)
    pairs = pairs[pairs["alike"] == named.sum(axis=1)[pairs["theirs"]]]
    every = pairs.join(places.reset_index(drop=True), "mine")
    every = every.join(logs.assign(rank=named @ [1, 2, 4]), "theirs", rsuffix="_of_log")
    spelled = sum(every[column] == every[f"{column}_of_log"] for column in SECTION_KEY)
    every = every.assign(spelled=spelled).sort_values([*SECTION_KEY, "rank", "spelled"])
    chosen = every.drop_duplicates(SECTION_KEY, keep="last")
    if chosen.empty:
        raise InputError(Message("layers_match_no_section", source=source, names=_names(rows)))
    enforce(LAYER_RULE, chosen)
    if idle := _names(rows[~rows["log"].isin(every["log"])]):
        notices.append(Message("layers_left_out", source=source, names=idle))
    layers = chosen[[*SECTION_KEY, "log"]].merge(rows[["log", "row", *LAYER]], on="log")
    return layers.sort_values([*SECTION_KEY, "row"])[LAYER_TABLE].reset_index(drop=True)


def _names(rows: pd.DataFrame) -> str:
    return listing(map(joined_labels, rows[SECTION_KEY].drop_duplicates().to_numpy()))
