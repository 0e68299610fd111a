"""A log with a reading for each ring or section, and no offsets: points over the axis."""

import numpy as np
import pandas as pd

from bayespeck.importing.rows.joining import named_sections, stacked
from bayespeck.importing.rows.readings import measured
from bayespeck.survey.columns import SECTION_KEY, TOTALS, WHEN
from bayespeck.survey.labels import each, folded
from bayespeck.survey.row_messages import at_place
from bayespeck.wording.messages import Message, listing


def over_the_axis(
    rows: pd.DataFrame,
    points: list[pd.DataFrame],
    points_given: bool,
    sections: list[pd.DataFrame],
    notices: list[str],
) -> pd.DataFrame:
    """The rows, with offset 0 for those marked `centreline` if nothing else can place them.

    A table of `points` comes first. And a section that is read twice at once has several points.
    """
    known = {folded(name) for table in points for name in table["point"].unique()}
    placed = each(
        lambda name: bool(name) and (points_given or folded(name) in known), rows["point"], bool
    )
    log = rows[rows["centreline"].notna() & ~placed]
    log = log.assign(section=_names(log, sections))
    state = [*SECTION_KEY, *log.columns.intersection([*WHEN, "point_depth_m"])]
    read = log[measured(log)].drop_duplicates([*state, *log.columns.intersection(TOTALS)])
    log = log[~log["source"].isin(read["source"][read.duplicated(state)])]
    if log.empty:
        return rows
    notices.append(at_place(listing(log["source"].unique()), Message("taken_as_centreline")))
    rows = rows.assign(offset_m=rows.get("offset_m", np.nan))
    rows.loc[log.index, ["section", "point", "offset_m"]] = log[["section"]].assign(
        point="", offset_m=0.0
    )
    return rows


def _names(log: pd.DataFrame, sections: list[pd.DataFrame]) -> pd.Series:
    """Each row's section. It goes by its ring, and not its chainage, if the `sections` do."""
    names = named_sections(log)
    if "ring" not in log or not sections:
        return names
    known = set(map(folded, named_sections(stacked(sections))))
    by_ring = known.isdisjoint(map(folded, names)) and not known.isdisjoint(log["ring"])
    return log["ring"] if by_ring else names
