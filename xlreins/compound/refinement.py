"""Refining a lattice until a reading settles, and estimating the error that is left."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats
from xlreins.compound.curve import Stitched
from xlreins.compound.fft_sum import DEEPEST, Depth, LatticeTooLargeError
from xlreins.compound.year import ROUNDING, Accuracy, Estimate, Reading
from xlreins.errors import AccuracyError, NoAnswerError
from xlreins.numerics.extrapolation import romberg

LEVELS = 4
_COSTLY_POINTS = 1 << 18  # from here on, well within the promise is good enough
_MOST_WORK = 16_000_000  # points discretised, transformed or read: between one and two seconds
_OVERDRAFT = 8_000_000  # further work for a reading that is nearly within its promise
_HOPELESS_NOISE = 1e-2  # a finer lattice is no quieter
_UNDERFLOW = 1e-280


@dataclass
class _Work:
    done: int = 0


_SHARED_WORK: ContextVar[_Work | None] = ContextVar("work", default=None)


@contextmanager
def one_budget(figures: int = 1) -> Iterator[None]:
    """Let all the refinements inside do no more work together than so many `figures` may."""
    token = _SHARED_WORK.set(_SHARED_WORK.get() or _Work((1 - figures) * _MOST_WORK))
    try:
        yield
    finally:
        _SHARED_WORK.reset(token)


@dataclass
class _Tilts:
    up: int = 0


_KEPT_TILTS: ContextVar[_Tilts | None] = ContextVar("tilts", default=None)


@contextmanager
def ever_further_out() -> Iterator[None]:
    """Start each refinement inside with the upward tilts that the one before it needed."""
    token = _KEPT_TILTS.set(_Tilts())
    try:
        yield
    finally:
        _KEPT_TILTS.reset(token)


def needs_tilts() -> bool:
    """Whether the figure at hand is known to lie too far out for a plain transform."""
    return bool((_KEPT_TILTS.get() or _Tilts()).up)


def _cost(curve: Stitched, depth: Depth) -> int:
    """The points that building a curve takes: the claim's once, the total's for each tilt.

    Each tilt covers only a part of the total's points, so many cost no more than a few.
    """
    return 2 * curve.claim_points + curve.points * min(1 + depth.up + depth.down, 4)


class Refinement:
    """One reading, taken on ever finer lattices. `build` makes the curve of a level and depth."""

    def __init__(
        self,
        build: Callable[[int, Depth], Stitched],
        read: Reading,
        accuracy: Accuracy,
        floor: ArrayLike,
    ) -> None:
        self._build, self._reading, self._accuracy, self._floor = build, read, accuracy, floor
        self._kept = _KEPT_TILTS.get() or _Tilts()
        self._depth, self._tolerated = Depth(self._kept.up), max(accuracy.aim / 5, accuracy.noise)
        self._built: set[tuple[int, Depth]] = set()
        self._readings: dict[tuple[int, Depth], Floats] = {}
        self.span = 0.0
        """The range of amounts that the last lattice had to hold, with its tilts."""
        self._work = _SHARED_WORK.get() or _Work()

    def exact(self) -> Estimate:
        """The reading where the first lattice is exact, but for rounding."""
        values, noise = self._settle(0)
        return self._accept(Estimate(values, noise + ROUNDING * self._sizes(values)))

    def converge(self) -> Estimate:
        readings: list[Floats] = []
        best: Estimate | None = None
        level = refusals = 0
        while True:
            try:
                if not readings:
                    if self._curve(level).points << LEVELS > _COSTLY_POINTS:  # tilts would be too
                        self._tolerated = max(self._tolerated, self._accuracy.promise / 10)
                    self._settle(level)
                curve = self._curve(level)
                readings = [*readings[-LEVELS:], self._read_once(curve, level)]
            except LatticeTooLargeError:
                return self._accept(best)
            except NoAnswerError:  # a coarse lattice's word is not final
                readings, refusals, level = [], refusals + 1, level + 1
                if refusals == LEVELS:
                    raise
                continue
            level += 1
            if len(readings) >= LEVELS:
                earlier, best = best, self._estimate(readings)
                goal = self._accuracy.aim
                if curve.points > _COSTLY_POINTS:
                    goal = max(goal, self._accuracy.promise / 2)
                if self._relative(best) <= goal or len(readings) > LEVELS:
                    depth = self._depth
                    noise = self._settle(level - 1, min(self._relative(best), 1e-3) / 100)[1]
                    if self._depth != depth and curve.points > 4 * _COSTLY_POINTS:
                        return self._accept(earlier)  # the tilted lattices no longer fit
                    if self._depth != depth:
                        readings, level = [], level - LEVELS
                        continue
                    settled = self._relative(best) <= goal
                    best = Estimate(best.values, best.errors + noise)
                    if settled or self._relative(Estimate(best.values, noise)) > _HOPELESS_NOISE:
                        return self._accept(best)
            is_close = self._is_one_level_short(readings, best)
            too_fine = (
                1 if is_close and not best else 2
            ) * curve.points > self._accuracy.most_points
            work = 2 * _cost(curve, self._depth) - _OVERDRAFT * is_close
            if too_fine or level > 40 or not self._can_afford(work):
                return self._accept(best)

    def _is_one_level_short(self, readings: list[Floats], best: Estimate | None) -> bool:
        """Whether stopping here means a refusal that the next lattice is likely to prevent."""
        promise = self._accuracy.promise
        if len(readings) < LEVELS - 1 or (best and self._relative(best) <= promise):
            return False
        return self._relative(self._estimate(readings)) <= 4 * promise

    def _curve(self, level: int) -> Stitched:
        """Work counts even if the cache spares it, so that a result never depends on the past."""
        curve = self._build(level, self._depth)
        self.span = max((one.tails.above.size * one.step for one in curve.lattices), default=0.0)
        if (level, self._depth) not in self._built:
            self._built.add((level, self._depth))
            self._work.done += _cost(curve, self._depth)
        return curve

    def _can_afford(self, work: int) -> bool:
        return self._work.done + work <= _MOST_WORK

    def _read_once(self, curve: Stitched, level: int) -> Floats:
        if (key := (level, self._depth)) not in self._readings:
            self._readings[key] = self._read(curve)
        return self._readings[key]

    def _read(self, curve: Stitched) -> Floats:
        self._work.done += curve.points // 2
        return np.atleast_1d(np.asarray(self._reading(curve), dtype=float))

    @staticmethod
    def _estimate(readings: list[Floats]) -> Estimate:
        infinite = np.isinf(readings[-1])
        values, errors = romberg(np.where(infinite, 0.0, readings))
        errors = errors + ROUNDING * np.abs(values)
        return Estimate(np.where(infinite, readings[-1], values), errors)

    def _sizes(self, values: Floats) -> Floats:
        return np.maximum(np.where(np.isinf(values), 0.0, np.abs(values)), self._floor)

    def _relative(self, estimate: Estimate) -> float:
        """The worst relative error; infinite if a figure is not a number."""
        errors = np.maximum(estimate.errors - _UNDERFLOW, 0.0)
        with np.errstate(over="ignore"):
            worst = np.max(errors / np.maximum(self._sizes(estimate.values), 1e-300), initial=0.0)
        return math.inf if math.isnan(worst) else float(worst)

    def _settle(self, level: int, hidden: float = 0.0) -> tuple[Floats, Floats]:
        """The reading and its rounding error, adding exponential tilts until that is small.

        A relative noise below `hidden` is far from being the main error, and can wait.
        """
        before = math.inf
        while True:
            curve = self._curve(level)
            values = self._read_once(curve, level)
            if not curve.points:
                return values, np.zeros(values.size)
            noise = self._noise(curve.with_noise(True, True), values)
            relative = self._relative(Estimate(values, noise))
            if before / 2 < relative <= self._accuracy.promise / 4:  # tilting no longer helps
                self._tolerated = self._accuracy.promise / 4
            if relative <= max(self._tolerated, hidden):
                return values, noise
            before = relative
            deeper = Depth(
                *(
                    min(2 * depth or 1, DEEPEST)
                    if not self._quiet(values, 2 * self._noise(curve.with_noise(*side), values))
                    else depth
                    for depth, side in zip(self._depth, ((True, False), (False, True)), strict=True)
                )
            )
            if deeper == self._depth or not self._can_afford(_cost(curve, deeper)):
                return values, noise
            self._depth = deeper

    def _noise(self, curve: Stitched, values: Floats) -> Floats:
        noisy = self._read(curve)
        with np.errstate(invalid="ignore"):
            return np.where(noisy == values, 0.0, np.abs(noisy - values))

    def _quiet(self, values: Floats, noise: Floats) -> bool:
        return self._relative(Estimate(values, noise)) <= self._tolerated

    def _accept(self, estimate: Estimate | None) -> Estimate:
        error = math.inf if estimate is None else self._relative(estimate)
        if estimate is not None and error <= self._accuracy.promise:
            self._kept.up = self._depth.up
            return estimate
        reached = f" (the best was {error:.0e})" if error < 1 else ""
        raise AccuracyError(
            f"the year's loss distribution cannot be computed here to a relative error of "
            f"{self._accuracy.promise:.0e}{reached}; round the loss amounts, leave out losses "
            "far below the layer, or ask for a less remote figure"
        )
