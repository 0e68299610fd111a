"""Reading what stands over the bores: buildings, pipes and single points."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from bayespeck.errors import InputError
from bayespeck.importing import plans
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.formats.opening import Data
from bayespeck.importing.gis import grids, opened
from bayespeck.importing.gis.layer import Layer, Shapes, as_shapes, check_count
from bayespeck.importing.imported import group_notices
from bayespeck.survey.columns import ALLOWABLE, BUILDING, NAMED_BY, PIPE
from bayespeck.survey.row_messages import refuse_where
from bayespeck.wording.messages import Message, listing, option

MOST_FEATURES = {"places": 50_000, "footprints": 20_000, "pipes": 20_000}
MOST_PIPE_KM = 200
# The option that fills each column's blanks.
OPTIONS = {
    "footprints": {
        "height_m": "building_height",
        "structure": "structure",
        "foundation_depth_m": "foundation_depth",
    },
    "pipes": {
        column: column.removesuffix("_m").removesuffix("_mm").removesuffix("_deg")
        for column in PIPE
    },
    "places": {},
}
_ATTRIBUTES = {
    "places": ["point_depth_m", "limit_mm"],
    "footprints": [*BUILDING, "limit_mm"],
    "pipes": [*PIPE, "limit_mm"],
}
_LINES = ["LineString", "MultiLineString"]
_SHAPES = {"places": ["Point"], "footprints": ["Polygon", "MultiPolygon", *_LINES], "pipes": _LINES}
_FAR_M = 2000.0
_SIZES_M = {"footprints": (0.5, 2000.0), "pipes": (0.01, np.inf)}


def read_assets(
    data: Data,
    choices: Choices,
    fill: Mapping[str, Any],
    grid: grids.Grid,
    given_crs: CRS | None,
    bores: Shapes,
    notices: list[str],
) -> pd.DataFrame:
    """A row for each feature of the kind that `choices` is reading, with its `geometry` in metres.

    `fill` has the options' values for blank attributes, and `bores` the lines of the alignment.
    """
    kind, label = choices.purpose, NAMED_BY[choices.purpose]
    layer, system = _features(data, choices, grid, given_crs, notices)
    rows = layer.rows.assign(name=_distinct_names(layer.rows, label))
    shapes = _checked_shapes(rows, layer.shapes, kind)
    rows["geometry"] = grids.placed(replace(layer, shapes=shapes), system, grid, notices)
    _check_place(layer.source, rows, bores, kind, notices)
    if kind == "footprints":  # a stated E/G needs no structure
        stated = rows["stiffness_ratio"].notna() & (rows["structure"] == "")
        rows["structure"] = rows["structure"].mask(stated, "-")
    rows = plans.filled(rows.assign(limit_mm=plans.limits_of(rows, notices)), fill, notices)
    rows = {"places": _points, "footprints": _buildings, "pipes": _pipes}[kind](rows, notices)
    return rows[["source", "row", "name", *_ATTRIBUTES[kind], "geometry"]].reset_index(drop=True)


def _features(
    data: Data, choices: Choices, grid: grids.Grid, given_crs: CRS | None, notices: list[str]
) -> tuple[Layer, grids.System]:
    kind, told = choices.purpose, list[tuple[str, str]]()
    drawn = opened.open_features(data, choices, notices)
    layer = drawn or opened.open_table(data, choices, notices)
    layer = layer if drawn or kind == "places" else _joined(layer, kind)
    check_count(layer.source, len(layer.shapes), kind, MOST_FEATURES[kind])
    system = grids.system_of(layer, given_crs, grid)
    if drawn:
        rows = opened.attributes(layer.rows, layer.source, system.imperial, choices, told)
        layer = replace(layer, rows=rows)
    notices += group_notices(told)
    return layer, system


def _joined(table: Layer, kind: str) -> Layer:
    """A table of vertices as features: the rows that follow each other under one name."""
    label, columns = NAMED_BY[kind], _ATTRIBUTES[kind]
    rows = table.rows.assign(name=opened.names_by_vertex(table.rows, label))
    feature = (rows["name"] != rows["name"].shift()).cumsum()
    names = rows["name"]
    refuse_where(rows, ~feature.duplicated() & names.duplicated(), "feature_resumed", name=names)
    if "structure" in columns:
        rows["structure"] = rows["structure"].map(plans.structure_named)
    values = rows[columns].replace("", None)
    first = values.groupby(feature).transform("first")
    for column in columns:
        other = values[column].notna() & (values[column] != first[column])
        refuse_where(rows, other, "feature_has_two_values", name=names, column=column)
    refuse_where(rows, ~feature.duplicated(keep=False), "feature_has_one_vertex", name=names)
    points = np.split(shapely.get_coordinates(table.shapes), np.flatnonzero(feature.diff() > 0))
    closes = kind == "footprints"
    shapes = [
        shapely.Polygon(own)
        if closes and len(np.unique(own, axis=0)) > 2
        else shapely.LineString(own)
        for own in points
    ]
    rows = rows.assign(**first.fillna({"structure": ""}), **{label: rows["name"]})[
        ~feature.duplicated()
    ]
    return replace(table, rows=rows.reset_index(drop=True), shapes=as_shapes(shapes))


def _distinct_names(rows: pd.DataFrame, label: str) -> pd.Series:
    """A feature with no name takes its row's number, and one whose name is shared adds it."""
    names, numbers = rows[label].astype(object), rows["row"].astype(str).astype(object)
    names = names.mask(names.duplicated(keep=False) & (names != ""), names + " #" + numbers)
    return names.mask(names == "", "#" + numbers)


