"""Trough shapes: how settlement falls away on either side of the deepest point.

A shape is a sum of Gaussian bells about one centre, so that its slopes, strains and progress
behind the face are sums of Peck's own. Its keyword-only arguments are its parameters, which are
positive, and which a recipe calibrates by region.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bayespeck.ground.arrays import Array


class Bell(NamedTuple):
    """One Gaussian of a shape, with its depth and width in proportion to the other bells'."""

    depth: Array
    width: Array


@dataclass(frozen=True)
class TroughShape:
    """A shape, with the names of its parameters."""

    function: Callable[..., Sequence[Bell]]
    parameters: tuple[str, ...]

    def __call__(self, values: Mapping[str, Array]) -> list[Bell]:
        """The bells, with their depths as shares of Smax and their widths as multiples of i.

        They are scaled so that the trough's area is √(2π)·i·Smax, as Peck's is. So volume loss,
        K, α and β mean the same under every shape.
        """
        bells = self.function(**{name: values[name] for name in self.parameters})
        depth = sum(bell.depth for bell in bells)
        area = sum(bell.depth * bell.width for bell in bells)
        return [Bell(bell.depth / depth, bell.width * depth / area) for bell in bells]


SHAPES: dict[str, TroughShape] = {}


def trough_shape(function: Callable[..., Sequence[Bell]]) -> Callable[..., Sequence[Bell]]:
    """Offer a function to recipes, under its own name."""
    SHAPES[function.__name__] = TroughShape(function, tuple(inspect.signature(function).parameters))
    return function


@trough_shape
def gaussian() -> list[Bell]:
    """Peck's (1969) trough: a single bell."""
    return [Bell(1.0, 1.0)]
