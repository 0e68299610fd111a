"""Comparisons and summaries of hand-made draws, against closed forms."""

import numpy as np
import pytest
from scipy.stats import norm

from bayespeck import InputError
from tests.handmade import DRAWS, SMAX_MM, handmade

NORMAL = norm.ppf((np.arange(np.prod(DRAWS)) + 0.5) / np.prod(DRAWS)).reshape(*DRAWS, 1)


@pytest.mark.parametrize("margin", [0.1, 0.3])
def test_a_lognormal_ratio(margin):
    calibration = handmade(volume_loss_pct=np.exp((0.15 + 0.2 * NORMAL) * [1, 0]))
    pairs = calibration.compare(margin=margin, level=0.8).pairs.set_index("parameter")
    log_ratio, edge = norm(0.15, 0.2), np.log(1 + margin)
    expected = [
        *np.exp(log_ratio.ppf([0.1, 0.5, 0.9])),
        log_ratio.sf(0),
        log_ratio.cdf(edge) - log_ratio.cdf(-edge),
    ]
    for name in ("volume_loss_pct", "alpha"):
        assert pairs.loc[name, ["a", "b"]].tolist() == ["East", "West"]
        assert pairs.loc[name].iloc[2:].tolist() == pytest.approx(expected, abs=1e-3)
    assert pairs.loc[["width_ratio", "beta"], "p_equivalent"].tolist() == [1, 1]


def test_whose_scatter_is_wider():
    calibration = handmade(volume_loss_scatter=[0.4, 0.2], width_scatter=[0.3, 0.6])
    scatter = calibration.compare().scatter.set_index("parameter")
    assert scatter["median"].tolist() == pytest.approx([2, 0.5, 0.5 / np.hypot(0.2, 0.6)])
    assert scatter["p_greater"].tolist() == [1, 0, 0]


def test_the_variance_divides_among_the_levels():
    calibration = handmade(
        volume_loss_pct_between_regions=0.5,
        width_ratio_between_regions=0.2,
        volume_loss_between_drives=0.2,
        width_between_drives=0.1,
        volume_loss_scatter=0.4,
        width_scatter=0.1,
        scatter_correlation=0.5,
    )
    shares = calibration.compare().variance.set_index(["quantity", "among"])["median"]
    for quantity, variances in {
        "volume_loss": [0.25, 0.04, 0.16],
        "width": [0.04, 0.01, 0.01],
        "max_settlement": [0.29, 0.05, 0.16 + 0.01 - 0.04],
    }.items():
        found = shares[quantity][["region", "drive", "section"]].tolist()
        assert found == pytest.approx(np.array(variances) / sum(variances))


def test_one_and_the_same_tunnel():
    calibration = handmade(volume_loss_pct=[1, 2], width_ratio=[0.5, 0.25])
    tunnels = calibration.compare(depth=40, limits=[20]).same_tunnel
    medians = {region: one.max_settlement_mm["median"] for region, one in tunnels.items()}
    assert medians == pytest.approx({"East": SMAX_MM / 2, "West": 2 * SMAX_MM})
    assert [one.exceedance["probability"].item() for one in tunnels.values()] == pytest.approx(
        [0, 1], abs=1e-5
    )


def test_a_margin_in_per_cent_is_refused():
    with pytest.raises(InputError, match=r"write 0\.1 for 10 %"):
        handmade().compare(margin=10)


def test_the_summary_derives_alpha_and_beta():
    summary = handmade(volume_loss_pct=[0.6, 1], width_ratio=[0.4, 0.5]).summary()
    east = summary[summary["region"] == "East"].set_index("name")["median"].to_dict()
    expected = {"volume_loss_pct": 0.6, "width_ratio": 0.4, "alpha": 0.75, "beta": 0.8}
    assert east == pytest.approx(expected)
    assert summary["region"].tolist()[-4:] == [None] * 4


def test_a_parameter_as_wide_as_its_prior_is_marked():
    summary = handmade(width_ratio=0.5 * np.exp(NORMAL * [0.26, 0.05])).summary()
    marked = summary[summary["set_by_prior"]]
    assert marked[["region", "name"]].to_numpy().tolist() == [
        ["East", "width_ratio"],
        ["East", "beta"],
    ]
    assert marked["needs"].str.contains("arrays").all()
