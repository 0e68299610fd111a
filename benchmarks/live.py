"""Forecasts on SIMULATED drives under way. The parts are worlds, curves, thinning and settled.

The drives share no code with the package, and nor do the two rules that are scored beside it. Each
seed fits one drive as it stands today, and forecasts the sections passed 2 to 12 days ago.
"""

import sys
import tempfile
from concurrent.futures import Executor
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from scipy import optimize

import bayespeck
from bayespeck.validation import forecasts
from benchmarks.common import begin, per_cent, print_table, replicates, workers
from tests.live_drives import DEPTH_M, DIAMETER_M, Live

SEEDS, FEWER_SEEDS = range(201, 233), range(201, 213)
PAIRED_SEEDS = range(201, 209)  # where the same drives are fitted in several ways
USUAL = {"exponential": Live(), "hyperbola": Live(curve="hyperbola")}
# Each world, and how the package is told when the face passed.
OTHERS = {
    "exponential, by passed_date": (Live(), "dates"),
    "hyperbola, by passed_date": (Live(curve="hyperbola"), "dates"),
    "hyperbola, by dated face distances": (Live(curve="hyperbola"), "distances"),
    "root of time": (Live(curve="root of time"), "log"),
    "a late start": (Live(curve="late start"), "log"),
    "heave ahead; the slow part waits for the face": (Live(heave=0.1, multiplied=True), "log"),
    "errors carry over, 0.8 a day": (Live(curve="hyperbola", carried_over=0.8), "log"),
    "hyperbola, 25 days into the drive": (Live(curve="hyperbola", days=25), "log"),
    "hyperbola, half time 25 days": (Live(curve="hyperbola", half_time=25), "log"),
}
TUNNEL = {"depth": DEPTH_M, "diameter": DIAMETER_M, "offsets": 0, "along": 0}


def survey_of(drive, told: str = "log") -> bayespeck.Survey:
    if told == "log":
        readings, log = drive.until()
        return bayespeck.read_survey(readings, progress=log, down="positive")
    readings = drive.by_dates_alone() if told == "dates" else drive.by_distances()
    return bayespeck.read_survey(readings, down="positive")


def lone_hyperbola(days: np.ndarray, read: np.ndarray) -> float:
    """S = a + b·t/(h + t) through one stud's readings since the face passed, at t = 365 days."""
    if len(days) < 3:
        return read[-1]

    def curve(t, a, b, half_time):
        return a + b * t / (half_time + t)

    bounds = [-np.inf, 0, 0.5], [np.inf, np.inf, 100]
    start = [0, max(read[-1], 1), 5]
    return curve(
        365, *optimize.least_squares(lambda p: curve(days, *p) - read, start, bounds=bounds).x
    )


def maxima(calibration: bayespeck.Calibration, sections: pd.Series) -> pd.DataFrame:
    """The interval of each monitored section's final maximum, as `predict` gives it."""
    table = pd.DataFrame({"section": sections, "axis_depth_m": DEPTH_M, "diameter_m": DIAMETER_M})
    route = calibration.predict(sections=table, offsets=0, along=0)
    return pd.DataFrame([one.max_settlement_mm for one in route.predictions], sections)


def replicate(world: Live, told: str, model: str, thin: bool, seed: int) -> dict[str, float]:
    drive = world.drive(seed)
    with (
        mock.patch("bayespeck.model.survey_model.thinned", lambda s: s)
        if not thin
        else nullcontext()
    ):
        calibration = bayespeck.fit(survey_of(drive, told), model=model, seed=seed)
    deepest = drive.truth.loc[drive.truth.groupby("section")["final_mm"].idxmax()]
    young = deepest[deepest["days_ago"].between(2, 12)].set_index("section")
    older = deepest[deepest["days_ago"] > 12].set_index("section")["final_mm"]
    every = maxima(calibration, pd.Index([*young.index, *older.index]))
    found, true, found_older = every.loc[young.index], young["final_mm"], every.loc[older.index]
    read = drive.until()[0].merge(young[["point", "passed"]])
    read["days"] = (read["date"] - read["passed"]) / pd.Timedelta(days=1)
    studs = read[read["days"] > 0].groupby("section")[["days", "settlement_mm"]]
    hyperbola = studs.apply(lambda rows: lone_hyperbola(*rows.to_numpy().T))
    median = calibration.predict(**TUNNEL).max_settlement_mm["median"]
    return {
        "converged": calibration.convergence.converged,
        "readings": len(calibration.survey.readings),
        "studs": len(true),
        "held": true.between(found["lower"], found["upper"]).sum(),
        "older": older.between(found_older["lower"], found_older["upper"]).mean(),
        "older width": (found_older["upper"] - found_older["lower"]).mean(),
        "older above": (older > found_older["upper"]).mean(),
        "older most above": (older - found_older["upper"]).clip(lower=0).max(),
        "width": (found["upper"] - found["lower"]).sum(),
        "ours": (found["median"] - true).abs().sum(),
        "last": (studs.last()["settlement_mm"] - true).abs().sum(),
        "hyperbola": (hyperbola - true).abs().sum(),
        "median": median / np.exp(np.log(deepest["final_mm"]).mean()) - 1,
        "crps": _later_readings(calibration, drive, young, seed),
    }


