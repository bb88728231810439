"""Calling a declared function with cells: defaults, ranges, items and failures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from xlreins.errors import InputError, NoAnswerError, XlreinsError
from xlreins.formulas.declaration import Argument, Function, Report
from xlreins.formulas.results import Block, arrange, present
from xlreins.limits import MAX_RESULT_CELLS
from xlreins.tables.cells import (
    WHOLE_LINE,
    Cell,
    Rows,
    as_range,
    as_rows,
    failure_text,
    is_blank,
    refuse_error,
    refuse_long_text,
    without_empty_end,
)
from xlreins.tables.reading import Reading, Terms, recording
from xlreins.treaties.expenses import on_listed_expenses
from xlreins.treaties.treaty import Treaty, refuse_index_clauses


class Case(NamedTuple):
    """One result's worth of a call: typed inputs by keyword, or why they could not be read."""

    inputs: dict[str, Any]
    item: str | None = None
    defaults: tuple[Argument, ...] = ()
    failure: XlreinsError | None = None
    readings: tuple[tuple[str, Reading], ...] = ()
    """How each argument that is a table was read, by its name."""


def call(function: Function, values: Sequence[Any]) -> Cell | Rows:
    """What the formula shows, given what its arguments hold. Never raises."""
    try:
        with np.errstate(all="ignore"):
            grid = resolve(function, values)
            cases = [case for row in grid for case in row]
            results = _compute_many(function, cases)
            blocks = [_show(function, *pair) for pair in zip(cases, results, strict=True)]
            return arrange(blocks, len(grid), len(grid[0]))
    except Exception as error:
        return failure_text(_as_failure(error))


def resolve(function: Function, values: Sequence[Any]) -> list[list[Case]]:
    """The call's cases, in the shape of its result. Raises if the ranges do not fit together."""
    arguments = function.arguments
    if len(values) > len(arguments):
        raise InputError(
            f"{function.name} takes at most {len(arguments)} arguments, not {len(values)}; "
            "remove the rest, or upgrade xlreins if the workbook is from a later version"
        )
    given = [
        _Given(argument, values[index] if index < len(values) else None)
        for index, argument in enumerate(arguments)
    ]
    height, width = _shape(given)
    tables = [one for one in given if one.is_table and not one.argument.treaties]
    terms = _terms(given) if tables else None
    for one in tables:
        one.terms = terms
    common = Case({})
    if height * width > 1:  # what is the same for every case is worked out once
        varying = _varying(given)
        fixed = _case([one for one in given if one not in varying], 0, 0, common)
        if fixed.failure is None:
            given, common = varying, fixed
    return [[_case(given, i, j, common) for j in range(width)] for i in range(height)]


class _Given:
    """What was passed for one argument, each distinct cell read once."""

    def __init__(self, argument: Argument, value: Any) -> None:
        self.argument = argument
        rows = as_range(value)
        if rows is None:
            self.cells = [[value]]
        elif len(rows) == len(rows[0]) == 1:
            self.cells = [[rows[0][0]]]
        elif argument.is_data:
            blank = all(map(is_blank, rows.line or chain.from_iterable(rows)))
            self.cells = [[None if blank else rows]]
        else:
            self.cells = _filled_part(as_rows(rows) or rows)
        self.height, self.width = len(self.cells), len(self.cells[0])
        self.is_table = isinstance(self.cells[0][0], list)
        self.terms: Terms | None = None
        self._read: dict[tuple[int, int], Any] = {}
        self.readings: dict[int, list[Reading]] = {}
        """By the id of the value that was read."""

    def cell(self, row: int, column: int) -> Any:
        return self.cells[row if self.height > 1 else 0][column if self.width > 1 else 0]

    def read(self, cell: Any, needed: Any) -> Any:
        key = id(cell), id(needed)
        if key not in self._read:
            try:
                self._read[key] = self._parse(cell, needed)
            except Exception as error:
                failure = _as_failure(error)
                self._read[key] = type(failure)(f"{self.argument.name}: {failure}")
        return self._read[key]

    def _parse(self, cell: Any, needed: Any) -> Any:
        argument = self.argument
        refuse_long_text(cell)
        refuse_error(cell)
        given = (cell, needed) if argument.needs else (cell,)
        if self.is_table:
            with recording(self.terms) as readings:
                value = argument.read(*given)
            self.readings[id(value)] = readings[-1:]
        else:
            value = argument.read(*given)
        if argument.treaties and not argument.takes_index_clause:
            refuse_index_clauses(argument.treaties(value))
        return value


