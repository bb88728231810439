"""Dates as cells hold them: serial numbers, date objects and text."""

from __future__ import annotations

import datetime as dt
import math
import operator
import re
from collections.abc import Callable, Iterable
from functools import cache
from itertools import repeat

import numpy as np

from xlreins.arrays import Floats
from xlreins.errors import InputError
from xlreins.tables.numerals import shown, tidy

EPOCH = dt.datetime(1899, 12, 30)
"""Excel's serial number 0, for any date after February 1900."""

_MONTHS = "january february march april may june july august september october november december"
_MONTH = {
    name[:length]: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for length in (3, 4, len(name))
}
_MONTH |= {  # German, French, Italian, Spanish and Dutch, where they start otherwise
    name: number
    for number, names in enumerate(
        (
            *("januar janv janvier gen ene", "februar fév févr février", "mär märz mrz mars mrt"),
            *("avr avril abr", "mai mag mei", "juni juin giu", "juli juil juillet lug"),
            *("août ago", "septembre set", "okt oktober octobre ott", "novembre"),
            "dez dezember déc décembre dic",
        ),
        1,
    )
    for name in names.split()
}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_RUN_TOGETHER = re.compile(r"^(\d\d?)([a-z]{3})(?=\d)", re.ASCII)
_YEAR_IN_WORDS = re.compile(
    r"(?:(?:[aufp]y|uwy?|yoa) ?|(?P<month>[a-z]{3,9})[-. ]+|(?:0?[1-9]|1[0-2])[/.])?"
    r"(?P<year>(?:19|20)\d\d)(?: ?[-/] ?(?:(?P<next>\d\d|\d{4})|q[1-4])| q[1-4])?",
    re.ASCII,
)
_SHORT_YEAR = re.compile(
    r"(?P<basis>(?:[aufp]y|uwy?|yoa) ?)?'?(?P<year>\d\d)(?: ?[-/] ?(?P<next>\d\d))?", re.ASCII
)
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?([-/., ]{1,2})(\d{1,2}|[a-zäéû]{3,9})(?:st|nd|rd|th)?"
    r"[-/., ]{1,2}(\d{4}|\d\d?)"
    r"(?:[ t](\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m|z|utc|[-+]\d\d:?\d\d)?)?",
    re.ASCII,
)
_TELLING_DATES = 5
_LAST_SHORT_YEAR = 49  # 49 is 2049 and 50 is 1950


def serial(moment: dt.date) -> float:
    """A date's serial number, with its time of day as the fraction."""
    if not isinstance(moment, dt.datetime):
        moment = dt.datetime(moment.year, moment.month, moment.day)
    return (moment.replace(tzinfo=None) - EPOCH) / dt.timedelta(days=1)


def serials(moments: list[dt.datetime]) -> Floats:
    """The `serial` of each, with no Python call for each unless some have a time zone."""
    try:
        seconds = map(dt.timedelta.total_seconds, map(operator.sub, moments, repeat(EPOCH)))
        return np.fromiter(seconds, float, len(moments)) / 86_400
    except TypeError:
        return np.array([*map(serial, moments)])


def readings(text: str) -> tuple[float | None, float | None]:
    """A date's serial number if the day comes before the month, and if it comes after."""
    found = _DATE.fullmatch(_RUN_TOGETHER.sub(r"\1 \2 ", _WEEKDAY.sub("", tidy(text[:60]))))
    if not found:
        return None, None
    first, mark, second, third, hour, minute, seconds, half = found.groups()
    hours = int(hour or 0)
    if half in ("am", "pm"):
        hours = hours % 12 + 12 * (half == "pm")

    def on(year: str, month: str, day: str) -> float | None:
        try:
            century = 0 if len(year) == 4 else 2000 if int(year) <= _LAST_SHORT_YEAR else 1900
            date = int(year) + century, _MONTH.get(month) or int(month), int(day)
            moment = dt.datetime(*date, hours, int(minute or 0), int(seconds or 0))
        except ValueError:
            return None
        return serial(moment) if len(year) in (2, 4) and len(day) < 3 else None

    if len(first) == 4 and first.isdigit():
        return (on(first, second, third),) * 2
    day_first, month_first = on(third, second, first), on(third, first, second)
    if second.isalpha() or mark == ".":  # nobody writes mm.dd.yyyy
        return day_first, day_first
    return (month_first, month_first) if first.isalpha() else (day_first, month_first)


