"""A map as it is handed on: its files, its picture, and its page in a browser."""

import json
import re
from dataclasses import replace

import ezdxf
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely

import bayespeck
from bayespeck import InputError
from tests.conftest import ENGLISH, NASTY, warned
from tests.districts import geojson
from tests.handmade import GOOD, handmade
from tests.plans import TUNNEL, WALL, bore, plain, table

AT, GRID = (30, 390_000 + 3_175_000j), "EPSG:4548"
FORMULA = "=HYPERLINK(1)</script>"


@pytest.fixture(scope="module")
def calibration():
    return handmade(volume_loss_scatter=0.4, volume_loss_pct=2)


@pytest.fixture(scope="module")
def district(calibration):
    corners = np.array([0, 16, 16 + 20j, 20j])
    houses = [
        table(corners + at, *AT, building=name, **WALL)
        for name, at in ((FORMULA, 10 + 30j), (NASTY, -20 + 6j))
    ]
    return calibration.risk_map(
        alignment=bore((-50, 50), *AT, bore="$左线$"),
        buildings=pd.concat(houses),
        pipes=table([35 - 40j, 35 + 40j], *AT, pipe="给水", allowable_strain=2e-4),
        at=table([-30 - 12j], *AT, point="P1"),
        **{"region": "East", "crs": GRID, "limits": [30], "pipe_depth": 1, "pipe_diameter": 0.5},
    )


