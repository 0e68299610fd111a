"""Liu et al. (2021): heave ahead of a climbing shield, and the chance of heave at low cover."""

import numpy as np

import bayespeck

shield = {"model": "shanghai", "diameter": 11.66, "face_pressure": 6.6, "grout_pressure": 22}

for gradient, printed in ((0, 1.4), (3, 1.8), (6, 2.2), (9, 2.6)):
    snapshot = bayespeck.trough(**shield, face_depth=17.5, gradient=gradient, along=np.arange(20))
    heave = -snapshot.longitudinal["face_mm"].min()
    print(f"At {gradient} degrees the face lifts the ground {heave:.1f} mm (the paper: {printed})")

shallow = bayespeck.predict(**shield, depth=8, along=[10, 0, -13.5, -40], heave_limits=[10])
print(shallow.longitudinal_parts.round(1).to_string(index=False))
print(f"Chance of over 10 mm of heave: {shallow.heave_exceedance['probability'].item():.2f}")
