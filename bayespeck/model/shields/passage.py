"""The movement of a section as a shield passes it, for a unit of each of its three factors.

The factors are the volume loss in per cent and the effects of the face and grout pressures. Every
function gives millimetres, with the three causes along a first axis.
"""

import numpy as np

from bayespeck.ground import mindlin, shield
from bayespeck.ground.arrays import Floats, Reals
from bayespeck.ground.profile import LONG_GONE
from bayespeck.recipes.schema import ShieldRecipe
from bayespeck.recipes.site import PRESSURE_NAMES, Site, site_of

CAUSES = ("loss", "face", "grout")
# The stored names of a section's three factors, and of the sum of their peak movements.
SECTION_FACTORS = ("section_volume_loss_pct", "section_face_effect", "section_grout_effect")
SECTION_SIZE = "section_size_mm"


def pressures(recipe: ShieldRecipe, site: Site) -> list[Floats]:
    """The pressures that the effects multiply: those logged, else the reference's."""
    known = site_of(recipe.reference.model_dump()) | dict(site)
    return [known[name] for name in PRESSURE_NAMES]


def shear_modulus(site: Site) -> Floats:
    return mindlin.shear_modulus(site["compression_modulus"], site["poisson_ratio"], site["k0"])


def machine(site: Site, face_depth: Reals) -> shield.Shield:
    names = ("radius", "gradient", "shield_length", "grout_width", "poisson_ratio")
    return shield.Shield(face_depth, *(site[name] for name in names))


def around(
    recipe: ShieldRecipe, site: Site, face_depth: Reals, x: Reals, y: Reals, z: Reals = 0.0
) -> Floats:
    """At points around a face that lies `face_depth` deep. The loss is that of the surface."""
    placed = machine(site, face_depth)
    modulus = shear_modulus(site)
    face, grout = pressures(recipe, site)
    parts = (
        shield.loss(placed, x, y) / 100,
        shield.face(placed, x, y, z) * face / modulus,
        shield.grout(placed, x, y, z) * grout / modulus,
    )
    return 1000 * np.stack(np.broadcast_arrays(*parts))


def at_section(recipe: ShieldRecipe, site: Site, x: Reals, y: Reals, z: Reals = 0.0) -> Floats:
    """At offset x, while the section lies y ahead of the face. A y of NaN is the final state."""
    final = np.isnan(y)
    y = np.where(final, LONG_GONE, y)
    parts = around(
        recipe, site, shield.face_depth(site["axis_depth"], site["gradient"], y), x, y, z
    )
    parts[1:] *= np.logical_not(final)
    return parts


def _peak_stations(site: Site, count: int, reach: float) -> Floats:
    """Face distances that catch every peak, along a first axis.

    A peak near the face or the grouted ring is as sharp as the cover is thin. So `count` stations
    crowd in on each side of those two places, from `reach` depths away.
    """
    depth, tail, width = site["axis_depth"], site["shield_length"], site["grout_width"]
    steps = np.linspace(-1, 1, 2 * count + 1).reshape(-1, *[1] * np.ndim(depth))
    sharpest = depth - site["radius"] + 0.05 * width
    spread = sharpest * np.sinh(steps * np.arcsinh(reach * depth / sharpest))
    ring = -(tail + width * (1 + steps[:: max(count // 4, 1)]) / 2)
    return np.concatenate([spread, spread - tail - width / 2, ring])


def peaks(recipe: ShieldRecipe, site: Site) -> Floats:
    """About the most that each cause ever moves the centreline, which sets a reading's misfit."""
    places = _with_final(_peak_stations(site, 4, 3.0))
    return np.abs(at_section(recipe, site, 0.0, places)).max(axis=1)


def grid(site: Site) -> tuple[Floats, Floats]:
    """Enough offsets and face distances to hold one section's extremes. The last is the final."""
    over = np.linspace(0, 1.2, 17) * site["radius"]
    beside = over[-1] + np.array([0.1, 0.2, 0.35, 0.5, 0.75, 1, 1.5, 2]) * site["axis_depth"]
    return np.array([*over, *beside]), _with_final(
        np.unique(_peak_stations(site, 24, 30.0).round(3))
    )


def _with_final(places: Floats) -> Floats:
    return np.concatenate([places, np.full_like(places[:1], np.nan)])
