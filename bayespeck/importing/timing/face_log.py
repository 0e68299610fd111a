"""A log of the face's chainage or ring by date, and the face's course through it."""

import re
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Floats
from bayespeck.importing.cells import dates
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.formats.opening import Data
from bayespeck.importing.imported import read_side
from bayespeck.importing.rows.joining import stacked
from bayespeck.survey.columns import RING
from bayespeck.survey.labels import each, plain
from bayespeck.survey.row_messages import note_rows, refuse_rows, row_of
from bayespeck.wording.messages import Message

_BACKWARD_M, _FASTEST_M_A_DAY = 2.0, 100.0


def read_progress(data: Data, choices: Choices, notices: list[str]) -> pd.DataFrame:
    """The log's rows, with their `day` since 1970, `bore`, chainage and `RING`."""
    file = read_side(data, "progress", choices.reading("progress"), notices)
    rows = stacked(file.of("progress"))
    rows["day"] = dates.read_dates(rows, choices.day_first, notices)
    rows[RING] = each(_last_ring, rows["ring"], float) if "ring" in rows else np.nan
    rows = rows.assign(bore=rows.get("bore", ""), chainage_m=rows.get("chainage_m", np.nan))
    undated = rows["day"].isna()
    note_rows(rows[undated], "progress_undated", notices)
    if undated.all():
        raise InputError(Message("progress_too_short", source=file.source.name))
    return rows[~undated]


def _last_ring(cell: str) -> float:
    """The ring in a cell such as '108', 'R108' or '101-108'; or NaN for 'stopped'."""
    numbers = re.findall(r"(?:^-)?[0-9]+(?:\.[0-9]+)?", plain(cell))
    return float(numbers[-1]) if numbers else np.nan


class Course:
    """One face's way along its drive. It had `driven` so many m by each of some rising `days`.

    `direction` is 1 if it goes toward rising chainage, and else −1. `pace` is its mean, in m a day.
    """

    def __init__(self, days: Floats, places_m: Floats) -> None:
        self.direction = 1.0 if np.cov(days, places_m)[0, 1] >= 0 else -1.0
        furthest = pd.Series(self.direction * places_m).groupby(days).max().cummax()
        self.days, self.driven = _with_stoppages(furthest.index.to_numpy(), furthest.to_numpy())
        self.pace = np.ptp(self.driven) / np.ptp(self.days)

    def ahead(self, places_m: Any, days: Any) -> Any:
        """How far each place lay ahead of the face on its day, in m. Arrays or Series.

        Past the end of the log, the face keeps its pace.
        """
        beyond = self.pace * np.maximum(days - self.days[-1], 0)
        return self.direction * places_m - np.interp(days, self.days, self.driven) - beyond

    def passed(self, places_m: Floats) -> Floats:
        """The day on which the face reached each place; or NaN for one outside the log."""
        wanted = self.direction * places_m
        after = np.searchsorted(self.driven, wanted).clip(1, len(self.driven) - 1)
        start, end = self.driven[after - 1], self.driven[after]
        share = (wanted - start) / np.maximum(end - start, 1e-9)
        day = self.days[after - 1] + share * (self.days[after] - self.days[after - 1])
        return np.where((wanted >= self.driven[0]) & (wanted <= self.driven[-1]), day, np.nan)


def _with_stoppages(days: Floats, driven: Floats) -> tuple[Floats, Floats]:
    """The log, with a row for the end of each stoppage that it only implies.

    Many logs skip the days on which nothing was driven. So a long gap with only one usual step of
    advance was spent at rest, but for its end.
    """
    gaps, steps = np.diff(days), np.diff(driven)
    if not (steps > 0).any():
        return days, driven
    gap, step = np.median(gaps[steps > 0]), np.median(steps[steps > 0])
    stopped = np.flatnonzero((gaps > 1.5 * gap) & (steps <= 1.5 * step))
    return np.insert(days, stopped + 1, days[stopped + 1] - gap), np.insert(
        driven, stopped + 1, driven[stopped]
    )


def course_of(rows: pd.DataFrame, places_m: pd.Series) -> Course:
    """The course that one face's rows of a log give. One that no face could drive is refused."""
    if rows["day"].nunique() < 2 or places_m.nunique() < 2:
        raise InputError(Message("progress_too_short", source=rows["source"].iloc[0]))
    course = Course(rows["day"].to_numpy(), places_m.to_numpy())
    rows = rows.assign(driven=course.direction * places_m).sort_values(["day", "driven"])
    rows = rows.join(rows[["source", "row", "day", "driven"]].shift().add_prefix("last_"))
    step, gap = rows["driven"] - rows["last_driven"], rows["day"] - rows["last_day"]

    def complaint(r: Any) -> Message:
        shown = {"date": dates.spell(r.day), "there": row_of(r.last_source, int(r.last_row))}
        kind = "face_goes_back" if r.driven < r.last_driven else "face_leaps"
        return Message(kind, metres=abs(r.driven - r.last_driven), **shown)

    refuse_rows(
        rows[(step < -_BACKWARD_M) | (step > _FASTEST_M_A_DAY * gap.clip(lower=1))], complaint
    )
    return course
