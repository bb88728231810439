"""The distribution of a compound sum of lattice claims, with relative accuracy in both tails.

The transform covers a window that holds all but a negligible part of the total, so nothing wraps
round. Its rounding noise drowns probabilities below about 1e-15; to see further, the sum is
transformed again under exponential tilts that move the centre out into a tail.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from xlreins.arrays import Floats
from xlreins.compound.chernoff import NEGLIGIBLE, Cumulants, Window
from xlreins.compound.discretise import LatticeClaim
from xlreins.distributions.frequency import Frequency

MOST_POINTS = 1 << 22
DEEPEST = 6
"""This many tilts reach the smallest probability that a float can hold."""

_BLOCK = 1 << 13  # so many frequencies at a time stay in the processor's cache
_RARE = 1e-4
_RARE_TERMS = 12


class LatticeTooLargeError(Exception):
    """The lattice would need more than `MOST_POINTS` points."""


class Depth(NamedTuple):
    """How many tilts look into each tail; each sees some six standard deviations further."""

    up: int = 0
    down: int = 0


@dataclass(frozen=True)
class Tails:
    """P(X > j) and P(X ≤ j) for j = start, start + 1, ..., and the rounding noise in each.

    Outside, the probability is at most `before` on the left; on the right it is at most `after`,
    falling by exp(-decay) each step.
    """

    start: int
    above: Floats
    below: Floats
    above_noise: Floats
    below_noise: Floats
    before: float = 0.0
    after: float = 0.0
    decay: float = 1.0

    @classmethod
    def exact(cls, masses: Floats, noise: float = 0.0) -> Tails:
        above = np.append(np.cumsum(masses[:0:-1])[::-1], 0.0)
        noises = np.full(masses.size, noise)
        return cls(0, above, np.cumsum(masses), noises, noises, 0.0, noise, 1 / masses.size)


def compound_tails(frequency: Frequency, claim: LatticeClaim, depth: Depth) -> Tails:
    """The distribution of the sum, in steps."""
    hit = float(claim.masses[1:].sum())
    if frequency.mean * hit < 1e-305:
        return Tails.exact(np.ones(1))
    rare = frequency.mean * hit * (1 + max(frequency.contagion, 0.0)) < _RARE
    if rare and not depth.up and claim.correction is None and claim.masses.size <= 1100:
        return _claim_by_claim(frequency.thin(hit), claim.masses[1:] / hit)
    return sum_tails([(frequency, claim)], depth)


def sum_tails(terms: Sequence[tuple[Frequency, LatticeClaim]], depth: Depth) -> Tails:
    """The distribution of the sum of independent compound sums: their transforms multiply."""
    cumulants = Cumulants(*((frequency, claim.masses) for frequency, claim in terms))
    passes = [_transform(terms, 0.0, cumulants.window())]
    for upwards, count in ((True, depth.up), (False, depth.down)):
        with contextlib.suppress(LatticeTooLargeError):  # what is left unseen shows as noise
            for tilt in cumulants.tilts(count, upwards):
                passes.append(_transform(terms, tilt))
    return _combine(passes)


def lower_tail(frequency: Frequency, claim: LatticeClaim, cell: int) -> Tails:
    """The distribution up to a `cell` below the mean, from one transform that is centred there."""
    cumulants = Cumulants((frequency, claim.masses))
    tilts = -np.geomspace(1e-3 / cumulants.largest, 1.0, 400)
    tilt = float(tilts[np.argmin(cumulants(tilts) - tilts * (cell + 0.5))])
    one = _transform([(frequency, claim)], tilt)
    if not one.window.start <= cell:
        raise LatticeTooLargeError
    below, noise = _tail([one], one.window.start, cell + 1, -1)
    return Tails(one.window.start, 1 - below, below, noise, noise)


def _claim_by_claim(frequency: Frequency, positive: Floats) -> Tails:
    """The sum of P(N = n) times the claim's n-fold convolution, for claims too rare for tilts."""
    counts = frequency.pmf(np.arange(_RARE_TERMS + 2))
    masses = np.zeros(_RARE_TERMS * positive.size + 1)
    masses[0], power = counts[0], np.ones(1)
    for n in range(1, _RARE_TERMS + 1):
        power = np.convolve(power, positive)
        masses[n : n + power.size] += counts[n] * power
    return Tails.exact(masses, 2 * float(counts[-1]))


@dataclass(frozen=True)
class _Pass:
    """One tilted transform: P(X = j) = masses[j - window.start]·exp(cumulant - tilt·j)."""

    tilt: float
    cumulant: float
    window: Window
    masses: Floats
    noise: float
    hit: float

    def factor(self, points: Floats) -> Floats:
        logs = points * -self.tilt
        logs += self.cumulant
        return np.exp(np.minimum(logs, 50.0, out=logs), out=logs)


class _Tilted(NamedTuple):
    """A compound sum under a tilt: its claim from -1 step, without and with the correction."""

    frequency: Frequency
    plain: Floats
    signed: Floats
    cumulant: float


def _tilted(frequency: Frequency, claim: LatticeClaim, tilt: float) -> _Tilted:
    plain = np.concatenate([[0.0], claim.masses, [0.0]])
    signed = plain if claim.correction is None else plain + claim.correction
    if not tilt:
        return _Tilted(frequency, plain, signed, 0.0)
    exponents = np.minimum(tilt * np.arange(-1, plain.size - 1), 705.0)
    weights = np.exp(exponents)
    growth = float(signed @ np.expm1(exponents))
    size = float(signed @ weights)
    cumulant, frequency = frequency.tilted(growth, size)
    if not math.isfinite(cumulant):
        raise LatticeTooLargeError
    return _Tilted(
        frequency, plain * weights / (plain @ weights), signed * weights / size, cumulant
    )


