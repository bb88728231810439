import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, special

from tests.ruin.books import (
    SAMPLE,
    SEVERITIES,
    TABLE,
    UNITS,
    WAITS,
    Book,
    masses,
    mean,
    scaled_severities,
)
from xlreins.cache import shared
from xlreins.formulas.ranges.severities import read_severity
from xlreins.udfs import RE_ADJUSTMENT, RE_RUIN


def close(expected):
    return pytest.approx(expected, rel=1e-4, abs=0)


def ruin(waiting, severity, premium, surpluses, *reinsurance):
    return RE_RUIN(waiting, severity, premium, 0, 0, 0.3, [list(surpluses)], *reinsurance)[0]


@pytest.mark.parametrize("margin", [0.002, 0.3])
@pytest.mark.parametrize("waiting", WAITS)
def test_exponential_claims_with_any_waiting_time(waiting, margin):
    """Andersen's closed form, down to probabilities of 1e-217."""
    (t, q), premium = masses(waiting), (1 + margin) / mean(waiting)
    root = optimize.brentq(
        lambda r: math.log1p(q @ np.expm1(-r * premium * t)) - math.log1p(-r), 1e-6, 0.99
    )
    surpluses = np.array([0, 0.01, 3, 5 / root, 500 / root])
    expected = (1 - root) * np.exp(-root * surpluses)
    assert ruin(waiting, "exponential(1)", premium, surpluses) == close(expected)


def test_a_heavy_tail_far_out():
    """The Laplace transform of Pollaczek and Khinchine, inverted along its branch cut."""

    def exact(surplus):
        def integrand(y):
            x = y / (1 + surplus)
            cut = (0.12 + x * math.exp(-x) * special.expi(x)) ** 2 + (math.pi * x / math.e**x) ** 2
            return 0.12 * math.exp(-y) / cut

        return integrate.quad(integrand, 0, 60, points=[0.01, 1])[0] / (1 + surplus)

    surpluses = [0, 1, 100, 1e4, 1e7, 1e15]
    assert ruin("poisson(1)", "lomax(2, 1)", 1.12, surpluses) == close([*map(exact, surpluses)])


@pytest.mark.parametrize("waiting", ["gamma(0.4, 0.5)", "lognormal(0, 0.8)", "fixed(0.5)"])
def test_a_heavy_tail_with_renewal_arrivals_tends_to_veraverbekes_limit(waiting):
    found = RE_RUIN(waiting, "lomax(4, 3)", 1.25 / mean(waiting), 0, 0, 0, 1e8)
    assert found == close((1 + 1e8 / 3) ** -3 / 0.25)


@pytest.mark.parametrize(
    "severity",
    ["lomax(1.3, 1)", "lognormal(0, 1.5)", "weibull(0.4, 1)", "burr(1, 3, 1)", SAMPLE],
    ids=range(5),
)
def test_the_renewal_method_agrees_with_the_poisson_one(severity):
    """A Weibull of shape 1 is exponential, but goes through the Wiener-Hopf factorisation."""
    size = read_severity(severity).expected
    cells = severity, 1.2 * size, size * np.array([0, 0.7, 30, 900])
    assert ruin("weibull(1, 1)", *cells) == close(ruin("poisson(1)", *cells))


def test_a_barely_heavy_tail_far_out_falls_as_cramer_says():
    """Claims near the surplus are far rarer than ruin, so the lognormal acts as if it were cut."""

    def tilted(rate, power):
        def term(z):
            return math.exp(0.3 * z * power + rate * math.exp(0.3 * z) - z * z / 2)

        return integrate.quad(term, -12, 12, epsrel=1e-13)[0] / math.sqrt(2 * math.pi)

    rate = optimize.brentq(lambda r: tilted(r, 0) - 1 - 1.15 * r, 0.01, 0.5, xtol=1e-15)
    constant = (1.15 - math.exp(0.045)) / (tilted(rate, 1) - 1.15)
    found = ruin("weibull(1, 1)", "lognormal(0, 0.3)", 1.15, [500, 1000])
    assert found == close(constant * np.exp(-rate * np.array([500, 1000])))


