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
    """Draw a result: every kind of plot that it has, or one `kind`. `lang` is "en" or "zh".

    - A Calibration has "band" (by region), "regions" (by parameter), "prior" (by "region /
      parameter") and "sections" (by section, worst first). `name` chooses one of those.
    - A Prediction has "band" and "exceedance", and may have "along" and a shield's "parts".
    - A Route has "risk" and "band", a Validation "coverage" and "pit", a Comparison "regions", and
      a Trough "curve" and perhaps "along".

    On a given `ax` the first panel is drawn. `path` also saves the figure: .png, .svg or .pdf.
    """
    from bayespeck.report import plotting  # Matplotlib is slow to import

    return plotting.plot(result, kind, name, ax, path, lang)
