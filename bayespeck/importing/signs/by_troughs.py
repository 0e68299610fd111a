"""Telling from a table's troughs which sign means downward in it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.survey.columns import SECTION_KEY
from bayespeck.survey.labels import joined_labels
from bayespeck.survey.near_axis import PASSED_M, trough_depths
from bayespeck.wording.messages import Message, listing

CLEAR_SHARE = 0.75  # the share of sections that must agree before a sign is beyond doubt
_NOISE_MM, EARLY_MM = 1.0, 3.0


class Sign(NamedTuple):
    """The sign that means `down`, and its `basis`; or, if `down` is "", why it is in doubt.

    A `weak` one gives way to that of other reports of the same form. If it is `doubtful`, the
    `notice` goes with every answer.
    """

    down: str
    basis: str
    notice: str = ""
    weak: bool = False
    doubtful: bool = False


def sign_from_troughs(rows: pd.DataFrame, ours: bool) -> Sign:
    """The sign that means downward, by the troughs. `ours`: the header is settlement_mm."""
    every = trough_depths(rows)
    troughs = every[every != 0] if ours else every[every.abs() >= _NOISE_MM]
    negative = int((troughs < 0).sum())
    share = negative / max(len(troughs), 1)
    tally = Message("sign_tally", negative=negative, total=len(troughs))
    if ours and troughs.empty and rows["face_distance_m"].notna().any():
        # Our own header already says that positive is down, if nothing behind the face gainsays it.
        behind = trough_depths(rows[rows["face_distance_m"] <= 0].assign(face_distance_m=np.nan))
        if (behind > 0).sum() >= CLEAR_SHARE * len(behind) > 0:
            return Sign("positive", Message("sign_from_header"))
    if rows["face_distance_m"].notna().any() and (troughs.empty or share > 1 - CLEAR_SHARE):
        evidence = tally if negative else Message("sign_no_final_reading", distance=PASSED_M)
        return Sign("", Message("sign_unclear_near_shield", evidence=evidence))
    if troughs.empty and len(rows) and not ours:
        return Sign("", Message("sign_nothing_moved", least=_NOISE_MM), weak=True)
    lone = len(every) == 1 and rows["offset_m"].nunique() == 1  # one point may well have risen
    weak = not (troughs.abs() > EARLY_MM).any() or (lone and (negative > 0 or not ours))
    unsure = 1 - CLEAR_SHARE < share < CLEAR_SHARE
    if unsure and (share >= 0.5 or not ours):
        return Sign("", tally, weak=True)
    down = "negative" if share >= CLEAR_SHARE else "positive"
    if negative:
        refuse_mixed_conventions(rows, troughs if down == "positive" else -troughs)
    ask = Message("ask_for_sign")
    notice = Message("sign_taken_as_positive", tally=tally, remedy=ask) if unsure else ""
    if down == "negative":
        notice = Message("sign_taken_as_negative")
    count = negative if down == "negative" else len(troughs) - negative
    doubtful = weak or count < len(troughs)
    return Sign(
        down, Message("sign_from_troughs", count=count, total=len(troughs)), notice, weak, doubtful
    )


def refuse_mixed_conventions(rows: pd.DataFrame, troughs: pd.Series) -> None:
    """Refuse a region, drive or sheet that rises throughout: it probably uses the other sign.

    `troughs` are the rows' `trough_depths`, positive downward. One point's heave shows nothing.
    """
    sources = rows.drop_duplicates(SECTION_KEY, keep="last")[[*SECTION_KEY, "source"]]
    points = rows.groupby(SECTION_KEY)["offset_m"].nunique().rename("points")
    sections = troughs.reset_index(name="depth").merge(sources).join(points, on=SECTION_KEY)
    sections["rising"] = sections["depth"] < 0
    for key in (["region", "drive"], ["source"]):
        groups = sections.groupby(key).agg(
            size=("depth", "size"),
            median=("depth", "median"),
            rising=("rising", "mean"),
            points=("points", "sum"),
        )
        # A few sections that rise by less than a millimetre may be noise.
        large = (groups["median"] < -_NOISE_MM) | (groups["size"] >= 10)
        rose = (groups["rising"] >= CLEAR_SHARE) & large & (groups["points"] > 1)
        contrary = groups[rose].reset_index()[key]
        labels = contrary["source"] if "source" in key else map(joined_labels, contrary.to_numpy())
        if names := listing(labels):
            remedy = Message("ask_for_sign")
            source = rows["source"].iloc[0]
            raise InputError(
                Message("signs_mixed_in_file", source=source, names=names, remedy=remedy)
            )
