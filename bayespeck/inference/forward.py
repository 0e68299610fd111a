"""From a recipe's parameters to troughs and readings, for the likelihood and for predictions.

This is where the ground's metres and fractions meet the survey's millimetres and per cent.
"""

from collections.abc import Mapping

from bayespeck.ground import trough
from bayespeck.ground.arrays import Array, sqrt
from bayespeck.inference.passage import pressures
from bayespeck.inference.stages import SECOND, STAGES
from bayespeck.recipes.schema import Recipe, TroughRecipe
from bayespeck.recipes.site import PRESSURE_NAMES, Site, second_site

Values = Mapping[str, Array]


def median_trough(recipe: TroughRecipe, values: Values, site: Site) -> tuple[Array, Array]:
    """Volume loss (a fraction) and width of the median section, given a region's `values`."""
    reference = recipe.reference
    width = reference.law(site, {**reference.values, **values})
    if "beta" in recipe.parameters:
        width = width * values["beta"]
    if "alpha" not in recipe.parameters:
        return values["volume_loss_pct"] / 100, width
    beta = width / reference.law(site, reference.values)
    return values["alpha"] * beta * reference.volume_loss_pct / 100, width


def median_section(recipe: Recipe, values: Values, site: Site) -> tuple[Array, ...]:
    """Each of the recipe's `parts` at a region's median section."""
    if isinstance(recipe, TroughRecipe):
        return median_trough(recipe, values, site)
    return tuple(values[name] for name in recipe.factors)


def second_wider(recipe: TroughRecipe, values: Values, site: Site) -> Array:
    """The width of the second bore's trough over that of the first."""
    second = second_site(site, site["second_axis_depth"])
    return median_trough(recipe, values, second)[1] / median_trough(recipe, values, site)[1]


def stated_as(
    recipe: TroughRecipe, volume_loss: Array, width: Array, site: Site
) -> dict[str, Array]:
    """A trough's η, K, α and β."""
    reference = recipe.reference
    beta = width / reference.law(site, reference.values)
    return {
        "volume_loss_pct": 100 * volume_loss,
        "width_ratio": width / site["axis_depth"],
        "alpha": 100 * volume_loss / (beta * reference.volume_loss_pct),
        "beta": beta,
    }


def region_parameters(recipe: Recipe, values: Values, site: Site) -> dict[str, Array]:
    """What is reported of a region's median section.

    For a trough, that is η, K, α, β and whatever else was calibrated. For a shield it is η and the
    effect of each pressure or, where none was logged, the pressure itself.
    """
    own = {name: values[name] for name in recipe.parameters}
    if isinstance(recipe, TroughRecipe):
        found = stated_as(recipe, *median_trough(recipe, values, site), site) | own
        if SECOND.regional in values:
            found["second_volume_loss_pct"] = found["volume_loss_pct"] * values[SECOND.regional]
        return found | {s.regional: values[s.regional] for s in STAGES if s.regional in values}
    volume, *effects = recipe.factors
    found = {volume: own[volume]}
    for effect, name, usual in zip(effects, PRESSURE_NAMES, pressures(recipe, site), strict=True):
        found |= {effect: own[effect]} if name in site else {f"{name}_kpa": own[effect] * usual}
    return found


def narrowing(recipe: TroughRecipe, point_depth: Array, site: Site) -> Array:
    """The width of the trough at a depth, over its width at the surface."""
    return recipe.reference.law.narrowing(point_depth, site, recipe.reference.values)


def max_settlement_mm(volume_loss: Array, width: Array, site: Site) -> Array:
    return 1000 * trough.max_settlement(volume_loss, width, site["radius"])


def summary_values(volume_loss: Array, width: Array, site: Site) -> tuple[Array, Array, Array]:
    """What an exact summary of the trough would say, in the order of `summary_facts`."""
    return max_settlement_mm(volume_loss, width, site), width, 100 * volume_loss


def noise_scale(values: Values, size_mm: Array) -> Array:
    """The scale of a reading's error in mm: levelling, and misfit in proportion to the movement."""
    return sqrt(values["noise_floor_mm"] ** 2 + (values["noise_fraction"] * size_mm) ** 2)
