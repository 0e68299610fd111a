"""Code pages, workbooks that cannot be read, limits of size, and AGS4."""

import datetime
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from bayespeck import InputError, read_survey
from bayespeck.importing.formats import marks, opening, sheet
from tests.saving import (
    CLEAN,
    POINTS,
    SAMPLES,
    SECTIONS,
    rezipped,
    same_readings,
    save_book,
    save_text,
)

ROWS = [list(CLEAN), *CLEAN.to_numpy().tolist()]


@pytest.mark.parametrize(
    ("encoding", "header", "name", "told"),
    [
        ("gb18030", "region", "深圳䓖溪", None),
        ("big5", "地區", "臺北捷運", None),
        ("cp1251", "region", "Санкт-Петербург", "cp1251"),
        ("cp932", "region", "東京トンネル", "shift-jis"),
        ("cp1250", "region", "Łódź", "cp1250"),
        ("cp949", "region", "서울", "cp949"),
    ],
)
def test_code_pages(tmp_path, encoding, header, name, told):
    rows = [[header, *ROWS[0]], *([name, *row] for row in ROWS[1:])]
    survey = read_survey(save_text(tmp_path / "a.csv", rows, encoding), encoding=told)
    assert set(survey.sections["region"]) == {name}
    assert ("`encoding`" in " ".join(survey.notices)) == (told is None)


def test_content_decides_the_format_not_the_name(tmp_path):
    save_book(tmp_path / "a.xlsx", {"a": ROWS}).rename(tmp_path / "a.csv")
    for path in (tmp_path / "a.csv", save_text(tmp_path / "b.xls", ROWS, separator="\t")):
        same_readings(read_survey(path).to_frame())


def test_sheets_that_are_hidden_foreign_or_not_asked_for(tmp_path):
    old = [ROWS[0], ["DBC38", 14.1, 6.2, 0, 1]]
    water = [["测点", "水位(m)"], ["W1", 3.5]]
    path = save_book(
        tmp_path / "a.xlsx", {"cover": [["Line 3"]], "old": old, "new": ROWS, "w": water}
    )
    same_readings(read_survey(path, table="new").to_frame())
    book = openpyxl.load_workbook(path)
    book["old"].sheet_state = "hidden"
    book.save(path)
    survey = read_survey(path)
    same_readings(survey.to_frame())
    assert "hidden sheets were not read: old" in survey.notices[0]
    assert "sheet w" in survey.notices[1]


def test_a_bad_cell_is_placed_by_sheet_row_and_column(tmp_path):
    rows = [[], ["Settlement (mm)"], ["x/m", "A", "B"], [0, 9, 12], [8, 4, True], [1, 1, 1]]
    with pytest.raises(InputError, match="sheet 断面, row 5: settlement_mm under B is 'True'"):
        read_survey(save_book(tmp_path / "a.xlsx", {"断面": rows}))


def test_formulas_without_results_are_named_as_the_cause(tmp_path):
    rows = [ROWS[0], *([*row[:4], "=1+1"] for row in ROWS[1:])]
    with pytest.raises(InputError, match="30 of its formulas have no saved result"):
        read_survey(save_book(tmp_path / "a.xlsx", {"a": rows}))


@pytest.fixture(scope="module", params=["xlsx", "xls", "ods"])
def workbook(request, tmp_path_factory):
    return save_book(tmp_path_factory.mktemp("book") / f"a.{request.param}", {"a": ROWS})


@given(st.floats(0.01, 0.95))
def test_a_workbook_cut_short_is_refused(workbook, share):
    raw, cut = workbook.read_bytes(), workbook.with_stem("cut")
    cut.write_bytes(raw[: int(share * len(raw))])
    with pytest.raises(InputError, match="damaged or was cut short"):
        read_survey(cut)


def test_a_cell_in_a_far_corner_is_refused_before_its_grid_is_made(tmp_path):
    book = openpyxl.load_workbook(save_book(tmp_path / "a.xlsx", {"a": ROWS}))
    book.active["XFD1048576"].number_format = "0.0"
    book.save(tmp_path / "styled.xlsx")
    same_readings(read_survey(tmp_path / "styled.xlsx").to_frame())
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    repeated = rezipped(
        save_book(tmp_path / "a.ods", {"a": ROWS}),
        tmp_path / "b.ods",
        lambda xml: xml.replace(
            b"<table:table-row>", b'<table:table-row table:number-rows-repeated="999999">'
        ),
    )
    for path in (tmp_path / "a.xlsx", repeated):
        with pytest.raises(InputError, match="at most 20,000,000 cells"):
            read_survey(path)


@pytest.mark.parametrize(
    ("module", "limit", "name", "message"),
    [
        (marks, "MOST_UNPACKED", "wide.xlsx", "it unpacks to"),
        (opening, "MOST_BYTES", "clean.csv", "the most read"),
        (sheet, "MOST_CELLS", "clean.csv", "at most 100 cells"),
    ],
)
def test_input_past_a_limit_is_refused(monkeypatch, module, limit, name, message):
    monkeypatch.setattr(module, limit, 100)
    with pytest.raises(InputError, match=message):
        read_survey(SAMPLES / name)


