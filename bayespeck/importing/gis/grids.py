"""Coordinate systems: from each layer's own to one plane in true metres, and back."""

import warnings
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import TransverseMercatorConversion
from pyproj.exceptions import ProjError
from pyproj.transformer import AreaOfInterest, TransformerGroup

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Floats
from bayespeck.importing.gis.layer import WGS84, Layer, Shapes
from bayespeck.importing.units import is_imperial
from bayespeck.wording.messages import Message, option

_SMALLEST_M = 0.9  # no bore, building or pipe is so small, and none spans so many degrees
_TRUE_SCALE = 0.002  # a grid that is further from true scale, as Web Mercator is, is not worked in
_AREA_MARGIN_DEG = 3.0
_SAME_UNIT = 1e-4  # so that the two feet, which differ by 2 in a million, are one
_FINE_UNIT_M = 0.1  # drawings are made in smaller units than this, but grids are not
_NOTABLE_SHIFT_M, _WORST_SHIFT_M = 2.0, 10.0  # of the error of a shift between datums
_GEOCENTRIC_RADIUS_M = 6378137  # of WGS 84, CGCS2000 and their like, which agree to about a metre


@dataclass(frozen=True)
class Grid:
    """The user's coordinates, which are the alignment's, and the `plane` that the work is done in.

    `crs` is None for a grid with no name. `unit` is the metres in one of its units, or NaN if they
    are degrees. `plane` is None where the user's own grid serves.
    """

    crs: CRS | None
    unit: float
    plane: CRS | None = None

    def in_metres(self, shapes: Shapes) -> Shapes:
        """Shapes in the user's coordinates, on the plane."""
        if self.plane:
            return transformed(shapes, self.crs, self.plane)
        return shapely.transform(shapes, lambda points: points * self.unit)

    def as_given(self, shapes: Shapes) -> Shapes:
        """Shapes on the plane, in the user's coordinates, to about a tenth of a millimetre."""
        if self.plane:
            shapes = transformed(shapes, self.plane, self.crs)
        scale, decimals = (1.0 if self.plane else self.unit), (9 if np.isnan(self.unit) else 4)
        return shapely.transform(shapes, lambda points: (points / scale).round(decimals))

    def columns(self, points: Shapes) -> dict[str, Floats]:
        """The coordinates of points on the plane, as a table's columns."""
        x, y = shapely.get_coordinates(self.as_given(points)).T
        if np.isnan(self.unit):
            return {"longitude_deg": x, "latitude_deg": y}
        return {"easting_m": x * self.unit, "northing_m": y * self.unit}

    @property
    def name(self) -> str:
        """Its code, such as EPSG:4547; or else its definition; or "" if it has neither."""
        return self.crs.to_string() if self.crs else ""


class System(NamedTuple):
    """What a layer's numbers mean. `crs` is in plan, and is None for a grid with no name.

    `unit` and `height_unit` are the metres in one of its units. The first is NaN for degrees, and
    None if nothing states it.
    """

    crs: CRS | None
    unit: float | None
    height_unit: float

    @property
    def imperial(self) -> bool:
        return is_imperial(self.unit or 1.0) or is_imperial(abs(self.height_unit))


def system_named(name: object, origin: str = option("crs")) -> CRS:
    """A system of plan coordinates, perhaps with heights. `origin` is what names it."""
    try:
        crs = CRS.from_user_input(name)
    except ProjError:
        crs = None
    if not (crs and (crs.is_projected or crs.is_geographic or in_plan(crs).is_engineering)):
        raise InputError(Message("crs_unknown", origin=origin, name=str(name)[:60]))
    return crs


def in_plan(crs: CRS) -> CRS:
    """The system without its heights."""
    return crs.sub_crs_list[0] if crs.is_compound else crs.to_2d() if crs.geodetic_crs else crs


