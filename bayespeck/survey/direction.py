"""Deciding which sign means downward in a table, and making downward positive."""

import numpy as np
import pandas as pd

from bayespeck.errors import InputError, listing
from bayespeck.survey.columns import SECTION_KEY
from bayespeck.survey.table import refuse_rows

_CLEAR = 0.75  # the share of sections that must agree before a sign is beyond doubt
_PASSED_M = 20.0  # behind the face; nearer than this, the ground may really have risen
_ASK = "Say which sign is downward with --down positive or --down negative (in Python, down=)."


def point_down(
    rows: pd.DataFrame, down: str | None, notices: list[str]
) -> tuple[pd.DataFrame, str]:
    """One table's rows with settlement positive, and the sign that meant downward in it."""
    source = rows["source"].iloc[0]
    troughs = trough_depths(rows)
    troughs = troughs[troughs != 0]
    negative = int((troughs < 0).sum())
    tally = f"{negative} of {len(troughs)} sections read negative near the axis"
    sign = down or "positive"
    moving = rows["face_distance_m"].notna().any() and rows["settlement_mm"].notna().any()
    if down is None and moving and (troughs.empty or negative > (1 - _CLEAR) * len(troughs)):
        found = tally if negative else f"no reading is final or {_PASSED_M:g} m behind the face"
        raise InputError(
            f"{source}: {found}, and near a shield the ground may rise or sink, so the sign of "
            f"settlement is in doubt. {_ASK}"
        )
    if down is None and negative:
        share = negative / len(troughs)
        if 0.5 <= share < _CLEAR:
            raise InputError(f"{source}: {tally}, so the sign of settlement is in doubt. {_ASK}")
        sign = "negative" if share >= _CLEAR else "positive"
        _refuse_mixed_conventions(troughs if sign == "positive" else -troughs, source)
        if 1 - _CLEAR < share < 0.5:
            notices.append(f"{tally}; positive was taken as downward. {_ASK}")
    if sign == "negative":
        rows = rows.assign(settlement_mm=0.0 - rows["settlement_mm"])
        if down is None:
            notices.append(
                f"{tally}, so negative was taken as downward and the readings were turned over. "
                "If the ground really rose, pass --down positive."
            )
    rows, turned = _summaries_down(rows, down, sign, notices)
    return rows, "negative" if turned and troughs.empty else sign


def trough_depths(rows: pd.DataFrame) -> pd.Series:
    """For each section that the shield has passed, the median of the third nearest the axis."""
    readings = rows.dropna(subset=["offset_m", "settlement_mm"])
    readings = readings[~(readings["face_distance_m"] > -_PASSED_M)]
    distance = readings["offset_m"].abs().groupby([readings[c] for c in SECTION_KEY])
    near = distance.rank(method="min") <= np.ceil(distance.transform("size") / 3)
    return readings[near].groupby(SECTION_KEY)["settlement_mm"].median()


def _refuse_mixed_conventions(troughs: pd.Series, source: str) -> None:
    """A region or drive that rises throughout was probably pasted in with the other sign."""
    groups = troughs.groupby(["region", "drive"]).agg(["size", "median", lambda v: (v < 0).mean()])
    size, median, rising = (groups.iloc[:, place] for place in range(3))
    # A few sections that rise by less than a millimetre may be noise.
    contrary = groups.index[(rising >= _CLEAR) & ((median < -1) | (size >= 10))]
    if len(contrary):
        names = listing(" / ".join(filter(None, labels)) for labels in contrary)
        raise InputError(
            f"{source}: the troughs of {names} point the other way from the rest. If they use the "
            f"other sign, put them in a file of their own. If the ground really rose there: {_ASK}"
        )


def _summaries_down(
    rows: pd.DataFrame, down: str | None, sign: str, notices: list[str]
) -> tuple[pd.DataFrame, bool]:
    """Papers print Smax as a magnitude or with their own sign, whatever the readings use."""
    depths = rows["max_settlement_mm"].dropna()
    beside_positive = sign == "positive" and rows["settlement_mm"].notna().any()
    turn = not depths.empty and (depths < 0).all() and down != "positive" and not beside_positive
    if turn:
        rows = rows.assign(max_settlement_mm=-rows["max_settlement_mm"])
        if down is None:
            notices.append("every max_settlement_mm is negative, so they were turned over.")
    elif sign == "negative" and not depths.empty:
        notices.append("max_settlement_mm is positive, and was taken as the depth of the trough.")
    refuse_rows(
        rows[rows["max_settlement_mm"] <= 0],
        lambda r: (
            f"max_settlement_mm is {r.max_settlement_mm:g}, and a summary cannot describe heave "
            "or no movement. Write the trough's depth as a positive number, or give it as a "
            "reading at offset_m 0."
        ),
    )
    return rows, bool(turn)
