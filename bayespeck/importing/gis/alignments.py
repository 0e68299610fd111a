"""Reading the bores: a planned section at each vertex, in driving order."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from bayespeck.errors import InputError, no_effect
from bayespeck.ground.arrays import Floats
from bayespeck.ground.width import ROUNDING
from bayespeck.importing import plans
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.formats.opening import Data
from bayespeck.importing.gis import grids, opened
from bayespeck.importing.gis.chains import SHARPEST_TURN
from bayespeck.importing.gis.layer import Layer, check_count
from bayespeck.importing.imported import group_notices
from bayespeck.survey.columns import (
    GRID,
    GROUND,
    LEVELS,
    SECOND_BORE,
    TUNNEL,
    shallow_axis,
)
from bayespeck.survey.row_messages import at_place, refuse_rows, refuse_where
from bayespeck.wording.messages import Message, listing, option

MOST_VERTICES, MOST_KM, MOST_DEPTHS = 100_000, 100, 5000
_DEPTHS = {"axis_depth_m", "cover_m", *LEVELS[1:]}
_SAME_PLACE_M, _SHORTEST_M = 0.01, 1.0
_CHAINAGE_SLIP = 0.05  # of the bore's length


def read_alignment(
    data: Data,
    fill: Mapping[str, Any],
    choices: Choices,
    known: pd.DataFrame,
    given_crs: CRS | None,
    notices: list[str],
) -> tuple[pd.DataFrame, grids.Grid]:
    """The vertices as planned sections, and their grid. `fill` and `known` are as for a route.

    Each also has its `bore`, its place on the grid's plane, and its `station`: the metres from the
    start of its bore.
    """
    choices, fill = choices.reading("alignments"), dict(fill)
    given = [column for column, value in fill.items() if value is not None]
    ground_level = fill.pop("ground_level_m", None)
    drawn = opened.open_features(data, choices, notices, given)
    layer = drawn or opened.open_table(data, choices, notices)
    count = shapely.get_num_coordinates(layer.shapes).sum()
    check_count(layer.source, count, "vertices", MOST_VERTICES)
    system = grids.system_of(layer, given_crs)
    if drawn:
        layer = _as_vertices(layer, system, choices, ground_level, "axis_depth_m" in fill, notices)
    elif ground_level is not None:
        notices.append(no_effect([option("ground_level")], Message("no_heights_to_use")))
    grid, points = grids.grid_of(layer, system, notices)
    rows = _named(
        layer.rows.assign(**dict(zip(GRID, shapely.get_coordinates(points).T, strict=True)))
    )
    _require_joined(rows)
    rows = plans.filled(_spread(plans.with_predictors_typed(rows, known), notices), fill, notices)
    if layer.undirected and rows["second_offset_m"].notna().any():
        names = listing(layer.undirected)
        raise InputError(Message("bore_has_no_start", file=layer.source, names=names))
    sections = _sections(_with_second_bores(_sections(_stationed(rows), notices)), [])
    _check_size(layer.source, sections)
    return sections, grid


def _as_vertices(
    layer: Layer,
    system: grids.System,
    choices: Choices,
    ground_level: float | None,
    has_depth: bool,
    notices: list[str],
) -> Layer:
    """A layer of lines or of points, as a table of vertices. Heights are levels of the axis."""
    meanings = {header: choices.term(str(header)).column for header in layer.rows}
    parts = [(layer.source, layer.rows, shapely.get_coordinates(layer.shapes, include_z=True))]
    if not (shapely.get_type_id(layer.shapes) == shapely.GeometryType.POINT).all():
        parts = [_line(layer, number, meanings) for number in range(len(layer.shapes))]
    tables, told, idle = [], list[tuple[str, str]](), ground_level is not None
    for source, written, points in parts:
        stated = {meanings.get(header) for header in written.dropna(axis=1, how="all")}
        # Heights that are all 0 are a drawing in plan, unless the file states their unit.
        heights = (np.isfinite if layer.height_unit else np.nan_to_num)(points[:, 2]).any()
        levelled = LEVELS[0] in stated or ground_level is not None
        if heights and not stated & _DEPTHS and (levelled or not has_depth):
            if not levelled:
                raise InputError(at_place(source, Message("heights_need_ground_level")))
            _require_unbroken(points, source)
            written = written.assign(axis_level_m=points[:, 2] * system.height_unit)
            stated.add(LEVELS[1])
        elif heights:
            told.append((source, Message("heights_not_used")))
        if ground_level is not None and LEVELS[0] not in stated and stated & set(LEVELS[1:]):
            written, idle = written.assign(ground_level_m=ground_level), False
        written = written.dropna(axis=1, how="all")
        tables.append(opened.attributes(written, source, system.imperial, choices, told))
    notices += group_notices(told)
    notices += [no_effect([option("ground_level")], Message("no_heights_to_use"))] * idle
    points = shapely.points(np.vstack([points[:, :2] for *_, points in parts]))
    for number, table in enumerate(tables if len(tables) > 1 else (), 1):
        table["bore"] = table["bore"].replace("", str(number))
        table["line"] = number
    return replace(layer, rows=pd.concat(tables, ignore_index=True), shapes=points)


def _require_unbroken(points: Floats, source: str) -> None:
    """Refuse heights that step at a joint, as where an arc was drawn in plan among 3D lines."""
    steps = np.diff(points, axis=0)
    if (stepped := ~steps[:, :2].any(axis=1) & (np.abs(steps[:, 2]) > 0.5)).any():
        x, y, _ = points[stepped.argmax()]
        raise InputError(at_place(source, Message("heights_step", x=x, y=y)))


def _line(layer: Layer, number: int, meanings: Mapping[Any, str]) -> tuple[str, pd.DataFrame, Any]:
    """One feature's place for messages, its attributes at each vertex, and its vertices."""
    shape, written = layer.shapes[number], layer.rows.iloc[number].to_dict()
    names = [v for header, v in written.items() if meanings[header] == "bore" and pd.notna(v)]
    source = Message("bore_in_file", file=layer.source, name=names[0] if names else number + 1)
    if shapely.get_type_id(shape) == shapely.GeometryType.MULTILINESTRING:
        shape = shapely.line_merge(shape, directed=True)
    if shapely.get_type_id(shape) != shapely.GeometryType.LINESTRING or shape.is_empty:
        raise InputError(at_place(source, Message("bore_is_not_one_line")))
    points = shapely.get_coordinates(shape, include_z=True)
    if not np.isfinite(points[:, :2]).all():
        raise InputError(at_place(source, Message("shape_malformed")))
    for header, value in written.items():
        if not isinstance(value, list | tuple) or not meanings[header]:
            written[header] = [value] * len(points)
        elif len(value) != len(points):
            shown = {"name": header, "count": len(value), "vertices": len(points)}
            raise InputError(at_place(source, Message("list_is_not_by_vertex", **shown)))
    return source, pd.DataFrame(written, range(len(points))), points


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows, bore by bore. A lone bore needs no name."""
    rows = rows.assign(bore=opened.names_by_vertex(rows, "bore") if rows["bore"].any() else "1")
    return rows.iloc[np.argsort(pd.factorize(rows["bore"])[0], kind="stable")].reset_index(
        drop=True
    )


def _require_joined(rows: pd.DataFrame) -> None:
    """Refuse lines that share a bore's name, unless each begins where the last one ends."""
    if "line" in rows:
        steps = rows.groupby("bore")[["line", *GRID]].diff()
        gap = np.hypot(steps[GRID[0]], steps[GRID[1]])
        apart = (steps["line"] > 0) & (gap > _SHORTEST_M)
        refuse_where(rows, apart, "bore_in_pieces", name=rows["bore"], gap=gap)


