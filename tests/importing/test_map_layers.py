"""A map's layers in every format, and the traps in their coordinates."""

import json
import sys

import ezdxf
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Transformer
from scipy.special import fresnel

from bayespeck import InputError
from bayespeck.importing.gis.landxml import read_landxml
from bayespeck.report.gis_files import to_geopackage
from tests.conftest import ROOT, warned
from tests.districts import bundled, geojson
from tests.handmade import SMAX_MM
from tests.plans import TUNNEL, WALL, bore, element, landxml, medians, plain, table

EAST, NORTH, GRID = 390_000.0, 3_175_000.0, "EPSG:4548"  # in Nanchang, on a Gauss-Krüger grid
AT = (0, complex(EAST, NORTH))
LINE = shapely.LineString([(EAST - 150, NORTH), (EAST + 150, NORTH)])
HOUSE = shapely.box(EAST, NORTH + 5, EAST + 12, NORTH + 25)
POINTS = table([0, 10j], *AT)
PECKS = SMAX_MM * np.array([1, np.exp(-0.5)])

pytestmark = pytest.mark.usefixtures("no_contours")


@pytest.fixture
def write(tmp_path):
    def written(name, text, encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name

    return written


def moved(shape, target, source=GRID):
    to = Transformer.from_crs(source, target, always_xy=True)
    return shapely.transform(shape, lambda points: np.transpose(to.transform(*points.T)))


def strain(found):
    return found.buildings["tensile_strain_median"].item()


@pytest.fixture
def house(write):
    """The strain of HOUSE, from the plainest files."""
    return strain(
        plain(bore((-150, 150), *AT), buildings=write("h.json", geojson([(HOUSE, WALL)])))
    )


def test_the_bundled_district_is_what_its_code_makes():
    for name, text in bundled().items():
        assert (ROOT / "data" / name).read_text("utf-8") == text


@pytest.mark.parametrize(
    "system", ["EPSG:4326", "EPSG:3857", "EPSG:32650", "EPSG:4527", "EPSG:4490"]
)
def test_any_system_gives_the_same_ground_and_gets_its_own_back(system, write, house):
    stated = None if system == "EPSG:4326" else system
    line = write("line.geojson", geojson([(moved(LINE, system), TUNNEL)], stated))
    houses = write("houses.geojson", geojson([(moved(HOUSE, "EPSG:4326"), WALL)]))
    found = plain(line, at=POINTS, buildings=houses, crs=GRID)
    assert medians(found) == pytest.approx(PECKS, rel=1e-3)
    assert (strain(found), found.crs) == (pytest.approx(house, rel=2e-3), system)
    back = moved(found.buildings["geometry"].item(), GRID, system)
    assert shapely.hausdorff_distance(back, HOUSE) < 0.001


def test_a_table_may_be_in_degrees_or_in_feet():
    degrees = pd.DataFrame(moved(LINE, "EPSG:4326").coords, columns=["经度", "纬度"]).assign(
        **TUNNEL
    )
    found = plain(degrees, at=POINTS, crs=GRID)
    assert medians(found) == pytest.approx(PECKS, rel=1e-3)
    assert found.points["longitude_deg"][0] == pytest.approx(degrees["经度"].mean())
    feet = pd.DataFrame({"Easting (ft)": [0, 1000], "Northing (ft)": 0, **TUNNEL})
    found = plain(feet, at=table([152.4 + 10j]))
    assert medians(found) == pytest.approx(PECKS[1], rel=1e-4)
    assert found.bores["geometry"].item().length == pytest.approx(1000)


def test_x_and_y_are_never_guessed_and_the_remedy_works(run, write):
    rows = f"左线,{NORTH},{EAST - 150},20,6\n,{NORTH},{EAST + 150},,\n"
    line = write("线位.csv", "隧道,X坐标(m),Y坐标(m),轴线埋深(m),开挖直径(m)\n" + rows, "gbk")
    points = write("at.csv", POINTS.to_csv(index=False))
    asked = ["map", "--volume-loss", 1, "--alignment", line, "--at", points, "--json"]
    refused = run(*asked)
    assert refused.status == 2
    assert '--column "X坐标(m)=northing_m" --column "Y坐标(m)=easting_m"' in refused.err
    found = run(*asked, "--column", "X坐标(m)=northing_m", "--column", "Y坐标(m)=easting_m").json
    assert [one["settlement_mm"]["median"] for one in found["points"]] == pytest.approx(PECKS, 1e-4)
    wrong = run(*asked, "--column", "X坐标(m)=easting_m", "--column", "Y坐标(m)=northing_m")
    assert "It would fit if easting and northing were swapped" in wrong.err


DEGREES = moved(LINE, "EPSG:4326")
BOW_TIE = shapely.Polygon([(0, 0), (10, 10), (10, 0), (0, 10)])
SQUARE = shapely.box(0, 0, 10, 10)


def swapped(shape):
    return shapely.transform(shape, lambda points: points[:, ::-1])


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"alignment": table([115.9 + 28.6j, 115.91 + 28.6j], **TUNNEL)}, "look like longitude"),
        ({"at": table([115.9 + 28.6j, 115.901 + 28.6j])}, "look like longitude"),
        ({"alignment": [(swapped(DEGREES), TUNNEL)]}, "longitude and then latitude"),
        ({"alignment": [(DEGREES, TUNNEL)], "at": POINTS}, "Name that grid with `crs`"),
        ({"buildings": [(moved(HOUSE, "EPSG:4326"), WALL)]}, "Name that grid with `crs`"),
        ({"alignment": [(swapped(LINE), TUNNEL)], "crs": GRID}, "far outside the area"),
        ({"crs": "Nanchang"}, "Nanchang is not a known system"),
        ({"alignment": bore((0, 300), 0, 1e6 + 2e5j), "crs": "EPSG:2263"}, "US survey foot"),
        (
            {"buildings": [(HOUSE, WALL | {"name": "Mill"})]},
            "its nearest feature, Mill, is 3199 km",
        ),
        ({"buildings": [(BOW_TIE, WALL | {"name": "Mill"})]}, "row 1: the outline of Mill crosses"),
        ({"buildings": table([0, 9 + 9j, 9, 9j], building="Mill", **WALL)}, "Mill crosses .* 4.5"),
        ({"buildings": [(None, WALL | {"name": "Mill"})]}, "Mill has no shape"),
        ({"buildings": [(shapely.Point(3, 4), WALL)]}, "#1 is a Point"),
        ({"buildings": [(SQUARE, {"structure": "frame"})]}, "no height_m.*`building_height`"),
        ({"buildings": [(SQUARE, {"height": 9})]}, "no structure.*`structure`"),
        ({"buildings": [(SQUARE, WALL | {"structure": "timber"})]}, "structure is 'timber'"),
        ({"buildings": [(shapely.box(0, 0, 9000, 12000), WALL)]}, "across, which it cannot be"),
        ({"buildings": table([0, 9, 9j], building="A", height_m=[8, 8, 9])}, "another height_m"),
        (
            {"buildings": table([0, 9, 20, 29, 9j], building=list("AABBA"), **WALL)},
            "A begins again",
        ),
        ({"buildings": table([0], building="A", **WALL)}, "A has only one vertex"),
        ({"buildings": []}, "there are no footprints"),
        ({"pipes": table([0, 9], pipe="P", depth=1, diameter=600)}, "outer diameter in metres"),
        ({"pipes": table([0, 9], pipe="P", allowable_strain=150)}, "100 microstrain"),
        ({"at": table([0, 9]).assign(northing_m=[0, None])}, "row 1: a coordinate is blank"),
        ({"at": table(np.arange(50_001))}, "the most for one map is 50000"),
        ({"alignment": bore(bore="Up", axis_depth_m=[9, 2])}, "row 1: bore Up breaks the surface"),
        (
            {"alignment": [(LINE, TUNNEL | {"bore": "Up", "axis_depth_m": [9, -1]})]},
            "bore Up, row 2",
        ),
        ({"alignment": [(LINE, TUNNEL | {"axis_depth_m": [9, 9, 9]})]}, "one for each vertex"),
        ({"alignment": [(shapely.force_3d(LINE, 5), {"diameter_m": 6})]}, "`ground_level`"),
        ({"alignment": [(SQUARE, TUNNEL)]}, "not one unbroken line"),
        ({"alignment": [(LINE, TUNNEL | {"name": "Up"})] * 2}, "Up has pieces that do not meet"),
        ({"alignment": bore([0, 200, 14j, 200 + 14j])}, "row 1: bore 1 doubles back"),
        ({"alignment": bore([500], bore="Up")}, "bore Up is under 1 m long"),
        ({"alignment": bore([0, 100, 3e6])}, "longest step is 2999900 m, to row 2"),
        ({"alignment": bore(chainage_m=[0, None])}, "only one chainage"),
        ({"alignment": bore(second_offset_m=[14, None])}, "on only some rows"),
        ({"alignment": table([0, 99], diameter_m=6)}, "no axis_depth_m.*`depth`"),
        ({"limits": range(1, 12)}, "10 at most"),
    ],
)
def test_a_fault_is_refused_by_name(asked, words, write):
    asked = {
        n: write(f"{n}.geojson", geojson(v)) if type(v) is list else v for n, v in asked.items()
    }
    with pytest.raises(InputError, match=words):
        plain(**asked)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"type": "FeatureCollection", "features": [', "cannot be read as GeoJSON"),
        ('{"rows": []}', "not GeoJSON"),
        ('{"type": "LineString", "coordinates": [[1, "a"], [2]]}', "not well formed"),
        ("390000,3175000\n390100,3175000\n", "such as: bore,easting_m"),
        ("<kml></kml>", "not LandXML"),
        ("<LandXML><Alignments>", "cannot be read as LandXML"),
        ("<LandXML/>", "no linearUnit"),
        ("  0\nSECTION\n  2\nENTITIES\nnonsense", "cannot be read as DXF"),
        ("\0\0'\nnonsense", "line.shx is missing or damaged"),
    ],
)
def test_a_damaged_file_is_refused(text, words, write):
    with pytest.raises(InputError, match=words):
        plain(write("line.shp" if "\0" in text else "line.txt", text))


