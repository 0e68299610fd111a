"""What the studies share."""

import argparse
import math
import multiprocessing
import os
import platform
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from importlib.metadata import version

import pandas as pd

from bayespeck import BayespeckWarning
from bayespeck.validation.executors import on_dask, results

IMPORT = ["-c", "import xarray, scipy.stats"]  # a yardstick for the machine


def begin() -> None:
    """Say what the figures were measured on, and silence the warnings meant for users."""
    warnings.simplefilter("ignore", BayespeckWarning)
    libraries = ", ".join(f"{name} {version(name)}" for name in ("pymc", "nutpie", "llvmlite"))
    print(f"Python {platform.python_version()}, {libraries}, {os.cpu_count()} cores\n")


@contextmanager
def workers() -> Iterator[Executor]:
    """The Dask cluster that --scheduler names, or else a process for each core."""
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--scheduler", metavar="ADDRESS")
    with on_dask(parser.parse_known_args()[0].scheduler) as cluster:
        if cluster:
            yield cluster
            return
        with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
            yield pool


def replicates(executor: Executor | None, work: Callable, seeds: Iterable[int], *given) -> list:
    """`work(*given, seed)` for each seed, on any executor."""
    return list(results(executor, _quietly, ((work, *given, seed) for seed in seeds)))


def _quietly(work: Callable, *given: object) -> object:
    warnings.simplefilter("ignore", BayespeckWarning)
    return work(*given)


def per_cent(values: Iterable[float], decimals: int = 1) -> str:
    """Their mean and its standard error."""
    values = 100 * pd.Series(values, dtype=float).dropna()
    return f"{values.mean():.{decimals}f} ± {values.sem():.{decimals}f}" if len(values) else ""


def per_cent_below(scores: pd.Series, others: pd.Series) -> str:
    """How far the mean of the `scores` is below that of the `others`, with a ratio's error."""
    ratio = scores.mean() / others.mean()
    return per_cent(1 - ratio - (scores - ratio * others) / others.mean())


def timed(
    command: list, limit: float | None = None, **environment: str
) -> tuple[float, float, str]:
    """A whole process's seconds (NaN past the `limit`), peak memory in MB, and output.

    The memory is the largest process's. Linux never reports less than the caller's own peak.
    """
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, command)],
            stdout=out,
            stderr=err,
            env=os.environ | environment,
            start_new_session=True,
        )
        alarm = threading.Timer(limit or 1e6, os.killpg, (process.pid, signal.SIGKILL))
        alarm.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        alarm.cancel()
        out.seek(0), err.seek(0)
        if status and not (limit and seconds >= limit):
            raise RuntimeError(f"{command} failed:\n{err.read()[-2000:]}")
        return math.nan if status else seconds, usage.ru_maxrss / 1024, out.read()


def print_table(rows: Iterable[Mapping[str, object]]) -> None:
    """A Markdown table, each row printed as soon as it is known."""
    for number, row in enumerate(rows):
        if number == 0:
            print(f"| {' | '.join(row)} |\n|{'---|' * len(row)}")
        print(f"| {' | '.join(map(str, row.values()))} |", flush=True)
    print()
