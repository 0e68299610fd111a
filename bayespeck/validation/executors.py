"""Where folds and studies run."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from typing import Any

from bayespeck.errors import InputError
from bayespeck.wording.messages import Message

_PATIENCE = 10  # seconds


def results(
    executor: Executor | None, work: Callable[..., Any], tasks: Iterable[tuple]
) -> Iterator[Any]:
    """Each task's result, in their order. With no executor, they run here, one after another."""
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
        raise InputError(Message("dask_not_installed")) from None
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(Message("no_scheduler", address=address, cause=error)) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise InputError(Message("no_workers", address=address)) from None
        try:
            yield client.get_executor(pure=False)
        except (KilledWorker, CancelledError, ImportError) as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(Message("cluster_failed", address=address, cause=cause)) from None
