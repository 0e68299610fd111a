"""The measured Nanchang readings alone: the calibration, and each section left out in turn."""

import pandas as pd

import bayespeck
from benchmarks.common import begin, print_table
from tests.worlds import share_held


def study(name: str, survey: pd.DataFrame) -> dict[str, object]:
    calibration = bayespeck.fit(survey)
    own = calibration.summary().dropna(subset="region").set_index("name")
    greatest = calibration.predict(depth=14.1, diameter=6.2).max_settlement_mm
    held = sum(
        len(rows) * share_held(bayespeck.fit(survey.drop(rows.index)), rows, "drive" in survey)
        for _, rows in survey.groupby("section")
    )
    span = "{median:.{0}f} ({lower:.{0}f} to {upper:.{0}f})".format
    return {
        "drives": name,
        "η %": span(2, **own.loc["volume_loss_pct"]),
        "K": span(2, **own.loc["width_ratio"]),
        "Smax at 14.1 m, mm": span(1, **greatest),
        "left-out readings held": f"{held:.0f} of {len(survey)}",
    }


if __name__ == "__main__":
    begin()
    nanchang = pd.read_csv("data/nanchang.csv")
    print_table([study("named", nanchang), study("not named", nanchang.drop(columns="drive"))])
