"""Event and year loss tables from ranges."""

from __future__ import annotations

from xlreins.errors import InputError
from xlreins.formulas.text.families import EventTableWord, YearTableWord
from xlreins.models.base import LossModel
from xlreins.models.year_table import YearTable
from xlreins.tables.catastrophe_rows import UnchosenError
from xlreins.tables.cells import Rows


def read_event_table(cells: Rows, word: EventTableWord) -> LossModel:
    """The event loss table in a range with headings."""
    from xlreins.models.event_table import EventTable  # which other models need not wait for

    try:
        return EventTable.from_frame(cells, word.sample, word.summary)
    except UnchosenError as error:
        raise _advice(error, f"elt({error.choice})") from None


def read_year_table(cells: Rows, word: YearTableWord) -> YearTable:
    """The year loss table in a range with headings; dates can stand for the years."""
    try:
        return YearTable.from_frame(cells, word.years, word.sample, word.summary)
    except UnchosenError as error:
        raise _advice(error, f"ylt({word.years:.0f}, {error.choice})") from None


def _advice(error: UnchosenError, frequency: str) -> InputError:
    return InputError(f"{error.fault}; choose one in the frequency, as in '{frequency}'")
