"""Rewriting a stored formula so that the engine gives what Excel would.

Names and tables become plain ranges, and each RE_ call becomes a numbered call of one Python
function, so that its inputs and its failure are known by cell.
"""

from __future__ import annotations

import re
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from xlreins.books.calc import builtins
from xlreins.books.calc.own import OWN
from xlreins.books.calc.rewriting import Rewriter, guarded, own, to_15_digits, written
from xlreins.books.calc.translated import ARITHMETIC, BEGIN, CALL, EACH, Site, Translation, Use
from xlreins.books.xlsx.book import Book
from xlreins.books.xlsx.places import LAST_ROW, Area, Place
from xlreins.books.xlsx.references import (
    defined_as,
    is_own_addin,
    linked_file,
    sheets_named,
    table_area,
)
from xlreins.books.xlsx.syntax import (
    Group,
    Item,
    Items,
    Token,
    UnreadableError,
    is_fixed,
    moved,
    parse,
)
from xlreins.errors import unknown_word
from xlreins.formulas.registry import FUNCTIONS

_VOLATILE = {"NOW", "TODAY", "RAND", "RANDBETWEEN", "RANDARRAY"}
_INDIRECT = {"INDIRECT", "OFFSET"}
_SKIP_HIDDEN_ROWS = {"SUBTOTAL", "AGGREGATE"}
_POSITIONS = {"ROWS": "height", "COLUMNS": "width", "ROW": "top", "COLUMN": "left"}
_BETWEEN_TERMS = {"=", "<>", "<", "<=", ">", ">=", "&"}
_OPERATORS = {"+", "-", "*", "/", "^"}
_CELL_BY_CELL = {
    "",
    ARITHMETIC,
    "FILTER",
    "IF",
    "ROW",
    "SUMPRODUCT",
    *builtins.OF_VALUES,
}
_JOINING = {"CONCAT", "TEXTJOIN"}
_USING_UP_DATES = {"YEAR", "MONTH", "DAYS", "YEARFRAC", "COUNT", "COUNTA", "COUNTIF", "COUNTIFS"}
_MOST_ITEMS = 50_000  # names that use names can multiply without end
_DEEPEST = 100
_MOST_KNOWN = 20_000
_SINGLE, _PERHAPS, _ARRAY = range(3)  # whether an expression is an array


class _Known(NamedTuple):
    """An expression that translates alike in every cell of a sheet."""

    text: str
    uses: list[Use]
    shape: int
    items: int
    depth: int


