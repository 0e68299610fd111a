"""One bore as it is felt at some places: its lengths there, and the sections that they take.

The model's sections describe the surface, which has already smoothed what the tunnel lost. So a
place takes the section abreast of it whole, and only the bore's shape is summed by lengths. A wall
or a pipe also feels the change from one section to the next.
"""

import numpy as np

from bayespeck.ground.arrays import Flags, Floats, Indices, Reals
from bayespeck.ground.bores import Bore
from bayespeck.ground.in_plan.influence import BELL_REACH, LENGTHS_REACH, Drawn, Influence
from bayespeck.ground.in_plan.lengths import Lengths
from bayespeck.prediction.maps.drawn_ground.troughs_in_plan import BoreTroughs

Bells = list[tuple[Influence, Drawn]]
_WIDEST_BELL = 1.5  # trough widths, for the search of lengths
_SIZE_FADES = 6.0  # usual widths: past this, a bore adds nothing to the size of the misfit
_STEP_GROWS = 4.0  # widths: past this, a bell is as smooth as one that is wider
# The sections are of a surface that a bowl of width i has smoothed once already. A second such bowl
# would understate the strain along the bore by up to half: see docs/accuracy.md.
_SMOOTHING, _SMOOTHING_REACH = 0.5**0.5, 4.0  # in widths; and in those of that bowl
_TIES = np.array([-1e-3, 1e-3])  # margins, so that a rounding error decides nothing