def _spread(rows: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """The rows, with labels carried on, and a bore's only value of a column carried on too."""
    labels = rows[["region", "drive"]].replace("", None).groupby(rows["bore"]).ffill().fillna("")
    values = rows[[*TUNNEL, *GROUND, SECOND_BORE[1]]]
    by_bore = values.groupby(rows["bore"])
    carried = by_bore.ffill().where(by_bore.transform("count") == 1)
    levelled = (carried.notna() & values.isna())[["axis_depth_m", "cover_m"]].any(axis=1)
    if names := listing(rows["bore"][levelled].unique()):
        notices.append(Message("bores_at_one_depth", names=names))
    return rows.assign(**labels, **values.fillna(carried))


def _stationed(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with their stations. Refuse a bore that has no length, or that doubles back."""
    step = rows.groupby("bore")[GRID].diff().fillna(0.0) @ np.array([1, 1j])
    rows = rows.assign(station=step.abs().groupby(rows["bore"]).cumsum())
    short = rows[rows.groupby("bore")["station"].transform("max") < _SHORTEST_M]
    refuse_rows(short.drop_duplicates("bore"), lambda r: Message("bore_has_no_length", name=r.bore))
    onward = step[step.abs() > _SAME_PLACE_M]
    turn = np.angle(onward.groupby(rows["bore"]).shift(-1).to_numpy() / onward.to_numpy())
    back = rows.loc[onward.index[np.abs(turn) > SHARPEST_TURN]]
    refuse_rows(back, lambda r: Message("bore_doubles_back", name=r.bore))
    return rows


def _sections(rows: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """The rows as checked sections, each named after its bore and its number on it."""
    rows = opened.with_every_column(rows, "sections").reset_index(drop=True)
    radius = (rows["diameter_m"] / 2).fillna(rows["radius_m"])
    depth = rows["axis_depth_m"].fillna(rows["cover_m"] + radius)
    for column, flag, values in (
        ("diameter_m", "diameter", radius),
        ("axis_depth_m", "depth", depth),
    ):
        lacking = rows[values.isna()].drop_duplicates("bore")
        names = pd.Series([Message("bore_named", name=n) for n in lacking["bore"]], dtype=object)
        refuse_where(
            lacking, names.notna(), "feature_lacks", name=names, column=column, option=option(flag)
        )
    refuse_rows(
        rows.assign(depth=depth, radius=radius)[depth < radius - ROUNDING].drop_duplicates("bore"),
        lambda r: Message(
            "bore_breaks_surface", name=r.bore, fault=shallow_axis(r.depth, r.radius)
        ),
    )
    rows["section"] = rows["bore"] + " #" + (rows.groupby("bore").cumcount() + 1).astype(str)
    sections = plans.as_planned(rows, notices).assign(**rows[["bore", "station", *GRID]])
    sections["chainage_m"] = pd.concat(
        [_chainages(bore, notices) for _, bore in sections.groupby("bore")]
    )
    return sections


def _chainages(bore: pd.DataFrame, notices: list[str]) -> pd.Series:
    """The chainage of each vertex: between those that are given, and by distance beyond them."""
    given, first = bore.dropna(subset="chainage_m"), bore.iloc[0]
    if given.empty:
        return bore["chainage_m"]
    run, rise = (np.diff(given[column]) for column in ("station", "chainage_m"))
    if not (run.sum() and (way := chainage_way(given["chainage_m"]))):
        fault = Message("chainage_has_no_way", name=first["bore"])
        raise InputError(at_place(first["source"], fault))
    # The usual step is judged, since a station equation makes one of them jump.
    if abs((rate := np.median(np.abs(rise[run > 0] / run[run > 0]))) - 1) > _CHAINAGE_SLIP:
        shown = {"name": first["bore"], "rise": rate * run.sum(), "run": run.sum()}
        notices.append(Message("chainage_is_not_length", **shown))
    beyond = bore["station"] - bore["station"].clip(*given["station"].iloc[[0, -1]])
    return np.interp(bore["station"], given["station"], given["chainage_m"]) + way * beyond


def chainage_way(chainages: pd.Series) -> float:
    """1 if the chainages mostly rise along the bore, -1 if they fall, and 0 if nothing shows."""
    steps = np.sign(np.diff(chainages.dropna()))
    return float(np.sign(steps.sum()) or np.sign(np.diff(chainages.dropna()).sum()))


def _with_second_bores(sections: pd.DataFrame) -> pd.DataFrame:
    """The sections, with a bore of its own for each `second_offset_m`, which is to the right."""
    bores = []
    for name, first in sections.groupby("bore", sort=False):
        bores.append(first.assign(**dict.fromkeys(SECOND_BORE, np.nan)))
        if first["second_offset_m"].isna().all():
            continue
        blank = first[first["second_offset_m"].isna()].head(1)
        refuse_rows(blank, lambda r: Message("second_offset_has_gaps", name=r.bore))
        apart = first["station"].diff().fillna(np.inf) > _SAME_PLACE_M
        points = first[GRID].to_numpy()[apart] @ [1, 1j]
        heading = np.diff(points) / np.abs(np.diff(points))
        before, after = np.r_[heading[:1], heading], np.r_[heading, heading[-1:]]
        mitre = -1j * (before + after) / (1 + (before * after.conj()).real)
        way = chainage_way(first["chainage_m"]) or 1
        moved = (points + way * first["second_offset_m"][apart] * mitre).to_numpy()
        second = bores[-1][apart].assign(
            bore=f"{name} (2)", easting_m=moved.real, northing_m=moved.imag
        )
        bores.append(_stationed(second.assign(axis_depth_m=first["second_axis_depth_m"])))
    return pd.concat(bores, ignore_index=True)


def _check_size(source: str, sections: pd.DataFrame) -> None:
    step = sections.groupby("bore")["station"].diff()
    km, depths = step.sum() / 1000, (step / sections["axis_depth_m"]).sum()
    if km > MOST_KM or depths > MOST_DEPTHS:
        longest = sections.loc[step.idxmax()]
        shown = {"file": source, "km": km, "depths": depths, "most_km": MOST_KM}
        shown |= {"most_depths": MOST_DEPTHS, "step": step.max(), "row": longest["row"]}
        raise InputError(Message("bores_too_long", **shown, name=longest["bore"]))
