"""The catalogue of messages: that it is whole, fits the code, and reaches the user."""

import ast
import json
import pickle
import re
import shutil
import tomllib
from collections import Counter
from dataclasses import replace
from string import Formatter

import h5py
import pandas as pd
import pytest

import bayespeck
from bayespeck import BayespeckWarning, InputError
from bayespeck.importing.cells.vocabulary import UNUSED
from bayespeck.posterior.saving.saved_notices import recognised
from bayespeck.survey.columns import NUMERIC
from bayespeck.survey.doubts import Doubt
from bayespeck.wording.folders import without_folders
from bayespeck.wording.messages import LANGUAGES, Message, catalogue, template, word, worded
from tests.conftest import HYDE_PARK, NANCHANG, ROOT
from tests.saving import SAMPLES, save_book

KINDS = sorted(catalogue().keys() - {"words"})
# The calls that make a message: which argument is its kind, and which fields they add themselves.
KIND_IS_AT = {"Message": 0, "refuse_where": 2, "note_rows": 1, "_worded": 0}
ADDED = {"note_rows": {"count", "rows"}, "_worded": {"column", "text"}}
HEADER = ["section", "axis_depth_m", "diameter_m", "offset_m", "settlement_mm"]


def fields(kind, lang="en", flags=True):
    parts = list(Formatter().parse(template(kind, lang, flags)))
    nested = re.findall(r"{(\w+)}", "".join(spec or "" for _, _, spec, _ in parts))
    return {name for _, name, _, _ in parts if name} | set(nested)


def literals(node):
    """The kinds that a call's first argument can be, as far as the source spells them out."""
    if isinstance(node, ast.IfExp):
        return literals(node.body) + literals(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) else []


@pytest.fixture(scope="module")
def calls():
    """The place, kind and keywords of each `Message("kind", ...)` in the package."""
    return [
        (
            f"{path.name}:{node.lineno}",
            kind,
            {k.arg for k in node.keywords} | ADDED.get(name, set()),
        )
        for path in (ROOT / "bayespeck").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and (name := getattr(node.func, "id", "")) in KIND_IS_AT
        for kind in literals(node.args[KIND_IS_AT[name]])
    ]


def test_no_kind_or_word_has_two_meanings():
    paths = (ROOT / "bayespeck/wording/catalogue").iterdir()
    files = [tomllib.loads(path.read_text("utf-8")) for path in paths]
    kinds = Counter(kind for file in files for kind in file if kind != "words")
    assert [kind for kind, count in kinds.items() if count > 1] == []
    pairs = {pair for file in files for pair in file.get("words", {}).items()}
    assert [english for english, count in Counter(e for e, _ in pairs).items() if count > 1] == []


def test_both_languages_have_every_kind_with_the_same_fields():
    for kind in KINDS:
        assert set(catalogue()[kind]) == set(LANGUAGES), kind
        for flags in (True, False):
            assert fields(kind, "en", flags) == fields(kind, "zh", flags), kind


def test_every_call_names_a_kind_and_gives_just_its_fields(calls):
    for place, kind, given in calls:
        assert kind in KINDS, place
        wanted = fields(kind) | fields(kind, flags=False)
        assert given - {None} <= wanted if None in given else given == wanted, place


def test_every_kind_is_used():
    """In a call, or in a table or a choice that leads to one."""
    source = "".join(path.read_text("utf-8") for path in (ROOT / "bayespeck").rglob("*.py"))
    assert [kind for kind in KINDS if f'"{kind}"' not in source] == []


@pytest.mark.parametrize("lang", LANGUAGES)
def test_python_is_never_told_of_a_flag(lang):
    for kind in KINDS:
        prose = re.sub("`[^`]*`", "", template(kind, lang, False))
        assert not re.search("--[a-z{]|<<|>>", prose), kind


def test_what_each_column_means_has_its_chinese():
    phrases = [*(quantity.meaning for quantity in NUMERIC.values()), *UNUSED.values()]
    assert [phrase for phrase in phrases if word(phrase, "zh") == phrase] == []


@pytest.mark.parametrize(
    ("rows", "chinese"),
    [
        (
            [HEADER, ["A", 14, 6, 0, "9..1"]],
            "工作表 甲，第 2 行：settlement_mm 为“9..1”，不是数字。",
        ),
        ([HEADER, ["A", 14, 6200, 0, 9]], "该值应为开挖直径（m），范围为 0.1 ～ 30。请核对单位"),
        ([HEADER, ["A", 2, 6, 0, 9]], "工作表 甲，第 2 行：轴线埋深 2 m 小于开挖半径 3 m。"),
        ([[*HEADER[:4], "读数"], ["A", 14, 6, 0, 9]], '请指明，例如 --column "读数=settlement_mm"'),
    ],
)
def test_the_command_line_gives_errors_in_chinese(run, tmp_path, rows, chinese):
    path = save_book(tmp_path / "a.xlsx", {"甲": rows})
    outcome = run("fit", path, "--out", tmp_path / "a.nc", "--lang", "zh")
    assert outcome.status == 2
    assert outcome.err.startswith("错误：")
    assert chinese in outcome.err


