"""A layer of a map: features, each with a shape and some attributes."""

import re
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

    `crs` is the coordinate system that the file states, and `degrees_are` its system if its numbers
    prove to be degrees. `unit` and `height_unit` are the metres in one unit of its coordinates, if
    it states them. `undirected` names the lines of which it does not show the start.
    """

    source: str
    rows: pd.DataFrame
    shapes: Shapes
    crs: str = ""
    unit: float | None = None
    degrees_are: str = ""
    height_unit: float | None = None
    undirected: tuple[str, ...] = ()


def as_shapes(geometries: list[Any]) -> Shapes:
    shapes = np.empty(len(geometries), dtype=object)
    shapes[:] = geometries
    return shapes


def chosen_parts(path: str, wanted: str, present: list[str]) -> list[str]:
    """The parts of a file that are `wanted`, in that order; or its only one, if none is named.

    Commas stand between names. As in CAD, the case of their letters does not matter.
    """
    if len(present) > 1 and not wanted:
        shown = {"file": path, "known": listing(present), "example": f"{path}#{present[0]}"}
        raise InputError(Message("say_which_layer", **shown))
    known = {name.casefold(): name for name in present} | {name: name for name in present}
    chosen = []
    for name in [wanted] if wanted.casefold() in known else re.findall("[^,，]+", wanted):
        if not (found := known.get(name) or known.get(name.strip().casefold())):
            shown = {"name": name, "hint": suggestion(name, present), "known": listing(present)}
            raise InputError(Message("no_such_layer", file=path, **shown))
        chosen.append(found)
    return list(dict.fromkeys(chosen)) or present


def unreadable(file: str, form: str, cause: object) -> InputError:
    return InputError(Message("layer_unreadable", file=file, form=form, cause=cause))


def check_count(file: str, count: int, what: str, most: int) -> None:
    if count > most:
        raise InputError(Message("map_too_large", file=file, count=count, what=what, most=most))
