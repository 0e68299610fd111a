"""Second bores and early readings, from a table to a calibration. The surveys are simulated."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy.stats import binom

import bayespeck
from tests.worlds import LATE_AT_THE_FACE, STAGED_CASES

TWIN = STAGED_CASES["twin bores, final readings"]


def assert_recovered(calibration, truths, widest):
    assert calibration.convergence.converged
    summary = calibration.summary(level=0.99).dropna(subset="region")
    for name, truth in truths.items():
        rows = summary[summary["name"] == name]
        assert ((rows["lower"] < truth) & (truth < rows["upper"])).all(), rows
        assert (rows["upper"] / rows["lower"] < widest).all(), rows
        assert not rows["set_by_prior"].any()


def test_both_bores_volume_losses_are_recovered(tmp_path):
    calibration = bayespeck.fit(TWIN.survey(1))
    truths = {name: np.array(getattr(TWIN, name)) for name in ("volume_loss_pct", "second_factor")}
    truths["second_volume_loss_pct"] = truths["volume_loss_pct"] * truths["second_factor"]
    assert_recovered(calibration, truths, widest=2)
    pairs = calibration.compare().pairs.set_index("parameter")
    assert pairs.loc["second_factor", "p_greater"] > 0.99

    calibration.save(tmp_path / "a.nc")
    loaded, rows = bayespeck.load(tmp_path / "a.nc"), calibration.survey.readings[:11]
    band = loaded.predict(section="S0-000", offsets=rows["offset_m"], reading=True, level=0.99).band
    assert rows["settlement_mm"].between(band["lower"], band["upper"]).all()


def test_the_fraction_at_the_face_is_recovered():
    world = STAGED_CASES["read as the face passes"]
    truths = {name: np.array(getattr(world, name)) for name in ("volume_loss_pct", "face_fraction")}
    assert_recovered(bayespeck.fit(world.survey(1)), truths, widest=2)


def test_early_readings_are_not_taken_as_final():
    table, truth = LATE_AT_THE_FACE.survey(1), np.array(LATE_AT_THE_FACE.volume_loss_pct)
    early, as_final = bayespeck.fit(table), bayespeck.fit(table.drop(columns="face_distance_m"))
    loss, draws = early.posterior["volume_loss_pct"], ("chain", "draw")
    lowest, lower, highest = loss.quantile([0.005, 0.05, 0.995], draws).to_numpy()
    assert ((lowest < truth) & (truth < highest)).all()
    assert (lower > 0.3 * truth).all()
    # The readings fix only the product, which is the volume loss that they show if taken as final.
    assert (loss * early.posterior["face_fraction"]).median(draws).to_numpy() == pytest.approx(
        as_final.posterior["volume_loss_pct"].median(draws).to_numpy(), rel=0.1
    )
    assert early.summary().query("name == 'face_fraction'")["set_by_prior"].all()


def test_90_per_cent_intervals_from_early_readings_hold_the_final_volume_loss():
    truth, held = np.array(LATE_AT_THE_FACE.volume_loss_pct), []
    for seed in range(1, 11):
        summary = bayespeck.fit(LATE_AT_THE_FACE.survey(seed)).summary().dropna(subset="region")
        loss = summary[summary["name"] == "volume_loss_pct"]
        held += list((loss["lower"] < truth) & (truth < loss["upper"]))
    assert sum(held) >= binom.ppf(0.01, len(held), 0.9)


@pytest.mark.parametrize("name", STAGED_CASES)
def test_a_staged_survey_reads_back_unchanged(name):
    table = STAGED_CASES[name].but(sections=2).survey(1)
    survey = bayespeck.read_survey(table)
    assert len(survey.readings) == len(table)
    assert survey.readings["with_second"].count() == len(
        table.filter(like="second").dropna(how="all")
    )
    again = bayespeck.read_survey(survey.to_frame())
    assert_frame_equal(again.readings, survey.readings)
    assert_frame_equal(again.sections, survey.sections)


def test_a_second_bore_written_once_holds_for_the_section(table):
    table["second_offset_m"] = np.where(table.index == 0, 13, np.nan)
    survey = bayespeck.read_survey(table)
    twin = survey.readings["section"] == table["section"][0]
    assert (survey.readings["with_second"].notna() == twin).all()
    assert survey.sections["second_axis_depth_m"].dropna().tolist() == [table["axis_depth_m"][0]]
