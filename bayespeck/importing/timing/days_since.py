"""A column of the days since the face passed, as the dates by which all readings are timed."""

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.importing.cells import dates
from bayespeck.importing.rows.readings import measured
from bayespeck.importing.timing.passing import same_sections
from bayespeck.survey.columns import DAYS, PASSED, SECTION_KEY
from bayespeck.survey.dataset import Survey
from bayespeck.survey.doubts import Doubt
from bayespeck.survey.row_messages import refuse_rows, refuse_where
from bayespeck.wording.messages import Message

# In days since 1970. Where no date is known, 1 January 1950 stands in, which no one takes for true.
_STAND_IN, _EARLIEST_TRUE = -7305.0, -3652.0
_SAME_DAY = 1.5  # days, since whole days are counted from any hour


def with_dates_of_passing(
    rows: pd.DataFrame, known: Survey | None, day_first: bool | None, notices: list[str]
) -> pd.DataFrame:
    """The rows without `DAYS`, and with the date of reading or of passing that those imply.

    Where neither is given, the sections' last readings are taken to be of one day.
    """
    before = dates.to_days(known.readings["date"]).max() if known else np.nan
    if DAYS not in rows and not before < _EARLIEST_TRUE:
        return rows
    rows = rows.reindex(columns=list(dict.fromkeys([*rows, DAYS, *PASSED])))
    rows, days = rows.assign(date=rows.get("date", "")).drop(columns=DAYS), rows[DAYS]
    day = pd.Series(dates.read_dates(rows, day_first, []), rows.index)
    if before < _EARLIEST_TRUE < day.max():
        raise InputError(Message("calibration_has_no_dates"))
    summaries = days.notna() & rows["max_settlement_mm"].notna() & ~measured(rows)
    refuse_where(rows, summaries, "summary_not_final_surface")
    over_two = rows["with_second"].notna()
    face = [*(rows[column] for column in SECTION_KEY), over_two]
    # A reading ahead of the face may be given as 0 days.
    implied = (day - days).where((days != 0) | ~(days > 0).groupby(face).transform("any"))
    passed = _stated(rows, over_two, known).fillna(implied.groupby(face).transform("median"))
    refuse_rows(
        rows.assign(days=days, passed=passed)[(implied - passed).abs() > _SAME_DAY],
        lambda r: Message(
            "days_belie_dates", days=r.days, date=r.date, passed=dates.spell(r.passed)
        ),
    )
    if (days.notna() & passed.isna()).any():
        last = day.fillna(passed + days).max()
        last = next(one for one in (last, before, _STAND_IN) if not np.isnan(one))
        passed = passed.fillna(last - days.groupby(face).transform("max"))
        notices.append(Doubt(Message("last_readings_of_one_day", date=dates.spell(last))))
    for column, own in zip(PASSED, (~over_two, over_two), strict=True):
        rows[column] = rows[column].fillna(passed.where(own))
    undated = day.isna() & days.notna()
    rows.loc[undated, "date"] = dates.from_days((passed + days)[undated]).astype(str)
    return rows


def _stated(rows: pd.DataFrame, over_two: pd.Series, known: Survey | None) -> pd.Series:
    """For each row, the day on which its last face passed, by its section or a `known` survey."""
    stated = rows.groupby(SECTION_KEY)[PASSED].transform("first")
    if known:
        same = same_sections(rows, known.sections)
        theirs = known.sections[PASSED].apply(dates.to_days)
        stated = stated.fillna(theirs.loc[same].set_axis(same.index))
    return stated[PASSED[1]].where(over_two, stated[PASSED[0]])
