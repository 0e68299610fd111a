"""Numbers, tables and paragraphs as plain text, which any terminal, pipe or log can hold."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from rich.cells import cell_len


def table(header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> str:
    """Aligned columns: the first `left` to the left and the rest to the right."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])

    def pad(place: int, cell: str) -> str:
        space = " " * (widths[place] - cell_len(cell))  # a Chinese character fills two cells
        return cell + space if place < left else space + cell

    return "\n".join(
        "  " + "  ".join(map(pad, range(len(widths)), line)).rstrip() for line in lines
    )


def paragraph(text: str) -> str:
    return textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False)


def blocks(*parts: str) -> str:
    return "\n\n".join(part for part in parts if part)


def span(interval: Any, decimals: int = 2) -> str:
    """'median (lower to upper)', with more decimals where the median would lose its figures."""
    if decimals and 0 < interval["median"] < 10 ** (1 - decimals):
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
