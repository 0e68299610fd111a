"""What bayespeck raises and warns with."""

import inspect
import warnings
from collections.abc import Iterable, Sequence

from bayespeck.wording.messages import MOST_LISTED, Message, listing


class _Reported(Exception):
    """`message` is the record of what is wrong, and `kind` its name, which programs may test."""

    def __init__(self, message: str = "") -> None:
        self.message = message if isinstance(message, Message) else Message("text", text=message)
        fault = self.message
        while isinstance(inner := fault.values.get("message"), Message):  # past its file and row
            fault = inner
        self.kind = fault.kind
        super().__init__(self.message)


class InputError(_Reported, ValueError):
    """A file or an argument cannot be used. The message gives the place and the remedy.

    `kind` names the fault, and `message.worded("zh")` gives the message in Chinese.
    """


class BayespeckWarning(_Reported, UserWarning):
    """A result was produced, but there is something to know before relying on it.

    `kind` names the warning, and `message.worded("zh")` gives it in Chinese.
    """


def warn(messages: Iterable[str]) -> None:
    """Issue each as a warning, from the line of the user's code that led to it."""
    for message in messages:
        warnings.warn(BayespeckWarning(message), stacklevel=_outside_the_package())


def refuse(problems: Sequence[str], total: int | None = None) -> None:
    """Raise one error for all the problems, if there are any; `total` counts unlisted ones too."""
    if not problems:
        return
    lines = list(problems[:MOST_LISTED])
    if rest := (total or len(problems)) - len(lines):
        lines.append(Message("more_problems", count=rest))
    raise InputError(lines[0] if len(lines) == 1 else Message("problems", items=lines))


def no_effect(options: Iterable[str], reason: str) -> Message:
    """The notice that these options were given for nothing."""
    return Message("no_effect", options=listing(options), reason=reason)


def _outside_the_package() -> int:
    """The `stacklevel` for `warn` of the nearest caller that is not part of bayespeck."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    return level
