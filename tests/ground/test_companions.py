"""Slopes, strains, the passing face, twin bores and walls: check values and invariants."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayespeck
from bayespeck.ground import damage, trough
from bayespeck.ground.bores import Bore, Bores
from bayespeck.prediction.buildings import wall_strain

BASE = {"depth": 20, "diameter": 6}


def bores(*troughs):
    return Bores([Bore(*(np.array([float(value)]) for value in own)) for own in troughs])


def close(value):
    return pytest.approx(value, rel=2e-5)


def test_behind_the_face():
    found = bayespeck.trough(**BASE, along=[0, -10], face_distance=-10, offsets=0)
    assert found.longitudinal["settlement_mm"].tolist() == close([5.63991, 9.49022])
    assert found.curve["settlement_mm"].item() == close(9.49022)
    closed = bayespeck.trough(**BASE, along=[0, -500], parameters={"face_fraction": 0.3})
    assert closed.longitudinal["settlement_mm"].tolist() == close([0.3 * 11.27983, 11.27983])


def test_slope_and_horizontal_movement():
    one = bores((0.01127983, 10, 0, 20))
    assert one.movement(np.array([10, -10])).tolist() == close([-3.42078e-3, 3.42078e-3])
    assert [one.strain(10 * 3**0.5).item(), one.max_tension().item()] == close([2.51687e-4] * 2)
    assert [-one.slope(10).item(), one.max_slope().item()] == close([6.84156e-4] * 2)


def test_twin_bores():
    found = bayespeck.trough(**BASE, second_offset=15, offsets=[7.5, 0, 15])
    assert found.curve["settlement_mm"].tolist() == close([17.02892, 14.94185, 14.94185])
    assert found.results["max_settlement_mm"] == close(17.02892)


def test_burlands_beam():
    ground = bores((trough.max_settlement(0.015, 9, 4), 9, 0, 18))
    parts = ground.parts(-25, 6.5)
    bending, diagonal = damage.beam_strains(*parts, height=5.6, stiffness_ratio=2.6)
    assert parts.hogging[:2, 0].tolist() == [True, False]
    assert parts.deflection_ratio[:2, 0].tolist() == close([3.05002e-4, 6.52994e-4])
    assert parts.ground_strain[:2, 0].tolist() == close([5.72235e-4, -1.25380e-3])
    governing = [bending[0, 0], diagonal[1, 0]]
    assert governing == close([1.01229e-3, 4.05387e-4])
    assert damage.burland_category(governing).tolist() == [2, 0]
    assert wall_strain(ground, -25, 6.5, 5.6, 2.6).item() == close(1.01229e-3)


def test_the_worse_of_settlement_and_slope_sets_rankins_class():
    settlements, slopes = [0.009, 0.011, 0.051, 0.076, 0.001, 0.001, 0.001], [0] * 4
    slopes += [1 / 499, 1 / 199, 1 / 49]
    assert damage.rankin_class(settlements, slopes).tolist() == [0, 1, 2, 3, 1, 2, 3]


@given(st.floats(0.2, 5), st.floats(0.5, 2), st.floats(-45, 45))
def test_the_extremes_of_two_troughs_are_those_of_a_fine_grid(deeper, wider, apart):
    both = bores((0.01, 7, 0, 15), (0.01 * deeper, 7 * wider, apart, 15 * wider))
    x = np.linspace(-90, 90, 36_001)
    level, strain = both.settlement(x), np.gradient(both.movement(x), x)
    found = both.max_settlement(), both.max_slope(), both.max_tension(), both.max_compression()
    expected = level.max(), np.abs(np.gradient(level, x)).max(), strain.max(), -strain.min()
    assert np.ravel(found) == pytest.approx(expected, rel=2e-3)


@given(st.floats(-30, 10), st.floats(3, 40), st.floats(8, 30))
def test_a_wall_over_two_bores(start, length, apart):
    def strain(ground, start, end):
        return wall_strain(ground, start, end, 9, 12.5).item()

    end, half = start + length, (0.01, 7, 0, 15)
    whole = strain(bores((0.02, 7, 0, 15)), start, end)
    assert strain(bores(half, half), start, end) == pytest.approx(whole, rel=2e-3)
    right, left = (bores(half, (0.02, 8, side * apart, 17)) for side in (1, -1))
    assert strain(right, start, end) == pytest.approx(strain(left, -end, -start), rel=2e-3)
