"""Coordinates for the sections' deviations from their drives' medians.

The pilot's evidence from readings is for a noise of 1 mm, so it is scaled to the current noise.
"""

import math
from typing import NamedTuple

import numpy as np

from bayespeck.ground.arrays import Array, Floats, log
from bayespeck.inference.guides import centring
from bayespeck.inference.guides.centring import Effect
from bayespeck.inference.guides.evidence import diagonal, group_sums
from bayespeck.inference.guides.pilot import Pilot
from bayespeck.inference.guides.wander_guide import place_with_wander, wander_effect
from bayespeck.model import noise
from bayespeck.model.terms import VOLUME_LOSS, WANDER, SectionScatter, Values

# With more lone readings than this to each array, the shifts and the shape are poorly known.
_MOSTLY_LONE = 10


class _Shift(NamedTuple):
    """A part that has no median, such as the trough's centre. It is placed before the others.

    Its `precision` and `pull` allow for the others' freedom. A trough off the axis must be deeper
    to give the same readings, so the pull on each other part falls by `slope` times this one, and
    gains `bend` times the square of its distance from the `estimate`.
    """

    term: SectionScatter
    precision: Floats
    pull: Floats
    estimate: Floats
    slope: Floats
    bend: Floats


class SectionGuide:
    def __init__(self, pilot: Pilot) -> None:
        self._pilot, self._survey_model = pilot, pilot.survey_model
        terms, readings = self._survey_model.model.scatters, pilot.readings
        evidence = readings.evidence + pilot.summaries
        has_median = pilot.sway.any(axis=(0, 2))
        places = np.flatnonzero(has_median).tolist()
        self._terms = [terms[k] for k in places]
        self._shifts = [
            self._shift(terms[k], k, places) for k in range(len(terms)) if k not in places
        ]
        self._precision, self._pull = evidence.entries(places)
        self._on_loss = list(
            readings.evidence.precision[:, pilot.part_names.index(VOLUME_LOSS), places].T
        )
        self._shape_slopes = {n: list(s[:, places].T) for n, s in pilot.shape_slopes.items()}
        self._shape_estimates = self._survey_model.seen_from("section", pilot.values)
        self._has_readings = 1.0 * (readings.count > 0)
        # From 0 to 1: how far a single reading fixes the section.
        seen = self._survey_model.seen_from("section", pilot.values)
        spreads = np.column_stack(np.broadcast_arrays(*(t.slope_and_sd(seen)[1] for t in terms)))
        signal = diagonal(readings.evidence.precision) * (spreads / readings.noise_mm[:, None]) ** 2
        self._lone = (readings.count == 1) * (1 - 1 / (1 + signal.sum(axis=1))) ** 2

    def _shift(self, term: SectionScatter, k: int, others: list[int]) -> _Shift:
        pilot, readings = self._pilot, self._pilot.readings
        nudge = 1e-3 * np.eye(pilot.parts.shape[1])[k]
        left, middle, right = (readings.ground(pilot.parts + side * nudge) for side in (-1, 0, 1))
        curvature = readings.whitened((left - 2 * middle + right) / nudge[k] ** 2)
        section = self._survey_model.likelihood.section
        bend = -0.5 * group_sums(
            curvature[:, None] * readings.weighted_slope, section, len(pilot.parts)
        )
        freedom = pilot.spreads / readings.noise_mm[:, None] * (nudge == 0)
        alone = readings.evidence.about(pilot.parts * (nudge == 0))
        precision = alone.on_mean(freedom).precision[:, k, k]
        pull = alone.pull[:, k] - (alone.precision[:, k, k] - precision) * pilot.parts[:, k]
        slope = readings.evidence.precision[:, k, others]
        return _Shift(term, precision, pull, pilot.parts[:, k], slope.T, bend[:, others].T)

    def place(self, raw: Values, values: dict[str, Array]) -> list[Array]:
        """Add the sections' deviations and any wander to `values`, and return the Jacobians."""
        survey_model, model = self._survey_model, self._survey_model.model
        seen, site = survey_model.seen_from("section", values), survey_model.sites["section"]
        variance = self._noise_mm(values) ** 2
        # A reading with Student's errors tells less. The pilot's weights allow for 7 degrees.
        variance = variance * 0.8 * (1 + 2 / (values[noise.DEGREES_OF_FREEDOM] + 1))
        weight = 1 - self._has_readings + self._has_readings / variance
        pull, jacobian = self._place_shifts(raw, values, weight)
        effects, stretch = self._effects(raw, seen)
        medians = model.parts(seen, site, without=model.scatters)
        pull = centring.pull_about([medians[t.part] for t in self._terms], self._precision, pull)
        evidence = (
            [[weight * entry for entry in row] for row in self._precision],
            [weight * entry for entry in pull],
        )
        loss = [term.part for term in self._terms].index(VOLUME_LOSS)
        if noise.WOBBLE in values:
            misfit = values[noise.FRACTION] ** 2 * (1.0 * self._pilot.readings.one_stud)
            evidence = centring.blurred(*evidence, loss, misfit)
        if self._pilot.likeness is None:
            deviations, width = centring.place_together(effects, *evidence)
        else:
            wandering = self._terms[loss].wander_and_own(seen)[0]
            values[WANDER], deviations, width = place_with_wander(
                self._pilot.likeness,
                wander_effect(raw[WANDER], seen, site),
                loss,
                wandering,
                effects,
                evidence,
            )
        values |= {t.effect.name: one for t, one in zip(self._terms, deviations, strict=True)}
        return [jacobian * stretch * width]

    def _noise_mm(self, values: Values) -> Array:
        """Each section's noise. In time, most of the evidence goes by the fresh errors alone."""
        size, rough = self._pilot.readings.size_mm, self._pilot.values
        if noise.WOBBLE not in values:
            return noise.noise_scale(values, size)
        whole = noise.noise_scale(rough, size) / noise.stud_scales(rough, size).fresh
        return whole * noise.stud_scales(values, size).fresh

    def _place_shifts(
        self, raw: Values, values: dict[str, Array], weight: Array
    ) -> tuple[list[Array], Array]:
        """Add the shifts to `values`. Return the pull left on the rest, and the Jacobian."""
        seen = self._survey_model.seen_from("section", values)
        pull, jacobian = self._pull, 1.0
        for name, crosses in self._shape_slopes.items():  # a sharper tip calls for another trough
            change = seen[name] - self._shape_estimates[name]
            pull = [p - cross * change for p, cross in zip(pull, crosses, strict=True)]
        for term, precision, own_pull, estimate, slopes, bends in self._shifts:
            sd = term.slope_and_sd(seen)[1]
            shift, width = centring.place(
                raw[term.effect.name], sd, weight * precision, weight * own_pull
            )
            values[term.effect.name], jacobian = shift, jacobian * width
            square = (shift - estimate) ** 2
            pull = [p - s * shift + b * square for p, s, b in zip(pull, slopes, bends, strict=True)]
        counts = self._pilot.readings.count
        if self._shifts and (counts == 1).sum() > _MOSTLY_LONE * (counts > 1).sum():
            exact, change = self._change_at_lone_readings(values)
            pull = [
                p + exact * (first - on_loss * change - p)
                for p, first, on_loss in zip(pull, self._pull, self._on_loss, strict=True)
            ]
        return pull, jacobian

    def _change_at_lone_readings(self, values: Values) -> tuple[Floats, Array]:
        """1 for sections of one deep reading; and how its logarithm follows the shifts and shape.

        The volume loss must make up for just that much, which is too exact for a slope and a bend.
        """
        pilot, survey_model = self._pilot, self._survey_model
        likelihood, count = survey_model.likelihood, len(pilot.parts)
        first = np.zeros(count, np.int64)
        first[likelihood.section] = np.arange(len(likelihood.section))
        site, readings = survey_model.sites["section"], likelihood.readings.iloc[first]
        parts = dict(zip(pilot.part_names, pilot.parts.T.copy(), strict=True))
        parts |= {shift.term.part: values[shift.term.effect.name] for shift in self._shifts}
        above = pilot.values | {name: values[name] for name in self._shape_slopes}
        described = survey_model.family.describe(
            parts, survey_model.seen_from("section", above), site
        )
        one_each = survey_model.family.likelihood(readings, site, np.arange(count))
        ground = one_each.expected(survey_model.seen_from("section", above | described))[0]
        before = pilot.readings.ground(pilot.parts)[first]
        exact = (pilot.readings.count == 1) & (before > pilot.readings.size_mm / 2)
        return 1.0 * exact, log(ground / np.where(exact, before, 1.0) + 0.01) - math.log(1.01)

    def _effects(self, raw: Values, seen: Values) -> tuple[list[Effect], Array]:
        """The coordinates and priors of the parts that have a median, and a Jacobian."""
        parts, effects, stretch = [term.part for term in self._terms], [], 1.0
        for term in self._terms:
            coordinate, (slope, sd) = raw[term.effect.name], term.slope_and_sd(seen)
            sd = term.widened(sd, seen, self._survey_model.sites["section"])
            if term.part == VOLUME_LOSS and self._lone.any():
                heaviness = self._lone / seen[noise.DEGREES_OF_FREEDOM]
                coordinate, stretch = centring.heavy_tailed(coordinate, heaviness)
            follows = parts.index(term.follows) if term.follows else None
            effects.append(Effect(coordinate, sd, follows, slope))
        return effects, stretch
