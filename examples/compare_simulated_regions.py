"""Fit the SIMULATED survey, set the result beside its truth, and compare its regions."""

import json
from pathlib import Path

import pandas as pd

import bayespeck

DATA = Path(__file__).parent.parent / "data"

calibration = bayespeck.fit(DATA / "simulated-survey.csv")
truth = pd.DataFrame(json.loads((DATA / "simulated-survey.truth.json").read_text())["parameters"])
both = calibration.summary().merge(truth.rename(columns={"value": "truth"}), on=["name", "region"])
print(both[["region", "name", "truth", "lower", "median", "upper"]].round(2).to_string(index=False))

pairs = calibration.compare().pairs
print(pairs[pairs["parameter"] == "volume_loss_pct"].round(2).to_string(index=False))
