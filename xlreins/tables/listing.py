"""A listing of losses, from a range or a DataFrame: one row for each loss, with its year."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from xlreins.errors import InputError
from xlreins.parameters import ANY_NUMBER, POSITIVE_OR_UNLIMITED
from xlreins.tables import repeats
from xlreins.tables.cells import is_blank
from xlreins.tables.columns import Column, years_of
from xlreins.tables.expenses import with_expenses
from xlreins.tables.layout import Layout, find_layout, no_layout
from xlreins.tables.loss_column import LOSS_ROLES, REMEDY, loss_places
from xlreins.tables.loss_dates import DATE, YEAR, date_places, no_date
from xlreins.tables.reader import LOSS_FREE, Table, TotalRule, read_rows
from xlreins.tables.reading import treaty_terms
from xlreins.tables.units import check_units

LOSS = Column("loss", nil=True)

_LIMIT = Column("policy limit", "number", POSITIVE_OR_UNLIMITED, blank=np.inf)
_NOT_A_SAMPLE = {
    "rate": "give 'elt' as the frequency",
    "period": "give 'ylt(years)' as the frequency",
    "count": "give the losses one by one, or with probabilities",
    "exceedance": "give each loss its own probability, or 'oep' as the frequency",
    "probability": "give just the values and their probabilities, as a severity",
}
_MOST_OUTCOMES = 10_000  # in a longer listing, no other column is taken for probabilities


class Choice(NamedTuple):
    """The places of a listing's columns; None where it has no such column."""

    losses: list[int]
    """The loss, or the parts that add up to it."""
    year: int | None = None
    date: int | None = None
    claims: tuple[int, ...] = ()
    valuation: int | None = None
    event: int | None = None
    add_events: bool = False
    """Whether an event's rows are added, whatever the treaty says."""
    limit: int | None = None
    subtracted: tuple[int, ...] = ()
    """Those of the parts that are taken off."""


def find_listing(cells: Any) -> Layout | None:
    """The layout of a table with a heading that could be that of its losses."""
    return find_layout(cells, "listing", [LOSS_ROLES])


def listing_of(cells: Any, dated: bool = False, limits: bool = False) -> Table:
    """A table's `loss`, with its `year` and perhaps `date` if `dated`, and any `policy limit`."""
    layout = find_listing(cells)
    if layout is None:
        raise no_layout(cells, f"{'year and ' * dated}loss, or {REMEDY}")
    return read_listing(layout, choose_columns(layout, dated, limits))


def choose_columns(layout: Layout, dated: bool, limits: bool) -> Choice:
    """The columns that the headings give and the cells confirm. Any doubt is refused."""
    losses = loss_places(layout)
    refuse_weights(layout, losses)
    year, date = date_places(layout) if dated else _any_dates(layout)
    if dated and year is None and date is None:
        raise no_date(layout)
    limit = layout.one("policy limit") if limits else None
    return Choice(losses, year, date, *repeat_places(layout), limit=limit)


def repeat_places(layout: Layout) -> tuple[tuple[int, ...], int | None, int | None]:
    """The columns of claim numbers, the valuation and the event, by their headings."""
    for place in layout.places("vague"):
        if layout.headings[place].meanings == {"claim"} and layout.holds(place) == "text":
            numbered = (any(map(str.isdigit, str(cell))) for cell in layout.cells(place)[:20])
            layout.roles[place] = "claim" if sum(numbered) > 1 else "(a label)"
    for place in layout.places("loss"):
        if layout.headings[place].says("event", "occurrence") and layout.holds(place) == "text":
            layout.roles[place] = "event"
    if not layout.filled("claim", "event"):
        for place in layout.filled("(a label)"):
            if layout.headings[place].meanings == {"id"} and _may_number_claims(layout, place):
                layout.roles[place] = "claim"
    valuations = sorted(layout.filled("valuation"), key=lambda j: _coarseness(layout, j))
    events = layout.filled("event")
    return tuple(layout.filled("claim")), next(iter(valuations), None), next(iter(events), None)


def _may_number_claims(layout: Layout, place: int) -> bool:
    """Whether a column headed only `Ref` or `ID` varies too much to be a class or a constant."""
    cells = [cell for cell in layout.cells(place)[:_MOST_OUTCOMES] if not is_blank(cell)]
    return len(set(cells)) > max(1, len(cells) / 3)


def _coarseness(layout: Layout, place: int) -> tuple[bool, bool]:
    one = layout.headings[place]
    return not one.says("valuation"), one.says("year")


def _any_dates(layout: Layout) -> tuple[int | None, int | None]:
    """Where years are not needed, they are read only to tell claims and events apart."""
    if layout.filled("claim", "event", "valuation"):
        with suppress(InputError):
            before, (year, date) = len(layout.warnings), date_places(layout)
            del layout.warnings[before:]
            if all(_is_complete(layout, place) for place in (year, date) if place is not None):
                return year, date
    return None, None


def _is_complete(layout: Layout, place: int) -> bool:
    cells = layout.sorted_cells(place, YEAR)
    cells.read_texts(~cells.blank)
    return bool(np.all(years_of(cells.values) <= 2100))


