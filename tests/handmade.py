"""A calibration whose draws are written by hand, so that every answer has a closed form."""

import numpy as np
import pandas as pd
import xarray as xr

import bayespeck
from bayespeck.posterior.convergence import Convergence
from bayespeck.recipes.recipe_files import load_recipe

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


def handmade(convergence=GOOD, staged=False, **changes):
    """Two regions with no scatter at all, but for `changes`: numbers, pairs or arrays of draws."""
    posterior = xr.Dataset(coords=_LABELS)
    for level, values in [*_VALUES.items(), *(_STAGES.items() if staged else ())]:
        for name, value in values.items():
            draws = np.broadcast_to(changes.pop(name, value), DRAWS + (2,) * len(level))
            posterior[name] = (("chain", "draw", *level), draws.astype(float))
    if "collapse_share" in changes:
        posterior["collapse_share"] = (
            ("chain", "draw"),
            np.full(DRAWS, changes.pop("collapse_share")),
        )
    assert not changes
    rows = pd.DataFrame(_LABELS).assign(axis_depth_m=20, diameter_m=6, max_settlement_mm=SMAX_MM)
    survey, recipe = bayespeck.read_survey(rows), load_recipe("peck")
    return bayespeck.Calibration(posterior, xr.Dataset(), survey, recipe, convergence, 1, {})
