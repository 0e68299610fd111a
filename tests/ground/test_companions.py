"""Slopes, strains, the passing face, twin bores and walls: closed forms and invariants.

Each expected value is worked out here, from the formula of the paper that its test names.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import bayespeck
from bayespeck.ground import damage, trough
from bayespeck.ground.bores import Bore, Bores
from bayespeck.ground.walls import wall_strain

BASE = {"depth": 20, "diameter": 6}
DEPTH, WIDTH = 20, 10  # the default reference trough has i = 0.5·z0 and a volume loss of 1 %


def peck(offset, volume_loss=0.01, radius=3, width=WIDTH):
    """In metres. Peck (1969): S = Smax·exp(−x²/2i²), whose area √(2π)·i·Smax is η·πR²."""
    greatest = volume_loss * np.pi * radius**2 / (np.sqrt(2 * np.pi) * width)
    return greatest * np.exp(-np.square(offset) / (2 * width**2))


def bores(*troughs):
    return Bores([Bore(*(np.array([float(value)]) for value in own)) for own in troughs])


def close(value):
    return pytest.approx(value, rel=2e-5)


def test_behind_the_face():
    """Attewell and Woodman (1982): S·Φ(d/i) at d behind the face, and so a half at the face."""
    final_mm = 1000 * peck(0)
    found = bayespeck.trough(**BASE, along=[0, -WIDTH], face_distance=-WIDTH, offsets=0)
    assert found.longitudinal["settlement_mm"].tolist() == close(final_mm * norm.cdf([0, 1]))
    assert found.curve["settlement_mm"].item() == close(final_mm * norm.cdf(1))
    # Another fraction at the face leaves the final settlement as it is.
    closed = bayespeck.trough(**BASE, along=[0, -500], parameters={"face_fraction": 0.3})
    assert closed.longitudinal["settlement_mm"].tolist() == close([0.3 * final_mm, final_mm])


def test_slope_and_horizontal_movement():
    """O'Reilly and New (1982): the ground moves toward the axis, by u = −x·S/z0.

    The strain du/dx = (S/z0)·(x²/i² − 1) is greatest at x = √3·i, and the slope x·S/i² at x = i.
    """
    one, inward = bores((peck(0), WIDTH, 0, DEPTH)), WIDTH * peck(WIDTH) / DEPTH
    assert one.movement(np.array([WIDTH, -WIDTH])).tolist() == close([-inward, inward])
    flank = np.sqrt(3) * WIDTH
    tension, slope = 2 * peck(flank) / DEPTH, peck(WIDTH) / WIDTH
    assert [one.strain(flank).item(), one.max_tension().item()] == close([tension] * 2)
    assert [-one.slope(WIDTH).item(), one.max_slope().item()] == close([slope] * 2)


def test_twin_bores():
    """The sum of two of Peck's troughs. Under 2i apart, they have a single peak, midway."""
    offsets = np.array([7.5, 0, 15])
    both_mm = 1000 * (peck(offsets) + peck(offsets - 15))
    found = bayespeck.trough(**BASE, second_offset=15, offsets=offsets)
    assert found.curve["settlement_mm"].tolist() == close(both_mm)
    assert found.results["max_settlement_mm"] == close(both_mm[0])


def test_burlands_beam():
    """Mair, Taylor and Burland (1996), for a masonry wall that is split at the inflection, x = −i.

    Δ/L = [L/(12y) + 3·I·E/(2·y·L·H·G)]·εb        εbt = εb + εh
    Δ/L = [1 + H·L²·G/(18·I·E)]·εd                εdt = 0.35·εh + √((0.65·εh)² + εd²)
    """
    depth, radius, width, height, stiffness = 18, 4, 9, 5.6, 2.6

    def part(start, end, y, inertia):
        """Δ/L, εh, εbt and εdt. The neutral axis lies y from the edge in tension."""
        x, length = np.linspace(start, end, 10_001), end - start
        level = peck(x, 0.015, radius, width)
        chord, moved = np.linspace(level[0], level[-1], len(x)), -x * level / depth
        ratio, stretch = np.abs(level - chord).max() / length, (moved[-1] - moved[0]) / length
        bent = ratio / (length / (12 * y) + 3 * inertia * stiffness / (2 * y * length * height))
        sheared = ratio / (1 + height * length**2 / (18 * inertia * stiffness))
        return ratio, stretch, bent + stretch, 0.35 * stretch + np.hypot(0.65 * stretch, sheared)

    hogging = part(-25, -width, y=height, inertia=height**3 / 3)
    sagging = part(-width, 6.5, y=height / 2, inertia=height**3 / 12)

    ground = bores((trough.max_settlement(0.015, width, radius), width, 0, depth))
    parts = ground.parts(-25, 6.5)
    bending, diagonal = damage.beam_strains(*parts, height=height, stiffness_ratio=stiffness)
    assert parts.hogging[:2, 0].tolist() == [True, False]
    found = np.array([parts.deflection_ratio, parts.ground_strain, bending, diagonal])
    assert found[:, 0, 0].tolist() == close(hogging)
    assert found[:, 1, 0].tolist() == close(sagging)
    # The strains that govern are 0.101 % and 0.041 %. Categories part at 0.05, 0.075 and 0.15 %.
    assert damage.burland_category([bending[0, 0], diagonal[1, 0]]).tolist() == [2, 0]
    assert wall_strain(ground, -25, 6.5, height, stiffness).item() == close(max(hogging[2:]))


def test_the_worse_of_settlement_and_slope_sets_rankins_class():
    """Rankin (1988): classes part at 10, 50 and 75 mm, and at slopes of 1/500, 1/200 and 1/50."""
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
