"""The terms of the hierarchy. Each has some unknowns, and adds something to a section's parts.

A section's *parts* are the sums that describe it, such as ln η ("volume_loss", with η in per cent)
and ln i ("width", with i in metres). An unknown's distribution gives both its density, for a fit,
and its draws, for a prediction or a simulation.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from bayespeck.ground.arrays import Array, log, sqrt
from bayespeck.model.distributions import Mishap, Normal, NormalOrMishap
from bayespeck.recipes.priors import (
    POSITIVE,
    SHARE,
    SIGNED,
    Link,
    Prior,
    between_name,
    drive_factors,
    drive_scatters,
    scatters,
    typical_name,
)
from bayespeck.recipes.schema import Collapses, Recipe, Regional
from bayespeck.recipes.site import Site

Values = Mapping[str, Array]  # quantities in their natural units, by their stored names
Bounds = Sequence[float]  # a prior's 90 % range

# The level "predictor" has one member, as "all" has. Its unknowns depend on those of "all".
LEVELS = ("all", "predictor", "region", "drive", "section")
VOLUME_LOSS = "volume_loss"  # the one part that every family has
COLLAPSE_SHARE, COLLAPSE_TIMES = "collapse_share", "collapse_times"
WANDER, LIKENESS_SHARE = "section_wander", "likeness_share"
# What a term `needs` if it is for timed surveys in which the face's pace was not logged.
UNKNOWN_PACE = "a reading with a time or a face distance, but not both"
_ARRAYS = "more sections with full arrays"


@dataclass(frozen=True)
class Unknown:
    """A quantity with one value for each member of a `level`.

    Its `distribution` is on the scale of its `link`, given the unknowns listed before it. Those of
    the level "all" depend on none, and have a `prior`. `informed_by` names the data that does most
    to fix it.
    """

    name: str
    level: str
    link: Link
    distribution: Callable[[Values, Site], Normal]
    prior: Prior | None = None
    informed_by: str = ""


def shared(
    name: str,
    bounds: Bounds,
    link: Link = POSITIVE,
    informed_by: str = _ARRAYS,
) -> Unknown:
    """A parameter that is the same in every region."""
    prior = Prior.over(bounds, link)
    return Unknown(name, "all", link, lambda *_: Normal(prior.mean, prior.sd), prior, informed_by)


def regional(
    name: str, ranges: Regional, link: Link = POSITIVE, informed_by: str = _ARRAYS
) -> list[Unknown]:
    """A parameter with a value for each region: link(value) ~ Normal(link(typical), between)."""
    typical, between = typical_name(name), between_name(name)

    def distribution(values: Values, _: Site) -> Normal:
        return Normal(link.normal(values[typical]), values[between])

    return [
        shared(typical, ranges.typical, link, "more regions"),
        shared(between, ranges.between_regions, POSITIVE, "more regions"),
        Unknown(name, "region", link, distribution, informed_by=informed_by),
    ]


class Term:
    """One summand of the hierarchy. This plain one adds nothing, and only declares parameters.

    If it `needs` some columns, it is fitted only to surveys with a value in one of them.
    """

    needs: Sequence[str] = ()

    def __init__(self, unknowns: Sequence[Unknown]) -> None:
        self.unknowns = list(unknowns)

    @property
    def level(self) -> str:
        """The lowest level at which it has an unknown."""
        return max((u.level for u in self.unknowns), key=LEVELS.index, default=LEVELS[0])

    def adds(self, values: Values, site: Site) -> dict[str, Array]:
        """What it adds to each of a section's parts."""
        return {}

    def doubt(self, values: Values, site: Site) -> dict[str, Array]:
        """The variance of what it adds to each part, where the site lacks something it needs."""
        return {}


class RegionalMedian(Term):
    """A part's median in each region is a parameter."""

    def __init__(self, part: str, name: str, ranges: Regional, link: Link = POSITIVE) -> None:
        super().__init__(regional(name, ranges, link))
        self.part, self._name, self._link = part, name, link

    def adds(self, values: Values, site: Site) -> dict[str, Array]:
        return {self.part: self._link.normal(values[self._name])}


class DriveEffect(Term):
    """effect[drive] ~ Normal(0, spread). With the link `POSITIVE`, it is stored as a factor."""

    def __init__(self, part: str, name: str, spread: str, bounds: Bounds, link: Link) -> None:
        self.part = part
        self.effect = Unknown(name, "drive", link, lambda values, _: Normal(0.0, values[spread]))
        super().__init__([shared(spread, bounds, informed_by="more drives"), self.effect])

    def adds(self, values: Values, site: Site) -> dict[str, Array]:
        return {self.part: self.effect.link.normal(values[self.effect.name])}


