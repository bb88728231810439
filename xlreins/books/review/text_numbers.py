"""Numbers stored as text, where a formula reads them."""

from __future__ import annotations

import contextlib
import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

from xlreins.books.calc.engine import Call
from xlreins.books.calc.translated import ARITHMETIC
from xlreins.books.review.causes import by_likeness
from xlreins.books.review.findings import Finding
from xlreins.books.review.layout import Layout
from xlreins.books.review.wording import quoted
from xlreins.books.xlsx.places import Area, Place
from xlreins.errors import XlreinsError
from xlreins.formulas.registry import FUNCTIONS
from xlreins.tables.numerals import numeral, tidy
from xlreins.tables.reading import recording

_SKIP_TEXT = re.compile(
    r"SUM|SUMSQ|SUMPRODUCT|PRODUCT|AVERAGE|COUNT|MAX|MIN|MEDIAN|LARGE|SMALL|NPV|SUBTOTAL"
    r"|(?:STDEV|VAR|PERCENTILE|QUARTILE)[.A-Z]*"
)
_COMPUTE = {ARITHMETIC, "ABS", "EXP", "ISNUMBER", "LN", "POWER", "ROUND", "SQRT"}
_CONVERSION = re.compile(r"--[\w$!']+|[\w$!']+(?:\*1|\+0)|(?:NUMBER)?VALUE\(.*\)")
_SHORTHAND = re.compile(r"\D*[\d.,]+ ?(?:k|m|mn|bn)\s*", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_eE]")


@lru_cache(4096, typed=True)
def is_text_number(value: object) -> bool:
    """Whether a value is text that reads as a number."""
    if not isinstance(value, str) or len(value) > 40 or not any(map(str.isdigit, value)):
        return False
    try:
        return numeral(tidy(value)) is not None
    except XlreinsError:
        return False


def text_numbers(layout: Layout) -> Iterator[Finding]:
    """Each such cell, or column of them. Codes that no formula takes for numbers are left alone."""
    found = sorted(_text_numbers(layout), key=lambda one: one.place or ())
    columns = by_likeness(found, lambda one: one.place and one.place._replace(row=0))
    return by_likeness(columns, lambda one: one.place and one.place._replace(column=0))


def _text_numbers(layout: Layout) -> Iterator[Finding]:
    rows: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for cell in sorted(_candidates(layout)):
        rows[cell.sheet][cell.column].append(cell.row)
    if not rows:
        return
    found: dict[Place, Place] = {}
    seen = set()
    for place, translation in layout.calculation.translations.items():
        converts = _CONVERSION.fullmatch(layout.book.formulas[place].text)
        for use in translation.uses:
            if use.area.sheet in rows and use not in seen and not converts:
                seen.add(use)
                for cell in _read_as_numbers(layout, *use, rows[use.area.sheet]):
                    found.setdefault(cell, place)
    read: set[Area] = set()
    for call in layout.calculation.calls:
        for cell in _converted(call, read):
            found.setdefault(cell, call.site.place)
    for cell, reader in found.items():
        if cell in layout.book.formulas and any(x.corner in found for x in layout.reads(cell)):
            continue  # it only passes the text on
        message = (
            f"{quoted(layout.value(cell))} is text, and {reader} uses it. RE_ functions read it as "
            "a number, but SUM, COUNT and charts pass over it; convert it to a number."
        )
        yield Finding("text_number", "warning", cell, message)


def _candidates(layout: Layout) -> Iterator[Place]:
    for sheet in layout.book.sheets.values():
        for column, cells in sheet.columns.items():
            for row, value in cells.items():
                if type(value) is str and is_text_number(value):
                    place = Place(sheet.name, row, column)
                    if layout.is_typed(place):
                        yield place
    for place in layout.book.formulas:
        if place not in layout.anchors and is_text_number(layout.value(place)):
            yield place


def _read_as_numbers(
    layout: Layout, area: Area, function: str, texts: dict[int, list[int]]
) -> Iterator[Place]:
    adds = bool(_SKIP_TEXT.fullmatch(function))
    for column, rows in texts.items():
        if not area.left <= column <= area.right:
            continue
        inside = rows[bisect_left(rows, area.top) : bisect_right(rows, area.bottom)]
        cells = [Place(area.sheet, row, column) for row in inside]
        if adds:
            yield from cells
        elif (function in FUNCTIONS and min(area.height, area.width) == 1) or function in _COMPUTE:
            # An input written as 5m is text on purpose.
            yield from (cell for cell in cells if not _WORD.search(str(layout.value(cell))))
        else:
            yield from (cell for cell in cells if _is_among_numbers(layout, cell, area))


def _is_among_numbers(layout: Layout, cell: Place, area: Area) -> bool:
    """Whether real numbers are next to it in its column; a heading has them only below."""
    above, below = (layout.value(cell._replace(row=cell.row + side)) for side in (-1, 1))
    if area.size == 1 and _WORD.search(str(layout.value(cell))):
        return False
    return type(above) is float or (type(below) is float and isinstance(above, str) and bool(above))


def _converted(call: Call, read: set[Area]) -> Iterator[Place]:
    """The cells of a call's data that the function's own reader had to convert."""
    arguments = FUNCTIONS[call.site.name].arguments
    given = {one.name: (one, value) for one, value in zip(arguments, call.values, strict=False)}
    for (argument, rows), area in zip(given.values(), call.site.sources, strict=False):
        if area and argument.is_data and isinstance(rows, list) and area not in read:
            read.add(area)
            # A failure here is the call's own, and is reported as an error.
            with recording() as readings, contextlib.suppress(Exception):
                needed, cell = given.get(argument.needs or "", (None, None))
                argument.read(rows, needed.read(cell)) if needed else argument.read(rows)
            converted = [cell for reading in readings for cell in reading.text_numbers]
            if not converted:
                continue
            typed = {at for row in rows for at, cell in enumerate(row) if type(cell) is float}
            for row, column in converted:
                # A whole column of amounts such as 5m, as in a schedule, is text on purpose.
                if column in typed or not _SHORTHAND.fullmatch(str(rows[row][column])):
                    yield Place(area.sheet, area.top + row, area.left + column)
