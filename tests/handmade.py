"""A calibration whose draws are written by hand, so that every answer has a closed form."""

import numpy as np
import pandas as pd
import xarray as xr

import bayespeck
from bayespeck.posterior.convergence import Convergence
from bayespeck.recipes.recipe_files import load_recipe
from tests.plain_model import plain

# With η = 1 % and K = 0.5, this tunnel has i = 10 m.
TUNNEL = {"depth": 20, "diameter": 6}
SMAX_MM = 11.27983
DRAWS = (4, 1000)
TINY = 1e-9

_REGIONAL = {
    "volume_loss_pct": 1.0,
    "width_ratio": 0.5,
    "volume_loss_scatter": TINY,
    "width_scatter": TINY,
}
_VALUES = {
    (): {f"{name}_typical": value for name, value in _REGIONAL.items()}
    | {f"{name}_between_regions": TINY for name in _REGIONAL}
    | {
        "volume_loss_between_drives": TINY,
        "width_between_drives": TINY,
        "centre_scatter": TINY,
        "noise_floor_mm": 1.0,
        "noise_fraction": TINY,
        "noise_degrees_of_freedom": 5.0,
        "scatter_correlation": 0.0,
    },
    ("region",): _REGIONAL,
    ("drive",): {"drive_volume_loss_factor": 1.0, "drive_width_factor": 1.0},
    ("section",): {
        "section_max_settlement_mm": SMAX_MM,
        "section_trough_width_m": 10.0,
        "section_centre_m": 0.0,
    },
}
_LABELS = {"region": ["East", "West"], "drive": ["E1", "W1"], "section": ["007", "B"]}
GOOD = Convergence(1.0, 4000, 4000, 0, 1000, 1)


_STAGES = {
    (): {
        "second_factor_typical": 1.0,
        "face_fraction_typical": 0.5,
        "twin_correlation": 0.0,
        "face_fraction_scatter": TINY,
    }
    | {
        f"{name}_between_{level}": TINY
        for name in ("second_factor", "face_fraction")
        for level in ("regions", "drives")
    },
    ("region",): {"second_factor": 1.0, "face_fraction": 0.5},
    ("drive",): {"drive_second_effect": 0.0, "drive_face_effect": 0.0},
}


def handmade(convergence=GOOD, staged=False, keeping=(), **changes):
    """Two regions with no scatter at all, but for `changes`: numbers, pairs or arrays of draws."""
    posterior = xr.Dataset(coords=_LABELS)
    for level, values in [*_VALUES.items(), *(_STAGES.items() if staged else ())]:
        for name, value in values.items():
            draws = np.broadcast_to(changes.pop(name, value), DRAWS + (2,) * len(level))
            posterior[name] = (("chain", "draw", *level), draws.astype(float))
    for name in {"collapse_share", "collapse_times"} & set(changes):
        posterior[name] = ("chain", "draw"), np.full(DRAWS, changes.pop(name))
    if "tip_share" in changes:
        posterior["tip_share"] = (
            ("chain", "draw", "region"),
            np.full((*DRAWS, 2), changes["tip_share"]),
        )
        posterior["tip_share_typical"] = ("chain", "draw"), np.full(DRAWS, changes.pop("tip_share"))
        posterior["tip_share_between_regions"] = ("chain", "draw"), np.full(DRAWS, TINY)
    assert not changes
    rows = pd.DataFrame(_LABELS).assign(axis_depth_m=20, diameter_m=6, max_settlement_mm=SMAX_MM)
    survey, recipe = bayespeck.read_survey(rows), load_recipe(plain("peck", keeping))
    return bayespeck.Calibration(posterior, xr.Dataset(), survey, recipe, convergence, 1, {})


CHAINAGES, WANDERS = (0.0, 100.0, 160.0), (1.0, -1.5, 2.0)


def handmade_line(share=0.75, length=50.0, scatter=0.4, effects=None, **changes):
    """One region, in which drive E1 has three sections at `CHAINAGES` with these `WANDERS`.

    With `effects`, the sections are in clay, clay and sand, with 5, 6 and 7 m³ of grout. Those are
    the effects on ln η of clay, of sand and of 1 m³, and the spread among soils.
    """
    east = handmade(volume_loss_scatter=scatter, **changes).posterior.isel(region=[0], drive=[0])
    rows = pd.DataFrame({"section": ["A", "B", "C"], "chainage_m": CHAINAGES})
    rows = rows.assign(
        region="East", drive="E1", axis_depth_m=20, diameter_m=6, max_settlement_mm=SMAX_MM
    )
    posterior = east.isel(section=[0, 0, 0]).assign_coords(section=list(rows["section"]))
    posterior["section_wander"] = ("chain", "draw", "section"), np.tile(WANDERS, (*DRAWS, 1))
    above = {}
    for name, value in (("likeness_share", share), ("likeness_length_m", length)):
        posterior[name] = ("chain", "draw", "region"), np.full((*DRAWS, 1), value)
        above |= {f"{name}_typical": value, f"{name}_between_regions": TINY}
    if effects:
        rows = rows.assign(soil=["clay", "clay", "sand"], grout=[5, 6, 7])
        clay, sand, grout, spread = effects
        of_loss = {"1_class_1_{}_effect": clay, "1_class_2_{}_effect": sand, "1_{}_spread": spread}
        of_loss |= {"2_{}_effect": grout * np.std([5, 6, 7]), "2_{}_spread": 0.1}
        for name, value in of_loss.items():
            above[f"predictor_{name.format('volume_loss')}"] = value
            above[f"predictor_{name.format('width')}"] = TINY
    for name, value in above.items():
        posterior[name] = ("chain", "draw"), np.full(DRAWS, value)
    survey = bayespeck.read_survey(rows, predictors=["soil", "grout"] if effects else [])
    recipe = load_recipe(plain("peck", ("likeness",)))
    return bayespeck.Calibration(posterior, xr.Dataset(), survey, recipe, GOOD, 1, {})
