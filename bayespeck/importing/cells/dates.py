"""Dates, as people write them."""

import datetime as dt
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from dateutil import parser

from bayespeck.errors import InputError
from bayespeck.ground.arrays import Floats
from bayespeck.importing.cells.numerals import is_missing
from bayespeck.survey.labels import each, plain
from bayespeck.survey.row_messages import refuse_rows
from bayespeck.wording.messages import Message

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_CLOCK = r"(?:[ t,]*(?:[上下]午 ?)?[0-9]{1,2}[:时][0-9]{2}分?(?::[0-9.]+)?(?: ?[ap]m)?)?"
_DATE = re.compile(
    r"(?<![0-9])(?:(?:19|20)[0-9]{2} ?[-/._年] ?[0-9]{1,2} ?[-/._月] ?[0-9]{1,2} ?[日号]?"
    r"|(?:19|20)[0-9]{2}[01][0-9][0-3][0-9]"
    r"|[0-9]{1,2}[-/.][0-9]{1,2}[-/.](?:19|20)[0-9]{2}"
    rf"|[0-9]{{1,2}}(?:st|nd|rd|th)?[- ]?{_MONTH}[-, ]*[0-9]{{2,4}}"
    rf"|{_MONTH} [0-9]{{1,2}}(?:st|nd|rd|th)?,? [0-9]{{4}}){_CLOCK}(?![0-9])"
)
_YEARLESS = re.compile(
    rf"[0-9]+月[0-9]+日|[0-9]+[- ]{_MONTH}|[0-9]{{1,2}}/[0-9]{{1,2}}(/[0-9]{{2}})?"
)
_EITHER_WAY = re.compile(r"([0-9]{1,2})[-/]([0-9]{1,2})[-/][0-9]{4}")
_WRITTEN = ["source", "row", "date"]
_SERIAL_ZERO, _UNIX_ZERO = dt.datetime(1899, 12, 30), dt.datetime(1970, 1, 1)


def dates_in(text: str) -> list[str]:
    return [date.strip() for date in _DATE.findall(plain(text))]


def is_date(text: str) -> bool:
    """Whether a cell was meant as a date, even one that cannot be read."""
    return bool(dates_in(text) or _YEARLESS.fullmatch(plain(text)) or _counted(text))


def moment(text: str, day_first: bool = True) -> dt.datetime | None:
    """The date and time in a cell, by the clock on site; or None if it has not just one."""
    with suppress(ValueError):
        if len(text) >= 10 and text[4] == "-":
            return dt.datetime.fromisoformat(text).replace(tzinfo=None)
    if len(written := dates_in(text)) != 1:
        return _counted(text)
    date = re.sub(r" ?[年月_] ?", "-", written[0]).replace("时", ":")
    date = re.sub("[日号分]", " ", re.sub("([上下])午 ?(.*)", r" \2 \1", date))
    date = date.replace("上", "am").replace("下", "pm")
    year_first = bool(re.match("[0-9]{4}", date))
    day_first = not year_first and (day_first or not _EITHER_WAY.match(date))
    with suppress(ValueError, OverflowError):
        return parser.parse(date, dayfirst=day_first, yearfirst=year_first, ignoretz=True)
    return None


def _counted(text: str) -> dt.datetime | None:
    """The time in a spreadsheet's count of days, or a database's of seconds or ms; or None."""
    if not re.fullmatch(r"[0-9]+([.,][0-9]+)?", text):
        return None
    count = float(text.replace(",", "."))
    if 25_000 < count < 75_000:
        return _SERIAL_ZERO + dt.timedelta(days=count)
    seconds = count / 1000 if count > 1e11 else count
    return _UNIX_ZERO + dt.timedelta(seconds=seconds) if 6e8 < seconds < 4e9 else None


def to_days(when: dt.datetime | pd.Series | None) -> Any:
    """The days since 1970 of one moment, or of each in a Series. No moment is NaN."""
    return np.nan if when is None else (when - _UNIX_ZERO) / dt.timedelta(days=1)


def from_days(days: pd.Series, step: str = "1s") -> pd.Series:
    """Days since 1970 as the dates of a survey, rounded to the `step`, such as "1min"."""
    steps = (days * (pd.Timedelta(days=1) / pd.Timedelta(step))).round()
    return from_seconds(steps * pd.Timedelta(step).total_seconds())


