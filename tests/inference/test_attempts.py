"""How often a fit tries again, and how. The sampler's outcomes are scripted here."""

from dataclasses import replace

import pytest

import bayespeck
from bayespeck.posterior.convergence import Convergence
from tests.conftest import NANCHANG, fitting

GOOD = Convergence(1.0, 2000, 2000, divergences=0, draws=1000, attempts=1)
DIVERGED, APART = replace(GOOD, divergences=1), replace(GOOD, max_rhat=1.1)


@pytest.mark.parametrize(
    ("outcomes", "acceptances", "draws"),
    [
        ([GOOD], [0.92], [1000]),
        ([APART, DIVERGED, GOOD], [0.92, 0.95, 0.99], [1000, 2000, 2000]),
        ([APART] * 3, [0.92, 0.95, 0.97], [1000, 2000, 4000]),
        ([APART, APART, DIVERGED, GOOD], [0.92, 0.95, 0.97, 0.995], [1000, 2000, 4000, 4000]),
        ([DIVERGED] * 4, [0.92, 0.97, 0.995, 0.999], [1000] * 4),
    ],
)
def test_attempts_are_as_the_manual_says(
    outcomes, acceptances, draws, nanchang, fit_afresh, monkeypatch
):
    efforts = []

    def run(_, effort, *__):
        efforts.append(effort)
        return nanchang.posterior, None

    monkeypatch.setattr(fitting.Sampler, "run", run)
    monkeypatch.setattr(fitting, "diagnose", lambda *_: outcomes[len(efforts) - 1])
    fitted = fit_afresh(bayespeck.read_survey(NANCHANG), nanchang.recipe, 1, 1000, [])
    assert [effort.target_accept for effort in efforts] == acceptances
    assert [effort.draws for effort in efforts] == draws
    assert fitted.convergence == outcomes[-1]
