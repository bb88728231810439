"""Roots of equations, found alike in any currency unit.

`rising_root` is the one to use: it brackets the root and calls Brent's method. `secant_root`,
`convex_root` and `Broyden` take a few steps from a good start, for equations solved many times.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
import scipy

from xlreins.arrays import Floats
from xlreins.errors import AccuracyError

Function = Callable[[float], float]
Equations = Callable[..., Sequence[float]]

SECANT_TOLERANCE = 1e-11
_LEAST_ROOT, _GREATEST_ROOT = 1e-200, 1e85  # the cube of the greatest is still a float
_MOST_QUICK_STEPS = 12  # a good start needs half as many; after these a bracket is quicker
_NEWTON_TOLERANCE = 1e-7  # of the last step, whose own error is about the square of this
_BROYDEN_TOLERANCE = 1e-9
_DIFFERENCE_STEP = 1e-6  # for the first Jacobian


def bracketed_root(
    function: Function, low: float, high: float, absolute: float, relative: float
) -> float:
    """The root between two points where `function` differs in sign, by Brent's method."""
    relative = max(relative, 1e-15)  # the least that scipy takes
    return float(
        scipy.optimize.brentq(function, low, high, xtol=absolute, rtol=relative, maxiter=500)
    )


def rising_root(
    function: Function, guess: float, what: str, upper: float = math.inf, tolerance: float = 1e-13
) -> float:
    """The x > 0 where `function` rises through 0, or `upper` if it is still below 0 there.

    The root is called `what` in the refusal of one that is too remote to compute.

    >>> round(rising_root(lambda x: x**2 - 2e12, 1.0, "the root"), 3)
    1414213.562
    """
    value = cache(function)
    low = high = min(guess, upper)
    factor = 2.0
    while low > _LEAST_ROOT and high < _GREATEST_ROOT:
        if value(low) > 0:
            low, high = low / factor, low
        elif value(high) > 0 or (value(high) == 0 and high < upper):
            return bracketed_root(value, low, high, tolerance * low, tolerance)
        elif high == upper:
            return upper
        else:
            low, high = high, min(high * factor, upper)
        factor *= 1.5
    raise AccuracyError(
        f"{what} is too remote to compute, as the severity is so skewed; use a lighter tail"
    )


def falling_log_root(
    function: Function, start: float, lowest: float, highest: float
) -> float | None:
    """Where `function` falls through 0, for an unknown that is a logarithm and so has any sign.

    The result is `highest` if the root is above that, and None if it is below `lowest`.
    """
    value = cache(function)
    upwards, step, near = value(start) > 0, 0.5, start
    while True:
        far = min(near + step, highest) if upwards else max(near - step, lowest)
        if (value(far) > 0) != upwards:
            return bracketed_root(value, near, far, 1e-11, 1e-14)
        if far == near:
            return far if upwards else None
        near, step = far, 3 * step


def secant_root(function: Function, x: float, upper: float, is_unit: bool = False) -> float | None:
    """As `rising_root` by the secant method, for a slope near 1 at the root; None if it fails.

    If that slope `is_unit`, exactly 1, steps at that slope converge as fast as Newton's.
    """
    x, slope = min(x, upper), 1.0
    value = function(x)
    for _ in range(_MOST_QUICK_STEPS):
        if abs(value) <= SECANT_TOLERANCE * x * min(slope, 1) or (x == upper and value < 0):
            return x
        last, x = x, min(max(x - value / slope, x / 4), 4 * x, upper)
        before, value = value, function(x)
        if not is_unit:
            slope = (value - before) / (x - last) if 0 < abs(x - last) < 0.1 * x else 1.0
        if not slope > 0:
            break
    return None


def convex_root(
    function: Callable[[float], tuple[float, float, float]], s: float, high: float = math.inf
) -> float | None:
    """The root in (0, `high`) of a convex H with H(0) = 0 and H'(0) < 0; None if none is found.

    `function` gives H, H' and the size of the terms that cancel in H. Newton's method runs from
    `s` on H(s)/s, which rises almost linearly, and gives way to bisection when it falters.
    """
    low, last = 0.0, math.inf
    for _ in range(400):
        value, slope, size = function(s)
        low, high = (low, s) if value > 0 else (s, high)
        rise = slope - value / s
        step = value / rise if rise > 0 else math.inf
        if abs(step) < _NEWTON_TOLERANCE * s and abs(value) < _NEWTON_TOLERANCE * size:
            return s - step
        if high - low < 1e-13 * low:
            return s
        if low < s - step < min(high, 100 * s) and (abs(step) < last / 2 or high == math.inf):
            s, last = s - step, abs(step)
        else:
            s = 8 * s if high == math.inf else math.sqrt(low * high) or high / 8
            last = math.inf
    return None


class Broyden:
    """Broyden's method from the last root, for equations that change little between solutions.

    The unknowns must be scale-free, such as logarithms. Where the method does not converge, the
    caller falls back on a bracketed search.
    """

    def __init__(self) -> None:
        self._root: Floats | None = None
        self._jacobian: Floats | None = None

    def start_from(self, *root: float) -> None:
        """Take this as the last root, unless it is on the edge of the unknowns' range."""
        self._root = np.array(root) if np.isfinite(root).all() else None
        self._jacobian = None

    def follow(self, equations: Equations, residual: float = math.inf) -> list[float] | None:
        """The nearby root of `equations`, or None.

        Errors must be within `residual`: a slope that is far too steep also makes a step small.
        """
        if self._root is None:
            return None
        try:
            with np.errstate(all="ignore"):
                self._root = self._iterate(equations, self._root, residual)
        except (np.linalg.LinAlgError, OverflowError):
            self._root = None
        return None if self._root is None else self._root.tolist()

    def _iterate(self, equations: Equations, x: Floats, residual: float) -> Floats | None:
        def errors_at(point: Floats) -> Floats:
            return np.array(equations(*point.tolist()))

        errors = errors_at(x)
        if self._jacobian is None:
            nudged = [errors_at(x + nudge) for nudge in _DIFFERENCE_STEP * np.eye(x.size)]
            self._jacobian = (np.array(nudged) - errors).T / _DIFFERENCE_STEP
        for _ in range(_MOST_QUICK_STEPS):
            step = np.linalg.solve(self._jacobian, -errors)
            size = np.abs(step).max()
            if not (size < 2 and np.isfinite(self._jacobian).all()):
                return None
            x = x + step
            if size < _BROYDEN_TOLERANCE:
                return x if np.abs(errors).max() <= residual else None
            errors = errors_at(x)
            self._jacobian = self._jacobian + np.outer(errors, step) / (step @ step)
        return None
