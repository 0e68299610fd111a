"""Nodes: the places along a bore at which one of the model's sections is drawn.

There is one for each patch of ground, as on a route, and one at each monitored section. A bore that
runs beside an earlier one is the model's second bore there, so its nodes lie abreast of that one's.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Flags, Floats, Indices
from bayespeck.importing.gis.alignments import chainage_way
from bayespeck.model.likeness import PATCH_IN_DEPTHS
from bayespeck.model.troughs.trough_quantities import FIRST_TROUGH
from bayespeck.posterior.fitted import Fitted
from bayespeck.posterior.neighbours import monitored_along
from bayespeck.prediction.maps.drawn_ground.bore_axis import BoreAxis, whole_steps
from bayespeck.survey.columns import GEOMETRY, SECOND_BORE
from bayespeck.wording.messages import Message, listing

NONE = -1
_BESIDE_IN_DEPTHS = 1.25  # of the two bores' depths together: usual troughs then just overlap
_PARALLEL = np.cos(np.radians(30))
_CROWDED = 0.75  # patches: a node of its own is not needed so near another
_SAME_TUNNEL = 0.1  # the share by which a monitored section's depth and diameter may differ
_SAME_PLACE_M = 1.0
_STANDS_OUT, _NEIGHBOURS = 2.0, 7  # times the median Smax of so many sections around it


@dataclass(frozen=True)
class Nodes:
    """One bore's nodes, by rising station.

    `monitored` has the place in the survey of each one's section. Where the bore is a second bore,
    `earlier` numbers the bore beside it, and `partner` the node abreast. Each is otherwise `NONE`.
    `way` is 1 where a section's positive offsets lie to the right of the drive, else -1.
    """

    stations: Floats
    monitored: Indices
    earlier: Indices
    partner: Indices
    way: Floats

    @cached_property
    def spacing(self) -> Floats:
        """The length of bore that each one stands for, in m."""
        return np.gradient(self.stations)

    def around(self, stations: Floats) -> tuple[Indices, Floats]:
        """For each station, the node before it, and the share of draws that take the next instead.

        Taking one node or the other keeps a section's whole scatter, where an average would not.
        """
        position = np.interp(stations, self.stations, np.arange(len(self.stations)))
        before = np.minimum(position.astype(np.int64), len(self.stations) - 2)
        return before, np.clip(2 * (position - before) - 0.5, 0, 1)


def place_nodes(axes: list[BoreAxis], fitted: Fitted | None, notes: list[str]) -> list[Nodes]:
    """The nodes of each bore. The bores are in driving order."""
    found: list[Nodes] = []
    for number, axis in enumerate(axes):
        before = [k for k in range(number) if _may_be_beside(axis, axes[k])]
        stations: Floats = np.empty(0)
        for k in before:
            abreast = axis.locate(axes[k].places(found[k].stations))
            taken = (abreast.beyond < _SAME_PLACE_M) & _beside(axis, abreast.station, axes[k])
            stations = _with_others(axis, stations, np.unique(abreast.station[taken].round(6)))
        monitored = _monitored(axis, fitted, notes)
        for k in before:
            monitored = monitored[~_beside(axis, monitored["station"].to_numpy(), axes[k])]
        stations = np.union1d(stations, _with_flanks(axis, monitored))
        stations = _with_others(axis, stations, _one_for_each_patch(axis))
        stations = stations if len(stations) > 1 else np.union1d(stations, [0, axis.length])
        sections = np.full(len(stations), NONE)
        sections[np.searchsorted(stations, monitored["station"])] = monitored.index
        earlier, partner = np.full((2, len(stations)), NONE)
        nodes = Nodes(stations, sections, earlier, partner, _way(axis, stations))
        for k in before:
            _pair(axis, nodes, k, axes[k], found[k], notes)
        found.append(nodes)
    return found


def _patch(axis: BoreAxis, stations: Floats) -> Floats:
    return PATCH_IN_DEPTHS * axis.column("axis_depth_m", stations)


def _one_for_each_patch(axis: BoreAxis) -> Floats:
    patches = np.r_[0, np.cumsum(np.diff(axis.ends) / _patch(axis, axis.stations))]
    return np.interp(np.linspace(0, patches[-1], whole_steps(patches[-1]) + 1), patches, axis.ends)


def _with_others(axis: BoreAxis, stations: Floats, others: Floats) -> Floats:
    """The stations, with those of the others that are not too near any."""
    if not len(stations):
        return others
    apart = np.abs(others - stations[_nearest(stations, others)])
    return np.union1d(stations, others[apart > _CROWDED * _patch(axis, others)])


def _nearest(rising: Floats, wanted: Floats) -> Indices:
    return np.searchsorted((rising[1:] + rising[:-1]) / 2, wanted)


def _with_flanks(axis: BoreAxis, monitored: pd.DataFrame) -> Floats:
    """The monitored stations, with a new section half a patch to either side, or midway.

    A section that stands out, as a collapse does, keeps its whole patch to itself.
    """
    stations, stands_out = monitored["station"].to_numpy(), monitored["stands_out"].to_numpy(bool)
    patch, gaps = _patch(axis, stations), np.diff(stations)
    reach = np.where(stands_out, patch, patch / 2)
    wide = gaps > reach[:-1] + reach[1:] + patch[1:] / 2
    midway = (stations[1:] - gaps / 2)[~wide & ~stands_out[:-1] & ~stands_out[1:]]
    behind, ahead = stations - reach, stations + reach
    flanks = np.r_[behind[:1], behind[1:][wide], midway, ahead[:-1][wide], ahead[-1:]].round(6)
    return np.union1d(stations, flanks[(flanks >= 0) & (flanks <= axis.length)])


def _way(axis: BoreAxis, stations: Floats) -> Floats:
    return np.full(len(stations), chainage_way(axis.vertices["chainage_m"]) or 1.0)


def _monitored(axis: BoreAxis, fitted: Fitted | None, notes: list[str]) -> pd.DataFrame:
    """By its place in the survey, each monitored section's `station`, and if it `stands_out`."""
    found, chainages = [pd.Series(dtype=float)], axis.column("chainage_m", axis.ends)
    order = np.argsort(chainages)
    for drive in axis.drives(axis.stations):
        known = monitored_along(fitted, drive.target.line)
        if fitted is None or known.empty or np.isnan(chainages).any():
            continue
        stations = np.interp(known, chainages[order], axis.ends[order])
        here = np.abs(axis.column("chainage_m", stations) - known.to_numpy()) < _SAME_PLACE_M
        on_drive = [own.numbers for own in axis.drives(stations) if own.name == drive.name]
        here &= np.isin(np.arange(len(known)), on_drive)
        sections = fitted.survey.sections.loc[known.index]
        depth, diameter = (axis.column(column, stations) for column in GEOMETRY)
        depths = sections[[GEOMETRY[0], SECOND_BORE[1]]].to_numpy(float).T
        alike = np.isclose(depths, depth, rtol=_SAME_TUNNEL).any(axis=0)
        alike &= np.isclose(sections[GEOMETRY[1]], diameter, rtol=_SAME_TUNNEL)
        if names := listing(sections["section"][here & ~alike]):
            notes.append(Message("monitored_tunnel_differs", bore=axis.name, names=names))
        found.append(pd.Series(stations.round(6), known.index)[here & alike])
    every = pd.concat(found).to_frame("station").assign(depth=0.0)
    if fitted and len(every):
        depths = fitted.posterior[FIRST_TROUGH[0]][..., every.index]
        every["depth"] = depths.mean(("chain", "draw")).to_numpy()
    # Of two sections at one place, the one that settled more is followed.
    every = every.sort_values(["station", "depth"]).drop_duplicates("station", keep="last")
    usual = every["depth"].rolling(_NEIGHBOURS, center=True, min_periods=1).median()
    every["stands_out"] = every["depth"] > _STANDS_OUT * usual
    if fitted and (
        odd := listing(fitted.survey.sections["section"].loc[every.index[every["stands_out"]]])
    ):
        notes.append(Message("sections_stand_out", bore=axis.name, names=odd))
    return every


