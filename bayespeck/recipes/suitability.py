"""Whether a recipe can describe a survey or a site, and whether its source vouches for it."""

import numpy as np

from bayespeck.errors import InputError, refuse
from bayespeck.recipes.schema import Recipe, ShieldRecipe
from bayespeck.recipes.site import LAYERS, PRESSURE_NAMES, Site, columns_of, extent, gather
from bayespeck.survey.columns import QUANTITIES, SITE_NAMES, SUMMARY, spoken
from bayespeck.survey.dataset import Survey, placed
from bayespeck.survey.row_messages import refuse_rows
from bayespeck.survey.rules import LAYER_RULE, SECTION_RULES, enforce
from bayespeck.wording.messages import listing

_SAME_SIZE = 0.02  # a 6.25 m machine is no extrapolation from a 6.2 m one
_HALF_OVERBURDEN = 10.0  # kPa for each metre of depth


def require_site(survey: Survey, recipe: Recipe) -> list[str]:
    """Refuse sections that lack what the recipe needs. Return what was assumed or is doubted."""
    site, table, notes = gather(survey, recipe)
    table = table.join(placed(survey, "sections")[["source", "row"]])
    problems = []
    for name, lacking in missing(site).items():
        for source, rows in table[lacking].groupby("source"):
            where = "" if lacking.all() else f", and has none for {listing(rows['section'])}"
            problems.append(f"{source}: recipe {recipe.name} needs {_wanted(name, where)}")
    refuse(problems)
    for rule in (*SECTION_RULES, *[LAYER_RULE] * ("reach" in table)):
        enforce(rule, table)
    return notes + doubts(recipe, site)


def missing(site: Site) -> dict[str, np.ndarray]:
    """For each need that some sections lack, which they are. Layers go by `layer_angle`."""
    lacking = {name: np.isnan(np.atleast_2d(values)).any(axis=0) for name, values in site.items()}
    return {name: sections for name, sections in lacking.items() if sections.any()}


def _wanted(name: str, where: str) -> str:
    if name in LAYERS:
        return (
            f"layers{where}. Give a table of thickness_m and friction_angle_deg with --layers, "
            "or the column friction_angle_deg for uniform ground."
        )
    column = SITE_NAMES[name][0]
    remedy = "Add it"
    if name == "friction_angle":
        remedy = "Add it, or give a table of layers with --layers"
    elif name in PRESSURE_NAMES:
        remedy = "Give it for every section, or for none to have the pressure itself calibrated"
    return f"the column {column} ({QUANTITIES[column].meaning}){where}. {remedy}."


def require_readings(survey: Survey, recipe: Recipe) -> None:
    """Refuse readings that the recipe cannot describe."""
    readings, sections = placed(survey, "readings"), placed(survey, "sections")
    if not isinstance(recipe, ShieldRecipe):
        return
    require_one_shield(survey, recipe)
    refuse_rows(
        sections.dropna(subset=SUMMARY, how="all"),
        lambda r: (
            f"section {r.section} is a summary of Peck's trough, which recipe {recipe.name} does "
            "not have. Give its readings, or leave it out."
        ),
    )
    refuse_rows(
        readings.dropna(subset="point_depth_m"),
        lambda r: (
            f"point_depth_m is {r.point_depth_m:g}, but the ground loss of recipe {recipe.name} "
            "is known only at the surface. Remove the row."
        ),
    )
    if readings["face_distance_m"].isna().all():
        raise InputError(
            f"{listing(readings['source'].unique())}: recipe {recipe.name} needs the column "
            f"face_distance_m ({QUANTITIES['face_distance_m'].meaning}, negative behind it). "
            "Add it; or, if every reading is final, use --model peck."
        )


def require_one_shield(survey: Survey, recipe: Recipe) -> None:
    if isinstance(recipe, ShieldRecipe):
        refuse_rows(
            placed(survey, "sections").dropna(subset="second_offset_m"),
            lambda r: f"section {r.section} has a second bore. {one_shield(recipe)}",
        )


def one_shield(recipe: Recipe) -> str:
    return (
        f"Recipe {recipe.name} follows one shield, and a second would have its own pressures, "
        "gradient and face. Leave the second bore out, or use a trough's recipe such as peck."
    )


def beyond(values: np.ndarray, least: float, most: float) -> np.ndarray:
    """Those of `values` that lie outside a range by more than 2 % of its end."""
    values = np.atleast_1d(values)
    low, high = least - _SAME_SIZE * abs(least), most + _SAME_SIZE * abs(most)
    return values[(values < low) | (values > high)]


def doubts(recipe: Recipe, site: Site) -> list[str]:
    """Where the site lies outside the range that the recipe's source states."""
    columns = columns_of(site)
    if LAYERS[1] in site:
        thickness, angle = (site[name] for name in LAYERS)
        in_cover = thickness.cumsum(axis=0) - thickness <= site["axis_depth"] - site["radius"]
        columns["friction_angle_deg"] = np.degrees(angle[in_cover])
    found = []
    for column, bounds in recipe.range.items():
        if column in columns and (outside := beyond(columns[column], *bounds)).size:
            word, unit = spoken(column)
            found.append(
                f"{word} {extent(outside)}{unit} lies outside the range of the paper behind recipe "
                f"{recipe.name} ({extent(bounds)}{unit}). Its formula is untested there."
            )
    return found + [
        f"{SITE_NAMES[name][0]} {extent(site[name])} is over half the weight of the ground above "
        "the axis. It must be only the part of the pressure in excess of the ground's own."
        for name in PRESSURE_NAMES
        if name in site and np.any(abs(site[name]) > _HALF_OVERBURDEN * site["axis_depth"])
    ]
