"""The account of how a table was read, and the treaty terms that it is read for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from xlreins.errors import InputError
from xlreins.tables.numerals import currencies_in
from xlreins.tabular import DataFrame, frame

_LISTED_ROWS = 6


@dataclass(eq=False)
class Reading:
    """Which column took which role, which rows were left out and why, and what remains.

    `count`, `total` and `largest` are of the `figure` named: the losses of a listing, the premiums
    of a profile, the limits of a schedule. Rows count from 1 at the range's first cell; for a table
    that runs across (`turned`) they are its columns.
    """

    kind: str
    columns: list[tuple[str, str]] = field(default_factory=list)
    """Each column's heading and its role."""
    count: int = 0
    total: float | None = None
    largest: float | None = None
    figure: str = "loss"
    warnings: list[str] = field(default_factory=list)
    turned: bool = False
    text_numbers: list[tuple[int, int]] = field(default_factory=list)
    """The cells that hold a number as text: row and column in the range, from 0."""
    reasons: dict[str, np.ndarray] = field(default_factory=dict, repr=False)
    """The rows that each reason left out."""

    def leave_out(self, rows: Sequence[int] | np.ndarray, why: str) -> None:
        """Record rows, counted from 0, that are not data."""
        if len(rows):
            numbers = np.asarray(rows, dtype=np.intp).ravel() + 1
            if why in self.reasons:
                numbers = np.append(self.reasons[why], numbers)
            self.reasons[why] = np.sort(numbers) if numbers.size > 1 else numbers

    def sum_up(self, values: np.ndarray, figure: str) -> None:
        """Record the count, total and largest of the figures that were read."""
        self.count, self.figure = values.size, figure
        if values.size and values.dtype.kind == "f":
            self.total, self.largest = float(values.sum()), float(values.max())

    @property
    def left_out(self) -> list[tuple[int, str]]:
        """Each row that is not blank and is not data, with the reason, in order."""
        return sorted((row, why) for why, rows in self.reasons.items() for row in rows.tolist())

    def lines(self) -> list[str]:
        """The reading in a few sentences."""
        lines = [f"{'; '.join(f'{name}: {role}' for name, role in self.columns)}."]
        for why, rows in self.reasons.items():
            listed = ", ".join(map(str, rows[:_LISTED_ROWS].tolist()))
            more = f" and {rows.size - _LISTED_ROWS:,} more" * (rows.size > _LISTED_ROWS)
            line = "column" if self.turned else "row"
            lines.append(f"Left out: {line}{'s' * (rows.size > 1)} {listed}{more} ({why}).")
        figures = f"Count {self.count:,}"
        if self.total is not None:
            figures += f"; {self.figure}: total {self.total:,.10g}, largest {self.largest:,.10g}"
        return [*lines, f"{figures.replace(' inf', ' unlimited')}."]

    def to_frame(self) -> DataFrame:
        """A row for each column with its role, then one for each row left out with the reason."""
        column, row = ("row", "column") if self.turned else ("column", "row")
        lines: list[tuple[str, str | int, str]]
        lines = [(column, heading, role) for heading, role in self.columns]
        lines += [(row, number, f"left out: {why}") for number, why in self.left_out]
        names = ("part", "which", "read_as")
        return frame(**{name: [line[k] for line in lines] for k, name in enumerate(names)})


class Terms(NamedTuple):
    """What the treaties of a formula say that bears on how its losses are read."""

    per: str = ""
    """`risk` or `event` if all say so, `both` if only some are per event, or else empty."""
    texts: frozenset[str] = frozenset()
    """The cells that the treaties were read from."""
    attachment: float = 0.0
    """The lowest of them."""
    treaties: tuple[Any, ...] = ()

    @property
    def currencies(self) -> set[str]:
        """Those that the treaties name."""
        return set().union(*map(currencies_in, self.texts))

    @classmethod
    def of(cls, treaties: Sequence[Any], texts: frozenset[str]) -> Terms:
        """The terms of these treaties."""
        bases = {treaty.per for treaty in treaties}
        per = "both" if "event" in bases and len(bases) > 1 else min(bases, default="")
        attachments = [treaty.attachment for treaty in treaties if treaty.attachment]
        return cls(per, texts, min(attachments, default=0.0), tuple(treaties))

    def on(self, source: str) -> Terms:
        """The terms of those treaties that see this source of a book."""
        seeing = [treaty for treaty in self.treaties if treaty.sees(source)]
        return self.of(seeing, self.texts) if self.treaties else self

    def refuse_expenses_twice(self, name: str, remedy: str = "drop the clause") -> None:
        """Refuse a clause that adds a percentage for ALAE to the losses `name`, which hold them."""
        for clause in (one.alae for one in self.treaties if one.alae and one.alae.part):
            raise InputError(
                f"{name} holds the expenses already, so '{clause}' would count them twice; "
                f"{remedy.format(clause.basis)}, or give the losses without expenses"
            )


_readings: ContextVar[list[Reading] | None] = ContextVar("readings", default=None)
_terms: ContextVar[Terms | None] = ContextVar("terms", default=None)


@contextmanager
def recording(terms: Terms | None = None) -> Iterator[list[Reading]]:
    """Collects the readings of the tables that are read inside the block, for these terms."""
    found: list[Reading] = []
    readings, stated = _readings.set(found), _terms.set(terms or _terms.get())
    try:
        yield found
    finally:
        _readings.reset(readings)
        _terms.reset(stated)


def record(reading: Reading) -> None:
    """Hand a finished reading to whoever is recording."""
    if (found := _readings.get()) is not None:
        found.append(reading)


def treaty_terms() -> Terms:
    """The terms that tables are now being read for."""
    return _terms.get() or Terms()