def system_of(layer: Layer, given: CRS | None, grid: Grid | None = None) -> System:
    """The layer's system, checked against its numbers. `given` serves if it states none.

    `grid` is the alignment's, for any other layer.
    """
    unit, stated = layer.unit, system_named(layer.crs, layer.source) if layer.crs else None
    if stated and in_plan(stated).is_engineering:  # a site's own grid
        unit, stated = unit or stated.axis_info[0].unit_conversion_factor, None
    whole, like_degrees = stated or given, _like_degrees(layer.shapes, grid)
    if like_degrees and not stated and not (given and given.is_geographic):
        whole = CRS(layer.degrees_are) if layer.degrees_are else None
    if like_degrees and not (whole and whole.is_geographic):
        raise InputError(Message("degrees_taken_for_metres", file=layer.source))
    if whole is None:
        return System(None, unit, layer.height_unit or unit or 1.0)
    crs, own = in_plan(whole), _unit(whole)
    if crs.is_geographic and (np.abs(shapely.get_coordinates(layer.shapes)) > [180, 90]).any():
        raise InputError(Message("not_longitude_and_latitude", file=layer.source))
    if unit and not crs.is_geographic and (scale := _times(unit, own)) != 1:
        if unit > _FINE_UNIT_M or is_imperial(unit) != is_imperial(own):
            shown = {"file": layer.source, "crs": crs.name, "unit": crs.axis_info[0].unit_name}
            raise InputError(Message("unit_is_not_the_systems", **shown))
        return System(crs if crs.geodetic_crs else None, scale * own, layer.height_unit or unit)
    up = [a.unit_conversion_factor * (-1) ** (a.direction == "down") for a in whole.axis_info[2:]]
    heights = layer.height_unit or (up[0] if up else 1.0 if crs.is_geographic else own)
    return System(crs if crs.geodetic_crs else None, own, heights)


def _like_degrees(shapes: Shapes, grid: Grid | None) -> bool:
    """Whether the numbers could only be longitude and latitude, in either order."""
    points = shapely.get_coordinates(shapes)
    if not len(points) or not (np.sort(np.abs(points).max(axis=0)) <= [90, 180]).all():
        return False
    spread = np.ptp(points, axis=0).max()
    if shapely.get_dimensions(shapes).max() > 0:
        return bool(np.nanmedian(2 * shapely.minimum_bounding_radius(shapes)) < _SMALLEST_M)
    if grid is None:  # they are the vertices of bores
        return bool(spread < _SMALLEST_M)
    # Points have no size, but a real grid does not put them so near its origin.
    return bool(grid.crs is not None or 0 < spread < _SMALLEST_M / 9)


def grid_of(alignment: Layer, system: System, notices: list[str]) -> tuple[Grid, Shapes]:
    """The grid of an alignment, and its shapes on the plane."""
    if (crs := system.crs) is None:
        grid = Grid(None, system.unit or 1.0)
        return grid, grid.in_metres(alignment.shapes)
    shapes = _in_own_unit(alignment.shapes, system)
    middle, (longitude, latitude) = _middle(shapes, crs, alignment.source)
    meridian = crs.prime_meridian  # from which its own longitudes count, as from Paris
    east = (
        np.degrees(meridian.longitude * float(meridian.unit_conversion_factor)) if meridian else 0
    )
    conversion = TransverseMercatorConversion(latitude, longitude - east)
    grid = Grid(crs, _unit(crs), ProjectedCRS(conversion, geodetic_crs=crs.geodetic_crs))
    if crs.is_projected:
        steps = shapely.points(middle + np.array([[0, 0], [1, 0], [0, 1]]) / grid.unit)
        origin, *ends = shapely.get_coordinates(grid.in_metres(steps)) @ [1, 1j]
        eastward, northward = np.subtract(ends, origin)
        error = max(abs(abs(eastward) - 1), abs(northward - 1j * eastward))
        grid = Grid(crs, grid.unit) if error < _TRUE_SCALE and eastward.real > 0 else grid
    if grid.plane:
        notices.append(Message("projected_locally", file=alignment.source, crs=crs.name))
    return grid, grid.in_metres(shapes)


