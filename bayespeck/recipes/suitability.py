"""Whether a survey has the ground that a recipe needs, within the range of its source."""

from typing import Any

import numpy as np
import numpy.typing as npt

from bayespeck.errors import refuse
from bayespeck.recipes.schema import Recipe
from bayespeck.recipes.site import LAYERS, PRESSURE_NAMES, Site, columns_of, extent, gather
from bayespeck.survey.columns import QUANTITIES, SITE_NAMES, spoken
from bayespeck.survey.dataset import Survey, placed
from bayespeck.survey.rules import LAYER_RULE, SECTION_RULES, enforce
from bayespeck.wording.messages import Message, listing

_SAME_SIZE = 0.02  # a 6.25 m machine is no extrapolation from a 6.2 m one
_HALF_OVERBURDEN = 10.0  # kPa for each metre of depth


def require_site(survey: Survey, recipe: Recipe) -> list[str]:
    """Refuse sections that lack what the recipe needs. Return what was assumed or is doubted."""
    site, table, notes = gather(survey, recipe)
    table = table.join(placed(survey, "sections")[["source", "row"]])
    problems: list[str] = []
    for name, lacking in missing(site).items():
        for source, rows in table[lacking].groupby("source"):
            where = "" if lacking.all() else Message("has_none_for", names=listing(rows["section"]))
            needs = {"source": source, "recipe": recipe.name, "where": where}
            problems.append(_lacks(name, needs))
    refuse(problems)
    for rule in (*SECTION_RULES, *[LAYER_RULE] * ("reach" in table)):
        enforce(rule, table)
    return notes + out_of_range(recipe, site)


def missing(site: Site) -> dict[str, Any]:
    """For each need that some sections lack, a flag on those. "layer_angle" stands for layers."""
    lacking = {name: np.isnan(np.atleast_2d(values)).any(axis=0) for name, values in site.items()}
    return {name: sections for name, sections in lacking.items() if sections.any()}


def _lacks(name: str, needs: dict[str, str]) -> Message:
    if name in LAYERS:
        return Message("survey_needs_layers", **needs)
    column, remedy = SITE_NAMES[name][0], "add_the_column"
    if name == "friction_angle":
        remedy = "add_the_column_or_layers"
    elif name in PRESSURE_NAMES:
        remedy = "log_pressure_everywhere"
    shown = {"column": column, "meaning": QUANTITIES[column].meaning, "remedy": Message(remedy)}
    return Message("survey_needs_column", **needs, **shown)


def range_words(column: str, outside: npt.ArrayLike, known: npt.ArrayLike) -> dict[str, str]:
    """The values of a warning that some of a column lie `outside` a range that is `known`."""
    name, unit = spoken(column)
    unit = Message("unit_after_number", unit=unit.strip()) if unit else ""
    return {"name": name, "values": extent(outside), "known": extent(known), "unit": unit}


def beyond(values: np.ndarray, least: float, most: float) -> np.ndarray:
    """Those of `values` that lie outside a range by more than 2 % of its end."""
    values = np.atleast_1d(values)
    low, high = least - _SAME_SIZE * abs(least), most + _SAME_SIZE * abs(most)
    return values[(values < low) | (values > high)]


def out_of_range(recipe: Recipe, site: Site) -> list[str]:
    """Where the site lies outside the range that the recipe's source states."""
    columns = columns_of(site)
    if LAYERS[1] in site:
        thickness, angle = (site[name] for name in LAYERS)
        in_cover = thickness.cumsum(axis=0) - thickness <= site["axis_depth"] - site["radius"]
        columns["friction_angle_deg"] = np.degrees(angle[in_cover])
    found: list[str] = []
    for column, bounds in recipe.range.items():
        if column in columns and (outside := beyond(columns[column], *bounds)).size:
            shown = range_words(column, outside, bounds)
            found.append(Message("outside_papers_range", recipe=recipe.name, **shown))
    return found + [
        Message("pressure_too_high", column=SITE_NAMES[name][0], values=extent(site[name]))
        for name in PRESSURE_NAMES
        if name in site and np.any(abs(site[name]) > _HALF_OVERBURDEN * site["axis_depth"])
    ]