def test_a_remote_ruin_by_one_large_claim_with_renewal_arrivals():
    cells = "weibull(0.7, 1)", 1.9, [600, 1270]
    assert ruin("weibull(1, 1)", *cells) == close(ruin("poisson(1)", *cells))


@pytest.mark.parametrize("waiting", ["poisson(1)", "gamma(2, 0.5)"])
def test_a_surplus_gives_the_same_alone_and_in_a_range(waiting):
    cells = waiting, "lomax(2, 1)", 1.2
    together = ruin(*cells, [70, 90, 100], 1, 17)
    shared.clear()
    assert RE_RUIN(*cells, 0, 0, 0.3, 100, 1, 17) == together[2]


def test_fixed_claims():
    """Erlang's formula for the queue with constant service."""

    def exact(surplus):
        late = [0.8 * (k - surplus) for k in range(int(surplus) + 1)]
        return 1 - 0.2 * sum(x**k / math.factorial(k) / math.e**x for k, x in enumerate(late))

    surpluses = [0.5, 1, 2, 7.3]
    assert ruin("poisson(1)", "fixed(1)", 1.25, surpluses) == close([*map(exact, surpluses)])


@pytest.mark.parametrize(
    ("severity", "retention"),
    [("lomax(2.5, 3)", 10), ("lognormal(0, 1.3)", math.inf), (TABLE, 6), (SAMPLE, math.inf)],
    ids=range(4),
)
def test_erlang_waits_against_a_volterra_equation(severity, retention):
    """For gamma(2) waits the ladder's tail is known up to one root (Dickson and Hipp)."""
    x, p = masses(severity, retention)
    income = 1.25 * mean(severity) - 1.3 * (mean(severity) - x @ p)
    rate = 2 / income
    root = optimize.brentq(lambda s: (1 - s / rate) ** 2 - p @ np.exp(-s * x), rate, 3 * rate)
    step, count = 0.005, 4000
    over = np.maximum(x - step * np.arange(count + 1)[:, None], 0)
    tail = rate**2 * (over / root + np.expm1(-root * over) / root**2) @ p
    cells, psi = -np.diff(tail), tail.copy()
    for k in range(1, count + 1):
        known = cells[:k] @ psi[k - 1 :: -1] + cells[1:k] @ psi[k - 1 : 0 : -1]
        psi[k] = (tail[k] + known / 2) / (1 - cells[0] / 2)
    cap = None if retention == math.inf else retention
    found = ruin("gamma(2, 0.5)", severity, 1.25 * mean(severity), [0, 2, 6, 10, 20], 1, cap)
    assert found == close(psi[[0, 400, 1200, 2000, 4000]])


@pytest.mark.parametrize(("premium", "nudge"), [(3, 0), (2.75, 0), (math.e, 0), (math.pi, 1e-9)])
def test_a_table_with_fixed_waits_claim_by_claim(premium, nudge):
    """Ruin needs a surplus below 0, not at 0. Nudged amounts share no lattice."""

    def exact(surplus):
        claim = np.bincount([row[0] for row in TABLE], [row[1] for row in TABLE])
        alive, ruined = np.ones(1), 0.0
        for n in range(1, 700):
            alive, top = np.convolve(alive, claim), int(surplus + n * premium) + 1
            alive, ruined = alive[:top], ruined + alive[top:].sum()
        return ruined

    table, surpluses = [[x + nudge, p] for x, p in TABLE], [0, 5, 12.5, 40]
    assert ruin("fixed(1)", table, premium, surpluses) == close([*map(exact, surpluses)])


