"""Numbers as people write them, in any locale.

Only a lone point or comma before exactly three digits is in doubt (`1.500`, `1,125`). The other
numbers of the same text or column settle it where they can; docs/input.md has the rules.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from numbers import Real
from typing import NamedTuple

import numpy as np

from xlreins.arrays import Floats
from xlreins.errors import InputError
from xlreins.parameters import number_text
from xlreins.tables.cells import refuse_error, refuse_long_text

UNLIMITED = ("unlimited", "unlim", "unltd", "unl", "infinite", "infinity", "inf", "∞")

_POWERS = {
    **dict.fromkeys(["k", "thousand", "tsd", "tausend", "mille"], 3),
    **dict.fromkeys(["millionen", "millón", "millon", "millones", "milhões", "milhoes"], 6),
    **dict.fromkeys(["md", "mds", "milliard", "milliards", "milliarde", "milliarden"], 9),
    **dict.fromkeys(["m", "mm", "mn", "mio", "mln", "mil", "mill", "million", "millions"], 6),
    **dict.fromkeys(["lakh", "lakhs"], 5),
    **dict.fromkeys(["crore", "crores"], 7),
    **dict.fromkeys(["b", "bn", "bln", "mrd", "billion", "billions"], 9),
    **dict.fromkeys(["%", "percent", "per cent", "pct"], -2),
}
_SIGNS = {"£": "gbp", "€": "eur", "euro": "eur", "euros": "eur", "us$": "usd", "₹": "inr"}
_SIGNS |= {"a$": "aud", "c$": "cad", "nz$": "nzd", "hk$": "hkd", "s$": "sgd", "r$": "brl"}
_SIGNS |= {"sfr": "chf", "rmb": "cny", "₩": "krw", "zł": "pln", "fr": "chf", "rs": "inr"}
_SIGNS |= {"usd$": "usd", "au$": "aud", "ca$": "cad", "sg$": "sgd", "nt$": "twd", "rm": "myr"}
_SHARED_SIGNS = {
    "$": {"usd", "aud", "cad", "nzd", "hkd", "sgd", "twd", "mxn", "clp", "cop", "ars"},
    "¥": {"jpy", "cny"},
    "kr": {"dkk", "nok", "sek", "isk"},
}
_CODES = (
    "aed bdt bgn bhd bmd czk egp ghs huf idr ils jod kes kwd kzt lkr mad mur ngn omr pen php pkr "
    "qar ron rsd rub sar thb tnd try tzs uah vnd xaf xof zar"
)
CURRENCIES = frozenset(_CODES.split()).union(
    _SIGNS, _SIGNS.values(), _SHARED_SIGNS, *_SHARED_SIGNS.values()
)
_ABBREVIATIONS = {"fr", "sfr", "rs", "kr", "rm", "zł"}  # a point after these is not a decimal one
_MIL_IS_THOUSAND = {"brl", "mxn", "clp", "cop", "ars", "pen"}
_POINT_CURRENCIES = {"$", "usd", "gbp"}


def any_of(words: Iterable[str]) -> str:
    """A pattern for any of the words, the longest first."""
    return "|".join(map(re.escape, sorted(words, key=lambda word: (-len(word), word))))


CURRENCY = f"(?:{any_of(CURRENCIES)})"
SUFFIX = f"(?:{any_of(_POWERS)})"
_ALSO_WORDS = {"try", "pen", "mad", "rub", "ron", "cop", "sar", "fr", "rs", "rm", "kr"}
_SCALABLE = any_of(code for code in CURRENCIES - _ALSO_WORDS if len(code) == 3 and code.isalpha())
_MONEY = f"(?:{_SCALABLE}|[$£€]|kr)"
UNIT_FIRST = rf"(?:(?:[tkm]|(?:tsd|mio|mrd)\.? ?){_MONEY}|{_MONEY}[km](?= ))"
"""A currency that carries the unit and stands before the number, as TEUR or M€ can."""
THOUSANDS_OF = f"t{_MONEY}"
_UNIT_WITH_CURRENCY = re.compile(
    rf"(?P<first>{UNIT_FIRST}) ?(?P<after>[-+]?[\d.][\d.,' ]*)"
    rf"|(?P<before>[-+]?[\d.][\d.,' ]*?) ?(?P<last>{THOUSANDS_OF})"
)
_UNIT_AND_CURRENCY = re.compile(rf"(tsd|mio|mrd|[tkm])?\.? ?({_MONEY})([km])?")
_NAMED_CURRENCY = re.compile(
    rf"(?:(?<![^\W\d_])|(?=[$£€¥₹₩]))(?:({CURRENCY})|(?:[tkm]|mio|mn)({_SCALABLE}))"
    r"(?:(?<=[$£€¥₹₩])|(?=(?:k|m|mn|bn)?(?![^\W\d_])))"
)
PLAIN_NUMBER = r"(?:0\.\d{1,30}+|\d{1,30}+(?:\.(?!\d\d0(?!\d))\d{1,30}+)?)"
"""A number as programs write it. Of its kind, only one like 1.500 may mean thousands."""
_PARTS = re.compile(
    rf"([-+]?) ?(?:({CURRENCY})(?:(?<![$£€¥₹₩])\.|\.(?= ))? ?)?([-+]?)"
    rf"((?=\.?\d)[\d.](?:[\d.,' ]*[\d.,])?)"
    rf"(?:(?<=[.,])-)?(?:e([-+]?\d{{1,3}}))? ?(?:({SUFFIX})\.?)? ?({CURRENCY})?",
    re.ASCII,
)
_WITH_MARK = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\2\d{{3}})*{lakhs})(?:[{mark}](\d*))?"
    )
    for mark, other, lakhs in ((".", ",", r"|[1-9]\d?(?:,\d\d)+,\d{3}"), (",", ".", ""))
}
_LOOKALIKES = str.maketrans(
    dict.fromkeys("’‘ʼ´`", "'")
    | dict.fromkeys("−–—‑", "-")
    | dict.fromkeys("\u200b\u200e\u200f\u202a\u202c\u2060\ufeff\xad", "")
    | dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹½¼¾", "?")  # or 10⁶ would become 106
    | {"×": "x"}
)
_LONGEST_NUMBER = 400


def tidy(text: str) -> str:
    """Text in lower case, with one plain space for any kind of spacing."""
    refuse_long_text(text)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_LOOKALIKES))
    return " ".join(text.lower().split())


class Numeral(NamedTuple):
    """A written number, and its value if the decimal mark is a point, and if it is a comma."""

    text: str
    point: float | None
    comma: float | None
    digits: str = ""
    power: int = 0
    currency: str | None = None
    unit: str = ""

    @property
    def in_doubt(self) -> bool:
        return self.point is not None and self.comma is not None and self.point != self.comma

    @property
    def mark(self) -> str:
        """The decimal mark that it proves its writer to use, if any."""
        return "," if self.point is None else "." if self.comma is None else ""

    @property
    def separator(self) -> str:
        """The ambiguous point or comma, as in `1.500`: decimal mark or thousands separator."""
        return self.digits[-4]

    @property
    def leaning(self) -> str:
        """The likelier decimal mark of an ambiguous number, or empty if neither is.

        Nobody pads decimals to `1,500` or `750.000`, and `1.125` is how xlreins itself writes.
        """
        padded, anglo = self.digits.endswith("0"), self.currency in _POINT_CURRENCIES
        if self.separator == ",":
            return "." if anglo or (padded and 0 <= self.power < 6) else ""
        whole_money = self.currency and not self.power  # which has no third decimal
        if not (padded or whole_money) or (anglo and self.power > 0):
            return "."
        return "," if self.digits.endswith("000") and len(self.digits) > 5 > self.power else ""

    def value(self, mark: str) -> float:
        """Its value with this decimal mark, or with the other where only that one fits."""
        first, second = (self.comma, self.point) if mark == "," else (self.point, self.comma)
        return first if first is not None else second or 0.0

    def refusal(self) -> InputError:
        low, high = sorted([self.value("."), self.value(",")], key=abs)
        return InputError(
            f"'{self.text}' is ambiguous: it could be {number_text(low)} or {number_text(high)}; "
            "write the one that you mean"
        )


@lru_cache(maxsize=256)
def numeral(text: str) -> Numeral | None:
    """The number that tidy text holds, if it holds one."""
    if text.removesuffix(".") in UNLIMITED:
        return Numeral(text, math.inf, math.inf)
    bracketed = text.startswith("(") and text.endswith(")")
    parts = len(text) <= _LONGEST_NUMBER and _PARTS.fullmatch(text[1:-1] if bracketed else text)
    if not parts:
        return _in_units_of_currency(text)
    sign, before, inner_sign, digits, exponent, suffix, after = parts.groups()
    if (before and after) or len(sign + inner_sign) + bracketed > 1 or digits == "000":
        return None
    if (
        suffix
        and digits.isdigit()
        and f"{before}.{digits}" in text
        and before not in _ABBREVIATIONS
    ):
        return None  # USD.5m may be half a million or five
    currency = _SIGNS.get(before or after, before or after)
    if suffix == "mil" and currency in _MIL_IS_THOUSAND:
        suffix = "k"
    power = _POWERS.get(suffix, 0)
    sign, scale = "-" if bracketed else sign + inner_sign, power + int(exponent or 0)
    values: list[float | None] = []
    for pattern in _WITH_MARK.values():
        found = pattern.fullmatch(digits)
        whole = found and (found[1].replace(found[2] or ",", "") or "0")
        values.append(float(f"{sign}{whole}.{found[3] or 0}e{scale}") if found else None)
    point, comma = values
    if (point is None and comma is None) or math.inf in (abs(point or 0), abs(comma or 0)):
        return None
    if None not in values and (exponent or (power < 0 and not digits.endswith(",000"))):
        point = comma = point if "." in digits else comma  # neither form has thousands
    return Numeral(text, point, comma, digits, power, currency, suffix or "")


def _in_units_of_currency(text: str) -> Numeral | None:
    """A number such as `TEUR 750` or `M€ 2,5`."""
    parts = len(text) <= _LONGEST_NUMBER and _UNIT_WITH_CURRENCY.fullmatch(text)
    words = parts and _UNIT_AND_CURRENCY.fullmatch(parts["first"] or parts["last"])
    if not parts or not words:
        return None
    unit = words[1] or words[3]
    found = numeral(f"{parts['after'] or parts['before']} {'k' if unit == 't' else unit}{words[2]}")
    if found and found.in_doubt and unit == "t":  # nobody counts single euros in TEUR
        whole = max(found.value("."), found.value(","), key=abs)
        found = found._replace(point=whole, comma=whole)
    return found and found._replace(text=text)


def _refuse_doubtful_units(numerals: list[Numeral]) -> None:
    """Refuse a word for million where its writer may well have meant a thousand."""
    units = {one.unit for one in numerals}
    if {"m", "mm"} <= units:
        raise InputError(
            "M beside MM is ambiguous: it could be a thousand or a million; write k for thousands "
            "and m for millions"
        )
    for one in numerals if "mil" in units else ():
        usual = {"gbp": math.inf, "eur": 1e7}.get(one.currency or "", 1e8)
        if one.unit == "mil" and one.value(".") >= usual:
            raise InputError(
                f"'{one.text}' is ambiguous: mil is a thousand in Spanish and Portuguese, and a "
                "million in English; write k or m"
            )


def settle(numerals: list[Numeral], marks: Iterable[str] = ()) -> list[float]:
    """The values of numbers from one writer, read with one decimal mark; a doubt is refused.

    `marks` are decimal marks that the text around them proves.
    """
    refuse_mixed_currencies({one.currency for one in numerals if one.currency})
    _refuse_doubtful_units(numerals)
    doubtful = [one for one in numerals if one.in_doubt]
    if not doubtful:
        return [one.value(".") for one in numerals]
    proven = {*marks, *(one.mark for one in numerals)} - {""}
    if proven:
        mark = min(proven)
        for one in doubtful:
            against = one.separator == mark and one.leaning not in ("", mark)
            if len(proven) > 1 or (against and not _three_decimals(numerals)):
                raise one.refusal()
    else:
        leanings = {one.leaning for one in doubtful} - {""}
        if len(leanings) != 1 or len({one.separator for one in doubtful}) > 1:
            raise next((one for one in doubtful if not one.leaning), doubtful[0]).refusal()
        (mark,) = leanings
    return [one.value(mark) for one in numerals]


def settle_column(numerals: list[Numeral], marks: str, others: Floats) -> list[float]:
    """The values of a column's numbers stored as text; its other cells show their scale.

    A column is often shown to three decimals, so one padded number proves nothing here.
    """
    doubtful = [one for one in numerals if one.in_doubt]
    if marks or not doubtful or any(one.mark for one in numerals):
        return settle(numerals, marks)
    refuse_mixed_currencies({one.currency for one in numerals if one.currency})
    _refuse_doubtful_units(numerals)
    separator = doubtful[0].separator
    likely = []
    if others.size:
        low, high = float(others.min()) / 10, float(others.max()) * 10
        likely = [mark for mark in ".," if all(low <= one.value(mark) <= high for one in doubtful)]
    if len(likely) != 1 and separator == "," and 0 < others.size == np.sum(others % 1 == 0):
        likely = ["."] * bool(100 <= others.max() < 1000)  # 950 beside 1,234 and 12,345
    if len(likely) != 1:
        grouped = sum(one.leaning not in ("", separator) for one in doubtful)
        likely = [".,".replace(separator, "")] * (2 * grouped >= len(doubtful))
    if not likely or any(one.separator != separator for one in doubtful):
        raise doubtful[0].refusal()
    return [one.value(likely[0]) for one in numerals]


def _three_decimals(numerals: list[Numeral]) -> bool:
    """Whether a number such as 0.750 shows that the writer pads to three decimals."""
    return any(one.mark and one.digits[-4::3] == f"{one.mark}0" for one in numerals)


def refuse_mixed_currencies(currencies: set[str]) -> None:
    """Refuse amounts in several currencies: nothing here converts them."""
    distinct = [one for one in currencies if not _SHARED_SIGNS.get(one, set()) & currencies]
    if len(distinct) > 1:
        raise InputError(
            f"the amounts are in {' and '.join(sorted(map(str.upper, distinct)))}; "
            "convert them to one currency"
        )


def currencies_in(text: str) -> set[str]:
    """The currencies that a slip or a heading names, as `Numeral.currency` has them.

    A code that is also a word counts only in capitals, in brackets or beside a number.

    >>> [currencies_in(text) for text in ("Loss (TEUR)", "loss_mdkk", "£5m xs £5m", "try all")]
    [{'eur'}, {'dkk'}, {'gbp'}, set()]
    """
    return set(_currencies_in(text))


@lru_cache(maxsize=256)
def _currencies_in(text: str) -> frozenset[str]:
    plain, found = tidy(re.sub(r"(?<=[a-z]{2})(?=[A-Z]{3})", " ", text)), set()
    for named in _NAMED_CURRENCY.finditer(plain):
        code = named[1] or named[2]
        if code in _ALSO_WORDS and not (
            re.search(rf"\b{code}\.? ?\d|\d ?{SUFFIX}? ?{code}\b|\bin {code}\b", plain)
            or re.search(rf"[(\[]{code}\.?[)\]]", plain)
            or (len(code) == 3 and code.upper() in text and not text.isupper())
        ):
            continue
        found.add(_SIGNS.get(code, code))
    return frozenset(found)


def is_number(cell: object) -> bool:
    """Whether a cell holds a number as such: not text, and not TRUE or FALSE."""
    return type(cell) is float or (isinstance(cell, Real | Decimal) and not isinstance(cell, bool))


def shown(cell: object) -> str:
    """A cell's content, for a message."""
    if isinstance(cell, bool):
        return str(cell).upper()
    return f"'{cell[:60].strip()}'" if isinstance(cell, str) else f"{cell!s:.60}"


def read_number(cell: object) -> float:
    """The number in one cell, which may hold it as text.

    >>> [read_number(text) for text in ("CHF 3'500'000", "2,5m", "1.500.000", "12.5 %", "unl")]
    [3500000.0, 2500000.0, 1500000.0, 0.125, inf]
    """
    refuse_error(cell)
    if is_number(cell):
        value = float(cell if type(cell) is float else str(cell))
        if not math.isnan(value):
            return value
    elif isinstance(cell, str) and (found := numeral(tidy(cell))):
        return settle([found])[0]
    raise InputError(f"{shown(cell)} is not a number; give one such as 1500000, 1.5m or 25%")
