"""Coordinates for the regional parameters, and for their typical values.

Readings often fix only a combination of them: centreline points fix volume loss over width, and
arrays fix only the sum of a width law's terms. So the parameters are placed one by one, and the
guess for each moves with those placed before it.
"""

import numpy as np

from bayespeck.ground.arrays import Array, Floats, exp, log, total
from bayespeck.inference.guides import centring
from bayespeck.inference.guides.pilot import Pilot
from bayespeck.model.terms import VOLUME_LOSS, Values
from bayespeck.recipes.priors import between_name, typical_name


class RegionGuide:
    def __init__(self, pilot: Pilot) -> None:
        self._pilot, self._survey_model = pilot, pilot.survey_model
        sway = pilot.sway.mean(axis=0) * pilot.leeway  # (parts, parameters)
        loss = pilot.part_names.index(VOLUME_LOSS)
        others = np.where(np.arange(len(sway))[:, None] == loss, 1e-9, sway)
        # The part that each parameter sets. One that moves the volume loss and another sets that.
        self._part = np.where(others.max(axis=0) > 1e-6, others.argmax(axis=0), loss)
        self._part[sway.max(axis=0) <= 1e-6] = -1
        strength = sway[self._part, np.arange(sway.shape[1])]
        self._order = np.lexsort((strength, self._part, self._part == loss)).tolist()

        # Each parameter's precision is what is left once those placed after it are free.
        joint = pilot.regions.precision.copy()
        self._lean, self._precision = np.zeros_like(joint), np.zeros(joint.shape[:2])
        for k in reversed(self._order):
            self._precision[:, k] = joint[:, k, k].clip(0)
            self._lean[:, k] = -joint[:, k] / (joint[:, k, k, None] + pilot.leeway[k] ** -2)
            joint += self._lean[:, k, :, None] * joint[:, k, None, :]

    def place(self, raw: Values, values: dict[str, Array]) -> list[Array]:
        """Add the regional and the typical values to `values`, and return their Jacobians."""
        pilot, jacobians = self._pilot, []
        for name, precision in pilot.precisions.items():
            jacobians += self._place(name, pilot.on_link(name), precision, raw, values)
        moved: dict[int, Array] = {}  # how far each that is placed lies from the pilot's estimate
        for k in self._order:
            name, estimate = pilot.parameters[k], pilot.regional[:, k] - self._explained(k, values)
            for shape, leans in pilot.shape_leans.items():
                estimate = estimate + leans[:, k] * (values[shape] - pilot.values[shape])
            guess = estimate + self._shift(k, moved)
            jacobians += self._place(name, guess, self._precision[:, k], raw, values)
            if self._part[k] >= 0:
                moved[k] = (
                    self._survey_model.model.unknowns[name].link.normal(values[name]) - estimate
                )
        return jacobians

    def _explained(self, k: int, values: Values) -> Array:
        """How much more of parameter k the predictors explain in each region than in the pilot."""
        pilot, site, part = self._pilot, self._survey_model.sites["region"], self._part[k]
        terms = self._survey_model.model.predictor_terms
        if part < 0 or len(pilot.regional) == 1:
            return 0.0
        return sum(
            term.adds(values, site)[term.part] - term.adds(pilot.values, site)[term.part]
            for term in terms
            if term.part == pilot.part_names[part]
        )

    def _shift(self, k: int, moved: dict[int, Array]) -> Array:
        """How far the guess for parameter k follows those that have `moved`.

        Several parameters that set one part are taken to add up in it, as a width law's terms do.
        """
        shift: Array = 0.0
        for part in dict.fromkeys(self._part[j] for j in moved):
            group = [j for j in moved if self._part[j] == part]
            if part == self._part[k]:
                change = sum(self._lean[:, k, j] * (exp(moved[j]) - 1) for j in group)
                shift = shift + centring.soft_log(1 + change)
                continue
            sway = self._pilot.sway[:, part, group]
            shares = (sway / sway.sum(axis=1, keepdims=True)).T
            together = moved[group[0]]
            if len(group) > 1:
                together = log(sum(s * exp(moved[j]) for s, j in zip(shares, group, strict=True)))
            shift = shift + self._lean[:, k, group].sum(axis=1) * together
        return shift

    def _place(
        self, name: str, guess: Array, precision: Floats, raw: Values, values: dict[str, Array]
    ) -> list[Array]:
        """Place a parameter's typical value and then its regions', given the data's guess."""
        typical, between = (
            self._survey_model.model.unknowns[typical_name(name)],
            values[between_name(name)],
        )
        prior = self._survey_model.distribution(typical, values)
        on_typical = precision / (1 + precision * between**2)
        shift, typical_jacobian = centring.place(
            raw[typical.name], prior.sd, total(on_typical), total(on_typical * (guess - prior.mean))
        )
        centre = prior.mean + shift
        deviation, jacobian = centring.place(
            raw[name], between, precision, precision * (guess - centre)
        )
        values[typical.name] = typical.link.natural(centre)
        values[name] = typical.link.natural(centre + deviation)
        return [typical_jacobian, jacobian]
