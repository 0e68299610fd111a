"""Drawings as CAD programs save them: nothing in one is dropped or misread."""

import ezdxf
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from bayespeck import InputError
from bayespeck.importing.cells.choices import Choices
from bayespeck.importing.gis.opened import open_features
from tests.plans import medians, plain, table

pytestmark = pytest.mark.usefixtures("no_contours")

SQUARE = [(0, 0), (10, 0), (10, 20), (0, 20)]
TWINS = {"depth": 20, "diameter": 6, "second_offset": 40, "at": table([50 - 40j, 50 + 40j])}


def on(layer):
    return {"dxfattribs": {"layer": layer}}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("1#线") / "site #2.dxf"


@pytest.fixture
def space():
    return ezdxf.new(units=6).modelspace()


def read(path, space=None, layers="", kind="footprints", **choices):
    """The layer, and the kinds of its notices."""
    if space is not None:
        space.doc.saveas(path)
    layer = open_features(f"{path}#{layers}", Choices(**choices).reading(kind), told := [])
    return layer, [notice.kind for notice in told]


def with_unknown(path, space, form, layer):
    """Save the drawing, with each RAY turned into a type that only some other program knows."""
    space.doc.saveas(path)
    head, *rays = path.read_text("utf-8").split("  0\nRAY\n")
    assert f"\n{layer}\n" in rays[0]
    path.write_text(f"  0\n{form}\n".join([head, *rays]), "utf-8")


def test_blocks_are_placed_however_they_are_nested_turned_mirrored_or_arrayed(path, space):
    house, street = space.doc.blocks.new("house", (5, 0)), space.doc.blocks.new("street")
    house.add_lwpolyline(SQUARE, close=True)  # on layer 0, so on that of its INSERT
    house.add_circle((50, 50), 3, **on("TREES"))
    house.add_text("No. 1")
    street.add_blockref("house", (100, 0), {"layer": "Houses", "xscale": -2})
    space.add_blockref("street", (0, 1000), {"rotation": 90})
    space.add_blockref("house", (5, 0), {"layer": "HOUSES"}).grid((1, 2), (0, 30))
    space.add_blockref("house", (0, 0), {"layer": "SHEDS"})
    space.add_lwpolyline(SQUARE[:2], dxfattribs={"layer": "HOUSES", "invisible": 1})
    layer, told = read(path, space, "houses")
    expected = [[-20, 1090, 0, 1110], [0, 0, 10, 20], [30, 0, 40, 20]]
    assert shapely.bounds(layer.shapes) == pytest.approx(np.array(expected))
    assert told == ["blocks_hold_other_layers"]
    with pytest.raises(InputError, match="several layers: Houses, TREES, SHEDS"):
        read(path)


def test_blocks_without_end_are_refused_at_once(path, space):
    space.doc.blocks.new("0").add_line((0, 0), (9, 0))
    for level in range(1, 40):
        block = space.doc.blocks.new(str(level))
        for x in (0, 2**level):
            block.add_blockref(str(level - 1), (x, 0))
    space.add_blockref("39", (0, 0))
    with pytest.raises(InputError, match=f"has {2**39} entities"):
        read(path, space)
    space.doc.blocks["0"].add_blockref("39", (0, 0))
    with pytest.raises(InputError, match="cannot be read as DXF"):
        read(path, space)


@pytest.mark.parametrize("in_block", [False, True])
@pytest.mark.parametrize("form", ["TCH_WALL", "AECC_ALIGNMENT", "ACAD_PROXY_ENTITY", "REGION"])
def test_an_unknown_shape_is_refused_only_on_a_layer_that_is_read(path, space, form, in_block):
    holder = space.doc.blocks.new("all") if in_block else space
    holder.add_lwpolyline(SQUARE, close=True, **on("A"))
    holder.add_ray((0, 0), (1, 0), **on("B"))
    if in_block:
        space.add_blockref("all", (0, 0))
    with_unknown(path, space, form, "B")
    assert len(read(path, layers="A")[0].shapes) == 1
    with pytest.raises(InputError, match="several layers: A, B"):
        read(path)
    with pytest.raises(InputError, match=f"cannot be read: 1 {form}"):
        read(path, layers="A,B")


@pytest.mark.parametrize("form", ["AECC_COGO_POINT", "GEOMAPIMAGE", "SECTIONOBJECT"])
def test_an_unknown_mark_is_only_named(path, space, form):
    space.add_lwpolyline(SQUARE, close=True, **on("A"))
    space.add_ray((0, 0), (1, 0), **on("A"))
    with_unknown(path, space, form, "A")
    assert read(path)[1] == ["entities_not_read"]


def test_another_drawing_that_is_only_referred_to_is_refused(path, space):
    space.doc.add_xref_def("houses.dwg", "houses")
    space.add_blockref("houses", (0, 0))
    space.add_lwpolyline(SQUARE, close=True)
    with pytest.raises(InputError, match="1 XREF"):
        read(path, space)


