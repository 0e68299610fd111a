"""A greenfield screening of buildings: each wall follows the ground, as Burland's deep beam."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.analysis.chances import Chances
from bayespeck.analysis.draws import interval
from bayespeck.analysis.movement import Movement, Troughs
from bayespeck.errors import InputError, listing
from bayespeck.ground import damage
from bayespeck.ground.arrays import Array
from bayespeck.ground.bores import Bores
from bayespeck.inference.schema import Recipe, TroughRecipe
from bayespeck.survey.choices import Choices
from bayespeck.survey.plans import read_buildings

CATEGORIES = [f"category_{name.replace('-', '_')}" for name in damage.BURLAND]
SCREENING = (
    "the damage categories are a greenfield screening: each wall is taken to follow the final "
    "trough, with no stiffness, foundation or earlier damage of its own. They show which buildings "
    "need a closer look, and do not replace it."
)
_EDGE = 3.0  # trough widths, where settlement is 1 % of the greatest


def read(
    recipe: Recipe, asked: Mapping[str, Any], choices: Choices, notes: list[str]
) -> pd.DataFrame | None:
    if asked.get("buildings") is None:
        return None
    if not isinstance(recipe, TroughRecipe):
        raise InputError(
            f"recipe {recipe.name} gives no horizontal movement, which Burland's categories need. "
            "Leave out --buildings, or use a trough's recipe such as peck."
        )
    notes.append(SCREENING)
    return read_buildings(asked["buildings"], choices, notes)


def wall_strain(bores: Bores, start: float, end: float, height: float, structure: str) -> Array:
    """The greatest tensile strain in any part of a wall."""
    strains = damage.beam_strains(
        *bores.parts(start, end), height=height, stiffness_ratio=damage.STIFFNESS_RATIO[structure]
    )
    return np.max(strains, axis=(0, 1))


def screen(
    movement: Movement, walls: pd.DataFrame, level: float, chances: Chances
) -> list[dict[str, Any]]:
    """A row for each wall. Its interval is that of the greatest tensile strain."""
    assert isinstance(movement, Troughs)
    bores, rows = movement.bores, []
    reach = [np.median(b.centre + k * _EDGE * b.width) for b in bores.each for k in (-1, 1)]
    for wall in walls.drop(columns=["source", "row"]).to_dict("records"):
        start, end = sorted([wall["start_offset_m"], wall["end_offset_m"]])
        strain = wall_strain(bores, start, end, wall["height_m"], wall["structure"])
        shares, errors = chances.among(damage.burland_category(strain), len(CATEGORIES))
        beyond = max(min(reach) - start, end - max(reach)) > 0
        rows.append(
            wall
            | interval(strain, level)
            | dict(zip(CATEGORIES, shares, strict=True))
            | {f"{name}_error": error for name, error in zip(CATEGORIES, errors, strict=True)}
            | {"past_the_trough": bool(beyond and start < max(reach) and end > min(reach))}
        )
    return rows


def diluted(screened: pd.DataFrame) -> list[str]:
    if names := listing(screened["building"][screened["past_the_trough"]].unique()):
        return [
            f"these walls run on past the edge of the trough: {names}. Their strain is averaged "
            "over ground that does not move, and may be too low. List the part over the trough as "
            "a wall of its own too."
        ]
    return []
