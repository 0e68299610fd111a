"""The options of a map, declared once. Those that a route also has mean the same here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from bayespeck.files import PathLike
from bayespeck.importing.formats.opening import Data
from bayespeck.prediction.asking.question import (
    DEFAULT_RISK,
    RECIPE,
    CalibrationQuestion,
    Checked,
    Number,
    Numbers,
)
from bayespeck.prediction.asking.signatures import About, declared
from bayespeck.seeds import DEFAULT_SEED
from bayespeck.survey.checks import DEFAULT_LEVEL
from bayespeck.survey.columns import NUMERIC

_ON_A_ROUTE = declared(CalibrationQuestion)


def _for_blanks(column: str, metavar: str = "M") -> About:
    return About(f"Where {column} is blank: {NUMERIC[column].meaning}.", metavar, NUMERIC[column])


@dataclass(frozen=True, kw_only=True)
class MapQuestion(Checked):
    alignment: Annotated[
        Data,
        About("The bores, in driving order: a table, GeoJSON, LandXML, GIS file or DXF.", "FILE"),
    ]
    at: Annotated[Data | None, About("Single points, with a band for each.", "FILE")] = None
    buildings: Annotated[Data | None, About("Footprints, to screen for damage.", "FILE")] = None
    pipes: Annotated[Data | None, About("Pipes, to screen.", "FILE")] = None
    crs: Annotated[
        str | None, About("The coordinate system of layers that state none, as EPSG:4547.", "CODE")
    ] = None
    limits: Annotated[Numbers, _ON_A_ROUTE["limits"]] = ()
    risk: Annotated[float, _ON_A_ROUTE["risk"]] = DEFAULT_RISK
    level: Annotated[float, _ON_A_ROUTE["level"]] = DEFAULT_LEVEL
    parameters: Annotated[
        Mapping[str, float] | None,
        About('For a plain map with no probability: values such as {"volume_loss_pct": 1}.'),
    ] = None
    depth: Annotated[Number, _ON_A_ROUTE["depth"]] = None
    diameter: Annotated[Number, _ON_A_ROUTE["diameter"]] = None
    ground_level: Annotated[Number, _for_blanks("ground_level_m")] = None
    friction_angle: Annotated[Number, _ON_A_ROUTE["friction_angle"]] = None
    layers: Annotated[Data | None, _ON_A_ROUTE["layers"]] = None
    pavement: Annotated[Number, _ON_A_ROUTE["pavement"]] = None
    second_offset: Annotated[Number, _ON_A_ROUTE["second_offset"]] = None
    second_axis_depth: Annotated[Number, _ON_A_ROUTE["second_axis_depth"]] = None
    building_height: Annotated[Number, _for_blanks("height_m")] = None
    structure: Annotated[
        str | None, About("Where a building's structure is blank: masonry or frame.", "KIND")
    ] = None
    foundation_depth: Annotated[Number, _for_blanks("foundation_depth_m")] = None
    pipe_depth: Annotated[Number, _for_blanks("pipe_depth_m")] = None
    pipe_diameter: Annotated[Number, _for_blanks("pipe_diameter_m")] = None
    joint_spacing: Annotated[Number, _for_blanks("joint_spacing_m")] = None
    allowable_strain: Annotated[Number, _for_blanks("allowable_strain", "N")] = None
    allowable_rotation: Annotated[Number, _for_blanks("allowable_rotation_deg", "DEG")] = None
    allowable_opening: Annotated[Number, _for_blanks("allowable_opening_mm", "N")] = None
    columns: Annotated[Mapping[str, str] | None, _ON_A_ROUTE["columns"]] = None
    units: Annotated[Mapping[str, str] | None, _ON_A_ROUTE["units"]] = None
    encoding: Annotated[str | None, _ON_A_ROUTE["encoding"]] = None
    options: Annotated[PathLike | None, _ON_A_ROUTE["options"]] = None
    seed: Annotated[int, _ON_A_ROUTE["seed"]] = DEFAULT_SEED

    def for_the_bores(self) -> CalibrationQuestion:
        """The options that it shares with a route, whose sections are the bores' vertices."""
        shared = declared(type(self)).keys() & _ON_A_ROUTE.keys() - {"buildings"}
        return CalibrationQuestion(**{name: getattr(self, name) for name in shared})


@dataclass(frozen=True, kw_only=True)
class CalibrationMapQuestion(MapQuestion):
    region: Annotated[str | None, _ON_A_ROUTE["region"]] = None
    new_region: Annotated[bool, _ON_A_ROUTE["new_region"]] = False
    drive: Annotated[str | None, _ON_A_ROUTE["drive"]] = None
    given: Annotated[Mapping[str, float | str] | None, _ON_A_ROUTE["given"]] = None


@dataclass(frozen=True, kw_only=True)
class PriorsMapQuestion(MapQuestion):
    model: Annotated[PathLike | None, RECIPE] = None
