"""The columns that a map's tables have in common, and working through many features at once."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

import numpy as np

from bayespeck import progress
from bayespeck.ground.arrays import Floats
from bayespeck.posterior.chances import Chances
from bayespeck.posterior.draws import BOUNDS, quantiles, tails
from bayespeck.prediction.maps.mapped import exceeds

Row = dict[str, Any]
Item, Result = TypeVar("Item"), TypeVar("Result")
_MOST_THREADS = 4  # more would only wait for each other


class Figures(NamedTuple):
    """How draws become columns: intervals hold `level`, and a design value is passed with `risk`."""

    level: float
    risk: float
    limits: list[float]
    chances: Chances

    def interval(self, name: str, draws: Floats) -> Row:
        (bounds,) = quantiles(np.sort(draws)[None], tails(self.level)).tolist()
        return {f"{name}_{bound}": value for bound, value in zip(BOUNDS, bounds, strict=True)}

    def chance(self, name: str, happens: Floats) -> Row:
        return dict(zip((name, f"{name}_error"), self.chances.of(happens), strict=True))

    def settlement(self, name: str, draws_mm: Floats) -> Row:
        """The interval, the design value, and the chance of exceeding each limit."""
        row = self.interval(name, draws_mm)
        row["design_settlement_mm"] = float(np.quantile(draws_mm, 1 - self.risk))
        for limit in self.limits:
            row |= self.chance(exceeds(limit), draws_mm > limit)
        return row


def each(work: Callable[[Item], Result], items: Sequence[Item], description: str) -> list[Result]:
    """The result for each item, in order. NumPy lets the threads use several cores."""
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        return list(progress.bar(pool.map(work, items), len(items), description))
    finally:
        pool.shutdown(cancel_futures=True)
