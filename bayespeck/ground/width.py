"""Width laws: the trough width i, in metres, from a section's geometry.

A law's positional arguments name what it needs of the section (`axis_depth`, `radius`). Its
keyword-only arguments are its parameters, which a recipe fixes or calibrates by region.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from bayespeck.ground.arrays import Array


@dataclass(frozen=True)
class WidthLaw:
    """A law, with the names that its signature asks for."""

    function: Callable[..., Array]
    needs: tuple[str, ...]
    parameters: tuple[str, ...]

    def __call__(self, site: Mapping[str, Array], values: Mapping[str, Array]) -> Array:
        return self.function(
            *(site[name] for name in self.needs), **{name: values[name] for name in self.parameters}
        )


LAWS: dict[str, WidthLaw] = {}


def width_law(function: Callable[..., Array]) -> Callable[..., Array]:
    """Offer a function to recipes, under its own name."""
    arguments = inspect.signature(function).parameters.values()
    LAWS[function.__name__] = WidthLaw(
        function,
        needs=tuple(a.name for a in arguments if a.kind is not a.KEYWORD_ONLY),
        parameters=tuple(a.name for a in arguments if a.kind is a.KEYWORD_ONLY),
    )
    return function


@width_law
def depth_ratio(axis_depth: Array, *, width_ratio: Array) -> Array:
    """i = K·z0 (O'Reilly and New 1982). K is usually 0.25 to 0.75."""
    return width_ratio * axis_depth
