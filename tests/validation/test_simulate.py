import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayespeck
from tests.conftest import ROOT
from tests.plain_model import plain
from tests.worlds import tipped


def test_a_simulated_survey_follows_its_truth():
    simulation = bayespeck.simulate(
        regions=1, drives=0, sections=1500, points=3, seed=1, model=plain("peck", ("tip",))
    )
    truth = {row["name"]: row["value"] for row in simulation.truth["parameters"]}
    sections = pd.DataFrame(simulation.truth["sections"])
    greatest, width = sections["section_max_settlement_mm"], sections["section_trough_width_m"]
    logs = {
        "volume_loss_pct": np.log(greatest * np.sqrt(2 * np.pi) * width / (10 * np.pi * 3.1**2)),
        "width_ratio": np.log(width / sections["axis_depth_m"]),
    }
    for (name, values), scatter in zip(logs.items(), ("volume_loss", "width"), strict=True):
        normal = stats.norm(np.log(truth[name]), truth[f"{scatter}_scatter"])
        assert stats.kstest(values, normal.cdf).pvalue > 0.001
    assert np.corrcoef(*logs.values())[0, 1] == pytest.approx(
        truth["scatter_correlation"], abs=0.08
    )

    read = simulation.survey.readings.merge(sections, on="section")
    greatest = read["section_max_settlement_mm"]
    distance = (read["offset_m"] - read["section_centre_m"]) / read["section_trough_width_m"]
    error = read["settlement_mm"] - greatest * tipped(distance, 1, truth["tip_share"])
    error /= np.hypot(truth["noise_floor_mm"], truth["noise_fraction"] * greatest)
    assert stats.kstest(error, stats.t(truth["noise_degrees_of_freedom"]).cdf).pvalue > 0.001


def test_the_command_writes_a_labelled_survey_with_its_truth(run, tmp_path):
    outcome = run("simulate", "--out", tmp_path / "a.csv", "--regions", 2, "--sections", 4)
    assert "SIMULATED" in outcome.out
    counts = bayespeck.read_survey(tmp_path / "a.csv").counts()
    assert counts[["region", "drives", "readings"]].to_numpy().tolist() == [
        ["simulated-1", 2, 36],
        ["simulated-2", 2, 36],
    ]
    truth = json.loads((tmp_path / "a.truth.json").read_text())
    assert truth == bayespeck.simulate(regions=2, sections=4).truth
    assert truth != bayespeck.simulate(regions=2, sections=4, seed=2).truth


def test_the_bundled_simulation_says_that_it_is_one():
    survey = bayespeck.read_survey(ROOT / "data/simulated-survey.csv")
    truth = json.loads((ROOT / "data/simulated-survey.truth.json").read_text())
    assert survey.sections["region"].str.startswith("simulated").all()
    assert [row["section"] for row in truth["sections"]] == list(survey.sections["section"])


def test_a_draw_from_the_far_tail_is_still_a_survey(tmp_path):
    (tmp_path / "wild.toml").write_text('based_on = "peck"\nnoise.degrees_of_freedom = [0.2, 0.3]')
    readings = bayespeck.simulate(model=tmp_path / "wild.toml").survey.readings
    assert readings["settlement_mm"].abs().max() == 5000


def test_simulated_neighbours_are_as_alike_as_its_truth_says():
    truth = bayespeck.simulate(regions=1, drives=0, sections=3000, points=1).truth
    length = next(row["value"] for row in truth["parameters"] if row["name"] == "likeness_length_m")
    wander = pd.DataFrame(truth["sections"])["section_wander"]
    assert wander.std() == pytest.approx(1, abs=0.1)
    assert wander.autocorr() == pytest.approx(np.exp(-20 / length), abs=0.05)
