"""Does 90 % mean 90 %? The whole study, or its parts: ranks, time, recipes, worlds, pooling."""

import sys

from benchmarks import pooling, ranks, wrong_worlds
from benchmarks.common import begin, workers

PARTS = {
    "ranks": ranks.of_default,
    "time": ranks.in_time,
    "recipes": ranks.of_other_recipes,
    "worlds": wrong_worlds.study,
    "pooling": pooling.study,
}

if __name__ == "__main__":
    begin()
    with workers() as pool:
        for name in [name for name in PARTS if name in sys.argv] or PARTS:
            PARTS[name](pool)
