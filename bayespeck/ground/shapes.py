"""Trough shapes: how settlement falls away on either side of the deepest point.

A shape is a sum of Gaussian bells about one centre, so that its slopes, strains and progress
behind the face are sums of Peck's own. Its keyword-only arguments are its parameters, which are
fractions between 0 and 1, and which a recipe calibrates by region.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bayespeck.ground.arrays import Array

# In least squares on the six Nanchang arrays, a tip this wide misfits by 7.0 % of the peak and no
# tip by 9.8 %. It also follows the trough of Jacobsz et al. (2004) to 1 %.
_TIP_WIDTH = 0.25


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


@trough_shape
def tipped(*, tip_share: Array) -> list[Bell]:
    """A trough with `tip_share` of its depth in a narrow bell. A share of 0 is Peck's trough."""
    return [Bell(1 - tip_share, 1.0), Bell(tip_share, _TIP_WIDTH)]
