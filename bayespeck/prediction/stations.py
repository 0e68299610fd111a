"""Where a curve is given: offsets across the tunnel, and distances from the face along it."""

import math
from collections.abc import Iterable

import numpy as np

from bayespeck.errors import InputError
from bayespeck.recipes.schema import Recipe, ShieldRecipe
from bayespeck.recipes.site import Site
from bayespeck.survey import checks
from bayespeck.survey.columns import QUANTITIES
from bayespeck.wording.messages import listing


def across(offsets: Iterable[float] | None, site: Site) -> list[float]:
    """Those asked for; or round ones out to 1.5 times the depth, three usual trough widths."""
    if offsets is not None:
        return checks.offsets(offsets)
    return _round(*_span(site, 1.5), 16)


def whole(site: Site) -> list[float]:
    """Offsets that stand for the whole trough, whichever ones were asked for."""
    return list(np.linspace(*_span(site, 2.5), 41))


def _span(site: Site, depths: float) -> tuple[float, float]:
    own = depths * site["axis_depth"]
    centre, reach = site.get("second_offset", 0.0), depths * site.get("second_axis_depth", 0.0)
    return min(-own, centre - reach), max(own, centre + reach)


def along(distances: Iterable[float] | None, site: Site) -> list[float]:
    """Those asked for; or round ones in the order that the face passes, with any grouted ring."""
    if distances is not None:
        found = checks.each_within("a face distance", distances, QUANTITIES["face_distance_m"])
        if not found:
            raise InputError("no face distance was given. List some, as in --along=10,0,-15.")
        return found
    if "shield_length" not in site:
        reach = 1.5 * site.get("second_axis_depth", site["axis_depth"])
        return _round(-4 * reach / 3, reach, 16)[::-1]
    ring, depth = site["shield_length"] + site["grout_width"] / 2, site["axis_depth"]
    return sorted({*_round(-ring - 2 * depth, 1.5 * depth, 20), -float(ring)}, reverse=True)


def face_distance(distance: float | None) -> float:
    """As a number, which for the final state is NaN."""
    if distance is None:
        return np.nan
    return checks.within("--face-distance", distance, QUANTITIES["face_distance_m"])


def refuse_unless_shield(recipe: Recipe, flags: dict[str, bool]) -> None:
    """`flags` tells which of the options that need a passing shield were given."""
    given = [flag for flag, is_given in flags.items() if is_given]
    if given and not isinstance(recipe, ShieldRecipe):
        raise InputError(
            f"recipe {recipe.name} describes only settlement, with no shield and no heave. "
            f"Leave out {listing(given)}, or use the recipe gpst."
        )


def _round(start: float, end: float, most: int) -> list[float]:
    step = next((s for s in (0.5, 1, 2, 3, 4, 5, 10, 20) if most * s >= end - start), 50)
    return [float(step * k) for k in range(math.floor(start / step), math.ceil(end / step) + 1)]
