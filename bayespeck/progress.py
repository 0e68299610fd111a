"""Progress, which is shown on a terminal and never in a log."""

import sys


def watched() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def say(text: str) -> None:
    if watched():
        print(text, file=sys.stderr, flush=True)
