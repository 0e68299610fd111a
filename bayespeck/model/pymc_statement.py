"""The model of a survey as a plain PyMC model. This is the specification of what a fit samples.

Priors on a positive parameter are lognormal. Every other unknown is stated through a standardised
variable, whose name ends in `_z`, since samplers cope better with that where data are few.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayespeck.ground.arrays import Indices, pick
from bayespeck.model import noise
from bayespeck.model.distributions import Normal
from bayespeck.model.likelihood import Likelihood
from bayespeck.model.survey_model import STATED, SurveyModel
from bayespeck.model.terms import Unknown, Values
from bayespeck.recipes.priors import POSITIVE


def build(survey_model: SurveyModel) -> pm.Model:
    with pm.Model(coords=survey_model.coordinates) as built:
        values: dict[str, Any] = {}
        for name, unknown in survey_model.model.unknowns.items():
            values[name] = _unknown(unknown, survey_model.distribution(unknown, values))
        for name, value in survey_model.described(values).items():
            values[name] = pm.Deterministic(name, value, dims="section")
        sections = survey_model.seen_from("section", values)
        if len(survey_model.survey.readings):
            _readings(built, survey_model.likelihood, sections)
        if survey_model.summarised.any():
            _summaries(built, survey_model, sections)
    return built


def _unknown(unknown: Unknown, distribution: Normal) -> Any:
    name, dims = unknown.name, None if unknown.level in ("all", "predictor") else unknown.level
    mean, sd = distribution.mean, distribution.sd
    if unknown.prior and unknown.link is POSITIVE:
        return pm.LogNormal(name, mean, sd)
    if len(mixture := distribution.components()) == 1:
        standard = pm.Normal(f"{name}_z", dims=dims)
    else:
        columns = [(weight, (one.mean - mean) / sd, one.sd / sd) for weight, one in mixture]
        count = pm.modelcontext(None).dim_lengths[dims]
        weights, means, sds = (
            pt.stack([pt.broadcast_to(value, (count,)) for value in column], axis=-1)
            for column in zip(*columns, strict=True)
        )
        standard = pm.NormalMixture(f"{name}_z", weights, means, sigma=sds, dims=dims)
    return pm.Deterministic(name, unknown.link.natural(distribution.at(standard)), dims=dims)


def _readings(built: pm.Model, likelihood: Likelihood, sections: Values) -> None:
    """`settlement_mm`. Studs that were read several times have a variable for each such count."""
    ground, size = likelihood.expected(sections)
    dof, each = sections[noise.DEGREES_OF_FREEDOM], pt.ones(len(likelihood.stud))
    fresh, datum, misfit = (
        each * pick(scale, likelihood.stud) for scale in likelihood.stud_scales(sections, size)
    )
    misfit = misfit * likelihood.reached(sections)
    times_read = np.bincount(likelihood.stud)[likelihood.stud]
    for count in np.unique(times_read):
        rows: Indices = np.flatnonzero(times_read == count)
        if count == 1:
            built.add_coord("reading", rows)
            read = {"observed": likelihood.settlement[rows], "dims": "reading"}
            scale = pt.sqrt(fresh**2 + datum**2 + misfit**2)[rows]
            pm.StudentT("settlement_mm", nu=dof, mu=ground[rows], sigma=scale, **read)
            continue
        order = likelihood.visits.order
        rows = order[times_read[order] == count].reshape(-1, count)
        suffix = "" if rows.size == len(times_read) else f"_read_{count}_times"
        built.add_coords({f"stud{suffix}": rows[:, 0], f"visit{suffix}": np.arange(count)})
        lasting = sum(part[rows][:, :, None] * part[rows][:, None, :] for part in (datum, misfit))
        pm.MvStudentT(
            f"settlement_mm{suffix}",
            nu=dof,
            mu=ground[rows],
            scale=lasting
            + fresh[rows][:, :, None] ** 2 * likelihood.visits.correlation(sections, rows),
            observed=likelihood.settlement[rows],
            dims=(f"stud{suffix}", f"visit{suffix}"),
        )


def _summaries(built: pm.Model, survey_model: SurveyModel, sections: Values) -> None:
    family, names = survey_model.family, np.array(survey_model.coordinates["section"])
    true = family.summary_values(sections, survey_model.sites["section"])
    for name, value, stated in zip(STATED, true, survey_model.facts, strict=True):
        if (places := np.flatnonzero(np.isfinite(stated))).size:
            built.add_coord(dims := f"{name}_section", names[places])
            mean, error = pt.log(value[places]), family.summary_error
            pm.LogNormal(name, mean, error, observed=stated[places], dims=dims)
    if np.isfinite(survey_model.bounds).any():
        pm.Potential("stated_bounds", survey_model.bounds_log_chance(true))
