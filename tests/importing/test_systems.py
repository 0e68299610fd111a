"""Units, datums and grids; the order of the bores; and the systems of the files that we write."""

import json

import ezdxf
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from pyproj import CRS, Transformer

from bayespeck import InputError, read_survey
from bayespeck.importing.gis.grids import Grid
from bayespeck.report.gis_files import to_dxf, to_geojson, to_geopackage
from tests.conftest import warned
from tests.districts import geojson
from tests.handmade import SMAX_MM
from tests.plans import PECK, TUNNEL, bore, element, landxml, medians, plain, table

pytestmark = pytest.mark.usefixtures("no_contours")

FOOT, US_FOOT = 0.3048, 1200 / 3937
EAST, NORTH = 990_000, 200_000  # in New York, in US survey feet
BEIJING = "+proj=tmerc +lon_0=117 +x_0=500000 +ellps=krass +towgs84=15.8,-154.4,-82.3"


def over_middle(line, **asked):
    """The settlement over a bore's middle, as a share of that of TUNNEL."""
    found = plain(line, **asked)
    middle = found.bores["geometry"].item().centroid
    at = {"__geo_interface__": json.loads(geojson([(middle, {})])), "crs": found.crs}
    return medians(plain(line, at=type("Points", (), at), **asked))[0] / SMAX_MM


def in_degrees(crs, longitude, latitude):
    """A table of a bore in that system, whose middle lies at that place; and a point there."""
    to = Transformer.from_crs(4326, crs, always_xy=True)
    x, y = to.transform([longitude - 0.003, longitude + 0.003], [latitude, latitude])
    point = pd.DataFrame({"longitude": [longitude], "latitude": [latitude]})
    return bore(np.add(x, 1j * np.array(y))), point


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize(
    ("crs", "level"),
    [
        ("EPSG:2263", -15 / US_FOOT),
        ("EPSG:2263+6360", -15 / US_FOOT),
        ("EPSG:2263+5703", -15),  # heights in metres, on a plan in feet
        ("EPSG:2263+6357", 15),  # and depths
        ('LOCAL_CS["site",LOCAL_DATUM["site",0],UNIT["foot",0.3048]]', -15 / FOOT),
    ],
)
def test_heights_are_in_the_systems_unit_however_it_is_stated(tmp_path, crs, level, stated):
    line = shapely.LineString([(EAST, NORTH, level), (EAST + 2000, NORTH, level)])
    (path := tmp_path / "a.geojson").write_text(geojson([(line, {})], crs if stated else None))
    asked = {"diameter": 6, "ground_level": 5} | ({} if stated else {"crs": crs})
    assert over_middle(path, **asked) == pytest.approx(1, abs=1e-3)


def test_a_length_with_no_unit_is_not_metres_among_feet(tmp_path):
    line = shapely.LineString([(EAST, NORTH), (EAST + 2000, NORTH)])
    attributes = {"axis depth": 20 / FOOT, "diameter_m": 6}
    (path := tmp_path / "a.geojson").write_text(geojson([(line, attributes)], "EPSG:2263"))
    with pytest.raises(InputError, match='"axis_depth": "ft"'):
        plain(path)
    assert over_middle(path, units={"axis_depth": "ft"}) == pytest.approx(1, abs=1e-3)
    rows = {"Section": ["A"], "Axis depth (ft)": 66, "Diameter": 20, "Smax (in)": 0.5}
    with pytest.raises(InputError, match="nothing gives the unit of 'Diameter'"):
        read_survey(pd.DataFrame(rows))
    written = read_survey(pd.DataFrame(rows | {"Diameter": "20' 6\""}))
    assert written.sections["diameter_m"].item() == pytest.approx(20.5 * FOOT)


@pytest.mark.parametrize(
    ("code", "unit", "scale"),
    [(21, None, 1), (21, "ft", 1), (2, "ft", 1), (0, "usft", 1), (1, "in", 12)],
)
@pytest.mark.parametrize("foot", ["USSurveyFoot", "foot"])
def test_one_grid_has_one_foot(tmp_path, foot, code, unit, scale):
    start = complex(3e6, 13.8e6)  # where the two feet are 8 m apart
    (line := tmp_path / "a.xml").write_text(
        landxml(element("Line", Start=start, End=start + 2000), unit=foot), "utf-8"
    )
    space = ezdxf.new().modelspace()
    space.doc.header["$INSUNITS"] = code
    space.add_point((scale * (start.real + 1000), scale * start.imag))
    space.doc.saveas(point := tmp_path / "a.dxf")
    found = plain(line, at=point, depth=20, diameter=6, units={"drawing": unit} if unit else {})
    assert medians(found) == pytest.approx([SMAX_MM], 1e-4)


