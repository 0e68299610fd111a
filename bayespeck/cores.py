"""Threads on the cores that the user has. They suit work that lies in NumPy or in machine code."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Result = TypeVar("Result")
_MOST_THREADS = 4  # a fit has as many chains, and further threads of a route would only wait


def _count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


@contextmanager
def threads() -> Iterator[Executor]:
    """Work that has not begun is dropped at the end of the block, so Ctrl-C stops it at once."""
    pool = ThreadPoolExecutor(_count())
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def in_order(pool: Executor, jobs: Iterable[Callable[[], Result]]) -> Iterator[Result]:
    """The result of each job. Only a few are taken ahead, so memory does not grow with the jobs."""
    begun = deque[Future[Result]]()
    for job in jobs:
        begun.append(pool.submit(job))
        if len(begun) > _count():
            yield begun.popleft().result()
    while begun:
        yield begun.popleft().result()
