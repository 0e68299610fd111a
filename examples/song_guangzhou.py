"""Song et al. (2018): the trough through Guangzhou's layers, and the risk to a buried pipe."""

import pandas as pd

import bayespeck

layers = pd.DataFrame(
    {
        "thickness_m": [1.04, 0.5, 3.0, 1.5, 1.0, 6.0],
        "friction_angle_deg": [12.5, 5.5, 13.3, 19.5, 16.1, 37.1],
    }
)
tunnel = {"model": "guangzhou", "depth": 13.04, "diameter": 6.0, "layers": layers}

print("The paper has i = 9.64 m and Smax = 14.05 mm at the surface.")
for depth in (0, 3, 6, 10.04):
    results = bayespeck.trough(**tunnel, point_depth=depth).results
    width, greatest = results["trough_width_m"], results["max_settlement_mm"]
    print(f"{depth:5.2f} m down: i = {width:.3f} m, Smax = {greatest:.2f} mm")

pipe = bayespeck.predict(**tunnel, point_depth=3, limits=[30])
print(f"Chance that a pipe 3 m down exceeds 30 mm: {pipe.exceedance['probability'].item():.2f}")
