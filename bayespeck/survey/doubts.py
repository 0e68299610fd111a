"""Doubts about the data, which go with every answer that rests on it."""

from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Array
from bayespeck.survey.labels import folded
from bayespeck.wording.messages import counted, listing

WEEK_DAYS, MOVING_MM, MOVING_MM_A_DAY = 7.0, 1.0, 0.1
Point = tuple[str, str]  # its section, folded, and its name in messages


class Doubt(str):
    """A notice that the readings of some `sections` may be wrong; with none named, of any.

    Sections go by their folded names alone, since an update may give them a region and a drive.
    `moving` has the points, if the doubt is that they had not come to rest.
    """

    sections: frozenset[str]
    moving: tuple[Point, ...]

    def __new__(
        cls, text: str, sections: Iterable[str] = (), moving: Iterable[Point] = ()
    ) -> "Doubt":
        doubt = super().__new__(cls, text)
        doubt.sections, doubt.moving = frozenset(map(folded, set(sections))), tuple(moving)
        return doubt


def about(notices: Iterable[str], sections: Iterable[str]) -> list[str]:
    """The doubts among `notices` that concern any of these sections."""
    doubts = [notice for notice in notices if isinstance(notice, Doubt)]
    names = set(map(folded, sections)) if doubts else set()
    return [str(doubt) for doubt in doubts if not doubt.sections or doubt.sections & names]


def point_names(rows: pd.DataFrame) -> np.ndarray:
    """For messages: each reading's point or, if that has no name, its section and offset."""
    unnamed = rows[rows["point"] == ""]
    places = [
        f"{s} at {x:g} m" for s, x in zip(unnamed["section"], unnamed["offset_m"], strict=True)
    ]
    names = rows["point"].to_numpy(dtype=object, copy=True)
    names[(rows["point"] == "").to_numpy()] = places
    return names


def points_of(rows: pd.DataFrame) -> list[Point]:
    return list(zip(map(folded, rows["section"]), point_names(rows), strict=True))


def is_moving(moved_mm: Array, days: Array) -> Array:
    """Whether a point that moved so far in so many days is yet to come to rest."""
    return np.abs(moved_mm) > np.maximum(MOVING_MM, MOVING_MM_A_DAY * days)


def still_moving(points: Collection[Point]) -> list[str]:
    """The doubt about these points, if there are any."""
    text = (
        f"{counted(len(points), 'point')} may still be moving, at over {MOVING_MM_A_DAY:g} "
        f"mm a day when last read: {listing(name for _, name in points)}. They were taken as "
        "final, so bands may be too low. Leave out those sections, or wait for later readings."
    )
    return [Doubt(text, (section for section, _ in points), points)] if points else []


def moving(notices: Iterable[str]) -> set[Point]:
    """The points that these notices say are still moving."""
    return {point for notice in notices if isinstance(notice, Doubt) for point in notice.moving}


def joined(notices: Iterable[str], at_rest: Collection[Point]) -> tuple[str, ...]:
    """Each notice once, and one for all the points that are moving and not since `at_rest`."""
    kept: dict[str, str] = {}
    points: dict[Point, None] = {}
    for notice in notices:
        earlier = kept.get(notice)
        if isinstance(notice, Doubt) and notice.moving:
            points |= {point: None for point in notice.moving if point not in at_rest}
        elif isinstance(notice, Doubt) and isinstance(earlier, Doubt):
            kept[notice] = Doubt(notice, notice.sections | earlier.sections)
        else:
            kept[notice] = notice
    return (*kept.values(), *still_moving(points))
