"""Sampling until the draws can be trusted, or until more care is unlikely to help."""

import platform
import sys
from importlib.metadata import version

from bayespeck.inference.design import Design
from bayespeck.inference.diagnostics import diagnose
from bayespeck.inference.fitted import Fitted
from bayespeck.inference.recipe import Recipe
from bayespeck.inference.sampling import Effort, Sampler
from bayespeck.seeds import stream
from bayespeck.survey.survey import Survey

_RECORDED = ("bayespeck", "pymc", "pytensor", "nutpie", "numba", "arviz", "numpy")


def run_fit(survey: Survey, recipe: Recipe, seed: int, draws: int) -> Fitted:
    seeds = stream(seed, "sampler")
    progress = sys.stderr is not None and sys.stderr.isatty()

    def say(text: str) -> None:
        if progress:
            print(text, file=sys.stderr, flush=True)

    say("Preparing the model. The first time on a computer, this takes about a minute.")
    sampler = Sampler(Design.of(survey, recipe))
    efforts = (
        Effort(400, draws, 0.85),
        Effort(800, 2 * draws, 0.95),
        Effort(1500, 3 * draws, 0.99),
    )
    for attempt, effort in enumerate(efforts, 1):
        say("Sampling." if attempt == 1 else "Not yet converged; sampling again, more carefully.")
        posterior, statistics = sampler.run(effort, int(seeds.integers(2**63)), progress)
        convergence = diagnose(posterior, statistics, attempt)
        if convergence.converged:
            break
    versions = {"python": platform.python_version()} | {name: version(name) for name in _RECORDED}
    return Fitted(posterior, statistics, survey, recipe, convergence, int(seed), versions)
