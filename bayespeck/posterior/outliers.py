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
    found = _with_readings(fitted)
    return found[found["distance"] > _FAR].sort_values("distance", ascending=False, kind="stable")


def worst_first(fitted: Fitted) -> pd.Series:
    """How badly each section fits, by its place: its rms misfit, in units of the noise."""
    found = _with_readings(fitted)
    squares = (found["distance"] ** 2).groupby(found["section_place"]).mean()
    return squares.sort_values(ascending=False, kind="stable") ** 0.5


def share_reached(fitted: Fitted) -> pd.Series:
    """The share of its final settlement that had come at each timed reading, as a median."""
    return misfits(fitted)["reached"]


def misfits(fitted: Fitted) -> pd.DataFrame:
    """All of the above for each reading. That takes every section's draws, so it is saved too."""
    if fitted not in _known:
        remember(fitted, _measured(fitted))
    return _known[fitted]


def remember(fitted: Fitted, its_misfits: pd.DataFrame) -> None:
    _known[fitted] = its_misfits.set_axis(fitted.survey.readings.index)


def _with_readings(fitted: Fitted) -> pd.DataFrame:
    places = model_of(fitted).likelihood.section
    return fitted.survey.readings.assign(section_place=places, **misfits(fitted))


def _measured(fitted: Fitted) -> pd.DataFrame:
    likelihood, values = model_of(fitted).likelihood, draws_by_section(fitted, _DRAWS)
    ground, size = likelihood.expected(values)
    size, measured = size[:, likelihood.profile], likelihood.settlement
    scale = noise_scale(values, size)
    beyond = np.quantile((measured - np.maximum(size, ground)) / scale, 0.75, axis=0) > _FAR
    return pd.DataFrame(
        {
            "distance": np.quantile(np.abs(measured - ground) / scale, 0.75, axis=0),
            "beyond": beyond,
            "trough_mm": np.median(size, axis=0),
            "reached": np.median(np.atleast_2d(likelihood.reached(values)), axis=0),
        }
    )
