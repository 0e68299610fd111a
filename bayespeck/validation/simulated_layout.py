"""Where a simulated survey's sections lie, in what ground, and where their studs are read."""

import numpy as np
import pandas as pd

from bayespeck.model.hierarchy import family_of
from bayespeck.recipes.schema import Recipe
from bayespeck.recipes.site import LAYERS, Site
from bayespeck.survey.columns import LAYER_TABLE, PREDICTOR, SECTION_KEY, SITE_NAMES

_DIAMETER_M = 6.2
_SPACING_M = 20.0  # between sections
_REACH = 1.25  # of an array, in depths
# A recipe's own `range` comes before these.
_RANGES = {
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


def sections(recipe: Recipe, labels: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The labelled sections, with every column that the recipe needs."""
    depths = family_of(recipe).simulated_depths(_DIAMETER_M / 2)
    ranges = _RANGES | {"axis_depth_m": depths} | recipe.range
    depth = rng.uniform(*ranges["axis_depth_m"], len(labels)).round(1)
    diameter = np.clip(_DIAMETER_M, *ranges.get("diameter_m", (None, _DIAMETER_M)))
    chainage = _SPACING_M * labels.groupby("region").cumcount()
    table = labels.assign(
        chainage_m=chainage, axis_depth_m=np.maximum(depth, diameter / 2), diameter_m=diameter
    )
    needed = [SITE_NAMES[name][0] for name in recipe.needs if name in SITE_NAMES]
    for column in [*needed, *recipe.may_log]:
        if column not in table:
            table[column] = rng.uniform(*ranges[column], len(table)).round(2)
    return table


def with_predictors(table: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The sections with a soil, which changes after every second one, and a volume of grout."""
    soil = np.array(["clay", "gravel", "sand"], object)[np.arange(len(table)) // 2 % 3]
    grout = rng.normal(6, 0.8, len(table)).round(2)
    return table.assign(**{f"{PREDICTOR}soil": soil, f"{PREDICTOR}grout_m3": grout})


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


def readings(recipe: Recipe, table: pd.DataFrame, site: Site, points: int) -> pd.DataFrame:
    """A row for each reading that is to be taken. Its index is that of its section in `table`."""
    family, places = family_of(recipe), (np.arange(points) - points // 2) / max(points // 2, 1)
    studs = [{"offset_m": (_REACH * site["axis_depth"] * place).round(2)} for place in places]
    studs += family.simulated_studs(site) if points > 1 else []
    visits = family.simulated_visits(site)
    return pd.concat(table.assign(**stud, **visit) for stud in studs for visit in visits)
