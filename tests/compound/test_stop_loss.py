"""Premiums from a few stop losses are right, and their error estimate holds, on any severity."""

import numpy as np
import pytest
from scipy import stats

from tests.reference import Terms, exact_total, lattice_premium, solve_premium
from xlreins import (
    Binomial,
    Compound,
    Discrete,
    FixedCount,
    NegativeBinomial,
    Pareto,
    Poisson,
    Uniform,
    parse_treaty,
)
from xlreins.compound.stop_loss import LayerTotal
from xlreins.distributions.layer import Layer
from xlreins.pricing.loadings import PURE
from xlreins.pricing.shortcut import quick_premiums

COUNTS = [
    (Poisson(0.5), stats.poisson(0.5)),
    (Poisson(3), stats.poisson(3)),
    (NegativeBinomial(2, 4), stats.nbinom(2, 0.5)),
    (Binomial(5, 0.4), stats.binom(5, 0.4)),
    (FixedCount(3), stats.randint(3, 4)),
]


def quick(frequency, severity, terms):
    return quick_premiums(Compound(frequency, severity), [parse_treaty(str(terms))], PURE)[0]


@pytest.mark.parametrize(("frequency", "count"), COUNTS)
@pytest.mark.parametrize("aad", [0, 33, 137])
def test_a_threshold_inside_the_layer(frequency, count, aad):
    terms = Terms(100.0, 63.0, [1, 0.5], aad=aad)
    premium, error = quick(frequency, Pareto(1.2, 100), terms)
    right, doubt = lattice_premium(count, stats.pareto(1.2, scale=100), terms, steps=800)
    assert abs(premium - right) <= error + doubt / 100
    assert error < 1e-7 * premium


@pytest.mark.parametrize("attachment", [0.0, 20.0])
@pytest.mark.parametrize("franchise", [0, 35, 50, 75])
@pytest.mark.parametrize("limit", [20.0, 50.0, 100.0])
def test_a_franchise_and_the_ends_of_the_density_anywhere(limit, franchise, attachment):
    terms = Terms(limit, attachment, [1], aad=7.0, franchise=franchise)
    premium, error = quick(Poisson(2), Uniform(25, 80), terms)
    right, doubt = lattice_premium(stats.poisson(2), stats.uniform(25, 55), terms, steps=800)
    assert abs(premium - right) <= error + doubt / 100


@pytest.mark.parametrize(("frequency", "count"), COUNTS)
@pytest.mark.parametrize(
    "amounts",
    [
        (13.71, 48.02, 77.77, 100),
        (0.01, 99.99, 100),  # two claims all but fill the limit
        (49.99, 50.005, 33.334),
        (100 / 3, 200 / 3, 20),  # they fill it exactly, and lie on no lattice
        (20, 40, 60),
    ],
)
def test_the_bound_on_a_table_holds_on_every_lattice(frequency, count, amounts):
    chances = np.full(len(amounts), 1 / len(amounts))
    totals, masses = exact_total(count, amounts, chances, 20)
    retentions = np.array([0, 0.37, 0.5, 1, 1.37, 2, 3])
    limited = np.minimum.outer(retentions, totals / 100) @ masses + retentions * (1 - masses.sum())
    right = frequency.mean * np.mean(amounts) / 100 - limited
    unlisted = count.sf(20) * retentions * (min(amounts) < 15)
    tries = list(LayerTotal(frequency, Discrete(amounts), Layer(100), retentions.tolist()).tries())
    assert len(tries) == 3
    for values, errors in tries:
        assert (np.abs(values - right) <= errors + unlisted + 1e-10).all()
        assert errors.max() < 1e-3


@pytest.mark.parametrize("aad", [0, 21.37])
def test_a_large_sample_against_the_lattice_of_its_cents(aad):
    losses = np.round(20 / np.random.default_rng(3).random(1500) ** 0.7, 2)
    terms = Terms(70.0, 45.0, [1, 1], aad=aad)
    claim = np.bincount(np.rint(100 * terms.layer(losses)).astype(np.intp)) / losses.size
    masses = np.fft.irfft(np.exp(6 * (np.fft.rfft(claim, 1 << 18) - 1)))
    recovery = terms.recovery(np.arange(masses.size) / 100)
    premium, error = quick(Poisson(6), Discrete(losses), terms)
    assert abs(premium - solve_premium(recovery, terms.income(recovery), masses)) <= error
    assert error < 1e-6 * premium


def test_sums_that_tie_with_a_kink_are_left_to_the_exact_list():
    assert quick(Poisson(2), Discrete([100 / 3, 200 / 3]), Terms(100.0, 0.0, [1])) is None
