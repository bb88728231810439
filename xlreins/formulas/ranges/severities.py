"""Severities and loss models from what the frequency and severity arguments hold."""

from __future__ import annotations

from typing import Any

import numpy as np

from xlreins.distributions.discrete import Discrete
from xlreins.distributions.frequency import Frequency
from xlreins.distributions.severity import Severity
from xlreins.errors import InputError
from xlreins.formulas.ranges.catastrophe import read_event_table, read_year_table
from xlreins.formulas.ranges.sources import read_sources
from xlreins.formulas.text.families import (
    AggregateWord,
    EventTableWord,
    LimitsWord,
    SourcesWord,
    YearTableWord,
)
from xlreins.formulas.text.models import parse_severity
from xlreins.models.base import Aggregate, Compound, LossModel
from xlreins.parameters import NON_NEGATIVE
from xlreins.tables.columns import Column
from xlreins.tables.expenses import expenses_of, with_expenses
from xlreins.tables.grid import Grid
from xlreins.tables.labels import count_words
from xlreins.tables.layout import Layout, find_layout
from xlreins.tables.listing import LOSS, choose_columns, read_listing
from xlreins.tables.loss_column import LOSS_ROLES, REMEDY
from xlreins.tables.loss_dates import DATE_ROLES
from xlreins.tables.numerals import shown
from xlreins.tables.reader import Table, TotalRule, read_line, read_rows, read_unheaded
from xlreins.tables.units import check_units
from xlreins.treaties.expenses import ListedLosses

_VALUE = Column("loss", "number", NON_NEGATIVE)
_PROBABILITY = Column("probability")


def read_model(cells: Any, frequency: Any) -> LossModel:
    """The loss model for a frequency that has been read, and the severity's cell or rows."""
    if isinstance(frequency, Frequency):
        return Compound(frequency, read_severity(cells))
    if isinstance(frequency, AggregateWord):
        return Aggregate(read_severity(cells))
    if not isinstance(cells, list):
        raise InputError(
            f"with the frequency '{frequency}' it must be a table with headings, not {shown(cells)}"
        )
    if isinstance(frequency, SourcesWord):
        return read_sources(cells, read_model)
    if isinstance(frequency, LimitsWord):
        from xlreins.formulas.ranges.limits_profiles import read_limits

        return read_limits(cells).model()
    if isinstance(frequency, YearTableWord):
        return read_year_table(cells, frequency)
    if isinstance(frequency, EventTableWord):
        return read_event_table(cells, frequency)
    return frequency.read(cells)


def read_severity(cells: Any) -> Severity:
    """A severity from model text, a sample of losses, or a table of values and probabilities."""
    if not isinstance(cells, list):
        return parse_severity(cells)
    table = read_losses_table(cells)
    if expenses := expenses_of(table):
        return ListedLosses(table["loss"], expenses)
    return Discrete(table["loss"], table.get("probability"))


def read_losses_table(cells: Any, limits: bool = False, totals: TotalRule = "any") -> Table:
    """The `loss` of a listing or a lone column or row, or each `loss` with its `probability`."""
    grid = cells if isinstance(cells, Grid) else Grid(cells)
    if grid.width > 1:
        lines, places = grid.figures()
        layout = _find(grid)
        across = not layout and len(lines) == 2 and len(places) > 2
        if across and all(count_words(row) < 3 for _, row in grid.top(5)):
            grid, lines, places = grid.turn(), places, lines
        if layout and layout.figures("probability") and len(places) > 1:
            return _headed_distribution(layout)
        if layout and (len(places) > 1 or layout.figures(*LOSS_ROLES)):
            return read_listing(layout, choose_columns(layout, False, limits), totals)
        if len(places) == 2 and len(lines) > 1:
            return _unheaded(grid, places)
        if len(places) > 2 and len(lines) > 1:
            raise InputError(
                f"the range has numbers in {len(places)} columns, and none is headed as the loss; "
                f"select one column, or {REMEDY}"
            )
    return _lone_line(read_line(grid, LOSS, totals))


def _find(grid: Grid) -> Layout | None:
    """The layout of a table, unless its words only label the losses of one row or column."""
    layout = find_layout(grid, "listing", [(*LOSS_ROLES, "probability")], across=grid.height > 1)
    if not layout or sum(bool(one.text) for one in layout.headings.values()) < 2:
        return None
    if len(layout.grid.figures()[0]) > 1 or layout.filled(*DATE_ROLES, "probability", "paid"):
        return layout
    named = [one for j in layout.places("loss") if not (one := layout.headings[j]).says("figure")]
    return layout if len(named) == 1 and not named[0].says("total", "peril") else None


def _lone_line(table: Table) -> Table:
    """One column of numbers, unless its heading says that they are something else."""
    layout, place = table.layout, table.places["loss"]
    role = layout.roles[place]
    if role in DATE_ROLES:
        raise InputError(
            f"the only numbers are headed {layout.name(place)}; select the column of losses"
        )
    check_units(layout, [place], table["loss"])
    return with_expenses(table, [place]).finish(table["loss"], "loss")


def _headed_distribution(layout: Layout) -> Table:
    """Values and probabilities. Means, bands or parameters with weights are something else."""
    weight = layout.figures("probability")[0]
    others = [j for j in layout.figures(*set(layout.roles.values())) if j != weight]
    for place in layout.figures("mean", "parameter")[:1]:
        raise InputError(
            f"{layout.name(place)} beside {layout.name(weight)} may describe a mixture or bands, "
            "not fixed amounts; head the column 'value' if each is one amount"
        )
    values = layout.figures(*LOSS_ROLES) or [j for j in others if not layout.roles[j]]
    unknown = [j for j in layout.figures("", "probability") if j not in (weight, *values)]
    if len(values) != 1 or unknown:
        raise InputError(
            f"{layout.name(weight)} holds probabilities, but the table has figures under "
            f"{layout.names(others)}; select just the values and their probabilities"
        )
    return _distribution(read_rows(layout, {values[0]: _VALUE, weight: _PROBABILITY}, "labelled"))


def _unheaded(grid: Grid, places: list[int]) -> Table:
    columns = dict(zip(places, (_VALUE, _PROBABILITY), strict=True))
    table = _distribution(read_unheaded(grid, columns, "labelled"))
    first = table["loss"]
    whole = (first % 1 == 0).all() and first.min() >= 1950 and first.max() <= 2100
    if whole and 0 < np.ptp(first) < 2 * first.size:
        raise InputError(
            "the first column could be years or amounts; head the columns 'year' and 'loss', "
            "or 'value' and 'probability'"
        )
    return table


def _distribution(table: Table) -> Table:
    chances = table["probability"]
    if np.allclose([chances[-1], chances[:-1].sum()], 1.0, rtol=1e-6, atol=0.0):
        table = table.keeping(np.arange(chances.size) < chances.size - 1, "a total of other rows")
    if table["probability"].max() > 1:
        raise InputError(
            f"two columns are read as value and probability, but these probabilities add up to "
            f"{chances.sum():,.9g}, not to 1; for a listing, select its loss column alone, or "
            f"{REMEDY}"
        )
    check_units(table.layout, [table.places["loss"]], table["loss"])
    return table.finish(table["loss"], "loss")
