"""Predictors in answers, against closed forms; and in a fit of a SIMULATED line."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import bayespeck
from bayespeck import InputError
from bayespeck.model.cautions.predictor_checks import require_predictors
from bayespeck.prediction.effects import effects_in_words
from tests.conftest import LINE
from tests.handmade import SMAX_MM, TINY, TUNNEL, handmade_line
from tests.lines import GROUT_EFFECT, SOILS
from tests.worlds import World

Z = stats.norm.ppf(0.95)
CLAY, SAND, GROUT, SPREAD = EFFECTS = 0.3, -0.3, -0.2, 0.5
AVERAGE = (2 * CLAY + SAND) / 3


@pytest.fixture(scope="module")
def known():
    return handmade_line(scatter=TINY, effects=EFFECTS)


def kinds(warnings):
    return [warning.kind for warning in warnings]


@pytest.mark.parametrize(
    ("given", "middle", "spread", "kind"),
    [
        ({"soil": "sand", "grout": 7}, SAND + GROUT, 0, None),
        ({"Soil": " CLAY", "grout": "5.5"}, CLAY - GROUT / 2, 0, None),
        ({"soil": "clay", "grout": 9}, CLAY + 3 * GROUT, 0, "predictor_extrapolated"),
        ({"soil": "peat", "grout": 6}, 0, SPREAD, "class_never_seen"),
        ({"soil": "clay"}, CLAY, -GROUT * np.std([5, 6, 7]), "predictor_not_given"),
        ({"grout": 6}, AVERAGE, np.std([CLAY, CLAY, SAND]), "predictor_not_given"),
    ],
)
def test_a_band_moves_with_what_is_given_and_widens_with_what_is_not(
    known, given, middle, spread, kind
):
    found = known.predict(drive="E1", **TUNNEL, offsets=0, given=given)
    true = SMAX_MM * np.exp(middle - AVERAGE + spread * np.array([-Z, 0, Z]))
    assert list(found.max_settlement_mm) == pytest.approx(true, rel=0.012)
    assert [k for k in kinds(found.warnings) if k.startswith(("predictor", "class"))] == [
        kind
    ] * bool(kind)


@pytest.mark.usefixtures("few_draws")
def test_a_route_reads_its_predictors_and_a_new_class_is_one_class(known):
    rows = {"section": list("PQRS"), "soil": ["sand", None, "peat", "peat"], "grout": [7, 5, 6, 6]}
    route = known.predict(
        drive="E1",
        sections=pd.DataFrame(rows),
        **TUNNEL,
        offsets=0,
        limits=20,
        given={"soil": "clay"},
    )
    true = SMAX_MM * np.exp(np.array([SAND + GROUT, CLAY - GROUT, 0, 0]) - AVERAGE)
    assert list(route.sections["max_settlement_mm_median"]) == pytest.approx(true, rel=0.04)
    assert route.exceedance["probability"][0] == pytest.approx(route.sections["p_exceed"][2])


@pytest.mark.parametrize(
    ("given", "text"),
    [
        ({"soyl": "clay"}, "Did you mean 'soil'"),
        ({"grout": "a lot"}, "number"),
        ({"grout": "1,200"}, "number"),
    ],
)
def test_a_value_that_cannot_be_used_is_refused(known, given, text):
    with pytest.raises(InputError, match=text):
        known.predict(**TUNNEL, given=given)
    with pytest.raises(InputError, match="no predictors"):
        bayespeck.predict(model="peck", **TUNNEL, given=given)


def test_effects_are_factors_and_are_put_into_words(known):
    effects = known.effects().query("quantity == 'volume_loss'")
    assert effects[["predictor", "class"]].to_numpy().tolist() == [
        ["soil", "clay"],
        ["soil", "sand"],
        ["grout", None],
    ]
    assert list(effects["median"]) == pytest.approx(np.exp([CLAY - AVERAGE, SAND - AVERAGE, GROUT]))
    grout = effects_in_words(known, 0.9)[-1]
    assert grout.startswith("1 more grout: 18 % less settlement, 18 to 18; 18 % less volume loss")
    assert "地层损失率小 18 %" in grout.worded("zh")


def test_a_fit_finds_the_soil_and_the_grout(line, run, tmp_path):
    effects = (
        line.effects(level=0.99)
        .query("quantity == 'volume_loss'")
        .fillna({"class": "grout"})
        .set_index("class")
    )
    assert effects["lower"]["grout"] < GROUT_EFFECT < effects["upper"]["grout"]
    assert effects["median"]["grout"] < 0.95
    assert effects["median"][list(SOILS)].idxmin() == "gravel"
    asked = [
        "fit",
        LINE,
        "--predictor",
        "soil",
        "--predictor",
        "grout_m3",
        "--out",
        tmp_path / "a.nc",
    ]
    record = run(*asked, "--json").json["effects"]
    assert list(record[-1]) == [
        "predictor",
        "class",
        "quantity",
        "lower",
        "median",
        "upper",
        "set_by_prior",
    ]
    assert record[-1]["class"] is None
    loaded = bayespeck.load(tmp_path / "a.nc")
    assert_frame_equal(loaded.effects(), line.effects())
    assert_frame_equal(loaded.survey.sections, line.survey.sections, check_dtype=False)


@pytest.mark.usefixtures("few_draws")
def test_regions_are_compared_with_their_ground_allowed_for():
    """They are alike but for how much soft ground each has, which settles 2.5 times as much."""
    world = World(
        sections=(20, 20), volume_loss_pct=(0.5, 0.5), width_ratio=(0.5, 0.5), scatter=(0.15, 0.08)
    )
    table = world.but(offsets=(-12, -6, 0, 6, 12)).survey(1)
    soft = (table["section"].str[-3:].astype(int) % 5 == 0) == (table["region"] == "simulated-1")
    table = table.assign(soil=np.where(soft, "soft", "firm"))
    table["settlement_mm"] *= np.where(soft, 2.5, 1)
    calibration = bayespeck.fit(table, predictors=["soil"])
    found = calibration.compare(depth=15, diameter=6.2)
    assert found.pairs["median"][0] == pytest.approx(1, abs=0.15)
    assert "compared_in_the_same_ground" in kinds(found.warnings)
    # With no soil given, a region's own band is for its own mix: 80 or 20 % soft.
    a, b = (calibration.predict(region=f"simulated-{k}", depth=15, diameter=6.2) for k in (0, 1))
    assert a.max_settlement_mm["median"] / b.max_settlement_mm["median"] == pytest.approx(
        2.5**0.6, rel=0.15
    )


def test_a_survey_is_told_of_predictors_that_teach_little():
    rng = np.random.default_rng(1)
    table = pd.DataFrame(
        {"section": range(30), "region": ["A", "B"] * 15, "thrust": rng.normal(size=30)}
    )
    table = table.assign(
        axis_depth_m=20, diameter_m=6, max_settlement_mm=10, crew="one", code=[1, 2, 3] * 10
    )
    table = table.assign(
        machine=table["region"] + "x", torque=3 * table["thrust"] + 0.1 * rng.normal(size=30)
    )
    table.loc[0, ["thrust", "torque"]] = np.nan, -999
    survey = bayespeck.read_survey(
        table, predictors=["thrust", "torque", "machine", "crew", "code"]
    )
    assert kinds(require_predictors(survey.sections)) == [
        "predictor_has_blanks",
        "predictor_has_wild_values",
        "predictor_may_be_codes",
        "predictor_never_varies",
        "predictor_repeats_region",
        "predictors_repeat_each_other",
    ]
    with pytest.raises(InputError, match="30 classes"):
        bayespeck.fit(table.assign(crew=[f"c{k}" for k in range(30)]), predictors=["crew"])


@pytest.mark.usefixtures("few_draws")
def test_an_update_reads_the_predictors_and_expects_by_them(known, monkeypatch):
    monkeypatch.setattr("bayespeck.calibration._sampled", lambda *_: known)
    new = {"section": ["D", "E"], "soil": ["SAND", "peat"], "grout": [7, 6], "max_settlement_mm": 7}
    found = known.update(pd.DataFrame(new).assign(drive="E1", axis_depth_m=20, diameter_m=6))
    true = SMAX_MM * np.exp(np.array([SAND + GROUT, 0]) - AVERAGE)
    assert list(found.changes.readings["median"]) == pytest.approx(true, rel=0.03)


def test_a_simulated_survey_has_the_effects_that_it_states():
    simulation = bayespeck.simulate(regions=1, drives=0, sections=3000, points=1, predictors=True)
    true = {row["name"]: row["value"] for row in simulation.truth["parameters"]}
    rows = pd.DataFrame(simulation.truth["sections"])
    slope = stats.linregress(
        stats.zscore(rows["grout_m3"]),
        np.log(rows["section_trough_width_m"] / rows["axis_depth_m"]),
    )
    assert slope.slope == pytest.approx(true["predictor_2_width_effect"], abs=3 * slope.stderr)
    assert {"soil", "grout_m3"} <= set(simulation.survey.to_frame())