def test_a_table_may_be_in_survey_feet_and_a_drawing_in_mm_on_a_named_grid(tmp_path):
    feet = pd.DataFrame({"Easting (US ft)": [0, 3937], "Northing (US ft)": 0, **TUNNEL})
    assert plain(feet).bores["length_m"].item() == pytest.approx(1200, abs=1e-6)
    line, point = in_degrees(4548, 116, 28.7)
    space = ezdxf.new(units=4).modelspace()
    space.add_line(*1000 * line[["easting_m", "northing_m"]].to_numpy())
    space.doc.saveas(path := tmp_path / "a.dxf")
    asked = {"depth": 20, "diameter": 6, "crs": "EPSG:4548", "units": {"drawing": "mm"}}
    assert medians(plain(path, at=point, **asked)) == pytest.approx([SMAX_MM], 1e-3)


@pytest.mark.parametrize(
    ("crs", "longitude", "latitude"),
    [
        ("EPSG:27572", 2.35, 48.86),  # grads from Paris
        ("EPSG:31253", 16.37, 48.21),  # degrees from Ferro
        ("EPSG:2065", 14.42, 50.08),  # and southing, westing
        ("EPSG:20790", -9.14, 38.72),  # from Lisbon
        ("EPSG:2053", 28.05, -26.2),  # westing, southing
        ("EPSG:27700", -0.12, 51.5),
        ("EPSG:4548", 116.4, 39.9),  # CGCS2000, which agrees with WGS 84
        (BEIJING, 116.4, 39.9),
    ],
)
def test_a_point_in_degrees_meets_its_bore_on_any_grid(crs, longitude, latitude):
    line, point = in_degrees(crs, longitude, latitude)
    found, told = warned(lambda: plain(line, at=point, crs=crs))
    assert medians(found) == pytest.approx([SMAX_MM], 0.02)
    assert "shift" not in told or crs in ("EPSG:2065", "EPSG:20790")
    true = CRS(4326).get_geod().line_length([longitude - 0.003, longitude + 0.003], [latitude] * 2)
    assert found.bores["length_m"].item() == pytest.approx(true, 0.001)


@pytest.mark.parametrize("crs", ["EPSG:2436", "EPSG:2384", BEIJING.rpartition(" ")[0]])
def test_a_datum_is_never_guessed(crs, tmp_path):
    line, point = in_degrees(crs, 116.4, 39.9)
    with pytest.raises(InputError, match=r"no shift between their datums is known.*towgs84"):
        plain(line, at=point, crs=crs)
    x, y = line[["easting_m", "northing_m"]].mean()
    (path := tmp_path / "a.geojson").write_text(geojson([(shapely.Point(x, y), {})], "EPSG:4548"))
    with pytest.raises(InputError, match="no shift"):
        plain(line, at=path, crs=crs)
    assert medians(plain(line, at=table([complex(x, y)]), crs=crs)) == pytest.approx(
        [SMAX_MM], 1e-3
    )


def test_two_zones_of_one_old_datum_need_no_shift(tmp_path):
    line, _ = in_degrees(2436, 116.4, 39.9)
    x, y = line[["easting_m", "northing_m"]].mean()
    point = shapely.Point(Transformer.from_crs(2436, 2435, always_xy=True).transform(x, y))
    (path := tmp_path / "a.geojson").write_text(geojson([(point, {})], "EPSG:2435"))
    assert medians(plain(line, at=path, crs="EPSG:2436")) == pytest.approx([SMAX_MM], 1e-3)


def saved(form, folder, lines):
    """A file of these named lines, in the order given; or in another, and then chosen in this."""
    path, names = folder / f"a.{form.rstrip('#')}", "#" + ",".join(lines)
    listed = dict(sorted(lines.items())) if form.endswith("#") else lines
    features = [(line, {"name": name}) for name, line in listed.items()]
    if path.suffix == ".dxf":
        space = ezdxf.new(units=6).modelspace()
        for name, line in listed.items():
            space.add_lwpolyline(line.coords, dxfattribs={"layer": name if "#" in form else "A"})
        space.doc.saveas(path)
    elif path.suffix == ".xml":
        ends = {name: np.array(line.coords) @ [1, 1j] for name, line in listed.items()}
        parts = (
            f'<Alignment name="{name}"><CoordGeom>{element("Line", Start=a, End=b)}</CoordGeom>'
            for name, (a, b) in ends.items()
        )
        first, _, rest = landxml("").partition("<Alignment ")
        path.write_text(first + "</Alignment>".join(parts) + rest[rest.index("</Alignment>") :])
    elif form == "csv":
        rows = [(name, *point) for name, line in lines.items() for point in line.coords]
        pd.DataFrame(rows, columns=["bore", "easting_m", "northing_m"]).to_csv(path, index=False)
    elif form == "gpkg":
        rows = pd.DataFrame({"name": list(lines), "geometry": list(lines.values())})
        path.write_bytes(to_geopackage({"a": rows}, "EPSG:32650", ""))
    else:
        path.write_text(geojson(features))
    return f"{path}{names if '#' in form else ''}"


@pytest.mark.parametrize("form", ["csv", "geojson", "gpkg", "xml", "xml#", "dxf", "dxf#"])
def test_bores_keep_their_order_and_direction(tmp_path, form):
    ends = np.array([[500_000, 3e6], [500_300, 3e6]])
    lines = {"z": shapely.LineString(np.add(ends[::-1], [0, 14])), "a": shapely.LineString(ends)}
    for order in (lines, dict(reversed(lines.items()))):
        found = plain(
            saved(form, tmp_path, order), PECK | {"second_factor": 2}, depth=20, diameter=6
        )
        starts = [line.coords[0] for line in found.bores["geometry"]]
        assert starts == [line.coords[0] for line in order.values()]
        (tmp_path / f"a.{form.rstrip('#')}").unlink()


