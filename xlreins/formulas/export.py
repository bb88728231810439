"""A declared function as a Python function that xlwings can import."""

from __future__ import annotations

import sys
from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from functools import cache, wraps
from itertools import chain
from typing import Any

from xlreins.formulas.calling import call
from xlreins.formulas.declaration import Function
from xlreins.formulas.upgrade import surplus_arguments, unknown_function
from xlreins.tables.cells import Range, Rows, as_range, odd_places
from xlreins.tables.dates import serial

_LONGEST_TEXT_IN_TABLE = 255


def as_udf(function: Function, module: str) -> Callable[..., Any]:
    """A function with the declared arguments, each of which may be left out."""
    names = ", ".join(argument.name for argument in function.arguments)
    defaults = ", ".join(f"{argument.name}=None" for argument in function.arguments)
    # xlwings reads the arguments from the code object, so they have to be real ones.
    source = f"def {function.name}({defaults}): return _call(_function, [{names}])"
    scope: dict[str, Any] = {"_call": call, "_function": function, "__name__": module}
    exec(source, scope)
    udf = scope[function.name]
    udf.__doc__ = function.summary
    if not _has_xlwings():
        return udf

    @wraps(_marked(udf, function))
    def from_any_version(*values: Any, **named: Any) -> Any:
        known = values[: len(function.arguments)]
        return surplus_arguments(function, values) or udf(*known, **named)

    return from_any_version


def unknown_udf(name: str) -> Callable[..., str]:
    """What xlwings calls in place of a function that only a later version has."""
    import xlwings as xw

    def udf(*values: Any) -> str:
        return unknown_function(name)

    marked: Callable[..., str] = xw.func(udf)
    return marked


def _has_xlwings() -> bool:
    """Off Windows xlwings' decorators do nothing, and importing it doubles the start-up time."""
    return sys.platform == "win32" or "xlwings" in sys.modules


def fit_for_table(text: str) -> str:
    """Text as it reaches Excel in a table, where over 255 characters would spoil every cell."""
    return text if len(text) <= _LONGEST_TEXT_IN_TABLE else f"{text[: _LONGEST_TEXT_IN_TABLE - 1]}…"


def _marked(udf: Callable[..., Any], function: Function) -> Callable[..., Any]:
    import xlwings as xw
    from xlwings.conversion import Converter

    cells = _converter(Converter)
    for argument in function.arguments:
        # Without ndim a column looks like a row; without err_to_str #N/A looks like a blank.
        udf = xw.arg(
            argument.name, cells, doc=argument.help, ndim=2, err_to_str=True, dates=_read_date
        )(udf)
    # Last, because xw.arg and xw.ret reset the category.
    return xw.func(category="xlreins")(xw.ret(cells)(udf))


def _read_date(**parts: Any) -> float:
    """A date as the number that its cell holds, which is how every other host passes it."""
    return serial(datetime(**parts))


@cache
def _converter(base: type) -> type:
    class Cells(base):
        @staticmethod
        def read_value(rows: Rows, options: dict[str, Any]) -> Rows:
            """Cells formatted as currency arrive as decimals."""
            found = as_range(rows) or Range()
            cells = found.line or list(chain.from_iterable(rows))
            if not any(type(cells[place]) is Decimal for place in odd_places(cells)):
                return found or rows
            return [[float(c) if type(c) is Decimal else c for c in row] for row in rows]

        @staticmethod
        def write_value(result: Any, options: dict[str, Any]) -> Any:
            if not isinstance(result, list):
                return result if type(result) is str else float(result)
            # 32-bit VBA has no type for a large integer.
            return [[fit_for_table(c) if type(c) is str else float(c) for c in r] for r in result]

    return Cells
