"""Caps, mixtures and the piecewise Pareto, mostly through worksheet formulas."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from tests.reference import Terms, lattice_premium
from xlreins import (
    Capped,
    Compound,
    Discrete,
    Exponential,
    FixedLoss,
    InputError,
    Lognormal,
    Mixture,
    Pareto,
    PiecewisePareto,
    Treaty,
    Truncated,
    parse_severity,
    udfs,
)
from xlreins.formulas.explain import explain
from xlreins.formulas.registry import FUNCTIONS
from xlreins.pricing.loadings import PURE
from xlreins.pricing.shortcut import quick_premiums
from xlreins.rating.warnings import layer_warnings

MIXED = Mixture([(0.7, Exponential(20)), (0.3, Lognormal(6, 1))])
PIECES = PiecewisePareto([0.7, 1.5], [1000, 3000])


def test_piecewise_pareto_as_in_rs_pareto_package():
    text = "piecewise_pareto(0.7 from 1000, 1.5 from 3000, 2 from 5000)"
    assert udfs.RE_PREMIUM("fixed(1)", text, "8000 xs 2000") == pytest.approx(1696.108, abs=5e-4)


def test_net_quantile_of_a_capped_pareto():
    arguments = 0.8, "pareto(1.1, 10, cap=100)", "quantile", 0.995, "80 xs 20, 1@100%", "net"
    assert udfs.RE_AGGREGATE(*arguments) == pytest.approx(68.45358, abs=5e-5)


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        ("pareto(1.5, 1, cap=25)", 3 - 2 / 5),
        ("pareto(1, 1, cap=25)", 1 + math.log(25)),
        ("exponential(10, above=50, cap=60)", 60 - 10 / math.e),
        ("mixture(70% exponential(20), 30% lognormal(6, 1))", 14 + 0.3 * math.exp(6.5)),
        ("mixture(50% exponential(10), 50% fixed(30), cap=10)", 10 - 5 / math.e),
        (
            "mixture(50% exponential(10), 50% fixed(30), above=10)",
            (20 + 30 * math.e) / (1 + math.e),
        ),
        ("mixture(1/4 fixed(1), 1/4 fixed(2), 1/2 fixed(8), above=1, cap=5)", 4),
        ("piecewise_pareto(1 from 1, 0 from 2, 2 from 4)", 1 + math.log(2) + 1 + 2),
        ("piecewise_pareto(1 from 1, 2 from 4, above=2)", 2 + 2 * math.log(2) + 2),
    ],
)
def test_means_in_closed_form(text, mean):
    assert udfs.RE_AGGREGATE("fixed(1)", text, "mean") == pytest.approx(mean, rel=1e-12)
    severity = parse_severity(text)
    points, weights = severity.quadrature()
    assert points @ weights == pytest.approx(mean, rel=1e-12)
    assert parse_severity(str(severity)) == severity == pickle.loads(pickle.dumps(severity))


def test_piecewise_quantiles_and_moments():
    loss = PiecewisePareto([0, 0.7, 0, 3.5], [5, 10, 30, 50])
    assert loss.lower == 10
    assert loss.isf([3**-0.35, 3**-0.7 / 2**3.5]) == pytest.approx([10 * 3**0.5, 100], rel=1e-13)
    second = integrate.quad(lambda x: 2 * x * loss.sf(x), 0, 80, points=[10, 30, 50])[0]
    assert loss.limited_moment(80, 2) == pytest.approx(second, rel=1e-10)


@pytest.mark.parametrize(
    "text",
    ["pareto(1.5, 1, cap=23.7)", "mixture(6/10 exp(3), 3/10 logn(2, 1, cap=31.1), .1 fixed(12.9))"],
)
def test_an_atom_inside_the_layer_against_a_fine_lattice(text):
    amounts = np.arange(2**17) * 0.005
    survival = np.where(amounts < 40, parse_severity(text).sf(2.0025 + amounts), 0)
    chances = np.fft.irfft(np.exp(2 * (np.fft.rfft(-np.diff(survival, prepend=1)) - 1)))
    recovery = np.clip(amounts - 7, 0, 80)
    expected = chances @ recovery / (1 + chances @ np.minimum(recovery, 40) / 40)
    assert udfs.RE_PREMIUM(2, text, "40 xs 2, 1@100%, AAD 7") == pytest.approx(expected, rel=1e-6)


class _CappedPareto:
    def support(self):
        return 1, 25

    def sf(self, x):
        return np.where(x < 25, stats.pareto(1.5).sf(x), 0.0)


def test_the_shortcut_prices_layers_up_to_the_cap_and_past_it():
    treaties = [Treaty(limit, 2, 1, 1) for limit in (10, 23, 24)]
    capped = quick_premiums(Compound(3, Capped(Pareto(1.5, 1), 25)), treaties, PURE)
    whole = quick_premiums(Compound(3, Pareto(1.5, 1)), treaties[:2], PURE)
    assert all(whole)
    assert capped[:2] == whole
    right, _ = lattice_premium(stats.poisson(3), _CappedPareto(), Terms(24.0, 2.0, [1]), steps=1536)
    assert capped[2][0] == pytest.approx(right, rel=1e-8)
    assert all(quick_premiums(Compound(3, MIXED), treaties, PURE))


def test_ruin_with_mixed_exponentials():
    """Bowers and others, Actuarial Mathematics: ψ(u) = 24/35 exp(-u) + 1/35 exp(-6u)."""
    book = "poisson(1)", "mixture(50% exp(rate=3), 50% exp(rate=7))", 1.4 * 5 / 21, 0, 0, 1
    assert udfs.RE_ADJUSTMENT(*book) == pytest.approx(1, rel=1e-9)
    expected = 24 / 35 * math.exp(-2) + math.exp(-12) / 35
    assert udfs.RE_RUIN(*book, 2) == pytest.approx(expected, rel=1e-5)


def test_exponential_premium_of_a_capped_loss():
    generating = (0.1 - 0.3 * math.exp(0.2 * 10)) / (0.1 - 0.3)
    found = udfs.RE_MAX_PREMIUM("aggregate", "exponential(10, cap=10)", "exponential(0.3)", 100)
    assert found == pytest.approx(math.log(generating) / 0.3, rel=1e-9)


def test_fixed_amounts_stay_a_table():
    assert Mixture([(0.5, FixedLoss(1)), (0.5, FixedLoss(3))]) == Discrete([1, 3])
    assert Capped(Discrete([1, 3, 9]), 5) == Discrete([1, 3, 5])


@pytest.mark.parametrize(
    ("text", "model"),
    [
        ("pareto(1,5; 1m; cap=2,5m)", Capped(Pareto(1.5, 1e6), 2.5e6)),
        ("pareto(1.5,1,000,cap=25,000)", Capped(Pareto(1.5, 1000), 25000)),
        ("pareto(1.5, 1, cap=unlimited)", Pareto(1.5, 1)),
        ("fixed(3, cap=3)", FixedLoss(3)),
        ("Mixture(70 % exponential(20); 30 % lognormal(6; 1))", MIXED),
        ("mixture(0,7 exponential(20),0,3 lognormal(6,1))", MIXED),
        ("mix(0.7*exp(20) + 30% of lognormal(6, 1), 0% fixed(1), cap=1.5m)", Capped(MIXED, 1.5e6)),
        (
            "mixture(50% exponential(1.125); 50% pareto(1,5; 2))",
            Mixture([(0.5, Exponential(1125)), (0.5, Pareto(1.5, 2))]),
        ),
        (
            "mixture(50% mixture(70% exp(20), 30% logn(6, 1), cap=99), "
            "50% piecewise_pareto(0.7 from 1k, 1.5 from 3k))",
            Mixture([(0.5, Capped(MIXED, 99)), (0.5, PIECES)]),
        ),
        ("Piecewise Pareto(0,7 from 1.000; 1,5 from 3.000)", PIECES),
        ("piecewise_pareto(0.7 from 1,000,1.5 from 3,000)", PIECES),
        ("piecewise_pareto(0,7 from 1k, 1,5 from 3k, above=2k)", Truncated(PIECES, 2000)),
    ],
)
def test_text(text, model):
    assert parse_severity(text) == model


@given(st.floats(1e-9, 0.999), st.floats(0.01, 9), st.integers(1, 999_999), st.floats(1.01, 1e6))
def test_text_survives_printing_and_parsing(weight, alpha, thousandths, factor):
    start = thousandths / 1000
    pieces = PiecewisePareto([alpha, 1.125], [start, start * factor])
    model = Capped(Mixture([(weight, pieces), (1 - weight, Pareto(alpha, start))]), start * factor)
    assert parse_severity(str(model)) == model
    assert parse_severity(str(model).replace(",", ";").upper()) == model


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("pareto(1.5, 1m, cap=25)", "cap of 25 is not above 1000000"),
        ("pareto(1.5, 10, cap=10)", "every loss would be the same"),
        ("lognormal(1, 1, cap=0)", "cap must be a number above 0"),
        ("pareto(100, 1.5, cap=2000)", "takes its alpha first"),
        ("pareto(1.5, cap=25)", "lacks its threshold"),
        ("mixture(70% exp(20), 20% exp(6))", "add up to 90%"),
        ("mixture(120% exp(20), -20% exp(6))", "weight must be a number, 0 or more"),
        ("mixture(exp(20), exp(6))", "does not start with a weight"),
        ("mixture(70% exp(20), 30% exp(6)", "closing bracket"),
        ("mixture(70% exp(20), 30% exp(6), 500)", "'500' does not start"),
        ("mixture(70% exp(20), 30% exp(6), limit=5)", "no parameter 'limit'"),
        ("mixture(70% exp(20), 30% exp(6), cap=5, cap=6)", "given twice"),
        ("mixture(70% exp(USD 20), 30% exp(EUR 6))", "EUR and USD"),
        ("mixture(70% exp(20), 30% pareto(600, 2))", "takes its alpha first"),
        ("piecewise_pareto(0.7 from 3000, 1.5 from 1000)", "must rise, but 1000 follows 3000"),
        ("piecewise_pareto(1000 from 0.7, 3000 from 1.5)", "takes each alpha first"),
        ("piecewise_pareto(1 from 0, 2 from 3)", "first amount must be a number above 0"),
        ("piecewise_pareto(1 from 1, 0 from 3)", "last alpha must be a number above 0"),
        ("piecewise_pareto(0,7 from 1000,1,5 from 3000)", "ambiguous"),
        ("piecewise_pareto(0.7, 1000)", "from which amount"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(InputError, match=words):
        parse_severity(text)


@pytest.mark.parametrize(
    ("name", "cells", "model"),
    [
        ("pareto", [["cap", 25], ["alpha", 1.5], ["threshold", 1]], Capped(Pareto(1.5, 1), 25)),
        ("mixture", [[0.7, "exp(20)"], ["30%", "lognormal(6, 1)"], ["cap", None]], MIXED),
        ("mixture", [[0.7, 0.3], ["exp(20)", "lognormal(6, 1)"]], MIXED),
        ("mixture", [["Weight", 0.7, 0.3], ["Severity", "exp(20)", "lognormal(6, 1)"]], MIXED),
        (
            "mixture",
            [["Part", "Weight"], ["exp(20)", 0.7], ["logn(6, 1)", 0.3], ["Total", 1], ["Cap", 9]],
            Capped(MIXED, 9),
        ),
        ("piecewise_pareto", [[0.7, 1000], [1.5, 3000]], PIECES),
        ("piecewise_pareto", [[0.7, 1.5], [1000, 3000]], PIECES),
        ("piecewise_pareto", [["From (EUR)", "Alpha"], ["1k", 0.7], [3000, "1,5"]], PIECES),
    ],
)
def test_from_cells(name, cells, model):
    assert udfs.RE_MODEL(name, cells) == str(model)


@pytest.mark.parametrize(
    ("name", "cells", "words"),
    [
        ("mixture", [[0.7, 20], [0.3, 50]], "each weight beside a severity's text"),
        ("mixture", [[0.7, "exp(2)"], [None, "exp(3)"], [0.3, "exp(4)"]], "beside 'exp(3)'"),
        ("piecewise_pareto", [[0.7, 1.5], [1, 3]], "first column or the first row"),
        ("piecewise_pareto", [["alpha", "to"], [0.7, 1000], [1.5, 3000]], "headed alpha and from"),
    ],
)
def test_refusals_of_cells(name, cells, words):
    assert words in udfs.RE_MODEL(name, cells)


def test_explained():
    values = [2, "mix(.7 exp(20), .3 logn(6, 1), cap=1k)", "10 xs 5"]
    assert str(Capped(MIXED, 1000)) in explain(FUNCTIONS["RE_PREMIUM"], values).lines()[0]
    cells = [[0.7, "exp(20)"], [0.3, "logn(6, 1)"]]
    assert "exp(20)" in explain(FUNCTIONS["RE_MODEL"], ["mixture", cells]).lines()[1]


@pytest.mark.parametrize(
    ("severity", "attachment", "words"),
    [
        (Capped(Pareto(1.5, 10), 25), 5, "below the threshold of 10"),
        (Capped(Pareto(1.5, 10), 25), 25, "capped at 25"),
        (PIECES, 500, "below the threshold of 1,000"),
        (Mixture([(0.5, PIECES), (0.5, Pareto(2, 900))]), 500, "below the threshold of 900"),
        (Mixture([(0.5, PIECES), (0.5, Exponential(900))]), 500, None),
    ],
)
def test_warnings(severity, attachment, words):
    found = layer_warnings(Compound(1, severity), Treaty(1000, attachment))
    assert [words in one for one in found] == [True] * bool(words)
