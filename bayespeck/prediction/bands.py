"""Bands across a section and along it, from its movement in each draw."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Array
from bayespeck.inference.passage import PARTS
from bayespeck.posterior.draws import BOUNDS, interval, quantiles, tails
from bayespeck.prediction import generate, stations
from bayespeck.prediction.movement import Movement, Passage
from bayespeck.prediction.request import Request
from bayespeck.recipes.site import Site
from bayespeck.seeds import stream

_CELLS = 200_000  # places times draws at a time, so that memory does not grow with the places
_FOR_WHOLE = 20_000  # draws


def bands(movement: Movement, site: Site, asked: Request) -> dict[str, Any]:
    error = 0.0
    if asked.reading:
        rng = stream(asked.seed, "reading")
        error = generate.reading_error(movement.values, movement.size, rng)
    level, ahead = asked.level, asked.face_distance
    whole = _level_for_whole(movement, stations.whole(site), ahead, level)
    rows = []
    for curves in _curves(movement, asked.offsets, ahead):
        ground = np.sort(curves, axis=1)
        own = np.sort(curves + error, axis=1) if asked.reading else ground
        rows.append(np.hstack([quantiles(own, tails(level)), quantiles(ground, tails(whole))]))
    pointwise, simultaneous = np.split(np.vstack(rows), 2, axis=1)
    found = {
        "band": _table("offset_m", asked.offsets, pointwise),
        "simultaneous_band": _table("offset_m", asked.offsets, simultaneous),
    }
    if asked.along:
        along = _curves(movement, movement.centreline, asked.along)
        bounds = [quantiles(np.sort(curves + error, axis=1), tails(level)) for curves in along]
        found["longitudinal"] = _table("face_distance_m", asked.along, np.vstack(bounds))
    if isinstance(movement, Passage):
        found["band_parts"] = _parts(movement, "offset_m", asked.offsets, ahead, level)
        found["longitudinal_parts"] = _parts(movement, "face_distance_m", 0.0, asked.along, level)
    return found


def _curves(movement: Movement, offsets: Array, ahead: Array) -> Iterator[Array]:
    x, y = (np.reshape(places, (-1, 1)) for places in np.broadcast_arrays(offsets, ahead))
    step = max(_CELLS // len(movement.size), 1)
    for start in range(0, len(x), step):
        yield movement.at(x[start : start + step], y[start : start + step])


def _level_for_whole(movement: Movement, offsets: Array, ahead: float, level: float) -> float:
    """The level at each offset with which a band holds `level` of the whole curves."""
    curves = np.vstack([some[:, :_FOR_WHOLE] for some in _curves(movement, offsets, ahead)])
    ordered, count = np.sort(curves, axis=1), curves.shape[1]
    holds, fails = 0, int(count * (1 - level) / 2) + 1
    while fails - holds > 1:
        cut = (holds + fails) // 2
        inside = ((curves >= ordered[:, [cut]]) & (curves <= ordered[:, [-1 - cut]])).all(axis=0)
        holds, fails = (cut, fails) if inside.mean() >= level else (holds, cut)
    return 1 - 2 * holds / count


def _table(column: str, places: list[float], bounds: Array) -> pd.DataFrame:
    return pd.DataFrame(np.column_stack([places, bounds]), columns=[column, *BOUNDS])


def _parts(movement: Passage, column: str, x: Array, y: Array, level: float) -> pd.DataFrame:
    """A part is its factor times a number, so its interval is the factor's times that number."""
    tables = []
    for part, unit, factor in zip(PARTS, movement.units(x, y), movement.factors, strict=True):
        bounds = np.sort(np.outer(unit, list(interval(factor, level).values())), axis=1)
        tables.append(_table(column, x if column == "offset_m" else y, bounds + 0.0))
        tables[-1].insert(0, "part", part)
    return pd.concat(tables, ignore_index=True)