def test_the_command_line_gives_warnings_in_chinese(run, table, tmp_path):
    table.assign(settlement_mm=-table["settlement_mm"]).to_csv(tmp_path / "a.csv", index=False)
    outcome = run("fit", tmp_path / "a.csv", "--out", tmp_path / "a.nc", "--lang", "zh")
    assert f"警告：{tmp_path / 'a.csv'}：沉降槽测值为负" in outcome.err
    assert "请指定 --down positive。" in outcome.err


def test_python_gets_the_kind_and_a_remedy_that_works(table):
    table = table.rename(columns={"settlement_mm": "Settlement"})
    with pytest.raises(InputError) as caught:
        bayespeck.read_survey(table)
    assert caught.value.kind == "unit_not_stated"
    assert "--unit settlement=mm." in worded(caught.value.message)
    units = json.loads(re.search(r"units=(\{.*\})", str(caught.value))[1])
    with pytest.warns(BayespeckWarning) as warnings:
        bayespeck.read_survey(table, units=units, keep_jumps=True)
    ours = [each for each in warnings if issubclass(each.category, BayespeckWarning)]
    assert [(each.message.kind, str(each.message), each.filename) for each in ours] == [
        ("no_effect", "`keep_jumps` had no effect: no reading has a date.", __file__)
    ]


@pytest.fixture(scope="module")
def survey():
    """Its notices have places, rows, a flag, lists, and a doubt about a moving point."""
    moving = pd.read_csv(NANCHANG).assign(region="other", rate_mm_d=0.5, colour="red")
    return bayespeck.read_survey([SAMPLES / "chinese.csv", moving], take_as_final=True)


def essence(notices):
    return [
        (type(n), str(n), worded(n, "zh"), getattr(n, "sections", 0), getattr(n, "moving", 0))
        for n in notices
    ]


def test_notices_and_errors_survive_pickling(survey):
    assert any(isinstance(notice, Doubt) and notice.moving for notice in survey.notices)
    assert essence(pickle.loads(pickle.dumps(survey)).notices) == essence(survey.notices)
    error = pickle.loads(pickle.dumps(InputError(Message("no_such_file", path="a.csv"))))
    assert (error.kind, error.message.values) == ("no_such_file", {"path": "a.csv"})


def edited(path, change):
    """The notices of a saved calibration, once `change` has been made to its record."""
    with h5py.File(path, "r+") as raw:
        record = json.loads(raw.attrs["bayespeck"])
        change(record)
        raw.attrs["bayespeck"] = json.dumps(record)
    return bayespeck.load(path).survey.notices


def test_saved_notices_keep_their_records_or_else_their_text(survey, tmp_path):
    calibration, path = bayespeck.load(ROOT / "tests/saved/format-3.nc"), tmp_path / "a.nc"
    replace(calibration, survey=replace(calibration.survey, notices=survey.notices)).save(path)
    bare = [without_folders(notice) for notice in survey.notices]
    kept = bayespeck.load(path).survey.notices
    assert [worded(notice, "zh") for notice in kept] == [worded(notice, "zh") for notice in bare]
    assert essence(kept[-1:]) == essence(survey.notices[-1:])  # which names no file
    later = edited(path, lambda r: [m.update(kind="of_a_later_version") for m in r["messages"]])
    assert later == tuple(map(worded, bare))
    assert [isinstance(n, Doubt) for n in later] == [isinstance(n, Doubt) for n in survey.notices]


def test_english_alone_is_recognised(survey):
    for notice in survey.notices:
        again = recognised(worded(notice))
        assert (str(again), worded(again, "zh")) == (str(notice), worded(notice, "zh"))


@pytest.mark.usefixtures("few_draws", "report_without_plots")
def test_a_saved_validations_warnings_come_back_in_chinese(run, saved, tmp_path):
    path, out = tmp_path / "v.json", tmp_path / "a.html"
    (recipe := tmp_path / "mine.toml").write_text('based_on = "peck"\nrange.diameter_m = [3, 5]')
    run("validate", HYDE_PARK, "--model", recipe, "--out", path)
    record = json.loads(path.read_text("utf-8"))

    def told():
        return run("report", saved, "--validation", path, "--lang", "zh", "--out", out).err

    assert "直径 7.1 m，超出了模型 mine 所据论文的适用范围（3 ～ 5 m）" in told()
    assert "只有 3 个断面" in out.read_text("utf-8")
    del record["messages"]  # which the first release did not write
    path.write_text(json.dumps(record))
    assert "只有 3 个断面" in told()


@pytest.mark.parametrize("number", [1, 2])
def test_an_older_formats_notices_come_back_in_chinese(number, tmp_path):
    notices = [
        "a.csv: 2 of 6 sections read negative near the axis; positive was taken as downward. Say "
        "which sign is downward with --down positive or --down negative (in Python, down=).",
        "a.xlsx, sheet 1: no numbers on rows 4, 9; left out.",
        "a.csv: words that no version wrote.",
    ]
    path = shutil.copy(ROOT / f"tests/saved/format-{number}.nc", tmp_path)
    doubt, plain, unknown = edited(path, lambda record: record.update(notices=notices))
    assert isinstance(doubt, Doubt)
    assert worded(doubt, "zh").startswith("a.csv：6 个断面中有 2 个在轴线附近的测值为负；")
    assert not isinstance(plain, Doubt)
    assert worded(plain, "zh") == "a.xlsx，工作表 1：无数值的行已略去（行号 4、9）。"
    assert worded(unknown, "zh") == notices[2]
