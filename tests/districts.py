"""SIMULATED districts: made-up twin bores on a curve, with houses and pipes over them."""

import json

import numpy as np
import pandas as pd
import shapely
from shapely import affinity

ORIGIN = np.array([5000.0, 8000.0])


def centre_line(stations, wavelength):
    """Places and headings, as complex numbers, on a line that swings by 25 degrees either way."""
    fine = np.arange(0, stations.max() + 1.0)
    heading = np.radians(20 + 25 * np.sin(2 * np.pi * fine / wavelength - np.pi / 2))
    way = np.exp(1j * heading)
    places = complex(*ORIGIN) + np.cumsum(way) - way[0]
    return np.interp(stations, fine, places), np.interp(stations, fine, way)


def alignment(length, wavelength=900):
    """Two bores 14 m apart, whose depth swings between 12 and 16 m, with a vertex every 20 m."""
    stations = np.arange(0, length + 1.0, 20)
    places, way = centre_line(stations, wavelength)
    depth = (14 - 2 * np.cos(2 * np.pi * stations / 600)).round(2)
    return pd.concat(
        pd.DataFrame(
            {"bore": name, "easting_m": own.real.round(2), "northing_m": own.imag.round(2)}
        ).assign(axis_depth_m=depth, diameter_m=6.2)
        for name, own in (("left", places + 7j * way), ("right", places - 7j * way))
    )


def buildings(length, rows, spacing, wavelength=900, seed=1):
    """A footprint every `spacing` m at each of the offsets in `rows`. One in five is an L."""
    rng, features = np.random.default_rng(seed), []
    for place, way in zip(
        *centre_line(np.arange(spacing / 2, length, spacing), wavelength), strict=True
    ):
        for offset in rows:
            across, along = rng.uniform(9, 15), spacing * rng.uniform(0.5, 0.8)
            shape = shapely.box(-along / 2, -across / 2, along / 2, across / 2)
            if rng.random() < 0.2:
                shape -= shapely.box(0, 0, along, across)
            centre = place + 1j * way * offset
            shape = affinity.rotate(shape, np.angle(way, deg=True) + rng.normal(0, 6), (0, 0))
            framed = rng.random() < 0.3
            attributes = {
                "building": f"B{len(features) + 1}",
                "height_m": 3 * int(rng.integers(4, 9) if framed else rng.integers(2, 5)),
                "structure": "frame" if framed else "masonry",
                "foundation_depth_m": 3 if framed else 0,
            }
            features.append((affinity.translate(shape, centre.real, centre.imag), attributes))
    return features


def pipes(length, spacing, wavelength=900, every=3):
    """A jointed water main in every third cross street, and a welded gas main along the line."""
    water = {"pipe_depth_m": 1.5, "pipe_diameter_m": 0.6, "joint_spacing_m": 4}
    water |= {"allowable_strain": 3e-4, "allowable_rotation_deg": 0.5, "allowable_opening_mm": 7.5}
    gas = {"pipe_depth_m": 1.2, "pipe_diameter_m": 0.3, "allowable_strain": 5e-4}
    crossings = zip(
        *centre_line(np.arange(2 * spacing, length, every * spacing), wavelength), strict=True
    )
    lines = [
        (f"water {k}", place + 1j * way * np.array([-60, 60]), water)
        for k, (place, way) in enumerate(crossings, 1)
    ]
    places, way = centre_line(np.arange(0, length + 1.0, 40), wavelength)
    lines.append(("gas", places - 20j * way, gas))
    return [
        (shapely.LineString(np.c_[own.real, own.imag]), {"pipe": name} | kind)
        for name, own, kind in lines
    ]


def geojson(features, crs=None, decimals=None):
    """Pairs of a shape and its attributes as GeoJSON, with a feature on each line."""
    lines = []
    for shape, attributes in features:
        shape = shapely.transform(shape, lambda p: p.round(decimals)) if decimals else shape
        geometry = shape and shapely.geometry.mapping(shape)
        lines.append(
            json.dumps({"type": "Feature", "properties": attributes, "geometry": geometry})
        )
    stated = f'"crs": {json.dumps({"type": "name", "properties": {"name": crs}})}, ' if crs else ""
    return f'{{"type": "FeatureCollection", {stated}"features": [\n' + ",\n".join(lines) + "\n]}\n"


def bundled():
    """The content of the district's files in `data`, by their names."""
    length, spacing, wavelength = 260, 26, 520
    houses = buildings(length, (-50, -30, -10, 10, 30, 50), spacing, wavelength)
    return {
        "simulated-district.csv": alignment(length, wavelength).to_csv(
            index=False, lineterminator="\n"
        ),
        "simulated-district-buildings.geojson": geojson(houses, decimals=2),
        "simulated-district-pipes.geojson": geojson(pipes(length, spacing, wavelength), decimals=2),
    }
