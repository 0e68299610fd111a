"""Arithmetic on a block of members at once, in LLVM's instructions. Each member has a *lane*."""

from collections.abc import Sequence
from functools import partialmethod
from typing import Any

from llvmlite import ir

INDEX, SHORT = ir.IntType(64), ir.IntType(32)
DOUBLE, SINGLE = ir.DoubleType(), ir.FloatType()


def every(value: float, kind: Any) -> Any:
    """The constant of a vector type that has this value in every lane."""
    return kind([kind.element(value)] * kind.count)


def shuffled(builder: Any, vector: Any, lanes: Sequence[int]) -> Any:
    """The vector that has the values of these lanes."""
    return builder.shuffle_vector(
        vector, vector, ir.VectorType(SHORT, len(lanes))([SHORT(k) for k in lanes])
    )


def repeated(builder: Any, number: Any, lanes: int) -> Any:
    """The vector that has one number in all of its lanes."""
    alone = builder.insert_element(ir.VectorType(number.type, 1)(None), number, SHORT(0))
    return shuffled(builder, alone, [0] * lanes)


def lanes_before(reach: int, lanes: int) -> tuple[list[int], Any]:
    """For each lane, the one that lies `reach` before it; and flags for those that have one."""
    flags = ir.VectorType(ir.IntType(1), lanes)([int(lane >= reach) for lane in range(lanes)])
    return [max(lane - reach, 0) for lane in range(lanes)], flags


class Block:
    """A `vector` of reals. Arithmetic on it writes the instructions that will do that sum."""

    def __init__(self, builder: Any, vector: Any) -> None:
        self.builder, self.vector = builder, vector
        self.lanes: int = vector.type.count
        self.bits = 64 if vector.type.element == DOUBLE else 32

    def like(self, other: "Block | float") -> "Block":
        """Another block as it is, or a number in every lane."""
        if isinstance(other, Block):
            return other
        return Block(self.builder, every(other, self.vector.type))

    def _apply(self, name: str, *others: "Block | float") -> "Block":
        vectors = [self.like(other).vector for other in others]
        instruction = getattr(self.builder, name)  # "contract" lets a·b + c be one instruction
        return Block(self.builder, instruction(self.vector, *vectors, flags=["contract"]))

    __add__ = __radd__ = partialmethod(_apply, "fadd")
    __mul__ = __rmul__ = partialmethod(_apply, "fmul")
    __sub__, __neg__ = partialmethod(_apply, "fsub"), partialmethod(_apply, "fneg")
    __truediv__ = partialmethod(_apply, "fdiv")

    def __rsub__(self, other: float) -> "Block":
        return self.like(other) - self

    def __rtruediv__(self, other: float) -> "Block":
        return self.like(other) / self

    def built_in(self, name: str) -> "Block":
        """The result of one of the processor's own functions: "sqrt" or "fabs"."""
        kind, module = self.vector.type, self.builder.module
        name = f"llvm.{name}.v{self.lanes}f{self.bits}"
        function = module.globals.get(name) or ir.Function(
            module, ir.FunctionType(kind, [kind]), name
        )
        return Block(self.builder, self.builder.call(function, [self.vector]))

    def test(self, comparison: str, bound: float) -> Any:
        """A flag for each lane, such as for `test("<", 0)`. NaN passes no test."""
        return self.builder.fcmp_ordered(comparison, self.vector, self.like(bound).vector)

    def where(self, flags: Any, otherwise: "Block | float") -> "Block":
        """This block in the lanes that are flagged, and `otherwise` in the rest."""
        return Block(
            self.builder, self.builder.select(flags, self.vector, self.like(otherwise).vector)
        )

    def shuffled(self, lanes: Sequence[int]) -> "Block":
        return Block(self.builder, shuffled(self.builder, self.vector, lanes))

    def permuted(self, lanes: Any) -> "Block":
        """Like `shuffled`, where the `lanes` are a vector that is known only as the code runs."""
        b, found = self.builder, self.vector.type(None)
        for k in map(SHORT, range(self.lanes)):
            found = b.insert_element(
                found, b.extract_element(self.vector, b.extract_element(lanes, k)), k
            )
        return Block(b, found)

    def total(self) -> "Block":
        """The sum over the lanes, as a block of one."""
        if (half := self.lanes // 2) == 0:
            return self
        return (self.shuffled(range(half)) + self.shuffled(range(half, self.lanes))).total()

    def as_kind(self, kind: Any) -> "Block":
        """This block of one lane, in the precision and in all the lanes of a vector type."""
        vector = self.vector
        if vector.type.element != kind.element:
            convert = self.builder.fpext if kind.element == DOUBLE else self.builder.fptrunc
            vector = convert(vector, ir.VectorType(kind.element, 1))
        return Block(self.builder, vector).shuffled([0] * kind.count)