def profiled(tmp_path, *profiles, more=""):
    line = element("Line", Start=-200 + 0j, End=200 + 0j)
    parts = [
        f'<ProfAlign name="{name}"><PVI>0 {level}</PVI><PVI>400 {level}</PVI></ProfAlign>'
        if tag == "ProfAlign"
        else f'<ProfSurf name="{name}"><PntList2D>0 {level} 400 {level}</PntList2D></ProfSurf>'
        for tag, name, level in profiles
    ]
    text = landxml(line, "".join(parts)).replace("<Profile>", more + "<Profile>")
    text = text.replace("<Alignments>", '<CoordinateSystem epsgCode="0"/><Alignments>')
    (path := tmp_path / "a.xml").write_text(text, "utf-8")
    return path


def test_landxml_with_several_profiles_and_a_level_of_zero(tmp_path):
    def share(path, **asked):
        return medians(plain(path, diameter=6, at=table([0]), **asked))[0] / SMAX_MM

    grounds = [("ProfSurf", "Finished", 23), ("ProfSurf", "Existing ground", 20)]
    path = profiled(tmp_path, ("ProfAlign", "Rail", -2), ("ProfAlign", "TBM axis", 0), *grounds)
    assert share(path) == pytest.approx(1, 1e-4)
    path = profiled(tmp_path, ("ProfAlign", "P1", -2), ("ProfAlign", "P2", 0), *grounds)
    with pytest.raises(InputError, match="several profiles: P1, P2"):
        share(path)
    assert [share(f"{path}#P2"), share(path, depth=20)] == pytest.approx([1, 1], 1e-4)
    path.write_text(
        path.read_text("utf-8").replace("/></Units>", ' elevationUnit="feet"/></Units>'), "utf-8"
    )
    assert share(f"{path}#左线,P2") == pytest.approx(1 / FOOT, 1e-4)


@pytest.mark.parametrize("ahead", [5000, -5000])
def test_a_station_equation_turns_no_bore_round(tmp_path, ahead):
    path = profiled(tmp_path, more=f'<StaEquation staInternal="100" staAhead="{ahead}"/>')
    asked = {"depth": 20, "diameter": 6, "second_offset": 60, "at": table([-60j])}
    found, told = warned(lambda: plain(path, **asked))
    assert (medians(found), "chainage" in told) == (pytest.approx([SMAX_MM], 1e-3), False)


@pytest.mark.parametrize(
    "grid",
    [
        Grid(None, 1.0),
        Grid(None, US_FOOT),
        Grid(CRS(4548), 1.0),
        Grid(CRS(BEIJING), 1.0),
        Grid(CRS(4326), np.nan),
    ],
)
def test_gis_opens_our_geojson_in_its_own_system(tmp_path, grid):
    clockwise = pd.DataFrame({"name": ["a"], "geometry": [shapely.box(0, 0, 9, 9, ccw=False)]})
    (path := tmp_path / "a.geojson").write_bytes(to_geojson(clockwise, grid))
    about, _, (shape,), _ = pyogrio.raw.read(path)
    crs = CRS(about["crs"])
    assert shapely.from_wkb(shape).exterior.is_ccw
    if grid.crs:
        moved = Transformer.from_crs(crs, grid.crs, always_xy=True).transform(5, 5)
        assert (moved, crs.is_bound) == (pytest.approx((5, 5)), grid.crs.is_bound)
    else:
        unit = crs.axis_info[0].unit_conversion_factor
        assert (crs.is_engineering, unit) == (True, pytest.approx(grid.unit, 1e-9))


def test_our_drawing_is_never_in_degrees(tmp_path):
    line = shapely.LineString([(117, 0), (117, 0.01)])  # 1,105.7 m, on zone 50's own meridian
    bores, none = pd.DataFrame({"geometry": [line]}), pd.DataFrame({"geometry": []})
    content, told = warned(lambda: to_dxf(none, bores, Grid(CRS(4326), np.nan), "a.dxf"))
    (path := tmp_path / "a.dxf").write_bytes(content)
    found = plain(path, depth=20, diameter=6).bores["geometry"].item()
    assert np.array(found.coords) == pytest.approx(np.array([[5e5, 0], [5e5, 1105.3]]), abs=0.1)
    assert "UTM zone 50N" in told


def test_a_shared_ellipsoid_does_not_hide_a_known_shift(tmp_path):
    """The Greek grid is on the ellipsoid of WGS 84, but its datum lies 300 m from it."""
    line, point = in_degrees(2100, 23.73, 37.98)
    features = [(shapely.Point(*point.iloc[0]), {})]
    (path := tmp_path / "a.geojson").write_text(geojson(features, "+proj=longlat +ellps=GRS80"))
    assert medians(plain(line, at=path, crs="EPSG:2100")) == pytest.approx([SMAX_MM], 0.01)