def _checked_shapes(rows: pd.DataFrame, shapes: Shapes, kind: str) -> Shapes:
    """The shapes in plan, with a closed line as a footprint. Refuse any that cannot be used."""
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    counts, names = np.bincount(owner, minlength=len(shapes)), rows["name"]
    counts[owner[~np.isfinite(points).all(axis=1)]] = 0
    refuse_where(rows, counts == 0, "feature_has_no_shape", name=names)
    shapes = shapely.force_2d(shapes)
    shapes = np.where(
        shapely.get_num_geometries(shapes) == 1, shapely.get_geometry(shapes, 0), shapes
    )
    forms = pd.Series([one.geom_type for one in shapes])
    wrong = ~forms.isin(_SHAPES[kind])
    refuse_where(rows, wrong, "feature_of_wrong_shape", name=names, form=forms, table=kind)
    if kind == "footprints":
        rings = shapely.is_closed(shapes) & (shapely.get_num_points(shapes) > 3)
        shapes[rings] = as_shapes([shapely.Polygon(ring.coords) for ring in shapes[rings]])
        # The parts of one building may share a wall, so each is checked alone.
        parts, owner = shapely.get_parts(shapes, return_index=True)
        crossed = ~shapely.is_valid(parts) & (shapely.get_dimensions(parts) == 2)
        places = pd.Series(shapely.is_valid_reason(parts)).str.extract(r"\[(.*)\]")[0]
        owners = rows.iloc[owner]
        refuse_where(owners, crossed, "footprint_crosses_itself", name=owners["name"], place=places)
    return shapes


def _check_place(
    source: str, rows: pd.DataFrame, bores: Shapes, kind: str, notices: list[str]
) -> None:
    """Refuse features of an absurd size, and a layer that lies far from the bores."""
    shapes, tree = rows["geometry"].to_numpy(), shapely.STRtree(bores)

    def apart(shapes: Shapes) -> Any:
        return tree.query_nearest(shapes, return_distance=True, all_matches=False)[1]

    distance = apart(shapes)
    if distance.min() > _FAR_M:
        swapped = apart(shapely.transform(shapes, lambda points: points[:, ::-1])).min() < _FAR_M
        shown = {"file": source, "name": rows["name"].iloc[distance.argmin()]}
        remedy = Message("axes_look_swapped" if swapped else "check_the_grids")
        raise InputError(
            Message("layer_far_away", **shown, km=distance.min() / 1000, remedy=remedy)
        )
    if far := listing(rows["name"][distance > _FAR_M]):
        notices.append(Message("features_far_away", file=source, km=_FAR_M / 1000, names=far))
    if kind in _SIZES_M:
        size = pd.Series(2 * shapely.minimum_bounding_radius(shapes))
        absurd = ~size.between(*_SIZES_M[kind])
        refuse_where(rows, absurd, "feature_of_absurd_size", name=rows["name"], size=size)
    if kind == "pipes":
        check_count(source, round(shapely.length(shapes).sum() / 1000), "km of pipe", MOST_PIPE_KM)


def _require(rows: pd.DataFrame, kind: str, columns: list[str]) -> None:
    for column in columns:
        shown = {"name": rows["name"], "column": column, "option": option(OPTIONS[kind][column])}
        refuse_where(rows, plans.is_blank(rows[column]), "feature_lacks", **shown)


def _points(rows: pd.DataFrame, _: list[str]) -> pd.DataFrame:
    return rows.fillna({"point_depth_m": 0.0})


def _buildings(rows: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    _require(rows, "footprints", ["height_m", "structure"])
    if count := int(rows["foundation_depth_m"].isna().sum()):
        notices.append(Message("founded_at_the_surface", count=count))
    rows = rows.assign(structure=rows["structure"].replace("-", ""))
    return plans.with_stiffness(rows).fillna({"foundation_depth_m": 0.0})


def _pipes(rows: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    _require(rows, "pipes", ["pipe_depth_m", "pipe_diameter_m"])
    jointless = rows["joint_spacing_m"].isna()
    if names := listing(rows["name"][jointless]):
        notices.append(Message("pipes_without_joints", names=names))
    judged = rows[ALLOWABLE[0]].notna() | (rows[ALLOWABLE[1:]].notna().any(axis=1) & ~jointless)
    if names := listing(rows["name"][~judged & rows["limit_mm"].isna()]):
        notices.append(Message("pipes_without_allowables", names=names))
    return rows
