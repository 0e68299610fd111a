"""Names and chainages: cleaning them, and telling when two spellings mean the same."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

_LETTERS = str.maketrans(  # from traditional Chinese to simplified, for the words that we know
    "斷測點號編監觀計積總終變軸線離徑開蓋層時間當報預値備註區別樁損體寬數內負為昇側稱標構與橫豎單壞無機頂",
    "断测点号编监观计积总终变轴线离径开盖层时间当报预值备注区别桩损体宽数内负为升侧称标构与横竖单坏无机顶",
)
_CHAINAGE = re.compile(
    r"(?P<line>[左右]线?|[zy](?=[a-z]*k))? ?(?P<mark>[a-z]{0,3}k|km|ch|chainage|sta)?[.: ]*"
    r"(?:(?P<km>[0-9]+) ?\+ ?)?(?P<m>[0-9]+)(?P<rest>[.,][0-9]+)? ?m?"
)


def plain(text: str) -> str:
    """Text without its differences of case, width and script."""
    return unicodedata.normalize("NFKC", text).casefold().translate(_LETTERS).replace("−", "-")


def clean_label(text: str) -> str:
    """A label with its invisible characters gone and each run of white space made one space."""
    spaced = " ".join((text if text.isascii() else unicodedata.normalize("NFC", text)).split())
    if spaced.isprintable():
        return spaced
    return "".join(c for c in spaced if unicodedata.category(c) not in ("Cc", "Cf", "Cs")).strip()


def folded(label: str) -> str:
    """A name or a chainage, without its differences of case, width, spacing and spelling."""
    if "+" in label and (place := stationed(label)):
        return f"{place[0]}+{place[1]}"
    if label.isascii():
        return label.lower().replace(" ", "").replace("_", "-")
    return re.sub("[–—‐‑_]", "-", plain(label)).replace(" ", "")


def joined_labels(labels: Iterable[str]) -> str:
    """A region, a drive and so on as one name, such as 'Nanchang / D1'. Blanks are left out."""
    return " / ".join(filter(None, labels))


def stationed(text: str) -> tuple[str, float] | None:
    """The line ("z" for left, "y" for right, or "") and metres of a chainage such as ZDK12+345."""
    match = _CHAINAGE.fullmatch(plain(text))
    if not match or not (match["km"] or match["mark"] in ("ch", "chainage")):
        return None
    # Without a K, 12+34 may be a station in hundreds of feet.
    if match["km"] and len(match["m"]) != 3 and not (match["mark"] or "").endswith("k"):
        return None
    metres = 1000 * int(match["km"] or 0) + int(match["m"])
    line = (match["line"] or "")[:1].replace("左", "z").replace("右", "y")
    return line, float(f"{metres}{match['rest'] or ''}".replace(",", "."))


def each(function: Callable[[Any], Any], cells: npt.ArrayLike, dtype: Any = object) -> Any:
    """An array of `function` of every cell, which is called once for each distinct cell."""
    array = np.asarray(cells, dtype=object)
    codes, distinct = pd.factorize(array.ravel(), use_na_sentinel=False)
    return np.fromiter(map(function, distinct), dtype, len(distinct))[codes].reshape(array.shape)


def says_simulated(names: Iterable[str]) -> bool:
    """Whether any of these names, of files or of places, marks its data as not measured."""
    return any(re.search("simulat|模拟", name, re.I) for name in names)
