"""What actual losses recover, and the reinstatement premium that they make due."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from xlreins.errors import InputError, XlreinsError
from xlreins.formulas.arguments import TREATY, choice, number
from xlreins.formulas.declaration import Argument, worksheet_function
from xlreins.formulas.explain import in_words
from xlreins.formulas.ranges.severities import read_losses_table
from xlreins.formulas.text.slips import read_treaty
from xlreins.limits import MAX_TABLE_ROWS, MAX_TEXT_LENGTH
from xlreins.parameters import NON_NEGATIVE, PROBABILITY
from xlreins.tables.calendar import part_gone
from xlreins.tables.cells import Rows, as_rows, is_blank, refuse_error
from xlreins.tables.columns import Column
from xlreins.tables.expenses import Expenses, expenses_of
from xlreins.tables.grid import Grid
from xlreins.tables.labels import is_words
from xlreins.tables.listing import choose_columns, find_listing, read_listing
from xlreins.tables.loss_dates import DATE_ROLES
from xlreins.tables.numerals import shown
from xlreins.tables.reader import Table, read_column, read_line, read_unheaded
from xlreins.treaties.premium_terms import Settlement
from xlreins.treaties.programme import has_aggregate_terms
from xlreins.treaties.recoveries import (
    erode_listed,
    refuse_sources,
    reinstatement_premiums,
    split_losses,
    year_account,
)
from xlreins.treaties.treaty import Treaty

_MOST_TREATIES = 1_000


@dataclass(frozen=True)
class _Listed:
    """A column or row of values, to be paired with another."""

    table: Table

    @property
    def values(self) -> np.ndarray:
        return self.table["loss"] if "loss" in self.table else next(iter(self.table.values()))

    @property
    def expenses(self) -> Expenses | None:
        return expenses_of(self.table)

    @property
    def order(self) -> np.ndarray:
        """The order in which the losses happened: by date if they have dates, else as listed."""
        return np.argsort(self.table.get("date", self.table.rows), kind="stable")

    def in_place(self, results: Any) -> Rows:
        """A row of results for each value, with a blank row wherever the range has no value."""
        rows = [row if isinstance(row, list) else [row] for row in results]
        placed = [[""] * len(rows[0])] * (self.table.rows[-1] + 1)
        for place, row in zip(self.table.rows.tolist(), rows, strict=True):
            placed[place] = row
        return placed

    def refuse_several_years(self, treaties: list[Treaty], always: bool = False) -> None:
        """Aggregate terms start afresh each year, and these functions apply them once."""
        table = self.table
        if "year" not in table or not (always or any(map(has_aggregate_terms, treaties))):
            return
        days = np.ptp(table["date"]) / np.timedelta64(1, "D") if "date" in table else None
        if np.ptp(table["year"]) > 0 and (days is None or days > 366):
            raise InputError(
                f"losses: they run from {table['year'].min():.0f} to {table['year'].max():.0f}, "
                "but a treaty's annual terms apply to one year; select one year's losses, or use "
                "RE_BURNING_COST"
            )

    def describe(self) -> str:
        return in_words(self.values)


def _list_losses(cells: Any) -> _Listed:
    grid = Grid(cells)
    layout = find_listing(grid) if grid.width > 1 else None
    if layout and layout.filled(*DATE_ROLES):
        return _Listed(read_listing(layout, choose_columns(layout, True, False), "in order"))
    table = read_losses_table(grid, totals="in order")
    if "probability" in table:
        raise InputError("the range has numbers in 2 columns; select one, or head it 'loss'")
    return _Listed(table)


def _read_treaties(cells: Any) -> list[Treaty | XlreinsError]:
    if not isinstance(cells, list):
        return [_for_any_source(cells)]
    rows = Grid(cells).rows
    listed = [cell for row in rows for cell in row]
    while is_blank(listed[-1]):
        listed.pop()
    if min(len(rows), len(rows[0])) > 1 or len(listed) > _MOST_TREATIES:
        raise InputError(f"give one row or column of at most {_MOST_TREATIES:,} treaties")
    return [_one_treaty(cell, place) for place, cell in enumerate(listed, 1)]


def _for_any_source(cell: object) -> Treaty:
    treaty = read_treaty(cell)
    refuse_sources(treaty, "")
    return treaty


def _one_treaty(cell: object, place: int) -> Treaty | XlreinsError:
    try:
        refuse_error(cell)
        if is_blank(cell) or len(str(cell)) > MAX_TEXT_LENGTH:
            raise InputError(f"give terms such as 100 xs 100, in {MAX_TEXT_LENGTH:,} characters")
        return _for_any_source(cell)
    except XlreinsError as error:
        return type(error)(f"treaty: in cell {place} of the range, {error}")


_LOSSES = Argument(
    "losses",
    "One year's losses from the ground up, in the order in which they happened. Or a listing, "
    "whose dates then give the order.",
    _list_losses,
    is_data=True,
)


@worksheet_function(
    "RE_RECOVERIES",
    "What each actual loss recovers, in order, as the cover erodes: a row for each loss and a "
    "column for each treaty.",
    _LOSSES,
    Argument(
        "treaty",
        "The terms, such as 100 xs 100, 1@100%, or a row or column of treaties. Each sees the "
        "whole loss. Also quota share 60%.",
        _read_treaties,
        is_data=True,
        treaties=lambda listed: [one for one in listed if isinstance(one, Treaty)],
    ),
    choice(
        "show",
        "What to give: recoveries or cover_left, for each treaty; ceded or retained, over all of "
        "them; table, with headings; or account, each quoted treaty's recovery, premium and "
        "commission for the year. Blank: recoveries.",
        ("recoveries", "cover_left", "ceded", "retained", "table", "account"),
    ).optional("recoveries", "recoveries"),
    example='=RE_RECOVERIES({150;300;300}, "100 xs 100, 1@100%")',
    method="Each loss goes through the franchise and the layer, then uses up the AAD and the "
    "year's cover in the order listed; the share comes last. Schicht (2003), section 3.4, and "
    "Sundt (1991), section 2.",
)
def re_recoveries(losses: _Listed, treaty: list[Treaty | XlreinsError], show: str) -> Any:
    if losses.values.size * len(treaty) > MAX_TABLE_ROWS:
        raise InputError("the result would fill millions of cells; give fewer losses or treaties")
    losses.refuse_several_years([x for x in treaty if isinstance(x, Treaty)], show == "account")
    amounts, back = losses.values[losses.order], np.argsort(losses.order)
    expenses = losses.expenses.restated(losses.order) if losses.expenses else None
    if show == "account":
        return _accounts(amounts, expenses, [_sound(one) for one in treaty])
    if show in ("recoveries", "cover_left"):
        columns = [
            getattr(erode_listed(one, amounts, expenses), show)[back].tolist()
            if isinstance(one, Treaty)
            else [one] * amounts.size
            for one in treaty
        ]
        return losses.in_place(map(list, zip(*columns, strict=True)))
    split = split_losses(amounts, [_sound(one) for one in treaty], alae=expenses)
    if show != "table":
        return losses.in_place(getattr(split, show)[back].tolist())
    figures = np.column_stack([split.losses, split.recoveries, split.ceded, split.retained])[back]
    headings = [split.loss_heading, *map(str, treaty), "ceded", "retained"]
    return [headings, *losses.in_place(figures.tolist())]


def _accounts(losses: np.ndarray, expenses: Expenses | None, treaties: list[Treaty]) -> Rows:
    years = [year_account(losses, treaty, alae=expenses) for treaty in treaties]
    return [
        ["treaty", *map(str, treaties)],
        *([name, *(getattr(year, name) for year in years)] for name in Settlement._fields),
        ["margin", *(premium - commission - recovery for recovery, premium, commission in years)],
    ]


def _sound(treaty: Treaty | XlreinsError) -> Treaty:
    if isinstance(treaty, XlreinsError):
        raise treaty
    return treaty


def _read_dates(cells: Any) -> _Listed:
    rows: Rows = as_rows(cells) or [[cells]]
    grid = Grid(rows).turn() if len(rows) == 1 else Grid(rows)
    if grid.width > 1:
        raise InputError("the range has several columns; select one column or one row")
    return _Listed(read_unheaded(grid, {0: Column("date", "date")}, "labelled"))


def _read_times(cells: Any) -> _Listed:
    """Parts of the year as numbers, or else dates."""
    try:
        numbers = read_column(cells, name="part of the year", totals=False)
    except InputError:
        return _read_dates(cells)
    if numbers.min() > 2100:
        return _read_dates(cells)
    return _Listed(read_line(cells, Column("part of the year", domain=PROBABILITY), "labelled"))


def _refuse_unpaired(losses: Table, dates: Table) -> None:
    """Blank rows must lie alike in both ranges; only one of them may have headings."""
    if losses.rows.size != dates.rows.size:
        return  # refused with both counts, further on
    own, other = (one.rows + one.layout.start for one in (losses, dates))
    if np.any(losses.rows != dates.rows) and np.any(own != other):
        first = int(np.flatnonzero(losses.rows != dates.rows)[0])
        raise InputError(
            f"dates: loss {first + 1} is in cell {own[first] + 1} of its range but date "
            f"{first + 1} in cell {other[first] + 1}; put each date in the row of its loss"
        )


def _read_day(cell: Any) -> np.datetime64:
    if is_words(cell) and not any(map(str.isdigit, cell)):
        raise InputError(f"{shown(cell)} is not a date; give one such as 2024-01-31")
    return _read_dates(cell).values[0]


def _date(name: str, help: str) -> Argument:
    return Argument(name, help, _read_day)


@worksheet_function(
    "RE_REINSTATEMENT_PREMIUM",
    "The reinstatement premium that each actual loss makes due: a row for each loss.",
    _LOSSES,
    TREATY,
    number("premium", "The initial premium, for the treaty's share.", NON_NEGATIVE).optional(
        None, "the premium that the treaty quotes"
    ),
    Argument(
        "dates",
        "Each loss's date, or the part of the year gone (0 to 1). The cover then erodes in order "
        "of time. Needed for pro rata temporis.",
        _read_times,
        is_data=True,
    ).optional(None, "the losses are in order of time"),
    _date(
        "inception", "The first day of cover. Needed with dates, for pro rata temporis."
    ).optional(None, "no date"),
    _date("expiry", "The last day of cover. Blank: a year from inception.").optional(
        None, "a year from inception"
    ),
    example='=RE_REINSTATEMENT_PREMIUM(150000, "100k xs 100k, 1@100%", 10000)',
    method="Each part of a recovery is charged at the rate of the reinstatement that it uses, pro "
    "rata as to amount: Sundt (1991), equation 2.3. Pro rata temporis multiplies that by the part "
    "of the period still to run.",
)
def re_reinstatement_premium(
    losses: _Listed,
    treaty: Treaty,
    premium: float | None,
    dates: _Listed | None,
    inception: np.datetime64 | None,
    expiry: np.datetime64 | None,
) -> Any:
    losses.refuse_several_years([treaty])
    if premium is None:
        if treaty.quoted is None and not treaty.terms.swing:
            raise InputError("premium: it is blank; give it, or quote it in the treaty")
        premium = (treaty.quoted or 0.0) * treaty.share
    times = losses.table.get("date")
    if dates is not None:
        _refuse_unpaired(losses.table, dates.table)
        times = dates.values
    if times is not None and times.dtype.kind == "M":
        if inception is not None:
            times = part_gone(times, inception, expiry)
        elif treaty.pro_rata_temporis or expiry is not None:
            raise InputError("inception: it is blank; with dates, give the first day of cover")
        else:  # only their order matters
            times = np.searchsorted(np.sort(times), times) / times.size
    due = reinstatement_premiums(losses.values, treaty, premium, times, alae=losses.expenses)
    return losses.in_place(due.tolist()) if losses.table.rows[-1] else float(due[0])
