"""A map as a picture: contours, bores, buildings and pipes, with scale, north and a legend."""

import textwrap
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from bayespeck.prediction.maps.mapped import Mapped, grid_of
from bayespeck.report import plan_key, style
from bayespeck.report.plan_key import INK, Contour, Surface
from bayespeck.wording.language import Words

_DOTS_PER_INCH = 160
_NAMED_BUILDINGS, _NAMED_POINTS = 5, 30
_HALO = [withStroke(linewidth=2.2, foreground="white")]
_BORE: Any = {"color": INK, "linewidth": 0.8, "linestyle": "-."}
_POINT: Any = {"color": INK, "marker": "^", "markersize": 4, "linestyle": ""}


def plan_panels(mapped: Mapped, t: Words) -> dict[str, dict[str, Callable[[Axes], None]]]:
    """A panel for each surface, by its kind and then by its limit."""
    tables, found = plan_key.in_metres(mapped), dict[str, dict[str, Callable[[Axes], None]]]()
    for surface in plan_key.surfaces(mapped, tables.get("contours"), t):
        found.setdefault(surface.kind, {})[surface.name] = partial(
            _plan, mapped, tables, surface, t
        )
    return found


def heading(mapped: Mapped, t: Words) -> list[str]:
    """The lines over a plan."""
    *first, basis, state = plan_key.captions(mapped, t)
    return [*first, *textwrap.wrap(f"{basis} {state}", 110)]


def plan_figure(panel: Callable[[Axes], None], title: str) -> Figure:
    """One plan, on a sheet that suits its shape."""
    figure = Figure(dpi=_DOTS_PER_INCH, layout="constrained")
    panel(axes := figure.add_subplot())
    width, height = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
    inches = 9 / max(width, height)
    figure.set_size_inches(max(width * inches, 5) + 4, max(height * inches + 1.2, 6.2))
    axes.set_adjustable("datalim")
    figure.suptitle(title, fontsize="medium")
    style.finish(figure)
    return figure


def _plan(
    mapped: Mapped, tables: dict[str, pd.DataFrame], surface: Surface, t: Words, axes: Axes
) -> None:
    key: list[Any] = []
    for contour in surface.contours:
        axes.add_artist(PathPatch(_path(contour.area), **_shading(contour)))
        if contour.dashes is not None:  # it must show across the buildings that it decides on
            axes.add_artist(
                PathPatch(_path(contour.area), fill=False, zorder=2.5, **_shading(contour))
            )
        key.append(Patch(label=f"≥ {contour.label}", **_shading(contour)))
    key = key or [_subheading(t("No contour is reached."))]
    axes.add_collection(
        LineCollection(_lines(tables["bores"]["geometry"]), zorder=3, **_BORE), autolim=False
    )
    key.append(Line2D([], [], label=t("bore"), **_BORE))
    for bore in tables["bores"].itertuples():
        _name(axes, bore.bore, bore.geometry.coords[0], style="italic")
    if (points := tables.get("points")) is not None:
        key += axes.plot(
            *shapely.get_coordinates(points["geometry"]).T, label=t("point"), zorder=5, **_POINT
        )
        for point in points.itertuples() if len(points) <= _NAMED_POINTS else ():
            _name(axes, point.point, point.geometry.coords[0])
    if (buildings := tables.get("buildings")) is not None:
        _buildings(axes, buildings)
        title, colours = plan_key.building_key(mapped, t)
        key += [
            _subheading(title),
            *(Patch(fc=c, ec=INK, lw=0.4, label=words) for c, words in colours),
        ]
    if (stretches := tables.get("pipe_stretches")) is not None:
        for colour, width in ((INK, 2.8), (stretches["colour"].tolist(), 1.7)):
            lines = LineCollection(
                _lines(stretches["geometry"]), colors=colour, linewidths=width, zorder=4
            )
            axes.add_collection(lines, autolim=False)
        title, colours = plan_key.pipe_key(mapped, stretches, t)
        cased: Any = {"linewidth": 1.7, "path_effects": [withStroke(linewidth=2.8, foreground=INK)]}
        key += [
            _subheading(title),
            *(Line2D([], [], color=c, label=words, **cased) for c, words in colours),
        ]
    axes.legend(
        handles=key, loc="upper left", bbox_to_anchor=(1.01, 1), fontsize="small", frameon=False
    )
    axes.set_title(surface.title)
    _frame(axes, mapped, plan_key.frame(tables), t)


