"""The report and the plots: in a browser, in both languages, and with names that look like code."""

import ast
import json
import re
import warnings
from dataclasses import replace
from string import Formatter

import pandas as pd
import pytest
from matplotlib.figure import Figure

import bayespeck
from bayespeck import InputError
from bayespeck.report import style
from bayespeck.wording.language import Words
from bayespeck.wording.language import labels as catalogue
from tests.conftest import ENGLISH, NANCHANG, NASTY, ROOT, lacking, warned
from tests.handmade import GOOD, SMAX_MM, TUNNEL, handmade
from tests.worlds import STAGED_CASES, World

ROUTE = {
    "sections": ROOT / "data/simulated-route.csv",
    "buildings": ROOT / "data/simulated-buildings.csv",
}


@pytest.fixture(scope="module")
def nasty():
    table = pd.read_csv(NANCHANG).replace({"DBC244": NASTY})
    table["region"] = table["drive"].map(
        dict(zip(table["drive"].unique(), (NASTY, "南昌"), strict=True))
    )
    calibration = bayespeck.fit(table)
    route = calibration.predict(**ROUTE, region=NASTY, offsets=0)
    return calibration, {"route": route, "validation": bayespeck.validate(table, by="region")}


@pytest.mark.parametrize("lang", ["en", "zh"])
@pytest.mark.usefixtures("few_draws")
def test_in_a_browser_it_asks_for_nothing_and_names_stay_text(browser, nasty, tmp_path, lang):
    calibration, parts = nasty
    calibration.report(path := tmp_path / "报告.html", lang=lang, limits=[20], **parts)
    page, events, requests = browser.new_page(viewport={"width": 673, "height": 1000}), [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, events.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    assert (events, requests) == ([], [path.as_uri()])
    assert page.locator("script").count() == 0
    assert NASTY in page.locator("h3").all_inner_texts()
    assert page.locator("svg text").all_text_contents().count(NASTY) >= 5
    page.emulate_media(media="print")  # the window is as wide as A4 within its margins
    assert page.evaluate("document.documentElement.scrollWidth") <= 673
    if lang == "zh":
        page.evaluate("document.querySelectorAll('[lang=en]').forEach(own => own.remove())")
        text = page.inner_text("body")
        assert not ENGLISH.findall(text)
        assert all(term in text for term in ("地层损失率", "沉降槽宽度"))


def test_the_answer_is_the_prediction(tmp_path):
    handmade(volume_loss_scatter=0.3, volume_loss_pct=[1, 2]).report(
        tmp_path / "a.html", limits=SMAX_MM
    )
    text = " ".join((tmp_path / "a.html").read_text("utf-8").split())
    assert "volume loss of 2.00 (2.00 to 2.00) %" in text
    assert "forecast at 11.3 (6.9 to 18.5) mm. The chance of exceeding 11.2798 mm is 50 %" in text
    assert "have not been tested" in text
    assert "SIMULATED" not in text


@pytest.mark.usefixtures("few_draws")
def test_a_fit_that_failed_says_so_on_the_page_and_on_plots(tmp_path):
    calibration = handmade(replace(GOOD, divergences=3))
    _, text = warned(lambda: calibration.report(tmp_path / "a.html"))
    assert "DID NOT CONVERGE" in text
    assert (
        "Do not rely on this report"
        in (tmp_path / "a.html").read_text("utf-8").split("The answer")[0]
    )
    for result in (calibration, calibration.predict(section="B")):
        assert bayespeck.plot(result, "band").get_suptitle().startswith("UNRELIABLE")


@pytest.mark.usefixtures("few_draws")
def test_it_stays_small_with_3000_sections(measured, tmp_path):
    survey = bayespeck.read_survey(World(sections=(1500, 1500), offsets=(-8, 0, 8)).survey(1))
    few = (
        measured.posterior.drop_dims("drive")
        .drop_vars(["volume_loss_between_drives", "width_between_drives"])
        .isel(section=[3] * 3000, draw=slice(100))
    )
    few = few.assign_coords(
        region=survey.counts()["region"].tolist(), section=survey.sections["section"].tolist()
    )
    replace(measured, survey=survey, posterior=few).report(tmp_path / "a.html")
    text = (tmp_path / "a.html").read_text("utf-8")
    assert len(text) < 500_000
    assert text.count("<tr>") < 60
    assert "SIMULATED" in text


@pytest.mark.parametrize("model", ["gpst", "layered", "pavement", "friction", "corrected", "twins"])
@pytest.mark.usefixtures("few_draws")
def test_every_kind_of_calibration_has_a_chinese_report(model, tmp_path):
    if model in ("gpst", "layered"):
        calibration = bayespeck.load(ROOT / f"tests/saved/format-2-simulated-{model}.nc")
    elif model == "twins":
        calibration = bayespeck.fit(
            STAGED_CASES["both faces followed"].but(sections=2, drives=2).survey(1)
        )
    else:
        calibration = bayespeck.fit(pd.read_csv(NANCHANG).assign(pavement_m=0.2), model=model)
    calibration.report(tmp_path / "a.html", lang="zh")
    text = (tmp_path / "a.html").read_text("utf-8").partition("<body>")[2]
    text = re.sub(r'<span lang="en">.*?</span>|<style.*?</style>|<[^>]*>', "|", text, flags=re.S)
    assert not re.findall(r"\b[a-z]{3,} [a-z]{3,}\b", text)


def test_every_text_has_its_chinese_and_no_more():
    folder, used = ROOT / "bayespeck/report", set()
    for path in [*folder.glob("*.py"), ROOT / "bayespeck/wording/language.py"]:
        calls = [n for n in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(n, ast.Call)]
        used |= {c.args[0].value for c in calls if getattr(c.func, "id", "") in ("t", "self")}
    for path in folder.glob("templates/*.html"):
        used |= set(re.findall(r'\bt\("([^"]*)"', path.read_text("utf-8")))
    known = catalogue("zh")
    assert set(known["text"]) == used

    def fields(text):
        return {name for _, name, _, _ in Formatter().parse(text) if name}

    assert all(fields(english) == fields(own) for english, own in known["text"].items())


@pytest.mark.usefixtures("few_draws")
def test_warnings_about_an_answer_are_given_in_chinese():
    calibration = handmade(replace(GOOD, unsettled_drives=("E1",)), volume_loss_pct=9)
    asked = {"depth": 30, "diameter": 6, "second_offset": 15, "face_distance": 0, "point_depth": 3}
    told = calibration.predict(drive="E1", offsets=0, **asked).warnings
    translated = [Words("zh").message(warning) for warning in told]
    assert len(translated) == 6
    assert "轴线埋深 30 m，超出了地区 East 的标定范围（20 m）" in "".join(translated)
    assert not ENGLISH.findall("".join(translated))


@pytest.mark.usefixtures("few_draws")
def test_every_plot_goes_on_a_given_axes_with_units_and_settlement_downward(nasty):
    calibration, parts = nasty
    shield = {"model": "shanghai", "depth": 10, "diameter": 11.66}
    kinds = [
        (calibration, "band regions prior sections"),
        (calibration.predict(section=NASTY, limits=20), "band exceedance"),
        (bayespeck.predict(**shield), "along parts"),
        (calibration.compare(), "regions"),
        (parts["route"], "risk band"),
        (parts["validation"], "coverage pit"),
        (bayespeck.trough(**shield), "curve along"),
    ]
    for result, kind in [(result, kind) for result, own in kinds for kind in own.split()]:
        axes = Figure().add_subplot()
        with style.without_glyph_warnings():
            bayespeck.plot(result, kind, ax=axes).draw_without_rendering()  # a formula would fail
        labels = [axes.get_xlabel(), *[axes.get_ylabel()] * (kind != "regions")]
        assert all(re.search(r"\((m|mm|%|–)\)", label) for label in labels), labels
        assert axes.yaxis_inverted() == ("ettlement" in axes.get_ylabel() or kind == "regions")
    with pytest.raises(InputError, match="Did you mean 'regions'"):
        bayespeck.plot(calibration, "region")


@pytest.mark.parametrize(
    ("distance", "lang", "words"),
    [
        (5, "en", ", 5 m ahead of the face"),
        (-5, "en", ", 5 m behind the face"),
        (-5, "zh", "后方 5 m"),
    ],
)
def test_a_plot_says_on_which_side_of_the_face_its_trough_lies(distance, lang, words):
    trough = bayespeck.trough(model="shanghai", depth=17, diameter=11, face_distance=distance)
    assert bayespeck.plot(trough, "curve", lang=lang).axes[0].get_xlabel().endswith(words)


def test_a_plot_shows_the_numbers_and_the_worst_section_first(table):
    table.loc[2, "settlement_mm"] = 60
    calibration = bayespeck.fit(table)
    assert bayespeck.plot(calibration, "sections").axes[0].get_title() == table["section"][2]
    one = calibration.predict(section="DBC22")
    lines = {
        line.get_label(): line.get_ydata() for line in bayespeck.plot(one, "band").axes[0].lines
    }
    assert lines["median"].tolist() == one.band["median"].tolist()
    assert sorted(lines["readings"]) == sorted(table.query("section == 'DBC22'")["settlement_mm"])


@pytest.mark.usefixtures("few_draws")
def test_chinese_is_drawn_or_one_warning_names_a_font(tmp_path, monkeypatch):
    def draw():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            figure = bayespeck.plot(bayespeck.trough(**TUNNEL), lang="zh", path=tmp_path / "a.png")
            if style._chinese_font():
                figure.savefig(tmp_path / "b.png")  # Matplotlib names any glyph that it lacks
        return [str(warning.message) for warning in caught]

    with monkeypatch.context() as patch:
        patch.setattr(style, "_chinese_font", lambda: None)
        (warning,) = draw()
    assert "fonts-noto-cjk" in warning
    if not style._chinese_font():
        lacking("fonts-noto-cjk")
    assert draw() == []


@pytest.mark.usefixtures("few_draws")
def test_in_a_notebook_results_are_tables(nasty):
    calibration, parts = nasty
    for result in (calibration, calibration.predict(section=NASTY, limits=20), parts["route"]):
        shown = result._repr_html_()
        assert "<table" in shown
        assert "&lt;script&gt;" in shown
        assert "<script" not in shown
    # A route's warnings also name its region, so look for it in the table of sections.
    assert parts["route"]._repr_html_().count("<td>&lt;script&gt;") >= len(parts["route"].sections)


def test_the_command_refuses_what_it_cannot_report(run, saved, tmp_path):
    (tmp_path / "v.json").write_text(json.dumps({"scores": []}))
    for arguments, message in [
        (("--validation", tmp_path / "v.json"), "this is not a validation"),
        (("--region", "Nanchang"), "--region describes a route"),
        (("--depth", 12), "give both --depth and --diameter"),
        (("--out", saved), "one of the input files"),
    ]:
        out = () if "--out" in arguments else ("--out", tmp_path / "a.html")
        outcome = run("report", saved, *out, *arguments)
        assert (outcome.status, message in outcome.err) == (2, True), outcome.err
    assert "must end in" in run("fit", NANCHANG, "--out", tmp_path / "a.nc", "--plot", "a.doc").err
    assert [path.name for path in tmp_path.iterdir()] == ["v.json"]
