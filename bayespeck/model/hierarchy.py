"""A recipe's list of terms, and the walk down it from the regions to one section."""

import inspect
from collections import ChainMap
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Array, Floats
from bayespeck.model.family import Family
from bayespeck.model.likeness import LIKENESS_LENGTH, likeness_terms
from bayespeck.model.predictors import Predictor, predictor_terms
from bayespeck.model.shields.shield_family import ShieldFamily
from bayespeck.model.terms import (
    LEVELS,
    LIKENESS_SHARE,
    OPTIONAL_TERMS,
    VOLUME_LOSS,
    DriveEffect,
    SectionScatter,
    Term,
    Unknown,
    Values,
)
from bayespeck.model.troughs.trough_family import TroughFamily
from bayespeck.recipes.priors import scatters
from bayespeck.recipes.schema import Recipe, TroughRecipe
from bayespeck.recipes.site import Site
from bayespeck.seeds import stream
from bayespeck.survey.row_messages import at_place
from bayespeck.wording.messages import Message, listing, suggestion

# A new region's scatter has so long a tail that one draw in millions would overflow.
_FURTHEST = 15.0  # as a logarithm, a factor of three million


def family_of(recipe: Recipe) -> Family:
    return TroughFamily(recipe) if isinstance(recipe, TroughRecipe) else ShieldFamily(recipe)


def as_troughs(recipe: Recipe) -> TroughRecipe | None:
    """The recipe with Peck's own shape, as the papers' method needs; None if it has no trough."""
    return recipe.gaussian() if isinstance(recipe, TroughRecipe) else None


class Model:
    """The hierarchy of a recipe, before it meets any data.

    `columns` are those in which a survey has values. The terms that need others are left out, as
    is the level of the drives without `has_drives`. By default every term is in.
    """

    def __init__(
        self,
        recipe: Recipe,
        has_drives: bool = True,
        columns: Collection[str] | None = None,
        predictors: Sequence[Predictor] = (),
    ) -> None:
        self.recipe, self.family = recipe, family_of(recipe)
        self.predictors, self.predictor_terms = predictors, predictor_terms(recipe, predictors)
        self.terms = [
            term
            for term in (
                *self.predictor_terms,
                *likeness_terms(recipe),
                *self.family.terms(has_drives),
                *_optional_terms(recipe),
            )
            if has_drives or not isinstance(term, DriveEffect)
            if columns is None or not term.needs or set(term.needs) & set(columns)
        ]
        self.drive_effects = [term for term in self.terms if isinstance(term, DriveEffect)]
        self.scatters = [term for term in self.terms if isinstance(term, SectionScatter)]
        for scatter in self.scatters:
            scatter.widened_by, scatter.pockets = self.predictor_terms, recipe.likeness.pockets
        every = [unknown for term in self.terms for unknown in term.unknowns]
        self.unknowns = {u.name: u for u in sorted(every, key=lambda u: LEVELS.index(u.level))}

    def at(self, level: str) -> list[Unknown]:
        """The unknowns of one level, each after those that it depends on."""
        return [unknown for unknown in self.unknowns.values() if unknown.level == level]

    @property
    def regional(self) -> list[str]:
        """The names of the parameters that describe a region's median section."""
        return [u.name for u in self.at("region") if u.name not in self.regional_scatter]

    @property
    def regional_scatter(self) -> list[str]:
        """The names of the parameters that say how a region's sections scatter about that."""
        names = [*scatters(self.recipe), LIKENESS_SHARE, LIKENESS_LENGTH]
        return [name for name in names if name in self.unknowns]

    def parts(self, values: Values, site: Site, without: Iterable[Term] = ()) -> dict[str, Array]:
        """A section's parts: the sums of what the terms add, `without` some."""
        left_out, sums = list(without), {term.part: 0.0 for term in self.scatters}
        for term in self.terms:
            if term not in left_out:
                for part, added in term.adds(values, site).items():
                    sums[part] = sums[part] + added
        return sums

    def draw(
        self, level: str, known: Values, site: Site, shape: tuple[int, ...], seed: int, label: str
    ) -> dict[str, Floats]:
        """A draw of each of a level's unknowns that is not `known`, given those that are.

        Each unknown has its own random numbers for each `label`, so a new term changes no other's.
        """
        drawn: dict[str, Floats] = {}
        values = ChainMap(drawn, known)  # type: ignore[arg-type]
        for unknown in self.at(level):
            if unknown.name not in known:
                rng = stream(seed, f"{unknown.name} {label}")
                distribution = unknown.distribution(values, site)
                # A section's mean follows its wander and its width, so it can be as wild.
                usual = 0.0 if level == "section" else distribution.mean
                normal = distribution.draw(rng, shape).clip(usual - _FURTHEST, usual + _FURTHEST)
                drawn[unknown.name] = unknown.link.natural(normal)
        return drawn

    def describe(self, values: Values, site: Site) -> dict[str, Array]:
        """The quantities that are stored for a section, from its unknowns and those above it."""
        return self.family.describe(self.parts(values, site), values, site)

    def deviations(self, stored: Values, site: Site) -> dict[str, Floats]:
        """A monitored section's scatter, worked back from what was stored of it and above it."""
        parts, medians = self.family.parts_of(stored, site), self.parts(stored, site, self.scatters)
        return {
            term.effect.name: parts[term.part] - medians[term.part]
            for term in self.scatters
            if term.part in parts
        }

    def median_volume_loss(self, values: Values, site: Site) -> Floats:
        """The volume loss in per cent of a drive's median section, if that lay at this site."""
        return np.exp(self.parts(values, site, self.scatters)[VOLUME_LOSS])

    def reported(self, values: Values, site: Site) -> dict[str, Array]:
        """What is reported of a region's median section, from those regional values given."""
        further = [name for name in self.regional if name not in self.recipe.parameters]
        return self.family.reported(values, site) | {n: values[n] for n in further if n in values}


def _optional_terms(recipe: Recipe) -> list[Term]:
    """The terms that the recipe asks for in its tables [terms.NAME]."""
    for name, ranges in recipe.terms.items():
        if name not in OPTIONAL_TERMS:
            hint, known = suggestion(name, OPTIONAL_TERMS), listing(OPTIONAL_TERMS) or "-"
            fault = Message("unknown_name", name=f"terms.{name}", hint=hint, known=known)
            raise InputError(at_place(recipe.name, fault))
        if set(ranges) != set(keys := inspect.signature(OPTIONAL_TERMS[name]).parameters):
            fault = Message("term_keys", name=name, keys=listing(keys))
            raise InputError(at_place(recipe.name, fault))
    return [OPTIONAL_TERMS[name](**ranges) for name, ranges in recipe.terms.items()]
