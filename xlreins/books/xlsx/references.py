"""The cells that a reference in a formula stands for."""

from __future__ import annotations

import re

from xlreins.books.xlsx.book import Book
from xlreins.books.xlsx.places import Area, Place
from xlreins.books.xlsx.syntax import Token, UnreadableError, moved, tokens, unquoted

IS_LINKED = "is linked to"

_TABLE_PART = re.compile(r"\[((?:[^\[\]']|'.)*)\]|([^\[\],:\s][^\[\],:]*)")
_LINK = re.compile(r"\[([^\]]*)\]")


def sheets_named(book: Book, prefix: str, place: Place) -> list[str]:
    """The sheets before a `!`: several for `First:Last`, none if there is no such sheet."""
    name = unquoted(prefix).removeprefix("[0]").lower()
    if not name:
        return [place.sheet]
    if name in book.sheets:
        return [book.sheets[name].name]
    if "[" in name or re.search(r"\.xl\w+$", name):
        raise UnreadableError(f"{IS_LINKED} {linked_file(book, prefix)}, which is not opened")
    first, _, last = name.partition(":")
    order = list(book.sheets)
    if first not in order or last not in order:
        return []
    start, end = sorted((order.index(first), order.index(last)))
    return [book.sheets[key].name for key in order[start : end + 1]]


def linked_file(book: Book, prefix: str) -> str:
    """The other workbook that a prefix such as `[1]Sheet1` points to."""
    found = _LINK.search(prefix)
    name = found[1] if found else unquoted(prefix)
    if name.isdecimal():
        return book.links[int(name) - 1] if 0 < int(name) <= len(book.links) else "another workbook"
    return name


def is_own_addin(link: str) -> bool:
    """Whether a linked file is xlreins.xlam in any folder, or a copy such as xlreins (1).xlam."""
    return bool(re.search(r"(?:^|[/\\])xlreins[^/\\]*\.xlam$", link, re.IGNORECASE))


def definition(book: Book, name: str, prefix: str, place: Place) -> str | None:
    """What a defined name stands for, seen from `place`; None if it is not defined."""
    text = defined_as(book, name, prefix, place)
    return text and moved(text, place.row - 1, place.column - 1)


def defined_as(book: Book, name: str, prefix: str, place: Place) -> str | None:
    """The same, seen from the first cell of that sheet."""
    for scope in (*map(str.lower, sheets_named(book, prefix, place)), None):
        if (scope, name.lower()) in book.names:
            return book.names[scope, name.lower()]
    return f"{name}[]" if name.lower() in book.tables else None


def table_area(book: Book, reference: str, place: Place) -> Area | None:
    """The cells of a reference such as `Losses[[#All],[Year]:[Amount]]`, if there are any."""
    name, _, inside = reference[:-1].partition("[")
    here = (table for table in book.tables.values() if table.area.overlaps(place.sized()))
    table = book.tables.get(name.lower()) if name else next(here, None)
    if table is None:
        return None
    area = table.area
    first, last = area.top + table.header_rows, area.bottom - table.total_rows
    this_row = (max(place.row, first), min(place.row, last))
    bands = {
        "#all": (area.top, area.bottom),
        "#headers": (area.top, first - 1),
        "#data": (first, last),
        "#totals": (last + 1, area.bottom),
        "#this row": this_row,
    }
    rows, columns = [this_row] if inside.startswith("@") else [], []
    inside = inside.removeprefix("@")
    several = inside.lstrip().startswith("[")
    for part in map("".join, _TABLE_PART.findall(inside)) if several else [inside]:
        header = re.sub("'(.)", r"\1", part).strip().lower()
        if part.lower() in bands:
            rows.append(bands[part.lower()])
        elif header in table.headers:
            columns.append(area.left + table.headers.index(header))
        elif header:
            return None
    tops, bottoms = zip(*rows or [bands["#data"]], strict=True)
    columns = columns or [area.left, area.right]
    found = Area(area.sheet, min(tops), min(columns), max(bottoms), max(columns))
    return found if found.height > 0 else None


def fixed_area(book: Book, reference: str) -> Area | None:
    """The one range that text such as `Quote!$C$2:$C$9`, or a name for it, stands for."""
    start = Place(next(iter(book.sheets.values())).name, 1, 1)
    try:
        match tokens(reference):
            case (Token("name", name, prefix),):
                words = tokens(definition(book, name, prefix, start) or "")
            case words:
                pass
        match words:
            case (Token("range", address, prefix),):
                (sheet,) = sheets_named(book, prefix, start)
                return Area.parse(sheet, address)
    except ValueError:
        pass
    return None
