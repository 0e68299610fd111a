"""Which panels each result has, and setting them on a figure."""

import io
import math
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayespeck.errors import InputError
from bayespeck.files import PathLike, picture_format, write_files
from bayespeck.posterior.fitted import Fitted, model_of
from bayespeck.posterior.outliers import worst_first
from bayespeck.posterior.summary import parameter_table
from bayespeck.prediction.answer import Prediction
from bayespeck.prediction.asking.question import Question
from bayespeck.prediction.caveats import unconverged
from bayespeck.prediction.comparison import Comparison
from bayespeck.prediction.curves import Trough
from bayespeck.prediction.drive_band import followed_drives
from bayespeck.prediction.maps.mapped import Mapped
from bayespeck.prediction.moving.watch import point_forecast
from bayespeck.prediction.routes.route import Route
from bayespeck.prediction.typical import typical
from bayespeck.report import answer_panels, fit_panels, style, time_panels
from bayespeck.survey.checks import DEFAULT_LEVEL
from bayespeck.survey.columns import DAYS, LABELS
from bayespeck.survey.dataset import is_timed
from bayespeck.survey.doubts import point_names
from bayespeck.survey.timed.since_face import is_latest
from bayespeck.validation.validating import Validation
from bayespeck.wording.language import Words
from bayespeck.wording.messages import Message, listing, suggestion

Panel = Callable[[Axes], None]
Panels = dict[str, dict[str, Panel]]  # by kind, and then by the name of what each is of

_AT_A_GLANCE, _OF_ONE_KIND = 2, 12  # panels of each kind
_DOTS_PER_INCH = 110
_SHORT_SVG: Any = {"svg.fonttype": "none", "svg.hashsalt": "bayespeck"}


def plot(
    result: object,
    kind: str | None,
    name: str | None,
    ax: Axes | None,
    path: PathLike | None,
    lang: str,
) -> Figure:
    panels = panels_of(result, t := Words(lang))
    if kind is None and (ax is not None or name is not None or isinstance(result, Mapped)):
        kind = next(iter(panels))
    if kind is None:
        chosen = [
            panel for named in panels.values() for panel in list(named.values())[:_AT_A_GLANCE]
        ]
    else:
        named = _one_of(panels, kind, "kind of plot")
        chosen = (
            list(named.values())[:_OF_ONE_KIND] if name is None else [_one_of(named, name, "name")]
        )
    figure: Any
    if ax is None and isinstance(result, Mapped):
        figure = _plans().plan_figure(chosen[0], _heading(result, t))
    elif ax is None:
        figure = figure_of(chosen, title=_heading(result, t))
    else:
        chosen[0](ax)
        ax.set_title("\n".join(filter(None, [_heading(result, t), ax.get_title()])))
        style.finish(ax)
        figure = ax.get_figure(root=True)
    if path is not None:
        write_files({Path(path): picture(figure, picture_format(path))})
    return figure


def picture(figure: Figure, form: str) -> bytes:
    """The figure as a file of that format. A plan has its own, finer, dots to the inch."""
    content = io.BytesIO()
    with style.without_glyph_warnings():
        figure.savefig(content, format=form, dpi=max(figure.dpi, _DOTS_PER_INCH))
    return content.getvalue()


def _plans() -> ModuleType:
    from bayespeck.report import plan_picture  # its libraries are slow to import

    return plan_picture


def _heading(result: object, t: Words) -> str:
    """What a plot must say when it is seen alone: what it is of, and whether to trust it."""
    lines = []
    if isinstance(result, Prediction):
        unnamed = t("priors alone") if result.question == "priors" else t("a new region")
        size = t(
            "axis {depth:g} m deep, diameter {diameter:g} m",
            depth=result.axis_depth_m,
            diameter=result.diameter_m,
        )
        lines += [style.short(" / ".join(filter(None, result.labels.values())) or unnamed), size]
    elif isinstance(result, Route):
        regions = (
            t("a new region") if one.question == "new_region" else one.labels.get("region", "")
            for one in result.predictions
        )
        lines += [style.short(", ".join(dict.fromkeys(regions)))]
    elif isinstance(result, Validation):
        lines += [style.short(", ".join(result.regions["region"].unique()))]
    elif isinstance(result, Mapped):
        lines += _plans().heading(result, t)
    told = unconverged(result) if isinstance(result, Fitted) else getattr(result, "warnings", ())
    if not getattr(result, "converged", True) or any(map(_tells_of_no_convergence, told)):
        lines.insert(0, t("UNRELIABLE: the fit did not converge"))
    return "\n".join(filter(None, lines))


def _tells_of_no_convergence(warning: str) -> bool:
    return isinstance(warning, Message) and warning.kind == "not_converged"


def _one_of(known: dict[str, Any], name: str, what: str) -> Any:
    if name not in known:
        hint, choices = suggestion(str(name), known), listing(known)
        raise InputError(Message("no_such_plot", what=what, name=name, hint=hint, known=choices))
    return known[name]


def figure_of(
    panels: list[Panel], height: float = 3.6, own_fonts: bool = True, title: str = ""
) -> Figure:
    across = min(len(panels), 2)
    down = math.ceil(len(panels) / across)
    figure = Figure(figsize=(3.2 + 3.6 * across, height * down), layout="constrained")
    for place, panel in enumerate(panels, 1):
        panel(figure.add_subplot(down, across, place))
    if title:
        figure.suptitle(title, fontsize="medium")
    style.finish(figure, own_fonts)
    return figure