def _transform(
    terms: Sequence[tuple[Frequency, LatticeClaim]], tilt: float, window: Window | None = None
) -> _Pass:
    tilted = [_tilted(frequency, claim, tilt) for frequency, claim in terms]
    window = window or Cumulants(*((one.frequency, one.plain[1:-1]) for one in tilted)).window()
    corrected = any(claim.correction is not None for _, claim in terms)
    if corrected and window.start < 40:  # the correction reaches below 0
        window = Window(window.start - 40, window.stop, window.decay)
    length = fast_length(window.stop - window.start)
    if length > MOST_POINTS:
        raise LatticeTooLargeError
    spectra, claims, cumulant = [], 0.0, sum(one.cumulant for one in tilted)
    for one in tilted:
        moves = one.signed.copy()
        moves[1] = 0.0
        spectrum = np.fft.rfft(np.bincount(np.arange(-1, moves.size - 1) % length, moves, length))
        spectrum -= spectrum[0].real
        spectra.append((one.frequency, spectrum))
        claims += one.frequency.mean * float(np.abs(moves).sum())
    masses = compound_masses(spectra, length)
    masses[0] += 1.0
    if window.start:
        masses = np.roll(masses, -window.start)
    hit = min(claims, 1.0)
    return _Pass(
        tilt,
        cumulant,
        window,
        masses[: window.stop - window.start],
        4e-16 * (4 * hit + claims),
        hit,
    )


def compound_masses(terms: Sequence[tuple[Frequency, np.ndarray]], length: int) -> Floats:
    """The masses of a sum, less 1 at 0, from each count and its claim's real transform less 1.

    Leaving out the 1 that stands for "no loss" makes the noise relative to P(X > 0). The first
    transform is overwritten.
    """
    total = terms[0][1]
    for first in range(0, total.size, _BLOCK):
        block = slice(first, first + _BLOCK)
        total[block] = complex_expm1(sum(count.log_pgf(claim[block]) for count, claim in terms))
    return np.fft.irfft(total, length)


def _combine(passes: list[_Pass]) -> Tails:
    """Join the tilted transforms, taking each probability where its rounding error is least."""
    start = min(one.window.start for one in passes)
    stop = max(one.window.stop for one in passes)
    if stop - start > 2 * MOST_POINTS:
        raise LatticeTooLargeError
    above, above_noise = _tail(passes, start, stop, 1)
    below, below_noise = _tail(passes, start, stop, -1)
    low = np.flatnonzero((below_noise < above_noise) & (below < 0.5))
    rest = 1 - below[low]
    np.subtract(1, above, out=below, where=above < 0.5)
    above[low] = rest
    last = max(passes, key=lambda one: one.tilt)
    first = min(passes, key=lambda one: one.tilt)
    return Tails(
        start,
        above,
        below,
        above_noise,
        below_noise,
        before=NEGLIGIBLE * float(first.factor(np.array([start], float))[0]) if start > 0 else 0.0,
        after=NEGLIGIBLE * last.hit * float(last.factor(np.array([stop - 1.0]))[0]),
        decay=last.window.decay + last.tilt,
    )


def _tail(passes: list[_Pass], start: int, stop: int, side: int) -> tuple[Floats, Floats]:
    """P(X > j) for `side` 1, or P(X ≤ j) for -1, and its noise, for j from `start` up to `stop`.

    A pass's noise is exponential in j, so each tilt is the best from some point outwards.
    """
    sums, noise = np.zeros(stop - start), np.empty(stop - start)
    lines: list[tuple[float, float]] = []  # of the noise's logarithm: its value at 0 and its fall
    for one in sorted(passes, key=lambda one: side * one.tilt):
        if side * one.tilt < 0 or (lines and one.tilt == lines[-1][1]):
            continue
        least = max(one.noise, 1e-15 * (side < 0))
        height = math.log(least) + one.cumulant
        outwards = max((side * (height - a) / (one.tilt - b) for a, b in lines), default=-math.inf)
        lines.append((height, one.tilt))
        edge = math.ceil(min(max(side * outwards, start), stop))
        low, high = (edge, stop) if side > 0 else (start, edge)
        first, last = max(low, one.window.start), min(high, one.window.stop)
        own, masses = slice(low - start, high - start), np.zeros(high - low + 1)
        if first < last:
            masses[first - low : last - low] = one.masses[first - one.window.start :][
                : last - first
            ]
        noise[own] = least
        if one.tilt:
            factor = one.factor(np.arange(low, high, dtype=float))
            masses[:-1] *= factor
            noise[own] *= factor
        np.cumsum(masses[:0:-1] if side > 0 else masses[:-1], out=sums[own][::-side])
    return sums, noise


def fast_length(least: int) -> int:
    """The least length from `least` up that is a small odd factor times a power of 2."""
    return min(odd << max(math.ceil(math.log2(least / odd)), 1) for odd in (1, 3, 5, 9, 15))


def complex_expm1(z: Any) -> np.ndarray:
    """exp(z) - 1 by the tangent of the half angle, in half the time that numpy takes."""
    growth, half = np.expm1(z.real), np.tan(z.imag / 2)
    sine = (growth + 1) * (2 * half / (1 + half * half))
    result = np.empty_like(z)
    result.real, result.imag = growth - sine * half, sine
    return result
