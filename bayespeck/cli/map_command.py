"""The command that puts the risk on a map."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import bayespeck
from bayespeck.cli import options
from bayespeck.cli.output import map_text, records
from bayespeck.cli.output.plain_text import blocks
from bayespeck.cli.predicting import check_source, plain_parameters, stamp_of
from bayespeck.cli.reading_options import arguments, asking
from bayespeck.errors import InputError
from bayespeck.prediction.asking.map_question import CalibrationMapQuestion, MapQuestion
from bayespeck.prediction.asking.signatures import declared
from bayespeck.recipes.recipe_files import DEFAULT_RECIPE
from bayespeck.wording.messages import Message


class Format(StrEnum):
    pdf = "pdf"
    gpkg = "gpkg"
    dxf = "dxf"


_OPTIONS = dict.fromkeys([*declared(MapQuestion), *declared(CalibrationMapQuestion)])


@asking([name for name in _OPTIONS if name != "parameters"], CalibrationMapQuestion)
def risk_map(
    saved: options.MaybeSaved = None,
    model: options.Priors = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write a workbook, GeoJSON, a plan and a report.")
    ] = None,
    formats: Annotated[
        list[Format] | None, Option("--format", help="What --out writes besides. May be repeated.")
    ] = None,
    volume_loss: Annotated[
        float | None, Option(metavar="PCT", help="Give a plain map, with no probability, for this.")
    ] = None,
    settings: options.Settings = None,
    plot: options.Plot = None,
    lang: options.Lang = options.Language.en,
    as_json: options.AsJson = False,
    **given: Any,
) -> None:
    """Put the risk on a map: contours, and the buildings and pipes that need a closer look."""
    asked, further = arguments(given), [str(form) for form in formats or ()]
    if "alignment" not in asked:
        raise InputError(Message("give_an_alignment"))
    if further and not out:
        raise InputError(Message("formats_need_a_folder"))
    if out:
        from bayespeck.report import map_files  # Matplotlib is slow to import

        map_files.check(out, further, [saved, *given.values()])
    if parameters := plain_parameters(volume_loss, settings):
        asked["parameters"] = parameters
        model = model or (None if saved else DEFAULT_RECIPE)
    elif not (saved or model):
        raise InputError(Message("say_what_to_map_from"))
    check_source(saved, model, asked)
    calibration = bayespeck.load(saved) if saved else None
    if not calibration and asked.pop("given", None):
        raise InputError(Message("no_predictors_to_give"))
    found = (
        calibration.risk_map(**asked) if calibration else bayespeck.risk_map(model=model, **asked)
    )
    files = found.save(out, formats=further, lang=lang.value) if out else []
    options.draw(found, plot, lang)
    if as_json:
        print(records.dumps(records.of_map(found) | {"files": files}))
    else:
        saved_as = (
            f"Saved in {out}. Open {files[0]} in a browser."
            if files
            else "For the plan and all the tables, add --out DIR."
        )
        print(blocks("" if parameters else stamp_of(calibration), map_text.of_map(found), saved_as))
