"""What a cell can hold, on the way in and on the way out."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from xlreins.errors import InputError, NoAnswerError, XlreinsError
from xlreins.limits import MAX_TEXT_LENGTH

Cell: TypeAlias = float | int | str
"""What a function puts into a cell."""

Rows: TypeAlias = list[list[Any]]

WHOLE_LINE = 16_384
"""A range this long is a whole row or column."""

_NUMBERS = frozenset({float, int, bool, np.float64})
_RUN = 128

# An Excel error reaches Python as its text or as a COM code, which is this plus its number.
_COM_BASE = -2146828288
_ERRORS = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2043: "#GETTING_DATA",
    2045: "#SPILL!",
    2046: "#CONNECT!",
    2047: "#BLOCKED!",
    2048: "#UNKNOWN!",
    2049: "#FIELD!",
    2050: "#CALC!",
    2051: "#BUSY!",
}
_ERROR_TEXT = re.compile("|".join(map(re.escape, _ERRORS.values())))


def error_in(cell: object) -> str | None:
    """The Excel error, such as `#N/A`, that a cell holds, if it holds one."""
    if isinstance(cell, str):
        found = _ERROR_TEXT.match(cell)
        return found[0] if found else None
    if isinstance(cell, int | float) and _COM_BASE + 2000 <= cell < _COM_BASE + 2100:
        return _ERRORS.get(int(cell) - _COM_BASE, "#UNKNOWN!")
    return None


def is_blank(cell: object) -> bool:
    """Whether a cell is empty, or looks so."""
    return cell is None or (isinstance(cell, str) and not cell.strip())


def are_numbers(cells: Sequence[Any]) -> bool:
    """Whether all are Python's own numbers, TRUE and FALSE among them. A sum tells quickest."""
    try:
        return type(sum(cells, 0.0)) is float
    except (TypeError, ValueError, OverflowError):
        return False


def odd_places(cells: Sequence[Any]) -> list[int]:
    """Where the cells are that hold no float, int or bool. Runs of those are passed over whole."""
    places: list[int] = []
    for start in () if are_numbers(cells) else range(0, len(cells), _RUN):
        if not are_numbers(run := cells[start : start + _RUN]):
            places += [j for j, cell in enumerate(run, start) if type(cell) not in _NUMBERS]
    return places


def filled_length(items: list[Any], is_empty: Callable[[Any], bool]) -> int:
    """How many cells or rows there are before the empty ones at the end; at least 1."""
    length = len(items)
    while length > 1 and is_empty(last := items[length - 1]):
        length -= 1
        for run in (16 * _RUN, _RUN, 16):
            while length > run and items[length - run] == last:
                if items[length - run : length].count(last) < run:
                    break
                length -= run
    return length


class Range(list[Any]):
    """Rows that are known to be lists, or else tuples, of one length."""

    line: list[Any] | None = None
    """The cells of a range that is one column."""


def as_range(value: object) -> Range | None:
    """A range, with no row copied that need not be; None for one cell. A flat list is a column."""
    if value is None or isinstance(value, (str, float, int)):
        return None
    if type(value) is Range:
        return value
    if hasattr(value, "columns") and hasattr(value, "to_numpy"):
        value = [list(value.columns), *value.to_numpy().tolist()]
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return None
    if value and isinstance(value[0], list | tuple):
        if len(value[0]) == 1:
            with suppress(TypeError, ValueError):  # some row is not of one cell
                return _column(value, [cell for (cell,) in value])
    elif not any(isinstance(value[place], list | tuple) for place in odd_places(value)):
        return _column(zip(value or [None]), list(value or [None]))
    if set(map(type, value)) not in ({list}, {tuple}):
        value = [list(row) if isinstance(row, list | tuple) else [row] for row in value]
    widths = set(map(len, value))
    if (width := max(widths)) and len(widths) == 1:
        return Range(value)
    return Range([[*row, *[None] * (width - len(row))] for row in value] if width else [[None]])


def _column(rows: Iterable[Any], line: list[Any]) -> Range:
    found = Range(rows)
    found.line = line
    return found


def as_rows(value: object) -> Rows | None:
    """A range as a list of lists, or None for a single cell."""
    rows = as_range(value)
    if rows and rows.line is not None:
        return [[cell] for cell in rows.line]
    return list(map(list, rows)) if rows and type(rows[0]) is tuple else rows


def without_empty_end(rows: Rows) -> Rows:
    """A whole column as far as it is filled; a shorter range as it is."""
    if len(rows) < WHOLE_LINE:
        return rows
    return rows[: filled_length(rows, lambda row: all(cell is None for cell in row))]


def to_cell(value: object) -> Cell:
    """A result as a plain number or text: never NaN, infinity or a numpy type."""
    if type(value) is float and math.isfinite(value):
        return value + 0.0
    if value is None:
        return ""
    if isinstance(value, XlreinsError):
        return failure_text(value)
    if isinstance(value, Integral):
        return int(value)
    if not isinstance(value, Real):
        return str(value)
    number = float(value)
    if number == math.inf:
        return "unlimited"
    if not math.isfinite(number):
        return failure_text(NoAnswerError("the result is not a number; check the inputs' sizes"))
    return number + 0.0


def failure_text(error: XlreinsError) -> str:
    """A failure as it travels to the host: the Excel error, a space and one sentence."""
    return f"{error.code} {' '.join(str(error).split()).rstrip('.')}."


def refuse_error(cell: object) -> None:
    """Refuse a cell that holds an error, passing on its sentence if it has one."""
    code = error_in(cell)
    if code:
        cause = cell[len(code) :].strip().rstrip(".") if isinstance(cell, str) else ""
        cause = cause if cause.count(" ") > 1 else ""  # as in "#N/A N/A", which is no sentence
        kind = NoAnswerError if code == "#NUM!" and cause else InputError
        raise kind(cause or f"the cell holds the error {code}; correct that cell first")


def refuse_long_text(cell: object) -> None:
    """Refuse text past the limit, before anything tries to read it."""
    if isinstance(cell, str) and len(cell) > MAX_TEXT_LENGTH:
        raise InputError(f"the text has {len(cell):,} characters; the limit is {MAX_TEXT_LENGTH:,}")
