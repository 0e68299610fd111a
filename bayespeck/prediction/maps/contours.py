"""Contours of the median, of the design value, and of the chance of exceeding each limit.

The surface is worked out on square tiles. They spread from the bores until no contour reaches their
edges, so the work goes by the bores' length and not by the area that they span.
"""

from collections import defaultdict
from functools import partial
from itertools import product
from typing import NamedTuple

import contourpy
import numpy as np
import pandas as pd
import shapely

from bayespeck.ground.arrays import Floats
from bayespeck.posterior.draws import quantiles
from bayespeck.prediction.maps.drawn_ground.plan_ground import PlanGround
from bayespeck.prediction.maps.figures_in_plan import Figures
from bayespeck.prediction.maps.many_cores import each
from bayespeck.prediction.maps.mapped import CHANCE, DESIGN, MEDIAN, SCREENING_LINES_MM

_SETTLEMENTS_MM, _CHANCES = (5.0, 20.0, 50.0, 100.0), (0.01, 0.05, 0.2, 0.5, 0.9)
_TILE = 8  # places along a side
_SPACING_IN_WIDTHS, _PLAIN_FINER = 0.3, 2.5
_NIL, _SNAP_M = 1e-6, 0.001
_AROUND = list(product((-1, 0, 1), repeat=2))
_EDGES = {-1: slice(0, 1), 0: slice(None), 1: slice(-1, None)}
Tile = tuple[int, int]


class _Surface(NamedTuple):
    name: str
    limit_mm: float
    levels: list[float]


def draw_contours(ground: PlanGround, figures: Figures) -> pd.DataFrame:
    """A row for each contour that there is: its surface, limit_mm, level and the area inside it.

    A `level` is in mm, or is a chance. A plain map has only the median.
    """
    levels = sorted({*SCREENING_LINES_MM, *_SETTLEMENTS_MM, *figures.limits})
    surfaces = [_Surface(MEDIAN, np.nan, levels)]
    widths = np.concatenate([bore.widths for bore in ground.troughs.bores])
    spacing = _SPACING_IN_WIDTHS * float(np.median(widths))
    if ground.size > 1:
        surfaces.append(_Surface(DESIGN, np.nan, levels))
        surfaces += [_Surface(CHANCE, limit, list(_CHANCES)) for limit in figures.limits]
    else:
        spacing /= _PLAIN_FINER
    origin = ground.troughs.bores[0].axis.places(np.zeros(1))[0]
    tiles = _tiles(ground, figures, surfaces, origin, spacing)
    rows = [
        (
            surface.name,
            surface.limit_mm,
            level,
            shapely.transform(area, lambda p: origin + spacing * p),
        )
        for number, surface in enumerate(surfaces)
        for level, area in _areas(
            {tile: own[number] for tile, own in tiles.items()}, surface.levels
        ).items()
    ]
    return pd.DataFrame(rows, columns=["surface", "limit_mm", "level", "geometry"])


def _tiles(
    ground: PlanGround, figures: Figures, surfaces: list[_Surface], origin: Floats, spacing: float
) -> dict[Tile, Floats]:
    """Each tile's values, by (surface, east, north)."""
    on_axes = np.vstack([bore.axis.lengths.middle for bore in ground.troughs.bores])
    under = {(e, n) for e, n in ((on_axes - origin) // (_TILE * spacing)).astype(int).tolist()}
    lowest = np.array([surface.levels[0] for surface in surfaces])[:, None, None]
    work, found = partial(_tile, ground, figures, origin, spacing), dict[Tile, Floats]()
    waiting = under | {(east + e, north + n) for east, north in under for e, n in _AROUND}
    seconds = 0.003 + 0.000005 * ground.size
    while waiting:
        found |= zip(order := sorted(waiting), each(work, order, seconds, "Contours"), strict=True)
        waiting = {beyond for tile in order for beyond in _reached(tile, found[tile], lowest)}
        waiting -= found.keys()
    return found


def _reached(tile: Tile, values: Floats, lowest: Floats) -> list[Tile]:
    """The tile's neighbours across each edge or corner where a surface has its `lowest` level."""
    (east, north), inside = tile, (values[: len(lowest)] >= lowest).max(axis=0)
    return [(east + e, north + n) for e, n in _AROUND if inside[_EDGES[e], _EDGES[n]].any()]


def _tile(
    ground: PlanGround, figures: Figures, origin: Floats, spacing: float, tile: Tile
) -> Floats:
    steps = np.indices((_TILE, _TILE)).reshape(2, -1).T + _TILE * np.array(tile)
    places = origin + spacing * steps
    draws = np.sort(ground.around(places).at(places), axis=1)
    chances = [(draws > limit).mean(axis=1) for limit in figures.limits]
    return np.vstack([quantiles(draws, [0.5, 1 - figures.risk]).T, *chances]).reshape(
        -1, _TILE, _TILE
    )


def _areas(tiles: dict[Tile, Floats], levels: list[float]) -> dict[float, shapely.Geometry]:
    """By level, the area in which one surface reaches it, in steps of the grid.

    The surface is interpolated as a logarithm, which follows a trough's flanks closely.
    """
    pieces, nothing = defaultdict(list), np.zeros((_TILE, _TILE))
    for east, north in sorted(tiles):
        four = [[tiles.get((east + e, north + n), nothing) for n in (0, 1)] for e in (0, 1)]
        values = np.block(four)[: _TILE + 1, : _TILE + 1]
        if values.max() < levels[0]:
            continue
        x, y = (_TILE * corner + np.arange(_TILE + 1) for corner in (east, north))
        filler = contourpy.contour_generator(
            x, y, np.log(values.T.clip(_NIL)), fill_type="OuterOffset"
        )
        for level in (level for level in levels if level <= values.max()):
            for points, starts in zip(*filler.filled(np.log(level), np.inf), strict=True):
                outer, *holes = np.split(points, starts[1:-1])
                pieces[level].append(shapely.Polygon(outer, holes))
    areas = {
        level: shapely.union_all(
            shapely.make_valid(own, method="structure", keep_collapsed=False), grid_size=_SNAP_M
        )
        for level, own in sorted(pieces.items())
    }
    return {level: shapely.simplify(area, 0.01) for level, area in areas.items() if area.area}