def test_nothing_is_dropped_in_silence(write):
    extra = {"owner": "Council", "storeys": 3}
    houses = write(
        "h.geojson", geojson([(SQUARE, WALL | extra), (shapely.box(5e3, 0, 5010, 9), WALL)])
    )
    asked = {
        "buildings": houses,
        "joint_spacing": 4,
        "ground_level": 20,
        "building_height": 30,
        "risk": 0.1,
    }
    found, told = warned(
        lambda: plain(bore(point_depth_m=3, limit_mm=25, chainage_m=[0, 900]), **asked)
    )
    assert found.limits == (25,)
    for words in (
        *("owner, storeys", "point_depth_m", "`joint_spacing` had no", "`ground_level` had no"),
        *("`risk` had no", "options for: height_m", "and so show no movement: #2", "span 300 m"),
    ):
        assert words in told


def test_a_name_may_change_its_case_and_a_lone_depth_is_carried_on_with_a_notice():
    alignment = bore(
        [-150, -9, 9, 150], bore=["Up", "", "ＵP", "up"], axis_depth_m=[20, None, None, None]
    )
    house = table([0, 9, 9 + 9j], building=["Mill", "MILL", "mill"], **WALL)
    found, told = warned(lambda: plain(alignment, at=table([0, 10j]), buildings=house))
    assert (medians(found), len(found.walls)) == (pytest.approx(PECKS, rel=1e-4), 3)
    assert "a depth on only one row, so it was taken from there to their ends: Up." in told
    with pytest.raises(InputError, match="row 0: bore 1 has no axis_depth_m"):
        plain(bore(axis_depth_m=[None, 20]))


