import dataclasses
import math

import numpy as np
import pytest

from xlreins.books.calc.engine import Call
from xlreins.books.calc.translated import Site
from xlreins.books.review import calls
from xlreins.books.review.calls import review_calls
from xlreins.books.review.opinions import reconciliations
from xlreins.books.review.opinions.recoveries import Recoveries
from xlreins.books.review.pricing import pricing_findings
from xlreins.books.xlsx.places import Place
from xlreins.distributions.families import Exponential, Pareto
from xlreins.formulas.calling import call
from xlreins.formulas.declaration import Report
from xlreins.formulas.registry import FUNCTIONS
from xlreins.models.base import Compound
from xlreins.pricing.loadings import PURE
from xlreins.treaties.treaty import Treaty

SUNDT = (0.5, "pareto(1.2, 100)")
CENTENO = ("gamma(2, 0.5)", "lomax(2, 1)", 1.6, 0.3, 0.25, 1.2)
YEARS = [["year", "loss"], [1, 150.0], [1, 320.0], [3, 180.0], [3, 260.0], [3, 140.0]]
YEARS_LISTED = [["year", "loss"], [2021, 150], [2021, 320], [2023, 180]]
TOWER = [["100 xs 100, 1@100%"], ["300 xs 200, 1@100%, AAD 50"]]
LOSSES = [[120, 135, 150, 180, 210, 260, 340, 520, 900, 2400]]
DATED = [["year", "loss"], *([2020 + k % 4, loss] for k, loss in enumerate(LOSSES[0]))]
PROFILE = [["mean MPL", "premium"], [500, 900], [4000, 300]]
BANDS = [
    ["mean MPL", "premium", "deductible", "share", "loss ratio"],
    [500, 900, 0, 1, 0.7],
    [4000, 300, 100, 0.5, 0.4],
]
LIMITS = [
    ["premium", "loss ratio", "limit", "deductible", "share", "severity"],
    [600, 0.65, 1000, 0, 1, "exponential(300)"],
    [200, 0.6, 5000, 1000, 0.5, "lognormal(6, 1.5)"],
]
CAPPED = [["year", "loss", "policy limit"], [2021, 150, 160], [2021, 320, 320], [2023, 180, 500]]
FIXED = ("2020-2024", 0.05, None, None, None, True)
CURVE = [["return period", "loss"], [5, 20], [10, 80], [25, 80], [100, 170], [250, 240]]
TIMED = "100 xs 100, 1@100%, 1@50%, pro rata temporis"
SECOND_METHODS = ("simulation", "recount", "bisection", "direct", "Lundberg", "the ")
KEPT = {"share", "ceded_share", "return_period", "threshold"}
PATTERN = [["year", "paid"], [1, 0.3], [6, 0.7]]
INDEXED = "60% of 100 xs 150, 1@100%, AAD 20, index clause severe 10%, ALAE 10% pro rata"
CALLS = [
    ("RE_LONG_TAIL", *SUNDT, f"{INDEXED}, commission 10%", PATTERN, 0.06, 0.04, 0.03),
    (
        "RE_LONG_TAIL",
        "ylt(5)",
        YEARS,
        f"{TIMED}, SIC 5%, ALAE 9% included",
        PATTERN,
        0.06,
        0.04,
    ),
    ("RE_PREMIUM", *SUNDT, "100 xs 100, 1@100%", "sd(0.2)"),
    ("RE_PREMIUM", *SUNDT, "40% of 100 xs 100, 1 free, 1@50%, AAD 30", "variance(0.01)"),
    ("RE_PREMIUM", *SUNDT, "100 xs 100, 2@100%", "ph(0.7)"),
    ("RE_PREMIUM", *SUNDT, "100 xs 100, 2@100%, franchise 150", "wang(0.3)"),
    ("RE_PREMIUM", 3, "pareto(1.2, 100)", "100 xs 100, 2@100%, pro rata temporis"),
    ("RE_PREMIUM", *SUNDT, "unlimited xs 1000"),
    ("RE_PREMIUM", "negbin(3, 9)", "lognormal(0, 1)", "5000 xs 5000, 1@100%"),
    ("RE_PREMIUM", "aggregate", "gamma(2, 50)", "100 xs 0, 1@100%, AAD 50"),
    ("RE_PREMIUM", "elt", [["rate", "loss"], [0.3, 150.0], [0.01, 900.0]], "100 xs 100, 1@100%"),
    ("RE_QUOTE", "ylt(5)", YEARS, "100 xs 100, 1@100%", "sd(0.1)"),
    ("RE_QUOTE", "binomial(4, 0.3)", "exponential(80)", "100 xs 50, 1@100%", "ev(0.1)"),
    ("RE_PREMIUM", "oep", CURVE, "150 xs 50, 1@100%"),
    ("RE_PREMIUM", 3, "pareto(1.5, 1, cap=17)", "23 xs 2, 1@100%"),
    ("RE_PREMIUM", 2, "mixture(70% exponential(20), 30% lognormal(6, 1))", "500 xs 50, 1@100%"),
    ("RE_PREMIUM", 2, "piecewise_pareto(0.7 from 10, 1.5 from 30)", "80 xs 20, 1@100%"),
    ("RE_FAIR_RATES", *SUNDT, "100 xs 100, 2@100%"),
    ("RE_PLAN", *SUNDT, "100 xs 100, 2@100%"),
    ("RE_AGGREGATE", 5, "lognormal(0, 1)", "quantile", 0.995),
    ("RE_AGGREGATE", 5, "lognormal(0, 1)", "tvar", 0.99, "5 xs 2, 1 free", "net"),
    ("RE_AGGREGATE", 5, "lognormal(0, 1)", "sd", None, "5 xs 2, 1 free"),
    ("RE_AGGREGATE", "fixed(3)", "uniform(0, 1)", "cdf", 1.0),
    ("RE_BOUNDS", *SUNDT, "100 xs 100, 1@100%"),
    ("RE_EXCEEDANCE", 5, "lognormal(0, 1)", [[10], [200]]),
    ("RE_PROGRAMME", *SUNDT, TOWER, "sd(0.2)", 0.1),
    ("RE_PROGRAMME", 3, "lognormal(5, 1)", [*TOWER, ["quota share 30%"]], None, None, None, True),
    ("RE_COMPARE", 3, "exponential(100)", [["100 xs 100, 1@100%", "unlimited xs 150"]]),
    ("RE_RECOVERIES", [[150], [320], [90], [400]], [["100 xs 100, 1 free, AAD 20", "50 xs 300"]]),
    *(("RE_FIT", LOSSES, family, 100) for family in ("pareto", "gpd", "lognormal", "weibull")),
    ("RE_BURNING_COST", YEARS_LISTED, "100 xs 100, 1@100%, AAD 20", "2020-2024", 0.05),
    ("RE_REINSTATEMENT_PREMIUM", 150_000, "100k xs 100k, 1@100%", 10_000),
    ("RE_REINSTATEMENT_PREMIUM", [[150, 320, 400]], TIMED, 10, [[0.7, 0.1, 0.4]]),
    ("RE_FIT_FREQUENCY", YEARS_LISTED, "poisson", 170, "2020-2024", 0.05),
    ("RE_FIT_FREQUENCY", [["year", "count"], [2021, 0], [2022, 9], [2023, 2]], "negbin"),
    ("RE_UNCERTAINTY", YEARS_LISTED, "100 xs 100, 1@100%, AAD 20", "pareto", 100, "2020-2024"),
    ("RE_UNCERTAINTY", DATED, "50% of 500 xs 200, ALAE 20% included", "gpd", 100),
    ("RE_CREDIBILITY", YEARS_LISTED, *SUNDT, "100 xs 100, 1@100%", 0.35, "2020-2024", 0.05),
    ("RE_EXPOSURE", PROFILE, "1000 xs 250, 1@100%", 0.6, 3),
    ("RE_EXPOSURE", PROFILE, "40% of unlimited xs 0, franchise 500", 0.6, 5, 2000),
    ("RE_EXPOSURE", BANDS, "1000 xs 250, franchise 400", None, 3),
    ("RE_PREMIUM", "profile(c=3)", BANDS, "1000 xs 250, 1@100%"),
    ("RE_PREMIUM", "limits", LIMITS, "1500 xs 500, 2@100%"),
    ("RE_BURNING_COST", CAPPED, "300 xs 100, 1@100%", *FIXED),
    ("RE_FIT_FREQUENCY", CAPPED, "poisson", 170, *FIXED),
    ("RE_UTILITY_COVER", "aggregate", "gamma(2, 50)", "exponential(0.01)", 900, "sd(0.2)", 100),
    ("RE_ADJUSTMENT", *CENTENO, 0.9, 20),
    ("RE_BEST_RETENTION", *CENTENO),
    ("RE_RUIN", *CENTENO, 50, 1, 10),
    ("RE_RUIN", "poisson(1)", "lomax(2, 1)", 1.6, 0.3, 0.25, 1.2, 50),
    ("RE_MAXLOSS_POLICY", "uniform(0, 1)", 0.5, 0.8, 0.25),
    ("RE_BEST_COVER", "aggregate", "gamma(2, 50)", 40, 0.3),
    ("RE_BEST_COVER", "aggregate", "gamma(2, 50)", 40, 0.3, "absolute"),
    ("RE_DEDUCTIBLE", 2, "exponential(50)", 25),
    ("RE_MAX_PREMIUM", 2, "exponential(50)", "exponential(0.004)", 1000),
]
FRANCHISED = [["250 xs 100, aggregate franchise 375"], ["unlimited xs 50, AAD 100"]]
AWKWARD = [
    ("RE_AGGREGATE", 0.76, "lognormal(4.6, 0.8)", "quantile", 0.995, "2400 xs 0, AAL 6000", "net"),
    ("RE_PROGRAMME", 4, "exponential(200)", FRANCHISED, None, None, None, True),
    ("RE_AGGREGATE", 2, "pareto(1.2, 100)", "stop_loss", 1e20),
    ("RE_DEDUCTIBLE", 9, "lomax(1.2, 100)", 0.01),
    ("RE_PREMIUM", *SUNDT, "unlimited xs 100, AAD 1e18"),
    ("RE_PREMIUM", "profile(0.6, 3)", PROFILE, "1k xs 250"),
    ("RE_EXPOSURE", PROFILE, "100 xs 5000", 0.6, 3),
    ("RE_EXPOSURE", [["mean MPL", "premium", "b", "g"], [500, 9, 1, 20]], "100 xs 0", 0.6),
    ("RE_REINSTATEMENT_PREMIUM", [[150], [320]], "100 xs 100, 2 free", 10),
]


