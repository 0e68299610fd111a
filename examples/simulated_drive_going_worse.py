"""A SIMULATED drive loses twice its region's ground. Watch the forecast learn as sections come in.

The plot is written to simulated-drive.png, in the current folder.
"""

import warnings

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import bayespeck

warnings.simplefilter("ignore", bayespeck.BayespeckWarning)  # those that matter are printed below
TUNNEL = {"depth": 15.0, "diameter": 6.2}
USUAL, LIMIT = 0.6, 25.0  # per cent of volume loss; mm
rng = np.random.default_rng(1)


def trough(loss, ratio=0.45):
    parameters = {"volume_loss_pct": loss, "width_ratio": ratio}
    return bayespeck.trough(
        **TUNNEL, parameters=parameters, offsets=[-15, -8, -3, 0, 3, 8, 15]
    ).curve


def section(drive, number, loss):
    curve = trough(loss * rng.lognormal(0, 0.2), 0.45 * rng.lognormal(0, 0.08))
    curve["settlement_mm"] += rng.normal(0, 0.5, len(curve))
    labels = {"region": "simulated", "drive": drive, "section": f"{drive}-{number:02}"}
    return curve.assign(**labels, axis_depth_m=TUNNEL["depth"], diameter_m=TUNNEL["diameter"])


earlier = {f"D{k}": USUAL * rng.lognormal(0, 0.2) for k in range(5)}
past = pd.concat(section(drive, n, loss) for drive, loss in earlier.items() for n in range(8))
new = [section("new", number, 2 * USUAL) for number in range(12)]

calibration, rows = bayespeck.fit(past), []
for known in (0, 1, 2, 4, 8, 12):
    if known:  # what the calibration has already is not counted again
        calibration = calibration.update(pd.concat(new[:known]))
        for warning in calibration.changes.warnings:
            print(f"After {known}: {warning}")
    ahead = calibration.predict(**TUNNEL, drive="new" if known else None, limits=[LIMIT])
    chance = ahead.exceedance["probability"].item()
    rows.append({"sections": known, **ahead.max_settlement_mm, "chance": chance})
forecasts = pd.DataFrame(rows)
forecasts["upper_over_lower"] = forecasts["upper"] / forecasts["lower"]
truth = trough(2 * USUAL)["settlement_mm"].max()
print(forecasts.round(2).to_string(index=False), f"The true median is {truth:.1f} mm.", sep="\n")

figure = Figure(figsize=(7, 4.2), layout="constrained")
axes = figure.subplots()
axes.fill_between("sections", "lower", "upper", data=forecasts, alpha=0.25, label="90 % band")
axes.plot("sections", "median", "o-", data=forecasts, label="median forecast")
axes.plot(range(1, 13), [own["settlement_mm"].max() for own in new], "kx", label="as read")
axes.axhline(truth, color="k", linestyle=":", label="the drive's true median")
axes.axhline(LIMIT, color="#D55E00", linestyle="--", label="limit")
axes.set_xlabel("Sections read on the new drive")
axes.set_ylabel("Maximum settlement of a section ahead (mm)")
axes.set_title("SIMULATED: a drive with twice its region's volume loss")
axes.set_yscale("log")
axes.set_yticks([5, 10, 20, 40], ["5", "10", "20", "40"])
axes.minorticks_off()
axes.invert_yaxis()
axes.legend(fontsize="small")
figure.savefig("simulated-drive.png", dpi=110)
