"""Bands and chances in SIMULATED worlds that break the model's assumptions.

The worlds share no code with the package. Each seed fits two regions of 50 sections, and predicts
new sections of them. Limits are multiples of the first region's median settlement.
"""

from concurrent.futures import Executor

import numpy as np
import pandas as pd
from scipy import stats

import bayespeck
from bayespeck.validation import forecasts
from benchmarks.common import per_cent, print_table, replicates
from tests.plain_model import plain
from tests.worlds import World

SEEDS = range(1, 17)
MORE_SEEDS = range(1, 65)  # the first 16 happen to hold only 2.3 collapses in 100 sections
TIMES = np.array([1.5, 2.5, 4.0])
_BASE = World(sections=(50, 50), depths=(15.0,))
_MEDIAN = 10 * 0.6 * np.pi * 3.1**2 / (np.sqrt(2 * np.pi) * 0.45 * 15)
_SPREAD = np.sqrt(0.35**2 + 0.15**2 - 2 * 0.4 * 0.35 * 0.15)
_BESIDE_PLAIN = ("Gaussian troughs, no collapses", "peaked troughs", "3 % collapse")
WORLDS = {
    "Gaussian troughs, no collapses": _BASE,
    "peaked troughs": _BASE.but(peaked=True),
    "cusped troughs": _BASE.but(cusped=True),
    "lopsided arrays": _BASE.but(offsets=(3, 8, 15, 24), centre_m=1.5),
    "5 % knocked studs": _BASE.but(outliers=0.05),
    "3 % collapse": _BASE.but(collapses=0.03),
    "3 % collapse, mostly centreline points": _BASE.but(
        collapses=0.03, kinds=("array", *["point"] * 4)
    ),
    "6 % collapse, by 3 times": _BASE.but(collapses=0.06, collapse_times=3),
}


def replicate(name: str, is_plain: bool, seed: int) -> dict[str, float]:
    world = WORLDS[name]
    calibration = bayespeck.fit(
        world.survey(seed), model=plain() if is_plain else "peck", seed=seed
    )
    fresh = world.but(sections=(150, 150), offsets=_BASE.offsets).survey(1000 + seed)
    fresh["section"] = "new " + fresh["section"]
    asked = {"region": "simulated-0", "depth": 15, "diameter": 6.2, "offsets": 0}
    chances = calibration.predict(**asked, limits=_MEDIAN * TIMES).exceedance["probability"]
    scored = forecasts.ours(calibration, bayespeck.read_survey(fresh, down="positive"), [0.9], seed)
    return {
        "converged": calibration.convergence.converged,
        "held": scored[forecasts.held_name(0.9)].mean(),
        "crps": scored["crps_mm"].mean(),
    } | dict(zip(TIMES, chances, strict=True))


def _row(executor: Executor | None, name: str, is_plain: bool) -> dict[str, object]:
    seeds = MORE_SEEDS if name == "3 % collapse" and not is_plain else SEEDS
    runs = pd.DataFrame(replicates(executor, replicate, seeds, name, is_plain))
    share, times = WORLDS[name].collapses, WORLDS[name].collapse_times
    usual, collapsed = (stats.lognorm.sf(TIMES, _SPREAD, scale=factor) for factor in (1, times))
    true = (1 - share) * usual + share * collapsed
    return {
        "simulated world": name + ", plain model" * is_plain,
        "converged": f"{runs['converged'].sum()} of {len(runs)}",
        "90 % band": per_cent(runs["held"]),
        "CRPS, mm": f"{runs['crps'].mean():.3f}",
    } | {
        f"exceeds {times:g} × median: said, true": f"{per_cent(runs[times], 2)}, {100 * chance:.2f}"
        for times, chance in zip(TIMES, true, strict=True)
    }


def study(executor: Executor | None) -> None:
    print_table(
        _row(executor, name, is_plain)
        for name in WORLDS
        for is_plain in (False, True)[: 1 + (name in _BESIDE_PLAIN)]
    )
