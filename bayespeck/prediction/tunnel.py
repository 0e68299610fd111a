"""The site that a question describes, checked as a survey's section would be."""

from collections.abc import Collection, Mapping
from typing import Any, TypedDict

import pandas as pd

from bayespeck.errors import InputError, refuse
from bayespeck.ground.arrays import Array
from bayespeck.ground.width import ROUNDING
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.formats.opening import Data
from bayespeck.importing.layers import one_log
from bayespeck.inference.passage import pressures
from bayespeck.posterior.fitted import Fitted
from bayespeck.recipes.schema import Recipe, ShieldRecipe
from bayespeck.recipes.site import (
    LAYERS,
    PRESSURE_NAMES,
    Site,
    columns_of,
    gather,
    take,
    with_second,
)
from bayespeck.recipes.suitability import doubts, missing, one_shield
from bayespeck.survey import checks
from bayespeck.survey.columns import (
    LAYER,
    QUANTITIES,
    SECOND_BORE,
    SECTION_KEY,
    SITE_NAMES,
    shallow_axis,
)
from bayespeck.survey.dataset import planned
from bayespeck.survey.rules import LAYER_RULE, POINT_RULE, SECTION_RULES
from bayespeck.wording.messages import listing

# The arguments that say where and when the ground is asked about, and their columns.
STATE_COLUMNS = {"point_depth": "point_depth_m", "face_distance": "face_distance_m"}


