"""Simulated surveys, with the truth that they were drawn from."""

import json
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.errors import BayespeckWarning
from bayespeck.files import PathLike, write_files
from bayespeck.ground.arrays import Array
from bayespeck.importing.formats.delimited import to_csv
from bayespeck.importing.reader import read_survey
from bayespeck.inference import passage
from bayespeck.inference.forward import Values, narrowing, region_parameters
from bayespeck.prediction import generate
from bayespeck.recipes.priors import (
    SECTION_FACTORS,
    SECTION_SIZE,
    SECTION_TROUGH,
    drive_factors,
    scatters,
)
from bayespeck.recipes.recipe_files import DEFAULT_RECIPE, load_recipe
from bayespeck.recipes.schema import Recipe, TroughRecipe
from bayespeck.recipes.site import Site, gather, medians, take
from bayespeck.seeds import DEFAULT_SEED, stream
from bayespeck.survey import checks
from bayespeck.survey.columns import QUANTITIES
from bayespeck.survey.dataset import Survey, planned
from bayespeck.validation import simulated_layout

DEFAULT_REGIONS, DEFAULT_DRIVES, DEFAULT_SECTIONS, DEFAULT_POINTS = 3, 2, 20, 9


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated survey, and the values that it was drawn from.

    `truth["parameters"]` lists name, region and value, to set beside `Calibration.summary`.
    """

    survey: Survey
    truth: dict[str, Any]

    def save(self, path: PathLike) -> Path:
        """Write the survey as CSV and the truth beside it, and return the truth's path.

        Any layers go beside it too, in a file whose name ends in .layers.csv.
        """
        beside = Path(path).with_suffix(".truth.json")
        contents = {
            Path(path): to_csv(self.survey.to_frame()).encode(),
            beside: json.dumps(self.truth, indent=1).encode() + b"\n",
        }
        if not self.survey.layers.empty:
            contents[layers_beside(path)] = to_csv(self.survey.layers).encode()
        write_files(contents)
        return beside


def layers_beside(path: PathLike) -> Path:
    return Path(path).with_suffix(".layers.csv")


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
    `drives` drives (0 for none). Every region's name begins with "simulated". A law of depth adds
    an extensometer to each array, and under a shield each stud is read six times as it passes.
    """
    regions = checks.whole("regions", regions, 1, 100)
    sections = checks.whole("sections", sections, 1, 10_000)
    drives = min(checks.whole("drives", drives, 0, 1000), sections)
    points = checks.whole("points", points, 1, 100)
    recipe, rng = load_recipe(model), stream(seed, "simulation")
    above = generate.from_priors(recipe, drives > 0, 1, rng)
    truth: dict[str, Any] = {"simulated": True, "model": recipe.name, "seed": int(seed)}
    truth |= {"parameters": _listed(above, None), "drives": [], "sections": []}
    readings, logs = [], []
    for number in range(1, regions + 1):
        region = f"simulated-{number}"
        values = generate.new_region(recipe, above, rng)
        labels = {
            "region": region,
            "drive": [f"D{1 + k * drives // sections}" if drives else "" for k in range(sections)],
            "section": [f"R{number}-{k + 1:0{len(str(sections))}}" for k in range(sections)],
        }
        layout = simulated_layout.sections(recipe, pd.DataFrame(labels), rng)
        layers = simulated_layout.layers(recipe, layout, rng)
        logs += [] if layers is None else [layers]
        site = gather(planned(layout, layers), recipe).site
        middle = take(medians(site, np.zeros(sections, dtype=int)), 0)
        own = region_parameters(recipe, values, middle) | {n: values[n] for n in scatters(recipe)}
        truth["parameters"] += _listed(own, region)
        for drive, part in layout.groupby("drive", sort=False):
            on_drive = generate.new_drive(recipe, values, rng)
            if drives:
                factors = {name: on_drive[name].item() for name in drive_factors(recipe)}
                truth["drives"].append({"region": region, "drive": drive} | factors)
            each = {name: np.repeat(value, len(part)) for name, value in on_drive.items()}
            own_site = take(site, part.index.to_numpy())
            drawn = generate.new_section(recipe, each, own_site, rng)
            new = {name: column for name, column in drawn.items() if name not in each}
            truth["sections"] += part.assign(**new).to_dict("records")
            for stud in simulated_layout.stud_places(recipe, own_site, points):
                readings += [part.assign(**r) for r in _read(recipe, drawn, own_site, stud, rng)]
    # The priors' far tails hold movements of many metres, which a survey may not.
    table, most = pd.concat(readings), QUANTITIES["settlement_mm"].highest
    table["settlement_mm"] = table["settlement_mm"].clip(-most, most).round(2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BayespeckWarning)  # doubts about typing errors
        survey = read_survey(
            table,
            down="positive",
            layers=pd.concat(logs) if logs else None,
        )
    return Simulation(survey, truth)


def _read(
    recipe: Recipe, values: Values, site: Site, stud: Values, rng: np.random.Generator
) -> list[dict[str, Array]]:
    """The readings of one stud on each section."""
    if isinstance(recipe, TroughRecipe):
        own = generate.at_depth(values, narrowing(recipe, stud.get("point_depth_m", 0.0), site))
        error = generate.reading_error(own, own[SECTION_TROUGH[0]], rng)
        return [{**stud, "settlement_mm": generate.ground(own, stud["offset_m"]) + error}]
    distances = simulated_layout.face_distances(site)
    units = passage.at_section(recipe, site, stud["offset_m"], distances)
    ground = sum(values[name] * unit for name, unit in zip(SECTION_FACTORS, units, strict=True))
    read = ground + generate.stud_errors(values, values[SECTION_SIZE], len(distances), rng)
    return [
        {**stud, "face_distance_m": distance, "settlement_mm": value}
        for distance, value in zip(distances, read, strict=True)
    ]


def _listed(values: Values, region: str | None) -> list[dict[str, Any]]:
    return [{"name": name, "region": region, "value": v.item()} for name, v in values.items()]
