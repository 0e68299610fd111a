"""The change of variables: from the sampler's coordinates to the model's unknowns.

The model's density at those unknowns, times the Jacobian, is the density that the sampler sees. So
the posterior is exact whatever the pilot found. An unknown that nothing here knows of is placed in
units of its prior.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from bayespeck.ground.arrays import Array, log, total
from bayespeck.inference.guides import centring
from bayespeck.inference.guides.centring import Effect
from bayespeck.inference.guides.pilot import Pilot
from bayespeck.inference.guides.region_guide import RegionGuide
from bayespeck.inference.guides.section_guide import SectionGuide
from bayespeck.model.survey_model import SurveyModel
from bayespeck.model.terms import LEVELS, WANDER, Values
from bayespeck.recipes.priors import typical_name


class Coordinates:
    """There is an array of coordinates for each unknown, of these `lengths`.

    Laid end to end, the first `above_sections` coordinates are those of the higher levels.
    """

    def __init__(self, survey_model: SurveyModel) -> None:
        self.survey_model, self._model = survey_model, survey_model.model
        self.lengths = [survey_model.counts[u.level] for u in self._model.unknowns.values()]
        of_sections = len(self._model.at("section")) * survey_model.counts["section"]
        self.above_sections = sum(self.lengths) - of_sections
        self._pilot = Pilot(survey_model)
        self._regions = RegionGuide(self._pilot)
        self._sections = SectionGuide(self._pilot)

    def split(self, flat: Array) -> list[Array]:
        """The arrays of coordinates that lie end to end along the last axis of `flat`."""
        ends = np.cumsum([0, *self.lengths]).tolist()
        return [flat[..., start:end] for start, end in pairwise(ends)]

    def log_density(self, coordinates: Sequence[Array]) -> Array:
        """The log posterior density of the coordinates, up to a constant."""
        values, jacobians = self.place(coordinates)
        return self.survey_model.log_density(values) + sum(total(log(j)) for j in jacobians)

    def place(
        self, coordinates: Sequence[Array], levels: Sequence[str] = LEVELS
    ) -> tuple[dict[str, Array], list[Array]]:
        """The first `levels`' unknowns in natural units, and Jacobians on their links' scales."""
        model, values = self._model, dict[str, Array]()
        raw = dict(zip(model.unknowns, coordinates, strict=True))
        guided = [term.effect.name for term in model.drive_effects + model.scatters]
        guided += [name for u in model.at("region") for name in (u.name, typical_name(u.name))]
        guided += [WANDER, *(unknown.name for unknown in model.at("predictor"))]
        guides = {"region": self._regions.place, "drive": self._drives}
        guides["section"] = self._sections.place
        if self._pilot.predictors:
            guides["predictor"] = self._pilot.predictors.place
        jacobians = []
        for level in levels:
            for unknown in [unknown for unknown in model.at(level) if unknown.name not in guided]:
                prior = self.survey_model.distribution(unknown, values)
                values[unknown.name] = unknown.link.natural(prior.at(raw[unknown.name]))
                if level != "all":  # above the regions it is a constant
                    jacobians.append(prior.sd * np.ones(self.survey_model.counts[level]))
            if level in guides:
                jacobians += guides[level](raw, values)
        return values, jacobians

    def _drives(self, raw: Values, values: dict[str, Array]) -> list[Array]:
        """Add the drives' effects to `values`, and return their Jacobian."""
        model, survey_model = self._model, self.survey_model
        if not (terms := model.drive_effects):
            return []
        below = [*terms, *(term for term in model.terms if term.level == "section")]
        seen = survey_model.seen_from("drive", values)
        medians = model.parts(seen, survey_model.sites["drive"], without=below)
        places = [self._pilot.part_names.index(term.part) for term in terms]
        precision, pull = self._pilot.drives.entries(places)
        estimates = survey_model.seen_from("drive", self._pilot.values)
        for shape, pulls in self._pilot.shape_pulls.items():
            change = seen[shape] - estimates[shape]
            pull = [own + pulls[:, k] * change for own, k in zip(pull, places, strict=True)]
        effects, jacobian = centring.place_together(
            [
                Effect(raw[t.effect.name], survey_model.distribution(t.effect, values).sd)
                for t in terms
            ],
            precision,
            centring.pull_about([medians[term.part] for term in terms], precision, pull),
        )
        for term, effect in zip(terms, effects, strict=True):
            values[term.effect.name] = term.effect.link.natural(effect)
        return [jacobian]
