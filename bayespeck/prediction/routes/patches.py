"""A route's risk is that of its length, so sections on one patch of ground are drawn as one.

Otherwise each further row of the table would be one more chance of a collapse.
"""

import numpy as np
import pandas as pd

from bayespeck.model.cautions.chainage_checks import doubtful_chainages
from bayespeck.model.likeness import PATCH_IN_DEPTHS
from bayespeck.posterior.fitted import Fitted
from bayespeck.posterior.neighbours import has_likeness, monitored_along
from bayespeck.prediction.asking.target import Target
from bayespeck.wording.messages import Message, listing

_WIDEST_GAP = 1.15  # patches: a route that is listed more coarsely misses too many of them


def patches(sections: pd.DataFrame) -> pd.Series:
    """For the planned sections of one drive, in rising chainage: the name of each one's patch.

    A patch bears the name of its first section. One without a chainage has a patch to itself.
    """
    placed = sections.sort_values("chainage_m", kind="stable")
    number = np.floor(_gaps(placed).fillna(0).cumsum() + 1e-9).where(placed["chainage_m"].notna())
    return placed["section"].groupby(number).transform("first").fillna(placed["section"])


def _gaps(placed: pd.DataFrame) -> pd.Series:
    """The distance of each section from the one before, in patches."""
    return placed["chainage_m"].diff() / (PATCH_IN_DEPTHS * placed["axis_depth_m"])


def notices(fitted: Fitted | None, sections: pd.DataFrame, targets: list[Target]) -> list[str]:
    """What to say of how a route's chainages were used."""
    placed = sections.dropna(subset="chainage_m").sort_values("chainage_m")
    drives = [rows for _, rows in placed.groupby(["region", "drive"])]
    found = doubtful_chainages(sections)
    if coarse := [rows for rows in drives if (_gaps(rows) > _WIDEST_GAP).any()]:
        gap = max(rows["chainage_m"].diff().max() for rows in coarse)
        patch = PATCH_IN_DEPTHS * placed["axis_depth_m"].min()
        found.append(Message("route_listed_coarsely", gap=gap, patch=max(int(patch), 1)))
    if any((_gaps(rows) <= _WIDEST_GAP).any() for rows in drives) and not has_likeness(fitted):
        found.append(Message("route_without_likeness"))
    new = {targets[k].line: targets[k] for k in placed.index if targets[k].kind == "new_section"}
    followed = [
        " / ".join(target.labels.values())
        for line, target in new.items()
        if len(monitored_along(fitted, line))
    ]
    return found + [Message("route_follows_neighbours", names=listing(followed))] * bool(followed)
