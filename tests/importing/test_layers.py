"""Layer tables, and the other columns that the papers' recipes need."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis.strategies import floats, lists, tuples

import bayespeck
from bayespeck import InputError, read_survey
from bayespeck.recipes.recipe_files import load_recipe
from bayespeck.recipes.site import gather
from bayespeck.recipes.suitability import require_site
from tests.conftest import NANCHANG
from tests.grounds import ShieldWorld

FIRST, SECOND = "Huoju Square-Liangwan", "Liangwan-Jingdong Avenue"
HEADER = "drive,section,thickness_m,friction_angle_deg\n"


@pytest.fixture
def with_layers(tmp_path, table):
    def read(text, encoding="utf-8"):
        (tmp_path / "layers.csv").write_text(text, encoding=encoding)
        bare = table.drop(columns="friction_angle_deg")
        return read_survey(bare, layers=tmp_path / "layers.csv")

    return read


@pytest.fixture
def passing():
    return ShieldWorld(sections=1).survey(1).reset_index(drop=True)


def test_a_sections_own_layers_come_before_its_drives(with_layers):
    survey = with_layers(
        f"{HEADER}{FIRST},,5,10\n{FIRST},,15,30\n{SECOND},,20,22\n,DBC22,9,26\n,DBC9,9,26\n"
    )
    angles = gather(survey, load_recipe("friction")).table.set_index("section")
    assert angles["friction_angle_deg"].to_dict() == {
        **dict.fromkeys(["DBC214", "DBC38", "DBC630"], 25),
        **{"DBC100": 22, "DBC22": 26, "DBC244": 22},
    }
    assert "belong to no section were left out: DBC9" in survey.notices[0]
    assert "down to 9 to 20 m" in require_site(survey, load_recipe("friction"))[0]


def test_layers_find_their_section_in_any_case_but_its_own_spelling_first():
    rows = pd.DataFrame({"section": ["A", "a", "B"], "axis_depth_m": 14, "diameter_m": 6})
    layers = pd.DataFrame({"section": ["a", "A", "b"], "friction_angle_deg": [20, 10, 30]})
    survey = read_survey(rows.assign(max_settlement_mm=9), layers=layers.assign(thickness_m=20))
    found = survey.layers.set_index("section")["friction_angle_deg"]
    assert found.to_dict() == {"A": 10, "a": 20, "B": 30}


def test_a_name_written_once_holds_for_its_log(with_layers):
    layers = with_layers(f"{HEADER}{FIRST},,5,10\n,,15,30\n{SECOND},,9,22\n,,9,26\n").layers
    logs = layers.groupby("section")["friction_angle_deg"].agg(list)
    assert (logs["DBC38"], logs["DBC22"]) == ([10, 30], [22, 26])


def test_a_stated_friction_angle_comes_before_the_layers_mean():
    layers = pd.DataFrame({"thickness_m": [40], "friction_angle_deg": [21]})
    survey = read_survey(NANCHANG, layers=layers)
    assert set(gather(survey, load_recipe("friction")).table["friction_angle_deg"]) == {28.66}
    assert np.degrees(gather(survey, load_recipe("layered")).site["layer_angle"]) == pytest.approx(
        21
    )


def test_a_layer_table_as_a_chinese_spreadsheet_saves_it(with_layers):
    text = "土层参数\n\n土层;Thickness M;FRICTION_ANGLE_DEG\n杂填土;2,25;10\n细砂;28,5;30\n;;\n"
    layers = with_layers(text, "gbk").layers.query("section == 'DBC38'")
    assert layers.iloc[:, 3:].to_numpy().tolist() == [[2.25, 10], [28.5, 30]]


@settings(max_examples=8)
@given(
    lists(
        lists(tuples(floats(13, 20), floats(0, 60)), min_size=1, max_size=4), min_size=2, max_size=2
    )
)
def test_any_logs_reach_their_own_sections_in_order(logs):
    sections = pd.DataFrame({"section": ["b", "a"], "axis_depth_m": 14, "diameter_m": 6})
    rows = [(name, *layer) for name, log in zip("ba", logs, strict=True) for layer in log]
    layers = pd.DataFrame(rows, columns=["section", "thickness_m", "friction_angle_deg"])
    survey = read_survey(sections.assign(max_settlement_mm=9), layers=layers)
    assert list(survey.layers.iloc[:, 3:].itertuples(index=False)) == logs[1] + logs[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            f"{FIRST},,4,20\n{FIRST},,5,20\n",
            "row 3: in section DBC214, the layers stop at 9 m, above the crown at 11 m",
        ),
        (f"{FIRST},,40,61\n", "row 2: friction_angle_deg is 61. It must be .* from 0 to 60"),
        (f"{FIRST},,40,-1\n", "row 2: friction_angle_deg is -1"),
        (f"{FIRST},,0,20\n", "row 2: thickness_m is 0"),
        (f"{FIRST},,40,\n", "row 2: friction_angle_deg is blank"),
        (f"{FIRST},DBC38,14,20\n{FIRST},,5,30\n", "row 3: section is blank"),
        (",DBC38,14,20\n,DBC22,14,20\n,DBC38,14,20\n", "row 4: these layers belong to a log"),
        ("elsewhere,,40,20\n", "no layers belong to any section.*elsewhere"),
        ("", "a header but no data"),
    ],
)
def test_a_bad_layer_table_is_placed_and_explained(with_layers, text, message):
    with pytest.raises(InputError, match=rf"layers\.csv.*{message}"):
        with_layers(HEADER + text)


@pytest.mark.parametrize(
    ("model", "change", "message"),
    [
        ("friction", {"friction_angle_deg": None}, "needs the column friction_angle_deg.*`layers`"),
        ("layered", {"friction_angle_deg": None}, "needs layers"),
        ("pavement", {}, "needs the column pavement_m"),
        ("pavement", {"pavement_m": [1] * 25 + [None] * 5}, "pavement_m.*has none for DBC244"),
        ("pavement", {"pavement_m": 9}, "row 15: in section DBC22, a pavement 9 m thick"),
        ("gpst", {}, "needs the column face_distance_m"),
        ("gpst", {"face_distance_m": -30}, "needs the column gradient_deg(.|\n)*column k0"),
        ("gpst", {"second_offset_m": 14}, "has a second bore. Recipe gpst follows one shield"),
        ("guangzhou", {"friction_angle_deg": None, "axis_depth_m": 20}, "stop at 13.04 m"),
    ],
)
def test_a_recipe_names_what_it_lacks_before_any_sampling(table, model, change, message):
    with pytest.raises(InputError, match=message):
        bayespeck.fit(table.assign(**change), model=model)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"poisson_ratio": 0.5, "k0": 1}, r"2 \* ratio \* K0 = 1. It must be below 1"),
        ({"point_depth_m": 1, "axis_depth_m": 9}, "known only at the surface"),
        ({"face_pressure_kpa": [9] * 18 + [None] * 18}, "has none for S1-000.*or for none"),
    ],
)
def test_what_a_shield_cannot_take(passing, change, message):
    with pytest.raises(InputError, match=message):
        bayespeck.fit(read_survey(passing.assign(**change), down="positive"), model="gpst")


def test_a_stud_is_read_once_at_each_face_distance_and_depth(passing, table):
    passing.loc[:2, "face_pressure_kpa"] = [35, np.nan, 10]
    survey = read_survey(passing)
    assert len(survey.readings) == len(passing)
    assert sorted(set(survey.readings["face_pressure_kpa"])) == [10, 20, 35]
    again = read_survey(survey.to_frame().sample(frac=1, random_state=1))
    pd.testing.assert_frame_equal(again.to_frame(), survey.to_frame())
    with pytest.raises(InputError, match="second reading"):
        read_survey(pd.concat([passing, passing[:1].assign(settlement_mm=7)]))
    below = pd.concat([table.assign(point_depth_m=0), table.assign(point_depth_m=5)])
    assert read_survey(below).readings["point_depth_m"].count() == 30


def test_heave_near_a_shield_never_decides_the_sign(passing):
    ahead = passing.query("face_distance_m > 0").assign(settlement_mm=2.0)
    for doubtful in (ahead, passing.assign(settlement_mm=-passing["settlement_mm"])):
        with pytest.raises(InputError, match=r'in doubt.*down="positive"'):
            read_survey(doubtful)
    risen = passing["settlement_mm"].mask(passing["face_distance_m"].notna(), -9.0)
    survey = read_survey(passing.assign(settlement_mm=risen))
    assert (survey.sources[0].down, survey.notices) == ("positive", ())
