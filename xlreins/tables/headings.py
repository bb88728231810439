"""What a heading says: its meanings, its unit, and so its column's role."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from xlreins.tables.numerals import CURRENCIES, currencies_in
from xlreins.tables.vocabulary import lexicon, patterns, unaccented

_WORD = re.compile(r"[A-Z]{2,}s\b|[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")
_SIGNS = {"#": " no ", "№": " no ", "°": " ", "%": " percent ", "&": " and ", "+": " plus "}
_SIGNS |= {"‰": " permille ", "Ø": " mean ", "ø": " mean "}
_WHOLE = re.compile(r"(?:@ ?|\b(?:at|for|a|zu|al) )?100 ?%")
_DATE_FORMAT = re.compile(r"\b[dmyjta]{2,4}([-/.])[dm]{2,3}\1[dmyja]{2,4}\b", re.IGNORECASE)
_MONEY = re.compile(r"(k|t|m|mio|mn)?([a-z]{3,5}?)(k|m|mn|bn)?")
_SCALES = {"thousands": 1e3, "millions": 1e6, "billions": 1e9}
_SHORT_PIECES = frozenset({"id", "no", "nr", "dt", "yr", "sd", "si", "uw", "os"})
_LONGEST_PHRASE = 5
_LONGEST_HEADING = 200


class Heading(NamedTuple):
    """A heading as written, what its words mean, and the unit that it states.

    >>> found = heading("Total Inc. (EUR '000)")
    >>> sorted(found.meanings), found.scale, found.role("listing")
    (['incurred', 'total'], 1000.0, 'loss')
    """

    text: str
    meanings: frozenset[str]
    scale: float = 1.0
    percent: bool = False
    whole: bool = False
    """Whether it says that its amounts are for 100%."""

    @property
    def currencies(self) -> set[str]:
        return currencies_in(self.text)

    def role(self, kind: str) -> str:
        """Its role in a kind of table: in brackets if it does not matter, empty if unknown."""
        rank = self.rank(kind)
        return "" if rank < 0 else patterns(kind)[rank].role

    def rank(self, kind: str) -> int:
        """The place in roles.toml of the first pattern that it fits, or -1."""
        return _rank(self.meanings, kind)

    def says(self, *meanings: str) -> bool:
        """Whether it has any of these meanings."""
        return not self.meanings.isdisjoint(meanings)


@lru_cache(maxsize=4096)
def _rank(meanings: frozenset[str], kind: str) -> int:
    return next((i for i, one in enumerate(patterns(kind)) if one.fits(meanings)), -1)


@lru_cache(maxsize=256)
def heading(text: str) -> Heading:
    """A heading with every word accounted for; one that is not known means `unknown`."""
    return _heading(" ".join(text[:_LONGEST_HEADING].split()))


@lru_cache(maxsize=4096)
def _heading(text: str) -> Heading:
    plain, whole = _WHOLE.subn(" ", _DATE_FORMAT.sub(" ", text))
    plain = unaccented(re.sub("|".join(map(re.escape, _SIGNS)), lambda m: _SIGNS[m[0]], plain))
    words = [word.lower() for word in _WORD.findall(re.sub(r"\b(US|[ACRS]|NZ|HK)\$", "$", plain))]
    found: set[str] = set()
    known = lexicon()
    while words:
        lengths = range(min(len(words), _LONGEST_PHRASE), 0, -1)
        phrases = (n for n in lengths if words[n - 1] != "m")  # SI (m) is not sim
        length = next((n for n in phrases if "".join(words[:n]) in known), 1)
        found.update(_meanings("".join(words[:length])))
        words = words[length:]
    scale = max((_SCALES[one] for one in found & _SCALES.keys()), default=1.0)
    meanings = frozenset(found - {*_SCALES, "percent"})
    return Heading(text, meanings, scale, "percent" in found, bool(whole))


def _meanings(word: str) -> tuple[str, ...]:
    known = lexicon()
    if word in known:
        return known[word]
    if word.isdigit():
        return ("figure",)
    if word in CURRENCIES:
        return ()
    if (money := _MONEY.fullmatch(word)) and money[2] in CURRENCIES:
        return known.get(money[1] or money[3], ("thousands",))
    return _run_together(word[:40]) or ("unknown",)


@lru_cache(maxsize=4096)
def _run_together(word: str) -> tuple[str, ...]:
    """The meanings of known words written as one, as in `Schadenaufwand` or `EVENTID`."""
    known = lexicon()
    for cut in range(len(word), 1, -1):
        piece, rest = word[:cut], word[cut:]
        if known.get(piece) and (cut > 2 or piece in _SHORT_PIECES):
            others = _run_together(rest) if rest else ()
            if others or not rest:
                return (*known[piece], *others)
    return ()
