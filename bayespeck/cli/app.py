"""The program and its list of commands."""

from typing import Annotated

import typer
from typer import Option

import bayespeck
from bayespeck.cli import calibrating, checking, map_command, predicting, reporting, starting
from bayespeck.cli.repeats import OnceOnly

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"bayespeck {bayespeck.__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Tunnelling settlement with stated probabilities. Start with `bayespeck demo`."""


for _command in (
    starting.demo,
    checking.check,
    calibrating.fit,
    predicting.predict,
    map_command.risk_map,
    calibrating.update,
    predicting.compare,
    calibrating.validate,
    reporting.report,
    predicting.trough,
    starting.models,
    starting.simulate,
):
    # Without a short_help of its own, the list of commands cuts a summary off.
    _name = _command.__name__.removeprefix("risk_")
    app.command(_name, cls=OnceOnly, short_help=(_command.__doc__ or "").splitlines()[0])(_command)
