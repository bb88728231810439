"""Cells and ranges by their position. Rows and columns count from 1."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

LAST_ROW = 1_048_576
LAST_COLUMN = 16_384

_CORNER = re.compile(r"\$?([A-Za-z]{0,3})\$?(\d*)")
_PLAIN_SHEET = re.compile(r"(?![A-Za-z]{1,3}\d+$)[^\W\d][\w.]*")


@lru_cache(LAST_COLUMN)
def column_number(letters: str) -> int:
    """1 for A, 27 for AA."""
    return column_number(letters[:-1]) * 26 + ord(letters[-1].upper()) - 64 if letters else 0


@lru_cache(LAST_COLUMN)
def column_letters(number: int) -> str:
    """A for 1, AA for 27."""
    return column_letters((number - 1) // 26) + chr(65 + (number - 1) % 26) if number else ""


@lru_cache(256)
def sheet_prefix(sheet: str) -> str:
    """A sheet's name as it stands before a cell in a formula."""
    return f"{sheet}!" if _PLAIN_SHEET.fullmatch(sheet) else "'" + sheet.replace("'", "''") + "'!"


class Place(NamedTuple):
    """One cell."""

    sheet: str
    row: int
    column: int

    @property
    def address(self) -> str:
        return f"{column_letters(self.column)}{self.row}"

    def __str__(self) -> str:
        return sheet_prefix(self.sheet) + self.address

    def sized(self, height: int = 1, width: int = 1) -> Area:
        """The range that starts here."""
        return Area(*self, self.row + height - 1, self.column + width - 1)


class Area(NamedTuple):
    """A rectangle of cells."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def parse(cls, sheet: str, address: str) -> Area:
        """From `B2`, `$B$2:C9`, `B:C` or `2:9`.

        >>> print(Area.parse("My data", "$C$9:b2"))
        'My data'!B2:C9
        """
        return cls(sheet, *_edges(address))

    @property
    def corner(self) -> Place:
        return Place(self.sheet, self.top, self.left)

    @property
    def height(self) -> int:
        return self.bottom - self.top + 1

    @property
    def width(self) -> int:
        return self.right - self.left + 1

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    @property
    def address(self) -> str:
        return _address(*self[1:])

    def __str__(self) -> str:
        return sheet_prefix(self.sheet) + self.address

    def places(self) -> Iterator[Place]:
        """Its cells, row by row."""
        for row in range(self.top, self.bottom + 1):
            for column in range(self.left, self.right + 1):
                yield Place(self.sheet, row, column)

    def overlaps(self, other: Area) -> bool:
        return (
            self.sheet == other.sheet
            and self.top <= other.bottom
            and other.top <= self.bottom
            and self.left <= other.right
            and other.left <= self.right
        )


@lru_cache(1024)
def _edges(address: str) -> tuple[int, int, int, int]:
    first, _, last = address.partition(":")
    start, end = _CORNER.fullmatch(first), _CORNER.fullmatch(last or first)
    if start and end and first:
        top, bottom = sorted((int(start[2] or 1), int(end[2] or LAST_ROW)))
        left, right = sorted((column_number(start[1] or "A"), column_number(end[1] or "XFD")))
        if top > 0 and bottom <= LAST_ROW and right <= LAST_COLUMN:
            return top, left, bottom, right
    raise ValueError(f"'{address[:40]}' is not a range of cells")


@lru_cache(1024)
def _address(top: int, left: int, bottom: int, right: int) -> str:
    first, last = column_letters(left), column_letters(right)
    if bottom - top + 1 == LAST_ROW:
        return f"{first}:{last}"
    if right - left + 1 == LAST_COLUMN:
        return f"{top}:{bottom}"
    return f"{first}{top}" if (top, left) == (bottom, right) else f"{first}{top}:{last}{bottom}"


def rectangles(places: Iterable[Place]) -> list[Area]:
    """Ranges that hold each of these cells once, and no other; few, if they come row by row.

    >>> cells = [*Area.parse("S", "A1:B3").places(), Place("S", 3, 4), Place("S", 5, 4)]
    >>> [area.address for area in rectangles(cells)]
    ['A1:B3', 'D3', 'D5']
    """
    runs: list[Area] = []
    for sheet, row, column in places:
        joins = runs and runs[-1][:2] == (sheet, row) and runs[-1].right == column - 1
        runs.append(Area(sheet, row, runs.pop().left if joins else column, row, column))
    tops: dict[Area, int] = {}  # by each range's last row
    for run in runs:
        tops[run] = tops.pop(run._replace(top=run.top - 1, bottom=run.top - 1), run.top)
    return [run._replace(top=top) for run, top in tops.items()]
