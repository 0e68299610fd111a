"""Deciding which sign means downward in each file, and making downward positive."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayespeck.errors import InputError, listing
from bayespeck.survey.columns import SECTION_KEY
from bayespeck.survey.table import refuse_rows

_CLEAR = 0.75  # the share of sections that must agree before a sign is beyond doubt
_PASSED_M = 20.0  # behind the face; nearer than this, the ground may really have risen
_NOISE_MM, _EARLY_MM = 1.0, 3.0
_ASK = "Say which sign is downward with --down positive or --down negative (in Python, down=)."


class Sign(NamedTuple):
    """The sign that means downward, and how that is known. If `down` is "", why it is in doubt.

    A `weak` one gives way to that of other reports of the same form. If it is `doubtful`, the
    `notice` goes with every answer.
    """

    down: str
    basis: str
    notice: str = ""
    weak: bool = False
    doubtful: bool = False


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
    return _from_troughs(read, ours)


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
    if (troughs < -_EARLY_MM).sum() >= _CLEAR * len(troughs) > 0:
        notice = f"by {basis}, the ground ROSE at most sections. If the note is wrong: {_ASK}"
        return Sign(down, basis, notice, doubtful=True)
    notice = "" if down == "positive" else f"by {basis}, the readings were turned over."
    return Sign(down, basis, notice)


def _from_troughs(rows: pd.DataFrame, ours: bool) -> Sign:
    every = trough_depths(rows)
    troughs = every[every != 0] if ours else every[every.abs() >= _NOISE_MM]
    negative = int((troughs < 0).sum())
    share = negative / max(len(troughs), 1)
    tally = f"{negative} of {len(troughs)} sections read negative near the axis"
    if ours and troughs.empty and rows["face_distance_m"].notna().any():
        # Our own header already says that positive is down, if nothing behind the face gainsays it.
        behind = trough_depths(rows[rows["face_distance_m"] <= 0].assign(face_distance_m=np.nan))
        if (behind > 0).sum() >= _CLEAR * len(behind) > 0:
            return Sign("positive", "its header, and the readings behind the face")
    if rows["face_distance_m"].notna().any() and (troughs.empty or share > 1 - _CLEAR):
        found = tally if negative else f"no reading is final or {_PASSED_M:g} m behind the face"
        return Sign("", f"{found}, and near a shield the ground may rise or sink")
    if troughs.empty and len(rows) and not ours:
        return Sign("", f"no section has moved by {_NOISE_MM:g} mm near the axis", weak=True)
    weak = not (troughs.abs() > _EARLY_MM).any()
    unsure = 1 - _CLEAR < share < _CLEAR
    if unsure and (share >= 0.5 or not ours):
        return Sign("", tally, weak=True)
    down = "negative" if share >= _CLEAR else "positive"
    if negative:
        _refuse_mixed_conventions(rows, troughs if down == "positive" else -troughs)
    notice = f"{tally}; positive was taken as downward. {_ASK}" if unsure else ""
    if down == "negative":
        notice = (
            "its troughs read negative, so negative was taken as downward and the readings were "
            "turned over. If the ground really rose, pass --down positive."
        )
    count = negative if down == "negative" else len(troughs) - negative
    doubtful = weak or count < len(troughs)
    return Sign(down, f"its troughs, {count} of {len(troughs)}", notice, weak, doubtful)


def require(sign: Sign, name: str) -> None:
    if not sign.down:
        raise InputError(f"{name}: {sign.basis}, so the sign of settlement is in doubt. {_ASK}")


def speaks_for_itself(readings: pd.DataFrame) -> bool:
    """Whether checked readings, written without a note, would be read back as they are."""
    if not (readings["settlement_mm"] < 0).any() and readings["face_distance_m"].isna().all():
        return True
    try:
        return _from_troughs(readings.assign(source=""), ours=True).down == "positive"
    except InputError:
        return False


def trough_depths(rows: pd.DataFrame) -> pd.Series:
    """For each section that the shield has passed, the median of the third nearest the axis."""
    readings = rows[[*SECTION_KEY, "offset_m", "settlement_mm"]]
    final = readings.notna().all(axis=1) & ~(rows["face_distance_m"] > -_PASSED_M)
    if "day" in rows:
        final &= ~(rows["day"] < rows["day"].where(final).groupby(rows["stud"]).transform("max"))
    readings = readings[final]
    distance = readings["offset_m"].abs().groupby([readings[c] for c in SECTION_KEY])
    near = distance.rank(method="min") <= np.ceil(distance.transform("size") / 3)
    return readings[near].groupby(SECTION_KEY)["settlement_mm"].median()


def _refuse_mixed_conventions(rows: pd.DataFrame, troughs: pd.Series) -> None:
    """A region, drive or sheet that rises throughout was probably pasted in with the other sign."""
    sources = rows.drop_duplicates(SECTION_KEY, keep="last")[[*SECTION_KEY, "source"]]
    found = troughs.reset_index(name="depth").merge(sources)
    found["rising"] = found["depth"] < 0
    for key in (["region", "drive"], ["source"]):
        groups = found.groupby(key).agg(
            size=("depth", "size"), median=("depth", "median"), rising=("rising", "mean")
        )
        # A few sections that rise by less than a millimetre may be noise.
        large = (groups["median"] < -_NOISE_MM) | (groups["size"] >= 10)
        contrary = groups[(groups["rising"] >= _CLEAR) & large].reset_index()[key]
        if names := listing(" / ".join(filter(None, labels)) for labels in contrary.to_numpy()):
            raise InputError(
                f"{rows['source'].iloc[0]}: the troughs of {names} point the other way from the "
                "rest. If they use the other sign, put them in a file of their own. If the ground "
                f"really rose there: {_ASK}"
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
