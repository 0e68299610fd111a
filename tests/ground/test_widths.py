"""The width laws, against each paper's figures (recomputed where it misprints) and invariants."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis.strategies import floats, integers, lists, tuples
from scipy.integrate import quad

import bayespeck
from bayespeck.ground import mindlin, regression, trough, width
from tests.conftest import ROOT

GUANGZHOU = [(1.04, 12.5), (0.5, 5.5), (3, 13.3), (1.5, 19.5), (1, 16.1), (6, 37.1)]
logs = lists(tuples(floats(0.2, 8), floats(0, 60)), min_size=1, max_size=6)
shares = floats(0, 1)


def layers(log):
    return pd.DataFrame(log, columns=["thickness_m", "friction_angle_deg"])


def results(model, depth, radius, loss, **more):
    parameters = {"volume_loss_pct": loss} | more.pop("parameters", {})
    return bayespeck.trough(
        model=model, depth=depth, diameter=2 * radius, parameters=parameters, **more
    ).results


def layered(log, depth, radius, z):
    thickness, angle = np.array(log).T
    return width.layered(depth, radius, thickness, np.radians(angle), z)


def test_nanchangs_design_section_from_its_layers():
    found = bayespeck.trough(
        model="friction",
        depth=14.1,
        diameter=6.2,
        layers=ROOT / "data/nanchang-layers.csv",
        parameters={"volume_loss_pct": 0.532},
    )
    assert found.site["friction_angle_deg"] == pytest.approx(28.66, abs=0.005)
    assert found.results["trough_width_m"] == pytest.approx(5.677, abs=5e-4)
    assert found.results["max_settlement_mm"] == pytest.approx(11.29, abs=0.005)
    assert "from the surface down to 31 m" in found.warnings[0]


def test_nanchangs_envelope_is_a_from_one_and_a_half_to_three():
    for alpha, a in ((0.397, 1.5), (1.780, 3.0)):
        found = results("nanchang", 14.1, 3.1, 0.532, parameters={"alpha": alpha})
        assert np.log(found["max_settlement_mm"]) == pytest.approx(a, abs=1e-3)


def test_nanjings_worked_section():
    greatest, i = regression.trough_of(2.26309, 0.01928)
    assert (greatest, i) == (pytest.approx(9.6127, abs=1e-4), pytest.approx(7.202, abs=5e-4))
    # The printed i disagrees with that b, but it fixes the paper's unstated reference.
    found = results("nanjing", 12, 3.2, 1.0, parameters={"alpha": 0.506, "beta": 0.918})
    assert found["trough_width_m"] == pytest.approx(6.2791, abs=5e-4)
    assert found["volume_loss_pct"] == pytest.approx(0.47, abs=0.006)


@pytest.mark.parametrize(("alpha", "beta"), [(0.9, 1.0), (0.5, 0.6)])
def test_alpha_scales_the_depth_and_beta_the_width(alpha, beta):
    found = results("corrected", 20, 3, 1, parameters={"alpha": alpha, "beta": beta})
    assert list(found.values())[:3] == pytest.approx([11.27983 * alpha, 10 * beta, alpha * beta])


def test_guangzhou():
    found = results("layered", 13.04, 3, 1.2, layers=layers(GUANGZHOU))
    assert found["trough_width_m"] == pytest.approx(9.635, abs=5e-4)
    assert found["max_settlement_mm"] == pytest.approx(14.05, abs=0.005)
    assert found["volume_m3_per_m"] == pytest.approx(0.339, abs=5e-4)
    assert found == bayespeck.trough(model="guangzhou", depth=13.04, diameter=6).results


@pytest.mark.parametrize(
    ("angle", "z", "radius", "expected"),
    [
        (5.5, 0, 3, 5.589),
        (19.5, 0, 3, 6.842),
        (37.1, 0, 3, 9.216),
        (19.5, 3, 3, 5.148),
        (19.5, 6, 3, 3.455),
        (19.5, 0, 1.5, 6.243),
        (19.5, 0, 4.5, 7.440),
    ],
)
def test_uniform_ground(angle, z, radius, expected):
    found = results("layered", 10, radius, 1.2, friction_angle=angle, point_depth=z)
    assert found["trough_width_m"] == pytest.approx(expected, abs=5e-4)


def test_the_two_laws_disagree_about_friction():
    def change(model):
        low, high = (results(model, 14, 3, 1, friction_angle=angle) for angle in (20, 30))
        return high["trough_width_m"] - low["trough_width_m"]

    assert change("friction") < 0 < change("layered")


@pytest.mark.parametrize(
    ("city", "top", "soil", "equivalent", "i", "greatest"),
    [
        ("suzhou", 0.76, 12.14, 14.078, 8.485, 22.52),
        ("beijing", 0.67, 9.33, 11.038, 6.912, 39.49),
        ("beijing", 0.67, 11.83, 13.538, 8.478, 32.20),
    ],
)
def test_pavement(city, top, soil, equivalent, i, greatest):
    assert width.equivalent_depth(top + soil, top, 2.55, 1) == pytest.approx(equivalent, abs=6e-4)
    found = bayespeck.trough(model=city, depth=top + soil, diameter=6.6).results
    assert found["trough_width_m"] == pytest.approx(i, abs=5e-4)
    assert found["max_settlement_mm"] == pytest.approx(greatest, abs=0.005)


def test_least_squares_on_liaos_simulated_rows():
    rows = pd.read_csv(ROOT / "data/simulated-liao-pavement.csv")
    top, depth, angle = rows["pavement_m"], rows["axis_depth_m"], np.radians(23)
    i = 1000 * trough.max_settlement(0.014, 1, 3.3) / rows["max_settlement_mm"]
    terms = [width.pavement(depth, top, angle, k1=k1, k2=1 - k1) for k1 in (1, 0)]
    assert np.linalg.lstsq(np.transpose(terms), i)[0] == pytest.approx([2.587, 0.985], abs=5e-4)
    # The table's own widths are 7 to 18 % above those that its Smax gives.
    printed = [9.58, 10.16, 10.75, 11.34, 11.9, 12.51, 13.11, 13.7, 14.29, 14.86]
    printed += [9.58, 10.07, 10.61, 11.11, 11.73, 12.72, 13.8, 14.79, 15.43, 16.22]
    assert (100 * (printed / i - 1)).agg(["min", "max"]).round().tolist() == [7, 18]


@pytest.mark.parametrize("model", ["peck", "corrected"])
def test_mairs_width_at_depth_is_scaled_to_the_surface(model):
    found = results(model, 20, 3, 1, point_depth=10)
    assert (found["trough_width_m"], found["max_settlement_mm"]) == pytest.approx((6.75, 16.71086))
    narrow = results(model, 20, 3, 1, point_depth=10, parameters={"width_ratio": 0.4})
    assert narrow["trough_width_m"] == pytest.approx(6.75 * 0.8)


@pytest.mark.parametrize("model", ["peck", "friction", "guangzhou", "suzhou"])
def test_the_area_is_the_ground_lost_at_every_depth(model):
    x = np.linspace(-100, 100, 801)
    for z in (0, 0.7, 4, 10):
        curve = bayespeck.trough(
            model=model,
            depth=13,
            diameter=6,
            point_depth=z,
            offsets=x,
            parameters={"volume_loss_pct": 0.8},
            **{"friction_angle": 25} if model == "friction" else {},
        ).curve
        assert np.trapezoid(curve["settlement_mm"] / 1000, x) == pytest.approx(0.008 * np.pi * 9)


@given(logs, integers(0, 5), floats(0.01, 0.99), shares, shares)
def test_splitting_a_layer_changes_nothing(log, which, share, crown_share, depth_share):
    which %= len(log)
    thickness, angle = log[which]
    halves = [(share * thickness, angle), ((1 - share) * thickness, angle)]
    split = log[:which] + halves + log[which + 1 :]
    crown = crown_share * sum(thickness for thickness, _ in log)
    place = (crown + 3, 3, depth_share * crown)
    assert layered(split, *place) == pytest.approx(layered(log, *place))
    means = (width.mean_friction_angle(*np.array(each).T) for each in (split, log))
    assert next(means) == pytest.approx(next(means))


@given(logs, floats(0.01, 0.99), shares)
def test_the_layered_width_is_its_integral(log, crown_share, depth_share):
    bases = np.cumsum([thickness for thickness, _ in log])
    crown = crown_share * bases[-1]

    def t(z):
        return np.tan(np.radians(45 - log[np.searchsorted(bases, z - 1e-6)][1] / 2))

    start = depth_share * crown
    cover = quad(lambda z: 1 / t(z), start, crown, points=bases.clip(start, crown))[0]
    expected = (3 * (1 + t(crown)) / t(crown) + cover) / np.sqrt(2 * np.pi)
    assert layered(log, crown + 3, 3, start) == pytest.approx(expected, rel=1e-5)


def test_a_crown_on_a_boundary_or_at_the_surface():
    assert layered([(0.1, 10), (0.2, 10), (9, 40)], 3.3, 3, 0) == layered([(0.3, 10)], 3.3, 3, 0)
    assert layered([(2, 0), (9, 40)], 3, 3, 0) == pytest.approx(6 / np.sqrt(2 * np.pi))


def test_numpy_and_pytensor_agree():
    import pytensor
    import pytensor.tensor as pt
    from pytensor.compile.mode import Mode

    rng = np.random.default_rng(1)
    ranges = {"axis_depth": (8, 20), "radius": (2, 4), "friction_angle": (0, 1), "pavement": (0, 2)}
    ranges |= dict.fromkeys(("width_ratio", "m", "n", "k1", "k2", "z", "x"), (0.3, 3))
    given = {name: rng.uniform(*bounds, 5) for name, bounds in ranges.items()}
    given |= {"layer_thickness": rng.uniform(5, 9, (4, 5)), "layer_angle": rng.random((4, 5))}

    def formulas(v):
        found = [mindlin.displacement((v["x"], 2), v["z"], v["axis_depth"], (1, 2, 3), 0.3)]
        for law in width.LAWS.values():
            i = law(v, v)
            greatest = trough.max_settlement(0.01, i, v["radius"])
            below = trough.at_depth(greatest, i, law.narrowing(v["z"], v, v))
            found += [i, trough.settlement(v["x"], *below)]
        return found

    symbols = {name: pt.tensor(name, shape=values.shape) for name, values in given.items()}
    compiled = pytensor.function(list(symbols.values()), formulas(symbols), mode=Mode("py", None))
    assert np.array(compiled(*given.values())) == pytest.approx(np.array(formulas(given)))
