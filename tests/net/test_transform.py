"""The net loss's transform under a general payoff, against a table of the two totals."""

import numpy as np
import pytest

from xlreins.compound.payoff_year import PayoffYear
from xlreins.distributions.discrete import Discrete
from xlreins.distributions.frequency import Binomial, NegativeBinomial, Poisson
from xlreins.distributions.payoff import Payoff
from xlreins.net.claims import MARGIN, Axis, Claims
from xlreins.net.layer_total import layer_total
from xlreins.net.methods import net_sheet
from xlreins.treaties.treaty import Treaty

AMOUNTS = np.array([1, 2, 4, 5, 7, 9, 12])
CHANCES = np.array([0.25, 0.2, 0.15, 0.15, 0.1, 0.1, 0.05])
COUNTS = [
    (Poisson(6), lambda z: np.exp(6 * (z - 1))),
    (NegativeBinomial(4, 8), lambda z: (2 - z) ** -4.0),
    (Binomial(12, 0.5), lambda z: (0.5 + 0.5 * z) ** 12),
]
# Each is (start, value, slope): a deductible, reinstatement premiums, then the cover runs out.
PAYOFFS = [
    [(0, 0, 1), (2.5, 2.5, 0.3), (7.5, 4, 0), (12.5, 4, 1)],
    [(0, 0, 1.4), (5.5, 7.7, 0.25)],
    [(0, 0, 1), (6.5, 6.5, 0)],
]


@pytest.mark.parametrize("points", PAYOFFS)
@pytest.mark.parametrize(("frequency", "pgf"), COUNTS)
def test_the_transform_gives_the_shortfall_of_a_table(frequency, pgf, points):
    left, inside = Payoff.joining(points), np.clip(AMOUNTS - 3, 0, 5)
    claim = np.zeros((256, 256))
    np.add.at(claim, (AMOUNTS - inside, inside), CHANCES)
    table = np.fft.ifft2(pgf(np.fft.fft2(claim))).real
    net = np.arange(256)[:, None] + left(np.arange(256.0))

    axis = Axis(1 / 32, 2048)
    claims = Claims(frequency, Discrete(AMOUNTS, CHANCES), Treaty(5, 3).layer, left)
    masses = axis.invert(net_sheet(claims, axis).transform(axis))
    amounts = (np.arange(masses.size) - MARGIN) * axis.step
    for amount in (15, 30, 60):
        expected = np.sum(table * np.maximum(amount - net, 0))
        assert masses @ np.maximum(amount - amounts, 0) == pytest.approx(expected, rel=1e-4)


def test_dispersed_sums_keep_the_mean_of_what_is_left():
    """Against the layer's total on the lattice of cents."""
    cents = np.array([789, 993, 1478, 1721, 1946, 3894, 7016, 13065, 13219, 14474, 18392])
    claim = np.bincount(cents, minlength=1 << 20) / cents.size
    masses = np.fft.irfft((2.5 - 1.5 * np.fft.rfft(claim)) ** (-4 / 3))
    left = Payoff.joining([(0, 0, 0), (600, 0, 1)])
    frequency, losses = NegativeBinomial(2, 5), Discrete(100 + cents / 100)
    claims = Claims(frequency, losses, Treaty(200, 100).layer, left)
    total, doubt = layer_total(claims, frequency, 2e-5)
    expected = masses @ left(np.arange(masses.size) / 100)
    assert abs(PayoffYear(total, left).mean - expected) <= doubt < 2e-5
