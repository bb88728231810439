"""The rows of a table or a column, each read or left out for a reason. All reading ends here."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from operator import and_
from typing import Any, Literal

import numpy as np

from xlreins.arrays import Floats
from xlreins.errors import InputError
from xlreins.parameters import NON_NEGATIVE, Domain
from xlreins.tables.cells import Rows, is_blank
from xlreins.tables.chance import adds_up
from xlreins.tables.columns import Cells, Column
from xlreins.tables.grid import MOST_TITLE_ROWS, Grid, grid_of
from xlreins.tables.headings import heading
from xlreins.tables.labels import is_figure, is_nil, is_unit, is_whole_between, is_words, row_label
from xlreins.tables.layout import Layout
from xlreins.tables.marks import Marks
from xlreins.tables.reading import Reading, record, treaty_terms
from xlreins.tables.totals import TOTAL, Totals

TotalRule = Literal["any", "in order", "labelled"]
"""Which totals there may be; see `Totals.find`."""

LOSS_FREE = "a year without losses"

_ROLE_WORDS = {"": "unknown", "plain year": "year", "plain date": "date", "vague": "an amount"}
_ROLE_WORDS |= dict.fromkeys(("doubtful", "doubtful part", "loss", "amount"), "another amount")


@dataclass(frozen=True)
class Table(Mapping[str, np.ndarray]):
    """The columns that were read, by name, each with one value for each row of data."""

    columns: dict[str, np.ndarray]
    rows: np.ndarray
    """Where each row of data is in the layout's body, counting from 0."""
    layout: Layout
    places: dict[str, int]
    """Each column's place in the layout."""
    reading: Reading

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)

    def heading(self, name: str) -> str:
        """A column's heading in quotes, for a message."""
        return self.layout.name(self.places[name])

    def line(self, index: int) -> str:
        """Where a row of data is, for a message."""
        return self.layout.grid.line(self.layout.start + int(self.rows[index]))

    def with_columns(self, **columns: np.ndarray) -> Table:
        """The table with these columns added or replaced."""
        return replace(self, columns=self.columns | columns)

    def keeping(self, kept: np.ndarray, why: str) -> Table:
        """The rows where `kept` is true; the reading gives the reason for the others."""
        self.reading.leave_out(self.layout.start + self.rows[~kept], why)
        columns = {name: values[kept] for name, values in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[kept])

    def finish(self, values: np.ndarray, figure: str) -> Table:
        """Complete the reading with the figures that it sums up, and record it."""
        layout, reading = self.layout, self.reading
        if "loss" in self.places and layout.headings[self.places["loss"]].says("with_expense"):
            treaty_terms().refuse_expenses_twice(self.heading("loss"))
        used = {place: name for name, place in self.places.items()}
        reading.columns = [
            (one.text or layout.name(place), used.get(place) or _unused(layout.roles[place]))
            for place, one in layout.headings.items()
            if one.text or layout.holds(place) != "nothing"
        ]
        reading.warnings = list(dict.fromkeys(layout.warnings))
        reading.sum_up(values, figure)
        record(reading)
        return self


def _unused(role: str) -> str:
    return f"not used ({_ROLE_WORDS.get(role, role.strip('()'))})"


def read_column(
    cells: Any, domain: Domain = NON_NEGATIVE, name: str = "value", totals: bool = True
) -> Floats:
    """The numbers of one column or row, in order. Labels may stand beside them.

    With `totals` false, a last number that is the sum of the others is always data.

    >>> read_column([["Large losses"], ["Loss"], [120], [None], ["1.5k"], ["Total"], [1620]])
    array([ 120., 1500.])
    """
    table = read_line(cells, Column(name, domain=domain), "any" if totals else "labelled")
    return table.finish(table[name], name)[name]


