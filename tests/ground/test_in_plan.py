"""A bore as a sum of lengths, the ground along a sampled line, and a pipe upon it."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayespeck.ground import profile, trough
from bayespeck.ground.bores import Bore, Bores
from bayespeck.ground.in_plan import flexible_pipe, lengths
from bayespeck.ground.in_plan.influence import Drawn, Influence
from bayespeck.ground.in_plan.lengths import Lengths
from bayespeck.ground.in_plan.sampled_line import SampledLine
from bayespeck.ground.walls import whole_and_cut

SMAX, WIDTH, DEPTH = 0.01127983, 10.0, 20.0


def test_a_length_of_20_m_over_its_middle_and_its_end():
    found = lengths.settlement(np.zeros(3), np.array([0, 10, -10]), 20.0, 1000 * SMAX, WIDTH)
    assert found == pytest.approx([7.70062, 5.38330, 5.38330], abs=1e-5)


def bowls(points, places, width, rightward):
    """The settlement and the movement at the places, summed over bowls 5 cm apart."""
    fine = np.vstack([np.linspace(a, b, 81)[:-1] for a, b in pairwise(points)])
    pieces = Lengths.between(np.vstack([fine, points[-1]]))
    toward = pieces.middle + rightward * pieces.rightward - places[:, None]
    volume = SMAX * WIDTH * np.sqrt(2 * np.pi) * pieces.length
    each = volume / (2 * np.pi * width**2) * np.exp(-(toward**2).sum(axis=-1) / (2 * width**2))
    return each.sum(axis=1), (each[..., None] * toward).sum(axis=1) / DEPTH


@given(
    radius=st.floats(100, 2000),
    narrower=st.floats(0.5, 2),
    shift=st.floats(-0.3, 0.3),
    angle=st.floats(0, np.pi),
    through=st.sampled_from([0, 1, 25]),
)
def test_a_draw_on_a_curve_and_past_its_end_is_the_sum_of_its_bowls(
    radius, narrower, shift, angle, through
):
    turn = np.arange(0, 200, 4) / radius
    points = radius * np.c_[np.sin(turn), 1 - np.cos(turn)]
    direction, ones = np.array([np.cos(angle), np.sin(angle)]), np.ones(len(points) - 1)
    places = points[through] + np.outer(np.arange(-20, 21, 2.5), direction)
    bell = Bore(SMAX * ones, WIDTH * ones, 0.0, DEPTH * ones)
    width = WIDTH / narrower
    drawn = Drawn(*(np.full((len(places), 1), v) for v in [*[np.log(narrower)] * 2, shift * width]))
    moved = Influence(Lengths.between(points), bell, places, direction).moved(drawn)
    settlement, movement = bowls(points, places, width, shift * width)
    peak = SMAX * narrower
    # A trough that lies off centre keeps its volume here, where shifted bowls would crowd.
    slack = 0.006 + 1.5 * abs(shift) * width / radius
    assert moved.settlement[:, 0] == pytest.approx(settlement, abs=slack * peak)
    assert moved.movement[:, 0] == pytest.approx(movement @ direction, abs=2 * slack * peak)


def test_a_trough_that_deepens_along_the_bore_draws_the_ground_that_way():
    """Bowls that grow as exp(k·y) lie, on average, k·i² ahead of the place that they sink."""
    ones, y = np.ones(80), np.arange(-4.0, 5)[:, None]
    straight = Lengths.between(np.c_[np.linspace(-200, 200, 81), np.zeros(81)])
    bell = Bore(SMAX * ones, WIDTH * ones, 0.0, DEPTH * ones)
    influence = Influence(straight, bell, np.c_[y, 0 * y], np.array([1.0, 0.0]))
    moved = influence.moved(Drawn(0.02 * y, 0 * y, 0 * y))
    assert moved.movement == pytest.approx(0.02 * WIDTH**2 / DEPTH * moved.settlement, rel=1e-4)


def sampled(ground, start, end, steps):
    step = (end - start) / steps
    x = start + step * np.arange(-1, steps + 2)[:, None]
    shares = np.max([-(((x - b.centre) / b.width) ** 2) / 2 for b in ground.each], axis=0)
    return SampledLine(step, *np.float32([ground.settlement(x), ground.movement(x), shares]))


@given(
    start=st.floats(-60, 10),
    length=st.floats(5, 120),
    apart=st.floats(7, 80),
    stiffness=st.sampled_from([2.6, 12.5]),
)
def test_a_sampled_wall_has_the_strains_of_the_exact_one(start, length, apart, stiffness):
    widths = np.array([7.0, 10.0, 14.0])
    ground = Bores([Bore(k * 0.02, widths, centre, DEPTH) for k, centre in ((1, 0), (0.6, apart))])
    line = sampled(ground, start, start + length, max(int(length / 1.5), 4))
    exact = whole_and_cut(ground, start, start + length, 8, stiffness)
    found = whole_and_cut(line, 0.0, length, 8, stiffness)
    assert np.max(found, axis=0) == pytest.approx(np.max(exact, axis=0), rel=0.03, abs=2e-6)


def test_a_pipe_across_pecks_trough():
    line = sampled(Bores([Bore(SMAX, np.array([WIDTH]), 0.0, DEPTH)]), -40, 40, 160)
    bending = flexible_pipe.bending_strain(line, 0.3)[:, 0]
    assert bending.max() == pytest.approx(0.3 * SMAX / WIDTH**2, rel=2e-3)
    assert bending[:55].max() == pytest.approx(0.446 * 0.3 * SMAX / WIDTH**2, rel=4e-3)
    assert flexible_pipe.tension(line).max() == pytest.approx(2.51687e-4, rel=2e-3)
    sag = SMAX - trough.settlement(4.0, SMAX, WIDTH)  # of a joint over the axis, with 4 m lengths
    assert flexible_pipe.joint_rotation(line, 8).max() == pytest.approx(2 * sag / 4, rel=1e-4)
    x = np.arange(-36, 36.1, 0.5)
    ahead, behind = (profile.horizontal_movement(x + d, SMAX, WIDTH, DEPTH) for d in (2, -2))
    opening = flexible_pipe.joint_opening(line, 8)[:, 0]
    assert opening == pytest.approx((ahead - behind).clip(0), abs=1e-8)
