"""The readings that a fit took for knocked studs."""

import numpy as np
import pandas as pd

from bayespeck.analysis import generate
from bayespeck.inference.fitted import Fitted
from bayespeck.inference.forward import narrowing, noise_scale
from bayespeck.inference.priors import SECTION_FACTORS, SECTION_SIZE, SECTION_TROUGH
from bayespeck.inference.schema import TroughRecipe
from bayespeck.inference.site import take

_FAR = 6.0  # times the noise
_DRAWS = 50  # of each chain


def discounted(fitted: Fitted) -> pd.DataFrame:
    """The readings that lie far from their section's trough in a quarter of the draws or more.

    The furthest come first. `section_place` is the section's place in the draws, and `beyond`
    tells whether the reading is that far deeper than even the trough's deepest point.
    """
    readings, place = fitted.survey.readings, fitted._levels.reading_section
    some = fitted.posterior.isel(draw=slice(0, None, -(-fitted.posterior.sizes["draw"] // _DRAWS)))
    values = {n: some[n].to_numpy().reshape(-1, 1) for n in ("noise_floor_mm", "noise_fraction")}
    for name, draws in some.items():
        if "section" in draws.dims:
            values[str(name)] = draws.to_numpy().reshape(-1, some.sizes["section"])[:, place]
    if isinstance(fitted.recipe, TroughRecipe):
        site = take(fitted._site, place)
        depth = readings["point_depth_m"].fillna(0.0).to_numpy()
        values = generate.at_depth(values, narrowing(fitted.recipe, depth, site))
        curve = generate.ground(values, readings["offset_m"].to_numpy())
        greatest = values[SECTION_TROUGH[0]]
    else:
        curve = (np.stack([values[n] for n in SECTION_FACTORS], axis=-1) * fitted._unit).sum(-1)
        greatest = values[SECTION_SIZE]
    noise, measured = noise_scale(values, greatest), readings["settlement_mm"].to_numpy()
    distance = np.quantile(np.abs(measured - curve) / noise, 0.75, axis=0)
    beyond = np.quantile((measured - greatest) / noise, 0.75, axis=0) > _FAR
    found = readings.assign(section_place=place, distance=distance, beyond=beyond)
    return found[distance > _FAR].sort_values("distance", ascending=False, kind="stable")
