"""Predictions from hand-made draws, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from bayespeck import InputError
from tests.conftest import warned
from tests.handmade import GOOD, SMAX_MM, TUNNEL, handmade

EAST = {"region": "East", **TUNNEL}


def lognormal(spread, level=0.9, median=SMAX_MM):
    bounds = stats.lognorm.ppf([(1 - level) / 2, 0.5, (1 + level) / 2], spread, scale=median)
    return pytest.approx(bounds, rel=0.012)


def test_with_no_scatter_the_band_is_pecks_curve():
    band = handmade().predict(**EAST, offsets=[10, 0, -20]).band.set_index("offset_m")
    assert list(band.index) == [10, 0, -20]
    for bound in band:
        assert band[bound].tolist() == pytest.approx(SMAX_MM * np.exp([-0.5, 0, -2]), rel=1e-6)


@pytest.mark.parametrize("correlation", [-0.8, 0, 0.8])
@pytest.mark.parametrize("level", [0.5, 0.95])
def test_max_settlement_spreads_as_the_difference_of_the_two_scatters(correlation, level):
    calibration = handmade(
        volume_loss_scatter=0.4, width_scatter=0.2, scatter_correlation=correlation
    )
    prediction = calibration.predict(**EAST, level=level, limits=[10, 20], offsets=0)
    spread = np.sqrt(0.4**2 + 0.2**2 - 2 * correlation * 0.4 * 0.2)
    assert prediction.max_settlement_mm.tolist() == lognormal(spread, level)
    assert prediction.exceedance["probability"].tolist() == pytest.approx(
        stats.lognorm.sf([10, 20], spread, scale=SMAX_MM), abs=0.004
    )


@pytest.mark.parametrize(
    ("asked", "question", "spread", "factor"),
    [
        ({"section": "B"}, "monitored_section", 1e-9, 5),
        ({"drive": "W1", **TUNNEL}, "new_section", 0.2, 2 * 1.5),
        ({"region": "West", **TUNNEL}, "new_drive", np.hypot(0.2, 0.3), 2),
        ({"new_region": True, **TUNNEL}, "new_region", np.linalg.norm([0.2, 0.3, 0.4]), 1),
    ],
)
def test_each_question_adds_one_level_of_scatter(asked, question, spread, factor):
    calibration = handmade(
        section_max_settlement_mm=[1, 5 * SMAX_MM],
        volume_loss_pct=[0.1, 2],
        drive_volume_loss_factor=[0.1, 1.5],
        volume_loss_scatter=[0.9, 0.2],
        volume_loss_scatter_typical=0.2,
        volume_loss_between_drives=0.3,
        volume_loss_pct_between_regions=0.4,
    )
    prediction = calibration.predict(**asked, offsets=0)
    assert prediction.question == question
    assert prediction.max_settlement_mm.tolist() == lognormal(spread, median=factor * SMAX_MM)


def test_a_reading_adds_students_t_but_not_to_the_risk():
    calibration = handmade(noise_floor_mm=0.6, noise_fraction=0.1)
    prediction = calibration.predict(**EAST, offsets=100, reading=True, limits=11.3)
    expected = stats.t.ppf([0.05, 0.5, 0.95], 5, scale=np.hypot(0.6, 0.1 * SMAX_MM))
    assert prediction.band.iloc[0, 1:].tolist() == pytest.approx(expected, abs=0.05)
    assert prediction.exceedance["probability"].item() == 0.5 / 100_000  # half a draw


def test_an_absurd_scatter_in_a_new_region_leaves_every_figure_finite():
    calibration = handmade(volume_loss_scatter_between_regions=9, width_scatter_between_regions=9)
    found = calibration.predict(new_region=True, **TUNNEL, second_offset=15, limits=30)
    assert np.isfinite([*found.max_settlement_mm, *found.max_slope, *found.band["upper"]]).all()


def test_a_wandering_centre_lowers_the_axis_but_not_the_maximum():
    prediction = handmade(centre_scatter=0.5).predict(**EAST, offsets=0)
    assert prediction.max_settlement_mm["lower"] == pytest.approx(SMAX_MM)
    drop = np.exp(-(0.5**2) * stats.chi2.ppf(0.95, 1) / 2)
    assert prediction.band["lower"].item() == pytest.approx(SMAX_MM * drop, rel=0.01)


def test_below_the_surface_the_band_is_mairs_trough():
    asked = EAST | {"offsets": [0, 6.75], "limits": 20, "point_depth": 10}
    prediction, text = warned(lambda: handmade(volume_loss_scatter=0.3).predict(**asked))
    assert prediction.max_settlement_mm.tolist() == lognormal(0.3, median=16.71086)
    assert prediction.band.iloc[1, 1:].tolist() == lognormal(0.3, median=16.71086 * np.exp(-0.5))
    assert prediction.exceedance["probability"].item() == pytest.approx(
        stats.lognorm.sf(20, 0.3, scale=16.71086), abs=0.004
    )
    assert "drawn from clays" in text


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"volume_loss_pct": 9}, "volume_loss_pct 9 against about 0.6"),
        ({"width_ratio": 0.1}, "width_ratio 0.1 against"),
        ({"volume_loss_between_drives": 1.5}, "volume_loss_between_drives 1.5 against"),
    ],
)
def test_a_posterior_that_the_priors_all_but_rule_out_is_reported(changes, named):
    (warning,) = handmade(**changes).predict(**EAST, offsets=0).warnings
    assert "contradict the priors of recipe peck" in warning
    assert named in warning


def test_an_answer_depends_on_the_seed_but_not_on_what_else_is_asked():
    calibration = handmade(volume_loss_scatter=0.3)
    one = calibration.predict(**EAST, offsets=[4], reading=True).band
    assert one.equals(calibration.predict(**EAST, offsets=[4, 0], reading=True, limits=9).band[:1])
    assert not one.equals(calibration.predict(**EAST, offsets=[4], reading=True, seed=2).band)


@pytest.mark.parametrize(
    ("convergence", "asked", "warning"),
    [
        (GOOD, EAST, ""),
        (
            GOOD,
            EAST | {"depth": 30},
            "axis depth 30 m lies outside what was calibrated in region East",
        ),
        (GOOD, EAST | {"diameter": 12}, "diameter 12 m lies outside"),
        (replace(GOOD, max_rhat=1.02), EAST, "DID NOT CONVERGE"),
        (replace(GOOD, min_tail_ess=399), EAST, "too few independent draws"),
        (replace(GOOD, divergences=1), EAST, "1 divergence"),
        (replace(GOOD, unsettled_sections=("B",)), {"section": "B"}, "disagree about section B"),
        (replace(GOOD, unsettled_sections=("B",)), {"section": "007"}, ""),
    ],
)
@pytest.mark.usefixtures("few_draws")
def test_warnings(convergence, asked, warning):
    prediction, text = warned(lambda: handmade(convergence).predict(**asked, offsets=0))
    assert warning in text
    assert bool(text) == bool(warning)
    assert text == "\n".join(prediction.warnings)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        (TUNNEL, "say which region with `region`: East, West"),
        (EAST | {"region": "east"}, "Did you mean 'East'.*new_region=True"),
        (EAST | {"drive": "W1"}, "region East has no drive 'W1'"),
        (EAST | {"new_region": True}, "cannot go with `region`"),
        (EAST | {"section": "007"}, "has its own depth"),
        ({"region": "East"}, "`depth` and `diameter`"),
        (EAST | {"depth": 2}, "less than the radius"),
        (EAST | {"depth": np.nan}, "`depth` is nan"),
        (EAST | {"level": 90}, "write 0.9 for 90 %"),
        (EAST | {"limits": [-30]}, "positive downward"),
        (EAST | {"offsets": []}, "`offsets` lists nothing"),
        (EAST | {"seed": -1}, "seed -1"),
    ],
)
@pytest.mark.usefixtures("few_draws")
def test_a_question_that_cannot_be_answered_says_why(asked, message):
    with pytest.raises(InputError, match=message):
        handmade().predict(**asked)
