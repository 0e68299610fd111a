"""How far each reading lies from its section's trough."""

from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from bayespeck.model.noise import noise_scale
from bayespeck.posterior.fitted import Fitted, draws_by_section, model_of

_FAR = 6.0  # times the noise
_DRAWS = 50  # of each chain
_known: WeakKeyDictionary[Fitted, pd.DataFrame] = WeakKeyDictionary()  # every answer asks again


def discounted(fitted: Fitted) -> pd.DataFrame:
    """The readings that lie far from their section's trough in a quarter of the draws or more.

    The furthest come first. `section_place` is the section's place in the draws, and `beyond`
    tells whether the reading is that far deeper than even the trough's deepest point, which is
    `trough_mm` deep.
    """
    found = _misfits(fitted)
    return found[found["distance"] > _FAR].sort_values("distance", ascending=False, kind="stable")


def worst_first(fitted: Fitted) -> pd.Series:
    """How badly each section fits, by its place: its rms misfit, in units of the noise."""
    found = _misfits(fitted)
    squares = (found["distance"] ** 2).groupby(found["section_place"]).mean()
    return squares.sort_values(ascending=False, kind="stable") ** 0.5


def share_reached(fitted: Fitted) -> pd.Series:
    """The share of its final settlement that had come at each timed reading, as a median."""
    return _misfits(fitted)["reached"]


def _misfits(fitted: Fitted) -> pd.DataFrame:
    if fitted not in _known:
        _known[fitted] = _measured(fitted)
    return _known[fitted]


def _measured(fitted: Fitted) -> pd.DataFrame:
    likelihood, values = model_of(fitted).likelihood, draws_by_section(fitted, _DRAWS)
    ground, size = likelihood.expected(values)
    size, measured = size[:, likelihood.profile], likelihood.settlement
    scale = noise_scale(values, size)
    return fitted.survey.readings.assign(
        section_place=likelihood.section,
        distance=np.quantile(np.abs(measured - ground) / scale, 0.75, axis=0),
        beyond=np.quantile((measured - np.maximum(size, ground)) / scale, 0.75, axis=0) > _FAR,
        trough_mm=np.median(size, axis=0),
        reached=np.median(np.atleast_2d(likelihood.reached(values)), axis=0),
    )