@pytest.fixture(autouse=True)
def without_charts(monkeypatch):
    monkeypatch.setattr(calls, "MOST_CHARTED", 0)


def reviewed(name, *values):
    site = Site(Place("Quote", 1, 1), name, ())
    (review,) = review_calls([Call(site, values, call(FUNCTIONS[name], values))])
    return review


@pytest.mark.parametrize("case", CALLS + AWKWARD, ids=lambda case: case[0])
def test_a_right_figure_is_confirmed(case):
    review = reviewed(*case)
    assert {check.outcome for _, check in review.checks} == {"agrees"}


def spoilt(result, factor):
    if isinstance(result, Report):
        values = result.values.items()
        return Report({k: v if k in KEPT else spoilt(v, factor) for k, v in values})
    result = result() if callable(result) else result
    if isinstance(result, tuple | list):
        return type(result)(spoilt(value, factor) for value in result)
    return result * factor if isinstance(result, float | np.ndarray) else result


@pytest.mark.parametrize("case", CALLS, ids=lambda case: case[0])
def test_a_wrong_figure_is_caught_by_the_second_method_alone(case, monkeypatch):
    function, factor = (
        FUNCTIONS[case[0]],
        1.5 if case[0] in ("RE_RUIN", "RE_UTILITY_COVER") else 1.06,
    )
    wrong = dataclasses.replace(
        function, compute=lambda **inputs: spoilt(function.compute(**inputs), factor)
    )
    monkeypatch.setitem(FUNCTIONS, case[0], wrong)
    review = reviewed(*case)
    assert any(
        check.outcome == "differs" and check.method.startswith(SECOND_METHODS)
        for _, check in review.checks
    )
    assert "second_opinion" in {finding.kind for finding in pricing_findings([review])}