class SectionScatter(Term):
    """deviation[section] ~ Normal(0, spread), where `spread` names a parameter.

    A subclass may let the deviation follow that of the part named in `follows`. With `collapses`,
    a section may also collapse. Where there is `likeness`, a share of the volume loss's variance
    comes from the wander along the drive, and only the rest is the section's own.
    """

    follows = ""
    pockets = 0.0  # the share of sections in a pocket of other ground than their neighbours'
    widened_by: Sequence[Term] = ()  # the terms whose `doubt` is scatter too

    def __init__(
        self,
        part: str,
        spread: str,
        parameters: Sequence[Unknown],
        collapses: Collapses | None = None,
    ) -> None:
        self.part, self.spread = part, spread
        self._collapses = collapses
        self.effect = Unknown(deviation_name(part), "section", SIGNED, self._distribution)
        super().__init__([*parameters, self.effect])

    def wander_and_own(self, values: Values) -> tuple[Array, Array]:
        """How the spread divides: what a wander of 1 adds, and the spread of the section's own."""
        spread = values[self.spread]
        if self.part != VOLUME_LOSS or LIKENESS_SHARE not in values:
            return 0.0, spread
        return spread * sqrt(values[LIKENESS_SHARE]), spread * sqrt(1 - values[LIKENESS_SHARE])

    def slope_and_sd(self, values: Values) -> tuple[Array, Array]:
        """Wander aside, the deviation is `slope` times the one it follows, give or take `sd`."""
        return 0.0, self.wander_and_own(values)[1]

    def widened(self, sd: Array, values: Values, site: Site) -> Array:
        """That `sd`, with the doubt that is left by blanks."""
        doubts = [term.doubt(values, site) for term in self.widened_by]
        variances = [doubt[self.part] for doubt in doubts if self.part in doubt]
        return sqrt(sum(variances, sd**2)) if variances else sd

    def may_collapse(self, site: Site) -> Array:
        return 1.0

    def _distribution(self, values: Values, site: Site) -> Normal:
        slope, sd = self.slope_and_sd(values)
        sd = self.widened(sd, values, site)
        wandering = self.wander_and_own(values)[0]
        mean = wandering * values.get(WANDER, 0.0)
        if self.follows:
            mean = mean + slope * values[deviation_name(self.follows)]
        if self._collapses is None:
            return Normal(mean, sd)
        times = Prior.over(self._collapses.times)
        median = log(values[COLLAPSE_TIMES]) if self._collapses.alike else times.mean
        jump = Normal(median, times.sd * np.sqrt(1 - self._collapses.alike))
        mishaps = [Mishap(values[COLLAPSE_SHARE], jump, self.may_collapse(site))]
        if self.pockets and self.part == VOLUME_LOSS and LIKENESS_SHARE in values:
            mishaps.insert(0, Mishap(np.float64(self.pockets), Normal(0.0, wandering)))
        return NormalOrMishap(mean, sd, mishaps)

    def adds(self, values: Values, site: Site) -> dict[str, Array]:
        return {self.part: values[self.effect.name]}


def deviation_name(part: str) -> str:
    """The name of how far a section lies from its drive's median, in one part."""
    return f"section_{part}_deviation"


def drive_effects(recipe: Recipe) -> list[Term]:
    """The drive's effect on each of the recipe's parts."""
    names = zip(recipe.parts, drive_factors(recipe), drive_scatters(recipe), strict=True)
    return [
        DriveEffect(part, factor, spread, getattr(recipe.drives, part), POSITIVE)
        for part, factor, spread in names
    ]


def regional_scatter(recipe: Recipe, part: str, has_drives: bool) -> tuple[str, list[Unknown]]:
    """The name and the unknowns of a part's scatter among sections, which differs by region.

    Where the data names no drives, its prior is widened to take in the spread among them.
    """
    name, ranges = scatters(recipe)[recipe.parts.index(part)], getattr(recipe.sections, part)
    if not has_drives:
        typical = np.hypot(ranges.typical, getattr(recipe.drives, part))
        ranges = ranges.model_copy(update={"typical": typical})
    return name, regional(name, ranges)


def collapse_term(recipe: Recipe) -> Term:
    """The share of sections that collapse, and how many times the usual ground most of them lose.

    The recipe's `times` is the range for one collapse. The share `alike` of its variance is common
    to all collapses, and so can be learned.
    """
    ranges, remedy = recipe.collapses, "many more sections"
    unknowns = [shared(COLLAPSE_SHARE, ranges.share, SHARE, remedy)]
    if ranges.alike:
        times = Prior.over(ranges.times)
        common = Prior(times.mean, times.sd * np.sqrt(ranges.alike))
        unknowns.append(shared(COLLAPSE_TIMES, common.bounds, POSITIVE, remedy))
    return Term(unknowns)


def needing(columns: Sequence[str], terms: list[Term]) -> list[Term]:
    """The same terms, marked to be fitted only where a reading has one of these columns."""
    for term in terms:
        term.needs = columns
    return terms


OPTIONAL_TERMS: dict[str, Callable[..., Term]] = {}
_Made = TypeVar("_Made", bound=Callable[..., Term])


def optional_term(name: str) -> Callable[[_Made], _Made]:
    """Offer a term to recipes, as [terms.name]. That table's ranges are its keyword arguments."""

    def offer(term: _Made) -> _Made:
        OPTIONAL_TERMS[name] = term
        return term

    return offer
