"""The shortcut for smooth layers is right, and its error estimate holds, wherever it answers."""

import numpy as np
import pytest
from scipy import stats

from tests.reference import Terms, lattice_premium
from xlreins import Compound, Lognormal, Pareto, StandardDeviation, parse_treaty
from xlreins.pricing.loadings import PURE
from xlreins.pricing.premium import premium_and_error
from xlreins.pricing.shortcut import quick_premiums
from xlreins.udfs import RE_PREMIUM

UNROUND = Terms(100.0, 100.0, [1], aad=33.0)


def quick(model, terms, loading=PURE):
    return quick_premiums(model, [parse_treaty(str(one)) for one in terms], loading)


@pytest.mark.parametrize("aad", [0, 1, 1.5, 2.4, 4.2, 6, 7])
@pytest.mark.parametrize("gamma", [0, 0.3])
def test_aads_in_round_parts_of_the_limit(aad, gamma):
    terms = Terms(6.0, 2.0, [1, 0.5], aad=aad)
    loading = StandardDeviation(gamma) if gamma else PURE
    ((premium, error),) = quick(Compound(8, Lognormal(0, 1)), [terms], loading)
    right, doubt = lattice_premium(
        stats.poisson(8), stats.lognorm(1), terms, "sd", gamma + 1e-14, 1920
    )
    assert abs(premium - right) <= error + doubt / 10
    assert error < 1e-7 * premium


def test_many_layers_in_one_call():
    layers = [Terms(20.0 * (1 + k % 7), 100.0 + 31 * k, [1]) for k in range(150)]
    found = quick(Compound(3, Pareto(1.5, 100)), layers)
    assert all(found)
    for terms, (premium, _) in list(zip(layers, found, strict=True))[::24]:
        size = stats.pareto(1.5, scale=100)
        assert premium == pytest.approx(
            lattice_premium(stats.poisson(3), size, terms, steps=512)[0], rel=1e-9
        )


def test_the_benchmark_premiums_are_right_to_their_last_digit():
    sundt = RE_PREMIUM(0.5, "pareto(1.2, 100)", "100 xs 100, 1@100%")
    lognormal = RE_PREMIUM(200, "lognormal(11, 1.8)", "4m xs 1m, AAD 2m, 3@100%")
    assert np.array([sundt, lognormal]) == pytest.approx([24.979771369, 3378455.568], rel=2e-10)


def test_a_variance_that_is_not_smooth_is_left_to_the_engine():
    model, kinked, unround = Compound(0.5, Pareto(1.2, 100)), Terms(100.0, 50.0, [1]), UNROUND
    assert quick(model, [kinked, unround], StandardDeviation(0.2)) == [None, None]


@pytest.mark.parametrize("parts", [1, 7, 33, 50, 96, 130, 211])
@pytest.mark.parametrize(("claims", "rates"), [(0.5, [1]), (6, [1, 0.5]), (0.02, [])])
def test_an_aad_anywhere_in_the_limit(parts, claims, rates):
    """The reference lattice has the AAD on a point."""
    terms = Terms(97.0, 100.0, rates, aad=float(parts))
    model = Compound(claims, Pareto(1.2, 100))
    assert all(quick(model, [terms])) or parts > 50  # remote cover may be left to the engine
    premium, error = premium_and_error(model, parse_treaty(str(terms)))
    size = stats.pareto(1.2, scale=100)
    right, doubt = lattice_premium(stats.poisson(claims), size, terms, steps=97 * 8)
    assert abs(premium - right) <= error + doubt / 10
    assert error < 1e-7 * premium


@pytest.mark.parametrize("clause", ["pro rata temporis", "ALAE 20% included", "commission 10%"])
@pytest.mark.parametrize("attachment", [63, 100])
def test_a_term_outside_the_payoffs_is_left_to_the_engine(attachment, clause):
    model, plain = Compound(0.5, Pareto(1.2, 100)), f"100 xs {attachment}, 1@100%"
    assert [bool(one) for one in quick(model, [plain, f"{plain}, {clause}"])] == [True, False]
