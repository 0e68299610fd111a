"""Likeness along the drive: neighbouring sections lose about as much ground as each other.

    wander[section] ~ Normal(a·wander[the one before], √(1 − a²))        a = exp(−gap / length)

So the wander is standard normal everywhere, and alike over about `likeness_length_m`. It supplies
the share `likeness_share` of the variance of a section's volume loss: see `SectionScatter`. The
rest, and any collapse, is the section's own and tells nothing of its neighbours. Ground also
changes abruptly, so a rare section lies in a *pocket*, and strays as far again as the wander does.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayespeck.ground.arrays import Array, Floats, Indices, exp, pick, running, sqrt
from bayespeck.model.distributions import Normal
from bayespeck.model.terms import LIKENESS_SHARE, WANDER, Term, Unknown, Values, regional
from bayespeck.recipes.priors import LIKENESS, SIGNED
from bayespeck.recipes.schema import Recipe
from bayespeck.recipes.site import Site

LIKENESS_LENGTH = "likeness_length_m"
UNRELATED_M = 1e8  # the gap to a neighbour that is not there
_NEAREST_M = 0.1  # two sections at one chainage are taken to be this far apart
# One *patch* of ground is this many axis depths long, which is about 1.5 trough widths. Loss at one
# place spreads over a bowl of width i, so the surface cannot vary faster: by Rice's formula it
# crosses a rare limit as often as separate patches of 1.4 to 1.8 widths would.
PATCH_IN_DEPTHS = 0.75


def correlation(values: Values, gap_m: Array) -> Array:
    """The correlation of the wander at two places on one drive."""
    return exp(-np.maximum(gap_m, _NEAREST_M) / values[LIKENESS_LENGTH])


def in_a_row(chainage_m: Floats, drive: Indices) -> dict[str, Array]:
    """What a survey's site needs for the wander: its sections' `order`, and each `gap` in m.

    The order is by drive and chainage, and the gap is to the section before.
    """
    order, gap = np.lexsort((chainage_m, drive)), np.full(len(drive), np.nan)
    gap[order[1:]] = np.where(np.diff(drive[order]), np.nan, np.diff(chainage_m[order]))
    return {"order": order, "gap": np.nan_to_num(gap, nan=UNRELATED_M)}


class Row:
    """Sections in a row. `previous` and `following` number each one's neighbours, in a ring."""

    def __init__(self, order: Indices) -> None:
        place = np.argsort(order)
        self.previous, self.following = np.roll(order, 1)[place], np.roll(order, -1)[place]
        self._order, self._place = order, place

    @cached_property
    def backward(self) -> "Row":
        """The same row, from its other end."""
        return Row(self._order[::-1].copy())

    def run(self, *arguments: Array) -> Array:
        """`ground.arrays.running` along the row. The values stay in the sections' own order."""
        return pick(running(*(pick(one, self._order) for one in arguments)), self._place)


def row_of(site: Site) -> Row:
    """The row of a site that has what `in_a_row` gives."""
    return Row(site["order"].astype(np.int64))


@dataclass(frozen=True)
class Wander(Normal):
    """Standard normal values along a `row`, each of which `carries` a share of the last."""

    carries: Array
    row: Row

    def log_density(self, value: Array) -> Array:
        return self._given(value).log_density(value)

    def standardised(self, value: Array) -> Array:
        return self._given(value).standardised(value)

    def _given(self, value: Array) -> Normal:
        return Normal(self.carries * pick(value, self.row.previous), sqrt(1 - self.carries**2))

    def at(self, standard: Array) -> Array:
        return self.row.run(sqrt(1 - self.carries**2) * standard, self.carries)


def _distribution(values: Values, site: Site) -> Normal:
    if "order" not in site:  # a section on its own
        return Normal(0.0, 1.0)
    return Wander(0.0, 1.0, correlation(values, site["gap"]), row_of(site))


def likeness_terms(recipe: Recipe) -> list[Term]:
    """The term, if the recipe has it. It is fitted only to a survey with chainages."""
    if not (ranges := recipe.likeness).used:
        return []
    remedy = "more sections with chainages, close together"
    term = Term(
        [
            *regional(LIKENESS_SHARE, ranges.share, LIKENESS, remedy),
            *regional(LIKENESS_LENGTH, ranges.length_m, informed_by=remedy),
            Unknown(WANDER, "section", SIGNED, _distribution),
        ]
    )
    term.needs = ["chainage_m"]
    return [term]
