"""Checks of the numbers that a user gives as arguments. Each returns the number, or refuses it."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from bayespeck.errors import InputError
from bayespeck.survey.columns import Quantity
from bayespeck.wording.messages import Message, option

DEFAULT_LEVEL, DEFAULT_DRAWS = 0.9, 1000
_HIGHEST_LEVEL = 0.999  # two of a usual fit's 4,000 draws then lie beyond each end


def fraction(argument: str, value: float, example: float) -> float:
    name = option(argument)
    if not 0 < (number := _number(name, value)) < 1:
        shown = {"example": example, "percent": 100 * example}
        raise InputError(Message("not_a_fraction", name=name, value=number, **shown))
    return number


def level(value: float) -> float:
    if (number := fraction("level", value, DEFAULT_LEVEL)) > _HIGHEST_LEVEL:
        raise InputError(Message("level_too_high", value=number, highest=_HIGHEST_LEVEL))
    return number


def draws(value: int | None) -> int | None:
    return None if value is None else whole("draws", value, 10, 100_000)


def whole(argument: str, value: int, least: int, most: int) -> int:
    name = option(argument)
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise InputError(Message("not_a_whole_number", name=name, value=repr(value)))
    if not least <= value <= most:
        raise InputError(
            Message("count_out_of_range", name=name, value=value, least=least, most=most)
        )
    return int(value)


def within(name: str, value: float, quantity: Quantity) -> float:
    if not quantity.allows(number := _number(name, value)):
        raise InputError(Message("value_breaks_rule", name=name, value=number, rule=quantity.rule))
    return number


def each_within(name: str, values: Any, quantity: Quantity) -> list[float]:
    """The same for several numbers, or for one that stands alone."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return [within(name, value, quantity) for value in (values if several else [values])]


def _number(name: str, value: float) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(Message("argument_not_a_number", name=name, value=repr(value))) from None
