"""A map's tables as GeoJSON, a GeoPackage or a drawing, in the user's own coordinates."""

import io
import json
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import UTMConversion

from bayespeck.errors import warn
from bayespeck.extras import optional
from bayespeck.importing.gis.grids import Grid, transformed
from bayespeck.importing.gis.layer import WGS84
from bayespeck.importing.units import DRAWING_CODES, size_of
from bayespeck.wording.messages import Message

_COLOURS = {"median": 5, "design": 1, "chance": 6}


def system_text(grid: Grid) -> str:
    """The grid's system as GIS programs read it. They would take no statement to mean degrees."""
    if grid.crs is None:
        unit = f'UNIT["{"metre" if grid.unit == 1 else f"{grid.unit:g} m"}",{grid.unit!r}]'
        axes = 'AXIS["Easting",EAST],AXIS["Northing",NORTH]'
        return f'LOCAL_CS["Site grid",LOCAL_DATUM["Site",32767],{unit},{axes}]'
    code = grid.crs.to_authority(min_confidence=100)
    return f"urn:ogc:def:crs:{code[0]}::{code[1]}" if code else grid.crs.to_wkt()


def to_geojson(table: pd.DataFrame, grid: Grid) -> bytes:
    """A feature for each row, with its `geometry`. Outer rings run anticlockwise (RFC 7946)."""
    cells = table.drop(columns="geometry").astype(object)
    features = [
        {"type": "Feature", "properties": properties, "geometry": shapely.geometry.mapping(shape)}
        for properties, shape in zip(
            cells.where(cells.notna(), None).to_dict("records"),
            shapely.orient_polygons(table["geometry"].to_numpy()),
            strict=True,
        )
    ]
    usual = grid.crs and grid.crs.equals(WGS84, ignore_axis_order=True)
    stated = {} if usual else {"crs": {"type": "name", "properties": {"name": system_text(grid)}}}
    document = {"type": "FeatureCollection", **stated, "features": features}
    return json.dumps(document, ensure_ascii=False, allow_nan=False).encode()


def to_geopackage(tables: Mapping[str, pd.DataFrame], crs: str, name: str) -> bytes:
    """A layer for each table, with its `geometry`. `name` is that of the file, for an error."""
    library = optional("pyogrio", name)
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
                crs=crs,
                append=path.exists(),
            )
        return path.read_bytes()


def to_dxf(contours: pd.DataFrame, bores: pd.DataFrame, grid: Grid, name: str) -> bytes:
    """A drawing with a layer for each contour and one for the bores. Degrees become UTM metres."""
    drawing, unit = optional("ezdxf", name).new("R2010", units=0), grid.unit
    lines = np.r_[bores["geometry"].to_numpy(), contours["geometry"].to_numpy()]
    if grid.crs and grid.crs.is_geographic:
        longitude, latitude = shapely.get_coordinates(lines[0])[0]
        zone, side = int((longitude + 180) // 6) % 60 + 1, "S" if latitude < 0 else "N"
        utm = ProjectedCRS(UTMConversion(str(zone), side), geodetic_crs=grid.crs)
        lines, unit = transformed(lines, grid.crs, utm), 1.0
        warn([Message("drawing_in_utm", file=name, zone=f"{zone}{side}", crs=grid.crs.name)])
    drawing.header["$INSUNITS"] = next(
        (code for own, code in DRAWING_CODES.items() if abs(size_of(own) / unit - 1) < 1e-7), 0
    )
    layers = [("BORES", 7)] * len(bores)
    for row in contours.itertuples():
        label = f"{row.surface}_{row.level:g}MM"
        if row.surface == "chance":
            label = f"chance_{100 * row.level:g}PCT_OVER_{row.limit_mm:g}MM"
        layers.append((label.upper(), _COLOURS[row.surface]))
    for (layer, colour), own in zip(layers, lines, strict=True):
        if layer not in drawing.layers:
            drawing.layers.add(layer, color=colour)
        for line in shapely.get_parts(own):
            drawing.modelspace().add_lwpolyline(line.coords, "xy", dxfattribs={"layer": layer})
    drawing.write(text := io.StringIO())
    return text.getvalue().encode()
