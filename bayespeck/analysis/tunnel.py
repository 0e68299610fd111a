"""The site that a question describes, checked as a survey's section would be."""

from collections.abc import Collection, Mapping
from typing import Any, TypedDict

import pandas as pd

from bayespeck.analysis import arguments
from bayespeck.errors import InputError, listing, refuse
from bayespeck.ground.arrays import Array
from bayespeck.ground.width import ROUNDING
from bayespeck.inference.passage import pressures
from bayespeck.inference.schema import Recipe, ShieldRecipe
from bayespeck.inference.site import LAYERS, PRESSURE_NAMES, Site, columns_of, gather, take
from bayespeck.inference.suitability import doubts, missing
from bayespeck.survey.columns import (
    LAYER,
    QUANTITIES,
    SECTION_KEY,
    SITE_NAMES,
    shallow_axis,
)
from bayespeck.survey.formats import Data
from bayespeck.survey.ground import LAYER_RULE, POINT_RULE, SECTION_RULES
from bayespeck.survey.layers import one_log
from bayespeck.survey.survey import planned


class Ground(TypedDict, total=False):
    """What a recipe may need beyond depth and diameter, in the units of the survey's columns."""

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
    depth = arguments.within("depth", depth, QUANTITIES["axis_depth_m"])
    diameter = arguments.within("diameter", diameter, QUANTITIES["diameter_m"])
    if depth < diameter / 2 - ROUNDING:
        raise InputError(
            f"{shallow_axis(depth, diameter / 2)} "
            "The depth is to the axis: if this is the cover above the crown, add the radius."
        )
    return {"axis_depth_m": depth, "diameter_m": diameter}


def describe(
    recipe: Recipe,
    depth: float | None,
    diameter: float | None,
    ground: Mapping[str, Any],
    calibrated: Collection[str] | None = None,
) -> tuple[dict[str, Array], list[str]]:
    """The site, and what to say of it. `calibrated` names what a calibration's sites held."""
    given, notes = stated(ground), list[str]()
    columns = geometry(depth, diameter) | {
        column: arguments.within(flag(name), given[name], QUANTITIES[column])
        for name, (column, _) in SITE_NAMES.items()
        if name in given
    }
    row = pd.DataFrame([columns | dict.fromkeys(SECTION_KEY, "")])
    layers = None
    if "layers" in given:
        layers = one_log(given["layers"], notes)[LAYER].assign(**dict.fromkeys(SECTION_KEY, ""))
        if LAYER_RULE.broken(whole := row.assign(reach=layers["thickness_m"].sum()).iloc[0]):
            raise InputError(f"in --layers, {LAYER_RULE.complaint(whole)}")
    site, table, own = gather(planned(row, layers), recipe)
    refuse(
        [f"recipe {recipe.name} needs {_wanted(name)}." for name in missing(site)]
        + _pressure_faults(site, calibrated)
    )
    whole = table.iloc[0]
    refuse([rule.complaint(whole) for rule in SECTION_RULES if rule.broken(whole)])
    if "reach" in whole and LAYER_RULE.broken(whole):
        raise InputError(f"in recipe {recipe.name}, {LAYER_RULE.complaint(whole)} Use --layers.")
    site = take(site, 0)
    if calibrated is None and isinstance(recipe, ShieldRecipe):
        own += [
            f"with no {flag(name)}, that of recipe {recipe.name} was taken: {value:g} kPa."
            for name, value in zip(PRESSURE_NAMES, pressures(recipe, site), strict=True)
            if name not in site
        ]
    if idle := [flag(name) for name in given if not _used(name, given, site)]:
        own.append(f"recipe {recipe.name} makes no use of {listing(idle)} here.")
    return site, notes + own + doubts(recipe, site)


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


def _pressure_faults(site: Site, calibrated: Collection[str] | None) -> list[str]:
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
    depth = arguments.within("--point-depth", depth, QUANTITIES["point_depth_m"])
    point = pd.Series(
        columns_of(site) | {"point_depth_m": depth, "offset_m": min(offsets, key=abs)}
    )
    if POINT_RULE.broken(point):
        raise InputError(POINT_RULE.complaint(point))
    return depth
