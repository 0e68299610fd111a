"""Finding the encoding of a text file."""

import codecs
import re

from bayespeck.errors import InputError
from bayespeck.importing.cells.vocabulary import term
from bayespeck.survey.row_messages import row_of
from bayespeck.wording.messages import Message

_MARKS = [  # UTF-32 first: its little-endian mark begins like that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_CODE_PAGES = ["gb18030", "cp950", "cp932", "cp949", "cp1251", "cp1252", "cp1250"]
_SAMPLE = 100_000  # bytes


def decode(raw: bytes, name: str, chosen: str | None) -> tuple[str, str, list[str]]:
    """The text, its encoding, and a notice if that was a guess. `chosen` is the user's encoding."""
    marked = next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), None)
    encoding = marked or _evident(raw) or chosen or _guess(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeError as error:
        line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if b"\0" not in raw:
            remedy, place = Message("save_table_again"), row_of(name, line)
            raise InputError(
                Message("text_not_in_encoding", place=place, encoding=encoding, remedy=remedy)
            ) from None
        text = "\0"
    if "\0" in text:
        raise InputError(Message("file_is_not_text", file=name, remedy=Message("save_table_again")))
    notices: list[str] = []
    if not chosen and not encoding.startswith("utf"):
        word = re.search(r"[a-zA-Z]{0,10}[^\x00-\x7f]\w{0,10}", text)
        sample = word[0] if word else ""
        notices.append(Message("encoding_guessed", encoding=encoding, sample=sample))
    return text.lstrip("\ufeff").rstrip("\x1a"), encoding, notices


def _evident(raw: bytes) -> str | None:
    start = raw[:_SAMPLE]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    if _passes(raw, "utf-8"):
        return "utf-8"
    # A stray byte among many sound characters is damage, not another encoding.
    text = start.decode("utf-8", "replace")
    sound = len(re.findall("[^\0-\x7f\ufffd]", text))
    return "utf-8" if sound > 5 * max(text.count("\ufffd"), 1) else None


def _passes(raw: bytes, encoding: str) -> bool:
    try:
        raw.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _guess(raw: bytes) -> str:
    """The likeliest code page. A statistical detector comes last, since labels are too short."""
    for encoding in _CODE_PAGES[:2]:
        cells = re.split(r'[,;\t|\r\n"]', raw[:4000].decode(encoding, "replace"))
        if any(term(c).column for c in cells if re.search("[\u4e00-\u9fff]{2}", c)):
            return encoding
    lines = b"\n".join(line for line in raw[: 50 * _SAMPLE].splitlines() if not line.isascii())
    runs = re.findall(rb"[\x80-\xff]+", lines)
    high = b"".join(runs)
    # Accents stand alone among plain letters. Small Cyrillic letters fill the top of the range.
    if 2 * sum(len(run) == 1 and run >= b"\xa0" for run in runs) > len(runs):
        likely = "cp1252"
    elif high and min(high) >= 0xC0 and sum(byte >= 0xE0 for byte in high) > 0.7 * len(high):
        likely = "cp1251"
    else:
        likely = "gb2312"  # other text seldom passes as this, though it often does as GB18030
    if _passes(raw, likely):
        return likely.replace("gb2312", "gb18030")
    from charset_normalizer import from_bytes

    possible = [encoding for encoding in _CODE_PAGES if _passes(raw, encoding)] or ["gb18030"]
    words = b" ".join(dict.fromkeys(re.findall(rb"[^,;\t\n]*[\x80-\xff][^,;\t\n]*", lines)))
    match = from_bytes(words, cp_isolation=possible).best()
    return match.encoding if match else possible[0]
