"""Studs with timed readings, carried on to other moments. Each keeps its own datum and misfit."""

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Floats, Indices, pick
from bayespeck.model import noise
from bayespeck.model.family import Family
from bayespeck.model.likelihood import Likelihood
from bayespeck.model.terms import Values
from bayespeck.model.visits import carried_over, days_between, renewed
from bayespeck.recipes.site import Site
from bayespeck.survey.columns import DAYS, TIMING
from bayespeck.survey.studs import studs
from bayespeck.survey.timed.since_face import is_latest

_SUDDEN = 3.0  # times the usual fresh error


class Onward:
    """What one section's `past` readings imply at other moments, in mm by (draw, moment).

    A moment is a row like a reading's. `latest` has each stud's latest timed reading.
    """

    def __init__(
        self,
        family: Family,
        values: Values,
        site: Site,
        past: pd.DataFrame,
        rng: np.random.Generator,
    ) -> None:
        self._family, self._site, self._rng, self.past = family, site, rng, past
        read, values = family.at_one_section(past, values, site)
        self._values = values
        self._studs = past.iloc[read.first_reading]
        self._own = read.stud_errors(values).draw(rng)
        size = pick(read.expected(values)[1], read.profile[read.first_reading])
        self._usual = noise.stud_scales(values, size)
        self._wobble = values[noise.WOBBLE] * size * rng.standard_normal(self._own.misfit.shape)
        self.latest = past[is_latest(past) & past[DAYS].notna()]

        # A curve cannot follow a sudden drop, which may be the start of a collapse. So a latest
        # reading far below its curve is carried on as the ground's. It may as well be a blunder, so
        # only half the draws of later readings have it.
        self._dropped, self._last_error = np.zeros((2, *self._wobble.shape))
        stud = self.stud_of(self.latest)
        below = self.latest["settlement_mm"].to_numpy() - self._smooth(self.latest, stud)
        below -= self._own.datum[:, stud]
        self._dropped[:, stud] = below * (below > _SUDDEN * pick(self._usual.fresh, stud))
        self._last_error[:, stud] = below - self._dropped[:, stud]
        self._latest_by_stud = self.latest.set_axis(stud)

    def _likelihood(self, moments: pd.DataFrame) -> Likelihood:
        return self._family.at_one_section(moments, {}, self._site)[0]

    def stud_of(self, moments: pd.DataFrame) -> Indices:
        """The number of each moment's stud, or −1 for one that has not been read."""
        numbers = studs(pd.concat([self._studs, moments], ignore_index=True))
        return pd.Index(numbers[: len(self._studs)]).get_indexer(numbers[len(self._studs) :])

    def reached(self, moments: pd.DataFrame) -> Floats:
        """The share of its section's final settlement that has come at each moment."""
        return self._likelihood(moments).reached(self._values)

    def _smooth(self, moments: pd.DataFrame, stud: Indices) -> Floats:
        read = self._likelihood(moments)
        misfit = self._own.misfit[:, stud] * read.reached(self._values)
        return read.expected(self._values)[0] + misfit

    def ground(self, moments: pd.DataFrame) -> Floats:
        """The ground's settlement. The moments of one stud share their wobble, so it is smooth."""
        stud = self.stud_of(moments)
        return self._smooth(moments, stud) + (self._wobble + self._dropped)[:, stud]

    def readings(self, moments: pd.DataFrame) -> Floats:
        """What a surveyor might read. A stud that has not been read has errors of its own."""
        stud = self.stud_of(moments)
        new = self._own.fresh[:, stud] * self._rng.standard_normal((len(self._wobble), len(stud)))
        days = days_between(moments, self._latest_by_stud.reindex(stud))
        carried = carried_over(self._values, days)
        fresh = carried * self._last_error[:, stud] + renewed(carried) * new
        lasting = self._own.datum + self._dropped * (self._rng.random(self._dropped.shape) < 0.5)
        known = self._smooth(moments, stud) + lasting[:, stud] + fresh
        if (stud >= 0).all():
            return known
        return np.where(stud >= 0, known, self._likelihood(moments).draw(self._values, self._rng))

    def misfits(self, moments: pd.DataFrame) -> Floats:
        """The final misfit at each moment's stud, in units of its usual scale."""
        stud = self.stud_of(moments)
        return (self._own.misfit + self._wobble)[:, stud] / pick(self._usual.misfit, stud)

    def when_final(self, readings: pd.DataFrame) -> pd.DataFrame:
        """For each of these readings, the moment at which its stud is final, over every bore."""
        over_two = 1.0 if "second_offset" in self._site else np.nan
        blank = dict.fromkeys(["face_distance_m", *TIMING], np.nan)
        return readings.assign(with_second=over_two, **blank)

    def final(self, latest: pd.DataFrame) -> Floats:
        """The final settlement at the studs of these `latest` readings, which it cannot undo.

        So it is no less than the reading, give or take levelling. That error rises and falls with
        the forecast, since the greater of two independent draws would be too high.
        """
        ground = self.ground(self.when_final(latest))
        standard = (ground - np.median(ground, axis=0)) / ground.std(axis=0)
        levelling = noise.noise_scale(self._values, 0.0)
        return np.maximum(ground, latest["settlement_mm"].to_numpy() + levelling * standard)
