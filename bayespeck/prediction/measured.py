"""What was measured at a monitored section, which no answer for it may fall short of.

A fitted trough is smooth, and real ground is not: one stud may sink well below it. So the section's
maximum is, in each draw, the greater of the trough's and that of the ground at its deepest stud.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Indices, Reals
from bayespeck.model.movement import Movement
from bayespeck.posterior.fitted import Fitted, model_of
from bayespeck.posterior.outliers import discounted, share_reached
from bayespeck.survey.columns import DAYS, READING, STATE
from bayespeck.survey.timed.since_face import is_latest

# A sharp tip can look like a knocked stud, so a doubted reading is followed up to this many times
# the depth of its trough.
_CREDIBLE = 2.0
_NEARLY_ALL = 0.9


class Greatest(NamedTuple):
    """A section's greatest reading, in mm, and the depth of its point in m.

    It is `doubted` if the fit takes it for a knocked stud. `followed_mm` is the greatest that the
    answer follows, or NaN.
    """

    mm: float
    point_depth_m: float
    doubted: bool
    followed_mm: float


def wild(fitted: Fitted) -> pd.DataFrame:
    """The doubted readings that lie so far beyond their troughs that no answer follows them."""
    far = discounted(fitted)
    return far[far["settlement_mm"].abs() > _CREDIBLE * far["trough_mm"]]


def _readings(fitted: Fitted, places: Indices) -> pd.DataFrame:
    """The readings of some sections, with their section's `place`. Of timed ones, the latest.

    One that the fit takes for a knocked stud is `doubted`. It is still `followed`, unless it is
    wildly beyond its trough. The maximum that a summary states counts as a centreline reading.
    """
    of_reading = model_of(fitted).levels.reading_section
    wanted = np.isin(of_reading, places)
    wanted[wanted] = is_latest(fitted.survey.readings[wanted])
    rows = fitted.survey.readings.loc[wanted, READING + STATE].assign(place=of_reading[wanted])
    rows["doubted"] = rows.index.isin(discounted(fitted).index)
    rows["followed"] = ~rows.index.isin(wild(fitted).index)
    stated = {"settlement_mm": fitted.survey.sections["max_settlement_mm"].to_numpy()[places]}
    summaries = pd.DataFrame({**stated, "offset_m": 0.0, "place": places})
    summaries = summaries.dropna().assign(doubted=False, followed=True)
    rows = pd.concat([rows, summaries], ignore_index=True)
    return rows.fillna({"point_depth_m": 0.0})


def readings_of(fitted: Fitted, place: int, point_depth: float) -> pd.DataFrame:
    """A section's readings at the depth nearest to `point_depth`, as `_readings` gives them."""
    rows = _readings(fitted, np.array([place]))
    apart = (rows["point_depth_m"] - point_depth).abs()
    return rows[apart == apart.min()]


def trusted(fitted: Fitted, place: int, point_depth: float) -> pd.DataFrame:
    """A section's readings at just that depth in m, without any from a knocked stud."""
    rows = fitted.survey.readings[model_of(fitted).levels.reading_section == place]
    rows = rows[np.isclose(rows["point_depth_m"].fillna(0.0), point_depth)]
    return rows[~rows.index.isin(discounted(fitted).index)]


def at_moment(fitted: Fitted, days: float | None) -> pd.DataFrame:
    """The readings to draw beside a band that is final, or for so many `days` after the face.

    A timed one is final if it is its stud's latest and nearly all has come. None has a distance.
    """
    readings = fitted.survey.readings
    timed = readings[DAYS].notna()
    if days is not None:
        chosen = (readings[DAYS] - days).abs() <= max(0.5, 0.1 * days)
        chosen &= ~(readings["face_distance_m"] > 0)
    else:
        chosen = ~timed | (is_latest(readings) & (share_reached(fitted) > _NEARLY_ALL))
    return readings.assign(face_distance_m=readings["face_distance_m"].mask(timed))[chosen]


def deepest_first(fitted: Fitted) -> list[tuple[int, Greatest]]:
    """Each section's place in the survey, and its greatest settlement at the surface."""
    rows = _readings(fitted, np.arange(len(fitted.survey.sections))).query("point_depth_m == 0")
    rows = rows.sort_values("settlement_mm", ascending=False, kind="stable")
    followed_mm = rows[rows["followed"]].groupby("place")["settlement_mm"].max()
    rows = rows.assign(followed_mm=rows["place"].map(followed_mm))
    return [
        (row.place, Greatest(row.settlement_mm, 0.0, row.doubted, row.followed_mm))
        for row in rows.drop_duplicates("place").itertuples()
    ]


def greatest(readings: pd.DataFrame, upward: bool = False) -> Greatest:
    """The greatest settlement among `readings_of` a section, or `upward` the greatest heave."""
    moved = 0.0 - readings["settlement_mm"] if upward else readings["settlement_mm"]
    row = readings.loc[moved.idxmax()]
    followed = moved[readings["followed"]].max()
    return Greatest(
        float(moved.max()), float(row["point_depth_m"]), bool(row["doubted"]), float(followed)
    )


def at_extreme_studs(
    movement: Movement, readings: pd.DataFrame, rng: np.random.Generator
) -> tuple[Reals, Reals]:
    """For each draw, the ground's settlement at its deepest stud and heave at its highest, in mm.

    Each is the reading, give or take the levelling error. Under a trough the settlement also gains
    what the model adds between the reading and the question: the rest of the face's passage,
    a second bore, or a change of depth. With no reading to follow, both are minus infinity.
    """
    followed = readings[readings["followed"]]
    if followed.empty:
        return -np.inf, -np.inf
    deepest = followed.nlargest(1, "settlement_mm")
    error = rng.normal(0, movement.values["noise_floor_mm"])
    settlement = deepest["settlement_mm"].item() + error + movement.gain_since(deepest)
    return settlement, error - followed["settlement_mm"].min()
