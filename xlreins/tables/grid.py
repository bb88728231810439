"""A range or a DataFrame as rows and columns of cells, with the positions that messages give."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from xlreins.errors import InputError
from xlreins.limits import MAX_TABLE_CELLS, MAX_TABLE_ROWS
from xlreins.tables.cells import Range, Rows, as_range, filled_length, is_blank, odd_places
from xlreins.tables.labels import is_figure

MOST_TITLE_ROWS = 30


class Grid:
    """A range without its empty end, perhaps turned so that its lines run downwards."""

    is_frame = False
    _line: list[Any] | None = None
    """The cells, if they are one column."""

    def __init__(self, cells: Any, turned: bool = False) -> None:
        rows = as_range(cells) or Range([[cells]])
        self._rows, self._line, self.turned = rows, rows.line, turned
        if rows.line is not None:
            height, width = filled_length(rows.line, is_blank), 1
        else:
            height, width = filled_length(rows, _is_empty), len(rows[0])
        if height > MAX_TABLE_ROWS or height * width > MAX_TABLE_CELLS:
            raise InputError(
                f"the range has {height:,} rows of {width:,} cells; the limits are "
                f"{MAX_TABLE_ROWS:,} rows and {MAX_TABLE_CELLS:,} cells"
            )
        self.height, self.width = height, width

    @cached_property
    def rows(self) -> Rows:
        """Every row's cells."""
        return list(map(self.row, range(self.height)))

    def row(self, index: int) -> list[Any]:
        """One row's cells."""
        if self._line is not None:
            return [self._line[index]]
        row = self._rows[index]
        return row if type(row) is list else list(row)

    def column(self, place: int, start: int) -> Any:
        """One column's cells from the row `start` on: a list, or an array of numbers or dates."""
        if self._line is not None:
            return self._line[start : self.height]
        return [row[place] for row in self._rows[start : self.height]]

    def sample(self, place: int, start: int, step: int) -> list[Any]:
        """A column's cells at every `step`, as `row` gives them."""
        if self._line is not None:
            return self._line[start : self.height : step]
        return [row[place] for row in self._rows[start : self.height : step]]

    def turn(self) -> Grid:
        """The same cells, with rows for columns."""
        if self.height > 1:
            return Grid(Range(zip(*self.rows, strict=True)), not self.turned)
        column = Range([()])  # a grid reads a column's line and none of its rows
        column.line = self.row(0)
        return Grid(column, not self.turned)

    def place(self, row: int, column: int) -> tuple[int, int]:
        """A cell's row and column in the range as it was given."""
        return (int(column), int(row)) if self.turned else (int(row), int(column))

    def line(self, row: int) -> str:
        """A row's position, for a message."""
        return f"{'column' if self.turned else 'row'} {row + 1}"

    def where(self, row: int, column: int) -> str:
        """A cell's position, for a message."""
        if self.width == 1:
            return self.line(row)
        row, column = self.place(row, column)
        return f"row {row + 1}, column {column + 1}"

    def top(self, count: int) -> Iterator[tuple[int, list[Any]]]:
        """The first rows that are not blank, with their numbers."""
        for index in range(self.height if count else 0):
            if type((row := self.row(index))[-1]) is float or not _is_empty(row):
                yield index, row
                if not (count := count - 1):
                    return

    def figures(self) -> tuple[list[int], list[int]]:
        """Which of the first rows hold numbers, and in which columns."""
        return self._figures

    @cached_property
    def _figures(self) -> tuple[list[int], list[int]]:
        lines: list[int] = []
        missing: set[int] = set()  # the gaps among the first `width` columns
        width = start = 0
        for index, row in self.top(3 * MOST_TITLE_ROWS):
            if width == self.width and type(row[-1]) in (float, int):
                lines.append(index)
                missing = missing and {j for j in missing if not _holds_figure(row[j])}
                continue
            end = filled_length(row, is_blank)
            others = {j for j in odd_places(row[:end]) if not _holds_figure(row[j])}
            if len(others) < end:
                lines.append(index)
                missing = {j for j in missing if j >= end or j in others}
                missing.update(j for j in others if j >= width)
                width = max(width, end)
        places: list[int] = []
        for end in (*sorted(missing), width):
            places += range(start, end)
            start = end + 1
        return lines, places


def _is_empty(row: Sequence[Any]) -> bool:
    return all(map(is_blank, row))


def _holds_figure(cell: object) -> bool:
    return not isinstance(cell, dt.date) and is_figure(cell)


class FrameGrid(Grid):
    """A DataFrame or a dict of columns: its names are row 1, and a missing value is a blank."""

    is_frame = True

    def __init__(self, frame: Any) -> None:
        named = [*_index_columns(frame), *frame.items()]
        self._names = [name if isinstance(name, str) else _joined(name) for name, _ in named]
        self._columns = [_cells(values) for _, values in named]
        heights = set(map(len, self._columns))
        if len(heights) != 1:
            raise InputError("the table needs columns of one length, with a value for each row")
        self.height, self.width, self.turned = heights.pop() + 1, len(named), False

    def row(self, index: int) -> list[Any]:
        if not index:
            return self._names
        cells = (column[index - 1] for column in self._columns)
        plain = (cell.item() if isinstance(cell, np.generic) else cell for cell in cells)
        return [cell if cell == cell else None for cell in plain]

    def column(self, place: int, start: int) -> Any:
        return self._columns[place][start - 1 :]

    def sample(self, place: int, start: int, step: int) -> list[Any]:
        return [self.row(index)[place] for index in range(start, self.height, step)]

    def line(self, row: int) -> str:
        return f"row {row}"

    def where(self, row: int, column: int) -> str:
        return f"row {row} of '{self._names[column]}'"


def grid_of(cells: Any) -> Grid:
    """The grid of a range, a DataFrame or a dict of columns."""
    if isinstance(cells, Grid):
        return cells
    is_table = hasattr(cells, "columns") or isinstance(cells, dict)
    return FrameGrid(cells) if is_table else Grid(cells)


def _index_columns(frame: Any) -> list[tuple[Any, Any]]:
    """The levels of an index that has names, or holds labels such as `Total`."""
    if not hasattr(frame, "index"):
        return []
    levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
    named = [one for one in levels if one.name is not None or one.dtype.kind == "O"]
    return [(one.name or "", one) for one in named if one.name not in frame.columns]


def _joined(name: Any) -> str:
    parts = map(str, name if isinstance(name, tuple) else [name])
    return " ".join(part for part in parts if not part.startswith("Unnamed: "))


def _cells(values: Any) -> Any:
    if getattr(getattr(values, "dtype", None), "tz", None):
        values = getattr(values, "dt", values).tz_localize(None)
    array = np.atleast_1d(np.asarray(values, dtype=None if hasattr(values, "dtype") else object))
    if array.ndim > 1:
        raise InputError("each of the table's columns must hold one value for a row")
    if array.dtype.kind == "M":
        return array.astype("datetime64[s]")
    if array.dtype.kind in "fiu":
        return array
    if hasattr(values, "isna"):
        array = array.astype(object)
        array[np.asarray(values.isna())] = None
    return [None if type(cell) is float and cell != cell else cell for cell in array.tolist()]
