"""The syntax of a formula as files store it.

The engine's own parser knows neither calls into add-ins nor how to move a shared formula.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from xlreins.books.xlsx.places import LAST_COLUMN, LAST_ROW, column_letters, column_number

_STRING = r'"(?:[^"]|"")*+"'
_COLUMN, _ROW, _NAME = r"\$?[A-Za-z]{1,3}", r"\$?\d{1,7}", r"(?:[^\W\d]|\\)[\w.\\?]*+"
_CELL = _COLUMN + _ROW
_TOKEN = re.compile(
    rf"""(?P<text>{_STRING})
    |(?P<constants>\{{(?:{_STRING}|[^}}"])*+\}})
    |(?:(?P<prefix>'(?:[^']|'')*+'|\#REF|(?:\[[^\[\]]*+\])?(?:[\w.]++(?::[\w.]++)?)?)!)?
     (?:(?P<function>{_NAME})\(
       |(?P<range>(?:{_CELL}(?::{_CELL})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW})(?![\w.(\[!])\#?)
       |(?P<table>(?:{_NAME})?\[(?:[^\[\]']|'.|\[(?:[^\[\]']|'.)*+\])*+\])
       |(?P<name>{_NAME})
       |(?P<error>\#N/A|\#DIV/0!|\#GETTING_DATA|\#[A-Za-z]+[!?]))
    |(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)
    |(?P<space>\s+)
    |(?P<sign><=|>=|<>|.)""",
    re.VERBOSE | re.DOTALL,
)
_PART = re.compile(r"(\$?)([A-Za-z]+|\d+)")
_DECORATION = re.compile(r"^(?:\w+\.)+(?=RE_)|^(?:_XLFN\.|_XLWS\.|_XLUDF\.|_XLL\.)+")
_UNMATCHED = "has brackets that do not match"
_DEEPEST = 80  # Excel nests 64 functions


class Token(NamedTuple):
    """A word of a formula; `kind` is a group of the pattern above, `prefix` what precedes a !."""

    kind: str
    text: str
    prefix: str = ""


class Group(NamedTuple):
    """A call with its arguments or, with no name, a pair of brackets."""

    name: str
    arguments: tuple[Items, ...]
    prefix: str = ""


Item: TypeAlias = Token | Group
Items: TypeAlias = tuple[Item, ...]


class UnreadableError(ValueError):
    """A formula cannot be evaluated here; the message completes 'the cell ...'."""


@lru_cache(1024)
def tokens(formula: str) -> tuple[Token, ...]:
    """The words of a formula. A function's name stands for its opening bracket too."""
    return tuple(
        Token(kind, match[kind], match["prefix"] or "")
        for match in _TOKEN.finditer(formula)
        if (kind := match.lastgroup)
    )


@lru_cache(1024)
def parse(formula: str) -> Items:
    """A formula as nested groups, with functions' names in capitals and without prefixes."""
    outer: list[tuple[Token, list[Items], list[Item]]] = []
    arguments: list[Items] = []
    items: list[Item] = []
    for token in tokens(formula):
        kind, text, _ = token
        if kind == "function" or text == "(":
            outer.append((token, arguments, items))
            arguments, items = [], []
            if len(outer) + 1 >= _DEEPEST:
                break
        elif text == ")":
            if not outer:
                raise UnreadableError(_UNMATCHED)
            inside = (*arguments, tuple(items))
            opening, arguments, items = outer.pop()
            items.append(Group(_plain_name(opening.text), inside, opening.prefix))
        elif text == ",":
            arguments.append(tuple(items))
            items = []
        elif kind != "space":
            items.append(token)
    if outer:
        raise UnreadableError(_UNMATCHED)
    return (Group("", (*arguments, tuple(items))),) if arguments else tuple(items)


@lru_cache(1024)
def _plain_name(opening: str) -> str:
    return _DECORATION.sub("", opening.upper()).rstrip("(")


@lru_cache(1024)
def is_fixed(formula: str) -> bool:
    """Whether every row and column in it has a $, so that copying does not change it."""
    ranges = (word.text for word in tokens(formula) if word.kind == "range")
    return all(dollar for text in ranges for dollar, _ in _PART.findall(text))


def moved(formula: str, rows: int, columns: int) -> str:
    """A formula as it reads when copied so far down and to the right.

    >>> moved('SUM($A1:B$2, Data!C:C) & "A1"', 2, 1)
    'SUM($A3:C$2, Data!D:D) & "A1"'
    """
    if is_fixed(formula):
        return formula

    def move(part: str) -> str:
        if part.isdigit():
            return str((int(part) + rows - 1) % LAST_ROW + 1)
        return column_letters((column_number(part) + columns - 1) % LAST_COLUMN + 1)

    return _rewritten(formula, move)


def pattern(formula: str, row: int, column: int) -> str:
    """What the copies of the formula in this cell have in common."""
    return _rewritten(
        formula,
        lambda part: (
            f"[{int(part) - row}]" if part.isdigit() else f"({column_number(part) - column})"
        ),
    )


def _rewritten(formula: str, change: Callable[[str], str]) -> str:
    """The formula with each row and column that has no $ changed."""

    def changed(word: Token) -> Token:
        text = _PART.sub(lambda part: part[0] if part[1] else change(part[2]), word.text)
        return Token(word.kind, text, word.prefix)

    return spelled(changed(word) if word.kind == "range" else word for word in tokens(formula))


def spelled(words: Iterable[Token]) -> str:
    """The formula that has these tokens."""
    return "".join(
        (f"{prefix}!{text}" if prefix else text) + "(" * (kind == "function")
        for kind, text, prefix in words
    )


def unquoted(prefix: str) -> str:
    """A sheet's or file's name without the quotes that a formula puts round it."""
    return prefix[1:-1].replace("''", "'") if prefix.startswith("'") else prefix


def as_typed(formula: str) -> str:
    """A stored formula much as Excel shows it.

    >>> as_typed("SUM(_xlfn.ANCHORARRAY(B2), [1]!RE_PREMIUM(A1))")
    '=SUM(B2#, RE_PREMIUM(A1))'
    """
    words = ["="]
    for kind, text, prefix in tokens(formula):
        if kind == "function":
            text = _DECORATION.sub("", text.upper()) + "("
            prefix = "" if text.startswith("RE_") else prefix
        words.append(f"{prefix}!{text}" if prefix else text.removeprefix("_xlpm."))
    return re.sub(r"ANCHORARRAY\(([^()]*)\)", r"\1#", "".join(words))
