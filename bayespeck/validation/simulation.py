"""Simulated surveys, with the truth that they were drawn from."""

import json
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bayespeck.errors import BayespeckWarning
from bayespeck.files import PathLike, write_files
from bayespeck.importing.formats.delimited import to_csv
from bayespeck.importing.reader import read_survey
from bayespeck.model.survey_model import SurveyModel
from bayespeck.model.terms import Values
from bayespeck.recipes.recipe_files import DEFAULT_RECIPE, load_recipe
from bayespeck.seeds import DEFAULT_SEED, stream
from bayespeck.survey import checks
from bayespeck.survey.columns import QUANTITIES, READING_TABLE, predictor_columns, predictor_name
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
    predictors: bool = False,
) -> Simulation:
    """Draw a truth from a recipe's priors, and a SIMULATED survey from that truth.

    Every region's name begins with "simulated", and its sections lie 20 m apart. A width law with
    its own width at depth adds an extensometer to each array, and under a shield each stud is read
    six times as it passes.

    Args:
        regions: How many regions.
        drives: How many drives share each region's sections; 0 for none.
        sections: How many sections each region has.
        points: How many studs each section has; 1 is the centreline alone.
        model: A recipe's name, or its TOML file.
        seed: The same seed gives the same survey.
        predictors: Give the sections a class "soil" and a number "grout_m3", with effects.

    >>> simulate(regions=2, sections=4, points=5).survey
    <Survey: 40 readings and 8 sections in 2 regions>
    """
    regions = checks.whole("regions", regions, 1, 100)
    sections = checks.whole("sections", sections, 1, 10_000)
    drives = min(checks.whole("drives", drives, 0, 1000), sections)
    points = checks.whole("points", points, 1, 100)
    recipe, rng = load_recipe(model), stream(seed, "simulation")
    table = simulated_layout.sections(recipe, _labels(regions, drives, sections), rng)
    if predictors:
        table = simulated_layout.with_predictors(table, stream(seed, "predictors"))
    layers = simulated_layout.layers(recipe, table, rng)
    survey_model = SurveyModel(planned(table, layers), recipe)
    unknowns = survey_model.draw_prior(1, seed)
    rows = simulated_layout.readings(recipe, table, survey_model.site, points)
    likelihood = survey_model.family.likelihood(
        rows.reindex(columns=READING_TABLE).assign(point="").reset_index(drop=True),
        survey_model.site,
        rows.index.to_numpy(),
    )
    described = survey_model.stored_of_sections(unknowns)
    (read,) = likelihood.draw(survey_model.seen_from("section", unknowns | described), rng)
    # The priors' far tails hold movements of many metres, which a survey may not.
    most = QUANTITIES["settlement_mm"].highest
    rows = rows.assign(settlement_mm=read.clip(-most, most).round(2))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BayespeckWarning)  # doubts about typing errors
        names = list(map(predictor_name, predictor_columns(table)))
        rows, table = (one.rename(columns=predictor_name) for one in (rows, table))
        survey = read_survey(rows, down="positive", layers=layers, predictors=names)
    true_sections = table.assign(**{name: values[0] for name, values in described.items()})
    truth = {"simulated": True, "model": recipe.name, "seed": int(seed)}
    truth |= _true_values(survey_model, unknowns) | {"sections": true_sections.to_dict("records")}
    return Simulation(survey, truth)


def _labels(regions: int, drives: int, sections: int) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "region": f"simulated-{number}",
            "drive": f"D{1 + k * drives // sections}" if drives else "",
            "section": f"R{number}-{k + 1:0{len(str(sections))}}",
        }
        for number in range(1, regions + 1)
        for k in range(sections)
    )


def _true_values(survey_model: SurveyModel, unknowns: Values) -> dict[str, Any]:
    """The "parameters" as `Calibration.summary` names them, and the effects of the "drives"."""
    model, levels = survey_model.model, survey_model.levels
    values = {name: draws[0] for name, draws in unknowns.items()}
    regional = model.reported(values, survey_model.sites["region"])
    regional |= {name: values[name] for name in model.regional_scatter}
    parameters = [
        {"name": u.name, "region": None, "value": values[u.name].item()}
        for u in [*model.at("all"), *model.at("predictor")]
    ]
    parameters += [
        {"name": name, "region": region, "value": value[k].item()}
        for k, region in enumerate(levels.regions)
        for name, value in regional.items()
    ]
    drives = levels.drives.assign(**{u.name: values[u.name] for u in model.at("drive")})
    return {
        "parameters": parameters,
        "drives": drives.to_dict("records") if levels.has_drives else [],
    }
