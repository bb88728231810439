"""RE_FIT, and the tables behind the plots that guide a fit."""

from __future__ import annotations

from typing import Any

import numpy as np

from xlreins.distributions.severity import Severity
from xlreins.formulas.arguments import CLAIM_SEVERITY, choice, family, number
from xlreins.formulas.declaration import ITEM, Argument, Report, worksheet_function
from xlreins.formulas.layouts import figures_and_columns
from xlreins.formulas.ranges.listings import Listing, read_losses
from xlreins.limits import MAX_RESULT_CELLS
from xlreins.parameters import NON_NEGATIVE, POSITIVE_OR_UNLIMITED, Domain
from xlreins.rating import diagnostics
from xlreins.rating.fitting import FAMILIES, fit_severity

_LOSSES = Argument(
    "losses",
    "A column or row of losses, or a listing with a column headed loss and perhaps one headed "
    "policy limit.",
    read_losses,
    is_data=True,
)
_POLICY_LIMIT = number(
    "policy_limit",
    "The amount at which losses were capped; one that reaches it is known only to be at least "
    "that large. Blank: the listing's policy limit column, or none.",
    POSITIVE_OR_UNLIMITED,
).optional(np.inf, "the listing's own policy limits, if any")
_POINTS = number(
    "points",
    "The most rows to give, with both ends kept. Blank: 5,000.",
    Domain(f"a whole number from 2 to {MAX_RESULT_CELLS:,}", 2, MAX_RESULT_CELLS, whole=True),
).optional(5000.0, "at most 5,000 rows")
_THINNING = choice(
    "thinning",
    "Which rows are kept: even, by rank; or tail, all the largest losses and ever fewer of the "
    "smaller. Blank: even.",
    ("even", "tail"),
).optional("even", "evenly by rank")
_SAMPLE = "{120,135,150,180,210,260,340,520,900,2400}"
_WITH_ALAE = (
    "The losses include expenses, and so does the fitted severity; an ALAE clause with a "
    "percentage would count them twice."
)
_PARAMETERS = {
    "alpha": "pareto",
    "xi": "gpd",
    "mu": "lognormal",
    "sigma": "lognormal",
    "shape": "gamma and weibull",
    "scale": "gpd, gamma and weibull",
}


def _limits(losses: Listing, policy_limit: float) -> Any:
    return policy_limit if losses.limits is None else np.minimum(losses.limits, policy_limit)


@worksheet_function(
    "RE_FIT",
    "Fits a severity to the losses above a threshold by maximum likelihood, allowing for that "
    "truncation and for losses capped at a policy limit.",
    _LOSSES,
    family("pareto, gpd, lognormal, gamma or weibull.", "severity", FAMILIES),
    number(
        "threshold",
        "Only losses above this are used. Blank: all are, and a pareto starts at the smallest.",
        NON_NEGATIVE,
    ).optional(None, "no threshold; a pareto starts at the smallest loss"),
    ITEM,
    _POLICY_LIMIT,
    example=f'=RE_FIT({_SAMPLE}, "pareto", 100)',
    method="Maximum likelihood with left truncation and right censoring: in closed form for "
    "pareto, otherwise at the peak of the profile likelihood. Standard errors come from the "
    "observed information.",
    items={
        "model": "Severity text for a loss that exceeds the threshold; price it with the "
        "frequency of such losses.",
        **{name: f"The parameter of {used}." for name, used in _PARAMETERS.items()},
        **{f"{name}_se": f"The standard error of {name}." for name in _PARAMETERS},
        "threshold": "The threshold used.",
        "count": "The number of losses used.",
        "capped": "How many of them reached their policy limit.",
        "log_likelihood": "The maximised log-likelihood.",
        "aic": "Akaike's criterion; among fits above one threshold, lower is better.",
        "bic": "Schwarz's criterion; likewise.",
        "ks": "The Kolmogorov-Smirnov distance between the fit and the data.",
        "ad": "The Anderson-Darling statistic, if no loss is capped.",
        "rejection": "Empty text, or a sentence if the losses contradict the fit.",
    },
)
def fit(losses: Listing, family: str, threshold: float | None, policy_limit: float) -> Report:
    found = fit_severity(losses.losses, family, threshold, _limits(losses, policy_limit))
    figures = ("threshold", "count", "capped", "log_likelihood", "aic", "bic", "ks", "ad")
    values = {
        "model": str(found.model),
        **found.parameters,
        **{f"{name}_se": error for name, error in found.standard_errors.items()},
        **{name: getattr(found, name) for name in figures},
    }
    warnings = [*found.warnings, *[_WITH_ALAE] * bool(losses.expenses and losses.expenses.in_loss)]
    return Report(
        values | {"rejection": found.rejection}, warnings=warnings, unlisted=("rejection",)
    )


