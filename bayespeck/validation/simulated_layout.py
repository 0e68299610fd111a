"""Where a simulated survey's sections lie, in what ground, and where their studs are read."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Array
from bayespeck.recipes.schema import Recipe, ShieldRecipe, TroughRecipe
from bayespeck.recipes.site import LAYERS, PRESSURE_NAMES, Site
from bayespeck.survey.columns import LAYER_TABLE, SECTION_KEY, SITE_NAMES

_DIAMETER_M = 6.2
_REACH = 1.25  # of an array, in depths
# A recipe's own `range` comes before these.
_RANGES = {
    "axis_depth_m": (10.0, 25.0),
    "friction_angle_deg": (10.0, 35.0),
    "pavement_m": (0.5, 5.0),
    "gradient_deg": (-5.0, 5.0),
    "shield_length_m": (8.0, 10.0),
    "grout_width_m": (2.0, 3.0),
    "poisson_ratio": (0.3, 0.4),
    "k0": (0.5, 0.7),
    "compression_modulus_mpa": (2.5, 5.0),
    "face_pressure_kpa": (5.0, 30.0),
    "grout_pressure_kpa": (10.0, 40.0),
}
_LOW_COVER = {"axis_depth_m": (_DIAMETER_M / 2 + 1, 12.0)}


def sections(recipe: Recipe, labels: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The labelled sections, with every column that the recipe needs."""
    shield = isinstance(recipe, ShieldRecipe)
    ranges = _RANGES | (_LOW_COVER if shield else {}) | recipe.range
    depth = rng.uniform(*ranges["axis_depth_m"], len(labels)).round(1)
    diameter = np.clip(_DIAMETER_M, *ranges.get("diameter_m", (None, _DIAMETER_M)))
    table = labels.assign(axis_depth_m=np.maximum(depth, diameter / 2), diameter_m=diameter)
    for name in [*recipe.needs, *PRESSURE_NAMES * shield]:
        if name in SITE_NAMES and (column := SITE_NAMES[name][0]) not in table:
            table[column] = rng.uniform(*ranges[column], len(table)).round(2)
    return table


def layers(recipe: Recipe, table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame | None:
    """Three layers down to each section's axis, if the recipe needs layers."""
    if not set(LAYERS) & set(recipe.needs):
        return None
    rows = table.loc[table.index.repeat(3)]
    shares = rng.dirichlet([4] * 3, len(table)).ravel()
    return rows[SECTION_KEY].assign(
        thickness_m=(shares * rows["axis_depth_m"]).round(2) + 0.01,
        friction_angle_deg=rng.uniform(
            *(_RANGES | recipe.range)["friction_angle_deg"], len(rows)
        ).round(1),
    )[LAYER_TABLE]


def stud_places(recipe: Recipe, site: Site, points: int) -> Iterator[dict[str, Array]]:
    """For each stud, its offset and any depth, as one value for each section."""
    places = np.arange(points) - points // 2
    for place in places:
        yield {"offset_m": (_REACH * site["axis_depth"] * place / max(points // 2, 1)).round(2)}
    if isinstance(recipe, TroughRecipe) and recipe.reference.law.has_depth and points > 1:
        for share in (0.4, 0.8):  # an extensometer over the axis
            cover = site["axis_depth"] - site["radius"]
            yield {"offset_m": 0 * cover, "point_depth_m": (share * cover).round(2)}


def face_distances(site: Site) -> Array:
    """When each stud is read: ahead of the face, over the shield, over the grout, and after."""
    depth, ring = site["axis_depth"], site["shield_length"] + site["grout_width"] / 2
    return np.round([1.5 * depth, 0.6 * depth, -ring / 2, -ring, -ring - depth, np.nan * depth], 1)
