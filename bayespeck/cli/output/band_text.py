"""Bands and single curves in words and tables."""

from collections.abc import Mapping

import pandas as pd

from bayespeck import Prediction, Trough
from bayespeck.cli.output import risk_text, time_text
from bayespeck.cli.output.plain_text import blocks, paragraph, table
from bayespeck.survey.columns import GEOMETRY, spoken
from bayespeck.wording.figures import chance_with_error, percent, span


def of_prediction(prediction: Prediction) -> str:
    level, shield = percent(prediction.level), prediction.heave_exceedance is not None
    depth = _depth(prediction.point_depth_m)
    final = " when final" * (prediction.forecast is not None or prediction.days is not None)
    lines = [
        paragraph(
            f"Maximum settlement of the ground{' at any time' if shield else depth}{final}, mm: "
            f"{span(prediction.max_settlement_mm, 1)}, median and {level} interval"
        ),
    ]
    read, heaved = prediction.measured_max_mm, prediction.measured_max_heave_mm
    doubted = bool(prediction.measured_max_doubted)
    if read is not None:
        where = _depth(prediction.measured_depth_m or 0) or " at the surface"
        doubt = ", which the fit takes for a knocked stud" if doubted else ""
        lines.append(f"Greatest reading{where}: {read:g} mm{doubt}")
    lines += time_text.of_forecast(prediction)
    lines += _chances(prediction.exceedance, prediction.exceedance_error, read, doubted)
    if shield:
        lines.append(f"Maximum heave at any time, mm upward: {span(prediction.max_heave_mm, 1)}")
        lines += [] if heaved is None else [f"Greatest reading of heave: {heaved:g} mm"]
        lines += _chances(prediction.heave_exceedance, prediction.heave_exceedance_error, heaved)
    subject = "a surveyor's reading" if prediction.reading else "the ground"
    title = f"{level} band for {subject}{depth}{{}}, in mm, positive downward"
    when = "" if prediction.longitudinal is None else _when(prediction.face_distance_m)
    if prediction.days is not None:
        distance = "" if prediction.face_distance_m is None else when
        when = f", {prediction.days:g} days after the face has passed{distance}"
    parts = [
        paragraph(f"Prediction for {prediction.description}: {tunnel(prediction)}."),
        "\n".join(lines),
        risk_text.of_section(prediction),
        paragraph(
            f"{title.format(when)}. It holds at each offset alone. The wider one holds the "
            "ground's whole trough at once:"
        ),
        _band(prediction.band, prediction.band_parts, prediction.simultaneous_band),
    ]
    if prediction.longitudinal is not None:
        line = _centreline(prediction.site)
        parts.append(paragraph(title.format(f" {line}, by distance ahead of the face") + ":"))
        parts.append(_band(prediction.longitudinal, prediction.longitudinal_parts))
    return blocks(*parts, risk_text.of_buildings(prediction.buildings))


def _centreline(site: Mapping[str, float]) -> str:
    return "over the second bore" if "second_offset_m" in site else "on the centreline"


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
            else "of one section as the face passes"
            + " (for a snapshot, give --face-depth)" * ("loss_mm" in trough.curve)
        )
        line = _centreline(trough.site).capitalize()
        parts.append(paragraph(f"{line}{depth} {view}, by distance ahead of the face:"))
        parts.append(_curve(trough.longitudinal))
    return blocks(*parts)


def values(named: Mapping[str, float], form: str = "g") -> str:
    """'axis depth 14.1 m, k0 0.6'."""
    return ", ".join(f"{{}} {value:{form}}{{}}".format(*spoken(n)) for n, value in named.items())


def _chances(
    exceedance: pd.DataFrame, errors: pd.Series, reading: float | None, doubted: bool = False
) -> list[str]:
    return [
        f"Chance that it exceeds {limit:g} mm: {chance_with_error(probability, error)}"
        + risk_text.already(limit, reading, doubted)
        for (limit, probability), error in zip(exceedance.to_numpy(), errors, strict=True)
    ]


def _depth(depth: float) -> str:
    return f" {depth:g} m below the surface" if depth else ""


def _when(distance: float | None) -> str:
    if distance is None:
        return ", long after the shield has passed"
    return f", {abs(distance):g} m {'behind' if distance < 0 else 'ahead of'} the face"


def _band(band: pd.DataFrame, parts: pd.DataFrame | None, whole: pd.DataFrame | None = None) -> str:
    header = [column.replace("_", " ") for column in band]
    rows = [
        [f"{place:g}", *(f"{value:z.1f}" for value in bounds)]
        for place, *bounds in band.itertuples(index=False)
    ]
    if whole is not None:
        header.append("whole trough")
        for row, bounds in zip(rows, whole.to_dict("records"), strict=True):
            row.append("{lower:z.1f} to {upper:z.1f}".format(**bounds))
    for part, cause in () if parts is None else parts.groupby("part", sort=False):
        header.append(f"{part} alone")
        for row, bounds in zip(rows, cause.to_dict("records"), strict=True):
            row.append("{median:z.1f} ({lower:z.1f} to {upper:z.1f})".format(**bounds))
    return table(header, rows, left=0)


def _curve(curve: pd.DataFrame) -> str:
    rows = [
        [f"{place:g}", *(f"{value:z.2f}" for value in rest)]
        for place, *rest in curve.itertuples(index=False)
    ]
    return table([column.replace("_", " ") for column in curve], rows, left=0)
