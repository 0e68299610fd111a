"""Zhou et al. (2025): the paper's design trough and regression, then m and n from its readings."""

from pathlib import Path

import bayespeck

DATA = Path(__file__).parent.parent / "data"

design = bayespeck.trough(
    model="nanchang", depth=14.1, diameter=6.2, layers=DATA / "nanchang-layers.csv"
).results
print(f"i = {design['trough_width_m']:.3f} m (the paper: 5.677)")
print(f"Smax = {design['max_settlement_mm']:.2f} mm (the paper: 11.28)")

classical = bayespeck.classical_fit(DATA / "nanchang.csv", model="nanchang")
print(classical.sections[["section", "a", "b", "alpha", "beta"]].to_string(index=False))

calibration = bayespeck.fit(DATA / "nanchang.csv", model="friction")
print("The paper has m = 0.42471 and n = 0.80851, from 19 sections. These six give:")
table = calibration.summary().dropna(subset="region").set_index("name")
print(table.loc[["m", "n"], ["lower", "median", "upper", "set_by_prior"]].round(2))
