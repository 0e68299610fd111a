"""Small made-up plans for the tests of maps: a straight bore at any bearing, and things over it."""

import numpy as np
import pandas as pd

import bayespeck

PECK = {"volume_loss_pct": 1, "width_ratio": 0.5}  # under TUNNEL, i = 10 m and Smax = 11.27983 mm
TUNNEL = {"axis_depth_m": 20, "diameter_m": 6}
WALL = {"height_m": 8, "structure": "masonry"}


def table(places, bearing=0.0, origin=0j, **columns):
    """Places as a table. Each is along + i·leftward, for a bore that is turned and then moved."""
    moved = origin + np.exp(1j * np.radians(bearing)) * np.array(places, complex)
    return pd.DataFrame({"easting_m": moved.real, "northing_m": moved.imag, **columns})


def bore(places=(-150, 150), *placing, **columns):
    return table(places, *placing, **TUNNEL | columns)


def plain(alignment=None, parameters=PECK, **asked):
    alignment = bore() if alignment is None else alignment
    return bayespeck.risk_map(alignment=alignment, parameters=parameters, **asked)


def bounds(rows, name="settlement_mm"):
    return rows[[f"{name}_{bound}" for bound in ("lower", "median", "upper")]].to_numpy()


def medians(found):
    return found.points["settlement_mm_median"].to_numpy()


def landxml(geometry, profile="", unit="meter", start=0):
    return (
        '<?xml version="1.0" encoding="GB2312"?>'
        '<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2">'
        f'<Units><Metric linearUnit="{unit}"/></Units>'
        f'<Alignments><Alignment name="左线" staStart="{start}">'
        f"<CoordGeom>{geometry}</CoordGeom><Profile>{profile}</Profile>"
        "</Alignment></Alignments></LandXML>"
    )


def element(tag, attributes="", **points):
    inner = "".join(f"<{name}>{at.imag:.4f} {at.real:.4f}</{name}>" for name, at in points.items())
    return f"<{tag} {attributes}>{inner}</{tag}>"
