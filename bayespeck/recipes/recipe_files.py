"""Recipe files: finding one, filling in what it takes from another, and explaining its faults."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bayespeck.errors import InputError, refuse
from bayespeck.files import PathLike, bundled, read_bytes
from bayespeck.recipes.schema import KINDS, Recipe, Regional
from bayespeck.survey.columns import GROUND
from bayespeck.wording.messages import listing, suggestion

DEFAULT_RECIPE = "peck"
_WHOLE = ("reference", "parameters", "site", "range")  # each is one statement, so never merged
_OWN_WORDS = ("description", "source")


def load_recipe(model: PathLike) -> Recipe:
    """The bundled recipe of that name, or else the recipe in that TOML file."""
    return recipe_from(_resolve(model), str(model))


def recipe_from(keys: dict[str, Any], origin: str) -> Recipe:
    kind = keys.get("kind", "trough")
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"{origin}: kind is {kind!r}. Choose from: {listing(KINDS)}.")
    # A recipe, or an earlier calibration, may leave these to the default one.
    usual = tomllib.loads(recipe_text(DEFAULT_RECIPE))
    keys = _merge({"collapses": usual["collapses"]}, keys)
    if kind == "trough":
        later = {table: usual[table] for table in ("second_bore", "face")}
        keys = _merge(later | {"noise": {"lasting": usual["noise"]["lasting"]}}, keys)
    try:
        return KINDS[kind].model_validate(keys)
    except ValidationError as error:
        refuse([f"{origin}: {_explain(KINDS[kind], problem)}" for problem in error.errors()])
        raise


def bundled_recipes() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled("models").glob("*.toml"))}


def recipe_text(model: PathLike) -> str:
    """A recipe's file, as it is written."""
    known = bundled_recipes()
    path = known.get(str(model), Path(model))
    if not path.suffix and not path.is_file():
        raise InputError(
            f"there is no recipe '{model}'.{suggestion(str(model), known)} "
            f"Choose from: {listing(known)}; or name a .toml file."
        )
    raw = read_bytes(path)
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))  # as PowerShell's > writes
    try:
        return raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{model}: the file is not UTF-8 text. Save it as UTF-8.") from None


def _resolve(model: PathLike) -> dict[str, Any]:
    known = bundled_recipes()
    try:
        own = tomllib.loads(recipe_text(model))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{model}: this is not valid TOML: {error}. Correct that line.") from None
    own.setdefault("name", Path(model).stem)
    if "based_on" not in own:
        return own
    base_name = own.pop("based_on")
    if not isinstance(base_name, str) or base_name not in known:
        raise InputError(f"{model}: based_on is {base_name!r}. Choose from: {listing(known)}.")
    base = {k: v for k, v in _resolve(base_name).items() if k not in _OWN_WORDS}
    return _merge(base, own) | {key: own[key] for key in _WHOLE if key in own}


def _merge(base: Any, own: Any) -> Any:
    if isinstance(base, dict) and isinstance(own, dict):
        return base | {key: _merge(base.get(key), value) for key, value in own.items()}
    return own


def _explain(kind: type[Recipe], problem: Any) -> str:
    place = problem["loc"]
    key = ".".join(part for part in place if isinstance(part, str))
    in_pair = bool(place) and isinstance(place[-1], int)
    if problem["type"] == "extra_forbidden":
        allowed = _keys_at(kind, place[:-1])
        hint = suggestion(place[-1], allowed)
        return f"{key} is not a key of a recipe.{hint} Here the keys are: {listing(allowed)}."
    if key == "site.layers":
        return f"{key} holds {problem['input']!r}. Write [[thickness, friction angle], ...]."
    if problem["type"] in ("tuple_type", "too_long") or (problem["type"] == "missing" and in_pair):
        return f"{key} is {problem['input']!r}. Write a range of two numbers, as [lower, upper]."
    if problem["type"] == "missing":
        return f'{key} is missing. Add it, or take it from another recipe with based_on = "peck".'
    if problem["type"] in ("model_type", "dict_type"):
        return (
            f"{key} is {problem['input']!r}. Write a table with: {listing(_keys_at(kind, place))}."
        )
    rule = problem["msg"].removeprefix("Value error, ").replace("Input should", "It must")
    if isinstance(problem["input"], dict):
        return f"in [{key}], {rule}." if key else f"{rule}."
    return f"{key} {'holds' if in_pair else 'is'} {problem['input']!r}. {rule}."


def _keys_at(kind: type[Recipe], place: tuple[str, ...]) -> list[str]:
    if not place:
        return [*kind.model_fields, "based_on"]
    if place[0] in ("site", "range"):
        return GROUND
    table: Any = Regional if place[0] == "parameters" else kind
    for key in () if place[0] == "parameters" else place:
        table = table.model_fields[key].annotation
    return list(table.model_fields)
