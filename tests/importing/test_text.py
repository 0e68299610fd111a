"""CSV files as people save them."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from bayespeck import InputError, read_survey
from bayespeck.importing.formats.delimited import to_csv
from tests.conftest import NANCHANG

TEXT = NANCHANG.read_text().replace("Nanchang", "南昌")
CLEAN = read_survey(NANCHANG).to_frame().assign(region="南昌")
HEADER, BODY = TEXT.split("\n", 1)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("监测") / "数据.csv"

    def save_and_read(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_survey(path).to_frame()

    return save_and_read


@given(
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "gbk", "gb18030"]),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ",")]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_any_encoding_separator_and_line_end(read, encoding, marks, end):
    text = TEXT.translate({ord(","): marks[0], ord("."): marks[1], ord("\n"): end})
    assert_frame_equal(read(text.encode(encoding)), CLEAN)


@pytest.mark.parametrize(
    "text",
    [
        "地表沉降监测\n\n" + TEXT,
        HEADER.upper().replace("_", " ") + "\n" + BODY,
        TEXT.replace("\n", ",,\n") + ",,,,\n\n",
        TEXT.replace(",", ", "),
        TEXT.replace(",-8,", ",−8,").replace("3.24", "３．２４"),
        TEXT + HEADER + "\n",
    ],
    ids=["title", "capitals", "empty cells", "spaces", "typed in Chinese", "header again"],
)
def test_untidy_files_read_like_the_clean_one(read, text):
    assert_frame_equal(read(text), CLEAN)


def test_western_letters_are_not_taken_for_chinese(read):
    assert set(read(TEXT.replace("南昌", "Zürich").encode("cp1252"))["region"]) == {"Zürich"}


@given(st.sampled_from(["007", "1.50", "NA", "=1+1", "'=x", "-A", 'a,"b"', "DK12+345"]))
def test_labels_stay_text_through_a_round_trip(read, label):
    row = {"section": label, "axis_depth_m": 20, "diameter_m": 6, "max_settlement_mm": 9}
    text = to_csv(read_survey(pd.DataFrame([row])).to_frame())
    assert text.splitlines()[1].split(",")[1][0] not in "=+-@"
    assert read(text)["section"].tolist() == [label]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.replace("3.24", "3,24"), "row 2: there are more cells than the 8 headers"),
        (TEXT.replace("3.24", '"1,324"'), "row 2: .*decimals or thousands"),
        (TEXT.replace("DBC38", '"DBC38', 1), "stray double quote"),
        (HEADER, "a header but no data"),
        (TEXT.replace("drive", "region"), "region stands twice"),
        (b"PK\x03\x04\x14\x00", "workbook is damaged"),
    ],
    ids=["bare comma", "thousands", "quote", "no rows", "column twice", "workbook"],
)
def test_ambiguous_files_are_refused_by_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@given(st.binary(max_size=40), st.integers(0, len(TEXT)))
def test_damage_is_refused_or_leaves_the_other_rows_alone(read, junk, place):
    raw = NANCHANG.read_bytes()
    try:
        frame = read(raw[:place] + junk + raw[place:])
    except InputError:
        return
    assert CLEAN["settlement_mm"].isin(frame["settlement_mm"]).sum() >= len(CLEAN) - 1
