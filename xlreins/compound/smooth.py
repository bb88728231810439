"""A shortcut through the engine for the commonest case: a smooth density across a limited layer.

It is the same mass dispersal, transform and extrapolation. But measured in limits, every such
layer has the same lattices, so all the linear steps fold into two fixed matrices: one from the
survival function at a few Chebyshev points to the transform, one from there to the bands' moments.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from xlreins.arrays import Floats
from xlreins.cache import shared
from xlreins.compound.damped import WRAPPED
from xlreins.compound.refinement import LEVELS
from xlreins.distributions.frequency import Frequency
from xlreins.distributions.severity import Severity
from xlreins.numerics.extrapolation import romberg_table

_DEGREE = 47
_POINTS = (1 - np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)) / 2
_ACROSS = np.array([np.ones(_DEGREE + 1), _POINTS])
_PADDING = 3
_NOISE = 4e-16 * WRAPPED ** (-1 / _PADDING)
_DOUBTS = np.array([100, 100, 100, 100, 2 * WRAPPED, 0])  # for each column of the summary


class Shape(NamedTuple):
    """The number of bands, how many make a limit, the first lattice's steps, and of moments."""

    bands: int
    per_limit: int
    steps: int
    orders: int


class SmoothBands(NamedTuple):
    """Moments of the loss to consecutive bands, the last of them endless, in units of the limit.

    The axes are layer, order, variant and band. Variant 0 is the best value; the others are off
    by what the lattice and rounding could still contribute. `doubt` is a further relative error
    for each layer, from interpolation and wrap-round.
    """

    moments: Floats
    doubt: Floats


class _Design(NamedTuple):
    forward: Floats
    """From the survival function to the claim's transforms."""
    backward: Floats
    """From the total's transforms to the moments."""
    summary: Floats
    """From the survival function to its last Chebyshev coefficients and the claim's moments."""
    endless: Floats
    """From the claim's moments to those of the whole total, from which the bands are taken."""


def smooth_bands(
    frequency: Frequency, severity: Severity, layers: Floats, shape: Shape
) -> SmoothBands:
    """Each row of `layers` is an attachment and a limit."""
    design = shared.get(shape, lambda: _design(*shape))
    survival = severity.sf(layers.dot(_ACROSS))
    transform = np.expm1(frequency.log_pgf(survival.dot(design.forward).view(complex)))
    summary = survival.dot(design.summary)
    moments = transform.view(float).dot(design.backward)
    moments += frequency.mean * summary.dot(design.endless)
    moments = moments.reshape(-1, shape.orders, LEVELS, shape.bands + 1)
    mean = summary[:, -2]
    if shape.orders == 2:
        moments[:, 1, :, -1] += frequency.pairs * mean[:, None] ** 2
    return SmoothBands(moments, np.abs(summary).dot(_DOUBTS) / mean)


def _design(bands: int, per_limit: int, steps: int, orders: int) -> _Design:
    coefficients = np.linalg.inv(chebyshev.chebvander(2 * _POINTS - 1, _DEGREE))
    once = chebyshev.chebint(coefficients, lbnd=-1, scl=0.5)
    mean = chebyshev.chebval(1.0, once)
    square = 2 * (mean - chebyshev.chebval(1.0, chebyshev.chebint(once, lbnd=-1, scl=0.5)))
    reach = bands / per_limit
    # One more "frequency" gives minus the chance of any loss, to which rounding is proportional.
    noise = np.zeros((2, LEVELS, bands + 1, 1))
    noise[:, -1, :, 0] = np.outer([1, 2 * reach + 1], [*[1 / per_limit] * bands, reach])
    forward, backward = [-np.eye(_DEGREE + 1, 1)], [-1.6 * _NOISE * noise]
    for level, weights in enumerate(_extrapolations().T):
        cells = steps << level
        averages = cells * np.diff(chebyshev.chebval(np.linspace(-1, 1, cells + 1), once))
        band_cells = cells // per_limit
        points = np.arange(bands * band_cells)
        length = 2 * math.ceil(_PADDING * max(points.size, cells) / 2)
        damping = WRAPPED ** (np.arange(max(points.size, cells)) / length)
        z = WRAPPED ** (1 / length) * np.exp(-2j * np.pi * np.arange(length // 2 + 1) / length)
        forward.append((z - 1) * np.fft.rfft(averages * damping[:cells], length))

        inside = points // band_cells == np.arange(bands)[:, None]
        first = inside / cells
        second = inside * (2 * (points % band_cells) + 1) / cells**2
        taken = (2 * points + 1) / cells**2 - 2 * reach / cells
        sums = np.stack([np.vstack([first, -first.sum(axis=0)]), np.vstack([second, -taken])])
        inverse = np.fft.rfft(sums / damping[: points.size], length) * (2 / length)
        inverse[..., [0, -1]] /= 2
        inverse = inverse / np.conj(z - 1)
        backward.append(inverse[:, None] * weights[:, None, None])
    outputs = orders * LEVELS * (bands + 1)
    endless = np.zeros((_DOUBTS.size, 2, LEVELS, bands + 1))
    endless[-2:, :, :, -1] = np.array([[1, -2 * reach], [0, 1]])[:, :, None]
    return _Design(
        np.ascontiguousarray(np.hstack(forward)).view(float),
        np.concatenate(backward, axis=-1)[:orders].reshape(outputs, -1).view(float).T.copy(),
        np.column_stack([coefficients[-4:].T, mean, square]),
        endless[:, :orders].reshape(-1, outputs),
    )


def _extrapolations() -> Floats:
    """The weights of the levels in each variant: `extrapolation.romberg`'s rule, as a matrix."""
    columns = romberg_table(np.eye(LEVELS))
    best, changes = columns[-1][0], np.diff(columns[1], axis=0)
    return np.array([best, best + changes[1], best + changes[0] / 16, best])
