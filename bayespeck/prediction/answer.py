"""The answer for one section: its bands, its extremes and its risks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayespeck import notebook
from bayespeck.errors import InputError
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.plans import on_section
from bayespeck.inference.forward import Values
from bayespeck.inference.stages import FACE
from bayespeck.posterior.fitted import Fitted
from bayespeck.posterior.lineage import Lineage
from bayespeck.prediction import buildings, caveats, exceeded, generate, measured, risk, tunnel
from bayespeck.prediction.bands import bands
from bayespeck.prediction.movement import Movement, movement_of
from bayespeck.prediction.question import Question
from bayespeck.prediction.request import Request, parted, request
from bayespeck.recipes.schema import Recipe
from bayespeck.recipes.site import Site, columns_of
from bayespeck.seeds import stream
from bayespeck.survey.columns import GEOMETRY, READING, SECOND_BORE, STATE
from bayespeck.wording.figures import percent
from bayespeck.wording.messages import listing

_ALIKE = 0.15
_TROUGHS = 100_000  # a probability of 1 % is then simulated to about 3 % of itself


@dataclass(frozen=True, eq=False)
class Prediction:
    """The answer to one question. Intervals (lower, median, upper) hold `level`, equal-tailed.

    `question` is "monitored_section", "new_section", "new_drive", "new_region" or "priors", and
    `description` says the same in words. `labels` names what was known of its region, drive and
    section. All is at `point_depth_m`; `site` has the values used.

    - `band` (by offset_m, in mm) holds at each offset separately. It is for a surveyor's reading
      if `reading`, else for the ground. `simultaneous_band` holds the ground's whole trough.
      Both are taken `face_distance_m` ahead of the face; None is the final state.
    - `longitudinal`, if there is one, runs along the last bore's axis by face_distance_m.
    - `max_settlement_mm`, `max_slope` and the two horizontal strains are the ground's greatest,
      anywhere across the final trough. Slopes and strains are pure numbers.
    - A monitored section has its greatest reading in `measured_max_mm`, taken `measured_depth_m`
      below the surface. Its maximum and its chances follow that reading, unless the fit takes it
      for a knocked stud (`measured_max_doubted`). Under a shield it has `measured_max_heave_mm`.
    - `exceedance` (limit_mm, probability) has its Monte Carlo errors in `exceedance_error`.
      `alerts` and `rankin` have theirs in a column.
    - `design_settlement_mm` is exceeded with probability `risk`. `allowed_volume_loss` has, for
      each limit, the greatest median volume loss of the drive that keeps the chance at `risk`.
    - `buildings` has each wall's greatest tensile strain, and the chance of each damage category.
    - For plots, `exceedance_curve` has many limits, and `readings` those to set beside the band.

    Under a shield the extremes are those of its whole passage, and there is heave but no strain.
    `band_parts` and `longitudinal_parts` then give the loss, face and grout parts apart.
    """

    question: str
    description: str
    axis_depth_m: float
    diameter_m: float
    level: float
    reading: bool
    band: pd.DataFrame
    max_settlement_mm: pd.Series
    exceedance: pd.DataFrame
    warnings: tuple[str, ...]
    point_depth_m: float = 0.0
    site: dict[str, float] = field(default_factory=dict)
    face_distance_m: float | None = None
    band_parts: pd.DataFrame | None = None
    longitudinal: pd.DataFrame | None = None
    longitudinal_parts: pd.DataFrame | None = None
    max_heave_mm: pd.Series | None = None
    heave_exceedance: pd.DataFrame | None = None
    heave_exceedance_error: pd.Series | None = None
    exceedance_error: pd.Series = field(default_factory=pd.Series)
    simultaneous_band: pd.DataFrame = field(default_factory=pd.DataFrame)
    max_slope: pd.Series = field(default_factory=pd.Series)
    max_tensile_strain: pd.Series | None = None
    max_compressive_strain: pd.Series | None = None
    rankin: pd.DataFrame = field(default_factory=pd.DataFrame)
    alerts: pd.DataFrame = field(default_factory=pd.DataFrame)
    risk: float = math.nan
    design_settlement_mm: float = math.nan
    allowed_volume_loss: pd.DataFrame = field(default_factory=pd.DataFrame)
    buildings: pd.DataFrame | None = None
    labels: dict[str, str] = field(default_factory=dict)
    exceedance_curve: pd.DataFrame = field(default_factory=pd.DataFrame)
    readings: pd.DataFrame = field(default_factory=pd.DataFrame)
    measured_max_mm: float | None = None
    measured_max_doubted: bool | None = None
    measured_depth_m: float | None = None
    measured_max_heave_mm: float | None = None

    def _repr_html_(self) -> str:
        level = percent(self.level)
        greatest = self.max_settlement_mm.to_frame().T
        if self.measured_max_mm is not None:
            greatest["greatest reading"] = self.measured_max_mm
        tables = {
            f"Maximum settlement in mm ({level})": greatest,
            "Chance of exceeding each limit": self.exceedance.assign(error=self.exceedance_error),
            "Chance of exceeding each limit of heave": self.heave_exceedance,
            f"{level} band in mm, positive downward": self.band,
            "Buildings": self.buildings,
        }
        tunnel = f"axis {self.axis_depth_m:g} m deep, diameter {self.diameter_m:g} m"
        return notebook.shown(f"Prediction for {self.description}: {tunnel}", tables, self.warnings)


class Answered(NamedTuple):
    """One section's `prediction`, as yet without warnings, and what it was drawn from."""

    prediction: Prediction
    movement: Movement
    outcomes: risk.Outcomes
    findings: list[exceeded.Finding]


