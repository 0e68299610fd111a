"""How far each reading lies from its section's trough."""

from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from bayespeck.inference.forward import noise_scale
from bayespeck.posterior.fitted import Fitted
from bayespeck.prediction.movement import expected
from bayespeck.recipes.site import take, with_second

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
    """By the place of each section that has readings, their root mean square `distance`."""
    found = _misfits(fitted)
    squares = (found["distance"] ** 2).groupby(found["section_place"]).mean()
    return squares.sort_values(ascending=False, kind="stable") ** 0.5


def _misfits(fitted: Fitted) -> pd.DataFrame:
    if fitted not in _known:
        _known[fitted] = _measured(fitted)
    return _known[fitted]


def _measured(fitted: Fitted) -> pd.DataFrame:
    readings, place = fitted.survey.readings, fitted._levels.reading_section
    some = fitted.posterior.isel(draw=slice(0, None, -(-fitted.posterior.sizes["draw"] // _DRAWS)))
    values = {n: some[n].to_numpy().reshape(-1, 1) for n in ("noise_floor_mm", "noise_fraction")}
    for name, draws in some.items():
        if "section" in draws.dims:
            values[str(name)] = draws.to_numpy().reshape(-1, some.sizes["section"])[:, place]
    site = take(with_second(fitted._site, fitted.survey.sections), place)
    curve, greatest = expected(fitted.recipe, values, site, readings, fitted._unit)
    noise, measured = noise_scale(values, greatest), readings["settlement_mm"].to_numpy()
    distance = np.quantile(np.abs(measured - curve) / noise, 0.75, axis=0)
    beyond = np.quantile((measured - np.maximum(greatest, curve)) / noise, 0.75, axis=0) > _FAR
    trough_mm = np.median(greatest, axis=0)
    return readings.assign(
        section_place=place, distance=distance, beyond=beyond, trough_mm=trough_mm
    )
