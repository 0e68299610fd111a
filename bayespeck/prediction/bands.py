"""Bands across a section and along it, from its movement in each draw."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from bayespeck.ground.arrays import Floats, Reals
from bayespeck.model.movement import Movement
from bayespeck.model.noise import draw_error
from bayespeck.model.stations import whole_trough
from bayespeck.posterior.draws import BOUNDS, interval, quantiles, tails
from bayespeck.prediction.asking.question import Question
from bayespeck.prediction.misfit import Misfit
from bayespeck.recipes.site import Site
from bayespeck.seeds import stream

_CELLS = 200_000  # places times draws at a time, so that memory does not grow with the places
_FOR_WHOLE = 20_000  # draws


def bands(movement: Movement, misfit: Misfit, site: Site, question: Question) -> dict[str, Any]:
    """The fields of a `Prediction` that are bands, in mm."""
    error: Floats | float = 0.0
    if question.reading:
        error = draw_error(movement.values, movement.size, stream(question.seed, "reading"))
    level, offsets, along = question.level, list(question.offsets or ()), list(question.along or ())
    ahead = np.nan if question.face_distance is None else question.face_distance
    days = np.nan if question.days is None else question.days
    whole = _level_for_whole(movement, misfit, whole_trough(site), ahead, days, level)
    rows = []
    for x, curves, reached in _curves(movement, offsets, ahead, days):
        ground = np.sort(misfit.ground(curves, x, reached), axis=1)
        read = np.sort(curves + error, axis=1) if question.reading else ground
        rows.append(np.hstack([quantiles(read, tails(level)), quantiles(ground, tails(whole))]))
    pointwise, simultaneous = np.split(np.vstack(rows), 2, axis=1)
    found = {
        "band": _table("offset_m", offsets, pointwise),
        "simultaneous_band": _table("offset_m", offsets, simultaneous),
        "band_parts": _causes(movement.causes(offsets, ahead), "offset_m", offsets, level),
    }
    if along:
        chunks = (
            curves + error if question.reading else misfit.ground(curves, x, reached)
            for x, curves, reached in _curves(movement, movement.centreline, along, np.nan)
        )
        bounds = [quantiles(np.sort(chunk, axis=1), tails(level)) for chunk in chunks]
        found["longitudinal"] = _table("face_distance_m", along, np.vstack(bounds))
        causes = movement.causes(movement.centreline, along)
        found["longitudinal_parts"] = _causes(causes, "face_distance_m", along, level)
    return found


def _curves(
    movement: Movement, offsets: npt.ArrayLike, ahead: npt.ArrayLike, days: float
) -> Iterator[tuple[Floats, Floats, Reals]]:
    """A few offsets at a time, with the trough in mm and the share reached, by (place, draw)."""
    x, y = (np.reshape(places, (-1, 1)) for places in np.broadcast_arrays(offsets, ahead))
    step = max(_CELLS // len(movement.size), 1)
    for start in range(0, len(x), step):
        some = slice(start, start + step)
        yield x[some], movement.quickly_at(x[some], y[some], days), movement.reached(y[some], days)


def _level_for_whole(
    movement: Movement,
    misfit: Misfit,
    offsets: npt.ArrayLike,
    ahead: float,
    days: float,
    level: float,
) -> float:
    """The level at each offset with which a band holds `level` of the whole curves."""
    movement = movement.first(_FOR_WHOLE)
    troughs = np.vstack([some for _, some, _ in _curves(movement, offsets, ahead, days)])
    curves = misfit.ground(troughs, offsets, movement.reached(ahead, days), apart=True)
    ordered, count = np.sort(curves, axis=1), curves.shape[1]
    holds, fails = 0, int(count * (1 - level) / 2) + 1
    while fails - holds > 1:
        cut = (holds + fails) // 2
        outside = ((curves < ordered[:, [cut]]) | (curves > ordered[:, [-1 - cut]])).any(axis=0)
        if (count - outside.sum()) / count >= level:
            holds = cut
        else:  # every band still to be tried is wider, so only these curves can leave it
            fails, curves = cut, curves[:, outside]
    return 1 - 2 * holds / count


def _table(column: str, places: list[float], bounds: Floats) -> pd.DataFrame:
    return pd.DataFrame(np.column_stack([places, bounds]), columns=[column, *BOUNDS])


def _causes(
    causes: dict[str, tuple[Floats, Floats]], column: str, places: list[float], level: float
) -> pd.DataFrame | None:
    """A band for each cause. It is its factor times a number, and so is its interval."""
    tables = []
    for cause, (unit, factor) in causes.items():
        bounds = np.sort(np.outer(unit, list(interval(factor, level).values())), axis=1)
        tables.append(_table(column, places, bounds + 0.0))
        tables[-1].insert(0, "part", cause)
    return pd.concat(tables, ignore_index=True) if tables else None