def _may_be_beside(axis: BoreAxis, other: BoreAxis) -> bool:
    reach = _BESIDE_IN_DEPTHS * sum(one.vertices["axis_depth_m"].max() for one in (axis, other))
    ours, theirs = axis.lengths.middle, other.lengths.middle
    apart = np.maximum(ours.min(axis=0) - theirs.max(axis=0), theirs.min(axis=0) - ours.max(axis=0))
    return bool(apart.max() < reach)


def _alignment(axis: BoreAxis, stations: Floats, other: BoreAxis) -> Floats:
    """The cosine of the angle between a bore at these stations, and another where it is nearest."""
    places = axis.places(stations)
    ours, theirs = (one.lengths.direction[one.locate(places).length] for one in (axis, other))
    return (ours * theirs).sum(axis=1)


def _beside(axis: BoreAxis, stations: Floats, earlier: BoreAxis) -> Flags:
    """Whether a bore is the second of two at these stations.

    One on a monitored drive of its own is not, since that drive's readings say how it fared.
    """
    there = earlier.locate(axis.places(stations))
    depths = axis.column("axis_depth_m", stations) + earlier.column("axis_depth_m", there.station)
    beside = (np.abs(there.right) < _BESIDE_IN_DEPTHS * depths) & (there.beyond < _SAME_PLACE_M)
    beside &= np.abs(_alignment(axis, stations, earlier)) > _PARALLEL
    # A bore that carries on from the end of another touches it, but is not beside it.
    at_an_end = np.minimum(there.station, earlier.length - there.station) < _SAME_PLACE_M
    beside &= ~(at_an_end & (_clearance(axis, stations, earlier) < 0))
    for ours in axis.drives(stations):
        for theirs in earlier.drives(there.station[ours.numbers]):
            if "drive" in ours.target.labels and ours.name != theirs.name:
                beside[ours.numbers[theirs.numbers]] = False
    return beside


def _clearance(axis: BoreAxis, stations: Floats, other: BoreAxis) -> Floats:
    """The ground between a bore at these stations and another, in m."""
    there = other.locate(axis.places(stations))
    (depth, diameter), (its_depth, its_diameter) = (
        [one.column(column, at) for column in GEOMETRY]
        for one, at in ((axis, stations), (other, there.station))
    )
    return np.hypot(there.distance, depth - its_depth) - (diameter + its_diameter) / 2


def _pair(
    axis: BoreAxis, nodes: Nodes, number: int, earlier: BoreAxis, theirs: Nodes, notes: list[str]
) -> None:
    """Give a partner on the `earlier` bore to each node that lies beside it, and has none yet."""
    if (_clearance(axis, nodes.stations, earlier) < -0.01).sum() > 2:
        notes.append(Message("bores_overlap", first=earlier.name, second=axis.name))
    new = _beside(axis, nodes.stations, earlier) & (nodes.earlier == NONE)
    if not new.any():
        return
    stations = nodes.stations[new]
    partner = _nearest(theirs.stations, earlier.locate(axis.places(stations)).station)
    nodes.earlier[new], nodes.partner[new] = number, partner
    nodes.way[new] = theirs.way[partner] * np.sign(_alignment(axis, stations, earlier))
    notes.append(Message("taken_as_second_bore", first=earlier.name, second=axis.name))
