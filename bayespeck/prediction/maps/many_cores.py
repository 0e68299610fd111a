"""Working through a map's many features or tiles, on several cores if that is worth starting."""

from collections.abc import Callable, Sequence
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
    return list(progress.bar(chain.from_iterable(pool(batches)), len(items), description))


def _batch(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    return list(map(work, items))