def choices_of(asked: Mapping[str, Any]) -> Choices:
    columns, units = asked.get("columns") or {}, asked.get("units") or {}
    return Choices(columns, units, encoding=asked.get("encoding"))


def predict_one(
    recipe: Recipe, fitted: Fitted | None, question: Question, asked: Mapping[str, Any]
) -> Prediction:
    """From a user's arguments. With no calibration, from the recipe's priors."""
    (wanted, ground), choices = parted(asked), choices_of(asked)
    depth, diameter = asked.get("depth"), asked.get("diameter")
    if fitted and "section" in question.members:
        site, notes = tunnel.monitored(fitted, question.members["section"], depth, diameter, ground)
    else:
        known = fitted._site if fitted else None
        site, notes = tunnel.describe(recipe, depth, diameter, ground, known, choices)
    walls = buildings.read(recipe, asked, choices, notes)
    choices.check_used()
    notes += choices.idle()
    if walls is not None:
        walls = _on_the_section(walls, question, notes)
    followed = fitted is not None and FACE.regional in fitted.posterior
    own = request(recipe, site, followed=followed, **wanted)
    if walls is not None:
        walls = buildings.founded(walls, site, own.point_depth)
    return answer(recipe, fitted, question, site, own, notes, walls)


def _on_the_section(walls: pd.DataFrame, question: Question, notes: list[str]) -> pd.DataFrame:
    if "section" in question.labels:
        return on_section(walls, question.labels, notes)
    if len(names := walls["section"].unique()) > 1:
        raise InputError(
            f"{walls['source'].iloc[0]}: the buildings stand on several sections "
            f"({listing(names)}). Describe those with --sections, or name one with --section."
        )
    return walls


def answer(
    recipe: Recipe,
    fitted: Fitted | None,
    question: Question,
    site: Site,
    asked: Request,
    notes: list[str],
    walls: pd.DataFrame | None = None,
) -> Prediction:
    """Take the stored draws as far down the hierarchy as is known, and simulate the rest."""
    lineage = Lineage(recipe, fitted.posterior if fitted else None, _TROUGHS, asked.seed)
    region = lineage.region(question.members.get("region"))
    drive = lineage.drive(region, question.members.get("drive"))
    found, movement, _, findings = of_section(recipe, fitted, lineage, drive, question, site, asked)
    warnings = exceeded.warnings(findings)
    warnings += caveats.about_prediction(recipe, fitted, question, site, asked, notes)
    found = replace(found, readings=_alike(fitted, question, found)) if fitted else found
    if walls is None:
        return replace(found, warnings=tuple(warnings))
    chances = lineage.chances("section" in question.members)
    screened = pd.DataFrame(buildings.screen(movement, walls, asked.level, chances))
    warnings += buildings.below_the_surface(recipe, screened)
    return replace(found, buildings=screened, warnings=tuple(warnings))


def _alike(fitted: Fitted, question: Question, one: Prediction) -> pd.DataFrame:
    """The readings in the band's state: the section's own, or its region's over like tunnels."""
    sections, readings = fitted.survey.sections, fitted.survey.readings
    chosen = np.full(len(sections), bool(question.labels))
    for level, name in question.labels.items():
        chosen &= (sections[level] == name).to_numpy()
    for column in [c for c in (*GEOMETRY, *SECOND_BORE) if c in one.site]:
        chosen &= np.isclose(sections[column], one.site[column], rtol=_ALIKE)
    state = [
        one.point_depth_m or np.nan,
        one.face_distance_m,
        "second_offset_m" in one.site or None,
    ]
    same = np.isclose(readings[STATE].to_numpy(float), np.array(state, float), equal_nan=True)
    return readings.loc[chosen[fitted._levels.reading_section] & same.all(axis=1), READING]


def of_section(
    recipe: Recipe,
    fitted: Fitted | None,
    lineage: Lineage,
    drive: Values,
    question: Question,
    site: Site,
    asked: Request,
    label: str = "",
) -> Answered:
    """One section of a `drive`. Sections with different `label`s are drawn apart."""
    place = question.members.get("section")
    values = lineage.section(drive, site, place, label, question.second)
    movement = movement_of(recipe, values, site, depth := asked.point_depth)
    median = generate.drive_median(recipe, values, site) if place is None else None
    outcomes = risk.outcomes(movement, asked, median, label)
    shown: dict[str, Any] = {}
    findings = []
    if fitted and place is not None and len(read := measured.readings_of(fitted, place, depth)):
        rng = stream(asked.seed, f"levelling{label}")
        outcomes = outcomes.at_least(*measured.at_extreme_studs(recipe, site, movement, read, rng))
        settled, heaved = measured.greatest(read), measured.greatest(read, upward=True)
        findings = exceeded.findings(question.labels["section"], settled, heaved, movement, asked)
        shown = {
            "measured_max_mm": settled.mm,
            "measured_max_doubted": settled.doubted,
            "measured_depth_m": settled.point_depth_m,
            "measured_max_heave_mm": None if movement.heave is None else max(heaved.mm, 0.0),
        }
    prediction = Prediction(
        question=question.kind,
        description=question.text,
        labels=dict(question.labels),
        axis_depth_m=float(site["axis_depth"]),
        diameter_m=float(2 * site["radius"]),
        level=asked.level,
        reading=asked.reading,
        warnings=(),
        point_depth_m=asked.point_depth,
        site={column: float(value) for column, value in columns_of(site).items()},
        face_distance_m=None if math.isnan(asked.face_distance) else asked.face_distance,
        **shown,
        **bands(movement, site, asked),
        **risk.assess(movement, outcomes, asked, lineage.chances(place is not None)),
    )
    return Answered(prediction, movement, outcomes, findings)
