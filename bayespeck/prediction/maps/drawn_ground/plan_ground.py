"""The ground over all the bores, at any places or along any straight line, in every draw.

The model's sections describe the surface, which has already smoothed what the tunnel lost. So a
place takes the section that is abreast of it whole, and only the bore's shape is summed by lengths.
A wall or a pipe also feels the change from one section to the next: see `_along_the_bore`.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from bayespeck.ground.arrays import Floats, Indices, Reals
from bayespeck.ground.bores import Bore
from bayespeck.ground.in_plan.influence import BELL_REACH, LENGTHS_REACH, Drawn, Influence
from bayespeck.ground.in_plan.lengths import Lengths
from bayespeck.ground.in_plan.sampled_line import SampledLine
from bayespeck.model import noise
from bayespeck.prediction.maps.drawn_ground.troughs_in_plan import BoreTroughs, Troughs
from bayespeck.seeds import stream

_SIZE_FADES = 6.0  # usual widths: past this, a bore adds nothing to the size of the misfit
_STEP_GROWS = 4.0  # widths: past this, the step along a line grows with the distance
_SMOOTHING_REACH = 4.0  # widths


class _Near(NamedTuple):
    """One bore's lengths around some places, and its usual bells on those."""

    bore: BoreTroughs
    lengths: Lengths
    bells: list[Bore]


class Followed(NamedTuple):
    """The ground along a line; and in each draw its greatest settlement in mm, with the misfit."""

    line: SampledLine
    greatest_mm: Floats


