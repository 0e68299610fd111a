"""Guo and Wu: Nanjing's envelope, and its band before and after some SIMULATED readings."""

import bayespeck

tunnel = {"depth": 12.0, "diameter": 6.4}
for alpha, beta in ((0.5, 0.6), (0.9, 1.0)):
    curve = bayespeck.trough(model="nanjing", parameters={"alpha": alpha, "beta": beta}, **tunnel)
    print(
        f"The envelope at alpha {alpha}, beta {beta}: {curve.results['max_settlement_mm']:.1f} mm"
    )

# The paper prints no readings that could be fitted, so these are drawn from its priors.
survey = bayespeck.simulate(model="nanjing", regions=1, drives=1, sections=12).survey
calibration = bayespeck.fit(survey, model="nanjing")
before = bayespeck.predict(model="nanjing", **tunnel)
after = calibration.predict(drive="D1", **tunnel)
for when, prediction in (("Before monitoring", before), ("After 12 SIMULATED sections", after)):
    lower, median, upper = prediction.max_settlement_mm
    print(f"{when}: {median:.1f} mm ({lower:.1f} to {upper:.1f})")
