"""Recalculating a workbook without Excel."""

from __future__ import annotations

import os
import re
from functools import cached_property

from xlreins.books.calc.calculation import Calculation
from xlreins.books.calc.causes import Cells
from xlreins.books.calc.differences import changed_cells
from xlreins.books.calc.engine import SPILL
from xlreins.books.notes import Cause, CellErrors, Note, by_cause
from xlreins.books.xlsx.book import Progress, Value, value_text
from xlreins.books.xlsx.package import Source, write_atomically
from xlreins.books.xlsx.places import Area, Place
from xlreins.books.xlsx.reading import read_book
from xlreins.books.xlsx.references import fixed_area
from xlreins.books.xlsx.writing import storable, with_results
from xlreins.errors import InputError
from xlreins.formulas.registry import FUNCTIONS

__all__ = ["Cause", "Note", "Recalculation", "recalculate"]

_CALL = re.compile(r'"[^"]*"|(?<!\w)(RE_\w+)\(', re.IGNORECASE)


def recalculate(book: Source, progress: Progress | None = None) -> Recalculation:
    """Recalculate the workbook `book`, a path or bytes. Nothing is written until `save`.

    `progress` is called with the stage, how much of it is done, and how much there is.

    >>> import io, xlsxwriter
    >>> file = io.BytesIO()
    >>> with xlsxwriter.Workbook(file) as book:
    ...     formula = '=RE_PREMIUM(0.5, "pareto(1.2, 100)", "100 xs 100, 1@100%")'
    ...     _ = book.add_worksheet("Quote").write_formula("A1", formula, None, 20)
    >>> round(recalculate(file.getvalue()).value("Quote!A1"), 2)  # Sundt's Table 1
    24.98
    """
    return Recalculation(Calculation(read_book(book, progress), progress))


