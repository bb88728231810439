"""A short sample's quantile, against a plain transform on the lattice of cents."""

import numpy as np
import pytest

from xlreins.compound.sparse_panjer import sparse_quantile
from xlreins.distributions.discrete import Discrete
from xlreins.distributions.frequency import Binomial, NegativeBinomial, Poisson

CENTS = np.array([0, 3714, 5283, 8109, 11362, 13428, 18736, 22671, 29305])


@pytest.mark.parametrize("level", [0.6, 0.995])
@pytest.mark.parametrize(
    ("frequency", "pgf"),
    [
        (Poisson(4), lambda z: np.exp(4 * (z - 1))),
        (NegativeBinomial(4, 8), lambda z: (2 - z) ** -4),
    ],
)
def test_the_quantile_of_amounts_in_cents_and_of_the_same_unrounded(frequency, pgf, level):
    masses = np.fft.irfft(pgf(np.fft.rfft(np.bincount(CENTS, minlength=1 << 20) / CENTS.size)))
    expected = masses.cumsum().searchsorted(level)
    for nudges, error in ((0, 1e-12), (1e-9 * np.sqrt(np.arange(9)), 3e-6)):
        found = sparse_quantile(
            frequency, Discrete(CENTS * (1 + nudges)), 1 - level, 1.1 * expected
        )
        assert found == pytest.approx(expected, rel=error)


def test_it_leaves_alone_a_binomial_count_and_a_quantile_out_of_reach():
    assert sparse_quantile(Binomial(8, 0.5), Discrete(CENTS), 0.005, 2e5) is None
    assert sparse_quantile(Poisson(4), Discrete(CENTS), 0.005, 5e4) is None
