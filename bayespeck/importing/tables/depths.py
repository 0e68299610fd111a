"""A tunnel's depth, from the levels of the ground and of its axis or crown."""

import numpy as np
import pandas as pd

from bayespeck.survey.columns import ALONG, LEVELS, NUMERIC, SECTION_KEY
from bayespeck.survey.row_messages import refuse_where


def depth_from_levels(rows: pd.DataFrame) -> pd.DataFrame:
    """One table's rows, with `axis_depth_m` or `cover_m` in place of any such levels.

    Where each point has its own ground level, that of the point nearest the axis is taken.
    """
    below = next((name for name in LEVELS[1:] if name in rows), "")
    if below and "ground_level_m" in rows:
        ground = rows["ground_level_m"]
        if "offset_m" in rows:
            place = SECTION_KEY if "section" in rows else ["source", *SECTION_KEY, *ALONG]
            labels = rows.columns.intersection(place)
            nearest = rows.iloc[np.argsort(rows["offset_m"].abs().to_numpy(), kind="stable")]
            ground = nearest.groupby(list(labels), dropna=False)["ground_level_m"].transform(
                "first"
            )
        depth = (ground - rows[below]).round(9).reindex(rows.index)
        column = "axis_depth_m" if below == "axis_level_m" else "cover_m"
        wrong, rule = depth.notna() & ~NUMERIC[column].allows(depth), NUMERIC[column].rule
        refuse_where(rows, wrong, "levels_give_no_depth", column=below, depth=depth, rule=rule)
        rows = rows.assign(**{column: depth})
    return rows.drop(columns=rows.columns.intersection(LEVELS))
