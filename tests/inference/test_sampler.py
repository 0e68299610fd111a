"""The chains on densities that are known in closed form, and their checks against ArviZ's."""

from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import arviz as az
import numpy as np
import pytest
import xarray as xr
from scipy import signal, stats

from bayespeck.errors import InputError
from bayespeck.ground import arrays
from bayespeck.inference import hamiltonian, mixing
from bayespeck.inference.compiler.calling import Compiled
from bayespeck.inference.sampling import Effort, Run

SHAPES, SCALES = np.array([0.7, 2.0, 9.0]), np.array([1.0, 0.3, 30.0])
SHARES = np.array([0.02, 0.25, 0.5, 0.75, 0.98])


def sampled(density, draws, acceptance=0.9, threads=1):
    with ThreadPoolExecutor(threads) as pool:
        effort, rng = Effort(200, acceptance, 32), np.random.default_rng(1)
        run = Run(density, density.size, effort, draws, rng, pool)
        for _ in range(run.steps_to(draws)):
            run.step()
    return run


def skewed():
    """Logarithms of gamma variates, on scales a hundredfold apart."""
    return Compiled(lambda x: (SHAPES * (x[0] / SCALES) - arrays.exp(x[0] / SCALES)).sum(), [3])


def assert_has_the_skewed_quantiles(run):
    """Each share of draws below a true quantile is right to within four standard errors."""
    levels = stats.loggamma.cdf(run.above_sections() / SCALES, SHAPES)
    below = 1.0 * (np.moveaxis(levels, -1, 0)[:, None] < SHARES[:, None, None])
    sizes = mixing.bulk_size(below.reshape(-1, *levels.shape[:2])).reshape(3, -1)
    assert sizes.min() > 1000
    gaps = below.mean(axis=(2, 3)) - SHARES
    assert np.abs(gaps / np.sqrt(SHARES * (1 - SHARES) / sizes)).max() < 4


def test_the_draws_follow_a_skewed_density_and_are_accepted_as_often_as_asked():
    run = sampled(skewed(), 4000)
    assert_has_the_skewed_quantiles(run)
    assert 0.85 < (np.diff(run.above_sections()[..., 0]) != 0).mean() < 0.97


def test_a_gradient_that_is_wrong_leaves_the_draws_right():
    """So one in single precision is no approximation."""
    right = skewed()

    def gradient_at(flat, gradient, bits):
        fill = right.gradient_at(flat, gradient, bits)
        return lambda: (fill(), np.multiply(gradient, 1.15, out=gradient))

    wrong = SimpleNamespace(size=3, value_at=right.value_at, gradient_at=gradient_at)
    assert_has_the_skewed_quantiles(sampled(wrong, 4000, acceptance=0.75))


def test_a_funnel_is_not_passed_off_as_sampled():
    """Neal's funnel has a neck that no one length of step can enter."""

    def funnel(unknowns):
        log_variance, members = unknowns
        return (-0.5 * (members**2 * arrays.exp(-log_variance) + log_variance)).sum() - (
            log_variance**2 / 18
        ).sum()

    run = sampled(Compiled(funnel, [1, 9]), 500, acceptance=0.87)
    top = run.above_sections()[None, ..., 0]
    assert run.statistics()["diverging"].any()
    assert mixing.bulk_size(top) < 400


def test_the_draws_do_not_depend_on_the_cores(monkeypatch):
    together = sampled(skewed(), 50).above_sections()
    monkeypatch.setattr(hamiltonian, "_WORTH_A_THREAD", 0)
    assert (sampled(skewed(), 50, threads=3).above_sections() == together).all()


def test_a_density_that_is_nowhere_finite_is_refused():
    with pytest.raises(InputError, match="could not start"):
        sampled(Compiled(lambda x: (-1 - x[0] ** 2).log().sum(), [2]), 10)


@pytest.mark.parametrize("seed", range(8))
def test_the_checks_are_those_of_arviz(seed):
    """On chains that are slow or antithetic, apart, skewed, of odd length and with repeats."""
    rng = np.random.default_rng(seed)
    carried, length = rng.uniform(-0.6, 0.97), rng.integers(100, 1000)
    draws = signal.lfilter([1], [1, -carried], rng.normal(size=(4, length)))
    draws = np.exp(draws / draws.std() + rng.normal(0, 0.05 * (seed % 3), (4, 1))).round(2)
    named = xr.Dataset({"x": (("chain", "draw"), draws)})
    assert mixing.rank_rhat(draws[None]) == pytest.approx(az.rhat(named)["x"].item())
    split = az.rhat(named, method="split")["x"].item()
    assert mixing.split_rhat(draws[None]) == pytest.approx(split)
    assert mixing.bulk_size(draws[None]) == pytest.approx(az.ess(named)["x"].item(), rel=1e-3)
    tail = az.ess(named, method="tail", prob=(0.05, 0.95))["x"].item()
    assert mixing.tail_size(draws[None]) == pytest.approx(tail, rel=1e-3)
