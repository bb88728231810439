"""Reinstatement premiums of a year loss table, pro rata as to time.

With W(x) due, at 100% as to time, once the year has put x into the layer, and X(t) its total by
time t, the premium is ∫(1 - t) dW(X(t)) = ∫W(X(t)) dt.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from xlreins.arrays import Floats
from xlreins.compound.year import PREMIUM_ACCURACY, PROBABILITY_ACCURACY
from xlreins.errors import AccuracyError
from xlreins.models.year_table import YearTable
from xlreins.numerics.atoms import common_step
from xlreins.numerics.extrapolation import richardson
from xlreins.numerics.quadrature import gauss_rule
from xlreins.treaties.recoveries import erode
from xlreins.treaties.treaty import Treaty

_BLOCK = 1 << 17  # numbers worked on at once
_ALWAYS_LISTED = 12  # the subsets of this many claims cost no more than a lattice
_BINS = 12  # groups of years, for each factor e in their number of claims
_LISTED_WORK = 1 << 23
_LATTICE_WORK = 200_000_000
_COSTLY_WORK = 50_000_000  # from here on, a premium's promise is good enough
_MOST_PER_POINT = 4_000_000  # a few seconds on the coarsest lattices
_FIRST_POINTS, _MOST_POINTS = 1 << 6, 1 << 17
_TABLED_POINTS = 1 << 10  # up to so many, the transform of each lattice point is kept
_HOPELESS = 16  # times the promised error
_UNSEEN = 23.0  # a year is past every kink once it is short of one with chance exp(-this)
_DAMPING = 1e-9  # of the mass that wraps around
_TOO_CROWDED = (
    "treaty: the table has years with so many losses in the layer that 'pro rata temporis' cannot "
    "be averaged over their dates; add a date or day column"
)


def reinstated_by_year(model: YearTable, treaty: Treaty) -> Floats:
    """Each year's reinstatement premiums, as a multiple of the initial premium.

    Without dates in the table it is their expectation, each event falling on any day alike.

    >>> treaty = Treaty(100, 100, 1, pro_rata_temporis=True)
    >>> reinstated_by_year(YearTable([0, 0], [150, 300], 2, time=[0.2, 0.6]), treaty).round(9)
    array([0.6, 0. ])
    """
    by_year = np.zeros(model.years)
    hit = np.flatnonzero(treaty.layer.pays(model.loss))
    if not hit.size or not treaty.schedule:
        return by_year
    year, loss = model.year[hit], model.loss[hit]
    starts = np.flatnonzero(np.diff(year, prepend=-1))
    if model.time is None:
        due = _on_any_dates(treaty, treaty.layer.pays(loss), starts)
    else:
        due = np.add.reduceat(erode(treaty, loss, year, model.time[hit]).reinstated, starts)
    by_year[year[starts]] = due
    return by_year


def _due(treaty: Treaty, totals: Floats) -> Floats:
    """The reinstatement premium that each total makes due, at 100% as to time: W."""
    due = treaty.payoffs.reinstated_by_total
    if due.jumps or due.pieces[-1].slope:
        return treaty.reinstated(treaty.payoffs.cover(totals))
    return np.asarray(np.interp(totals, due.starts, [p.value / treaty.limit for p in due.pieces]))


def _by_count(starts: np.ndarray, rows: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each number of claims: the years that have it, and a line of row numbers for each."""
    counts = np.diff(starts, append=rows)
    order = np.argsort(counts, kind="stable")
    for years in np.split(order, np.flatnonzero(np.diff(counts[order])) + 1):
        yield years, starts[years, None] + np.arange(counts[years[0]])


def _on_any_dates(treaty: Treaty, paid: Floats, starts: np.ndarray) -> Floats:
    """At a uniform time, the number of claims so far is uniform, and they are any of the year's."""
    totals = np.add.reduceat(paid, starts)
    due = _due(treaty, totals) / 2
    kinks = _kinks(treaty)
    crowded = []
    for years, rows in _by_count(starts, paid.size):
        bent = totals[years] > (kinks[0] if kinks.size else math.inf) * (1 - 1e-9)
        years, claims, count = years[bent], paid[rows[bent]], rows.shape[1]
        if not years.size:
            continue
        if count <= _ALWAYS_LISTED or (count <= 20 and years.size << count <= _LISTED_WORK):
            due[years] = _over_subsets(treaty, claims)
        else:
            crowded.append((years, claims))
    if crowded:
        years = np.concatenate([years for years, _ in crowded])
        due[years] = 0.0
        groups = _padded([claims for _, claims in crowded])
        due[years] = _on_lattices(treaty, groups, totals[years], float(due.sum()))
    return due


