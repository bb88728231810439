"""Which formulas depend on which cells."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from xlreins.books.calc.translated import Translation
from xlreins.books.xlsx.places import Area, Place


def dependants(
    roots: Iterable[Place], translations: Mapping[Place, Translation], areas: Mapping[Place, Area]
) -> dict[Place, Place]:
    """Each formula that reads one of `roots`, however indirectly, with the first such root.

    `areas` holds the cells that each formula fills. A root is not its own dependant.
    """
    found = {root: root for root in roots}
    if not found:
        return {}
    readers: dict[Area, list[Place]] = defaultdict(list)
    for place, translation in translations.items():
        for area, _ in translation.uses:
            readers[area].append(place)
    ranges = _Ranges(area for area in readers if area.size > 1)
    waiting = list(found)
    for place in waiting:
        filled = areas.get(place) or place.sized()
        for area in (*(cell.sized() for cell in filled.places()), *ranges.take(filled)):
            for reader in readers.pop(area, ()):
                if reader not in found:
                    found[reader] = found[place]
                    waiting.append(reader)
    return {place: root for place, root in found.items() if place != root}


class _Ranges:
    """Ranges that are each handed out once, grouped by columns and sorted by their first row."""

    def __init__(self, areas: Iterable[Area]) -> None:
        groups: dict[tuple[str, int, int], list[Area]] = defaultdict(list)
        for area in sorted(areas):
            groups[area.sheet, area.left, area.right].append(area)
        self._groups = [
            (group, np.array([area.bottom for area in group]), max(area.height for area in group))
            for group in groups.values()
        ]

    def take(self, cells: Area) -> list[Area]:
        taken = []
        for group, bottoms, tallest in self._groups:
            first = group[0]
            if (
                first.sheet == cells.sheet
                and first.left <= cells.right
                and cells.left <= first.right
            ):
                start = bisect_left(group, (cells.sheet, cells.top - tallest + 1))
                end = bisect_left(group, (cells.sheet, cells.bottom + 1))
                hits = start + np.flatnonzero(bottoms[start:end] >= cells.top)
                bottoms[hits] = 0
                taken += [group[hit] for hit in hits]
        return taken
