"""A loss listing restated as if it happened in the year being priced."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats, amounts
from xlreins.distributions.discrete import Discrete
from xlreins.errors import InputError
from xlreins.parameters import POSITIVE, POSITIVE_OR_UNLIMITED, Domain
from xlreins.rating.policy_limits import restate
from xlreins.rating.warnings import starts_above
from xlreins.tables.calendar import moments, year_and_time
from xlreins.tables.expenses import Expenses, expenses_of, loss_heading
from xlreins.tables.frames import column
from xlreins.tables.listing import listing_of, loss_free_years
from xlreins.tables.periods import period_table
from xlreins.tables.reader import Table
from xlreins.tabular import DataFrame, frame
from xlreins.treaties.recoveries import listed_expenses

YEAR = Domain("a whole year from 0 to 9999", 0, 9999, whole=True)
TREND = Domain("a yearly rate from -50% to 99% (5% is 0.05)", -0.5, 0.99)
_CALENDAR = 1900, 2200  # outside these and outside the period, a year has been mistyped
_LONGEST_GAP = 30  # loss-free years in a row that are believed without a stated period


class Period:
    """Consecutive `years` of observation, loss-free ones included, and what is known of each.

    `volumes` is the premium or exposure, at the prices and rates of the year being priced.
    `development` multiplies each of a year's losses; `ibnr` is the year's final number of losses
    over the number listed so far.

    >>> from xlreins import as_if
    >>> period = Period([2022, 2023], development=[1, 1.5])
    >>> as_if([100, 100], [2022, 2023], period).losses.tolist()
    [100.0, 150.0]
    """

    def __init__(
        self,
        years: ArrayLike,
        volumes: ArrayLike | None = None,
        development: ArrayLike = 1.0,
        ibnr: ArrayLike = 1.0,
    ) -> None:
        size = np.size(years)
        if not size:
            raise InputError("the period has no years; give at least one")
        listed = column(years, "the period's years", YEAR, size).astype(int)
        order = np.argsort(listed)
        self.years = listed[order]
        for index in np.flatnonzero(np.diff(self.years) != 1)[:1]:
            year = self.years[index]
            fault = f"has {year} twice" if self.years[index + 1] == year else f"skips {year + 1}"
            raise InputError(f"the period {fault}; list each year once, loss-free years too")
        self.volumes = None
        if volumes is not None:
            self.volumes = column(volumes, "the premium or exposure", POSITIVE, size)[order]
        self.development = column(development, "the development factors", POSITIVE, size)[order]
        self.ibnr = column(ibnr, "the IBNR factors", POSITIVE, size)[order]

    def describe(self) -> str:
        """Its years, and what is known of each."""
        known = {
            "premium or exposure": self.volumes is not None,
            "development factors": np.any(self.development != 1),
            "IBNR factors": np.any(self.ibnr != 1),
        }
        listed = " and ".join(words for words, given in known.items() if given)
        return f"{self}, with {listed}" if listed else str(self)

    def __str__(self) -> str:
        return f"{self.years[0]} to {self.years[-1]}"


@dataclass(frozen=True, eq=False)
class Experience:
    """The losses of a period, in the listing's order: each as `listed`, and `losses` as if."""

    period: Period
    to_year: int
    factors: Floats
    """Trend times development, for each year of the period."""
    years: np.ndarray
    listed: Floats
    losses: Floats
    limits: Floats | None
    """The as-if policy limits, if the listing has them: `fit_severity`'s `policy_limit`."""
    times: Floats | None
    """The part of its calendar year gone at each loss, if the listing has dates."""
    kept: np.ndarray
    """Which rows of the listing fall in the period."""
    warnings: tuple[str, ...]
    expenses: Expenses | None = None
    """Each loss's ALAE, restated by the same factor, if the listing has them."""

    @property
    def threshold(self) -> float:
        """The as-if reporting threshold: the smallest listed loss times the largest factor."""
        listed = self.listed[self.listed > 0]
        return float(listed.min() * self.factors.max()) if listed.size else 0.0

    def misses(self, amount: float) -> bool:
        """Whether losses too small to be listed could exceed `amount` once they are restated."""
        listed = self.listed[self.listed > 0]
        return bool(listed.size) and starts_above(Discrete(listed), amount / self.factors.max())

    def by_year(self, values: ArrayLike) -> Floats:
        """A figure for each loss, summed for each year of the period."""
        years = self.period.years
        sums = np.bincount(self.years - years[0], np.asarray(values, dtype=float), years.size)
        return sums.astype(float)

    def volume(self, given: float | None) -> float | None:
        """The premium or exposure of the year being priced: as given, or else the latest."""
        volumes = self.period.volumes
        if given is None:
            return None if volumes is None else float(volumes[-1])
        if volumes is None:
            raise InputError(
                "a volume is given for the year being priced but none for the past years; "
                "give a table of years with their premium or exposure"
            )
        return POSITIVE.check("the volume", given)

    def weights(self, volume: float | None) -> Floats:
        """Each past year's weight: its volume / (the priced year's volume · its IBNR factor)."""
        period, volume = self.period, self.volume(volume)
        sizes = 1.0 if period.volumes is None or volume is None else period.volumes / volume
        return sizes / period.ibnr

    def to_frame(self) -> DataFrame:
        """A row for each loss of the period, with its as-if policy limit and ALAE if it has them.

        Losses that hold their expenses are headed `listed incl ALAE` and `as_if incl ALAE`.
        """
        factors = self.factors[self.years - self.period.years[0]]
        columns = {
            "year": self.years,
            loss_heading(self.expenses, "listed"): self.listed,
            "factor": factors,
            loss_heading(self.expenses, "as_if"): self.losses,
            "policy_limit": self.limits,
            "ALAE": self.expenses.amounts if self.expenses else None,
        }
        return frame(**{name: values for name, values in columns.items() if values is not None})


