"""Deciding which sign means downward in each file, for its readings and for its summaries."""

import numpy as np
import pandas as pd

from bayespeck.survey.row_messages import refuse_rows
from bayespeck.survey.signs import CLEAR_SHARE, EARLY_MM, Sign, sign_from_troughs, trough_depths
from bayespeck.wording.messages import Message, option


def decide(rows: pd.DataFrame, down: str | None, noted: dict[str, str], ours: bool) -> Sign:
    """Which sign means downward in one file: by the user, else by a note, else by its troughs.

    `noted` is what any of its sheets says. `ours` tells that its header is our settlement_mm.
    """
    read = rows[rows["settlement_mm"].notna()]
    if read.empty and "level_m" in rows and rows["level_m"].notna().any():
        return Sign("negative", Message("sign_from_levels"))
    if down is not None:
        other = noted.get("negative" if down == "positive" else "positive")
        overruled = Message("sign_overrules_note", down=down, note=other)
        notice = overruled if other and down not in noted else ""
        return Sign(down, option("down"), notice, doubtful=True)
    if len(read) and (stated := stated_signs(read, noted)).all():
        return _from_note(read, stated, noted)
    if len(noted) > 1 and len(read):
        positive, negative = noted["positive"], noted["negative"]
        return Sign("", Message("sign_notes_disagree", positive=positive, negative=negative))
    if "down" in read and (read["down"] != "").any():
        return Sign("", Message("sign_partly_stated"))
    return sign_from_troughs(read, ours)


def stated_signs(rows: pd.DataFrame, noted: dict[str, str]) -> np.ndarray:
    """For each row, 1 or -1 as its `down`, its sheet or its file says; 0 if none of them does."""
    stated = rows["noted"].mask(rows["noted"] == "", "".join(noted))
    if "down" in rows:
        stated = rows["down"].mask(rows["down"] == "", stated)
    return (stated == "positive").to_numpy(int) - (stated == "negative").to_numpy(int)


def _from_note(rows: pd.DataFrame, stated: np.ndarray, noted: dict[str, str]) -> Sign:
    down = "mixed" if np.ptp(stated) else "positive" if stated[0] > 0 else "negative"
    if "down" in rows and (rows["down"] != "").all():
        turned = "" if down == "positive" else Message("marked_readings_turned")
        return Sign(down, Message("sign_from_rows"), turned)
    basis = (
        Message("sign_from_note", note=noted[down])
        if down in noted
        else Message("sign_from_sheet_notes")
    )
    troughs = trough_depths(rows.assign(settlement_mm=stated * rows["settlement_mm"]))
    if (troughs < -EARLY_MM).sum() >= CLEAR_SHARE * len(troughs) > 0:
        rose = Message("note_implies_heave", basis=basis, remedy=Message("ask_for_sign"))
        return Sign(down, basis, rose, doubtful=True)
    notice = "" if down == "positive" else Message("note_turned_readings", basis=basis)
    return Sign(down, basis, notice)


def summaries_down(rows: pd.DataFrame, down: str | None, sign: str, notices: list[str]) -> bool:
    """Whether to negate one file's Smax, which papers print either as a magnitude or signed."""
    depths = rows["max_settlement_mm"].dropna()
    beside_positive = sign == "positive" and rows["settlement_mm"].notna().any()
    turn = not depths.empty and (depths < 0).all() and down != "positive" and not beside_positive
    if turn and down is None:
        notices.append(Message("summaries_turned"))
    elif not turn and sign == "negative" and not depths.empty:
        notices.append(Message("summaries_kept_positive"))
    risen = rows[(rows["max_settlement_mm"] <= 0) & (not turn)]
    refuse_rows(risen, lambda r: Message("summary_not_settlement", value=r.max_settlement_mm))
    return bool(turn)
