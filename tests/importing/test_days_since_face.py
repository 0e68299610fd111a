"""The days since the face passed, given as a column."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from bayespeck import InputError, read_survey
from bayespeck.importing.reader import read_update
from bayespeck.survey.doubts import Doubt
from tests.saving import said

DAYS = [-2, 3, 10, 40, 1, 5]
ROWS = pd.DataFrame({"section": list("AAAABB"), "settlement_mm": [0.4, 6.2, 9.1, 10.4, 3.5, 7.7]})
ROWS = ROWS.assign(axis_depth_m=14, diameter_m=6, offset_m=0)
PASSED = pd.to_datetime(["2024-03-01"] * 4 + ["2024-04-05"] * 2)
DATES = {"date": PASSED + pd.to_timedelta(DAYS, "D"), "passed_date": PASSED}


@pytest.mark.parametrize(
    ("header", "beside"),
    [
        ("days_since_face", ["date"]),
        ("Days after face", ["passed_date"]),
        ("盾构通过后天数(d)", ["date", "passed_date"]),
    ],
)
def test_days_with_either_date_read_as_both_dates_do(header, beside):
    expected = read_survey(ROWS.assign(**DATES))
    found = read_survey(ROWS.assign(**{header: DAYS}, **{name: DATES[name] for name in beside}))
    assert_frame_equal(found.readings, expected.readings)
    assert_frame_equal(found.sections, expected.sections)


@pytest.mark.parametrize("offsets", [["offset_m"], []])
def test_days_alone_time_the_readings_and_an_update_carries_on(offsets):
    known = read_survey(ROWS.drop(columns=offsets).assign(days_since_face=DAYS))
    assert known.readings["days_since_face"].tolist() == DAYS
    assert "only stands in" in said(known, Doubt)  # so that each answer with such a date says so
    assert_frame_equal(read_survey(known.to_frame()).readings, known.readings)
    later = ROWS[3:5].assign(section=["A", "C"], days_since_face=[47, 2])
    readings = read_update(known, later).readings
    assert readings["days_since_face"].tolist() == [47, 2]
    assert set(readings["date"] - known.readings["date"].max()) == {pd.Timedelta(days=7)}
    with pytest.raises(InputError, match="has only the days since the face"):
        read_update(known, later.assign(date="2024-06-01"))


def test_days_that_the_dates_belie_are_refused():
    with pytest.raises(InputError, match=r"row 2: 20 days .* passed this section on 2024-03-01"):
        read_survey(ROWS.assign(date=DATES["date"], days_since_face=[-2, 3, 20, 40, 1, 5]))


def test_a_date_in_the_files_name_is_not_that_of_every_reading(tmp_path):
    ROWS.assign(days_since_face=DAYS).to_csv(path := tmp_path / "2024-06-30.csv", index=False)
    assert read_survey(path).readings["days_since_face"].tolist() == DAYS
