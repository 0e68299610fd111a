"""The options that more than one command takes."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class Sign(StrEnum):
    positive = "positive"
    negative = "negative"


DataFiles = Annotated[
    list[Path], Argument(metavar="DATA...", help="CSV files of readings or summaries.")
]
Saved = Annotated[Path, Argument(metavar="CAL.nc", help="A calibration that `fit` wrote.")]
Down = Annotated[
    Sign | None,
    Option(help="The sign that means settlement. By default each file's troughs decide."),
]
Model = Annotated[
    str, Option(metavar="NAME|FILE", help="peck, corrected, or your own TOML recipe.")
]
Depth = Annotated[float | None, Option(metavar="M", help="Depth of the tunnel's axis, in m.")]
Diameter = Annotated[float | None, Option(metavar="M", help="Excavated diameter, in m.")]
Limits = Annotated[
    list[float] | None,
    Option("--limit", metavar="MM", help="A settlement limit, in mm. May be repeated."),
]
Level = Annotated[float, Option(help="The probability that each interval holds.")]
Seed = Annotated[int, Option(help="The same seed gives the same numbers.")]
AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]
