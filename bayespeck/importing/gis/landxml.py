"""LandXML alignments: lines, arcs and transition curves, with their profiles.

A point is written northing first. A profile is a level against the alignment's station.
"""

from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import shapely

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Floats
from bayespeck.importing.gis.layer import Layer, as_shapes, chosen_parts
from bayespeck.survey.row_messages import at_place
from bayespeck.wording.messages import Message, listing

_METRES = {"meter": 1.0, "millimeter": 0.001, "centimeter": 0.01, "kilometer": 1000.0}
_METRES |= {"foot": 0.3048, "USSurveyFoot": 1200 / 3937, "inch": 0.0254}
_STEP_M, _MOST_STEPS = 2.0, 50_000  # between the vertices that stand for an element
_MISCLOSURE_M = 0.1


class _Fault(Exception):
    """An alignment cannot be followed. The argument says why."""


def read_landxml(text: str, name: str, wanted: list[str], notices: list[str]) -> Layer:
    """A line for each alignment, with the levels of its profile as heights."""
    root = _root(text, name)
    linear = root.find("Units/*[@linearUnit]")
    if linear is None or (unit := _METRES.get(linear.attrib["linearUnit"])) is None:
        raise InputError(Message("landxml_without_unit", file=name))
    alignments = [(a.get("name", str(k)), a) for k, a in enumerate(root.iter("Alignment"), 1)]
    present = [title for title, _ in alignments]
    chosen = chosen_parts(name, wanted or present, present)
    points = {point.get("name", ""): point.text or "" for point in root.iter("CgPoint")}
    rows, shapes = [], []
    for title, alignment in (pair for pair in alignments if pair[0] in chosen):
        place, told = Message("bore_in_file", file=name, name=title), list[str]()
        try:
            attributes, shape = _bore(alignment, points, unit, told)
        except (KeyError, IndexError, ValueError, ZeroDivisionError, OverflowError):
            raise InputError(at_place(place, Message("landxml_incomplete"))) from None
        except _Fault as fault:
            raise InputError(at_place(place, fault.args[0])) from None
        notices += [at_place(place, notice) for notice in told]
        rows.append({"bore": title} | attributes)
        shapes.append(shape)
    system = root.find("CoordinateSystem")
    stated = {} if system is None else system.attrib
    crs = f"EPSG:{code}" if (code := stated.get("epsgCode")) else stated.get("ogcWktCode", "")
    return Layer(name, pd.DataFrame(rows, dtype=object), as_shapes(shapes), crs, unit)


