"""Ladder heights on a lattice: the amounts by which the surplus sets each new low.

The deepest fall of the surplus is a geometric sum of them. Claims and the premium earned between
claims are spread onto the lattice keeping their means. Sequences are tilted before each FFT, so
that tiny probabilities keep their relative accuracy.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy

from xlreins.arrays import Floats
from xlreins.cache import shared
from xlreins.compound.discretise import cell_moments, disperse, disperse_points
from xlreins.distributions.severity import Severity
from xlreins.numerics.roots import rising_root

_LARGEST_EXPONENT = 700.0  # exp overflows a little above this
_RARE_VISITS = 1e-6  # of the usual number: more keep enough digits without a tilt


@dataclass(frozen=True)
class Ladder:
    """The defective distribution of the ladder height, up to a common factor.

    `tail[k]` is P(the next new low is over k steps deeper), and `escape` is P(there is none).
    """

    step: float
    tail: Floats
    escape: float

    def ruin(self, cells: np.ndarray, coefficient: float = 0.0) -> Floats:
        """P(the deepest fall is over k steps), for each k in `cells`.

        Given the adjustment coefficient, `escape` is moved so that the lattice has exactly that
        one: its slight error would be multiplied by the surplus.
        """
        count = self.tail.size
        if not (self.escape > 0 and self.tail.any()):
            return np.full(cells.shape, math.nan)
        depths = np.arange(count)
        with np.errstate(divide="ignore"):
            logs = np.log(self.tail)

        def log_gain(rate: float) -> float:
            exponents = logs + rate * depths
            shift = float(exponents.max())
            return shift + rate + math.log(-math.expm1(-rate) * np.exp(exponents - shift).sum())

        root = coefficient * self.step
        escape = log_gain(root) if root else math.log(self.escape)
        root = root or rising_root(
            lambda r: log_gain(r) - escape, 4 / count, "ruin", math.inf, 1e-5
        )
        rate = root - 8 / count  # what wraps around is damped by exp(-32)
        size = scipy.fft.next_fast_len(4 * count, real=True)
        terms, shift = _tilted(self.tail, rate)
        if max(escape - shift, rate) > _LARGEST_EXPONENT:  # a step is far wider than the claims
            return np.full(cells.shape, math.nan)
        tail = np.fft.rfft(terms, size)
        lag = 1 - math.exp(rate) * _roots_of_unity(size)
        tilted = np.fft.irfft(tail / (math.exp(escape - shift) + lag * tail), size)
        return tilted[cells] * np.exp(-rate * cells)


@dataclass(frozen=True)
class RandomWalk:
    """At each claim the surplus has gained `income` times a wait, and loses the claim."""

    claim: Severity
    waiting: Severity
    income: float

    def poisson_ladder(self, step: float, count: int, escape: float) -> Ladder:
        """With Poisson arrivals the ladder's density is the claim's survival function."""
        stop_loss = _cell_averages(self.claim, step, count)[1]
        return Ladder(step, stop_loss * (1 - escape) / self.claim.expected, escape)

    def earnings(self, step: float, window: int) -> Floats:
        """P(a wait earns k steps); longer waits than half the window are cut off there."""
        return shared.get(("earnings", self, step, window), lambda: self._earnings(step, window))

    def _earnings(self, step: float, window: int) -> Floats:
        tick = step / self.income
        masses = disperse(self.waiting, tick, window // 2).masses
        # Differences near 1 lose the short waits, on which a remote ruin depends.
        rare = int(np.searchsorted(np.cumsum(masses), 1e-4))
        if rare:
            times, weights = self.waiting.quadrature(
                high=rare * tick, breaks=tick * np.arange(rare)
            )
            masses[:rare] = disperse_points(times / tick, weights, rare + 2)[:rare]
        return masses

    def renewal_measure(self, step: float, window: int) -> Floats:
        """The expected number of times that the surplus ties or sets its high at k steps up."""
        return shared.get(
            ("renewal measure", self, step, window), lambda: self._wiener_hopf(step, window)
        )

    def _wiener_hopf(self, step: float, window: int) -> Floats:
        """One Wiener-Hopf factor of 1 - E z^Y, split off by the FFT of its logarithm.

        Far claims hardly matter to it, so they are cut off at the window. The zeros at 1 and at
        the adjustment coefficient are divided out first, or a thin profit would need a vast window.
        """
        earned = np.cumsum(self.earnings(step, window)[::-1])[::-1][1:]
        paid = np.append(0.0, cell_moments(self.claim, step, window)[0])
        up, down = np.arange(earned.size), np.arange(paid.size)

        def deficit(rate: float) -> float:
            gain = earned @ np.exp(-rate * up)
            return (1 + math.expm1(-rate) * gain) * (paid @ np.exp(rate * down)) - gain

        if deficit(0.0) >= 0:
            return np.full(window, math.nan)
        near = 12 / window
        root = rising_root(deficit, near, "ruin", near)
        rate, size = min(root / 2, 3 / window), 4 * window
        angle = -2j * np.pi / size * np.arange(size // 2 + 1)
        gain = np.fft.rfft(earned * np.exp(-rate * up), size)
        loss = np.fft.rfft(paid * np.exp(rate * down), size).conj()
        quotient = gain - (1 + np.expm1(angle - rate) * gain) * loss
        if root < near:
            quotient /= -np.expm1(rate - root - angle)
        cepstrum = np.fft.irfft(np.log(quotient), size)[: size // 2]
        increments = np.fft.irfft(np.exp(-np.fft.rfft(cepstrum, size)), size)[:window]
        return np.cumsum(increments * np.exp(rate * np.arange(window)))

    def renewal_ladder(self, step: float, window: int, count: int, tilt: float) -> Ladder:
        """The first `count` cells: a claim sets a new low from wherever the surplus then is.

        `tilt` is the adjustment coefficient of the claims, cut off at the last of those cells.
        """
        renewals, rate = self.renewal_measure(step, window), tilt * step
        if math.isnan(renewals[0]):
            return Ladder(step, np.zeros(count), math.nan)
        bands = self.claim.band_moments(np.append(step * np.arange(count + window + 1), math.inf))
        survival = bands[0, :-1] / step
        beyond = np.cumsum(bands[0, ::-1])[::-1][window:-1] / step
        # Past the window the surplus is as likely to be at one height as at another.
        tail = (
            _correlated(self._visits(step, window, rate), survival, rate, count)
            + _level(renewals) * beyond
        )
        tail = np.where(survival[:count] > 0, np.maximum(tail, 0.0), 0.0)
        return Ladder(step, tail, 1 - float(tail[0]))

    def _visits(self, step: float, window: int, rate: float) -> Floats:
        """The expected number of claims met k steps above the start, before the first new low.

        The lowest, which may be very rare, are found again under the tilt `rate`.
        """
        renewals, earnings = self.renewal_measure(step, window), self.earnings(step, window)
        visits = _convolved(renewals, earnings)[:window]
        if rare := int(np.argmax(visits > _RARE_VISITS * renewals[-1])):
            (low, first), (short, second) = (_tilted(x[:rare], -rate) for x in (renewals, earnings))
            visits[:rare] = _untilted(_convolved(low, short)[:rare], -rate, first + second)
        fade, level = _fade(window), _level(renewals)
        visits[-fade.size :] += (level - visits[-fade.size :]) * fade
        return visits

    def coarsened(self, fine: Ladder, window: int, factor: int, count: int, tilt: float) -> Ladder:
        """`fine` on a lattice `factor` times as wide, and continued to `count` cells of it."""
        step, level = fine.step * factor, _level(self.renewal_measure(fine.step, window))
        surplus_visits = self._visits(fine.step, window, 0.0) - level
        surplus_visits[0] += level / 2
        extra = disperse_points(np.arange(window) / factor, surplus_visits, window // factor + 2)
        survival, stop_loss = _cell_averages(self.claim, step, count + extra.size)
        tail = level * stop_loss[:count] / fine.step + _correlated(
            extra, survival, tilt * step, count
        )
        tail = np.where(survival[:count] > 0, np.maximum(tail, 0.0), 0.0)
        known = min(fine.tail.size // factor, count)
        if known:
            tail[:known] = fine.tail[: known * factor].reshape(known, factor).mean(axis=1)
        return Ladder(step, tail, fine.escape)


def _fade(window: int) -> Floats:
    """Weights that rise smoothly from 0 to 1 over the last quarter of the window.

    With regular waits the renewal measure still swings there. Cutting it off at one cell would
    leave an error of the order of the step, which extrapolation does not remove.
    """
    count = window // 4
    return shared.get(("fade", count), lambda: np.sin(np.arange(count) * (np.pi / 2 / count)) ** 2)


def _level(renewals: Floats) -> float:
    """The renewal measure past the window: its average over the fade."""
    fade = _fade(renewals.size)
    weights = fade * (1 - fade)
    return float(renewals[-fade.size :] @ weights / weights.sum())


def _cell_averages(claim: Severity, step: float, count: int) -> tuple[Floats, Floats]:
    """P(X > x) and E(X - x)₊, averaged over each cell."""
    edges = step * np.arange(count + 1)
    first, second = claim.band_moments(edges, 2)
    above = np.cumsum(np.append(first[1:], claim.excess_moment(edges[-1]))[::-1])[::-1]
    return first / step, above + second / (2 * step)


def _roots_of_unity(size: int) -> np.ndarray:
    """The roots of unity at which a real FFT of this size is taken."""
    return shared.get(
        ("roots of unity", size), lambda: np.exp(-2j * np.pi / size * np.arange(size // 2 + 1))
    )


def _tilted(values: Floats, rate: float) -> tuple[Floats, float]:
    """values[k]·exp(rate·k - shift), the largest of size 1; and that shift."""
    with np.errstate(divide="ignore"):
        logs = np.log(np.abs(values)) + rate * np.arange(values.size)
    shift = max(float(logs.max()), -1e300)
    return np.copysign(np.exp(logs - shift), values), shift


def _untilted(values: Floats, rate: float, shift: float) -> Floats:
    """The inverse of `_tilted`."""
    return values * np.exp(np.minimum(shift - rate * np.arange(values.size), _LARGEST_EXPONENT))


def _convolved(first: Floats, second: Floats) -> Floats:
    """By FFT, padded with zeros. Importing scipy.signal for it would slow the first call."""
    size = scipy.fft.next_fast_len(first.size + second.size, real=True)
    return np.fft.irfft(np.fft.rfft(first, size) * np.fft.rfft(second, size), size)


def _correlated(visits: Floats, survival: Floats, rate: float, count: int) -> Floats:
    """Σ visits[j]·survival[k + j] for k below `count`.

    Only the first `count` survivals are tilted: further out, a heavy tail would swamp them.
    """
    near = visits[:count]
    (weights, first), (tilted, second) = _tilted(near, -rate), _tilted(survival[:count], rate)
    sums = _untilted(
        _convolved(weights[::-1], tilted)[near.size - 1 :][:count], rate, first + second
    )
    if (far := np.trim_zeros(survival[count:][: visits.size], "b")).size:
        reached = min(count, visits.size - 1)
        sums[count - reached :] += _convolved(visits[::-1], far)[visits.size - 1 - reached :][
            :reached
        ]
    return sums