class Ground(TypedDict, total=False):
    """A second bore, and what else a recipe may need, in the units of the survey's columns."""

    friction_angle: float | None
    layers: Data | None
    pavement: float | None
    gradient: float | None
    shield_length: float | None
    grout_width: float | None
    poisson_ratio: float | None
    k0: float | None
    compression_modulus: float | None
    face_pressure: float | None
    grout_pressure: float | None
    second_offset: float | None
    second_axis_depth: float | None


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def stated(ground: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the arguments that were given."""
    if unknown := [name for name in ground if name not in Ground.__annotations__]:
        raise TypeError(f"unexpected keyword argument '{unknown[0]}'")
    return {name: value for name, value in ground.items() if value is not None}


def geometry(depth: float | None, diameter: float | None) -> dict[str, float]:
    """The columns of a tunnel with that axis depth and diameter."""
    if depth is None or diameter is None:
        raise InputError(
            "give the tunnel's axis depth and diameter in metres (--depth and --diameter), "
            "or name a monitored section (--section)."
        )
    depth = checks.within("depth", depth, QUANTITIES["axis_depth_m"])
    diameter = checks.within("diameter", diameter, QUANTITIES["diameter_m"])
    if depth < diameter / 2 - ROUNDING:
        raise InputError(
            f"{shallow_axis(depth, diameter / 2)} "
            "The depth is to the axis: if this is the cover above the crown, add the radius."
        )
    return {"axis_depth_m": depth, "diameter_m": diameter}


def as_columns(given: Mapping[str, Any]) -> dict[str, float]:
    """The numbers among a question's arguments, each checked, under their columns' names."""
    columns = {"depth": "axis_depth_m", "diameter": "diameter_m"} | STATE_COLUMNS
    columns |= {name: column for name, (column, _) in SITE_NAMES.items()}
    return {
        column: checks.within(flag(name), given[name], QUANTITIES[column])
        for name, column in columns.items()
        if name in given
    }


def _second_bore(recipe: Recipe, columns: Mapping[str, float]) -> dict[str, float]:
    """Its two columns, if there is one. By default it lies as deep as the first."""
    offset, depth = SECOND_BORE
    if depth in columns and offset not in columns:
        raise InputError("give --second-offset too, as 0 if one bore lies over the other.")
    if offset not in columns:
        return {}
    if isinstance(recipe, ShieldRecipe):
        raise InputError(f"--second-offset was given. {one_shield(recipe)}")
    return {offset: columns[offset], depth: columns.get(depth, columns["axis_depth_m"])}


def monitored(
    fitted: Fitted,
    place: int,
    depth: float | None,
    diameter: float | None,
    ground: Mapping[str, Any],
) -> tuple[dict[str, Array], list[str]]:
    """The site of a monitored section. One that has a single bore may be given a second."""
    row, given = fitted.survey.sections.iloc[place], stated(ground)
    free = ("second_offset", "second_axis_depth") if pd.isna(row["second_offset_m"]) else ()
    sized = [name for name, v in (("depth", depth), ("diameter", diameter)) if v is not None]
    if extra := [flag(name) for name in (*sized, *given) if name not in free]:
        raise InputError(
            "a monitored section has its own depth, diameter and ground. "
            f"Leave out {listing(extra)}, or leave out --section."
        )
    own = row.dropna().to_dict() | as_columns(given)
    row = pd.Series(row.to_dict() | _second_bore(fitted.recipe, own))
    refuse([rule.complaint(row) for rule in SECTION_RULES if rule.broken(row)])
    site = with_second(take(fitted._site, place), row)
    return site, doubts(fitted.recipe, site)


def describe(
    recipe: Recipe,
    depth: float | None,
    diameter: float | None,
    ground: Mapping[str, Any],
    calibrated: Collection[str] | None = None,
    choices: Choices | None = None,
) -> tuple[dict[str, Array], list[str]]:
    """The site, and what to say of it. `calibrated` names what a calibration's sites held."""
    given, notes = stated(ground), list[str]()
    columns = geometry(depth, diameter) | as_columns(given)
    columns |= _second_bore(recipe, columns)
    row = pd.DataFrame([columns | dict.fromkeys(SECTION_KEY, "")])
    layers = None
    if "layers" in given:
        layers = one_log(given["layers"], choices or Choices(), notes)[LAYER]
        layers = layers.assign(**dict.fromkeys(SECTION_KEY, ""))
        if LAYER_RULE.broken(whole := row.assign(reach=layers["thickness_m"].sum()).iloc[0]):
            raise InputError(f"in --layers, {LAYER_RULE.complaint(whole)}")
    site, table, own = gather(planned(row, layers), recipe)
    refuse(
        [f"recipe {recipe.name} needs {_wanted(name)}." for name in missing(site)]
        + pressure_faults(site, calibrated)
    )
    whole = table.iloc[0]
    refuse([rule.complaint(whole) for rule in SECTION_RULES if rule.broken(whole)])
    if "reach" in whole and LAYER_RULE.broken(whole):
        raise InputError(f"in recipe {recipe.name}, {LAYER_RULE.complaint(whole)} Use --layers.")
    site = with_second(take(site, 0), whole)
    own += assumed_pressures(recipe, site) if calibrated is None else []
    own += unused(recipe, {name: flag(name) for name in given}, site)
    return site, notes + own + doubts(recipe, site)


def assumed_pressures(recipe: Recipe, site: Site) -> list[str]:
    if not isinstance(recipe, ShieldRecipe):
        return []
    return [
        f"with no {flag(name)}, that of recipe {recipe.name} was taken: {value:g} kPa."
        for name, value in zip(PRESSURE_NAMES, pressures(recipe, site), strict=True)
        if name not in site
    ]


def unused(recipe: Recipe, given: Mapping[str, str], site: Site) -> list[str]:
    """A notice of the ground that the recipe ignores. `given` has the user's word for each name."""
    idle = [word for name, word in given.items() if not _used(name, given, site)]
    return [f"recipe {recipe.name} makes no use of {listing(idle)} here."] if idle else []


def _used(name: str, given: Collection[str], site: Site) -> bool:
    if name == "layers":
        return LAYERS[0] in site or ("friction_angle" in site and "friction_angle" not in given)
    return name in site or (
        name == "friction_angle" and LAYERS[0] in site and "layers" not in given
    )


def _wanted(name: str) -> str:
    if name in LAYERS:
        return "--layers, or --friction-angle for uniform ground"
    either = ", or --layers" if name == "friction_angle" else ""
    return f"{flag(name)} ({QUANTITIES[SITE_NAMES[name][0]].meaning}){either}"


def pressure_faults(site: Site, calibrated: Collection[str] | None) -> list[str]:
    if calibrated is None:
        return []
    return [
        f"the survey logged no {SITE_NAMES[name][0]}, so the pressure itself was calibrated and "
        f"the effect of another is unknown. Leave out {flag(name)}."
        if name in site
        else f"this calibration needs {_wanted(name)}."
        for name in PRESSURE_NAMES
        if (name in site) != (name in calibrated)
    ]


def point_depth(depth: float, site: Site, offsets: list[float]) -> float:
    """A depth that lies between the surface and the crown."""
    depth = checks.within("--point-depth", depth, QUANTITIES["point_depth_m"])
    point = pd.Series(
        columns_of(site) | {"point_depth_m": depth, "offset_m": min(offsets, key=abs)}
    )
    if POINT_RULE.broken(point):
        raise InputError(POINT_RULE.complaint(point))
    return depth
