"""The options that more than one command takes."""

import inspect
from collections.abc import Callable, Mapping
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bayespeck import errors, plot
from bayespeck.errors import InputError
from bayespeck.files import check_writable, picture_format
from bayespeck.prediction.tunnel import Ground, flag
from bayespeck.survey.columns import QUANTITIES, SITE_NAMES

Command = Callable[..., None]


class Language(StrEnum):
    en = "en"
    zh = "zh"


def _drawable(path: Path | None) -> Path | None:
    """Fail now, rather than after a long fit."""
    if path is not None:
        picture_format(path)
        check_writable(path)
    return path


def draw(result: object, path: Path | None, lang: Language) -> None:
    if path is not None:
        plot(result, path=path, lang=lang.value)
    elif lang != Language.en:
        no_effect(["--lang"], "it is the language of a plot, and no --plot was given")


def no_effect(flags: list[str], reason: str) -> None:
    """Warn that these options were given for nothing, if there are any."""
    if flags:
        errors.warn([errors.no_effect(flags, reason)])


Layers = Annotated[
    str | None,
    Option(
        metavar="FILE", help="A table of thickness_m and friction_angle_deg, from the top down."
    ),
]
Model = Annotated[
    str, Option(metavar="NAME|FILE", help="A recipe that `models` lists, or your own TOML file.")
]
Depth = Annotated[float | None, Option(metavar="M", help="Depth of the tunnel's axis, in m.")]
Diameter = Annotated[float | None, Option(metavar="M", help="Excavated diameter, in m.")]
Offsets = Annotated[
    str | None, Option(metavar="M,M,...", help="Distances from the axis, as --offsets=-8,0,8.")
]
PointDepth = Annotated[
    float, Option(metavar="M", help="Depth of a pipe or a foundation, down to the crown.")
]
FaceDistance = Annotated[
    float | None,
    Option(metavar="M", help="How far the section is ahead of the face; negative behind it."),
]
Along = Annotated[
    str | None,
    Option(metavar="M,M,...", help="Distances ahead of the face, as --along=10,0,-15."),
]
Limits = Annotated[
    list[float] | None,
    Option("--limit", metavar="MM", help="A settlement limit, in mm. May be repeated."),
]
Level = Annotated[float, Option(help="The probability that each interval holds.")]
By = Annotated[str, Option(metavar="section|drive|region", help="What is held out, whole.")]
Lang = Annotated[Language, Option(help="The language of plots and reports.")]
Plot = Annotated[
    Path | None,
    Option(metavar="FILE", callback=_drawable, help="Also draw it, as .png, .svg or .pdf."),
]
Saved = Annotated[Path, Argument(metavar="CAL.nc", help="A calibration that `fit` wrote.")]
Region = Annotated[str | None, Option(help="May be left out where there is only one.")]
NewRegion = Annotated[
    bool, Option("--new-region", help="A region with no data. On a route, any that is not known.")
]
Drive = Annotated[str | None, Option(help="A monitored drive. Leave out for a new one.")]
Sections = Annotated[
    str | None, Option(metavar="FILE", help="A table of planned sections, for a whole route.")
]
Buildings = Annotated[
    str | None, Option(metavar="FILE", help="A table of walls, to screen for damage.")
]
HeaveLimits = Annotated[
    list[float] | None,
    Option("--heave-limit", metavar="MM", help="With a shield, a heave limit. May be repeated."),
]
Draws = Annotated[int, Option(help="Draws in each chain, at the first attempt.")]
Seed = Annotated[int, Option(help="The same seed gives the same numbers.")]
AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]


def with_ground(command: Command) -> Command:
    """Replace a command's `**ground` by an option for each thing that a recipe may need."""
    return with_options(command, ground_options())


def ground_options() -> dict[str, object]:
    ground: dict[str, object] = dict.fromkeys(Ground.__annotations__, Layers)
    for name in ground:
        if name in SITE_NAMES:
            meaning = QUANTITIES[SITE_NAMES[name][0]].meaning
            when = "For twin bores" if name.startswith("second") else "If the recipe needs it"
            described = Option(flag(name), metavar="N", help=f"{when}: {meaning}.")
            ground[name] = Annotated[float | None, described]
    return ground


def with_options(command: Command, options: Mapping[str, object]) -> Command:
    """Replace a command's last parameter, which takes any keyword, by these options."""
    signature = inspect.signature(command)
    *own, _ = signature.parameters.values()
    for name, option in options.items():
        own.append(inspect.Parameter(name, own[-1].kind, default=None, annotation=option))
    command.__signature__ = signature.replace(parameters=own)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    return command


def listed(option: str, text: str | None) -> list[float] | None:
    """The numbers of an option such as --offsets."""
    if text is None:
        return None
    try:
        return [float(part) for part in text.replace("，", ",").replace("−", "-").split(",")]
    except ValueError:
        raise InputError(
            f"{option} is '{text}'. List numbers with commas, as in {option}=-8,0,8."
        ) from None
