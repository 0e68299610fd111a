"""The cost of a million SIMULATED daily readings, beside that of their sections alone.

Each job is a whole process.
The peer has the same studs with one reading each, once it has settled.
"""

import json
import math
import tempfile
from pathlib import Path

import pandas as pd

import bayespeck
from benchmarks.common import begin, print_table, timed
from tests.live_drives import Live

DRIVES, LIMIT_S = (1, 5), 1800


def write_files(folder: Path, drives: int) -> tuple[int, dict[str, int]]:
    """Write both surveys and the log. Return how many sections they have, and readings in each."""
    tables = {"daily": [], "log": [], "settled": []}
    for number in range(drives):
        drive = Live(days=600, read_for=365, blunders=0).drive(number, more_days=365)
        settled = drive.readings.groupby("point").tail(1).drop(columns="date")
        for parts, table in zip(tables.values(), (*drive.until(), settled), strict=True):
            parts.append(table.assign(drive=f"D{number}"))
    for name, parts in tables.items():
        pd.concat(parts).to_csv(folder / f"{name}.csv", index=False)
    sections = sum(table["section"].nunique() for table in tables["settled"])
    return sections, {name: sum(map(len, tables[name])) for name in ("settled", "daily")}


def _row(folder: Path, name: str) -> dict[str, object]:
    """The cost of one of the folder's surveys. A fit that is stopped leaves the rest blank."""
    survey, saved = [folder / f"{name}.csv"], folder / f"{name}.nc"
    row = dict.fromkeys(["check", "fit", "its attempts", "readings kept", "file", "predict"], "")
    if name == "daily":
        survey += ["--progress", folder / "log.csv"]
    for job, *arguments in (
        ("check", *survey),
        ("fit", *survey, "--out", saved),
        ("predict", saved, "--drive", "D0", "--section", "S100"),
    ):
        seconds, megabytes, printed = timed(["-m", "bayespeck", job, *arguments, "--json"], LIMIT_S)
        if math.isnan(seconds):
            return row | {job: f"stopped at {LIMIT_S} s"}
        row[job] = f"{seconds:.0f} s, {megabytes:.0f} MB"
        if job == "fit":
            row["its attempts"] = json.loads(printed)["attempts"]
    row["readings kept"] = len(bayespeck.load(saved).survey.readings)
    return row | {"file": f"{saved.stat().st_size / 1e6:.0f} MB"}


def rows():
    for drives in DRIVES:
        with tempfile.TemporaryDirectory() as temporary:
            sections, readings = write_files(Path(temporary), drives)
            for name, count in readings.items():
                sizes = {"sections": sections, "survey": name, "readings": count}
                yield sizes | _row(Path(temporary), name)


if __name__ == "__main__":
    begin()
    print_table(rows())
