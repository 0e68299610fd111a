"""Refusing an option that takes one value and is given twice. Typer would keep the last."""

from typing import Any

from typer.core import TyperCommand

from bayespeck.errors import InputError
from bayespeck.wording.messages import Message


class OnceOnly(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        refuse_repeats(self.params, args)
        return super().parse_args(ctx, args)


def refuse_repeats(parameters: list[Any], arguments: list[str]) -> None:
    """Two spellings of one option, such as --table and --sheet, count as the same."""
    options = {
        spelling: option
        for option in parameters
        for spelling in (*option.opts, *option.secondary_opts)
        if spelling.startswith("-")
    }
    seen: dict[str, str] = {}
    words = iter(arguments)
    for word in words:
        spelling, equals, value = word.partition("=")
        if word == "--":
            return
        if (option := options.get(spelling)) is None:
            continue
        if not option.is_flag:
            word = f"{spelling} {value if equals else next(words, '')}"
        earlier = seen.get(option.name)
        if earlier and not option.multiple and not (option.is_flag and earlier == word):
            raise InputError(Message("option_given_twice", first=earlier, second=word))
        seen[option.name] = word
