"""A greenfield screening of buildings: each wall follows the ground, as Burland's deep beam."""

from typing import Any

import numpy as np
import pandas as pd

from bayespeck.ground import damage
from bayespeck.ground.arrays import Floats, Reals
from bayespeck.ground.bores import Bores
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.plans import read_buildings
from bayespeck.model.family import Family
from bayespeck.model.movement import Movement
from bayespeck.posterior.chances import Chances
from bayespeck.posterior.draws import interval
from bayespeck.prediction.asking.question import Question
from bayespeck.recipes.site import Site, columns_of
from bayespeck.survey.columns import SECTION_KEY, WALL
from bayespeck.survey.row_messages import refuse_rows
from bayespeck.survey.rules import POINT_RULE, crown
from bayespeck.wording.messages import Message, listing

CATEGORIES = [f"category_{name.replace('-', '_')}" for name in damage.BURLAND]


def read(
    family: Family, question: Question, choices: Choices, notes: list[str]
) -> pd.DataFrame | None:
    """The walls that a question asks about, if it does."""
    if question.buildings is None:
        return None
    family.require(buildings=True)
    notes.append(Message("greenfield_screening"))
    return read_buildings(question.buildings, choices, notes)


def below_the_surface(family: Family, screened: pd.DataFrame) -> list[str]:
    """Any warning about the screened walls that are founded below the surface."""
    names = listing(screened["building"][screened["foundation_depth_m"] > 0].unique())
    return family.walls_below_surface(names) if names else []


def founded(walls: pd.DataFrame, site: Site, point_depth: float) -> pd.DataFrame:
    """The walls of one section, with `point_depth` for any that has no foundation depth."""
    walls = walls.fillna({"foundation_depth_m": point_depth})
    points = walls.assign(**columns_of(site), point_depth_m=walls["foundation_depth_m"])
    refuse_rows(
        points[POINT_RULE.broken(points)],
        lambda r: Message(
            "founded_too_deep", name=r.building, depth=r.point_depth_m, crown=crown(r)
        ),
    )
    return walls


def wall_strain(bores: Bores, start: Reals, end: Reals, height: float, stiffness: float) -> Floats:
    """The greatest tensile strain in any part of a wall, taken whole. `stiffness` is its E/G."""
    strains = damage.beam_strains(*bores.parts(start, end), height, stiffness)
    return np.max(strains, axis=(0, 1))


def whole_and_cut(
    bores: Bores, start: float, end: float, height: float, stiffness: float
) -> tuple[Floats, Floats]:
    """The greatest tensile strain of the whole wall, and of the wall cut where a trough ends.

    Strain is averaged over each part, so still ground under a long wall would hide it.
    """
    within = np.clip(bores.extents(), start, end)
    cut = [wall_strain(bores, low, high, height, stiffness) for low, high in within]
    return wall_strain(bores, start, end, height, stiffness), np.max(cut, axis=0)


def screen(
    movement: Movement, walls: pd.DataFrame, level: float, chances: Chances
) -> list[dict[str, Any]]:
    """A row for each wall that is `founded`. Its interval is of the greatest tensile strain."""
    rows = []
    for wall in walls.to_dict("records"):
        bores = movement.bores_at(wall["foundation_depth_m"])
        start, end = sorted([wall["start_offset_m"], wall["end_offset_m"]])
        whole, cut = whole_and_cut(bores, start, end, wall["height_m"], wall["stiffness_ratio"])
        strain = np.maximum(whole, cut)
        shares, errors = chances.among(damage.burland_category(strain), len(CATEGORIES))
        edges = np.median(bores.extents(), axis=-1)
        rows.append(
            {column: wall[column] for column in (*SECTION_KEY, *WALL, "structure")}
            | interval(strain, level)
            | dict(zip(CATEGORIES, shares, strict=True))
            | {f"{name}_error": error for name, error in zip(CATEGORIES, errors, strict=True)}
            | {
                "past_the_trough": bool(((start < edges) & (edges < end)).any()),
                "governs": "cut" if np.mean(cut > whole) > 0.5 else "whole",
                "foundation_depth_m": wall["foundation_depth_m"],
                "stiffness_ratio": wall["stiffness_ratio"],
            }
        )
    return rows
