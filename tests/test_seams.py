"""The examples of docs/contributing.md, each added to the one file that it names."""

import re
import shlex
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import trapezoid

import bayespeck
from bayespeck.ground import shapes, width
from bayespeck.model import terms
from tests.conftest import NANCHANG, ROOT, simulate_few
from tests.inference.test_density import assert_agrees_with_pymc, compile_for, survey_of
from tests.plain_model import plain
from tests.worlds import World

TUNNEL = {"depth": 14.1, "diameter": 6.2}


@pytest.fixture
def follow(run, tmp_path, monkeypatch):
    """Do as a part of the page says: add its code, save its recipe, and run its commands."""
    shutil.copytree(ROOT / "data", tmp_path / "data", copy_function=shutil.copy)
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/contributing.md").read_text("utf-8")

    def steps(heading, module, registry, name):
        text = page.partition(f"## {heading}\n")[2].partition("\n## ")[0]
        assert f"`{module.__name__.replace('.', '/')}.py`" in text
        blocks = dict(re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL))
        monkeypatch.setitem(registry, name, None)  # so that it is taken out again
        exec(blocks["python"], dict(vars(module)))
        (tmp_path / f"{name}.toml").write_text(blocks["toml"])
        for line in blocks["sh"].splitlines():
            with monkeypatch.context() as patch:
                simulate_few(patch)
                outcome = run(*shlex.split(line)[1:])
            assert outcome.status == 0, (line, outcome.err)
            assert "compiling" not in outcome.err
        return f"{name}.toml"

    return steps


def test_a_new_width_law(follow, tmp_path):
    model = follow("Adding a width law", width, width.LAWS, "power")
    found = bayespeck.trough(model=model, depth=24, diameter=6).results
    assert found["trough_width_m"] == pytest.approx(3 * 4**0.8)
    draws = (calibration := bayespeck.load("power.nc")).posterior
    trough_width = 3.1 * (14.1 / 6.2) ** draws["exponent"]
    by_hand = 10 * draws["volume_loss_pct"] * np.pi * 3.1**2 / (np.sqrt(2 * np.pi) * trough_width)
    greatest = calibration.predict(**TUNNEL).max_settlement_mm["median"]
    assert greatest == pytest.approx(by_hand.median().item(), rel=0.03)
    # The six measured peaks have a geometric mean of 12.5 mm.
    assert greatest == pytest.approx(12.5, rel=0.1)
    assert "exponent" in (tmp_path / "power.html").read_text("utf-8")
    twin = bayespeck.predict(model=model, **TUNNEL, second_offset=14, point_depth=3)
    assert twin.max_settlement_mm["median"] > 0
    assert len(bayespeck.simulate(model=model, sections=2).survey.sections) == 6


def test_a_new_term_is_fitted_predicted_simulated_and_validated(follow):
    model = follow("Adding a term", terms, terms.OPTIONAL_TERMS, "depth_trend")
    table = World(sections=(30,), depths=(8.0, 15.0, 30.0), scatter=(0.15, 0.1)).survey(1)
    table["settlement_mm"] *= (table["axis_depth_m"] / 15) ** -0.6
    calibration = bayespeck.fit(table, model=model)
    exponent = calibration.summary(scatter=True, level=0.99).set_index("name").loc["depth_exponent"]
    assert -0.9 < exponent["lower"] < -0.6 < exponent["upper"] < -0.3
    assert not exponent["set_by_prior"]
    # Smax goes as η / i, and i as the depth.
    shallow, deep = (calibration.predict(depth=z, diameter=6.2).max_settlement_mm for z in (10, 20))
    assert deep["median"] / shallow["median"] == pytest.approx(
        2 ** (exponent["median"] - 1), rel=0.02
    )

    truth = bayespeck.simulate(model=model, regions=1, drives=0, sections=2000, points=1).truth
    drawn = next(row["value"] for row in truth["parameters"] if row["name"] == "depth_exponent")
    rows = pd.DataFrame(truth["sections"])
    area = np.log(rows["section_max_settlement_mm"] * rows["section_trough_width_m"])
    slope = stats.linregress(np.log(rows["axis_depth_m"]), area)
    assert slope.slope == pytest.approx(drawn, abs=4 * slope.stderr)

    table["drive"] = np.where(table["axis_depth_m"] == 30, "deep", "shallow")
    scores = bayespeck.validate(table, by="drive", model=[model, "peck"], draws=300).scores
    assert scores.set_index("model")["crps_mm"][["depth_trend", "peck"]].idxmin() == "depth_trend"
    assert_agrees_with_pymc(*compile_for(survey_of("staged"), model), model)


def test_a_new_shape_keeps_the_volume_and_reaches_every_answer(follow):
    model = follow("Adding a trough shape", shapes, shapes.SHAPES, "pointed")
    x, given = np.linspace(-80, 80, 3201), {"core_depth": 0.5, "core_width": 0.25}
    curve = bayespeck.trough(model=model, depth=20, diameter=6, offsets=x, parameters=given)
    settlement = curve.curve["settlement_mm"].to_numpy() / 1000
    assert trapezoid(settlement, x) == pytest.approx(0.01 * np.pi * 3**2)
    # Two thirds of Smax is in a bell 4/3 of i wide, and a third in one a quarter as wide as that.
    bells = 2 / 3 * np.exp(-0.5 * (x / (40 / 3)) ** 2) + np.exp(-0.5 * (x / (10 / 3)) ** 2) / 3
    assert settlement == pytest.approx(0.01127983 * bells, abs=1e-8)
    assert curve.results["max_slope"] == pytest.approx(np.gradient(settlement, x).max(), rel=1e-3)
    strain = np.gradient(-x * settlement / 20, x).max()
    assert curve.results["max_tensile_strain"] == pytest.approx(strain, rel=1e-3)

    pointed = bayespeck.load("pointed.nc")
    assert set(given) <= set(pointed.summary()["name"])
    tips = pd.read_csv(NANCHANG).query("offset_m == 0").set_index("section")["settlement_mm"]
    misses = [
        np.abs(
            one.posterior["section_max_settlement_mm"].median(("chain", "draw")).to_series() - tips
        )
        for one in (pointed, bayespeck.fit(NANCHANG, model=plain()))
    ]
    assert misses[0].mean() < 0.7 * misses[1].mean()
    assert_agrees_with_pymc(*compile_for(survey_of("staged"), model), model)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[terms.wander]\nlength = [1, 2]", "'terms.wander' is unknown"),
        ("[terms.wander]\nlength = 2", "Write a range of two numbers"),
        ('[shape]\nname = "gausian"', "Did you mean 'gaussian'"),
        ("[shape.parameters]\ncore = {typical = [0.1, 0.2], between_regions = [0.1, 1]}", "'core'"),
    ],
)
def test_a_recipe_with_an_unknown_term_or_shape_is_refused(text, said, tmp_path):
    (path := tmp_path / "mine.toml").write_text(f'based_on = "peck"\n{text}')
    for ask in (bayespeck.predict, bayespeck.trough):
        with pytest.raises(bayespeck.InputError, match=said):
            ask(model=path, **TUNNEL)
