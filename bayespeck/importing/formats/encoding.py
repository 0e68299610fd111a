"""From bytes to text."""

import re

from charset_normalizer import from_bytes

from bayespeck.errors import InputError
from bayespeck.wording.messages import Message

_WIDE = ["utf_16", "utf_32", "utf_16_le", "utf_16_be"]  # only these have zero bytes
# A few names are too little text to tell all code pages apart. The first that can be right is
# preferred, since the library's own favourite garbles most short Chinese names.
_CODE_PAGES = ["gb2312", "gb18030", "cp950", "cp1252"]


def decode(raw: bytes, name: str, chosen: str | None) -> tuple[str, str, list[str]]:
    """The text, its encoding, and a notice if that was a guess. Unicode overrules `chosen`."""
    offered = _WIDE if b"\0" in raw else ["utf_8", *([chosen] if chosen else _CODE_PAGES)]
    matches = from_bytes(raw, cp_isolation=offered, threshold=10, preemptive_behaviour=False)
    preferred = (m for page in offered[:2] for m in matches if page in m.could_be_from_charset)
    if (match := next(preferred, matches.best())) is None or "\0" in (text := str(match)):
        remedy = Message("save_table_again")
        raise InputError(Message("file_is_not_text", file=name, remedy=remedy))
    encoding, notices = match.encoding.replace("_", "-"), list[str]()
    if not chosen and not encoding.startswith("utf"):
        word = re.search(r"[a-zA-Z]{0,10}[^\x00-\x7f]\w{0,10}", text)
        notices.append(Message("encoding_guessed", encoding=encoding, sample=word and word[0]))
    return text.lstrip("\ufeff").rstrip("\x1a"), encoding, notices
