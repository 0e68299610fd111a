"""Whole processes, each beside a peer. All surveys but Nanchang's are SIMULATED. Linux only.

Name parts to run only those: fits, commands, city. Cold has empty compile caches; warm is the next
run, on another survey of the same size. With `--before FOLDER`, a checkout of an earlier release
runs the commands too.
"""

import json
import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import IMPORT, begin, print_table, timed
from tests.lines import Line
from tests.worlds import World

LIMIT = 300  # seconds, after which a peer is stopped
SIZES = {300: (50,) * 6, 3000: (500,) * 6}
PEERS = {"nutpie, written well": "nutpie", "nutpie, a simpler model": "simpler"}
TUNNEL = ("--depth", 15, "--diameter", 6.2, "--limit", 30)


def survey(folder: Path, size: int, seed: int = 1) -> Path:
    if not (path := folder / f"simulated-{size}-{seed}.csv").exists():
        World(sections=SIZES[size], drives=3).survey(seed).to_csv(path, index=False)
    return path


def fit(folder: Path, data: Path) -> list:
    return ["-m", "bayespeck", "fit", data, "--out", folder / f"{data.stem}.nc", "--json"]


def figures(seconds: float, memory: float, output: str) -> dict[str, object]:
    if math.isnan(seconds):
        return dict.fromkeys(("seconds", "ESS", "ESS/s", "MB", "R-hat", "divergences"), "") | {
            "seconds": f"over {LIMIT}"
        }
    found = json.loads(output[output.index("{") :])
    return {
        "seconds": f"{seconds:.1f}",
        "ESS": f"{found['min_ess']:.0f}",
        "ESS/s": f"{found['min_ess'] / seconds:.1f}",
        "MB": f"{memory:.0f}",
        "R-hat": f"{found['max_rhat']:.3f}",
        "divergences": found["divergences"],
    }


def fits(folder: Path) -> Iterator[dict[str, object]]:
    for size in SIZES:
        for name in ("bayespeck", *PEERS):
            cache = tempfile.mkdtemp(dir=folder)
            caches = {"PYTENSOR_FLAGS": f"base_compiledir={cache}", "NUMBA_CACHE_DIR": cache}
            caches["BAYESPECK_CACHE"] = cache
            for seed, start in ((2, "cold"), (1, "warm")):
                data = survey(folder, size, seed)
                command = (
                    ["-m", "benchmarks.peer", PEERS[name], data]
                    if name in PEERS
                    else fit(folder, data)
                )
                run = timed(command, LIMIT, **caches)
                yield {"sections": size, "program": name, "start": start} | figures(*run)
                if math.isnan(run[0]):
                    break


def commands(folder: Path) -> Iterator[dict[str, object]]:
    """The jobs take turns, and each gives its median time."""
    data, program = survey(folder, 300), ["-P", "-m", "bayespeck"]
    live = ["data/simulated-live.csv", "--progress", "data/simulated-live-progress.csv"]
    releases = {"now": str(Path.cwd())}
    if "--before" in sys.argv:
        releases["before"] = sys.argv[sys.argv.index("--before") + 1]
    for release, path in releases.items():
        saved, drive = folder / f"{release}.nc", folder / "live.nc"
        jobs = {
            "the import": IMPORT,
            "--help": [*program, "--help"],
            "fit, Nanchang": [*program, "fit", "data/nanchang.csv", "--out", saved],
            "fit, 300 sections": [*program, "fit", data, "--out", saved],
            "predict from that": [*program, "predict", saved, "--region", "simulated-0", *TUNNEL],
        }
        once = {}
        if release == "now":
            jobs["fit, a live drive"] = [*program, "fit", *live, "--out", drive]
            today = ["data/simulated-live-today.csv", *live[1:], "--out", saved]
            jobs["update, with one more day"] = [*program, "update", drive, *today]
            once["validate, 300 sections"] = [*program, "validate", data]
        rounds = [{n: timed(job, PYTHONPATH=path) for n, job in jobs.items()} for _ in range(5)]
        found = {name: sorted(one[name] for one in rounds)[2] for name in jobs}
        found |= {name: timed(job) for name, job in once.items()}
        for name, (seconds, memory, _) in found.items():
            yield {
                "release": release,
                "process": name,
                "seconds": f"{seconds:.2f}",
                "times the import": f"{seconds / found['the import'][0]:.2f}",
                "MB": f"{memory:.0f}",
            }


def city(folder: Path) -> Iterator[dict[str, object]]:
    """Lines with chainages, in drives of 250 sections. Five sections in six are a single point."""
    for sections, seed in ((3000, 1), (3000, 2), (3000, 3), (30_000, 1)):
        data = folder / "simulated-line.csv"
        Line(sections, sections // 250).survey(seed).to_csv(data, index=False)
        fitted, saved = timed(fit(folder, data)), data.with_suffix(".nc")
        asked = ["-m", "bayespeck", "predict", saved, "--drive", "D1", "--section", "D1-100"]
        seconds, memory, _ = timed(asked)
        yield (
            {"sections": sections, "seed": seed}
            | figures(*fitted)
            | {
                "attempts": json.loads(fitted[2])["attempts"],
                "file, MB": f"{saved.stat().st_size / 1e6:.0f}",
                "predict": f"{seconds:.1f} s, {memory:.0f} MB",
                "the import, s": f"{timed(IMPORT)[0]:.2f}",
            }
        )


if __name__ == "__main__":
    begin()
    parts = (fits, commands, city)
    with tempfile.TemporaryDirectory() as scratch:
        for part in [part for part in parts if part.__name__ in sys.argv] or parts:
            print_table(part(Path(scratch)))
