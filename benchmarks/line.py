"""Forecasts ahead of the face on SIMULATED lines, laid out as real ones are.

The lines share no code with the package. Name parts to run only those: ahead, convergence, route,
time.
"""

import sys
import tempfile
from concurrent.futures import Executor
from pathlib import Path

import numpy as np
import pandas as pd

import bayespeck
from bayespeck.model.hierarchy import as_troughs
from bayespeck.recipes.recipe_files import load_recipe
from bayespeck.validation import forecasts
from bayespeck.validation.validating import one_fold
from benchmarks.common import (
    begin,
    per_cent,
    per_cent_below,
    print_table,
    replicates,
    timed,
    workers,
)
from tests.lines import MACHINE, UNLIKE, Line
from tests.plain_model import plain

PREDICTORS = ["soil", *MACHINE]
DRIVES, KNOWN, AHEAD = 10, 50, 5  # sections of each drive: 480 m behind the face, and 48 m ahead
LINES = {"alike, and predictors matter": (Line(), 16), "neither": (UNLIKE, 8)}  # with the seeds
LAYOUTS = {
    "500 sections, with the five predictors": (Line(), PREDICTORS),
    "the same, with none": (Line(), []),
    "150 centreline points alone": (Line(150, arrays=False), []),
    "14 centreline points alone": (Line(14, 1, arrays=False), []),
}
PLAIN = "plain model"


def _forecast(line: Line, seed: int) -> pd.DataFrame:
    """By model: the share of the readings ahead that its band holds, its CRPS and its width."""
    table = line.but(sections=DRIVES * (KNOWN + AHEAD), drives=DRIVES).survey(seed)
    known = table["section"].str[-3:].astype(int) < KNOWN
    recipe, tables = load_recipe("peck"), []
    for name, model, predictors in (
        ("peck", recipe, PREDICTORS),
        (PLAIN, load_recipe(plain()), []),
    ):
        kept, held = (
            bayespeck.read_survey(table[rows], predictors=predictors) for rows in (known, ~known)
        )
        found, *_ = one_fold(
            kept, held, {name: model}, as_troughs(recipe), "ahead", [0.9], seed, 1000
        )
        tables += found
    scored = pd.concat(tables).assign(width=lambda rows: rows["upper"] - rows["lower"])
    return scored.groupby("model", sort=False)[
        [forecasts.held_name(0.9), "crps_mm", "width"]
    ].mean()


def ahead(executor: Executor) -> None:
    for name, (line, seeds) in LINES.items():
        runs = replicates(executor, _forecast, range(1, seeds + 1), line)
        held, crps, width = (pd.DataFrame([run.iloc[:, k] for run in runs]) for k in range(3))
        print_table(
            {
                "simulated line": name,
                "forecast": model,
                "held, %": per_cent(held[model]),
                "width, mm": f"{width[model].mean():.1f}",
                "CRPS, mm": f"{crps[model].mean():.2f}",
                "below the plain model's, %": per_cent_below(crps[model], crps[PLAIN]),
            }
            for model in crps
        )


def _converged(name: str, seed: int) -> object:
    line, predictors = LAYOUTS[name]
    return bayespeck.fit(line.survey(seed), predictors=predictors, seed=seed).convergence


def convergence(executor: Executor) -> None:
    runs = ((name, replicates(executor, _converged, range(101, 121), name)) for name in LAYOUTS)
    print_table(
        {
            "simulated line": name,
            "converged": f"{sum(c.converged for c in checks)} of {len(checks)}",
            "at the first attempt": sum(c.converged and c.attempts == 1 for c in checks),
            "most attempts": max(c.attempts for c in checks),
        }
        for name, checks in runs
    )


def route(_: Executor) -> None:
    """One kilometre of a new drive, 15 m deep, listed ever more finely."""
    calibration = bayespeck.fit(Line(200, predictors_matter=False).survey(1))

    def chances(step: int) -> dict[str, object]:
        sections = pd.DataFrame({"chainage_m": np.arange(0, 1000, step), "axis_depth_m": 15})
        found = calibration.predict(sections=sections, diameter=6.2, offsets=0, limits=[25, 40])
        rows = found.exceedance[["limit_mm", "probability"]].to_numpy()
        return {"listed every, m": step} | {
            f"exceeds {mm:g} mm, %": f"{100 * p:.1f}" for mm, p in rows
        }

    print_table(map(chances, (50, 10, 7, 2)))


def time(_: Executor) -> None:
    """Whole processes, in turn, on three lines of 500 sections."""
    named = [word for name in PREDICTORS for word in ("--predictor", name)]
    ways = {PLAIN: ["--model", plain()], "peck": [], "peck, with five predictors": named}
    with tempfile.TemporaryDirectory() as folder:
        data, rows = Path(folder, "simulated.csv"), []
        for seed in (1, 2, 3):
            Line().survey(seed).to_csv(data, index=False)
            fit = ["-m", "bayespeck", "fit", data, "--out", data.with_suffix(".nc")]
            rows.append(
                {"seed": seed} | {n: f"{timed(fit + more)[0]:.1f} s" for n, more in ways.items()}
            )
    print_table(rows)


if __name__ == "__main__":
    begin()
    parts = (ahead, convergence, route, time)
    with workers() as pool:
        for part in [part for part in parts if part.__name__ in sys.argv] or parts:
            part(pool)
