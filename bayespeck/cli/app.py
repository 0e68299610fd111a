"""The program and its list of commands. Only the command that is run need be imported."""

from functools import cache
from pkgutil import resolve_name
from typing import Annotated

import typer
from typer import Option

import bayespeck
from bayespeck.cli.repeats import OnceOnly

# Each command's function, and its line in the list of commands.
COMMANDS = {
    "demo": (
        "starting:demo",
        "Run the whole job on the bundled measurements, and on simulated ones.",
    ),
    "check": ("checking:check", "Show how monitoring data is read, or what a calibration holds."),
    "fit": ("calibrating:fit", "Calibrate each region on its monitoring data."),
    "predict": (
        "predicting:predict",
        "Give settlement bands and the chance of exceeding limits, at a section or on a route.",
    ),
    "map": (
        "map_command:risk_map",
        "Put the risk on a map: contours, and the buildings and pipes that need a closer look.",
    ),
    "update": (
        "calibrating:update",
        "Score new readings against a calibration, add them, and fit again.",
    ),
    "compare": (
        "predicting:compare",
        "Compare the regions pair by pair, and for one and the same tunnel.",
    ),
    "validate": (
        "calibrating:validate",
        "Hold out sections, drives, regions, what lies ahead or later dates, and forecast them.",
    ),
    "report": ("reporting:report", "Write one page to hand on."),
    "trough": (
        "predicting:trough",
        "Calculate a recipe's formula with plain numbers: one curve, with no probability.",
    ),
    "models": ("starting:models", "List the recipes, or print one."),
    "simulate": ("starting:simulate", "Write a simulated survey, with its truth beside it."),
}


@cache
def program(runnable: tuple[str, ...] = tuple(COMMANDS)) -> typer.Typer:
    """The program, in which the commands that are not `runnable` are only listed."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_before_any_command)
    for name, (place, summary) in COMMANDS.items():
        function = resolve_name(f"bayespeck.cli.{place}") if name in runnable else lambda: None
        app.command(name, cls=OnceOnly, short_help=summary)(function)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"bayespeck {bayespeck.__version__}")
        raise typer.Exit


def _before_any_command(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Tunnelling settlement with stated probabilities. Start with `bayespeck demo`."""
