"""The panel of a point in time: its readings, and the forecast that runs on from them."""

from collections.abc import Collection

from matplotlib import dates
from matplotlib.axes import Axes

from bayespeck.prediction.moving.forecast import Forecast
from bayespeck.report.answer_panels import settlement_label, shaded
from bayespeck.report.style import BLUE, GREY, RED, downward, legend, short
from bayespeck.survey.doubts import spoken_point
from bayespeck.survey.timed.since_face import ONE_DAY
from bayespeck.wording.language import Words

_LEAST_DAYS, _PAST_SLOWING = 30, 1.5  # how far on the forecast is drawn


def point(
    axes: Axes, t: Words, forecast: Forecast, level: float, limits: Collection[float]
) -> None:
    readings, last = forecast.readings, forecast.band["date"].iloc[0]
    days = max(_LEAST_DAYS, _PAST_SLOWING * forecast.days_to_slow["upper"])
    band = forecast.band[forecast.band["date"] <= last + days * ONE_DAY]
    shaded(axes, band, t("{level:g} % band, a reading", level=100 * level))
    axes.plot(band["date"], band["median"], color=BLUE, label=t("median"))
    final = t("when final, {median:.1f} ({lower:.1f} to {upper:.1f}) mm", **forecast.final_mm)
    axes.axhline(forecast.final_mm["median"], color=BLUE, ls=":", lw=1, label=final)
    axes.plot(
        readings["date"],
        readings["settlement_mm"],
        "ko",
        ms=3,
        mfc="none",
        mew=0.7,
        label=t("readings"),
    )
    if forecast.days_since_face:
        passed = last - forecast.days_since_face * ONE_DAY
        axes.axvline(passed, color=GREY, ls=":", lw=1, label=t("the face passes"))
    for limit in [limit for limit in limits if limit < 3 * band["upper"].max()]:
        axes.axhline(limit, color=RED, ls="--", lw=1, label=t("limit {limit:g} mm", limit=limit))
    axes.xaxis.set_major_locator(dates.AutoDateLocator(minticks=3, maxticks=5))
    axes.xaxis.set_major_formatter(dates.DateFormatter("%Y-%m-%d"))
    axes.tick_params(axis="x", labelsize="small")
    axes.set(xlabel=t("Date"), title=short(t.message(spoken_point(forecast.point))))
    downward(axes, settlement_label(t))
    legend(axes)
