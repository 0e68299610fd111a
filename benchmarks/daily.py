"""The cost of a million SIMULATED daily readings, beside that of each point's last reading alone.

Each job is a whole process. Without the log, the same file gives only the last readings.
"""

import json
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.common import begin, print_table, timed
from tests.live_drives import Live

DRIVES = 5


def write_files(folder: Path) -> int:
    """Write the readings and the log. Return the number of readings."""
    tables = {"readings": [], "log": []}
    for number in range(DRIVES):
        drive = Live(days=600, read_for=365, blunders=0).drive(number, 0)
        for parts, table in zip(tables.values(), drive.until(), strict=True):
            parts.append(table.assign(drive=f"D{number}"))
    for name, parts in tables.items():
        pd.concat(parts).to_csv(folder / f"{name}.csv", index=False)
    return sum(map(len, tables["readings"]))


def rows(folder: Path):
    for name, log in (("last readings", []), ("timed", ["--progress", folder / "log.csv"])):
        saved, row = folder / f"{name}.nc", {"survey": name}
        for job, *arguments in (
            ("check", folder / "readings.csv", *log),
            ("fit", folder / "readings.csv", *log, "--out", saved),
            ("predict", saved, "--drive", "D0", "--section", "S100"),
        ):
            seconds, megabytes, printed = timed(["-m", "bayespeck", job, *arguments, "--json"])
            row[job] = f"{seconds:.0f} s, {megabytes:.0f} MB"
            if attempts := json.loads(printed).get("attempts"):
                row["its attempts"] = attempts
        yield row | {"file": f"{saved.stat().st_size / 1e6:.0f} MB"}


if __name__ == "__main__":
    begin()
    with tempfile.TemporaryDirectory() as temporary:
        print(f"{write_files(Path(temporary)):,} readings\n")
        print_table(rows(Path(temporary)))
