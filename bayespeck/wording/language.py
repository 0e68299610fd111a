"""The words of plots and reports. They are written in English, and looked up for Chinese."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from bayespeck.errors import InputError
from bayespeck.recipes.priors import between_name, typical_name
from bayespeck.wording.messages import LANGUAGES, Message, listing, word, worded

_NAMES = {
    "volume_loss_pct": "volume loss %",
    "width_ratio": "width ratio K",
    "second_volume_loss_pct": "second bore's loss %",
    "face_pressure_kpa": "face pressure kPa",
    "grout_pressure_kpa": "grout pressure kPa",
    "noise_floor_mm": "noise floor mm",
}
_QUANTITY = re.compile(r"([a-z ]*(?:k0 )?)(-?[0-9.]+(?: to -?[0-9.]+)?(?: \w+)?)")
_UNIT = re.compile(r"(?<=\}) (?=mm|%)")  # it stays on its number's line
_FIELD = re.compile(r"\\\{(\w+)\\\}")


def spelled(name: str) -> str:
    """A parameter's name in English words."""
    return _NAMES.get(name, name.replace("_", " "))


@cache
def labels(language: str) -> dict[str, dict[str, str]]:
    if language == LANGUAGES[0]:
        return {"text": {}, "messages": {}}
    return tomllib.loads(files(__package__).joinpath(f"{language}.toml").read_text("utf-8"))


class Words:
    def __init__(self, language: str) -> None:
        if language not in LANGUAGES:
            raise InputError(f"--lang is '{language}'. Choose from: {listing(LANGUAGES)}.")
        self.language, self._known = language, labels(language)

    def __call__(self, text: str, **values: Any) -> str:
        own = _UNIT.sub("\N{NO-BREAK SPACE}", self._known["text"].get(text, text))
        return own.format(**values)

    def word(self, english: str) -> str:
        return word(english, self.language)

    def name(self, name: str) -> str:
        """Of a parameter, or of its median or spread over the regions."""
        if (own := name.removesuffix(typical_name(""))) != name:
            return self("{name}, typical", name=self.name(own))
        if (own := name.removesuffix(between_name(""))) != name:
            return self("{name}, spread between regions", name=self.name(own))
        return self.word(spelled(name))

    def message(self, text: str) -> str:
        """A warning or a notice. These are saved as finished English, so they are matched whole.

        One that is not in the labels stays in English.
        """
        if isinstance(text, Message):
            return worded(text, self.language)
        for english, own in self._known["messages"].items():
            if found := re.fullmatch(_FIELD.sub(r"(?P<\1>.*?)", re.escape(english)), text, re.S):
                return own.format(
                    **{name: self._part(name, v) for name, v in found.groupdict().items()}
                )
        if self.language == LANGUAGES[0]:
            return text
        # What is left may be a word of ours, or a quantity such as 'axis depth 12 to 16 m'.
        if not (found := _QUANTITY.fullmatch(text)):
            return self.word(text)
        return " ".join(self.word(part) for part in (found[1].strip(), *found[2].split())).strip()

    def _part(self, field: str, text: str) -> str:
        """Only fields so named are ours. The rest hold users' names and numbers."""
        if field == "parameters":
            return "、".join(map(self.name, text.split(", ")))
        if field == "words":
            return "、".join(map(self.word, text.split(" or ")))
        if field.startswith("ours"):
            return "；".join(map(self.message, text.split("; and ")))
        return text
