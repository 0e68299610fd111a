"""DXF drawings, through ezdxf, which is an extra. A drawing has lines, but no attributes."""

import io
import logging
from collections import Counter, defaultdict
from types import ModuleType
from typing import Any

import pandas as pd
import shapely

from bayespeck.errors import InputError
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.cells.vocabulary import UNITS
from bayespeck.importing.gis.layer import Layer, as_shapes, chosen_parts
from bayespeck.survey.columns import NAMED_BY
from bayespeck.wording.messages import Message, listing

_LINES = ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE")
_WORDS = ("TEXT", "MTEXT", "DIMENSION", "LEADER", "MULTILEADER")
_UNIT_CODES = {"in": 1, "ft": 2, "mm": 4, "cm": 5, "m": 6}  # of a drawing's $INSUNITS
_CHORD_ERROR_M, _JOINED_M = 0.005, 0.001
_COLOURS = {"median": 5, "design": 1, "chance": 6}
_QUIET = logging.NullHandler()


def ezdxf(file: str) -> ModuleType:
    """The library, or an error that says how to install it."""
    try:
        import ezdxf
        import ezdxf.path
    except ImportError:
        raise InputError(Message("extra_missing", file=file, extra="dxf")) from None
    logging.getLogger("ezdxf").addHandler(_QUIET)
    return ezdxf


def read_dxf(path: str, wanted: list[str], choices: Choices, notices: list[str]) -> Layer:
    """The features on some of a drawing's layers. Each is named after its layer and its handle."""
    library, kind = ezdxf(path), choices.purpose
    try:
        drawing = library.readfile(path)
    except (OSError, ValueError, StopIteration, library.DXFError) as error:
        raise InputError(Message("layer_unreadable", file=path, form="DXF", cause=error)) from None
    unit, usable = _unit(drawing, path, choices), ("POINT",) if kind == "places" else _LINES
    by_layer, others = defaultdict(list), defaultdict[str, Counter[str]](Counter)
    for entity in drawing.modelspace():
        layer = library.decode_dxf_unicode(entity.dxf.layer)
        if entity.dxftype() in usable and not _is_mesh(entity):
            by_layer[layer].append(entity)
        elif entity.dxftype() not in _WORDS:
            others[layer][entity.dxftype()] += 1
    features, left_out = list[tuple[str, shapely.Geometry]](), Counter[str]()
    for layer in chosen_parts(path, wanted, list(by_layer)):
        left_out += others[layer]
        shapes = {e.dxf.handle: _shape(library, e, _CHORD_ERROR_M / unit) for e in by_layer[layer]}
        shapes = _joined(shapes, _JOINED_M / unit) if kind != "places" else shapes
        alone = len(shapes) == 1
        features += [(layer if alone else f"{layer} {key}", one) for key, one in shapes.items()]
    if left_out:
        counts = listing(f"{count} {name}" for name, count in left_out.items())
        notices.append(Message("entities_not_read", file=path, counts=counts))
    rows = pd.DataFrame({NAMED_BY[kind]: [name for name, _ in features]})
    return Layer(path, rows, as_shapes([shape for _, shape in features]), unit=unit)


def _unit(drawing: Any, path: str, choices: Choices) -> float:
    """The metres in one unit. Surveyors draw in metres on templates that say millimetres."""
    if chosen := choices.unit("drawing", "easting_m"):
        return float(UNITS[chosen][1])
    if drawing.units != _UNIT_CODES["m"]:
        stated = next((name for name, code in _UNIT_CODES.items() if code == drawing.units), "-")
        raise InputError(Message("say_drawings_unit", file=path, stated=stated))
    return 1.0


def _is_mesh(entity: Any) -> bool:
    return entity.dxftype() == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh)


def _shape(library: ModuleType, entity: Any, error: float) -> shapely.Geometry | None:
    if entity.dxftype() == "POINT":
        return shapely.Point(entity.dxf.location.xyz)
    vertices = [vertex.xyz for vertex in library.path.make_path(entity).flattening(error)]
    return shapely.LineString(vertices) if len(vertices) > 1 else None


def _joined(lines: dict[str, Any], near: float) -> dict[str, Any]:
    """The same lines, but with open ones that meet end to end made one, under the first's key."""
    loose = {key: line for key, line in lines.items() if line and not line.is_closed}
    if len(loose) < 2:
        return lines
    rounded = shapely.set_precision(list(loose.values()), near, mode="pointwise")
    found = {key: line for key, line in lines.items() if key not in loose}
    tree, keys = shapely.STRtree(rounded), list(loose)
    for line in shapely.get_parts(shapely.line_merge(shapely.multilinestrings(rounded))):
        found[keys[tree.query(line, "covers").min()]] = line
    return found


def to_dxf(contours: pd.DataFrame, bores: pd.DataFrame, unit: float, name: str) -> bytes:
    """A drawing with a layer for each contour and one for the bores. `unit` is in metres."""
    drawing = ezdxf(name).new("R2010", units=0)
    drawing.units = next((c for u, c in _UNIT_CODES.items() if abs(UNITS[u][1] - unit) < 1e-5), 0)
    layers = [("BORES", 7, line) for line in bores["geometry"]]
    for row in contours.itertuples():
        label = f"{row.surface}_{row.level:g}MM"
        if row.surface == "chance":
            label = f"chance_{100 * row.level:g}PCT_OVER_{row.limit_mm:g}MM"
        layers.append((label.upper(), _COLOURS[row.surface], row.geometry))
    for layer, colour, lines in layers:
        if layer not in drawing.layers:
            drawing.layers.add(layer, color=colour)
        for line in shapely.get_parts(lines):
            drawing.modelspace().add_lwpolyline(line.coords, "xy", dxfattribs={"layer": layer})
    drawing.write(text := io.StringIO())
    return text.getvalue().encode()
