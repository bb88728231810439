"""Remote figures, and the staircase of a sample's total, against plain sums and closed forms."""

import numpy as np
import pytest
from scipy import stats

from xlreins import Binomial, Discrete, Exponential, NegativeBinomial, Pareto, Poisson
from xlreins.compound.fft_sum import Depth
from xlreins.compound.grids import plan_zones
from xlreins.compound.staircase import staircase_quantile
from xlreins.compound.total import CompoundYear
from xlreins.compound.year import PROBABILITY_ACCURACY

CENTS = np.random.default_rng(3).integers(500, 10_000, 400)


def survival_by_cent(pgf):
    claim = np.bincount(CENTS) / CENTS.size
    masses = np.fft.irfft(pgf(np.fft.rfft(claim, 1 << 20)))
    return np.cumsum(masses[:0:-1])[::-1]


@pytest.mark.parametrize(
    ("count", "pgf"),
    [
        (Poisson(3), lambda z: np.exp(3 * (z - 1))),
        (Binomial(8, 0.25), lambda z: (0.75 + z / 4) ** 8),
    ],
)
def test_a_sample_in_cents_is_summed_exactly(count, pgf):
    above, year = survival_by_cent(pgf), CompoundYear(count, Discrete(CENTS / 100))
    for level in (0.5, 0.9, 0.999):
        assert year.quantile(level) == pytest.approx(np.argmax(above <= 1 - level) / 100, rel=1e-12)
    assert year.sf(300) == pytest.approx(above[30_000], rel=1e-7)


def test_a_quantile_of_amounts_with_no_common_step():
    above = survival_by_cent(lambda z: (0.75 + z / 4) ** 8)
    nudged = CENTS / 100 * (1 + 1e-8 * np.sin(np.arange(CENTS.size)))
    found = staircase_quantile(Binomial(8, 0.25), Discrete(nudged), 0.01, 340)
    assert found == pytest.approx(np.argmax(above <= 0.01) / 100, rel=3e-6)


def test_ties_count_in_full_on_a_lattice_coarser_than_the_cents():
    above = survival_by_cent(lambda z: np.exp(60 * (z - 1)))
    year = CompoundYear(Poisson(60), Discrete(CENTS / 100))
    found = year.measure(lambda c: [c.sf(5000), c.reaches(5000)], [5000], PROBABILITY_ACCURACY)
    assert above[499_999] / above[500_000] > 1 + 5e-5
    assert found.values == pytest.approx(above[[500_000, 499_999]], rel=2e-6)


@pytest.mark.parametrize("amount", [30, 100])
def test_the_far_tail_of_a_very_clumped_count(amount):
    count, n = NegativeBinomial(0.01, 0.03), np.arange(1, 3000)
    chances = stats.nbinom.pmf(n, 0.005, 1 / 3) @ stats.gamma.sf(amount, n)
    assert CompoundYear(count, Exponential(1)).sf(amount) == pytest.approx(chances, rel=1e-6, abs=0)


def test_a_remote_quantile_is_read_in_its_own_zone_on_a_coarse_lattice():
    year = CompoundYear(Binomial(3, 0.25), Pareto(1.2, 100))
    curve = year._curve(plan_zones(year.frequency, year.claim, [9e6]), 0, Depth())
    assert curve.isf(1e-6) == pytest.approx(100 * 0.75e6 ** (1 / 1.2), rel=0.01)  # one large claim


def test_the_far_lower_tail_of_amounts_in_cents():
    count = NegativeBinomial(2000, 42000)
    chances = stats.nbinom.pmf(np.arange(4), 100, 1 / 21)
    within = [1, 2 / 3, 4 / 9, 4 / 27]  # three claims may hold one of 131.07 at most
    year = CompoundYear(count, Discrete([100.61, 131.07, 1290.75]))
    assert year.cdf(333) == pytest.approx(chances @ within, rel=1e-9, abs=0)


def test_a_claim_below_one_step_is_counted_beside_a_total_loss():
    count, claim = Poisson(1e-3), Discrete([1.31, 700.123456, 4000])
    zone = plan_zones(count, claim, [4000, 8000])[0]
    assert zone.step > 1.31
    # Up to three claims: at least one total loss, and one more claim of any size.
    chances = stats.poisson.pmf([2, 3], 1e-3) @ [1 - (2 / 3) ** 2, 1 - (2 / 3) ** 3]
    assert zone.lattice(0, Depth()).sf(4000) == pytest.approx(chances, rel=1e-4, abs=0)
