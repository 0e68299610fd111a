"""The tables in memory that compiled loops read and write.

Each level has three: its data, its indices and its work. A table's columns lie end to end. They
are padded to whole blocks with copies of the last member, and have one block to spare.

The *layout* tells the loops where those are. It has the `FIELDS` of each level, and then the place
at which each array of unknowns starts in the flat vector.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bayespeck.ground.arrays import Indices
from bayespeck.inference.compiler.schedule import Schedule
from bayespeck.inference.compiler.steps import WHOLE, Steps

FIELDS = ("length", "column_length", "data", "indices", "work")
PARTS_OF_AN_INDEX = ("member", "window", "last_lane")
_CACHE_LINE = 64  # bytes


class Precision(NamedTuple):
    """The `bits` of each real, and the `lanes` of a block. Plain numbers are always double."""

    bits: int
    lanes: int

    def at(self, level: int) -> "Precision":
        return Precision(64, 1) if level == WHOLE else self


class Memory:
    """The tables for one chain at a time. Those of `another` chain share its data and indices."""

    def __init__(
        self,
        schedule: Schedule,
        steps: Steps,
        starts: Sequence[int],
        precision: Precision,
        another: "Memory | None" = None,
    ) -> None:
        self._tables: list[list[Any]] = []
        layout = []
        for level, length in enumerate(steps.lengths):
            bits, lanes = precision.at(level)
            # An odd number of blocks keeps the columns from crowding into one part of the cache.
            members = np.arange(lanes * (-(-length // lanes) + 1 | 1)).clip(None, length - 1)

            def columns(numbers: dict[int, int], members: Indices = members) -> list[Any]:
                return [np.ravel(steps.data[steps[n].detail])[members] for n in numbers]

            if another:
                data, indices, _ = another._tables[level]
            else:
                data = _aligned(np.array(columns(schedule.data[level]), f"float{bits}"))
                parts = [_parts(index, lanes) for index in columns(schedule.indices[level])]
                indices = _aligned(np.array(parts, np.int32))
            work_columns = len(set(schedule.work[level].values()))
            work = _aligned(np.zeros((work_columns, len(members)), data.dtype))
            self._tables.append([data, indices, work])
            layout += [length, len(members), *(table.ctypes.data for table in self._tables[-1])]
        self._layout = np.array([*layout, *starts], np.int64)
        self.address: int = self._layout.ctypes.data


def _parts(index: Indices, lanes: int) -> list[Indices]:
    """The `PARTS_OF_AN_INDEX`, each with an entry for every lane of every block.

    Mostly a block names neighbouring members, in rising or falling order. Those lie in a *window*
    that is one block long and starts at the least of them, and can be read or written at once. For
    any other block the window is −1. The third part has, for each place in the window, the last
    lane that names it, or −1.
    """
    blocks = index.reshape(-1, lanes)
    least, rises = blocks.min(axis=1, keepdims=True), np.diff(blocks)
    in_order = (rises >= 0).all(axis=1) | (rises <= 0).all(axis=1)
    fits = in_order & (np.ptp(blocks, axis=1) < lanes)
    last_lane = np.full(blocks.shape, -1)
    for lane in range(lanes):
        last_lane[fits, (blocks - least)[fits, lane]] = lane
    return [index, np.where(fits, least[:, 0], -1).repeat(lanes), last_lane.ravel()]


def _aligned(table: Any) -> Any:
    """A flat copy of a table, which starts on a line of the processor's cache."""
    room = np.empty(table.size + _CACHE_LINE, table.dtype)
    start = -room.ctypes.data % _CACHE_LINE // table.itemsize
    (found := room[start : start + table.size])[:] = table.ravel()
    return found
