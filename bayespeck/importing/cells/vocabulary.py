"""Looking words up in vocabulary.toml: what a header names, and in which unit."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

from bayespeck.survey.columns import LIMITS, ONLY_FOR, READ, READ_FOR, own_unit
from bayespeck.survey.labels import plain

WORDS = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
UNITS = {u: (kind, size) for kind, units in WORDS["units"].items() for u, size in units.items()}
UNUSED = {name: entry["unused"] for name, entry in WORDS["columns"].items() if "unused" in entry}
COULD_BE = {name: tuple(entry.get("could_be", ())) for name, entry in WORDS["columns"].items()}
UNIT = "|".join(map(re.escape, sorted(UNITS, key=len, reverse=True)))

# How firmly a header names a column. Of two that name the same one, the firmer is read.
# OURS is our own name for the column, and CHOSEN is the user's word in `columns`.
INFERRED, LIKELY, SURE, OURS, CHOSEN = range(5)

_CHINESE = "\u4e00-\u9fff"
_BRACKETED = re.compile(
    rf"/? ?[(\[{{【〔<] ?(?:(?:单位|units?|in)[: ]*)?({UNIT}) ?(?:[)\]}}】〕>]|(?=[,;]))", re.I
)
_TRAILING = re.compile(rf"(?:^|[/_, -]+|\bin |(?<=[{_CHINESE}])(?=[a-z])|(?=[%‰°]))({UNIT})$", re.I)


class Term(NamedTuple):
    """What a header says. `column` is "" if unknown, and `stem` is the header without its unit."""

    column: str
    rank: int
    unit: str
    stem: str


def squashed(text: str) -> str:
    return re.sub(r"[\W_]+", "", plain(text))


@cache
def pattern(group: str, name: str) -> re.Pattern[str]:
    return re.compile(WORDS[group][name], re.VERBOSE)


def says(text: str, word: str) -> bool:
    """Whether the whole text is one of the spellings of `word`."""
    return bool(pattern("words", word).fullmatch(plain(text).strip(": ")))


def split_unit(header: str) -> tuple[str, str]:
    """A header without its unit, and the unit."""
    text = unicodedata.normalize("NFKC", header).replace("−", "-")
    match = _BRACKETED.search(text) or _TRAILING.search(text)
    if not match or match[1].lower() not in UNITS:
        return header, ""
    return f"{text[: match.start()]} {text[match.end() :]}".strip(), match[1].lower()


def fits(column: str, unit: str) -> bool:
    """Whether a column can be in that unit. A gradient may also be a share."""
    if not unit or column in UNUSED:
        return True
    standard, kind = own_unit(column), UNITS[unit][0]
    return bool(standard) and (
        UNITS[standard][0] == kind or (column, kind) == ("gradient_deg", "share")
    )


@lru_cache(maxsize=1 << 16)
def term(header: str, purpose: str = "") -> Term:
    """What a header means. In a plan, `purpose` is its kind: "sections" or "buildings"."""
    if len(header) > 200:
        return Term("", INFERRED, "", header)
    stem, unit = split_unit(header)
    if (name := re.sub(r"[\s_-]+", "_", plain(header).strip())) in readable(purpose):
        return Term(name, OURS, own_unit(name), stem)
    column, rank = _look_up(stem, unit, purpose)
    if not column:  # a note on the sign may stand in the header
        column, rank = _look_up(_sign_note().sub("", plain(stem)), unit, purpose)
    if not column:
        column, rank = _in_two_languages(stem, unit, purpose)
    return Term(column, rank, unit, stem) if fits(column, unit) else Term("", INFERRED, unit, stem)


@cache
def readable(purpose: str = "") -> list[str]:
    """The columns that are read from a survey or, with a `purpose`, from that kind of plan."""
    of_plans = [name for names in ONLY_FOR.values() for name in names]
    return READ_FOR[purpose] if purpose else [name for name in READ if name not in of_plans]


def our_name(word: str) -> str:
    """The column that a user names by `word`, with or without its unit; "" if there is none."""
    return _ours().get(squashed(word), "") or next(
        (name for name in READ if squashed(name) == squashed(word)), ""
    )


@cache
def _ours() -> dict[str, str]:
    return {squashed(name.removesuffix(f"_{own_unit(name)}")): name for name in READ}


def is_height_change(header: str) -> bool:
    """Whether a header names a change of height, which is negative where the ground sinks."""
    spellings = _expanded("<en_total>?<height_change><en_total>?")
    return bool(spellings.fullmatch(squashed(split_unit(header)[0])))


@cache
def _expanded(*choices: str) -> re.Pattern[str]:
    text = "|".join(choices)
    while "<" in text:
        text = re.sub(r"<(\w+)>", lambda part: WORDS["parts"][part[1]], text)
    return re.compile(text, re.VERBOSE)


@cache
def _entries(purpose: str) -> list[tuple[str, str, re.Pattern[str]]]:
    return [
        (entry.get("column", column), grade, _expanded(*entry[grade]))
        for column, entry in WORDS["columns"].items()
        for grade in ("sure", "likely", "symbol")
        if grade in entry and purpose in entry.get("only", [purpose])
    ]


def _look_up(stem: str, unit: str, purpose: str) -> tuple[str, int]:
    word = squashed(stem)
    for column, grade, spellings in _entries(purpose):
        if (unit or grade != "symbol") and spellings.fullmatch(word) and _suits(column, unit):
            return column, SURE if grade == "sure" else LIKELY
    return (_ours()[word], SURE) if _ours().get(word) in readable(purpose) else ("", INFERRED)


def _suits(column: str, unit: str) -> bool:
    """Only its unit may tell one limit from another."""
    return column not in LIMITS or fits(column, unit)


def _in_two_languages(stem: str, unit: str, purpose: str) -> tuple[str, int]:
    """The column and rank of a Chinese header that stands beside its translation or its symbol."""
    chinese, rest = re.sub(f"[^{_CHINESE}]", "", stem), re.sub(f"[{_CHINESE}]", "", stem)
    if chinese and squashed(rest):
        meaning, other = _look_up(chinese, unit, purpose), _look_up(rest, unit, purpose)
        symbol = re.fullmatch(r"[a-zα-ω]{1,2}0?|smax", squashed(rest)) and unit
        if meaning[0] == other[0] or symbol:
            return meaning
    return "", INFERRED


@cache
def _sign_note() -> re.Pattern[str]:
    words = WORDS["signs"]
    sign = rf"(?:{words['negative']}|{words['positive']}|[+-])"
    return re.compile(rf"[(\[,;] [^(\[]*? {sign} .*", re.VERBOSE)