def _plot(points: float, thinning: str, **columns: np.ndarray) -> Report:
    size = len(next(iter(columns.values())))
    even = np.rint(np.linspace(0, size - 1, min(int(points), size))).astype(np.intp)
    rows = even if thinning == "even" else diagnostics.tail_rows(size, int(points))
    return figures_and_columns({}, {name: column[rows] for name, column in columns.items()})


def _tail_plot(plot: diagnostics.TailPlot, estimate: str, **rows: Any) -> Report:
    columns = {"threshold": plot.thresholds, estimate: plot.estimates}
    columns |= {"standard_error": plot.standard_errors, "count": plot.counts}
    return _plot(rows["points"], rows["thinning"], **columns)


_TAIL_ITEMS = {
    "threshold": "Each distinct loss that two or more others exceed, rising.",
    "standard_error": "The estimate's standard error.",
    "count": "The number of losses above the threshold.",
}


@worksheet_function(
    "RE_MEAN_EXCESS",
    "The table behind a mean-excess plot. Above a threshold where it runs straight, a gpd fits; "
    "rising means a heavy tail.",
    _LOSSES,
    _POINTS,
    ITEM,
    _THINNING,
    example=f"=RE_MEAN_EXCESS({_SAMPLE})",
    method="The mean of the excesses over each threshold, and its standard error.",
    items={**_TAIL_ITEMS, "mean_excess": "The mean amount by which they exceed it."},
)
def mean_excess(losses: Listing, **rows: Any) -> Report:
    return _tail_plot(diagnostics.mean_excess(losses.losses), "mean_excess", **rows)


@worksheet_function(
    "RE_HILL",
    "The table behind a Hill plot: Pareto's alpha above each threshold. Where it runs level, a "
    "pareto fits.",
    _LOSSES,
    _POINTS,
    ITEM,
    _THINNING,
    example=f"=RE_HILL({_SAMPLE})",
    method="Hill's estimator: the number of losses above the threshold over the sum of the "
    "logarithms of their ratios to it.",
    items={**_TAIL_ITEMS, "alpha": "Pareto's alpha, fitted to those losses."},
)
def hill(losses: Listing, **rows: Any) -> Report:
    return _tail_plot(diagnostics.hill(losses.losses), "alpha", **rows)


@worksheet_function(
    "RE_QQ",
    "The table behind a QQ plot: the losses above a severity's threshold, beside its quantiles. "
    "A good fit lies on the diagonal.",
    _LOSSES,
    CLAIM_SEVERITY,
    _POINTS,
    _POLICY_LIMIT,
    ITEM,
    _THINNING,
    example=f'=RE_QQ({_SAMPLE}, "pareto(0.9, 100)")',
    method="The i-th smallest of n losses is set against the quantile at i / (n + 1). Capped "
    "losses count towards the positions but are not shown.",
    items={
        "fitted": "The severity's quantiles.",
        "observed": "The uncapped losses, rising.",
        "probability": "The plotting positions.",
    },
)
def qq(losses: Listing, severity: Severity, policy_limit: float, **rows: Any) -> Report:
    plot = diagnostics.quantile_plot(losses.losses, severity, _limits(losses, policy_limit))
    return _plot(**rows, fitted=plot.fitted, observed=plot.observed, probability=plot.probabilities)
