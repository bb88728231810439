"""Where a table's headings are, and the role that each gives its column."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from xlreins.arrays import Floats
from xlreins.errors import InputError
from xlreins.tables import dates
from xlreins.tables.cells import error_in, is_blank, odd_places
from xlreins.tables.columns import Cells, Column
from xlreins.tables.grid import MOST_TITLE_ROWS, Grid, grid_of
from xlreins.tables.headings import Heading, heading
from xlreins.tables.labels import (
    count_words,
    is_figure,
    is_unit,
    is_whole_between,
    is_words,
    says_nothing,
)
from xlreins.tables.numerals import shown

Needs = Sequence[Collection[str]]
"""The roles that make a row the headings: one from each collection."""

_MOST_HEADING_ROWS = 3
_MOST_COLUMNS = 500
_SAMPLED_ROWS = 40
# Alone over the first column, one of these is the top half of a heading rather than a title.
_QUALIFIERS = (
    *("accident", "underwriting", "policy", "reported", "valuation", "other_time", "paid"),
    *("reserve", "case", "ceded", "net", "gross", "total", "id", "file", "count"),
)


class Layout:
    """A table of some `kind` in roles.toml: each column's heading and role, and the rows below.

    `roles` starts as the headings give them, and readers correct it as the cells speak; it is
    what the reading shows. Rows of the body count from 0 at the grid's row `start`.
    """

    def __init__(self, grid: Grid, kind: str, start: int, headings: dict[int, Heading]) -> None:
        self.grid, self.kind, self.start, self.headings = grid, kind, start, headings
        self.roles = {place: one.role(kind) if one.text else "" for place, one in headings.items()}
        self.titles: list[str] = []
        """The text above the headings, and in notes once the rows have been read."""
        self.warnings: list[str] = []
        self._cells: dict[int, Any] = {}
        self._sorted: dict[tuple[int, str], Cells] = {}
        self._numbers: dict[int, Floats] = {}
        self._holds: dict[int, str] = {}

    def places(self, *roles: str) -> list[int]:
        """The columns that have any of these roles; "" asks for the unknown ones."""
        return [place for place, role in self.roles.items() if role in roles]

    def filled(self, *roles: str) -> list[int]:
        """Those of `places` that are not empty."""
        return [j for j, role in self.roles.items() if role in roles and self.holds(j) != "nothing"]

    def figures(self, *roles: str) -> list[int]:
        """Those of `places` that hold numbers."""
        return [j for j, role in self.roles.items() if role in roles and self.holds(j) == "figures"]

    def one(self, *roles: str) -> int | None:
        """The column with one of these roles, if any. Rivals with other cells are refused."""
        first, *others = self.filled(*roles) or self.places(*roles)[:1] or [-1]
        for other in others:
            if list(self.cells(first)) != list(self.cells(other)):
                raise InputError(
                    f"both {self.names([first, other])} could be the {roles[0]} column; "
                    "leave one of them out"
                )
        return None if first < 0 else first

    def name(self, place: int) -> str:
        """A column's heading in quotes, or else its position."""
        text = self.headings[place].text if place in self.headings else ""
        return shown(text) if text else f"{'row' if self.grid.turned else 'column'} {place + 1}"

    def names(self, places: Sequence[int], last: str = "and") -> str:
        """Several columns' names, as a list in a sentence."""
        *first, final = [self.name(place) for place in list(places or self.headings)[:12]]
        return f"{', '.join(first)} {last} {final}" if first else final

    def where(self, row: int, place: int) -> str:
        """The position of a cell of the body, for a message."""
        return self.grid.where(self.start + row, place)

    def cells(self, place: int) -> Any:
        """A column's cells as they were given."""
        if place not in self._cells:
            self._cells[place] = self.grid.column(place, self.start)
        return self._cells[place]

    def sorted_cells(self, place: int, column: Column) -> Cells:
        """A column's cells, ready to be read as this kind of column."""
        key = place, "amount" if column.kind == "number" else column.kind
        if key not in self._sorted:
            self._sorted[key] = Cells(column, self.cells(place), lambda row: self.where(row, place))
        self._sorted[key].column = column
        return self._sorted[key]

    def numbers(self, place: int) -> Floats:
        """A column's numbers, to test a heading by; NaN stands for any other cell."""
        if place not in self._numbers:
            cells = Cells(Column("", nil=True), self.cells(place), str)
            try:
                cells.read_texts(~cells.blank)
            except InputError:
                cells.read_texts(~cells.blank, mark=".")
            self._numbers[place] = cells.values
        return self._numbers[place]

    def holds(self, place: int) -> str:
        """What most of a column's cells are: `figures`, `dates`, `text` or `nothing`."""
        if place not in self._holds:
            self._holds[place] = _commonest_kind(self._sample(place))
        return self._holds[place]

    def _sample(self, place: int) -> list[Any]:
        height = self.grid.height
        step = max((height - self.start) // _SAMPLED_ROWS, 1)
        sample = self.grid.sample(place, self.start, step)
        if step == 1 or any(_kind_of(cell) != "nothing" for cell in sample):
            return sample
        cells = self.cells(place)
        if isinstance(cells, np.ndarray):
            return cells[cells == cells][:_SAMPLED_ROWS].tolist()
        return [cell for cell in dict.fromkeys(cells) if cell is not None][:_SAMPLED_ROWS]


def _commonest_kind(cells: list[Any]) -> str:
    if cells and set(map(type, cells)) <= {float, int}:
        return "figures"
    kinds = Counter(map(_kind_of, cells))
    del kinds["nothing"]
    kinds["figures"] *= 2  # a few totals' labels do not make it text
    return kinds.most_common(1)[0][0] if kinds.total() else "nothing"


def _kind_of(cell: object) -> str:
    if type(cell) in (float, int):
        return "figures"
    if type(cell) is dt.datetime:
        return "dates"
    if is_blank(cell) or says_nothing(cell):
        return "nothing"
    if isinstance(cell, dt.date) or (type(cell) is str and any(dates.readings(cell))):
        return "dates"
    return "figures" if error_in(cell) or (is_figure(cell) and type(cell) is not bool) else "text"


def find_layout(cells: Any, kind: str, needs: Needs, across: bool = True) -> Layout | None:
    """The table whose headings give the roles needed, running down or, failing that, `across`."""
    grid = grid_of(cells)
    if grid.is_frame:
        layout = Layout(grid, kind, 1, dict(enumerate(map(heading, grid.row(0)))))
        return layout if _score(layout.headings, kind, needs) else None
    found = _best_headings(grid, kind, needs)
    if not found and across and grid.height <= MOST_TITLE_ROWS:
        found = _best_headings(grid.turn(), kind, needs)
    return found


def layout_under(grid: Grid, kind: str, last: int) -> Layout:
    """The table whose headings end in this row, whatever they say."""
    first, headings = _joined(grid, last)
    layout = Layout(grid, kind, last + 1, headings)
    layout.titles = [cell for i in range(first) for cell in grid.row(i) if is_words(cell)]
    return layout


def no_layout(cells: Any, wanted: str) -> InputError:
    """The refusal of a range in which the headings that are `wanted` were not found."""
    widest = max((row for _, row in grid_of(cells).top(5)), key=count_words, default=[])
    words = [shown(cell) for cell in widest if is_words(cell)][:12]
    seen = f"the headings found are {', '.join(words)}" if words else "the range has no headings"
    return InputError(f"{seen}; give a table with columns headed {wanted}")


def _best_headings(grid: Grid, kind: str, needs: Needs) -> Layout | None:
    """Of the rows above the figures, the last that names the most columns."""
    best: tuple[int, int, int, dict[int, Heading]] = (0, 0, 0, {})
    for index, row in grid.top(MOST_TITLE_ROWS):
        named = [j for j, one in best[3].items() if one.role(kind)[:1] not in ("", "(")]
        if any(is_figure(row[place]) for place in named):
            break
        if not may_head(grid, index):
            continue
        first, headings = _joined(grid, index)
        score = _score(headings, kind, needs)
        if score and score >= best[0] and not _is_title(grid, headings):
            best = score, first, index, headings
    score, first, last, headings = best
    if not score:
        return None
    layout = Layout(grid, kind, last + 1, headings)
    layout.titles = [cell for i in range(first) for cell in grid.row(i) if is_words(cell)]
    return layout


def may_head(grid: Grid, index: int) -> bool:
    """Whether a row could be headings: it has words, and its only numbers are valuation dates."""
    cells = grid.row(index)[:_MOST_COLUMNS]
    words = sum(is_words(cells[j]) or is_unit(cells[j]) for j in odd_places(cells))
    figures = (j for j, cell in enumerate(cells) if is_figure(cell) and cell != "UNL")
    if words < 2 or grid.turned or index + 1 == grid.height:
        return bool(words) and next(figures, None) is None
    below = grid.row(index + 1)
    return all(_is_when(cells[j]) and not _is_when(below[j]) for j in figures)


def _is_when(cell: object) -> bool:
    spans = (1950, 2100), (36_526, 54_999)
    return isinstance(cell, dt.date) or any(is_whole_between(cell, *span) for span in spans)


def _score(headings: dict[int, Heading], kind: str, needs: Needs) -> int:
    roles = [one.role(kind) for one in headings.values() if one.text]
    if not all(any(role in either for role in roles) for either in needs):
        return 0
    return 1 + sum(map(bool, roles))


def _is_title(grid: Grid, headings: dict[int, Heading]) -> bool:
    """Whether it is one cell that starts over the first of several columns of figures."""
    filled = [place for place, one in headings.items() if one.text]
    if len(filled) > 1 or grid.width == 1:
        return False
    places = grid.figures()[1]
    return len(places) > 1 and filled[0] <= places[0]


def _joined(grid: Grid, last: int) -> tuple[int, dict[int, Heading]]:
    """The headings that end in this row, and the row in which they start."""
    texts = heading_texts(grid.row(last))
    first = last
    while first and last - first < _MOST_HEADING_ROWS - 1:
        above = grid.row(first - 1)
        if not may_head(grid, first - 1) or not _continues(upper := heading_texts(above), texts):
            break
        repeated = {text for text, count in Counter(texts).items() if text and count > 1}
        for place in range(1, len(upper)):  # a merged cell holds its text at the left
            if not upper[place] and texts[place - 1] and texts[place] in repeated:
                upper[place] = upper[place - 1]
        texts = [f"{top} {bottom}".strip() for top, bottom in zip(upper, texts, strict=True)]
        first -= 1
    return first, dict(enumerate(map(heading, texts)))


def heading_texts(row: list[Any]) -> list[str]:
    """A row's cells as headings; a rule or the format of a date says nothing."""
    texts = ["" if is_blank(cell) else str(cell).removesuffix(".0") for cell in row[:_MOST_COLUMNS]]
    return ["" if _is_format(text) else " ".join(text.split()) for text in texts]


def _is_format(text: str) -> bool:
    plain = text.lower()
    return not plain.strip("-=_ ") or ("yy" in plain and not plain.strip("dmy/.-() "))


def _continues(upper: list[str], lower: list[str]) -> bool:
    """Whether a row is the top of the headings below it, and not a title or a name and value."""
    filled = [text for text in upper if text]
    if len(lower) == 1 or not filled or filled[0].endswith(":"):
        return False
    if all(is_unit(text) for text in lower if text):
        return True
    halves = any(map(_is_top_half, filled))
    if len(filled) == 1 and not any(lower[: upper.index(filled[0])]):
        return halves
    if len(filled) == 2 < sum(map(bool, lower)) and heading(filled[0]).says("segment", "our"):
        return halves
    return halves or 2 * sum(not heading(text).says("unknown") for text in filled) >= len(filled)


def _is_top_half(text: str) -> bool:
    """Whether words cannot stand alone, as `Date of` and `Accident` cannot."""
    one = heading(text)
    lone = len(text.split()) == len(one.meanings) == 1 and one.says(*_QUALIFIERS)
    return lone or text.lower().endswith((" of", " de", " du")) or text.lower() in ("as", "year")
