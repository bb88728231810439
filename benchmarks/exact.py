"""The right answers, by fine plain lattices and closed-form limited means. No xlreins here."""

from __future__ import annotations

import bisect
import itertools
import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from benchmarks.work import SINGLE, Terms, Work


def answers(work: Work) -> np.ndarray:
    """Extrapolated from three lattices, each with half the step of the one before."""
    if work.losses is not None:  # a sample's error has no expansion in the step
        return np.array([_premium(work, terms, 1 << 14) for terms in work.treaties])
    if work.treaties:
        found = [[_premium(work, t, steps) for t in work.treaties] for steps in (200, 400, 800)]
    else:
        found = [[_quantile(work, 1 << power)] for power in (20, 21, 22)]
    coarse, middle, fine = np.array(found)
    return (64 * fine - 20 * middle + coarse) / 45


def _limited_mean(work: Work, cap: np.ndarray) -> np.ndarray:
    shape, x = work.shape, np.maximum(cap / work.scale, 1e-300)
    if work.family == "pareto":
        return work.scale * np.where(
            x > 1, (shape - np.maximum(x, 1) ** (1 - shape)) / (shape - 1), x
        )
    score = np.log(x) / shape
    below = math.exp(shape**2 / 2) * special.ndtr(score - shape)
    return work.scale * (below + x * special.ndtr(-score))


def dispersed_sample(steps: np.ndarray, points: int) -> np.ndarray:
    """Amounts, in steps, shared between the two nearest of so many lattice points."""
    capped = np.clip(steps, 0, points - 1)
    below = np.minimum(capped.astype(np.intp), points - 2)
    up = capped - below
    return (np.bincount(below, 1 - up, points) + np.bincount(below + 1, up, points)) / steps.size


def _claim(work: Work, start: float, step: float, steps: int) -> np.ndarray:
    """The probabilities that a claim puts 0, 1, ... steps into the layer, with its mean kept."""
    if work.losses is not None:
        return dispersed_sample((work.scale * work.losses - start) / step, steps + 1)
    above = np.diff(_limited_mean(work, start + step * np.arange(steps + 1))) / step
    return -np.diff(above, prepend=1.0, append=0.0)


def _total(work: Work, start: float, step: float, steps: int, length: int) -> np.ndarray:
    """The probabilities of 0, 1, 2, ... steps in the year, for a layer of `steps` steps."""
    claim = _claim(work, start, step, steps)
    claim[0] -= 1
    return np.fft.irfft(np.exp(work.claims * np.fft.rfft(claim, length)))


def _premium(work: Work, terms: Terms, steps: int) -> float:
    step, limit = terms.limit / steps, terms.limit
    masses = _total(
        work, terms.attachment, step, steps, 64 * steps if work.claims > 1 else 16 * steps
    )
    excess = step * np.arange(masses.size) - terms.aad
    loss = masses @ np.clip(excess, 0, (terms.reinstatements + 1) * limit)
    reinstated = masses @ np.clip(excess, 0, terms.reinstatements * limit)
    return loss / (1 + terms.rate * reinstated / limit)


