"""LandXML alignments: lines, arcs and transition curves, with their profiles.

A point is written northing first. A profile is a level against the alignment's station.
"""

import re
from collections.abc import Collection, Iterator
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
import shapely
from shapely.errors import ShapelyError

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Floats
from bayespeck.importing.cells.vocabulary import UNITS
from bayespeck.importing.gis.layer import Layer, as_shapes, chosen_parts, unreadable
from bayespeck.importing.units import size_of
from bayespeck.survey.row_messages import at_place
from bayespeck.wording.messages import Message, listing

# Of several profiles of a kind, the one whose name alone has these words is taken.
_PROFILES = {
    "ProfAlign": re.compile(r"axis|tunnel.?cent|轴线|隧道中心", re.IGNORECASE),
    "ProfSurf": re.compile(r"exist|natural|original|\b[eo]gl?\b|现状|原地|自然", re.IGNORECASE),
}
_STEP_M, _MOST_STEPS = 2.0, 50_000  # between the vertices that stand for an element
_MISCLOSURE_M = 0.1


class _Fault(Exception):
    """An alignment cannot be followed. The argument says why."""


def read_landxml(
    text: str, name: str, wanted: str, given: Collection[str], notices: list[str]
) -> Layer:
    """A line for each alignment, with the levels of its profile as heights.

    `wanted` may name alignments and profiles. `given` has the columns that options give.
    """
    root = _root(text, name)
    named_units = next((one.attrib for one in root.iterfind("Units/*[@linearUnit]")), {})
    linear = named_units.get("linearUnit", "").lower()
    if (
        vertical := named_units.get("elevationUnit", linear).lower()
    ) not in UNITS or linear not in UNITS:
        raise InputError(Message("landxml_without_unit", file=name))
    unit, height_unit = size_of(linear), size_of(vertical)
    alignments = [(a.get("name", str(k)), a) for k, a in enumerate(root.iter("Alignment"), 1)]
    titles = [title for title, _ in alignments]
    profiles = [one.get("name", "") for tag in _PROFILES for one in root.iter(tag)]
    named = chosen_parts(name, wanted, list(dict.fromkeys(titles + profiles))) if wanted else []
    order = [title for title in named if title in titles] or titles
    points = {point.get("name", ""): point.text or "" for point in root.iter("CgPoint")}
    rows, shapes = [], []
    for title, alignment in sorted(
        (a for a in alignments if a[0] in order), key=lambda a: order.index(a[0])
    ):
        place, told = Message("bore_in_file", file=name, name=title), list[str]()
        try:
            plan = _in_plan(alignment, points, unit)
            stations = (
                float(alignment.get("staStart", 0)) + np.r_[0, np.abs(np.diff(plan)).cumsum()]
            )
            axis, ground = _profiles(alignment, stations, 1 / unit, named, given, told)
            chainages = (unit * _chainages(alignment, stations)).round(4)
            shapes.append(shapely.LineString(np.c_[plan.real, plan.imag, axis]))
            stated = {
                p.attrib["label"]: p.get("value") for p in alignment.findall("Feature/Property")
            }
        except _Fault as fault:
            raise InputError(at_place(place, fault.args[0])) from None
        except (LookupError, ValueError, ArithmeticError, ShapelyError):
            raise InputError(at_place(place, Message("landxml_incomplete"))) from None
        notices += [at_place(place, notice) for notice in told]
        levels = (
            {} if np.isnan(ground).all() else {"ground_level_m": (height_unit * ground).tolist()}
        )
        rows.append({"bore": title} | stated | levels | {"chainage_m": chainages.tolist()})
    system = next((one.attrib for one in root.iterfind("CoordinateSystem")), {})
    code = system.get("epsgCode", "").upper().removeprefix("EPSG:").strip().lstrip("0")
    crs = f"EPSG:{code}" if code not in ("", "-1", "32767") else system.get("ogcWktCode", "")
    table = pd.DataFrame(rows, dtype=object)
    return Layer(name, table, as_shapes(shapes), crs, unit, height_unit=height_unit)


def _root(text: str, name: str) -> Element:
    """The document, with no namespace in its tags."""
    try:
        if "<!ENTITY" in text:
            raise ElementTree.ParseError("<!ENTITY")
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise unreadable(name, "LandXML", error) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "LandXML":
        raise InputError(Message("xml_is_not_landxml", file=name, root=root.tag))
    return root


def _profiles(
    alignment: Element,
    stations: Floats,
    metre: float,
    named: list[str],
    given: Collection[str],
    notices: list[str],
) -> tuple[Floats, Floats]:
    """The levels of the axis and of the ground at each station. They are NaN where not known.

    A depth that is `given` serves wherever the profiles do not. `metre` is one in the file's unit.
    """
    axis, ground = np.full((2, len(stations)), np.nan)
    has_depth = "axis_depth_m" in given
    has_ground = "ground_level_m" in given or alignment.find(".//ProfSurf") is not None
    if alignment.find(".//ProfAlign") is None:
        return axis, ground
    try:
        design, surfaces = (_profile(alignment, tag, named) for tag in _PROFILES)
    except _Fault:
        if not has_depth:
            raise
        has_ground = False
    if has_depth and not has_ground:
        notices.append(Message("heights_not_used"))
        return axis, ground
    notices.append(Message("profile_taken_as_axis", name=design[0].get("name", "")))
    corners = [one for one in design[0] if one.tag != "Feature"]
    axis, reaches = _levels(corners, stations), [[_numbers(corners[end])[0] for end in (0, -1)]]
    if surfaces:
        lists = [_numbers(listed) for surface in surfaces for listed in surface.iter("PntList2D")]
        pairs = np.concatenate(lists).reshape(-1, 2)
        at, level = pairs[np.argsort(pairs[:, 0], kind="stable")].T
        ground = np.interp(stations, at, level)
        reaches.append(at[[0, -1]].tolist())
    first, last = max(reach[0] for reach in reaches), min(reach[1] for reach in reaches)
    if (beyond := (stations < first - metre) | (stations > last + metre)).any():
        if not has_depth:
            raise _Fault(Message("profile_short", first=first, last=last))
        notices.append(Message("depth_beyond_profile", first=first, last=last))
    return np.where(beyond, np.nan, axis), ground


def _profile(alignment: Element, tag: str, named: list[str]) -> list[Element]:
    """The one profile of that kind, which for the ground may be in parts. It may have none."""
    found = [(one.get("name", ""), one) for one in alignment.iter(tag)]
    for test in (named.__contains__, _PROFILES[tag].search, lambda _: True):
        chosen = [(name, one) for name, one in found if test(name)]
        if len(chosen) == 1 or (tag == "ProfSurf" and len(dict(chosen)) == 1):
            return [one for _, one in chosen]
    if found:
        raise _Fault(Message("several_profiles", names=listing(dict(found)), first=found[0][0]))
    return []


def _chainages(alignment: Element, stations: Floats) -> Floats:
    """The stations as they are written, which is anew after each station equation."""
    chainages, equations = stations, alignment.iter("StaEquation")
    for equation in sorted(equations, key=lambda e: float(e.attrib["staInternal"])):
        inner, ahead = (float(equation.attrib[key]) for key in ("staInternal", "staAhead"))
        way = -1 if equation.get("staIncrement") == "decreasing" else 1
        chainages = np.where(stations >= inner, ahead + way * (stations - inner), chainages)
    return chainages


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
