"""New readings for a survey that has timed ones."""

import pandas as pd

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Flags
from bayespeck.survey.columns import DAYS, SECTION_KEY
from bayespeck.survey.dataset import Survey
from bayespeck.survey.doubts import Doubt
from bayespeck.survey.studs import studs
from bayespeck.wording.messages import Message, listing


def check_timing(old: Survey, new: pd.DataFrame, notices: list[str]) -> None:
    """Refuse readings that would pass for final in a timed section. Doubt any on a timed drive."""
    timed = old.readings.dropna(subset=DAYS)[SECTION_KEY].drop_duplicates()
    final = new[new[[DAYS, "face_distance_m"]].isna().all(axis=1)][SECTION_KEY].drop_duplicates()
    if names := listing(final.merge(timed)["section"]):
        raise InputError(Message("update_needs_timing", names=names))
    beside = final.merge(timed[["region", "drive"]].drop_duplicates())["section"]
    if len(beside):
        notices.append(Doubt(Message("sections_not_timed", names=listing(beside)), beside))


def read_before(old: pd.DataFrame, new: pd.DataFrame) -> Flags:
    """Whether each new reading is timed, and from before its stud's latest timed old one."""
    both = pd.concat([old, new], ignore_index=True)
    date, is_old = both["date"].where(both[DAYS].notna()), both.index < len(old)
    latest = date.where(is_old).groupby(studs(both)).transform("max")
    return (date < latest).to_numpy()[~is_old]
