"""Where folds and studies run."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from typing import Any

from bayespeck.errors import InputError

_PATIENCE = 10  # seconds


def results(
    executor: Executor | None, work: Callable[..., Any], tasks: Iterable[tuple]
) -> Iterator[Any]:
    """In the order of the tasks. With no executor, they run here, one after another."""
    if executor is None:
        yield from (work(*task) for task in tasks)
        return
    futures = [executor.submit(work, *task) for task in tasks]
    try:
        yield from (future.result() for future in futures)
    finally:
        for future in futures:
            future.cancel()


@contextmanager
def on_dask(address: str | None) -> Iterator[Executor | None]:
    """The workers of the scheduler at that address; or None if there is no address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In the folder of bayespeck, run: pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at '{address}' ({error}). "
            "Give its address as in tcp://HOST:8786, or leave it out."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise InputError(f"the scheduler at {address} has no workers. Start some.") from None
        try:
            yield client.get_executor(pure=False)
        except (KilledWorker, CancelledError, ImportError) as error:
            raise InputError(
                f"the cluster at {address} did not finish ({type(error).__name__}: {error}). Check "
                "that every worker has this version of bayespeck, and enough memory."
            ) from None
