"""Telling totals and subtotals from losses, by their arithmetic.

A mark, such as a label or a missing year, counts only if the rows that have it add up. A row with
no mark is a total only where chance could not have made the sum; in between, it is refused.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import islice
from operator import add

import numpy as np

from xlreins.arrays import Floats
from xlreins.errors import InputError
from xlreins.tables.chance import MANY, SURE, UNLIKELY, adds_up, chance_of_sum
from xlreins.tables.layout import Layout
from xlreins.tables.marks import Marks
from xlreins.tables.numerals import shown

TOTAL = "a total of other rows"
STATISTIC = "labelled as a total or statistic, and not dated"

_NEARLY = 0.01  # a total of rounded amounts, or one that is out of date, is off by up to this
_MOST_TESTED = 100
_MOST_BARE_TOTALS = 1_000


@dataclass
class Totals:
    """A search of the `rows` of a layout's body for totals in the columns of `amounts`."""

    layout: Layout
    amounts: dict[int, Floats]
    rows: np.ndarray
    """True for each row that is still taken for data."""
    marks: Marks

    def find(self, bare: bool, in_order: bool) -> Iterator[tuple[np.ndarray, str]]:
        """The rows that are not data, with the reason.

        Without `bare`, a total needs a label. Rows that are `in_order` cannot be moved to settle
        a doubt, so a few round losses that add up to the last are believed.
        """
        marks, searches = self.marks, []
        if bare and marks.labels:
            searches.append(self._dated_labels)
        if bare and marks.years is not None:
            searches.append(self._of_years)
        if marks.labels or np.count_nonzero(marks.unnamed):
            searches.append(self._undated)
        for search in searches:
            for found, why in search():
                self.rows[found] = False
                yield found, why
        yield from ((found, TOTAL) for found in (self._bare(in_order) if bare else ()))

    @cached_property
    def values(self) -> Floats:
        """Each row's amounts together, as paid and reserve make the loss."""
        return reduce(add, self.amounts.values()) if self.amounts else np.zeros(self.rows.size)

    def _parts(self, suspects: np.ndarray, among: np.ndarray) -> np.ndarray:
        """How many rows each suspect adds up, or 0. Its parts lie between it and another suspect,
        or an end of the table, or are the other rows of its year."""
        plain = among.copy()
        plain[suspects] = False
        counts = np.append(0, np.cumsum(plain))[np.r_[0, suspects, plain.size]]
        own, found = np.arange(1, suspects.size + 1), np.zeros(suspects.size, dtype=np.intp)
        for values in [*self.amounts.values(), *[self.values] * (len(self.amounts) > 1)]:
            sums = np.append(0.0, np.cumsum(values * plain))[np.r_[0, suspects, plain.size]]
            value = values[suspects]
            for target in (sums[own] + value, sums[own] - value):
                near = np.searchsorted(sums, target)
                for other in (np.maximum(near - 1, 0), np.minimum(near, sums.size - 1)):
                    count = np.abs(counts[other] - counts[own])
                    hit = adds_up(value, np.abs(sums[other] - sums[own]), count)
                    found = np.maximum(found, hit * count)
            if self.marks.years is not None:
                year = np.unique(np.nan_to_num(self.marks.years, nan=-1), return_inverse=True)[1]
                count = np.bincount(year, plain)[year[suspects]]
                hit = adds_up(value, np.bincount(year, values * plain)[year[suspects]], count)
                found = np.maximum(found, hit * count).astype(np.intp)
        return found

    def _dated_labels(self) -> Iterator[tuple[np.ndarray, str]]:
        """The subtotals among dated rows labelled `Total`, which may also mean a total loss."""
        marks, dated = self.marks, self.rows & self.marks.dated
        groups: dict[tuple[int, str], list[int]] = {}
        for row, (place, kind) in marks.labels.items():
            if dated[row] and kind != "statistic":
                groups.setdefault((place, kind), []).append(row)
        for (place, kind), listed in groups.items():
            rows = np.array(sorted(listed))
            among = dated & self.rows
            among[[i for (_, k), its in groups.items() if k == "only_total" for i in its]] = False
            parts = self._parts(rows, among)
            zero = np.all([values[rows] == 0 for values in self.amounts.values()], axis=0)
            sure = kind == "only_total" or (not marks.has_days and parts.sum() > 1)
            if parts.any() and np.all((parts > 0) | zero) and (sure or (parts > 1).sum() > 1):
                yield rows, TOTAL
            elif kind == "only_total":
                raise self._not_the_sum(int(rows[parts.argmin()]), place)
            elif 2 * np.count_nonzero(parts > (1 if marks.has_days else 0)) >= rows.size:
                raise self._ambiguous(int(rows[parts.argmax()]), int(parts.max()))

    def _of_years(self) -> Iterator[tuple[np.ndarray, str]]:
        """Rows that add up the rest of their year, and stand first or last in it."""
        rows = (self.rows & self.marks.dated).nonzero()[0]
        if self.marks.years is None or not self.amounts or rows.size < 3:
            return
        values, years = self.values[rows], self.marks.years[rows]
        edges = np.concatenate(([True], years[1:] != years[:-1], [True])).nonzero()[0]
        starts = edges[:-1]
        counts, sums = edges[1:] - starts - 1, np.add.reduceat(values, starts)
        for ends in (starts + counts, starts):
            if not np.count_nonzero(np.abs(2 * values[ends] - sums) <= _NEARLY * sums):
                continue
            hit = adds_up(values[ends], sums - values[ends], counts) & (counts > 0)
            telling = np.flatnonzero(hit & (np.add.reduceat(values > 0, starts) > 2))
            if not telling.size:
                continue
            tested = telling[:_MOST_TESTED]
            runs = (np.r_[starts[i] : starts[i] + counts[i] + 1] for i in tested)
            chances = [
                chance_of_sum(values[run[run != end]], values[end])
                for run, end in zip(runs, ends[tested], strict=True)
            ]
            every = hit.sum() >= max(np.count_nonzero(counts), 2)
            alike = self.marks.set_apart(rows[ends[hit]], rows) and hit.sum() > 1
            sure = math.prod(chances) < SURE and not self.marks.has_days
            if (every and sure) or (alike and (every or sure)):
                yield rows[ends[hit]], TOTAL
                return
            if min(chances) * starts.size < UNLIKELY or (every and telling.size > 1):
                index = tested[np.argmin(chances)]
                raise self._ambiguous(int(rows[ends[index]]), int(counts[index]), "of its year")

    def _undated(self) -> Iterator[tuple[np.ndarray, str]]:
        """The totals and statistics among rows with no year, date or name, with the reason."""
        marks = self.marks
        labelled = np.zeros(self.rows.size, dtype=bool)
        labelled[list(marks.labels)] = True
        rows = np.flatnonzero(self.rows & ~marks.dated & (labelled | marks.unnamed))
        if not rows.size:
            return
        nameless = rows[marks.unnamed[rows] & ~labelled[rows]]
        parts = self._parts(rows, self.rows)
        if not (parts[np.isin(rows, nameless)].all() and parts.max() > 1):
            rows = rows[labelled[rows]]  # then a name is simply missing here and there
            parts = self._parts(rows, self.rows)
        plain = self.rows.copy()
        plain[rows] = False
        last = np.flatnonzero(plain).max(initial=-1)
        totals, others = [], []
        for row, count in zip(rows.tolist(), parts.tolist(), strict=True):
            place, kind = marks.labels.get(row, (0, ""))
            leads = marks.unnamed[row] or marks.leads(row, place)
            if count > 1 or (count and leads):
                totals.append(row)
            elif (
                marks.unnamed[row]
                or (kind == "statistic" and self._is_statistic(row, plain))
                or (leads and row > last >= 0 and kind.endswith("total"))
            ):
                others.append(row)
            elif leads:
                raise self._not_the_sum(row, place)
        for row in [row for row in others if marks.labels[row][1].endswith("total")][-1:]:
            if not totals and any(values[row] for values in self.amounts.values()):
                self.layout.warnings.append(
                    f"The total in {self.layout.grid.line(self.layout.start + row)} is not the sum "
                    "of the rows that were read; check that none is missing."
                )
        yield np.array(totals, dtype=np.intp), TOTAL
        yield np.array(others, dtype=np.intp), STATISTIC

    def _is_statistic(self, row: int, plain: np.ndarray) -> bool:
        for values in self.amounts.values():
            parts = values[plain]
            if parts.size > 1:
                middle = (parts.mean(), np.median(parts), parts.std(), parts.std(ddof=1))
                known = (*middle, parts.size, parts.min(), parts.max())
                if np.isclose(values[row], known, rtol=_NEARLY, atol=0).any():
                    return True
        return not self.amounts

    def _bare(self, in_order: bool) -> Iterator[np.ndarray]:
        """Unlabelled totals: sums of all rows above, of those since a total, or of all below."""
        if not self.amounts:
            return
        column, start = self.values, 0
        rows = self.rows.nonzero()[0]
        for _ in range(_MOST_BARE_TOTALS):
            found = self._next_bare(rows[start:], column, in_order)
            if found is None:
                break
            self.rows[rows[start + found]] = False
            yield rows[start + found : start + found + 1]
            start += found + 1
        rows = self.rows.nonzero()[0] if start else rows
        values = column if rows.size == column.size else column[rows]
        ends = ((0, 1, values[:0:-1]), (-1, -2, values[:-1]))
        for end, beside, parts in ends[: 1 + bool(start)] if rows.size > 2 else ():
            row, total = int(rows[end]), parts.sum()
            if abs(column[row] - total) > _NEARLY * total:
                continue
            count = int(np.count_nonzero(parts))
            if count > 1 and adds_up(column[row], total, np.array(count)):
                apart = abs(row - int(rows[beside])) > 1
                if self._is_total(row, parts, suspect=count >= MANY or apart):
                    self.rows[row] = False
                    yield np.array([row])
                    return

    def _next_bare(self, rows: np.ndarray, column: Floats, in_order: bool) -> int | None:
        values = column if rows.size == column.size else column[rows]
        for index, above, count in islice(_near_sums(values), _MOST_TESTED):
            row, last = int(rows[index]), index == rows.size - 1
            dated = bool(self.marks.dated[row])
            if not adds_up(values[index], np.array(above), np.array(count)):
                if last and count >= MANY and not dated and _is_rounded_sum(values):
                    raise self._ambiguous(row, count, nearly=True)
                continue
            apart = rows[index - 1] < row - 1 or (not last and rows[index + 1] > row + 1)
            suspect = (apart and (count > 2 or last)) or (count >= MANY and (last or not dated))
            suspect |= last and count > 2 and not (dated or in_order)
            if (last or not dated) and self._is_total(row, values[:index], suspect):
                return index
        return None

    def _is_total(self, row: int, parts: Floats, suspect: bool) -> bool:
        """Whether a row that equals the sum of these parts is their total; a doubt is refused."""
        chance = chance_of_sum(parts, float(self.values[row]))
        if chance < SURE and not self.marks.dated[row]:
            return True
        if suspect or chance < UNLIKELY:
            raise self._ambiguous(row, int(np.count_nonzero(parts)))
        return False

    def _ambiguous(self, row: int, count: int, of: str = "", nearly: bool = False) -> InputError:
        others = f"{count:,} other{'s' if count > 1 else ''} {of}".rstrip()
        return InputError(
            f"{self.layout.where(row, min(self.amounts))} is ambiguous: {self.values[row]:.15g} is "
            f"{'nearly ' * nearly}the sum of {others}, so it could be their total or one more "
            "value; leave a total out, or move a real value among the others"
        )

    def _not_the_sum(self, row: int, place: int) -> InputError:
        return InputError(
            f"{self.layout.where(row, place)} is labelled {shown(self.layout.cells(place)[row])} "
            "but is not the sum of the rows beside it; leave the row out if it is a total, or else "
            "reword the label"
        )


def _near_sums(values: Floats) -> Iterator[tuple[int, float, int]]:
    """Each value that is nearly the sum of two or more before it: its place, that sum, how many."""
    sums = values.cumsum()
    for index in (values > (0.5 - _NEARLY) * sums).nonzero()[0].tolist():
        value = values.item(index)
        above = sums.item(index) - value
        if index > 1 and abs(value - above) <= _NEARLY * above:
            count = int(np.count_nonzero(values[:index] > 0))
            if count > 1:
                yield index, above, count


def _is_rounded_sum(values: Floats) -> bool:
    """Whether the last value is too near the others' sum for chance.

    In a rising list the last is the largest anyway, so only rounding may part the two.
    """
    if np.any(np.diff(values) < 0):
        return True
    units = (10.0**power for power in range(6, -7, -1))
    unit = next((u for u in units if np.allclose(values / u, np.rint(values / u), 0, 1e-6)), 0.0)
    return bool(abs(2 * values[-1] - values.sum()) <= unit * np.sqrt(values.size))
