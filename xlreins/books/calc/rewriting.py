"""A call or a sum as the engine must be given it to come to Excel's value.

Arguments are turned into the kinds that Excel would make of them. A call goes to Python only where
the engine is wrong, since handing over a range takes time.
"""

from __future__ import annotations

import re
from functools import cached_property

from xlreins.books.calc import builtins
from xlreins.books.calc.lookups import LOOKUPS
from xlreins.books.calc.own import OWN
from xlreins.books.calc.values import looks_numeric
from xlreins.books.xlsx.book import Book
from xlreins.books.xlsx.places import LAST_ROW, Area
from xlreins.books.xlsx.syntax import UnreadableError

EACH, ROUNDED = "XLREINS.EACH", "XLREINS.ROUNDED"
_LITERAL = re.compile(r'\d*|"[^"]*"')
_NUMBER = re.compile(r"-?\d+\.?\d*")
_QUOTED = re.compile(r'"[^"]*"')
_PLAIN_CRITERION = re.compile(r'\d+|"[<=>]*(?:\d+|[^\d#"]*)"')
_STEPS = {"i": "whole", "p": "probability", "r": "rate"}
_MAKES_TEXT = re.compile(
    rf'{EACH}\("text"|\b(?:TEXT|FIXED|DOLLAR|CONCAT|TEXTJOIN)\(|[(,]"(?!\w+",|[-+]",)|^"'
)
_CATCHES = re.compile(r"\b(?:IFERROR|IS[A-Z]+|COUNT[A-Z]*|AGGREGATE|(?:ERROR\.)?TYPE)\(|\"LOOKUP\"")
_R1C1 = re.compile(r'"((?:[^"]*!)?)R(\d+)C(\d+)"', re.I)
_MODE = {"XLOOKUP": 4, "XMATCH": 2, "MATCH": 2, "VLOOKUP": 3, "HLOOKUP": 3}
_PAIRED = {"SUMPRODUCT": slice(None), "LOOKUP": slice(1, 3), "XLOOKUP": slice(1, 3)}
_SHORT = 64  # cells


def own(name: str, *arguments: str) -> str:
    """A call of one of the functions in Python."""
    return f"{EACH}({','.join([f'{chr(34)}{name}{chr(34)}', *arguments])})"


def as_text(term: str) -> str:
    return term if _QUOTED.fullmatch(term) else own("text", term or '""')


def to_15_digits(term: str) -> str:
    """Excel compares numbers, and joins them to text, with 15 digits; the engine with all 17."""
    return term if _LITERAL.fullmatch(term) else f"{ROUNDED}({term})"


def written(terms: list[list[str]], signs: list[str], ranged: bool, is_result: bool) -> str:
    """Terms between comparisons and &. `ranged` is whether they hold a range or quoted text."""
    texts = [netted(term) if is_result or signs else "".join(term) for term in map(powers, terms)]
    for index, text in enumerate(texts):
        if "&" in signs[max(index - 1, 0) : index + 1]:
            texts[index] = as_text(text)
        elif signs and not ranged:
            texts[index] = to_15_digits(text)
    return "".join(text + sign for text, sign in zip(texts, [*signs, ""], strict=True))


def powers(parts: list[str]) -> list[str]:
    """A term's parts, such that 0^0 is #NUM! and not 1."""
    if "^" not in parts:
        return parts
    parts = parts.copy()
    for at in range(1, len(parts) - 1):
        base, exponent = parts[at - 1], parts[at + 1]
        if parts[at] != "^" or base == "%" or exponent in ("+", "-") or ":" in parts:
            continue
        if not any(_NUMBER.fullmatch(one) and float(one) for one in (base, exponent)):
            parts[at + 1] = f"IF({exponent}=0,IF({base}=0,#NUM!,0),{exponent})"
    return parts


