"""SIMULATED drives that are still under way, written without any of the package's code."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, logit, ndtr, ndtri

START = pd.Timestamp("2025-03-01")
SPACING_M, DEPTH_M, DIAMETER_M, WIDTH_M = 9.6, 15.0, 6.2, 7.0
OFFSETS = (-13, -6, 0, 6, 13)
LEAD_M = 30.0  # a stud is first read this far ahead of the face
# The share of the slow settlement that has come, after so many times its half time.
CURVES = {
    "exponential": lambda x: 1 - 0.5**x,
    "hyperbola": lambda x: x / (1 + x),
    "root of time": lambda x: np.sqrt(1 - 0.75**x),  # as Terzaghi's consolidation begins
    "late start": lambda x: 1 - 0.5 ** (x**1.6),
}


class Drive(NamedTuple):
    """`readings` has every day's, even after `today`. `truth` has a row for each stud."""

    readings: pd.DataFrame
    progress: pd.DataFrame
    truth: pd.DataFrame
    today: pd.Timestamp

    def until(self, days_on=0):
        """The readings and the log, as they stand so many days after today."""
        day = self.today + pd.Timedelta(days=days_on)
        return tuple(table[table["date"] <= day] for table in (self.readings, self.progress))

    def by_dates_alone(self):
        """Today's readings, with the date on which the face passed, in place of the log."""
        passed = self.truth.set_index("point")["passed"].dt.round("D")
        readings, _ = self.until()
        return readings.assign(passed_date=readings["point"].map(passed[passed <= self.today]))

    def by_distances(self):
        """Today's readings, with the distance from the face, in place of the log."""
        readings, log = self.until()
        face = readings["date"].map(log.set_index("date")["chainage_m"])
        return readings.assign(face_distance_m=(readings["chainage_m"] - face).round(1))


@dataclass(frozen=True)
class Live:
    """One drive, with a stud over the axis every 9.6 m, and an array at every fifth.

    The face's pace changes from day to day, and it stops. Errors of levelling carry over from one
    day to the next, and all of a stud's readings share the error of its first level.
    """

    days: int = 45  # since the drive began
    curve: str = "exponential"
    median_mm: float = 12.0
    scatter: float = 0.3
    slow_share: float = 0.45
    half_time: float = 7.0
    pace_m: float = 8.0
    stoppages: float = 0.05  # the chance each day that the face stops, for 2 to 6 days
    levelling_mm: float = 0.3
    carried_over: float = 0.3
    blunders: float = 0.005  # the share of readings that are 3 mm out
    misfit: float = 0.06  # of the maximum
    heave: float = 0.0  # just ahead of the face, as a share of the final settlement
    multiplied: bool = False  # whether the slow part waits for the face's
    length_m: float = np.inf  # of the part that has studs
    read_for: int = 400  # days after the face has passed

    def but(self, **changes):
        return replace(self, **changes)

    def drive(self, seed, more_days=60):
        rng = np.random.default_rng(seed)
        days = np.arange(self.days + more_days + 1)
        face = 1000 + np.cumsum(self._advances(rng, len(days)))
        end = min(face[self.days] + LEAD_M, 1000 + self.length_m)
        chainages = np.arange(1000 + LEAD_M + 10, end, SPACING_M).round(1)
        sections = [self._section(rng, k, c, days, face) for k, c in enumerate(chainages)]
        readings, truth = (pd.concat(t, ignore_index=True) for t in zip(*sections, strict=True))
        log = pd.DataFrame({"date": _dates(days), "chainage_m": face.round(1)})
        return Drive(readings, log, truth, _dates(self.days))

    def _advances(self, rng, count):
        advance = self.pace_m * rng.uniform(0.6, 1.4, count)
        for day in np.flatnonzero(rng.random(count) < self.stoppages):
            advance[day : day + rng.integers(2, 7)] = 0
        return advance

    def _section(self, rng, number, chainage, days, face):
        greatest = self.median_mm * rng.lognormal(0, self.scatter)
        width = WIDTH_M * rng.lognormal(0, 0.1)
        slow = expit(logit(self.slow_share) + rng.normal(0, 0.3))
        half_time = self.half_time * rng.lognormal(0, 0.25)
        passed = np.interp(chainage, face + 1e-9 * days, days)
        read = (chainage - face < LEAD_M) & (days < passed + self.read_for)
        ahead, since = (chainage - face)[read], (days - passed).clip(0)[read]
        by_face = ndtr(ndtri(0.3) + rng.normal(0, 0.15) - ahead / width)
        in_time = CURVES[self.curve](since / half_time) * (by_face if self.multiplied else 1)
        reached = (1 - slow) * by_face + slow * in_time
        reached -= self.heave * np.exp(-0.5 * (ahead / width - 1.2) ** 2 / 0.5**2)

        offsets = np.array(OFFSETS if number % 5 == 0 else [0])
        trough = np.exp(-0.5 * ((offsets - rng.normal(0, 0.5)) / width) ** 2)
        final = greatest * (
            trough + rng.normal(0, self.misfit, len(offsets)) * (5 * trough).clip(0, 1)
        )
        settlement = final[:, None] * reached + self._errors(rng, len(offsets), read.sum())
        studs = pd.DataFrame(
            {
                "region": "simulated live",
                "section": f"S{number:03}",
                "point": [f"S{number:03}-{k + 1}" for k in range(len(offsets))],
                "chainage_m": chainage,
                "axis_depth_m": DEPTH_M,
                "diameter_m": DIAMETER_M,
                "offset_m": offsets,
            }
        )
        readings = studs.loc[studs.index.repeat(read.sum())].assign(
            date=np.tile(_dates(days[read]), len(offsets)),
            settlement_mm=settlement.ravel().round(2),
        )
        truth = studs.assign(final_mm=final, passed=_dates(passed), days_ago=self.days - passed)
        return readings, truth

    def _errors(self, rng, studs, count):
        errors = rng.standard_normal((studs, count))
        for day in range(1, count):
            fresh = np.sqrt(1 - self.carried_over**2) * errors[:, day]
            errors[:, day] = self.carried_over * errors[:, day - 1] + fresh
        errors += rng.normal(0, 0.7, (studs, 1))
        blunders = (rng.random(errors.shape) < self.blunders) * rng.choice([-3, 3], errors.shape)
        return self.levelling_mm * errors + blunders


def _dates(days):
    return START + pd.to_timedelta(days, "D")
