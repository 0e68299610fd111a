"""DXF drawings, through ezdxf, which is an extra. A drawing has lines, but no attributes."""

import codecs
import io
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import shapely

from bayespeck.errors import InputError
from bayespeck.extras import optional
from bayespeck.importing import units
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.formats.opening import whole_file
from bayespeck.importing.gis.chains import GAP_M, Chain, chained
from bayespeck.importing.gis.layer import Layer, as_shapes, check_count, chosen_parts, unreadable
from bayespeck.survey.columns import NAMED_BY
from bayespeck.wording.messages import Message, listing

MOST_ENTITIES = 500_000
_LINES, _CURVES = ("LINE", "LWPOLYLINE", "POLYLINE", "SPLINE"), ("ARC", "CIRCLE", "ELLIPSE")
_FILLS = ("HATCH", "MPOLYGON", "SOLID")
# Types that cannot be a bore, a wall or a pipe. Any other that is not read might be one.
_WORDS = re.compile("TEXT|DIM|LEADER|LABEL|ATTDEF|TABLE|TOLERANCE")
_MARKS = re.compile(
    "POINT|IMAGE|UNDERLAY|(PDF|DWF|DGN)REFERENCE|OLE2?FRAME|WIPEOUT|VIEW|SECTION|LIGHT"
    "|^(XLINE|RAY|SHAPE|INSERT|HATCH|MPOLYGON|SOLID)$"
)
_CHORD_ERROR_M = 0.002
_STRAY_M = {"alignments": 5.0, "footprints": 0.5, "pipes": 0.05}  # a shorter line is a stray
_FURTHEST = 1e11  # in any unit, past which a coordinate is damage
_SPLINE_FRAME = 16  # the flag of a vertex that only steers its curve
Census = Counter[tuple[str, str]]  # of entities, by their layer and type


class _Drawing:
    """A drawing's entities where they are seen, inside blocks too, each on its layer."""

    def __init__(self, document: Any) -> None:
        self.document, self._of_blocks = document, dict[tuple[str, str], Census]()
        self._spellings: dict[str, str] = {}

    def layer(self, entity: Any, outer: str) -> str:
        """Its layer as first spelled. In a block, layer 0 stands for that of the `outer` INSERT."""
        name = entity.graphic_properties().get("layer", "0")
        return outer if name == "0" else self._spellings.setdefault(name.casefold(), name)

    def census(self, entities: Iterable[Any], outer: str = "0") -> Census:
        """What the entities draw, counted without unpacking their blocks."""
        found = Census()
        for entity in entities:
            layer, form = self.layer(entity, outer), _type(entity)
            if form != "BLOCK":
                found[layer, form] += bool(form)
                continue
            if (key := (entity.dxf.name, layer)) not in self._of_blocks:
                self._of_blocks[key] = self.census(entity.block(), layer)
            found.update({what: n * entity.mcount for what, n in self._of_blocks[key].items()})
        return +found

    def unpacked(self, entities: Iterable[Any], wanted: Census, outer: str = "0") -> Iterator[Any]:
        """The layer and the entity of all that is `wanted`, in the order of drawing."""
        for entity in entities:
            if not self.census([entity], outer).keys() & wanted.keys():
                continue
            layer = self.layer(entity, outer)
            if _type(entity) != "BLOCK":
                yield layer, entity
                continue
            for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
                inner = insert.virtual_entities(skipped_entity_callback=_refuse_if_line)
                yield from self.unpacked(inner, wanted, layer)


def _type(entity: Any) -> str:
    """Its type, by what it draws. One that is invisible has none."""
    form = entity.dxftype()
    if entity.dxf.is_supported("invisible") and entity.dxf.invisible:
        return ""
    if form == "INSERT" and (block := entity.block()) is not None:
        return "XREF" if block.block_record.is_xref and not len(block) else "BLOCK"
    mesh = form == "POLYLINE" and (entity.is_polygon_mesh or entity.is_poly_face_mesh)
    return "MESH" if mesh else str(form)


