"""Whole processes, cold and warm, beside the same model in PyMC. The surveys are SIMULATED.

Cold has empty compile caches; warm is the next run, on another survey of the same size. A run is
stopped after `LIMIT` seconds. Name parts to run only those: fits, commands, huge. Linux only.
"""

import json
import math
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import bayespeck
from bayespeck.inference.loading import fitting
from bayespeck.model.survey_model import SurveyModel
from bayespeck.recipes.recipe_files import load_recipe
from benchmarks.common import begin, print_table, timed
from tests.worlds import World

LIMIT = 240
SIZES = {6: (6,), 300: (50,) * 6, 3000: (500,) * 6, 10_000: (2000,) * 5}
PEERS = {"nutpie, written well": "nutpie", "PyMC, written plainly": "plain"}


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
    for size in (6, 300, 3000):
        for name in ("bayespeck", *PEERS):
            cache = tempfile.mkdtemp(dir=folder)
            caches = {"PYTENSOR_FLAGS": f"base_compiledir={cache}", "NUMBA_CACHE_DIR": cache}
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
    data = survey(folder, 300)
    asked = ("--region", "simulated-0", "--depth", 15, "--diameter", 6.2, "--limit", 30)
    runs = {
        "fit, 300 sections": (1, fit(folder, data)),
        "validate, 300 sections in 10 folds": (1, ["-m", "bayespeck", "validate", data]),
        "predict, from that fit": (
            5,
            ["-m", "bayespeck", "predict", folder / f"{data.stem}.nc", *asked],
        ),
        "import xarray, scipy.stats": (5, ["-c", "import xarray, scipy.stats"]),
    }
    for name, (count, command) in runs.items():
        seconds, memory, _ = sorted(timed(command) for _ in range(count))[count // 2]
        yield {"process": name, "seconds": f"{seconds:.2f}", "MB": f"{memory:.0f}"}
    recipe, library = load_recipe("peck"), fitting()
    for size in (300, 3000):
        sampler = library.Sampler(
            SurveyModel(bayespeck.read_survey(survey(folder, size)), recipe), []
        )
        sampler.run(library.Effort(10, 10, 0.92), 1, False)  # which compiles it
        start = time.perf_counter()
        sampler.run(library.Effort(400, 1000, 0.92), 1, False)
        seconds = time.perf_counter() - start
        yield {"process": f"sampling alone, {size} sections", "seconds": f"{seconds:.2f}", "MB": ""}


def huge(folder: Path) -> Iterator[dict[str, object]]:
    yield {"sections": 10_000} | figures(*timed(fit(folder, survey(folder, 10_000))))


if __name__ == "__main__":
    begin()
    parts = (fits, huge, commands)
    with tempfile.TemporaryDirectory() as scratch:
        for part in [part for part in parts if part.__name__ in sys.argv] or parts:
            print_table(part(Path(scratch)))
