"""GeoPackages, Shapefiles and OpenStreetMap's own files, through pyogrio, which is an extra."""

import re
import warnings
from contextlib import suppress
from pathlib import Path

import pandas as pd
import shapely

from bayespeck.errors import InputError
from bayespeck.extras import optional
from bayespeck.files import read_bytes
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.gis.layer import Layer, chosen_parts, unreadable
from bayespeck.survey.row_messages import at_place
from bayespeck.wording.messages import Message

_UNDEFINED = "Undefined"  # begins the name of a GeoPackage's system where it has none
_BYTE_FOR_BYTE = "ISO-8859-1"
_OSM_LAYERS = {"places": "points", "footprints": "multipolygons"}  # the rest are lines
_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')


def read_gis(path: str, wanted: str, choices: Choices, notices: list[str]) -> Layer:
    """One layer of a GeoPackage, or a Shapefile."""
    if Path(path).suffix.lower() != ".shp":
        return _read(path, wanted)
    _require(path, ".shx", _companion(path, ".shx"))
    layer = _read(path, wanted, encoding=_BYTE_FOR_BYTE)
    _require(path, ".dbf", len(layer.rows.columns))  # the library says nothing of its loss
    raw = layer.rows.to_csv(index=False).encode(_BYTE_FOR_BYTE, "replace")
    if not (encoding := _stated_encoding(path, raw)):
        _, encoding, guessed = choices.decode(raw, path)
        notices += [at_place(path, notice) for notice in guessed]

    def text(cell: object) -> object:
        return cell.encode(_BYTE_FOR_BYTE).decode(encoding) if isinstance(cell, str) else cell

    return Layer(path, layer.rows.map(text).rename(columns=text), layer.shapes, layer.crs)


def read_osm(path: str, kind: str) -> Layer:
    """The points, lines or areas of a .osm or .pbf file, whichever suit that kind of layer."""
    return _read(path, _OSM_LAYERS.get(kind, "lines"), USE_CUSTOM_INDEXING="NO")


def _read(path: str, wanted: str, **options: str) -> Layer:
    library, whole = optional("pyogrio", path), Path(path).resolve()
    try:
        with warnings.catch_warnings(action="ignore"):
            present = [name for name, kind in library.list_layers(whole) if kind]
            if len(names := chosen_parts(path, wanted, present)) != 1:
                raise InputError(Message("give_one_layer", file=path))
            about, _, shapes, columns = library.raw.read(whole, names[0], **options)
        shapes = shapely.from_wkb(shapes, on_invalid="ignore")
    except (RuntimeError, UnicodeError, NotImplementedError) as error:
        raise unreadable(path, "Shapefile / GeoPackage / OSM", error) from None
    rows = pd.DataFrame(dict(zip(about["fields"], columns, strict=True)), range(len(shapes)))
    if "other_tags" in rows:  # in which GDAL keeps most of OpenStreetMap's
        tags = [dict(_TAG.findall(str(cell))) for cell in rows.pop("other_tags")]
        rows = rows.join(pd.DataFrame(tags).drop(columns=rows.columns, errors="ignore"))
    crs = about["crs"] or ""
    return Layer(path, rows, shapes, "" if _UNDEFINED in crs else crs)


def _require(path: str, suffix: str, found: object) -> None:
    if not found:
        raise InputError(Message("shapefile_incomplete", file=path, part=Path(path).stem + suffix))


def _companion(path: str, suffix: str) -> Path | None:
    """The file beside a Shapefile that has this suffix, in either case."""
    return next(filter(Path.is_file, map(Path(path).with_suffix, (suffix, suffix.upper()))), None)


def _stated_encoding(path: str, raw: bytes) -> str:
    """The encoding that a Shapefile's .cpg names, or '' if none that fits. Many say 'System'."""
    if label := _companion(path, ".cpg"):
        with suppress(LookupError, ValueError):
            raw.decode(encoding := read_bytes(str(label), 100).decode("ascii").strip())
            return encoding
    return ""
