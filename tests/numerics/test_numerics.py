"""The shared numerics against closed forms."""

import math

import numpy as np
import pytest

from xlreins.compound.discretise import disperse_points
from xlreins.errors import AccuracyError
from xlreins.net.claims import MARGIN, Axis
from xlreins.numerics.extrapolation import romberg
from xlreins.numerics.roots import Broyden, convex_root, falling_log_root, rising_root, secant_root


@pytest.mark.parametrize("unit", [1e-30, 1.0, 1e30])
def test_a_rising_root_is_found_in_any_unit(unit):
    found = rising_root(lambda x: (x / unit) ** 2 - 2, 1.0, "the root")
    assert found / unit == pytest.approx(math.sqrt(2), rel=1e-12)


def test_a_root_out_of_range_is_the_bound_or_is_refused():
    assert rising_root(lambda x: x - 5, 1.0, "the root", upper=3) == 3
    assert falling_log_root(lambda x: 5 - x, 0.0, -9, 3) == 3
    assert falling_log_root(lambda x: -20 - x, 0.0, -9, 3) is None
    with pytest.raises(AccuracyError, match="the root is too remote"):
        rising_root(lambda x: -1.0, 1.0, "the root")


def test_the_quick_methods_find_known_roots():
    assert secant_root(lambda x: 2 * math.log(x / 2), 1.5, math.inf) == pytest.approx(2, rel=1e-10)
    assert convex_root(lambda s: (s**3 - 4 * s, 3 * s**2 - 4, s), 0.1) == pytest.approx(2, 1e-12)
    broyden = Broyden()
    broyden.start_from(2.9, 2.1)
    assert broyden.follow(lambda x, y: [x * y - 6, x - y - 1]) == pytest.approx([3, 2], rel=1e-9)


def test_romberg_takes_polygons_to_pi_and_bounds_its_error():
    sides = 6 * 2.0 ** np.arange(5)
    value, error = romberg(sides * np.sin(np.pi / sides))
    assert abs(value - math.pi) < 1e-12 < error < 1e-7


def spread(places, weights, size):
    return Axis(1.0, 128).spread(places, weights)[0, MARGIN : MARGIN + size]


@pytest.mark.parametrize(("disperse", "kept"), [(disperse_points, 1), (spread, 3)])
def test_dispersal_keeps_moments(disperse, kept):
    places, weights = np.array([1.3, 4.0, 6.75]), np.array([0.2, 0.5, 0.3])
    masses = disperse(places, weights, 10)
    for k in range(kept + 1):
        assert masses @ np.arange(10.0) ** k == pytest.approx(weights @ places**k, rel=1e-13)


def test_broyden_does_not_take_a_stale_steep_slope_for_a_root():
    broyden = Broyden()
    broyden.start_from(0.0)
    assert broyden.follow(lambda x: [1e12 * x], 1e-8) == [0.0]
    assert broyden.follow(lambda x: [x - 0.002], 1e-8) is None
