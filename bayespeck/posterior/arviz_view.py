"""A calibration as ArviZ's data, with the groups that its checks and comparisons need."""

from typing import Any

import arviz as az
import numpy as np
import xarray as xr

from bayespeck.model.survey_model import STATED, SurveyModel
from bayespeck.model.terms import Values
from bayespeck.posterior.fitted import Fitted, draws_by_section, model_of
from bayespeck.seeds import stream


def to_arviz(fitted: Fitted, seed: int) -> Any:
    """An `InferenceData` under ArviZ 0, and a `DataTree` under ArviZ 1."""
    survey_model, rng = model_of(fitted), stream(seed, "predictive")
    chains, draws = (fitted.posterior.sizes[name] for name in ("chain", "draw"))
    prior, sections = survey_model.draw_prior(draws, seed), draws_by_section(fitted)
    prior_sections = survey_model.seen_from("section", prior | survey_model.described(prior))
    observed = _observed(survey_model)
    groups = {
        "posterior": fitted.posterior,
        "sample_stats": fitted.sample_stats,
        "observed_data": observed,
        "prior": _by_chain(survey_model.labelled(prior), 1),
        "prior_predictive": _by_chain(_replicas(survey_model, observed, prior_sections, rng), 1),
        "posterior_predictive": _by_chain(_replicas(survey_model, observed, sections, rng), chains),
        "log_likelihood": _by_chain(_log_likelihood(survey_model, sections), chains),
    }
    if az.__version__.startswith("0."):
        return az.InferenceData(**groups)
    return xr.DataTree.from_dict(groups)


def _by_chain(draws: xr.Dataset, chains: int) -> xr.Dataset:
    """A dataset whose one run of draws is cut into so many chains."""
    if not draws:  # as where summaries give only bounds
        return draws
    count = draws.sizes["draw"] // chains
    cut = [draws.isel(draw=slice(k * count, (k + 1) * count)) for k in range(chains)]
    return xr.concat(cut, "chain").assign_coords(chain=np.arange(chains), draw=np.arange(count))


def _observed(survey_model: SurveyModel) -> xr.Dataset:
    """The readings, in the order of the survey's table, and what its summaries state."""
    observed, sections = xr.Dataset(), np.array(survey_model.coordinates["section"], object)
    if count := len(settlement := survey_model.likelihood.settlement):
        observed["settlement_mm"] = xr.DataArray(settlement, {"reading": np.arange(count)})
    for name, stated in zip(STATED, survey_model.facts, strict=True):
        if (known := np.isfinite(stated)).any():
            observed[name] = xr.DataArray(stated[known], {f"{name}_section": sections[known]})
    return observed


def _replicas(
    survey_model: SurveyModel, observed: xr.Dataset, sections: Values, rng: np.random.Generator
) -> xr.Dataset:
    """For each draw of the sections, what might have been observed of them."""
    drawn, family = {}, survey_model.family
    if "settlement_mm" in observed:
        drawn["settlement_mm"] = survey_model.likelihood.draw(sections, rng)
    if (stated := np.isfinite(survey_model.facts)).any():
        true = family.summary_values(sections, survey_model.sites["section"])
        for name, value, known in zip(STATED, true, stated, strict=True):
            drawn[name] = rng.lognormal(np.log(value[:, known]), family.summary_error)
    variables = {name: (("draw", *data.dims), drawn[str(name)]) for name, data in observed.items()}
    return xr.Dataset(variables, observed.coords)


def _log_likelihood(survey_model: SurveyModel, sections: Values) -> xr.Dataset:
    """One variable, with an element for each stud and then for each summary.

    Where that is just one for each reading, it has the readings' name and dimension.
    """
    likelihood, summarised = survey_model.likelihood, survey_model.summarised
    columns = [likelihood.log_density(sections)] if len(likelihood.section) else []
    if summarised.any():
        columns.append(survey_model.summary_log_density(sections)[:, summarised])
    name, dimension = "settlement_mm", "reading"
    if likelihood.read_again or summarised.any():
        name, dimension = "measured", "observation"
    values = np.hstack(columns)
    return xr.Dataset({name: (("draw", dimension), values)}, {dimension: range(values.shape[1])})
