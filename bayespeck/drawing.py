"""The one way to plot a result."""

from typing import TYPE_CHECKING

from bayespeck.files import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot(
    result: object,
    kind: str | None = None,
    name: str | None = None,
    *,
    ax: "Axes | None" = None,
    path: PathLike | None = None,
    lang: str = "en",
) -> "Figure":
    """Draw a result, and return the Matplotlib figure.

    - A Calibration has "band" (by region), "regions" (by parameter), "prior" (by "region /
      parameter"), "sections" (by section, worst first) and, with chainages, "drives" (by "region /
      drive"). With timed readings it has "points" (by point).
    - A Prediction has "band" and "exceedance", and may have "time", "along" and a shield's "parts".
    - A Route has "risk" and "band", a Validation "coverage" and "pit", a Comparison "regions", and
      a Trough "curve" and perhaps "along".
    - A RiskMap has "design", "median" and "chance" (by limit). It is drawn one plan at a time.

    Args:
        result: What to draw.
        kind: One of the kinds above. By default, all that the result has.
        name: Which region, parameter, section or point.
        ax: Axes of your own, on which the first panel is drawn.
        path: Where to save the figure too, as .png, .svg or .pdf.
        lang: "en" or "zh".

    >>> figure = plot(calibration, "band", "Nanchang", path=folder / "band.png")
    >>> figure.axes[0].get_ylabel()
    'Settlement (mm)'
    """
    from bayespeck.report import plotting  # Matplotlib is slow to import

    return plotting.plot(result, kind, name, ax, path, lang)
