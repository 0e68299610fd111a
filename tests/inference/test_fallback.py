"""A fit goes on, by nutpie's public interface, when our own compilation fails.

The public compilation of a real model takes minutes, so benchmarks/fallback.py runs it whole. Here
each link is tried alone: the switch, the density handed to nutpie, and nutpie's sampling of it.
"""

from types import SimpleNamespace

import numpy as np
import nutpie
import pytensor
import pytest
from pytensor.compile.mode import Mode

import bayespeck
from bayespeck.inference import sampling
from bayespeck.inference.compiler import steps
from tests.conftest import NANCHANG
from tests.inference.test_density import compile_for, points, survey_of


@pytest.mark.parametrize("fault", ["an unknown operation", "a lost class", "a new field"])
def test_the_fit_switches_once_and_warns_once(fault, monkeypatch):
    quickly, real_sample, public = sampling.compile_quickly, nutpie.sample, []

    def compile_publicly(coordinates):
        broken.undo()
        public.append(quickly(coordinates))
        return public[-1]

    def sample(compiled, **options):
        if fault == "a new field" and not public:
            raise AttributeError("no such field")
        return real_sample(compiled, **options)

    monkeypatch.setattr(sampling, "compile_publicly", compile_publicly)
    monkeypatch.setattr(nutpie, "sample", sample)
    with pytest.MonkeyPatch.context() as broken:
        if fault == "an unknown operation":
            broken.delitem(steps.FUNCTIONS, "erfc")
        elif fault == "a lost class":
            broken.delattr(nutpie.compile_pymc, "CompiledPyMCModel")
        with pytest.warns(bayespeck.BayespeckWarning) as caught:
            calibration = bayespeck.fit(NANCHANG, draws=10, seed=len(fault))
    assert (calibration.convergence.attempts, len(public)) == (3, 1)
    assert [getattr(w.message, "kind", "") for w in caught].count("compiled_path_failed") == 1


@pytest.mark.parametrize("case", ["peck", "staged", "gpst"])
def test_nutpie_is_handed_the_same_density_in_double_precision(case, monkeypatch):
    coordinates, density = compile_for(survey_of(case), case.replace("staged", "peck"))
    monkeypatch.setattr(nutpie, "compile_pymc_model", lambda model: model)
    with pytensor.config.change_flags(floatX="float32"):
        model = sampling.compile_publicly(coordinates)
    (flat,) = points(density, 1)
    found = model["density"].eval({model["raw"]: flat}, mode=Mode("py", None))
    assert found == pytest.approx(density(flat)[0], rel=1e-9)


def test_nutpies_public_interface_samples_such_a_density():
    normal = SimpleNamespace(
        lengths=[2], split=lambda flat: [flat], log_density=lambda x: -2 * ((x[0] - 3) ** 2).sum()
    )
    compiled = sampling.compile_publicly(normal)
    flat, statistics = sampling.sample(compiled, sampling.Effort(200, 500, 0.8), 1, False)
    assert flat.shape == (4, 500, 2)
    assert (np.mean(flat), np.std(flat)) == pytest.approx((3, 0.5), abs=0.05)
    assert not statistics["diverging"].any()
