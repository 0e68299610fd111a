"""Whole processes that predict a route at 100 offsets and write it as CSV, from Nanchang's fit.

The peer is the same route asked for one section at a time, which gives no joint risk. Linux only.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import IMPORT, begin, print_table, timed

OFFSETS = np.linspace(-30, 45, 100).round(2).tolist()
ONE_BY_ONE = """
import sys, bayespeck, pandas
calibration = bayespeck.load(sys.argv[1])
for depth in pandas.read_csv(sys.argv[2])["axis_depth_m"]:
    calibration.predict(depth=depth, diameter=6.2, limits=[30], offsets={})
"""


def runs(folder: Path) -> Iterator[dict[str, object]]:
    saved, plan = folder / "a.nc", folder / "plan.csv"
    timed(["-m", "bayespeck", "fit", "data/nanchang.csv", "--out", saved])
    offsets = "--offsets=" + ",".join(map(str, OFFSETS))
    route = [
        "-m",
        "bayespeck",
        "predict",
        saved,
        "--sections",
        plan,
        offsets,
        "--out",
        folder / "r.csv",
    ]
    for name, count, command in (
        ("one bore", 100, route),
        ("one bore", 1000, route),
        ("twin bores", 100, [*route, "--second-offset", 14]),
        ("one bore, a section at a time", 100, ["-c", ONE_BY_ONE.format(OFFSETS), saved, plan]),
    ):
        depths = np.linspace(12, 16, count).round(3)
        table = pd.DataFrame({"chainage_m": 10 * np.arange(count), "axis_depth_m": depths})
        table.assign(diameter_m=6.2, limit_mm=30).to_csv(plan, index=False)
        seconds, memory, _ = timed(command)
        yield {
            "route": name,
            "sections": count,
            "seconds": f"{seconds:.1f}",
            "times the import": f"{seconds / sorted(timed(IMPORT)[0] for _ in range(3))[1]:.0f}",
            "MB": f"{memory:.0f}",
        }


if __name__ == "__main__":
    begin()
    with tempfile.TemporaryDirectory() as scratch:
        print_table(runs(Path(scratch)))
