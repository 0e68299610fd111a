"""Second bores and early readings, from a table to a calibration. The surveys are simulated."""

import tomllib

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from scipy.optimize import curve_fit
from scipy.stats import norm, t

import bayespeck
from tests.conftest import ROOT
from tests.worlds import LATE_AT_THE_FACE, STAGED_CASES

PECK = ROOT / "models/peck.toml"
TWIN = STAGED_CASES["twin bores, final readings"]
# Under `peck`, a survey's noise and scatter also hint at its final settlement, because the noise
# grows with it and the fraction reached scatters. This recipe leaves those hints out.
WITHOUT_HINTS = """
based_on = "peck"
noise.fraction = [0.001, 0.003]
face.sections = [0.02, 0.04]
face.drives = [0.01, 0.02]
collapses.share = [1e-9, 1e-8]
"""
# A converged fit has 400 independent draws or more. Their 5 % point then has a standard error of
# √(0.05·0.95/400)/φ(1.645) = 0.106 standard deviations, which is 3.2 % of a 90 % interval's width.
# Four such errors are allowed at each end, and √2 times as much in the width.
END_ERROR = 4 * 0.032
WIDTH_ERROR = np.sqrt(2) * END_ERROR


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


def volume_loss_reached(section):
    """In per cent: the area of Peck's curve through the readings, over that of the tunnel."""
    (greatest_mm, width), _ = curve_fit(
        lambda x, greatest, width: greatest * np.exp(-(x**2) / (2 * width**2)),
        section["offset_m"],
        section["settlement_mm"],
        p0=(3, 7),
    )
    area = np.sqrt(2 * np.pi) * abs(width) * greatest_mm / 1000
    return 100 * area / (np.pi * section["diameter_m"].iloc[0] ** 2 / 4)


def final_volume_loss_by_bayes_rule(table, count=400_000):
    """Each region's 5, 50 and 95 % points of ln η, from readings at the face, with no sampler.

    Such readings measure η times the fraction reached. So draw both from the recipe's priors, and
    weigh each draw by Student's t for the mean logarithm of what the region's sections reached.
    """
    rng, recipe = np.random.default_rng(0), tomllib.loads(PECK.read_text("utf-8"))

    def normal(ends, size):
        return rng.normal(np.mean(ends), np.ptp(ends) / (2 * norm.ppf(0.95)), size)

    def regions(prior, link):
        spread = np.exp(normal(np.log(prior["between_regions"]), (count, 1)))
        return normal(link(prior["typical"]), (count, 1)) + spread * rng.normal(size=(count, 2))

    loss = regions(recipe["parameters"]["volume_loss_pct"], np.log)
    fraction = norm.logcdf(regions(recipe["face"]["fraction"], norm.ppf))
    sections = table.groupby(["region", "section"])[["offset_m", "settlement_mm", "diameter_m"]]
    reached = np.log(sections.apply(volume_loss_reached))
    by_region = reached.groupby("region")
    error = np.sqrt((by_region.var() / by_region.size()).mean())
    misses = (loss + fraction - by_region.mean().to_numpy()) / error
    weights = t.pdf(misses, len(reached) - 2).prod(axis=1)
    likely = rng.choice(count, count, p=weights / weights.sum())
    return np.quantile(loss[likely], [0.05, 0.5, 0.95], axis=0).T


def test_early_readings_are_not_taken_as_final():
    table, truth = LATE_AT_THE_FACE.survey(1), np.array(LATE_AT_THE_FACE.volume_loss_pct)
    early, as_final = bayespeck.fit(table), bayespeck.fit(table.drop(columns="face_distance_m"))
    loss, draws = early.posterior["volume_loss_pct"], ("chain", "draw")
    lowest, lower, upper, highest = loss.quantile([0.005, 0.05, 0.95, 0.995], draws).to_numpy()
    assert ((lowest < truth) & (truth < highest)).all()
    assert (lower > 0.3 * truth).all()
    # Hints in the noise may narrow the intervals, but cannot supply as much as the priors do.
    widths = np.log(upper / lower) / np.ptp(final_volume_loss_by_bayes_rule(table), axis=1)
    assert ((np.sqrt(0.5) < widths) & (widths < 1 + WIDTH_ERROR)).all(), widths
    # The readings fix only the product, which is the volume loss that they show if taken as final.
    assert (loss * early.posterior["face_fraction"]).median(draws).to_numpy() == pytest.approx(
        as_final.posterior["volume_loss_pct"].median(draws).to_numpy(), rel=0.1
    )
    assert early.summary().query("name == 'face_fraction'")["set_by_prior"].all()


def test_90_per_cent_intervals_from_early_readings_are_those_of_bayes_rule(tmp_path):
    """How often such intervals hold the truth is counted in benchmarks/recovery.py."""
    (recipe := tmp_path / "without-hints.toml").write_text(WITHOUT_HINTS)
    table = LATE_AT_THE_FACE.survey(1)
    summary = bayespeck.fit(table, model=recipe).summary().dropna(subset="region")
    loss = summary[summary["name"] == "volume_loss_pct"]
    found = np.log(loss[["lower", "median", "upper"]].to_numpy())
    expected = final_volume_loss_by_bayes_rule(table)
    widths = np.ptp(expected, axis=1)
    assert found == pytest.approx(expected, abs=END_ERROR * widths.mean())
    assert np.ptp(found, axis=1) == pytest.approx(widths, rel=WIDTH_ERROR)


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
