"""Opening a layer of any format, with its attributes under our names and in our units."""

import os
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from bayespeck.errors import InputError
from bayespeck.files import read_bytes
from bayespeck.importing import units
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.cells.vocabulary import UNITS
from bayespeck.importing.formats.database import SQLITE_START
from bayespeck.importing.formats.opening import USUAL_HEADERS, Data, whole_file
from bayespeck.importing.formats.sheet import from_frame
from bayespeck.importing.gis import osm
from bayespeck.importing.gis.dxf import read_dxf
from bayespeck.importing.gis.geojson import from_geojson, read_geojson
from bayespeck.importing.gis.geopackage import read_gis, read_osm
from bayespeck.importing.gis.landxml import read_landxml
from bayespeck.importing.gis.layer import WGS84, Layer
from bayespeck.importing.imported import read_side
from bayespeck.importing.rows.joining import stacked
from bayespeck.importing.tables import account
from bayespeck.importing.tables.finding import Outline
from bayespeck.importing.tables.headers import read_header
from bayespeck.importing.tables.layouts import arrange
from bayespeck.importing.tables.parsing import parse_cells
from bayespeck.importing.tables.table import Field, Table
from bayespeck.survey.columns import COORDINATES, DEGREES, GRID, READ_FOR, TEXTS, X_AND_Y
from bayespeck.survey.labels import each, folded
from bayespeck.survey.row_messages import at_place, refuse_rows, refuse_where
from bayespeck.wording.messages import Message

_SHAPEFILE, _GEOPACKAGE, _DWG = b"\0\0\x27\x0a", b"GP", b"AC10"
_DXF = re.compile(rb"AutoCAD Binary DXF|(999\s.*\s+)*0\s+SECTION\s")
_OSM = re.compile(rb"\0\0\0.\n\tOSMHeader|(<[?!][^>]*>\s*)*<osm[\s>]", re.DOTALL)
_PADDING = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"  # byte-order marks, and the like


def file_of(data: object) -> tuple[str, str]:
    """The file that was named, and what follows its #, as in 'site.dxf#left,right'."""
    name = str(data) if isinstance(data, str | os.PathLike) else ""
    cuts = [len(name), *(mark.start() for mark in re.finditer("#", name))]
    end = next((cut for cut in cuts if os.path.isfile(name[:cut])), len(name))  # noqa: PTH113
    return name[:end], name[end + 1 :]


def open_features(
    data: Data, choices: Choices, notices: list[str], given: Collection[str] = ()
) -> Layer | None:
    """The layer in a GIS file or a drawing, with the attributes as written. A table gives None.

    `given` has the columns that options give, and that the file therefore need not.
    """
    path, wanted = file_of(data)
    layer, wanted = _features(data, path, wanted, given, choices, notices)
    if layer and osm.is_osm(layer.rows):
        layer = osm.from_osm(layer, wanted, choices, notices)
    elif wanted:
        raise InputError(Message("file_has_no_layers", file=path))
    if layer and not len(layer.shapes):
        raise InputError(Message("layer_is_empty", file=layer.source, table=choices.purpose))
    if layer and not (layer.unit or layer.crs):
        return replace(layer, unit=units.of_drawing(path, choices))
    return layer


def _features(
    data: Data, path: str, wanted: str, given: Collection[str], choices: Choices, notices: list[str]
) -> tuple[Layer | None, str]:
    """The layer, if it is no table; and what is `wanted`, if the reader had no use for it."""
    if shaped := getattr(data, "__geo_interface__", None):  # as GeoPandas offers
        layer = from_geojson(shaped, Message("frame_of_kind", table=choices.purpose))
        return replace(layer, crs=str(getattr(data, "crs", None) or "")), ""
    start = read_bytes(path, 2000) if os.path.isfile(path) else b""  # noqa: PTH113
    first = start.lstrip(_PADDING)
    if start.startswith(_SHAPEFILE) or (start[:16], start[68:70]) == (SQLITE_START, _GEOPACKAGE):
        return read_gis(path, wanted, choices, notices), ""
    if _OSM.match(start) or _OSM.match(first):
        return read_osm(path, choices.purpose), wanted
    if _DXF.match(first):
        return read_dxf(path, wanted, choices, notices), ""
    if start.startswith(_DWG) and Path(path).suffix.lower() == ".dwg":
        raise InputError(Message("file_is_dwg", file=path))
    if not first.startswith((b"{", b"<")):
        return None, wanted
    text, _, guessed = choices.decode(whole_file(path), path)
    notices += [at_place(path, notice) for notice in guessed]
    if first.startswith(b"{"):
        return read_geojson(text, path), wanted
    if choices.purpose != "alignments":
        raise InputError(Message("xml_only_for_alignments", file=path, table=choices.purpose))
    return read_landxml(text, path, wanted, given, notices), ""