def test_a_workbook_that_understates_its_size_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 10**6)
        archive.filelist[0].file_size = 10
    with pytest.raises(InputError, match="damaged"):
        read_survey(tmp_path / "a.xlsx")


@pytest.fixture
def ags(tmp_path):
    pytest.importorskip("python_ags4")

    def read(conventions, readings):
        groups = {
            "MONG": [["LOCA_ID", "MONG_ID", "MONG_TYPE", "MONG_RSCA", "MONG_RSCB"], *conventions],
            "MOND": [["LOCA_ID", "MONG_ID", "MOND_DTIM", "MOND_TYPE", "MOND_RDNG", "MOND_UNIT"]],
        }
        groups["MOND"] += [[name, "1", "2024-06-05T09:00", *rest] for name, *rest in readings]
        lines = []
        for group, (header, *rows) in groups.items():
            lines += [["GROUP", group], ["HEADING", *header], *(["DATA", *row] for row in rows), []]
        path = save_text(tmp_path / "a.ags", lines)
        return read_survey(path, points=POINTS, sections=SECTIONS)

    return read


def test_ags_displacements_each_in_their_own_unit_axis_and_sign(ags):
    survey = ags(
        [
            ["DBC38-03", "1", "", "+ve east", "+ve up"],
            ["DBC38-04", "1", "", "Settlement positive", ""],
        ],
        [
            ["DBC38-03", "DSPA", "55", "mm"],
            ["DBC38-03", "DSPB", "-8.01", "mm"],
            ["DBC38-04", "DSPA", "0.00411", "m"],
            ["DBC38-04", "WDEP", "Dry", "m"],
        ],
    )
    assert survey.readings["settlement_mm"].tolist() == [8.01, 4.11]
    assert "1 of type DSPA, 1 of type WDEP" in survey.notices[0]


def test_ags_with_spaces_after_its_lines(tmp_path):
    pytest.importorskip("python_ags4")
    (tmp_path / "a.ags").write_text((SAMPLES / "levels.ags").read_text().replace("\n", "  \n"))
    same_readings(read_survey(tmp_path / "a.ags", points=POINTS, sections=SECTIONS).to_frame())


@pytest.mark.parametrize("start", ['"Data"', '"DATA "', '"HEADING"'])
def test_an_ags_row_is_never_skipped_in_silence(tmp_path, start):
    pytest.importorskip("python_ags4")
    above, _, row = (SAMPLES / "levels.ags").read_text().rpartition('"DATA"')
    (tmp_path / "a.ags").write_text(above + start + row)
    with pytest.raises(InputError, match=f"row {len(above.splitlines()) + 1}: this is not valid"):
        read_survey(tmp_path / "a.ags", points=POINTS, sections=SECTIONS)


def test_ags_text_among_the_readings_is_listed(ags):
    conventions = [[name, "1", "MSET", "", ""] for name in ("DBC38-03", "DBC38-04")]
    survey = ags(
        conventions, [["DBC38-03", "DSPA", "Car parked", "mm"], ["DBC38-04", "DSPA", "-4", "mm"]]
    )
    assert survey.readings["settlement_mm"].tolist() == [4]
    assert "row 8" in " ".join(survey.notices)


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        (["BH1", "TGM", "0.1", "%"], "no settlement, only readings of type TGM"),
        (["BH1", "DSPA", "3", "mm"], "sign convention in MONG_RSCA"),
        (["BH1", "LEV"], "not valid AGS4. Line 6"),
    ],
)
def test_ags_without_settlement_is_refused_by_cause(ags, reading, message):
    with pytest.raises(InputError, match=message):
        ags([], [reading])


def test_a_missing_extra_is_named(monkeypatch):
    for module in ("python_ags4", "sqlalchemy"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r'pip install "\.\[ags\]"'):
        read_survey(SAMPLES / "levels.ags")
    with pytest.raises(InputError, match=r'pip install "\.\[sql\]"'):
        read_survey("postgresql://127.0.0.1/none")


def test_a_workbook_that_counts_its_dates_from_1904(tmp_path):
    """Excel adds a second workbookPr, after which python-calamine 0.8 reads four years early."""
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append([*CLEAN, "date"])
    for row in CLEAN.itertuples(index=False):
        book.active.append([*row, datetime.date(2024, 6, 10)])
    book.save(tmp_path / "plain.xlsx")
    end = b'<extLst><ext xmlns:x15="urn:x15"><x15:workbookPr/></ext></extLst></workbook>'
    path = rezipped(
        tmp_path / "plain.xlsx", tmp_path / "mac.xlsx", lambda xml: xml.replace(b"</workbook>", end)
    )
    assert set(read_survey(path).readings["date"]) == {pd.Timestamp("2024-06-10")}
