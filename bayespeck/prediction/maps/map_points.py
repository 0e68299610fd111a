"""The settlement at single points."""

from functools import partial

import numpy as np
import pandas as pd
import shapely

from bayespeck.ground.arrays import Flags
from bayespeck.prediction.maps.drawn_ground.bore_axis import BoreAxis
from bayespeck.prediction.maps.drawn_ground.nodes import NONE, Nodes
from bayespeck.prediction.maps.drawn_ground.plan_ground import PlanGround
from bayespeck.prediction.maps.figures_in_plan import Figures, Row
from bayespeck.prediction.maps.many_cores import each


def nodes_wanted(points: pd.DataFrame, axes: list[BoreAxis], nodes: list[Nodes]) -> list[Flags]:
    """For each bore, the nodes on either side of the points, and the partners of those."""
    places = shapely.get_coordinates(points["geometry"].to_numpy())
    wanted = [np.zeros(len(own.stations), bool) for own in nodes]
    for axis, own, chosen in reversed(list(zip(axes, nodes, wanted, strict=True))):
        before, _ = own.around(axis.locate(places).station)
        chosen[before] = chosen[before + 1] = True
        for node in np.flatnonzero(chosen & (own.earlier != NONE)):
            wanted[own.earlier[node]][own.partner[node]] = True
    return wanted


def settle_points(points: pd.DataFrame, ground: PlanGround, figures: Figures) -> pd.DataFrame:
    """A row for each point, in the order given."""
    work, seconds = partial(_point, ground, figures), 0.003 + 1e-7 * ground.size
    return pd.DataFrame(each(work, points.to_dict("records"), seconds, "Points"))


def _point(ground: PlanGround, figures: Figures, point: Row) -> Row:
    place = shapely.get_coordinates(point["geometry"])
    (draws,) = ground.around(place, point["point_depth_m"]).at(place)
    given = {"point": point["name"], "point_depth_m": point["point_depth_m"]}
    return given | figures.settlement("settlement_mm", draws) | {"geometry": point["geometry"]}
