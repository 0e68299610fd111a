"""The likelihood of timed readings, against docs/model.md written out with SciPy."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from bayespeck.model import noise
from bayespeck.model.hierarchy import family_of
from bayespeck.model.visits import Visits
from bayespeck.recipes.recipe_files import load_recipe

VALUES = {
    "section_max_settlement_mm": 12.0,
    "section_trough_width_m": 7.0,
    "section_second_max_settlement_mm": 9.0,
    "section_second_trough_width_m": 8.0,
    "section_centre_m": 0.5,
    "section_face_shift": -0.4,
    "section_slow_share": 0.45,
    "section_slow_half_time_days": 6.0,
    "section_pace_m_per_day": 5.0,
    "slow_tail": 0.5,
    "noise_floor_mm": 0.3,
    "noise_lasting": 0.8,
    "noise_fraction": 0.07,
    "noise_wobble": 0.01,
    "noise_carry_over": 0.7,
    "noise_degrees_of_freedom": 6.0,
}
SITE = {"axis_depth": 15.0, "radius": 3.0, "second_offset": 14.0, "second_axis_depth": 15.0}
NAN = np.nan
# As the survey has each reading; and then y and t for the first bore, and for the second.
MOMENTS = [
    ((10, 0, NAN, NAN), (10, 0), None),
    ((-4, 3, NAN, NAN), (-4, 3), None),
    ((NAN, -1, NAN, NAN), (5, 0), None),
    ((NAN, 4, NAN, NAN), (-20, 4), None),
    ((-30, NAN, NAN, NAN), (-30, 6), None),
    ((-3, 1, 1, 20), (-np.inf, 20), (-3, 1)),
    ((-9, 2, 1, NAN), (-np.inf, 365), (-9, 2)),
    ((NAN, NAN, 1, NAN), (-np.inf, 365), (-np.inf, 365)),
]
# The day of each, out of order. Those with no days since the face are not timed.
DAYS_READ = np.array([3, 6, 0, 7, 8, 12, 10, 11])
START = pd.Timestamp("2024-01-01")


def share(ahead, days, width):
    def curve(t):
        return 1 - (1 + (2**0.5 - 1) * t / 6) ** -2

    return 0.55 * stats.norm.cdf(-0.4 - ahead / width) + 0.45 * curve(days) / curve(365)


def test_a_studs_readings_are_one_multivariate_t_about_the_share_reached():
    first = np.array([share(*moment, 7) for _, moment, _ in MOMENTS])
    second = np.array([share(*moment, 8) if moment else 0 for *_, moment in MOMENTS])
    ground = 12 * np.exp(-(2.5**2) / 98) * first + 9 * np.exp(-(11.5**2) / 128) * second
    columns = ["face_distance_m", "days_since_face", "with_second", "days_since_first_face"]
    readings = pd.DataFrame([moment for moment, *_ in MOMENTS], columns=columns).assign(
        region="", drive="", section="A", point="", offset_m=3.0, point_depth_m=NAN
    )
    readings["date"] = START + pd.to_timedelta(DAYS_READ, "D")
    readings["settlement_mm"] = ground + np.sin(range(len(ground)))
    family = family_of(load_recipe("peck").gaussian())
    likelihood, values = family.at_one_section(readings, VALUES, SITE)
    assert likelihood.expected(values)[0] == pytest.approx(ground, rel=1e-4)

    size, reached = np.hypot(12, 9), (12 * first + 9 * second) / 21
    timed = readings["days_since_face"].notna().to_numpy()
    carried = 0.7 ** np.abs(DAYS_READ[:, None] - DAYS_READ)
    alike = np.where(np.outer(timed, timed), carried, np.eye(len(ground)))
    shape = (0.3**2 + (0.01 * size) ** 2) * alike + (0.8 * 0.3) ** 2
    shape += (0.07 * size) ** 2 * np.outer(reached, reached)
    written = stats.multivariate_t.logpdf(readings["settlement_mm"], ground, shape, 6)
    assert likelihood.log_density(values) == pytest.approx(written, rel=1e-4)


def visits_on(days, studs):
    dated = pd.DataFrame({"date": START + pd.to_timedelta(days, "D"), "days_since_face": days})
    return Visits(dated, np.array(studs))


@given(st.lists(st.tuples(st.floats(0, 40), st.integers(0, 2)), min_size=2), st.floats(0.01, 0.99))
def test_the_new_parts_of_accumulated_errors_are_those_that_were_put_in(read, carry_over):
    visits, values = (
        visits_on(*map(np.array, zip(*read, strict=True))),
        {"noise_carry_over": carry_over},
    )
    new = np.cos(np.arange(len(read)))
    (found,), _ = visits.new_parts(values, visits.accumulated(values, new))
    assert found == pytest.approx(new, abs=1e-9)


def test_an_error_carries_over_to_its_own_stud_alone_and_a_few_hours_count_as_a_day():
    visits = visits_on(np.array([0, 1, 0.25, 2.25]), [0, 1, 0, 0])
    found = visits.accumulated({"noise_carry_over": 0.5}, np.array([1.0, 0, 0, 0]))
    assert found == pytest.approx([1, 0, 0.5, 0.125])


def test_errors_are_drawn_as_stated_and_a_studs_own_parts_are_found_again():
    """So the parts that are drawn given the errors go with those errors as the true ones do."""
    count, reached, days = 200_000, np.array([0.0, 0.5, 0.9]), np.array([3, 0, 1])
    values = {"noise_degrees_of_freedom": 12.0, "noise_carry_over": 0.7}
    visits, rng = visits_on(days, [0, 0, 0]), np.random.default_rng(1)
    scales = noise.StudScales(*np.array([[0.3], [0.4], [1.0]]))
    errors = noise.draw_errors(values, scales, np.tile(reached, (count, 1)), visits, rng)
    own = noise.StudErrors(values, scales, errors, reached, visits).draw(rng)
    found = np.cov(np.hstack([errors, own.datum, own.misfit]).T) * 10 / 12
    loadings = np.array([[0.4, 0], [0.4, 0.5], [0.4, 0.9], [0.4, 0], [0, 1.0]])
    stated = loadings @ loadings.T
    stated[:3, :3] += 0.09 * 0.7 ** np.abs(days[:, None] - days)
    assert found == pytest.approx(stated, abs=0.012)
    assert np.mean(own.fresh**2) == pytest.approx(0.09 * 12 / 10, rel=0.01)
