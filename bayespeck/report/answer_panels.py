"""Panels of what was predicted: bands, chances, routes, single curves and validations."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayespeck.posterior.draws import BOUNDS
from bayespeck.prediction.answer import Prediction
from bayespeck.prediction.routes.route import Route
from bayespeck.report.style import BLUE, GREY, LINES, RED, downward, legend, logarithmic, short
from bayespeck.validation.validating import CLASSICAL, PLAIN_RULES, Validation
from bayespeck.wording.language import Words

_PARTS = {"loss": "ground loss", "face": "face thrust", "grout": "grout pressure"}
_MOST_POINTS, _MOST_NAMES = 300, 12


def place_label(t: Words, column: str) -> str:
    if column == "offset_m":
        return t("Offset from the tunnel's axis (m)")
    return t("Distance ahead of the face (m)")


def settlement_label(t: Words, depth: float = 0.0) -> str:
    return t("Settlement {depth:g} m down (mm)", depth=depth) if depth else t("Settlement (mm)")


def shaded(axes: Axes, table: pd.DataFrame, label: str | None, colour: str = BLUE) -> None:
    place = table.iloc[:, 0]
    axes.fill_between(
        place, table["lower"], table["upper"], color=colour, alpha=0.22, lw=0, label=label
    )


def band(axes: Axes, t: Words, one: Prediction, along: bool = False) -> None:
    table = one.longitudinal if along else one.band
    assert table is not None
    table, level = table.sort_values(column := table.columns[0]), 100 * one.level
    if one.reading:
        shaded(axes, table, t("{level:g} % band, a reading", level=level))
    else:
        shaded(axes, table, t("{level:g} % band", level=level))
    axes.plot(
        table[column],
        table["median"],
        ".-" if len(table) < 12 else "-",
        color=BLUE,
        label=t("median"),
    )
    if not along:
        whole = one.simultaneous_band.sort_values(column)
        name = t("{level:g} % band,\nwhole trough", level=level)
        for bound, label in (("lower", None), ("upper", name)):
            axes.plot(whole[column], whole[bound], ":", color=BLUE, linewidth=1, label=label)
        read = one.readings.iloc[:: len(one.readings) // _MOST_POINTS + 1]
        if len(read):
            axes.plot(
                *read.to_numpy().T,
                "ko",
                ms=3,
                mfc="none",
                mew=0.7,
                label=t("readings"),
            )
    for limit in one.exceedance["limit_mm"]:
        if limit < 3 * table["upper"].max():
            axes.axhline(
                limit, color=RED, ls="--", lw=1, label=t("limit {limit:g} mm", limit=limit)
            )
    _framed(axes, t, column, one.point_depth_m, None if along else one.face_distance_m)
    if one.days is not None and not along:
        axes.set_xlabel(place_label(t, column) + t(", {days:g} days after the face", days=one.days))


def _framed(axes: Axes, t: Words, column: str, depth: float, ahead: float | None) -> None:
    when = ""
    if ahead is not None and ahead < 0:
        when = t(", {distance:g} m behind the face", distance=-ahead)
    elif ahead is not None:
        when = t(", {distance:g} m ahead of the face", distance=ahead)
    axes.set_xlabel(place_label(t, column) + when)
    downward(axes, settlement_label(t, depth))
    axes.margins(x=0)
    legend(axes)


def parts(axes: Axes, t: Words, one: Prediction) -> None:
    assert one.longitudinal_parts is not None
    table = one.longitudinal_parts.sort_values("face_distance_m")
    for (part, word), (colour, dashes, _) in zip(_PARTS.items(), LINES, strict=False):
        cause = table[table["part"] == part].drop(columns="part")
        shaded(axes, cause, None, colour)
        axes.plot(
            cause["face_distance_m"], cause["median"], color=colour, ls=dashes, label=t.word(word)
        )
    _framed(axes, t, "face_distance_m", 0.0, None)


def curve(axes: Axes, t: Words, table: pd.DataFrame, depth: float, ahead: float | None) -> None:
    table = table.sort_values(column := table.columns[0])
    axes.plot(
        table[column], table["settlement_mm"], "k", label=t("calculated, with\nno probability")
    )
    for (part, word), (colour, dashes, _) in zip(_PARTS.items(), LINES[1:], strict=False):
        if f"{part}_mm" in table:
            axes.plot(
                table[column], table[f"{part}_mm"], color=colour, ls=dashes, label=t.word(word)
            )
    _framed(axes, t, column, depth, ahead)


def exceedance(axes: Axes, t: Words, one: Prediction) -> None:
    limits, chances = one.exceedance_curve.to_numpy().T
    axes.plot(limits, 100 * chances, color=BLUE)
    for limit, chance in one.exceedance.to_numpy():
        if chance >= chances.min():
            label = t("limit {limit:g} mm", limit=limit)
            axes.plot([limit, limit], [100 * chances.min(), 100 * chance], "--", color=RED, lw=1)
            axes.plot(limit, 100 * chance, "s", color=RED)
            axes.annotate(
                label,
                (limit, 100 * chance),
                (6, 4 if chance < 0.5 else -12),
                textcoords="offset points",
                fontsize="small",
            )
    logarithmic(axes.yaxis, (1, 3))
    axes.set(
        xlabel=t("Maximum settlement (mm)"), ylabel=t("Chance of exceeding it (%)"), xlim=(0, None)
    )
    axes.margins(y=0.02)
    axes.grid(alpha=0.3)


def intervals(axes: Axes, rows: pd.DataFrame, label: str) -> None:
    """Draw an interval for each name in the index. A hollow mark is one that the prior set."""
    places = np.arange(len(rows))
    axes.hlines(places, rows["lower"], rows["upper"], color=BLUE, linewidth=2)
    hollow = np.asarray(rows.get("set_by_prior", places < 0))
    for chosen, fill in ((~hollow, BLUE), (hollow, "white")):
        axes.plot(rows["median"][chosen], places[chosen], "o", color=BLUE, mfc=fill)
    axes.set_yticks(places, list(map(short, rows.index)))
    axes.set(xlabel=label, ylim=(len(rows) - 0.4, -0.6), xlim=(0, None))
    axes.grid(axis="x", alpha=0.3)


def _stretches(axes: Axes, t: Words, route: Route) -> dict[str, list[pd.DataFrame]]:
    """By the name of each drive, its unbroken runs of sections, with their `place` on the axes."""
    sections = route.sections
    if sections["chainage_m"].notna().all():
        sections = sections.assign(place=sections["chainage_m"])
        axes.set_xlabel(t("Chainage (m)"))
        axes.ticklabel_format(axis="x", style="plain", useOffset=False)
    else:
        sections = sections.assign(place=np.arange(len(sections)))
        named = sections.iloc[:: len(sections) // _MOST_NAMES + 1]
        axes.set_xticks(named["place"], list(map(short, named["section"])), rotation=30, ha="right")
        axes.set_xlabel(t("Section"))
    found = {}
    for (region, drive), rows in sections.sort_values("place").groupby(["region", "drive"]):
        # Two drives of a region may run side by side, over the same chainages.
        others = sections["region"] != region
        others |= (sections["drive"] != drive) & sections["chainage_m"].isna().any()
        run = np.searchsorted(np.sort(sections["place"][others]), rows["place"])
        found[" / ".join(filter(None, [region, drive]))] = [part for _, part in rows.groupby(run)]
    return found


def route_settlement(axes: Axes, t: Words, route: Route) -> None:
    drives = _stretches(axes, t, route)
    once = {"band": t("{level:g} % band", level=100 * route.level), "limit": t("limit")}
    for (name, runs), (colour, dashes, marker) in zip(drives.items(), cycle(LINES)):
        once["median"] = t("median") if len(drives) == 1 else f" {short(name)}"
        once["median"] *= len(drives) <= len(LINES)
        for run in runs:
            place, marks = run["place"], len(run) < 60
            lower, median, upper = (run[f"max_settlement_mm_{bound}"] for bound in BOUNDS)
            look: dict[str, Any] = {"color": colour, "alpha": 0.22, "label": once.pop("band", "")}
            if len(run) == 1:  # a shaded area would have no width
                axes.vlines(place, lower, upper, lw=8, **look)
            else:
                axes.fill_between(place, lower, upper, lw=0, **look)
            look = {"color": colour, "ls": dashes, "marker": marker * marks, "ms": 3}
            axes.plot(place, median, label=once.pop("median", ""), **look)
            if "limit_mm" in run:
                look = {"color": RED, "ls": "--", "marker": "_" * marks}
                axes.step(place, run["limit_mm"], where="mid", label=once.pop("limit", ""), **look)
    if "measured_max_mm" in route.sections:
        read = pd.concat(run for runs in drives.values() for run in runs)
        look = {"ms": 5, "mfc": "none", "mew": 0.7, "label": t("greatest reading")}
        axes.plot(read["place"], read["measured_max_mm"], "ko", **look)
    downward(axes, t("Maximum settlement (mm)"))
    legend(axes)


def route_risk(axes: Axes, t: Words, route: Route) -> None:
    drives = _stretches(axes, t, route)
    for (name, runs), (colour, dashes, marker) in zip(drives.items(), cycle(LINES)):
        for run in runs:
            look: dict[str, Any] = {"color": colour, "ls": dashes, "ms": 4}
            look["label"] = f" {short(name)}" if run is runs[0] else ""
            axes.plot(run["place"], 100 * run["p_exceed"], marker=marker * (len(run) < 60), **look)
    axes.set(ylabel=t("Chance of exceeding its limit (%)"), ylim=(0, None))
    axes.grid(alpha=0.3)
    if 1 < len(drives) <= len(LINES):
        legend(axes)


def _overall(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    overall = table[table["region"].isna() & ~table["model"].isin(PLAIN_RULES)]
    return list(overall.groupby("model", sort=False))


def coverage(axes: Axes, t: Words, validation: Validation) -> None:
    axes.plot([40, 100], [40, 100], color=GREY, linewidth=0.8)
    for (name, rows), (colour, dashes, marker) in zip(_overall(validation.coverage), cycle(LINES)):
        promised, held, error = 100 * rows[["level", "coverage", "coverage_se"]].to_numpy(float).T
        axes.errorbar(
            promised, held, error, marker=marker, ls=dashes, color=colour, label=f" {short(name)}"
        )
    if (envelope := validation.scores.set_index("model")["coverage"].get(CLASSICAL)) is not None:
        axes.axhline(100 * envelope, color="k", ls=":", lw=1, label=t("the classical envelope"))
    axes.set(xlabel=t("Coverage promised (%)"), ylabel=t("Coverage achieved (%)"))
    legend(axes)


def pit(axes: Axes, t: Words, validation: Validation) -> None:
    axes.axhline(10, color=GREY, linewidth=0.8)
    for (name, rows), (colour, dashes, _) in zip(_overall(validation.pit), cycle(LINES)):
        edges = 100 * np.append(rows["pit_from"], 1)
        axes.stairs(
            100 * rows["share"], edges, color=colour, ls=dashes, lw=1.5, label=f" {short(name)}"
        )
    axes.set(xlabel=t("Place in its forecast, shallow to deep (%)"), ylabel=t("Measurements (%)"))
    legend(axes)
