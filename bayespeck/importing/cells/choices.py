"""What the user has said about how the data is to be read."""

import codecs
import copy
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bayespeck.errors import InputError, no_effect, refuse
from bayespeck.importing.cells import vocabulary
from bayespeck.importing.cells.vocabulary import CHOSEN, INFERRED, OURS, UNITS, Term
from bayespeck.importing.formats.encoding import decode
from bayespeck.survey.columns import (
    ALONG,
    MOVEMENT,
    PREDICTOR,
    READ,
    RING,
    SECTION_KEY,
    SUMMARY,
    TUNNEL,
    own_unit,
)
from bayespeck.survey.labels import plain
from bayespeck.wording.messages import Message, listing, option, suggestion

IGNORE = "ignore"
FOR_ANY_TABLE = ("columns", "units", "encoding")  # the options that are not only a survey's
VALUES = "values"  # stands for the cells under columns that bear only names or dates

_BRACKETS = re.compile(r"[(\[（【][^(\[（【]*[)\]）】]\s*$")  # as round any unit at a header's end


@dataclass
class Choices:
    """`columns` maps their headers to our names, and `units` either of those to a unit."""

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    table: str | None = None
    query: str | None = None
    encoding: str | None = None
    predictors: Sequence[str] = ()
    rings: bool = False  # whether a column of ring numbers is read too
    day_first: bool | None = None
    # What came from a file of options. That serves many tables, so not all of it need be used.
    saved: Mapping[str, Any] = field(default_factory=dict)
    planning: bool = False  # whether the tables are a prediction's, and not a survey's

    def __post_init__(self) -> None:
        self._asked = [("columns", n) for n in self.columns] + [("units", n) for n in self.units]
        self._columns = {_key(k): _target(k, v) for k, v in self.columns.items()}
        self._units = {_key(k): _unit(k, v) for k, v in self.units.items()}
        self._predictors = {_key(name): PREDICTOR + name for name in self.predictors}
        self._used: set[tuple[str, str]] = set()
        self._headers: dict[str, None] = {}
        self.purpose = ""
        self.questions: dict[tuple[str, str], str] = {}  # by their topic and header
        if self.table is not None and self.query is not None:
            raise InputError(Message("table_with_query"))
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except LookupError:
            raise InputError(Message("encoding_unknown", encoding=self.encoding)) from None

    def reading(self, purpose: str, predictors: bool = True) -> "Choices":
        """The same choices, for a kind of table that is not a survey, and may lack predictors."""
        choices = copy.copy(self)
        choices._predictors = self._predictors if predictors else {}
        choices.purpose = purpose
        return choices

    def term(self, header: str) -> Term:
        """What a header means, the user's word coming before the vocabulary's."""
        meaning, read = self._meaning(header), vocabulary.readable(self.purpose)
        if predictor := self.predictor(header):
            needed = meaning.rank >= OURS or meaning.column in (*SECTION_KEY, *TUNNEL, *ALONG)
            if not (needed and meaning.column in read):
                return Term(predictor, CHOSEN, "", header)
        if self.purpose and meaning.column in READ and meaning.column not in read:
            return meaning._replace(column="", rank=INFERRED)  # only a survey has a use for it
        return meaning

    def predictor(self, header: str) -> str:
        """The predictor's column that a header is read into, or "". It may mean more besides."""
        if not (self._predictors or self.rings):
            return ""
        usual, bare = self._meaning(header), _key(_BRACKETS.sub("", header))
        ours = [_key(usual.column)] if usual.rank == CHOSEN or usual.column in TUNNEL else []
        for key in (_key(header), _key(usual.stem), bare, *ours):
            if key in self._predictors:
                if usual.rank >= OURS and usual.column in (
                    *MOVEMENT,
                    *SUMMARY,
                    "offset_m",
                    "point",
                ):
                    raise InputError(Message("predictor_is_measured", name=header))
                return self._predictors[key]
        return RING if self.rings and usual.column == "ring" else ""

    def _meaning(self, header: str) -> Term:
        usual = vocabulary.term(header, self.purpose)
        for key in (_key(header), _key(usual.stem)) if self._columns else ():
            if key in self._columns:
                self._used.add(("columns", key))
                column, unit = self._columns[key]
                if usual.unit and column != IGNORE and vocabulary.fits(column, usual.unit):
                    unit = usual.unit
                return Term(column, CHOSEN, unit, usual.stem)
        return usual

    def unit(self, header: str, column: str) -> str:
        """The unit that the user gave for a column, or ""."""
        names = (header, vocabulary.split_unit(header)[0], column, column.rpartition("_")[0])
        for key in map(_key, names) if self._units else ():
            if key in self._units:
                self._used.add(("units", key))
                if not vocabulary.fits(column, self._units[key]):
                    usual = own_unit(column) or "none at all"
                    unit = self._units[key]
                    raise InputError(
                        Message("unit_unfit_for_column", unit=unit, column=column, usual=usual)
                    )
                return self._units[key]
        return ""

    def not_found(self, argument: str, name: str) -> InputError:
        """The error for a name that matched no header, and so may be mistyped."""
        given, hint = option(argument), suggestion(name, self._headers)
        headers = listing(self._headers) or Message("none_listed")
        return InputError(
            Message("header_not_read", option=given, name=name, hint=hint, headers=headers)
        )

    def saw(self, headers: Iterable[str]) -> None:
        self._headers |= dict.fromkeys(headers)

    def decode(self, raw: bytes, name: str) -> tuple[str, str, list[str]]:
        """A file's text, its encoding, and a notice if that was a guess."""
        asked = self.encoding and codecs.lookup(self.encoding).name
        text, encoding, notices = decode(raw, name, asked)
        if not encoding.startswith("utf") or encoding[:5] == (asked or "")[:5]:
            self._used.add(("encoding", ""))
        return text, encoding, notices

    def idle(self) -> list[str]:
        """A notice of an encoding that no file was read in, and of saved names that none had."""
        notices: list[str] = []
        if self.encoding is not None and ("encoding", "") not in self._used:
            reason = Message("no_file_in_encoding", encoding=self.encoding)
            notices.append(no_effect([option("encoding")], reason))
        if names := listing(name for _, name in self._unused(saved=True)):
            notices.append(Message("saved_names_not_found", names=names))
        if self.planning and (names := listing(k for k in self.saved if k not in FOR_ANY_TABLE)):
            notices.append(Message("saved_options_for_surveys", names=names))
        return notices

    def check_used(self) -> None:
        """Refuse a name in `columns` or `units` that matched no header; and a plan's questions."""
        for argument, name in self._unused(saved=False):
            raise self.not_found(argument, name)
        if self.planning:
            self.check_answered()

    def check_answered(self, settled: str = "") -> None:
        """Refuse to go on while there is a question, unless its topic is `settled` otherwise."""
        refuse([text for (topic, _), text in self.questions.items() if topic != settled])

    def _unused(self, saved: bool) -> list[tuple[str, str]]:
        return [
            (argument, name)
            for argument, name in self._asked
            if (argument, _key(name)) not in self._used
            and (name in self.saved.get(argument, ())) == saved
        ]


def _key(name: str) -> str:
    return vocabulary.squashed(str(name)) or str(name)


def _target(theirs: str, ours: str) -> tuple[str, str]:
    """The column of ours that the user names, and any unit that their spelling of it states."""
    if vocabulary.squashed(str(ours)) in (IGNORE, ""):
        return IGNORE, ""
    stem, unit = vocabulary.split_unit(str(ours))
    column = vocabulary.our_name(stem) or vocabulary.our_name(str(ours))
    if not column or not vocabulary.fits(column, unit):
        hint = suggestion(str(ours), READ)
        raise InputError(
            Message("column_name_unknown", header=theirs, name=ours, hint=hint, known=READ)
        )
    return column, unit


def _unit(name: str, unit: str) -> str:
    if (spelling := plain(str(unit)).strip()) not in UNITS:
        raise InputError(Message("unit_unknown", unit=unit, name=name))
    return spelling