def _terms(given: list[_Given]) -> Terms:
    """What the call's treaties say that bears on how its losses are read."""
    treaties: list[Any] = []
    texts: set[str] = set()
    for one in given:
        if one.argument.treaties is None:
            continue
        for cell in {id(cell): cell for row in one.cells for cell in row if cell}.values():
            if not isinstance(value := one.read(cell, None), XlreinsError):
                treaties += one.argument.treaties(value)
                texts |= {x for row in as_rows(cell) or [[cell]] for x in row if type(x) is str}
    return Terms.of(treaties, frozenset(texts))


def _filled_part(rows: Rows) -> Rows:
    rows = without_empty_end(rows)
    if len(rows[0]) >= WHOLE_LINE:
        used = (j for row in rows for j, cell in enumerate(row) if cell is not None)
        width = max(used, default=0) + 1
        rows = [row[:width] for row in rows]
    return rows


def _shape(given: list[_Given]) -> tuple[int, int]:
    height = width = 1
    for one in given:
        if 1 != one.height != height != 1 or 1 != one.width != width != 1:
            raise InputError(
                f"{one.argument.name}: its {one.height} by {one.width} cells do not fit the "
                f"{height} by {width} before it; use ranges of one shape, or a row and a column"
            )
        height, width = max(height, one.height), max(width, one.width)
    if height * width > MAX_RESULT_CELLS:
        raise InputError(
            f"the ranges ask for {height * width:,} results; the limit is {MAX_RESULT_CELLS:,}"
        )
    return height, width


def _varying(given: list[_Given]) -> list[_Given]:
    """The arguments that are ranges, with those that they need or that need them."""
    ranges = [one.argument for one in given if one.height * one.width > 1]
    names = {argument.name for argument in ranges}
    linked = names | {argument.needs for argument in ranges}
    return [one for one in given if one.argument.name in linked or one.argument.needs in names]


def _case(given: list[_Given], row: int, column: int, common: Case) -> Case:
    inputs, defaults, readings = common.inputs.copy(), common.defaults, common.readings
    for one in given:
        argument, cell = one.argument, one.cell(row, column)
        needed = inputs.pop(argument.needs) if argument.needs else None
        if not is_blank(cell):
            value = one.read(cell, needed)
            if one.is_table:
                readings += tuple((argument.name, x) for x in one.readings.get(id(value), ()))
        elif argument.required:
            wanted = argument.help[0].lower() + argument.help[1:].split(". ")[0]
            value = InputError(f"{argument.name}: it is blank; give {wanted}")
        else:
            value = argument.default
            defaults += (argument,)
        if isinstance(value, XlreinsError):
            return Case(inputs, failure=value)
        inputs[argument.keyword or argument.name] = value
    treaty = inputs.get("treaty") if "model" in inputs else None
    if isinstance(treaty, Treaty) and treaty.alae and treaty.alae.is_included:
        inputs["model"], inputs["treaty"] = on_listed_expenses(inputs["model"], treaty)
    return Case(inputs, inputs.pop("item", common.item), defaults, None, readings)


def _compute_many(function: Function, cases: list[Case]) -> list[Any]:
    sound = [case.inputs for case in cases if case.failure is None]
    if function.compute_many is None or len(sound) < 2:
        return [None] * len(cases)
    results = iter(function.compute_many(sound))
    return [None if case.failure else next(results) for case in cases]


def _show(function: Function, case: Case, result: Any) -> Block:
    if case.failure:
        return failure_text(case.failure)
    try:
        result = function.compute(**case.inputs) if result is None else result
        if case.readings and isinstance(result, Report):
            remarks = [warning for _, reading in case.readings for warning in reading.warnings]
            result = replace(result, warnings=list(dict.fromkeys([*result.warnings, *remarks])))
        return present(result, case.item)
    except Exception as error:
        return failure_text(_as_failure(error))


def _as_failure(error: Exception) -> XlreinsError:
    """Any exception as a refusal: a cell must never be left with a traceback."""
    return error if isinstance(error, XlreinsError) else NoAnswerError.unexpected(error)
