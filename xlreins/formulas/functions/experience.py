"""Experience rating: as-if losses, burning cost and the frequency of losses."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from xlreins.errors import InputError
from xlreins.formulas.arguments import TREATY, family, number, switch
from xlreins.formulas.declaration import ITEM, Argument, Report, worksheet_function
from xlreins.formulas.layouts import figures_and_columns
from xlreins.formulas.ranges.listings import (
    Listing,
    read_listing,
    read_listing_or_counts,
    read_period,
)
from xlreins.parameters import NON_NEGATIVE, POSITIVE
from xlreins.pricing.quote import ACCOUNT
from xlreins.rating.burning import burning_cost
from xlreins.rating.counts import FAMILIES, fit_frequency
from xlreins.rating.experience import TREND, YEAR, Experience, Period, as_if
from xlreins.tables.cells import Rows
from xlreins.tables.expenses import loss_heading
from xlreins.treaties.treaty import Treaty

_LISTING = Argument(
    "listing",
    "A table of losses with columns headed loss, and year or date. RE_READ shows how it is read.",
    read_listing,
    is_data=True,
)
_AS_IF = (
    Argument(
        "period",
        "The years observed, loss-free ones included, such as 2015-2024. Or a table with a column "
        "year and any of: premium or exposure (at the level of the year priced), development, "
        "ibnr. Blank: from the first loss to the last.",
        read_period,
        is_data=True,
    ).optional(None, "the years from the first loss to the last"),
    number("trend", "The yearly growth in the size of losses, such as 5%.", TREND).optional(
        0.0, "no trend"
    ),
    number("to_year", "The year being priced. Blank: the one after the period.", YEAR).optional(
        None, "the year after the period"
    ),
)
_VOLUME = number(
    "volume",
    "The premium or exposure of the year being priced. Blank: that of the period's last year.",
    POSITIVE,
).optional(None, "the last year's premium or exposure, if the period has them")
_FIXED_LIMITS = switch(
    "fixed_limits",
    "TRUE holds the listing's policy limits as they are, so that trend and development take no "
    "loss past its limit. Blank: the limits grow with the losses.",
).optional(False, "policy limits move with the losses")
_EXAMPLE = '{"year","loss";2021,150;2021,320;2023,180}'
_LARGEST_COUNT = 100
_WEIGHT = "How many years like the one being priced each past year is worth."


def _restate(
    listing: Listing,
    period: Period | None,
    trend: float,
    to_year: float | None,
    fixed_limits: bool = False,
) -> Experience:
    period = period or listing.period
    return as_if(
        listing.losses,
        listing.years,
        period,
        trend,
        to_year,
        limits=listing.limits,
        fixed_limits=fixed_limits,
        dates=listing.dates,
        alae=listing.expenses,
    )


def _with_alae(past: Experience) -> Rows | None:
    if past.expenses is None:
        return None
    columns = {"year": past.years, loss_heading(past.expenses): past.losses}
    if past.expenses.amounts is not None:
        columns["ALAE"] = past.expenses.amounts
    if past.limits is not None:
        columns["policy_limit"] = past.limits
    return [list(columns), *np.column_stack(list(columns.values())).tolist()]


@worksheet_function(
    "RE_AS_IF",
    "A listing's losses as if they happened in the year being priced, after trend and "
    "development. The result can be given to RE_FIT, or used as a severity.",
    _LISTING,
    *_AS_IF,
    ITEM,
    _FIXED_LIMITS,
    example=f'=RE_AS_IF({_EXAMPLE}, "2020-2024", 0.05)',
    method="Each loss, and its policy limit, is multiplied by its year's development factor and "
    "by (1 + trend) for each year up to the one being priced. With fixed_limits, the limit stays "
    "and caps the loss.",
    items={
        "year": "Each loss's year.",
        "loss": "The as-if losses, in the listing's order.",
        "policy_limit": "The as-if policy limits, if the listing has them.",
        "with_alae": "A table of the as-if losses and their expenses, if the listing has them: a "
        "severity for a treaty with an ALAE clause.",
        "threshold": "The smallest listed loss times the largest factor: fit no lower than this.",
        "warnings": "Any remarks on the listing or period; they are not shown under the table.",
    },
)
def as_if_losses(listing: Listing, **basis: Any) -> Report:
    past = _restate(listing, **basis)
    columns = {"year": past.years, loss_heading(past.expenses): past.losses}
    if past.limits is not None:
        columns["policy_limit"] = past.limits
    report = figures_and_columns({}, columns)
    values = {
        "policy_limit": past.limits,
        "with_alae": partial(_with_alae, past),
        "year": past.years,
        "loss": past.losses,
        "threshold": past.threshold,
    }
    return Report(values, report.table, past.warnings, warns_below=False)


@worksheet_function(
    "RE_BURNING_COST",
    "What a treaty would have paid on a listing's as-if losses, year by year, with its aggregate "
    "terms and reinstatements applied and loss-free years counted.",
    _LISTING,
    TREATY,
    *_AS_IF,
    _VOLUME,
    ITEM,
    _FIXED_LIMITS,
    example=f'=RE_BURNING_COST({_EXAMPLE}, "100 xs 100, 1@100%", "2020-2024")',
    method="The treaty is applied to each year's as-if losses. The burning cost is all the "
    "recoveries over all the years, each year counted by its premium or exposure against that "
    "of the year being priced.",
    items={
        "burning_cost": "The expected recovery of the year being priced.",
        "standard_error": "Its standard error, from the spread between years.",
        "premium": "The pure initial premium, allowing for reinstatement premiums and commission.",
        "rate": "The burning cost over the premium or exposure.",
        "loss_on_line": "The burning cost over the limit.",
        "year": "Each year of the period.",
        "weight": _WEIGHT,
        "claims": "Each year's number of losses that reach the layer.",
        "layer_loss": "Each year's loss to the layer, before aggregate terms.",
        "recovery": "Each year's recovery.",
        "reinstated": "Each year's reinstatement premium, as a multiple of the initial premium.",
        "expected_premium": "The mean premium of every kind, at the quote if there is one.",
        "expected_commission": "The mean commission of every kind, and the no claims bonus.",
        "margin": "The reinsurer's mean result: premium less commission and recovery.",
        "year_premium": "Each year's premium of every kind.",
        "year_commission": "Each year's commission and bonus.",
    },
)
def burning(treaty: Treaty, volume: float | None, **basis: Any) -> Report:
    cost = burning_cost(_restate(**basis), treaty, volume)
    names = ("burning_cost", "standard_error", "premium", "rate", "loss_on_line", *ACCOUNT)
    columns = {
        "year": cost.years,
        "weight": cost.weights,
        "claims": cost.claims,
        "layer_loss": cost.layer_losses,
        "recovery": cost.recoveries,
        "reinstated": cost.reinstated,
        "year_premium": cost.premiums,
        "year_commission": cost.commissions,
    }
    unlisted = () if treaty.terms.clauses() else (*ACCOUNT, "year_premium", "year_commission")
    figures = {name: getattr(cost, name) for name in names}
    return figures_and_columns(figures, columns, cost.warnings, unlisted)


@worksheet_function(
    "RE_FIT_FREQUENCY",
    "Fits the yearly number of as-if losses above a threshold, with loss-free years counted and "
    "allowing for premium or exposure. Use the same threshold as in RE_FIT.",
    replace(
        _LISTING,
        help=f"{_LISTING.help} Or a row for each year, with columns headed year and count.",
        read=read_listing_or_counts,
    ),
    family("poisson or negbin. Blank: poisson.", "frequency", FAMILIES).optional(
        "poisson", "poisson"
    ),
    number(
        "threshold", "Only as-if losses above this are counted. Blank: all are.", NON_NEGATIVE
    ).optional(0.0, "every loss is counted"),
    *_AS_IF,
    _VOLUME,
    ITEM,
    _FIXED_LIMITS,
    example=f'=RE_FIT_FREQUENCY({_EXAMPLE}, "poisson", 100, "2020-2024")',
    method="The mean is all the counts over all the years, each year counted by its premium or "
    "exposure. The negbin's variance is fitted by moments, from Pearson's statistic.",
    items={
        "model": "Frequency text for the year being priced.",
        "mean": "The expected number of losses above the threshold.",
        "variance": "The variance of that number.",
        "standard_error": "The standard error of the mean.",
        "dispersion": "Pearson's statistic over its degrees of freedom; about 1 for poisson.",
        "p_value": "The chance that Poisson counts vary this much.",
        "year": "Each year of the period.",
        "weight": _WEIGHT,
        "count": "Each year's number of losses above the threshold.",
    },
)
def frequency(
    listing: Listing,
    family: str,
    threshold: float,
    volume: float | None,
    period: Period | None,
    **basis: Any,
) -> Report:
    if listing.counted:
        _check_counted(listing.counted, period, threshold)
    past = _restate(listing, period or listing.counted, **basis)
    if not (listing.counted or threshold) and _could_be_counts(past):
        raise InputError(
            "listing: it has one small whole number for each year, which could be a count or a "
            "loss; head the column 'count', or give a threshold if they are losses"
        )
    fit = fit_frequency(past, threshold, family, volume)
    names = ("mean", "variance", "standard_error", "dispersion", "p_value")
    figures = {"model": str(fit.model), **{name: getattr(fit, name) for name in names}}
    columns = {"year": fit.years, "weight": fit.weights, "count": fit.counts}
    return figures_and_columns(figures, columns, fit.warnings)


def _check_counted(counted: Period, period: Period | None, threshold: float) -> None:
    if threshold:
        raise InputError("threshold: a table of counts has no amounts to test; leave it blank")
    if period and not np.isin(period.years, counted.years).all():
        raise InputError(
            f"period: it is {period}, but the counts are for {counted}; give a count for each year"
        )


def _could_be_counts(past: Experience) -> bool:
    small = np.all((past.listed % 1 == 0) & (past.listed < _LARGEST_COUNT))
    return bool(small and past.years.size > 2 and np.all(np.diff(np.sort(past.years)) == 1))