def attributes(
    written: pd.DataFrame,
    source: str,
    imperial: bool,
    choices: Choices,
    notices: list[tuple[str, str]],
) -> pd.DataFrame:
    """Features' attributes, read as a table's columns are. `row` numbers them from 1."""
    (sheet,) = from_frame(written.infer_objects(), source).sheets
    columns = read_header(sheet.cells[:1].tolist(), choices)
    columns = [column for column in columns if column.name not in COORDINATES]  # the shape's hold
    layout, body = arrange(columns, lambda _: True, None), sheet.cells[1:]
    outline = Outline(layout, choices.purpose, 0, 0, 1, len(sheet.cells))
    choices.saw(column.header for column in columns)
    if layout.twice:
        raise InputError(account.fault(sheet, outline, choices.purpose))
    fields = {name: Field(c.header, c.unit, body[:, c.place]) for name, c in layout.fixed.items()}
    fields |= {also: one for one in fields.values() if (also := choices.predictor(one.header))}
    table = Table(
        source, np.arange(len(body)) + 1, fields, np.zeros(len(body), dtype=bool), imperial=imperial
    )
    rows, _ = parse_cells(table, choices, hides_percent=False)
    account.raise_questions(sheet, outline, choices)
    named = replace(sheet, cells=sheet.cells[:1])  # so that no column is taken to lack a header
    told = account.unknown_columns(named, outline, choices.purpose) + table.notices
    notices += [(source, notice) for notice in told]
    return with_every_column(rows, choices.purpose)


def with_every_column(rows: pd.DataFrame, kind: str) -> pd.DataFrame:
    """The rows, with blanks under each column that their kind may have and they lack."""
    absent = [column for column in READ_FOR[kind] if column not in rows]
    return rows.assign(**{column: "" if column in TEXTS else np.nan for column in absent})


def names_by_vertex(rows: pd.DataFrame, label: str) -> pd.Series:
    """The name of each vertex's feature, as first spelled. A blank takes that of the row above."""
    names = rows[label].replace("", None).ffill()
    refuse_rows(rows[names.isna()].head(1), lambda _: Message("feature_name_blank", column=label))
    return names.groupby(each(folded, names.to_numpy(object))).transform("first")


def open_table(data: Data, choices: Choices, notices: list[str]) -> Layer:
    """A table with a row for each point or vertex, as a layer of points."""
    kind = choices.purpose
    try:
        file = read_side(data, kind, choices, notices)
    except InputError as error:
        if error.kind not in ("no_header_found", "no_header_known"):  # which name a survey's
            raise
        shown = {
            "file": file_of(data)[0] or Message("frame_of_kind", table=kind),
            "header": USUAL_HEADERS[kind],
        }
        raise InputError(Message("layer_without_header", **shown)) from None
    rows, source = stacked(file.of(kind)), file.source.name
    headers = {entry.column: entry for entry in file.headers}
    pair = next((pair for pair in (GRID, DEGREES) if set(pair) <= set(rows)), None)
    if pair is None:
        x, y = (headers[column].header for column in X_AND_Y)
        raise InputError(Message("say_which_is_north", file=source, x=x, y=y))
    refuse_where(rows, rows[pair].isna().any(axis=1), "coordinate_blank")
    stated: dict[str, Any] = {"degrees_are": WGS84}
    if pair == GRID:
        found = {headers[column].unit.partition(" (")[0] for column in pair}
        sizes = {units.size_of(unit if unit in UNITS else "m") for unit in found}
        stated = {"unit": sizes.pop() if len(sizes) == 1 else 1.0}
    shapes = shapely.points(rows[pair].to_numpy(float) / stated.get("unit", 1.0))
    crs = WGS84 if pair == DEGREES else ""
    return Layer(source, with_every_column(rows, kind), shapes, crs, **stated)
