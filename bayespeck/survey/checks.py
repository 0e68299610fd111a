"""Checks of the numbers that a question is asked with."""

from collections.abc import Iterable

import numpy as np

from bayespeck.errors import InputError
from bayespeck.survey.columns import QUANTITIES, Quantity

DEFAULT_LEVEL, DEFAULT_DRAWS = 0.9, 1000
_HIGHEST_LEVEL = 0.999  # two of a usual fit's 4,000 draws then lie beyond each end
_LIMIT = Quantity(0.01, 5000, "a settlement in millimetres, positive downward")
_HEAVE_LIMIT = Quantity(0.01, 5000, "a heave in millimetres, positive upward")


def fraction(name: str, value: float, example: str) -> float:
    number = _number(name, value)
    if not 0 < number < 1:
        raise InputError(f"{name} is {number:g}. It must lie between 0 and 1: write {example}.")
    return number


def level(value: float) -> float:
    number = fraction("level", value, "0.9 for 90 %")
    if number > _HIGHEST_LEVEL:
        raise InputError(
            f"level is {number}. Too few draws lie outside so wide an interval to place its ends. "
            f"Give {_HIGHEST_LEVEL} or less."
        )
    return number


def draws(value: int) -> int:
    return whole("draws", value, 10, 100_000)


def whole(name: str, value: int, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise InputError(f"{name} is {value!r}. It must be a whole number.")
    if not least <= value <= most:
        raise InputError(f"{name} is {value}. It must be from {least} to {most}.")
    return int(value)


def offsets(values: Iterable[float] | float) -> list[float]:
    numbers = each_within("an offset", values, QUANTITIES["offset_m"])
    if not numbers:
        raise InputError("no offset was given. List some in metres, as in --offsets=-8,0,8.")
    return numbers


def limits(values: Iterable[float] | float) -> list[float]:
    return each_within("a limit", values, _LIMIT)


def heave_limits(values: Iterable[float] | float) -> list[float]:
    return each_within("a heave limit", values, _HEAVE_LIMIT)


def each_within(name: str, values: Iterable[float] | float, quantity: Quantity) -> list[float]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return [within(name, value, quantity) for value in (values if several else [values])]  # type: ignore


def within(name: str, value: float, quantity: Quantity) -> float:
    number = _number(name, value)
    if not quantity.allows(number):
        raise InputError(f"{name} is {number:g}. {quantity.rule}")
    return number


def _number(name: str, value: float) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} is {value!r}. It must be a number.") from None
