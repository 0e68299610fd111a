"""What a table of planned sections may ask for: regions, depths, face distances and length."""

import pandas as pd
import pytest

import bayespeck
from bayespeck import InputError
from bayespeck.importing.plans import MOST_SECTIONS
from tests.conftest import warned
from tests.handmade import SMAX_MM, TUNNEL, handmade


def plan(count, **columns):
    """Sections 50 m apart."""
    place = {"section": [f"P{k}" for k in range(count)], "chainage_m": range(0, 50 * count, 50)}
    return pd.DataFrame(place | {"axis_depth_m": 20, "diameter_m": 6} | columns)


def test_a_route_may_run_from_a_known_region_into_a_new_one():
    calibration = handmade(volume_loss_pct=2, volume_loss_pct_typical=3)
    sections = plan(2, region=["East", "Elsewhere"])
    with pytest.raises(InputError, match="new_region=True"):
        calibration.predict(sections=sections)
    route, text = warned(lambda: calibration.predict(sections=sections, new_region=True, offsets=0))
    assert route.sections["question"].tolist() == ["new_drive", "new_region"]
    medians = route.sections["max_settlement_mm_median"].tolist()
    assert medians == pytest.approx([2 * SMAX_MM, 3 * SMAX_MM], rel=1e-5)
    assert "taken as new: Elsewhere" in text
    with pytest.raises(InputError, match="has every region of the route"):
        calibration.predict(sections=sections[:1], new_region=True)


@pytest.mark.parametrize("kind", ["band", "risk"])
@pytest.mark.parametrize(
    ("labels", "runs"),
    [
        ({"region": ["East"] * 2 + ["New"] * 2 + ["East"] * 2}, [[0, 50], [100, 150], [200, 250]]),
        ({"drive": ["left"] * 3 + ["right"] * 3}, [[0, 50, 100], [150, 200, 250]]),
    ],
)
@pytest.mark.usefixtures("few_draws")
def test_a_plot_joins_only_neighbours_of_one_region_and_drive(kind, labels, runs):
    where = {"new_region": True} if "region" in labels else {"region": "East"}
    route = handmade().predict(sections=plan(6, **labels), limits=20, offsets=0, **where)
    drawn = {tuple(line.get_xdata()) for line in bayespeck.plot(route, kind).axes[0].lines}
    assert sorted(list(line) for line in drawn if max(line) > 1) == runs  # but for the zero line


def test_a_row_may_have_its_own_point_depth_and_face_distance():
    calibration = handmade(staged=True, face_fraction=0.3)
    sections = plan(3, point_depth_m=[10, None, 0], face_distance_m=[None, None, 0])
    route = calibration.predict(sections=sections, region="East", offsets=0, point_depth=4)
    blank = calibration.predict(region="East", offsets=0, point_depth=4, **TUNNEL).band["median"]
    # Mair's width is 6.75 m at 10 m down, against 10 m at the surface.
    expected = [SMAX_MM * 10 / 6.75, blank.item(), 0.3 * SMAX_MM]
    assert route.bands["median"].tolist() == pytest.approx(expected, rel=1e-5)
    with pytest.raises(InputError, match=r"row 1: .*crown"):
        calibration.predict(sections=plan(2, point_depth_m=[3, 18]), region="East")


def test_a_route_above_the_stated_size_is_refused_before_any_draw(monkeypatch):
    monkeypatch.delattr("bayespeck.prediction.routes.route.Lineage")
    with pytest.raises(InputError, match="there are 10,001 sections, and a route may have 10,000"):
        bayespeck.predict(model="peck", sections=plan(MOST_SECTIONS + 1))


def test_a_chainage_that_is_not_found_suggests_the_nearest_by_distance():
    """By spelling, K1+200 is nearer to K7+200."""
    sections = pd.DataFrame({"section": ["K1+200", "K6+995"], "axis_depth_m": 20, "diameter_m": 6})
    wall = {"building": "A", "section": "K7+200", "start_offset_m": 0, "end_offset_m": 9}
    walls = pd.DataFrame([wall | {"height_m": 5, "structure": "frame"}])
    with pytest.raises(InputError, match=r"Did you mean 'K6\+995', 205 m away\?"):
        bayespeck.predict(model="peck", sections=sections, buildings=walls)
    survey = bayespeck.read_survey(sections.assign(max_settlement_mm=10))
    with pytest.raises(InputError, match=r"Did you mean 'K6\+995', 205 m away\?"):
        bayespeck.Calibration(**vars(handmade()) | {"survey": survey}).predict(section="K7+200")