def as_if(
    losses: Any,
    years: ArrayLike | None = None,
    period: Any = None,
    trend: float = 0.0,
    to_year: float | None = None,
    *,
    limits: ArrayLike | None = None,
    fixed_limits: bool = False,
    dates: ArrayLike | None = None,
    alae: ArrayLike | Expenses | None = None,
) -> Experience:
    """Each loss times its year's development factor and (1 + `trend`)^(to_year - its year).

    `losses` come with their `years` or their `dates`, or as a DataFrame with columns loss, and year
    or date. `period` is a `Period`, its years, or a DataFrame with columns year and, optionally,
    premium or exposure, development and ibnr; by default it runs from the first loss to the last.
    `to_year`, the year being priced, defaults to the year after. `alae`, or a column of that name,
    holds each loss's expenses, which grow with it.

    Policy `limits`, one for all losses, one for each, or a column policy limit, move by the same
    factors. With `fixed_limits` they stay as they are, and no loss grows past its limit.

    >>> as_if([100, 100], [2020, 2022], trend=0.5).losses.tolist()
    [337.5, 150.0]
    """
    warnings, quiet = [], np.zeros(0)
    if hasattr(losses, "columns"):
        found = _listing(losses, years is None and dates is None, fixed_limits and limits is None)
        limits = found.get("policy limit") if limits is None else limits
        losses, warnings, quiet = found["loss"], found.reading.warnings, loss_free_years(found)
        alae = expenses_of(found) if alae is None else alae
        if years is None and dates is None:
            years, dates = found["year"], found.get("date")
    listed = amounts(losses, "the losses")
    when, times = _calendar(years, dates, listed.size)
    if period is None and not listed.size:
        raise InputError("there are no losses; give some, or the period that was free of them")
    period = _as_period(years_spanned(np.append(when, quiet)) if period is None else period)
    first, last = period.years[[0, -1]]
    if when.max(initial=0) < 100 and first >= _CALENDAR[0]:  # two digits, in the nearest century
        when = when + 100 * np.rint(((first + last) / 2 - when) / 100).astype(np.intp)
    target = int(last + 1 if to_year is None else YEAR.check("to_year", to_year))
    trend = TREND.check("the trend", trend)
    if trend and max(target - first, last - target) > 500:
        raise InputError(
            f"to_year {target} is centuries away from the period {period}; write years in full"
        )
    factors = period.development * (1 + trend) ** (target - period.years)
    kept = (when >= first) & (when <= last)
    if listed.size and not kept.any():
        raise InputError(
            f"the listing runs from {when.min()} to {when.max()}, wholly outside the period "
            f"{period}; give the years that it covers"
        )
    absurd = ~kept & ((when < _CALENDAR[0]) | (when > _CALENDAR[1]))
    if absurd.any() and _CALENDAR[0] <= first <= _CALENDAR[1]:
        raise InputError(
            f"loss {absurd.argmax() + 1} of the listing is in the year {when[absurd][0]}, far from "
            f"the period {period}; correct its year or date"
        )
    if not kept.all():
        warnings.append(
            f"The period is {period}, which leaves out {np.sum(~kept):,} of the listed losses."
        )
    if first <= target <= last and not np.any(when == target):
        warnings.append(
            f"{target} is being priced and also counts as a past year without losses; take it out "
            "of the period unless it was one."
        )
    included = None
    if expenses := listed_expenses(alae, listed):
        included = expenses.restated(kept) if expenses.in_loss else None
        expenses = expenses.restated(kept, factors[when[kept] - first])
    when, listed = when[kept], listed[kept]
    if limits is not None:
        limits = column(limits, "the policy limits", POSITIVE_OR_UNLIMITED, kept.size)[kept]
    limited = restate(listed, factors[when - first], limits, fixed_limits, included)
    restated = amounts(limited.losses, "the as-if losses")
    warnings += limited.warnings
    times = None if times is None else times[kept]
    return Experience(
        period,
        target,
        factors,
        when,
        listed,
        restated,
        limited.limits,
        times,
        kept,
        tuple(warnings),
        expenses,
    )


