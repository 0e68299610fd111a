"""A route's results as flat tables, and those as CSV files or a workbook."""

import io
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayespeck.analysis.draws import BOUNDS
from bayespeck.errors import InputError
from bayespeck.files import PathLike, replacing
from bayespeck.survey.columns import SECTION_KEY
from bayespeck.survey.text import to_csv

if TYPE_CHECKING:
    from bayespeck.analysis.prediction import Prediction
    from bayespeck.analysis.route import Route

_EXTREMES = (
    "max_settlement_mm",
    "max_heave_mm",
    "max_slope",
    "max_tensile_strain",
    "max_compressive_strain",
)
_SHEETS = ("sections", "route", "alerts", "heave", "bands", "along", "buildings", "warnings")
_MOST_ROWS = 1_048_575  # of a sheet, below its header


def sections(planned: pd.DataFrame, predictions: Sequence["Prediction"]) -> pd.DataFrame:
    labels = planned[[*SECTION_KEY, "chainage_m"]].reset_index(drop=True)
    return labels.join(pd.DataFrame(map(_row, predictions)))


def _row(one: "Prediction") -> dict[str, Any]:
    row: dict[str, Any] = {"question": one.question, **one.site}
    for name in _EXTREMES:
        if (span := getattr(one, name)) is not None:
            row |= {f"{name}_{bound}": value for bound, value in zip(BOUNDS, span, strict=True)}
    row["design_settlement_mm"] = one.design_settlement_mm
    for limit, probability in one.exceedance.to_numpy()[:1]:
        row |= {"limit_mm": limit, "p_exceed": probability}
        row["p_exceed_error"] = one.exceedance_error.iloc[0]
        for own, share, _, chance, error in one.alerts.to_numpy():
            if own == limit:
                row |= {f"p_alert_{100 * share:g}": chance, f"p_alert_{100 * share:g}_error": error}
        for _, allowed in one.allowed_volume_loss.to_numpy()[:1]:
            row["allowed_volume_loss_pct"] = allowed
    for name, chance, error in one.rankin.to_numpy():
        row |= {f"p_rankin_{name}": chance, f"p_rankin_{name}_error": error}
    return row


def bands(labels: pd.DataFrame, predictions: Sequence["Prediction"]) -> pd.DataFrame:
    whole = pd.concat([one.simultaneous_band for one in predictions], ignore_index=True)
    table = _stacked(labels, [one.band for one in predictions])
    return table.assign(simultaneous_lower=whole["lower"], simultaneous_upper=whole["upper"])


def _stacked(labels: pd.DataFrame, tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    repeated = labels.loc[labels.index.repeat([len(table) for table in tables])]
    return repeated.reset_index(drop=True).join(pd.concat(tables, ignore_index=True))


def of_route(route: "Route") -> dict[str, pd.DataFrame]:
    """The tables that have any rows."""
    along = [one.longitudinal for one in route.predictions if one.longitudinal is not None]
    found = {
        "sections": route.sections,
        "route": route.exceedance,
        "alerts": route.alerts,
        "heave": route.heave_exceedance,
        "bands": route.bands,
        "along": _stacked(route.sections[SECTION_KEY], along) if along else None,
        "buildings": route.buildings,
    }
    return {name: table for name, table in found.items() if table is not None and len(table)}


def targets(path: PathLike) -> dict[str, Path]:
    """Every file that saving to `path` may write."""
    target = Path(path)
    if target.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path}: give a name that ends in .csv or .xlsx.")
    beside = _SHEETS[1:] if target.suffix.lower() == ".csv" else ()
    return {"sections": target} | {name: target.with_suffix(f".{name}.csv") for name in beside}


def save(path: PathLike, tables: Mapping[str, pd.DataFrame], warnings: Sequence[str]) -> list[str]:
    """Warnings go with the results, since those will be handed on without the screen."""
    paths = targets(path)
    tables = {**tables, "warnings": pd.DataFrame({"warning": list(warnings)}, dtype=object)}
    if len(paths) == 1:
        contents = {paths["sections"]: _workbook(tables, path)}
    else:  # with the mark by which Excel knows UTF-8
        contents = {paths[n]: to_csv(table).encode("utf-8-sig") for n, table in tables.items()}
    with ExitStack() as written:  # none takes its place until all are whole
        for target, content in contents.items():
            written.enter_context(replacing(target)).write(content)
    return list(map(str, contents))


def _workbook(tables: Mapping[str, pd.DataFrame], path: PathLike) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    plain = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with xlsxwriter.Workbook(content, plain) as book:
        bold = book.add_format({"bold": True, "bottom": 1, "text_wrap": True})
        for name, table in tables.items():
            if len(table) > _MOST_ROWS:
                raise InputError(f"{path}: the {name} have more rows than a sheet. Write a .csv.")
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, table.shape[1], 150 if name == "warnings" else 16)
            sheet.write_row(0, 0, table.columns, bold)
            for place, column in enumerate(table):
                for number, cell in enumerate(table[column].tolist(), 1):
                    if isinstance(cell, str):
                        sheet.write_string(number, place, cell)
                    elif pd.notna(cell):
                        sheet.write(number, place, cell)
    return content.getvalue()
