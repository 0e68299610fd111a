"""Progress, which is shown on a terminal and never in a log."""

import sys
from collections.abc import Iterable
from typing import TypeVar

Item = TypeVar("Item")


def watched() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def say(text: str) -> None:
    if watched():
        print(text, file=sys.stderr, flush=True)


def bar(items: Iterable[Item], total: int, description: str) -> Iterable[Item]:
    """The same items, with a bar that shows how many have been taken, and the time left."""
    if not watched():
        return items
    from rich.console import Console
    from rich.progress import track

    return track(items, description, total, console=Console(stderr=True), transient=True)
