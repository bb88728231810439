"""One pass of the embedded engine, formualizer, over a workbook."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import formualizer

from xlreins.books.calc.elementwise import each
from xlreins.books.calc.translated import BEGIN, CALL, EACH, FIT, ROUNDED, Site
from xlreins.books.xlsx.book import Book, Error, Progress, Value
from xlreins.books.xlsx.places import Area, Place, rectangles
from xlreins.formulas.calling import call
from xlreins.formulas.registry import FUNCTIONS
from xlreins.tables.cells import Rows, as_rows, error_in, without_empty_end

CIRCULAR, UNSUPPORTED, SPILL = Error("#CIRC!"), Error("#N/IMPL!"), Error("#SPILL!")
_ERRORS = {
    "Null": Error("#NULL!"),
    "Div": Error("#DIV/0!"),
    "Value": Error("#VALUE!"),
    "Ref": Error("#REF!"),
    "Name": Error("#NAME?"),
    "Num": Error("#NUM!"),
    "Na": Error("#N/A"),
    "Calc": Error("#CALC!"),
    "Spill": SPILL,
    "Circ": CIRCULAR,
}
_KINDS = {error.code: kind for kind, error in _ERRORS.items()}
_DAYS_FROM_1900_TO_1904 = 1462
_FIRST_SHEET = "Sheet1"


@dataclass(frozen=True)
class Call:
    """An RE_ call as it was made: what its arguments held, and what it gave."""

    site: Site
    values: tuple[Any, ...]
    result: Any

    def failures(self) -> Iterator[tuple[int, int, str]]:
        """Each failure's row and column within the result, from 0, and its text."""
        for row, cells in enumerate(as_rows(self.result) or [[self.result]]):
            for column, cell in enumerate(cells):
                if isinstance(cell, str) and error_in(cell):
                    yield row, column, cell


class Caller:
    """Runs RE_ functions for the engine, and remembers the last call from each site."""

    def __init__(self, book: Book, sites: list[Site], progress: Progress | None = None) -> None:
        self.book, self.sites, self.progress = book, sites, progress
        self.calls: dict[int, Call] = {}
        self.given: Mapping[Place, list[list[Value]]] = {}
        """Results to take as they are, for formulas that are one call."""
        self.reached: set[int] = set()
        """The sites that their formulas' last evaluations called."""
        self._ranges: dict[Area, Rows] = {}

    def begin(self, first: float, end: float) -> bool:
        """The formula with these sites is about to be evaluated."""
        self.reached.difference_update(range(int(first), int(end)))
        return True

    def __call__(self, number: float, *given: Any) -> Any:
        site, last = self.sites[int(number)], self.calls.get(int(number))
        self.reached.add(int(number))
        if site.place in self.given:
            rows = [[_constant(cell) for cell in row] for row in self.given[site.place]]
            return rows if len(rows) * len(rows[0]) > 1 else rows[0][0]
        values = tuple(map(self._argument, given, site.sources))
        if last is None or last.values != values:
            last = self.calls[int(number)] = Call(site, values, call(FUNCTIONS[site.name], values))
            if self.progress:
                self.progress("Recalculating", len(self.calls), len(self.sites))
        if isinstance(last.result, list):
            return [[_for_engine(cell) for cell in row] for row in last.result]
        return _for_engine(last.result)

    def _argument(self, value: Any, source: Area | None) -> Any:
        rows = without_empty_end(value) if isinstance(value, list) else [[value]]
        if source and (dates := self.book.sheets[source.sheet.lower()].dates):
            self._move_dates(rows, source, dates)
        if source and rows == self._ranges.get(source):  # many calls share one listing
            rows = self._ranges[source]
        else:
            if dict in map(type, chain.from_iterable(rows)):
                rows = [[_for_function(cell) for cell in row] for row in rows]
            if source:
                self._ranges[source] = rows
        return rows if isinstance(value, list) else rows[0][0]

    def _move_dates(self, rows: Rows, source: Area, dates: set[tuple[int, int]]) -> None:
        """Functions read dates in the 1900 system."""
        for row, cells in enumerate(rows, source.top):
            for index, cell in enumerate(cells):
                if type(cell) is float and (row, source.left + index) in dates:
                    cells[index] = cell + _DAYS_FROM_1900_TO_1904


def _for_function(cell: Any) -> Any:
    if type(cell) is not dict:
        return cell
    code = _ERRORS[cell["kind"]].code if cell["kind"] in _ERRORS.keys() - {"Circ"} else "#REF!"
    message = cell.get("message") or ""
    return message if message.startswith(f"{code} ") else code


def _for_engine(cell: Any) -> Any:
    if isinstance(cell, str) and (code := error_in(cell)):
        return {"type": "Error", "kind": _KINDS.get(code, "Value"), "message": cell}
    return cell


def _constant(value: Value) -> Any:
    if isinstance(value, Error):
        return {
            "type": "Error",
            "kind": "Value" if value == CIRCULAR else _KINDS.get(value.code, "Value"),
        }
    return value


def _value(result: Any) -> Value:
    if type(result) is float or isinstance(result, bool):
        return result if math.isfinite(result) else _ERRORS["Num"]
    if isinstance(result, str):
        return result
    if isinstance(result, dict):
        return _ERRORS.get(result.get("kind", ""), UNSUPPORTED)
    return float(result or 0) if result is None or isinstance(result, int) else UNSUPPORTED


