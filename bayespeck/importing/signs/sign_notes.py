"""Notes on which sign means settlement, such as 'negative is down' or “-”表示下沉.

A note is cut into clauses. In each, a *sign* (negative, “+”) is paired with a *way* (down, 隆起).
The pair counts only if every word between the two is known, so a note that says more than we
understand is never half obeyed. The words are those under [signs] in vocabulary.toml.
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayespeck.ground.arrays import Flags
from bayespeck.importing.cells.vocabulary import UNIT, WORDS, pattern
from bayespeck.survey.labels import plain

UNCLEAR = "unclear"

_WORD = {name: f"(?<![a-z])(?:{words})(?![a-z])" for name, words in WORDS["signs"].items()}
_QUOTED = r"""["'“”‘’「『(\[] \s* {0} \s* ["'“”‘’」』)\]]"""
_TERM = re.compile(
    rf"""(?P<negative>{_WORD["negative"]} | {_QUOTED.format("-")})
    | (?P<positive>{_WORD["positive"]} | {_QUOTED.format("[+]")})
    | (?P<down>{_WORD["down"]}) | (?P<up>{_WORD["up"]})
    | (?P<bare>(?<![a-z0-9+-]) [+-] (?![a-z+-]|\s?[0-9]))""",
    re.VERBOSE,
)
_LINK = re.compile(rf"{_WORD['link']} | [=:→]", re.VERBOSE)
_KNOWN = re.compile(rf"{_WORD['link']} | {_WORD['filler']} | \b(?:{UNIT})\b | \W", re.VERBOSE)
_CLAUSE_END = re.compile(rf"[,;。] | \.(?![0-9]) | {_WORD['whereas']}", re.VERBOSE)
_TERSE = re.compile("(?:[正负][上下升降隆沉],?){2}|(?:[上下升降隆沉][正负],?){2}")  # 正升负降
_SPELLED = {"正": "正值", "负": "负值"} | dict.fromkeys("上升隆", "向上")
_SPELLED |= dict.fromkeys("下降沉", "向下")
_HAS_WORDS = re.compile(r"[^\x00-\x7f]|[a-zA-Z]{4}|[uU][pP]\b")
_MAY_BE_NOTE = re.compile(
    r"[正负負一于<>＜＞]|[-+–—−＋－](?![0-9])|neg|pos|minus|plus|below|above|under|over|than|sign|符号",
    re.IGNORECASE,
)


class _Term(NamedTuple):
    """A sign or a way, and where it stands. `kind` is negative, positive, down or up."""

    kind: str
    start: int
    end: int

    @property
    def is_sign(self) -> bool:
        return self.kind in ("negative", "positive")


def stated_signs(texts: Iterable[str]) -> dict[str, str]:
    """Each sign, "positive" or "negative", that the texts say is downward, with such a text.

    If they say neither, but one seems to speak of the sign, that text is given under `UNCLEAR`.

    >>> stated_signs(["Heave is shown as positive"])
    {'negative': 'Heave is shown as positive'}
    >>> list(stated_signs(["Positive is not settlement"]))
    ['unclear']
    """
    signs: dict[str, str] = {}
    for text in filter(_MAY_BE_NOTE.search, texts):
        for sign in _meanings(text[:1000]):
            signs.setdefault(sign, text)
    return {sign: text for sign, text in signs.items() if sign != UNCLEAR} or signs


def signs_on_sheet(cells: np.ndarray, wordy: Flags) -> dict[str, str]:
    """The `stated_signs` of a grid. A note may be spread over a few cells of a `wordy` row."""
    signs = stated_signs(text for text in pd.unique(cells.ravel()) if _HAS_WORDS.search(text))
    if signs and UNCLEAR not in signs:
        return signs
    rows = ([*filter(None, row)] for row in cells[wordy])
    spread = stated_signs(" ".join(row) for row in rows if 1 < len(row) < 5)
    return signs if UNCLEAR in spread else spread or signs


def _meanings(text: str) -> Iterator[str]:
    """The downward sign by each pair in the text, and `UNCLEAR` for whatever else speaks of it."""
    text = re.sub('[–—]|(?<=[“"])一(?=[”"])', "-", plain(text))  # 一 is typed for a dash
    text = _TERSE.sub(lambda terse: "".join(_SPELLED.get(c, c) for c in terse[0]), text)
    text = re.sub("正[、/]?负(?=[值号数]?分别)", "正值、负值", text)
    text = re.sub(r"(?<=tive) ?\([+-](?:ve)?\)|(?=[<>])", " ", text)  # 'negative (-)' is one sign
    if "+" not in text and not re.search(r"\(-\) ?[^ ,;.]", text):
        text = text.replace("(-)", "")  # at the end of a header, it says that there is no unit
    if _has(text, "convention"):
        yield UNCLEAR
    found = list(_TERM.finditer(text))
    spelled = any(term.lastgroup in ("negative", "positive") for term in found)
    both_bare = {term["bare"] for term in found} >= {"+", "-"}
    for clause in _clauses(text):
        terms = list(_terms(clause, spelled, both_bare))
        if not any(term.is_sign for term in terms) or _is_adjective(clause, terms):
            continue
        if _has(clause, "elsewhere") and not _has(clause, "ground"):
            continue
        if all(term.is_sign for term in terms):  # as in 'negative means towards the tunnel'
            speaks = (_LINK.search(clause) or _has(text, "ground")) and not _has(clause, "aside")
            if speaks and spelled:
                yield UNCLEAR
        elif signs := _paired(clause, terms):
            yield from signs
        elif spelled:  # a bare + or - that is not understood may be only a dash
            yield UNCLEAR


def _has(text: str, word: str) -> bool:
    return bool(pattern("signs", word).search(text))


def _clauses(text: str) -> list[str]:
    """The text's clauses. One with only a sign is joined to one beside it with only a way."""

    def holds(clause: str) -> set[str]:
        kinds = (term.lastgroup for term in _TERM.finditer(clause))
        return {"way" if kind in ("down", "up") else "sign" for kind in kinds}

    clauses = _CLAUSE_END.split(text)
    for halves in (({"sign"}, {"way"}), ({"way"}, {"sign"})):
        for k in range(1, len(clauses)):
            if (holds(clauses[k - 1]), holds(clauses[k])) == halves:
                clauses[k - 1], clauses[k] = "", f"{clauses[k - 1]},{clauses[k]}"
    return clauses


def _terms(clause: str, spelled: bool, both_bare: bool) -> Iterator[_Term]:
    """The clause's signs and ways. A bare + or - is a sign only where it cannot be a dash.

    The whole note may have a `spelled` sign, or `both_bare` ones.
    """
    for term in _TERM.finditer(clause):
        if not term["bare"]:
            yield _Term(str(term.lastgroup), *term.span())
            continue
        before, after = clause[: term.start()].strip(), clause[term.end() :].strip(" )")
        opens = _LINK.match(after.removeprefix("号")) and not re.match("for|as", after)
        closes = not after and any(link.end() == len(before) for link in _LINK.finditer(before))
        linked = closes or (opens and _TERM.search(after))
        if both_bare or linked or (not spelled and _is_terse(term[0], before, after)):
            yield _Term("negative" if term[0] == "-" else "positive", *term.span())


def _is_terse(symbol: str, before: str, after: str) -> bool:
    """Whether a lone symbol is a sign as in '(+ down)' or 'heave +'."""
    opens = not before or before[-1] in "(,"
    return bool(opens and re.match("down|up|[向下隆上]", after)) or (symbol == "+" and not after)


def _is_adjective(clause: str, terms: list[_Term]) -> bool:
    """Whether the sign only describes a movement: unlike 'negative down', 'negative settlement'."""
    return len(terms) == 2 and bool(
        re.fullmatch(
            "(negative|positive|正|负) ?(settlements?|沉降)", clause[terms[0].start : terms[1].end]
        )
    )


def _is_torn(clause: str, before: _Term, sign: _Term, after: _Term) -> bool:
    """Whether a sign may belong to the way before it: 'heave is positive (settlement in red)'."""
    linked = re.search(_WORD["link"], clause[before.end : sign.start], re.VERBOSE)
    loose = not _LINK.search(clause[sign.end : after.start])
    is_noun = _has(clause[after.start : after.end], "ground")
    return bool(linked) and loose and is_noun and before.kind != after.kind


def _paired(clause: str, terms: list[_Term]) -> list[str] | None:
    """The downward sign by each of the clause's signs; or None if it is not understood."""
    if terms[-1].is_sign and not terms[0].is_sign:  # 'heave is positive': read it from the end
        terms = terms[::-1]
    first = [term.is_sign for term in terms].index(True)
    if first and _is_torn(clause, *terms[first - 1 : first + 2]):
        return None
    terms = terms[first:]  # past a subject, as in 沉降量：正为隆起
    shape = "".join("s" if term.is_sign else "w" for term in terms)  # s: a sign; w: a way
    if shape.startswith("ssww"):  # 'plus and minus mean heave and settlement'
        pairs = list(zip(terms[:2], terms[2:4], strict=True))
    elif re.fullmatch("(sw+)+", shape):
        forward = terms[0].start < terms[-1].start
        runs = re.finditer("sw+", shape)
        pairs = [(terms[r.start()], terms[r.end() - 1 if forward else r.start() + 1]) for r in runs]
    else:
        pairs = []
    between = [clause[min(a.end, b.end) : max(a.start, b.start)] for a, b in pairs]
    unknown = any(_KNOWN.sub("", _TERM.sub(" ", words)) for words in between)
    if not pairs or unknown or re.search(_WORD["denial"], clause, re.VERBOSE):
        return None
    agree = ((sign.kind == "negative") == (way.kind == "down") for sign, way in pairs)
    return ["negative" if both else "positive" for both in agree]


def sign_named(cell: str) -> str:
    """The sign, "positive" or "negative", that is all that a cell says; or ""."""
    signs = ("positive", "negative")
    return next((sign for sign in signs if pattern("signs", sign).fullmatch(plain(cell))), "")
