"""Bands and chances in SIMULATED worlds that break the model's assumptions.

The worlds share no code with the package. Each seed fits two regions of 50 sections, and predicts
new sections of them. Limits are multiples of the first region's median settlement.
"""

import tempfile
from concurrent.futures import Executor
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import bayespeck
from benchmarks.common import per_cent, print_table, replicates
from tests.worlds import World, share_held

SEEDS = range(1, 17)
TIMES = np.array([1.5, 2.5, 4.0])
_BASE = World(sections=(50, 50), depths=(15.0,))
_MEDIAN = 10 * 0.6 * np.pi * 3.1**2 / (np.sqrt(2 * np.pi) * 0.45 * 15)
_SPREAD = np.sqrt(0.35**2 + 0.15**2 - 2 * 0.4 * 0.35 * 0.15)
_NO_COLLAPSES = 'based_on = "peck"\ncollapses.share = [1e-12, 1e-11]'
WORLDS = {
    "Gaussian troughs, no collapses": _BASE,
    "peaked troughs": _BASE.but(peaked=True),
    "lopsided arrays": _BASE.but(offsets=(3, 8, 15, 24), centre_m=1.5),
    "5 % knocked studs": _BASE.but(outliers=0.05),
    "3 % collapse": _BASE.but(collapses=0.03),
    "3 % collapse, mostly centreline points": _BASE.but(
        collapses=0.03, kinds=("array", *["point"] * 4)
    ),
    "3 % collapse, fitted without collapses": _BASE.but(collapses=0.03),
}


def replicate(name: str, seed: int) -> dict[str, float]:
    world = WORLDS[name]
    with tempfile.TemporaryDirectory() as folder:
        (recipe := Path(folder, "plain.toml")).write_text(_NO_COLLAPSES)
        calibration = bayespeck.fit(
            world.survey(seed), model=recipe if "without" in name else "peck", seed=seed
        )
    fresh = world.but(sections=(300, 300), offsets=_BASE.offsets).survey(1000 + seed)
    asked = {"region": "simulated-0", "depth": 15, "diameter": 6.2, "offsets": 0}
    chances = calibration.predict(**asked, limits=_MEDIAN * TIMES).exceedance["probability"]
    return {
        "converged": calibration.convergence.converged,
        "held": share_held(calibration, fresh),
    } | dict(zip(TIMES, chances, strict=True))


def _row(executor: Executor | None, name: str) -> dict[str, object]:
    runs, share = pd.DataFrame(replicates(executor, replicate, SEEDS, name)), WORLDS[name].collapses
    usual, collapsed = (stats.lognorm.sf(TIMES, _SPREAD, scale=factor) for factor in (1, 5))
    true = (1 - share) * usual + share * collapsed
    return {
        "simulated world": name,
        "converged": f"{runs['converged'].sum()} of {len(runs)}",
        "90 % band": per_cent(runs["held"]),
    } | {
        f"exceeds {times:g} × median: said, true": f"{per_cent(runs[times], 2)}, {100 * chance:.2f}"
        for times, chance in zip(TIMES, true, strict=True)
    }


def study(executor: Executor | None) -> None:
    print_table(_row(executor, name) for name in WORLDS)
