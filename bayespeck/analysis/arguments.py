"""Checks of the numbers that a question is asked with."""

from collections.abc import Iterable

import numpy as np

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Array
from bayespeck.inference.forward import site_of
from bayespeck.survey.columns import QUANTITIES, Quantity, shallow_axis

DEFAULT_LEVEL = 0.9
_LIMIT = Quantity(0.01, 5000, "a settlement in millimetres, positive downward")


def fraction(name: str, value: float, example: str) -> float:
    number = _number(name, value)
    if not 0 < number < 1:
        raise InputError(f"{name} is {number:g}. It must lie between 0 and 1: write {example}.")
    return number


def level(value: float) -> float:
    return fraction("level", value, "0.9 for 90 %")


def whole(name: str, value: int, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise InputError(f"{name} is {value!r}. It must be a whole number.")
    if not least <= value <= most:
        raise InputError(f"{name} is {value}. It must be from {least} to {most}.")
    return int(value)


def tunnel(depth: float | None, diameter: float | None) -> dict[str, Array]:
    """The site of a tunnel with that axis depth and diameter."""
    if depth is None or diameter is None:
        raise InputError(
            "give the tunnel's axis depth and diameter in metres (--depth and --diameter), "
            "or name a monitored section (--section)."
        )
    site = site_of(
        {
            "axis_depth_m": _within("depth", depth, QUANTITIES["axis_depth_m"]),
            "diameter_m": _within("diameter", diameter, QUANTITIES["diameter_m"]),
        }
    )
    if site["axis_depth"] < site["radius"]:
        raise InputError(
            f"{shallow_axis(site['axis_depth'], site['radius'])} "
            "The depth is to the axis: if this is the cover above the crown, add the radius."
        )
    return site


def offsets(values: Iterable[float] | float) -> list[float]:
    numbers = [_within("an offset", value, QUANTITIES["offset_m"]) for value in _several(values)]
    if not numbers:
        raise InputError("no offset was given. List some in metres, as in --offsets=-8,0,8.")
    return numbers


def limits(values: Iterable[float] | float) -> list[float]:
    return [_within("a limit", value, _LIMIT) for value in _several(values)]


def _several(values: Iterable[float] | float) -> list[float]:
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )


def _within(name: str, value: float, quantity: Quantity) -> float:
    number = _number(name, value)
    if not quantity.allows(number):
        raise InputError(f"{name} is {number:g}. {quantity.rule}")
    return number


def _number(name: str, value: float) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} is {value!r}. It must be a number.") from None
