"""Panels of a calibration: its regions, what the data taught it, and how each section fits."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayespeck.posterior.draws import BOUNDS, tails
from bayespeck.posterior.fitted import Fitted, draws_by_section, model_of
from bayespeck.posterior.summary import before_and_after
from bayespeck.prediction.drive_band import drive_band
from bayespeck.recipes.site import take, with_second
from bayespeck.report import answer_panels
from bayespeck.report.style import BLUE, GREY, LINES, downward, legend, logarithmic, short
from bayespeck.survey.columns import DAYS, STATE
from bayespeck.survey.timed.since_face import is_latest
from bayespeck.wording.language import Words

_DRAWS = 100  # of each chain
_PLACES = 61


def parameter_label(t: Words, name: str) -> str:
    """An axis label with the unit in brackets, which for a pure number is a dash."""
    label = t.name(name) + " m" * (name == "n")
    stem, _, unit = label.rpartition(" ")
    return f"{stem} ({unit})" if unit in ("%", "kPa", "m") and stem else f"{label} (–)"


def prior(axes: Axes, t: Words, fitted: Fitted, region: str, name: str) -> None:
    before, after = before_and_after(fitted, region)[name]
    ends = np.quantile(np.log([before[: len(after)], after[: len(before)]]), [0.003, 0.997], axis=1)
    edges = np.geomspace(np.exp(ends.min()), np.exp(ends.max()), 61)
    shares = [100 * np.histogram(draws, edges)[0] / len(draws) for draws in (before, after)]
    axes.stairs(shares[0], edges, color=GREY, ls="--", label=t("prior"))
    axes.stairs(shares[1], edges, color=BLUE, fill=True, alpha=0.6, label=t("posterior"))
    logarithmic(axes.xaxis, (1, 2, 5) if edges[-1] > 12 * edges[0] else (1, 1.5, 2, 3, 4, 6, 8))
    axes.set(xlabel=parameter_label(t, name), ylabel=t("Draws (%)"), title=short(region))
    legend(axes)


def section(axes: Axes, t: Words, fitted: Fitted, place: int, level: float) -> None:
    """Draw a section's readings over its trough, in each of the states in which it was most read.

    One that was followed at more face distances than it has offsets is drawn along the tunnel.
    Of timed readings, only the latest are drawn.
    """
    readings = fitted.survey.readings[model_of(fitted).levels.reading_section == place]
    readings = readings[is_latest(readings)]
    along = readings["face_distance_m"].nunique() > max(readings["offset_m"].nunique(), len(LINES))
    along &= readings[DAYS].isna().all()
    column = "face_distance_m" if along else "offset_m"
    fixed = [name for name in ("offset_m", *STATE, DAYS) if name != column]
    values = {
        n: v[:, min(place, v.shape[1] - 1)] for n, v in draws_by_section(fitted, _DRAWS).items()
    }
    site = with_second(take(model_of(fitted).site, place), fitted.survey.sections.iloc[place])
    reach = 0.0 if along else site["axis_depth"].item()
    places = np.linspace(
        min(readings[column].min(), -reach), max(readings[column].max(), reach), _PLACES
    )
    states = [rows for _, rows in readings.dropna(subset=column).groupby(fixed, dropna=False)]
    states.sort(key=lambda rows: (-len(rows), -rows["settlement_mm"].abs().max()))
    for rows, (colour, dashes, marker) in zip(states[: len(LINES)], cycle(LINES)):
        line = rows.iloc[[0] * _PLACES].assign(**{column: places})
        likelihood, draws = model_of(fitted).family.at_one_section(line, values, site)
        bounds = np.quantile(likelihood.expected(draws)[0], tails(level), axis=0)
        table = pd.DataFrame({column: places} | dict(zip(BOUNDS, bounds, strict=True)))
        answer_panels.shaded(axes, table, None, colour)
        axes.plot(places, table["median"], color=colour, ls=dashes, lw=1)
        axes.plot(
            rows[column],
            rows["settlement_mm"],
            marker,
            color=colour,
            mec="k",
            ms=4.5,
            label=_state(t, rows.iloc[0], along),
        )
    axes.set(
        xlabel=answer_panels.place_label(t, column),
        title=short(fitted.posterior["section"].item(place)),
    )
    downward(axes, answer_panels.settlement_label(t))
    if len(states) > 1 or readings[DAYS].notna().any():
        legend(axes)


def along_the_drive(axes: Axes, t: Words, fitted: Fitted, line: int, level: float) -> None:
    band, readings = drive_band(fitted, line, level)
    answer_panels.shaded(axes, band, t("{level:g} % band, a reading", level=100 * level))
    axes.plot(band["chainage_m"], band["median"], color=BLUE, lw=1, label=t("median"))
    axes.plot(*readings.to_numpy().T, "ko", ms=2.5, mfc="none", mew=0.6, label=t("readings"))
    axes.set_xlabel(t("Chainage (m)"))
    axes.ticklabel_format(axis="x", style="plain", useOffset=False)
    axes.margins(x=0)
    downward(axes, t("Settlement over the axis (mm)"))
    legend(axes)


def _state(t: Words, reading: pd.Series, along: bool) -> str:
    ahead, depth = reading["face_distance_m"], reading["point_depth_m"]
    if pd.notna(reading[DAYS]):
        when = f"{reading['date']:%Y-%m-%d}"
    elif along:
        when = t("offset {offset:g} m", offset=reading["offset_m"])
    else:
        when = t("final") if pd.isna(ahead) else t("face {ahead:g} m", ahead=ahead)
    below = t(", {depth:g} m down", depth=depth) if depth > 0 else ""
    return when + below + (t(", two bores") if reading["with_second"] == 1 else "")
