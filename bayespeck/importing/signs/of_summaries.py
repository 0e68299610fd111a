"""The sign of Smax in a table of published cases."""

import numpy as np
import pandas as pd

from bayespeck.survey.columns import BOUNDED_BY, SECTION_KEY
from bayespeck.survey.doubts import Doubt
from bayespeck.survey.row_messages import refuse_where
from bayespeck.wording.messages import Message, listing

_SMAX = "max_settlement_mm"
_LOWER, _UPPER = BOUNDED_BY[_SMAX]


def are_negative(rows: pd.DataFrame, down: str | None, sign: str, notices: list[str]) -> bool:
    """Whether to negate one file's Smax, which papers print either as a magnitude or signed.

    `down` is the sign that the user or a note gives, and `sign` that of any readings beside them.
    """
    depths = rows[_SMAX].fillna((rows[_LOWER] + rows[_UPPER]) / 2).dropna()
    if not (depths < 0).any():
        if sign == "negative" and not depths.empty:
            notices.append(Message("summaries_kept_positive"))
        return False
    if down is not None:
        return down == "negative"
    beside_positive = sign == "positive" and rows["settlement_mm"].notna().any()
    turn = bool((depths < 0).sum() > (depths > 0).sum()) and not beside_positive
    sunk = -depths if turn else depths
    # Many or large cases of heave are likelier to be settlement, from papers with the other sign.
    if (sunk < 0).sum() > len(sunk) / 3 or -sunk.min() > sunk.max():
        shown = {"value": depths, "remedy": Message("ask_for_sign")}
        refuse_where(rows.loc[sunk.index], sunk < 0, "summary_sign_in_doubt", **shown)
    if turn:
        notices.append(
            Message("summaries_turned" if (depths < 0).all() else "most_summaries_turned")
        )
    return turn


def negated(rows: pd.DataFrame, chosen: pd.Series) -> pd.DataFrame:
    """The rows, with the chosen ones' Smax negated. A lone bound, as in <5, is always a size."""
    greatest, lower, upper = rows[_SMAX], rows[_LOWER], rows[_UPPER]
    ranged = lower.notna() & upper.notna()
    lower, upper = lower.mask(chosen & ranged, -upper), upper.mask(chosen & ranged, -lower)
    refuse_where(rows, (upper <= 0) | (~ranged & (lower < 0)), "bound_is_not_settlement")
    return rows.assign(
        **{_SMAX: greatest.mask(chosen, 0.0 - greatest), _LOWER: lower, _UPPER: upper}
    )


def heave_as_readings(rows: pd.DataFrame, notices: list[str]) -> pd.DataFrame:
    """The rows, with each summary that did not settle made a reading over the axis."""
    risen = rows[_SMAX] <= 0
    if not risen.any():
        return rows
    read = rows["settlement_mm"].notna().groupby([rows[c] for c in SECTION_KEY]).transform("any")
    rows, lone = rows.copy(), risen & ~read
    rows.loc[lone, "offset_m"] = 0.0
    rows.loc[lone, "settlement_mm"] = rows[_SMAX]
    rows.loc[lone, _SMAX] = np.nan
    if len(names := rows["section"][lone].unique()):
        notices.append(Doubt(Message("heave_taken_as_reading", names=listing(names)), names))
    return rows
