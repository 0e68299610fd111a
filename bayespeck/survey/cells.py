"""From a table's text to labels and numbers under the canonical column names."""

import re
import unicodedata
from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayespeck.errors import InputError, listing, refuse, suggestion
from bayespeck.survey.columns import (
    KNOWN,
    LABELS,
    QUANTITIES,
    READING,
    SECOND_BORE,
    SUMMARY,
    Quantity,
)
from bayespeck.survey.table import Table, canonical, refuse_rows, row_list

_NO_VALUE = {"", "/", "\\", "-", "--", "—", "——", "–", "na", "n/a", "nan", "null", "none", "#n/a"}
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[+-]?[0-9]+)?")
_THOUSANDS_OR_DECIMAL = r"[+-]?[1-9][0-9]{0,2},[0-9]{3}"


def parse_cells(table: Table, notices: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """One row for each filled row of the table, with every column; and the headers that counted.

    An absent label is "" and an absent number NaN. `source` and `row` give each row's place.
    """
    names = {canonical(clean_label(header)) for header in table.cells.columns}
    wanted = [["section"], ["axis_depth_m", "cover_m"], ["diameter_m", "radius_m"]]
    if names & set(READING) or not names & set(SUMMARY):
        wanted += [[name] for name in READING]
    rows, given = clean_rows(table, KNOWN, wanted, notices)
    for column in SECOND_BORE:
        refuse_rows(
            rows.assign(value=rows[column], column=column)[rows[column] != ""],
            lambda r: (
                f"{r.column} is {r.value}, which marks a reading that includes a second bore. "
                "Only readings over one bore can be fitted. Remove the row, or clear the cell if "
                "it is one."
            ),
        )
    found = numbers(rows, QUANTITIES, notices)
    return rows[["source", "row", *LABELS]].join(found).reset_index(drop=True), given


def clean_rows(
    table: Table, known: list[str], wanted: list[list[str]], notices: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The filled rows as clean text in the `known` columns, and those of them that were there.

    Each entry of `wanted` lists columns of which the table must have one.
    """
    cells = _known_columns(table, known, wanted, notices)
    given = list(cells.columns)
    rows = pd.DataFrame({"source": table.name, "row": cells.index}, index=cells.index)
    repeated = pd.Series(True, index=cells.index)
    for column in given:
        clean = clean_label if column in LABELS else _clean_number
        rows[column] = cells[column].map({v: clean(v) for v in cells[column].unique()})
        repeated &= rows[column].isin([v for v in rows[column].unique() if canonical(v) == column])
    rows = rows.reindex(columns=["source", "row", *known], fill_value="")
    if repeated.any():
        notices.append(f"the header stands again on {row_list(rows.row[repeated])}; skipped.")
    rows = rows[~repeated & (rows[given] != "").any(axis=1)]
    if rows.empty:
        raise InputError(f"{table.name}: there is a header but no data. Add rows below it.")
    return rows, given


def clean_label(text: str) -> str:
    """A label with its invisible characters gone and each run of white space made one space."""
    spaced = " ".join(unicodedata.normalize("NFC", text).split())
    return "".join(c for c in spaced if unicodedata.category(c) not in ("Cc", "Cf", "Cs")).strip()


def _clean_number(text: str) -> str:
    # NFKC reads full-width digits, but would also turn 10² into 102.
    plain = "".join(
        c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c)
        for c in clean_label(text)
    ).replace("−", "-")
    return "" if plain.casefold() in _NO_VALUE else plain


def _known_columns(
    table: Table, known: list[str], wanted: list[list[str]], notices: list[str]
) -> pd.DataFrame:
    headers = [clean_label(header) for header in table.cells.columns]
    names = [canonical(header) for header in headers]
    unused = [h for h, name in zip(headers, names, strict=True) if h and name not in known]
    refuse(
        [
            f"{table.name}, header: the column {name} stands twice. Keep one."
            for name in known
            if names.count(name) > 1
        ]
    )
    missing = [" or ".join(either) for either in wanted if not set(either) & set(names)]
    if missing:
        raise InputError(
            f"{table.name}, header: there is no column {'; no column '.join(missing)}. "
            f"Add what is missing, or rename a column. The header has: {listing(headers)}."
        )
    if unused:
        absent = [name for name in known if name not in names]
        hints = [(header, suggestion(header, absent, cutoff=0.75)) for header in unused]
        notices.append(
            f"columns not used: {listing(unused)}."
            + "".join(f" ({header}:{hint})" for header, hint in hints if hint)
        )
    return table.cells.set_axis(names, axis=1).loc[:, [name in known for name in names]]


def numbers(
    rows: pd.DataFrame, quantities: Mapping[str, Quantity], notices: list[str]
) -> pd.DataFrame:
    """The `quantities` of clean rows as numbers, each within its bounds or NaN."""
    filled = [column for column in quantities if (rows[column] != "").any()]
    text = rows.melt(
        ["source", "row"], filled or list(quantities), "column", "text", ignore_index=False
    )
    text = text[text["text"] != ""].sort_values("row", kind="stable")
    refuse_rows(
        text[[not _NUMBER.fullmatch(cell.casefold()) for cell in text["text"]]],
        lambda r: (
            f"{r.column} is '{r.text}', which is not a number. "
            "Write the number alone, or leave the cell blank if there is none."
        ),
    )
    commas = text[text["text"].str.contains(",")]
    if not commas.empty:
        mixed = text["text"].str.contains(".", regex=False).any()
        if mixed or commas["text"].str.fullmatch(_THOUSANDS_OR_DECIMAL).all():
            refuse_rows(
                commas,
                lambda r: (
                    f"{r.column} is '{r.text}', where the comma could mark decimals or "
                    "thousands. Write every number with a decimal point and no comma."
                ),
            )
        notices.append("commas in numbers were read as decimal marks.")
    text["value"] = np.array([float(cell.replace(",", ".")) for cell in text["text"]])
    found = pd.DataFrame(np.nan, index=rows.index, columns=list(quantities))
    allowed = np.ones(len(text), dtype=bool)
    for column in filled:
        here = (text["column"] == column).to_numpy()
        found[column] = text["value"][here]
        allowed[here] = quantities[column].allows(text["value"][here])
    refuse_rows(
        text[~allowed],
        lambda r: f"{r.column} is {r.text}. {quantities[r.column].rule} Check its unit and sign.",
    )
    return found
