"""Bands and single curves in words and tables."""

from collections.abc import Mapping

import pandas as pd

from bayespeck import Prediction, Trough
from bayespeck.cli.layout import blocks, chance, paragraph, percent, span, table
from bayespeck.survey.columns import GEOMETRY, spoken


def of_prediction(prediction: Prediction) -> str:
    level, moving = percent(prediction.level), prediction.longitudinal is not None
    where = " at any time" if moving else _depth(prediction.point_depth_m)
    lines = [
        paragraph(
            f"Maximum settlement of the ground{where}, mm: "
            f"{span(prediction.max_settlement_mm, 1)}, median and {level} interval"
        ),
        *_chances(prediction.exceedance),
    ]
    if prediction.heave_exceedance is not None:
        lines.append(f"Maximum heave at any time, mm upward: {span(prediction.max_heave_mm, 1)}")
        lines += _chances(prediction.heave_exceedance)
    subject = "a surveyor's reading" if prediction.reading else "the ground"
    title = f"{level} band for {subject}{{}}, in mm, positive downward:"
    when = _when(prediction.face_distance_m) if moving else _depth(prediction.point_depth_m)
    parts = [
        paragraph(f"Prediction for {prediction.description}: {tunnel(prediction)}."),
        "\n".join(lines),
        title.format(when),
        _band(prediction.band, prediction.band_parts),
    ]
    if prediction.longitudinal is not None:
        parts.append(title.format(" on the centreline, by distance ahead of the face"))
        parts.append(_band(prediction.longitudinal, prediction.longitudinal_parts))
    return blocks(*parts)


def tunnel(prediction: Prediction, ground: bool = True) -> str:
    rest = {column: v for column, v in prediction.site.items() if ground and column not in GEOMETRY}
    size = f"axis {prediction.axis_depth_m:g} m deep, diameter {prediction.diameter_m:g} m"
    return ", ".join(filter(None, [size, values(rest)]))


def of_trough(trough: Trough) -> str:
    moving, depth = trough.longitudinal is not None, _depth(trough.point_depth_m)
    parts = [
        paragraph(
            f"Recipe {trough.model}, as one curve with no probability: {values(trough.site)}."
        ),
        paragraph(f"Parameters: {values(trough.parameters)}."),
        paragraph(f"Results{depth}: {values(trough.results, '.4g')}."),
        f"Across the tunnel{depth}{_when(trough.face_distance_m) if moving else ''}, "
        "positive downward:",
        _curve(trough.curve),
    ]
    if trough.longitudinal is not None:
        view = (
            "around a face at rest"
            if "face_depth_m" in trough.site
            else "of one section as the face passes (for a snapshot, give --face-depth)"
        )
        parts.append(paragraph(f"On the centreline{depth} {view}, by distance ahead of the face:"))
        parts.append(_curve(trough.longitudinal))
    return blocks(*parts)


def values(named: Mapping[str, float], form: str = "g") -> str:
    """'axis depth 14.1 m, k0 0.6'."""
    return ", ".join(f"{{}} {value:{form}}{{}}".format(*spoken(n)) for n, value in named.items())


def _chances(exceedance: pd.DataFrame) -> list[str]:
    return [
        f"Chance that it passes {limit:g} mm: {chance(probability)}"
        for limit, probability in exceedance.itertuples(index=False)
    ]


def _depth(depth: float) -> str:
    return f" {depth:g} m below the surface" if depth else ""


def _when(distance: float | None) -> str:
    if distance is None:
        return ", long after the shield has passed"
    return f", {abs(distance):g} m {'behind' if distance < 0 else 'ahead of'} the face"


def _band(band: pd.DataFrame, parts: pd.DataFrame | None) -> str:
    header = [column.replace("_", " ") for column in band]
    rows = [
        [f"{place:g}", *(f"{value:z.1f}" for value in bounds)]
        for place, *bounds in band.itertuples(index=False)
    ]
    for part, own in () if parts is None else parts.groupby("part", sort=False):
        header.append(f"{part} alone")
        for row, bounds in zip(rows, own.to_dict("records"), strict=True):
            row.append("{median:z.1f} ({lower:z.1f} to {upper:z.1f})".format(**bounds))
    return table(header, rows, left=0)


def _curve(curve: pd.DataFrame) -> str:
    rows = [
        [f"{place:g}", *(f"{value:z.2f}" for value in rest)]
        for place, *rest in curve.itertuples(index=False)
    ]
    return table([column.replace("_", " ") for column in curve], rows, left=0)