def test_a_house_counts_once_however_it_is_drawn(path, space):
    for a, b in ((0, 1), (2, 1), (3, 0), (2, 3), (1, 0)):
        space.add_line(SQUARE[a], SQUARE[b])
    for east in (0, 30):  # the second is only a fill
        space.add_hatch().paths.add_polyline_path(np.add(SQUARE, (east, 0)))
    space.add_line((70, 0), (70.1, 0))
    layer, told = read(path, space)
    assert [shapely.Polygon(one.coords).area for one in layer.shapes] == [200, 200]
    assert told == ["strays_left_out"]


@given(st.floats(30, 5000), st.floats(5, 170), st.sampled_from(["arc", "bulge", "block", "mirror"]))
def test_a_curve_is_followed_to_within_5_mm(path, radius, angle, way):
    space, end = ezdxf.new(units=6).modelspace(), radius * np.exp(1j * np.radians(angle))
    if way == "bulge":
        bulge = np.tan(np.radians(angle) / 4)
        space.add_lwpolyline([(radius, 0, bulge), (end.real, end.imag, 0)], "xyb")
    elif way == "block":
        space.doc.blocks.new("arc").add_arc((0, 0), radius / 1000, 0, angle)
        space.add_blockref("arc", (0, 0)).set_scale(1000)
    elif way == "mirror":
        space.add_arc((0, 0), radius, 180 - angle, 180, dxfattribs={"extrusion": (0, 0, -1)})
    else:
        space.add_arc((0, 0), radius, 0, angle)
    points = shapely.get_coordinates(read(path, space, kind="pipes")[0].shapes) @ [1, 1j]
    assert np.abs(np.r_[points, (points[1:] + points[:-1]) / 2]) == pytest.approx(radius, abs=0.005)
    assert sorted(points[[0, -1]], key=np.angle) == pytest.approx([radius, end])


def test_a_splines_frame_is_no_part_of_it(path, space):
    line = space.add_polyline2d([], dxfattribs={"flags": 4})
    line.append_vertices([(0, 0), (50, 90), (100, 0)], {"flags": 16})
    line.append_vertices([(0, 0), (50, 45), (100, 0)], {"flags": 8})
    assert read(path, space, kind="pipes")[0].shapes[0].length == pytest.approx(
        2 * np.hypot(50, 45)
    )


@given(st.permutations(range(5)), st.sampled_from([1, -1]), st.floats(0, 0.03))
def test_a_bore_in_pieces_runs_as_its_lines_do(path, order, way, gap):
    space = ezdxf.new(units=6).modelspace()
    space.add_line((0, 0), (0, 0))
    pieces = [
        lambda: space.add_line((-100, 0), (-gap, 0)),
        lambda: space.add_arc((0, -way * 100), 100, *((60, 90) if way > 0 else (270, 300))),
        lambda: space.add_arc((0, -way * 100), 100, *((30, 60) if way > 0 else (300, 330))),
        lambda: space.add_line((0, 0), (0, 3)),  # a tick at the joint
        lambda: space.add_circle((-100, 0), 8),  # a shaft
    ]
    for piece in order:
        pieces[piece]()
    layer, told = read(path, space, kind="alignments")
    (line,) = layer.shapes
    assert (line.coords[0][:2], layer.undirected, told) == ((-100, 0), (), ["strays_left_out"])
    assert line.length == pytest.approx(100 + 100 * np.pi / 3, abs=0.01)


def test_the_second_bores_side_is_not_guessed(path, space):
    space.add_line((0, 0), (50, 0))
    space.add_line((100, 0), (50, 0))  # drawn backwards, but after the first
    space.doc.saveas(path)
    right, left = medians(plain(path, **TWINS))
    assert right > 100 * left
    space.add_line((-50, 0), (0, 0))
    space.doc.saveas(path)
    assert plain(path, depth=20, diameter=6).bores["length_m"].item() == 150
    with pytest.raises(InputError, match="at which end these bores start"):
        plain(path, **TWINS)


def test_a_piece_in_plan_among_others_with_heights_is_refused(path, space):
    space.add_line((0, 0, 12), (100, 0, 12))
    space.add_arc((100, 300), 300, 270, 290)
    space.doc.saveas(path)
    with pytest.raises(InputError, match=r"height steps at 100\.00, 0\.00"):
        plain(path, diameter=6, ground_level=30)
    assert len(plain(path, diameter=6, depth=18).bores) == 1


