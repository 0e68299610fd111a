"""The columns of a survey, and the values that each may hold."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import numpy.typing as npt

from bayespeck.wording.messages import Message


@dataclass(frozen=True)
class Quantity:
    """A numeric column. Its bounds are wide: they catch wrong units, not unusual tunnels."""

    lowest: float
    highest: float
    meaning: str

    def allows(self, values: npt.ArrayLike) -> npt.NDArray[np.bool_]:
        numbers = np.asarray(values)
        return (numbers >= self.lowest) & (numbers <= self.highest)

    @property
    def rule(self) -> Message:
        return Message(
            "quantity_bounds", meaning=self.meaning, lowest=self.lowest, highest=self.highest
        )


SECTION_KEY = ["region", "drive", "section"]
LABELS = [*SECTION_KEY, "point"]
ALONG = ["section", "chainage_m", "ring"]  # any of which tells one section from the next
READING = ["offset_m", "settlement_mm"]
WHERE = ["point_depth_m", "face_distance_m"]  # blank means at the surface, and final
STATE = [*WHERE, "with_second"]  # which is 1 if a reading includes a second bore, else blank
# The days since the (last) face passed, and on a reading over two bores since the first did. Before
# the face arrives they are negative, or 0 if its distance is known. Blank is not known.
DAYS, FIRST_DAYS = TIMING = ["days_since_face", "days_since_first_face"]
MOMENT = ["face_distance_m", DAYS, "with_second", FIRST_DAYS]
# The moment of a stud's zero, if the face had moved it by then. Here with_second is 0 or 1.
ZERO = [f"zero_{column}" for column in MOMENT]
ZEROED_LATE = "zero_with_second"  # which is blank for any other stud
PASSED = ["passed_date", "second_passed_date"]  # when each bore's face passed a section
PRESSURES = ["face_pressure_kpa", "grout_pressure_kpa"]  # they may change between readings
GEOMETRY = ["axis_depth_m", "diameter_m"]
SHIELD = [
    "gradient_deg",
    "shield_length_m",
    "grout_width_m",
    "poisson_ratio",
    "k0",
    "compression_modulus_mpa",
]
GROUND = ["friction_angle_deg", "pavement_m", *SHIELD]
LAYER = ["thickness_m", "friction_angle_deg"]
# What a summary may state, each with the columns for its lower and upper bound.
BOUNDED_BY = {
    "max_settlement_mm": ("max_settlement_lower_mm", "max_settlement_upper_mm"),
    "trough_width_m": ("trough_width_lower_m", "trough_width_upper_m"),
    "width_ratio": ("width_ratio_lower", "width_ratio_upper"),
    "volume_loss_pct": ("volume_loss_lower_pct", "volume_loss_upper_pct"),
}
BOUND_OF = {bound: column for column, bounds in BOUNDED_BY.items() for bound in bounds}
SUMMARY = [*BOUNDED_BY, *BOUND_OF]
TUNNEL = [*GEOMETRY, "cover_m", "radius_m"]
LEVELS = ["ground_level_m", "axis_level_m", "crown_level_m"]  # which give the depth
SECOND_BORE = ["second_offset_m", "second_axis_depth_m"]
LIMITS = ["limit_mm", "rate_limit_mm_per_day", "heave_limit_mm"]
BEHIND = "behind_face_m"  # read as face_distance_m, with its sign turned over
WHEN = ["date", "face_distance_m", BEHIND, DAYS]  # any of which tells a stud's readings apart
PROPERTIES = [
    *TUNNEL,
    *SUMMARY,
    *GROUND,
    *SECOND_BORE,
    "chainage_m",
    *PASSED,
    *LIMITS,
]  # of a section
TOTALS = ["settlement_mm", "level_m"]
CHANGES = ["change_mm", "rate_mm_d"]
MOVEMENT = [*TOTALS, "initial_level_m", *CHANGES]
MEASURED = [*TOTALS, *SUMMARY]
ONLY_REGION = "all"
SAME_M = 0.011  # two spellings of one length, each rounded to a centimetre
# Columns that mean something only in a table of buildings, a log of progress or a map's layers.
WALL = ["building", "start_offset_m", "end_offset_m", "height_m"]
STIFFNESS = ["structure", "stiffness_ratio"]  # a wall needs one of them
GRID, DEGREES = ["easting_m", "northing_m"], ["longitude_deg", "latitude_deg"]
X_AND_Y = ["x_m", "y_m"]  # read only to ask which is which
COORDINATES = [*GRID, *DEGREES, *X_AND_Y]
BUILDING = ["height_m", *STIFFNESS, "foundation_depth_m"]
ALLOWABLE = ["allowable_strain", "allowable_rotation_deg", "allowable_opening_mm"]
PIPE = ["pipe_depth_m", "pipe_diameter_m", "joint_spacing_m", *ALLOWABLE]
# The kinds of a map's layers, each with the column that names its features.
NAMED_BY = {"alignments": "bore", "places": "point", "footprints": "building", "pipes": "pipe"}
ONLY_FOR = {
    "progress": ["bore"],
    "buildings": [*WALL, *STIFFNESS, "foundation_depth_m"],
    "pipes": ["pipe", *PIPE, *COORDINATES],
}
# All that is read from such a table. Any other column of it is named as not used.
_PLACE = [*SECTION_KEY, "chainage_m"]
READ_FOR = {
    "sections": [
        *_PLACE,
        *TUNNEL,
        *LEVELS,
        *GROUND,
        *SECOND_BORE,
        *PRESSURES,
        *WHERE,
        BEHIND,
        "limit_mm",
    ],
    "logs": ["region", "drive", "chainage_m"],
    "progress": ["region", "drive", "bore", "date", "time", "chainage_m", "ring"],
    "buildings": [*_PLACE, *ONLY_FOR["buildings"], "point_depth_m"],
    "alignments": [
        *("bore", "region", "drive", "chainage_m", "limit_mm"),
        *(*COORDINATES, *TUNNEL, *LEVELS, *GROUND, *SECOND_BORE),
    ],
    "places": ["point", *COORDINATES, "point_depth_m", "limit_mm"],
    "footprints": ["building", *COORDINATES, *BUILDING, "limit_mm"],
    "pipes": [*ONLY_FOR["pipes"], "limit_mm"],
}
# A ring may name a section, and AGS4 tells two instruments at one point apart by their MONG_ID.
TEXTS = [*LABELS, "building", "structure", "ring", "mong_id", "bore", "pipe", "not_final"]

# A predictor is a further column of the sections. It bears this mark before the user's own name.
PREDICTOR = "predictor:"
RING = f"{PREDICTOR}#ring"  # read as predictors are, but only to join a log by ring

# The columns of a survey's three tables.
SECTION_TABLE = [
    *SECTION_KEY,
    *GEOMETRY,
    *SUMMARY,
    *GROUND,
    *SECOND_BORE,
    "chainage_m",
    *PASSED,
    *LIMITS,
]
READING_TABLE = [*LABELS, *READING, *STATE, *PRESSURES, "date", *TIMING, *ZERO]
SURVEYED_TABLE = [*LABELS, *READING, "point_depth_m", "date", "rate_mm_d", *LIMITS]
LAYER_TABLE = [*SECTION_KEY, *LAYER]

QUANTITIES = {
    "offset_m": Quantity(-500, 500, "the distance from the tunnel's axis in metres"),
    "settlement_mm": Quantity(-5000, 5000, "a movement in millimetres (blank for no reading)"),
    "axis_depth_m": Quantity(0.1, 500, "the depth of the axis below the surface in metres"),
    "cover_m": Quantity(0, 500, "the ground above the crown in metres"),
    "diameter_m": Quantity(0.1, 30, "the excavated diameter in metres"),
    "radius_m": Quantity(0.05, 15, "the excavated radius in metres"),
    "max_settlement_mm": Quantity(-5000, 5000, "the trough's depth in millimetres"),
    "trough_width_m": Quantity(0.05, 500, "i, from the centre to the inflection in metres"),
    "width_ratio": Quantity(0.02, 5, "K, the trough width over the axis depth"),
    "volume_loss_pct": Quantity(0.001, 50, "the volume loss in per cent"),
    "point_depth_m": Quantity(0, 500, "the point's depth below the surface in metres"),
    "face_distance_m": Quantity(-1e4, 1e4, "the distance ahead of the face in metres"),
    "friction_angle_deg": Quantity(0, 60, "the soil's friction angle in degrees"),
    "pavement_m": Quantity(0, 10, "the pavement's thickness in metres"),
    "gradient_deg": Quantity(-45, 45, "the drive's slope in degrees, positive uphill"),
    "shield_length_m": Quantity(0.5, 50, "the distance from the face to the tail in metres"),
    "grout_width_m": Quantity(0.1, 20, "the length under grout pressure in metres"),
    "poisson_ratio": Quantity(0, 0.5, "the soil's Poisson's ratio"),
    "k0": Quantity(0, 4, "the coefficient of earth pressure at rest"),
    "compression_modulus_mpa": Quantity(0.1, 500, "the soil's compression modulus Es in MPa"),
    "face_pressure_kpa": Quantity(-1000, 1000, "the face pressure above the ground's own in kPa"),
    "grout_pressure_kpa": Quantity(-1000, 1000, "the grout pressure above the ground's own in kPa"),
    "second_offset_m": Quantity(-500, 500, "the second bore's offset from the first in metres"),
    "second_axis_depth_m": Quantity(0.1, 500, "the depth of the second bore's axis in metres"),
}

# Every column that a reader takes in.
NUMERIC = QUANTITIES | {
    "thickness_m": Quantity(0.001, 500, "the layer's thickness in metres"),
    "chainage_m": Quantity(-1e7, 1e7, "the distance along the line in metres"),
    "level_m": Quantity(-1000, 9000, "the point's level in metres"),
    "initial_level_m": Quantity(-1000, 9000, "the point's first level in metres"),
    "ground_level_m": Quantity(-1000, 9000, "the level of the ground above the axis in metres"),
    "axis_level_m": Quantity(-1000, 9000, "the level of the tunnel's axis in metres"),
    "crown_level_m": Quantity(-1000, 9000, "the level of the tunnel's crown in metres"),
    "change_mm": Quantity(-5000, 5000, "the movement since the last reading in millimetres"),
    "rate_mm_d": Quantity(-5000, 5000, "the movement in millimetres a day"),
    "limit_mm": Quantity(-5000, 5000, "the section's settlement limit in millimetres"),
    "rate_limit_mm_per_day": Quantity(-500, 500, "the limit on movement in millimetres a day"),
    "heave_limit_mm": Quantity(-5000, 5000, "the limit on heave in millimetres"),
    BEHIND: Quantity(-1e4, 1e4, "the distance behind the face in metres"),
    DAYS: Quantity(-1000, 10_000, "the days since the face passed"),
    **{
        bound: replace(QUANTITIES[column], lowest=min(QUANTITIES[column].lowest, 0))
        for bound, column in BOUND_OF.items()
    },
    "start_offset_m": Quantity(-500, 500, "the offset of one end of the wall in metres"),
    "end_offset_m": Quantity(-500, 500, "the offset of the wall's other end in metres"),
    "height_m": Quantity(0.5, 300, "the wall's height above its foundation in metres"),
    "foundation_depth_m": Quantity(0, 500, "the foundation's depth below the surface in metres"),
    "stiffness_ratio": Quantity(0.1, 100, "the wall's E/G, such as 2.6 for masonry"),
    **dict.fromkeys((*GRID, *X_AND_Y), Quantity(-1e8, 1e8, "a coordinate in metres")),
    "longitude_deg": Quantity(-180, 180, "the longitude in decimal degrees"),
    "latitude_deg": Quantity(-90, 90, "the latitude in decimal degrees"),
    "pipe_depth_m": Quantity(0, 500, "the depth of the pipe's axis below the surface in metres"),
    "pipe_diameter_m": Quantity(0.01, 12, "the pipe's outer diameter in metres"),
    "joint_spacing_m": Quantity(0.3, 30, "the distance between the pipe's joints in metres"),
    "allowable_strain": Quantity(1e-6, 0.009, "a pure number, such as 0.0001 for 100 microstrain"),
    "allowable_rotation_deg": Quantity(0.001, 20, "the rotation allowed at a joint in degrees"),
    "allowable_opening_mm": Quantity(0.05, 500, "the opening allowed at a joint in millimetres"),
}
READ = [*TEXTS, *NUMERIC, "date", "time", "unit", "down", *PASSED]


def predictor_columns(columns: Iterable[object]) -> list[str]:
    """Those of a table's columns that are predictors. Each holds numbers, or names of classes."""
    return [column for column in map(str, columns) if column.startswith(PREDICTOR)]


