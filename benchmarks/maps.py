"""Maps: how they agree with `predict` and a route, how they fare in a wrong world, and their cost.

    python -m benchmarks.maps agreement | rings | speed

The districts and the world of rings are SIMULATED. `speed` is for Linux only.
"""

import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import bayespeck
from bayespeck.ground.in_plan import flexible_pipe
from bayespeck.ground.in_plan.sampled_line import SampledLine
from bayespeck.ground.walls import whole_and_cut
from bayespeck.prediction.buildings import CATEGORIES
from benchmarks.common import begin, print_table, replicates, timed, workers
from tests import districts
from tests.lines import OFFSETS
from tests.plans import WALL, bore, bounds, table

BAND = ["lower", "median", "upper"]
NANCHANG = {"axis_depth_m": 14.1, "diameter_m": 6.2}
WALLS = {"across": (-22, 9, 0), "flank": (5, 40, 0), "cellar": (-6, 20, 3), "long": (-60, 70, 0)}


def agreement() -> Iterator[dict[str, object]]:
    """The greatest gap at any of twelve bearings and seeds, and in brackets that of their mean."""
    calibration = bayespeck.fit(["data/nanchang.csv", "data/hyde-park.csv"])
    offsets = np.array([-14, -10, -7, -3, 0, 3, 7, 10, 14])
    walls = pd.DataFrame(
        WALLS.values(), columns=["start_offset_m", "end_offset_m", "foundation_depth_m"]
    )
    for name, asked in {
        "Nanchang, one bore": {"region": "Nanchang"},
        "Nanchang, twin bores": {"region": "Nanchang", "second_offset": 14},
        "a new region, one bore": {"new_region": True},
    }.items():
        one = calibration.predict(
            depth=14.1,
            diameter=6.2,
            offsets=offsets,
            buildings=walls.assign(building=list(WALLS), **WALL),
            **asked,
        )
        rows = []
        for seed, bearing in enumerate(np.arange(7, 360, 30)):
            placing, along = (bearing, 395_000 + 3_175_000j), 1.7 * seed
            drawn = [
                table(
                    [along - 1j * a, along - 1j * b],
                    *placing,
                    building=wall,
                    foundation_depth_m=depth,
                    **WALL,
                )
                for wall, (a, b, depth) in WALLS.items()
            ]
            found = calibration.risk_map(
                alignment=bore((-150, 150), *placing, **NANCHANG),
                at=table([*(along - 1j * offsets), 150], *placing),
                buildings=pd.concat(drawn),
                **asked | {"seed": seed},
            )
            points, ours = bounds(found.points), found.walls.set_index("building").loc[list(WALLS)]
            ratio = points[:-1] / one.band[BAND].to_numpy() - 1
            rows.append(
                {
                    "a point's median": ratio[:, 1],
                    "its band": ratio[:, ::2],
                    "the end, against half": 2 * points[-1] / points[4] - 1,
                    "a wall's median strain": ours["tensile_strain_median"].to_numpy()
                    / one.buildings["median"]
                    - 1,
                    "its chances, in points": ours[CATEGORIES].to_numpy()
                    - one.buildings[CATEGORIES].to_numpy(),
                }
            )
        gaps = {key: 100 * np.array([row[key] for row in rows]) for key in rows[0]}
        yield {"%": name} | {
            key: f"{np.abs(own).max():.1f} ({np.abs(own.mean(axis=0)).max():.1f})"
            for key, own in gaps.items()
        }


RING_M, DEPTH_M = 1.2, 15.0
SEEDS = range(101, 109)
LINES = {
    "a wall square to the bore": (-10j, 10j),
    "at 45°": (-7 - 7j, 7 + 7j),
    "along it, over the axis": (-10, 10),
    "along it, 8 m off": (-10 + 8j, 10 + 8j),
    "a pipe along it, over the axis": (-20, 20),
}


def ring_losses(rng: np.random.Generator, count: int) -> np.ndarray:
    """The m³ that each ring loses: a slow wander, its own scatter, and a collapse in 500."""
    wander, carried = rng.standard_normal(count), np.exp(-RING_M / 50)
    for k in range(1, count):
        wander[k] = carried * wander[k - 1] + np.sqrt(1 - carried**2) * wander[k]
    share = 0.005 * np.exp(0.25 * wander + rng.normal(0, 0.6, count))
    return share * np.where(rng.random(count) < 0.002, 30, 1) * np.pi * 3.1**2 * RING_M


def over_rings(
    losses: np.ndarray, places: np.ndarray, width: float
) -> tuple[np.ndarray, np.ndarray]:
    """The settlement and the horizontal movement in m, at places given as complex numbers."""
    toward = RING_M * np.arange(len(losses)) - places[:, None]
    bowls = losses / (2 * np.pi * width**2) * np.exp(-(np.abs(toward) ** 2) / (2 * width**2))
    return bowls.sum(axis=1), (bowls * toward).sum(axis=1) / DEPTH_M


def true_strain(losses: np.ndarray, name: str, width: float) -> float:
    start, end = np.add(LINES[name], len(losses) * RING_M / 2)
    length = abs(end - start)
    places = start + (end - start) * np.arange(-1, 82) / 80
    settlement, movement = over_rings(losses, places, width)
    along = (movement * np.conj(end - start)).real / length
    shares = -((places.imag / width) ** 2) / 2
    line = SampledLine(length / 80, *(values[:, None] for values in (settlement, along, shares)))
    if "pipe" in name:
        return flexible_pipe.bending_strain(line, 0.3).max()
    return np.max(whole_and_cut(line, 0.0, length, WALL["height_m"], 2.6))