def _later_readings(calibration, drive, young: pd.DataFrame, seed: int) -> float:
    """The mean CRPS in mm of the young studs' readings 3, 10, 30 and 60 days on."""
    readings, log = drive.until(60)
    later = bayespeck.read_survey(readings, progress=log, down="positive")
    days_on = (later.readings["date"] - drive.today).dt.days
    chosen = later.readings[
        days_on.isin([3, 10, 30, 60]) & later.readings["point"].isin(young["point"])
    ]
    held = bayespeck.Survey(later.sections, chosen.reset_index(drop=True))
    return forecasts.ours(calibration, held, [0.9], seed)["crps_mm"].mean()


def _runs(executor, world, seeds, told="log", model="peck", thin=True) -> pd.DataFrame:
    return pd.DataFrame(replicates(executor, replicate, seeds, world, told, model, thin))


def _figures(runs: pd.DataFrame) -> dict[str, str]:
    """Means over all the studs. The errors are those among the drives."""
    studs = runs["studs"].sum()
    share = runs["held"].sum() / studs
    held = share + (runs["held"] - share * runs["studs"]) / runs["studs"].mean()
    return {
        "converged": f"{runs['converged'].sum()} of {len(runs)}",
        "readings kept": round(runs["readings"].mean()),
        "sections": studs,
        "90 % interval held, %": per_cent(held),
        "its width, mm": f"{runs['width'].sum() / studs:.1f}",
        "held, of older sections": per_cent(runs["older"]),
        "their width, mm": f"{runs['older width'].mean():.1f}",
        "truth above theirs, %": per_cent(runs["older above"]),
        "by at most, mm": f"{runs['older most above'].max():.1f}",
        "error, mm": f"{runs['ours'].sum() / studs:.2f}",
        "of the last reading": f"{runs['last'].sum() / studs:.2f}",
        "of a lone hyperbola": f"{runs['hyperbola'].sum() / studs:.2f}",
        "region's median, % over": per_cent(runs["median"]),
        "drives within 5 %": f"{(runs['median'].abs() < 0.05).sum()} of {len(runs)}",
        "CRPS of later readings, mm": f"{runs['crps'].mean():.3f}",
    }


def worlds(executor: Executor | None) -> None:
    cases = [(name, world, "log", SEEDS) for name, world in USUAL.items()]
    cases += [(name, *case, FEWER_SEEDS) for name, case in OTHERS.items()]
    print_table(
        {"simulated world": name} | _figures(_runs(executor, world, seeds, told))
        for name, world, told, seeds in cases
    )


def curves(executor: Executor | None) -> None:
    """Each of the recipe's curves in each usual world."""
    with tempfile.TemporaryDirectory() as folder:
        paths = {c: Path(folder, f"{c}.toml") for c in ("calibrated", "exponential", "hyperbola")}
        for curve, path in paths.items():
            path.write_text(f'based_on = "peck"\nslow.curve = "{curve}"')
        print_table(
            {"simulated world": name, "curve": curve}
            | _figures(_runs(executor, world, PAIRED_SEEDS, model=str(path)))
            for name, world in USUAL.items()
            for curve, path in paths.items()
        )


def thinning(executor: Executor | None) -> None:
    """With every reading. `curves` has the same drives thinned."""
    print_table(
        {"simulated world": name} | _figures(_runs(executor, world, PAIRED_SEEDS, thin=False))
        for name, world in USUAL.items()
    )


def settled_replicate(seed: int) -> dict[str, float]:
    """How the answers change by giving the log, where every point has long settled."""
    readings, log = (drive := Live(days=130, length_m=330).drive(seed, 0)).until()
    sections = drive.truth["section"].drop_duplicates()
    answers = []
    for progress in (log, None):
        survey = bayespeck.read_survey(readings, progress=progress, down="positive")
        calibration = bayespeck.fit(survey, seed=seed)
        new = calibration.predict(**TUNNEL).max_settlement_mm
        answers.append((new, maxima(calibration, sections)["median"]))
    (new, monitored), (old_new, old_monitored) = answers
    changes = {f"a new section's {bound}": new[bound] / old_new[bound] - 1 for bound in new.index}
    change = monitored / old_monitored - 1
    return changes | {"monitored medians": change.mean(), "their size": change.abs().mean()}


def settled(executor: Executor | None) -> None:
    runs = pd.DataFrame(replicates(executor, settled_replicate, PAIRED_SEEDS[:4]))
    print_table([{f"{name}, % change": per_cent(values) for name, values in runs.items()}])


if __name__ == "__main__":
    begin()
    parts = {part.__name__: part for part in (worlds, curves, thinning, settled)}
    with workers() as pool:
        for name in [name for name in parts if name in sys.argv] or parts:
            parts[name](pool)
