"""Stored draws as plain arrays, and the intervals that summarise them."""

import numpy as np
import xarray as xr

from bayespeck.ground.arrays import Array

BOUNDS = ("lower", "median", "upper")


def flat(posterior: xr.Dataset, repeats: int = 1, **members: int) -> dict[str, Array]:
    """One vector for each quantity above the regions, and for those of the members named by place.

    `repeats` copies the draws, so that each can be the parent of several simulated sections.
    """
    chosen = posterior.isel(members)
    return {
        str(name): np.tile(values.transpose("chain", "draw").to_numpy().ravel(), repeats).astype(
            float
        )
        for name, values in chosen.items()
        if values.ndim == 2
    }


def interval(draws: Array, level: float) -> dict[str, float]:
    """The median, and the equal-tailed interval that holds `level` of the draws."""
    return dict(zip(BOUNDS, np.quantile(draws, tails(level)).tolist(), strict=True))


def tails(level: float) -> list[float]:
    """The share of the draws below each of the `BOUNDS`."""
    return [(1 - level) / 2, 0.5, (1 + level) / 2]


def quantiles(ordered: Array, shares: list[float]) -> Array:
    """(rows, shares), of rows that are sorted already. Sorting is faster than `np.quantile`."""
    below, part = np.divmod(np.multiply(shares, ordered.shape[1] - 1), 1)
    low, high = (ordered[:, index.astype(int)] for index in (below, below + (part > 0)))
    return low + part * (high - low)
