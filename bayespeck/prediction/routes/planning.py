"""A route's planned sections: their sites, and what a calibration knows of each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.errors import InputError, refuse
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.formats.opening import Data
from bayespeck.importing.layers import join_layers, read_layers
from bayespeck.importing.plans import read_planned
from bayespeck.posterior.fitted import Fitted
from bayespeck.prediction import tunnel
from bayespeck.prediction.question import Question, ask, from_priors
from bayespeck.recipes.schema import Recipe, ShieldRecipe
from bayespeck.recipes.site import Site, gather
from bayespeck.recipes.suitability import require_one_shield, require_site
from bayespeck.survey.columns import (
    GEOMETRY,
    GROUND,
    PRESSURES,
    SAME_M,
    SECOND_BORE,
    SECTION_KEY,
    SITE_NAMES,
)
from bayespeck.survey.dataset import Levels, planned
from bayespeck.survey.labels import clean_label, folded
from bayespeck.survey.row_messages import refuse_rows
from bayespeck.survey.rules import POINT_RULE, enforce
from bayespeck.wording.messages import listing, suggestion


@dataclass(frozen=True)
class Plan:
    """`sections` is in the file's order, as are `site` and `questions`."""

    sections: pd.DataFrame
    site: Site
    questions: list[Question]


def plan_of(
    recipe: Recipe,
    fitted: Fitted | None,
    data: Data,
    where: Mapping[str, Any],
    given: Mapping[str, Any],
    choices: Choices,
    notes: list[str],
) -> Plan:
    """`where` (region, drive, new_region) and `given` (the other arguments) fill its blanks."""
    fill: dict[str, Any] = dict(tunnel.as_columns(given))
    fill |= {n: clean_label(str(where[n])) for n in ("region", "drive") if where.get(n) is not None}
    sections = read_planned(data, fill, choices, notes)
    layers = None
    if "layers" in given:
        layers = join_layers(read_layers(given["layers"], choices, notes), sections, notes)
    survey = planned(sections, layers)
    require_one_shield(survey, recipe)
    notes += require_site(survey, recipe)
    site = gather(survey, recipe).site
    refuse(tunnel.pressure_faults(site, fitted._site if fitted else None))
    notes += tunnel.unused(recipe, _ground_given(sections, given), site)
    if fitted is None:
        notes += tunnel.assumed_pressures(recipe, site)
        questions = [from_priors(recipe)] * len(sections)
    else:
        questions = _questions(fitted, sections, bool(where.get("new_region")), notes)
        sections = _with_monitored_bores(fitted, sections, questions)
    _check_depths(recipe, sections)
    return Plan(sections, site, questions)


def _ground_given(sections: pd.DataFrame, given: Mapping[str, Any]) -> dict[str, str]:
    """For each part of the ground that was described, the option or the column that did it."""
    words = {
        name: tunnel.flag(name) if name in given else column
        for name, (column, _) in SITE_NAMES.items()
        if column in (*GROUND, *PRESSURES) and sections[column].notna().any()
    }
    return words | {"layers": "--layers"} if "layers" in given else words


def _check_depths(recipe: Recipe, sections: pd.DataFrame) -> None:
    enforce(POINT_RULE, sections.assign(offset_m=0.0))
    if isinstance(recipe, ShieldRecipe):
        refuse_rows(
            sections[sections["point_depth_m"] > 0],
            lambda r: (
                f"the ground loss of recipe {recipe.name} is known only at the surface. "
                "Leave out point_depth_m and --point-depth."
            ),
        )


def _with_monitored_bores(
    fitted: Fitted, sections: pd.DataFrame, questions: list[Question]
) -> pd.DataFrame:
    """A section that was monitored over two bores keeps both, though its row gives only one."""
    places = [question.members.get("section", -1) for question in questions]
    monitored = fitted.survey.sections[SECOND_BORE].reindex(places).set_axis(sections.index)
    return sections.fillna(monitored)


def _questions(
    fitted: Fitted, sections: pd.DataFrame, new_region: bool, notes: list[str]
) -> list[Question]:
    """What the calibration knows of each section. `new_region` allows regions that it lacks."""
    levels, questions = fitted._levels, dict[int, Question]()
    new: dict[str, list[str]] = {"region": [], "drive": []}
    if new_region and sections["region"].isin(levels.regions).all():
        raise InputError(
            f"--new-region was given, but the calibration has every region of the route: "
            f"{listing(sections['region'].unique())}. Leave it out."
        )
    for (region, drive), rows in sections.groupby(["region", "drive"], sort=False):
        if new_region and region not in levels.regions:
            new["region"] += [region] if region else []
            question = ask(levels, None, None, None, new_region=True)
        else:
            drives = levels.drives[(levels.drives["region"] == region) | (not region)]["drive"]
            known = bool(drive) and (drives == drive).any()
            new["drive"] += [drive] if drive and not known else []
            question = ask(levels, region or None, drive if known else None, None, new_region=False)
        questions |= dict.fromkeys(rows.index, question)
        questions |= _monitored(levels, question, rows, notes)
    for level, names in new.items():
        if names:
            hint = suggestion(names[0], fitted.survey.sections[level].unique(), cutoff=0.7)
            notes.append(
                f"the calibration does not have these {level}s, so each was taken as new: "
                f"{listing(dict.fromkeys(names))}.{hint}"
            )
    return [questions[place] for place in sections.index]


def _monitored(
    levels: Levels, question: Question, rows: pd.DataFrame, notes: list[str]
) -> dict[int, Question]:
    """A planned section is a monitored one only if its drive, name and tunnel all say so.

    Where neither the row nor the region's data names a drive, the name and the tunnel are enough.
    """
    if "region" not in question.labels:
        return {}
    known = levels.sections[levels.sections["region"] == question.labels["region"]]
    if "drive" in question.labels:
        known = known[known["drive"] == question.labels["drive"]]
    elif levels.has_drives and rows["drive"].any():
        return {}
    same_drive = "drive" in question.labels or not (known["drive"].any() or rows["drive"].any())
    places = {folded(name): place for place, name in known["section"].items()}
    found, namesakes = {}, []
    for number, row in rows.iterrows():
        if (place := places.get(folded(row["section"]))) is None:
            continue
        own, theirs = (r[GEOMETRY + SECOND_BORE].to_numpy(float) for r in (row, known.loc[place]))
        if not same_drive or (np.abs(own - theirs) > SAME_M).any():
            namesakes.append(row["section"])
            continue
        region, drive, name = (str(known.loc[place, level]) for level in SECTION_KEY)
        found[number] = ask(levels, region, drive or None, name, new_region=False)
    if found:
        notes.append(
            "these sections are monitored already, so their own readings were used: "
            f"{listing(rows['section'][list(found)])}."
        )
    if namesakes:
        why = "their tunnel differs" if same_drive else "no known drive is named"
        notes.append(
            f"these sections bear the names of monitored ones, but were taken as new since {why}: "
            f"{listing(namesakes)}. Their answers ignore what was measured there. If they are "
            "the same, give them the drive, depth and diameter that `check` shows."
        )
    return found
