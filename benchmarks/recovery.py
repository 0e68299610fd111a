"""Under each paper's law, do simulated surveys give back their truth? Each seed is a new survey."""

from collections.abc import Iterator
from concurrent.futures import Executor

import pandas as pd

import bayespeck
from benchmarks.common import begin, print_table, replicates, workers
from tests.grounds import TRUTH, WORLDS, LawWorld, ShieldWorld
from tests.worlds import LATE_AT_THE_FACE, STAGED_CASES, StagedWorld

SEEDS = range(1, 11)
CASES = WORLDS | {
    "friction, one depth": WORLDS["friction"].but(depths=(14.0,)),
    "pavement, one thickness": WORLDS["pavement"].but(depths=(14.0, 16.0), pavements=(0.7,)),
    **{
        name: STAGED_CASES[name]
        for name in ("twin bores, final readings", "read as the face passes")
    },
    "read only at the face, where 30 % is reached": LATE_AT_THE_FACE,
}


def replicate(world: LawWorld | ShieldWorld | StagedWorld, seed: int) -> tuple:
    staged = isinstance(world, StagedWorld)
    calibration = bayespeck.fit(world.survey(seed)) if staged else world.fit(seed)
    return calibration.convergence, calibration.summary().dropna(subset="region")


def study(executor: Executor, name: str) -> Iterator[dict[str, object]]:
    world = CASES[name]
    checks, tables = zip(*replicates(executor, replicate, SEEDS, world), strict=True)
    if isinstance(world, StagedWorld):
        truth = {
            n: getattr(world, n) for n in ("volume_loss_pct", "second_factor", "face_fraction")
        }
        truth = {n: pair for n, pair in truth.items() if n in set(tables[0]["name"])}
    else:
        truth = TRUTH[world.model]
    found = pd.concat(tables)
    first = sum(check.converged and check.attempts == 1 for check in checks)
    for parameter, pair in truth.items():
        rows = found[found["name"] == parameter]
        true = rows["region"].map({f"simulated-{k}": value for k, value in enumerate(pair)})
        yield {
            "simulated survey": name,
            "converged (at the first attempt)": f"{sum(c.converged for c in checks)} ({first})",
            "parameter": parameter,
            "truth held": true.between(rows["lower"], rows["upper"]).sum(),
            "error, %": f"{100 * (rows['median'] / true - 1).abs().mean():.0f}",
            "median too low": (rows["median"] < true).sum(),
            "set by the prior": rows["set_by_prior"].sum(),
        }


if __name__ == "__main__":
    begin()
    with workers() as pool:
        print_table(row for name in CASES for row in study(pool, name))
