"""Real fits under each paper's law. benchmarks/recovery.py repeats them over many seeds."""

import numpy as np
import pytest
from scipy.stats import chi2

import bayespeck
from tests.conftest import NANCHANG, warned
from tests.grounds import TRUTH, WORLDS

SHIELD = {
    "depth": 5.1,
    "diameter": 6.2,
    "gradient": 3,
    "shield_length": 9,
    "grout_width": 3,
    "poisson_ratio": 0.37,
    "k0": 0.6,
    "compression_modulus": 3.5,
    "region": "simulated-0",
}
# The widest that a region's 90 % interval may be, as its upper end over its lower. A line through
# 24 widths that scatter by 6 % fixes n to about 0.18 m, so n = 0.6 m lies between 0.3 and 0.9.
WIDEST = {"m": 1.25, "n": 3, "k1": 1.35, "k2": 1.15, "beta": 1.1}


@pytest.fixture(scope="module")
def fitted():
    done = {}

    def calibration(model):
        if model not in done:
            done[model] = WORLDS[model].fit(1)
        return done[model]

    return calibration


def regional(calibration):
    return calibration.summary().dropna(subset="region").set_index("name")


def assert_inside(calibration, truth):
    """All the truths together lie inside the posterior's 99 % ellipsoid."""
    assert calibration.convergence.converged, calibration.convergence.verdict
    logs = np.hstack([np.log(calibration.posterior[n].to_numpy()).reshape(-1, 2) for n in truth])
    error = logs.mean(axis=0) - np.log(np.ravel(list(truth.values())))
    assert error @ np.linalg.solve(np.cov(logs.T), error) < chi2.ppf(0.99, len(error))


@pytest.mark.parametrize("model", TRUTH)
def test_the_truth_is_recovered(fitted, model):
    assert_inside(fitted(model), TRUTH[model])
    for name, row in regional(fitted(model)).loc[list(TRUTH[model])].iterrows():
        assert row["upper"] / row["lower"] < WIDEST.get(name, 1.5), name
        assert not row["set_by_prior"], name


@pytest.mark.parametrize(
    ("model", "changes", "unlearned", "learned", "remedy"),
    [
        ("friction", {"depths": (14.0,)}, "n", "m", "differ more in axis depth"),
        ("pavement", {"depths": (14.0, 16.0), "pavements": (0.7,)}, "k1", "k2", "or pavement"),
    ],
)
def test_what_the_sections_cannot_tell_is_set_by_the_prior(
    model, changes, unlearned, learned, remedy
):
    calibration = WORLDS[model].but(sections=10, **changes).fit(1)
    assert calibration.convergence.converged, calibration.convergence.verdict
    rows = regional(calibration)
    assert rows.loc[unlearned, "set_by_prior"].all()
    assert remedy in rows.loc[unlearned, "needs"].iloc[0]
    assert not rows.loc[[learned, "width_ratio"], "set_by_prior"].any()


def test_where_a_shield_logs_no_pressure_the_pressure_itself_is_calibrated():
    calibration = WORLDS["gpst"].but(logged=False, sections=8).fit(1)
    # The effects multiply the reference's 6.6 and 22 kPa; the world's pressures are 20 and 30.
    factors = dict(zip(TRUTH["gpst"], (1, 20 / 6.6, 30 / 22), strict=True))
    assert_inside(calibration, {n: np.multiply(TRUTH["gpst"][n], f) for n, f in factors.items()})
    rows = regional(calibration)
    assert set(rows.index) == {"volume_loss_pct", "face_pressure_kpa", "grout_pressure_kpa"}
    assert rows.loc["face_pressure_kpa", "median"].tolist() == pytest.approx([30, 14], rel=0.3)
    with pytest.raises(bayespeck.InputError, match="the effect of another is unknown"):
        calibration.predict(**SHIELD, face_pressure=20)


@pytest.mark.usefixtures("few_draws")
def test_a_shields_sections_take_neighbours_and_predictors():
    table = WORLDS["gpst"].but(sections=8, drives=1).survey(1)
    number = table["section"].str[-3:].astype(int)
    table = table.assign(chainage_m=10 * number, soil=np.where(number % 3, "sand", "clay"))
    table["settlement_mm"] *= np.where(table["soil"] == "clay", 2, 1)
    survey = bayespeck.read_survey(table, down="positive", predictors=["soil"])
    calibration = bayespeck.fit(survey, model="gpst")
    asked = SHIELD | {"face_pressure": 20, "grout_pressure": 30, "drive": "D0", "offsets": 0}
    near, far, in_clay = (
        calibration.predict(**asked, chainage=at, given={"soil": soil}).max_settlement_mm
        for at, soil in ((72, "sand"), (900, "sand"), (72, "clay"))
    )
    assert calibration.convergence.converged
    assert near["upper"] / near["lower"] < far["upper"] / far["lower"]
    assert 1.4 < in_clay["median"] / near["median"] < 2.8


def test_a_monitored_section_under_a_shield_follows_its_readings(fitted):
    calibration = fitted("gpst")
    read = calibration.survey.readings.query("section == 'S0-001' and offset_m == 0")
    read = read.dropna(subset="face_distance_m")
    prediction = calibration.predict(section="S0-001", along=read["face_distance_m"], offsets=0)
    assert np.ptp(read["settlement_mm"]) > 10
    assert prediction.longitudinal["median"].tolist() == pytest.approx(
        read["settlement_mm"].tolist(), abs=1.2
    )
    with pytest.raises(bayespeck.InputError, match="needs `face_pressure`"):
        calibration.predict(**SHIELD)


@pytest.mark.parametrize(("model", "section"), [("gpst", "S0-001"), ("layered", "S1-002")])
@pytest.mark.usefixtures("few_draws")
def test_the_ground_is_saved_whole_and_compared(fitted, run, tmp_path, model, section):
    fitted(model).save(path := tmp_path / f"{model}.nc")
    loaded, asked = bayespeck.load(path), {"section": section, "offsets": [0, 4]}
    assert loaded.recipe == fitted(model).recipe
    assert loaded.survey.layers.equals(fitted(model).survey.layers)
    assert loaded.predict(**asked).band.equals(fitted(model).predict(**asked).band)
    pairs = {pair["parameter"]: pair for pair in run("compare", path, "--json").json["pairs"]}
    for name, (a, b) in TRUTH[model].items():
        assert (pairs[name]["p_greater"] > 0.95) if a > b else (pairs[name]["p_greater"] < 0.05)


def test_friction_on_the_measured_nanchang_readings(nanchang):
    calibration = bayespeck.fit(NANCHANG, model="friction")
    assert calibration.convergence.converged
    rows = regional(calibration)
    assert rows.loc["m", "lower"] < 0.42471 < rows.loc["m", "upper"]
    assert rows.loc["n", "set_by_prior"]
    tunnel = {"depth": 14.1, "diameter": 6.2, "offsets": 0}
    prediction, text = warned(lambda: calibration.predict(**tunnel, friction_angle=28.66))
    assert prediction.max_settlement_mm["median"] == pytest.approx(
        nanchang.predict(**tunnel).max_settlement_mm["median"], rel=0.05
    )
    assert "outside" not in text
    _, text = warned(lambda: calibration.predict(**tunnel, friction_angle=35))
    assert "outside what was calibrated in region Nanchang (28.66 degrees)" in text
    assert "outside the range of the paper behind recipe friction (20 to 30 degrees)" in text
