"""Runs of numbers are read in bulk, which must hide no odd cell among them."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pytest

from xlreins import InputError
from xlreins.formulas.ranges.severities import read_losses_table
from xlreins.tables import dates
from xlreins.tables.cells import filled_length, is_blank
from xlreins.tables.grid import Grid

LOSSES = [100 * (401 / (1 + k * 37 % 400)) ** 0.7 for k in range(400)]
SHAPES = {
    "column": lambda cells: [[cell] for cell in cells],
    "tuples": lambda cells: tuple((cell,) for cell in cells),
    "flat": list,
    "row": lambda cells: [cells],
    "long column": lambda cells: [[cell] for cell in [*cells, *[None] * 3000, "", None]],
    "long row": lambda cells: [[*cells, *[None] * 300]],
}
each_shape = pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)


def losses(cells):
    return read_losses_table(cells)["loss"].tolist()


@each_shape
@pytest.mark.parametrize("place", [1, 127, 128, 399])
def test_an_odd_cell_is_refused_where_it_is(shape, place):
    for cell in (True, False, np.True_, "#N/A", -2146826246, -1, np.nan, dt.datetime(2024, 1, 1)):
        with pytest.raises(InputError, match=rf"(row|column) {place + 1} holds"):
            losses(shape([*LOSSES[:place], cell, *LOSSES[place + 1 :]]))


@each_shape
def test_every_kind_of_number_is_read_and_a_total_is_not(shape):
    given = [0, 1, 1.0, "1.5k", Decimal("2.5"), np.float32(0.1), np.float64(7), "Nil"]
    read = [*LOSSES, 0, 1, 1, 1500, 2.5, 0.1, 7, 0]
    assert losses(shape(["Loss", *LOSSES, None, *given])) == read
    assert losses(shape([*LOSSES, sum(LOSSES)])) == LOSSES
    assert losses(shape([sum(LOSSES), *LOSSES])) == LOSSES


@pytest.mark.parametrize("gap", [0, 1, 15, 16, 17, 128, 129, 2048, 2049])
def test_only_the_blanks_at_the_end_are_cut(gap):
    for end in (1, 16, 17, 130, 2500):
        assert filled_length([5, *[None] * gap, 7, *[None] * end], is_blank) == gap + 2


def test_the_columns_with_numbers_are_those_of_any_row():
    rows = [["a", None, None, None], [None, None, 1, None], ["b", None, 2, 3], ["4", "c", None, 5]]
    assert Grid(rows).figures() == ([1, 2, 3], [0, 2, 3])


def test_the_year_of_each_day_at_the_turn_of_a_year():
    years = np.arange(1909, 2101)
    starts = np.array([dates.serial(dt.date(year, 1, 1)) for year in years])
    assert dates.years(starts).tolist() == years.tolist()
    assert dates.years(starts - 1e-4).tolist() == (years - 1).tolist()


def test_dashes_under_paid_and_reserve_are_a_loss_of_nothing_and_no_rule():
    assert losses([["Paid", "Reserve"], [70, 30], ["-", "-"], [5, 8]]) == [100, 0, 13]
