"""The slow part's curve in time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayespeck.ground.slow import TAILS, slow_progress

DAYS = np.array([0.5, 7, 30, 200])


def test_the_two_usual_curves_are_among_them():
    exponential = (1 - 2 ** (-DAYS / 40)) / (1 - 2 ** (-365 / 40))
    assert slow_progress(DAYS, 40, TAILS["exponential"]) == pytest.approx(exponential, rel=1e-4)
    hyperbola = DAYS / (40 + DAYS) * (40 + 365) / 365
    assert slow_progress(DAYS, 40, TAILS["hyperbola"]) == pytest.approx(hyperbola)


@given(st.floats(0.1, 500), st.floats(-1, 3))
def test_it_rises_from_nothing_at_the_face_to_all_at_a_year_and_no_further(half_time, tail):
    share = slow_progress(np.array([-20, 0, *DAYS, 365, 3000]), half_time, tail)
    assert share[[0, 1, -2, -1]] == pytest.approx([0, 0, 1, 1])
    assert (np.diff(share) >= 0).all()


@given(st.floats(-1, 1))
def test_half_has_come_at_the_half_time(tail):
    assert slow_progress(0.1, 0.1, tail) == pytest.approx(0.5, rel=1e-3)


def test_a_tail_of_minus_one_is_a_straight_line_that_stops():
    assert slow_progress(DAYS, 10, -1.0) == pytest.approx([0.025, 0.35, 1, 1])


@pytest.mark.parametrize("tail", [-1e-7, -1e-12, 1e-12, 1e-7])
def test_tails_beside_zero_give_the_exponential(tail):
    assert slow_progress(DAYS, 7, tail) == pytest.approx(1 - 2 ** (-DAYS / 7), rel=1e-4)