def _shading(contour: Contour) -> dict[str, Any]:
    if contour.dashes is None:
        return {"facecolor": contour.colour, "edgecolor": "#ffffff", "linewidth": 0.3}
    line = (0, contour.dashes) if contour.dashes else "-"
    return {
        "facecolor": contour.colour,
        "edgecolor": "#08306b",
        "linewidth": 0.8,
        "linestyle": line,
    }


def _subheading(text: str) -> Patch:
    return Patch(visible=False, label="\n" + text.replace(": ", ":\n").replace("：", "：\n"))


def _buildings(axes: Axes, buildings: pd.DataFrame) -> None:
    """The footprints, with names on the few that are most at risk. A lone wall is drawn thick."""
    solid = [one if one.area else one.buffer(0.6) for one in buildings["geometry"]]
    shapes = PathCollection(
        list(map(_path, solid)),
        facecolors=buildings["colour"],
        edgecolors=INK,
        linewidths=0.4,
        zorder=2,
    )
    axes.add_collection(shapes, autolim=False)
    at_risk = buildings[buildings["colour"] != plan_key.RISKS[0]]
    for building in at_risk.head(_NAMED_BUILDINGS).itertuples():
        _name(axes, building.building, building.geometry.point_on_surface().coords[0])


def _name(axes: Axes, name: str, place: tuple[float, ...], **font: Any) -> None:
    shown: Any = {"fontsize": "x-small", "path_effects": _HALO, "zorder": 6, "in_layout": False}
    axes.annotate(
        style.short(name), (place[0], place[1]), (3, 3), textcoords="offset points", **shown, **font
    )


def _frame(axes: Axes, mapped: Mapped, bounds: Any, t: Words) -> None:
    """The axes, the scale bar and the north arrow. Only a grid in metres has its numbers shown."""
    west, south, east, north = bounds
    axes.update_datalim([(west, south), (east, north)])
    axes.margins(0)
    axes.autoscale_view()
    axes.set_aspect("equal")
    grid = grid_of(mapped)
    if grid.plane or grid.unit != 1:
        axes.set(xticks=[], yticks=[])
    else:
        axes.ticklabel_format(style="plain", useOffset=False)
        axes.tick_params(labelsize="x-small")
        axes.set(xlabel=t("Easting (m)"), ylabel=t("Northing (m)"))
    bar = plan_key.round_length(max(east - west, north - south) / 5)
    scale = AnchoredSizeBar(
        axes.transData, bar, f"{bar:g} m", "lower right", 0.4, size_vertical=bar / 40, sep=3
    )
    scale.patch.set(alpha=0.8, edgecolor="none")
    axes.add_artist(scale).set_zorder(7)
    arrow: Any = {
        "arrowprops": {"arrowstyle": "-|>", "color": INK},
        "ha": "center",
        "va": "top",
        "zorder": 7,
    }
    axes.annotate(
        t("N"),
        (0.04, 0.98),
        (0, -26),
        "axes fraction",
        "offset points",
        path_effects=_HALO,
        **arrow,
    )


def _lines(shapes: Iterable[shapely.Geometry]) -> list[Any]:
    return [shapely.get_coordinates(shape) for shape in shapes]


def _path(area: shapely.Geometry) -> Path:
    """An area's outline, with its holes wound the other way so that they stay empty."""
    rings = shapely.get_rings(shapely.get_parts(shapely.normalize(area)))
    return Path.make_compound_path(*(Path(points, closed=True) for points in _lines(rings)))