def year_in(text: str) -> float | None:
    """The year of text such as `UY 2021` or `Feb 2021`; for `2021/22`, the year that it starts."""
    if short := _SHORT_YEAR.fullmatch(plain := tidy(text[:60])):
        year = int(short["year"])
        follows = int(short["next"]) == (year + 1) % 100 if short["next"] else short["basis"]
        return float(year + (2000 if year <= _LAST_SHORT_YEAR else 1900)) if follows else None
    found = _YEAR_IN_WORDS.fullmatch(plain)
    if not found or (found["month"] and found["month"] not in _MONTH):
        return None
    year, following = int(found["year"]), int(found["next"] or 1)
    return (
        float(year) if 1 <= following <= 12 or following in (year + 1, (year + 1) % 100) else None
    )


def from_digits(values: Floats) -> Floats:
    """The values, with a serial number for each that is a date written like 20240213."""
    if not np.count_nonzero(packed := values > 19_000_000):
        return values
    values, packed = values.copy(), packed & (values < 22_000_000) & (values == np.floor(values))
    numbers, which = np.unique(values[packed].astype(int), return_inverse=True)
    serials = [readings(f"{n // 10_000}-{n // 100 % 100}-{n % 100}")[0] or n for n in numbers]
    values[packed] = np.array(serials, dtype=float)[which]
    return values


def from_months(values: Floats) -> Floats:
    """The years of a column of months written like 201908; any other column as it is.

    200811 could also be 11 August 2020, and 20191 a quarter or a day in 1955.
    """
    known = values[values > 0]
    last = known.max(initial=0)
    if last <= 19_500 or 21_005 <= last <= 195_000 or np.any(known != np.floor(known)):
        return values
    known = np.unique(known)
    if known[0] > 19_500 and known[-1] < 21_005 and np.isin(known % 10, (1, 2, 3, 4)).all():
        return values // 10 if known.size >= _TELLING_DATES else values * math.nan
    months = (known > 195_000) & (known < 210_100) & (known % 100 >= 1) & (known % 100 <= 12)
    days = np.isin(known // 100 % 100, range(1, 13))
    if months.all() and (known.size >= _TELLING_DATES or not days.all()):
        return values // 100
    return values


def read_dates(
    texts: Iterable[str], where: Callable[[str], str], order_matters: bool = True
) -> dict[str, float]:
    """The serial number of each text that is a date, with one order of day and month for all."""
    both = {text: pair for text in texts if (pair := readings(text)) != (None, None)}
    day_first = next((text for text, pair in both.items() if pair[1] is None), None)
    month_first = next((text for text, pair in both.items() if pair[0] is None), None)
    if day_first and month_first:
        raise InputError(
            f"{where(day_first)} has the day first ({shown(day_first)}) but {where(month_first)} "
            f"has the month first ({shown(month_first)}); write all dates one way, like 2024-12-31"
        )
    if order_matters and not (day_first or month_first):
        for text, (one, other) in both.items():
            if one and other and one != other:
                raise InputError(
                    f"{shown(text)} in {where(text)} is ambiguous: it could be {_in_words(one)} or "
                    f"{_in_words(other)}, and no other date tells; write dates like 2024-12-31"
                )
    return {text: pair[bool(month_first)] or 0.0 for text, pair in both.items()}


def refuse_half_converted(serials: Floats, texts: Iterable[str]) -> None:
    """Refuse dates pasted into an Excel that expects day and month the other way round.

    It swaps the two where it can, and leaves the other dates as text.
    """
    pairs = list(map(readings, texts)) if serials.size >= _TELLING_DATES else []
    if pairs and all(None in pair for pair in pairs):
        days = moments(np.minimum(serials, 3e6)).astype("datetime64[D]")
        if (days - days.astype("datetime64[M]")).astype(int).max() < 12:
            raise InputError(
                "the dates after the 12th of a month are text and the others are not, so the "
                "others probably had day and month swapped when pasted; import them again"
            )


def moments(serials: Floats) -> np.ndarray:
    """Serial numbers as datetime64."""
    return np.datetime64(EPOCH, "s") + np.round(serials * 86_400).astype("timedelta64[s]")


def years(serials: Floats) -> np.ndarray:
    """The year of each serial number, to the nearest second, from 1900 to 2100."""
    return _years_by_day()[(np.round(serials * 86_400) / 86_400).astype(np.intp)]


@cache
def _years_by_day() -> np.ndarray:
    starts = [serial(dt.date(year, 1, 1)) for year in range(1900, 2103)]
    days = np.diff(starts, prepend=0).astype(np.intp)
    return np.repeat(np.arange(1899, 2102, dtype=np.int16), days)


def _in_words(number: float) -> str:
    date = EPOCH + dt.timedelta(days=number)
    return f"{date.day} {_MONTHS.split()[date.month - 1].title()} {date.year}"
