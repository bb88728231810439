"""A function of single values applied to each element of arrays, which the engine does not do.

Left to itself it would take only the first cell of LEN(A1:A9), and call no cell of
ISNUMBER(A1:A9) a number.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import compress
from typing import Any

import formualizer

from xlreins.books.calc.builtins import CONDITIONAL, takes_one_value
from xlreins.books.calc.own import OWN, STEPS, evaluate
from xlreins.books.calc.values import flat
from xlreins.books.xlsx.places import Area, Place
from xlreins.tables.cells import Rows, without_empty_end

_SHEET = "Sheet1"
_MISSING = {"type": "Error", "kind": "Na"}


def each(new_engine: Callable[[], formualizer.Workbook], name: str, *given: Any) -> Any:
    """The function's results, found once for each distinct case."""
    if name in OWN and list not in map(type, given):
        return evaluate(name, given)
    if name == "columns":
        return evaluate(name, given)
    single = [name in STEPS or takes_one_value(name, at, len(given)) for at in range(len(given))]
    if name in OWN and not any(type(one) is list for one in compress(given, single)):
        return evaluate(name, given)
    arguments = [value if isinstance(value, list) else [[value]] for value in given]
    arrays = [rows for rows, is_single in zip(arguments, single, strict=True) if is_single]
    height, width = max(map(len, arrays)), max(len(rows[0]) for rows in arrays)
    columns = [_spread(rows, height, width) for rows in arrays]
    if name in STEPS:  # quicker to do again than to look up
        cells = [evaluate(name, case) for case in zip(*columns, strict=True)]
    else:
        keys = list(map(repr, every := list(map(list, zip(*columns, strict=True)))))
        distinct = dict(zip(keys, every, strict=True))
        cases = list(distinct.values())
        if name in OWN:
            results = [evaluate(name, _merged(given, single, case)) for case in cases]
            results = [evaluate("unknown", ()) if type(one) is list else one for one in results]
        elif name in CONDITIONAL and dict in map(type, flat(given[-1 if name[-1] == "F" else 0])):
            return evaluate("unknown", ())  # the engine would pass over the errors
        else:
            results = _evaluate(new_engine(), name, arguments, single, cases)
        cells = list(map(dict(zip(distinct, results, strict=True)).get, keys))
    rows = [cells[start : start + width] for start in range(0, len(cells), width)]
    return rows if len(cells) > 1 else cells[0]


def _merged(given: tuple[Any, ...], single: list[bool], case: list[Any]) -> list[Any]:
    cells = iter(case)
    return [next(cells) if is_single else one for one, is_single in zip(given, single, strict=True)]


def _spread(rows: Rows, height: int, width: int) -> list[Any]:
    """The cells of so many rows and columns, row by row.

    A single row or column repeats, and past the end of a longer one there is #N/A.
    """
    if len(rows[0]) < width:
        rest = [_MISSING] * (width - len(rows[0]))
        rows = [row * width if len(row) == 1 else row + rest for row in rows]
    if len(rows) == 1:
        return rows[0] * height
    return flat(rows) + [_MISSING] * (width * (height - len(rows)))


def _evaluate(
    engine: formualizer.Workbook, name: str, arguments: list[Rows], single: list[bool], cases: Rows
) -> list[Any]:
    """In a scratch workbook: formulas in column A, their cases beside them, then the ranges."""
    engine.set_values_batch(_SHEET, 1, 2, cases)
    parts, column, free = [], 2, 2 + sum(single)
    for rows, is_single in zip(arguments, single, strict=True):
        if is_single:
            parts.append(Place(_SHEET, 1, column).address[:-1] + "{row}")
            column += 1
        else:
            parts.append(Area(_SHEET, 1, free, len(rows), free + len(rows[0]) - 1).address)
            engine.set_values_batch(_SHEET, 1, free, without_empty_end(rows))
            free += len(rows[0])
    formula, numbers = f"={name}({','.join(parts)})", range(1, len(cases) + 1)
    engine.set_formulas_batch(_SHEET, 1, 1, [[formula.format(row=row)] for row in numbers])
    engine.evaluate_all()
    return [engine.get_value(_SHEET, row, 1) for row in numbers]