def read_line(cells: Any, column: Column, totals: TotalRule = "any") -> Table:
    """One column or row as a table, which also says where each value lies along it."""
    grid, places = grid_of(cells), [0]
    if grid.width > 1:
        lines, places = grid.figures()
        if len(lines) == 1 and (len(places) > 1 or grid.height == 1) and not grid.is_frame:
            grid, places = grid.turn(), lines
    if len(places) > 1:
        raise InputError(
            f"the range has numbers in {len(places)} columns; select one column or one row"
        )
    return read_unheaded(grid, {places[0] if places else 0: column}, totals)


def read_unheaded(grid: Grid, wanted: Mapping[int, Column], totals: TotalRule = "any") -> Table:
    """The columns at these places, whatever words stand above them."""
    start = 1 if grid.is_frame else _first_figures(grid, list(wanted))
    rows = [row for i, row in grid.top(start) if i < start]
    above = [[row[j] for row in rows if is_words(row[j])] for j in range(grid.width)]
    named = ([text for text in texts if not is_unit(text)] for texts in above)
    headings = {place: heading("".join(texts[-1:])) for place, texts in enumerate(named)}
    layout = Layout(grid, "listing", start, headings)
    layout.titles = [text for texts in above for text in texts]
    return read_rows(layout, wanted, totals)


def read_rows(layout: Layout, wanted: Mapping[int, Column], totals: TotalRule = "any") -> Table:
    """The columns at these places, without the rows that are no data. `finish` the result."""
    grid, start = layout.grid, layout.start
    reading = Reading(layout.kind, turned=grid.turned)
    above = [(i, row) for i, row in grid.top(start) if i < start]
    reading.leave_out([i for i, _ in above], "a title or heading")
    columns = {place: layout.sorted_cells(place, column) for place, column in wanted.items()}
    data = ~reduce(and_, [one.blank for one in columns.values()])

    def leave_out(rows: Any, why: str) -> None:
        if len(rows):
            rows = np.asarray(rows, dtype=np.intp)
            data[rows] = False
            reading.leave_out(start + rows, why)

    is_plain = all(one.is_plain for one in columns.values())  # no cell to be looked at in turn
    if not is_plain:
        headings = [row for i, row in above if i >= start - 3]
        for words in _words_between(layout, headings, columns, data):
            leave_out(*words)
    for one in columns.values():
        one.read_texts(data)
    marks = Marks(layout, columns, data)
    amounts = {
        place: one.amounts() for place, one in columns.items() if one.column.kind == "amount"
    }
    if (marks.loss_free or not is_plain) and any(one.column.nil for one in columns.values()):
        leave_out(_loss_free(marks, amounts), LOSS_FREE)
    if grid.width == 1 and marks.labels:
        leave_out(_totals_under_labels(marks, next(iter(columns.values())), data), TOTAL)
    for rows, why in Totals(layout, amounts, data, marks).find(
        totals != "labelled", totals == "in order"
    ):
        leave_out(rows, why)
    rows = data.nonzero()[0]
    if not rows.size and not grid.is_frame:
        raise InputError("the range holds no numbers; select the cells with the data")
    for place, one in columns.items():
        reading.text_numbers += [grid.place(start + i, place) for i in one.text_numbers if data[i]]
    results = {one.column.name: one.result(rows) for one in columns.values()}
    for place in list(amounts)[: totals != "labelled"]:
        marks.refuse_footers(place, rows)
    places = {column.name: place for place, column in wanted.items()}
    return Table(results, rows, layout, places, reading)


