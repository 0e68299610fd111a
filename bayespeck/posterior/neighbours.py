"""The wander at places that were not monitored, given its draws at those that were.

The wander is a Markov chain along the drive, so only the nearest monitored section on either side
matters: between the two it is a bridge, and beyond the last it forgets.
"""

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Floats
from bayespeck.model.likeness import LIKENESS_LENGTH, UNRELATED_M, correlation
from bayespeck.model.terms import WANDER, Values
from bayespeck.posterior.fitted import Fitted, model_of
from bayespeck.seeds import stream


def has_likeness(fitted: Fitted | None) -> bool:
    """Whether likeness along the drive was calibrated. That needs a survey with chainages."""
    return fitted is not None and WANDER in fitted.posterior


def monitored_along(fitted: Fitted | None, line: int | None) -> pd.Series:
    """The chainages in m that can be followed on the drive at place `line`, rising, by section."""
    if fitted is None or line is None or not has_likeness(fitted):
        return pd.Series(dtype=float)
    chainages = fitted.survey.sections["chainage_m"][model_of(fitted).levels.section_drive == line]
    return chainages.dropna().sort_values(kind="stable")


class Walk:
    """Joint draws of the wander at new places on one drive, which are visited in rising order.

    `drive` has the draws of that drive and all above it. `line` is its place among the survey's
    drives, or None for one that was not monitored.
    """

    def __init__(self, fitted: Fitted | None, line: int | None, drive: Values, seed: int) -> None:
        self._fitted, self._drive, self._seed = fitted, drive, seed
        monitored = monitored_along(fitted, line)
        self._chainages = np.r_[-UNRELATED_M, monitored, UNRELATED_M]
        self._places = [None, *monitored.index, None]
        # Of the last place: its label, its stretch between monitored sections, and its chainage.
        self._label, self._stretch, self._chainage = "", -1, 0.0
        self._surprise: Floats | float = 0.0  # how far its wander lay from its mean, standardised

    def to(self, chainage: float, label: str) -> Values:
        """The drive's draws, with the wander at a chainage in m. NaN is a place apart from all.

        Places that follow each other with one `label` share their random numbers.
        """
        if LIKENESS_LENGTH not in self._drive or np.isnan(chainage):
            return self._drive
        stretch = int(np.searchsorted(self._chainages, chainage))
        behind, ahead = self._carried(chainage, stretch)
        if label != self._label:
            alike: Floats | float = 0.0
            if stretch == self._stretch:
                was_behind, was_ahead = self._carried(self._chainage, stretch)
                pinned = (1 - was_behind**2) * (1 - ahead**2) / (1 - behind**2) / (1 - was_ahead**2)
                alike = correlation(self._drive, chainage - self._chainage) * np.sqrt(pinned)
            fresh = stream(self._seed, f"{WANDER} {label}").standard_normal(len(behind))
            self._surprise = alike * self._surprise + np.sqrt(1 - alike**2) * fresh
            self._label, self._stretch, self._chainage = label, stretch, chainage
        last, following = (self._stored(k, len(behind)) for k in (stretch - 1, stretch))
        whole = 1 - (behind * ahead) ** 2
        mean = (behind * (1 - ahead**2) * last + ahead * (1 - behind**2) * following) / whole
        sd = np.sqrt((1 - behind**2) * (1 - ahead**2) / whole)
        return {**self._drive, WANDER: mean + sd * self._surprise}

    def _carried(self, chainage: float, stretch: int) -> tuple[Floats, Floats]:
        """The wander's correlation with that of the monitored section behind, and ahead."""
        start, end = self._chainages[stretch - 1 : stretch + 1]
        return correlation(self._drive, chainage - start), correlation(self._drive, end - chainage)

    def _stored(self, number: int, size: int) -> Floats | float:
        if self._fitted is None or (place := self._places[number]) is None:
            return 0.0
        draws = self._fitted.posterior.variables[WANDER][..., place].to_numpy()
        return np.resize(draws.astype(float), size)
