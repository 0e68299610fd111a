"""Values that cannot go together, whether they come from a table or from a question."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayespeck.ground.width import ROUNDING
from bayespeck.survey.columns import GEOMETRY, SECOND_BORE, SECTION_KEY, shallow_axis
from bayespeck.survey.row_messages import refuse_rows


class Rule(NamedTuple):
    """`broken` picks out the offending rows of a table, and `complaint` words one of them."""

    broken: Callable[[Any], Any]
    complaint: Callable[[Any], str]


def crown(rows: Any, choose: Callable[[Any, Any], Any] = np.fmin) -> Any:
    """Its depth. Of two bores, by default that of the higher."""
    second = getattr(rows, "second_axis_depth_m", np.nan)
    return choose(rows.axis_depth_m, second) - rows.diameter_m / 2


def _apart(rows: Any) -> Any:
    return np.hypot(rows.second_offset_m, rows.second_axis_depth_m - rows.axis_depth_m)


def _too_deep(row: Any) -> str:
    below_axis = row.point_depth_m - row.axis_depth_m
    inside = row.offset_m**2 + below_axis**2 < (row.diameter_m / 2) ** 2
    return (
        f"a point {row.point_depth_m:g} m deep at offset {row.offset_m:g} m lies "
        f"{'inside the tunnel' if inside else 'below the level of the crown'}. The troughs hold "
        f"only from the surface down to the crown, at {crown(row):g} m. Check the depth, or leave "
        "the point out."
    )


SECTION_RULES = (
    Rule(
        lambda r: r.second_axis_depth_m < r.diameter_m / 2 - ROUNDING,
        lambda r: (
            f"the second bore's {shallow_axis(r.second_axis_depth_m, r.diameter_m / 2)} "
            "Give the depth to its axis."
        ),
    ),
    Rule(
        lambda r: _apart(r) < r.diameter_m - ROUNDING,
        lambda r: (
            f"the two axes are {_apart(r):.3g} m apart, so bores {r.diameter_m:g} m across would "
            "overlap. Give the second's offset from axis to axis, or leave it blank for one bore."
        ),
    ),
    Rule(
        lambda r: r.pavement_m > crown(r) + ROUNDING,
        lambda r: (
            f"a pavement {r.pavement_m:g} m thick reaches below the crown, at {crown(r):g} m. "
            "Check that it is in metres."
        ),
    ),
    Rule(
        lambda r: 2 * r.poisson_ratio * r.k0 >= 1,
        lambda r: (
            f"Poisson's ratio {r.poisson_ratio:g} and K0 {r.k0:g} give 2 * ratio * K0 = "
            f"{2 * r.poisson_ratio * r.k0:.3g}. It must be below 1, or the soil's shear modulus "
            "is not positive. Check both values."
        ),
    ),
)
POINT_RULE = Rule(lambda r: r.point_depth_m > crown(r) + ROUNDING, _too_deep)
LAYER_RULE = Rule(
    lambda r: r.reach < crown(r, np.fmax) - ROUNDING,
    lambda r: (
        f"the layers stop at {r.reach:g} m, above the crown at {crown(r, np.fmax):g} m. "
        "List layers from the surface down to the crown at least."
    ),
)


def check_survey(sections: pd.DataFrame, readings: pd.DataFrame) -> None:
    points = readings.merge(sections[[*SECTION_KEY, *GEOMETRY, *SECOND_BORE]], on=SECTION_KEY)
    for rule in SECTION_RULES:
        enforce(rule, sections)
    enforce(POINT_RULE, points)


def enforce(rule: Rule, rows: pd.DataFrame) -> None:
    refuse_rows(rows[rule.broken(rows)], lambda r: f"in section {r.section}, {rule.complaint(r)}")
