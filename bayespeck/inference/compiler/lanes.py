"""Arithmetic on four members at once, in LLVM's instructions.

The system's exp and log take one number at a time, which would be most of a fit's cost. These two
are series, within a few units of the last place.
"""

import math
from collections.abc import Sequence
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils

from bayespeck.inference.compiler.steps import FUNCTIONS

LANES = 4
REAL, INDEX = ir.DoubleType(), ir.IntType(64)
REALS, INDICES, SHORTS = (ir.VectorType(kind, LANES) for kind in (REAL, INDEX, ir.IntType(32)))

_LOG_TWO = (0.6931471803691238, 1.9082149292705877e-10)  # the first times any exponent is exact
_ROUNDER = 1.5 * 2**52  # adding it leaves a whole number in the lowest bits
_ROOT_HALF = 0x3FE6A09E667F3BCD  # as bits
_FRACTION_BITS, _BIAS = 52, 1023


def every(value: float, kind: Any = REALS) -> Any:
    return kind([kind.element(value)] * LANES)


class Lanes:
    def __init__(self, context: Any, builder: Any) -> None:
        self._context, self._b = context, builder

    def apart(self, values: Any) -> list[Any]:
        return [self._b.extract_element(values, INDEX(k)) for k in range(LANES)]

    def joined(self, values: Sequence[Any]) -> Any:
        found = ir.VectorType(values[0].type, LANES)(None)
        for k, value in enumerate(values):
            found = self._b.insert_element(found, value, INDEX(k))
        return found

    def apply(self, name: str, *values: Any) -> Any:
        """The result of one of the `FUNCTIONS`, in every lane."""
        b, x = self._b, values[0]
        if name in ("add", "sub", "mul", "neg"):
            return getattr(b, f"f{name}")(*values)
        if name in ("sqrt", "abs"):
            return self._intrinsic("fabs" if name == "abs" else name, x)
        if name in ("exp", "log"):
            return self._exp(x) if name == "exp" else self._log(x)
        if name == "reciprocal":
            return b.fdiv(every(1.0), x)
        if name == "sign":
            return self._where(x, "<", 0.0, every(-1.0), every(1.0))
        typing = self._context.typing_context
        kind = typing.resolve_value_type(FUNCTIONS[name])
        signature = typing.resolve_function_type(kind, [numba.float64] * len(values), {})
        function = self._context.get_function(kind, signature)
        return self.joined(
            [function(b, lane) for lane in zip(*map(self.apart, values), strict=True)]
        )

    def _exp(self, x: Any) -> Any:
        """2ᵏ·eʳ, with k the whole number nearest to x / ln 2."""
        b = self._b
        rounded = self._intrinsic("fmuladd", x, every(1 / math.log(2)), every(_ROUNDER))
        k, rest = b.fsub(rounded, every(_ROUNDER)), x
        for part in _LOG_TWO:
            rest = self._intrinsic("fmuladd", k, every(-part), rest)
        exponent = b.add(b.bitcast(rounded, INDICES), every(_BIAS, INDICES))
        power = b.bitcast(b.shl(exponent, every(_FRACTION_BITS, INDICES)), REALS)
        found = b.fmul(power, self._series(rest, [1 / math.factorial(n) for n in range(14)]))
        found = self._where(x, "<", -700.0, every(0.0), found)
        return self._where(x, ">", 709.0, every(math.inf), found)

    def _log(self, x: Any) -> Any:
        """k·ln 2 + 2·artanh((m − 1)/(m + 1)), with x = 2ᵏ·m. NaN unless x is well above 0."""
        b, bits, shift = self._b, self._b.bitcast(x, INDICES), every(_FRACTION_BITS, INDICES)
        k = b.ashr(b.sub(bits, every(_ROOT_HALF, INDICES)), shift)
        m = b.bitcast(b.sub(bits, b.shl(k, shift)), REALS)
        s = b.fdiv(b.fsub(m, every(1.0)), b.fadd(m, every(1.0)))
        found = b.fmul(s, self._series(b.fmul(s, s), [2 / (2 * n + 1) for n in range(11)]))
        found = self._intrinsic(
            "fmuladd", b.sitofp(b.trunc(k, SHORTS), REALS), every(math.log(2)), found
        )
        found = self._where(x, ">", 1e-307, found, every(math.nan))
        return self._where(x, "==", math.inf, x, found)

    def _series(self, x: Any, terms: Sequence[Any]) -> Any:
        """A power series, summed by pairs of terms so that few operations wait for another."""
        terms = [every(term) for term in terms]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            odd = terms[-1:] if len(terms) % 2 else []
            terms = [self._intrinsic("fmuladd", high, x, low) for low, high in pairs] + odd
            x = self._b.fmul(x, x)
        return terms[0]

    def _where(self, x: Any, test: str, bound: float, then: Any, otherwise: Any) -> Any:
        return self._b.select(self._b.fcmp_ordered(test, x, every(bound)), then, otherwise)

    def _intrinsic(self, name: str, *values: Any) -> Any:
        kind, full = ir.FunctionType(REALS, [REALS] * len(values)), f"llvm.{name}.v{LANES}f64"
        return self._b.call(cgutils.get_or_insert_function(self._b.module, kind, full), values)
