"""A trough's formula with plain numbers: one curve, and no probability."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Array
from bayespeck.model.family import CurveWanted, checked_parameters
from bayespeck.model.troughs.trough_movement import TroughMovement
from bayespeck.model.troughs.trough_quantities import (
    CENTRE,
    FACE_FRACTION,
    FACE_SHIFT,
    FIRST_TROUGH,
    SECOND_FACTOR,
    max_settlement_mm,
    median_trough,
    second_trough,
)
from bayespeck.recipes.priors import SHARE, Prior
from bayespeck.recipes.schema import TroughRecipe
from bayespeck.recipes.site import Site
from bayespeck.survey.columns import Quantity
from bayespeck.wording.messages import Message, listing

_FRACTION = Quantity(0, 0.999, "a fraction, such as 0.3 for 30 %")
_BOUNDS = {
    SECOND_FACTOR: Quantity(0.01, 100, "the second bore's volume loss over the first's"),
    FACE_FRACTION: Quantity(0.001, 0.999, "the share of the final settlement reached at the face"),
}


def plain_section(
    recipe: TroughRecipe, site: Site, wanted: CurveWanted
) -> tuple[TroughRecipe, dict[str, float], dict[str, Array]]:
    """The recipe that these parameters make; every parameter's value; and the sites' troughs."""
    shaped = recipe.shape.parameters
    if not any(name in wanted.parameters for name in shaped):  # Peck's own curve, unless asked
        recipe = recipe.gaussian()
    values = _values(recipe, site, wanted, shaped)
    # The values given are a reference of their own, on which α and β then act.
    given = {name: values[name] for name in ("volume_loss_pct", *recipe.reference.values)}
    reference = recipe.reference.model_copy(update=given)
    factors = {name: values[name] for name in ("alpha", "beta")}
    if not min(*factors.values(), np.min(reference.law(site, given))) > 0:
        stated = listing(f"{name} {value:g}" for name, value in values.items())
        raise InputError(Message("parameters_give_no_trough", values=stated))
    plain = recipe.model_copy(update={"reference": reference, "parameters": factors})
    loss_pct, width = map(np.atleast_1d, median_trough(plain, factors, site))
    first, ratio = (max_settlement_mm(loss_pct, width, site), width), values.get(SECOND_FACTOR, 0.0)
    section: dict[str, Array] = values | dict(zip(FIRST_TROUGH, first, strict=True))
    section |= {CENTRE: 0 * width, FACE_SHIFT: SHARE.normal(values.get(FACE_FRACTION, 0.5))}
    section |= second_trough(plain, factors, site, first, ratio) if ratio else {}
    return plain, values, section


def plain_trough(
    recipe: TroughRecipe, site: Site, wanted: CurveWanted, usual_along: list[float]
) -> dict[str, Any]:
    """The fields of a `bayespeck.Trough`."""
    plain, values, section = plain_section(recipe, site, wanted)
    loss_pct, ratio = median_trough(plain, values, site)[0], values.get(SECOND_FACTOR, 0.0)
    moved = TroughMovement(plain, section, site, wanted.point_depth)
    results = {
        "max_settlement_mm": moved.greatest,
        "trough_width_m": moved.bores.each[0].width,
        "volume_loss_pct": loss_pct,
        "volume_m3_per_m": loss_pct / 100 * (1 + ratio) * np.pi * site["radius"] ** 2,
        "max_slope": moved.slope,
        "max_tensile_strain": moved.bores.max_tension(),
    }
    x, ahead = wanted.offsets, np.nan if wanted.face_distance is None else wanted.face_distance
    fields = {
        "parameters": values,
        "results": {name: np.asarray(value).item() for name, value in results.items()},
        "curve": pd.DataFrame({"offset_m": x, "settlement_mm": moved.at(np.array(x), ahead)}),
    }
    if FACE_FRACTION not in values:
        return fields
    y = np.array(wanted.along or usual_along)
    along = pd.DataFrame({"face_distance_m": y, "settlement_mm": moved.at(moved.centreline, y)})
    return fields | {"face_distance_m": wanted.face_distance, "longitudinal": along}


def _values(
    recipe: TroughRecipe, site: Site, wanted: CurveWanted, shaped: Collection[str]
) -> dict[str, float]:
    """Every parameter that the curve needs: as it was given, or else at its reference value.

    `shaped` names the parameters of a shape that may be given.
    """
    usual = {"volume_loss_pct": recipe.reference.volume_loss_pct, **recipe.reference.values}
    usual |= {"alpha": 1.0, "beta": 1.0}
    for name, ranges in recipe.shape.parameters.items():
        usual[name] = float(Prior.over(ranges.typical, SHARE).at(0.0))
    if "second_offset" in site:
        usual[SECOND_FACTOR] = 1.0
    if wanted.face_distance is not None or wanted.along or FACE_FRACTION in wanted.parameters:
        usual[FACE_FRACTION] = 0.5
    bounds = _BOUNDS | dict.fromkeys(shaped, _FRACTION)
    return usual | checked_parameters(wanted.parameters, dict.fromkeys([*usual, *shaped]), bounds)
