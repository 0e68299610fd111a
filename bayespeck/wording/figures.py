"""Intervals and probabilities as they are written for a person."""

import math
import re
import string
from collections.abc import Callable
from typing import Any


class PlainNumbers(string.Formatter):
    """Like `str.format`, but a number that is rounded to few figures gets no exponent.

    >>> PlainNumbers().format("{:.2g}, {:.2g} and {:.2g}", 0.456, 154, 1e300)
    '0.46, 150 and 1e+300'
    """

    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(value, format_spec)
        return f"{float(text):.0f}" if format_spec.endswith("g") and "e+0" in text else text


def span(interval: Any, decimals: int = 2, widen: bool = True) -> str:
    """'median (lower to upper)'. It may `widen` to more decimals, to keep the median's figures."""
    if widen and decimals and 0 < interval["median"] < 10 ** (1 - decimals):
        decimals = min(4, 1 - math.floor(math.log10(interval["median"])))
    return "{median:z.{0}f} ({lower:z.{0}f} to {upper:z.{0}f})".format(decimals, **interval)


def percent(fraction: float) -> str:
    return f"{100 * fraction:g} %"


def chance_with_error(probability: float, error: float) -> str:
    """A small one comes with its Monte Carlo error; or, if too few draws show it, as a bound."""
    if probability >= 0.1:
        return chance(probability)
    if probability < 2 * error:
        bound = probability + 4 * error
        step = 10.0 ** math.floor(math.log10(bound))
        return f"under {percent(round(math.ceil(bound / step) * step, 9))}"
    decimals = max(1, -math.floor(math.log10(100 * error)))
    return f"{100 * probability:.{decimals}f} % (+/- {100 * error:.{decimals}f})"


def chance(probability: float) -> str:
    """A probability, never shown as impossible or certain: the draws cannot tell that."""
    if probability < 0.001:
        return "under 0.1 %"
    if probability > 0.999:
        return "over 99.9 %"
    return f"{100 * probability:.{0 if 0.1 <= probability <= 0.9 else 1}f} %"


def with_error(row: Any, name: str, decimals: int = 2, factor: float = 1) -> str:
    """A score, and its standard error in brackets if it has one."""
    value, error = (factor * row[column] for column in (name, f"{name}_se"))
    if math.isnan(value):
        return "-"
    return f"{value:.{decimals}f}" + ("" if math.isnan(error) else f" ({error:.{decimals}f})")


def worded_numbers(text: str, word: Callable[[str], str]) -> str:
    """A figure from above for a page: on one line, and with its few words translated."""
    text = re.sub(r"\b(to|under|over)\b", lambda found: word(found[0]), text)
    return text.replace("+/-", "±").replace(" ", "\N{NO-BREAK SPACE}")
