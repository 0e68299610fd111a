"""Mindlin's force and the shield's three parts, on the case of Liu et al. (2021)."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis.strategies import floats
from scipy.integrate import quad

import bayespeck
from bayespeck import InputError
from bayespeck.ground import mindlin, shield
from tests import integrals

RADIUS, MODULUS = 5.83, 710.22
CASE = {"model": "shanghai", "diameter": 11.66, "face_pressure": 1, "grout_pressure": 1}
across, depths, ratios = floats(-20, 20), floats(0.5, 30), floats(0, 0.5)
DOWN = (0, 0, 1)


def machine(depth=17.5, gradient=3.38):
    return shield.Shield(depth, RADIUS, np.radians(gradient), 12, 3, 0.37)


def per_kpa(part, placed, *point):
    return 1000 * part(placed, *point) / MODULUS


@pytest.mark.parametrize(
    ("x", "y", "z", "face", "grout", "loss"),
    [
        (0, 10, 0, -0.279070, 0.011874, 2.66009),
        (5, -13.5, 0, 0.133928, -0.135524, 11.07209),
        (3, 4, 6, -0.258571, 0.009486, 0),
        (8, -13.5, 9, 0.092695, -0.163029, 0),
    ],
)
def test_the_three_parts(x, y, z, face, grout, loss):
    found = bayespeck.trough(
        **CASE,
        face_depth=17.5,
        offsets=x,
        face_distance=y,
        point_depth=z,
        along=0,
        parameters={"volume_loss_pct": 0 if z else 0.5},
    )
    row = found.curve.iloc[0]
    assert (row["face_mm"], row["grout_mm"]) == pytest.approx((face, grout), abs=1e-6)
    assert row["loss_mm"] == pytest.approx(loss, abs=1e-5)
    assert row["settlement_mm"] == pytest.approx(face + grout + loss, abs=1e-5)
    assert found.results["shear_modulus_kpa"] == pytest.approx(MODULUS, abs=0.005)


def test_one_horizontal_force():
    assert mindlin.displacement((0, 4), 3, 10, (0, 1, 0), 0.37) == pytest.approx(-0.00262757, 2e-6)


@pytest.mark.parametrize(
    ("gradient", "peak", "printed"),
    [(0, 0.21230, 1.4), (3, 0.27147, 1.8), (6, 0.33237, 2.2), (9, 0.39451, 2.6)],
)
def test_peak_heave_from_the_face(gradient, peak, printed):
    y = np.arange(5, 15, 0.02)
    heave = -per_kpa(shield.face, machine(gradient=gradient), 0, y, 0)
    assert heave.max() == pytest.approx(peak, abs=1e-5)
    assert round(6.6 * heave.max(), 1) == printed
    assert gradient or y[heave.argmax()] == pytest.approx(11.1, abs=0.05)


def test_peak_heave_from_the_grout():
    y = np.arange(-18, -10, 0.02)
    heave = -per_kpa(shield.grout, machine(), 0, y, 0)
    assert heave.max() == pytest.approx(0.15283, abs=1e-5)
    assert y[heave.argmax()] == pytest.approx(-14.2, abs=0.05)
    assert round(22 * heave.max(), 1) == 3.4


@pytest.mark.parametrize(("depth", "missed"), [(17.5, 0.13), (8, 0.58)])
def test_the_papers_six_point_rule_misses_the_grout(depth, missed):
    nodes, weights = np.polynomial.legendre.leggauss(6)
    angle, back = np.meshgrid(np.pi * (1 + nodes), 13.5 + 1.5 * nodes)
    out, up = np.cos(angle), np.sin(angle)
    apart = (-RADIUS * out, back - 13.5)
    push = mindlin.displacement(apart, 0, depth - RADIUS * up, (out, 0, -up), 0.37)
    coarse = RADIUS * np.pi * 1.5 * weights @ push @ weights
    ours = shield.grout(machine(depth, 0), 0, -13.5, 0)
    assert abs(coarse / ours - 1) == pytest.approx(missed, abs=0.005)


def test_the_inferred_volume_loss_gives_the_papers_settlement():
    asked = {"model": "shanghai", "diameter": 11.66, "offsets": 0, "along": 0}
    near_tail = bayespeck.trough(**asked, face_depth=17.5).curve["settlement_mm"].item()
    final = bayespeck.trough(**asked, depth=17.5).curve["settlement_mm"].item()
    assert near_tail == pytest.approx(17.9, abs=0.05)
    assert final == pytest.approx(1000 * 4 * 0.63 * 0.008 * RADIUS**2 / 17.5)


def test_the_area_of_the_loss_is_not_its_volume():
    placed = machine(gradient=0)
    area, _ = quad(lambda x: shield.loss(placed, x, -1e7), -200, 200)
    assert area / (np.pi * RADIUS**2) == pytest.approx(1.165, abs=5e-4)


@pytest.mark.parametrize(("depth", "gradient"), [(RADIUS, 0), (RADIUS, 3.38), (6.3, -3.38), (8, 0)])
def test_the_integrals_hold_to_a_thousandth_of_their_peak(depth, gradient):
    """benchmarks/integrals.py tries many more points, some within a millimetre of the load."""
    placed = machine(depth, gradient)
    points = {
        "face": [(0, 0.1), (0.5, -0.4), (3, 2)],
        "grout": [(0.5, -13.1), (2, -13.7), (0, -15.1)],
    }
    for name, places in points.items():
        ours = getattr(shield, name)(placed, *np.transpose(places), 0)
        exact = [getattr(integrals, name)(placed, x, y, 0) for x, y in places]
        assert ours == pytest.approx(exact, abs=1e-3 * np.abs(exact).max())


def test_what_is_above_the_ground_carries_no_load():
    x, y = np.array([0, 9, 4]), np.array([5, -3, -13])
    for part in (shield.face, shield.grout):
        assert not part(machine(-7, 0), x, y, 0).any()
    # Far off, a face cut in half by the surface pushes like a point force at the half's centroid.
    force, centroid = (0, np.pi * RADIUS**2 / 2, 0), 4 * RADIUS / (3 * np.pi)
    point = mindlin.displacement((0, 400), 0, centroid, force, 0.37)
    assert shield.face(machine(0, 0), 0, 400, 0) == pytest.approx(point, rel=1e-3)


@given(floats(RADIUS, 30), floats(-9, 9), floats(0.5, 20), floats(0.5, 20))
def test_symmetries(depth, gradient, x, y):
    uphill, downhill = machine(depth, gradient), machine(depth, -gradient)
    for part in (shield.face, shield.grout):
        assert part(uphill, x, y, 0) == pytest.approx(part(uphill, -x, y, 0))
    # Turned about, a climbing face that pushes is a diving face that pulls.
    assert shield.face(uphill, x, y, 0) == pytest.approx(-shield.face(downhill, x, -y, 0))


@given(across, across, depths, depths, ratios)
def test_mindlin_is_reciprocal(dx, dy, z, c, nu):
    there = mindlin.displacement((dx + 41, dy), z, c, DOWN, nu)
    assert there == pytest.approx(mindlin.displacement((-dx - 41, -dy), c, z, DOWN, nu))


@given(floats(0.5, 20), depths, depths, ratios)
def test_a_horizontal_force_is_reciprocal_to_a_vertical_one(r, z, c, nu):
    """Mindlin's radial movement at depth c, under a vertical force at depth z."""
    r1, r2, k = np.hypot(r, c - z), np.hypot(r, c + z), 3 - 4 * nu
    radial = (c - z) / r1**3 + k * (c - z) / r2**3 + 6 * c * z * (c + z) / r2**5
    radial -= 4 * (1 - nu) * (1 - 2 * nu) / (r2 * (r2 + c + z))
    expected = r * radial / (16 * np.pi * (1 - nu))
    assert mindlin.displacement((-r, 0), z, c, (1, 0, 0), nu) == pytest.approx(expected)