@pytest.mark.parametrize(
    ("written", "page", "asked"),
    [
        ("左线".encode("gbk"), "ANSI_936", "左线"),
        ("左线".encode("gbk"), "ANSI_1252", "左线"),
        (rb"\M+5D7F3\M+5CFDF", "ANSI_1252", "左线"),
        (rb"\U+5DE6\U+7EBF", "ANSI_1252", "左线"),
        ("Röhre".encode("cp1252"), "ANSI_1252", "RÖHRE"),
        (b"1#,up", "ANSI_1252", "1#,UP"),
    ],
)
def test_a_layer_has_the_name_that_cad_shows(path, written, page, asked):
    space = ezdxf.new("R2000", units=6).modelspace()
    space.add_line((0, 0), (200, 0), **on("NAME"))
    space.add_line((0, 9), (50, 9), **on("other"))
    space.doc.saveas(path)
    raw = path.read_bytes().replace(b"\nNAME", b"\n" + written)
    path.write_bytes(raw.replace(b"ANSI_1252", page.encode()))
    assert read(path, layers=asked, kind="alignments")[0].shapes[0].length == 200


@pytest.mark.parametrize("saved", ["binary", "crlf", "bom"])
def test_a_drawing_reads_alike_however_it_is_saved(path, space, saved):
    space.add_line((0, 0), (200, 0), **on("左线"))
    space.doc.saveas(path, fmt="bin" if saved == "binary" else "asc")
    raw = path.read_bytes()
    ways = {"crlf": raw.replace(b"\r", b"").replace(b"\n", b"\r\n"), "bom": b"\xef\xbb\xbf" + raw}
    path.write_bytes(ways.get(saved, raw))
    assert read(path, layers="左线", kind="alignments")[0].shapes[0].length == 200


def test_a_drawing_with_no_header_has_no_unit(path):
    tags = "0 SECTION 2 ENTITIES 0 LINE 8 A 10 0 20 0 11 600 21 0 0 ENDSEC 0 EOF"
    path.write_text("\n".join(tags.split()))
    with pytest.raises(InputError, match="Say which it is drawn in"):
        read(path)
    assert read(path, units={"drawing": "ft"})[0].unit == 0.3048


def test_a_bore_drawn_twice_counts_once_but_one_above_another_does_not(path, space):
    for level in (0, 0, 9):
        for west in (0, 50):
            space.add_line((west, 0, level), (west + 50, 0, level))
    layer, told = read(path, space, kind="alignments")
    assert [{z for *_, z in line.coords} for line in layer.shapes] == [{0}, {9}]
    assert (shapely.length(layer.shapes).tolist(), told) == ([100, 100], ["drawn_twice"])


@pytest.mark.parametrize("radius", [1e13, np.nan])
def test_an_absurd_number_is_refused_before_its_curve_is_followed(path, space, radius):
    space.add_line((0, 0), (200, 0))
    space.add_lwpolyline([(0, 0, 1), (radius, 0, 0)], "xyb")
    with pytest.raises(InputError, match="cannot be read as DXF"):
        read(path, space)


@pytest.mark.parametrize("east", [90, 200])
def test_a_cross_passage_is_kept_and_does_not_make_twin_bores_one(path, space, east):
    for ends in (((0, 0), (200, 0)), ((east, 0), (east, 14)), ((0, 14), (200, 14))):
        space.add_line(*ends)
    layer, told = read(path, space, kind="alignments")
    assert shapely.length(layer.shapes).tolist() == [200, 14, 200]
    assert told == ["short_lines_taken_as_bores"]


def test_no_house_is_lost_to_a_namesake_or_to_its_neighbours(path, space):
    for east, layer in ((0, "H"), (20, "H"), (50, "H 1")):
        space.add_lwpolyline(np.add(SQUARE, (east, 0)), close=True, **on(layer))
    space.add_hatch(**on("H")).paths.add_polyline_path(np.add(SQUARE, (10, 0)))  # between two
    west, *_ = shapely.bounds(read(path, space, "H,H 1")[0].shapes).T
    assert west.tolist() == [0, 20, 10, 50]


def test_a_block_of_which_nothing_would_be_read_is_refused(path, space):
    space.doc.blocks.new("house").add_lwpolyline(SQUARE, close=True, **on("WALLS"))
    space.add_blockref("house", (30, 0), **on("HOUSES"))
    space.add_lwpolyline(SQUARE, close=True, **on("HOUSES"))
    with pytest.raises(InputError, match="draw only on other layers: WALLS"):
        read(path, space, "HOUSES")
    assert len(read(path, layers="HOUSES,WALLS")[0].shapes) == 2


@pytest.mark.parametrize("form", ["ellipse", "spline", "rational spline"])
def test_other_curves_are_followed_to_within_5_mm_too(path, space, form):
    corners = [(0, 0), (300, 200), (600, -100), (900, 50), (1000, 400)]
    curve = {
        "ellipse": lambda: space.add_ellipse((0, 0), (900, 0), 0.3, 0, 3),
        "spline": lambda: space.add_open_spline(corners),
        "rational spline": lambda: space.add_rational_spline(corners, [1, 3, 0.5, 2, 1]),
    }[form]()
    true = shapely.points(np.array(list(curve.flattening(0.0001)))[:, :2])
    assert shapely.distance(true, read(path, space, kind="pipes")[0].shapes[0]).max() < 0.005
