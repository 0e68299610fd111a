"""Cells that hold a spreadsheet's error, or a formula that was never calculated."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Flags
from bayespeck.importing.cells.numerals import is_error, is_missing
from bayespeck.importing.formats.sheet import NOT_CALCULATED
from bayespeck.importing.tables.table import Table
from bayespeck.survey.columns import CHANGES, GROUND, MEASURED, PREDICTOR
from bayespeck.survey.labels import each
from bayespeck.survey.row_messages import (
    refuse_rows,
    row_list,
    source_column,
)
from bayespeck.wording.messages import Message, listing

# In these columns a blank only means that the value is not known. In the rest it says more, such as
# that a reading is final, or at the surface, or on the section above.
_MAY_BE_UNKNOWN = (*MEASURED, *CHANGES, *GROUND, "chainage_m", "time")


def check_errors(table: Table, planned: bool) -> Flags:
    """Refuse an error where a blank would mean something, and give notice of any other.

    In a `planned` table every blank does, since an option may fill it.
    Returns whether each row has an error in place of its reading.
    """
    errors = {name: _errors(field.cells) for name, field in table.fields.items()}
    failed = np.zeros(len(table.rows), dtype=bool)
    if not any(flags.any() for flags in errors.values()):
        return failed
    measured = [name for name in errors if name in MEASURED]
    unread = np.all([each(is_missing, table.fields[n].cells, bool) for n in measured] or [False], 0)
    for name, flags in errors.items():
        field = table.fields[name]
        if planned or not (name in _MAY_BE_UNKNOWN or name.startswith(PREDICTOR)):
            cells = pd.DataFrame({"row": table.rows, "text": field.cells, "header": field.header})
            source = source_column(table.name, cells.index)
            refuse_rows(cells.assign(source=source)[flags & ~unread], _complaint)
            table.fields[name] = replace(field, cells=np.where(flags, "", field.cells))
        elif flags.any():
            texts, rows = listing(dict.fromkeys(field.cells[flags])), row_list(table.rows[flags])
            notice = Message("error_cells_left_out", header=field.header, texts=texts, rows=rows)
            table.notices.append(notice)
            failed |= flags & (name in measured)
    return failed


def _errors(cells: np.ndarray) -> Flags:
    found = [text for text in pd.unique(cells) if is_error(text)]
    return np.asarray(pd.Series(cells).isin(found)) if found else np.zeros(len(cells), dtype=bool)


def _complaint(row: Any) -> Message:
    if row.text == NOT_CALCULATED:
        return Message("cell_not_calculated", header=row.header, remedy=Message("recalculate"))
    return Message("cell_has_error", header=row.header, text=row.text)
