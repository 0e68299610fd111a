"""The dated readings while they are being timed, and the doubts that come up on the way."""

import numpy as np
import pandas as pd

from bayespeck.survey.columns import PASSED
from bayespeck.survey.doubts import Doubt
from bayespeck.wording.messages import Message, listing

NO_DISTANCE = np.inf  # the `timing` of a reading of which only the time is known
NEAR_DEPTHS, NEAR_DAYS = 2.0, 3.0  # within which a face moves a section


class Timesheet:
    """`read` has the dated readings, and `sections` gains the days on which they were passed.

    A day is counted from 1970. Each reading has `when` it was taken, and as `place` its section's
    row. Once timed, it has its face distance in m as `timing`, and `over_two` tells whether that is
    from a second bore's face.
    """

    def __init__(self, read: pd.DataFrame, sections: pd.DataFrame, notices: list[str]) -> None:
        self.read = read.assign(timing=np.nan)
        self.sections, self.notices = sections, notices

    def timed(self) -> pd.DataFrame:
        return self.read[self.read["timing"].notna()]

    def waiting(self) -> pd.DataFrame:
        return self.read[self.read["timing"].isna()]

    def of_section(self, rows: pd.DataFrame, column: str) -> pd.Series:
        """For each of these readings, its section's value in a column."""
        return rows["place"].map(self.sections[column])

    def near_m(self, rows: pd.DataFrame) -> pd.Series:
        """For each reading, the distance within which a face moves its section."""
        return NEAR_DEPTHS * self.of_section(rows, "axis_depth_m")

    def days_since(self, rows: pd.DataFrame) -> pd.Series:
        """For each reading, the days since the face that it goes by passed; NaN if not known."""
        first, second = (self.of_section(rows, column) for column in PASSED)
        return rows["when"] - second.where(rows["over_two"], first)

    def time(self, timing: pd.Series, over_two: pd.Series | None = None) -> None:
        """Give some readings their timing."""
        self.read.loc[timing.index, "timing"] = timing
        if over_two is not None:
            self.read.loc[timing.index, "over_two"] = over_two[timing.index]

    def doubt(self, kind: str, rows: pd.DataFrame, **values: object) -> None:
        """Add a doubt about the sections of these readings, if there are any."""
        if len(names := rows["section"].unique()):
            self.notices.append(Doubt(Message(kind, names=listing(names), **values), names))

    def leave_out(self, kind: str, rows: pd.DataFrame, **values: object) -> None:
        """Drop these readings with a notice, if there are any."""
        self.read = self.read.drop(rows.index, errors="ignore")
        if names := listing(rows["section"].unique()):
            self.notices.append(Message(kind, names=names, count=len(rows), **values))
