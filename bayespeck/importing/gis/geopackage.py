"""GeoPackages and Shapefiles, through pyogrio, which is an extra."""

import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType

import pandas as pd
import shapely

from bayespeck.errors import InputError
from bayespeck.files import read_bytes
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.formats.encoding import decode
from bayespeck.importing.gis.layer import Layer, chosen_parts
from bayespeck.wording.messages import Message

_UNDEFINED = "Undefined"  # begins the name of a GeoPackage's system where it has none
_BYTE_FOR_BYTE = "ISO-8859-1"


def pyogrio(file: str) -> ModuleType:
    """The library, or an error that says how to install it."""
    try:
        import pyogrio
        import pyogrio.raw
    except ImportError:
        raise InputError(Message("extra_missing", file=file, extra="gis")) from None
    return pyogrio


def read_gis(path: str, wanted: list[str], choices: Choices, notices: list[str]) -> Layer:
    """One layer of a GeoPackage, or a Shapefile."""
    library, whole = pyogrio(path), Path(path).resolve()
    shapefile = whole.suffix.lower() == ".shp"
    if shapefile and not _companion(whole, ".shx"):
        raise InputError(Message("shapefile_incomplete", file=path, part=whole.stem + ".shx"))
    try:
        with warnings.catch_warnings(action="ignore"):
            present = [name for name, kind in library.list_layers(whole) if kind]
            names = chosen_parts(path, wanted, present)
            if len(names) != 1:
                raise InputError(Message("give_one_layer", file=path))
            encoding = _BYTE_FOR_BYTE if shapefile else None
            about, _, shapes, columns = library.raw.read(whole, names[0], encoding=encoding)
        shapes = shapely.from_wkb(shapes, on_invalid="ignore")
    except (RuntimeError, UnicodeError, NotImplementedError) as error:
        form = "Shapefile / GeoPackage"
        raise InputError(Message("layer_unreadable", file=path, form=form, cause=error)) from None
    if shapefile and not len(columns):  # the library says nothing of a lost table of attributes
        raise InputError(Message("shapefile_incomplete", file=path, part=whole.stem + ".dbf"))
    rows = pd.DataFrame(dict(zip(about["fields"], columns, strict=True)), range(len(shapes)))
    rows = _decoded(rows, path, choices, notices) if shapefile else rows
    crs = about["crs"] or ""
    return Layer(path, rows, shapes, "" if _UNDEFINED in crs else crs)


def _companion(shapefile: Path, suffix: str) -> Path | None:
    """The file beside a Shapefile that has this suffix, in either case."""
    return next(filter(Path.is_file, map(shapefile.with_suffix, (suffix, suffix.upper()))), None)


def _stated_encoding(path: str, raw: bytes) -> str:
    """The encoding that a Shapefile's .cpg names, or '' if none that fits. Many say 'System'."""
    if not (label := _companion(Path(path), ".cpg")):
        return ""
    try:
        raw.decode(encoding := read_bytes(str(label), 100).decode("ascii").strip())
    except (LookupError, ValueError):
        return ""
    return encoding


def _decoded(rows: pd.DataFrame, path: str, choices: Choices, notices: list[str]) -> pd.DataFrame:
    """The attributes of a Shapefile, in the encoding that it states, or else as a table's are."""
    raw = rows.to_csv(index=False).encode(_BYTE_FOR_BYTE, "replace")
    if not (encoding := _stated_encoding(path, raw)):
        _, encoding, guessed = decode(raw, path, choices.encoding)
        choices.decoded(encoding)
        notices += [Message("at_place", place=path, message=notice) for notice in guessed]

    def text(cell: object) -> object:
        return cell.encode(_BYTE_FOR_BYTE).decode(encoding) if isinstance(cell, str) else cell

    return rows.map(text).rename(columns=text)


def to_geopackage(tables: Mapping[str, pd.DataFrame], crs: str, name: str) -> bytes:
    """A layer for each table, with its `geometry`. `name` is that of the file, for an error."""
    library = pyogrio(name)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder) / "map.gpkg"
        for layer, table in tables.items():
            cells, kinds = table.drop(columns="geometry"), {s.geom_type for s in table["geometry"]}
            library.raw.write(
                path,
                shapely.to_wkb(table["geometry"].to_numpy()),
                [column.to_numpy() for _, column in cells.items()],
                list(cells),
                layer=layer,
                geometry_type=kinds.pop() if len(kinds) == 1 else "Unknown",
                crs=crs or None,
                append=path.exists(),
            )
        return path.read_bytes()