@pytest.mark.usefixtures("few_draws", "report_without_plots")
def test_every_file_holds_the_same_map_in_the_users_coordinates(district, tmp_path):
    folder = tmp_path / "新" / "map"
    files = district.save(folder, formats=["pdf", "gpkg", "dxf"])
    assert sorted(files) == sorted(map(str, folder.iterdir()))
    book = openpyxl.load_workbook(folder / "map.xlsx")
    assert [(cell.value, cell.data_type) for cell in book["buildings"]["B"][1:]] == [
        (NASTY, "s"),
        (FORMULA, "s"),
    ]
    assert any("greenfield screening" in cell.value for cell in book["warnings"]["A"])
    for source, layer in (("map-buildings.geojson", None), ("map.gpkg", "buildings")):
        about, _, shapes, columns = pyogrio.raw.read(folder / source, layer)
        assert about["crs"] == GRID
        assert shapely.equals(
            shapely.from_wkb(shapes), district.buildings["geometry"].to_numpy()
        ).all()
        assert columns[list(about["fields"]).index("p_damage")] == pytest.approx(
            district.buildings["p_damage"]
        )
    drawing = ezdxf.readfile(folder / "map-contours.dxf")
    (line,) = drawing.query('LWPOLYLINE[layer=="DESIGN_10MM"]')
    ours = district.contours.query("surface == 'design' and level == 10")["geometry"].item()
    assert ours.equals(shapely.LineString(line.get_points("xy")))
    assert (drawing.units, drawing.audit().has_errors) == (6, False)
    assert (folder / "map.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.usefixtures("no_contours")
def test_saving_spares_the_inputs_and_names_what_is_left_of_another_map(tmp_path):
    (line := tmp_path / "map-bores.geojson").write_text(
        geojson([(shapely.LineString([(0, 0), (99, 0)]), TUNNEL)])
    )
    found = plain(line)
    with pytest.raises(InputError, match=r"map-bores\.geojson"):
        found.save(tmp_path)
    assert list(tmp_path.iterdir()) == [line]
    (folder := tmp_path / "out").mkdir()
    (folder / "map-pipes.geojson").touch()
    assert (
        "earlier map, which were left as they are: map-pipes"
        in warned(lambda: found.save(folder))[1]
    )
    stated = json.loads((folder / "map-bores.geojson").read_text("utf-8"))["crs"]
    assert stated["properties"]["name"].startswith("LOCAL_CS")
    assert "with no probability" in (folder / "map-report.html").read_text("utf-8")


def test_the_picture_has_a_true_scale_bar_north_a_legend_and_its_standing(district):
    (axes,) = bayespeck.plot(district, "chance", "30").axes
    assert axes.get_title().startswith("Chance of settling more than 30")
    (scale,) = axes.artists
    assert scale.txt_label.get_text() == f"{scale.size_bar.get_children()[0].get_width():g} m"
    assert axes.get_aspect() == 1
    assert {"N", NASTY} <= {text.get_text() for text in axes.texts}
    assert {"≥ 5 %", "bore", "< 1 %"} <= {text.get_text() for text in axes.get_legend().texts}


@pytest.mark.usefixtures("few_draws", "no_contours")
def test_a_doubtful_map_says_so_on_its_picture():
    failed = handmade(replace(GOOD, divergences=3))
    found = failed.risk_map(alignment=bore(bore="simulated"), region="East")
    assert (
        bayespeck.plot(found)
        .get_suptitle()
        .startswith("UNRELIABLE: the fit did not converge\nSIMULATED")
    )


@pytest.mark.parametrize("lang", ["en", "zh"])
@pytest.mark.usefixtures("few_draws", "report_without_plots")
def test_in_a_browser_the_plan_pans_zooms_and_answers_a_click(
    browser, calibration, district, tmp_path, lang
):
    calibration.report(path := tmp_path / "图.html", lang=lang, risk_map=district)
    page, events, requests = browser.new_page(viewport={"width": 900, "height": 900}), [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, events.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    house = page.locator('path[data-kind="buildings"][data-row="0"]')

    def place():
        box = house.evaluate("shape => shape.getBoundingClientRect().toJSON()")
        return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]), box["width"]

    first, width = place()
    west, _, east, _ = district.buildings["geometry"][0].bounds
    metres = float(page.inner_text("#scale span").split()[0])
    bar = page.locator("#scale div").bounding_box()["width"]
    assert bar / metres == pytest.approx(width / (east - west), rel=0.02)
    page.mouse.move(*first)
    page.mouse.down()
    page.mouse.move(*np.add(first, [40, 25]), steps=3)
    page.mouse.up()
    assert (place()[0] - first, page.inner_text("#chosen")) == (pytest.approx([40, 25], abs=1), "")
    page.mouse.wheel(0, -100)
    page.wait_for_function("() => svg.viewBox.baseVal.width < whole.width")
    assert place() == (
        pytest.approx(np.add(first, [40, 25]), abs=1),
        pytest.approx(1.25 * width, rel=0.02),
    )
    page.mouse.click(*place()[0])
    shown, worst = page.locator("#chosen dd").all_text_contents(), district.buildings.iloc[0]
    assert shown[0] == NASTY
    assert float(shown[1].split()[0]) == pytest.approx(100 * worst["p_damage"], abs=0.5)
    assert page.get_attribute("#worst-wall", "d")
    page.get_by_role("button", name=FORMULA).click()
    assert page.locator("#chosen dd").first.text_content() == FORMULA
    page.locator("#surfaces input").last.check()
    assert "%" in page.locator(".key:visible").first.inner_text()
    assert (events, requests) == ([], [path.as_uri()])
    if lang == "zh":
        page.evaluate("document.querySelectorAll('[lang=en]').forEach(own => own.remove())")
        assert not ENGLISH.findall(page.inner_text("body"))


@pytest.mark.usefixtures("few_draws", "report_without_plots", "no_contours")
def test_a_maps_report_words_the_mapped_tunnel(tmp_path):
    """The survey is of single bores 20 m deep. The map has twins that rise to 10 m."""
    calibration = handmade(staged=True)
    line = bore([0, 100], axis_depth_m=[14, 10], second_offset_m=9)
    found = calibration.risk_map(region="East", alignment=line, limits=[30])
    calibration.report(tmp_path / "a.html", risk_map=found)
    text = re.sub("<[^>]*>", "", (tmp_path / "a.html").read_text("utf-8"))
    own = calibration.predict(region="East", depth=10, diameter=6, second_offset=9)
    (forecast,) = re.findall(r"is forecast at ([0-9.]+)", text)
    assert float(forecast) == pytest.approx(own.max_settlement_mm["median"], rel=0.03)
