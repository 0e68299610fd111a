"""What was measured at a monitored section, which no answer for it may fall short of.

A fitted trough is smooth, and real ground is not: one stud may sink well below it. So the section's
maximum is, in each draw, the greater of the trough's and that of the ground at its deepest stud.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayespeck.analysis.movement import Movement, Troughs, expected
from bayespeck.analysis.outliers import discounted
from bayespeck.ground.arrays import Array
from bayespeck.inference.fitted import Fitted
from bayespeck.inference.schema import Recipe
from bayespeck.inference.site import Site
from bayespeck.survey.columns import READING, STATE


class Greatest(NamedTuple):
    """A section's greatest reading, in mm, and the depth of its point in m.

    It is `doubted` if the fit takes it for a knocked stud. `trusted_mm` is the greatest that the
    fit does not doubt, or NaN.
    """

    mm: float
    point_depth_m: float
    doubted: bool
    trusted_mm: float


def readings_of(fitted: Fitted, place: int, point_depth: float) -> pd.DataFrame:
    """A section's readings at the depth nearest to `point_depth`, with a column `doubted`.

    The maximum that a summary states counts as a reading on the centreline.
    """
    rows = fitted.survey.readings.loc[fitted._levels.reading_section == place, READING + STATE]
    rows = rows.assign(doubted=rows.index.isin(discounted(fitted).index))
    if pd.notna(stated := fitted.survey.sections["max_settlement_mm"].iloc[place]):
        rows.loc[-1] = {"offset_m": 0.0, "settlement_mm": stated, "doubted": False}
    rows = rows.fillna({"point_depth_m": 0.0}).astype({"doubted": bool})
    apart = (rows["point_depth_m"] - point_depth).abs()
    return rows[apart == apart.min()]


def greatest(readings: pd.DataFrame, upward: bool = False) -> Greatest:
    """The greatest settlement among `readings_of` a section, or `upward` the greatest heave."""
    moved = 0.0 - readings["settlement_mm"] if upward else readings["settlement_mm"]
    row = readings.loc[moved.idxmax()]
    trusted = moved[~readings["doubted"]].max()
    return Greatest(
        float(moved.max()), float(row["point_depth_m"]), bool(row["doubted"]), float(trusted)
    )


def at_extreme_studs(
    recipe: Recipe, site: Site, movement: Movement, readings: pd.DataFrame, rng: np.random.Generator
) -> tuple[Array, Array]:
    """For each draw, the ground's settlement at its deepest stud and heave at its highest, in mm.

    Each is the reading, give or take the levelling error. Under a trough the settlement also gains
    what the model adds between the reading and the question: the rest of the face's passage,
    a second bore, or a change of depth. With no trusted reading, both are minus infinity.
    """
    trusted = readings[~readings["doubted"]]
    if trusted.empty:
        return -np.inf, -np.inf
    deepest = trusted.nlargest(1, "settlement_mm")
    error = rng.normal(0, movement.values["noise_floor_mm"])
    settlement = deepest["settlement_mm"].item() + error
    if isinstance(movement, Troughs):
        when_read, _ = expected(recipe, movement.values, site, deepest)
        settlement = settlement + movement.at(deepest["offset_m"].item()) - when_read
    return settlement, error - trusted["settlement_mm"].min()
