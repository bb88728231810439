"""Telling a range's titles, headings, units and row labels from its figures."""

from __future__ import annotations

import re
from functools import cache, lru_cache
from typing import Any

from xlreins.tables import dates
from xlreins.tables.cells import error_in
from xlreins.tables.numerals import CURRENCIES, CURRENCY, SUFFIX, is_number, numeral, tidy
from xlreins.tables.vocabulary import labels, unaccented

_NO_VALUE = re.compile(r"n/?a|n\.a\.|nan|nil|null|none|tb[acd]|unknown|missing|pending|true|false")
_DATED_TITLE = re.compile(r"(?:as (?:at|of)|q[1-4]|h[12])\b|(?:[aufp]y|uw) ?\d|\d{4} ?- ?\d{4}$")
_UNIT = re.compile(
    rf"(?:in|thousands|units?|of|[dmy]{{2,4}}|[kmt]?{CURRENCY}[km]?|{SUFFIX}|1?,?000s?|[ '/.()-])++"
    r"|\([^\d()]+\)|\[[^\d]*\]|[-=_ ]{3,}"
)
_DASH = re.compile(rf"(?:{CURRENCY} ?)?-(?: ?{CURRENCY})?")
_LETTERS = re.compile(r"[^\W\d_]+")
_LONGEST_LABEL = 80
_REMEMBERED = 512  # texts; a heading is asked about many times in one reading


def is_unit(cell: object) -> bool:
    """Whether a cell is a unit such as `EUR '000`, or a rule under a heading."""
    return isinstance(cell, str) and _is_unit(cell)


@lru_cache(maxsize=_REMEMBERED)
def _is_unit(cell: str) -> bool:
    if is_figure(cell) or cell.strip() in ("-", "."):
        return False
    return bool(_UNIT.fullmatch(text := tidy(cell[:60]))) and not _DASH.fullmatch(text)


def is_figure(cell: object) -> bool:
    """Whether a cell holds anything but text, or a number as text."""
    return _is_numeral(cell) if isinstance(cell, str) else cell is not None


@lru_cache(maxsize=_REMEMBERED)
def _is_numeral(cell: str) -> bool:
    return numeral(tidy(cell[:500])) is not None


def is_words(cell: object) -> bool:
    """Whether a cell could be a title or a heading, rather than a number, even a mistyped one."""
    return isinstance(cell, str) and _is_words(cell)


@lru_cache(maxsize=_REMEMBERED)
def _is_words(cell: str) -> bool:
    if error_in(cell) or is_figure(cell):
        return False
    text = tidy(cell[:500])
    if _NO_VALUE.fullmatch(text) or dates.readings(text) != (None, None):
        return False
    if _DATED_TITLE.match(text):
        return True
    if re.search("[1-9]", text):
        return bool(set(re.findall(r"[^\W\d]{3,}", text)) - CURRENCIES) and not re.search(
            r"^(?:approx|about|circa|over|ca)\b", text
        )
    return bool(re.search(r"[^\W\d]|000|[$€£%#]", text)) and not _DASH.fullmatch(text)


def is_whole_between(cell: Any, least: int, most: int) -> bool:
    """Whether a cell holds one of these whole numbers, as a year or a date's serial number is."""
    return is_number(cell) and cell == cell and least <= cell <= most and cell % 1 == 0


def count_words(row: list[Any]) -> int:
    """How many of a row's cells could be headings."""
    return sum(map(is_words, row))


def says_nothing(cell: object) -> bool:
    """Whether text stands for a missing value, as `n/a`, `TBA` or a dash do."""
    return isinstance(cell, str) and (is_nil(cell) or bool(_NO_VALUE.fullmatch(tidy(cell[:20]))))


def is_nil(cell: object) -> bool:
    """Whether text stands for an amount of 0: `Nil`, `No losses`, or the accounting dash."""
    if not isinstance(cell, str):
        return False
    return bool(_DASH.fullmatch(tidy(cell[:30]))) or row_label(cell) in ("nil", "loss_free")


def row_label(cell: object) -> str:
    """The kind of label in words.toml that a cell is, `mention` if it has the word total, or empty.

    >>> [row_label(one) for one in ("2019 Total:", "Sous-total", "Total loss", "Max", "Fire")]
    ['total', 'only_total', 'mention', 'statistic', '']
    """
    if type(cell) is not str or len(cell) > _LONGEST_LABEL:
        return ""
    return _row_label(cell)


@lru_cache(maxsize=_REMEMBERED)
def _row_label(cell: str) -> str:
    words = _LETTERS.findall(unaccented(cell.lower()))
    kind = _kinds().get("".join(words), "")
    if kind in ("total", "only_total") or (kind and not re.search(r"\d", cell)):
        return kind
    return "mention" if any(_kinds().get(word, "").endswith("total") for word in words) else ""


def labels_among(texts: set[str]) -> dict[str, str]:
    """Those of many texts that are labels, with their kinds. Claim numbers cost one search."""
    shapes = set(re.sub(r"[\d]+", "", "\0".join(texts)).split("\0"))
    if not any(map(row_label, shapes)):
        return {}
    return {text: kind for text in texts if (kind := row_label(text))}


@cache
def _kinds() -> dict[str, str]:
    kinds = ("total", "only_total", "statistic", "nil", "loss_free")
    return {spelling: kind for kind in kinds for spelling in labels(kind)}
