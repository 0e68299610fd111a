"""Draws of a region, a drive and a section: the stored ones where there are any, else new ones."""

import math

import xarray as xr

from bayespeck.ground.arrays import Array
from bayespeck.inference.forward import Values
from bayespeck.inference.stages import SECOND
from bayespeck.posterior.chances import Chances
from bayespeck.posterior.draws import flat
from bayespeck.prediction import generate, generate_stages
from bayespeck.recipes.schema import Recipe, TroughRecipe
from bayespeck.recipes.site import Site
from bayespeck.seeds import stream


class Lineage:
    """At least `least` joint draws: the same element of every array belongs to one possible world.

    A `place` is that of a member in the stored draws, or None for a new one. New members with
    different `label`s are drawn apart. With no `posterior`, everything comes from the priors.
    """

    def __init__(self, recipe: Recipe, posterior: xr.Dataset | None, least: int, seed: int) -> None:
        self._recipe, self._posterior, self._seed = recipe, posterior, seed
        self.stored = least if posterior is None else posterior["noise_floor_mm"].size
        self._repeats = math.ceil(least / self.stored)
        self.size = self.stored * self._repeats
        if posterior is None:
            self._above = generate.from_priors(recipe, True, least, stream(seed, "prior"))
        else:
            self._above = flat(posterior, self._repeats)
        if isinstance(recipe, TroughRecipe):
            has_drives, rng = posterior is None or "drive" in posterior.dims, stream(seed, "stages")
            self._above = generate_stages.above(recipe, has_drives, self.size, rng) | self._above

    def chances(self, monitored: bool) -> Chances:
        """Repeating a monitored section's draws tells nothing new."""
        return Chances(self.stored, self.stored if monitored else self.size)

    def region(self, place: int | None, label: str = "") -> dict[str, Array]:
        rng = stream(self._seed, f"region{label}")
        new = generate.new_region(self._recipe, self._above, rng)
        return new | generate_stages.region(new, rng) | self._stored("region", place)

    def drive(self, region: Values, place: int | None, label: str = "") -> dict[str, Array]:
        rng = stream(self._seed, f"drive{label}")
        new = generate.new_drive(self._recipe, region, rng)
        return new | generate_stages.drive(new, rng) | self._stored("drive", place)

    def section(
        self, drive: Values, site: Site, place: int | None, label: str = "", second: bool = False
    ) -> dict[str, Array]:
        """`second` tells that its second bore was monitored too."""
        rng, stored = stream(self._seed, f"section{label}"), self._stored("section", place)
        values = dict(drive) if stored else generate.new_section(self._recipe, drive, site, rng)
        values |= {n: v for n, v in stored.items() if second or n not in SECOND.sections}
        if not isinstance(self._recipe, TroughRecipe):
            return values
        return generate_stages.section(self._recipe, values, site, rng) | values

    def _stored(self, level: str, place: int | None) -> dict[str, Array]:
        if self._posterior is None or place is None:
            return {}
        own = [name for name, draws in self._posterior.items() if level in draws.dims]
        return flat(self._posterior[own], self._repeats, **{level: place})