def test_depth_comes_from_a_list_or_from_heights(write):
    sloping = shapely.LineString([(EAST - 150, NORTH, 2), (EAST, NORTH, 5), (EAST + 150, NORTH, 8)])
    usual = medians(plain(bore((-150, 150), *AT, axis_depth_m=[23, 17]), at=POINTS))
    for attributes, asked in (
        ({"axis_depth_m": [23, 20, 17]}, {}),
        ({"cover_m": [20, 17, 14]}, {}),
        ({"ground_level_m": 25}, {}),
        ({}, {"ground_level": 25}),
    ):
        line = write("line.geojson", geojson([(sloping, attributes)]))
        assert medians(plain(line, diameter=6, at=POINTS, **asked)) == pytest.approx(usual)


def test_a_facade_with_small_bays_is_one_wall_and_a_courtyard_has_walls(write):
    bays = shapely.union_all(
        [shapely.box(0, 0, 40, 30), *(shapely.box(k, -0.4, k + 3, 0) for k in (5, 15, 25))]
    )
    found = plain(buildings=write("h.json", geojson([(bays - shapely.box(10, 10, 30, 20), WALL)])))
    assert sorted(found.walls["length_m"].round()) == [10, 10, 20, 20, 30, 30, 40, 40]


@settings(max_examples=10)
@given(
    radius=st.floats(150, 2000),
    spiral=st.floats(20, 120),
    way=st.sampled_from([1, -1]),
    bearing=st.floats(0, 6),
)
def test_landxml_follows_a_line_a_clothoid_and_an_arc(radius, spiral, way, bearing):
    scale, rot = np.sqrt(np.pi * radius * spiral), f'rot="{"ccw" if way > 0 else "cw"}"'
    across, along = fresnel(np.linspace(0, spiral, 200) / scale)
    clothoid, heading = 50 + scale * (along + 1j * way * across), way * spiral / (2 * radius)
    centre = clothoid[-1] + 1j * way * radius * np.exp(1j * heading)
    arc = centre + (clothoid[-1] - centre) * np.exp(1j * way * np.linspace(0, 90, 200) / radius)
    place = lambda z: complex(EAST, NORTH) + np.exp(1j * bearing) * z  # noqa: E731
    radii = f'length="{spiral}" radiusStart="INF" radiusEnd="{radius}"'
    geometry = element("Line", Start=place(0), End=place(50))
    geometry += element("Spiral", f"{rot} {radii}", Start=place(50), End=place(arc[0]))
    geometry += element("Curve", rot, Start=place(arc[0]), Center=place(centre), End=place(arc[-1]))
    layer = read_landxml(landxml(geometry, start=1000), "a.xml", "", [], [])
    true = place(np.r_[0, clothoid, arc])
    assert (
        shapely.hausdorff_distance(layer.shapes[0], shapely.LineString(np.c_[true.real, true.imag]))
        < 0.01
    )
    assert layer.rows["chainage_m"][0][-1] == pytest.approx(1140 + spiral, abs=0.01)


