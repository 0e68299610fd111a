"""The measured Nanchang readings, sampled three ways that should agree.

Beside the usual fit stand the path that a fit takes when our own compilation fails, and the plain
model of `pymc_model` under nutpie.
"""

import time
from unittest import mock

import numpy as np
import nutpie
import xarray as xr

import bayespeck
from bayespeck.inference.compiler import calling
from benchmarks.common import begin, print_table

DATA = "data/nanchang.csv"


def usual() -> xr.Dataset:
    return bayespeck.fit(DATA).posterior


def fallback() -> xr.Dataset:
    with mock.patch.object(calling, "Compiled", side_effect=NotImplementedError):
        return bayespeck.fit(DATA, seed=1).posterior


def plain_pymc() -> xr.Dataset:
    compiled = nutpie.compile_pymc_model(bayespeck.pymc_model(DATA))
    return nutpie.sample(compiled, chains=4, seed=1, target_accept=0.95, progress_bar=False)[
        "posterior"
    ]


def row(way: object, reference: xr.Dataset) -> dict[str, object]:
    start, posterior = time.perf_counter(), way()
    seconds, gaps = time.perf_counter() - start, []
    for name, draws in reference.items():
        theirs, own = (
            np.quantile(d, [0.25, 0.5, 0.75], axis=(0, 1)) for d in (draws, posterior[name])
        )
        gaps.append((np.abs(own - theirs) / np.ptp(theirs, axis=0)).max())
    return {
        "way": way.__name__.replace("_", " "),
        "seconds": f"{seconds:.0f}",
        "greatest gap in a quartile, of the range between them": f"{max(gaps):.2f}",
    }


if __name__ == "__main__":
    begin()
    long_run = bayespeck.fit(DATA, seed=2, draws=10_000).posterior
    print_table(row(way, long_run) for way in (usual, fallback, plain_pymc))
