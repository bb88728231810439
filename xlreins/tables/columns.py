"""One column of a range: from its cells to an array, or to a refusal that says where."""

from __future__ import annotations

import datetime as dt
import math
import re
import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from xlreins.arrays import Floats
from xlreins.errors import InputError
from xlreins.limits import MAX_AMOUNT
from xlreins.parameters import ANY_NUMBER, NON_NEGATIVE, Domain
from xlreins.tables import dates
from xlreins.tables.cells import error_in, odd_places
from xlreins.tables.labels import is_nil
from xlreins.tables.numerals import is_number, numeral, settle_column, shown, tidy

# Numbers that have only one reading, and with a point for the decimal mark if they have any.
_PLAIN_TEXT = re.compile(
    r"\d{1,30}+(?:\.(?!\d{3}$)\d++)?(?<!^000)|[1-9]\d?\d?(?:,\d{3})++(?:\.\d++|(?<=,\d{3},\d{3}))",
    re.ASCII,
)
_YEARS = Domain("a year or a date", 0.0, 3000.0, whole=True)
_SERIALS = Domain("a date", -657_000.0, 2_958_466.0)
LOSS_DATES = Domain("a date up to the year 2100", -657_000.0, 73_416.0)
_UNKNOWN = math.nan, math.nan
_USUAL = {"amount": NON_NEGATIVE, "year": _YEARS, "date": _SERIALS}
_FIRST_MIXED_DATE = 21_916  # 1960; below it, a serial number among years is a mistyped year
_LAST_YEAR = 3000  # as a serial number it is in 1908, before any listing's first loss


@dataclass(frozen=True)
class Column:
    """How to read a column, and the name that it then has.

    An `amount` is 0 or more and may have a total under it; a `number` has none. Either may be
    given another `domain`. A `year` may be written as a date. A `date` comes as datetime64, and
    `text` as str. `blank` is what an empty cell means; without it, an empty cell is refused.
    With `nil`, a dash or `Nil` is 0.
    """

    name: str
    kind: Literal["amount", "number", "year", "date", "text"] = "amount"
    domain: Domain | None = None
    blank: Any = None
    nil: bool = False


