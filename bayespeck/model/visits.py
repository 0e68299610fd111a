"""The visits to each stud, in order, and how far one visit's error carries over to the next.

    fresh error = ρ^days·the last visit's + √(1 − ρ^(2·days))·a new one

ρ is the carry-over in a day. Only timed readings have it. A model that took each day's error as new
would be too sure of a stud that has been read for long.
"""

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Array, Floats, Indices, exp, log, pick, running, sqrt
from bayespeck.model.terms import Values
from bayespeck.survey.columns import DAYS
from bayespeck.survey.timed.since_face import ONE_DAY

CARRY_OVER = "noise_carry_over"
_UNRELATED_DAYS = 1e6  # so long that nothing carries over


def _dates(readings: pd.DataFrame) -> np.ndarray:
    """The date of each timed reading, and NaT for the others."""
    return readings["date"].where(readings[DAYS].notna()).to_numpy("datetime64[s]")


def days_between(readings: pd.DataFrame, others: pd.DataFrame) -> Floats:
    """The days between each reading and the other in its row. Less than one day counts as one."""
    days = np.abs(_dates(readings) - _dates(others)) / ONE_DAY
    return np.nan_to_num(days, nan=_UNRELATED_DAYS).clip(1)


def carried_over(values: Values, days: Floats) -> Array:
    """The share of a fresh error that is left after so many `days`."""
    return exp(days * log(values[CARRY_OVER]))


def renewed(carried: Array) -> Array:
    """The scale of an error's new part, as a share of the whole's, where so much is `carried`."""
    return sqrt(1 - carried**2)


class Visits:
    """Some `readings`, and the number of each one's `stud`. The methods keep the readings' order.

    `order` has their places stud by stud, and by date.
    """

    def __init__(self, readings: pd.DataFrame, stud: Indices) -> None:
        self.stud, self.order = stud, np.lexsort((_dates(readings), stud))
        self._places = np.argsort(self.order)
        self._last = np.roll(self.order, 1)[self._places]
        revisit = (stud[self._last] == stud) & (self._places > 0)
        since_last = days_between(readings, readings.iloc[self._last])
        self._days = np.where(revisit, since_last, _UNRELATED_DAYS)

    def new_parts(self, values: Values, *series: Array) -> tuple[list[Array], Array]:
        """Each series less what it carries over, and over its `renewed` scale; and ln of that.

        Fresh errors come out independent, and as large as they were.
        """
        if CARRY_OVER not in values:
            return list(series), np.zeros(len(self.stud))
        carried = carried_over(values, self._days)
        scale = renewed(carried)
        return [(one - carried * pick(one, self._last)) / scale for one in series], log(scale)

    def accumulated(self, values: Values, new: Floats) -> Floats:
        """The fresh errors that have these new parts. It undoes `new_parts`."""
        if CARRY_OVER not in values:
            return new
        carried = carried_over(values, self._days)
        added = new * renewed(carried)
        return running(added[..., self.order], carried[..., self.order])[..., self._places]

    def correlation(self, values: Values, rows: Indices) -> Array:
        """That of fresh errors, by (stud, visit, visit). `rows` has each stud's visits in order."""
        if CARRY_OVER not in values:
            return np.eye(rows.shape[1])
        days = self._days[rows].cumsum(axis=1)
        return carried_over(values, np.abs(days[:, :, None] - days[:, None, :]))
