"""Plots of bands and curves, with settlement drawn downward."""

from collections.abc import Mapping
from itertools import cycle
from pathlib import Path

import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayespeck.analysis.curves import Trough
from bayespeck.analysis.prediction import Prediction
from bayespeck.errors import InputError, listing
from bayespeck.files import PathLike, replacing
from bayespeck.survey.survey import Survey

_BLUE, _RED = "#0072B2", "#D55E00"  # told apart with any colour vision
_MARKERS = "os^vD<>"
_FORMATS = (".png", ".svg", ".pdf")
_PARTS = {
    "loss_mm": ("ground loss", _BLUE, "--"),
    "face_mm": ("face thrust", _RED, "-."),
    "grout_mm": ("grout pressure", "#009E73", ":"),
}


def save_trough(path: PathLike, trough: Trough) -> None:
    """The curve across the tunnel and, with a shield, along it. The name chooses the format."""
    suffix = Path(path).suffix.lower()
    if suffix not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in one of {listing(_FORMATS)}.")
    distance, depth = trough.face_distance_m, trough.point_depth_m
    when = "final" if distance is None else f"face distance {distance:g} m"
    curves = {f"Offset from the tunnel's axis (m), {when}": trough.curve}
    if trough.longitudinal is not None:
        curves["Distance ahead of the face (m), over its axis"] = trough.longitudinal
    with rc_context({"text.parse_math": False}):
        figure = Figure(figsize=(6 * len(curves), 4.2), layout="constrained")
        panels = figure.subplots(1, len(curves), sharey=True, squeeze=False)[0]
        for axes, (label, curve) in zip(panels, curves.items(), strict=True):
            _draw_curve(axes, curve.sort_values(curve.columns[0]))
            axes.set_xlabel(label)
        panels[0].set_ylabel(f"Settlement{f' at {depth:g} m depth' if depth else ''} (mm)")
        panels[0].invert_yaxis()
        if "loss_mm" in trough.curve:
            panels[-1].legend(fontsize="small")
        figure.suptitle(f"Recipe {trough.model}: calculated, with no probability")
        with replacing(path) as stream:
            figure.savefig(stream, format=suffix[1:], dpi=110)


def _draw_curve(axes: Axes, curve: pd.DataFrame) -> None:
    place = curve.iloc[:, 0]
    axes.axhline(0, color="0.4", linewidth=0.8)
    axes.plot(place, curve["settlement_mm"], "k", label="total")
    for column, (label, colour, dashes) in _PARTS.items():
        if column in curve:
            axes.plot(place, curve[column], color=colour, linestyle=dashes, label=label)
    axes.margins(x=0)


def save_bands(
    path: PathLike, survey: Survey, bands: Mapping[str, tuple[Prediction, Prediction]]
) -> None:
    """A PNG with a panel for each region, from its bands for the ground and for a reading."""
    with rc_context({"text.parse_math": False}):  # names are text, never formulas
        figure = Figure(figsize=(6 * len(bands), 4.8), layout="constrained")
        panels = figure.subplots(1, len(bands), sharey=True, squeeze=False)[0]
        for axes, (region, (ground, reading)) in zip(panels, bands.items(), strict=True):
            _draw_band(axes, ground, reading)
            _draw_measured(axes, survey, region)
            axes.set_title(
                f"{region}: a tunnel {ground.diameter_m:g} m across, "
                f"axis {ground.axis_depth_m:g} m deep"
            )
            axes.legend(loc="lower left", fontsize="small", framealpha=0.9)
        panels[0].set_ylabel("Settlement (mm)")
        panels[0].invert_yaxis()
        with replacing(path) as stream:
            figure.savefig(stream, format="png", dpi=110)


def _draw_band(axes: Axes, ground: Prediction, reading: Prediction) -> None:
    for prediction, word, opacity in ((reading, "a reading", 0.13), (ground, "the ground", 0.25)):
        band, label = prediction.band, f"{100 * prediction.level:g} % band, {word}"
        axes.fill_between(
            "offset_m", "lower", "upper", data=band, color=_BLUE, alpha=opacity, lw=0, label=label
        )
    axes.plot(ground.band["offset_m"], ground.band["median"], color=_BLUE, label="median")
    axes.axhline(0, color="0.4", linewidth=0.8)
    for limit in ground.exceedance["limit_mm"]:
        axes.axhline(limit, color=_RED, linestyle="--", linewidth=1)
        across = axes.get_yaxis_transform()
        label = f"limit {limit:g} mm"
        axes.text(0.99, limit, label, transform=across, color=_RED, ha="right", va="bottom")
    axes.set_xlabel("Offset from the tunnel's axis (m)")
    axes.margins(x=0)


def _draw_measured(axes: Axes, survey: Survey, region: str) -> None:
    table = survey.to_frame()
    sections = table[table["region"] == region].groupby("section")
    for (name, rows), marker in zip(sections, cycle(_MARKERS)):
        if "settlement_mm" in rows and rows["settlement_mm"].notna().any():
            label = f"{name} ({rows['axis_depth_m'].iloc[0]:g} m deep)"
            axes.plot(rows["offset_m"], rows["settlement_mm"], f"k{marker}", ms=4.5, label=label)
        elif "max_settlement_mm" in rows:
            label = f"{name} (published maximum)"
            axes.plot(0, rows["max_settlement_mm"].iloc[0], f"k{marker}", mfc="none", label=label)