def _on_lattices(treaty: Treaty, groups: list[Floats], totals: Floats, others: float) -> Floats:
    """The crowded years' figures, once their sum with `others` is accurate.

    A jump needs a fine step but a short lattice, so it is taken apart from the kinks above it.
    """
    kinks = _kinks(treaty)
    reach = float(kinks[kinks * (1 - 1e-9) < totals.max()][-1])
    jump = max((at for at, _ in treaty.payoffs.reinstated_by_total.jumps if at < reach), default=0)
    found = _line(treaty, reach, totals / 2)
    for low, high in [(jump, reach), (0.0, jump)][: 1 + (jump > 0)]:
        found += _Crowded(treaty, groups, low, high).settle(others + float(found.sum()))
    return np.maximum(found, 0.0)


def _line(treaty: Treaty, start: float, totals: Floats) -> Floats:
    """The straight piece of W that begins at `start`, continued both ways."""
    kinks = _kinks(treaty)
    ahead = (start + np.append(kinks[kinks > start], 2 * start)[0]) / 2
    here, there = _due(treaty, np.array([start, ahead]))
    return here + (there - here) * (totals - start) / (ahead - start)


def _padded(groups: list[Floats]) -> list[Floats]:
    """Neighbouring groups of long lines joined, by adding claims of 0 to the shorter lines."""
    joined = []
    for _, alike in itertools.groupby(groups, lambda one: int(_BINS * math.log(one.shape[1]))):
        parts = list(alike)
        most = parts[-1].shape[1]
        joined.append(np.vstack([np.pad(one, ((0, 0), (0, most - one.shape[1]))) for one in parts]))
    return joined


def _kinks(treaty: Treaty) -> Floats:
    """The totals above 0 at which W bends or jumps, rising."""
    return np.array(treaty.payoffs.reinstated_by_total.starts[1:])


