"""Results as JSON. Scripts depend on these keys: add to them, but never rename or remove one."""

from dataclasses import asdict
from typing import Any

import pandas as pd

from bayespeck import Calibration, Comparison, Prediction, Survey
from bayespeck.analysis import caveats
from bayespeck.analysis.draws import BOUNDS

Record = dict[str, Any]


def of_survey(survey: Survey) -> Record:
    return {
        "sources": [asdict(source) for source in survey.sources],
        "regions": _rows(survey.counts()),
        "warnings": survey.notices,
    }


def of_fit(calibration: Calibration, level: float) -> Record:
    convergence, reference = calibration.convergence, calibration.recipe.reference
    return {
        "converged": convergence.converged,
        **asdict(convergence),
        "verdict": convergence.verdict,
        "model": calibration.recipe.name,
        "reference": reference.model_dump(),
        "seed": calibration.seed,
        "level": level,
        "parameters": _rows(calibration.summary(level=level)),
        "scatter": _rows(calibration.summary(level=level, scatter=True)),
        "warnings": [*calibration.survey.notices, *caveats.about_fit(calibration)],
    }


def of_prediction(prediction: Prediction) -> Record:
    return {
        "level": prediction.level,
        "reading": prediction.reading,
        "sections": [_section(prediction) | {"band": _rows(prediction.band)}],
        "warnings": prediction.warnings,
    }


def of_comparison(comparison: Comparison) -> Record:
    return {
        "level": comparison.level,
        "margin": comparison.margin,
        "pairs": _rows(comparison.pairs, interval="ratio"),
        "scatter": _rows(comparison.scatter, interval="ratio"),
        "variance": _rows(comparison.variance, interval="share"),
        "same_tunnel": [{"region": r} | _section(p) for r, p in comparison.same_tunnel.items()],
        "warnings": comparison.warnings,
    }


def _section(prediction: Prediction) -> Record:
    return {
        "question": prediction.question,
        "description": prediction.description,
        "axis_depth_m": prediction.axis_depth_m,
        "diameter_m": prediction.diameter_m,
        "max_settlement_mm": prediction.max_settlement_mm.to_dict(),
        "exceedance": _rows(prediction.exceedance),
    }


def _rows(table: pd.DataFrame, interval: str | None = None) -> list[Record]:
    """A table's rows, with lower, median and upper gathered under the key `interval` if given."""
    rows: list[Record] = table.to_dict("records")
    if interval:
        for row in rows:
            row[interval] = {bound: row.pop(bound) for bound in BOUNDS}
    return rows
