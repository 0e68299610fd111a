"""What every plot shares: colours, axes, and text that stays text in any script."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text

from bayespeck.errors import warn
from bayespeck.wording.messages import Message

# Okabe and Ito's, which any colour vision tells apart. For a grey printer, dashes differ too.
BLUE, RED, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#555555"
_PURPLE = "#AA4499"  # red and dashed is kept for limits
LINES = [(BLUE, "-", "o"), (_PURPLE, "--", "s"), (GREEN, "-.", "^"), (GREY, ":", "D")]
_CHINESE = re.compile("[\u3000-\u9fff\uff00-\uffef]")
_CHINESE_FONTS = re.compile(
    r"msyh|simhei|simsun|pingfang|hiragino sans gb|stheiti|notosans(cjk|sc)|sourcehansans|wqy", re.I
)
_LONGEST_NAME = 44


def short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def downward(axes: Axes, label: str) -> None:
    axes.axhline(0, color=GREY, linewidth=0.7)
    axes.set_ylabel(label)
    axes.yaxis.set_inverted(True)


def logarithmic(axis: Axis, subs: tuple[float, ...] = (1, 2, 5)) -> None:
    """Make an axis logarithmic, and label it with plain numbers rather than formulas."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    axis.set_major_locator(ticker.LogLocator(subs=subs))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def legend(axes: Axes, place: str = "best") -> None:
    axes.legend(fontsize="small", framealpha=0.85, edgecolor="none", loc=place)  # type: ignore[call-overload]


def finish(drawn: Axes | Figure, own_fonts: bool = True) -> None:
    """Names are never formulas, and Chinese gets a font. A browser needs none of `own_fonts`."""
    texts = drawn.findobj(Text)
    chinese = any(_CHINESE.search(text.get_text()) for text in texts)
    font = _chinese_font() if chinese else None
    for text in texts:
        text.set_parse_math(False)
        if font:
            text.set_fontfamily(["DejaVu Sans", font])
    if chinese and own_fonts and not font:
        warn([Message("no_chinese_font")])


@contextmanager
def without_glyph_warnings() -> Iterator[None]:
    """Matplotlib would give one for every character."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


@cache
def _chinese_font() -> str | None:
    # From the files, because Matplotlib's own list misses fonts installed since it was made.
    found = [p for p in font_manager.findSystemFonts() if _CHINESE_FONTS.match(Path(p).name)]
    for path in sorted(found, key=lambda p: ("Regular" not in p, len(Path(p).name), p)):
        try:
            font_manager.fontManager.addfont(path)
            return font_manager.FontProperties(fname=path).get_name()
        except (OSError, RuntimeError):
            continue
    return None
