"""A table with one reading to a row, still as text."""

from dataclasses import dataclass, field

import numpy as np
import numpy.typing as npt

from bayespeck.importing.formats.sheet import Cells


@dataclass(frozen=True)
class Field:
    """One of our columns: the header that it came from, the unit there, and its cells."""

    header: str
    unit: str
    cells: Cells


@dataclass(frozen=True)
class Table:
    """One table's text. `rows` are the numbers that a user sees, and `keys` any column headings.

    A `rejected` row had a reading that the surveyor marked, and is now blank.
    `unit` is the one that its title gives, and `section` the name to use if nothing gives another.
    """

    name: str
    rows: npt.NDArray[np.int64]
    fields: dict[str, Field]
    rejected: npt.NDArray[np.bool_]
    keys: Cells | None = None
    unit: str = ""
    section: str = ""
    decimal_commas: bool = False  # as in a file separated by semicolons
    imperial: bool = False  # whether the coordinates beside it are in feet
    notices: list[str] = field(default_factory=list)
