"""A payoff of a year's loss, against sums over its outcomes and against closed forms."""

import math

import numpy as np
import pytest

import xlreins as xr
from xlreins.compound.payoff_year import PayoffYear
from xlreins.compound.year import KnownYear, YearLoss
from xlreins.distributions.layer import Layer
from xlreins.distributions.payoff import Payoff
from xlreins.net.exact import net_year
from xlreins.pricing.ceded import ceded_year

TOTALS = np.array([0.0, 30, 50, 80, 100, 150, 220, 400])
CHANCES = np.array([0.2, 0.1, 0.15, 0.05, 0.2, 0.1, 0.12, 0.08])
PAYOFFS = {
    "layer": (Layer(70, 80), np.clip(TOTALS - 80, 0, 70)),
    "stop loss": (
        Payoff.net_of([(Layer(100, 50), 0.9)]),
        TOTALS - 0.9 * np.clip(TOTALS - 50, 0, 100),
    ),
    "step down": (
        Payoff.net_of([(Layer(120, 30, 100), 1.0)]),
        TOTALS - (TOTALS >= 100) * np.clip(TOTALS - 30, 0, 120),
    ),
    "line": (Payoff.joining([(0, 10, 0.5)]), 10 + TOTALS / 2),
}


@pytest.mark.parametrize(("payoff", "values"), PAYOFFS.values(), ids=PAYOFFS)
def test_figures_are_sums_over_the_outcomes(payoff, values):
    year = PayoffYear(KnownYear(xr.Discrete(TOTALS, CHANCES)), payoff)
    mean = CHANCES @ values
    assert (year.mean, year.upper) == pytest.approx((mean, values.max()))
    assert year.variance == pytest.approx(CHANCES @ (values - mean) ** 2)
    for x in {*values, *(values + 7)}:
        assert year.cdf(x) == pytest.approx(CHANCES @ (values <= x))
        assert year.sf(x) == pytest.approx(CHANCES @ (values > x))
        assert year.stop_loss(x) == pytest.approx(CHANCES @ np.maximum(values - x, 0))
        reached = year.probability(lambda curve, x=x: curve.reaches(x), x)
        assert reached == pytest.approx(CHANCES @ (values >= x))
    hundred = np.sort(np.repeat(values, np.round(100 * CHANCES).astype(int)))
    assert year.tvar(0.77) == pytest.approx(hundred[77:].mean())
    read = year.measure(lambda curve: curve.isf(0.235), [values.max()])
    assert read.values[0] == pytest.approx(hundred[76])


def test_a_payoff_of_a_payoff_is_read_through_the_lattices():
    """Three exponential claims add up to a gamma; the net passes 150 when the gross passes 250."""
    gross = xr.Compound(xr.FixedCount(3), xr.Exponential(mean=100)).total()
    net = PayoffYear(gross, Payoff.net_of([(Layer(100, 120), 1.0)]))
    excess = 100 * math.exp(-2.5) * (3 + 2 * 2.5 + 2.5**2 / 2)
    assert PayoffYear(net, Layer(attachment=150)).mean == pytest.approx(excess, rel=1e-6)


def test_gross_ceded_and_net_are_one_kind():
    model, treaty = xr.Compound(2, xr.Pareto(2.5, 50)), xr.Treaty(100, 100, 1)
    years = model.total(), ceded_year(model, treaty), net_year(model, treaty)
    assert all(isinstance(year, YearLoss) for year in years)
    assert years[1].mean + years[2].mean == pytest.approx(2 * 50 * 2.5 / 1.5, rel=1e-6)
    with pytest.raises(xr.NoAnswerError, match="gives only its moments"):
        years[2].measure(lambda curve: curve.limited_moment(100, 2), [100])


@pytest.mark.parametrize("others", [{}, {"nothing": xr.Compound(1, xr.FixedLoss(0))}])
def test_a_net_loss_is_read_through_measure(others):
    """One exponential claim keeps up to 5, and what passes 12: its survival function is known."""
    model = xr.Compound(xr.FixedCount(1), xr.Exponential(10))
    model = xr.Sources({"large": model, **others}) if others else model
    year = net_year(model, xr.Treaty(10, 5, aggregate_limit=7))
    found = year.measure(
        lambda curve: [curve.sf(9), curve.isf(0.25), *curve.band_moments([2, 9, math.inf])[0]], [9]
    )
    band = 10 * (math.exp(-0.2) - math.exp(-0.5) + math.exp(-1.2) - math.exp(-1.6))
    expected = [math.exp(-1.6), 10 * math.log(4) - 7, band, 10 * math.exp(-1.6)]
    assert found.values == pytest.approx(expected, rel=1e-4 if others else 1e-5)
    assert (found.errors < 1e-4 * found.values).all()
