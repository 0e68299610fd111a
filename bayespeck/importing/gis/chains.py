"""Lines that were drawn in pieces, joined end to end."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from bayespeck.ground.arrays import Floats
from bayespeck.importing.gis.layer import as_shapes

SHARPEST_TURN = np.radians(135)  # past which a line doubles back
_CORNER = np.radians(45)
GAP_M = 0.05  # ends that are this near meet
_SPECK_M = 0.001  # a line that is shorter has no length
_PASSAGE_M = 50.0  # a shorter piece at a corner may be a cross passage between two bores


class Chain(NamedTuple):
    """A whole line. `directed` is false if its pieces do not show at which end it starts."""

    line: shapely.LineString
    first_piece: int
    directed: bool


def chained(
    lines: Sequence[shapely.LineString], directed: Sequence[bool], metre: float, bores: bool
) -> list[Chain]:
    """The lines with those that meet end to end made one, in the order that they were begun.

    A line that was drawn twice counts once, and one of no length not at all. At a fork, the
    straightest way is taken. A `directed` piece runs as it was drawn, which an arc need not.
    `metre` is a metre in the lines' unit. If they are `bores`, a cross passage joins none of them.
    """
    shapes, gap, speck = as_shapes(list(lines)), GAP_M * metre, _SPECK_M * metre
    rounded = shapely.transform(shapes, lambda xyz: (xyz / speck).round() + 0.0, include_z=None)
    distinct = np.unique(shapely.to_wkb(shapely.normalize(rounded)), return_index=True)[1]
    kept = np.sort(distinct[shapely.length(shapes[distinct]) > speck])
    pieces = [shapely.get_coordinates(shape, include_z=True) for shape in shapes[kept]]
    chains, is_directed = [], np.array(directed, bool)
    for ends in _runs(len(kept), _joints(shapes[kept], gap, speck, _PASSAGE_M * metre * bores)):
        numbers, forward = kept[ends // 2], ends % 2 == 0
        votes = forward[np.argsort(numbers)][is_directed[np.sort(numbers)]].tolist()
        # Pieces that were drawn one after another show the way too.
        drawn = set((np.diff(numbers) > 0).tolist())
        way = (votes or [numbers[0] <= numbers[-1]])[0]
        ends = ends if way else ends[::-1] ^ 1
        line = _line([pieces[end // 2][:: -1 if end % 2 else 1] for end in ends], gap)
        chains.append(Chain(line, int(numbers.min()), len(set(votes)) == 1 or drawn == {way}))
    return sorted(chains, key=lambda chain: chain.first_piece)


def _joints(lines: np.ndarray, gap: float, speck: float, passage: float) -> dict[int, int]:
    """The end that each end meets. Piece k starts at end 2k, and stops at end 2k + 1."""
    lines, lengths = shapely.remove_repeated_points(lines), shapely.length(lines)
    tips, inner = (shapely.get_point(lines[:, None], k).ravel() for k in ([0, -1], [1, -2]))
    at, before = (shapely.get_coordinates(points) @ [1, 1j] for points in (tips, inner))
    a, b = shapely.STRtree(tips).query(tips, "dwithin", gap)
    turn = np.abs(np.angle((before[b] - at[b]) / (at[a] - before[a])))
    heights = np.nan_to_num(shapely.get_z(tips))  # which tell one bore from another above it
    apart = np.hypot(np.abs(at[a] - at[b]), heights[a] - heights[b])
    is_open = np.abs(at[::2] - at[1::2]) >= np.minimum(gap, lengths / 9)
    possible = (a // 2 < b // 2) & (turn < SHARPEST_TURN) & is_open[a // 2] & is_open[b // 2]
    possible &= (turn < _CORNER) | (np.minimum(lengths[a // 2], lengths[b // 2]) > passage)
    joints: dict[int, int] = {}
    order = np.lexsort((turn, apart // speck, turn > _CORNER))
    for one, other in np.c_[a, b][order[possible[order]]].tolist():
        if one not in joints and other not in joints:
            joints |= {one: other, other: one}
    return joints


def _runs(count: int, joints: dict[int, int]) -> Iterator[np.ndarray]:
    """For each whole line, the ends at which it enters its pieces."""
    done = set()
    for start in sorted(range(2 * count), key=joints.__contains__):  # loose ends before rings
        run, end = [], start
        while end >= 0 and end // 2 not in done:
            run.append(end)
            done.add(end // 2)
            end = joints.get(end ^ 1, -1)
        if run:
            yield np.array(run)


def _line(pieces: list[Floats], gap: float) -> shapely.LineString:
    """The pieces as one line, with each gap closed in plan. A step in height is kept."""
    parts = [pieces[0]]
    for piece in pieces[1:]:
        level = not abs(piece[0, 2] - parts[-1][-1, 2]) > gap
        parts.append(np.vstack([[*parts[-1][-1, :2], piece[0, 2]], piece[1:]])[int(level) :])
    points = np.vstack(parts)
    if len(points) > 3 and np.hypot(*(points[-1, :2] - points[0, :2])) < gap:
        points[-1] = points[0]
    return shapely.LineString(np.nan_to_num(points))
