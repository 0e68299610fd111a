"""Simulated surveys under each paper's law, with a known truth for two regions.

The width laws are written out again here. The shield's unit movements are the package's, which
test_shield.py holds against the check values and against adaptive quadrature.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import bayespeck
from bayespeck.ground import shield

RADIUS = 3.1
LOG = ((3.0, 12.0), (5.0, 30.0), (30.0, 20.0))  # thickness and friction angle
TRUTH = {
    "friction": {"volume_loss_pct": (0.6, 1.1), "m": (0.36, 0.5), "n": (1.5, 0.6)},
    "layered": {"volume_loss_pct": (0.6, 1.1), "beta": (0.7, 1.0)},
    "pavement": {"volume_loss_pct": (0.6, 1.1), "k1": (3.2, 2.0), "k2": (0.85, 1.1)},
    "corrected": {"alpha": (0.7, 1.2), "beta": (0.8, 1.1)},
    "gpst": {"volume_loss_pct": (0.3, 0.6), "face_effect": (1.5, 0.7), "grout_effect": (0.6, 1.3)},
}


def wedge(angle):
    return np.tan(np.radians(45 - angle / 2))


def layered_width(depth, z):
    """By slices a centimetre thick."""
    bases, angles = np.cumsum([t for t, _ in LOG]), np.array([angle for _, angle in LOG])
    slices = np.arange(z, depth - RADIUS - 1e-9, 0.01) + 0.005
    t0 = wedge(angles[np.searchsorted(bases, depth - RADIUS)])
    cover = np.sum(0.01 / wedge(angles[np.searchsorted(bases, slices)]))
    return (RADIUS * (1 + t0) / t0 + cover) / np.sqrt(2 * np.pi)


@dataclass(frozen=True)
class LawWorld:
    model: str
    sections: int = 24  # in each region
    depths: tuple[float, ...] = (6.0, 9.0, 14.0, 24.0, 36.0)
    pavements: tuple[float, ...] = (0.5, 1.0, 2.8)
    scatter: tuple[float, float] = (0.25, 0.06)

    def but(self, **changes):
        return replace(self, **changes)

    def fit(self, seed):
        layers = pd.DataFrame(LOG, columns=["thickness_m", "friction_angle_deg"])
        survey = bayespeck.read_survey(
            self.survey(seed), layers=layers if self.model == "layered" else None
        )
        return bayespeck.fit(survey, model=self.model)

    def survey(self, seed):
        rng, parts = np.random.default_rng(seed), []
        for region in range(2):
            truth = {name: pair[region] for name, pair in TRUTH[self.model].items()}
            for number in range(self.sections):
                labels = {"region": f"simulated-{region}", "section": f"S{region}-{number:03}"}
                parts.append(self._section(rng, truth, number).assign(**labels))
        return pd.concat(parts)

    def _section(self, rng, truth, number):
        depth = self.depths[number % len(self.depths)]
        ground = {"friction_angle_deg": 25.0} if self.model in ("friction", "pavement") else {}
        x, z = depth * np.array([-1.5, -0.9, -0.4, 0, 0.4, 0.9, 1.5]), np.zeros(7)
        if self.model == "friction":
            width = truth["m"] * (RADIUS + depth * wedge(25)) + truth["n"]
        elif self.model == "pavement":
            ground["pavement_m"] = top = self.pavements[number % len(self.pavements)]
            width = (truth["k1"] * top + truth["k2"] * (depth - top)) / wedge(25) / 2.506628
        elif self.model == "layered":
            x, z = np.r_[x, 0, 0, 3, 3], np.r_[z, [depth / 3, depth - RADIUS] * 2].round(2)
            width = truth["beta"] * np.array([layered_width(depth, each) for each in z])
        else:
            width = truth["beta"] * 0.5 * depth
        loss = truth.get("volume_loss_pct") or truth["alpha"] * truth["beta"]
        factors = np.exp(rng.normal(0, self.scatter))
        width = width * factors[1]
        greatest = 10 * loss * factors[0] * np.pi * RADIUS**2 / (np.sqrt(2 * np.pi) * width)
        read = greatest * np.exp(-((x - rng.normal(0, 0.02 * depth)) ** 2) / (2 * width**2))
        read += rng.normal(0, np.hypot(0.2, 0.03 * greatest), len(x))
        table = pd.DataFrame({"offset_m": x.round(2), "point_depth_m": z, "settlement_mm": read})
        return table.assign(axis_depth_m=depth, diameter_m=2 * RADIUS, **ground)


@dataclass(frozen=True)
class ShieldWorld:
    """One region climbs and the other dives, at covers from zero to 6 m."""

    model: str = "gpst"
    sections: int = 12
    drives: int = 0
    offsets: tuple[float, ...] = (-6.0, 0.0, 3.0)
    distances: tuple[float, ...] = (12.0, 4.0, -4.0, -10.5, -18.0, np.nan)
    logged: bool = True
    pressures: tuple[float, float] = (20.0, 30.0)

    def but(self, **changes):
        return replace(self, **changes)

    def fit(self, seed):
        survey = bayespeck.read_survey(self.survey(seed), down="positive")
        return bayespeck.fit(survey, model="gpst")

    def survey(self, seed):
        rng, parts = np.random.default_rng(seed), []
        for region in range(2):
            truth = np.array([pair[region] for pair in TRUTH["gpst"].values()])
            for number in range(self.sections):
                labels = {"region": f"simulated-{region}", "section": f"S{region}-{number:03}"}
                labels |= {"drive": f"D{number % self.drives}"} if self.drives else {}
                depth, gradient = RADIUS + 2 * (number % 4), (3.0, -3.0)[region]
                factors = truth * np.exp(rng.normal(0, 0.25, 3))
                parts.append(self._section(rng, factors, depth, gradient).assign(**labels))
        return pd.concat(parts)

    def _section(self, rng, factors, depth, gradient):
        x, y = (grid.ravel() for grid in np.meshgrid(self.offsets, self.distances))
        far, slope = np.nan_to_num(y, nan=-1e6), np.radians(gradient)
        machine = shield.Shield(depth + far * np.tan(slope), RADIUS, slope, 9, 3, 0.37)
        modulus = (1 - 2 * 0.37 * 0.6) * 3500 / (2 * 1.37)
        read = 10 * factors[0] * shield.loss(machine, x, far)
        for part, factor, pressure in zip(
            (shield.face, shield.grout), factors[1:], self.pressures, strict=True
        ):
            read += 1000 * factor * pressure / modulus * part(machine, x, far, 0)
        lasting = np.tile(rng.normal(size=len(self.offsets)), len(self.distances))
        read += np.hypot(0.2, 0.01 * np.abs(read).max()) * (lasting + rng.normal(size=len(x)))
        columns = ("face_pressure_kpa", "grout_pressure_kpa")
        return pd.DataFrame({"offset_m": x, "face_distance_m": y, "settlement_mm": read}).assign(
            axis_depth_m=depth,
            diameter_m=2 * RADIUS,
            gradient_deg=gradient,
            **MACHINE,
            **dict(zip(columns, self.pressures, strict=True)) if self.logged else {},
        )


MACHINE = {
    "shield_length_m": 9,
    "grout_width_m": 3,
    "poisson_ratio": 0.37,
    "k0": 0.6,
    "compression_modulus_mpa": 3.5,
}
WORLDS = {name: ShieldWorld() if name == "gpst" else LawWorld(name) for name in TRUTH}
