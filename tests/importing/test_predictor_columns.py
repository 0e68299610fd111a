"""Reading predictors: from a survey's own rows, a table of sections, and a shield's log."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from bayespeck import InputError, read_survey
from bayespeck.importing.reader import read_update, survey_of
from bayespeck.survey.merging import merge
from tests.saving import read_lines, save_book, save_text

SECTIONS = pd.DataFrame({"section": ["A", "B", "C"], "chainage_m": [120.0, 150.0, 180.0]})
SECTIONS = SECTIONS.assign(axis_depth_m=12, diameter_m=6, offset_m=0, settlement_mm=[9, 12, 10])
HEADER = "section,axis_depth_m,diameter_m,offset_m,settlement_mm,grout"


def values(survey, name):
    return [None if pd.isna(value) else value for value in survey.sections[f"predictor:{name}"]]


def kinds(survey):
    return [notice.kind for notice in survey.notices]


def test_text_is_a_class_and_a_number_keeps_its_unit(tmp_path):
    rows = [
        ["断面", "轴线埋深(m)", "开挖直径(m)", "偏距(m)", "累计沉降(mm)", "地层", "注浆量(m3/环)"],
        ["A", 14, 6, 0, -9, "粉质黏土", 5.5],
        ["A", 14, 6, 8, -4, "", ""],
        ["B", 14, 6, 0, -11, "粉质 黏土", "/"],
        ["C", 14, 6, 0, -12, "粉质黏土", "６"],
        ["D", 14, 6, 0, -12, "", 7.25],
    ]
    text, book = (
        save_text(tmp_path / "a.csv", rows, "gbk", ";", ","),
        save_book(tmp_path / "a.xlsx", {"甲": rows}),
    )
    for path in (text, book):
        survey = read_survey(path, predictors=["地层", "注浆量"])
        assert values(survey, "地层") == ["粉质黏土"] * 3 + [None]
        assert values(survey, "注浆量") == [5.5, None, 6, 7.25]
        again = read_survey(survey.to_frame(), predictors=["地层", "注浆量"])
        assert_frame_equal(again.sections, survey.sections, check_dtype=False)


def test_a_column_of_ours_may_be_a_predictor_too():
    table = SECTIONS.assign(**{"Face pressure (bar)": [1.5, 2, 2.5]})
    survey = read_survey(table, predictors=["axis_depth_m", "face pressure"])
    assert values(survey, "axis_depth_m") == list(survey.sections["axis_depth_m"]) == [12] * 3
    assert values(survey, "face pressure") == [1.5, 2, 2.5]


def test_they_may_stand_in_a_table_of_sections():
    soils = pd.DataFrame({"section": ["C", "A"], "soil": ["sand", "clay"]})
    assert values(read_survey(SECTIONS, sections=soils, predictors="soil"), "soil") == [
        "clay",
        None,
        "sand",
    ]


@pytest.mark.parametrize(
    ("cells", "name", "said"),
    [
        (["5", "6", "7"], "gruot", "Did you mean 'grout'"),
        (
            ["5", "6x", "7"],
            "grout",
            "row 3: the predictor grout holds numbers, but here it is '6x'",
        ),
        (["5", '"12,000"', "7"], "grout", "decimals or thousands"),
        (["5 m", "600 mm", "7"], "grout", "another unit"),
        (["", "/", ""], "grout", "blank in every section"),
        (["5", "6", "7"], "settlement_mm", "part of the measurements"),
    ],
)
def test_a_predictor_that_cannot_be_read_is_refused(tmp_path, cells, name, said):
    lines = [f"{section},14,6,0,9,{cell}" for section, cell in zip("ABC", cells, strict=True)]
    with pytest.raises(InputError, match=said):
        read_lines(tmp_path, "\n".join([HEADER, *lines]), predictors=[name])


def test_a_point_among_decimal_commas_may_mark_thousands(tmp_path):
    with pytest.raises(InputError, match=r"grout is '17\.740'"):
        read_lines(
            tmp_path, HEADER.replace(",", ";") + "\nA;14,1;6,2;0;9,5;17.740", predictors="grout"
        )


def test_an_empty_log_is_refused_and_an_unplaced_row_is_named(tmp_path):
    (path := tmp_path / "log.csv").touch()
    with pytest.raises(InputError, match="empty"):
        read_survey(SECTIONS, log=path, predictors="grout")
    log = pd.DataFrame({"chainage_m": [*range(100, 200), "/"], "grout": 5, "thrust": 9})
    assert "left out (row 100)" in " ".join(
        read_survey(SECTIONS, log=log, predictors=["grout", "thrust"]).notices
    )


def test_a_section_has_one_value(tmp_path):
    with pytest.raises(
        InputError, match=r"row 3: the predictor grout is 6.0 here but 5.0 in .*row 2"
    ):
        read_lines(tmp_path, f"{HEADER}\nA,14,6,0,9,5\nA,14,6,5,4,6", predictors=["grout"])


@given(st.floats(-0.01, 0.01), st.floats(0, 0.001))
def test_a_log_is_averaged_over_the_bowl(slope, bend):
    """Under a bowl of width i, the mean of a parabola is its middle value plus bend·i²."""
    at = np.arange(60, 240, 1.2)
    log = pd.DataFrame({"chainage_m": at, "grout": 6 + slope * at + bend * (at - 150) ** 2})
    found = values(read_survey(SECTIONS, log=log, predictors=["grout"]), "grout")
    places = SECTIONS["chainage_m"].to_numpy()
    assert found == pytest.approx(
        6 + slope * places + bend * ((places - 150) ** 2 + 6**2), abs=2e-3
    )


def test_a_log_by_ring_gives_what_one_by_chainage_does(tmp_path):
    ring = np.arange(40, 140)  # which stops short of C
    log = pd.DataFrame(
        {"环号": ring, "grout": np.sin(ring / 9), "soil": np.where(ring < 110, "clay", "sand")}
    )
    asked, by_ring = {"predictors": ["grout", "soil"]}, SECTIONS.assign(ring=[100, 125, 150])
    true = read_survey(
        SECTIONS, log=log.assign(chainage_m=1.2 * ring).drop(columns="环号"), **asked
    )
    assert values(true, "soil") == ["clay", "sand", None]
    log.to_csv(path := tmp_path / "log.csv", index=False, encoding="gbk")
    unplaced = by_ring.drop(columns="chainage_m")
    for survey in (
        read_survey(by_ring, log=path, **asked),
        read_survey(unplaced, log=path, ring_width=1.2, **asked),
    ):
        assert values(survey, "grout") == pytest.approx(values(true, "grout"), abs=2e-3)
        assert list(survey.sections)[-2:] == ["predictor:grout", "predictor:soil"]
    for sections, kind in ((unplaced, "log_needs_ring_width"), (SECTIONS, "log_cannot_be_placed")):
        with pytest.raises(InputError) as error:
            read_survey(sections, log=path, **asked)
        assert error.value.kind == kind


def test_drives_side_by_side_each_need_their_own_log():
    both = pd.concat([SECTIONS.assign(drive=name) for name in ("left", "right")])
    log = pd.DataFrame({"chainage_m": np.arange(100, 200, 1.5), "grout": 5.0})
    with pytest.raises(InputError, match="side by side"):
        read_survey(both, log=log, predictors=["grout"])
    logs = pd.concat([log.assign(drive="left"), log.assign(drive="Right", grout=7.0)])
    assert values(read_survey(both, log=logs, predictors=["grout"]), "grout") == [5] * 3 + [7] * 3


def test_an_update_keeps_old_values_and_names_changed_ones():
    old = read_survey(SECTIONS[:2].assign(soil=["clay", "sand"]), predictors=["soil"])
    assert values(merge(old, read_update(old, SECTIONS), []).survey, "soil") == [
        "clay",
        "sand",
        None,
    ]
    merged = merge(old, read_update(old, SECTIONS.assign(soil=["CLAY", "3", "3"])), [])
    assert values(merged.survey, "soil") == ["clay", "3", "3"]
    assert "update_changes_predictor" in kinds(merged.survey)
    moved = read_survey(
        SECTIONS.assign(chainage_m=[120, 250, 180], soil=[1, 2, 3]), predictors="soil"
    )
    with pytest.raises(InputError, match="numbers in one survey"):
        merge(old, moved, [])
    assert "update_keeps_chainages" in kinds(
        merge(old, read_update(old, moved.to_frame()), []).survey
    )


def test_a_survey_that_is_read_gives_just_the_predictors_asked_for():
    survey = read_survey(SECTIONS.assign(soil="clay", grout=5), predictors=["soil", "grout"])
    assert list(survey_of(survey, ["grout"]).sections.filter(like=":")) == ["predictor:grout"]
    with pytest.raises(InputError, match="predictors"):
        survey_of(survey, ["thrust"])
