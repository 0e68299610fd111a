"""Sampling until the draws can be trusted, or until more care is unlikely to help."""

import platform
from importlib.metadata import version

from bayespeck.inference.diagnostics import diagnose
from bayespeck.inference.sampling import Effort, Sampler
from bayespeck.model.survey_model import SurveyModel
from bayespeck.posterior.fitted import Fitted
from bayespeck.progress import say, watched
from bayespeck.recipes.schema import Recipe
from bayespeck.seeds import stream
from bayespeck.survey.dataset import Survey

_RECORDED = ("bayespeck", "pymc", "pytensor", "nutpie", "numba", "arviz", "numpy")
# Tuning steps and target acceptance. A failed attempt moves one rung up, or two if it diverged.
_RUNGS = [(400, 0.92), (500, 0.95), (600, 0.97), (800, 0.99), (1000, 0.995), (1500, 0.999)]
_BOLD = (300, 0.8)
_ATTEMPTS = 3  # and one more, if the last of those failed only by diverging


def run_fit(
    survey: Survey,
    recipe: Recipe,
    seed: int,
    draws: int,
    notices: list[str],
    one_of_many: bool = False,
) -> Fitted:
    """Fit a recipe to a survey. Anything to say of how it was sampled is added to `notices`.

    As `one_of_many` it shows no progress, and begins with longer steps, which mostly do.
    """
    seeds, progress = stream(seed, "sampler"), watched() and not one_of_many
    tell = say if progress else lambda _: None
    tell("Preparing the model.")
    survey_model = SurveyModel(survey, recipe)
    sampler = Sampler(survey_model, notices)
    rung, last = -1 if one_of_many else 0, _ATTEMPTS + one_of_many
    for attempt in range(1, last + 2):
        tune, target_accept = _BOLD if rung < 0 else _RUNGS[min(rung, len(_RUNGS) - 1)]
        effort = Effort(tune, draws, target_accept)
        tell("Sampling." if attempt == 1 else "Not yet converged; sampling again, more carefully.")
        posterior, statistics = sampler.run(effort, int(seeds.integers(2**63)), progress)
        convergence = diagnose(posterior, statistics, attempt)
        if convergence.converged or (attempt == last and not convergence.mixed):
            break
        # Divergences alone call for smaller steps, not for more draws.
        if not convergence.mixed and rung >= 0:
            draws *= 2
        rung += 2 if convergence.divergences and rung >= 0 else 1
    versions = {"python": platform.python_version()} | {name: version(name) for name in _RECORDED}
    integrals = survey_model.likelihood.integrals
    return Fitted(
        posterior, statistics, survey, recipe, convergence, int(seed), versions, integrals
    )