@given(floats(0.5, 20), floats(0, 30), ratios)
def test_a_force_at_the_surface_is_boussinesqs_or_cerrutis(r, z, nu):
    d = np.hypot(r, z)
    boussinesq = (2 * (1 - nu) + z**2 / d**2) / (4 * np.pi * d)
    cerruti = r * (z / d**3 + (1 - 2 * nu) / (d * (d + z))) / (4 * np.pi)
    assert mindlin.displacement((r, 0), z, 0, DOWN, nu) == pytest.approx(boussinesq)
    assert mindlin.displacement((r, 0), z, 0, (1, 0, 0), nu) == pytest.approx(cerruti, abs=1e-12)


def test_a_section_sees_the_face_where_the_gradient_puts_it():
    asked = CASE | {"offsets": [0, 5], "face_distance": -13.5, "along": 0}
    section = bayespeck.trough(**asked, depth=17.5 + 13.5 * np.tan(np.radians(3.38))).curve
    snapshot = bayespeck.trough(**asked, face_depth=17.5).curve
    assert section.to_numpy() == pytest.approx(snapshot.to_numpy())


@pytest.mark.parametrize(("depth", "gradient"), [(RADIUS, 0), (6, -3), (8, 6), (17.5, 3.38)])
def test_the_extremes_of_a_passage_are_found(depth, gradient):
    asked = CASE | {"depth": depth, "gradient": gradient, "face_pressure": 40, "grout_pressure": 60}
    asked["parameters"] = {"volume_loss_pct": 0.1}
    found = bayespeck.trough(**asked, along=np.r_[-300:-30, -30:20:0.1])
    y, centreline = found.longitudinal.iloc[:, :2].to_numpy().T
    across = bayespeck.trough(
        **asked, face_distance=y[centreline.argmin()], offsets=np.arange(0, 8, 0.05), along=0
    )
    assert found.results["max_heave_mm"] > 0.98 * -across.curve["settlement_mm"].min() > 1
    assert found.results["max_settlement_mm"] > 0.98 * centreline.max()


def test_volume_from_the_gap():
    def loss(**parameters):
        found = bayespeck.trough(**CASE, face_depth=17.5, along=0, parameters=parameters)
        return found.parameters["volume_loss_pct"]

    # The ring between the bore and a circle smaller by the gap.
    assert loss(gap_mm=40) == pytest.approx(100 * (1 - ((11.66 - 0.04) / 11.66) ** 2))
    gap = (0.116 * 17.5 / 11.66 - 0.042) * 200 + 5
    assert loss(tail_void_mm=200, extra_gap_mm=5) == pytest.approx(loss(gap_mm=gap))
    with pytest.raises(InputError, match="just one of"):
        loss(gap_mm=40, volume_loss_pct=1)
