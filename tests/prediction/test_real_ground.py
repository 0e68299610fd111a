"""The trough's tip, the ground's misfit and the size of collapses, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import trapezoid

import bayespeck
from tests.conftest import NANCHANG, ROOT
from tests.handmade import SMAX_MM, TUNNEL, handmade

Z = stats.norm.ppf(0.95)
EAST = {"region": "East", **TUNNEL}


@given(st.floats(0, 0.9))
def test_a_tip_keeps_the_depth_and_the_volume(share):
    x = np.linspace(-250, 250, 2001)
    found = bayespeck.trough(**TUNNEL, offsets=x, parameters={"tip_share": share})
    settlement = found.curve["settlement_mm"].to_numpy() / 1000
    assert trapezoid(settlement, x) == pytest.approx(0.01 * np.pi * 3**2, rel=1e-6)
    assert found.results["max_settlement_mm"] == pytest.approx(SMAX_MM)


def test_a_tip_reaches_the_band_the_slope_and_the_strains():
    x = np.linspace(0, 60, 2401)
    # A third of Smax lies in a bell a quarter as wide as the other, which is 4/3 of i wide.
    bells = SMAX_MM * (2 * np.exp(-0.5 * (x * 3 / 40) ** 2) + np.exp(-0.5 * (x * 3 / 10) ** 2)) / 3
    found = handmade(keeping=("tip",), tip_share=1 / 3).predict(**EAST, offsets=x[::400])
    assert found.band["median"].tolist() == pytest.approx(bells[::400], rel=1e-5)
    strain = np.gradient(-x * bells / 20_000, x)
    assert found.max_slope["median"] == pytest.approx(-np.gradient(bells, x).min() / 1000, rel=1e-3)
    assert found.max_tensile_strain["median"] == pytest.approx(strain.max(), rel=1e-3)
    assert found.max_compressive_strain["median"] == pytest.approx(-strain.min(), rel=1e-3)


def test_the_plain_curve_is_pecks_unless_a_tip_is_asked_for():
    found = bayespeck.trough(**TUNNEL, offsets=[10])
    assert found.curve["settlement_mm"][0] == pytest.approx(SMAX_MM * np.exp(-0.5))
    assert "tip_share" not in found.parameters
    with pytest.raises(bayespeck.InputError, match="fraction"):
        bayespeck.trough(**TUNNEL, parameters={"tip_share": 30})


def test_the_fitted_tips_at_nanchang_are_not_low_on_the_whole(nanchang):
    tips = pd.read_csv(NANCHANG).query("offset_m == 0").set_index("section")["settlement_mm"]
    fitted = nanchang.posterior["section_max_settlement_mm"].median(("chain", "draw")).to_series()
    assert (fitted / tips).mean() == pytest.approx(1, abs=0.04)


def test_the_misfit_is_in_the_grounds_band_and_chances_and_levelling_is_not():
    calibration = handmade(keeping=("misfit",), noise_fraction=0.1, noise_floor_mm=3.0)
    found = calibration.predict(**EAST, offsets=[0, 10, 25, 60], limits=[13])
    trough = SMAX_MM * np.exp(-0.5 * (found.band["offset_m"] / 10) ** 2)
    scale = 0.1 * np.minimum(SMAX_MM, 5 * trough)  # it fades out with the trough
    assert list(found.band["upper"]) == pytest.approx(list(trough + Z * scale), rel=0.01)
    assert found.max_settlement_mm["lower"] == pytest.approx(SMAX_MM * (1 - 0.1 * Z), rel=0.01)
    chance = stats.norm.sf(13, SMAX_MM, 0.1 * SMAX_MM)
    assert found.exceedance["probability"][0] == pytest.approx(chance, rel=0.04)
    allowed = found.allowed_volume_loss["volume_loss_pct"][0]
    assert allowed == pytest.approx(13 / (SMAX_MM * (1 + 0.1 * Z)), rel=0.01)
    # The whole trough has many places to stray, and a reading has the misfit only once.
    assert found.simultaneous_band["upper"][0] > SMAX_MM * (1 + 0.1 * 2.5)
    read = calibration.predict(**EAST, offsets=0, reading=True).band["upper"][0]
    assert read - SMAX_MM == pytest.approx(stats.t.ppf(0.95, 5) * np.hypot(3, 1.128), rel=0.03)


def test_a_monitored_sections_ground_passes_through_its_studs(nanchang):
    band = nanchang.predict(section="DBC244", offsets=[0, 3, 5.7]).band
    assert list(band["median"][:2]) == pytest.approx([19.12, 11.44], abs=0.5)
    width = band["upper"] - band["lower"]
    assert width[1] < width[2] / 1.5  # there is no stud at 5.7 m


def test_a_collapse_has_the_calibrated_size():
    calibration = handmade(keeping=("collapses",), collapse_share=0.1, collapse_times=6.0)
    chances = calibration.predict(
        **EAST, offsets=0, limits=SMAX_MM * np.array([2, 6, 8])
    ).exceedance
    spread = np.log(2) / Z * np.sqrt(1 - 0.75)
    true = 0.1 * stats.lognorm.sf([2, 6, 8], spread, scale=6)
    assert list(chances["probability"]) == pytest.approx(true, rel=0.1)


@pytest.mark.parametrize("number", [1, 2])
def test_an_earlier_calibration_keeps_its_own_model(number):
    recipe = bayespeck.load(ROOT / f"tests/saved/format-{number}.nc").recipe
    assert (recipe.shape.name, recipe.collapses.alike) == ("gaussian", 0)
    assert not recipe.likeness.used
    assert not recipe.noise.ground_misfit