class Recalculation:
    """A workbook's new values, and what went wrong on the way."""

    def __init__(self, calculation: Calculation) -> None:
        self.calculation, self.book = calculation, calculation.book
        self.calls = calculation.calls_by_cell()
        self._tops: dict[Place, int] = {}

    def value(self, cell: str | Place) -> Value:
        """What a cell such as `Quote!C2`, or one with a name, holds in the recalculated file."""
        if isinstance(cell, str):
            area = fixed_area(self.book, cell)
            if area is None:
                raise InputError(f"'{cell}' is not a cell of this workbook; write it as Quote!C2")
            cell = area.corner
        return self._results[cell] if cell in self._results else self.book.stored(cell)

    def top_of_numbers(self, cell: Place) -> int:
        """The row at which the unbroken column of numbers above a cell begins; else its own."""
        run = [cell]
        while run[-1] not in self._tops:
            above = Place(cell.sheet, run[-1].row - 1, cell.column)
            if type(self.value(above)) is not float:
                break
            run.append(above)
        self._tops.update(dict.fromkeys(run, self._tops.get(run[-1], run[-1].row)))
        return self._tops[cell]

    @cached_property
    def tables(self) -> dict[Place, Area]:
        """For each cell of an RE_ result that fills several, all of them."""
        areas = [self.calculation.areas[anchor] for anchor in reversed(self.calls)]
        return {cell: area for area in areas if area.size > 1 for cell in area.places()}

    def to_bytes(self) -> bytes:
        """The workbook's file, with the new values."""
        calculation, book = self.calculation, self.book
        values = {
            place: value
            for place, value in self._results.items()
            if storable(value) != (stored := book.stored(place))
            or isinstance(value, bool) != isinstance(stored, bool)
        }
        areas = {
            place: area
            for place, area in calculation.areas.items()
            if area != book.formulas[place].area and not calculation.is_kept(place)
        }
        return with_results(book, values, areas) if values or areas else book.package.content

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the workbook to `path`, atomically."""
        write_atomically(path, self.to_bytes())

    @cached_property
    def _results(self) -> dict[Place, Value]:
        calculation = self.calculation
        results = dict(calculation.values)
        for place in (*calculation.obstacles, *calculation.dependants):
            for area in (calculation.areas[place], self.book.formulas[place].area):
                for cell in area.places():
                    results.pop(cell, None)
        return results

    @property
    def exit_status(self) -> int:
        """1 if cells hold errors or an RE_ call got no value, otherwise 0."""
        return 1 if self.errors or self.unpriced else 0

    @cached_property
    def _errors(self) -> CellErrors:
        return CellErrors(self.calculation, self.value)

    @cached_property
    def errors(self) -> list[Note]:
        """Each cell that holds an error, with the error and a sentence."""
        return self._errors.notes

    @cached_property
    def errors_by_cause(self) -> list[Cause]:
        """Each cell where an error arises, with the cells that only pass it on."""
        return by_cause(self.errors, self._errors.sources)

    @cached_property
    def kept_by_cause(self) -> list[Cause]:
        """Each formula that cannot be evaluated, with the formulas that depend on it."""
        return by_cause(self.kept, self.calculation.dependants)

    @cached_property
    def kept(self) -> list[Note]:
        """The formulas that keep their stored values, and why."""
        calculation, notes = self.calculation, []
        for place in filter(calculation.is_kept, self.book.formulas):
            why = calculation.obstacles.get(place)
            why = why or f"depends on {calculation.dependants[place]}, which was not recalculated"
            stored = self.book.result(place)
            holds = "has no stored value" if stored is None else f"keeps {value_text(stored)}"
            notes.append(Note(place, f"The cell {why}; it {holds}."))
        return notes

    @cached_property
    def unpriced(self) -> list[Note]:
        """Those of the `kept` formulas that call RE_ functions: any price in them is an old one."""
        calling = {site.place for site in self.calculation.sites}
        return [
            note
            for note in self.kept
            if note.place in calling
            or any(
                name.upper() in FUNCTIONS
                for name in _CALL.findall(self.book.formulas[note.place].text)
            )
        ]

    @cached_property
    def _changed_cells(self) -> dict[Place, list[Place]]:
        changed = changed_cells(self.calculation)
        priced = self.calculation.downstream(self.calls) if changed else set()
        return {place: cells for place, cells in changed.items() if place not in priced}

    @cached_property
    def volatile(self) -> list[Place]:
        """The formulas whose values moved with the clock or at random, with no RE_ call."""
        translations = self.calculation.translations.items()
        roots = [place for place, one in translations if one.volatile]
        moving = self.calculation.downstream(roots) if self._changed_cells else set()
        return [place for place in self._changed_cells if place in moving]

    @cached_property
    def changed(self) -> list[Note]:
        """The stored values that changed although no RE_ call feeds them, `volatile` ones apart."""
        volatile = set(self.volatile)
        return [
            Note(cell, _contrast(self.book.stored(cell), self.value(cell)))
            for place, cells in self._changed_cells.items()
            if place not in volatile
            for cell in cells
        ]

    @cached_property
    def changed_by_cause(self) -> list[Cause]:
        """Each changed cell that reads no other, with the changed cells that follow from it."""
        changed, sources = Cells(note.place for note in self.changed), {}
        for place, cells in self._changed_cells.items():
            uses = self.calculation.translations[place].uses
            source = next((cell for area, _ in uses for cell in changed.within(area)), cells[0])
            sources.update(dict.fromkeys(cells, source))
        return by_cause(self.changed, sources)

    @cached_property
    def hidden_failures(self) -> list[Note]:
        """The failures of RE_ calls that do not show in their cells, as under IFERROR."""
        shown = {note.place for note in self.errors}
        return [
            Note(place, text)
            for place, calls in self.calls.items()
            if not self.calculation.is_kept(place)
            and shown.isdisjoint(self.calculation.areas[place].places())
            for text in dict.fromkeys(text for call in calls for *_, text in call.failures())
        ]

    @cached_property
    def cut_off(self) -> list[Note]:
        """The RE_ formulas whose cells show only a part of their results."""
        notes = []
        for place, calls in self.calls.items():
            area, result = self.calculation.areas[place], calls[-1].result
            bare = self.calculation.translations[place].is_one_call
            shape = (len(result), len(result[0])) if bare and isinstance(result, list) else (1, 1)
            height, width = self.calculation.shapes.get(place, shape)
            if (height > area.height or width > area.width) and self.value(place) != SPILL:
                message = (
                    f"The result is {height} by {width} cells, but only {area.height} by "
                    f"{area.width} show; enter the formula so that it spills, or ask for one item."
                )
                notes.append(Note(place, message))
        return notes


def _contrast(*values: Value) -> str:
    old, new = (f'"{one}"' if isinstance(one, str) else value_text(one, 12) for one in values)
    return f"The file held {old or 'nothing'}; it is now {new or 'empty'}."
