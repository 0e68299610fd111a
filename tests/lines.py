"""SIMULATED lines, laid out as real ones are, and written without any of the package's code."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

STUD_SPACING_M, STUDS_TO_AN_ARRAY = 9.6, 6  # as at Nanchang
OFFSETS = (-20, -13, -8, -3, 0, 3, 8, 13, 20)
# Each soil's volume loss in per cent, as published for three of Singapore's, and its K.
SOILS = {"gravel": (0.23, 0.42), "clay": (0.55, 0.52), "mixed face": (0.70, 0.46)}
MACHINE = ["grout_m3", "chamber_bar", "thrust_kN", "torque_kNm"]
GROUT_EFFECT = 0.80  # on volume loss, of 1 m³ more in a ring. The other three have none


@dataclass(frozen=True)
class Line:
    """One region. Scatters are standard deviations of logarithms.

    The trough is Jacobsz's, and the likeness along the drive fades as a Gaussian does. So neither
    is of the package's own form.
    """

    sections: int = 500
    drives: int = 2
    arrays: bool = True
    wander: float = 0.28
    wander_length_m: float = 50.0
    own: float = 0.14
    width_scatter: float = 0.08
    soil_length_m: float = 200.0  # the mean length of a stretch in one soil
    predictors_matter: bool = True
    collapses: float = 0.0  # the share of sections that settle five times as much
    misfit: float = 0.05  # of the maximum
    levelling_mm: float = 0.4

    def but(self, **changes):
        return replace(self, **changes)

    def survey(self, seed):
        rng = np.random.default_rng(seed)
        drives = [self._drive(rng, number) for number in range(self.drives)]
        return pd.concat(drives, ignore_index=True)

    def _drive(self, rng, number):
        count = self.sections // self.drives
        chainage = (1000 + 5000 * number + STUD_SPACING_M * np.arange(count)).round(1)
        stretch = np.cumsum(rng.random(count) < STUD_SPACING_M / self.soil_length_m)
        soil = rng.choice(list(SOILS), stretch.max() + 1)[stretch]
        machine = {
            "grout_m3": 6 + 0.8 * _smooth(rng, chainage, 15),
            "chamber_bar": 1.8 + 0.25 * _smooth(rng, chainage, 40),
            "thrust_kN": 12_000 + 1500 * _smooth(rng, chainage, 30),
            "torque_kNm": 2500 + 300 * _smooth(rng, chainage, 20),
        }
        loss, ratio = np.transpose([SOILS[s if self.predictors_matter else "clay"] for s in soil])
        loss = loss * GROUT_EFFECT ** (self.predictors_matter * (machine["grout_m3"] - 6))
        loss *= np.exp(self.wander * _smooth(rng, chainage, self.wander_length_m))
        loss *= np.exp(rng.normal(0, 0.15) + rng.normal(0, self.own, count))
        loss *= np.where(rng.random(count) < self.collapses, 5, 1)
        depth = (16 + 3 * np.sin(chainage / 300)).round(1)
        width = ratio * depth * np.exp(rng.normal(0, self.width_scatter, count))
        sections = pd.DataFrame(
            {
                "region": "simulated line",
                "drive": f"D{number + 1}",
                "section": [f"D{number + 1}-{k:03}" for k in range(count)],
                "chainage_m": chainage,
                "axis_depth_m": depth,
                "diameter_m": 6.2,
                "soil": soil,
                **{name: values.round(2) for name, values in machine.items()},
            }
        )
        is_array = self.arrays & (np.arange(count) % STUDS_TO_AN_ARRAY == 0)
        of = np.repeat(np.arange(count), np.where(is_array, len(OFFSETS), 1))
        offset = np.concatenate([OFFSETS if array else [0] for array in is_array])
        # exp(−|x/w|^1.5 / 3) has an area of 3.756·w.
        greatest = 10 * loss * np.pi * 3.1**2 / (np.sqrt(2 * np.pi) * width)
        away = (
            np.abs(offset - rng.normal(0, 0.5, count)[of]) / width[of] * 3.756 / np.sqrt(2 * np.pi)
        )
        noise = np.hypot(self.levelling_mm, self.misfit * greatest[of])
        read = rng.normal(greatest[of] * np.exp(-(away**1.5) / 3), noise)
        return sections.iloc[of].assign(offset_m=offset, settlement_mm=read.round(2))


def _smooth(rng, chainage, length):
    """Standard normal values whose correlation is exp(−(gap / length)²)."""
    knots = np.arange(chainage[0] - 2 * length, chainage[-1] + 2 * length, length / 4)
    weights = np.exp(-2 * ((chainage[:, None] - knots) / length) ** 2)
    return weights @ rng.standard_normal(len(knots)) / np.linalg.norm(weights, axis=1)


# Neighbours are not alike, and no predictor matters. The scatter in all is as the line's own.
UNLIKE = Line(wander=0.0, own=0.35, predictors_matter=False)
