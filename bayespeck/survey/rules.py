"""Values that cannot go together, whether they come from a table or from a question."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayespeck.ground.width import ROUNDING
from bayespeck.survey.columns import GEOMETRY, SECOND_BORE, SECTION_KEY, shallow_axis
from bayespeck.survey.row_messages import refuse_rows
from bayespeck.wording.messages import Message


class Rule(NamedTuple):
    """`broken` picks out the offending rows of a table, and `complaint` words one of them."""

    broken: Callable[[Any], Any]
    complaint: Callable[[Any], Message]


def crown(rows: Any, choose: Callable[[Any, Any], Any] = np.fmin) -> Any:
    """The crown's depth below the surface, in m. Of two bores, by default that of the higher."""
    second = getattr(rows, "second_axis_depth_m", np.nan)
    return choose(rows.axis_depth_m, second) - rows.diameter_m / 2


def _apart(rows: Any) -> Any:
    return np.hypot(rows.second_offset_m, rows.second_axis_depth_m - rows.axis_depth_m)


def _too_deep(row: Any) -> Message:
    below_axis = row.point_depth_m - row.axis_depth_m
    inside = row.offset_m**2 + below_axis**2 < (row.diameter_m / 2) ** 2
    where = "inside the tunnel" if inside else "below the level of the crown"
    depth = row.point_depth_m
    return Message(
        "point_below_crown", depth=depth, offset=row.offset_m, where=where, crown=crown(row)
    )


SECTION_RULES = (
    Rule(
        lambda r: r.second_axis_depth_m < r.diameter_m / 2 - ROUNDING,
        lambda r: Message(
            "second_axis_too_shallow", fault=shallow_axis(r.second_axis_depth_m, r.diameter_m / 2)
        ),
    ),
    Rule(
        lambda r: _apart(r) < r.diameter_m - ROUNDING,
        lambda r: Message("bores_would_overlap", apart=_apart(r), diameter=r.diameter_m),
    ),
    Rule(
        lambda r: r.pavement_m > crown(r) + ROUNDING,
        lambda r: Message("pavement_below_crown", thickness=r.pavement_m, crown=crown(r)),
    ),
    Rule(
        lambda r: 2 * r.poisson_ratio * r.k0 >= 1,
        lambda r: Message(
            "shear_modulus_not_positive",
            ratio=r.poisson_ratio,
            k0=r.k0,
            product=2 * r.poisson_ratio * r.k0,
        ),
    ),
)
POINT_RULE = Rule(lambda r: r.point_depth_m > crown(r) + ROUNDING, _too_deep)
LAYER_RULE = Rule(
    lambda r: r.reach < crown(r, np.fmax) - ROUNDING,
    lambda r: Message("layers_stop_above_crown", reach=r.reach, crown=crown(r, np.fmax)),
)


def check_survey(sections: pd.DataFrame, readings: pd.DataFrame) -> None:
    points = readings.merge(sections[[*SECTION_KEY, *GEOMETRY, *SECOND_BORE]], on=SECTION_KEY)
    for rule in SECTION_RULES:
        enforce(rule, sections)
    enforce(POINT_RULE, points)


def enforce(rule: Rule, rows: pd.DataFrame) -> None:
    """Raise one error that places each of the rows that break the rule, if any does."""
    refuse_rows(
        rows[rule.broken(rows)],
        lambda r: Message("in_section", section=r.section, message=rule.complaint(r)),
    )
