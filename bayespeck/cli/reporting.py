"""The command that writes a report."""

import json
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from typer import Option

import bayespeck
from bayespeck import InputError, Validation
from bayespeck.cli import options, reading_options
from bayespeck.cli.output.records import dumps
from bayespeck.files import check_writable, read_bytes, refuse_overwriting
from bayespeck.seeds import DEFAULT_SEED
from bayespeck.survey.checks import DEFAULT_LEVEL

_TABLES = ("scores", "regions", "coverage", "pit")


@partial(options.with_options, options=options.ground_options() | reading_options.TABLE_OPTIONS)
def report(
    saved: options.Saved,
    out: Annotated[Path, Option(metavar="PAGE.html", help="Where to write the page.")],
    lang: options.Lang = options.Language.en,
    depth: options.Depth = None,
    diameter: options.Diameter = None,
    limits: options.Limits = None,
    heave_limits: options.HeaveLimits = None,
    level: options.Level = DEFAULT_LEVEL,
    sections: options.Sections = None,
    buildings: options.Buildings = None,
    region: options.Region = None,
    new_region: options.NewRegion = False,
    drive: options.Drive = None,
    validation: Annotated[
        Path | None, Option(metavar="FILE.json", help="What `validate --out` wrote.")
    ] = None,
    seed: options.Seed = DEFAULT_SEED,
    as_json: options.AsJson = False,
    **ground: Any,
) -> None:
    """Write one page to hand on.

    --region, --new-region and --drive place the route.
    """
    check_writable(out)
    refuse_overwriting(out, [saved, sections, buildings, validation, ground["layers"]])
    calibration, given = bayespeck.load(saved), reading_options.arguments(ground)
    given |= {"depth": depth, "diameter": diameter}
    asked: dict[str, Any] = {
        "limits": limits or (),
        "heave_limits": heave_limits or (),
        "level": level,
        "seed": seed,
    }
    placed: dict[str, Any] = {
        "region": region,
        "new_region": new_region,
        "drive": drive,
        "buildings": buildings,
    }
    route = None
    if sections is not None:
        route = calibration.predict(sections=sections, **placed, **asked, **given)
        # Without a whole tunnel, the options only filled the route's blanks.
        given = given if depth and diameter else {}
        if not given.get("layers"):  # the rest is about tables, which the route has read
            given = {n: v for n, v in given.items() if n not in ("columns", "units", "encoding")}
    elif named := [name for name, value in placed.items() if value]:
        raise InputError(
            f"--{named[0].replace('_', '-')} describes a route. Give its --sections too, or leave "
            "it out: a report answers for every region."
        )
    checked = None if validation is None else _validation(validation)
    calibration.report(out, lang=lang.value, route=route, validation=checked, **asked, **given)
    print(dumps({"files": {"report": str(out)}}) if as_json else f"The report is in {out}.")


def _validation(path: Path) -> Validation:
    content = read_bytes(path)
    try:
        record = json.loads(content) | {"measurements": pd.DataFrame()}
        for name in _TABLES:
            rows = [
                {key: np.nan if v is None else v for key, v in row.items()} for row in record[name]
            ]
            record[name] = pd.DataFrame(rows).set_index("model").reset_index()
        return Validation(**{field.name: record[field.name] for field in fields(Validation)})
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{path}: this is not a validation. Write one with `bayespeck validate --out`."
        ) from None