def one_world(width: float, seed: int) -> list[dict[str, object]]:
    """Fit 150 sections, map a stretch further on, and hold that against 500 true stretches."""
    rng = np.random.default_rng(seed)
    studs = [(k, x) for k in range(150) for x in (OFFSETS if k % 6 == 0 else [0])]
    survey = pd.DataFrame(studs, columns=["section", "offset_m"])
    survey["chainage_m"] = 60 + 9.6 * survey["section"]
    places = (survey["chainage_m"] - 1j * survey["offset_m"]).to_numpy()
    ground, _ = over_rings(ring_losses(rng, 1300), places, width)
    survey["settlement_mm"] = rng.normal(1000 * ground, 0.3).round(2)
    tunnel = {"axis_depth_m": DEPTH_M, "diameter_m": 6.2}
    *walls, pipe = (table(ends, building=name) for name, ends in LINES.items())
    found = bayespeck.fit(survey.assign(region="simulated rings", **tunnel)).risk_map(
        alignment=bore(np.array([-100, 100]) + rng.uniform(-6, 6), **tunnel),
        buildings=pd.concat(walls).assign(**WALL),
        pipes=pipe.rename(columns={"building": "pipe"}).assign(pipe_depth_m=0, pipe_diameter_m=0.6),
    )
    spans = dict(zip(found.walls["building"], bounds(found.walls, "tensile_strain"), strict=True))
    spans[found.pipes["pipe"].item()] = bounds(found.pipes, "bending_strain")[0]
    stretches, rows = [ring_losses(rng, 120) for _ in range(500)], []
    for name, (lower, median, upper) in spans.items():
        true = np.array([true_strain(losses, name, width) for losses in stretches])
        shares = {"below": (true < lower).mean(), "above": (true > upper).mean()}
        rows.append({"name": name, "ratio": median / np.median(true)} | shares)
    return rows


def rings() -> Iterator[dict[str, object]]:
    """Ground made of each ring's own bowl. The smoothing was chosen on other seeds, 1 to 8."""
    rows: dict[str, dict[str, object]] = {name: {"strain of": name} for name in LINES}
    with workers() as pool:
        for ratio in (0.35, 0.5, 0.7):
            worlds = replicates(pool, one_world, SEEDS, ratio * DEPTH_M)
            for name, own in pd.concat(map(pd.DataFrame, worlds)).groupby("name"):
                below, above, median = own[["below", "above", "ratio"]].mean()
                rows[name][f"K = {ratio}"] = f"{100 * below:.0f} / {100 * above:.0f} ({median:.2f})"
    yield from rows.values()


def with_all_memory(command: list) -> tuple[float, float]:
    """A command's seconds, and the peak MB of all its processes together."""
    done, peaks = threading.Event(), [0.0]

    def watch() -> None:
        while not done.wait(0.5):
            with suppress(psutil.Error):
                running = psutil.Process().children(recursive=True)
                peaks.append(sum(one.memory_full_info().pss for one in running) / 1e6)

    threading.Thread(target=watch).start()
    try:
        seconds, largest, _ = timed(command)
    finally:
        done.set()
    return seconds, max(*peaks, largest)


def speed() -> Iterator[dict[str, object]]:
    """Whole processes that write every file. The peer is a route, with one wall a building."""
    with tempfile.TemporaryDirectory() as name:
        folder, program = Path(name), ["-m", "bayespeck"]
        saved, line, houses = (folder / file for file in ("a.nc", "line.csv", "houses.json"))
        timed([*program, "fit", "data/nanchang.csv", "--out", saved])
        rows = (-56, -40, -24, -8, 8, 24, 40, 56)
        layers = [
            "--alignment",
            line,
            "--buildings",
            houses,
            "--limit",
            30,
            "--out",
            folder / "map",
        ]
        sections = pd.DataFrame(
            {"chainage_m": np.arange(8, 2000, 16), **NANCHANG, "second_offset_m": 14}
        )
        walls = [
            {
                "building": f"{c} {x}",
                "chainage_m": c,
                "start_offset_m": x + 1,
                "end_offset_m": x + 13,
            }
            | WALL
            for c in sections["chainage_m"]
            for x in rows
        ]
        sections.to_csv(folder / "route.csv", index=False)
        pd.DataFrame(walls).to_csv(folder / "walls.csv", index=False)
        route = [
            "--sections",
            folder / "route.csv",
            "--buildings",
            folder / "walls.csv",
            "--limit",
            30,
        ]
        for job, length, command in (
            ("`map`", 2000, ["map", saved, *layers]),
            ("`map`", 20_000, ["map", saved, *layers]),
            ("`map --volume-loss 1`", 2000, ["map", "--volume-loss", 1, *layers]),
            ("a route", 2000, ["predict", saved, *route, "--out", folder / "route.xlsx"]),
        ):
            features = districts.buildings(length, rows, 16)
            districts.alignment(length).to_csv(line, index=False)
            houses.write_text(districts.geojson(features))
            seconds, memory = with_all_memory([*program, *command])
            size = {"twin bores, km": length // 1000, "buildings": f"{len(features):,}"}
            yield {"job": job} | size | {"seconds": f"{seconds:.0f}", "MB": f"{memory:,.0f}"}


if __name__ == "__main__":
    begin()
    print_table({"agreement": agreement, "rings": rings, "speed": speed}[sys.argv[1]]())
