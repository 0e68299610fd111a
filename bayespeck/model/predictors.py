"""Predictors: columns of the sections, such as the soil or the grout, that bear on their troughs.

    a class      adds effect[class] − the mean effect among the survey's sections
    a number     adds effect·(number − the survey's mean) / the survey's standard deviation
    effect       ~ Normal(0, spread), with a spread for each predictor and part

So a region's parameters are those for the survey's average ground. The effects are common to all
regions. A section whose value is blank takes its region's mean, and scatters the more for it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Array, Floats
from bayespeck.model.distributions import Normal
from bayespeck.model.terms import Bounds, Term, Unknown, Values, shared
from bayespeck.recipes.priors import SIGNED
from bayespeck.recipes.schema import Recipe
from bayespeck.recipes.site import Site
from bayespeck.survey.columns import holds_classes, predictor_columns, predictor_name

_USUAL_VARIATION, _FEW_SECTIONS = 0.15, 10
_FURTHEST = 25.0  # standard deviations, so that a number in a wrong unit cannot overflow


@dataclass(frozen=True, eq=False)
class Predictor:
    """A `column` of the sections, with the values that are `known` of it, indexed by region.

    A number has no `classes`. `key` begins the names of its unknowns, and of its entries in a site.
    """

    column: str
    key: str
    known: pd.Series
    classes: tuple[str, ...]

    @property
    def name(self) -> str:
        return predictor_name(self.column)

    @property
    def entries(self) -> list[str]:
        """The names in a site of the columns that `coded` gives."""
        return [f"{self.key}_class_{k + 1}" for k in range(len(self.classes))] or [self.key]

    @cached_property
    def _mean_and_sd(self) -> tuple[float, float]:
        # The first few sections of a drive hardly show how much a column will vary. So small a
        # scale would make later values extreme, so it has a floor that fades as more come in.
        mean = self.known.mean()
        floor = _USUAL_VARIATION * abs(mean) * np.exp(-len(self.known) / _FEW_SECTIONS)
        return mean, max(self.known.std(ddof=0), floor)

    @property
    def sd(self) -> float:
        """A number's scale, in its own unit: its standard deviation in the survey, as a rule."""
        return self._mean_and_sd[1]

    @cached_property
    def average(self) -> Floats:
        """The survey's mean of each column that `coded` gives."""
        return self.coded(self.known).mean(axis=0)

    def coded(self, values: pd.Series) -> Floats:
        """(values, columns): 1 under its class, or its standardised number. A blank is NaN."""
        if self.classes:
            columns = 1.0 * (values.to_numpy(object)[:, None] == np.array(self.classes, object))
            return np.where(values.isna().to_numpy()[:, None], np.nan, columns)
        standard = (values.to_numpy(float)[:, None] - self._mean_and_sd[0]) / self.sd
        return standard.clip(-_FURTHEST, _FURTHEST)

    def site(self, sections: pd.DataFrame) -> dict[str, Floats]:
        """The entries of these sections' site. A blank is like its region's sections, or any.

        The entry that ends in `_doubt` is 1 for a blank class, and a blank number's variance.
        """
        values = sections.get(self.column, pd.Series(np.nan, sections.index))
        coded, doubt = self.coded(values), np.zeros(len(sections))
        regions, blank = sections["region"].to_numpy(), values.isna().to_numpy()
        for region in set(regions[blank]):
            alike = self.known[self.known.index == region]
            alike = self.coded(alike if len(alike) > 2 else self.known)
            here = blank & (regions == region)
            coded[here], doubt[here] = alike.mean(axis=0), 1.0 if self.classes else alike.var()
        return dict(zip(self.entries, coded.T.copy(), strict=True)) | {f"{self.key}_doubt": doubt}


def predictors_of(sections: pd.DataFrame, asked: pd.DataFrame | None = None) -> list[Predictor]:
    """The predictors of a survey's sections, with any further classes that those `asked` have.

    One with no values, or a number that never varies, can teach nothing and is left out.
    """
    found = []
    for number, column in enumerate(predictor_columns(sections), 1):
        known, classes = sections.set_index("region")[column].dropna(), list[str]()
        if holds_classes(known):
            further = [] if asked is None or column not in asked else asked[column].dropna()
            classes = [*sorted(set(known)), *sorted(set(further) - set(known))]
        if classes or known.nunique() > 1:
            found.append(Predictor(column, f"predictor_{number}", known, tuple(classes)))
    return found


def site_of_predictors(
    predictors: Sequence[Predictor], sections: pd.DataFrame
) -> dict[str, Floats]:
    """What the predictors add to the site of these sections."""
    return {name: entry for one in predictors for name, entry in one.site(sections).items()}


class PredictorEffect(Term):
    """What one predictor adds to one part. At a site without its entries, that is nothing."""

    def __init__(self, predictor: Predictor, part: str, bounds: Bounds) -> None:
        self.predictor, self.part = predictor, part
        self.spread = f"{predictor.key}_{part}_spread"
        self.effects = [f"{entry}_{part}_effect" for entry in predictor.entries]
        effects = [
            Unknown(name, "predictor", SIGNED, lambda values, _: Normal(0.0, values[self.spread]))
            for name in self.effects
        ]
        super().__init__([shared(self.spread, bounds), *effects])

    def columns(self, site: Site) -> list[Floats]:
        """What each effect is multiplied by, at these sites."""
        named = zip(self.predictor.entries, self.predictor.average, strict=True)
        return [site[entry] - average for entry, average in named]

    def adds(self, values: Values, site: Site) -> dict[str, Array]:
        if self.predictor.entries[0] not in site:
            return {}
        pairs = zip(self.effects, self.columns(site), strict=True)
        return {self.part: sum(values[effect] * column for effect, column in pairs)}

    def doubt(self, values: Values, site: Site) -> dict[str, Array]:
        if not np.any(doubt := site.get(f"{self.predictor.key}_doubt", 0.0)):
            return {}
        if not self.predictor.classes:
            return {self.part: values[self.effects[0]] ** 2 * doubt}
        pairs = [
            (values[e], site[n]) for e, n in zip(self.effects, self.predictor.entries, strict=True)
        ]
        mean = sum(effect * share for effect, share in pairs)
        return {self.part: sum((effect - mean) ** 2 * share for effect, share in pairs)}


def predictor_terms(recipe: Recipe, predictors: Sequence[Predictor]) -> list[PredictorEffect]:
    """A term for each predictor's effect on the volume loss, and on the width if there is one."""
    ranges = recipe.predictors
    return [
        PredictorEffect(one, part, bounds)
        for one in predictors
        for part, bounds in (ranges.classes if one.classes else ranges.numbers)
        if part in recipe.parts
    ]