def placed(layer: Layer, system: System, grid: Grid, notices: list[str]) -> Shapes:
    """Another layer's shapes, on the grid's plane."""
    crs, unit, _ = system
    if crs and grid.crs:
        shapes = _shifted(_in_own_unit(layer.shapes, system), crs, grid.crs, layer.source, notices)
        if not np.isfinite(shapely.get_coordinates(shapes := grid.in_metres(shapes))).all():
            raise InputError(Message("outside_coordinate_system", file=layer.source, crs=crs.name))
        return shapes
    if np.isnan(grid.unit) or (crs and not crs.is_projected):
        raise InputError(Message("degrees_beside_metres", file=layer.source))
    if crs or grid.crs or (unit is None and grid.unit != 1):
        notices.append(Message("taken_as_one_grid", file=layer.source))
    scale = _times(unit or grid.unit, grid.unit)
    return grid.in_metres(shapely.transform(layer.shapes, lambda points: points * scale))


def _shifted(shapes: Shapes, source: CRS, target: CRS, file: str, notices: list[str]) -> Shapes:
    """The shapes in another system. Refuse if the shift between the datums is not known there."""
    if source.equals(target, ignore_axis_order=True):
        return shapes
    _, (longitude, latitude) = _middle(shapes, source, file)
    area = AreaOfInterest(longitude - 1e-4, latitude - 1e-4, longitude + 1e-4, latitude + 1e-4)

    def best(one: CRS, other: CRS, guess: bool = False) -> Transformer | None:
        with warnings.catch_warnings(action="ignore"):  # that a finer shift could be downloaded
            known = TransformerGroup(one, other, True, area, allow_ballpark=guess)
        return next(iter(known.transformers), None)

    steps, hub = [best(source, target)], CRS(WGS84)
    if not steps[0]:
        steps = [best(source, hub, _like_wgs84(source)), best(hub, target, _like_wgs84(target))]
    error = sum(max(step.accuracy, 0) if step else np.inf for step in steps)
    shown = {"file": file, "crs": source.name, "other": target.name}
    if error > _WORST_SHIFT_M:
        raise InputError(Message("datum_shift_unknown", **shown))
    if error > _NOTABLE_SHIFT_M:
        notices.append(Message("datum_shift_rough", error=error, **shown))
    for step in filter(None, steps):
        shapes = shapely.transform(shapes, step.transform, interleaved=False)
    return shapes


def _like_wgs84(crs: CRS) -> bool:
    """Whether its datum may be taken for WGS 84, if no shift between the two is published."""
    return bool(crs.ellipsoid and crs.ellipsoid.semi_major_metre == _GEOCENTRIC_RADIUS_M)


def _middle(shapes: Shapes, crs: CRS, file: str) -> tuple[Floats, tuple[float, float]]:
    """The shapes' middle, and about its longitude and latitude. Refuse one far from the system."""
    middle = np.median(shapely.get_coordinates(shapes), axis=0)
    place, area = _transformer(crs, CRS(WGS84)).transform(*middle), crs.area_of_use
    bounds = (
        area.bounds if crs.is_projected and area and area.west < area.east else (-180, -90, 180, 90)
    )
    if not shapely.contains_xy(shapely.box(*bounds).buffer(_AREA_MARGIN_DEG), *place):
        raise InputError(Message("outside_coordinate_system", file=file, crs=crs.name))
    return middle, place


def _times(unit: float, other: float) -> float:
    """How many of the `other` make one `unit`. On one grid, the two feet are the same foot."""
    ratio = unit / other
    whole = round(ratio) if ratio > 0.5 else 1 / round(1 / ratio)
    return float(whole if np.isclose(ratio, whole, _SAME_UNIT, 0) else ratio)


def _in_own_unit(shapes: Shapes, system: System) -> Shapes:
    """Shapes in their system's own unit, which a drawing in millimetres is not."""
    scale = np.nan_to_num((system.unit or 1.0) / _unit(system.crs), nan=1.0)
    return shapely.transform(shapes, lambda points: points * scale)


def _unit(crs: CRS | None) -> float:
    return crs.axis_info[0].unit_conversion_factor if crs and not crs.is_geographic else np.nan


@cache
def _transformer(source: CRS, target: CRS) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def transformed(shapes: Shapes, source: CRS | None, target: CRS | None) -> Shapes:
    """Shapes in another system of the same datum."""
    return shapely.transform(shapes, _transformer(source, target).transform, interleaved=False)
