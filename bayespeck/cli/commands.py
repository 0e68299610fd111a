"""The commands."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import bayespeck
from bayespeck.analysis import arguments
from bayespeck.analysis.arguments import DEFAULT_LEVEL
from bayespeck.analysis.comparison import DEFAULT_MARGIN
from bayespeck.analysis.simulation import (
    DEFAULT_DRIVES,
    DEFAULT_POINTS,
    DEFAULT_REGIONS,
    DEFAULT_SECTIONS,
)
from bayespeck.calibration import DEFAULT_DRAWS
from bayespeck.cli import demo as demonstration
from bayespeck.cli import options, records, text
from bayespeck.cli.layout import blocks
from bayespeck.files import check_writable
from bayespeck.inference.recipe import DEFAULT_RECIPE
from bayespeck.seeds import DEFAULT_SEED
from bayespeck.survey.text import to_csv

NOT_CONVERGED = 3

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"bayespeck {bayespeck.__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Tunnelling settlement with stated probabilities. Start with `bayespeck demo`."""


@app.command()
def demo(
    out: Annotated[Path, Option(metavar="DIR", help="Where to write.")] = Path("bayespeck-demo"),
    seed: options.Seed = DEFAULT_SEED,
    as_json: options.AsJson = False,
) -> None:
    """Run the whole job on the bundled measurements."""
    result = demonstration.run(out, seed)
    print(_json(result.record()) if as_json else result.text())
    _exit_by_verdict(result.calibration)


@app.command()
def check(
    data: options.DataFiles,
    down: options.Down = None,
    csv: Annotated[bool, Option("--csv", help="Print the data as it was read, in UTF-8.")] = False,
    as_json: options.AsJson = False,
) -> None:
    """Show how monitoring data is read, without fitting it."""
    if csv and as_json:
        raise bayespeck.InputError("--csv cannot go with --json. Choose one.")
    survey = bayespeck.read_survey(data, down=down and down.value)
    if csv:
        sys.stdout.buffer.write(to_csv(survey.to_frame()).encode())
    else:
        print(_json(records.of_survey(survey)) if as_json else text.of_survey(survey))


@app.command()
def fit(
    data: options.DataFiles,
    out: Annotated[Path, Option(metavar="CAL.nc", help="Where to save the calibration.")],
    model: options.Model = DEFAULT_RECIPE,
    down: options.Down = None,
    level: options.Level = DEFAULT_LEVEL,
    draws: Annotated[
        int, Option(help="Draws in each chain, at the first attempt.")
    ] = DEFAULT_DRAWS,
    seed: options.Seed = DEFAULT_SEED,
    as_json: options.AsJson = False,
) -> None:
    """Calibrate each region on its monitoring data."""
    arguments.level(level)
    check_writable(out)
    if out.exists() and any(path.exists() and out.samefile(path) for path in (*data, Path(model))):
        raise bayespeck.InputError(f"{out}: --out names one of the input files. Give another name.")
    survey = bayespeck.read_survey(data, down=down and down.value)
    calibration = bayespeck.fit(survey, model=model, seed=seed, draws=draws)
    calibration.save(out)
    if as_json:
        print(_json(records.of_fit(calibration, level)))
    else:
        print(blocks(text.counts(survey), text.of_fit(calibration, level), f"Saved as {out}."))
    _exit_by_verdict(calibration)


@app.command()
def predict(
    saved: options.Saved,
    depth: options.Depth = None,
    diameter: options.Diameter = None,
    region: Annotated[str | None, Option(help="May be left out where there is only one.")] = None,
    new_region: Annotated[bool, Option("--new-region", help="A region with no data.")] = False,
    drive: Annotated[str | None, Option(help="A monitored drive. Leave out for a new one.")] = None,
    section: Annotated[str | None, Option(help="A monitored section.")] = None,
    offsets: Annotated[
        str | None, Option(metavar="M,M,...", help="Distances from the axis, as --offsets=-8,0,8.")
    ] = None,
    limits: options.Limits = None,
    level: options.Level = DEFAULT_LEVEL,
    reading: Annotated[
        bool, Option("--reading", help="The band for a surveyor's reading, not for the ground.")
    ] = False,
    seed: options.Seed = DEFAULT_SEED,
    as_json: options.AsJson = False,
) -> None:
    """Give the settlement band and the chance of passing each limit."""
    calibration = bayespeck.load(saved)
    prediction = calibration.predict(
        depth=depth,
        diameter=diameter,
        region=region,
        drive=drive,
        section=section,
        new_region=new_region,
        offsets=None if offsets is None else _offsets(offsets),
        limits=limits or (),
        level=level,
        reading=reading,
        seed=seed,
    )
    if as_json:
        print(_json(records.of_prediction(prediction)))
    else:
        print(blocks(_stamp(calibration), text.of_prediction(prediction)))


@app.command()
def compare(
    saved: options.Saved,
    margin: Annotated[
        float, Option(help="Regions this close count as the same: 0.1 is 10 %.")
    ] = DEFAULT_MARGIN,
    depth: options.Depth = None,
    diameter: options.Diameter = None,
    limits: options.Limits = None,
    level: options.Level = DEFAULT_LEVEL,
    seed: options.Seed = DEFAULT_SEED,
    as_json: options.AsJson = False,
) -> None:
    """Compare the regions pair by pair, and for one and the same tunnel."""
    calibration = bayespeck.load(saved)
    comparison = calibration.compare(
        margin=margin, depth=depth, diameter=diameter, limits=limits or (), level=level, seed=seed
    )
    if as_json:
        print(_json(records.of_comparison(comparison)))
    else:
        print(blocks(_stamp(calibration), text.of_comparison(comparison)))


@app.command()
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
    truth = simulation.save(out)
    if as_json:
        print(_json({"files": {"survey": str(out), "truth": str(truth)}} | simulation.truth))
    else:
        where = f"The SIMULATED survey is in {out}, and its truth in {truth}."
        print(blocks(text.counts(simulation.survey), where))


def _offsets(listed: str) -> list[float]:
    try:
        return [float(part) for part in listed.replace("，", ",").replace("−", "-").split(",")]
    except ValueError:
        raise bayespeck.InputError(
            f"--offsets is '{listed}'. List numbers with commas, as in --offsets=-8,0,8."
        ) from None


def _json(record: records.Record) -> str:
    return json.dumps(record, indent=2, allow_nan=False)


def _stamp(calibration: bayespeck.Calibration) -> str:
    """Warnings go to standard error, but this one must stay with a result saved to a file."""
    return "" if calibration.convergence.converged else "UNRELIABLE: the fit did not converge."


def _exit_by_verdict(calibration: bayespeck.Calibration) -> None:
    if not calibration.convergence.converged:
        raise typer.Exit(NOT_CONVERGED)
