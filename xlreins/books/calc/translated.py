"""What translating a formula gives: its text for the engine, what it reads, and its RE_ calls."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from xlreins.books.calc import rewriting
from xlreins.books.xlsx.places import Area, Place

BEGIN, CALL = "XLREINS.BEGIN", "XLREINS.CALL"
EACH, FIT, ROUNDED = rewriting.EACH, "XLREINS.FIT", rewriting.ROUNDED
"""The Python functions that translated formulas use."""
ARITHMETIC = "+"


class Site(NamedTuple):
    """An RE_ call in a cell, with the range behind each argument that is only a reference."""

    place: Place
    name: str
    sources: tuple[Area | None, ...]


class Use(NamedTuple):
    """A range that a formula reads, and what is given it: a function, `ARITHMETIC` or else ''."""

    area: Area
    function: str


@dataclass(slots=True)
class Translation:
    """A formula for the engine, and what it reads."""

    text: str
    uses: list[Use]
    obstacle: str | None = None
    """Why it cannot be evaluated, in words that follow 'the cell'."""
    fault: tuple[str, str] | None = None
    """The error that a part of it gives whatever the cells hold, and why."""
    volatile: bool = False
    indirect: bool = False
    is_one_call: bool = False
    """Whether the formula is an RE_ call with nothing round it."""
