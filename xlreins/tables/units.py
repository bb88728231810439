"""Checking the currency and the unit of a table's amounts against each other and the treaty."""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from xlreins.arrays import Floats
from xlreins.errors import InputError
from xlreins.tables.columns import Column
from xlreins.tables.headings import Heading, heading
from xlreins.tables.labels import is_words, row_label, says_nothing
from xlreins.tables.layout import Layout
from xlreins.tables.numerals import CURRENCIES, currencies_in, refuse_mixed_currencies, tidy
from xlreins.tables.reading import treaty_terms

_UNIT_WORDS = {1e3: "thousands", 1e6: "millions", 1e9: "billions"}
_BEYOND_ANY_LOSS = 1e15  # in any currency's single units
_LISTED_CURRENCIES = 5
_AMOUNT = Column("")


def row_currencies(layout: Layout) -> set[str]:
    """The currencies in a column that is headed as such, or that holds nothing else."""
    for place in layout.places("currency", "", "(a label)"):
        headed = layout.roles[place] == "currency"
        if layout.holds(place) != "text" and not (headed and layout.holds(place) == "figures"):
            continue
        if not headed and tidy(str(layout.cells(place)[0])[:20]) not in CURRENCIES:
            continue
        cells = {cell for cell in set(layout.cells(place)) if cell and not says_nothing(cell)}
        texts = {str(cell).strip() for cell in cells if not row_label(cell)}
        texts -= {"", layout.headings[place].text}
        if headed or all(tidy(text[:20]) in CURRENCIES for text in texts):
            layout.roles[place] = "currency"
            return {min(currencies_in(text.upper()), default=text.lower()) for text in texts}
    return set()


def are_mixed(currencies: set[str]) -> bool:
    """Whether these are several currencies; `$` beside `USD` is one."""
    try:
        refuse_mixed_currencies(currencies)
    except InputError:
        return True
    return False


def is_converted(layout: Layout, place: int) -> bool:
    """Whether a column's heading says that all its amounts are in one currency."""
    one = layout.headings[place]
    return (bool(one.currencies) or one.says("converted")) and not one.says("original")


def check_units(layout: Layout, places: Sequence[int], amounts: Floats) -> None:
    """Refuse amounts, read from these columns, in several currencies or not in the treaty's unit.

    Nothing is ever converted or rescaled.
    """
    headings, by_row = [layout.headings[place] for place in places], row_currencies(layout)
    named: set[str] = set()
    for place, one in zip(places, headings, strict=True):
        named |= one.currencies | layout.sorted_cells(place, _AMOUNT).currencies
    if by_row and not all(is_converted(layout, place) for place in places):
        if are_mixed(by_row):
            listed = " and ".join(sorted(map(str.upper, by_row))[:_LISTED_CURRENCIES])
            raise InputError(
                f"the amounts under {layout.names(places)} are in {listed}; give a column in one "
                "currency, and name that currency in its heading"
            )
        named |= by_row
    if named:
        refuse_mixed_currencies(named)
    elif named := {one for title in layout.titles for one in currencies_in(title[:200])}:
        refuse_mixed_currencies(named if _has_notes(layout) else set())
    terms = treaty_terms()
    if named and not are_mixed(named) and are_mixed(named | terms.currencies):
        raise InputError(
            f"the amounts are in {min(named).upper()} but the treaty is in "
            f"{min(terms.currencies - named).upper()}; convert one of them"
        )
    if len({one.scale for one in headings}) > 1:
        raise InputError(f"{layout.names(places)} are in different units; give them in one")
    if (stated := _scaled(layout, places)).scale != 1:
        _check_scale(layout, stated, float(np.max(amounts, initial=0.0)))


def stated_unit(layout: Layout, places: Sequence[int]) -> str:
    """The currency and unit of columns that `check_units` has passed, as in `EUR thousands`."""
    named = set().union(*(layout.headings[place].currencies for place in places))
    if not all(is_converted(layout, place) for place in places):
        named |= row_currencies(layout)
    named = named.union(*(layout.sorted_cells(j, _AMOUNT).currencies for j in places))
    named = named or set().union(*(currencies_in(title[:200]) for title in layout.titles))
    known = [one.upper() for one in named if currencies_in(one.upper()) and not are_mixed(named)]
    words = max(known, key=len, default=""), _UNIT_WORDS.get(_scaled(layout, places).scale, "")
    return " ".join(filter(None, words))


def _scaled(layout: Layout, places: Sequence[int]) -> Heading:
    """The heading or title that states the largest unit."""
    stated = [layout.headings[place] for place in places]
    for title in filter(is_words, layout.titles):
        if not (one := heading(title)).says("figure"):  # "Losses above 1m" gives no unit
            stated.append(one)
    return max(stated, key=attrgetter("scale"))


def _has_notes(layout: Layout) -> bool:
    """Whether notes between the rows name a currency, as the headings of sections do."""
    grid = layout.grid
    above = {cell for i, row in grid.top(layout.start) if i < layout.start for cell in row}
    return any(title not in above and currencies_in(title[:200]) for title in layout.titles)


def _check_scale(layout: Layout, stated: Heading, largest: float) -> None:
    if not largest:
        return
    unit, attachment = _UNIT_WORDS[stated.scale], treaty_terms().attachment
    if attachment > largest * math.sqrt(stated.scale):
        raise InputError(
            f"'{stated.text}' says that the amounts are in {unit}, and the largest is "
            f"{largest:,.10g}, but the treaty attaches at {attachment:,.10g}; write the treaty in "
            f"{unit} too, since nothing is rescaled"
        )
    if largest * stated.scale > _BEYOND_ANY_LOSS or attachment >= 100 * stated.scale:
        layout.warnings.append(
            f"'{stated.text}' says {unit}, but the amounts are taken as they stand, in the "
            f"treaty's unit: the largest is {largest:,.10g}."
        )
