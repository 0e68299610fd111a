"""Means of scored measurements, with standard errors.

The readings of a section err together, so the errors are those among the units that were held out.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayespeck.validation.forecasts import held_name

LEAST_MM = 1.0  # a percentage of less than this says nothing
_PIT_EDGES = np.linspace(0, 1, 11).round(1)


def mean_of(values: pd.Series, unit: pd.Series) -> tuple[float, float]:
    """The mean of the values that are not blank, and its standard error (NaN for one unit)."""
    values = values.dropna().astype(float)
    misses = (values - values.mean()).groupby(unit).sum()
    count = len(misses)
    error = np.sqrt(count / (count - 1) * (misses**2).sum()) / len(values) if count > 1 else np.nan
    return values.mean(), error


def summed_up(scored: pd.DataFrame, keys: list[str], level: float) -> pd.DataFrame:
    rows = []
    for labels, group in scored.groupby(keys, sort=False):
        size, miss = group["settlement_mm"].abs(), (group["median"] - group["settlement_mm"]).abs()
        row = dict(zip(keys, labels, strict=True)) | {
            "measurements": len(group),
            "units": group["unit"].nunique(),
        }
        for name, values in {
            "coverage": group[held_name(level)],
            "width_mm": group["upper"] - group["lower"],
            "crps_mm": group["crps_mm"],
            "mae_mm": miss,
            "rmse_mm": miss**2,
            "mape_pct": 100 * miss / size.where(size >= LEAST_MM),
        }.items():
            row[name], row[f"{name}_se"] = mean_of(values, group["unit"])
        row["rmse_mm"] **= 0.5
        row["rmse_mm_se"] /= max(2 * row["rmse_mm"], 1e-12)
        rows.append(row)
    return pd.DataFrame(rows)


def ranked(scores: pd.DataFrame, scored: pd.DataFrame) -> pd.DataFrame:
    """The scores with each model's rank by CRPS, and its gap to the best one's.

    A gap is within noise unless Student's t, paired by unit, rejects 0 at 5 %.
    """
    from scipy.special import stdtrit  # slow to import, and seldom needed

    each = {name: group.reset_index() for name, group in scored.groupby("model")}
    best = each[scores["model"][scores["crps_mm"].idxmin()]]
    gap, error = np.transpose(
        [mean_of(each[name]["crps_mm"] - best["crps_mm"], best["unit"]) for name in scores["model"]]
    )
    return scores.assign(
        rank=scores["crps_mm"].rank(method="first").astype(int),
        crps_gap_mm=gap,
        crps_gap_mm_se=error,
        within_noise=~(gap > stdtrit(best["unit"].nunique() - 1, 0.975) * error),
    )


def by_level(scored: pd.DataFrame, keys: list[str], levels: Sequence[float]) -> pd.DataFrame:
    rows = [
        (*labels, level, *mean_of(group[held_name(level)], group["unit"]))
        for labels, group in scored.groupby(keys, sort=False)
        for level in sorted(levels)
    ]
    return pd.DataFrame(rows, columns=[*keys, "level", "coverage", "coverage_se"])


def pit_shares(scored: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    rows = []
    for labels, group in scored.groupby(keys, sort=False):
        place = np.digitize(group["pit"], _PIT_EDGES[1:-1])
        for k in range(len(_PIT_EDGES) - 1):
            share = mean_of(pd.Series(place == k, group.index), group["unit"])
            rows.append((*labels, *_PIT_EDGES[k : k + 2], *share))
    return pd.DataFrame(rows, columns=[*keys, "pit_from", "pit_to", "share", "share_se"])
