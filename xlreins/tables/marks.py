"""What sets a row apart from the losses around it: a label, or a missing year or name."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from xlreins.arrays import Floats
from xlreins.errors import InputError
from xlreins.tables.cells import are_numbers, is_blank
from xlreins.tables.columns import Cells, Column, years_of
from xlreins.tables.labels import is_words, labels_among
from xlreins.tables.layout import Layout
from xlreins.tables.numerals import shown

DATING_ROLES = ("date", "plain date", "year", "plain year", "treaty year", "period")

_SEARCHED_CELLS = 1_000_000  # in a larger table, labels are sought in the first columns alone
_TOTALS = ("total", "only_total", "statistic", "mention")
_FOOTER_ROWS = 5  # the most rows of other figures that are looked for under a listing
_SAMPLED_ROWS = 200


class Marks:
    """The marks on the rows of a layout's body, given the columns that are being read."""

    def __init__(self, layout: Layout, columns: Mapping[int, Cells], rows: np.ndarray) -> None:
        self.layout, self.columns = layout, columns
        self.labels: dict[int, tuple[int, str]] = {}
        """For each row with a word such as Total: its column, and its kind in words.toml."""
        self.loss_free: list[int] = []
        """The rows that say something like `No losses`."""
        self._find_labels()
        self._key_places = self._find_key_places()
        keys = [one for place in self._key_places if (one := self._read_key(place, rows))]
        self.dated = np.zeros(rows.size, dtype=bool)
        """Whether each row has a year or a date of loss."""
        self._key: Cells | None = None
        for one in keys:
            self.dated |= one.values >= 0
            self._key = self._key or (one if np.count_nonzero(self.dated) else None)
        self.unnamed = ~self.dated if self._key else self._lacks_name(rows)
        """Whether each row lacks the date, or failing that the name, which the others have."""
        for one in columns.values():
            if one.column.blank is None and len(columns) > 1 and one.column.kind != "text":
                self.unnamed |= np.isnan(one.values) & ~self.dated

    @cached_property
    def years(self) -> Floats | None:
        """Each row's year, NaN where it has none."""
        if self._key is None:
            return None
        is_count = self._key.column.kind == "number"
        return self._key.values if is_count else years_of(self._key.values)

    @cached_property
    def has_days(self) -> bool:
        """Whether the rows are dated to the day."""
        return self.years is not None and bool(self._key and np.any(self._key.values > self.years))

    def _find_labels(self) -> None:
        layout = self.layout
        height = max(layout.grid.height - layout.start, 1)
        searched = {*range(layout.grid.width)[: max(_SEARCHED_CELLS // height, 2)], *self.columns}
        for place in sorted(searched, reverse=True):
            cells = layout.cells(place)
            read = self.columns.get(place)
            if isinstance(cells, np.ndarray) or (not read.texts if read else are_numbers(cells)):
                continue
            texts = set(read.texts) if read else {cell for cell in cells if type(cell) is str}
            kinds = labels_among(texts) if texts else {}
            for row, cell in enumerate(cells) if kinds else ():
                kind = kinds.get(cell) if type(cell) is str else None
                if kind == "loss_free":
                    self.loss_free.append(row)
                elif kind in _TOTALS:
                    self.labels[row] = place, kind

    def _find_key_places(self) -> list[int]:
        roles = self.layout.roles
        read = [
            place
            for place, one in self.columns.items()
            if one.column.kind in ("year", "date") or roles.get(place) in DATING_ROLES
        ]
        if read or len(self.columns) == self.layout.grid.width:
            return sorted(read)
        return self.layout.filled(*DATING_ROLES)[:1]

    def _read_key(self, place: int, rows: np.ndarray) -> Cells | None:
        if place in self.columns:
            return self.columns[place]
        cells = self.layout.sorted_cells(place, Column("year", "year"))
        try:
            cells.read_texts(rows)
        except InputError:  # the dates are not needed here
            return None
        return cells

    @property
    def _lead(self) -> int | None:
        """The first column, if it names the rows rather than holding what is read."""
        layout = self.layout
        if layout.grid.width == 1 and all(c.column.kind == "amount" for c in self.columns.values()):
            return None
        first = next((j for j in range(layout.grid.width) if layout.holds(j) != "nothing"), None)
        read = self.columns.get(-1 if first is None else first)
        return None if read and read.column.kind == "amount" else first

    def _lacks_name(self, rows: np.ndarray) -> np.ndarray:
        if (lead := self._lead) is None:
            return np.zeros(rows.size, dtype=bool)
        cells = self.layout.cells(lead)
        if isinstance(cells, np.ndarray):
            return cells != cells
        lacking = np.array([cell is None or cell == "" for cell in cells], dtype=bool)
        if self.layout.holds(lead) != "text":
            texts = [(i, cell) for i, cell in enumerate(cells[-_SAMPLED_ROWS:]) if is_words(cell)]
            lacking[[max(len(cells) - _SAMPLED_ROWS, 0) + i for i, _ in texts]] = True
            lacking[[row for row, (place, _) in self.labels.items() if place == lead]] = True
        return lacking

    def leads(self, row: int, place: int) -> bool:
        """Whether a cell is the first of its row."""
        return all(map(is_blank, self.layout.grid.row(self.layout.start + row)[:place]))

    def set_apart(self, chosen: np.ndarray, rows: np.ndarray) -> bool:
        """Whether a column has one label, or a blank, in all `chosen` rows and in no other."""
        others = np.setdiff1d(rows[: 2 * _SAMPLED_ROWS], chosen)
        for place in range(self.layout.grid.width):
            own, rest = (self._shapes(place, some[:_SAMPLED_ROWS]) for some in (chosen, others))
            if len(own) == 1 and own.isdisjoint(rest):
                return True
        return False

    def _shapes(self, place: int, rows: np.ndarray) -> set[str]:
        cells = (self.layout.grid.row(self.layout.start + row)[place] for row in rows.tolist())
        return {
            "" if is_blank(cell) else re.sub(r"\d+", "0", cell) if type(cell) is str else "0"
            for cell in cells
        }

    def refuse_footers(self, place: int, rows: np.ndarray) -> None:
        """Refuse a likely footer: a last row with words or a large amount, but no date or name."""
        if not np.count_nonzero(self.unnamed):
            return
        key = next(iter(self._key_places), self._lead)
        named = np.flatnonzero(~self.unnamed[rows])
        if key is None or named.size < 2 or not 0 < rows.size - named[-1] - 1 <= _FOOTER_ROWS:
            return
        if self.unnamed[rows[: named[-1]]][-50:].any():
            return
        values = self.columns[place].values
        for row in rows[named[-1] + 1 :].tolist():
            cell = self.layout.grid.row(self.layout.start + row)[key]
            if is_words(cell) or (is_blank(cell) and values[row] > values[rows[named]].sum() / 2):
                raise InputError(
                    f"{self.layout.where(row, place)} has "
                    f"{'nothing' if is_blank(cell) else shown(cell)} beside it where the rows "
                    "above have a year, date or name, so it may be no loss; end the range above "
                    "it, or complete the row"
                )
