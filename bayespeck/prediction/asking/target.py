"""Which member of the hierarchy a prediction is for, from the names that the user gave."""

import math
from dataclasses import dataclass

import pandas as pd

from bayespeck.errors import InputError
from bayespeck.importing.cells.numerals import nearest_section
from bayespeck.recipes.schema import Recipe
from bayespeck.survey.dataset import Levels
from bayespeck.survey.labels import clean_label
from bayespeck.wording.messages import Message, listing, option, suggestion

_IF_NEW = {"region": "if_new_region", "drive": "if_new_drive", "section": "if_new_section"}


@dataclass(frozen=True)
class Target:
    """`labels` names the known region, drive and section, and `members` their places in draws.

    `second` tells that a monitored section's readings include a second bore. `line` is the place
    of a known drive among the survey's, even if the data names none, and `chainage` is in m.
    """

    kind: str  # monitored_section, new_section, new_drive, new_region or priors
    text: str
    labels: dict[str, str]
    members: dict[str, int]
    second: bool = False
    line: int | None = None
    chainage: float = math.nan


def from_priors(recipe: Recipe) -> Target:
    return Target("priors", f"a section, from the priors of recipe {recipe.name} alone", {}, {})


def target_of(
    levels: Levels,
    region: str | None,
    drive: str | None = None,
    section: str | None = None,
    new_region: bool = False,
) -> Target:
    given = {"region": region, "drive": drive, "section": section}
    given_names = {
        level: clean_label(str(name)) for level, name in given.items() if name is not None
    }
    if new_region:
        if given_names:
            raise InputError(
                Message("new_region_with_names", option=option(next(iter(given_names))))
            )
        return Target("new_region", "a section in a new region, with no data of its own", {}, {})

    matches = levels.sections
    for level, name in given_names.items():
        matches = _narrow(matches, level, name)
    deepest = list(given).index(next(reversed(given_names), "region"))
    for level in list(given)[: deepest + 1]:
        if matches[level].nunique() > 1:
            raise InputError(_ambiguity(matches, level, given_names))
    row = matches.index[0]
    places = {
        "region": levels.section_region[row],
        "drive": levels.section_drive[row],
        "section": row,
    }
    labels = {level: matches[level].iloc[0] for level in list(given)[: deepest + 1]}
    members = {
        level: int(places[level]) for level in labels if level != "drive" or levels.has_drives
    }

    where = f"region {labels['region']}"
    if section is not None:
        kind, text = "monitored_section", f"the monitored section {labels['section']} in {where}"
    elif drive is not None:
        kind, text = "new_section", f"a new section on drive {labels['drive']} in {where}"
    elif levels.has_drives:
        kind, text = "new_drive", f"a section on a new drive in {where}"
    else:
        kind, text = "new_section", f"a new section in {where} (the data names no drives)"
    second = section is not None and levels.read_over_two[row]
    line = None if kind == "new_drive" else int(places["drive"])
    return Target(kind, text, labels, members, bool(second), line)


def _narrow(sections: pd.DataFrame, level: str, name: str) -> pd.DataFrame:
    known = [label for label in sections[level].unique() if label]
    if name not in known:
        choices = (
            Message("choose_from", known=listing(known)) if known else Message("data_names_none")
        )
        alone = sections["region"].nunique() == 1 and level != "region"
        where = (
            Message("region_named", name=sections["region"].iloc[0]) if alone else "the calibration"
        )
        if level == "section":
            hint = nearest_section(name, sections, cutoff=0.3)
        else:
            hint = suggestion(name, known, cutoff=0.3)
        shown = {"where": where, "level": level, "name": name, "hint": hint, "choices": choices}
        raise InputError(Message("no_such_member", **shown, if_new=Message(_IF_NEW[level])))
    return sections[sections[level] == name]


def _ambiguity(matches: pd.DataFrame, level: str, given: dict[str, str]) -> str:
    choices = listing(matches[level].unique())
    if not given:
        return Message("say_which_region", known=choices)
    asked, name = list(given.items())[-1]
    return Message("name_is_ambiguous", level=asked, name=name, option=option(level), known=choices)
