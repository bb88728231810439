"""Pro rata temporis on a year loss table, against every order of its events and quadrature."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

from tests.pricing import by_hand
from xlreins import Compound, FixedLoss
from xlreins.errors import AccuracyError
from xlreins.formulas.text.treaties import parse_treaty
from xlreins.models.year_table import YearTable
from xlreins.pricing.fair_rates import fair_rates
from xlreins.pricing.undated_years import reinstated_by_year
from xlreins.udfs import RE_PREMIUM

SLIPS = {
    "100 xs 50, 1@100%": [1.0],
    "100 xs 50, 1 free, 1@100%, 1@50%, AAD 37": [0.0, 1.0, 0.5],
    "80% of 100 xs 50, unlimited@100%, AAD 150, franchise 70": [1.0] * 400,
    "100 xs 50, 2@100%, aggregate franchise 130": [1.0, 1.0],
}


def terms(slip):
    return parse_treaty(f"{slip}, pro rata temporis")


def due(slip, totals):
    treaty = terms(slip)
    used = by_hand.recovered(treaty, totals) / treaty.share / treaty.limit
    return np.interp(used, range(len(SLIPS[slip]) + 1), np.cumsum([0, *SLIPS[slip]]))


def in_order(slip, losses, times):
    so_far = np.cumsum(by_hand.to_layer(terms(slip), losses), axis=-1)
    return np.diff(due(slip, so_far), prepend=0) @ (1 - times)


@pytest.mark.parametrize("slip", SLIPS)
def test_with_dates(slip):
    generator = np.random.default_rng(1)
    year, loss, time = (
        generator.integers(1, 41, 150),
        200 * generator.random(150),
        generator.random(150),
    )
    expected = []
    for one in range(1, 46):
        rows = np.flatnonzero(year == one)
        rows = rows[np.argsort(time[rows])]
        expected.append(in_order(slip, loss[rows], time[rows]) if rows.size else 0)
    found = reinstated_by_year(YearTable(year, loss, 45, time), terms(slip))
    assert found == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("slip", SLIPS)
def test_without_dates_every_order_is_as_likely(slip):
    counts = [1, 2, 0, 3, 6, 6, 5]
    losses = [250 * np.random.default_rng(k).random(n) for k, n in enumerate(counts)]
    expected = [
        in_order(slip, np.array([*itertools.permutations(x)]), np.arange(1, n + 1) / (n + 1)).mean()
        if n
        else 0
        for x, n in zip(losses, counts, strict=True)
    ]
    table = YearTable(np.repeat(np.arange(7), counts), np.concatenate(losses), 7)
    assert reinstated_by_year(table, terms(slip)) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.parametrize("amounts", [(75, 90, 400), (70 + math.pi, 80 + math.e, 400)])
@pytest.mark.parametrize("counts", [(12, 9, 3), (150, 60, 20)])
def test_a_crowded_year(slip, amounts, counts):
    paid = by_hand.to_layer(terms(slip), np.array(amounts))
    seen = np.ix_(*(np.arange(n + 1) for n in counts))
    owed = due(slip, sum(k * x for k, x in zip(seen, paid, strict=True)))

    def by(time):
        a, b, c = (stats.binom.pmf(np.arange(n + 1), n, time) for n in counts)
        return a @ (owed @ c) @ b

    expected = integrate.quad(by, 0, 1, points=[0.02, 0.1], epsrel=1e-9)[0]
    table = YearTable(np.ones(sum(counts)), np.repeat(amounts, counts), 1)
    assert reinstated_by_year(table, terms(slip))[0] == pytest.approx(expected, rel=1e-6)


def test_a_year_of_thousands_of_small_losses_meets_the_renewal_theorem():
    table = YearTable(np.ones(5_000), np.linspace(51, 52, 5_000), 1)
    # It takes x / m + E X² / 2m² claims to pass x, and claim k comes at k / (n + 1) on average.
    claims = 50 / 1.5 + (7 / 3) / (2 * 1.5**2)
    found = reinstated_by_year(table, terms("100 xs 50, 1@100%"))[0]
    assert found == pytest.approx(1 - claims / 5_001, rel=1e-6)


def test_a_year_too_crowded_is_refused():
    table = YearTable(np.ones(200_000), np.linspace(51, 52, 200_000), 1)
    with pytest.raises(AccuracyError, match="add a date"):
        reinstated_by_year(table, terms("100 xs 50, 1@100%"))


def test_the_premium_from_cells():
    slip, rows = "100 xs 100, 1@100%, pro rata temporis", [[1, 150, 74], [1, 300, 293]]
    dated = [["year", "loss", "day"], *rows]
    assert RE_PREMIUM("ylt(10)", dated, slip) == pytest.approx(15 / (1 + (0.4 + 0.1) / 10))
    # The larger loss comes first, at 1/3, or second, at 2/3.
    mean = (2 / 3 + (0.5 * 2 / 3 + 0.5 / 3)) / 2
    assert RE_PREMIUM("ylt(10)", [row[:2] for row in dated], slip) == pytest.approx(
        15 / (1 + mean / 10)
    )


@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.parametrize(
    ("frequency", "count"),
    [
        ("poisson(0.01)", stats.poisson(0.01)),
        ("poisson(4)", stats.poisson(4)),
        ("negbin(2, 5)", stats.nbinom(4 / 3, 0.4)),
        ("negbin(30, 90)", stats.nbinom(15, 1 / 3)),
        ("binomial(3, 0.9)", stats.binom(3, 0.9)),
    ],
)
def test_like_claims_on_uniform_dates(slip, frequency, count):
    # On a day drawn at random, any number of a year's n claims is as likely to have happened.
    n = np.arange(300)
    totals = n * by_hand.to_layer(terms(slip), np.array(110.0))
    further = count.pmf(n) @ (np.cumsum(due(slip, totals)) / (n + 1))
    loss = count.pmf(n) @ by_hand.recovered(terms(slip), totals)
    found = RE_PREMIUM(frequency, "fixed(110)", str(terms(slip)))
    assert found == pytest.approx(loss / (1 + further), rel=1e-7)


@pytest.mark.parametrize("grain", [0.05, 0.5])
def test_crowded_years_across_an_aggregate_franchise(grain, monkeypatch):
    slip = "137 xs 83, 3@100%, aggregate franchise 300"
    random, counts = np.random.default_rng(5), np.arange(200, 206)
    years = [np.round((83 + 60 * random.pareto(1.5, n)) / grain) * grain for n in counts]
    cells, expected = round(411 / grain), 0.0
    owed = by_hand.recovered(terms(slip), np.arange(cells + 1) * grain) / 137
    times, weights = np.polynomial.legendre.leggauss(60)
    times = (times[:, None] + 1) / 4  # half way through the year the cover is long used up
    for losses in years:
        short = np.eye(1, cells + 1).repeat(times.size, axis=0)
        for k in np.rint(by_hand.to_layer(terms(slip), losses) / grain).astype(int):
            moved = times * short[:, : cells + 1 - k]
            short *= 1 - times
            short[:, k:] += moved
        expected += owed[-1] + weights @ short @ (owed - owed[-1]) / 4
    monkeypatch.setattr("xlreins.pricing.undated_years._LATTICE_WORK", 1)  # no exact lattice
    table = YearTable(np.repeat(np.arange(counts.size), counts), np.concatenate(years), counts.size)
    assert reinstated_by_year(table, terms(slip)).sum() == pytest.approx(expected, rel=1e-5)


def test_many_fair_rates_by_date_on_total_losses():
    rates = fair_rates(Compound(2, FixedLoss(500)), terms("100 xs 100, 20@100%")).rates
    # The kth loss comes by date t with chance P(N(t) ≥ k), and is followed with P(N > k).
    for k in (1, 7, 20):
        left = integrate.quad(lambda t, k=k: stats.poisson.sf(k - 1, 2 * t), 0, 1, epsabs=0)[0]
        expected = stats.poisson.sf(k, 2) / left / stats.poisson.sf(0, 2)
        assert rates[k - 1] == pytest.approx(expected, rel=1e-6)
