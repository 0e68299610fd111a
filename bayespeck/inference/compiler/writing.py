"""A schedule's loops in LLVM's instructions, as the function `run(flat, gradient, layout)`.

It reads the unknowns from `flat` and writes any gradients alike. It returns any other result.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir

from bayespeck.ground.arrays import Carry
from bayespeck.inference.compiler.elementary import ON_BLOCKS
from bayespeck.inference.compiler.lanes import (
    DOUBLE,
    INDEX,
    SHORT,
    SINGLE,
    Block,
    every,
    lanes_before,
    repeated,
)
from bayespeck.inference.compiler.lookups import Lookup, counting, load, store, variable
from bayespeck.inference.compiler.memory import FIELDS, PARTS_OF_AN_INDEX, Precision
from bayespeck.inference.compiler.schedule import Schedule
from bayespeck.inference.compiler.steps import WHOLE, Step

NAME = "run"
_ZERO = Step("constant", WHOLE, (), 0.0)


class Writer:
    """Every value is a block of members. A plain number is a block of one."""

    def __init__(self, schedule: Schedule, precision: Precision) -> None:
        self._schedule, self._steps, self._precision = schedule, schedule.steps, precision
        arguments = [DOUBLE.as_pointer(), DOUBLE.as_pointer(), INDEX.as_pointer()]
        function = ir.Function(ir.Module(), ir.FunctionType(DOUBLE, arguments), NAME)
        self._flat, self._gradient, self._layout = function.args
        self._b = ir.IRBuilder(function.append_basic_block())
        self._spare = self._b.alloca(DOUBLE, precision.lanes)
        self._plain: dict[int, Block] = {}
        # Of the loop that is being written: its level, its block's first member, and its values.
        self._level, self._member, self._here = WHOLE, INDEX(0), self._plain

    def write(self) -> str:
        """The whole function, as text."""
        self._copy("unknown")
        for level, numbers in self._schedule.rounds:
            self._round(level, numbers)
        self._copy("gradient")
        results = [n for n in self._schedule.wanted if self._steps[n].kind != "gradient"]
        result = self._value(results[0]) if results else self._constant(0.0)
        self._b.ret(self._b.extract_element(result.vector, SHORT(0)))
        return str(self._b.module)

    def _round(self, level: int, numbers: list[int]) -> None:
        """One loop. Its gathers come first, and its sums and scatters last."""
        b, by_kind = self._b, defaultdict(list)
        for number in numbers:
            by_kind[self._steps[number].kind].append(number)
        for number in by_kind["scatter"]:
            with self._loop(self._steps[number].level):
                self._keep(number, self._constant(0.0))
        # What a sum or a running step carries from one block to the next.
        carried = {n: variable(b, self._kind(level)) for n in by_kind["sum"] + by_kind["running"]}
        for address in carried.values():
            b.store(every(0.0, self._kind(level)), address)
        with self._loop(level):
            for lookup, gathers in self._by_index(by_kind["gather"]):
                columns = [self._column("work", self._steps[n].needs[0]) for n in gathers]
                for number, block in zip(gathers, lookup.gather(columns), strict=True):
                    self._keep(number, self._converted(block, self._kind(level)))
            for number in numbers:
                if (step := self._steps[number]).kind == "sum":
                    total = Block(b, b.load(carried[number])) + self._added(number)
                    b.store(total.vector, carried[number])
                elif step.kind == "running":
                    self._keep(number, self._running(step, carried[number]))
                elif step.kind == "gradient":
                    self._keep(number, self._value(step.needs[0]))
                elif step.kind in ON_BLOCKS:
                    self._keep(number, ON_BLOCKS[step.kind](*map(self._value, step.needs)))
            for lookup, scatters in self._by_index(by_kind["scatter"]):
                columns = [self._column("work", number) for number in scatters]
                kind = ir.VectorType(columns[0].type.pointee, self._kind(level).count)
                lookup.scatter(columns, [self._converted(self._added(n), kind) for n in scatters])
        for number in by_kind["sum"]:
            self._plain[number] = Block(b, b.load(carried[number])).total().as_kind(self._kind(0))

    @contextmanager
    def _loop(self, level: int) -> Iterator[None]:
        if level == WHOLE:
            yield
            return
        with counting(self._b, self._field(level, "length"), self._precision.lanes) as member:
            self._level, self._member, self._here = level, member, {}
            yield
        self._level, self._member, self._here = WHOLE, INDEX(0), self._plain

    def _by_index(self, numbers: list[int]) -> Iterator[tuple[Lookup, list[int]]]:
        """Each index that these gathers or scatters use, with those that use it."""
        for index in dict.fromkeys(self._steps[n].needs[1] for n in numbers):
            parts = [self._cell("indices", index, part) for part in range(len(PARTS_OF_AN_INDEX))]
            lookup = Lookup(self._b, parts, self._kind(self._level).count, self._spare)
            yield lookup, [n for n in numbers if self._steps[n].needs[1] == index]

    def _added(self, number: int) -> Block:
        """What a sum or a scatter adds for this block: nothing, in lanes past the level's end."""
        b, block = self._b, self._value(self._steps[number].needs[0])
        left = b.trunc(b.sub(self._field(self._level, "length"), self._member), SHORT)
        lanes = ir.VectorType(SHORT, block.lanes)(list(range(block.lanes)))
        return block.where(b.icmp_signed("<", lanes, repeated(b, left, block.lanes)), 0.0)

    def _running(self, step: Step, before: Any) -> Block:
        """A running step's values, from the last member of the block `before`.

        Each lane is joined to the lane 1 before it, then 2, then 4, until it acts for all so far.
        """
        b, own = self._b, Carry(*map(self._value, step.needs))
        lanes, reach = own.added.lanes, 1
        if self._steps[step.needs[2]] == _ZERO:
            own = own._replace(damping=None)
        while reach < lanes:
            earlier, has_earlier = lanes_before(reach, lanes)
            parts = zip(own, Carry(0.0, 1.0, 0.0), strict=True)  # which changes nothing
            shifted = (part and part.shuffled(earlier).where(has_earlier, n) for part, n in parts)
            own, reach = own.after(Carry(*shifted)), 2 * reach
        found = own.onto(Block(b, b.load(before)).shuffled([lanes - 1] * lanes))
        b.store(found.vector, before)
        return found

    def _keep(self, number: int, block: Block) -> None:
        self._here[number] = block
        if number in self._schedule.work[self._level]:
            store(self._b, self._cell("work", number), block.vector)

    def _value(self, number: int) -> Block:
        """A step's result, for the block that the loop has reached."""
        step, kind = self._steps[number], self._kind(self._level)
        if step.kind == "constant":
            return self._constant(step.detail)
        if number not in self._here:
            if number in self._plain:
                self._here[number] = self._plain[number].as_kind(kind)
            elif step.level == WHOLE:
                plain = Block(self._b, load(self._b, self._column("data", number), 1))
                self._here[number] = plain.as_kind(kind)
            else:
                cell = self._cell("data" if step.kind == "data" else "work", number)
                self._here[number] = Block(self._b, load(self._b, cell, kind.count))
        return self._here[number]

    def _copy(self, kind: str) -> None:
        """Copy each "unknown" in from the flat vector, or each "gradient" out to its own."""
        b, levels = self._b, self._schedule.levels
        for number, step in enumerate(self._steps):
            if step.kind != kind:
                continue
            start = b.load(b.gep(self._layout, [INDEX(len(FIELDS) * levels + step.detail)]))
            flat = b.gep(self._flat if kind == "unknown" else self._gradient, [start])
            if number in self._schedule.work[step.level]:
                column = self._column("work", number)
                with counting(b, self._field(step.level, "length")) as member:
                    ends = [b.gep(array, [member]) for array in (flat, column)]
                    source, target = ends if kind == "unknown" else ends[::-1]
                    value = Block(b, load(b, source, 1))
                    store(b, target, value.as_kind(ir.VectorType(target.type.pointee, 1)).vector)
            elif step.level == WHOLE and kind == "unknown":
                self._plain[number] = Block(b, load(b, flat, 1))
            elif number in self._plain:
                store(b, flat, self._plain[number].vector)

    def _kind(self, level: int) -> Any:
        """The type of a level's blocks."""
        bits, lanes = self._precision.at(level)
        return ir.VectorType(DOUBLE if bits == 64 else SINGLE, lanes)

    def _constant(self, value: float) -> Block:
        return Block(self._b, every(value, self._kind(self._level)))

    def _converted(self, block: Block, kind: Any) -> Block:
        """A plain number may be looked up in a column of another precision, or be added to one."""
        return block if block.vector.type == kind else block.as_kind(kind)

    def _field(self, level: int, name: str) -> Any:
        place = INDEX(len(FIELDS) * level + FIELDS.index(name))
        field = self._b.load(self._b.gep(self._layout, [place]))
        field.set_metadata("invariant.load", self._b.module.add_metadata([]))
        return field

    def _column(self, table: str, number: int, part: int = 0) -> Any:
        """The address of a step's column in a `table`; or of one `part` of an index."""
        b, level = self._b, self._steps[number].level
        column, entry = getattr(self._schedule, table)[level][number], self._kind(level).element
        if table == "indices":
            column, entry = column * len(PARTS_OF_AN_INDEX) + part, SHORT
        start = b.inttoptr(self._field(level, table), entry.as_pointer())
        return b.gep(start, [b.mul(self._field(level, "column_length"), INDEX(column))])

    def _cell(self, table: str, number: int, part: int = 0) -> Any:
        """The same address, at the block that the loop has reached."""
        return self._b.gep(self._column(table, number, part), [self._member])