class Cells:
    """A column's cells, sorted into numbers, blanks and the rest."""

    def __init__(self, column: Column, cells: Any, where: Callable[[int], str]) -> None:
        self.column, self.cells, self.where = column, cells, where
        self.blank = np.zeros(len(cells), dtype=bool)
        self.texts: dict[str, list[int]] = {}
        """The rows that hold each distinct text, but for plain numbers."""
        self.text_numbers: list[int] = []
        self.currencies: set[str] = set()
        """Those that are written beside its numbers."""
        self.span = _UNKNOWN
        """The least and the largest cell of a column of numbers alone, or else NaN."""
        self._has_points = self._is_read = False
        if isinstance(cells, np.ndarray):
            self.blank = cells != cells
            self.values = _from_array(cells, column.kind in ("year", "date"))
            return
        dated, figures = column.kind in ("year", "date"), column.kind != "text"
        if cells and type(cells[0]) is dt.datetime and set(map(type, cells)) == {dt.datetime}:
            self.values = dates.serials(cells) if dated else np.full(len(cells), math.nan)
            return
        if not (odd := odd_places(cells)):
            self._take(cells)
            return
        numbers, blanks = list(cells), []
        texts, is_plain = self.texts, _PLAIN_TEXT.fullmatch
        for row in odd:
            cell = cells[row]
            numbers[row] = math.nan
            if cell is None or (isinstance(cell, str) and not cell.strip()):
                blanks.append(row)
            elif not isinstance(cell, str):
                if is_number(cell):
                    numbers[row] = float(str(cell))
                elif dated and isinstance(cell, dt.date) and cell == cell:  # pandas' NaT is no date
                    numbers[row] = dates.serial(cell)
            elif cell in texts:
                texts[cell].append(row)
            elif figures and is_plain(cell):
                numbers[row] = float(cell.replace(",", ""))
                self.text_numbers.append(row)
            else:
                texts[cell] = [row]
        self._has_points = any(not cells[row].isdigit() for row in self.text_numbers)
        self._take(numbers)
        self.blank[blanks] = True

    def _take(self, numbers: list[Any]) -> None:
        """Python's numbers as the values, with NaN for TRUE and FALSE."""
        self.values = values = _floats(numbers)
        if values.size:
            self.span = values.item(values.argmin()), values.item(values.argmax())
        if self.span[0] > 1:
            return
        for row in ((values == 0) | (values == 1)).nonzero()[0].tolist():
            if type(numbers[row]) is bool:
                values[row], self.span = math.nan, _UNKNOWN

    @property
    def is_plain(self) -> bool:
        """Whether it is known to hold nothing but numbers."""
        return not math.isnan(self.span[0])

    def amounts(self) -> Floats:
        """The values, with 0 for each cell that holds no amount."""
        if self.span[0] >= -MAX_AMOUNT and self.span[1] <= MAX_AMOUNT:
            return self.values
        return np.where(np.abs(self.values) <= MAX_AMOUNT, self.values, 0.0)

    def read_texts(self, wanted: np.ndarray, mark: str = "") -> None:
        """Fill in the values of the wanted rows' numbers and dates that are stored as text.

        A decimal `mark` is taken on trust, so that nothing is refused.
        """
        kind = self.column.kind
        if self._is_read or kind == "text":
            return
        if self.texts:
            self._fill_in(wanted, mark)
        if kind in ("year", "date"):
            self.values = dates.from_digits(self.values)
        elif self.text_numbers and not mark:
            self._refuse_half_converted(wanted)
        if kind == "year":
            self.values = dates.from_months(self.values)
        self._is_read = True

    def _fill_in(self, wanted: np.ndarray, mark: str) -> None:
        kind = self.column.kind
        texts = [text for text, rows in self.texts.items() if len(rows) > 1 or wanted[rows[0]]]
        found: dict[str, float] = {}
        if kind in ("year", "date"):
            found = dates.read_dates(texts, self._where_text, order_matters=kind == "date")
        if kind == "year":
            found |= {t: year for t in texts if t not in found and (year := dates.year_in(t))}
        if kind == "date":
            dates.refuse_half_converted(self.values[wanted & (self.values > 0)], found)
        numbers = self._numbers([text for text in texts if text not in found], mark)
        if self.column.nil:
            found |= {text: 0.0 for text in texts if text not in numbers and is_nil(text)}
        known = found | numbers
        rows = [row for text in known for row in self.texts[text]]
        self.values[rows] = [value for text, value in known.items() for _ in self.texts[text]]
        self.text_numbers += [row for text in numbers for row in self.texts[text]]

    def _refuse_half_converted(self, wanted: np.ndarray) -> None:
        """Refuse 726.986 as a number beside 1.222.682 as text: both were whole when pasted."""
        typed = wanted & (self.values > 0)
        typed[self.text_numbers] = False
        numbers = self.values[typed]
        if not numbers.size or numbers.max() >= 1000:
            return
        if not np.allclose(numbers, numbers.round(3), rtol=1e-12, atol=0):
            return
        first = max(self.text_numbers, key=self.values.__getitem__)
        written, most = self.cells[first], numbers.max()
        millions = re.search(r"\d([.,])\d{3}\1\d{3}\s*$", written) and np.any(numbers % 1)
        least = self.values[self.text_numbers].min()
        shrunk = re.search(r"\d[.,]\d{3}[.,]\d", written) and 100 * most < least < 10_000 * most
        if millions or shrunk:
            raise InputError(
                f"{self.where(first)} holds {shown(written)} as text beside numbers such as "
                f"{most:.3f}, whose thousands were probably taken for decimals when pasted; "
                "import them again"
            )

    def _where_text(self, text: str) -> str:
        return self.where(self.texts[text][0])

    def _numbers(self, texts: list[str], mark: str) -> dict[str, float]:
        numerals = {text: one for text in texts if (one := numeral(tidy(text[:500])))}
        self.currencies = {one.currency for one in numerals.values() if one.currency}
        if mark or not numerals:
            return {text: one.value(mark) for text, one in numerals.items()}
        try:
            known = self.values[self.values > 0]
            values = settle_column(list(numerals.values()), "." * self._has_points, known)
        except InputError as error:
            at = (text for text, one in numerals.items() if str(error).startswith(f"'{one.text}'"))
            places = [f"in {self._where_text(text)}, " for text in at]
            raise InputError(f"{''.join(places[:1])}{error}") from None
        return dict(zip(numerals, values, strict=True))

    def result(self, rows: np.ndarray) -> np.ndarray:
        """The values in these rows, checked."""
        column = self.column
        taken = slice(None) if rows.size == self.blank.size else rows
        blank = self.blank[taken]
        has_blanks = not self.is_plain and blank.any()
        if column.blank is None and has_blanks:
            raise InputError(
                f"{self.where(rows[blank][0])} is blank, though its row is not; "
                f"fill in the {column.name} or remove the row"
            )
        if column.kind == "text":
            numbered = self.values[rows]
            if ((numbered >= 0) & (numbered < 1e15) & (numbered == np.floor(numbered))).all():
                return np.array(list(map(str, numbered.astype(np.int64).tolist())), dtype=object)
            return np.array([self._text(row) for row in rows.tolist()], dtype=object)
        values = self.values[taken].copy()
        if column.kind == "year":
            values = years_of(values)
        domain = column.domain or _USUAL.get(column.kind, ANY_NUMBER)
        is_inside = max(domain.low, -2e9) <= self.span[0] <= self.span[1] <= domain.high
        if domain.whole or column.kind in ("year", "date") or not is_inside:
            sound = (values >= domain.low) & (values <= domain.high)
            sound &= (values == np.floor(values)) | (not domain.whole)
            sound |= (values == math.inf) & domain.unlimited
            sound[[at for at in np.flatnonzero(values < -2e9) if error_in(values[at])]] = False
            if column.kind == "date":
                sound &= (values < 1900) | (values > 2100)  # a bare year, not a day in 1905
            if not (sound | blank).all():
                raise self._refusal(rows[~(sound | blank)][0], domain.words)
        if column.kind == "date":
            return dates.moments(values)
        return np.where(blank, column.blank, values) if has_blanks else values

    def _text(self, row: int) -> str:
        cell = self.cells[row]
        if error_in(cell):
            raise self._refusal(row, "text")
        if self.blank[row]:
            return self.column.blank
        return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()

    def _refusal(self, row: int, wanted: str) -> InputError:
        cell = self.cells[row]
        if code := error_in(cell):
            return InputError(f"{self.where(row)} holds the error {code}; correct that cell first")
        content = f"{cell:.15g}" if isinstance(cell, float) else shown(cell)
        return InputError(
            f"{self.where(row)} holds {content}, but each {self.column.name} must be {wanted}; "
            "correct it or leave it out of the range"
        )


def years_of(values: Floats) -> Floats:
    """Years as they are, and plausible dates as their years."""
    least = _FIRST_MIXED_DATE if np.count_nonzero(values <= _LAST_YEAR) else _LAST_YEAR
    dated = (values > least) & (values <= LOSS_DATES.high)
    years = values.copy()
    if np.count_nonzero(dated):
        years[dated] = dates.years(values[dated])
    return years


def _from_array(cells: np.ndarray, dated: bool) -> Floats:
    if cells.dtype.kind != "M":
        return cells.astype(float)
    serials = (cells - np.datetime64(dates.EPOCH, "s")) / np.timedelta64(1, "D")
    return serials if dated else np.full(cells.size, math.nan)


def _floats(numbers: list[Any]) -> Floats:
    try:  # struct converts them twice as fast as numpy does
        return np.frombuffer(struct.Struct(f"{len(numbers)}d").pack(*numbers)).copy()
    except (struct.error, OverflowError):
        return np.array([min(max(number, -1e308), 1e308) for number in numbers], dtype=float)