def test_landxml_gives_depths_from_its_profiles_in_its_own_unit(write):
    def in_unit(unit, k):
        line = element(
            "Line", Start=k * complex(EAST - 150, NORTH), End=k * complex(EAST + 250, NORTH)
        )
        # The parabola lies 100 m × 0.08 / 8 = 1 m above its corner.
        design = f'<PVI>0 {10 * k}</PVI><ParaCurve length="{100 * k}">{150 * k} {4 * k}'
        design += f"</ParaCurve><PVI>{300 * k} {10 * k}</PVI>"
        ground = f"<PntList2D>0 {24 * k} {300 * k} {26 * k}</PntList2D>"
        return landxml(
            line, f'<ProfAlign name="axis">{design}</ProfAlign><ProfSurf>{ground}</ProfSurf>', unit
        )

    for unit, k in (("meter", 1), ("foot", 1 / 0.3048)):
        line = write("line.xml", in_unit(unit, k), "gbk")
        with pytest.raises(InputError, match=r"cover only stations 0 to .* Give `depth`"):
            plain(line, diameter=6)
        found, told = warned(lambda line=line: plain(line, depth=16, diameter=6, at=POINTS))
        assert medians(found) == pytest.approx(PECKS, rel=0.004)
        assert (found.bores["bore"].item(), found.bores["length_m"].item()) == (
            "左线",
            pytest.approx(400),
        )
        assert "`depth` was taken for the rest" in told
        assert "If that is the rail" in told
    broken = element("Line", Start=0j, End=90j) + element("Line", Start=95j, End=200j)
    with pytest.raises(InputError, match=r"bore 左线: its element 2 \(Line\) misses .* 5\.00 m"):
        plain(write("line.xml", landxml(broken)), depth=20, diameter=6)


