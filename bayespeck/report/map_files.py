"""The files in which a map is handed on. None takes its place until all are whole."""

from collections.abc import Collection, Iterable
from pathlib import Path

import pandas as pd

from bayespeck import progress
from bayespeck.errors import InputError, warn
from bayespeck.extras import optional
from bayespeck.files import PathLike, check_writable, make_folder, refuse_overwriting, write_files
from bayespeck.importing import export
from bayespeck.importing.gis.opened import file_of
from bayespeck.posterior.fitted import Fitted
from bayespeck.prediction.asking.map_question import MapQuestion
from bayespeck.prediction.asking.question import Question
from bayespeck.prediction.maps.mapped import LAYERS, Mapped, grid_of, layers_of
from bayespeck.report import gis_files, page, plan_key, plotting
from bayespeck.wording.language import Words
from bayespeck.wording.messages import Message, listing

FURTHER = {"pdf": "map.pdf", "gpkg": "map.gpkg", "dxf": "map-contours.dxf"}
_ALWAYS = {"html": "map-report.html", "xlsx": "map.xlsx", "png": "map.png"}
_NAMES = _ALWAYS | {layer: f"map-{layer.replace('_', '-')}.geojson" for layer in LAYERS} | FURTHER
_INPUTS = ("alignment", "at", "buildings", "pipes", "layers", "options")


def check(folder: PathLike, formats: Collection[str], inputs: Iterable[object]) -> None:
    """Fail now, rather than after a long calculation, if the files cannot be written."""
    for form in formats:
        if form not in FURTHER:
            raise InputError(Message("map_format_unknown", name=form, known=listing(FURTHER)))
    for form, library in (("gpkg", "pyogrio"), ("dxf", "ezdxf")):
        if form in formats:
            optional(library, FURTHER[form])
    read = [file_of(one)[0] for one in inputs]
    existing = next(
        path for path in (Path(folder), *Path(folder).absolute().parents) if path.exists()
    )
    if existing != Path(folder) or not existing.is_dir():
        check_writable(existing / _ALWAYS["xlsx"])
        return
    for form in _NAMES.keys() - FURTHER.keys() | set(formats):
        check_writable(existing / _NAMES[form])
        refuse_overwriting(existing / _NAMES[form], read)


def save(
    mapped: Mapped,
    fitted: Fitted | None,
    question: MapQuestion | None,
    folder: PathLike,
    formats: Collection[str],
    lang: str,
) -> list[str]:
    """Write the files, and return their names. With a calibration, the page is its whole report."""
    formats = [formats] if isinstance(formats, str) else formats
    check(folder, formats, [getattr(question, name, None) for name in _INPUTS])
    progress.say("Writing the files...")
    t, grid, layers = Words(lang), grid_of(mapped), layers_of(mapped)
    sheets = {name: table.drop(columns="geometry") for name, table in layers.items()}
    told = [*plan_key.captions(mapped, t), *map(t.message, mapped.warnings)]
    sheets["warnings"] = pd.DataFrame({"warning": told}, dtype=object)
    contents = {"html": _page(mapped, fitted, question, lang).encode()}
    contents["xlsx"] = export.workbook(sheets, _ALWAYS["xlsx"])
    figure = plotting.plot(mapped, None, None, None, None, lang)
    contents |= {
        form: plotting.picture(figure, form)
        for form in ("png", "pdf")
        if form in (*_ALWAYS, *formats)
    }
    contents |= {name: gis_files.to_geojson(table, grid) for name, table in layers.items()}
    if "gpkg" in formats:
        contents["gpkg"] = gis_files.to_geopackage(
            layers, gis_files.system_text(grid), FURTHER["gpkg"]
        )
    if "dxf" in formats:
        contents["dxf"] = gis_files.to_dxf(mapped.contours, mapped.bores, grid, FURTHER["dxf"])
    make_folder(folder)
    paths = {form: Path(folder) / name for form, name in _NAMES.items()}
    write_files({paths[form]: content for form, content in contents.items()})
    if older := listing(
        path.name for form, path in paths.items() if form not in contents and path.exists()
    ):
        warn([Message("files_of_another_map", folder=folder, names=older)])
    return [str(paths[form]) for form in contents]


def _page(mapped: Mapped, fitted: Fitted | None, question: MapQuestion | None, lang: str) -> str:
    if fitted is None or question is None:
        return page.plan_alone(mapped, lang)
    asked = Question(limits=mapped.limits, level=mapped.level, risk=mapped.risk, seed=question.seed)
    return page.page(fitted, asked, None, None, lang, mapped)[0]