def _words_between(
    layout: Layout, headings: Rows, columns: Mapping[int, Cells], data: np.ndarray
) -> Iterator[tuple[list[int], str]]:
    """The rows that are repeated headings, notes or rules, each kind with its reason.

    Any other row that is not empty is marked in `data`.
    """
    grid, start = layout.grid, layout.start
    figures = [one for one in columns.values() if one.column.kind != "text"]
    firsts = {str(row[place]) for row in headings for place in columns}
    texts = (one.texts.get(text, ()) for one in columns.values() for text in firsts)
    again = {row for rows in texts for row in rows if grid.row(start + row) in headings}
    yield sorted(again), "a title or heading"
    amounts = [one for one in figures if one.column.kind in ("amount", "number")] or figures
    empty = np.logical_and.reduce([one.blank for one in amounts or columns.values()])
    notes = []
    for row in np.flatnonzero(empty).tolist() if grid.width > 1 else ():
        cells = [cell for cell in grid.row(start + row) if not is_blank(cell)]
        if not cells or row in again:
            continue
        lone = len(cells) == 1 and (not data[row] or (figures and is_words(cells[0])))
        if lone or (not data[row] and not any(map(is_figure, cells)) and row_label(cells[0])):
            notes.append(row)
            layout.titles += [cell for cell in cells if isinstance(cell, str)]
        else:
            data[row] = True
    yield notes, "a note"
    dashed = {row for one in amounts for row in one.texts.get("-", ())} if grid.width > 1 else set()
    if grid.width == 2:  # they are a loss of 0, unless a column cannot take its dash or blank
        strict = [one for one in columns.values() if not one.column.nil and len(columns) > 1]
        dashed = {
            row
            for row in dashed
            if any(one.column.blank is None or not one.blank[row] for one in strict)
        }
    yield [row for row in dashed if set(grid.row(start + row)) <= {"-", "", None}], "a rule"


def _loss_free(marks: Marks, amounts: Mapping[int, Floats]) -> list[int]:
    """The rows that say `No losses`, or hold just a year and `Nil`."""
    grid, start = marks.layout.grid, marks.layout.start
    rows = set(marks.loss_free)
    for one in (marks.columns[place] for place in amounts if not marks.has_days):
        for row in (row for text, its in one.texts.items() if is_nil(text) for row in its):
            rest = [cell for cell in grid.row(start + row) if not (is_blank(cell) or is_nil(cell))]
            rows.update([row] * (len(rest) == 1 and bool(marks.dated[row])))
    return [row for row in sorted(rows) if not any(values[row] for values in amounts.values())]


def _totals_under_labels(marks: Marks, cells: Cells, data: np.ndarray) -> list[int]:
    """The totals of a single column, where a label such as `Total` stands above its figure."""
    found: list[int] = []
    values, since = np.nan_to_num(cells.values) * data, 0
    for row in sorted(marks.labels):
        if row + 1 == values.size:
            found.append(row)
        elif any(
            adds_up(values[row + 1], values[first:row].sum(), np.array(row - first))
            for first in (since, 0)
        ):
            found += [row, row + 1]
            values[row + 1], since = 0.0, row + 2
    marks.labels.clear()
    return found


def _names_a_loss(cell: object) -> bool:
    return is_words(cell) and heading(str(cell)).role("listing") in ("loss", "amount", "vague")


def _first_figures(grid: Grid, places: list[int]) -> int:
    """The row after the titles, headings and units. Under a heading, other words are stray."""
    start = _after_dated_title(grid, places[0]) if len(places) == 1 else 0
    after, headed = start, start > 0
    for index, row in grid.top(2 * MOST_TITLE_ROWS):
        if index < start:
            continue
        texts = [row[place] for place in places if not is_blank(row[place])]
        if not all(is_words(text) or is_unit(text) for text in texts):
            break
        if start and any(map(is_figure, row)):
            break
        if headed and len(texts) == 1 and not (is_unit(texts[0]) or _names_a_loss(texts[0])):
            break
        after = index + 1
        headed = headed or any(_names_a_loss(text) and " " not in text.strip() for text in texts)
    return after


def _after_dated_title(grid: Grid, place: int) -> int:
    """The row after a heading such as "Loss" that has a year or a date among its titles."""
    for index, row in grid.top(5):
        cell = row[place]
        if _names_a_loss(cell) and not row_label(cell) and not any(map(str.isdigit, cell)):
            return index + 1
        dated = isinstance(cell, dt.date) or is_whole_between(cell, 1990, 2100)
        if not (dated or is_words(cell) or is_blank(cell)):
            break
    return 0
