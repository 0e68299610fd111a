"""The entry point: errors and warnings as plain lines on standard error, and the exit status."""

import io
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from bayespeck import BayespeckWarning, InputError
from bayespeck.cli.app import app

BAD_INPUT = 2


def main(arguments: Sequence[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page may lack a name's letters
            stream.reconfigure(errors="backslashreplace")
    shown = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", BayespeckWarning)
        warnings.showwarning = show
        try:
            app(arguments, prog_name="bayespeck")
        except InputError as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(BAD_INPUT)
