"""What a plan shows and in which colours, for the picture and for the page alike."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from bayespeck.ground.arrays import Floats
from bayespeck.ground.damage import BURLAND
from bayespeck.prediction.maps.mapped import (
    CHANCE,
    DESIGN,
    MEDIAN,
    SCREENING_LINES_MM,
    Mapped,
    grid_of,
    layers_of,
)
from bayespeck.wording.figures import percent
from bayespeck.wording.language import Words

# From light to dark, so that a grey printer and any colour vision keep their order.
RISKS = ("#ffffff", "#fee391", "#fe9929", "#cc4c02", "#662506")
UNJUDGED, INK = "#9a9a9a", "#222222"
_CHANCES = (0.01, 0.05, 0.2, 0.5)
_LIGHT, _DARK = np.array([228, 239, 249]), np.array([62, 128, 190])
_PURPLE = np.array([[239, 235, 247], [128, 104, 178]])


class Contour(NamedTuple):
    """The `area` inside one contour, in metres. A line that decides the screening has `dashes`."""

    label: str
    area: shapely.Geometry
    colour: str
    dashes: tuple[float, ...] | None


class Surface(NamedTuple):
    """One set of contours, from the outermost in. `kind` and `name` are those of its plot."""

    kind: str
    name: str
    title: str
    contours: list[Contour]


def in_metres(mapped: Mapped) -> dict[str, pd.DataFrame]:
    """The map's tables, on its plane. What is screened has its `colour`."""
    grid = grid_of(mapped)
    tables = {
        name: table.assign(geometry=grid.in_metres(table["geometry"].to_numpy()))
        for name, table in layers_of(mapped).items()
    }
    for name, column in (("buildings", "p_damage"), ("pipe_stretches", "p_exceed")):
        if name in tables:
            chances = tables[name][column]
            places = np.digitize(chances, _CHANCES)
            if mapped.basis == "plain" and name == "buildings":
                places = tables[name]["category"].map(BURLAND.index)
            tables[name]["colour"] = np.where(chances.isna(), UNJUDGED, np.take(RISKS, places))
    return tables


def surfaces(mapped: Mapped, contours: pd.DataFrame | None, t: Words) -> list[Surface]:
    """Every surface that the map has, with the one to show first. `contours` are in metres."""
    titles = [(MEDIAN, np.nan, t("Settlement, calculated with no probability"))]
    if mapped.basis != "plain":
        titles = [
            (
                DESIGN,
                np.nan,
                t("Design settlement, exceeded with a chance of {risk}", risk=percent(mapped.risk)),
            ),
            (MEDIAN, np.nan, t("Median settlement")),
            *(
                (CHANCE, limit, t("Chance of settling more than {limit:g} mm", limit=limit))
                for limit in mapped.limits
            ),
        ]
    return [
        Surface(
            kind,
            f"{limit:g}" if kind == CHANCE else "",
            title,
            list(_contours(contours, kind, limit)),
        )
        for kind, limit, title in titles
    ]


def _contours(contours: pd.DataFrame | None, kind: str, limit: float) -> Iterator[Contour]:
    if contours is None:
        return
    rows = contours[
        (contours["surface"] == kind) & ((contours["limit_mm"] == limit) | (kind != CHANCE))
    ]
    light, dark = _PURPLE if kind == CHANCE else (_LIGHT, _DARK)
    dashes = {} if kind == CHANCE else dict(zip(SCREENING_LINES_MM, [(5, 3), ()], strict=True))
    for share, row in zip(np.linspace(0, 1, max(len(rows), 4)), rows.itertuples(), strict=False):
        colour = "#" + bytes((light + share * (dark - light)).astype(np.uint8)).hex()
        label = percent(row.level) if kind == CHANCE else f"{row.level:g} mm"
        yield Contour(label, shapely.build_area(row.geometry), colour, dashes.get(row.level))


def building_key(mapped: Mapped, t: Words) -> tuple[str, list[tuple[str, str]]]:
    """The heading of the buildings' legend, and its colours with their words."""
    if mapped.basis == "plain":
        return t("Buildings: damage category"), list(zip(RISKS, BURLAND, strict=True))
    return t("Buildings: chance of slight damage or worse"), _chance_key(t)


def pipe_key(
    mapped: Mapped, stretches: pd.DataFrame, t: Words
) -> tuple[str, list[tuple[str, str]]]:
    """The same for the pipes."""
    unjudged = [(UNJUDGED, t("no allowable value"))] * bool(stretches["p_exceed"].isna().any())
    if mapped.basis == "plain":
        key = [(RISKS[0], t("within it")), (RISKS[-1], t("exceeded"))]
        return t("Pipes: against what is allowed"), key + unjudged
    return t("Pipes: chance of exceeding what is allowed"), _chance_key(t) + unjudged


def _chance_key(t: Words) -> list[tuple[str, str]]:
    first, *rest = (100 * chance for chance in _CHANCES)
    between = [
        t("{lower:g} to {upper:g} %", lower=a, upper=b)
        for a, b in zip([first, *rest], rest, strict=False)
    ]
    return list(zip(RISKS, [f"< {first:g} %", *between, f"≥ {rest[-1]:g} %"], strict=True))


def captions(mapped: Mapped, t: Words) -> list[str]:
    """What a plan must say when it is seen alone: what it rests on."""
    values = t(", ").join(
        f"{t.name(name)} = {value:g}" for name, value in (mapped.parameters or {}).items()
    )
    basis = {
        "calibration": t("Calibrated, with recipe {recipe}.", recipe=mapped.model),
        "priors": t("From the priors of recipe {recipe} alone.", recipe=mapped.model),
        "plain": t("Recipe {recipe}: {values}.", recipe=mapped.model, values=values),
    }
    simulated = [t("SIMULATED: by its names, some or all of this data was not measured.")]
    return simulated * mapped.simulated + [
        basis[mapped.basis],
        t("Final movement of open ground (greenfield)."),
    ]


def frame(tables: dict[str, pd.DataFrame]) -> Floats:
    """West, south, east and north in m: all that is drawn near the bores, with a margin."""
    moved = [
        tables[name]["geometry"].to_numpy() for name in ("bores", "contours") if name in tables
    ]
    core = shapely.total_bounds(np.concatenate(moved))
    whole = shapely.total_bounds(
        np.concatenate([own["geometry"].to_numpy() for own in tables.values()])
    )
    outward, size = np.array([-1, -1, 1, 1]), (core[2:] - core[:2]).max()
    bounds = core + outward * np.minimum(outward * (whole - core), size / 4)
    return bounds + outward * 0.04 * size


def round_length(most: float) -> float:
    """The longest scale bar of 1, 2 or 5 times a power of ten that is no longer than `most`."""
    power = 10.0 ** np.floor(np.log10(most))
    return max(step * power for step in (1, 2, 5) if step * power <= most)
