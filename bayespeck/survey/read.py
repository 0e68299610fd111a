"""The one way from files and DataFrames to a checked survey."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayespeck.errors import InputError, listing, warn
from bayespeck.survey.cells import parse_cells
from bayespeck.survey.columns import SECTION_KEY, SUMMARY
from bayespeck.survey.direction import point_down
from bayespeck.survey.formats import Data, open_table
from bayespeck.survey.ground import check_survey
from bayespeck.survey.layers import join_layers, read_layers
from bayespeck.survey.readings import gather_readings
from bayespeck.survey.sections import check_summaries, gather_sections, settle_labels
from bayespeck.survey.survey import Source, Survey
from bayespeck.survey.suspects import suspects

_USUAL = "section,axis_depth_m,diameter_m,offset_m,settlement_mm"


def read_survey(
    data: Data | Sequence[Data], *, down: str | None = None, layers: Data | None = None
) -> Survey:
    """Read and check monitoring data: a CSV file, a DataFrame, or a list of them.

    `down` is "positive" or "negative": the sign that means settlement. By default each table's
    own troughs decide. `layers` is a table of thickness_m and friction_angle_deg, from the top
    down, for each section or drive. Whatever was changed, left out or doubted is issued as a
    warning and kept in `Survey.notices`. Data that cannot be used raises `InputError`.
    """
    if down not in (None, "positive", "negative"):
        raise InputError(f"down is '{down}'. It must be 'positive' or 'negative'.")
    items = list(data) if isinstance(data, list | tuple) else [data]
    if not items:
        raise InputError("no data was given. Name a CSV file or pass a DataFrame.")
    parts, sources, notices = [], [], list[str]()
    for number, item in enumerate(items, 1):
        table = open_table(item, "DataFrame" if len(items) == 1 else f"DataFrame {number}", _USUAL)
        own = list(table.notices)
        rows, columns = parse_cells(table, own)
        rows = settle_labels(rows, own)
        if rows[["settlement_mm", *SUMMARY]].isna().all(axis=None):
            raise InputError(
                f"{table.name}: no row holds a reading or a summary. "
                f"Fill in settlement_mm, or one of {listing(SUMMARY)}."
            )
        rows, sign = point_down(rows, down, own)
        parts.append(rows)
        sources.append(Source(table.name, table.form, tuple(columns), sign))
        notices += [f"{table.name}: {notice}" for notice in own]

    rows = pd.concat(parts, ignore_index=True)
    sections = gather_sections(rows)
    readings = gather_readings(rows, notices)
    sections = _keep_informative(sections, readings, notices)
    check_summaries(sections, notices)
    check_survey(sections, readings)
    logs = (
        {}
        if layers is None
        else {"layers": join_layers(read_layers(layers, notices), sections, notices)}
    )
    notices += suspects(sections, readings)
    warn(notices)
    places = ["source", "row"]
    return Survey(
        sections.drop(columns=places),
        readings.drop(columns=places),
        tuple(sources),
        tuple(notices),
        _places={"sections": sections[places], "readings": readings[places]},
        **logs,
    )


def _keep_informative(
    sections: pd.DataFrame, readings: pd.DataFrame, notices: list[str]
) -> pd.DataFrame:
    """Leave each section with readings or a summary, never both: one is drawn from the other."""
    labels = pd.MultiIndex.from_frame(sections[SECTION_KEY])
    read = labels.isin(pd.MultiIndex.from_frame(readings[SECTION_KEY]))
    summarised = sections[SUMMARY].notna().any(axis=1)
    if names := listing(sections["section"][read & summarised]):
        notices.append(f"readings were used, and the summary beside them was not, in: {names}.")
    if names := listing(sections["section"][~read & ~summarised]):
        notices.append(f"sections with neither a reading nor a summary were left out: {names}.")
    sections = sections.copy()
    sections.loc[read, SUMMARY] = np.nan
    return sections[read | summarised].reset_index(drop=True)