@pytest.mark.parametrize(
    ("model", "treaty", "exact"),
    [
        (Compound(0.5, Pareto(1.2, 100)), Treaty(100, 100, 1), 24.979771369),
        (Compound(0.5, Pareto(1.2, 100)), Treaty(math.inf, 100), 0.5 * 100 / 0.2),
        (Compound(2, Exponential(1)), Treaty(5, 60), 2 * (math.exp(-60) - math.exp(-65))),
    ],
)
def test_standard_errors_are_honest(model, treaty, exact):
    runs = (Recoveries.simulated(model, treaty, 1, 8000, seed) for seed in range(200))
    estimates = [run.premium(PURE, exact) for run in runs]
    scores = [(one.value - exact) / one.error for one in estimates]
    assert abs(sum(scores)) / 200 < 0.3
    assert 0.6 < sum(score**2 for score in scores) / 200 < 1.3


@pytest.mark.parametrize(("layer", "is_wide"), [("100 xs 100", False), ("2000 xs 2000", True)])
def test_a_wide_interval_is_noted(layer, is_wide):
    found = pricing_findings([reviewed("RE_UNCERTAINTY", DATED, layer, "pareto", 100)])
    assert any("wide 90% interval" in one.message for one in found) == is_wide


@pytest.mark.parametrize("item", ["predictive_loss", "predictive_premium", "low", "high"])
def test_each_predictive_figure_is_checked(item, monkeypatch):
    function = FUNCTIONS["RE_UNCERTAINTY"]

    def compute(**inputs):
        values = function.compute(**inputs).values
        return Report({**values, item: 1.2 * values[item]()})

    monkeypatch.setitem(FUNCTIONS, function.name, dataclasses.replace(function, compute=compute))
    review = reviewed(function.name, DATED, "200 xs 200, 1@100%", "pareto", 100)
    assert [check.figure for _, check in review.checks if check.outcome == "differs"] == [item]