@pytest.mark.parametrize(
    "book",
    [
        Book("gamma(0.4, 0.5)", "lomax(2.5, 3)", 0.7, 0.3, 0.25, 0.8),
        Book("pareto(2.5, 0.3)", "pareto(1.7, 2)", 0.7, 0.3, 0.25, 0.8),
        Book("lognormal(0, 0.8)", "weibull(0.7, 1)", 0.7, 0.3, 0.25, 0.8),
        Book("fixed(0.5)", "lognormal(0, 1.3)", 0.7, 0.3, 0.25, 0.8),
    ],
    ids=lambda book: book.waiting,
)
def test_against_simulation(book):
    generator, paths = np.random.default_rng(3), 100_000
    share, retention = 0.8, 3 * book.mean
    income, waits = book.net(share, retention)[2], WAITS[book.waiting]
    safe = retention + 10 / book.coefficient(share, retention)
    level, lowest, active = np.zeros(paths), np.zeros(paths), np.arange(paths)
    while active.size:
        wait = waits.rvs(active.size, generator) if waits else 0.5
        claims = SEVERITIES[book.severity].rvs(active.size, generator)
        level[active] += income * wait - np.minimum(share * claims, retention)
        lowest[active] = np.minimum(lowest[active], level[active])
        active = active[(level[active] < safe) & (level[active] >= -retention)]
    for surplus in (0, retention / 2, retention):
        found = RE_RUIN(*book.cells, surplus, share, retention)
        error = math.sqrt(found * (1 - found) / paths)
        assert found == pytest.approx(np.mean(lowest < -surplus), abs=4 * error)


def test_certain_and_impossible_ruin():
    assert ruin("poisson(1)", "exponential(1)", 1, [0, 1e9]) == [1, 1]
    assert ruin("gamma(2, 1)", "pareto(0.9, 1)", 1e6, [0, 1e9]) == [1, 1]
    assert ruin("fixed(1)", "uniform(0, 1)", 1, [0, 5]) == [0, 0]
    assert RE_RUIN("poisson(1)", "exponential(1)", 2, 0, 0, 0, 1e9) == 0
    assert RE_RUIN("poisson(1)", "weibull(0.8, 1)", 2, 0, 0, 0, 1e5) == 0


def test_refusals():
    assert "infinite mean" in RE_RUIN("poisson(1)", "pareto(1, 1)", 9, 0, 0, 0.2, 10, 1, 5)
    assert RE_RUIN("poisson(1)", "fixed(1)", 2, 0, 0, 0, -1).startswith("#VALUE! surplus")


def test_a_surplus_on_a_jump_is_refused_rather_than_smoothed(monkeypatch):
    """Two claims of 2 bring this surplus to exactly 0, and no lattice holds all the amounts."""
    monkeypatch.setattr("xlreins.ruin.refinement.MOST_CELLS", 1 << 15)
    table = [[0, 0.7], [2, 0.29], [math.pi, 0.01]]
    assert RE_RUIN("fixed(1)", table, 1, 0, 0, 0, 2).startswith("#NUM! the probability of ruin")
    at_once = RE_RUIN("normal(1, 1)", "fixed(1)", 1.2, 0, 0, 0, 2)  # two waits of 0
    assert at_once.startswith("#NUM! the probability of ruin")


@settings(max_examples=settings().max_examples // 2)
@given(st.sampled_from(list(WAITS)[:-1]), scaled_severities(), UNITS, st.floats(0.1, 1))
def test_ruin_falls_with_surplus_below_lundbergs_bound_in_any_unit(waiting, severity, unit, margin):
    size = read_severity(severity(1.0)).expected
    premium, surpluses = (1 + margin) * size / mean(waiting), size * np.array([1, 5, 60])
    plain = ruin(waiting, severity(1.0), premium, surpluses, 1, 20 * size)
    found = ruin(waiting, severity(unit), premium * unit, surpluses * unit, 1, 20 * size * unit)
    assert found == close(plain)
    assert plain == sorted(plain, reverse=True)
    coefficient = RE_ADJUSTMENT(waiting, severity(1.0), premium, 0, 0, 0.3, 1, 20 * size)
    assert all(plain <= np.exp(-coefficient * surpluses))


def test_no_surplus_with_two_infinite_densities_meets_spitzers_identity():
    """The lattice's error is of order √step. Sums of gammas are gammas, and their ratio a beta."""
    n = np.arange(1, 5000)
    deficits = special.betainc(0.3 * n, 0.2 * n, 5 / (5 + 1.6 / 0.3))
    found = RE_RUIN("gamma(shape=0.3, rate=0.3)", "gamma(shape=0.2, rate=0.2)", 1.6, 0, 0, 0, 0)
    assert found == pytest.approx(-math.expm1(-(deficits / n).sum()), rel=3e-5)
