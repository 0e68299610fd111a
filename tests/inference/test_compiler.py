"""The compiled loops on small formulas, against NumPy and finite differences."""

import numpy as np
import pytest
from scipy import special

from bayespeck.ground import arrays
from bayespeck.inference.compiler import machine_code
from bayespeck.inference.compiler.calling import Compiled
from bayespeck.inference.compiler.memory import Precision


def compiled(formula, *lengths):
    return Compiled(lambda unknowns: formula(*unknowns).sum(), lengths)


def finite_differences(function, at, step=1e-6):
    nudges = step * np.eye(len(at))
    return np.array([function(at + nudge) - function(at - nudge) for nudge in nudges]) / (2 * step)


def test_exp_and_log_are_right_to_the_last_places():
    """The gradient of eˣ is eˣ, and that of y·ln x by y is ln x."""
    rng = np.random.default_rng(1)
    x = np.concatenate([rng.uniform(-700, 700, 50_000), rng.normal(size=50_001)])
    assert np.abs(compiled(arrays.exp, len(x))(x)[1] / np.exp(x) - 1).max() < 1e-15
    log = compiled(lambda y, x: y * x.log(), len(x), len(x))
    logs = log(np.append(0 * x, np.exp(x)))[1][: len(x)]
    assert np.abs(logs / np.log(np.exp(x)) - 1).max() < 1e-15
    extremes = compiled(arrays.exp, 5)([-1e300, -800, 0, 800, np.inf])[1]
    assert extremes.tolist() == [0, 0, 1, np.inf, np.inf]
    for function, impossible in ((arrays.log, [0, -1, np.nan, np.inf]), (arrays.exp, [np.nan])):
        assert not any(np.isfinite(compiled(function, 2)([1, value])[0]) for value in impossible)


@pytest.mark.parametrize("length", range(1, 10))
def test_every_function_and_its_derivative_at_every_length(length):
    def formula(x):
        odd = arrays.tan(x / 3) + arrays.tanh(x) * arrays.normal_cdf(-x)
        powers = 2**x + (1 + x**2) ** 0.3 + (2 - x) ** -2
        return odd - arrays.arcsinh(x) / arrays.sqrt(abs(x)) + powers + arrays.softplus(x)

    x = np.random.default_rng(length).uniform(-1.5, 1.5, length)
    value, gradient = compiled(formula, length)(x)
    assert value == pytest.approx(formula(x).sum(), rel=1e-12)
    assert gradient == pytest.approx(finite_differences(lambda x: formula(x).sum(), x), abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_looking_up_a_level_and_adding_up_to_it(seed):
    rng = np.random.default_rng(seed)
    groups, members = rng.integers(1, 6), rng.integers(6, 15)
    group, data = rng.integers(groups, size=members), rng.normal(size=members)

    def formula(common, above, own):
        spread = arrays.exp(arrays.pick(above, group) * common)
        summed = arrays.sum_by(own * data + spread, group, groups)
        each = (arrays.log(spread + 1) - own**2 / spread) + arrays.pick(summed, group) * data
        return arrays.total(each) + arrays.total(summed**2) + arrays.total(0 * own + common)

    def in_numpy(flat):
        return formula(*np.split(flat, [1, 1 + groups])).item()

    flat = rng.normal(0, 0.5, 1 + groups + members)
    value, gradient = compiled(formula, 1, groups, members)(flat)
    assert value == pytest.approx(in_numpy(flat), rel=1e-12)
    assert gradient == pytest.approx(finite_differences(in_numpy, flat), abs=1e-5)


@pytest.mark.parametrize("bits", [32, 64])
@pytest.mark.parametrize("register", [128, 256, 512])
def test_any_processors_lanes_give_the_same_gradient(register, bits, monkeypatch):
    """Groups that are in order, that jump and that are shuffled are each looked up differently."""
    monkeypatch.setattr(machine_code, "widest", lambda bits: Precision(bits, register // bits))
    rng = np.random.default_rng(register + bits)
    rising = np.sort(rng.integers(40, size=45))
    group = np.concatenate([rising, rng.integers(40, size=38)])

    def formula(above, own):
        each = arrays.exp(arrays.pick(above, group)) * own
        chained = arrays.running(own, arrays.tanh(each) / 2)
        return arrays.total(arrays.sum_by(each, group, 40) ** 2) + arrays.total(chained**2)

    def in_numpy(flat):
        return formula(*np.split(flat, [40])).item()

    flat = rng.normal(0, 0.5, 40 + len(group))
    value, gradient = compiled(formula, 40, len(group))(flat, bits)
    assert value == pytest.approx(in_numpy(flat), rel=1e-12)
    assert gradient == pytest.approx(finite_differences(in_numpy, flat), rel=1e-5, abs=2e-5)


def test_a_share_keeps_its_probit_exactly():
    """Φ(9) rounds to 1, whose probit is infinite."""
    value, _ = compiled(lambda x: arrays.probit(arrays.normal_cdf(x)), 2)([9.0, -0.5])
    assert value == 8.5


@pytest.mark.parametrize(
    "formula",
    [np.cumsum, special.gammaln, arrays.arctanh, lambda x: x * np.ones((2, 3)), lambda x: x or 1],
)
def test_what_the_loops_cannot_do_is_refused(formula):
    with pytest.raises((NotImplementedError, TypeError, AttributeError)):
        compiled(formula, 3)
