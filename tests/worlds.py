"""Simulated surveys with a known truth, written without any of the package's code.

A mistake shared by the package's own simulator and its model would cancel out; here it cannot.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.stats import norm


@dataclass(frozen=True)
class World:
    sections: tuple[int, ...] = (20,)  # in each region
    drives: int = 0  # in each region
    kinds: tuple[str, ...] = ("array",)  # taken in turn: array, point, summary
    depths: tuple[float, ...] = tuple(np.arange(100, 251) / 10)
    offsets: tuple[float, ...] = (-24, -15, -8, -3, 0, 3, 8, 15, 24)
    volume_loss_pct: tuple[float, ...] = (0.6, 1.1, 0.35, 0.8, 0.5, 1.4)
    width_ratio: tuple[float, ...] = (0.45, 0.55, 0.38, 0.5, 0.42, 0.6)
    scatter: tuple[float, float] = (0.35, 0.15)
    correlation: float = 0.4
    between_drives: tuple[float, float] = (0.2, 0.07)
    centre_m: float = 0.5
    floor_mm: float = 0.4
    fraction: float = 0.05
    outliers: float = 0.0
    collapses: float = 0.0  # the share of sections that settle `collapse_times` as much
    collapse_times: float = 5.0
    peaked: bool = False  # Jacobsz's trough, in place of Peck's
    cusped: bool = False  # exp(−|x|/1.25·i), which has Peck's area and a corner at its tip

    def but(self, **changes):
        return replace(self, **changes)

    def survey(self, seed):
        rng = np.random.default_rng(seed)
        rows = []
        for region, count in enumerate(self.sections):
            effects = rng.normal(0, self.between_drives, (max(self.drives, 1), 2))
            for number in range(count):
                drive = number % max(self.drives, 1)
                labels = {"region": f"simulated-{region}", "section": f"S{region}-{number:03}"}
                if self.drives:
                    labels["drive"] = f"D{drive}"
                kind = self.kinds[number % len(self.kinds)]
                effect = effects[drive] * bool(self.drives)
                rows += [labels | row for row in self._section(rng, region, effect, kind)]
        return pd.DataFrame(rows)

    def halves(self, seed):
        """Two surveys of this size, on the same drives."""
        both = self.but(sections=tuple(2 * count for count in self.sections)).survey(seed)
        region, number = (both["section"].str[1:].str.split("-").str[k].astype(int) for k in (0, 1))
        first = number < np.array(self.sections)[region]
        return both[first], both[~first]

    def _section(self, rng, region, effect, kind):
        depth, diameter = rng.choice(self.depths), 6.2
        a, b = self.scatter
        cross = self.correlation * a * b
        factor = np.exp(rng.multivariate_normal(effect, [[a * a, cross], [cross, b * b]]))
        loss = self.volume_loss_pct[region] * factor[0]
        width = self.width_ratio[region] * depth * factor[1]
        greatest = 10 * loss * np.pi * diameter**2 / 4 / (np.sqrt(2 * np.pi) * width)
        greatest *= self.collapse_times if self.collapses and rng.random() < self.collapses else 1
        geometry = {"axis_depth_m": depth, "diameter_m": diameter}
        if kind == "summary":
            said = np.exp(rng.normal(0, 0.05, 2)) * [greatest, width]
            return [geometry | {"max_settlement_mm": said[0], "trough_width_m": said[1]}]
        x = np.array(self.offsets if kind == "array" else [0], dtype=float)
        away = np.abs(x - rng.normal(0, self.centre_m)) / width
        read = greatest * np.exp(-(away**1.5) / 3 if self.peaked else -(away**2) / 2)
        read = greatest * np.exp(-away / np.sqrt(np.pi / 2)) if self.cusped else read
        read += rng.normal(0, np.hypot(self.floor_mm, self.fraction * greatest), len(x))
        knocked = rng.random(len(x)) < self.outliers
        read += knocked * rng.choice([-1, 1], len(x)) * rng.uniform(15, 60, len(x))
        return [
            geometry | {"offset_m": offset, "settlement_mm": round(value, 2)}
            for offset, value in zip(x, read, strict=True)
        ]


HARD_CASES = {
    "one section": World(sections=(1,)),
    "summaries only": World(sections=(20, 20), kinds=("summary",)),
    "centreline points only": World(sections=(60, 60), kinds=("point",)),
    "300 sections in 6 regions": World(sections=(50,) * 6, drives=3),
    "regions of 2 and 200": World(sections=(2, 200)),
    "troughs as small as the noise": World(
        sections=(30, 30), volume_loss_pct=(0.06, 0.08), floor_mm=1.0
    ),
    "5 % gross outliers": World(sections=(30, 30), outliers=0.05),
    "all kinds mixed": World(
        sections=(40, 40), drives=2, kinds=("array", "point", "point", "summary")
    ),
}


def tipped(x, i, tip):
    """A trough of depth 1 and area √(2π)·i, with a share `tip` of it a quarter as wide."""
    wide = i / (1 - tip + tip / 4)
    return (1 - tip) * np.exp(-0.5 * (x / wide) ** 2) + tip * np.exp(-0.5 * (4 * x / wide) ** 2)


def share_held(calibration, fresh, known_drives=False, level=0.9):
    """The share of the readings in `fresh` that lie inside the bands for a reading."""
    fresh, held = fresh.dropna(subset="settlement_mm"), []
    keys = ["region", "axis_depth_m", "diameter_m", *["drive"] * known_drives]
    for (region, depth, diameter, *drive), rows in fresh.groupby(keys):
        band = calibration.predict(
            region=region,
            drive=drive[0] if drive else None,
            depth=depth,
            diameter=diameter,
            offsets=rows["offset_m"].unique(),
            level=level,
            reading=True,
        ).band
        rows = rows.merge(band, on="offset_m")
        held += list(rows["settlement_mm"].between(rows["lower"], rows["upper"]))
    return np.mean(held)


@dataclass(frozen=True)
class StagedWorld:
    """Two regions with a second bore 14 m off, or with readings as the face passes, or both.

    Each of `states` is whether the second bore is there, and the face distance in axis depths.
    """

    states: tuple[tuple[bool, float], ...] = ((True, np.nan),)
    sections: int = 12  # in each region
    drives: int = 0
    offsets: tuple[float, ...] = (-16, -9, -4, 0, 4, 7, 10, 14, 18, 23, 30)
    volume_loss_pct: tuple[float, ...] = (0.6, 1.1)
    width_ratio: tuple[float, ...] = (0.45, 0.55)
    second_factor: tuple[float, ...] = (1.5, 0.75)
    face_fraction: tuple[float, ...] = (0.25, 0.45)

    def but(self, **changes):
        return replace(self, **changes)

    def survey(self, seed):
        rng, parts = np.random.default_rng(seed), []
        for region in range(2):
            effects = rng.normal(0, (0.2, 0.07, 0.15, 0.12), (max(self.drives, 1), 4))
            for number in range(self.sections):
                labels = {"region": f"simulated-{region}", "section": f"S{region}-{number:03}"}
                drive = number % max(self.drives, 1)
                labels |= {"drive": f"D{drive}"} if self.drives else {}
                effect = effects[drive] * bool(self.drives)
                parts += [rows.assign(**labels) for rows in self._section(rng, region, effect)]
        return pd.concat(parts, ignore_index=True)

    def _section(self, rng, region, effect):
        depth, x = rng.choice([12.0, 15.0, 19.0]), np.array(self.offsets, dtype=float)
        first = rng.normal(0, 0.3)
        second = 0.6 * first + 0.8 * rng.normal(0, 0.3) + effect[2]
        losses = self.volume_loss_pct[region] * np.exp(effect[0] + np.array([first, second]))
        losses[1] *= self.second_factor[region]
        ratio = self.width_ratio[region] * np.exp(effect[1] + rng.normal(0, 0.12))
        widths = ratio * np.array([depth, depth + 2])
        greatest = 10 * losses * np.pi * 3.1**2 / (np.sqrt(2 * np.pi) * widths)
        centres = rng.normal(0, 0.5) + np.array([0, 14])
        troughs = greatest * np.exp(-((x[:, None] - centres) ** 2) / (2 * widths**2))
        shift = norm.ppf(self.face_fraction[region]) + effect[3] + rng.normal(0, 0.15)
        twin = any(both for both, _ in self.states)
        noise = np.hypot(0.4, 0.04 * np.hypot(greatest[0], twin * greatest[1])) / np.sqrt(2)
        lasting = rng.normal(0, noise, len(x))
        for both, ahead in self.states:
            share = 1 if np.isnan(ahead) else norm.cdf(shift - ahead * depth / widths[int(both)])
            read = troughs @ ([1, share] if both else [share, 0]) + lasting
            bore = {"second_offset_m": 14, "second_axis_depth_m": depth + 2} if both else {}
            yield pd.DataFrame(
                {"axis_depth_m": depth, "diameter_m": 6.2, "face_distance_m": ahead * depth}
                | {"offset_m": x, "settlement_mm": rng.normal(read, noise).round(2), **bore}
            )


_PASSING = ((False, 0.5), (False, 0.0), (False, -0.6), (False, np.nan))
STAGED_CASES = {
    "twin bores, final readings": StagedWorld(),
    "twin bores, read after each, 3 drives": StagedWorld(
        ((False, np.nan), (True, np.nan)), drives=3
    ),
    "twin bores, a stud over each axis": StagedWorld(sections=24, offsets=(0, 14)),
    "read as the face passes": StagedWorld(_PASSING, offsets=(-16, -9, -4, 0, 4, 9, 16)),
    "read only at the face": StagedWorld(((False, 0.0),), offsets=(-16, -9, -4, 0, 4, 9, 16)),
    "both faces followed": StagedWorld((*_PASSING[1::2], (True, 0.0), (True, np.nan))),
}
# Less is reached at the face than the priors expect, and no reading can show it.
LATE_AT_THE_FACE = STAGED_CASES["read only at the face"].but(face_fraction=(0.3, 0.3), sections=6)
