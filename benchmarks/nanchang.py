"""The measured Nanchang readings alone: the calibration, and each section left out in turn."""

import pandas as pd

import bayespeck
from benchmarks.common import begin, print_table
from tests.plain_model import plain


def calibrated(name: str, survey: pd.DataFrame) -> dict[str, object]:
    calibration = bayespeck.fit(survey)
    own = calibration.summary().dropna(subset="region").set_index("name")
    span = "{median:.{0}f} ({lower:.{0}f} to {upper:.{0}f})".format
    return {
        "drives": name,
        "η %": span(2, **own.loc["volume_loss_pct"]),
        "K": span(2, **own.loc["width_ratio"]),
        "Smax at 14.1 m, mm": span(
            1, **calibration.predict(depth=14.1, diameter=6.2).max_settlement_mm
        ),
    }


def fitted_tips(survey: pd.DataFrame, model: object) -> pd.Series:
    greatest = bayespeck.fit(survey, model=model).posterior["section_max_settlement_mm"]
    return greatest.median(("chain", "draw")).to_series()


if __name__ == "__main__":
    begin()
    nanchang = pd.read_csv("data/nanchang.csv")
    print_table(
        [calibrated("named", nanchang), calibrated("not named", nanchang.drop(columns="drive"))]
    )
    tips = nanchang.query("offset_m == 0").set_index("section")["settlement_mm"]
    print_table(
        {"model": name}
        | (fitted_tips(nanchang, model) / tips).agg(["min", "mean", "max"]).round(2).to_dict()
        for name, model in (("peck: fitted tip over measured", "peck"), ("plain model", plain()))
    )
    print_table(
        {"model": row["model"], "held": f"{row['coverage'] * len(nanchang):.0f} of {len(nanchang)}"}
        | {
            name: f"{row[name]:.2f} ± {row[f'{name}_se']:.2f}"
            for name in ("width_mm", "crps_mm", "mae_mm", "rmse_mm", "mape_pct", "crps_gap_mm")
        }
        | {"within noise": row["within_noise"]}
        for row in bayespeck.validate(nanchang).scores.to_dict("records")
    )
