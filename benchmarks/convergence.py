"""Does the default fit converge on hard surveys? All but Nanchang are simulated.

Each seed draws a new survey as well as new chains.
"""

from collections.abc import Callable

import pandas as pd

import bayespeck
from benchmarks.common import begin, print_table
from tests.worlds import HARD_CASES

SEEDS = range(1, 11)


def study(name: str, survey: Callable[[int], pd.DataFrame]) -> dict[str, object]:
    checks = [bayespeck.fit(survey(seed), seed=seed).convergence for seed in SEEDS]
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
    cases = {"Nanchang (measured)": lambda seed: pd.read_csv("data/nanchang.csv")}
    cases |= {name: world.survey for name, world in HARD_CASES.items()}
    print_table(study(name, survey) for name, survey in cases.items())
