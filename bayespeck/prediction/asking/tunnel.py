"""The site that a question describes, checked as a survey's section would be."""

from collections.abc import Collection, Mapping

import pandas as pd

from bayespeck.errors import InputError, refuse
from bayespeck.ground.width import ROUNDING
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.layers import one_log
from bayespeck.model.hierarchy import family_of
from bayespeck.posterior.fitted import Fitted, model_of
from bayespeck.prediction.asking.question import Place
from bayespeck.recipes.schema import Recipe
from bayespeck.recipes.site import (
    LAYERS,
    PRESSURE_NAMES,
    Site,
    gather,
    site_of,
    take,
    with_second,
)
from bayespeck.recipes.suitability import missing, out_of_range
from bayespeck.survey.columns import (
    LAYER,
    PREDICTOR,
    QUANTITIES,
    SECOND_BORE,
    SECTION_KEY,
    SITE_NAMES,
    shallow_axis,
)
from bayespeck.survey.dataset import planned
from bayespeck.survey.rules import LAYER_RULE, SECTION_RULES
from bayespeck.wording.messages import Message, listing, option


def geometry(place: Place) -> dict[str, float]:
    """The columns that a question gives, which must include a tunnel below the ground."""
    if place.depth is None or place.diameter is None:
        raise InputError(Message("tunnel_not_given"))
    if place.depth < place.diameter / 2 - ROUNDING:
        fault = shallow_axis(place.depth, place.diameter / 2)
        raise InputError(Message("depth_is_to_the_axis", fault=fault))
    return place.as_columns()


def _second_bore(recipe: Recipe, columns: Mapping[str, float]) -> dict[str, float]:
    """The two columns of a second bore, if there is one. By default it is as deep as the first."""
    offset, depth = SECOND_BORE
    if depth in columns and offset not in columns:
        raise InputError(Message("second_offset_not_given"))
    if offset not in columns:
        return {}
    family_of(recipe).require(second_offset=True)
    return {offset: columns[offset], depth: columns.get(depth, columns["axis_depth_m"])}


def monitored(fitted: Fitted, section: int, place: Place) -> tuple[Site, list[str]]:
    """A monitored section's site, and what to say of it. A lone bore may be given a second."""
    row = fitted.survey.sections.iloc[section]
    free = ("second_offset", "second_axis_depth") if pd.isna(row["second_offset_m"]) else ()
    sized = [name for name in ("depth", "diameter") if getattr(place, name) is not None]
    if extra := listing(option(name) for name in (*sized, *place.ground) if name not in free):
        raise InputError(Message("monitored_section_has_its_tunnel", options=extra))
    columns = row.dropna().to_dict() | place.as_columns()
    row = pd.Series(row.to_dict() | _second_bore(fitted.recipe, columns))
    refuse([rule.complaint(row) for rule in SECTION_RULES if rule.broken(row)])
    site = with_second(take(model_of(fitted).site, section), row)
    return site, out_of_range(fitted.recipe, site)


def describe(
    recipe: Recipe, place: Place, fitted: Fitted | None = None, choices: Choices | None = None
) -> tuple[Site, list[str]]:
    """The site that a question describes, and what to say of it."""
    columns, notes, layers = geometry(place), list[str](), None
    unnamed = dict.fromkeys(SECTION_KEY, "")
    row = pd.DataFrame([columns | _second_bore(recipe, columns) | unnamed])
    if place.layers is not None:
        layers = one_log(place.layers, choices or Choices(), notes)[LAYER].assign(**unnamed)
        if LAYER_RULE.broken(whole := row.assign(reach=layers["thickness_m"].sum()).iloc[0]):
            raise InputError(Message("in_given_layers", fault=LAYER_RULE.complaint(whole)))
    site, table, assumed = gather(planned(row, layers), recipe)
    lacking = [Message("recipe_needs", recipe=recipe.name, need=_wanted(n)) for n in missing(site)]
    refuse([*lacking, *pressure_faults(site, fitted)])
    whole = table.iloc[0]
    refuse([rule.complaint(whole) for rule in SECTION_RULES if rule.broken(whole)])
    if "reach" in whole and LAYER_RULE.broken(whole):
        fault = LAYER_RULE.complaint(whole)
        raise InputError(Message("in_recipes_layers", recipe=recipe.name, fault=fault))
    site = with_second(take(site, 0), whole)
    notes += assumed + (assumed_pressures(recipe, site) if fitted is None else [])
    predictors = fitted.survey.sections if fitted else ()
    given = [n for n in place.ground if PREDICTOR + SITE_NAMES.get(n, ("",))[0] not in predictors]
    notes += unused(recipe, {name: option(name) for name in given}, site)
    return site, notes + out_of_range(recipe, site)


def assumed_pressures(recipe: Recipe, site: Site) -> list[str]:
    """A notice for each pressure that was not given, so that the recipe's reference was taken."""
    usual = site_of(recipe.reference.model_dump(include=set(recipe.may_log)))
    return [
        Message("pressure_assumed", option=option(name), recipe=recipe.name, value=value)
        for name, value in usual.items()
        if name not in site
    ]


def unused(recipe: Recipe, given: Mapping[str, str], site: Site) -> list[str]:
    """A notice of the ground that the recipe ignores. `given` has the user's word for each name."""
    idle = [word for name, word in given.items() if not _used(name, given, site)]
    return [Message("ground_not_used", recipe=recipe.name, names=listing(idle))] if idle else []


def _used(name: str, given: Collection[str], site: Site) -> bool:
    if name == "layers":
        return LAYERS[0] in site or ("friction_angle" in site and "friction_angle" not in given)
    return name in site or (
        name == "friction_angle" and LAYERS[0] in site and "layers" not in given
    )


def _wanted(name: str) -> Message:
    if name in LAYERS:
        return Message("layers_or_friction_option")
    kind = "option_or_layers" if name == "friction_angle" else "option_and_meaning"
    return Message(kind, option=option(name), meaning=QUANTITIES[SITE_NAMES[name][0]].meaning)


def pressure_faults(site: Site, fitted: Fitted | None) -> list[str]:
    """A complaint for each pressure that is given but was never logged, or the other way round."""
    return [
        Message("pressure_never_logged", column=SITE_NAMES[name][0], option=option(name))
        if name in site
        else Message("calibration_needs", need=_wanted(name))
        for name in PRESSURE_NAMES
        if fitted and (name in site) != (name in model_of(fitted).site)
    ]
