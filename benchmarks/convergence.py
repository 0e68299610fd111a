"""Does the default fit converge on hard surveys? All but Nanchang are simulated.

Each seed draws a new survey as well as new chains.
"""

from concurrent.futures import Executor

import pandas as pd

import bayespeck
from benchmarks.common import begin, print_table, replicates, workers
from tests.worlds import HARD_CASES, STAGED_CASES

SEEDS = range(1, 11)
CASES = {"Nanchang (measured)": None} | HARD_CASES | STAGED_CASES


def replicate(name: str, seed: int) -> object:
    survey = CASES[name].survey(seed) if CASES[name] else pd.read_csv("data/nanchang.csv")
    return bayespeck.fit(survey, seed=seed).convergence


def study(executor: Executor, name: str) -> dict[str, object]:
    checks = replicates(executor, replicate, SEEDS[:5] if name in STAGED_CASES else SEEDS, name)
    return {
        "survey": name,
        "converged": f"{sum(c.converged for c in checks)} of {len(checks)}",
        "at the first attempt": sum(c.converged and c.attempts == 1 for c in checks),
        "worst R-hat": f"{max(c.max_rhat for c in checks):.4f}",
        "least ESS, bulk or tail": f"{min(min(c.min_ess, c.min_tail_ess) for c in checks):.0f}",
        "divergences": sum(c.divergences for c in checks),
        "unsettled sections": sum(len(c.unsettled_sections) for c in checks),
    }


if __name__ == "__main__":
    begin()
    with workers() as pool:
        print_table(study(pool, name) for name in CASES)
