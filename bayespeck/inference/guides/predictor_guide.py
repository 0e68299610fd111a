"""The predictors' effects: a rough fit for the pilot, and coordinates for the sampler.

The effects of one predictor on one part are a *block*. Their prior is alike in every direction, so
they are placed along the directions in which the evidence on them is independent.
"""

from collections.abc import Sequence

import numpy as np

from bayespeck.ground.arrays import Array, Floats
from bayespeck.inference.guides import centring
from bayespeck.inference.guides.evidence import Evidence, group_sums, times
from bayespeck.model.survey_model import SurveyModel
from bayespeck.model.terms import Values

_BETWEEN_REGIONS = 0.3  # about how much more drives differ if their regions may


class PredictorGuide:
    """`step` is for the pilot to call in each round. `place` uses the evidence of the last."""

    def __init__(self, survey_model: SurveyModel, part_names: Sequence[str]) -> None:
        self._survey_model, self._terms = survey_model, survey_model.model.predictor_terms
        self._names = [name for term in self._terms for name in term.effects]
        self._block = np.array([k for k, term in enumerate(self._terms) for _ in term.effects])
        site = survey_model.sites["section"]
        # (sections, parts, effects): how far each effect moves each part.
        self._slope = np.zeros((survey_model.counts["section"], len(part_names), len(self._names)))
        for k, term in enumerate(self._terms):
            columns = np.column_stack(term.columns(site))
            self._slope[:, part_names.index(term.part), self._block == k] = columns

    def step(self, values: dict[str, Floats], sections: Evidence, drive_spread: Floats) -> None:
        """Renew the effects and their spreads, from the evidence on a change in each section."""
        levels, drives = self._survey_model.levels, self._survey_model.counts["drive"]
        effects = np.concatenate([values[name] for name in self._names])
        weighted, whole = (
            sections.precision @ self._slope,
            sections.summed(levels.section_drive, drives),
        )
        # What each drive's own effect can take up is no evidence.
        cross = group_sums(weighted, levels.section_drive, drives)
        leeway = np.hypot(drive_spread, _BETWEEN_REGIONS * self._slope.any(axis=(0, 2)))
        taken = np.linalg.inv(whole.precision + np.diag(leeway**-2.0)) @ cross
        self._precision = _products(self._slope, weighted) - _products(cross, taken)
        pull = _products(self._slope, sections.pull[..., None]) - _products(
            taken, whole.pull[..., None]
        )
        self._pull = pull[:, 0] + self._precision @ effects
        self._spreads = np.concatenate([values[term.spread] for term in self._terms])[self._block]
        covariance = np.linalg.inv(self._precision + np.diag(self._spreads**-2.0))
        effects += (times(covariance, self._pull) - effects) / 2
        values |= dict(zip(self._names, effects[:, None], strict=True))
        squares = effects**2 + np.diag(covariance)
        for k, term in enumerate(self._terms):
            usual = np.exp(self._survey_model.distribution(term.unknowns[0], values).mean)
            values[term.spread] = np.sqrt([np.mean([usual**2, *squares[self._block == k]])])

    def place(self, raw: Values, values: dict[str, Array]) -> list[Array]:
        """Add the effects to `values`, and return their Jacobians."""
        placed, jacobians = list[Array](), []
        for k, term in enumerate(self._terms):
            precision, pull, cross = self._given_earlier(k)
            strengths, directions = np.linalg.eigh(precision)
            along = []
            for name, strength, direction in zip(
                term.effects, strengths, directions.T, strict=True
            ):
                left = direction @ pull - _dot(direction @ cross, placed)
                effect, width = centring.place(raw[name], values[term.spread], abs(strength), left)
                along.append(effect)
                jacobians.append(width)
            placed += [_dot(row, along) for row in directions]
        values |= dict(zip(self._names, placed, strict=True))
        return jacobians

    def _given_earlier(self, block: int) -> tuple[Floats, Floats, Floats]:
        """A block's precision and pull with later ones free; and what earlier ones take of it."""
        here, later = self._block == block, self._block > block
        free = self._precision[later][:, later] + np.diag(self._spreads[later] ** -2.0)
        taken = self._precision[here][:, later] @ np.linalg.inv(free)
        rows = self._precision[here] - taken @ self._precision[later]
        pull = self._pull[here] - taken @ self._pull[later]
        return rows[:, here], pull, rows[:, self._block < block]


def _products(a: Floats, b: Floats) -> Floats:
    """The sum over members and parts of aᵀ·b, where each is (members, parts, columns)."""
    return a.reshape(-1, a.shape[-1]).T @ b.reshape(-1, b.shape[-1])


def _dot(weights: Floats, values: Sequence[Array]) -> Array:
    return sum(value * weight for value, weight in zip(values, weights, strict=True))
