"""Loss listings and their periods of observation, from ranges."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlreins.arrays import Floats
from xlreins.errors import InputError
from xlreins.formulas.ranges.severities import read_losses_table
from xlreins.limits import MAX_TABLE_ROWS
from xlreins.parameters import Domain
from xlreins.rating.experience import Period, years_spanned
from xlreins.tables import loss_dates
from xlreins.tables.cells import is_blank
from xlreins.tables.columns import Column
from xlreins.tables.expenses import Expenses, expenses_of
from xlreins.tables.grid import Grid
from xlreins.tables.labels import is_figure, is_words
from xlreins.tables.layout import find_layout
from xlreins.tables.listing import LOSS, find_listing, listing_of, loss_free_years
from xlreins.tables.loss_dates import YEAR
from xlreins.tables.numerals import shown, tidy
from xlreins.tables.periods import find_period, period_table
from xlreins.tables.reader import Table, read_line, read_rows, read_unheaded

_COUNT = Column("count", domain=Domain("a whole number, 0 or more", 0.0, whole=True), nil=True)
_SPAN = re.compile(r"(\d{4}) ?(?:-|to|:|\.\.) ?(\d{4}|\d\d)", re.ASCII)


@dataclass(frozen=True, eq=False)
class Listing:
    """Losses, with whatever else the range says of each."""

    losses: Floats
    limits: Floats | None = None
    years: np.ndarray | None = None
    dates: np.ndarray | None = None
    counted: Period | None = None
    """The years of a table of counts, each of whose losses is entered as 1."""
    period: Period | None = None
    """Its years, if it shows some to have been free of losses."""
    expenses: Expenses | None = None

    def describe(self) -> str:
        """Its size and span, for a reader."""
        count = f"{self.losses.size:,} loss{'es' * (self.losses.size != 1)}"
        if self.counted:
            return f"{count} counted in {self.counted}"
        words = [f"{count} from {self.losses.min():,.10g} to {self.losses.max():,.10g}"]
        if self.years is not None:
            words.append(f"in {self.years.min():.0f} to {self.years.max():.0f}")
        elif self.dates is not None:
            days = self.dates.astype("datetime64[D]")
            words.append(f"dated {days.min()} to {days.max()}")
        return ", ".join(words + ["with policy limits"] * (self.limits is not None))


def read_losses(cells: Any) -> Listing:
    """A sample as the severity argument takes it, with its policy limits if it lists them."""
    if not isinstance(cells, list) and not is_figure(cells):
        raise InputError("this is a distribution; select the losses themselves, one to a cell")
    table = read_losses_table(cells, limits=True)
    if "probability" in table:
        raise InputError("this is a distribution; select the losses themselves, one to a cell")
    return Listing(table["loss"], table.get("policy limit"), expenses=expenses_of(table))


def read_listing_or_counts(cells: Any) -> Listing:
    """A listing, or a table of each year's number of losses."""
    layout = find_layout(cells, "listing", [loss_dates.DATE_ROLES, ["count"]])
    year = loss_dates.date_places(layout)[0] if layout else None
    if not layout or year is None:
        return read_listing(cells)
    table = read_rows(
        layout, {year: YEAR, layout.one("count") or layout.places("count")[0]: _COUNT}
    )
    years, counts = table["year"], table["count"]
    if np.unique(years).size < years.size and counts.max() == 1:
        return read_listing(cells)
    if counts.sum() > MAX_TABLE_ROWS:
        raise InputError(f"the counts add up to more than {MAX_TABLE_ROWS:,}; count fewer losses")
    table.finish(counts, "count")
    each = np.repeat(years, counts.astype(np.intp))
    return Listing(
        np.ones(each.size), years=each, counted=Period([*years, *loss_free_years(table)])
    )


def read_listing(cells: Any) -> Listing:
    """Losses with their years or dates. Where there are both, the year column decides."""
    grid = Grid(cells)
    table = _unheaded(grid) if not find_listing(grid) else None
    table = table or listing_of(grid, dated=True, limits=True)
    quiet = loss_free_years(table)
    period = Period(years_spanned(np.append(table["year"], quiet))) if quiet.size else None
    limits, dates = table.get("policy limit"), table.get("date")
    return Listing(
        table["loss"], limits, table["year"], dates, period=period, expenses=expenses_of(table)
    )


def _unheaded(grid: Grid) -> Table | None:
    """Two columns without headings that are known, as year and loss."""
    first = next((row for _, row in grid.top(5) if sum(not is_blank(c) for c in row) > 1), [])
    places = [place for place, cell in enumerate(first) if not is_blank(cell)]
    if len(places) != 2 or not any(map(is_figure, first)) or is_words(first[places[1]]):
        return None
    table = read_unheaded(grid, dict(zip(places, (YEAR, LOSS), strict=True)))
    if np.all(np.isin(table["loss"], np.arange(1900, 2100))):
        raise InputError("the second column looks like years; head the columns year and loss")
    return table.finish(table["loss"], "loss")


def read_period(cells: Any) -> Period:
    """Text such as `2015-2024`, the first and last year, all the years, or a table by year."""
    if isinstance(cells, str) and not cells.strip().isdigit():
        span = _SPAN.fullmatch(tidy(cells))
        if not span:
            raise InputError(
                f"{shown(cells)} is not a period; write it like 2015-2024, or select a table "
                "with a column of years"
            )
        first, last = map(float, span.groups())
        return _span(first, last if last > 99 else first + (last - first) % 100)
    grid = Grid(cells)
    lines, places = grid.figures()
    layout = find_period(grid)
    if layout and layout.grid.turned:
        places = lines
    if len(places) > 1 and (layout or len(lines) > 1):
        return Period(*period_table(grid))
    table = read_line(grid, YEAR, "labelled")
    years = table["year"]
    period = _span(*sorted(years)) if years.size == 2 else Period(years)
    table.finish(period.years, "year")
    return period


def _span(first: float, last: float) -> Period:
    if last < first:
        raise InputError(f"the period runs backwards; write {last:.0f}-{first:.0f}")
    return Period(np.arange(first, last + 1))
