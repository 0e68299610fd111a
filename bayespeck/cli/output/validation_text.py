"""A validation in words and tables."""

from typing import Any

import pandas as pd

from bayespeck import Validation
from bayespeck.cli.output.plain_text import blocks, paragraph, table
from bayespeck.validation.ahead import AHEAD
from bayespeck.validation.folds import DATE
from bayespeck.validation.scores import LEAST_MM
from bayespeck.validation.validating import PLAIN_RULES
from bayespeck.wording.figures import percent, with_error
from bayespeck.wording.messages import counted

_COLUMNS: dict[str, Any] = {  # the heading, the decimals and any factor
    "coverage": ("held %", 0, 100),
    "width_mm": ("width mm", 1),
    "crps_mm": ("CRPS mm", 2),
    "mae_mm": ("MAE mm", 2),
    "rmse_mm": ("RMSE mm", 2),
    "mape_pct": ("MAPE %", 0),
}


def of_validation(validation: Validation) -> str:
    scores, level = validation.scores.sort_values("rank"), percent(validation.level)
    first = scores.iloc[0]
    how = "each in turn" if validation.folds >= first["units"] else f"in {validation.folds} folds"
    units = counted(first["units"], validation.by)
    rule = "The classical band is the papers' envelope, which promises no probability."
    if validation.by == DATE:
        units = f"The later readings of {counted(first['units'], 'section')}"
        how = f"after each of {counted(validation.folds, 'past date')}"
        rule = (
            "last_reading takes each point to stay where it was, and lone_hyperbola fits its own "
            "readings alone. Neither has a band. Ours are told where the face then went."
        )
    if validation.by == AHEAD:
        units, how = f"{first['units']} stretches", "each with all that lay ahead of it"
        rule += (
            " last_few is the rule 'the same as the last five sections', with their range as its"
            " band. A drive is taken to run toward rising chainage, unless its dates say otherwise."
        )
    coverage, pit = (
        t[t["region"].isna() & ~t["model"].isin(PLAIN_RULES)].groupby("model", sort=False)
        for t in (validation.coverage, validation.pit)
    )
    held = [
        [name, *(with_error(r, "coverage", 0, 100) for _, r in rows.iterrows())]
        for name, rows in coverage
    ]
    tenths = [[name, *(f"{100 * share:.0f}" for share in rows["share"])] for name, rows in pit]
    regions = validation.regions.sort_values("region", kind="stable")
    return blocks(
        "" if validation.converged else "UNRELIABLE: a fit did not converge.",
        paragraph(
            f"{units} with "
            f"{counted(first['measurements'], 'measurement')} were held out, {how}. The bands are "
            f"{level} bands for a reading. Standard errors are in brackets."
        ),
        _table(scores, ["model"]),
        "\n".join(_ranking(scores)),
        paragraph(
            "CRPS scores the whole forecast, and less is better. MAE, RMSE and MAPE score its "
            f"median; MAPE leaves out movements under {LEAST_MM:g} mm. {rule}"
        ),
        "Per cent held by the band at each level:",
        table(["model", *map(percent, validation.coverage["level"].unique())], held),
        "PIT: per cent in each tenth of the forecast, shallow to deep. Each should be about 10.",
        table(["model", *map(str, range(1, 11))], tenths),
        *(["By region:", _table(regions, ["region", "model"])] * (len(regions) > len(scores))),
    )


def _table(scores: pd.DataFrame, labels: list[str]) -> str:
    rows = [
        [
            *(row[name] for name in labels),
            *(with_error(row, n, *form[1:]) for n, form in _COLUMNS.items()),
        ]
        for row in scores.to_dict("records")
    ]
    return table([*labels, *(form[0] for form in _COLUMNS.values())], rows, left=len(labels))


def _ranking(scores: pd.DataFrame) -> list[str]:
    best, *rest = scores.to_dict("records")
    return [f"By CRPS, {best['model']} is best."] + [
        f"{row['model']} is {with_error(row, 'crps_gap_mm', 3)} mm behind, which is "
        f"{'within noise' if row['within_noise'] else 'more than noise'}."
        for row in rest
    ]
