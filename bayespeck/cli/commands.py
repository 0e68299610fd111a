"""The commands that take in data or hand out something to start from."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import bayespeck
from bayespeck.analysis import arguments
from bayespeck.analysis.arguments import DEFAULT_DRAWS, DEFAULT_LEVEL
from bayespeck.analysis.simulation import (
    DEFAULT_DRIVES,
    DEFAULT_POINTS,
    DEFAULT_REGIONS,
    DEFAULT_SECTIONS,
    layers_beside,
)
from bayespeck.cli import demo as demonstration
from bayespeck.cli import importing, options, records, risks, survey_text, text, validation_text
from bayespeck.cli.layout import blocks
from bayespeck.cli.records import dumps
from bayespeck.errors import warn
from bayespeck.files import check_writable, refuse_overwriting
from bayespeck.inference.recipe import DEFAULT_RECIPE, bundled_recipes, load_recipe, recipe_text
from bayespeck.inference.suitability import require_readings, require_site
from bayespeck.seeds import DEFAULT_SEED
from bayespeck.survey.formats import unfold
from bayespeck.survey.template import write_template
from bayespeck.survey.text import to_csv
from bayespeck.validation.executors import on_dask

NOT_CONVERGED = 3


def demo(
    out: Annotated[Path, Option(metavar="DIR", help="Where to write.")] = Path("bayespeck-demo"),
    seed: options.Seed = DEFAULT_SEED,
    as_json: options.AsJson = False,
) -> None:
    """Run the whole job on the bundled measurements."""
    result = demonstration.run(out, seed)
    print(dumps(result.record()) if as_json else result.text())
    _exit_by_verdict(result.calibration)


@importing.with_reading
def check(
    data: Annotated[list[str] | None, importing.DATA] = None,
    model: Annotated[
        str | None,
        Option(metavar="NAME|FILE", help="A recipe to check the data against, for alpha and beta."),
    ] = None,
    classical: Annotated[
        bool, Option("--classical", help="Add the papers' fit of each section, and its envelope.")
    ] = False,
    csv: Annotated[
        bool, Option("--csv", help="Print the data as it was read, or the classical fit, in UTF-8.")
    ] = False,
    template: Annotated[
        Path | None, Option(metavar="FILE.xlsx", help="Write a blank workbook to fill in.")
    ] = None,
    as_json: options.AsJson = False,
    **reading: Any,
) -> None:
    """Show how monitoring data is read, without fitting it."""
    if bool(data) == bool(template):
        raise bayespeck.InputError("name the data to check, or pass --template alone.")
    if template is not None:
        write_template(template)
        done = f"Fill in {template}; its sheet 'guide' explains the columns. Then check it."
        print(dumps({"files": {"template": str(template)}}) if as_json else done)
        return
    if csv and as_json:
        raise bayespeck.InputError("--csv cannot go with --json. Choose one.")
    survey = importing.read(data or [], reading)
    fits, notes = None, []
    if classical:
        fits = bayespeck.classical_fit(survey, model=model or DEFAULT_RECIPE)
        notes = list(fits.warnings)
    elif model is not None:
        require_readings(survey, recipe := load_recipe(model))
        warn(notes := require_site(survey, recipe))
    if csv:
        sys.stdout.buffer.write(to_csv(fits.sections if fits else survey.to_frame()).encode())
    elif as_json:
        print(dumps(records.of_survey(survey, fits, notes)))
    else:
        print(blocks(survey_text.of_survey(survey), text.of_classical(fits) if fits else ""))


@importing.with_reading
def fit(
    data: Annotated[list[str], importing.DATA],
    out: Annotated[Path, Option(metavar="CAL.nc", help="Where to save the calibration.")],
    model: options.Model = DEFAULT_RECIPE,
    level: options.Level = DEFAULT_LEVEL,
    draws: options.Draws = DEFAULT_DRAWS,
    seed: options.Seed = DEFAULT_SEED,
    as_json: options.AsJson = False,
    **reading: Any,
) -> None:
    """Calibrate each region on its monitoring data."""
    arguments.level(level)
    check_writable(out)
    survey = importing.read(data, reading)
    refuse_overwriting(out, [model, *(source.name for source in survey.sources)])
    calibration = bayespeck.fit(survey, model=model, seed=seed, draws=draws)
    calibration.save(out)
    if as_json:
        print(dumps(records.of_fit(calibration, level)))
    else:
        read = survey_text.counts(survey) + "\n" + survey_text.signs(survey)
        print(blocks(read, text.of_fit(calibration, level), f"Saved as {out}."))
    _exit_by_verdict(calibration)


@importing.with_reading
def update(
    saved: Annotated[Path, Argument(metavar="CAL.nc", help="A calibration that `fit` wrote.")],
    data: Annotated[list[str], importing.DATA],
    out: Annotated[Path, Option(metavar="NEW.nc", help="Where to save it. May be CAL.nc itself.")],
    region: Annotated[str | None, Option(help="For new sections that name none.")] = None,
    drive: Annotated[str | None, Option(help="For new sections that name none.")] = None,
    level: options.Level = DEFAULT_LEVEL,
    draws: options.Draws = DEFAULT_DRAWS,
    seed: Annotated[int | None, Option(help="By default, that of the calibration.")] = None,
    as_json: options.AsJson = False,
    **reading: Any,
) -> None:
    """Score new readings against a calibration, add them, and fit again."""
    arguments.level(level)
    check_writable(out)
    refuse_overwriting(out, [*unfold(list(data), []), *reading.values()])
    old, given = bayespeck.load(saved), importing.arguments(reading)
    new = old.update(list(data), region=region, drive=drive, seed=seed, draws=draws, **given)
    new.save(out)
    if as_json:
        print(dumps(records.of_update(new, level)))
    else:
        counts = survey_text.counts(new.survey)
        print(blocks(risks.of_changes(new), counts, text.of_fit(new, level), f"Saved as {out}."))
    _exit_by_verdict(new)


@importing.with_reading
def validate(
    data: Annotated[list[str], importing.DATA],
    by: options.By = "section",
    model: Annotated[
        list[str] | None, Option(metavar="NAME|FILE", help="A recipe. Repeat it to rank several.")
    ] = None,
    level: options.Level = DEFAULT_LEVEL,
    draws: options.Draws = DEFAULT_DRAWS,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run the folds on a Dask cluster.")
    ] = None,
    seed: options.Seed = DEFAULT_SEED,
    as_json: options.AsJson = False,
    **reading: Any,
) -> None:
    """Hold out sections, drives or regions, predict them, and score the predictions."""
    survey = importing.read(data, reading)
    with on_dask(scheduler) as executor:
        validation = bayespeck.validate(
            survey, by=by, model=model or (), level=level, seed=seed, draws=draws, executor=executor
        )
    shown = records.of_validation(validation) if as_json else None
    print(dumps(shown) if shown else validation_text.of_validation(validation))


def models(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="The recipe to print, to copy and edit.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """List the recipes, or print one."""
    if name is None:
        recipes = [load_recipe(each) for each in bundled_recipes()]
        print(dumps(records.of_recipes(recipes)) if as_json else text.of_recipes(recipes))
    elif as_json:
        print(dumps(load_recipe(name).model_dump()))
    else:
        sys.stdout.buffer.write(recipe_text(name).encode())


def simulate(
    out: Annotated[Path, Option(metavar="FILE", help="The CSV file to write.")] = Path(
        "simulated-survey.csv"
    ),
    regions: Annotated[int, Option(help="How many regions.")] = DEFAULT_REGIONS,
    drives: Annotated[int, Option(help="Drives in each region; 0 for none.")] = DEFAULT_DRIVES,
    sections: Annotated[int, Option(help="Sections in each region.")] = DEFAULT_SECTIONS,
    points: Annotated[
        int, Option(help="Readings in each section; 1 for the centreline.")
    ] = DEFAULT_POINTS,
    model: options.Model = DEFAULT_RECIPE,
    seed: options.Seed = DEFAULT_SEED,
    as_json: options.AsJson = False,
) -> None:
    """Write a simulated survey, with its truth beside it."""
    simulation = bayespeck.simulate(
        regions=regions, drives=drives, sections=sections, points=points, model=model, seed=seed
    )
    files = {"survey": str(out), "truth": str(simulation.save(out))}
    where = f"The SIMULATED survey is in {out}, and its truth in {files['truth']}."
    if not simulation.survey.layers.empty:
        files["layers"] = str(layers_beside(out))
        where += f"\nFit it with --layers {files['layers']}."
    if as_json:
        print(dumps({"files": files} | simulation.truth))
    else:
        print(blocks(survey_text.counts(simulation.survey), where))


def _exit_by_verdict(calibration: bayespeck.Calibration) -> None:
    if not calibration.convergence.converged:
        raise typer.Exit(NOT_CONVERGED)
