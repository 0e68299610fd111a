"""Simulated surveys, with the truth that they were drawn from."""

import json
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.analysis import arguments, generate
from bayespeck.errors import BayespeckWarning
from bayespeck.files import PathLike, replacing
from bayespeck.inference.forward import Values, site_of, trough_parameters
from bayespeck.inference.priors import DRIVE_FACTORS, SCATTERS, SECTION_TROUGH
from bayespeck.inference.recipe import DEFAULT_RECIPE, Recipe, load_recipe
from bayespeck.seeds import DEFAULT_SEED, stream
from bayespeck.survey.read import read_survey
from bayespeck.survey.survey import Survey
from bayespeck.survey.text import to_csv

DEFAULT_REGIONS, DEFAULT_DRIVES, DEFAULT_SECTIONS, DEFAULT_POINTS = 3, 2, 20, 9
_DEPTHS_M = (10.0, 25.0)
_DIAMETER_M = 6.2
_REACH = 1.25  # of an array, in depths


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated survey, and the values that it was drawn from.

    `truth["parameters"]` lists name, region and value, to set beside `Calibration.summary`.
    """

    survey: Survey
    truth: dict[str, Any]

    def save(self, path: PathLike) -> Path:
        """Write the survey as CSV and the truth beside it, and return the truth's path."""
        with replacing(path) as survey:
            survey.write(to_csv(self.survey.to_frame()).encode())
            beside = Path(path).with_suffix(".truth.json")
            with replacing(beside) as truth:
                truth.write(json.dumps(self.truth, indent=1).encode() + b"\n")
        return beside


def simulate(
    *,
    regions: int = DEFAULT_REGIONS,
    drives: int = DEFAULT_DRIVES,
    sections: int = DEFAULT_SECTIONS,
    points: int = DEFAULT_POINTS,
    model: PathLike = DEFAULT_RECIPE,
    seed: int = DEFAULT_SEED,
) -> Simulation:
    """Draw a truth from a recipe's priors, and a survey from that truth.

    Each region has `sections` sections of `points` readings (1 is the centreline), shared among
    `drives` drives (0 for none). Every region's name begins with "simulated".
    """
    regions = arguments.whole("regions", regions, 1, 100)
    sections = arguments.whole("sections", sections, 1, 10_000)
    drives = min(arguments.whole("drives", drives, 0, 1000), sections)
    points = arguments.whole("points", points, 1, 100)
    recipe, rng = load_recipe(model), stream(seed, "simulation")
    above = generate.from_priors(recipe, drives > 0, 1, rng)
    truth: dict[str, Any] = {"simulated": True, "model": recipe.name, "seed": int(seed)}
    truth |= {"parameters": _listed(above, None), "drives": [], "sections": []}
    readings = []
    for number in range(1, regions + 1):
        region = f"simulated-{number}"
        values = generate.new_region(recipe, above, rng)
        layout = pd.DataFrame(
            {
                "region": region,
                "drive": [
                    f"D{1 + k * drives // sections}" if drives else "" for k in range(sections)
                ],
                "section": [f"R{number}-{k + 1:0{len(str(sections))}}" for k in range(sections)],
                "axis_depth_m": rng.uniform(*_DEPTHS_M, sections).round(1),
                "diameter_m": _DIAMETER_M,
            }
        )
        middle = site_of(layout.median(numeric_only=True).to_dict())
        own = trough_parameters(recipe, values, middle) | {name: values[name] for name in SCATTERS}
        truth["parameters"] += _listed(own, region)
        for drive, part in layout.groupby("drive", sort=False):
            on_drive = generate.new_drive(values, rng)
            if drives:
                factors = {name: on_drive[name].item() for name in DRIVE_FACTORS}
                truth["drives"].append({"region": region, "drive": drive} | factors)
            troughs, read = _sections(recipe, on_drive, part, points, rng)
            truth["sections"] += troughs.to_dict("records")
            readings += read
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BayespeckWarning)  # doubts about typing errors
        return Simulation(read_survey(pd.concat(readings), down="positive"), truth)


def _sections(
    recipe: Recipe, drive: Values, layout: pd.DataFrame, points: int, rng: np.random.Generator
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """One drive's true troughs, and its readings."""
    site = site_of(layout)
    each = {name: np.repeat(value, len(layout)) for name, value in drive.items()}
    values = generate.new_section(recipe, each, site, rng)
    readings = []
    for place in np.arange(points) - points // 2:
        offset = (_REACH * site["axis_depth"] * place / max(points // 2, 1)).round(2)
        settlement = generate.ground(values, offset) + generate.reading_error(values, rng)
        readings.append(layout.assign(offset_m=offset, settlement_mm=settlement.round(2)))
    return layout.assign(**{name: values[name] for name in SECTION_TROUGH}), readings


def _listed(values: Values, region: str | None) -> list[dict[str, Any]]:
    return [{"name": name, "region": region, "value": v.item()} for name, v in values.items()]