def _root(text: str, name: str) -> Element:
    """The document, with no namespace in its tags."""
    try:
        if "<!ENTITY" in text:
            raise ElementTree.ParseError("<!ENTITY")
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(
            Message("layer_unreadable", file=name, form="LandXML", cause=error)
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "LandXML":
        raise InputError(Message("xml_is_not_landxml", file=name, root=root.tag))
    return root


def _bore(
    alignment: Element, points: dict[str, str], unit: float, notices: list[str]
) -> tuple[dict[str, Any], shapely.LineString]:
    """Its attributes, of which some are lists by vertex; and its line, in the file's unit."""
    plan = _in_plan(alignment, points, unit)
    run = np.r_[0, np.abs(np.diff(plan)).cumsum()]
    stations = float(alignment.get("staStart", 0)) + run
    attributes: dict[str, Any] = {
        one.attrib["label"]: one.get("value") for one in alignment.findall("Feature/Property")
    }
    vertices = np.c_[plan.real, plan.imag]
    if design := _only(alignment, "ProfAlign"):
        corners = [one for one in design[0] if one.tag != "Feature"]
        first, last = (_numbers(corners[end])[0] for end in (0, -1))
        if first > stations[0] + 1 / unit or last < stations[-1] - 1 / unit:
            notices.append(Message("alignment_cut_to_profile", first=first, last=last))
            kept = np.unique(stations.clip(first, last))
            vertices = np.transpose([np.interp(kept, stations, axis) for axis in vertices.T])
            stations = kept
        vertices = np.c_[vertices, _levels(corners, stations)]
        notices.append(Message("profile_taken_as_axis", name=design[0].get("name", "")))
        if surfaces := _only(alignment, "ProfSurf"):
            attributes["ground_level_m"] = (unit * _ground(surfaces, stations, unit)).tolist()
    chainages = stations.copy()
    for equation in sorted(
        alignment.iter("StaEquation"), key=lambda e: float(e.attrib["staInternal"])
    ):
        inner, ahead = (float(equation.attrib[key]) for key in ("staInternal", "staAhead"))
        way = -1 if equation.get("staIncrement") == "decreasing" else 1
        chainages = np.where(stations >= inner, ahead + way * (stations - inner), chainages)
    attributes["chainage_m"] = (unit * chainages).round(4).tolist()
    if len(vertices) < 2:
        raise ValueError
    return attributes, shapely.LineString(vertices)


def _only(alignment: Element, tag: str) -> list[Element]:
    """The parts of the one profile of that kind, if there is one."""
    found = list(alignment.iter(tag))
    if len(names := {one.get("name", "") for one in found}) > 1:
        raise _Fault(Message("several_profiles", tag=tag, names=listing(sorted(names))))
    return found


def _numbers(element: Element) -> Floats:
    return np.array((element.text or "").split(), dtype=float)


def _in_plan(alignment: Element, points: dict[str, str], unit: float) -> Any:
    """The vertices as complex numbers: easting + i·northing."""
    vertices: list[complex] = []
    for number, element in enumerate(alignment.findall("CoordGeom/*"), 1):
        if element.tag == "Feature":
            continue
        first, *rest = _vertices(element, points, unit, number)
        if vertices and not (gap := unit * abs(first - vertices[-1])) <= _MISCLOSURE_M:
            raise _Fault(Message("elements_do_not_meet", number=number, tag=element.tag, gap=gap))
        vertices += rest if vertices else [first, *rest]
    return np.array(vertices)


def _vertices(
    element: Element, points: dict[str, str], unit: float, number: int
) -> Iterator[complex]:
    def point(tag: str) -> complex:
        (found,) = element.findall(tag)
        northing, easting, *_ = (
            (found.text or "").strip() or points[found.attrib["pntRef"]]
        ).split()
        return complex(float(easting), float(northing))

    if element.tag == "IrregularLine":
        (listed,) = element.findall("PntList2D") or element.findall("PntList3D")
        inner = _numbers(listed).reshape(-1, int(listed.tag[-2]))
        yield from (point("Start"), *(inner[:, 1] + 1j * inner[:, 0]), point("End"))
        return
    if element.tag not in ("Line", "Curve", "Spiral"):
        raise _Fault(Message("element_unknown", number=number, tag=element.tag))
    start, end = point("Start"), point("End")
    length, curvatures = abs(end - start), [0.0, 0.0]
    if element.tag == "Spiral":
        radii = [float(element.attrib[key]) for key in ("radiusStart", "radiusEnd")]
        length, curvatures = float(element.attrib["length"]), [r and 1 / abs(r) for r in radii]
    way = 1 if element.tag == "Line" else {"ccw": 1, "cw": -1}[element.attrib["rot"]]
    if element.tag == "Curve":
        radius = abs(start - (centre := point("Center")))
        turn = (way * np.angle((end - centre) / (start - centre))) % (2 * np.pi)
        length, curvatures = float(element.get("length", radius * turn)), [1 / radius] * 2
    curve = _clothoid(length, way * np.array(curvatures), unit)
    if not (gap := unit * abs(abs(curve[-1]) - abs(end - start))) <= _MISCLOSURE_M or (
        element.tag == "Curve" and not (gap := unit * abs(length - radius * turn)) <= 1
    ):
        raise _Fault(Message("elements_do_not_meet", number=number, tag=element.tag, gap=gap))
    yield from start + curve * ((end - start) / curve[-1] if length else 0)


def _clothoid(length: float, curvatures: Floats, unit: float) -> Any:
    """Points from the origin, on a curve whose curvature changes evenly between two values."""
    steps = int(np.clip(np.ceil(length * unit / _STEP_M), 1, _MOST_STEPS))
    share = (np.arange(steps) + 0.5) / steps
    heading = length * (curvatures[0] * share + np.diff(curvatures) * share**2 / 2)
    return np.r_[0, np.exp(1j * heading).cumsum() * length / steps]


def _levels(corners: list[Element], stations: Floats) -> Floats:
    """The design levels: straight between the corners, and a parabola round each that has one."""
    at, level = np.transpose([_numbers(corner)[:2] for corner in corners])
    if not (np.diff(at) > 0).all():
        raise ValueError
    levels, bends = np.interp(stations, at, level), np.diff(np.diff(level) / np.diff(at))
    for corner, middle, bend in zip(corners[1:-1], at[1:-1], bends, strict=True):
        half = float(corner.get("length", 0)) / 2
        before, after = (float(corner.get(key, half)) for key in ("lengthIn", "lengthOut"))
        if before and after:
            nearness = np.interp(stations, [middle - before, middle, middle + after], [0, 1, 0])
            levels += bend * before * after / (2 * (before + after)) * nearness**2
    return levels


def _ground(surfaces: list[Element], stations: Floats, unit: float) -> Floats:
    lists = [_numbers(listed) for surface in surfaces for listed in surface.iter("PntList2D")]
    pairs = np.concatenate(lists).reshape(-1, 2)
    at, level = pairs[np.argsort(pairs[:, 0], kind="stable")].T
    if at[0] > stations[0] + 1 / unit or at[-1] < stations[-1] - 1 / unit:
        raise _Fault(Message("ground_profile_short", first=at[0], last=at[-1]))
    return np.interp(stations, at, level)