class NearBore:
    """A bore, for places within `radius` m of a `centre`, and `depth` m below the surface.

    `bells` has those that reach there, by their number in the trough's shape. `turn` is a uniform
    number for each draw, which decides between two nodes.
    """

    def __init__(
        self, bore: BoreTroughs, centre: Floats, radius: float, depth: float, turn: Floats
    ) -> None:
        self._bore, self._depth, self._turn = bore, depth, turn
        distance, nearest = bore.axis.nearest(centre)

        def reach(width: float) -> float:
            return radius + np.hypot(distance + radius, LENGTHS_REACH * width)

        chosen = bore.axis.around(centre, reach(_WIDEST_BELL * bore.widths[nearest]))
        apart = np.hypot(*(bore.axis.lengths.middle[chosen] - centre).T)
        self.bells: dict[int, tuple[Lengths, Bore]] = {}
        for number, bell in enumerate(bore.usual.bells(chosen, depth)):
            if bell.greatest.any() and (apart - radius < BELL_REACH * bell.width).any():
                own = apart <= reach(bell.width[apart.argmin()]) + bore.axis.ends[1]
                greatest = bell.greatest[own] * bore.axis.stretch[chosen[own]]
                usual = Bore(greatest, bell.width[own], 0.0, bell.height[own])
                self.bells[number] = bore.axis.lengths.some(chosen[own]), usual

    def at(self, places: Floats) -> Bells:
        """Each bell's influence on the places, with the draws of the sections abreast of them."""
        before, takes_next = self._nodes_taken(self._bore.axis.locate(places).station)
        ratios = self._bore.ratios[before]
        for node in np.unique(before):  # there are far fewer nodes than places
            step = self._bore.ratios[node + 1] - self._bore.ratios[node]
            ratios[before == node] += takes_next[before == node, None] * step
        return self._reaching(places, ratios)

    def along(self, places: Floats, direction: Floats) -> Bells:
        """The same for places in a line, along which the draws must change smoothly.

        They are the sections' average under a bowl, since the surface can have no step. But at one
        *anchor* they are a section's own, and they pass from that to the average. In each draw,
        that is the section which sinks the line most.
        """
        axis, nodes, ratios = self._bore.axis, self._bore.nodes, self._bore.ratios
        located = axis.locate(places)
        width = self._bore.widths[located.length[len(places) // 2]]
        nearness = _bowl(located.distance, width)
        nearest = axis.locate(centre := nearness[None] @ places)
        stations = nearest.station + (places - centre) @ axis.lengths.direction[nearest.length[0]]
        # The anchors to choose from: where the line is nearest, and each node that it passes.
        (before,), (takes_next,) = self._nodes_taken(nearest.station)
        abreast = ratios[before] + takes_next * (ratios[before + 1] - ratios[before])
        passed = slice(*np.searchsorted(nodes.stations, np.sort(stations[[1, -2]]) + _TIES))
        anchors = np.append(nearest.station, nodes.stations[passed])
        own, apart = np.concatenate([abreast[None], ratios[passed]]), stations[:, None] - anchors
        rising = np.argsort(stations)
        felt = np.interp(anchors, stations[rising], np.log(nearness[rising]))
        felt[0] -= _TIES[1]  # the section abreast may be one of those nodes
        chosen = (own[:, 0] + felt[:, None]).argmax(axis=0)

        average = self._averaged(np.append(anchors, stations), _SMOOTHING * width)
        excess = np.take_along_axis(own - average[: len(anchors)], chosen[None, None], axis=0)
        likeness = np.exp(-((apart / width) ** 2).clip(max=200) / 4).astype(np.float32)
        smooth = average[len(anchors) :]
        smooth += (likeness[:, chosen] if len(anchors) > 1 else likeness)[:, None] * excess
        return self._reaching(places, smooth, direction)

    def _averaged(self, stations: Floats, width: float) -> Floats:
        """By (station, quantity, draw), the nodes' ratios averaged under a bowl of that width."""
        nodes, margin = self._bore.nodes, _SMOOTHING_REACH * width
        first, last = np.searchsorted(
            nodes.stations, [stations.min() - margin, stations.max() + margin]
        )
        some = slice(max(first - 1, 0), last + 1)
        weights = _bowl(stations[:, None] - nodes.stations[some], width, nodes.spacing[some])
        ratios = self._bore.ratios[some]
        averaged = weights.astype(np.float32) @ ratios.reshape(len(ratios), -1)
        return averaged.reshape(len(stations), *ratios.shape[1:])

    def finest_width(self, start: Floats, end: Floats) -> float:
        """The width in m of the narrowest bell that a line must follow. It is wider further off."""
        line, widths = Lengths.between(np.array([start, end])), []
        for lengths, bell in self.bells.values():
            across, along = (apart[:, 0] for apart in line.seen_from(lengths.middle))
            distance = np.hypot(across, np.maximum(np.abs(along) - line.length / 2, 0))
            widths.append(np.maximum(bell.width, distance / _STEP_GROWS).min())
        return min(widths)

    def following_studs(self, places: Floats, standard: Floats) -> Floats:
        """The `standard` misfit by (place, draw), drawn toward that of any stud near the places."""
        if self._depth or not self._bore.studs:
            return standard
        located = self._bore.axis.locate(places)
        before, takes_next = self._nodes_taken(located.station)
        for node in self._bore.studs.keys() & {*before, *(before + 1)}:
            offsets = self._bore.nodes.way[node] * located.right
            at_studs = self._bore.studs[node].near(offsets, standard)
            standard = np.where(before[:, None] + takes_next == node, at_studs, standard)
        return standard

    def _nodes_taken(self, stations: Floats) -> tuple[Indices, Flags]:
        """The node before each station; and by (station, draw), whether it takes the next instead.

        Twin bores take nodes that are abreast, even if they are driven opposite ways.
        """
        before, share = self._bore.nodes.around(stations)
        backward = self._bore.nodes.way[before] < 0
        return before, (self._turn < np.where(backward, 1 - share, share)[:, None]) ^ backward[
            :, None
        ]

    def _reaching(self, places: Floats, ratios: Floats, direction: Floats | None = None) -> Bells:
        """Each bell's influence, with its own part of the `ratios` by (place, quantity, draw)."""
        return [
            (
                Influence(lengths, bell, places, direction),
                Drawn(ratios[:, 2 * number], ratios[:, 2 * number + 1], ratios[:, -1]),
            )
            for number, (lengths, bell) in self.bells.items()
        ]


def size_of(bells: Bells, rows: int | slice) -> Floats:
    """A bore's Smax in m, abreast of the places in those rows. It fades out far from the bore."""
    widths_away = np.min([np.abs(influence.offset[rows]) for influence, _ in bells], axis=0)
    depth = sum(influence.abreast[rows] * np.exp(drawn.deeper[rows]) for influence, drawn in bells)
    return depth * np.clip(_SIZE_FADES - widths_away, 0, 1)


def _bowl(distance: Floats, width: float, weight: Reals = 1.0) -> Floats:
    """Gaussian weights that add up to 1 along the last axis."""
    exponent = -((distance / width) ** 2) / 2
    weights = weight * np.exp((exponent - exponent.max(axis=-1, keepdims=True)).clip(-30))
    return weights / weights.sum(axis=-1, keepdims=True)
