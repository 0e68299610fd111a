"""Calibrate Nanchang on its measured readings, and ask the four questions of one tunnel."""

from pathlib import Path

import bayespeck

DATA = Path(__file__).parent.parent / "data"

calibration = bayespeck.fit(DATA / "nanchang.csv")
print(calibration.convergence.verdict)
print(calibration.summary().drop(columns="needs").round(2))

tunnel = {"depth": 14.1, "diameter": 6.2}
for question in (
    {"section": "DBC38"},
    {"drive": "Huoju Square-Liangwan", **tunnel},
    {"region": "Nanchang", **tunnel},
    {"new_region": True, **tunnel},
):
    prediction = calibration.predict(**question, limits=[20])
    lower, median, upper = prediction.max_settlement_mm
    (chance,) = prediction.exceedance["probability"]
    print(f"{prediction.description}:")
    print(f"  {median:.1f} mm ({lower:.1f} to {upper:.1f}); exceeds 20 mm with chance {chance:.3f}")
