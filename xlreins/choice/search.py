"""The least cost in a unit cube under a cap, despite kinks, plateaus and several dips."""

from __future__ import annotations

import contextlib
import math
import warnings
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import scipy

from xlreins.arrays import Floats
from xlreins.choice.weighted_years import even_points

Point = tuple[float, ...]
_PENALTY = 3.0  # for each unit by which the cap is passed
_UNSOLD = 1e6  # stands for an infinite cost
_SAME = 1e-9  # a difference in cost that is rounding
_NEAR = 0.02  # a dip that is so little dearer on a first look may yet be the deepest
_PATH_STEPS = 10


class Search:
    """A deterministic search. `figures` gives a point's cost, and by how much it passes the cap.

    Both are in a unit in which the cost is about 1. Every point tried is kept.
    """

    def __init__(self, figures: Callable[[Point], tuple[float, float]]) -> None:
        self._figures, self.penalty = figures, _PENALTY
        self.tried: dict[Point, tuple[float, float]] = {}

    def _at(self, x: Point) -> tuple[float, float]:
        if x not in self.tried:
            cost, excess = self._figures(x)
            self.tried[x] = min(cost, _UNSOLD), min(max(excess, -_UNSOLD), _UNSOLD)
        return self.tried[x]

    def merit(self, x: Point) -> float:
        """The cost, with a penalty for passing the cap."""
        cost, excess = self._at(x)
        return cost + self.penalty * max(excess, 0.0)

    def best(self) -> Point:
        """The cheapest point tried that meets the cap, or else the one nearest to meeting it."""
        return min(self.tried, key=lambda x: (max(self._at(x)[1], 0.0), self._at(x)[0]))

    def meets_cap(self, x: Point) -> bool:
        return self._at(x)[1] <= 0

    def leaders(self, points: Iterable[Point], count: int, apart: float) -> list[Point]:
        """The best few of the points, so far `apart` and not on one plateau."""
        chosen: list[Point] = []
        for point in sorted(points, key=self.merit):
            if len(chosen) < count and all(
                math.dist(point, other) > apart and self.merit(point) - self.merit(other) > _SAME
                for other in chosen
            ):
                chosen.append(point)
        return chosen

    def scan(self, x: Point, points: int) -> Point:
        """The best along each whole axis in turn, which crosses plateaus and ridges."""
        for axis in range(len(x)):
            line = [_with(x, [axis], [k / (points - 1)]) for k in range(points)]
            x = min([x, *line], key=self.merit)
        return x

    def shake(self, x: Point, radius: float, points: int) -> Point:
        """The best of some points around this one, which gets out of a small dip."""
        moves = radius * (2 * even_points(points, len(x)) - 1) + x
        return min([x, *(_with(x, range(len(x)), one) for one in moves.tolist())], key=self.merit)

    def step(
        self, x: Point, first: float, tolerance: float, axes: Sequence[int] | None = None
    ) -> tuple[Point, list[int]]:
        """The least along each axis in turn, and the axes that are neither flat nor at an end.

        An axis is done when both neighbours are worse, but by less than the `tolerance`: where the
        cost is convex, no point between them gains more than that.
        """
        active = []
        for axis in range(len(x)) if axes is None else axes:
            size, grows = first, True
            for _ in range(12):
                sides = [_with(x, [axis], [x[axis] + way]) for way in (size, -size)]
                up, down = (self.merit(side) - self.merit(x) for side in sides)
                if min(up, down) < -_SAME:
                    x = min(sides, key=self.merit)
                    size *= 2 if grows else 0.5
                elif max(up, down) > tolerance and x not in sides:
                    size, grows = size / 3, False
                else:
                    if min(up, down) > _SAME:  # the lowest point of the parabola through the three
                        vertex = x[axis] + size / 2 * (down - up) / (down + up)
                        x = min([x, _with(x, [axis], [vertex])], key=self.merit)
                    break
            is_held = x in sides and not self._is_near_cap(x)
            active += [axis] * (max(abs(up), abs(down)) > _SAME and not is_held)
        return x, active

    def dip(self, path: Callable[[float], Point], axes: list[int], ends: float) -> Point | None:
        """The deepest dip on a `path` from 0 to 1, at whose `ends` the merit is known.

        Each point first takes its least along the `axes`, so a slanting valley is followed.
        """

        def lowest(part: float, tolerance: float) -> Point:
            is_near = self.merit(x := path(part)) < ends + 5 * _NEAR
            return self.step(x, 0.004, tolerance, axes)[0] if is_near else x

        parts = [k / _PATH_STEPS for k in range(_PATH_STEPS + 1)]
        merits = [ends, *(self.merit(lowest(part, _NEAR / 10)) for part in parts[1:-1]), ends]
        dips = [
            (merits[k], parts[k])
            for k in range(1, _PATH_STEPS)
            if merits[k] < min(merits[k - 1], merits[k + 1], ends + _NEAR) - _SAME
        ]
        if not dips:
            return None
        part = min(dips)[1]
        for way in (parts[1] / 2, parts[1] / 4):
            part = min(part, part - way, part + way, key=lambda at: self.merit(lowest(at, 3e-4)))
        return lowest(part, 3e-4)

    def inch(
        self, x: Point, axes: Sequence[int], size: float, tolerance: float, most: int
    ) -> Point:
        """`step` for figures that are slow to compute: one point at a time, and at `most` so many.

        Each turn goes to the axis along which the most could still be gained.
        """
        ways = dict.fromkeys(axes, size)
        hopes = dict.fromkeys(axes, math.inf)
        while hopes and len(self.tried) < most and max(hopes.values()) > tolerance:
            axis, rises = max(hopes, key=hopes.__getitem__), []
            for way in (ways[axis], -ways[axis]):
                side = _with(x, [axis], [x[axis] + way])
                rises.append(self.merit(side) - self.merit(x))
                if rises[-1] < -tolerance / 10:
                    is_first = hopes[axis] == math.inf
                    x, ways[axis] = side, way * (1.5 if is_first or len(rises) == 1 else 0.5)
                    hopes[axis] = max(-2 * rises[-1], 2 * tolerance)
                    break
            else:
                ways[axis] *= 0.4 if rises[0] < rises[1] else -0.4
                hopes[axis] = min(max(rises), 3 * abs(min(rises)) + tolerance)
        return x

    def retreat(self, x: Point, axes: Sequence[int], size: float, allowance: float) -> Point:
        """Away from a cliff beside `x`, for as far as that costs about the `allowance`."""
        moves = [
            (steep / gentle, axis, way * min(allowance / gentle, 3.0))
            for axis in axes
            for way in (size, -size)
            for gentle, steep in [
                [self.merit(_with(x, [axis], [x[axis] + by])) - self.merit(x) for by in (way, -way)]
            ]
            if _SAME < gentle < steep / 3
        ]
        if not moves:
            return x
        _, axis, way = max(moves)
        other = _with(x, [axis], [x[axis] + way])
        return other if self.merit(other) < self.merit(x) + 1.5 * allowance else x

    def _is_near_cap(self, x: Point) -> bool:
        return self._at(x)[1] > -0.02

    def slide(self, x: Point, axes: Sequence[int], step: float, rounds: int) -> Point:
        """Sequential quadratic programming, which is quick on smooth ground and along the cap."""
        seen = [x]

        def figures(y: Floats) -> tuple[float, float]:
            if (point := _with(x, axes, y.tolist())) not in seen:
                seen.append(point)
            return self._at(point)

        def halt(_: Floats) -> None:  # at a kink each line search takes many points for nothing
            if len(seen) > rounds * (len(axes) + 2):
                raise StopIteration

        capped = self._at(x)[1] > -_UNSOLD / 2
        with warnings.catch_warnings(), contextlib.suppress(StopIteration):
            warnings.simplefilter("ignore", RuntimeWarning)  # of steps just outside the cube
            scipy.optimize.minimize(
                lambda y: figures(y)[0],
                [x[axis] for axis in axes],
                method="SLSQP",
                bounds=[(0.0, 1.0)] * len(axes),
                constraints=[{"type": "ineq", "fun": lambda y: -figures(y)[1] - 1e-6}] * capped,
                callback=halt,
                options={"eps": step, "maxiter": rounds, "ftol": 1e-6},
            )
        return min(seen, key=self.merit)

    def crawl(self, x: Point, axes: Sequence[int], step: float, tolerance: float) -> Point:
        """Nelder and Mead's simplex, which follows a kink. The cube's faces reflect it."""
        start = np.array([x[axis] for axis in axes])

        def folded(y: Floats) -> Point:
            return _with(x, axes, [1 - abs(1 - abs(part)) for part in y.tolist()])

        found = scipy.optimize.minimize(
            lambda y: self.merit(folded(y)),
            start,
            method="Nelder-Mead",
            options={
                "initial_simplex": [start, *(start + np.diag(np.where(start > 0.5, -step, step)))],
                "xatol": step,
                "fatol": tolerance,
                "maxfev": 15 * len(axes),
                "adaptive": len(axes) > 2,
            },
        )
        return min([x, folded(found.x)], key=self.merit)

    def polish(self, x: Point, size: float, tolerance: float, most: int) -> Point:
        """Step, slide and crawl until none gains, starting no round after the `most` new points.

        The penalty is made heavier while it does not keep to a cap that can be met.
        """
        end = len(self.tried) + most
        while True:
            x, axes = self.step(x, size, 4 * tolerance)
            before = self.merit(x)
            if axes[1:] or (axes and self._is_near_cap(x)):
                x = self.slide(x, axes, size / 10, 8 if self._is_near_cap(x) else 4)
            if axes[1:] and len(self.tried) < end:
                x = self.crawl(x, axes, size, tolerance)
            if self._at(x)[1] * self.penalty > 30 * tolerance and self.meets_cap(self.best()):
                self.penalty *= 10
            elif before - self.merit(x) < 2 * tolerance:
                return x
            if len(self.tried) >= end:
                return x

    def snap(self, x: Point, tolerance: float) -> Point:
        """Put on a face each coordinate that does as well there."""
        least = self._at(x)[0]
        for axis in range(len(x)):
            face = _with(x, [axis], [float(round(x[axis]))])
            cost, excess = self._at(face)
            if cost <= least + tolerance and excess <= max(self._at(x)[1], 0.0):
                x = face
        return x

    def settle(self, x: Point) -> Point:
        """The best point that meets the cap, after a look between it and an `x` that just fails."""
        inside = self.best()
        for _ in range(8 * (self.meets_cap(inside) and not self.meets_cap(x))):
            if self._at(inside)[0] - self._at(x)[0] < 2e-5:
                break
            spare, excess = -self._at(inside)[1], self._at(x)[1]
            part = min(max(spare / (spare + excess), 0.1), 0.99)
            middle = tuple(a + part * (b - a) for a, b in zip(inside, x, strict=True))
            inside, x = (middle, x) if self.meets_cap(middle) else (inside, middle)
        return self.best()


def _with(x: Point, axes: Iterable[int], parts: Iterable[float]) -> Point:
    """The point with these coordinates changed, and kept in the cube."""
    changed = list(x)
    for axis, part in zip(axes, parts, strict=True):
        changed[axis] = min(max(part, 0.0), 1.0)
    return tuple(changed)
