"""Published summaries that give only a range or a bound."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from scipy import stats

import bayespeck
from bayespeck import InputError, read_survey
from bayespeck.importing.cells.numerals import bounds
from bayespeck.model.survey_model import SurveyModel
from bayespeck.recipes.recipe_files import load_recipe
from bayespeck.survey.columns import BOUND_OF
from tests.model.test_pymc import PLAIN


def cases(**columns):
    table = pd.DataFrame(columns).rename(columns={"smax": "Smax (mm)", "loss": "Volume loss (%)"})
    return table.assign(Case=table.index, axis_depth_m=20, diameter_m=6)


def bounded(survey):
    return [row.dropna().tolist() for _, row in survey.sections[list(BOUND_OF)].iterrows()]


@given(
    st.lists(st.decimals(-99, 99, places=1), min_size=2, max_size=2, unique=True),
    st.sampled_from(["-", " - ", "–", "~", "～", " to ", "至"]),
)
def test_a_range_is_read_in_order(ends, dash):
    assert list(map(float, bounds(f"{ends[0]}{dash}{ends[1]}"))) == sorted(map(float, ends))


@pytest.mark.parametrize(
    ("cell", "lower", "upper"),
    [
        *((cell, np.nan, 5) for cell in ("<5", "≤ 5 mm", "＜5", "小于5", "5以内", "up to 5")),
        *((cell, 30, np.nan) for cell in (">30", "≥30", "30以上")),
        ("5-12 mm", 5, 12),
        ("0,5-1,5", 0.5, 1.5),
    ],
)
def test_a_cell_gives_its_bounds_and_no_value(cell, lower, upper):
    survey = read_survey(cases(smax=[cell]))
    found = survey.sections.filter(like="max_settlement").to_numpy()[0]
    assert found == pytest.approx([np.nan, lower, upper], nan_ok=True)
    assert_frame_equal(read_survey(survey.to_frame()).sections, survey.sections)


def test_bounds_take_the_unit_and_the_sign_of_their_column():
    table = cases(smax=["-1.2", "-1~-2", "<0.5"]).rename(columns={"Smax (mm)": "Smax"})
    survey = read_survey(table, units={"max_settlement": "cm"})
    assert (survey.sections["max_settlement_mm"][0], bounded(survey)) == (12, [[], [10, 20], [5]])


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"smax": ["-9", "<-5"]}, "row 1: this bound on Smax .* as a size"),
        ({"smax": ["9", "14", "12", "-3~-1"]}, "row 3: this bound on Smax is of heave"),
        ({"loss": ["1-90"]}, "volume_loss_upper_pct is 90"),
        ({"loss": ["<0"]}, "hold no value above zero"),
        ({"loss": ["1-2-3"]}, "not a number"),
    ],
)
def test_a_bound_that_cannot_be_is_refused(columns, words):
    with pytest.raises(InputError, match=words):
        read_survey(cases(**columns))


def test_the_likelihood_is_the_chance_of_lying_between_the_bounds():
    table = cases(
        smax=["<5", ">30", "", "9"], loss=["", "", "0.5-1.0", "<0.1"], K=["", "0.4-0.6", "", "0.5"]
    )
    survey_model = SurveyModel(survey := read_survey(table), load_recipe("peck"))
    true = np.array([[5.5, 28, 9, 9], [10, 11, 10, 10], [1, 1, 1.1, 1]])
    error = stats.logistic(np.log(true), survey_model.family.summary_error / stats.logistic.std())

    def below(value):
        return error.cdf(np.log(value))

    expected = [
        below(5)[0, 0],
        (1 - below(30)[0, 1]) * (below(12) - below(8))[1, 1],
        (below(1) - below(0.5))[2, 2],
        1,  # two values fix the third
    ]
    assert np.exp(survey_model.bounds_log_chance(true)) == pytest.approx(expected)
    built = bayespeck.pymc_model(survey)
    names = ["stated_bounds", "section_max_settlement_mm", "section_trough_width_m"]
    theirs, greatest, width = pm.draw([built[name] for name in names], 1, 1, mode=PLAIN)
    true = [greatest, width, greatest / 10 * np.sqrt(2 * np.pi) * width / (np.pi * 3**2)]
    assert theirs == pytest.approx(survey_model.bounds_log_chance(true))


@pytest.mark.usefixtures("few_draws")
def test_a_fit_learns_from_bounds_alone_and_keeps_them(tmp_path):
    fitted = bayespeck.fit(cases(loss=["2-3"] * 6 + [">2"] * 2))
    assert 2 < fitted.posterior["volume_loss_pct"].median() < 3
    assert fitted.to_arviz()["log_likelihood"]["measured"].shape[-1] == 8
    fitted.save(tmp_path / "a.nc")
    assert bounded(bayespeck.load(tmp_path / "a.nc").survey) == [[2, 3]] * 6 + [[2]] * 2