def from_seconds(seconds: pd.Series) -> pd.Series:
    """Whole seconds since 1970 as the dates of a survey. NaN is no date."""
    return pd.Series(seconds.to_numpy(float).astype("datetime64[s]"), seconds.index)


def to_seconds(dates: pd.Series) -> pd.Series:
    return (dates - _UNIX_ZERO).dt.total_seconds()


def spell(days: float) -> str:
    """A time in days since 1970, written as a date such as 2024-06-30."""
    return f"{_UNIX_ZERO + dt.timedelta(days=days, seconds=0.5):%Y-%m-%d}"


def last_day(as_of: object) -> float:
    """The latest time that counts, in days since 1970. A date alone includes the whole day."""
    text = str(as_of).strip()
    when = None if _EITHER_WAY.match(text) or _counted(text) else moment(text)
    if when is None:
        raise InputError(Message("as_of_not_a_date", value=str(as_of)))
    return to_days(when) + (0 if when.time() != dt.time() else 1 - 1e-8)


def read_dates(rows: pd.DataFrame, day_first: bool | None, notices: list[str]) -> Floats:
    """The `date` of each row in days since 1970, or NaN where it is blank."""
    codes, texts = pd.factorize(rows["date"])
    if day_first is None:
        day_first = _order(rows, list(texts), notices)
    days = np.array([to_days(moment(text, day_first)) for text in texts])
    bad = [np.isnan(day) and not is_missing(text) for day, text in zip(days, texts, strict=True)]
    unread = rows[np.array(bad, dtype=bool)[codes]].drop_duplicates(["source", "date"])
    refuse_rows(unread, lambda r: Message("date_unreadable", date=r.date))
    return days[codes]


def _order(rows: pd.DataFrame, texts: list[str], notices: list[str]) -> bool:
    """Whether dates such as 03/04/2024 have the day first. Only another date can prove it."""
    pairs = {t: (int(m[1]), int(m[2])) for t in texts if (m := _EITHER_WAY.match(plain(t)))}
    doubtful = [text for text, (a, b) in pairs.items() if a != b and max(a, b) <= 12]
    proofs = {a > 12: text for text, (a, b) in pairs.items() if max(a, b) > 12}
    if doubtful and len(proofs) != 1:
        example = rows[rows["date"] == doubtful[0]].head(1)
        refuse_rows(example, lambda r: Message("date_order_ambiguous", date=r.date))
    day_first, proof = next(iter(proofs.items()), (True, ""))
    if doubtful:
        order = "the day first" if day_first else "the month first"
        notices.append(Message("date_order_inferred", order=order, proof=proof))
    return day_first


def with_times(days: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Cells of dates, each with the time in the cell beside it, if that is one by the clock."""
    clock = each(lambda cell: f" {cell}" if ":" in cell and len(cell) < 12 else "", times)
    return np.where(days == "", "", days + clock)


def with_day(
    rows: pd.DataFrame, read: pd.Series, needed: bool, day_first: bool | None, notices: list[str]
) -> pd.DataFrame:
    """The rows with the `day`, since 1970, on which each of those that were `read` was.

    Dates that are not `needed` are only kept, as `dated`, and none of them is refused.
    """
    rows = rows.assign(day=np.nan, dated=np.nan)
    if "date" in rows and needed:
        rows.loc[read, "day"] = read_dates(rows[_WRITTEN][read], day_first, notices)
    elif "date" in rows:
        read = read & rows["loose_date"].isna() if "loose_date" in rows else read  # an export's?
        with suppress(InputError):
            rows.loc[read, "dated"] = read_dates(rows[_WRITTEN][read], day_first, [])
    return rows


def day_of(rows: pd.DataFrame) -> pd.Series:
    """The day since 1970 of each of the rows that `with_day` gave, needed or not; or NaN."""
    return rows["day"].fillna(rows["dated"])


def span(first: str, last: str) -> str:
    return first if first == last else Message("span_of_dates", first=first, last=last)


def period(days: pd.Series) -> str:
    """The first and the last of these days since 1970, as dates."""
    return span(spell(days.min()), spell(days.max()))