def _refuse_if_line(entity: Any, reason: str) -> None:
    if entity.dxftype() in (*_LINES, *_CURVES, "INSERT"):
        raise ValueError(f"{entity}: {reason}")


def read_dxf(path: str, wanted: str, choices: Choices, notices: list[str]) -> Layer:
    """The features on some of a drawing's layers, named after the layer and numbered as drawn."""
    library, kind = optional("ezdxf", path), choices.purpose
    raw = whole_file(path)
    states_unit = b"$INSUNITS" in raw  # where it does not, ezdxf makes one up
    usable = ("POINT",) if kind == "places" else _LINES + _CURVES + _FILLS * (kind == "footprints")
    try:
        if raw.startswith(codecs.BOM_UTF8):  # which ezdxf does not expect of a file
            document = library.read(io.TextIOWrapper(io.BytesIO(raw), "utf-8-sig"))
        else:
            document = library.readfile(path)
        drawing = _Drawing(document)
        census = drawing.census(document.modelspace())
        unit = units.of_drawing(path, choices, document.units * states_unit) or 1.0
        names = _layer_names(census, usable, document, path, choices, notices)
        layers = {name: names[name] for name in chosen_parts(path, wanted, list(names))}
        read = _to_read(drawing, census, list(layers.values()), usable, path, notices)
        entities = defaultdict(list)
        for layer, entity in drawing.unpacked(document.modelspace(), read):
            entities[layer].append(entity)
        found = {
            name: _features(entities[layer], kind, unit, path, notices)
            for name, layer in layers.items()
        }
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged drawing may fail in any way
        raise unreadable(path, "DXF", error) from None
    features = [
        (name if len(own) == 1 else f"{name} #{number}", feature)
        for name, own in found.items()
        for number, feature in enumerate(own, 1)
    ]
    rows = pd.DataFrame({NAMED_BY[kind]: [name for name, _ in features]})
    shapes = as_shapes([feature.line for _, feature in features])
    undirected = tuple(name for name, feature in features if not feature.directed)
    return Layer(path, rows, shapes, unit=unit, undirected=undirected)


def _layer_names(
    census: Census,
    usable: tuple[str, ...],
    document: Any,
    path: str,
    choices: Choices,
    notices: list[str],
) -> dict[str, str]:
    """The layers that may hold features, by the names that CAD shows for them."""
    held = list(dict.fromkeys(layer for layer, form in census if _may_matter(form, usable)))
    text, escapes = "\n".join(held), optional("ezdxf.lldxf.encoding", path)
    if document.output_encoding == "cp1252":  # which is also what a file says that says nothing
        text, _, guessed = choices.decode(text.encode("cp1252", "surrogateescape"), path)
        notices += [Message("at_place", place=path, message=notice) for notice in guessed]
    text = escapes.decode_mif_to_unicode(escapes.decode_dxf_unicode(text))
    names = dict(zip(text.split("\n"), held, strict=False))
    if len(names) < len(held):  # one name is written in two ways, so each keeps its own
        return {layer: layer for layer in held}
    return names


def _may_matter(form: str, usable: tuple[str, ...]) -> bool:
    harmless = "POINT" in usable or _WORDS.search(form) or _MARKS.search(form)
    return form in usable or not harmless


