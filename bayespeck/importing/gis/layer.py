"""A layer of a map: features, each with a shape and some attributes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.wording.messages import Message, listing, suggestion

Shapes = npt.NDArray[np.object_]  # of Shapely's geometries
WGS84 = "EPSG:4326"


@dataclass(frozen=True)
class Layer:
    """`rows` has a row for each of the `shapes`, whose coordinates are as the file gives them.

    `crs` is the coordinate system that the file states, and `unit` the metres in one unit of its
    coordinates, if it states that. `degrees_are` is its system if its numbers prove to be degrees.
    """

    source: str
    rows: pd.DataFrame
    shapes: Shapes
    crs: str = ""
    unit: float | None = None
    degrees_are: str = ""


def as_shapes(geometries: list[Any]) -> Shapes:
    shapes = np.empty(len(geometries), dtype=object)
    shapes[:] = geometries
    return shapes


def chosen_parts(path: str, wanted: list[str], present: list[str]) -> list[str]:
    """The layers of a file that are `wanted`, or its only one. Never one of several, unasked."""
    for name in wanted:
        if name not in present:
            hint, known = suggestion(name, present), listing(present)
            raise InputError(Message("no_such_layer", file=path, name=name, hint=hint, known=known))
    if len(present) > 1 and not wanted:
        shown = {"file": path, "known": listing(present), "example": f"{path}#{present[0]}"}
        raise InputError(Message("say_which_layer", **shown))
    return wanted or present
