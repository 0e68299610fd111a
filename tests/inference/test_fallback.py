"""A fit goes on, by PyTensor's public interface, when our own compilation fails.

That takes minutes for a real model, so benchmarks/fallback.py runs it whole. Here each link is
tried alone: the switch, the density that PyTensor is handed, and the sampling of such a density.
"""

from types import SimpleNamespace

import numpy as np
import pytensor
import pytest
from pytensor.compile.mode import Mode

import bayespeck
from bayespeck.inference import by_pytensor
from bayespeck.inference.compiler import machine_code, steps
from bayespeck.inference.compiler.calling import Compiled
from tests.conftest import NANCHANG
from tests.inference.test_density import compile_for, points, survey_of
from tests.inference.test_sampler import sampled


@pytest.mark.parametrize("fault", ["an unknown operation", "a new LLVM"])
def test_the_fit_switches_once_and_warns_once(fault, monkeypatch):
    slow = []

    def stand_in(coordinates):
        broken.undo()
        slow.append(Compiled(coordinates.log_density, coordinates.lengths))
        return slow[-1]

    monkeypatch.setattr(by_pytensor, "ByPyTensor", stand_in)
    with pytest.MonkeyPatch.context() as broken:
        if fault == "an unknown operation":
            broken.delitem(steps.FUNCTIONS, "erfc")
        else:
            broken.delattr(machine_code.llvmlite, "__version__")
        with pytest.warns(bayespeck.BayespeckWarning) as caught:
            calibration = bayespeck.fit(NANCHANG, draws=10, seed=len(fault))
    assert (calibration.convergence.attempts, len(slow)) == (3, 1)
    assert [getattr(w.message, "kind", "") for w in caught].count("compiled_path_failed") == 1


@pytest.mark.parametrize("case", ["peck", "staged", "gpst"])
def test_pytensor_is_handed_the_same_density_in_double_precision(case, monkeypatch):
    coordinates, density = compile_for(survey_of(case), case.replace("staged", "peck"))
    monkeypatch.setattr(by_pytensor, "MODE", Mode("py", None))
    with pytensor.config.change_flags(floatX="float32"):
        slow = by_pytensor.ByPyTensor(coordinates)
    (flat,), gradient = points(density, 1), np.empty(density.size)
    slow.gradient_at(flat, gradient, 32)()
    assert slow.value_at(flat)() == pytest.approx(density(flat)[0], rel=1e-9)
    assert gradient == pytest.approx(density(flat)[1], rel=1e-6, abs=1e-6)


def test_the_chains_sample_such_a_density():
    normal = SimpleNamespace(
        lengths=[2], split=lambda flat: [flat], log_density=lambda x: -2 * ((x[0] - 3) ** 2).sum()
    )
    draws = sampled(by_pytensor.ByPyTensor(normal), 500).above_sections()
    assert (np.mean(draws), np.std(draws)) == pytest.approx((3, 0.5), abs=0.05)
