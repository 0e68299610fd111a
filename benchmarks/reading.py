"""How long do large simulated surveys and drawings take to read, and in how much memory?

Each read is a fresh process, on Linux. The peer is pandas or ezdxf, which only loads the file.
"""

import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import ezdxf
import numpy as np
import pandas as pd
import xlsxwriter

from benchmarks.common import print_table

_MEASURE = """
import sys, time, warnings, pandas, bayespeck
warnings.simplefilter("ignore")
path, folder = sys.argv[1:]
if path.endswith(".dxf"):
    import ezdxf
    from bayespeck.importing.cells.choices import Choices
    from bayespeck.importing.gis.opened import open_features
start = time.perf_counter()
try:
    outcome = {}
except bayespeck.InputError:
    outcome = "refused"
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(time.perf_counter() - start, int(peak.split()[1]) / 1024, outcome)
"""
_FINAL = "final readings"
_OURS = "len(bayespeck.read_survey(path{}).readings)"
_JOINED = ", points=folder + '/points.csv', sections=folder + '/sections.csv'"
_PEERS = {
    ".csv": "len(pandas.read_csv(path))",
    ".xlsx": "len(pandas.read_excel(path, engine='calamine'))",
    ".dxf": "len(ezdxf.readfile(path).modelspace())",
}
_DRAWN = "len(open_features(path, Choices().reading('footprints'), []).shapes)"


def final_readings(count: int) -> pd.DataFrame:
    random, offsets = np.random.default_rng(1), np.linspace(-18, 18, 10)
    section = np.arange(count) // len(offsets)
    depth = random.uniform(12, 25, section[-1] + 1).round(1)[section]
    offset = np.resize(offsets, count)
    trough = 15 * np.exp(-0.5 * (offset / (0.5 * depth)) ** 2) + random.normal(0, 0.3, count)
    return pd.DataFrame(
        {"section": [f"S{k}" for k in section], "axis_depth_m": depth, "diameter_m": 6.2}
        | {"offset_m": offset, "settlement_mm": trough.round(2)}
    )


def history(count: int, folder: Path) -> pd.DataFrame:
    """Each point's level on 100 days, with its tables of points and sections beside it."""
    studs = final_readings(count // 100).rename_axis("point").reset_index()
    studs[["point", "section", "offset_m"]].to_csv(folder / "points.csv", index=False)
    studs.iloc[::10, 1:4].to_csv(folder / "sections.csv", index=False)
    days = pd.DataFrame({"day": range(100), "date": pd.date_range("2024-01-01", periods=100)})
    rows = studs.merge(days, how="cross")
    fall = rows["settlement_mm"] / (1 + np.exp(10 - rows["day"] / 3)) / 1000
    return rows[["point", "date"]].assign(level_m=(20 + rows["point"] / 1000 - fall).round(5))


def save(table: pd.DataFrame, path: Path) -> None:
    if path.suffix == ".csv":
        table.to_csv(path, index=False)
        return
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([table.columns, *table.itertuples(index=False)]):
            sheet.write_row(number, 0, row)


def draw(count: int, way: str, path: Path) -> None:
    """So many houses, each as a polyline, as four lines or as a block."""
    space, corners = ezdxf.new(units=6).modelspace(), np.array([[0, 0], [9, 0], [9, 14], [0, 14]])
    space.doc.blocks.new("house").add_lwpolyline(corners, close=True)
    for number in range(count):
        place = 20 * np.array(divmod(number, 100))
        if way == "blocks":
            space.add_blockref("house", place)
        elif way == "polylines":
            space.add_lwpolyline(corners + place, close=True)
        else:
            for start, end in zip(corners, np.roll(corners, 1, axis=0), strict=True):
                space.add_line(start + place, end + place)
    space.doc.saveas(path)


def measure(code: str, path: Path) -> tuple[str, str]:
    command = [sys.executable, "-c", _MEASURE.format(code), path, path.parent]
    seconds, peak, outcome = subprocess.check_output(command, text=True).split()
    return f"{float(seconds):.2f} s, {float(peak):.0f} MB", outcome


def study(folder: Path) -> Iterator[dict[str, object]]:
    for kind, suffix in ((_FINAL, ".csv"), ("daily levels", ".csv"), (_FINAL, ".xlsx")):
        for count in (100_000, 1_000_000):
            path = folder / f"simulated{suffix}"
            save(final_readings(count) if kind == _FINAL else history(count, folder), path)
            ours, kept = measure(_OURS.format("" if kind == _FINAL else _JOINED), path)
            yield {
                "simulated file": f"{count:,} {kind}, {suffix[1:]}",
                "kept": kept,
                "bayespeck": ours,
                "its peer, loading only": measure(_PEERS[suffix], path)[0],
            }
    for count, way in product((200, 20_000), ("polylines", "lines", "blocks")):
        draw(count, way, path := folder / "simulated.dxf")
        (ours, kept), (peer, _) = measure(_DRAWN, path), measure(_PEERS[".dxf"], path)
        yield {"file": f"{count:,} houses as {way}, dxf", "kept": kept, "ours": ours, "peer": peer}
    path = folder / "large.xlsx"
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w", force_zip64=True) as part,
    ):
        for _ in range(300):
            part.write(b" " * 10**7)
    ours, kept = measure(_OURS.format(""), path)
    yield {
        "simulated file": "a workbook that unpacks to 3 GB",
        "kept": kept,
        "ours": ours,
        "peer": "",
    }


if __name__ == "__main__":
    print(f"Python {sys.version.split()[0]}, pandas {pd.__version__}\n")
    with tempfile.TemporaryDirectory() as scratch:
        print_table(study(Path(scratch)))
