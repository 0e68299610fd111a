"""On simulated surveys, is the truth recovered, and do 90 % bands hold 90 % of fresh readings?

Each seed draws a new survey. Half of its sections are fitted and the other half are the fresh
sections on known drives; those on new drives come from a further survey of the same regions.
"""

import numpy as np
import pandas as pd

import bayespeck
from benchmarks.common import begin, print_table
from tests.worlds import World, share_held

SEEDS = range(1, 13)
_BASE = World(depths=(12.0, 17.0, 23.0))
WORLDS = {
    "3 regions of 20 arrays, no drives": _BASE.but(sections=(20,) * 3),
    "6 regions of 24 arrays on 3 drives": _BASE.but(sections=(24,) * 6, drives=3),
    "3 regions of 30 on 2 drives, all kinds mixed": _BASE.but(
        sections=(30,) * 3, drives=2, kinds=("array", "point", "summary")
    ),
    "3 regions of 20 arrays, 5 % gross outliers": _BASE.but(sections=(20,) * 3, outliers=0.05),
    "2 regions of 40 centreline points": _BASE.but(sections=(40,) * 2, kinds=("point",)),
}


def replicate(world: World, seed: int) -> dict[str, float]:
    fitted, ahead = world.halves(seed)
    calibration = bayespeck.fit(fitted, seed=seed)
    regions = len(world.sections)
    elsewhere = world.but(sections=(150,) * regions, drives=150 * bool(world.drives))
    found = {
        "converged": calibration.convergence.converged,
        "new": share_held(calibration, elsewhere.survey(1000 + seed)),
        "known": share_held(calibration, ahead, known_drives=True) if world.drives else np.nan,
    }
    summary = calibration.summary().dropna(subset="region")
    for name in ("volume_loss_pct", "width_ratio"):
        rows, truth = summary[summary["name"] == name], np.array(getattr(world, name)[:regions])
        found[name] = np.mean((rows["lower"] <= truth) & (truth <= rows["upper"]))
        found[f"{name}_error"] = np.mean(np.abs(rows["median"] / truth - 1))
    return found


def study(name: str, world: World) -> dict[str, object]:
    runs = pd.DataFrame(replicate(world, seed) for seed in SEEDS)

    def percent(column: str) -> str:
        values = 100 * runs[column]
        return "" if values.isna().all() else f"{values.mean():.1f} ± {values.sem():.1f}"

    return {
        "simulated survey": name,
        "converged": f"{runs['converged'].sum()} of {len(runs)}",
        "readings held, new drive": percent("new"),
        "readings held, known drive": percent("known"),
        "true η held": percent("volume_loss_pct"),
        "true K held": percent("width_ratio"),
        "error in η": f"{100 * runs['volume_loss_pct_error'].mean():.0f}",
        "error in K": f"{100 * runs['width_ratio_error'].mean():.0f}",
    }


if __name__ == "__main__":
    begin()
    print_table(study(name, world) for name, world in WORLDS.items())
