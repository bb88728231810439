"""The search's estimates, against the engines that compute the same figures on lattices."""

import math

import numpy as np
import pytest
from scipy import stats

from xlreins import (
    Aggregate,
    Compound,
    Discrete,
    ExpectedValue,
    FreeProgramme,
    Lognormal,
    Pareto,
    Programme,
    ProportionalHazard,
    StandardDeviation,
    Variance,
    Wang,
    premium,
    year_cost,
)
from xlreins.choice.draws import source_of
from xlreins.choice.free_terms import Terms
from xlreins.choice.trial import Effort, Trial
from xlreins.choice.weighted_prices import priced
from xlreins.choice.weighted_years import weighted_years
from xlreins.formulas.text.treaties import parse_treaty

LOADINGS = [
    ExpectedValue(0.3),
    StandardDeviation(0.2),
    Variance(0.002),
    ProportionalHazard(0.8),
    Wang(0.3),
]


@pytest.mark.parametrize("loading", LOADINGS, ids=str)
@pytest.mark.parametrize(
    "slip",
    [
        "100 xs 0, 1@100%, 1@50%",
        "20 xs 0, 1 free, 3@300%",  # the deficit falls as more cover is used
        "100 xs 0, 1@100%, no claims bonus 20%, commission 10%",
        "100 xs 0, 2 free, profit commission 30% after 10%",
    ],
)
def test_a_premium_on_weighted_years_is_that_of_their_distribution(slip, loading):
    totals, chances = np.array([0.0, 15, 60, 130, 400]), np.array([0.5, 0.2, 0.15, 0.1, 0.05])
    treaty = parse_treaty(slip)
    found = priced(treaty, treaty.payoffs.cover(totals), chances, loading)[0]
    expected = premium(Aggregate(Discrete(totals, chances)), treaty, loading)
    assert found == pytest.approx(expected, rel=1e-5)


def estimated_and_computed(model, slips, loading):
    treaties = [parse_treaty(slip) for slip in slips]
    programme = Programme(treaties, range(len(treaties)))
    free = FreeProgramme(programme, [(0, "share")])
    trial = Trial(model, free, loading, 0.005, Effort(60_000, 4096, math.inf))
    return trial(tuple(map(Terms.of, treaties))), year_cost(model, programme, loading)


@pytest.mark.parametrize(
    "slips",
    [
        ["50 xs 2, 3@100%"],
        ["quota share 30%", "100 xs 20, 1@100%"],
        ["100 xs 40, 1 free", "stop loss 100 xs 250"],
        ["20 xs 10", "60 xs 30, 1@100%"],
        ["100 xs 20, 1@100%, franchise 35"],
    ],
)
def test_treaties_in_any_order(slips):
    model = Compound(10, Lognormal(2, 1.1))
    found, exact = estimated_and_computed(model, slips, ExpectedValue(0.4))
    assert found == pytest.approx((exact.margin, exact.quantile, exact.tvar), rel=5e-3)


@pytest.mark.parametrize(
    ("alpha", "loading"), [(1.5, ProportionalHazard(0.75)), (2.1, StandardDeviation(0.2))]
)
def test_unlimited_cover_is_loaded_for_the_tail_beyond_the_years(alpha, loading):
    """Much of the total's second moment or distorted mean is out of their reach."""
    model = Aggregate(Pareto(alpha, 10))
    found, exact = estimated_and_computed(model, ["stop loss unlimited xs 30"], loading)
    assert found.margin == pytest.approx(exact.margin, rel=0.01)


def test_common_years_of_a_few_amounts_have_their_exact_probabilities():
    """The counts of the two amounts are independent and Poisson."""
    source = source_of(Compound(1.5, Discrete([1.0, 100.0], [0.8, 0.2])))
    years = weighted_years({0: source}, 60_000, 1e-7)
    large, small = np.divmod(years.totals(years.loss), 100)
    exact = stats.poisson.pmf(small, 1.2) * stats.poisson.pmf(large, 0.3)
    assert exact.sum() == pytest.approx(1, abs=1e-4)
    assert years.weights[exact > 1e-3] == pytest.approx(exact[exact > 1e-3], rel=2e-4)
