"""The papers' method, for comparison: a regression for each section, and an envelope of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayespeck.errors import InputError, counted, warn
from bayespeck.files import PathLike
from bayespeck.ground import classical, trough
from bayespeck.ground.arrays import Array
from bayespeck.inference import forward
from bayespeck.inference.recipe import DEFAULT_RECIPE, load_recipe
from bayespeck.inference.schema import TroughRecipe
from bayespeck.inference.site import Site, gather, take
from bayespeck.inference.suitability import require_site
from bayespeck.survey.columns import LABELS, READING, SECTION_KEY, STATE, WHERE
from bayespeck.survey.formats import Data
from bayespeck.survey.read import read_survey
from bayespeck.survey.survey import Levels, Survey

_TAIL = 0.1  # of the sections at each end: both papers' ranges hold about 80 %
_ENVELOPE = ["region", "sections", "alpha_lower", "alpha_upper", "beta_lower", "beta_upper"]


@dataclass(frozen=True, eq=False)
class ClassicalFit:
    """Least squares of ln S on −x²/2. Its envelope has no probability for a new section.

    `sections` has, for each section fitted, its labels, readings (used), a, b, max_settlement_mm,
    trough_width_m, volume_loss_pct, width_ratio, and alpha and beta against `reference`.
    `envelope` has each region's ranges of alpha and beta, and how many of its final surface
    readings lie between the two curves that they give. `left_out` has each reading that could not
    be used, and each summary, with the reason.
    """

    reference: dict[str, object]
    sections: pd.DataFrame
    envelope: pd.DataFrame
    left_out: pd.DataFrame
    warnings: tuple[str, ...]


def classical_fit(
    data: Survey | Data | Sequence[Data], *, model: PathLike = DEFAULT_RECIPE
) -> ClassicalFit:
    """Fit each section as the papers do. α and β are against the reference trough of `model`."""
    recipe = load_recipe(model)
    if not isinstance(recipe, TroughRecipe):
        raise InputError(
            f"recipe {recipe.name} has no reference trough to state alpha and beta against. "
            "Choose another, such as peck."
        )
    survey = data if isinstance(data, Survey) else read_survey(data)
    notes = require_site(survey, recipe)
    site = gather(survey, recipe).site
    readings = survey.readings.assign(place=Levels(survey).reading_section)
    readings["reason"] = np.select(
        [*(readings[column].notna() for column in STATE), readings["settlement_mm"] <= 0],
        ["below the surface", "not final", "over two bores", "heave or zero has no logarithm"],
        "",
    ).astype(object)
    fits = {}
    for place, rows in readings[readings["reason"] == ""].groupby("place"):
        if rows["offset_m"].abs().nunique() < 2:
            readings.loc[rows.index, "reason"] = "a fit needs two distances from the axis"
        elif (line := classical.log_linear(*rows[READING].to_numpy().T))[1] <= 1e-12:
            readings.loc[rows.index, "reason"] = "the section does not fall away from the axis"
        else:
            fits[place] = (len(rows), *line)
    sections = _sections(survey, recipe, site, fits)

    summaries = survey.sections.drop(readings["place"].unique())[SECTION_KEY]
    left_out = pd.concat(
        [readings[readings["reason"] != ""], summaries.assign(point="", reason="a summary")]
    )[[*LABELS, *READING, *WHERE, "reason"]].reset_index(drop=True)
    if not left_out.empty:
        notes.append(f"the classical fit had to leave out {counted(len(left_out), 'row')}.")
    warn(notes)
    final = readings[readings[STATE].isna().all(axis=1)]
    envelope = pd.DataFrame(
        [
            _envelope(region, own, final[final["region"] == region], recipe, site)
            for region, own in sections.groupby("region")
        ],
        columns=[*_ENVELOPE, "readings", "readings_held"],
    )
    return ClassicalFit(recipe.reference.model_dump(), sections, envelope, left_out, tuple(notes))


def _sections(
    survey: Survey, recipe: TroughRecipe, site: Site, fits: dict[int, tuple[int, float, float]]
) -> pd.DataFrame:
    places = np.array(list(fits), dtype=int)
    count, a, b = np.reshape(list(fits.values()), (-1, 3)).T
    greatest, width = classical.trough_of(a, b)
    own = take(site, places)
    volume_loss = trough.volume_loss(greatest / 1000, width, own["radius"])
    table: pd.DataFrame = survey.sections.loc[places, SECTION_KEY].reset_index(drop=True)
    return table.assign(
        readings=count.astype(int),
        a=a,
        b=b,
        max_settlement_mm=greatest,
        trough_width_m=width,
        **forward.stated_as(recipe, volume_loss, width, own),
    )


def _envelope(
    region: str, sections: pd.DataFrame, readings: pd.DataFrame, recipe: TroughRecipe, site: Site
) -> list[object]:
    """The ranges leave out a tenth of the sections at each end, rounded down."""
    outer = int(_TAIL * len(sections))
    alpha, beta = (np.sort(sections[name])[[outer, -1 - outer]] for name in ("alpha", "beta"))
    own, reference = take(site, readings["place"].to_numpy()), recipe.reference
    width = reference.law(own, reference.values)
    greatest = forward.max_settlement_mm(reference.volume_loss_pct / 100, width, own)

    def curve(end: int) -> Array:
        return trough.settlement(readings["offset_m"], alpha[end] * greatest, beta[end] * width)

    held = readings["settlement_mm"].between(curve(0) * (1 - 1e-9), curve(1) * (1 + 1e-9))
    return [region, len(sections), *alpha, *beta, len(readings), int(held.sum())]
