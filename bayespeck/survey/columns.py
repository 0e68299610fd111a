"""The columns of a survey, and the values that each may hold."""

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt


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
    def rule(self) -> str:
        return f"It must be {self.meaning}, from {self.lowest:g} to {self.highest:g}."


SECTION_KEY = ["region", "drive", "section"]
LABELS = [*SECTION_KEY, "point"]
READING = ["offset_m", "settlement_mm"]
GEOMETRY = ["axis_depth_m", "diameter_m"]
SUMMARY = ["max_settlement_mm", "trough_width_m", "width_ratio", "volume_loss_pct"]
ONLY_REGION = "all"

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
}

# Fitting these readings as if they were final, single-bore surface readings would give a wrong
# calibration, so a value in one of these columns is refused rather than ignored.
NOT_MODELLED = {
    "point_depth_m": "a reading below the surface",
    "face_distance_m": "a reading taken before the trough was complete",
    "second_offset_m": "a reading that includes a second bore",
    "second_axis_depth_m": "a reading that includes a second bore",
}

KNOWN = [*LABELS, *QUANTITIES, *NOT_MODELLED]


def shallow_axis(axis_depth: float, radius: float) -> str:
    """The complaint about a tunnel whose crown would stand above the ground."""
    return f"axis depth {axis_depth:g} m is less than the radius {radius:g} m."