def holds_classes(values: Iterable[object]) -> bool:
    """Whether a predictor's values are names of classes, rather than numbers or only blanks."""
    return any(isinstance(value, str) for value in values)


def predictor_name(column: str) -> str:
    """The user's own name for a predictor's column."""
    return column.removeprefix(PREDICTOR)


def own_unit(column: str) -> str:
    """The unit that ends a column's name, such as "mm"; or "" if it has none."""
    if column in ("rate_mm_d", "rate_limit_mm_per_day"):
        return "mm/d"
    suffix = column.rpartition("_")[2]
    return suffix if suffix in ("m", "mm", "pct", "deg", "kpa", "mpa") else ""


# What a recipe may need of a site: its name in the formulas, its column, and the factor to
# metres, radians or kPa. A question takes each by the column's name without its unit.
SITE_NAMES = {
    "axis_depth": ("axis_depth_m", 1.0),
    "radius": ("diameter_m", 0.5),
    "friction_angle": ("friction_angle_deg", np.pi / 180),
    "pavement": ("pavement_m", 1.0),
    "gradient": ("gradient_deg", np.pi / 180),
    "shield_length": ("shield_length_m", 1.0),
    "grout_width": ("grout_width_m", 1.0),
    "poisson_ratio": ("poisson_ratio", 1.0),
    "k0": ("k0", 1.0),
    "compression_modulus": ("compression_modulus_mpa", 1000.0),
    "face_pressure": ("face_pressure_kpa", 1.0),
    "grout_pressure": ("grout_pressure_kpa", 1.0),
    "second_offset": ("second_offset_m", 1.0),
    "second_axis_depth": ("second_axis_depth_m", 1.0),
}


def spoken(column: str) -> tuple[str, str]:
    """A column in words, and its unit with a space before it."""
    stem, _, suffix = column.rpartition("_")
    unit = {"m": " m", "mm": " mm", "deg": " degrees", "kpa": " kPa", "mpa": " MPa", "pct": " %"}
    if column == "volume_m3_per_m":
        return "volume", " m3/m"
    if stem and suffix in unit:
        return stem.replace("_", " "), unit[suffix]
    return column.replace("_", " "), ""


def shallow_axis(axis_depth: float, radius: float) -> Message:
    """The complaint about a tunnel whose crown would stand above the ground."""
    return Message("axis_shallower_than_radius", depth=axis_depth, radius=radius)
