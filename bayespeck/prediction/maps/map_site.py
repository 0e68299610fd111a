"""All that a map is asked about, read and checked: the bores, and what stands over them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from bayespeck.errors import InputError, no_effect
from bayespeck.importing.gis import grids
from bayespeck.importing.gis.alignments import read_alignment
from bayespeck.importing.gis.assets import OPTIONS, read_assets
from bayespeck.importing.gis.layer import as_shapes
from bayespeck.posterior.fitted import Fitted
from bayespeck.prediction.asking.given import known_predictors
from bayespeck.prediction.asking.map_question import MapQuestion
from bayespeck.prediction.maps.drawn_ground.bore_axis import BoreAxis
from bayespeck.prediction.routes.planning import Plan, blanks_filled_by, plan_for
from bayespeck.recipes.schema import Recipe
from bayespeck.survey.columns import GRID, predictor_name
from bayespeck.survey.row_messages import refuse_rows
from bayespeck.survey.rules import crown
from bayespeck.wording.messages import Message, option

# By its option, each kind of layer, and the column with its features' depths.
ASSETS = {
    "at": ("places", "point_depth_m"),
    "buildings": ("footprints", "foundation_depth_m"),
    "pipes": ("pipes", "pipe_depth_m"),
}
MOST_LIMITS = 10
_OVER_THE_BORE = 1.25  # axis depths to either side, where a usual trough ends


@dataclass(frozen=True)
class MapSite:
    """`plan` has the bores' vertices, and `lines` their courses. `assets` are by their options.

    Every `geometry` is in metres, on the plane of the `grid`.
    """

    plan: Plan
    axes: list[BoreAxis]
    lines: np.ndarray
    assets: dict[str, pd.DataFrame]
    limits: list[float]
    grid: grids.Grid


def read_site(
    recipe: Recipe, fitted: Fitted | None, question: MapQuestion, notes: list[str]
) -> MapSite:
    """Read every layer of a question, and refuse any that cannot be mapped."""
    route, known = question.for_the_bores(), known_predictors(fitted)
    choices = route.choices(list(map(predictor_name, known)))
    crs = None if question.crs is None else grids.system_named(question.crs)
    fill = blanks_filled_by(route, fitted) | {"ground_level_m": question.ground_level}
    sections, grid = read_alignment(question.alignment, fill, choices, known, crs, notes)
    plan = plan_for(recipe, fitted, sections, route, choices, notes)
    axes = [
        BoreAxis(plan, places) for places in sections.groupby("bore", sort=False).indices.values()
    ]
    lines = as_shapes([shapely.LineString(axis.vertices[GRID].to_numpy()) for axis in axes])
    assets = {}
    for name, (kind, depth) in ASSETS.items():
        options = {c: n for c, n in OPTIONS[kind].items() if getattr(question, n) is not None}
        if (data := getattr(question, name)) is not None:
            fill = {column: getattr(question, own) for column, own in options.items()}
            if name != "at" and question.limits:  # as on a route
                fill["limit_mm"] = next(iter(question.limits))
            reading = choices.reading(kind, predictors=False)
            assets[name] = read_assets(data, reading, fill, grid, crs, lines, notes)
            _require_above_crown(assets[name], depth, axes)
        elif options:
            reason = Message("option_not_given", option=option(name))
            notes.append(no_effect(map(option, options.values()), reason))
    if crs and grid.crs and not grids.in_plan(crs).equals(grid.crs):
        notes.append(Message("crs_only_for_the_rest", crs=grid.crs.name))
    choices.check_used()
    notes += choices.idle()
    return MapSite(
        plan,
        axes,
        lines,
        assets,
        _limits(question, [sections, *(assets[n] for n in assets.keys() & {"at"})], notes),
        grid,
    )


def _limits(question: MapQuestion, tables: list[pd.DataFrame], notes: list[str]) -> list[float]:
    """The limits in mm: the question's, and any others that the alignment or the points have."""
    stated = [limit for table in tables for limit in table["limit_mm"].dropna().tolist()]
    notes += [Message("limits_hold_everywhere")] * bool(stated)
    limits = list(dict.fromkeys([*question.limits, *stated]))
    if len(limits) > MOST_LIMITS:
        raise InputError(Message("too_many_limits", count=len(limits), most=MOST_LIMITS))
    return limits


def _require_above_crown(features: pd.DataFrame, column: str, axes: list[BoreAxis]) -> None:
    """Refuse any feature that lies in a bore's trough and below its crown, where none holds."""
    tree = shapely.STRtree(features["geometry"].to_numpy())
    for axis in axes:
        sections = pd.DataFrame(
            {c: axis.column(c, axis.stations) for c in ("axis_depth_m", "diameter_m")}
        )
        reach = _OVER_THE_BORE * sections["axis_depth_m"].to_numpy()
        lengths, over = tree.query(shapely.points(axis.lengths.middle), "dwithin", reach)
        pairs = features.iloc[over].assign(
            crown=crown(sections).to_numpy()[lengths], bore=axis.name
        )
        pairs = pairs.assign(depth=pairs[column]).query("depth > crown + 1e-6")
        refuse_rows(
            pairs.sort_values(["row", "crown"]).drop_duplicates("row"),
            lambda r: Message(
                "feature_below_crown", name=r.name, depth=r.depth, crown=r.crown, bore=r.bore
            ),
        )
