"""The year's cost on a list of whole amounts, against the table of its two totals."""

import numpy as np
import pytest
from scipy import fft

from xlreins import Compound, ExpectedValue, Programme, parse_treaty, quote_programme, year_cost

LIMIT, ATTACHMENT = 20, 10
FEW = np.array([7, 9, 12, 13, 18, 26, 41, 77])
MANY = np.minimum(np.round(8 / np.random.default_rng(4).random(80) ** 0.6), 90).astype(int)


def totals(amounts):
    """For Poisson(3) claims: the totals outside and inside the layer, and their probabilities."""
    inside = np.clip(amounts - ATTACHMENT, 0, LIMIT)
    claim = np.zeros((1024, 512))
    np.add.at(claim, (amounts - inside, inside), 1 / amounts.size)
    return *np.indices(claim.shape), fft.irfft2(np.exp(3 * (fft.rfft2(claim) - 1)))


def check(found, cost, chance):
    order = np.argsort(cost, axis=None)
    quantile = cost.ravel()[order][np.searchsorted(np.cumsum(chance.ravel()[order]), 0.995)]
    mean = np.sum(chance * cost)
    tvar = quantile + 200 * np.sum(chance * np.maximum(cost - quantile, 0))
    assert not found.years
    assert found.mean == pytest.approx(mean, rel=1e-6)
    assert found.capital() == pytest.approx(quantile - mean, rel=1e-4)
    assert found.capital("tvar") == pytest.approx(tvar - mean, rel=1e-4)


@pytest.mark.parametrize("amounts", [FEW, MANY], ids=["few", "many"])
def test_reinstatement_premiums_that_are_not_round(amounts):
    outside, inside, chance = totals(amounts)
    used = np.clip(inside - 5, 0, 3 * LIMIT)
    cost = outside + inside - used + 7.1234567 * (1 + 0.5 * np.minimum(used / LIMIT, 2))
    treaty = parse_treaty("20 xs 10, 2@50%, AAD 5, premium 7.1234567")
    check(year_cost(Compound(3, amounts), Programme(treaty)), cost, chance)


@pytest.mark.parametrize("amounts", [FEW, MANY], ids=["few", "many"])
@pytest.mark.parametrize(("limit", "start"), [(30, 90), (0.5, 60.25)])
def test_a_stop_loss_after_the_layer(amounts, limit, start):
    outside, inside, chance = totals(amounts)
    net = outside + np.maximum(inside - 2 * LIMIT, 0)
    recovery = np.clip(net - start, 0, limit)
    expected = np.sum(chance * recovery)
    slips = "20 xs 10, 1 free, premium 25", f"stop loss {limit} xs {start}"
    model, programme = Compound(3, amounts), Programme(map(parse_treaty, slips), [1, 2])
    found = year_cost(model, programme, ExpectedValue(0.4))
    check(found, net - recovery + 25 + 1.4 * expected, chance)
    quote = quote_programme(model, programme).layers[1]
    assert quote.expected_loss == pytest.approx(expected, rel=1e-5)
    assert quote.standard_error("expected_loss") == 0