def _listing(losses: Any, dated: bool, needs_limits: bool) -> Table:
    """A DataFrame's losses. Unsound policy limits are refused only if they change the losses."""
    try:
        return listing_of(losses, dated, limits=True)
    except InputError:
        if needs_limits:
            raise
    return listing_of(losses, dated)


def years_spanned(when: np.ndarray) -> np.ndarray:
    """The years from the first of these to the last."""
    years = np.unique(when).astype(np.intp)
    for index in np.flatnonzero(np.diff(years) > _LONGEST_GAP + 1)[:1]:
        raise InputError(
            f"the listing has no loss between {years[index]} and {years[index + 1]}; correct a "
            "mistyped year and write years in full, or else state the period"
        )
    return np.arange(years[0], years[-1] + 1)


def _calendar(years: Any, dates: Any, size: int) -> tuple[np.ndarray, Floats | None]:
    """Each loss's year and, from dates that agree with those years, the part of it gone."""
    if dates is None and years is not None and np.asarray(years).dtype.kind == "M":
        years, dates = None, years
    if years is None and dates is None:
        raise InputError("the losses need their years or dates")
    given = None if years is None else column(years, "the years", YEAR, size).astype(int)
    if dates is None and given is not None:
        return given, None
    calendar, times = year_and_time(moments(dates).astype("datetime64[D]"))
    if calendar.size != size:
        raise InputError(f"there are {calendar.size} dates for {size} losses; give one for each")
    if given is not None and not np.array_equal(given, calendar):
        return given, None
    return calendar, times


def _as_period(period: Any) -> Period:
    if isinstance(period, Period):
        return period
    return Period(*period_table(period)) if hasattr(period, "columns") else Period(period)