def test_years_that_are_never_drawn_raise_no_alarm():
    slip = "14 xs 5.4, no reinstatements, AAD 57.4"
    review = reviewed("RE_FAIR_RATES", 0.0033, "exponential(1)", slip, "variance(0.01)")
    assert [check.outcome for _, check in review.checks] == ["inconclusive"]


def test_what_cannot_be_simulated_is_said_so():
    review = reviewed("RE_AGGREGATE", 1e5, "exponential(1)", "mean")
    assert review.checks == []
    assert "too many claims" in review.unchecked[0]


def test_slow_checks_are_rationed_and_the_report_says_so(monkeypatch):
    monkeypatch.setattr(reconciliations, "_MOST_BOUNDS", 1)
    review = reviewed("RE_PREMIUM", *SUNDT, [["100 xs 100"], ["100 xs 200"]])
    assert [number for number, check in review.checks if "bounds" in check.method] == [1]
    assert review.unchecked == ["proven bounds stop after the workbook's first 1"]


def test_many_small_simulations_raise_no_alarm(monkeypatch):
    monkeypatch.setattr(calls, "_CLAIMS_IN_ALL", 0)
    monkeypatch.setitem(calls.OPINIONS, "RE_PREMIUM", calls.OPINIONS["RE_PREMIUM"][:1])
    slips = [[f"{100 * 2**k} xs {100 * 3**k}, 1@100%"] for k in range(12)]
    outcomes = [
        check.outcome
        for severity in ("pareto(0.7, 100)", "pareto(2.5, 100)", "lognormal(4, 2)")
        for frequency in (0.001, 2, "negbin(20, 200)")
        for _, check in reviewed(
            "RE_PREMIUM", frequency, severity, slips, [[None, "sd(0.1)"]]
        ).checks
    ]
    assert set(outcomes) == {"agrees"}
    assert len(outcomes) == 9 * 24
