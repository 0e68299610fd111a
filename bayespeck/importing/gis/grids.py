"""Coordinate systems: from each layer's own to one plane in true metres, and back."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import shapely
from pyproj import CRS, Proj, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import TransverseMercatorConversion
from pyproj.exceptions import ProjError

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Floats
from bayespeck.importing.gis.layer import WGS84, Layer, Shapes
from bayespeck.wording.messages import Message, option

_SMALLEST_M = 0.9  # no bore, building or pipe is so small, and none spans so many degrees
_TRUE_SCALE = 0.002  # a grid that is further from true scale, as Web Mercator is, is not worked in
_AREA_MARGIN_DEG = 3.0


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
            return _transformed(shapes, self.crs, self.plane)
        return shapely.transform(shapes, lambda points: points * self.unit)

    def as_given(self, shapes: Shapes) -> Shapes:
        """Shapes on the plane, in the user's coordinates, to about a tenth of a millimetre."""
        if self.plane:
            shapes = _transformed(shapes, self.plane, self.crs)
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

    @property
    def name_for_geojson(self) -> str:
        """The same as GeoJSON states it. That format's own system needs no statement."""
        if self.crs is None or self.crs.equals(WGS84, ignore_axis_order=True):
            return ""
        code = self.crs.to_authority()
        return f"urn:ogc:def:crs:{code[0]}::{code[1]}" if code else self.crs.to_wkt()


def grid_of(alignment: Layer, given: CRS | None, notices: list[str]) -> Grid:
    """The grid of an alignment with a shape for each bore. `given` serves if it has no system."""
    crs = _system(alignment, given, _small(alignment.shapes))
    if crs is None:
        return Grid(None, alignment.unit or 1.0)
    middle = shapely.get_coordinates(shapely.GeometryCollection(list(alignment.shapes)).centroid)
    ((longitude, latitude),) = _moved(middle, crs, crs.geodetic_crs)
    if not np.isfinite(longitude + latitude):
        raise InputError(Message("outside_coordinate_system", file=alignment.source, crs=crs.name))
    if crs.is_projected:
        if (area := crs.area_of_use) and area.west < area.east:
            usual = shapely.box(*area.bounds).buffer(_AREA_MARGIN_DEG)
            if not shapely.contains_xy(usual, longitude, latitude):
                shown = {"file": alignment.source, "crs": crs.name}
                raise InputError(Message("outside_coordinate_system", **shown))
        factors = Proj(crs).get_factors(longitude, latitude)
        scales = np.array([factors.meridional_scale, factors.parallel_scale])
        points_east = crs.axis_info[0].direction in ("east", "north")
        if points_east and (abs(scales - 1) < _TRUE_SCALE).all() and "Pseudo" not in crs.name:
            return Grid(crs, _unit(crs))
    notices.append(Message("projected_locally", file=alignment.source, crs=crs.name))
    local = TransverseMercatorConversion(latitude, longitude)
    return Grid(crs, _unit(crs), ProjectedCRS(local, geodetic_crs=crs.geodetic_crs))


def placed(layer: Layer, grid: Grid, given: CRS | None, notices: list[str]) -> Shapes:
    """Another layer's shapes, on the grid's plane."""
    alone = bool((shapely.get_dimensions(layer.shapes) == 0).all())
    if alone:  # points have no size, but a real grid does not put them so near its origin
        spread = np.ptp(shapely.get_coordinates(layer.shapes), axis=0).max()
        small = _in_range(layer.shapes) and (grid.crs is not None or 0 < spread < _SMALLEST_M / 9)
    crs = _system(layer, given, small if alone else _small(layer.shapes))
    if crs and grid.crs:
        shapes = _transformed(layer.shapes, crs, grid.plane or grid.crs)
        if not np.isfinite(shapely.get_coordinates(shapes)).all():
            raise InputError(Message("outside_coordinate_system", file=layer.source, crs=crs.name))
        return shapes if grid.plane else grid.in_metres(shapes)
    if np.isnan(grid.unit) or (crs and not crs.is_projected):
        raise InputError(Message("degrees_beside_metres", file=layer.source))
    if crs or grid.crs or (layer.unit is None and grid.unit != 1):
        notices.append(Message("taken_as_one_grid", file=layer.source))
    scale = (_unit(crs) if crs else layer.unit or grid.unit) / grid.unit
    return grid.in_metres(shapely.transform(layer.shapes, lambda points: points * scale))


def system_named(name: object, origin: str = option("crs")) -> CRS:
    """The horizontal part of a coordinate system. `origin` is the option or file that names it."""
    try:
        crs = CRS.from_user_input(name)
    except ProjError:
        crs = None
    crs = crs and (crs.sub_crs_list[0] if crs.is_compound else crs).to_2d()
    if not (crs and (crs.is_projected or crs.is_geographic)):
        raise InputError(Message("crs_unknown", origin=origin, name=str(name)[:60]))
    return crs


def unit_of_heights(layer: Layer) -> float:
    """The metres in one unit of the layer's third coordinate."""
    crs = system_named(layer.crs, layer.source) if layer.crs else None
    return layer.unit or (_unit(crs) if crs and crs.is_projected else 1.0)


def _system(layer: Layer, given: CRS | None, like_degrees: bool) -> CRS | None:
    """The layer's system, checked against its numbers. None is a grid with no name."""
    crs = system_named(layer.crs, layer.source) if layer.crs else given
    if like_degrees and not layer.crs and not (given and given.is_geographic):
        crs = CRS(layer.degrees_are) if layer.degrees_are else None
    if like_degrees and not (crs and crs.is_geographic):
        raise InputError(Message("degrees_taken_for_metres", file=layer.source))
    if crs and crs.is_geographic:
        if not (np.abs(shapely.get_coordinates(layer.shapes)) <= [180, 90]).all():
            raise InputError(Message("not_longitude_and_latitude", file=layer.source))
    elif crs and layer.unit and not np.isclose(layer.unit, _unit(crs), rtol=1e-4):
        shown = {"file": layer.source, "crs": crs.name, "unit": crs.axis_info[0].unit_name}
        raise InputError(Message("unit_is_not_the_systems", **shown))
    return crs


def _in_range(shapes: Shapes) -> bool:
    """Whether the coordinates could be a longitude and a latitude, in either order."""
    return bool((np.sort(np.abs(shapely.get_coordinates(shapes)).max(axis=0)) <= [90, 180]).all())


def _small(shapes: Shapes) -> bool:
    """Whether lines or footprints could only be in degrees."""
    west, south, east, north = shapely.bounds(shapes).T
    return _in_range(shapes) and bool(np.median(np.hypot(east - west, north - south)) < _SMALLEST_M)


def _unit(crs: CRS) -> float:
    return crs.axis_info[0].unit_conversion_factor if crs.is_projected else np.nan


@cache
def _transformer(source: CRS, target: CRS) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def _moved(points: Floats, source: CRS | None, target: CRS | None) -> Floats:
    return np.transpose(_transformer(source, target).transform(*points.T))


def _transformed(shapes: Shapes, source: CRS | None, target: CRS | None) -> Shapes:
    return shapely.transform(shapes, lambda points: _moved(points, source, target))
