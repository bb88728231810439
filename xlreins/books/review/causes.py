"""One finding for one cause, with the other cells counted under it."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace

from xlreins.books.labels import is_workings
from xlreins.books.printing import counted
from xlreins.books.review.findings import LEVELS, Finding
from xlreins.books.review.layout import Layout
from xlreins.books.review.wording import some
from xlreins.books.xlsx.places import Place

_SHORTEST_BLOCK = 3
_MOST_SCATTERED = 10


def by_cause(found: Iterable[Finding], cause: Callable[[Finding], Hashable]) -> Iterator[Finding]:
    """The first finding of each cause, followed by the others; None is a cause of its own."""
    return map(_merged, _groups(found, cause))


def by_likeness(found: Iterable[Finding], like: Callable[[Finding], Hashable]) -> Iterator[Finding]:
    """Alike findings have one cause if they are many or in a block; a few may be separate slips."""
    for group in _groups(found, like):
        if len(group) > _MOST_SCATTERED:
            yield _merged(group)
            continue
        for block in _blocks(group):
            yield from [_merged(block)] if len(block) >= _SHORTEST_BLOCK else block


def in_sight(finding: Finding, layout: Layout) -> Finding:
    """A remark on results, led by the cells where a reader sees them and not by any on workings.

    A second opinion that differs is about one figure of its call, and stays there.
    """
    if finding.place is None or finding.kind == "second_opinion":
        return finding
    cells = [finding.place, *finding.following]
    behind = [cell for cell in cells if is_workings(layout.book, cell)]
    front = [cell for cell in cells if not is_workings(layout.book, cell)]
    front = front or [shown for cell in behind if (shown := _shown_at(cell, layout))]
    first, *following = dict.fromkeys([*front, *behind])
    return replace(finding, place=first, following=tuple(following))


def _shown_at(formula: Place, layout: Layout) -> Place | None:
    """The first cell outside the workings that takes a number from a formula's result."""
    filled = layout.calculation.areas[formula]
    numbers = {value for value in map(layout.value, filled.places()) if type(value) is float}
    showing = [
        cell
        for area, readers in layout.readers.items()
        if area.overlaps(filled)
        for cell in readers
        if layout.value(cell) in numbers and not is_workings(layout.book, cell)
    ]
    sheets = list(layout.book.sheets)
    return min(showing, key=lambda cell: (sheets.index(cell.sheet.lower()), cell), default=None)


def with_count(finding: Finding) -> Finding:
    """The finding, with its following cells counted in its message."""
    if not finding.following:
        return finding
    cells = counted(len(finding.following), "more cell")
    message = f"{finding.message} It affects {cells}: {some(finding.following)}."
    return replace(finding, message=message)


def _groups(found: Iterable[Finding], key: Callable[[Finding], Hashable]) -> list[list[Finding]]:
    groups: dict[Hashable, list[Finding]] = {}
    for number, one in enumerate(found):
        shared = key(one)
        groups.setdefault(number if shared is None else (one.kind, shared), []).append(one)
    return list(groups.values())


def _blocks(group: list[Finding]) -> Iterable[list[Finding]]:
    blocks: list[list[Finding]] = []
    for one in sorted(group, key=lambda one: one.place or ()):
        block = next((b for b in blocks if any(_touch(one.place, x.place) for x in b)), None)
        block.append(one) if block else blocks.append([one])
    return blocks


def _touch(one: Place | None, other: Place | None) -> bool:
    if one is None or other is None or one.sheet != other.sheet:
        return False
    return abs(one.row - other.row) + abs(one.column - other.column) <= 1


def _merged(group: list[Finding]) -> Finding:
    first = min(group, key=lambda one: LEVELS.index(one.severity))
    cells = [*(one.place for one in group), *(cell for one in group for cell in one.following)]
    following = tuple(cell for cell in dict.fromkeys(cells) if cell and cell != first.place)
    return replace(first, following=following)
