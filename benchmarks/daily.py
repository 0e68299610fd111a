"""The cost of a million SIMULATED daily readings, beside that of their sections alone.

Each job is a whole process.
The peer has the same studs with one reading each, once it has settled.
"""

import json
import tempfile
from pathlib import Path

import pandas as pd

import bayespeck
from benchmarks.common import begin, print_table, timed
from tests.live_drives import Live

DRIVES = 5


def write_files(folder: Path) -> int:
    """Write the daily readings, the log and the settled ones. Return the number of daily ones."""
    tables = {"daily": [], "log": [], "settled": []}
    for number in range(DRIVES):
        drive = Live(days=600, read_for=365, blunders=0).drive(number, more_days=365)
        settled = drive.readings.groupby("point").tail(1).drop(columns="date")
        for parts, table in zip(tables.values(), (*drive.until(), settled), strict=True):
            parts.append(table.assign(drive=f"D{number}"))
    for name, parts in tables.items():
        pd.concat(parts).to_csv(folder / f"{name}.csv", index=False)
    return sum(map(len, tables["daily"]))


def rows(folder: Path):
    for name, log in (("settled", []), ("daily", ["--progress", folder / "log.csv"])):
        saved, row = folder / f"{name}.nc", {"survey": name}
        for job, *arguments in (
            ("check", folder / f"{name}.csv", *log),
            ("fit", folder / f"{name}.csv", *log, "--out", saved),
            ("predict", saved, "--drive", "D0", "--section", "S100"),
        ):
            seconds, megabytes, printed = timed(["-m", "bayespeck", job, *arguments, "--json"])
            row[job] = f"{seconds:.0f} s, {megabytes:.0f} MB"
            if job == "fit":
                row["its attempts"] = json.loads(printed)["attempts"]
        kept = bayespeck.load(saved).survey
        sizes = {"sections": len(kept.sections), "readings kept": len(kept.readings)}
        yield row | sizes | {"file": f"{saved.stat().st_size / 1e6:.0f} MB"}


if __name__ == "__main__":
    begin()
    with tempfile.TemporaryDirectory() as temporary:
        print(f"{write_files(Path(temporary)):,} readings\n")
        print_table(rows(Path(temporary)))