def svg(panels: Iterable[Panel], height: float = 3.3) -> str:
    """The panels as SVG for a page, whose browser draws the text. With no panel, it is empty."""
    if not (panels := list(panels)):
        return ""
    content = io.StringIO()
    with rc_context(_SHORT_SVG), style.without_glyph_warnings():
        figure = figure_of(panels, height, own_fonts=False)
        figure.savefig(
            content, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    return "<svg" + content.getvalue().partition("<svg")[2]


def panels_of(result: object, t: Words, level: float = DEFAULT_LEVEL) -> Panels:
    def one(draw: Callable[..., None], **given: Any) -> dict[str, Panel]:
        return {"": lambda axes: draw(axes, t, *([] if "table" in given else [result]), **given)}

    if isinstance(result, Fitted):
        return _of_calibration(result, t, level)
    if isinstance(result, Prediction):
        found = {"band": one(answer_panels.band), "exceedance": one(answer_panels.exceedance)}
        if result.forecast:
            shown: dict[str, Any] = {
                "level": result.level,
                "limits": list(result.exceedance["limit_mm"]),
            }
            found["time"] = {"": partial(time_panels.point, t=t, forecast=result.forecast, **shown)}
        found |= (
            {} if result.longitudinal is None else {"along": one(answer_panels.band, along=True)}
        )
        return found | (
            {} if result.longitudinal_parts is None else {"parts": one(answer_panels.parts)}
        )
    if isinstance(result, Mapped):
        return _plans().plan_panels(result, t)
    if isinstance(result, Route):
        risk = {"risk": one(answer_panels.route_risk)} if "p_exceed" in result.sections else {}
        return risk | {"band": one(answer_panels.route_settlement)}
    if isinstance(result, Validation):
        return {"coverage": one(answer_panels.coverage), "pit": one(answer_panels.pit)}
    if isinstance(result, Comparison):
        rows = pd.DataFrame(
            {r: answer.max_settlement_mm for r, answer in result.same_tunnel.items()}
        ).T
        label = t("Maximum settlement over one and the same tunnel (mm)")
        return {"regions": {"": partial(answer_panels.intervals, rows=rows, label=label)}}
    if isinstance(result, Trough):
        curve = partial(one, answer_panels.curve, depth=result.point_depth_m)
        found = {"curve": curve(table=result.curve, ahead=result.face_distance_m)}
        return found | (
            {}
            if result.longitudinal is None
            else {"along": curve(table=result.longitudinal, ahead=None)}
        )
    raise InputError(Message("cannot_be_plotted", type=type(result).__name__))


def titled(panel: Panel, title: str) -> Panel:
    def draw(axes: Axes) -> None:
        panel(axes)
        axes.set_title(style.short(title))

    return draw


def _of_calibration(fitted: Fitted, t: Words, level: float) -> Panels:
    regions, names = model_of(fitted).levels.regions, fitted.posterior.indexes["section"]
    summary = parameter_table(fitted, level, list(regions)).set_index("region")

    def band(axes: Axes, region: str) -> None:
        answer_panels.band(axes, t, typical(fitted, region, Question(level=level)))

    found: Panels = {
        "band": {region: titled(partial(band, region=region), region) for region in regions},
        "points": _of_points(fitted, t, level) if is_timed(fitted.survey) else {},
        "drives": {
            name: titled(
                partial(fit_panels.along_the_drive, t=t, fitted=fitted, line=line, level=level),
                name,
            )
            for name, line in followed_drives(fitted).items()
        },
        "regions": {
            name: partial(
                answer_panels.intervals, rows=rows, label=fit_panels.parameter_label(t, name)
            )
            for name, rows in summary.groupby("name", sort=False)
        },
        "prior": {
            f"{region} / {name}": partial(
                fit_panels.prior, t=t, fitted=fitted, region=region, name=name
            )
            for region in regions
            for name in fitted.recipe.parameters
            if name in set(summary["name"])
        },
        "sections": {
            names[place]: partial(fit_panels.section, t=t, fitted=fitted, place=place, level=level)
            for place in worst_first(fitted).index
        },
    }
    return {kind: panels for kind, panels in found.items() if panels}


def _of_points(fitted: Fitted, t: Words, level: float) -> dict[str, Panel]:
    """A panel for each timed point. First come those of any watch list, or else the deepest."""
    readings = fitted.survey.readings
    latest = readings[is_latest(readings) & readings[DAYS].notna()]
    latest = latest.sort_values(["date", "settlement_mm"], ascending=False, kind="stable")
    if (watch := getattr(getattr(fitted, "changes", None), "watch", None)) is None:
        limits = fitted.survey.sections["limit_mm"].to_numpy()
        latest["limit_mm"] = limits[model_of(fitted).levels.reading_section[latest.index]]
    else:
        key = [*LABELS, "offset_m", "point_depth_m"]
        listed = watch[[*key, "limit_mm"]].reset_index(names="turn").drop_duplicates(key)
        latest = latest.merge(listed, on=key, how="left").set_axis(latest.index)
        latest = latest.sort_values("turn", kind="stable")
    names = pd.Series(point_names(latest), latest.index)
    apart = latest["region"] + " / " + latest["drive"] + " / " + names
    names = names.mask(names.duplicated(keep=False), apart)

    def draw(axes: Axes, reading: int) -> None:
        limits = latest.loc[[reading], "limit_mm"].dropna()
        time_panels.point(axes, t, point_forecast(fitted, reading, level), level, limits)

    return {name: partial(draw, reading=reading) for reading, name in names.items()}
