"""Tables and paragraphs as plain text, which any terminal, pipe or log can hold."""

import textwrap
from collections.abc import Iterable, Sequence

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