def netted(parts: list[str]) -> str:
    """A term whose last addition gives 0 where it cancels all but noise, as 0.1+0.2-0.3 does."""
    for at in range(len(parts) - 2, 0, -1):
        if parts[at] in ("+", "-") and parts[at - 1] not in ("+", "-", "*", "/", "^"):
            left, right = "".join(parts[:at]), "".join(parts[at + 1 :])
            if parts[at] == "+" and right.isdigit():
                break
            # The engine reads the dates in text, which Python leaves to it.
            return own(parts[at], *(f"{one}*1" if '"' in one else one for one in (left, right)))
    term = "".join(parts)
    if len(parts) == 1 and term.startswith("SUM(") and "XLREINS" not in term:
        return own("net", term, f"MIN{term[3:]}")
    return term


def guarded(formula: str) -> str:
    """The formula, such that it cannot hide a value that Python does not know."""
    return (
        own("sure", own("watch"), formula)
        if EACH in formula and _CATCHES.search(formula)
        else formula
    )


class Rewriter:
    """Knows enough of what a workbook's cells hold to leave the usual calls to the engine."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self._ordered: dict[Area, bool] = {}
        self._texts: dict[Area, bool] = {}

    @cached_property
    def _text_rows(self) -> dict[str, dict[int, list[int]]]:
        """By sheet and column, the rows with text that may be read as a number."""
        return {
            sheet.name: {
                column: rows
                for column, cells in sheet.columns.items()
                if (
                    rows := [
                        at for at, one in cells.items() if type(one) is str and looks_numeric(one)
                    ]
                )
            }
            for sheet in self.book.sheets.values()
        }

    def _holds_text(self, area: Area) -> bool:
        columns = self._text_rows[area.sheet]
        if not columns:
            return False
        if area.size == 1:
            return area.left in columns and type(self.book.stored(area.corner)) is str
        if area not in self._texts:
            self._texts[area] = any(
                area.left <= column <= area.right
                and any(area.top <= at <= area.bottom for at in rows)
                for column, rows in columns.items()
            )
        return self._texts[area]

    def operand(self, term: str, read: list[Area]) -> str:
        """A term of arithmetic. The engine reads 1000 in text, but not 1,000."""
        makes_text = _MAKES_TEXT.search(term) or any(
            area.size == 1 and area.corner in self.book.formulas and self._is_new_text(area)
            for area in read
        )
        return own("number", term) if makes_text or any(map(self._holds_text, read)) else term

    def _is_new_text(self, cell: Area) -> bool:
        """Whether a cell's formula may give text, whatever is stored."""
        text = self.book.formulas[cell.corner].text
        return (
            '"' in text or "&" in text or bool(re.search("LEFT|MID|RIGHT|TRIM|FIXED|DOLLAR", text))
        )

    def _is_ordered(self, keys: Area) -> bool:
        """Whether the cells are typed numbers that rise, with no gap."""
        if keys not in self._ordered:
            last, ordered = float("-inf"), True
            for place in keys.places():
                value = self.book.stored(place)
                if type(value) is not float or value <= last or place in self.book.formulas:
                    ordered = False
                    break
                last = value
            self._ordered[keys] = ordered
        return self._ordered[keys]

    def arguments(self, name: str, texts: list[str], reads: list[list[Area]]) -> list[str]:
        """Each argument as the kind of value that the function takes."""
        return [
            self._argument(builtins.kind_of(name, index, len(texts)), text, read)
            for index, (text, read) in enumerate(zip(texts, reads, strict=True))
        ]

    def _argument(self, kind: str, text: str, read: list[Area]) -> str:
        if kind == "t":
            return as_text(text)
        if kind == "-" or not text:
            return text
        if kind == "c":
            return text if _PLAIN_CRITERION.fullmatch(text) else own("criterion", text)
        if kind == "b":
            cell = read[0] if len(read) == 1 and text in (read[0].address, str(read[0])) else None
            is_text = (
                type(self.book.stored(cell.corner)) is str if cell else _QUOTED.fullmatch(text)
            )
            return own("truth", text) if is_text else text
        if not _NUMBER.fullmatch(text):
            text = f"({self.operand(text, read)})*1"
        if kind == "f":
            return f"({text}<>0)*1"
        return text if kind == "n" or (kind == "i" and text.isdigit()) else own(_STEPS[kind], text)

    def call(self, name: str, texts: list[str], areas: list[Area | None]) -> str:
        """`areas` has the range of each argument that is only a reference."""
        paired = areas[_PAIRED[name]] if name in _PAIRED else []
        if paired and None not in paired and name != "LOOKUP" and not _fit(name, paired):
            return "#VALUE!"
        if name in LOOKUPS and (key := self._key_for_engine(name, texts, areas)):
            return f"{name}({key},{','.join(texts[1:])})"
        if paired and all(area and area.height == LAST_ROW for area in paired[name == "LOOKUP" :]):
            return own("columns", f'"{name}"', *(text or "0" for text in texts))
        if name in OWN:
            return own(name, *(text or "0" for text in texts))
        if name == "DATE" and len(texts) == 3:
            return own("serial", f"DATE({texts[0]},{texts[1]},1)+{texts[2] or 0}-1")
        if name == "VALUE":
            return f"({own('value', *texts)}*1)"
        if name == "COUNT" and None in areas:  # the engine stops at an error outside a range
            return "(" + "+".join(f"IFERROR(COUNT({text or 0}),0)" for text in texts) + ")"
        if name == "SUBTOTAL" and texts[0] in ("2", "102"):
            return f"IFERROR(SUBTOTAL({','.join(texts)}),{own('unknown')})"
        if name == "SWITCH":
            result = texts[-1] if len(texts) % 2 == 0 else "#N/A"
            for case, then in reversed(list(zip(texts[1::2], texts[2::2], strict=False))):
                result = f"IF(_xlpm.switched=({case}),{then},{result})"
            return f"LET(_xlpm.switched,{texts[0]},{result})"
        if name == "INDIRECT" and len(texts) > 1 and texts[1] not in ("TRUE", "1"):
            match = _R1C1.fullmatch(texts[0])
            if not match or texts[1] not in ("FALSE", "0"):
                raise UnreadableError("uses INDIRECT with an address in R1C1 style")
            return f'INDIRECT("{match[1]}"&ADDRESS({match[2]},{match[3]}))'
        if name in builtins.CONDITIONAL and len(texts) > 2:
            return _conditional(name, texts, areas)
        return f"{name}({','.join(texts)})"

    def _key_for_engine(self, name: str, texts: list[str], areas: list[Area | None]) -> str | None:
        """What to look for, if the engine searches this long range as Excel does."""
        table = areas[1] if len(areas) > 1 else None
        if name not in _MODE or table is None or (table.size <= _SHORT and name != "XLOOKUP"):
            return None
        mode = texts[_MODE[name] :]
        if mode in ([""], ["0"], ["FALSE"], ["FALSE()"]) or (name[0] == "X" and not mode):
            return texts[0] if name[0] == "X" else own("key", texts[0])
        if name[0] == "X" or mode not in ([], ["1"], ["TRUE"], ["TRUE()"]):
            return None
        keys = {"V": table._replace(right=table.left), "H": table._replace(bottom=table.top)}
        return own("amount", texts[0]) if self._is_ordered(keys.get(name[0], table)) else None


def _fit(name: str, areas: list[Area | None]) -> bool:
    """Whether ranges whose cells are paired have the same size, in the direction that counts."""
    sizes = [(area.height, area.width) for area in areas if area]
    if name == "XLOOKUP":
        return len({size[sizes[0][1] > 1] for size in sizes}) == 1
    return len(set(sizes)) == 1


def _conditional(name: str, texts: list[str], areas: list[Area | None]) -> str:
    """The engine passes over an error in a cell that meets the criteria; Excel gives that error."""
    if (
        len(
            {
                (area.height, area.width)
                for area in areas[:: 2 if name[-1] == "F" else 1][:2]
                if area
            }
        )
        > 1
    ):
        raise UnreadableError(f"uses {name} on ranges of different sizes")
    cells, *criteria = texts if name.endswith("S") else [texts[2], *texts[:2]]
    call = f"{name}({','.join(texts)})"
    place = f"MINIFS({own('error places', cells)},{','.join(criteria)})"
    return f"IF(ISERROR(SUM({cells})),{own('error or', cells, place, call)},{call})"
