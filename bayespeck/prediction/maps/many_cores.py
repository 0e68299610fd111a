"""Working through a map's many features or tiles, on several cores if that is worth starting."""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import TypeVar

from joblib import Parallel, cpu_count, delayed

from bayespeck import progress

Item = TypeVar("Item")
Result = TypeVar("Result")
_WORTH_WORKERS, _BATCH = 6.0, 0.4  # seconds of work
_MOST_WORKERS = 8  # each takes about 250 MB
_IDLE_SECONDS = 30  # after which a worker ends


def each(
    work: Callable[[Item], Result], items: Sequence[Item], seconds: float, description: str
) -> list[Result]:
    """The result for each item, in order. An item takes roughly so many `seconds`.

    Threads would only wait for each other. Joblib's processes need no guard in a user's script.
    """
    workers = min(cpu_count(), _MOST_WORKERS)
    if workers == 1 or seconds * len(items) < _WORTH_WORKERS:
        return list(progress.bar(map(work, items), len(items), description))
    size = max(round(_BATCH / seconds), 1)
    batches = (delayed(_batch)(work, items[k : k + size]) for k in range(0, len(items), size))
    pool = Parallel(workers, return_as="generator", idle_worker_timeout=_IDLE_SECONDS)
    with _ctrl_c_ignored():
        results = pool(batches)  # this only starts the workers
    try:
        return list(progress.bar(chain.from_iterable(results), len(items), description))
    except KeyboardInterrupt as pressed:
        results.throw(pressed)  # Joblib then ends its workers, with no warning of wasted work
        raise


@contextmanager
def _ctrl_c_ignored() -> Iterator[None]:
    """Workers that start in this block leave Ctrl-C to us. They would each print a traceback."""
    before = signal.getsignal(signal.SIGINT)
    if before is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _batch(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    return list(map(work, items))
