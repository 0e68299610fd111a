"""The entry point: errors and warnings as plain lines on standard error, and the exit status."""

import io
import sys
import warnings
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from bayespeck import BayespeckWarning, InputError
from bayespeck.cli.app import app
from bayespeck.wording.messages import Message, worded

BAD_INPUT = 2


def main(arguments: Sequence[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page may lack a name's letters
            stream.reconfigure(errors="backslashreplace")
    shown, lang = set(), _language(sys.argv[1:] if arguments is None else arguments)

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        text = message.message if isinstance(message, BayespeckWarning) else str(message)
        if text not in shown:
            shown.add(text)
            print(worded(Message("warning", text=text), lang), file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", BayespeckWarning)
        warnings.showwarning = show
        try:
            app(arguments, prog_name="bayespeck")
        except InputError as error:
            print(worded(Message("error", text=error.message), lang), file=sys.stderr)
            sys.exit(BAD_INPUT)


def _language(arguments: Sequence[str]) -> str:
    """The value of --lang, which is needed before the options are parsed, to word their faults."""
    words = [part for argument in arguments for part in argument.split("=")]
    return "zh" if ("--lang", "zh") in pairwise(words) else "en"
