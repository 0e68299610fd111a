"""Numbers, offsets and chainages, as people write them."""

import re
import unicodedata
from typing import NamedTuple

import pandas as pd

from bayespeck.importing.cells.vocabulary import UNIT, WORDS, says
from bayespeck.survey.labels import plain, stationed
from bayespeck.wording.messages import Message, suggestion

_PLAIN = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_WRITTEN = re.compile(
    rf"([+-]?) ?(?:([0-9]{{1,3}}(?:[ '’][0-9]{{3}})+(?:[.,][0-9]+)?)"
    rf"|([0-9]{{1,3}}(?:,[0-9]{{3}})+\.[0-9]+|[0-9]{{1,3}}(?:\.[0-9]{{3}})+,[0-9]+)"
    rf"|((?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[+-]?[0-9]+)?)) ?({UNIT})?"
)
_ACCOUNTS = re.compile(r"\( ?([0-9.,][^()]*?) ?\)|([0-9.,][^()]*?) ?-")  # -8 as (8) or 8-
_FEET = re.compile(
    r"""([0-9]+(?:\.[0-9]+)?) ?['′’](?:[ -]?([0-9]+(?:\.[0-9]+)?) ?(?:["”]|′′|''))?"""
)
_STATION = re.compile(r"(?:sta(?:tion)?[.: ]*)?([0-9]+) ?\+ ?([0-9]{2}(?:\.[0-9]+)?)")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}(?![0-9.,])")
_RANGE = re.compile(r"(.+?) ?(?:-|[~〜至到]|to) ?(.+)")
_ONE_SIDED = [
    re.compile(r"(?:>=?|[≥⩾]|over|above|more than|at least|大于|超过|不小于) ?(.+)|(.+)以上"),
    re.compile(r"(?:<=?|[≤⩽]|under|below|less than|up to|小于|不超过|不大于) ?(.+)|(.+)以[下内]"),
]
_SIDE = rf"(?:(?P<left>{WORDS['words']['left']})|{WORDS['words']['right']})"
_SIDED = [
    re.compile(rf"{_SIDE} \s* (?P<number>[0-9].*)", re.VERBOSE),
    re.compile(rf"(?P<number>[0-9].*?) \s* {_SIDE}", re.VERBOSE),
]


class Number(NamedTuple):
    """A cell's number. `mark` is any decimal mark, which if `doubtful` could mark thousands."""

    value: float
    unit: str = ""
    mark: str = ""
    doubtful: bool = False


def number(text: str) -> Number | None:
    """The number in a cell, with any unit written after it; or None if it holds none."""
    if _PLAIN.fullmatch(text):
        return Number(float(text), "", "." if "." in text else "", bool(_EITHER.match(text)))
    # NFKC reads full-width digits, but would also turn 10² into 102.
    if not text.isascii() and any(unicodedata.category(c) == "No" for c in text):
        return None
    text = re.sub("^[–‒‐—]", "-", plain(text).removeprefix("'"))
    if feet := _FEET.fullmatch(text):
        return Number(float(feet[1]) + float(feet[2] or 0) / 12, "ft")
    if negative := _ACCOUNTS.fullmatch(text):
        text = f"-{negative[1] or negative[2]}"
    if not (match := _WRITTEN.fullmatch(text)):
        return None
    sign, spaced, both, simple, unit = match.groups("")
    if both:
        mark = "." if both.rfind(".") > both.rfind(",") else ","
        digits = both.replace("," if mark == "." else ".", "")
    else:
        digits = re.sub("[ '’]", "", spaced) or simple
        mark = "," if "," in digits else "." if "." in digits else ""
    return Number(float(sign + digits.replace(",", ".")), unit, mark, bool(_EITHER.match(text)))


def is_number(text: str) -> bool:
    return bool(text) and (bool(_PLAIN.fullmatch(text)) or number(text) is not None)


def is_missing(text: str) -> bool:
    return says(text, "missing") or is_error(text)


def is_error(text: str) -> bool:
    """Whether a cell holds a spreadsheet's error, such as #REF!, and not a value."""
    return text[:1] in "#＃Ee" and says(text, "error")


def offset(text: str) -> Number | None:
    """The offset in a cell such as '-8', 'x = -8', 'L8' or '左8m', or None. Left is negative."""
    if parsed := number(text):
        return parsed
    text = re.sub("^x ?= ?", "", plain(text))
    for form in _SIDED:
        if (sided := form.fullmatch(text)) and (parsed := number(sided["number"])):
            return parsed._replace(value=0.0 - parsed.value) if sided["left"] else parsed
    return number(text)


def chainage(text: str) -> Number | None:
    place = stationed(text)
    return Number(place[1], "m") if place else number(text)


def station(text: str) -> Number | None:
    """The distance in a station such as 'Sta 12+34.5', which is 1234.5 and usually in feet."""
    match = _STATION.fullmatch(plain(text))
    return Number(float(match[1] + match[2])) if match else None


def nearest_section(name: str, sections: pd.DataFrame, cutoff: float = 0.5) -> str:
    """' Did you mean ...?' for a section that is not among `sections`, or nothing.

    If `name` is a chainage, the nearest by distance is suggested; else the nearest by spelling.
    """
    named = [stationed(label) or ("", None) for label in sections["section"]]
    lines, metres = (pd.Series(values, sections.index) for values in zip(*named, strict=True))
    metres = sections["chainage_m"].fillna(metres.astype(float))
    if (wanted := chainage(name)) is None or metres.isna().all():
        return suggestion(name, sections["section"], cutoff)
    apart = (metres - wanted.value).abs().dropna()
    same_line = apart[lines[apart.index] == (stationed(name) or ("", 0))[0]]
    place = (same_line if len(same_line) else apart).idxmin()
    section = sections["section"][place]
    return Message("nearest_section_by_chainage", section=section, distance=apart[place])


def bounds(text: str) -> tuple[str, str] | None:
    """The lower and the upper number in a cell such as '0.5-1.0' or '<5'. One may be ""."""
    text = re.sub("[–—]", "-", plain(text))
    for side, form in enumerate(_ONE_SIDED):
        if (found := form.fullmatch(text)) and number(bound := found[1] or found[2]):
            return ("", bound) if side else (bound, "")
    found = _RANGE.fullmatch(text)
    if not (found and (first := number(found[1])) and (last := number(found[2]))):
        return None
    ends = found[1] + ("" if first.unit else last.unit), found[2]
    return ends if first.value <= last.value else ends[::-1]