class PlanGround:
    """Places are (places, 2) in metres on the map's plane, and depths are in metres."""

    def __init__(self, troughs: Troughs, seed: int) -> None:
        self.troughs, self.size = troughs, troughs.bores[0].ratios.shape[-1]
        rng = stream(seed, "map")
        self._turn = rng.random(self.size, np.float32) if self.size > 1 else np.full(1, 0.5)
        self._misfit = rng.standard_normal(self.size, np.float32)
        self._widths = [
            np.max([bell.width for bell in bore.usual.bells(np.arange(len(bore.axis.stations)))], 0)
            for bore in troughs.bores
        ]
        middles = [bore.axis.lengths.middle for bore in troughs.bores]
        margins = BELL_REACH * np.array([[width.max()] for width in self._widths])
        self._least = np.array([middle.min(axis=0) for middle in middles]) - margins
        self._most = np.array([middle.max(axis=0) for middle in middles]) + margins

    @property
    def usual_width(self) -> float:
        """The median width of the troughs' widest bells, in m."""
        return float(np.median(np.concatenate(self._widths)))

    def at(self, places: Floats, depth: float = 0.0) -> Floats:
        """The ground's settlement in mm by (place, draw), at places that lie close together."""
        settlement, size = np.zeros((2, len(places), self.size), np.float32)
        misfit = self._misfit
        for near in self._near(places, depth):
            located, nodes = near.bore.axis.locate(places), near.bore.nodes
            before, takes_next = self._nodes_taken(near.bore, located.station)
            ratios = np.where(takes_next[:, None], *(near.bore.ratios[before + k] for k in (1, 0)))
            reaching = list(_bells(near, places, np.moveaxis(ratios, 1, 0)))
            for influence, drawn in reaching:
                settlement += influence.moved(drawn).settlement
            size += _size(reaching, slice(None)) ** 2
            for node in near.bore.studs.keys() & {*before, *(before + 1)} if not depth else ():
                at_studs = near.bore.studs[node].near(nodes.way[node] * located.right, self._misfit)
                misfit = np.where(before[:, None] + takes_next == node, at_studs, misfit)
        return self._with_misfit(settlement, np.sqrt(size), misfit)

    def finest_width(self, start: Floats, end: Floats, depth: float) -> float:
        """The width in m of the narrowest bell that a line must follow. It is wider further off."""
        line, found = Lengths.between(np.array([start, end])), [np.inf]
        for near in self._near(np.array([start, end]), depth):
            across, along = (apart[:, 0] for apart in line.seen_from(near.lengths.middle))
            distance = np.hypot(across, np.maximum(np.abs(along) - line.length / 2, 0))
            found += [np.maximum(bell.width, distance / _STEP_GROWS).min() for bell in near.bells]
        return min(found)

    def along(
        self, start: Floats, direction: Floats, step: float, steps: int, depth: float
    ) -> Followed:
        """The ground along a line of so many `steps`, from `start` in a unit `direction`."""
        places = start + np.outer(step * np.arange(-1, steps + 2), direction)
        settlement, movement = np.zeros((2, len(places), self.size), np.float32)
        log_share, sizes = np.full_like(settlement, -np.inf), []
        for near in self._near(places, depth):
            reaching = list(_bells(near, places, self._along_the_bore(near, places), direction))
            for influence, drawn in reaching:
                moved = influence.moved(drawn)
                settlement += moved.settlement
                movement += moved.movement
                np.maximum(log_share, moved.log_share, out=log_share)
            sizes.append(partial(_size, reaching))
        deepest = 1 + int(settlement[1:-1].mean(axis=1).argmax())
        size = np.sqrt(sum(size_at(deepest) ** 2 for size_at in sizes))
        greatest = self._with_misfit(settlement[1:-1].max(axis=0), size, self._misfit)
        return Followed(SampledLine(step, settlement, movement, log_share.clip(-99)), greatest)

    def _with_misfit(self, trough: Floats, size: Reals, standard: Floats) -> Floats:
        scale = noise.misfit_scale({noise.FRACTION: self.troughs.misfit}, size, trough)
        return 1000 * (trough + standard * scale)

    def _near(self, places: Floats, depth: float) -> Iterator[_Near]:
        centre = places.mean(axis=0)
        radius = float(np.hypot(*(places - centre).T).max())
        within = (centre + radius > self._least) & (centre - radius < self._most)
        for number in np.flatnonzero(within.all(axis=1)):
            bore, widths = self.troughs.bores[number], self._widths[number]
            distance, nearest = bore.axis.nearest(centre)
            chosen = bore.axis.around(
                centre, radius + np.hypot(distance + radius, LENGTHS_REACH * widths[nearest])
            )
            if distance - radius < BELL_REACH * widths[chosen].max():
                stretch = bore.axis.stretch[chosen]
                bells = [
                    b._replace(greatest=b.greatest * stretch)
                    for b in bore.usual.bells(chosen, depth)
                ]
                yield _Near(bore, bore.axis.lengths.some(chosen), bells)

    def _nodes_taken(self, bore: BoreTroughs, stations: Floats) -> tuple[Indices, Floats]:
        """The node before each station; and by (station, draw), whether it takes the next instead.

        Twin bores take nodes that are abreast, even if they are driven opposite ways.
        """
        before, share = bore.nodes.around(stations)
        turn = np.where(bore.nodes.way[before, None] > 0, self._turn, 1 - self._turn)
        return before, turn < share[:, None]

    def _along_the_bore(self, near: _Near, places: Floats) -> Floats:
        """The ratios by (quantity, place, draw), which change smoothly along a line of places.

        Where the line is nearest to the bore they are that place's own, as in `at`. From there they
        pass into the sections' average under a bowl of width i, since no surface is sharper.
        """
        axis, nodes = near.bore.axis, near.bore.nodes
        width = np.max(
            [bell.width for bell in near.bore.usual.bells(axis.locate(places[:1]).length)]
        )
        nearness = _bowl(axis.locate(places).distance, width)
        anchor = axis.locate(centre := nearness[None] @ places)
        ahead = (places - centre) @ axis.lengths.direction[anchor.length[0]]
        first, last = np.searchsorted(
            nodes.stations,
            anchor.station
            + [ahead.min(), ahead.max()]
            + _SMOOTHING_REACH * width * np.array([-1, 1]),
        )
        some = slice(max(first - 1, 0), last + 1)
        apart = anchor.station + np.r_[0, ahead][:, None] - nodes.stations[some]
        at_anchor, *smooth = _bowl(apart, width, np.gradient(nodes.stations)[some])
        fading = np.exp(-((ahead / width) ** 2) / 4)[:, None]  # the likeness of such a surface
        weights = np.hstack([fading, smooth - fading * at_anchor]).astype(np.float32)
        (before,), (takes_next,) = self._nodes_taken(near.bore, anchor.station)
        own = np.where(takes_next, near.bore.ratios[before + 1], near.bore.ratios[before])
        return weights @ np.moveaxis(np.concatenate([own[None], near.bore.ratios[some]]), 1, 0)


def _bowl(distance: Floats, width: float, weight: Reals = 1.0) -> Floats:
    """Gaussian weights that add up to 1 along the last axis."""
    exponent = -((distance / width) ** 2) / 2
    weights = weight * np.exp(exponent - exponent.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def _bells(
    near: _Near, places: Floats, ratios: Floats, direction: Floats | None = None
) -> Iterator[tuple[Influence, Drawn]]:
    """Each of a bore's bells that reaches the places, with its part of the `ratios`."""
    for number, bell in enumerate(near.bells):
        if bell.greatest.any():
            influence = Influence(near.lengths, bell, places, direction)
            if influence.greatest.any():
                yield influence, Drawn(ratios[2 * number], ratios[2 * number + 1], ratios[-1])


def _size(bells: list[tuple[Influence, Drawn]], rows: int | slice) -> Reals:
    """A bore's Smax in m, abreast of the places in those rows."""
    nearest = np.min([np.abs(influence.offset[rows]) for influence, _ in bells] or [np.inf], axis=0)
    depth = sum(influence.abreast[rows] * np.exp(drawn.deeper[rows]) for influence, drawn in bells)
    return depth * np.clip(_SIZE_FADES - nearest, 0, 1)
