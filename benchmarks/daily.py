"""The cost of a million SIMULATED daily readings, beside that of each point's last reading alone.

Each job is a whole process. Without the log, the same file gives only the last readings.
"""

import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.common import begin, print_table, timed
from tests.live_drives import Live

DRIVES = 5


def write_files(folder: Path) -> int:
    """Write the readings, the next day's report and the log. Return the number of readings."""
    tables = {"readings": [], "today": [], "log": []}
    for number in range(DRIVES):
        drive = Live(days=600, read_for=365).drive(number, 1)
        readings, log = (table.assign(drive=f"D{number}") for table in drive.until(1))
        tables["readings"].append(readings[readings["date"] <= drive.today])
        tables["today"].append(readings[readings["date"] > drive.today])
        tables["log"].append(log)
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
            seconds, megabytes, _ = timed(["-m", "bayespeck", job, *arguments])
            row[job] = f"{seconds:.0f} s, {megabytes:.0f} MB"
        yield row | {"file": f"{saved.stat().st_size / 1e6:.0f} MB"}


if __name__ == "__main__":
    begin()
    with tempfile.TemporaryDirectory() as temporary:
        print(f"{write_files(Path(temporary)):,} readings\n")
        print_table(rows(Path(temporary)))
