"""The plain PyMC model, and a calibration as ArviZ's data."""

from dataclasses import replace

import arviz as az
import numpy as np
import pymc as pm
import pytest
from pytensor.compile.mode import Mode
from scipy import stats

import bayespeck
from bayespeck.recipes.recipe_files import bundled_recipes
from tests.conftest import NANCHANG, ROOT
from tests.plain_model import plain
from tests.worlds import tipped

PLAIN = Mode("py", None)  # slow to run, but it needs no compiling


@pytest.mark.parametrize("model", bundled_recipes())
def test_every_recipe_has_observed_variables_and_the_names_of_its_truth(model):
    simulation = bayespeck.simulate(model=model, regions=2, sections=2, points=3)
    built = bayespeck.pymc_model(simulation.survey, model=model)
    assert type(built) is pm.Model
    assert not built.potentials
    (observed,) = (built.rvs_to_values[variable].data for variable in built.observed_RVs)
    assert sorted(observed.ravel()) == sorted(simulation.survey.readings["settlement_mm"])
    above = {row["name"] for row in simulation.truth["parameters"] if row["region"] is None}
    assert above <= set(built.named_vars)
    assert list(built.coords["region"]) == ["simulated-1", "simulated-2"]


@pytest.mark.parametrize("name", ["", "-simulated-twins", "-simulated-gpst", "-simulated-layered"])
def test_it_has_the_posteriors_names_and_likelihood(name):
    """At a saved draw, PyMC's log likelihood is the sum of the pointwise one."""
    calibration = bayespeck.load(ROOT / f"tests/saved/format-2{name}.nc")
    built = bayespeck.pymc_model(calibration.survey, model=plain(calibration.recipe.name))
    for quantity, draws in calibration.posterior.items():
        assert tuple(built.named_vars_to_dims.get(quantity, ())) == draws.dims[2:]
        assert all(list(built.coords[dim]) == list(draws[dim]) for dim in draws.dims[2:])
    draw = calibration.posterior.isel(chain=1, draw=3)
    fixed = pm.do(
        built, {quantity: value.to_numpy().astype(float) for quantity, value in draw.items()}
    )
    expected = fixed.observedlogp.eval(mode=PLAIN)
    (pointwise,) = calibration.to_arviz()["log_likelihood"].data_vars.values()
    assert pointwise[1, 3].sum() == pytest.approx(expected, abs=1e-3)


def test_its_prior_is_the_one_that_predictions_draw_from(nanchang):
    built, count = bayespeck.pymc_model(NANCHANG), 1000
    names = ["volume_loss_pct", "collapse_share", "section_max_settlement_mm", "settlement_mm"]
    theirs = pm.draw([built[name] for name in names], count, random_seed=1, mode=PLAIN)
    data = nanchang.to_arviz()
    for name, draws in zip(names, theirs, strict=True):
        ours = data["prior" if name in data["prior"] else "prior_predictive"][name].to_numpy()
        last = [values.reshape(count, -1)[:, -1] for values in (draws, ours)]
        assert stats.ks_2samp(*last).pvalue > 0.001, name


def test_it_can_be_extended():
    with bayespeck.pymc_model(NANCHANG) as built:
        before = built.compile_logp(mode=PLAIN)(point := built.initial_point())
        pm.Normal("from_a_paper", built["width_ratio"][0], 0.05, observed=0.45)
    width_ratio = np.sqrt(0.35 * 0.6) * np.exp(0.5 * (np.log(0.6 / 0.35) / 3.2897) ** 2)  # its mean
    gained = built.compile_logp(mode=PLAIN)(point) - before
    assert gained == pytest.approx(stats.norm.logpdf(0.45, width_ratio, 0.05), abs=1e-3)


def test_a_readings_log_likelihood_is_students(nanchang):
    draw, row = nanchang.posterior.isel(chain=2, draw=7), nanchang.survey.readings.iloc[8]
    section = draw.sel(section=row["section"])
    greatest, width = section["section_max_settlement_mm"], section["section_trough_width_m"]
    x, tip = row["offset_m"] - section["section_centre_m"], draw["tip_share"].item()
    ground = greatest * tipped(x, width, tip)
    scale = np.hypot(draw["noise_floor_mm"], draw["noise_fraction"] * greatest)
    expected = stats.t.logpdf(row["settlement_mm"], draw["noise_degrees_of_freedom"], ground, scale)
    found = nanchang.to_arviz()["log_likelihood"]["settlement_mm"][2, 7, 8]
    assert found.item() == pytest.approx(expected, abs=1e-5)


@pytest.mark.filterwarnings("ignore:Estimated shape parameter")
def test_loo_compare_and_a_predictive_check_work(measured):
    """With readings and summaries together, and against a recipe whose noise is far too large."""
    data = measured.to_arviz()
    assert data["log_likelihood"]["measured"].shape == (4, 1000, 30 + 3)
    blurred = measured.posterior.assign(noise_floor_mm=measured.posterior["noise_floor_mm"] + 10)
    other = replace(measured, posterior=blurred).to_arviz()
    assert az.compare({"blurred": other, "fitted": data}).index[0] == "fitted"
    assert az.loo(data, pointwise=True).pareto_k.size == 33
    for name, observed in data["observed_data"].data_vars.items():
        lower, upper = data["posterior_predictive"][name].quantile(
            [0.005, 0.995], ("chain", "draw")
        )
        assert ((lower < observed) & (observed < upper)).mean() > 0.95, name
    after, before = (
        np.ptp(np.quantile(data[group]["settlement_mm"], [0.25, 0.75], axis=(0, 1)), axis=0).mean()
        for group in ("posterior_predictive", "prior_predictive")
    )
    assert after < before / 2