def _over_subsets(treaty: Treaty, claims: Floats) -> Floats:
    """The mean of W over the subsets of each line of claims."""
    count = claims.shape[1]
    sizes = np.bitwise_count(np.arange(1 << count))
    weights = 1 / ((count + 1) * np.array([math.comb(count, k) for k in range(count + 1)])[sizes])
    found = []
    for block in np.array_split(claims, min((len(claims) << count) // _BLOCK + 1, len(claims))):
        sums = np.zeros((1 << count, len(block)))
        for k in range(count):
            np.add(sums[: 1 << k], block[:, k], out=sums[1 << k : 2 << k])
        found.append(weights @ _due(treaty, sums))
    return np.concatenate(found)


@dataclass(frozen=True)
class _Crowded:
    """Years with too many claims to list their subsets, in groups with as many claims each.

    A lattice gives what the kinks of W above `low`, up to `reach`, add to its line from `reach`.
    """

    treaty: Treaty
    groups: list[Floats]
    low: float
    reach: float

    @cached_property
    def _dates(self) -> list[tuple[Floats, Floats]]:
        return [_times(claims, self.reach) for claims in self.groups]

    def _bend(self, totals: Floats) -> Floats:
        due = _due(self.treaty, totals)
        if self.low:
            due = np.where(totals <= self.low, _line(self.treaty, self.low, totals), due)
        return np.where(totals < self.reach, due - _line(self.treaty, self.reach, totals), 0.0)

    def settle(self, others: float) -> Floats:
        """Each year's figure, once their sum with `others` is accurate."""
        reach, limit, kinks = self.reach, self.treaty.limit, _kinks(self.treaty)
        per_point = sum(
            int(np.count_nonzero(claims)) * times.size
            for claims, (times, _) in zip(self.groups, self._dates, strict=True)
        )
        if per_point > _MOST_PER_POINT:
            raise AccuracyError(_TOO_CROWDED)
        most = min(max(_LATTICE_WORK / per_point, 8 * _FIRST_POINTS), _MOST_POINTS)
        amounts = np.concatenate([claims.ravel() for claims in self.groups])
        if step := common_step(amounts, reach / most):
            return self._on_lattice(step)
        # Kinks, and sums of whole limits, fall on the lattice if they can.
        jumps = any(at == reach for at, _ in self.treaty.payoffs.reinstated_by_total.jumps)
        kinks = kinks[(kinks > self.low) & (kinks <= reach)]
        unit = common_step(np.append(kinks, limit), reach / _FIRST_POINTS)
        unit = unit or (reach if jumps or reach < limit else limit)
        step = unit * 2.0 ** math.ceil(math.log2(reach / _FIRST_POINTS / unit))
        if per_point * 8 * _FIRST_POINTS > _COSTLY_WORK:  # over many years the errors cancel
            step = max(step, min(4 * step, unit / 2))
        # A lattice takes a jump half a step early, as do round amounts by half of their own step.
        grain = common_step(amounts, 1e-7 * reach) if jumps else None
        true_step = 2 * reach - grain * (2 * math.ceil(reach / grain - 1e-6) - 1) if grain else 0.0
        coarse, estimates = self._on_lattice(step), list[Floats]()
        while True:
            step /= 2
            fine = self._on_lattice(step)
            across = fine + (fine - coarse) * (1 - true_step / step)
            estimates.append(across if jumps else richardson(coarse, fine))
            coarse, last = fine, 2 * reach / step > most
            if len(estimates) < 2:
                continue
            changes = estimates[-1] - estimates[-2]
            error = max(abs(changes.sum()), float(np.linalg.norm(changes)))
            is_costly = per_point * reach / step > _COSTLY_WORK
            wanted = PREMIUM_ACCURACY.promise if is_costly else PREMIUM_ACCURACY.aim
            wanted = PROBABILITY_ACCURACY.promise if last else wanted
            if error <= wanted * (others + fine.sum()):
                return estimates[-1]
            # Across a jump the error may only halve with the step, so one more cannot save it.
            hopeless = error > _HOPELESS * PROBABILITY_ACCURACY.promise * (others + fine.sum())
            if last or (hopeless and jumps and 4 * reach / step > most):
                raise AccuracyError(_TOO_CROWDED)

    def _on_lattice(self, step: float) -> Floats:
        points = math.floor(self.reach / step * (1 + 1e-9)) + 2
        size = scipy.fft.next_fast_len(2 * points, real=True)
        bend = self._bend(np.arange(points) * step)
        tilt = _DAMPING ** (np.arange(points + 1) / size)
        weights = np.conj(np.fft.rfft(bend / tilt[:-1], size)) / size
        weights[1 : (size + 1) // 2] *= 2
        turns = np.exp(-2j * np.pi * np.arange(size) / size)
        frequencies, found = np.arange(weights.size), []

        def at_points(cells: np.ndarray) -> np.ndarray:
            rows = turns[cells[..., None] * frequencies % size]
            return ((cells < points) * tilt[cells])[..., None] * rows

        table = at_points(np.arange(points + 1)) if points <= _TABLED_POINTS else None
        onward = tilt[1] * turns[frequencies] - 1

        def transform(amounts: Floats) -> np.ndarray:
            """Of each amount, shared between its two lattice points."""
            places = np.minimum(amounts / step, points)
            cells = places.astype(np.intp)
            shares = (places - cells)[..., None] * onward
            shares += 1
            shares *= at_points(cells) if table is None else table[cells]
            return shares

        for claims, (times, chances) in zip(self.groups, self._dates, strict=True):
            # The total losses are alike, so they come as one power.
            top = claims.max()
            totals = np.count_nonzero(claims == top, axis=1)
            falling = -np.sort(np.where(claims == top, 0.0, -claims), axis=1)
            partials = np.count_nonzero(falling, axis=1)
            one = 1 + times[:, None, None] * (transform(np.array([top])) - 1)
            values, most = np.empty(len(claims)), _BLOCK // (4 * times.size * size) + 1
            batch = round(2 * math.sqrt(times.size))  # claims that are multiplied out together
            for block in np.array_split(np.argsort(totals), math.ceil(totals.size / most)):
                rest = falling[block, : partials[block].max()].T
                counts, which = np.unique(totals[block], return_inverse=True)
                product = (one ** counts[:, None]).take(which, axis=1)
                for first in range(0, len(rest), batch):
                    product *= _so_far(transform(rest[first : first + batch]), times)
                values[block] = chances @ (product @ weights).real
            found.append(values)
        return np.concatenate(found)


def _so_far(transforms: np.ndarray, times: Floats) -> np.ndarray:
    """At each time t, the product of 1 - t + t·φ over the claims' transforms φ.

    It is a polynomial in t, so its coefficients are found once for all the times.
    """
    count = len(transforms)
    sums = np.ones((count + 1, *transforms.shape[1:]), dtype=complex)
    for k, one in enumerate(transforms):  # row j: the sum of the products of j transforms
        np.multiply(sums[k], one, out=sums[k + 1])
        sums[1 : k + 1] += sums[:k] * one
    powers = np.arange(count + 1)
    chances = times[:, None] ** powers * (1 - times[:, None]) ** powers[::-1]
    flat = chances @ sums.reshape(count + 1, -1).view(float)
    return np.asarray(flat.view(complex).reshape(times.size, *sums.shape[1:]))


def _times(claims: Floats, reach: float) -> tuple[Floats, Floats]:
    """Gauss's points and weights, up to the date by which every line of claims is past `reach`.

    By Chernoff, P(X(t) < reach) ≤ exp(θ·reach - t·Σ(1 - exp(-θ·claim))) for any θ > 0.
    """
    ends = [
        (_UNSEEN + rate) / -np.expm1(claims * (-rate / reach)).sum(axis=1) for rate in (5, 15, 45)
    ]
    count, end = claims.shape[1], min(float(np.min(ends, axis=0).max()), 1.0)
    times, weights = gauss_rule(min(count // 2 + 1, math.ceil(3 * math.sqrt(count * end))))
    return times * end, weights * end