def test_a_geopackage(tmp_path, house):
    layers = {
        "line": pd.DataFrame([TUNNEL | {"geometry": LINE}]),
        "houses": pd.DataFrame([WALL | {"geometry": HOUSE}]),
    }
    (both := tmp_path / "site.gpkg").write_bytes(to_geopackage(layers, GRID, ""))
    with pytest.raises(InputError, match="several layers: line, houses"):
        plain(both)
    found = plain(f"{both}#line", buildings=f"{both}#houses")
    assert (strain(found), found.crs) == (pytest.approx(house), GRID)


@pytest.fixture
def shapefile(tmp_path):
    """HOUSE, with Chinese attributes in GBK."""
    fields, path = {"名称": ["老宅"], "高度": [8], "结构": ["砖混"]}, tmp_path / "房屋.shp"
    columns = [np.array(own, int if own == [8] else object) for own in fields.values()]
    drawn = {"geometry_type": "Polygon", "crs": GRID, "encoding": "GBK"}
    pyogrio.raw.write(path, shapely.to_wkb([HOUSE]), columns, list(fields), **drawn)
    return path


@pytest.mark.parametrize(
    "label", ["GBK", "936", "GB2312\r\n", "ANSI 936", "System", "UTF-8", "", None]
)
def test_a_shapefile_reads_alike_however_its_code_page_is_named(shapefile, house, label):
    shapefile.with_suffix(".cpg").unlink()
    if label is not None:
        shapefile.with_suffix(".cpg").write_text(label)
    found = plain(bore((-150, 150), *AT), buildings=shapefile)
    assert (strain(found), found.buildings["building"].item()) == (pytest.approx(house), "老宅")


@pytest.mark.parametrize(("suffix", "left"), [(".shx", None), (".dbf", None), (".dbf", "")])
def test_a_shapefile_that_lacks_a_part_is_refused(shapefile, suffix, left):
    shapefile.with_suffix(suffix).unlink()
    if left is not None:
        shapefile.with_suffix(suffix).write_text(left)
    with pytest.raises(InputError, match=f"房屋{suffix} is missing or damaged"):
        plain(bore((-150, 150), *AT), buildings=shapefile, building_height=3, structure="masonry")


def test_a_shapefile_that_was_cut_short_is_refused(shapefile):
    attributes = shapefile.with_suffix(".dbf")
    attributes.write_bytes(attributes.read_bytes()[:-50])
    with pytest.raises(InputError, match="cannot be read as Shapefile"):
        plain(bore((-150, 150), *AT), buildings=shapefile)


def test_a_drawing(tmp_path, house):
    drawing, path = ezdxf.new(units=4), tmp_path / "site.dxf"
    space, (start, end) = drawing.modelspace(), 1000 * np.array(LINE.coords)
    for ends in ((start, (start + end) / 2), (end, (start + end) / 2)):
        space.add_line(*ends, dxfattribs={"layer": "左线"})
    space.add_lwpolyline(
        1000 * np.array(HOUSE.exterior.coords[:-1]), close=True, dxfattribs={"layer": "JMD"}
    )
    space.add_blockref("shed", (0, 0), dxfattribs={"layer": "JMD"})
    drawing.saveas(path)
    asked = {"depth": 20, "diameter": 6, "building_height": 8, "structure": "masonry"}
    with pytest.raises(InputError, match=r"it says mm"):
        plain(f"{path}#左线", **asked)
    asked |= {"units": {"drawing": "mm"}, "buildings": f"{path}#JMD"}
    with pytest.raises(InputError, match="several layers: 左线, JMD"):
        plain(path, **asked)
    found, told = warned(lambda: plain(f"{path}#左线", at=POINTS, **asked))
    assert (medians(found), strain(found)) == (pytest.approx(PECKS, 1e-4), pytest.approx(house))
    assert found.bores["geometry"].item().length == pytest.approx(300_000)
    assert "left out: 1 INSERT" in told


def test_a_missing_extra_is_named_before_any_work(run, write, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "ezdxf", None)
    outcome = run(
        "map", "--volume-loss", 1, "--alignment", "none.csv", "--out", tmp_path, "--format", "dxf"
    )
    assert 'pip install ".[dxf]"' in outcome.err


def test_anything_with_a_geo_interface_is_a_layer():
    class Frame:
        crs, __geo_interface__ = GRID, json.loads(geojson([(LINE, TUNNEL)]))

    assert medians(plain(Frame(), at=POINTS)) == pytest.approx(PECKS, rel=1e-4)
