"""The fused loops on small graphs, against NumPy."""

import ctypes

import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import special

from bayespeck.inference.compiler.calling import density_function
from bayespeck.inference.compiler.schedule import Schedule
from bayespeck.inference.compiler.steps import Steps


def fused(formula):
    """A function that gives the formula of each element, their sum, and nutpie's status."""
    x, steps = pt.vector("x"), Steps()
    known = {x: lowering.given(steps, "unknown", "x", (lowering.length_for(1),))}
    total, each = lowering.lower(steps, [formula(x).sum(), formula(x)], known)
    steps.add(steps[known[x][0]]._replace(kind="gradient", needs=(int(each[0]),)))
    schedule = Schedule(steps, int(total), 2, ["x"])
    function = density_function(schedule).ctypes

    def evaluate(values):
        found, value = np.full(len(values) + 4, 7.0), np.empty(1)
        arrays = (
            np.array(values, float),
            found,
            value,
            schedule.memory({}, [1, len(values)], [0], 1),
        )
        pointers = (array.ctypes.data_as(ctypes.POINTER(ctypes.c_double)) for array in arrays)
        status = function(len(values), *pointers)
        assert (found[-4:] == 7).all()  # nothing is written past the end
        return found[:-4], value.item(), status

    return evaluate


def test_exp_and_log_are_right_to_the_last_places():
    exp, log, rng = fused(pt.exp), fused(pt.log), np.random.default_rng(1)
    x = np.concatenate([rng.uniform(-700, 700, 50_000), rng.normal(size=50_001)])
    assert np.abs(exp(x)[0] / np.exp(x) - 1).max() < 1e-15
    assert np.abs(log(np.exp(x))[0] / np.log(np.exp(x)) - 1).max() < 1e-15
    assert exp([-1e300, -800, 0, 800, np.inf])[0].tolist() == [0, 0, 1, np.inf, np.inf]
    for function, impossible in ((log, [0, -1, np.nan, np.inf]), (exp, [np.nan, 1e300])):
        assert function([1])[2] == 0
        assert all(function([1, value])[2] > 0 for value in impossible)


def test_every_other_function_and_every_length():
    def formula(x, own, erf):
        return (
            own.tan(x)
            + own.tanh(x) * erf(-x)
            - own.arcsinh(x) / own.sqrt(abs(x))
            + 2**x * own.sign(x)
        )

    evaluate = fused(lambda x: formula(x, pt, pt.erf))
    for length in range(10):
        x = np.random.default_rng(length).normal(size=length)
        each, total, _ = evaluate(x)
        assert each == pytest.approx(formula(x, np, special.erf), rel=1e-12)
        assert total == pytest.approx(each.sum())


@pytest.mark.parametrize("formula", [pt.cumsum, pt.gammaln, lambda x: x - x[0], lambda x: x[1:]])
def test_what_the_loops_cannot_do_is_refused(formula):
    with pytest.raises(NotImplementedError):
        fused(formula)
