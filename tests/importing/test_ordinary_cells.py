"""Headers and cells as engineers write them, in a survey, on a route and on a map."""

import pandas as pd
import pytest

from bayespeck import InputError, read_survey
from tests.handmade import handmade
from tests.plans import plain, table

pytestmark = pytest.mark.usefixtures("no_contours")

WALL = {"building": "A", "start_offset_m": -6, "end_offset_m": 16, "height_m": 8}


@pytest.mark.parametrize(
    ("cells", "kind"),
    [
        (["框架剪力墙", "框剪结构", "框架-剪力墙结构"], "frame"),
        (["RC Frame", "FRAME", "Reinforced concrete frame"], "frame"),
        (["Masonry", "MASONRY", "砖混"], "masonry"),
    ],
)
def test_a_structure_may_be_spelled_in_many_ways(cells, kind):
    house = table([0, 9, 9j], building="A", height_m=8, structure=cells)
    assert plain(buildings=house).buildings["structure"].item() == kind
    assert (
        plain(buildings=house.drop(columns="structure"), structure=cells[0])
        .buildings["structure"]
        .item()
        == kind
    )
    walls = pd.DataFrame([WALL | {"structure": cells[0]}])
    found = handmade().predict(region="East", depth=14, diameter=6, buildings=walls)
    assert found.buildings["structure"].item() == kind


@pytest.mark.parametrize(("cell", "limit"), [("+10/-30", 30), ("±15", 15)])
def test_a_limit_both_ways_holds_on_a_route_and_on_a_map(cell, limit):
    plan = pd.DataFrame([{"section": "A", "axis_depth_m": 14, "diameter_m": 6, "Limit (mm)": cell}])
    assert handmade().predict(region="East", sections=plan).sections["limit_mm"].item() == limit
    house = table([0, 9], building="A", height_m=8, structure="frame", **{"控制值(mm)": cell})
    assert plain(buildings=house).buildings["limit_mm"].item() == limit


@pytest.mark.parametrize("header", ["距左线中心距离(m)", "Distance from left tunnel axis (m)"])
def test_offsets_from_a_named_line_serve_only_that_line(header):
    rows = pd.DataFrame({"Case": "A", header: [0, 8], "settlement_mm": [9, 4], "线别": "左线"})
    rows = rows.assign(axis_depth_m=14, diameter_m=6)
    assert read_survey(rows).readings[["section", "offset_m"]].values.tolist() == [
        ["A", 0],
        ["A", 8],
    ]
    with pytest.raises(InputError, match="measured from one line, but this row is on 右线"):
        read_survey(rows.assign(线别="右线"))
    assert len(read_survey(rows.assign(线别="右线"), columns={header: "offset_m"}).readings) == 2
