"""What bayespeck raises and warns with, and the phrases that its messages share."""

import difflib
import re
import warnings
from collections.abc import Iterable, Sequence

_MOST_LISTED = 10
_PASSWORD = re.compile(r"(\w\w:[/\\]+[^\s:/\\]*:)[^\n]*(?=@)|((?:password|pwd)=)[^\s&;]+", re.I)


class InputError(ValueError):
    """A file or an argument cannot be used. The message gives the place and the remedy."""

    def __init__(self, message: str = "") -> None:
        # A database's address may be given where a file is expected, and messages quote it.
        super().__init__(_PASSWORD.sub(r"\1\2***", message))


class BayespeckWarning(UserWarning):
    """A result was produced, but there is something to know before relying on it."""


def warn(messages: Iterable[str]) -> None:
    """Issue each as a warning, from the line that called the public function."""
    for message in messages:
        warnings.warn(message, BayespeckWarning, stacklevel=3)


def refuse(problems: Sequence[str], total: int | None = None) -> None:
    """Raise one error for all the problems, if there are any; `total` counts unlisted ones too."""
    if not problems:
        return
    lines = list(problems[:_MOST_LISTED])
    rest = (total or len(problems)) - len(lines)
    if rest:
        lines.append(f"... and {rest} more.")
    raise InputError("\n".join(lines))


def listing(items: Iterable[object]) -> str:
    """Join items with commas, cutting a long list short."""
    words = [str(item) for item in items]
    rest = len(words) - _MOST_LISTED
    return ", ".join(words[:_MOST_LISTED]) + (f" and {rest} more" if rest > 0 else "")


def no_effect(options: Iterable[str], reason: str) -> str:
    """The notice that these options were given for nothing."""
    return f"{listing(options)} had no effect: {reason}."


def counted(number: int, noun: str) -> str:
    """'1 section', '2 sections'."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def suggestion(name: str, known: Iterable[str], cutoff: float = 0.5) -> str:
    """' Did you mean ...?' with the known name nearest to `name`, or nothing if none is near."""
    folded = {option.casefold(): option for option in known}
    near = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=cutoff)
    return f" Did you mean '{folded[near[0]]}'?" if near else ""
