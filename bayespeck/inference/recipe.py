"""Recipes: which law describes the trough, what is calibrated, and the priors."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from bayespeck.errors import InputError, listing, refuse, suggestion
from bayespeck.files import PathLike, bundled, read_bytes
from bayespeck.ground.width import LAWS, WidthLaw

DEFAULT_RECIPE = "peck"


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError("The first number must be below the second")
    return pair


_Positive = Annotated[float, Field(gt=0, strict=True, allow_inf_nan=False)]
_Log = Annotated[_Positive, Field(le=3)]  # a spread of 3 is a factor of 20: per cent was meant
_Signed = Annotated[float, Field(gt=-1, lt=1, strict=True)]
Range = Annotated[tuple[_Positive, _Positive], AfterValidator(_rising)]
_Spread = Annotated[tuple[_Log, _Log], AfterValidator(_rising)]


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Regional(_Table):
    """The prior of a quantity that each region has its own value of."""

    typical: Range
    between_regions: _Spread


class _RegionalSpread(Regional):
    typical: _Spread


class _Sections(_Table):
    volume_loss: _RegionalSpread
    width: _RegionalSpread
    correlation: Annotated[tuple[_Signed, _Signed], AfterValidator(_rising)]
    centre: _Spread


class _Drives(_Table):
    volume_loss: _Spread
    width: _Spread


class _Noise(_Table):
    floor_mm: Range
    fraction: _Spread
    degrees_of_freedom: Range
    summary_error: _Log


class Reference(_Table):
    """The trough that α and β are stated against. Further keys are its law's parameters."""

    model_config = ConfigDict(frozen=True, extra="allow")
    __pydantic_extra__: dict[str, _Positive]

    volume_loss_pct: _Positive
    width_law: str

    @property
    def law(self) -> WidthLaw:
        return LAWS[self.width_law]

    @property
    def values(self) -> dict[str, float]:
        return dict(self.__pydantic_extra__)

    @model_validator(mode="after")
    def _fits_its_law(self) -> Self:
        if self.width_law not in LAWS:
            raise ValueError(
                f"width_law '{self.width_law}' is unknown. Choose from: {listing(LAWS)}"
            )
        _refuse_unknown(list(self.values), list(self.law.parameters))
        if missing := [name for name in self.law.parameters if name not in self.values]:
            raise ValueError(f"The law {self.width_law} needs {listing(missing)}. Add it")
        return self


class Recipe(_Table):
    """A recipe, with everything that it takes from another filled in."""

    name: str
    description: str = ""
    source: str = ""
    reference: Reference
    parameters: dict[str, Regional]
    sections: _Sections
    drives: _Drives
    noise: _Noise

    @property
    def volume_parameter(self) -> str:
        """The parameter that sets how much ground is lost; the others set the width."""
        return "alpha" if "alpha" in self.parameters else "volume_loss_pct"

    @model_validator(mode="after")
    def _can_be_learned(self) -> Self:
        free, of_law = set(self.parameters), self.reference.law.parameters
        _refuse_unknown(list(self.parameters), ["volume_loss_pct", "alpha", "beta", *of_law])
        if len(free & {"volume_loss_pct", "alpha"}) != 1:
            raise ValueError(
                "[parameters] must hold either volume_loss_pct or alpha. Readings fix only the "
                "depth and width of a trough, so the two cannot be told apart"
            )
        if ("beta" in free) == bool(free.intersection(of_law)):
            raise ValueError(
                f"[parameters] must calibrate the width by either beta or {listing(of_law)}"
            )
        return self


def _refuse_unknown(keys: list[str], allowed: list[str]) -> None:
    for key in keys:
        if key not in allowed:
            raise ValueError(
                f"'{key}' is unknown.{suggestion(key, allowed)} Choose from: {listing(allowed)}"
            )


def load_recipe(model: PathLike) -> Recipe:
    """The bundled recipe of that name, or else the recipe in that TOML file."""
    try:
        return Recipe.model_validate(_resolve(model))
    except ValidationError as error:
        refuse([f"{model}: {_explain(problem)}" for problem in error.errors()])
        raise


def _bundled_recipes() -> dict[str, Path]:
    return {path.stem: path for path in sorted(bundled("models").glob("*.toml"))}


def _resolve(model: PathLike) -> dict[str, Any]:
    known = _bundled_recipes()
    path = known.get(str(model), Path(model))
    if not path.suffix and not path.is_file():
        raise InputError(
            f"there is no recipe '{model}'.{suggestion(str(model), known)} "
            f"Choose from: {listing(known)}; or name a .toml file."
        )
    try:
        own = tomllib.loads(read_bytes(path).decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{model}: the file is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{model}: this is not valid TOML: {error}. Correct that line.") from None
    own.setdefault("name", path.stem)
    if "based_on" not in own:
        return own
    base_name = own.pop("based_on")
    if not isinstance(base_name, str) or base_name not in known:
        raise InputError(f"{model}: based_on is {base_name!r}. Choose from: {listing(known)}.")
    base = {k: v for k, v in _resolve(base_name).items() if k not in ("description", "source")}
    # These two tables each make one statement, so they are replaced whole.
    return _merge(base, own) | {key: own[key] for key in ("reference", "parameters") if key in own}


def _merge(base: Any, own: Any) -> Any:
    if isinstance(base, dict) and isinstance(own, dict):
        return base | {key: _merge(base.get(key), value) for key, value in own.items()}
    return own


def _explain(problem: Any) -> str:
    place = problem["loc"]
    key = ".".join(part for part in place if isinstance(part, str))
    in_pair = bool(place) and isinstance(place[-1], int)
    if problem["type"] == "extra_forbidden":
        allowed = _keys_at(place[:-1])
        hint = suggestion(place[-1], allowed)
        return f"{key} is not a key of a recipe.{hint} Here the keys are: {listing(allowed)}."
    if problem["type"] in ("tuple_type", "too_long") or (problem["type"] == "missing" and in_pair):
        return f"{key} is {problem['input']!r}. Write a range of two numbers, as [lower, upper]."
    if problem["type"] == "missing":
        return f'{key} is missing. Add it, or take it from another recipe with based_on = "peck".'
    if problem["type"] in ("model_type", "dict_type"):
        return f"{key} is {problem['input']!r}. Write a table with: {listing(_keys_at(place))}."
    rule = problem["msg"].removeprefix("Value error, ").replace("Input should", "It must")
    if isinstance(problem["input"], dict):
        return f"in [{key}], {rule}." if key else f"{rule}."
    return f"{key} {'holds' if in_pair else 'is'} {problem['input']!r}. {rule}."


def _keys_at(place: tuple[str, ...]) -> list[str]:
    if not place:
        return [*Recipe.model_fields, "based_on"]
    table: Any = Regional if place[0] == "parameters" else Recipe
    for key in () if place[0] == "parameters" else place:
        table = table.model_fields[key].annotation
    return list(table.model_fields)
