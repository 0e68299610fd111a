"""From a recipe's parameters to a trough, and the ways in which a trough is stated.

This is where the ground's metres and fractions meet the survey's millimetres and per cent.
"""

from bayespeck.ground import trough
from bayespeck.ground.arrays import Array
from bayespeck.model.terms import Values
from bayespeck.recipes.schema import TroughRecipe
from bayespeck.recipes.site import Site, second_site

# The stored names of Smax and i over each bore, and of what the two bores share.
FIRST_TROUGH = ("section_max_settlement_mm", "section_trough_width_m")
SECOND_TROUGH = ("section_second_max_settlement_mm", "section_second_trough_width_m")
CENTRE, FACE_SHIFT = "section_centre_m", "section_face_shift"
SECOND_FACTOR, FACE_FRACTION = "second_factor", "face_fraction"
# The slow part, and the face's pace: the stored names for a region, and for a section.
SLOW_SHARE, HALF_TIME, SLOW_TAIL = "slow_share", "slow_half_time_days", "slow_tail"
PACE = "pace_m_per_day"
SECTION_SLOW_SHARE, SECTION_HALF_TIME, SECTION_PACE = (
    f"section_{name}" for name in (SLOW_SHARE, HALF_TIME, PACE)
)


def median_trough(recipe: TroughRecipe, values: Values, site: Site) -> tuple[Array, Array]:
    """Volume loss in per cent and width in m of the median section, given a region's `values`."""
    reference = recipe.reference
    calibrated = {name: values[name] for name in recipe.parameters}
    width = reference.law(site, reference.values | calibrated) * calibrated.get("beta", 1.0)
    if "alpha" not in calibrated:
        return calibrated["volume_loss_pct"], width
    beta = width / reference.law(site, reference.values)
    return calibrated["alpha"] * beta * reference.volume_loss_pct, width


def second_trough(
    recipe: TroughRecipe, values: Values, site: Site, first: tuple[Array, Array], ratio: Array
) -> dict[str, Array]:
    """Smax and i over a second bore that loses `ratio` times as much ground as the `first`.

    It has the first one's width, scaled by the width law to its own depth.
    """
    second = second_site(site, site["second_axis_depth"])
    wider = median_trough(recipe, values, second)[1] / median_trough(recipe, values, site)[1]
    greatest, width = first
    return dict(zip(SECOND_TROUGH, (greatest * ratio / wider, width * wider), strict=True))


def max_settlement_mm(loss_pct: Array, width: Array, site: Site) -> Array:
    """Smax in mm of a trough `width` metres wide."""
    return 1000 * trough.max_settlement(0.01, 1.0, site["radius"]) * (loss_pct / width)


def volume_loss_pct(greatest_mm: Array, width: Array, site: Site) -> Array:
    """η in per cent: the inverse of `max_settlement_mm`."""
    return greatest_mm * width / max_settlement_mm(1.0, 1.0, site)


def stated_as(recipe: TroughRecipe, loss_pct: Array, width: Array, site: Site) -> dict[str, Array]:
    """A trough's η and K, and its α and β against the recipe's reference trough."""
    reference = recipe.reference
    beta = width / reference.law(site, reference.values)
    return {
        "volume_loss_pct": loss_pct,
        "width_ratio": width / site["axis_depth"],
        "alpha": loss_pct / (beta * reference.volume_loss_pct),
        "beta": beta,
    }
