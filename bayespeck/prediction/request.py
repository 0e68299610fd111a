"""What is wanted of a prediction, checked."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

from bayespeck.errors import InputError
from bayespeck.importing.formats.opening import Data
from bayespeck.prediction import stations, tunnel
from bayespeck.recipes.schema import Recipe, TroughRecipe
from bayespeck.recipes.site import Site
from bayespeck.seeds import DEFAULT_SEED
from bayespeck.survey import checks
from bayespeck.survey.columns import Quantity

DEFAULT_RISK, DEFAULT_ALERTS = 0.05, (0.7, 0.85, 1.0)
_RISK = Quantity(0.001, 0.5, "a probability that draws can resolve, such as 0.05 for 5 %")
_ALERT = Quantity(0.01, 2, "a fraction of the limit, such as 0.7 for 70 %")


class Wanted(TypedDict, total=False):
    offsets: Iterable[float] | None
    limits: Iterable[float]
    level: float
    reading: bool
    seed: int
    point_depth: float
    face_distance: float | None
    along: Iterable[float] | None
    heave_limits: Iterable[float]
    risk: float
    alerts: Iterable[float]


class Asked(Wanted, tunnel.Ground, total=False):
    """The arguments that every kind of prediction takes. `Calibration.predict` explains them."""

    depth: float | None
    diameter: float | None
    buildings: Data | None
    columns: Mapping[str, str] | None
    units: Mapping[str, str] | None
    encoding: str | None


class Where(TypedDict, total=False):
    region: str | None
    drive: str | None
    section: str | None
    new_region: bool


class Placed(Asked, Where, total=False):
    """Those that a calibration takes."""


@dataclass(frozen=True)
class Request:
    """For one section. A `face_distance` of NaN is the final state."""

    offsets: list[float]
    limits: list[float]
    level: float
    reading: bool
    seed: int
    point_depth: float
    face_distance: float
    along: list[float]
    heave_limits: list[float]
    risk: float
    alerts: list[float]


def parted(asked: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """What is wanted, with any iterators run out; and the ground that is described."""
    ground = {n: v for n, v in asked.items() if n not in Asked.__annotations__}
    ground |= {n: v for n, v in asked.items() if n in tunnel.Ground.__annotations__}
    wanted = {
        name: list(value) if hasattr(value, "__next__") else value
        for name, value in asked.items()
        if name in Wanted.__annotations__
    }
    return wanted, tunnel.stated(ground)


def request(
    recipe: Recipe,
    site: Site,
    *,
    followed: bool = False,
    offsets: Iterable[float] | None = None,
    limits: Iterable[float] = (),
    level: float = checks.DEFAULT_LEVEL,
    reading: bool = False,
    seed: int = DEFAULT_SEED,
    point_depth: float = 0.0,
    face_distance: float | None = None,
    along: Iterable[float] | None = None,
    heave_limits: Iterable[float] = (),
    risk: float = DEFAULT_RISK,
    alerts: Iterable[float] = DEFAULT_ALERTS,
) -> Request:
    """`followed` tells that readings followed the face, so that a band along it is of interest."""
    offsets, heave_limits = stations.across(offsets, site), checks.heave_limits(heave_limits)
    stations.refuse_unless_shield(recipe, {"--heave-limit": bool(heave_limits)})
    point_depth = tunnel.point_depth(point_depth, site, offsets)
    is_trough = isinstance(recipe, TroughRecipe)
    if point_depth and not is_trough:
        raise InputError(
            f"the ground loss of recipe {recipe.name} is known only at the surface. "
            "Leave out --point-depth."
        )
    passing = followed or not is_trough or face_distance is not None or along is not None
    return Request(
        offsets,
        checks.limits(limits),
        checks.level(level),
        bool(reading),
        seed,
        point_depth,
        stations.face_distance(face_distance),
        stations.along(along, site) if passing else [],
        heave_limits,
        checks.within("--risk", risk, _RISK),
        checks.each_within("--alert", alerts, _ALERT),
    )
