"""The compiled density, against the model as docs/model.md states it, written here with SciPy."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import gammaln

from bayespeck import read_survey
from bayespeck.inference import effects
from bayespeck.inference.compiling import Density
from bayespeck.inference.design import Design
from bayespeck.inference.hierarchy import _log_gamma_half_step
from bayespeck.inference.recipe import load_recipe
from tests.worlds import World


def jacobian(function, at, step=1e-6):
    nudges = step * np.eye(len(at))
    return np.array([function(at + nudge) - function(at - nudge) for nudge in nudges]) / (2 * step)


def prior(values, bounds):
    """Of values on the scale of `bounds`, between which 90 % lie."""
    lower, upper = bounds
    return stats.norm.logpdf(values, (lower + upper) / 2, (upper - lower) / 2 / 1.6448536).sum()


def unknowns(state):
    """Every unknown, on the scale on which `stated_density` is a density."""
    positive = [v for name, v in state.shared.items() if name != "scatter_correlation"]
    for group in (state.typical, state.between, state.regional):
        positive += group.values()
    parts = [*map(np.log, [*positive, state.volume_loss, state.width]), *state.drive, state.centre]
    return np.concatenate([*parts, np.arctanh(state.shared["scatter_correlation"])], axis=None)


def stated_density(state, survey, recipe):
    shared, noise = state.shared, recipe.noise
    total = prior(
        np.arctanh(shared["scatter_correlation"]), np.arctanh(recipe.sections.correlation)
    )
    for name, bounds in {
        "volume_loss_between_drives": recipe.drives.volume_loss,
        "width_between_drives": recipe.drives.width,
        "centre_scatter": recipe.sections.centre,
        "noise_floor_mm": noise.floor_mm,
        "noise_fraction": noise.fraction,
        "noise_degrees_of_freedom": noise.degrees_of_freedom,
    }.items():
        total += prior(np.log(shared[name]), np.log(bounds))
    scatters = {
        "volume_loss_scatter": recipe.sections.volume_loss,
        "width_scatter": recipe.sections.width,
    }
    for name, ranges in (recipe.parameters | scatters).items():
        typical, between = np.log(state.typical[name]), state.between[name]
        total += prior(typical, np.log(ranges.typical))
        total += prior(np.log(between), np.log(ranges.between_regions))
        total += stats.norm.logpdf(np.log(state.regional[name]), typical, between).sum()
    for effect, name in zip(state.drive, ("volume_loss", "width"), strict=True):
        total += stats.norm.logpdf(effect, 0, shared[f"{name}_between_drives"]).sum()

    for k, row in survey.sections.iterrows():
        region = int(row["region"][-1])
        drive = 2 * region + int(row["drive"][-1])
        own = {name: values[region] for name, values in state.regional.items()}
        median = [own["volume_loss_pct"] / 100, own["width_ratio"] * row["axis_depth_m"]]
        a, b = own["volume_loss_scatter"], own["width_scatter"]
        cross = shared["scatter_correlation"] * a * b
        loss, width, centre = state.volume_loss[k], state.width[k], state.centre[k]
        total += stats.multivariate_normal.logpdf(
            np.log([loss, width]),
            np.log(median) + np.array(state.drive)[:, drive],
            [[a * a, cross], [cross, b * b]],
        )
        total += stats.norm.logpdf(centre, 0, shared["centre_scatter"] * width)
        greatest = 1000 * loss * np.pi * 3.1**2 / (np.sqrt(2 * np.pi) * width)
        read = survey.readings[survey.readings["section"] == row["section"]]
        if read.empty:
            said = np.log([row["max_settlement_mm"], row["trough_width_m"]])
            total += stats.norm.logpdf(said, np.log([greatest, width]), noise.summary_error).sum()
        total += stats.t.logpdf(
            read["settlement_mm"],
            shared["noise_degrees_of_freedom"],
            greatest * np.exp(-((read["offset_m"] - centre) ** 2) / (2 * width**2)),
            np.hypot(shared["noise_floor_mm"], shared["noise_fraction"] * greatest),
        ).sum()
    return total


@pytest.fixture(scope="module")
def model():
    world = World(sections=(3, 4), drives=2, kinds=("array", "point", "summary"), outliers=0.1)
    survey = read_survey(world.survey(1))
    design = Design.of(survey, load_recipe("peck"))
    data = effects.model_data(design)
    return survey, design, data, Density(design, data)


def test_the_sampler_sees_the_stated_model_up_to_a_constant(model):
    survey, design, data, density = model

    def state(flat):
        return effects.unfold(design, data, density.split(flat))

    gaps = []
    for flat in np.random.default_rng(1).normal(0, 1.3, (6, density.size)):
        _, volume = np.linalg.slogdet(jacobian(lambda x: unknowns(state(x)), flat))
        gaps.append(stated_density(state(flat), survey, design.recipe) + volume - density(flat)[0])
    assert np.ptp(gaps) < 1e-4


def test_the_gradient_is_that_of_the_density(model):
    density = model[-1]
    flat = np.random.default_rng(2).normal(size=density.size)
    assert density(flat)[1] == pytest.approx(jacobian(lambda x: density(x)[0], flat), abs=1e-5)


def test_the_series_for_students_constant():
    x = np.geomspace(0.05, 1e4, 200)
    assert _log_gamma_half_step(x) == pytest.approx(gammaln(x + 0.5) - gammaln(x), abs=1e-7)
