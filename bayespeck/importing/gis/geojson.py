"""GeoJSON. Its standard says degrees, but GIS programs also write it on any other grid."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd
import shapely
from shapely.errors import ShapelyError

from bayespeck.errors import InputError
from bayespeck.importing.gis.layer import WGS84, Layer, as_shapes, unreadable
from bayespeck.survey.row_messages import at_place, row_of
from bayespeck.wording.messages import Message

_MALFORMED = (AttributeError, IndexError, KeyError, TypeError, ValueError, ShapelyError)


def read_geojson(text: str, name: str) -> Layer:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise unreadable(name, "GeoJSON", error) from None
    return from_geojson(document, name)


def from_geojson(document: Mapping[str, Any], name: str) -> Layer:
    """The layer in a collection of features, in one feature, or in a bare geometry."""
    try:
        kind, stated = document["type"], (document.get("crs") or {}).get("properties") or {}
        alone = document if kind == "Feature" else {"geometry": document}
        features = document["features"] if kind == "FeatureCollection" else [alone]
        rows = [_attributes(feature) for feature in features]
        crs = stated.get("name") or (f"EPSG:{stated['code']}" if "code" in stated else "")
    except _MALFORMED:
        raise InputError(Message("json_is_not_geojson", file=name)) from None
    shapes = [_shape(feature, name, number) for number, feature in enumerate(features, 1)]
    table = pd.DataFrame(rows, range(len(rows)), dtype=object)
    return Layer(name, table, as_shapes(shapes), str(crs), degrees_are=WGS84)


def _attributes(feature: Mapping[str, Any]) -> dict[str, Any]:
    return ({"id": feature["id"]} if "id" in feature else {}) | (feature.get("properties") or {})


def _shape(feature: Mapping[str, Any], name: str, number: int) -> shapely.Geometry | None:
    try:
        return shapely.geometry.shape(feature["geometry"]) if feature.get("geometry") else None
    except _MALFORMED:
        raise InputError(at_place(row_of(name, number), Message("shape_malformed"))) from None
