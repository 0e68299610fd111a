"""Giving a public function the options of a question, as real keywords with their meanings."""

import functools
import inspect
import textwrap
import typing
from collections.abc import Callable
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from bayespeck.files import PathLike
from bayespeck.survey.columns import Quantity

LIST = "M,M,..."
SEVERAL = (LIST, "MM", "FRACTION")  # the `metavar`s of options that take several numbers
Options = ParamSpec("Options")
Function = TypeVar("Function", bound=Callable[..., Any])


class About(NamedTuple):
    """What an option means, what stands for its value in the help, and the numbers it may hold."""

    meaning: str
    metavar: str | None = None
    quantity: Quantity | None = None


def declared(question: Any) -> dict[str, About]:
    """The options of a question's class: its own first, and then those that it inherits."""
    return {
        name: typing.get_args(annotation)[1]
        for owner in question.__mro__
        for name, annotation in inspect.get_annotations(owner).items()
    }


def asks(
    question: Callable[Options, Any],
) -> Callable[[Callable[..., Any]], Callable[Options, Any]]:
    """Replace a function's last parameter, which takes such a question, by its options.

    They appear in its signature, and where its docstring says `{options}`.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        signature, keywords = inspect.signature(function), inspect.signature(question).parameters
        *first, _ = signature.parameters.values()
        options = [
            keywords[name].replace(annotation=typing.get_args(keywords[name].annotation)[0])
            for name in declared(question)
        ]
        public = signature.replace(parameters=[*first, *options])

        @functools.wraps(function)
        def ask(*arguments: Any, **named: Any) -> Any:
            given = public.bind(*arguments, **named).arguments
            leading = [given.pop(parameter.name) for parameter in first]
            return function(*leading, typing.cast(Any, question)(**given))

        lines = (f"{name}: {about.meaning}" for name, about in declared(question).items())
        listed = "\n    ".join(textwrap.fill(line, 92, subsequent_indent=" " * 8) for line in lines)
        ask.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{options}", listed)
        ask.__signature__ = public  # type: ignore[attr-defined]
        return ask

    return decorate


def method_asks(
    question: Callable[Options, Any],
) -> Callable[[Callable[..., Any]], Callable[Concatenate[Any, Options], Any]]:
    """`asks`, typed for a method."""
    return typing.cast(Any, asks(question))


def asks_after_path(
    question: Callable[Options, Any],
) -> Callable[[Callable[..., None]], Callable[Concatenate[Any, PathLike, Options], None]]:
    """`asks`, typed for a method that first takes a path."""
    return typing.cast(Any, asks(question))


def with_keywords_of(other: Callable[..., Any]) -> Callable[[Function], Function]:
    """Show another function's keywords in a signature, in place of the `**` that passes them on."""

    def decorate(function: Any) -> Any:
        signature, theirs = inspect.signature(function), inspect.signature(other).parameters
        passed_on = [keyword for keyword in theirs.values() if keyword.kind is keyword.KEYWORD_ONLY]
        *named, _ = signature.parameters.values()
        function.__signature__ = signature.replace(parameters=[*named, *passed_on])
        return function

    return decorate