def refuse_weights(layout: Layout, losses: list[int]) -> None:
    """Refuse a column that shows the rows not to be equally likely single losses."""
    for place in layout.figures(*_NOT_A_SAMPLE):
        role, values = layout.roles[place], layout.numbers(place)
        if place in losses or (role == "count" and not np.any(values[:-1] > 1) and values.size > 1):
            continue
        if role == "period" and layout.filled("date", "plain date", "claim"):
            continue
        if role == "rate" and layout.filled("currency"):  # of exchange
            continue
        several = "a row holds several losses, so " * (role == "count")
        raise InputError(
            f"the column {layout.name(place)} shows that {several}these losses are not equally "
            f"likely; {_NOT_A_SAMPLE[role]}, or select the loss column alone"
        )
    for place in layout.figures("", "share") if layout.grid.height <= _MOST_OUTCOMES else ():
        values = layout.numbers(place)
        values = values[(values >= 0) & (values < 1)]
        complete = values.size >= max(layout.grid.height - layout.start - 1, 2)
        if complete and abs(values.sum() - 1) < 0.002 and place not in losses:
            raise InputError(
                f"the column {layout.name(place)} adds up to 1; head it 'probability' if it is "
                "one, or select the loss column alone"
            )


def read_listing(layout: Layout, choice: Choice, totals: TotalRule = "any") -> Table:
    """The chosen columns, with one row for each loss."""
    table = _read_columns(layout, choice, totals)
    for claim in choice.claims:
        has_parts = claim == choice.event
        if not has_parts:
            _refuse_payments(table, choice, claim)
        if not has_parts or choice.valuation is not None:
            table = repeats.latest_valuations(table, claim, choice.valuation, has_parts)
    if not choice.claims and choice.valuation is not None:
        repeats.refuse_unnumbered_valuations(table, choice.valuation)
    table = with_expenses(table, choice.losses, choice.subtracted)
    if choice.event is not None:
        table = _by_event(table, choice, choice.event)
    check_units(layout, choice.losses, table["loss"])
    return table.finish(table["loss"], "loss")


def loss_free_years(table: Table) -> np.ndarray:
    """The years that the listing shows to have had no loss."""
    place, layout = table.places.get("year", table.places.get("date")), table.layout
    rows = table.reading.reasons.get(LOSS_FREE)
    if place is None or rows is None:
        return np.zeros(0)
    cells = layout.sorted_cells(place, YEAR)
    cells.read_texts(~cells.blank)
    years = years_of(cells.values[rows - 1 - layout.start])
    return years[years >= 0]


def _read_columns(layout: Layout, choice: Choice, totals: TotalRule) -> Table:
    wanted = {choice.losses[0]: LOSS}
    if len(choice.losses) > 1:
        names = (f"loss, part {number}" for number in range(1, len(choice.losses) + 1))
        parts = (replace(LOSS, name=name, domain=ANY_NUMBER, blank=np.nan) for name in names)
        wanted = dict(zip(choice.losses, parts, strict=True))
    if choice.limit is not None:
        wanted[choice.limit] = _LIMIT
    year = choice.date if choice.year is None else choice.year
    table = read_rows(layout, wanted | ({} if year is None else {year: YEAR}), totals)
    if choice.date is not None:
        # Only pro rata temporis needs the day, so dates that give no more than the year will do.
        with suppress(InputError):
            cells = layout.sorted_cells(choice.date, DATE)
            cells.read_texts(~cells.blank)
            table = table.with_columns(date=cells.result(table.rows))
            table.places["date"] = choice.date
    if len(choice.losses) == 1:
        return table
    amounts = np.array([table[wanted[place].name] for place in choice.losses])
    amounts[np.isin(choice.losses, choice.subtracted)] *= -1
    losses = np.nansum(amounts, axis=0)
    losses[np.abs(losses) < 1e-14 * np.nansum(np.abs(amounts), axis=0)] = 0.0  # rounding
    for index in np.flatnonzero((losses < 0) | np.isnan(amounts).all(axis=0))[:1]:
        raise InputError(
            f"in {table.line(index)}, the loss from {layout.names(choice.losses)} is "
            f"{'below 0' if losses[index] else 'blank'}; correct it or leave the row out"
        )
    return table.with_columns(loss=losses)


def _refuse_payments(table: Table, choice: Choice, claim: int) -> None:
    """Refuse a claim's payments by period, of which the latest is not the whole."""
    place = choice.losses[0]
    if choice.valuation is None or len(choice.losses) > 1 or table.layout.roles[place] != "paid":
        return
    import pandas as pd

    claims, paid = repeats.group_numbers(table, claim), table.layout.numbers(place)[table.rows]
    frame = pd.DataFrame({"claim": claims, "paid": paid})
    frame["when"] = table.layout.numbers(choice.valuation)[table.rows]
    steps = frame[claims >= 0].sort_values("when", kind="stable").groupby("claim")["paid"].diff()
    if 4 * (steps < 0).sum() > steps.count():
        raise InputError(
            f"{table.layout.name(place)} often falls from one valuation of a claim to the next, so "
            "it may hold each period's payment; give the amounts paid to date"
        )


def _by_event(table: Table, choice: Choice, place: int) -> Table:
    """An event's rows are one loss to a treaty per event, and several to one per risk."""
    if choice.add_events:
        events = repeats.group_numbers(table, place)
        return repeats.add_events(table, place, repeats.in_their_years(table, events))
    found, per = repeats.event_numbers(table, place), treaty_terms().per
    if found is None or per == "risk":
        return table
    if per == "event":
        return repeats.add_events(table, place, found)
    split = repeats.split_event(table, place, found)
    if per or not choice.claims:
        raise InputError(
            f"{split}, which could be one loss or several; end every treaty with 'per event' to "
            "add an event's rows or with 'per risk' to keep them apart, or name the event with "
            "RE_LISTING"
        )
    table.layout.warnings.append(
        f"Each claim is one loss, though {split}; to add an event's claims, write 'per event' in "
        "the treaty or name the event with RE_LISTING."
    )
    return table