def _rounded(value: Any) -> Any:
    if isinstance(value, list):
        return [[float(f"{x:.15g}") if type(x) is float else x for x in row] for row in value]
    return float(f"{value:.15g}") if type(value) is float else value


def _title(sheet: str) -> str:
    """The engine starts with a sheet, and loses the cells given to it under another case."""
    return _FIRST_SHEET if sheet.lower() == _FIRST_SHEET.lower() else sheet


def _cell(place: Place) -> Place:
    return Place(_title(place.sheet), place.row, place.column)


class Engine:
    """Evaluates `formulas`; every other cell has its stored value, or that in `overrides`."""

    def __init__(
        self,
        book: Book,
        formulas: Mapping[Place, str],
        overrides: Mapping[Place, Value],
        caller: Caller,
        progress: Progress | None = None,
    ) -> None:
        self.book, self.formulas, self.overrides, self.caller = book, formulas, overrides, caller
        self.shapes: dict[Place, tuple[int, int]] = {}
        """The height and width of each fixed array's result, before it was fitted to its range."""
        self._progress = progress
        self._refused: dict[Place, Value] = {}
        self._places = list(book.formulas)
        try:
            self._evaluate(formualizer.WorkbookMode.Interactive)
        except Exception:
            # That mode is the quicker, but one formula that it refuses stops all the others.
            self._evaluate(formualizer.WorkbookMode.Ephemeral)

    def _new(self, mode: formualizer.WorkbookMode) -> formualizer.Workbook:
        settings = formualizer.EvaluationConfig()
        settings.cycle_detection = "runtime"
        settings.enable_parallel = False
        settings.date_system = "1904" if self.book.date_1904 else "1900"
        config = formualizer.WorkbookConfig(mode=mode, eval_config=settings, enable_changelog=False)
        engine = formualizer.Workbook(config=config)
        engine.set_temporal_egress("serial")
        return engine

    def _evaluate(self, mode: formualizer.WorkbookMode) -> None:
        self._engine = engine = self._new(mode)
        for_each = partial(each, partial(self._new, formualizer.WorkbookMode.Interactive))
        functions = {CALL: self.caller, EACH: for_each, FIT: self._fit, ROUNDED: _rounded}
        for name, function in {BEGIN: self.caller.begin, **functions}.items():
            engine.register_function(name, function, min_args=0, max_args=None)
        self._set_constants()
        done = 0
        for block in rectangles(self.formulas):
            self._set_formulas(block)
            done += block.size
            if self._progress:
                self._progress("Preparing formulas", done, len(self.formulas))
        engine.evaluate_all()

    def _set_formulas(self, block: Area) -> None:
        """Each call to the engine takes longer the more formulas it has, so they go in blocks."""
        texts = [f"={self.formulas[place]}" for place in block.places()]
        rows = [texts[start : start + block.width] for start in range(0, block.size, block.width)]
        with contextlib.suppress(Exception):
            if block.size > 1:
                self._engine.set_formulas_batch(*_cell(block.corner), rows)
                return
        for place, text in zip(block.places(), texts, strict=True):
            try:
                self._engine.set_formula(*_cell(place), text)
            except Exception as error:
                self._refused[place] = CIRCULAR if "CIRC" in str(error) else UNSUPPORTED

    def _set_constants(self) -> None:
        changes: dict[tuple[str, int], dict[int, Value]] = {}
        for (name, row, column), value in self.overrides.items():
            changes.setdefault((name, column), {})[row] = value
        for sheet in self.book.sheets.values():
            if (title := _title(sheet.name)) != _FIRST_SHEET:
                self._engine.add_sheet(title)
            for column in {*sheet.columns, *(at for name, at in changes if name == sheet.name)}:
                cells = sheet.columns.get(column, {}) | changes.get((sheet.name, column), {})
                run: Rows = []
                for row in sorted(row for row, value in cells.items() if value is not None):
                    run.append([_constant(cells[row])])
                    if cells.get(row + 1) is None:
                        self._engine.set_values_batch(title, row - len(run) + 1, column, run)
                        run = []

    def _fit(self, number: float, value: Any) -> Any:
        """A result in a fixed array's range: a row or column repeats, and the rest is #N/A."""
        place = self._places[int(number)]
        area = self.book.formulas[place].area
        rows = value if isinstance(value, list) else [[value]]
        height, width = self.shapes[place] = len(rows), len(rows[0])
        missing = _constant(Error("#N/A"))
        rows = [
            (row * area.width if width == 1 else row)[: area.width] for row in rows[: area.height]
        ]
        rows = [row + [missing] * (area.width - len(row)) for row in rows]
        filler = rows[0] if height == 1 else [missing] * area.width
        return rows + [filler] * (area.height - len(rows))

    def result(self, place: Place) -> tuple[Area, list[Value]]:
        """The cells that a formula fills, and their values row by row."""
        if place in self._refused:
            return place.sized(), [self._refused[place]]
        first = _value(self._engine.get_value(*_cell(place)))
        if self.formulas[place].startswith("@(") or first == SPILL:
            return place.sized(), [first]
        spill = self._engine.inspect_cell(str(_cell(place))).cell.spill
        if spill is None or spill.extent is None:
            return place.sized(), [first]
        area = Area.parse(place.sheet, str(spill.extent).rpartition("!")[2])
        return area, [_value(self._engine.get_value(*_cell(cell))) for cell in area.places()]
