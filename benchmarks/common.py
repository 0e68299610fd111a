"""What the studies share."""

import os
import platform
import warnings
from collections.abc import Iterable, Mapping
from importlib.metadata import version

from bayespeck import BayespeckWarning


def begin() -> None:
    """Say what the figures were measured on, and silence the warnings meant for users."""
    warnings.simplefilter("ignore", BayespeckWarning)
    libraries = ", ".join(f"{name} {version(name)}" for name in ("pymc", "nutpie", "arviz"))
    print(f"Python {platform.python_version()}, {libraries}, {os.cpu_count()} cores\n")


def print_table(rows: Iterable[Mapping[str, object]]) -> None:
    """A Markdown table, each row printed as soon as it is known."""
    for number, row in enumerate(rows):
        if number == 0:
            print(f"| {' | '.join(row)} |\n|{'---|' * len(row)}")
        print(f"| {' | '.join(map(str, row.values()))} |", flush=True)
    print()