def _to_read(
    drawing: _Drawing,
    census: Census,
    layers: list[str],
    usable: tuple[str, ...],
    path: str,
    notices: list[str],
) -> Census:
    """What can be read of these layers. Refuse to go on without anything that may be a feature."""
    read, unknown, left_out = Census(), Census(), Census()
    for (layer, form), count in census.items():
        if layer in layers and not _WORDS.search(form):
            fate = read if form in usable else unknown if _may_matter(form, usable) else left_out
            fate[layer, form] = count
    if unknown:
        raise InputError(Message("entities_unknown", file=path, counts=_counts(unknown)))
    check_count(path, read.total(), "entities", MOST_ENTITIES)
    if left_out:
        notices.append(Message("entities_not_read", file=path, counts=_counts(left_out)))
    others: dict[str, None] = {}
    for insert in drawing.document.modelspace().query("INSERT"):
        if (own := drawing.layer(insert, "0")) in layers:
            drawn = [layer for layer, form in drawing.census([insert]) if form in usable]
            if drawn and own != "0" and set(drawn).isdisjoint(layers):
                shown = {
                    "file": path,
                    "block": insert.dxf.name,
                    "layers": listing(sorted(set(drawn))),
                }
                raise InputError(Message("block_would_be_lost", **shown))
            others |= dict.fromkeys(layer for layer in drawn if layer not in layers)
    if others:
        notices.append(Message("blocks_hold_other_layers", file=path, layers=listing(others)))
    return read


def _counts(census: Census) -> str:
    return listing(f"{count} {form}" for (_, form), count in census.items())


def _features(
    entities: list[Any], kind: str, unit: float, file: str, notices: list[str]
) -> list[Chain]:
    """One layer's points, or its whole lines. A fill counts only where it has no outline."""
    if kind == "places":
        return [Chain(shapely.Point(e.dxf.location.xyz), 0, True) for e in entities]
    paths = optional("ezdxf.path", file)
    pieces = [
        (shapely.LineString(points), entity.dxftype())
        for entity in entities
        for points in _flattened(entity, _CHORD_ERROR_M / unit, paths)
        if len(points) > 1
    ]
    outlines = shapely.STRtree([line for line, form in pieces if form not in _FILLS])

    def outlined(fill: shapely.LineString) -> bool:
        """Its corners alone cannot show that, since they may be those of its neighbours."""
        corners = shapely.get_coordinates(fill)
        points = shapely.points(np.r_[corners, (corners[1:] + corners[:-1]) / 2])
        return len(set(outlines.query(points, "dwithin", GAP_M / unit)[0])) == len(points)

    pieces = [(line, form) for line, form in pieces if not (form in _FILLS and outlined(line))]
    lines = [line for line, _ in pieces]
    chains = chained(lines, [form in _LINES for _, form in pieces], 1 / unit, kind == "alignments")
    twice = unit * (shapely.length(lines).sum() - sum(chain.line.length for chain in chains))
    if kind == "alignments" and twice > _STRAY_M[kind]:
        notices.append(Message("drawn_twice", file=file, metres=twice))
    kept = [chain for chain in chains if not _is_stray(chain.line, kind, unit)] or chains
    if count := len(chains) - len(kept):
        notices.append(Message("strays_left_out", file=file, count=count, least=_STRAY_M[kind]))
    lengths = np.array([chain.line.length for chain in kept])
    if kind == "alignments" and (count := np.sum(lengths < lengths.max(initial=0) / 10)):
        notices.append(Message("short_lines_taken_as_bores", file=file, count=count))
    return kept


def _flattened(entity: Any, error: float, paths: Any) -> list[np.ndarray]:
    """Its lines' vertices. A path stands for an arc by Bézier curves, so it is given many."""
    if entity.dxftype() == "POLYLINE":
        entity.vertices[:] = [v for v in entity.vertices if not v.dxf.flags & _SPLINE_FRAME]
    several = entity.dxftype() in _FILLS[:2]
    drawn = list(paths.from_hatch(entity)) if several else [paths.make_path(entity, segments=24)]
    if not all(v.magnitude < _FURTHEST for path in drawn for v in path.control_vertices()):
        raise ValueError(entity)
    curves = [entity] if entity.dxftype() == "SPLINE" else drawn  # its path may only be near it
    return [np.array(list(curve.flattening(error, segments=2))) for curve in curves]


def _is_stray(line: shapely.LineString, kind: str, unit: float) -> bool:
    """Whether it is a scrap; or, among bores, a ring such as a shaft."""
    size = 2 * unit * shapely.minimum_bounding_radius(line)
    return bool(size < _STRAY_M[kind] or (kind == "alignments" and line.is_closed))
