"""A route's planned sections: their sites, and what a calibration knows of each."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.analysis import tunnel
from bayespeck.analysis.question import Question, ask, from_priors
from bayespeck.errors import InputError, listing, refuse, suggestion
from bayespeck.inference.fitted import Fitted
from bayespeck.inference.schema import Recipe
from bayespeck.inference.site import Site, gather
from bayespeck.inference.suitability import require_one_shield, require_site
from bayespeck.survey.choices import Choices
from bayespeck.survey.columns import GEOMETRY, SAME_M, SECOND_BORE, SECTION_KEY
from bayespeck.survey.formats import Data
from bayespeck.survey.joining import folded
from bayespeck.survey.layers import join_layers, read_layers
from bayespeck.survey.plans import read_planned
from bayespeck.survey.sheet import clean_label
from bayespeck.survey.survey import Levels, planned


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
    """`where` (region, drive, new_region) and `given` (depth, diameter, ground) fill its blanks."""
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
    notes += tunnel.assumed_pressures(recipe, site) if fitted is None else []
    if fitted is None:
        return Plan(sections, site, [from_priors(recipe)] * len(sections))
    questions: dict[int, Question] = {}
    new: dict[str, list[str]] = {"region": [], "drive": []}
    for (region, drive), rows in sections.groupby(["region", "drive"], sort=False):
        question = _ask(fitted._levels, region, drive, bool(where.get("new_region")), new)
        questions |= dict.fromkeys(rows.index, question)
        questions |= _monitored(fitted._levels, question, rows, notes)
    for level, names in new.items():
        if names:
            hint = suggestion(names[0], fitted.survey.sections[level].unique(), cutoff=0.7)
            notes.append(
                f"the calibration does not have these {level}s, so each was taken as new: "
                f"{listing(dict.fromkeys(names))}.{hint}"
            )
    return Plan(sections, site, [questions[place] for place in sections.index])


def _ask(
    levels: Levels, region: str, drive: str, new_region: bool, new: dict[str, list[str]]
) -> Question:
    if new_region and region in levels.regions:
        raise InputError(
            f"--new-region was given, but region {region} is in the calibration. "
            "Leave out one or the other."
        )
    if new_region:
        return ask(levels, None, None, None, new_region=True)
    drives = levels.drives[(levels.drives["region"] == region) | (not region)]["drive"]
    known = bool(drive) and (drives == drive).any()
    new["drive"] += [drive] * (bool(drive) and not known)
    return ask(levels, region or None, drive if known else None, None, new_region=False)


def _monitored(
    levels: Levels, question: Question, rows: pd.DataFrame, notes: list[str]
) -> dict[int, Question]:
    """A planned section is a monitored one only if its drive, name and tunnel all say so."""
    if "region" not in question.labels:
        return {}
    known = levels.sections[levels.sections["region"] == question.labels["region"]]
    if "drive" in question.labels:
        known = known[known["drive"] == question.labels["drive"]]
    elif levels.has_drives and rows["drive"].any():
        return {}
    places = {folded(name): place for place, name in known["section"].items()}
    found, namesakes = {}, []
    for number, row in rows.iterrows():
        if (place := places.get(folded(row["section"]))) is None:
            continue
        own, theirs = (r[GEOMETRY + SECOND_BORE].to_numpy(float) for r in (row, known.loc[place]))
        if "drive" not in question.labels or (np.abs(own - theirs) > SAME_M).any():
            namesakes.append(row["section"])
            continue
        region, drive, name = (str(known.loc[place, level]) for level in SECTION_KEY)
        found[number] = ask(levels, region, drive, name, new_region=False)
    if found:
        notes.append(
            f"these sections of drive {question.labels['drive']} are monitored already, so their "
            f"own readings were used: {listing(rows['section'][list(found)])}."
        )
    if namesakes:
        why = "their tunnel differs" if "drive" in question.labels else "no known drive is named"
        notes.append(
            f"these sections bear the names of monitored ones, but were taken as new since {why}: "
            f"{listing(namesakes)}."
        )
    return found
