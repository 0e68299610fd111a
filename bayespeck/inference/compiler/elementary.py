"""The elementary functions of a block, as series that are good to its last few places.

The system's own take one number at a time, which would be most of a fit's cost.
"""

import math
import operator
import struct
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from bayespeck.inference.compiler.lanes import SHORT, Block, every


class _Format(NamedTuple):
    """How reals are stored, how far `exp` reaches, and the terms that each series needs."""

    fraction_bits: int
    root_half_bits: int
    least_exponent: float
    greatest_exponent: float
    exp_terms: int
    log_terms: int
    erfc_terms: int


# Single precision gives up early on tiny numbers, whose products some processors are slow with.
_FORMATS = {
    64: _Format(52, struct.unpack("q", struct.pack("d", 0.5**0.5))[0], -700, 709, 14, 11, 28),
    32: _Format(23, struct.unpack("i", struct.pack("f", 0.5**0.5))[0], -40, 88, 7, 4, 10),
}
_LOG_TWO = (0.693359375, -2.1219444005469057e-4)  # the first times any exponent is exact
_ERFC_REACH = 26.5  # beyond which it is zero


def _series(x: Block, coefficients: Sequence[float]) -> Block:
    """A power series, summed by pairs of terms so that few operations wait for another."""
    terms = [x.like(coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        odd = terms[-1:] if len(terms) % 2 else []
        terms = [high * x + low for low, high in zip(terms[::2], terms[1::2], strict=False)] + odd
        x = x * x
    return terms[0]


def _whole_numbers(x: Block) -> Any:
    return ir.VectorType(ir.IntType(x.bits), x.lanes)


def _rounder(x: Block) -> float:
    """Adding this leaves the nearest whole number in the lowest bits."""
    return 1.5 * 2 ** _FORMATS[x.bits].fraction_bits


def exp(x: Block) -> Block:
    """2ᵏ·eʳ, with k the whole number nearest to x / ln 2."""
    b, form, whole = x.builder, _FORMATS[x.bits], _whole_numbers(x)
    rounded = x * (1 / math.log(2)) + _rounder(x)
    k = rounded - _rounder(x)
    rest = x - k * _LOG_TWO[0] - k * _LOG_TWO[1]
    bias = 2 ** (x.bits - form.fraction_bits - 2) - 1
    exponent = b.add(b.bitcast(rounded.vector, whole), every(bias, whole))
    power = b.bitcast(b.shl(exponent, every(form.fraction_bits, whole)), x.vector.type)
    found = Block(b, power) * _series(rest, [1 / math.factorial(n) for n in range(form.exp_terms)])
    found = x.like(0.0).where(x.test("<", form.least_exponent), found)
    return x.like(math.inf).where(x.test(">", form.greatest_exponent), found)


def log(x: Block) -> Block:
    """k·ln 2 + 2·artanh((m − 1)/(m + 1)), with x = 2ᵏ·m. NaN unless x is well above 0."""
    b, form, whole = x.builder, _FORMATS[x.bits], _whole_numbers(x)
    bits, shift = b.bitcast(x.vector, whole), every(form.fraction_bits, whole)
    k = b.ashr(b.sub(bits, every(form.root_half_bits, whole)), shift)
    m = Block(b, b.bitcast(b.sub(bits, b.shl(k, shift)), x.vector.type))
    s = (m - 1) / (m + 1)
    found = s * _series(s * s, [2 / (2 * n + 1) for n in range(form.log_terms)])
    k = b.sitofp(b.trunc(k, ir.VectorType(SHORT, x.lanes)), x.vector.type)
    found = Block(b, k) * math.log(2) + found
    least = float(np.finfo(f"float{x.bits}").smallest_normal)
    return x.where(x.test("==", math.inf), found.where(x.test(">", least), math.nan))


def sign(x: Block) -> Block:
    return x.like(-1.0).where(x.test("<", 0.0), 1.0)


def arcsinh(x: Block) -> Block:
    return sign(x) * log(x.built_in("fabs") + (x * x + 1).built_in("sqrt"))


def tan(x: Block) -> Block:
    """The sine over the cosine, of x less the nearest multiple of π."""
    x = x - ((x * (1 / math.pi) + _rounder(x)) - _rounder(x)) * math.pi
    sine, cosine = (
        _series(x * x, [(-1) ** n / math.factorial(2 * n + odd) for n in range(12)])
        for odd in (1, 0)
    )
    return x * sine / cosine


def erfc(x: Block) -> Block:
    """t·exp(−x² + a series in t), with t = 2/(2 + |x|), mirrored for a negative x."""
    t = 2 / (x.built_in("fabs") + 2)
    shift, scale, coefficients = _erfc_series(_FORMATS[x.bits].erfc_terms)
    tail = t * exp(_series(t * scale + shift, coefficients) - x * x)
    return (2 - tail).where(x.test("<", 0.0), tail)


@cache
def _erfc_series(terms: int) -> tuple[float, float, list[float]]:
    """Coefficients that follow Python's own erfc, for powers of shift + scale·t."""

    def exponent(t: float) -> float:
        return math.log(math.erfc(x := 2 / t - 2) / t) + x * x

    ends = [2 / (2 + _ERFC_REACH), 1.0]
    fitted = np.polynomial.Chebyshev.interpolate(np.vectorize(exponent), terms - 1, ends)
    shift, scale = map(float, fitted.mapparms())
    return shift, scale, np.polynomial.chebyshev.cheb2poly(fitted.coef).tolist()


# What each of `steps.FUNCTIONS` does to blocks.
ON_BLOCKS: dict[str, Callable[..., Block]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg")},
    **{function.__name__: function for function in (exp, log, sign, arcsinh, tan, erfc)},
    "reciprocal": lambda x: 1 / x,
    "abs": lambda x: x.built_in("fabs"),
    "sqrt": lambda x: x.built_in("sqrt"),
    "tanh": lambda x: 1 - 2 / (exp(2 * x) + 1),
}
