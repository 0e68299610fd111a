"""Reading and adding to the members of a column that a block's index names.

`memory` explains the window, through which most blocks do either at once. Any other block goes a
lane at a time.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir

from bayespeck.inference.compiler.lanes import (
    INDEX,
    SHORT,
    Block,
    every,
    lanes_before,
    repeated,
    shuffled,
)


@contextmanager
def counting(builder: Any, end: Any, step: int = 1) -> Iterator[Any]:
    """Write a loop from 0 to below `end`, which runs at least once. It gives the count."""
    before, body = builder.block, builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    count = builder.phi(INDEX)
    count.add_incoming(INDEX(0), before)
    yield count
    following, after = builder.add(count, INDEX(step)), builder.append_basic_block()
    count.add_incoming(following, builder.block)
    builder.cbranch(builder.icmp_signed("<", following, end), body, after)
    builder.position_at_end(after)


def variable(builder: Any, kind: Any) -> Any:
    """The address of room for one value."""
    with builder.goto_entry_block():
        return builder.alloca(kind)


def load(builder: Any, address: Any, lanes: int) -> Any:
    """The vector that starts at the address of a number."""
    kind = ir.VectorType(address.type.pointee, lanes)
    return builder.load(builder.bitcast(address, kind.as_pointer()), align=4)


def store(builder: Any, address: Any, vector: Any) -> None:
    builder.store(vector, builder.bitcast(address, vector.type.as_pointer()), align=4)


class Lookup:
    """One block of an index, from the addresses of its `memory.PARTS_OF_AN_INDEX`.

    `spare` is the address of room for a block.
    """

    def __init__(self, builder: Any, parts: list[Any], lanes: int, spare: Any) -> None:
        self._b, self._lanes, self._spare = builder, lanes, spare
        self._members, window, self._last_lanes = parts
        self._window = builder.load(window)
        self._fits = builder.icmp_signed(">=", self._window, SHORT(0))

    def gather(self, columns: list[Any]) -> list[Block]:
        """The named members' values in each of these columns."""
        b, lanes = self._b, self._lanes
        found = [variable(b, ir.VectorType(column.type.pointee, lanes)) for column in columns]
        with b.if_else(self._fits, likely=True) as (at_once, lane_by_lane):
            with at_once:
                places = b.sub(load(b, self._members, lanes), repeated(b, self._window, lanes))
                for column, result in zip(columns, found, strict=True):
                    window = Block(b, load(b, b.gep(column, [self._window]), lanes))
                    b.store(window.permuted(places).vector, result)
            with lane_by_lane:
                for column, result in zip(columns, found, strict=True):
                    spare = b.bitcast(self._spare, column.type)
                    with self._each_lane(column, spare) as (member, lane):
                        b.store(b.load(member), lane)
                    b.store(load(b, spare, lanes), result)
        return [Block(b, b.load(result)) for result in found]

    def scatter(self, columns: list[Any], blocks: list[Block]) -> None:
        """Add each block's lanes to the named members of its column."""
        b, lanes = self._b, self._lanes
        with b.if_else(self._fits, likely=True) as (at_once, lane_by_lane):
            with at_once:
                for column, sums in zip(columns, self._by_place(blocks), strict=True):
                    window = b.gep(column, [self._window])
                    store(b, window, (Block(b, load(b, window, lanes)) + sums).vector)
            with lane_by_lane:
                for column, block in zip(columns, blocks, strict=True):
                    store(b, spare := b.bitcast(self._spare, column.type), block.vector)
                    with self._each_lane(column, spare) as (member, lane):
                        b.store(b.fadd(b.load(member), b.load(lane)), member)

    def _by_place(self, blocks: list[Block]) -> list[Block]:
        """Each block's sum for each place in the window.

        Every lane adds the lane 1 before it, then 2, then 4, if that names the same member. So the
        last lane of each member ends with its sum.
        """
        b, lanes, reach = self._b, self._lanes, 1
        members, last_lanes = (load(b, part, lanes) for part in (self._members, self._last_lanes))
        while reach < lanes:
            earlier, has_earlier = lanes_before(reach, lanes)
            same = b.and_(b.icmp_signed("==", members, shuffled(b, members, earlier)), has_earlier)
            blocks = [(block + block.shuffled(earlier)).where(same, block) for block in blocks]
            reach *= 2
        named = b.icmp_signed(">=", last_lanes, every(0, members.type))
        last_lanes = b.and_(last_lanes, every(lanes - 1, members.type))
        return [block.permuted(last_lanes).where(named, 0.0) for block in blocks]

    @contextmanager
    def _each_lane(self, column: Any, block: Any) -> Iterator[tuple[Any, Any]]:
        """Write a loop that gives the addresses of each named member, and of its lane."""
        b = self._b
        with counting(b, INDEX(self._lanes)) as lane:
            yield b.gep(column, [b.load(b.gep(self._members, [lane]))]), b.gep(block, [lane])
