"""Coordinates for the wander along each drive, and for the sections' parts that ride on it.

A pass backward gathers the evidence that lies ahead of each section, and a pass forward places the
wanders in turn.
"""

from collections.abc import Sequence

from bayespeck.ground.arrays import Array, sqrt
from bayespeck.inference.guides import centring
from bayespeck.inference.guides.centring import Effect
from bayespeck.inference.guides.rough_likeness import ODD_SPREAD, RoughLikeness, gather_ahead
from bayespeck.model.likeness import correlation, row_of
from bayespeck.model.terms import Values
from bayespeck.recipes.site import Site


def wander_effect(raw: Array, values: Values, site: Site) -> Effect:
    """The wander as an effect of the sections, with these coordinates."""
    row, carries = row_of(site), correlation(values, site["gap"])

    def place(raw: Array, _: Array, precision: Array, pull: Array) -> tuple[Array, Array]:
        _, pull, left = gather_ahead(row, carries, precision, pull)
        width = sqrt((1 - carries**2) * left)
        return row.run(width * (raw + width * pull), carries * left), width

    return Effect(raw, 1.0, placer=place)


def place_with_wander(
    rough: RoughLikeness,
    wander: Effect,
    loss: int,
    wandering: Array,
    effects: Sequence[Effect],
    evidence: tuple[Sequence[Sequence[Array]], Sequence[Array]],
) -> tuple[Array, list[Array], Array]:
    """The wander, the sections' deviations, and the Jacobian.

    A wander of 1 adds `wandering` to the effect at place `loss`, and so moves any that follows it.
    """
    effects = list(effects)
    shares = [1.0 if k == loss else e.slope * (e.follows == loss) for k, e in enumerate(effects)]
    variance = effects[loss].sd ** 2 + rough.odd * ODD_SPREAD**2
    effects[loss] = effects[loss]._replace(sd=sqrt(variance))
    return centring.place_after(wander, [share * wandering for share in shares], effects, *evidence)
