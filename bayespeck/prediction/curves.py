"""A recipe's formula with plain numbers: one curve, and no probability."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated

import pandas as pd

from bayespeck.errors import InputError, warn
from bayespeck.files import PathLike
from bayespeck.model.family import CurveWanted
from bayespeck.model.hierarchy import Model
from bayespeck.model.stations import usual_offsets
from bayespeck.prediction.asking import tunnel
from bayespeck.prediction.asking.question import RECIPE, Place, require_above_crown
from bayespeck.prediction.asking.signatures import About, asks
from bayespeck.recipes.recipe_files import DEFAULT_RECIPE, load_recipe
from bayespeck.recipes.site import columns_of
from bayespeck.survey.columns import QUANTITIES
from bayespeck.wording.messages import Message


@dataclass(frozen=True, eq=False)
class Trough:
    """One curve, in mm and positive downward, from the `site` and `parameters` shown.

    `curve` has offset_m and settlement_mm, and `results` the figures that describe it. `curve` is
    taken `face_distance_m` ahead of the face (None is the final state), and any `longitudinal` runs
    along the last bore's axis. With a shield, both also have loss_mm, face_mm and grout_mm.
    """

    model: str
    site: dict[str, float]
    parameters: dict[str, float]
    point_depth_m: float
    warnings: tuple[str, ...]
    results: dict[str, float]
    curve: pd.DataFrame
    face_distance_m: float | None = None
    longitudinal: pd.DataFrame | None = None


@dataclass(frozen=True, kw_only=True)
class CurveQuestion(Place):
    model: Annotated[PathLike, RECIPE] = DEFAULT_RECIPE
    parameters: Annotated[
        Mapping[str, float] | None,
        About('Values in place of the recipe\'s reference ones, as {"volume_loss_pct": 0.5}.'),
    ] = None
    face_depth: Annotated[
        float | None,
        About(
            "With a shield, instead of the depth: a snapshot around a face whose axis is so many m "
            "deep, as Liu et al. (2021) draw it.",
            "M",
            QUANTITIES["axis_depth_m"],
        ),
    ] = None


@asks(CurveQuestion)
def trough(question: CurveQuestion) -> Trough:
    """Evaluate a recipe's formula at its reference values, or at the `parameters` given.

    Args:
        {options}

    >>> peck = trough(depth=20, diameter=6, parameters={"volume_loss_pct": 1, "width_ratio": 0.5})
    >>> round(peck.results["max_settlement_mm"], 2), peck.results["trough_width_m"]
    (11.28, 10.0)
    """
    recipe, snapshot = load_recipe(question.model), question.face_depth is not None
    family = Model(recipe).family
    family.require(face_depth=snapshot)
    if (question.depth is not None) == snapshot or question.diameter is None:
        kind = "give_depth" if family.objection("face_depth") else "give_depth_or_face_depth"
        raise InputError(Message(kind))
    place = replace(question, depth=question.depth or question.face_depth)
    site, notes = tunnel.describe(recipe, place)
    offsets, along = list(place.offsets or usual_offsets(site)), list(place.along or ()) or None
    if not family.objection("point_depth"):  # else the family checks each point itself
        require_above_crown(place.point_depth, site, offsets)
    given = dict(place.parameters or {})
    wanted = CurveWanted(given, offsets, place.point_depth, place.face_distance, along, snapshot)
    fields = family.curve(site, wanted)
    columns = {column: float(value) for column, value in columns_of(site).items()}
    if snapshot:
        columns = {"face_depth_m": columns.pop("axis_depth_m")} | columns
    warn(notes)
    fields |= {"model": recipe.name, "site": columns, "point_depth_m": place.point_depth}
    return Trough(**fields, warnings=tuple(notes))
