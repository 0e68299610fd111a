"""Deciding which sign means downward in each file, and making downward positive."""

import numpy as np
import pandas as pd

from bayespeck.errors import InputError
from bayespeck.survey.row_messages import refuse_rows
from bayespeck.survey.signs import (
    ASK_FOR_SIGN,
    CLEAR_SHARE,
    EARLY_MM,
    Sign,
    sign_from_troughs,
    trough_depths,
)


def decide(rows: pd.DataFrame, down: str | None, noted: dict[str, str], ours: bool) -> Sign:
    """One file's sign, from the user, else a note, else its troughs.

    `noted` is what any of its sheets says. `ours` tells that its header is our settlement_mm.
    """
    read = rows[rows["settlement_mm"].notna()]
    if read.empty and "level_m" in rows and rows["level_m"].notna().any():
        return Sign("negative", "levels, which fall as the ground sinks")
    if down is not None:
        other = noted.get("negative" if down == "positive" else "positive")
        overruled = f"{down} was taken as downward, as --down says, despite the note '{other}'."
        return Sign(down, "--down", overruled if other and down not in noted else "", doubtful=True)
    if len(read) and (stated := stated_signs(read, noted)).all():
        return _from_note(read, stated, noted)
    if len(noted) > 1 and len(read):
        return Sign("", f"its notes disagree ('{noted['positive']}', '{noted['negative']}')")
    if "down" in read and (read["down"] != "").any():
        return Sign("", "only some of its readings say which way is positive")
    return sign_from_troughs(read, ours)


def stated_signs(rows: pd.DataFrame, noted: dict[str, str]) -> np.ndarray:
    """For each row, 1 or -1 by its own `down`, else its sheet's note, else its file's; or 0."""
    stated = rows["noted"].mask(rows["noted"] == "", "".join(noted))
    if "down" in rows:
        stated = rows["down"].mask(rows["down"] == "", stated)
    return (stated == "positive").to_numpy(int) - (stated == "negative").to_numpy(int)


def _from_note(rows: pd.DataFrame, stated: np.ndarray, noted: dict[str, str]) -> Sign:
    down = "mixed" if np.ptp(stated) else "positive" if stated[0] > 0 else "negative"
    if "down" in rows and (rows["down"] != "").all():
        turned = "" if down == "positive" else "readings marked negative downward were turned over."
        return Sign(down, "what its rows say", turned)
    basis = f"the note '{noted[down]}'" if down in noted else "each sheet's note"
    troughs = trough_depths(rows.assign(settlement_mm=stated * rows["settlement_mm"]))
    if (troughs < -EARLY_MM).sum() >= CLEAR_SHARE * len(troughs) > 0:
        notice = (
            f"by {basis}, the ground ROSE at most sections. If the note is wrong: {ASK_FOR_SIGN}"
        )
        return Sign(down, basis, notice, doubtful=True)
    notice = "" if down == "positive" else f"by {basis}, the readings were turned over."
    return Sign(down, basis, notice)


def require(sign: Sign, name: str) -> None:
    if not sign.down:
        raise InputError(
            f"{name}: {sign.basis}, so the sign of settlement is in doubt. {ASK_FOR_SIGN}"
        )


def summaries_down(rows: pd.DataFrame, down: str | None, sign: str, notices: list[str]) -> bool:
    """Whether to turn one file's Smax over. Papers print it as a magnitude or with their sign."""
    depths = rows["max_settlement_mm"].dropna()
    beside_positive = sign == "positive" and rows["settlement_mm"].notna().any()
    turn = not depths.empty and (depths < 0).all() and down != "positive" and not beside_positive
    if turn and down is None:
        notices.append("every max_settlement_mm is negative, so they were turned over.")
    elif not turn and sign == "negative" and not depths.empty:
        notices.append("max_settlement_mm is positive, and was taken as the depth of the trough.")
    refuse_rows(
        rows[(rows["max_settlement_mm"] <= 0) & (not turn)],
        lambda r: (
            f"max_settlement_mm is {r.max_settlement_mm:g}, and a summary cannot describe heave "
            "or no movement. Write the trough's depth as a positive number, or give it as a "
            "reading at offset_m 0."
        ),
    )
    return bool(turn)
