"""Signs that a drive's chainages do not tell which sections are neighbours."""

import pandas as pd

from bayespeck.survey.labels import stationed
from bayespeck.wording.messages import Message, listing

_NEAREST_M = 0.3


def doubtful_chainages(sections: pd.DataFrame) -> list[str]:
    """A notice of drives that seem to hold two tunnels, or whose chainages may be in km."""
    crowded, both_lines = list[str](), list[str]()
    for _, rows in sections.dropna(subset="chainage_m").groupby(["region", "drive"]):
        rows = rows.sort_values("chainage_m", kind="stable")
        crowded += list(rows["section"][rows["chainage_m"].diff() < _NEAREST_M])
        lines = {place[0]: name for name in rows["section"] if (place := stationed(name))}
        both_lines += [lines[side] for side in "zy"] if {"z", "y"} <= set(lines) else []
    if both_lines:
        return [Message("left_and_right_lines_as_one", names=listing(both_lines))]
    return [Message("sections_at_one_chainage", names=listing(crowded))] if crowded else []
