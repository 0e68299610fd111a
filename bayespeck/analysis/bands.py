"""From simulated sections to bands and chances, for a trough and for a passing shield."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayespeck.analysis import generate
from bayespeck.analysis.draws import interval
from bayespeck.ground.arrays import Array
from bayespeck.inference import forward, passage
from bayespeck.inference.forward import Values
from bayespeck.inference.priors import SECTION_FACTORS, SECTION_SIZE, SECTION_TROUGH
from bayespeck.inference.schema import ShieldRecipe, TroughRecipe
from bayespeck.inference.site import Site
from bayespeck.seeds import stream

_CHUNK = 500  # sections at a time, so that memory stays small


@dataclass(frozen=True)
class Request:
    """What is wanted of one section, checked. A `face_distance` of NaN is the final state."""

    offsets: list[float]
    limits: list[float]
    level: float
    reading: bool
    seed: int
    point_depth: float
    face_distance: float
    along: list[float]
    heave_limits: list[float]


def of_trough(recipe: TroughRecipe, values: Values, site: Site, asked: Request) -> dict[str, Any]:
    values = generate.at_depth(values, forward.narrowing(recipe, asked.point_depth, site))
    greatest = values[SECTION_TROUGH[0]]
    error = _error(values, greatest, asked)
    # One offset at a time, so that memory does not grow with their number.
    curves = (generate.ground(values, x) + error for x in asked.offsets)
    return {
        "band": _band("offset_m", asked.offsets, curves, asked.level),
        "max_settlement_mm": pd.Series(interval(greatest, asked.level)),
        "exceedance": _exceedance(greatest, asked.limits),
    }


def of_shield(recipe: ShieldRecipe, values: Values, site: Site, asked: Request) -> dict[str, Any]:
    factors = np.array([values[name] for name in SECTION_FACTORS])
    error, level = _error(values, values[SECTION_SIZE], asked), asked.level
    across = passage.at_section(recipe, site, np.array(asked.offsets), asked.face_distance)
    along = passage.at_section(recipe, site, 0.0, np.array(asked.along))
    found: dict[str, Any] = {}
    for band, parts, column, places, units in (
        ("band", "band_parts", "offset_m", asked.offsets, across),
        ("longitudinal", "longitudinal_parts", "face_distance_m", asked.along, along),
    ):
        found[band] = _band(column, places, (unit @ factors + error for unit in units.T), level)
        found[parts] = pd.concat(
            [
                _scaled(part, column, places, unit, interval(factor, level))
                for part, unit, factor in zip(passage.PARTS, units, factors, strict=True)
            ],
            ignore_index=True,
        )
    settlement, heave = extremes(passage.everywhere(recipe, site), factors)
    return found | {
        "max_settlement_mm": pd.Series(interval(settlement, level)),
        "exceedance": _exceedance(settlement, asked.limits),
        "max_heave_mm": pd.Series(interval(heave, level)),
        "heave_exceedance": _exceedance(heave, asked.heave_limits),
    }


def extremes(units: Array, factors: Array) -> tuple[Array, Array]:
    """The greatest settlement and heave among the points, for each column of `factors`."""
    units, lows, highs = units.astype(np.float32), [], []
    for start in range(0, factors.shape[1], _CHUNK):
        movement = factors[:, start : start + _CHUNK].T.astype(np.float32) @ units
        highs.append(movement.max(axis=1, initial=0))
        lows.append(movement.min(axis=1, initial=0))
    return np.concatenate(highs, dtype=float), np.abs(np.concatenate(lows, dtype=float))


def _error(values: Values, size: Array, asked: Request) -> Array:
    if not asked.reading:
        return 0.0
    return generate.reading_error(values, size, stream(asked.seed, "reading"))


def _band(column: str, places: list[float], curves: Iterable[Array], level: float) -> pd.DataFrame:
    rows = zip(places, curves, strict=True)
    return pd.DataFrame([{column: place} | interval(curve, level) for place, curve in rows])


def _scaled(
    part: str, column: str, places: list[float], unit: Array, factor: dict[str, float]
) -> pd.DataFrame:
    """A part is its factor times a number, so its interval is the factor's times that number."""
    bounds = np.sort(np.outer(unit, list(factor.values())), axis=1) + 0.0  # no negative zeros
    return pd.DataFrame({"part": part, column: places, **dict(zip(factor, bounds.T, strict=True))})


def _exceedance(greatest: Array, limits: list[float]) -> pd.DataFrame:
    chances = [np.mean(greatest > limit) for limit in limits]
    return pd.DataFrame({"limit_mm": limits, "probability": chances})
