"""Liao et al. (2025): calibrate K1 on the paper's 20 SIMULATED finite-element runs."""

from pathlib import Path

import bayespeck

HERE = Path(__file__).parent
PAPER = {"k1": "2.55, standard deviation 0.2", "k2": "1.00, standard deviation 0.05"}

calibration = bayespeck.fit(
    HERE.parent / "data/simulated-liao-pavement.csv", model=HERE / "liao_simulated_pavement.toml"
)
print("From SIMULATED rows, with 90 % intervals:")
for row in calibration.summary().dropna(subset="region").itertuples():
    if row.name in PAPER:
        ours = f"{row.median:.3f} ({row.lower:.3f} to {row.upper:.3f})"
        print(f"  {row.name}: {ours}; the paper has {PAPER[row.name]}")

for city, depth, printed in (("suzhou", 12.9, 22.51), ("beijing", 10.0, 39.48)):
    tunnel = {"model": city, "depth": depth, "diameter": 6.6}
    single = bayespeck.trough(**tunnel).results["max_settlement_mm"]
    lower, _, upper = bayespeck.predict(**tunnel).max_settlement_mm
    print(f"{city}: {single:.2f} mm (the paper: {printed}); priors give {lower:.0f} to {upper:.0f}")
