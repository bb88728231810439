"""Terms that meet, or all but meet, where rounding or a coarse lattice could part them."""

import itertools
import math

import numpy as np
import pytest
from scipy import special, stats

from xlreins import Compound, FixedLoss, Treaty, Wang
from xlreins.pricing.balance import balance
from xlreins.pricing.cash_flows import Flows
from xlreins.pricing.ceded import ceded_year
from xlreins.udfs import RE_AGGREGATE, RE_BOUNDS, RE_PLAN, RE_PREMIUM, RE_QUOTE

UNITS = (0.9, 1.7)  # here a franchise less the deductible just misses the cover, on either side
SEVERITIES = {
    "pareto": lambda unit: f"pareto(1.2, {unit:.12g})",
    "table": lambda unit: [[float(f"{x * unit:.12g}")] for x in (1, 2, 2.5, 3, 4, 7)],
}
# With 1 xs 2 and an AAD of 3, each franchise falls on an end of the layer or of a reinstatement.
FRANCHISES = [("franchise", x) for x in (2, 3)] + [("aggregate franchise", x) for x in (3, 4, 5)]


def figures(severity, clause, amount, unit):
    """Prices and statistics, all in whole units."""
    slip = f"{unit:.12g} xs {2 * unit:.12g}, 1@100%, AAD {3 * unit:.12g}, "
    treaty, model = f"{slip}{clause} {amount * unit:.12g}", (9, SEVERITIES[severity](unit))
    amounts = [RE_PREMIUM(*model, treaty, loading) for loading in (None, "sd(0.2)")]
    amounts += [RE_AGGREGATE(*model, "tvar", 0.9, treaty, basis) for basis in ("ceded", "net")]
    amounts += np.ravel(RE_PLAN(*model, treaty, "premiums")).tolist()
    chances = [RE_QUOTE(*model, treaty, None, item) for item in ("prob_attach", "prob_exhaust")]
    chances += np.ravel(RE_PLAN(*model, treaty, "probabilities")).tolist()
    bounds = dict(RE_BOUNDS(*model, treaty))
    assert bounds["lower"] * (1 - 1e-6) <= amounts[0] <= bounds["upper"] * (1 + 1e-6)
    assert sum(chances[2:]) == pytest.approx(1, rel=1e-5)
    return [one / unit for one in amounts] + chances


@pytest.mark.parametrize(("severity", "franchise"), list(itertools.product(SEVERITIES, FRANCHISES)))
def test_a_franchise_on_an_edge(severity, franchise):
    whole = figures(severity, *franchise, 1)
    for unit in UNITS:
        assert figures(severity, *franchise, unit) == pytest.approx(whole, rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("sliver", [0.00267, 0.00113, 0.00041])
def test_a_deductible_just_short_of_the_limit(sliver):
    """At most one claim, which recovers only in the layer's last sliver: a closed form."""
    arguments = "binomial(1, 0.5)", "exponential(1)", f"1 xs 0, no reinstatements, AAD {1 - sliver}"
    mean = math.exp(sliver - 1) * special.gammainc(1, sliver) / 2
    variance = math.exp(sliver - 1) * special.gammainc(2, sliver) - mean**2
    assert RE_PLAN(*arguments, "mse") == pytest.approx(variance, rel=1e-5, abs=0)
    loaded = mean + 2 * math.sqrt(variance)
    assert RE_PREMIUM(*arguments, "sd(2)") == pytest.approx(loaded, rel=1e-6, abs=0)


def test_a_remote_reinstatement_under_a_distortion_is_not_priced_on_rounding_noise():
    treaty = Treaty(100, reinstatements=25, aggregate_franchise=150)
    ceded = ceded_year(Compound(0.5, FixedLoss(100)), treaty)
    for k in range(14, 22):  # the deficit is -P with just k losses, and 100 - P with more
        edges = 100.0 * np.arange(k - 1, k + 2)
        flows = Flows(edges, np.array([0.0, 1.0]), np.array([0.01, 0.0]), 0.0)
        loss = stats.norm.cdf(stats.norm.ppf(stats.poisson.sf(k, 0.5)) + 0.5)
        gain = stats.norm.cdf(stats.norm.ppf(stats.poisson.pmf(k, 0.5)) - 0.5)
        found = balance(ceded, flows, Wang(0.5)).values[0]
        assert found == pytest.approx(100 * loss / (loss + gain), rel=1e-7)
