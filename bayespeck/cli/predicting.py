"""The commands that answer a question: predict, compare and trough."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from typer import Argument, Option

import bayespeck
from bayespeck.cli import options, reading_options
from bayespeck.cli.output import band_text, fit_text, records, risk_text
from bayespeck.cli.output.plain_text import blocks
from bayespeck.errors import InputError
from bayespeck.files import check_writable, refuse_overwriting
from bayespeck.importing.formats.delimited import to_csv
from bayespeck.prediction.comparison import DEFAULT_MARGIN
from bayespeck.prediction.request import DEFAULT_ALERTS, DEFAULT_RISK
from bayespeck.prediction.routes.route_tables import targets
from bayespeck.prediction.typical import finer
from bayespeck.recipes.recipe_files import DEFAULT_RECIPE
from bayespeck.seeds import DEFAULT_SEED
from bayespeck.survey.checks import DEFAULT_LEVEL
from bayespeck.wording.messages import listing


@partial(options.with_options, options=options.ground_options() | reading_options.TABLE_OPTIONS)
def predict(
    saved: Annotated[
        Path | None, Argument(metavar="[CAL.nc]", help="A calibration that `fit` wrote.")
    ] = None,
    model: Annotated[
        str | None, Option(metavar="NAME|FILE", help="Predict from a recipe's priors instead.")
    ] = None,
    depth: options.Depth = None,
    diameter: options.Diameter = None,
    region: options.Region = None,
    new_region: options.NewRegion = False,
    drive: options.Drive = None,
    section: Annotated[str | None, Option(help="A monitored section.")] = None,
    sections: options.Sections = None,
    buildings: options.Buildings = None,
    offsets: options.Offsets = None,
    limits: options.Limits = None,
    level: options.Level = DEFAULT_LEVEL,
    reading: Annotated[
        bool, Option("--reading", help="The band for a surveyor's reading, not for the ground.")
    ] = False,
    point_depth: options.PointDepth = 0.0,
    face_distance: options.FaceDistance = None,
    along: options.Along = None,
    heave_limits: options.HeaveLimits = None,
    risk: Annotated[
        float, Option(help="The chance with which a design value is exceeded.")
    ] = DEFAULT_RISK,
    alerts: Annotated[
        list[float] | None,
        Option(
            "--alert",
            metavar="FRACTION",
            help=f"An alert level. May be repeated. [default: {listing(DEFAULT_ALERTS)}]",
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write a route's tables, as .xlsx or .csv.")
    ] = None,
    csv: Annotated[
        bool, Option("--csv", help="Print a route's sections, in UTF-8. For Excel, use --out.")
    ] = False,
    seed: options.Seed = DEFAULT_SEED,
    plot: options.Plot = None,
    lang: options.Lang = options.Language.en,
    as_json: options.AsJson = False,
    **ground: Any,
) -> None:
    """Give settlement bands and the chance of exceeding limits, at a section or on a route."""
    if csv and as_json:
        raise InputError("--csv cannot go with --json. Choose one.")
    if (csv or out) and sections is None:
        raise InputError(
            "--out and --csv write a route. List its sections, even one, in --sections."
        )
    for target in targets(out).values() if out else ():
        check_writable(target)
        refuse_overwriting(target, [sections, buildings, ground["layers"]])
    asked: dict[str, Any] = reading_options.arguments(ground) | {
        "sections": sections,
        "buildings": buildings,
        "risk": risk,
        "alerts": alerts or DEFAULT_ALERTS,
        "depth": depth,
        "diameter": diameter,
        "offsets": options.listed("--offsets", offsets),
        "limits": limits or (),
        "level": level,
        "reading": reading,
        "point_depth": point_depth,
        "face_distance": face_distance,
        "along": options.listed("--along", along),
        "heave_limits": heave_limits or (),
        "seed": seed,
    }
    named: dict[str, Any] = {"region": region, "drive": drive, "section": section}
    respond: Callable[..., Any]
    if saved is not None and model is None:
        calibration = bayespeck.load(saved)
        respond = partial(calibration.predict, **named, new_region=new_region, **asked)
        stamp = _stamp(calibration)
    elif saved is None and model is not None:
        if given := [name for name, value in named.items() if value is not None]:
            raise InputError(f"priors have no {given[0]}. Leave out --{given[0]}, or fit first.")
        options.no_effect(["--new-region"] if new_region else [], "priors are of no one region")
        respond, stamp = partial(bayespeck.predict, model=model, **asked), ""
    else:
        raise InputError(
            "name either a calibration, which has its own recipe, or with --model a recipe whose "
            "priors to predict from."
        )
    prediction = respond()
    smooth = plot is not None and sections is None
    fine = respond(**_finer(prediction.band, prediction.longitudinal)) if smooth else prediction
    options.draw(fine, plot, lang)
    if alerts and prediction.alerts.empty:
        options.no_effect(["--alert"], "an alert is a fraction of a limit, and none was given")
    if isinstance(prediction, bayespeck.Route):
        files = prediction.save(out) if out else []
        banded = [f"--{name}" for name in ("offsets", "along") if asked[name] is not None]
        if not (out or as_json):
            options.no_effect(banded, "a route's bands are given only by --out or --json")
        if csv:
            sys.stdout.buffer.write(to_csv(prediction.sections).encode())
        elif as_json:
            print(records.dumps(records.of_route(prediction) | {"files": files}))
        else:
            saved_as = f"Saved as {listing(files)}." if files else ""
            print(blocks(stamp, risk_text.of_route(prediction), saved_as))
    elif as_json:
        print(records.dumps(records.of_prediction(prediction)))
    else:
        print(blocks(stamp, band_text.of_prediction(prediction)))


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
    plot: options.Plot = None,
    lang: options.Lang = options.Language.en,
    as_json: options.AsJson = False,
) -> None:
    """Compare the regions pair by pair, and for one and the same tunnel."""
    calibration = bayespeck.load(saved)
    comparison = calibration.compare(
        margin=margin, depth=depth, diameter=diameter, limits=limits or (), level=level, seed=seed
    )
    options.draw(comparison, plot, lang)
    if as_json:
        print(records.dumps(records.of_comparison(comparison)))
    else:
        print(blocks(_stamp(calibration), fit_text.of_comparison(comparison)))


@options.with_ground
def trough(
    model: options.Model = DEFAULT_RECIPE,
    depth: options.Depth = None,
    diameter: options.Diameter = None,
    volume_loss: Annotated[
        float | None, Option(metavar="PCT", help="In per cent. By default, the recipe's reference.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="NAME=VALUE",
            help="Any parameter, such as width_ratio, alpha, m, k1 or gap_mm. May be repeated.",
        ),
    ] = None,
    offsets: options.Offsets = None,
    point_depth: options.PointDepth = 0.0,
    face_distance: options.FaceDistance = None,
    along: options.Along = None,
    face_depth: Annotated[
        float | None,
        Option(
            metavar="M", help="Instead of --depth: a snapshot around a face at this axis depth."
        ),
    ] = None,
    plot: options.Plot = None,
    lang: options.Lang = options.Language.en,
    as_json: options.AsJson = False,
    **ground: Any,
) -> None:
    """Calculate a recipe's formula with plain numbers: one curve, with no probability."""
    own = [] if volume_loss is None else [f"volume_loss_pct={volume_loss}"]
    calculate = partial(
        bayespeck.trough,
        model=model,
        depth=depth,
        diameter=diameter,
        parameters=_parameters([*own, *(settings or [])]),
        point_depth=point_depth,
        face_distance=face_distance,
        face_depth=face_depth,
        **ground,
    )
    found = calculate(
        offsets=options.listed("--offsets", offsets), along=options.listed("--along", along)
    )
    options.draw(plot and calculate(**_finer(found.curve, found.longitudinal)), plot, lang)
    print(records.dumps(records.of_trough(found)) if as_json else band_text.of_trough(found))


def _finer(across: pd.DataFrame, along: pd.DataFrame | None) -> dict[str, Any]:
    """The arguments for smooth lines from one end of each table to the other."""
    tables = {"offsets": across, "along": along}
    return {name: finer(own.iloc[:, 0], 161) for name, own in tables.items() if own is not None}


def _parameters(settings: list[str]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for setting in settings:
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f"--set is '{setting}'. Write a name and a value, as in --set m=0.42.")
        if name.lower() in found:
            raise InputError(f"{name} is given twice. Keep one.")
        found[name.lower()] = value
    return found


def _stamp(calibration: bayespeck.Calibration) -> str:
    """Warnings go to standard error, but this one must stay with a result saved to a file."""
    return "" if calibration.convergence.converged else "UNRELIABLE: the fit did not converge."
