"""Under each paper's law, do simulated surveys give back their truth? Each seed is a new survey."""

from collections.abc import Iterator

import pandas as pd

from benchmarks.common import begin, print_table
from tests.grounds import TRUTH, WORLDS, LawWorld, ShieldWorld

SEEDS = range(1, 11)
CASES = WORLDS | {
    "friction, one depth": WORLDS["friction"].but(depths=(14.0,)),
    "pavement, one thickness": WORLDS["pavement"].but(depths=(14.0, 16.0), pavements=(0.7,)),
}


def study(name: str, world: LawWorld | ShieldWorld) -> Iterator[dict[str, object]]:
    truth, checks, tables = TRUTH[world.model], [], []
    for seed in SEEDS:
        calibration = world.fit(seed)
        checks.append(calibration.convergence)
        tables.append(calibration.summary().dropna(subset="region"))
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
            "set by the prior": rows["set_by_prior"].sum(),
        }


if __name__ == "__main__":
    begin()
    print_table(row for name, world in CASES.items() for row in study(name, world))
