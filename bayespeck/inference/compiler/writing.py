"""A schedule's loops in LLVM's instructions, which spares Numba from analysing Python."""

from contextlib import nullcontext
from functools import reduce
from typing import Any

from numba.core import cgutils

from bayespeck.inference.compiler.lanes import (
    INDEX,
    INDICES,
    LANES,
    REAL,
    REALS,
    SHORTS,
    Lanes,
    every,
)
from bayespeck.inference.compiler.schedule import ADDING, HEAD, Schedule
from bayespeck.inference.compiler.steps import WHOLE, Step

_ZERO = Step("constant", WHOLE, (), 0.0)


class Writer:
    """Every value is a block of members. A plain number fills all the lanes of its block."""

    def __init__(self, schedule: Schedule, context: Any, builder: Any, *arrays: Any) -> None:
        self._schedule, self._steps, self._b = schedule, schedule.steps, builder
        self._lanes = Lanes(context, builder)
        self._flat, self._gradient, memory = arrays
        self._memory = self._claim(memory)
        count = 2 * schedule.levels + schedule.unknowns
        self._layout = [self._whole(self._memory, HEAD + k) for k in range(count)]
        self._plain: dict[int, Any] = {}
        self._here = self._plain  # the values of the block that a loop has reached
        self._block = INDEX(0)
        self._last: dict[int, Any] = {}  # where each running step keeps its latest value

    def write(self) -> Any:
        """Return the value of the schedule's result."""
        b = self._b
        for level, columns in enumerate(self._schedule.columns):
            with self._loop(level) as loop:
                for number in [n for n in columns if self._steps[n].kind == "scatter"]:
                    b.store(every(0.0), self._cell(number, loop.index), align=8)
        for level, numbers in self._schedule.rounds:
            summed = [n for n in numbers if self._steps[n].kind == "sum"]
            runs = [n for n in numbers if self._steps[n].kind == "running"]
            self._last = {n: cgutils.alloca_once_value(b, REAL(0.0)) for n in runs}
            sums = {n: cgutils.alloca_once_value(b, every(0.0)) for n in summed}
            with nullcontext() if level == WHOLE else self._loop(level) as loop:
                if loop:
                    self._block, self._here = loop.index, {}
                for number in numbers:
                    self._step(number, level, sums)
            self._block, self._here = INDEX(0), self._plain
            for number, total in sums.items():
                whole = reduce(b.fadd, self._lanes.apart(b.load(total)))
                self._plain[number] = self._lanes.joined([whole] * LANES)
        result = self._lanes.apart(self._value(self._schedule.result))[0]
        self._flag(self._memory, 0)
        return result

    def _loop(self, level: int) -> Any:
        blocks = self._b.udiv(self._b.add(self._layout[level], INDEX(LANES - 1)), INDEX(LANES))
        return cgutils.for_range(self._b, blocks)

    def _step(self, number: int, level: int, sums: dict[int, Any]) -> None:
        b, step, lanes = self._b, self._steps[number], self._lanes
        if step.kind == "gradient":
            # Lanes past a level's end fall on its last member, whose own lane is written last.
            values = zip(lanes.apart(self._value(step.needs[0])), self._flats(number), strict=True)
            for value, place in reversed(list(values)):
                b.store(value, place)
        elif step.kind in ADDING:
            real = b.icmp_signed("<", self._members(), lanes.joined([self._layout[level]] * LANES))
            added = b.select(real, self._value(step.needs[0]), every(0.0))
            if step.kind == "sum":
                b.store(b.fadd(b.load(sums[number]), added), sums[number])
                return
            places = self._indexed(number, step.needs[1])
            for value, place in zip(lanes.apart(added), places, strict=True):
                b.store(b.fadd(b.load(place), value), place)
        else:
            if step.kind == "gather":
                value = lanes.joined([b.load(place) for place in self._indexed(*step.needs)])
            elif step.kind == "running":
                value = self._running(number)
            else:
                value = lanes.apply(step.kind, *map(self._value, step.needs))
            self._here[number] = value
            if number in self._schedule.columns[level]:
                b.store(value, self._cell(number, self._block), align=8)

    def _running(self, number: int) -> Any:
        """One lane after another, from the last member of the block before."""
        b, needs, found = self._b, self._steps[number].needs, []
        last, damped = b.load(self._last[number]), self._steps[needs[2]] != _ZERO
        arguments = (self._lanes.apart(self._value(need)) for need in needs)
        for added, carried, damping in zip(*arguments, strict=True):
            if damped:
                last = b.fdiv(last, b.fadd(REAL(1.0), b.fmul(damping, last)))
            found.append(last := b.fadd(added, b.fmul(carried, last)))
        b.store(last, self._last[number])
        return self._lanes.joined(found)

    def _value(self, number: int) -> Any:
        step = self._steps[number]
        if step.kind == "constant":
            return every(step.detail)
        if number in self._plain:
            return self._plain[number]
        if number not in self._here:
            if step.kind == "unknown":
                value = self._lanes.joined([self._b.load(place) for place in self._flats(number)])
            else:
                block = INDEX(0) if step.level == WHOLE else self._block
                value = self._b.load(self._cell(number, block), align=8)
            self._here[number] = value
        return self._here[number]

    def _members(self) -> Any:
        first = self._lanes.joined([self._b.mul(self._block, INDEX(LANES))] * LANES)
        return self._b.add(first, INDICES([INDEX(k) for k in range(LANES)]))

    def _flats(self, number: int) -> list[Any]:
        """Where this block's unknowns lie, or their gradients."""
        b, step = self._b, self._steps[number]
        last = b.sub(self._layout[step.level], INDEX(1))
        members = [INDEX(0)] * LANES if step.level == WHOLE else self._lanes.apart(self._members())
        return [
            self._flat_place(number, b.select(b.icmp_signed("<", m, last), m, last))
            for m in members
        ]

    def _flat_place(self, number: int, member: Any) -> Any:
        b, step, schedule = self._b, self._steps[number], self._schedule
        place = b.add(self._layout[2 * schedule.levels + step.detail], member)
        return b.gep(self._flat if step.kind == "unknown" else self._gradient, [place])

    def _indexed(self, number: int, index: int) -> list[Any]:
        """Where a step's values lie for the members that this block's `index` names."""
        b, step = self._b, self._steps[number]
        members = [
            b.zext(m, INDEX) for m in self._lanes.apart(b.fptosi(self._value(index), SHORTS))
        ]
        if step.kind == "unknown":
            return [self._flat_place(number, member) for member in members]
        size = INDEX(LANES)
        return [self._place(number, b.udiv(m, size), b.urem(m, size)) for m in members]

    def _place(self, number: int, block: Any, lane: Any) -> Any:
        b, level = self._b, self._steps[number].level
        columns, start = self._schedule.columns[level], self._layout[self._schedule.levels + level]
        row = b.add(b.add(start, b.mul(block, INDEX(LANES * len(columns)))), lane)
        return b.gep(b.gep(self._memory, [row]), [INDEX(LANES * columns[number])])

    def _cell(self, number: int, block: Any) -> Any:
        return self._b.bitcast(self._place(number, block, INDEX(0)), REALS.as_pointer())

    def _claim(self, memory: Any) -> Any:
        """The first part of the memory that no other chain is using."""
        b, before = self._b, self._b.block
        search, found = b.append_basic_block(), b.append_basic_block()
        b.branch(search)
        b.position_at_end(search)
        part = b.phi(memory.type)
        part.add_incoming(memory, before)
        part.add_incoming(b.gep(part, [self._whole(part, 1)]), search)
        b.cbranch(b.icmp_signed("==", self._flag(part, 1), INDEX(0)), found, search)
        b.position_at_end(found)
        return part

    def _flag(self, part: Any, state: int) -> Any:
        flag = self._b.bitcast(part, INDEX.as_pointer())
        return self._b.atomic_rmw("xchg", flag, INDEX(state), "acq_rel")

    def _whole(self, part: Any, place: int) -> Any:
        return self._b.fptosi(self._b.load(self._b.gep(part, [INDEX(place)])), INDEX)
