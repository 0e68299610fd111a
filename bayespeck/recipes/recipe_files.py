"""Recipe files: finding one, filling in what it takes from another, and explaining its faults."""

import codecs
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bayespeck.errors import InputError, refuse
from bayespeck.files import PathLike, bundled, read_bytes
from bayespeck.recipes.schema import KINDS, Recipe, Regional
from bayespeck.survey.columns import GROUND
from bayespeck.survey.row_messages import at_place
from bayespeck.wording.messages import Message, listing, suggestion

DEFAULT_RECIPE = "peck"
_WHOLE = ("reference", "parameters", "shape", "site", "range")  # each is never merged
_BOUNDS = {
    "greater_than": "greater than",
    "greater_than_equal": "greater than or equal to",
    "less_than": "less than",
    "less_than_equal": "less than or equal to",
}
_TYPES = {
    "float_type": "a valid number",
    "finite_number": "a finite number",
    "string_type": "a valid string",
    "bool_type": "true or false",
}
_OWN_WORDS = ("description", "source")


def load_recipe(model: PathLike) -> Recipe:
    """The bundled recipe of that name, or else the recipe in that TOML file."""
    return recipe_from(_resolve(model), str(model))


def saved_recipe(keys: dict[str, Any]) -> Recipe:
    """The recipe of a saved calibration. What it says nothing of was no part of its model."""
    absent: dict[str, Any] = {
        "collapses": {"alike": 0.0},
        "likeness": {"used": False},
        "noise": {"ground_misfit": False},
    }
    if keys.get("kind", "trough") == "trough":
        absent |= {"shape": {}, "slow": {"used": False}}
    return recipe_from(_merge(absent, keys), "the saved recipe")


def recipe_from(keys: dict[str, Any], origin: str) -> Recipe:
    kind = keys.get("kind", "trough")
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(_unknown_choice(origin, "kind", kind, KINDS))
    # A recipe, or an earlier calibration, may leave these to the default one.
    usual = tomllib.loads(recipe_text(DEFAULT_RECIPE))
    for table, _, key in (path.partition(".") for path in KINDS[kind].from_default):
        if table not in keys or table not in _WHOLE:
            keys = _merge({table: {key: usual[table][key]} if key else usual[table]}, keys)
    try:
        return KINDS[kind].model_validate(keys)
    except ValidationError as error:
        faults = [_explain(KINDS[kind], problem) for problem in error.errors()]
        refuse([at_place(origin, fault) for fault in faults])
        raise


def bundled_recipes() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled("models").glob("*.toml"))}


def recipe_text(model: PathLike) -> str:
    """A recipe's file, as it is written."""
    known = bundled_recipes()
    path = known.get(str(model), Path(model))
    if not path.suffix and not path.is_file():
        hint = suggestion(str(model), known)
        raise InputError(Message("no_such_recipe", name=model, hint=hint, known=listing(known)))
    raw = read_bytes(path)
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))  # as PowerShell's > writes
    try:
        return raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(Message("recipe_not_utf8", path=model)) from None


def _resolve(model: PathLike) -> dict[str, Any]:
    known = bundled_recipes()
    try:
        keys = tomllib.loads(recipe_text(model))
    except tomllib.TOMLDecodeError as error:
        raise InputError(Message("recipe_not_toml", path=model, cause=error)) from None
    keys.setdefault("name", Path(model).stem)
    if "based_on" not in keys:
        return keys
    base_name = keys.pop("based_on")
    if not isinstance(base_name, str) or base_name not in known:
        raise InputError(_unknown_choice(model, "based_on", base_name, known))
    base = {k: v for k, v in _resolve(base_name).items() if k not in _OWN_WORDS}
    return _merge(base, keys) | {key: keys[key] for key in _WHOLE if key in keys}


def _merge(base: Any, given: Any) -> Any:
    if isinstance(base, dict) and isinstance(given, dict):
        return base | {key: _merge(base.get(key), value) for key, value in given.items()}
    return given


def _unknown_choice(origin: PathLike, key: str, value: object, known: Iterable[str]) -> Message:
    shown = {"key": key, "value": repr(value), "known": listing(known)}
    return Message("recipe_choice_unknown", recipe=origin, **shown)


def _explain(kind: type[Recipe], problem: Any) -> str:
    """One of pydantic's complaints, in the terms of the TOML file."""
    place, fault = problem["loc"], problem["type"]
    key, value = ".".join(p for p in place if isinstance(p, str)), repr(problem["input"])
    in_pair = bool(place) and isinstance(place[-1], int)
    if fault == "extra_forbidden":
        known = _keys_at(kind, place[:-1])
        hint = suggestion(place[-1], known)
        return Message("recipe_key_unknown", key=key, hint=hint, known=listing(known))
    if key == "site.layers":
        return Message("recipe_layers_malformed", key=key, value=value)
    if fault in ("tuple_type", "too_long") or (fault == "missing" and in_pair):
        return Message("recipe_range_malformed", key=key, value=value)
    if fault == "missing":
        return Message("recipe_key_missing", key=key)
    if fault in ("model_type", "dict_type"):
        known = _keys_at(kind, place)
        return Message("recipe_table_malformed", key=key, value=value, known=listing(known))
    rule = _rule(fault, problem.get("ctx", {}), problem["msg"])
    if isinstance(problem["input"], dict):
        return Message("in_recipe_table", key=key, rule=rule) if key else rule
    return Message("recipe_holds" if in_pair else "recipe_value", key=key, value=value, rule=rule)


def _rule(fault: str, context: dict[str, Any], english: str) -> str:
    """The rule that a value breaks: one of our own, or else one of pydantic's."""
    if fault == "value_error":
        return context["error"].args[0]
    if fault == "literal_error":
        return Message("must_be_one_of", known=listing(context["expected"].split("'")[1::2]))
    if fault in _BOUNDS:
        return Message("must_be_within", bound=_BOUNDS[fault], value=next(iter(context.values())))
    return Message("must_be", what=_TYPES[fault]) if fault in _TYPES else f"{english}."


def _keys_at(kind: type[Recipe], place: tuple[str, ...]) -> list[str]:
    if not place:
        return [*kind.model_fields, "based_on"]
    if place[0] in ("site", "range"):
        return GROUND
    if place[0] == "terms":
        return ["[lower, upper]"]
    table: Any = Regional if "parameters" in place else kind
    for key in () if "parameters" in place else place:
        table = table.model_fields[key].annotation
    return list(table.model_fields)
