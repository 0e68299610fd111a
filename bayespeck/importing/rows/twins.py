"""Second bores: which readings include one, and how deep its axis lies."""

import numpy as np
import pandas as pd

from bayespeck.importing.rows.readings import has_any, measured
from bayespeck.survey.columns import SECOND_BORE, SECTION_KEY, WHERE
from bayespeck.survey.row_messages import refuse_rows
from bayespeck.wording.messages import Message, listing


def mark_second(rows: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """The rows with `with_second`, which is 1 where a reading includes a second bore.

    Written once for a section, like any of its geometry, a second bore holds for all of a file's
    readings of it. Written on several of them, or on one of a point's two, it holds for just those.
    """
    if not rows.columns.intersection(SECOND_BORE).size:
        return rows.assign(with_second=np.nan)
    written, read = has_any(rows, SECOND_BORE), measured(rows)
    section = [rows[column] for column in ("file", *SECTION_KEY)]
    again = rows.duplicated(["file", *SECTION_KEY, "point", "offset_m", WHERE[0]], keep=False)
    by_row = (written & read).groupby(section).transform("sum") > 1
    by_row |= (written & read & again).groupby(section).transform("any")
    included = read & written.where(by_row, written.groupby(section).transform("any"))
    rows = rows.assign(with_second=np.where(included, 1.0, np.nan))
    twins = included.groupby(section[1:]).transform("any")
    if names := listing(rows["section"][read & twins & ~included].unique()):
        count = (read & twins & ~included).sum()
        notices.append(Message("readings_before_second_bore", count=count, names=names))
    return rows


def settle_second(sections: pd.DataFrame) -> pd.DataFrame:
    """The sections, with the first bore's axis depth for each second bore that states none."""
    offset, depth = (sections[column] for column in SECOND_BORE)
    unplaced = sections[offset.isna() & depth.notna()]
    refuse_rows(unplaced, lambda r: Message("second_bore_has_no_offset", section=r.section))
    same = sections["axis_depth_m"].where(offset.notna())
    return sections.assign(second_axis_depth_m=depth.fillna(same))