def _quantile(work: Work, length: int) -> float:
    """Claims are capped at twice the mean total, which must be above the quantile."""
    cap = 2 * work.claims * work.scale * math.exp(work.shape**2 / 2)
    step = 4 * cap / length
    below = np.cumsum(_total(work, 0.0, step, length // 4, length))
    return float(np.interp(work.level, below, step * (np.arange(length) + 0.5)))


def _on_sundts_layer(read: Callable[[np.ndarray, np.ndarray], ArrayLike]) -> np.ndarray:
    """What `read` finds from the totals to 100 xs 100 and their masses, as the step goes to 0.

    Probabilities have an error of the first order too, so Richardson's rule takes every power.
    """
    found = np.array(
        [
            read(100 * np.arange(16 * n) / n, _total(SINGLE, 100, 100 / n, n, 16 * n))
            for n in (200, 400, 800, 1600)
        ]
    )
    for power in (2, 4, 8):
        found = (power * found[1:] - found[:-1]) / (power - 1)
    return found[0]


def quote() -> np.ndarray:
    """The premium, expected loss, its sd and the probability of exhaustion, for 1@100%."""

    def read(total: np.ndarray, masses: np.ndarray) -> ArrayLike:
        recovery = np.minimum(total, 200)
        mean = masses @ recovery
        premium = mean / (1 + masses @ np.minimum(total, 100) / 100)
        return premium, mean, math.sqrt(masses @ (recovery - mean) ** 2), masses @ (total >= 200)

    return _on_sundts_layer(read)


def plan() -> np.ndarray:
    """The premiums for two reinstatements: the steps of the recovery's mean, band by band."""

    def read(total: np.ndarray, masses: np.ndarray) -> ArrayLike:
        band = np.digitize(total, [100, 200], right=True)
        means = np.bincount(band, masses * np.minimum(total, 300)) / np.bincount(band, masses)
        return np.diff(means, prepend=0.0)

    return _on_sundts_layer(read)


def distorted_premium(distort: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """The premium for 1@100%, with each survival probability distorted."""

    def read(total: np.ndarray, masses: np.ndarray) -> ArrayLike:
        areas = total[1] * distort(1 - np.cumsum(masses[total < 200]))
        return areas.sum() / (1 + areas[: areas.size // 2].sum() / 100)

    return _on_sundts_layer(read)


def _net_stop_loss(
    claim: np.ndarray, claim_mean: float, layer: tuple[int, int, int], top: int
) -> np.ndarray:
    """E(net - x)₊ at x = 0, ..., `top` steps, for negbin(mean=2, variance=5) claims on a lattice.

    `layer` is the limit, the attachment and the year's cover. Panjer's recursion runs over the
    gross total, and carries the distribution of the recovery beside it.
    """
    (limit, attachment, cover), a, r = layer, 0.6, 4 / 3
    size = top + cover + 1
    sizes = np.flatnonzero(claim[1:]) + 1
    ceded = np.clip(sizes - attachment, 0, limit)
    groups = [(paid, sizes[ceded == paid]) for paid in np.unique(ceded)]

    def recovered(masses: np.ndarray, paid: int) -> np.ndarray:
        moved = np.concatenate([np.zeros(paid), masses])
        return np.append(moved[:cover], moved[cover:].sum())

    joint = np.zeros((size, cover + 1))
    joint[0, 0] = ((1 - a) / (1 - a * claim[0])) ** r
    for gross in range(1, size):
        for paid, own in groups:
            own = own[own <= gross]
            weights = a * (1 + (r - 1) * own / gross) * claim[own] / (1 - a * claim[0])
            joint[gross] += recovered(weights @ joint[gross - own], paid)
    to_layer = np.bincount(ceded, claim[sizes])
    to_layer[0] += claim[0] - 1
    total = np.fft.irfft((1 - a / (1 - a) * np.fft.rfft(to_layer, 128 * limit)) ** -r)
    mean = 2 * claim_mean - total @ np.minimum(np.arange(total.size), cover)
    net = np.maximum(np.subtract.outer(np.arange(size), np.arange(cover + 1)), 0)
    below = np.cumsum(np.bincount(net.ravel(), joint.ravel())[:top])
    return mean - np.arange(top + 1) + np.append(0.0, np.cumsum(below))


def net_quantile() -> float:
    """The 1-in-200 net of 100 xs 100, 1@100%, for lognormal(4.5, 0.8) claims.

    It is where the stop-loss transform, which is smooth between whole limits, has slope -0.005.
    """
    work, found = Work("", 2, "lognormal", 0.8, math.exp(4.5)), []
    for n in (10, 20, 40, 80):
        step = 100 / n
        claim, mean = _claim(work, 0.0, step, 20 * n), math.exp(4.5 + 0.8**2 / 2) / step
        found.append(step * _net_stop_loss(claim, mean, (n, n, 2 * n), 15 * n)[:: n // 10])
    table = np.array(found)
    for power in (4, 16, 64):
        table = (power * table[1:] - table[:-1]) / (power - 1)
    amounts = 10.0 * np.arange(table.size)
    band = np.argmin(amounts + 200 * table[0]) // 10 * 10 + np.arange(11)
    slope = np.polynomial.Polynomial.fit(amounts[band], table[0][band], 8).deriv()
    return optimize.brentq(lambda x: slope(x) + 0.005, *amounts[band[[0, -1]]])


def net_tails(
    cents: list[int], layer: tuple[int, int, int], count: tuple[float, float] = (2, 5)
) -> tuple[float, float]:
    """The 1-in-200 net loss and its TVaR, in cents, for a sample under a negbin `count`.

    `layer` is the limit, the attachment and the year's cover. Had every year used up the cover,
    the net loss would be the gross one less that. The years that do not are put right one by one:
    their losses to the layer are listed, and the smaller losses are summed on the lattice of cents.
    """
    (limit, attachment, cover), a = layer, 1 - count[0] / count[1]
    r, each = count[0] * (1 - a) / a, a / len(cents)
    hits, small = [x for x in cents if x > attachment], [x for x in cents if x <= attachment]

    def survival(losses: list[int], power: float, size: int) -> np.ndarray:
        """P(total > x), for a generating function in proportion to (1 - Σ each·z^x)^-power."""
        claim = each * np.fft.rfft(np.bincount(np.array(losses, dtype=int), minlength=size))
        masses = np.fft.irfft(((1 - claim) / (1 - claim[0])) ** -power)
        return np.append(np.cumsum(masses[:0:-1])[::-1], 0.0)

    def size_for(losses: list[int]) -> int:
        return 1 << int(max(losses, default=1) * (count[0] + 20 * count[1] ** 0.5)).bit_length()

    # Each term is a survival function, with the amounts by which it is shifted and their weights.
    terms = [(survival(cents, r, size_for(cents)), np.array([-cover]), np.ones(1))]
    years, rest = {(0, 0): ((1 - a) / (1 - each * len(small))) ** r}, each / (1 - each * len(small))
    while sum(years.values()) > 1e-15:
        (gross, paid), weights = np.array(list(years)).T, np.array(list(years.values()))
        power = r + len(terms) - 1
        shifts = np.append(gross - paid, gross - cover)
        terms.append(
            (survival(small, power, size_for(small)), shifts, np.append(weights, -weights))
        )
        following: dict[tuple[int, int], float] = defaultdict(float)
        for ((total, used), weight), loss in itertools.product(years.items(), hits):
            if (now := used + min(loss - attachment, limit)) < cover:
                following[total + loss, now] += weight * rest * power / (len(terms) - 1)
        years = following

    def passes(x: int) -> float:
        return sum(w @ np.where(x < at, 1, sf.take(x - at, mode="clip")) for sf, at, w in terms)

    value = bisect.bisect_left(range(terms[0][0].size), True, key=lambda x: passes(x) <= 0.005)
    excess = sum(
        w @ (np.cumsum(sf[::-1])[::-1].take(value - at, mode="clip") + np.maximum(at - value, 0))
        for sf, at, w in terms
    )
    return value, value + 200 * excess