class Translator:
    """Translates a workbook's formulas, and numbers their RE_ calls in `sites`."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.sites: list[Site] = []
        self._rewriter = Rewriter(book)
        self._known: dict[tuple[Items, str, str, bool], _Known] = {}
        self._particular = 0
        """Counts the parts that depend on their cell, or leave more than `_Known` can tell."""

    @cached_property
    def _last_rows(self) -> dict[str, int]:
        """For each sheet on which nothing spills, a row below which the workbook is empty."""
        book = self.book
        rows = [max(cells) for sheet in book.sheets.values() for cells in sheet.columns.values()]
        last = max([2, *rows, *(formula.area.bottom for formula in book.formulas.values())])
        spilling = {
            place.sheet
            for place, formula in book.formulas.items()
            if formula.kind == "dynamic" or book.result(place) is None
        }
        return {sheet.name: last for sheet in book.sheets.values() if sheet.name not in spilling}

    def translate(self, place: Place) -> Translation:
        formula = self.book.formulas[place]
        self._place, self._result = place, Translation("", [])
        self._variables: set[str] = set()
        self._items = self._depth = self._deepest = 0
        if len(self._known) > _MOST_KNOWN:
            self._known.clear()
        first = len(self.sites)
        self._shape = _SINGLE  # of the argument that is being translated, so far
        try:
            if formula.kind == "dataTable":
                raise UnreadableError("is a what-if data table")
            items = parse(formula.text)
            self._result.text = self._terms(items, "", formula.kind == "plain")
            self._result.is_one_call = len(items) == 1 and self._result.text.startswith(CALL)
            if not self._result.is_one_call:
                self._result.text = guarded(self._result.text)
            if len(self.sites) > first + self._result.is_one_call:
                # The engine may evaluate it twice, and take another branch the second time.
                self._result.text = f"IF({BEGIN}({first},{len(self.sites)}),{self._result.text})"
        except UnreadableError as error:
            self._result.obstacle = str(error)
        return self._result

    def _expression(self, items: Items, function: str, one_value: bool) -> str:
        """`one_value` is whether a range stands for its cell in the formula's row or column.

        Names, and the fixed parts of copied formulas, recur; each is translated once.
        """
        if self._variables:
            return self._terms(items, function, one_value)
        key, uses = (items, self._place.sheet, function, one_value), self._result.uses
        if known := self._known.get(key):
            self._count(known.items, self._depth + known.depth)
            self._shape = max(self._shape, known.shape)
            uses += known.uses
            return known.text
        shape, deepest = self._shape, self._deepest
        count, particular = self._items, self._particular
        self._shape, self._deepest, seen = _SINGLE, self._depth, len(uses)
        text = self._terms(items, function, one_value)
        if self._particular == particular and not self._variables:
            size = self._items - count, self._deepest - self._depth
            self._known[key] = _Known(text, uses[seen:], self._shape, *size)
        self._shape, self._deepest = max(shape, self._shape), max(deepest, self._deepest)
        return text

    def _count(self, items: int, depth: int) -> None:
        self._items += items
        self._deepest = max(self._deepest, depth)
        if self._items > _MOST_ITEMS or depth > _DEEPEST:
            raise UnreadableError("uses names that refer to themselves, or to too many others")

    def _terms(self, items: Items, function: str, one_value: bool) -> str:
        self._depth += 1
        self._count(len(items) + 1, self._depth)
        at_sign = [one.text if type(one) is Token and one.kind == "sign" else "" for one in items]
        if at_sign == [""] and self._depth > 1:
            text = self._item(items[0], function, one_value)
            self._depth -= 1
            return text
        if ("", "") in pairwise(at_sign):
            raise UnreadableError("has two terms with no operator between them")
        if len(items) > 1:
            function = "" if _OPERATORS.isdisjoint(at_sign) else ARITHMETIC
        terms: list[list[str]] = [[]]
        signs, ranged, uses = [], False, self._result.uses
        for index, (item, sign) in enumerate(zip(items, at_sign, strict=True)):
            if sign in _BETWEEN_TERMS:
                terms.append([])
                signs.append(sign)
                continue
            if sign in _OPERATORS:
                terms[-1].append(sign)
                continue
            beside = at_sign[max(index - 1, 0) : index + 2]
            if joined := ":" in beside:
                self._result.indirect, self._shape = True, _ARRAY
                self._particular += 1
            seen = len(uses)
            text = self._item(item, function, one_value and not joined)
            if joined and text.startswith((EACH, "XLOOKUP(")):
                raise UnreadableError("uses a search's result as the end of a range")
            read = [use.area for use in uses[seen:]]
            # A leading plus changes nothing, not even text.
            near = beside[1:] if index == 1 and at_sign[0] == "+" else beside
            if not joined and not _OPERATORS.isdisjoint(near):
                text = self._rewriter.operand(text, read)
            terms[-1].append(text)
            ranged |= isinstance(item, Token) and (
                item.kind == "text" or any(area.size > 1 for area in read)
            )
        self._depth -= 1
        return written(terms, signs, ranged, is_result=self._depth == 0)

    def _item(self, item: Item, function: str, one_value: bool) -> str:
        if isinstance(item, Group):
            return self._group(item, function, one_value)
        if item.kind == "name":
            return self._name(item, function, one_value)
        if item.kind == "table":
            self._particular += 1
            sheets_named(self.book, item.prefix, self._place)
            area = table_area(self.book, item.text, self._place)
            if area is None:
                return self._fault("#REF!", f"{item.text} is not a part of any table")
            return self._area(area, function, one_value)
        if item.kind == "constants":
            self._shape = _ARRAY
        if item.kind != "range":
            return item.text
        sheets = sheets_named(self.book, item.prefix, self._place)
        if not sheets:
            return self._fault("#REF!", f"there is no sheet {item.prefix}")
        try:
            areas = [Area.parse(sheet, item.text.rstrip("#")) for sheet in sheets]
        except ValueError:  # a name such as YLT2025 lies past the last column
            return self._name(item, function, one_value)
        if len(areas) > 1 and (function in ("", ARITHMETIC) or function in FUNCTIONS):
            raise UnreadableError("uses a range across several sheets")
        if item.text.endswith("#"):
            return self._spill(self._area(areas[0], function, False))
        return ",".join(self._area(area, function, one_value) for area in areas)

    def _area(self, area: Area, function: str, one_value: bool) -> str:
        if one_value and area.size > 1:
            self._particular += 1
            row = self._place.row if area.height > 1 else area.top
            column = self._place.column if area.width > 1 else area.left
            cell = Place(area.sheet, row, column).sized()
            if not cell.overlaps(area):
                return self._fault("#VALUE!", f"{area.address} is a range, where one cell belongs")
            area = cell
        elif area.height == LAST_ROW and function in _CELL_BY_CELL:
            # The engine cuts each whole column to its own length, and then cannot pair them.
            area = area._replace(bottom=self._last_rows.get(area.sheet, LAST_ROW))
        self._result.uses.append(Use(area, function))
        self._shape = _ARRAY if area.size > 1 else self._shape
        return area.address if area.sheet == self._place.sheet else str(area)

    def _spill(self, anchor: str) -> str:
        area = self._source(anchor)
        formula = self.book.formulas.get(area.corner) if area else None
        if formula is None:
            return self._fault("#REF!", f"{anchor} holds no formula that spills")
        if formula.kind == "array":
            return self._area(formula.area, self._result.uses.pop().function, False)
        self._shape = _ARRAY
        # The engine has no spill range for a result of one cell.
        return f"IF(ISREF({anchor}#),{anchor}#,{anchor})"

    def _fault(self, code: str, sentence: str) -> str:
        self._result.fault = code, sentence
        self._particular += 1
        return code

    def _name(self, token: Token, function: str, one_value: bool) -> str:
        word = token.text.upper()
        if word in self._variables:
            self._shape = max(self._shape, _PERHAPS)
        if word in ("TRUE", "FALSE") or word in self._variables:
            return word
        if word.startswith("_XLETA."):
            raise UnreadableError("passes a function by name, which the engine cannot do")
        text = self._definition(token.text, token.prefix)
        if text is None:
            return self._fault("#NAME?", f"the name {token.text} is not defined")
        items = parse(text)
        lone = len(items) == 1 and isinstance(items[0], Token)
        inner = self._expression(items, function, one_value and lone)
        return inner if len(items) == 1 else f"({inner})"

    def _definition(self, name: str, prefix: str) -> str | None:
        text = defined_as(self.book, name, prefix, self._place)
        if text is None or is_fixed(text):
            return text
        self._particular += 1
        return moved(text, self._place.row - 1, self._place.column - 1)

    def _group(self, group: Group, function: str, one_value: bool) -> str:
        name, arguments = group.name, group.arguments
        if not name:
            if len(arguments) > 1:
                raise UnreadableError("joins ranges with a comma, which the engine cannot do")
            return f"({self._expression(arguments[0], function, one_value)})"
        if name in FUNCTIONS:
            return self._call(group)
        if name == "ANCHORARRAY":
            return self._spill(self._expression(arguments[0], function, False))
        if name == "SINGLE":
            shape, text = self._shape, self._expression(arguments[0], "", False)
            self._shape = shape
            return f"(@({text}))"
        if name in ("LET", "LAMBDA"):
            for bound in arguments[: -1 : 2 if name == "LET" else 1]:
                self._variables.update(one.text.upper() for one in bound if isinstance(one, Token))
        self._particular += name in _VOLATILE or name in _INDIRECT
        self._result.volatile |= name in _VOLATILE
        self._result.indirect |= name in _INDIRECT
        outer, seen = self._shape, len(self._result.uses)
        text, shape = self._function(group, one_value)
        self._shape = max(outer, shape)
        for area, _ in self._result.uses[seen:] if name in _SKIP_HIDDEN_ROWS else ():
            rows = self.book.sheets[area.sheet.lower()].hidden_rows
            if any(area.top <= row <= area.bottom for row in rows):
                raise UnreadableError(f"uses {name} on hidden or filtered rows")
        return text

    def _function(self, group: Group, one_value: bool) -> tuple[str, int]:
        """A call of one of Excel's functions, and whether it gives an array."""
        name, texts = group.name, []
        reads: list[list[Area]] = []
        areas: list[Area | None] = []
        widest = misplaced = _SINGLE  # of all the arguments, and of those that take one value
        for index, argument in enumerate(group.arguments):
            single = builtins.takes_one_value(name, index, len(group.arguments))
            self._shape = _SINGLE
            intersects = one_value and (single or name in ("IF", "IFERROR"))
            intersects &= name not in ("N", "T")
            seen = len(self._result.uses)
            text = self._expression(argument, name, intersects)
            reads.append([use.area for use in self._result.uses[seen:]])
            areas.append(area := self._source(text))
            if area and name in ("N", "T"):  # of a range, they take the first cell
                text, self._shape = str(area.corner), _SINGLE
            texts.append(text or builtins.SKIPPED.get((name, index), ""))
            widest, misplaced = max(widest, self._shape), max(misplaced, self._shape * single)
        inside = ",".join(texts)
        if name in _POSITIONS and (area := self._source(inside)):
            return self._position(name, area, one_value)
        if name in self._variables or name in ("LET", "LAMBDA"):
            return f"{name}({inside})", max(widest, _PERHAPS)
        if group.prefix or not builtins.is_trusted(name, texts):
            return self._other_function(group, inside), _PERHAPS
        if (
            (name in builtins.PICKING and name not in OWN and misplaced == _ARRAY)
            or (name in ("IFS", "SWITCH") and widest == _ARRAY)
            or (name in ("ROW", "COLUMN") and widest and not one_value)
        ):
            raise UnreadableError(f"applies {name} to an array, which the engine cannot do")
        texts = self._rewriter.arguments(name, texts, reads)
        if misplaced == _ARRAY or (misplaced and name in builtins.OF_VALUES):
            call = self._rewriter.call(name, texts, areas) if name == "VALUE" else own(name, *texts)
            return call, misplaced
        text = self._rewriter.call(
            name, list(map(to_15_digits, texts)) if name in _JOINING else texts, areas
        )
        if name in builtins.PICKING:
            return text, _SINGLE if one_value else _PERHAPS
        if name in builtins.TO_ARRAYS:
            return text, _ARRAY
        return text, widest if name in builtins.BRANCHING else _SINGLE

    def _position(self, name: str, area: Area, one_value: bool) -> tuple[str, int]:
        """Asking where a range lies does not read it, so it makes no circle."""
        self._result.uses.pop()
        number = getattr(area, _POSITIONS[name])
        height, width = (area.height, 1) if name == "ROW" else (1, area.width)
        if name.endswith("S") or one_value or height * width == 1:
            return str(number), _SINGLE
        return f"SEQUENCE({height},{width},{number})", _ARRAY

    def _other_function(self, group: Group, inside: str) -> str:
        name = group.name
        self._particular += 1
        is_own = is_own_addin(linked_file(self.book, group.prefix))
        if not is_own and (text := self._definition(name, group.prefix)):
            named = f"_xlpm.named{self._items}x"
            return f"LET({named},{self._expression(parse(text), '', False)},{named}({inside}))"
        if name.startswith("RE_") and not isinstance(self.book.result(self._place), float | str):
            refusal = unknown_word(name, map(str.lower, FUNCTIONS), "function")
            return self._fault("#NAME?", re.sub(r"re_\w+", lambda m: m[0].upper(), str(refusal)))
        raise UnreadableError(f"uses {name}, which cannot be evaluated without Excel")

    def _call(self, group: Group) -> str:
        texts, sources = [], []
        shape = max(self._shape, _PERHAPS)
        for argument in group.arguments:
            seen, inner = len(self._result.uses), len(self.sites)
            texts.append(self._expression(argument, group.name, False))
            sources.append(self._source(texts[-1]))
            if self.book.date_1904 and sources[-1] is None:
                self._refuse_dates(group.name, self._result.uses[seen:], self.sites[inner:])
        self._shape = shape
        self._particular += 1
        self.sites.append(Site(self._place, group.name, tuple(sources)))
        # The engine would pass a skipped argument as 0; empty text means the default.
        return f"{CALL}({len(self.sites) - 1}," + ",".join(text or '""' for text in texts) + ")"

    def _refuse_dates(self, name: str, uses: list[Use], inner: list[Site]) -> None:
        """Dates are moved to the 1900 system only in a range that an RE_ call is given directly."""
        moved = {area for site in inner for area in site.sources}
        read = [area for area, by in uses if area not in moved and by not in _USING_UP_DATES]
        if self._result.indirect:  # as with OFFSET, any cell may be read
            read = [Area.parse(sheet.name, "A:XFD") for sheet in self.book.sheets.values()]
        if any(
            area.top <= row <= area.bottom and area.left <= column <= area.right
            for area in read
            for row, column in self.book.sheets[area.sheet.lower()].dates
        ):
            raise UnreadableError(
                f"may give {name} dates of the 1904 system through a formula, which would put "
                "them four years out"
            )

    def _source(self, text: str) -> Area | None:
        """The range last read, if `text` is that and nothing else."""
        area = self._result.uses[-1].area if self._result.uses else None
        if area is None or not text.endswith(address := area.address):
            return None
        return area if text in (address, str(area)) else None
