"""One point's forecast: the band that runs on from its readings, and how soon it will slow."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Floats
from bayespeck.ground.slow import FINAL_DAYS
from bayespeck.posterior.draws import BOUNDS, interval, tails
from bayespeck.posterior.onward import Onward
from bayespeck.survey.columns import DAYS, FIRST_DAYS
from bayespeck.survey.doubts import point_names
from bayespeck.survey.timed.since_face import ONE_DAY

# Days after the latest reading: each at first, and then ever further apart.
_AHEAD_DAYS = np.unique(np.r_[0:21, np.geomspace(21, FINAL_DAYS, 50).round()])


@dataclass(frozen=True, eq=False)
class Forecast:
    """One `point`'s way on from its latest reading, if the face keeps its usual pace.

    `readings` has the date and settlement_mm of those that the calibration kept. `band` is for a
    surveyor's reading, by date, in mm. The latest was `days_since_face` after the face passed, or 0
    or less if it had not. `days_to_slow` is the interval of the days from then until the point
    sinks by less than `rate_mm_d` a day for good. These leave out a second bore that is not near.
    `final_mm` is the interval of the ground's final settlement there, over every bore.
    """

    point: str
    days_since_face: float
    rate_mm_d: float
    days_to_slow: pd.Series
    readings: pd.DataFrame
    band: pd.DataFrame
    final_mm: pd.Series


def forecast_of(
    onward: Onward,
    latest: pd.DataFrame,
    final_mm: Floats,
    pace: float,
    rate_mm_d: float,
    level: float,
) -> Forecast:
    """The forecast for the stud that has this one `latest` reading, and these draws of `final_mm`.

    The face's `pace` is in m a day.
    """
    moments = _moments_after(latest, pace)
    ground = onward.ground(moments)
    elapsed = ((moments["date"] - moments["date"].iloc[0]) / ONE_DAY).to_numpy()
    fast = np.diff(ground, axis=1) / np.diff(elapsed) > rate_mm_d
    slowed = np.max(fast * elapsed[1:], axis=1, initial=0.0)
    bounds = np.quantile(onward.readings(moments), tails(level), axis=0)
    own = onward.past[onward.stud_of(onward.past) == onward.stud_of(latest)]
    return Forecast(
        point_names(latest)[0],
        float(latest[DAYS].iloc[0]),
        rate_mm_d,
        np.ceil(pd.Series(interval(slowed, level))),
        own[["date", "settlement_mm"]].dropna().sort_values("date").reset_index(drop=True),
        moments[["date"]].assign(**dict(zip(BOUNDS, bounds, strict=True))),
        pd.Series(interval(final_mm, level)),
    )


def _moments_after(latest: pd.DataFrame, pace: float) -> pd.DataFrame:
    """A row for that reading's own moment, and for each later one until the stud is final."""
    ahead, days = latest[["face_distance_m", DAYS]].iloc[0]
    days = -ahead / pace if ahead > 0 else days
    elapsed = np.unique(np.minimum(_AHEAD_DAYS, max(np.floor(FINAL_DAYS - days), 0)))
    rows = latest.iloc[[0] * len(elapsed)].reset_index(drop=True)
    return rows.assign(
        date=rows["date"] + pd.to_timedelta(elapsed, "D"),
        face_distance_m=ahead - pace * elapsed,
        **{DAYS: days + elapsed, FIRST_DAYS: rows[FIRST_DAYS] + elapsed},
    )
