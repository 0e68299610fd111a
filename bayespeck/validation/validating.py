"""Cross-validation of recipes, with the papers' method beside them."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import pandas as pd

from bayespeck import notebook
from bayespeck.errors import InputError, warn
from bayespeck.files import PathLike
from bayespeck.importing.formats.opening import Data
from bayespeck.importing.reader import read_survey
from bayespeck.inference.loading import fitting
from bayespeck.posterior.convergence import NOT_CONVERGED
from bayespeck.posterior.replicates import measurements
from bayespeck.progress import say
from bayespeck.recipes.recipe_files import DEFAULT_RECIPE, load_recipe
from bayespeck.recipes.schema import Recipe, TroughRecipe
from bayespeck.recipes.suitability import require_readings, require_site
from bayespeck.seeds import DEFAULT_SEED, stream
from bayespeck.survey import checks
from bayespeck.survey.checks import DEFAULT_DRAWS, DEFAULT_LEVEL
from bayespeck.survey.columns import SECTION_KEY
from bayespeck.survey.dataset import Survey
from bayespeck.validation import folds, forecasts, scores
from bayespeck.validation.executors import results
from bayespeck.wording.messages import counted, listing

CLASSICAL = "classical"
_LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)
_FOR_A_VERDICT = 10  # units


@dataclass(frozen=True, eq=False)
class Validation:
    """How predictions fared on whole sections, drives or regions (`by`) that a fit had not seen.

    `scores` has a row for each recipe and for "classical": coverage and width_mm of the band for a
    reading at `level`, crps_mm, and the median's mae_mm, rmse_mm and mape_pct. A column ending in
    _se is a standard error. `rank` is by CRPS, and `within_noise` tells that the gap to the best
    could be chance. `regions` has the scores for each region.

    `coverage` has several levels and `pit` a histogram, for each region and (region None) for all.
    `measurements` has every forecast. `converged` tells that each of the `folds` fits did.
    """

    by: str
    level: float
    folds: int
    converged: bool
    scores: pd.DataFrame
    regions: pd.DataFrame
    coverage: pd.DataFrame
    pit: pd.DataFrame
    measurements: pd.DataFrame
    warnings: tuple[str, ...]

    def _repr_html_(self) -> str:
        return notebook.shown(f"Validation by {self.by}", {"Scores": self.scores}, self.warnings)


def validate(
    data: Survey | Data | Sequence[Data],
    *,
    by: str = "section",
    model: PathLike | Sequence[PathLike] = DEFAULT_RECIPE,
    level: float = DEFAULT_LEVEL,
    seed: int = DEFAULT_SEED,
    draws: int = DEFAULT_DRAWS,
    executor: Executor | None = None,
) -> Validation:
    """Hold out each "section", "drive" or "region", fit the rest, and score its prediction.

    Up to 20 are held out in turn, and more in 10 folds. `model` is a recipe, or several to rank.
    The folds run on any `concurrent.futures` `executor`, with the same results as without one.
    """
    level, draws, recipes = checks.level(level), checks.draws(draws), _named(model)
    survey = data if isinstance(data, Survey) else read_survey(data)
    notes, levels = list[str](), list(dict.fromkeys([level, *_LEVELS]))
    for recipe in recipes.values():
        require_readings(survey, recipe)
        notes += require_site(survey, recipe)
    fold, notes = folds.deal(survey, by, seed), notes + _unscored(survey)
    seeds = stream(seed, "fold seeds").integers(2**32, size=fold.max() + 1).tolist()
    reference = next(
        r for r in (*recipes.values(), load_recipe(DEFAULT_RECIPE)) if isinstance(r, TroughRecipe)
    )
    tasks = (
        (
            folds.part(survey, fold != k),
            folds.part(survey, fold == k),
            recipes,
            reference,
            levels,
            own,
            draws,
        )
        for k, own in enumerate(seeds)
    )
    parts, failed = [], []
    for number, (tables, unconverged) in enumerate(results(executor, one_fold, tasks), 1):
        say(f"Fold {number} of {len(seeds)} is done.")
        parts += [table.assign(fold=number) for table in tables if len(table)]
        failed += [f"{name} in fold {number}" for name in unconverged]
    scored = pd.concat(parts, ignore_index=True)
    scored["unit"] = scored.groupby(folds.unit_columns(by)).ngroup()
    overall = scores.ranked(scores.summed_up(scored, ["model"], level), scored)
    if failed:
        notes.append(
            f"these fits {NOT_CONVERGED}, so the scores are unreliable: {listing(failed)}."
        )
    notes = list(dict.fromkeys([*notes, *_verdicts(overall, by, level)]))
    warn(notes)
    both = pd.concat([scored.assign(region=""), scored], ignore_index=True)
    keys = ["model", "region"]
    return Validation(
        by,
        level,
        len(seeds),
        not failed,
        overall,
        scores.summed_up(scored, keys, level),
        _none_for_all(scores.by_level(both, keys, levels)),
        _none_for_all(scores.pit_shares(both, keys)),
        scored.drop(columns=["unit", *map(forecasts.held_name, levels)]),
        tuple(notes),
    )


def one_fold(
    kept: Survey,
    held: Survey,
    recipes: dict[str, Recipe],
    reference: TroughRecipe,
    levels: list[float],
    seed: int,
    draws: int,
) -> tuple[list[pd.DataFrame], list[str]]:
    """Each model's scored measurements, and the names of those whose fit did not converge."""
    tables, failed = [], []
    for name, recipe in recipes.items():
        fitted = fitting().run_fit(kept, recipe, seed, draws, one_of_many=True)
        tables.append(forecasts.ours(fitted, held, levels, seed).assign(model=name))
        failed += [name] * (not fitted.convergence.converged)
    return [
        *tables,
        forecasts.papers(reference, kept, held, levels).assign(model=CLASSICAL),
    ], failed


def _named(model: PathLike | Sequence[PathLike]) -> dict[str, Recipe]:
    """Each by its own name or, if that is taken, as it was given."""
    found: dict[str, Recipe] = {}
    given = [model] if isinstance(model, str | os.PathLike) else model
    for one in [own for own in dict.fromkeys(map(str, given)) if own != CLASSICAL] or [
        DEFAULT_RECIPE
    ]:
        recipe = load_recipe(one)
        name = recipe.name if recipe.name not in (*found, CLASSICAL) else one
        found[name + "'" * (name in found)] = recipe
    return found


def _unscored(survey: Survey) -> list[str]:
    scored = measurements(survey.readings, survey.sections)[SECTION_KEY].drop_duplicates()
    if scored.empty:
        raise InputError(
            "there is nothing to score: no section has readings, or a summary that gives its "
            "maximum settlement. Add some."
        )
    idle = pd.concat([survey.sections[SECTION_KEY], scored]).drop_duplicates(keep=False)
    if names := listing(idle["section"]):
        return [f"these summaries give no maximum settlement, so were not scored: {names}."]
    return []


def _verdicts(overall: pd.DataFrame, by: str, level: float) -> Iterator[str]:
    if (units := overall["units"].iloc[0]) < _FOR_A_VERDICT:
        yield f"with {counted(units, by)}, the scores and their standard errors are only rough."
    for row in overall[overall["model"] != CLASSICAL].itertuples():
        if row.coverage + 2.5 * row.coverage_se < level:
            yield (
                f"the {100 * level:g} % bands of recipe {row.model} held only "
                f"{100 * row.coverage:.0f} % of the measurements. They are too narrow here."
            )


def _none_for_all(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(region=table["region"].astype(object).where(table["region"] != "", None))
