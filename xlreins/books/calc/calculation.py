"""Calculating a whole workbook, and knowing which of its results can be trusted."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from xlreins.books.calc.dependants import dependants
from xlreins.books.calc.engine import CIRCULAR, SPILL, UNSUPPORTED, Call, Caller, Engine
from xlreins.books.calc.translated import FIT
from xlreins.books.calc.translation import Translator
from xlreins.books.xlsx.book import Book, Error, Progress, Value, tracked
from xlreins.books.xlsx.places import Area, Place

IN_A_CIRCLE = "is in a circular reference, or reads one"


class Calculation:
    """Every formula's result.

    A formula with an obstacle counts as its stored value. Its `dependants` are computed from
    that, so their results are provisional.
    """

    def __init__(self, book: Book, progress: Progress | None = None) -> None:
        self.book, self._progress = book, progress
        translator = Translator(book)
        self.translations = {
            place: translator.translate(place)
            for place in tracked(book.formulas, "Reading formulas", progress)
        }
        self.obstacles = {
            place: one.obstacle for place, one in self.translations.items() if one.obstacle
        }
        self.areas: dict[Place, Area] = {}
        """The cells that each formula fills now."""
        self.values: dict[Place, Value] = {}
        """The value of each cell that a formula fills; None for one that it no longer fills."""
        self.shapes: dict[Place, tuple[int, int]] = {}
        self.sites = translator.sites
        self._caller = Caller(book, self.sites, progress)
        self._no_room: set[Place] = set()
        self._evaluate()
        while self._learn():
            self._evaluate()
        self.calls: list[Call] = [
            call
            for number, call in sorted(self._caller.calls.items())
            if number in self._caller.reached and call.site.place not in self.obstacles
        ]
        self.dependants = self._find_dependants()

    def value(self, place: Place) -> Value:
        """What any cell holds after the calculation."""
        return self.values[place] if place in self.values else self.book.stored(place)

    def is_kept(self, place: Place) -> bool:
        """Whether the formula at `place` keeps its stored value."""
        return place in self.obstacles or place in self.dependants

    def downstream(self, roots: Collection[Place]) -> set[Place]:
        """These formulas, and all that depend on them."""
        return {*roots, *dependants(roots, self.translations, self.areas)}

    def calls_by_cell(self) -> dict[Place, list[Call]]:
        """Each cell's calls, the innermost first."""
        found: dict[Place, list[Call]] = {}
        for call in self.calls:
            found.setdefault(call.site.place, []).append(call)
        return found

    def from_stored(self, calls: Iterable[Place]) -> dict[Place, Value]:
        """The values that follow if these formulas, each one call, give their stored results."""
        caller = self._side_caller()
        caller.given = {place: self._stored_rows(self.areas[place]) for place in calls}
        engine = self._engine(caller)
        values: dict[Place, Value] = {}
        for place in self.book.formulas.keys() - self.obstacles.keys():
            area, cells = engine.result(place)
            values.update(zip(area.places(), cells, strict=True))
        return values

    def _stored_rows(self, area: Area) -> list[list[Value]]:
        stored = map(self.book.stored, area.places())
        cells: list[Value] = ["" if value is None else value for value in stored]
        return [cells[start : start + area.width] for start in range(0, area.size, area.width)]

    def _side_caller(self) -> Caller:
        """For a pass whose calls are not the workbook's own."""
        caller = Caller(self.book, self.sites)
        caller.calls.update(self._caller.calls)
        return caller

    def _engine(self, caller: Caller, unknown: Error | None = None) -> Engine:
        """A pass in which the cells with obstacles hold their stored values, or else `unknown`."""
        formulas: dict[Place, str] = {}
        overrides: dict[Place, Value] = {}
        for number, (place, formula) in enumerate(self.book.formulas.items()):
            text = self.translations[place].text
            if place in self.obstacles:
                if unknown or self.book.result(place) is None:
                    overrides[place] = unknown or Error("#N/A")
                continue
            overrides.update(dict.fromkeys(formula.area.places()))
            if formula.kind == "array":
                text = f"{FIT}({number},{text})"
            elif formula.kind == "plain" and not self._may_spill(place):
                text = f"@({text})"
            elif place in self._no_room:
                text = SPILL.code
            formulas[place] = text
        return Engine(self.book, formulas, overrides, caller, self._progress)

    def _may_spill(self, place: Place) -> bool:
        """Whether a plain formula is new, as if just typed. Once calculated it has one cell."""
        return self.book.result(place) is None and place not in self._no_room

    def _evaluate(self) -> None:
        engine = self._engine(self._caller)
        self.values = dict(engine.overrides)
        self.shapes = engine.shapes
        formulas = self.book.formulas.items()
        for place, formula in tracked(formulas, "Collecting results", self._progress):
            self.areas[place] = formula.area
            if place not in self.obstacles:
                self.areas[place], values = engine.result(place)
                self.values.update(zip(self.areas[place].places(), values, strict=True))

    def _learn(self) -> bool:
        """Note what this pass showed to be impossible; whether another pass is needed."""
        known = len(self.obstacles), len(self._no_room)
        solid = [area for sheet in self.book.sheets.values() for area in sheet.merged]
        solid += [table.area for table in self.book.tables.values()]
        for place, formula in self.book.formulas.items():
            value, area = self.values.get(place), self.areas[place]
            if place in self.obstacles:
                continue
            if value == CIRCULAR:
                self.obstacles[place] = IN_A_CIRCLE
            elif UNSUPPORTED in map(self.values.get, area.places()):
                self.obstacles[place] = "has a formula that the engine cannot evaluate"
            elif (value == SPILL and formula.kind == "plain") or (
                area.size > 1 and formula.kind != "array" and any(map(area.overlaps, solid))
            ):
                self._no_room.add(place)
        return known != (len(self.obstacles), len(self._no_room))

    def _find_dependants(self) -> dict[Place, Place]:
        found = dependants(self.obstacles, self.translations, self.areas)
        indirect = [
            place
            for place, translation in self.translations.items()
            if translation.indirect and place not in found and place not in self.obstacles
        ]
        if not (self.obstacles and indirect):
            return found
        # Where OFFSET and INDIRECT point shows only in whether the result moves with the cell.
        engine = self._engine(self._side_caller(), Error("#NULL!"))
        first = next(iter(self.obstacles))
        moved = {
            place: first
            for place in indirect
            if engine.result(place)[1] != list(map(self.values.get, self.areas[place].places()))
            or self.values[place] == Error("#N/A")
        }
        further = dependants(moved, self.translations, self.areas)
        return {place: first for place in further if place not in self.obstacles} | moved | found
