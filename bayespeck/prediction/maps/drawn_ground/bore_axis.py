"""One bore's axis: where it runs, and what its vertices say of the places between them."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from bayespeck.ground.arrays import Floats, Indices
from bayespeck.ground.in_plan.lengths import Lengths
from bayespeck.prediction.asking.target import Target
from bayespeck.prediction.routes.planning import Plan
from bayespeck.recipes.site import take
from bayespeck.survey.columns import GRID, holds_classes, predictor_columns

_LENGTH_IN_DEPTHS, _LENGTHS_M = 0.25, (1.0, 25.0)
_ROUNDING = 1e-6


def whole_steps(ratio: float) -> int:
    """The ratio rounded up, to at least 1. A rounding error in a whole number adds no step."""
    return max(math.ceil(ratio - _ROUNDING), 1)


class Located(NamedTuple):
    """For some places: the nearest `station`, and how far each is to the `right` of it, in m.

    `beyond` is how far each lies past an end of the bore, and `length` numbers its nearest length.
    """

    station: Floats
    right: Floats
    beyond: Floats
    length: Indices

    @property
    def distance(self) -> Floats:
        return np.hypot(self.right, self.beyond)


class BoreAxis:
    """A bore with its vertices at these `places` in a plan. A station is metres from its start.

    It is cut into even `lengths`, whatever its vertices, and their middles lie at `stations`. Each
    is a chord, and stands for `stretch` times its own length of tunnel.
    """

    def __init__(self, plan: Plan, places: Indices) -> None:
        self.vertices = plan.sections.iloc[places]
        self.name, self._site = self.vertices["bore"].iloc[0], take(plan.site, places)
        self._at = self.vertices["station"].to_numpy()
        self.length = float(self._at[-1])
        self._targets = [plan.targets[place] for place in places]
        self._drives = [plan.drive_of(place) for place in places]
        step = np.clip(_LENGTH_IN_DEPTHS * self.vertices["axis_depth_m"].min(), *_LENGTHS_M)
        self.ends = np.linspace(0, self.length, whole_steps(self.length / step) + 1)
        self.stations = (self.ends[1:] + self.ends[:-1]) / 2
        self.lengths = Lengths.between(self.places(self.ends))
        self.stretch = np.diff(self.ends) / self.lengths.length
        self._tree = KDTree(self.lengths.middle)

    def places(self, stations: Floats) -> Floats:
        """The coordinates in m, as (stations, 2)."""
        return self._between(self.vertices[GRID].to_numpy().T, stations).T

    def column(self, name: str, stations: Floats) -> Floats:
        """The values of a numeric column, which changes evenly between vertices."""
        return self._between(self.vertices[name].to_numpy(float), stations)

    def site(self, stations: Floats) -> dict[str, Floats]:
        return {name: self._between(values, stations) for name, values in self._site.items()}

    def sections(self, stations: Floats) -> pd.DataFrame:
        """The region and the predictors. A class holds from its vertex up to the next."""
        before = self._before(stations)
        columns: dict[str, object] = {
            "region": [self._targets[k].labels.get("region", "") for k in before]
        }
        for name in predictor_columns(self.vertices):
            values = self.vertices[name].to_numpy()
            columns[name] = values[before] if holds_classes(values) else self.column(name, stations)
        return pd.DataFrame(columns)

    def drives(self, stations: Floats) -> "list[OnDrive]":
        """The stations, grouped by their region and drive."""
        found: dict[tuple[str, str], tuple[Target, list[int]]] = {}
        for number, vertex in enumerate(self._before(stations)):
            found.setdefault(self._drives[vertex], (self._targets[vertex], []))[1].append(number)
        return [OnDrive(key, target, np.array(own)) for key, (target, own) in found.items()]

    def locate(self, places: Floats) -> Located:
        """Where (places, 2) lie against the bore."""
        nearest = self._tree.query(places)[1]
        lengths = self.lengths.some(nearest)
        apart = places - lengths.middle
        station = self.stations[nearest] + (apart * lengths.direction).sum(axis=1)
        within = station.clip(self.ends[nearest], self.ends[nearest + 1])
        right = (apart * lengths.rightward).sum(axis=1)
        return Located(within, right, np.abs(station - within), nearest)

    def nearest(self, place: Floats) -> tuple[float, int]:
        """The distance in m from one place to the nearest length's middle, and its number."""
        return self._tree.query(place)

    def around(self, place: Floats, radius: float) -> Indices:
        """The numbers of the lengths whose middles lie within `radius` m of a place."""
        return np.array(self._tree.query_ball_point(place, radius, return_sorted=True), np.int64)

    def _before(self, stations: Floats) -> Indices:
        after = np.searchsorted(self._at, stations + _ROUNDING, side="right")
        return after.clip(1, len(self._at) - 1) - 1

    def _between(self, values: Floats, stations: Floats) -> Floats:
        """Values along a last axis by vertex, at the stations."""
        before = self._before(stations)
        share = (stations - self._at[before]) / np.maximum(np.diff(self._at)[before], _ROUNDING)
        first = values[..., before]
        return first + share.clip(0, 1) * (values[..., before + 1] - first)


class OnDrive(NamedTuple):
    """A region and a drive by `name`, what is known of them, and which stations lie on them."""

    name: tuple[str, str]
    target: Target
    numbers: Indices
