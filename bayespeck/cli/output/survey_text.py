"""How a survey was read and what it holds, for a person to read."""

import pandas as pd

from bayespeck import Survey
from bayespeck.cli.output.plain_text import blocks, table
from bayespeck.recipes.site import extent
from bayespeck.survey.columns import (
    DAYS,
    GROUND,
    PRESSURES,
    SECOND_BORE,
    WHERE,
    holds_classes,
    predictor_columns,
    predictor_name,
)
from bayespeck.survey.dataset import Source
from bayespeck.wording.messages import listing

_MOST_HEADERS = 40


def of_survey(survey: Survey) -> str:
    alike: dict[str, list[str]] = {}
    for source in survey.sources:
        alike.setdefault(_reading(source), []).append(source.name)
    sources = [f"{listing(names)}\n{reading}" for reading, names in alike.items()]
    frame = survey.to_frame()
    ranges = {
        "axis depth m": "axis_depth_m",
        "diameter m": "diameter_m",
        "offset m": "offset_m",
        "settlement mm": "settlement_mm",
        "summary Smax mm": "max_settlement_mm",
    }
    ranges = {word: column for word, column in ranges.items() if column in frame}
    extents = [
        [region, *(_extent(rows[column]) for column in ranges.values())]
        for region, rows in frame.groupby("region")
    ]
    further = [
        [c, extent(frame[c].dropna())]
        for c in (*WHERE, *GROUND, *PRESSURES, *SECOND_BORE, "chainage_m", "limit_mm")
        if c in frame
    ]
    if len(days := survey.readings[DAYS].dropna()):
        further.append(["days since the face passed", extent(days.round(1))])
    for column in predictor_columns(survey.sections):
        values = survey.sections[column].dropna()
        is_text = holds_classes(values)
        counted = (f"{name} ({count})" for name, count in values.value_counts().items())
        further.append(
            [
                f"predictor {predictor_name(column)}",
                listing(counted) if is_text else _extent(values),
            ]
        )
    if not survey.layers.empty:
        logs = survey.layers.groupby(["region", "drive", "section"])["thickness_m"]
        further += [
            ["sections with layers", str(logs.ngroups)],
            ["layers in each", extent(logs.size())],
            ["depth that they reach, m", extent(logs.sum())],
        ]
    return blocks(
        *sources,
        counts(survey),
        table(["region", *ranges], extents) + "\n  Settlement is positive downward.",
        table(["also read", "values"], further) if further else "",
    )


def counts(survey: Survey) -> str:
    found = survey.counts()
    return table([name.replace("_", " ") for name in found], found.to_numpy())


def _extent(values: pd.Series) -> str:
    return extent(values.dropna()) if values.notna().any() else ""


def signs(survey: Survey) -> str:
    """A line for each sign that was found, with the files that have it."""
    alike: dict[str, list[str]] = {}
    for source in survey.sources:
        if source.down:
            alike.setdefault(source.down, []).append(source.name)
    return "\n".join(f"  Downward was {down} in {listing(names)}." for down, names in alike.items())


def _reading(source: Source) -> str:
    shapes: dict[str, list[str]] = {}
    for entry in dict.fromkeys(source.tables):
        sheet, _, shape = entry.rpartition(": ")
        shapes.setdefault(shape, []).append(sheet)
    lines = [f"  read as   {source.form}"]
    lines += [
        f"  holds     {shape}" + (f" ({listing(sheets)})" if any(sheets) else "")
        for shape, sheets in shapes.items()
    ]
    if source.down:
        turned = " (turned over)" if source.down == "negative" else ""
        lines.append(f"  downward  {source.down}{turned}, from {source.down_from}")
    rows = [
        [entry["header"], entry["column"] or "(not used)", entry["unit"], entry["note"]]
        for entry in sorted(source.headers, key=lambda entry: not entry["column"])
    ]
    if len(rows) > _MOST_HEADERS:
        rows[_MOST_HEADERS:] = [[f"and {len(rows) - _MOST_HEADERS} more", "", "", "see --json"]]
    return "\n".join([*lines, "", table(["header", "became", "read in", "note"], rows, left=4)])
