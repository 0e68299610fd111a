"""OpenStreetMap's extracts, as they come. The district is made up."""

import json

import pyogrio
import pytest
import shapely

from bayespeck import InputError
from tests.conftest import warned
from tests.districts import geojson
from tests.plans import plain

pytestmark = pytest.mark.usefixtures("no_contours")

ASKED = {"depth": 20, "diameter": 6, "building_height": 9, "structure": "masonry"}
TUBE = {"railway": "subway", "tunnel": "yes", "name": "Line 1", "layer": "-2"}


def ring(west, south=1):
    return shapely.box(west, south, west + 2, south + 2).exterior.coords[:]


WAYS = [  # in steps of a ten-thousandth of a degree
    ([(20, 0), (40, 0)], TUBE),
    ([(40, -2), (0, -2)], TUBE),
    ([(0, 0), (20, 0)], TUBE | {"depth": "deep", "diameter": "5800"}),
    ([(0, 5), (40, 5)], {"highway": "residential", "name": "High Street"}),
    ([(5, 0), (5, 5)], {"highway": "footway", "tunnel": "building_passage"}),
    ([(9, -9), (9, 9)], {"man_made": "pipeline", "substance": "gas", "diameter": "600"}),
    (ring(4), {"building": "yes", "name": "Old Mill", "height": "40'", "material": "wood"}),
    (ring(8), {"building": "house", "height": "tall", "building:levels": "2", "addr:city": "X"}),
    ([(12, 1), (14, 3), (14, 1), (12, 3), (12, 1)], {"building": "yes", "height": "7.5 m"}),
    (ring(20, 6), {"leisure": "park", "name": "The Green"}),
]


def degrees(points):
    return [(10 + x / 1e4, 50 + y / 1e4) for x, y in points]


def as_overpass():
    features = [
        {
            "type": "Feature",
            "id": f"way/{number}",
            "properties": {"@id": f"way/{number}", **tags},
            "geometry": shapely.geometry.mapping(
                (shapely.Polygon if points[0] == points[-1] else shapely.LineString)(
                    degrees(points)
                )
            ),
        }
        for number, (points, tags) in enumerate(WAYS, 1)
    ]
    hut = {"type": "Point", "coordinates": [10, 50]}
    features.append({"type": "Feature", "properties": {"building": "hut"}, "geometry": hut})
    return json.dumps({"type": "FeatureCollection", "features": features})


def as_xml():
    nodes = list(dict.fromkeys(point for points, _ in WAYS for point in points))
    text = "".join(
        f'<node id="{number}" lon="{x}" lat="{y}"/>'
        for number, (x, y) in enumerate(degrees(nodes), 1)
    )
    for number, (points, tags) in enumerate(WAYS, 1):
        text += f'<way id="{number}">' + "".join(
            f'<nd ref="{nodes.index(p) + 1}"/>' for p in points
        )
        text += "".join(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()) + "</way>"
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">{text}</osm>'


@pytest.fixture(params=["geojson", "osm"])
def extract(request, tmp_path):
    path = tmp_path / f"map.{request.param}"
    path.write_text(as_overpass() if request.param == "geojson" else as_xml())
    return path


def test_one_extract_gives_the_bores_the_buildings_and_the_pipes(extract):
    pipes = {"pipes": extract, "pipe_depth": 1, "pipe_diameter": 0.6}
    found, told = warned(lambda: plain(extract, buildings=extract, **pipes, **ASKED))
    assert found.bores["bore"].tolist() == ["Line 1 #1", "Line 1 #2"]
    assert [line.coords[0] for line in found.bores["geometry"]] == degrees([(0, 0), (40, -2)])
    heights = dict(zip(found.buildings["building"], found.buildings["height_m"], strict=True))
    assert heights["Old Mill"] == pytest.approx(12.192)
    assert (sorted(heights.values())[:2], len(heights), len(found.pipes)) == ([7.5, 9], 3, 1)
    assert ("tags were not used" in told, "columns" in told, "aerialway" in told) == (
        True,
        False,
        False,
    )


def test_tunnels_are_chosen_by_name(extract):
    assert len(plain(f"{extract}#line 1", **ASKED).bores) == 2
    with pytest.raises(InputError, match=r"no layer or alignment High Street .* It has: Line 1"):
        plain(f"{extract}#High Street", **ASKED)


def test_streets_are_not_bores_where_there_is_no_tunnel(extract):
    extract.write_text(extract.read_text().replace("tunnel", "note"))
    with pytest.raises(InputError, match="there are no alignments"):
        plain(extract, **ASKED)


def test_an_extract_that_gis_has_saved_again(tmp_path):
    (source := tmp_path / "map.osm").write_text(as_xml())
    about, _, shapes, columns = pyogrio.raw.read(source, "lines")
    drawn = {"crs": about["crs"], "geometry_type": "LineString"}
    pyogrio.raw.write(path := tmp_path / "a.gpkg", shapes, columns, about["fields"], **drawn)
    assert plain(path, **ASKED).bores["length_m"].tolist() == pytest.approx([286.8] * 2, abs=0.1)


def test_a_users_own_layer_loses_nothing_by_looking_like_an_extract(tmp_path):
    houses = [
        {"building": "retail", "type": "frame", "foundation_depth_m": 2},
        {"height": 7, "name": ["A", "B"]},
    ]
    features = [(shapely.Polygon(ring(4 * k)), tags) for k, tags in enumerate(houses)]
    (path := tmp_path / "a.geojson").write_text(geojson(features))
    found = plain(buildings=path, building_height=9, structure="masonry").buildings
    columns = ["height_m", "structure", "foundation_depth_m"]
    assert sorted(found[columns].to_numpy().tolist()) == [[7, "masonry", 0], [9, "frame", 2]]
