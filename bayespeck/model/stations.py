"""Where a curve is given by default: offsets across the tunnel, and distances from the face."""

import math

import numpy as np
import numpy.typing as npt

from bayespeck.ground.arrays import Reals
from bayespeck.recipes.site import Site


def usual_offsets(site: Site) -> list[float]:
    """Round offsets in m, out to 1.5 times the depth, which is three usual trough widths."""
    return round_places(*_span(site, 1.5), 16)


def whole_trough(site: Site) -> list[float]:
    """Offsets in m that stand for the whole trough, whichever ones were asked for."""
    return list(np.linspace(*_span(site, 2.5), 41))


def _span(site: Site, depths: float) -> tuple[float, float]:
    reach = depths * site["axis_depth"]
    second, its_reach = site.get("second_offset", 0.0), depths * site.get("second_axis_depth", 0.0)
    return float(min(-reach, second - its_reach)), float(max(reach, second + its_reach))


def round_places(start: Reals, end: Reals, most: int) -> list[float]:
    """Round numbers that cover a range in about `most` steps or fewer."""
    step = next((s for s in (0.5, 1, 2, 3, 4, 5, 10, 20) if most * s >= end - start), 50)
    return [float(step * k) for k in range(math.floor(start / step), math.ceil(end / step) + 1)]


def finer(places: npt.ArrayLike, count: int = 61) -> list[float]:
    """Enough places for a smooth line from the least of these to the greatest."""
    return np.linspace(np.min(places), np.max(places), count).tolist()
