"""Sections that are known only by a published summary of their trough."""

from typing import Any

import numpy as np
import pandas as pd

from bayespeck.ground import trough
from bayespeck.ground.arrays import Floats
from bayespeck.survey.columns import BOUNDED_BY, SUMMARY
from bayespeck.survey.row_messages import has_value, listing_as, refuse_rows
from bayespeck.wording.messages import Message

_SUMMARY_NOTICE, _SUMMARY_REFUSAL = 1.1, 2.0  # factors between a stated and an implied value


def summary_facts(sections: pd.DataFrame) -> pd.DataFrame:
    """The independent facts in each summary: at most two of Smax, i and η, and NaN for the rest.

    K is i by another name, and any two of the three fix the third. Smax and i come first,
    because they are what is measured.
    """
    facts = sections[["max_settlement_mm", "trough_width_m", "volume_loss_pct"]].copy()
    from_ratio = sections["width_ratio"] * sections["axis_depth_m"]
    facts["trough_width_m"] = facts["trough_width_m"].fillna(from_ratio)
    facts.loc[facts.notna().all(axis=1), "volume_loss_pct"] = np.nan
    return facts


def summary_bounds(sections: pd.DataFrame) -> tuple[Floats, Floats]:
    """The lower and the upper bounds on each summary's Smax, i and η, as (3, sections); or NaN.

    A bound says nothing more of a fact that is stated, nor beside two that are.
    """
    exact = summary_facts(sections).notna().to_numpy().T
    depth = sections["axis_depth_m"].to_numpy(float)

    def of_side(side: int) -> Floats:
        greatest, width, ratio, loss = (sections[own[side]] for own in BOUNDED_BY.values())
        return np.array([greatest, width.fillna(ratio * depth), loss], float)

    lower, upper = of_side(0), of_side(1)
    idle = exact | (exact.sum(axis=0) > 1)
    return np.where(idle | (lower <= 0), np.nan, lower), np.where(idle, np.nan, upper)


def _contradiction(row: Any) -> Message:
    stated = has_value("section", row.section, row.column, row.value)
    return Message(
        "summary_contradicts_itself", stated=stated, basis=row.basis, implied=row.implied
    )


def check_summaries(sections: pd.DataFrame, notices: list[str]) -> None:
    """Check each summary's redundant values against what its others imply. Refuse a gross clash."""
    if (sections := sections.dropna(subset=SUMMARY, how="all")).empty:
        return
    twins = sections.dropna(subset="second_offset_m")
    refuse_rows(twins, lambda r: Message("summary_has_second_bore", section=r.section))
    for column, (lower, upper) in BOUNDED_BY.items():
        empty = (sections[upper] <= 0) | (sections[upper] <= sections[lower])
        refuse_rows(
            sections[empty].assign(column=column),
            lambda r: Message("bounds_hold_nothing", section=r.section, column=r.column),
        )
    facts = summary_facts(sections)
    volume_loss = 100 * trough.volume_loss(
        facts["max_settlement_mm"] / 1000, facts["trough_width_m"], sections["diameter_m"] / 2
    )
    width_ratio = facts["trough_width_m"] / sections["axis_depth_m"]
    for column, implied, basis in (
        ("width_ratio", width_ratio, "trough width and depth"),
        ("volume_loss_pct", volume_loss, "maximum settlement and width"),
    ):
        both = sections.assign(value=sections[column], implied=implied, column=column, basis=basis)
        factor = np.exp(np.log(both["value"] / implied).abs())
        refuse_rows(both[factor > _SUMMARY_REFUSAL], _contradiction)
        if names := listing_as(
            lambda r: Message(
                "stated_against_implied", section=r.section, value=r.value, implied=r.implied
            ),
            both[factor > _SUMMARY_NOTICE].itertuples(),
        ):
            notices.append(Message("summary_disagrees", column=column, basis=basis, names=names))
