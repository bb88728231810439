"""The geometry of free terms: towers without gaps or overlaps, as the points of a cube."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from xlreins.arrays import Floats
from xlreins.choice.free_terms import TERMS, Filling, FreeProgramme, Terms, is_stop_loss
from xlreins.choice.ladder import Ladder
from xlreins.choice.search import Point
from xlreins.errors import InputError
from xlreins.treaties.programme import takes_whole_claims

_SAME = 1e-11


class Space:
    """The fillings of a free programme, as the points of a unit cube.

    Each layer has two edges, its attachment and its top. Fixed terms and the rules of a tower
    bound the differences between edges, and shortest paths give the tightest such bounds. Edges
    can then be placed one by one, each anywhere within the bounds that those before it leave.

    `seen` has the sources that each treaty sees. For each treaty with a free term, `ladders` has
    the amounts that its edges can take, and `annual` those that its AAD can.
    """

    def __init__(
        self,
        free: FreeProgramme,
        seen: Sequence[frozenset[int]],
        ladders: dict[int, Ladder],
        annual: dict[int, Ladder],
    ) -> None:
        self.free, self._ladders, self._annual = free, ladders, annual
        self._given = tuple(map(Terms.of, free.programme.treaties))
        self._stacks = self._towers(seen)
        self._stacked = sorted({p for tower in self._stacks for p in itertools.pairwise(tower)})
        members = sorted({*ladders, *itertools.chain(*self._stacked)})
        self._bottom = {index: 1 + 2 * n for n, index in enumerate(members)}
        self._most = self._bounds()
        self._rows: list[list[float]] = self._most.tolist()
        # An edge is a coordinate unless it is at a fixed distance from 0 or from an earlier one.
        slack = self._most + self._most.T
        self._edges = [
            (index, edge)
            for index in ladders
            for edge in (self._bottom[index], self._bottom[index] + 1)
            if self._has(index, TERMS[edge - self._bottom[index]])
        ]
        self._moving: list[tuple[int, int]] = []
        for index, edge in self._edges:
            if all(slack[edge, other] > self._dust for other in (0, *(e for _, e in self._moving))):
                self._moving.append((index, edge))
        self._rooms = {edge: self._room(edge, {0: 0.0}) for _, edge in self._moving}
        self._others = [one for one in free.free if one[1] in TERMS[2:]]
        self.size = len(self._moving) + len(self._others)

    def _has(self, index: int, term: str) -> bool:
        return (index, term) in self.free.free

    def _towers(self, seen: Sequence[frozenset[int]]) -> list[list[int]]:
        """For each source, the layers side by side on it, from the bottom up, if any can move."""
        programme, towers = self.free.programme, []
        for stage, source in itertools.product(programme.stages, set().union(*seen)):
            for annual in (False, True):
                tower = [
                    i
                    for i in stage
                    if source in seen[i]
                    and is_stop_loss(programme.treaties[i]) == annual
                    and (annual or not takes_whole_claims(programme.treaties[i]) or self._moves(i))
                ]
                if any(map(self._moves, tower)):
                    towers.append(self._bottom_up(tower))
        return towers

    def _moves(self, index: int) -> bool:
        return self._has(index, "attachment") or self._has(index, "limit")

    def _bottom_up(self, tower: list[int]) -> list[int]:
        """The order listed, unless the fixed terms show that it runs from the top down."""
        fixed = [i for i in tower if not self._has(i, "attachment")]
        starts = [self._given[i].attachment for i in fixed]
        if len(fixed) == len(tower):
            return sorted(tower, key=lambda i: self._given[i].attachment)
        if len(set(starts)) > 1:
            return tower[::-1] if starts == sorted(starts, reverse=True) else tower
        first, largest = self._given[tower[0]], self._largest(tower[-1])
        if self._has(tower[0], "limit"):
            return tower
        top = first.limit + first.attachment * (tower[0] in fixed)
        return tower[::-1] if top >= largest and (tower[0] in fixed or top == math.inf) else tower

    def _largest(self, index: int) -> float:
        return self._ladders[index].largest if index in self._ladders else math.inf

    def _bounds(self) -> Floats:
        """most[a, b] is the most by which edge b can lie above edge a. Edge 0 is the amount 0."""
        size = 1 + 2 * len(self._bottom)
        most = np.full((size, size), math.inf)
        np.fill_diagonal(most, 0.0)
        amounts = [0.0]

        def between(a: int, b: int, least: float, greatest: float) -> None:
            most[a, b], most[b, a] = min(most[a, b], greatest), min(most[b, a], -least)
            amounts.append(least)

        for index, edge in self._bottom.items():
            attachment, limit = self._given[index][:2]
            loose = self._has(index, "attachment")
            between(0, edge, *((0.0, math.inf) if loose else (attachment, attachment)))
            loose = self._has(index, "limit") or limit == math.inf
            between(edge, edge + 1, *((0.0, math.inf) if loose else (limit, limit)))
        for below, above in self._stacked:
            if self._given[below].limit == math.inf and not self._has(below, "limit"):
                raise self._no_tower()
            if self._moves(below) or self._moves(above):
                joined = self._has(below, "attachment") or self._has(above, "attachment")
                gap = 0.0 if joined else math.inf
                between(self._bottom[below] + 1, self._bottom[above], 0.0, gap)
        self._dust = _SAME * max(amounts)
        most = self._shortest(most)
        for index, term in self.free.free:
            if term in TERMS[:2]:
                edge = self._bottom[index] + TERMS.index(term)
                between(0, edge, 0.0, max(self._largest(index), -most[edge, 0]))
        return self._shortest(most)

    def _shortest(self, most: Floats) -> Floats:
        """Floyd and Warshall's shortest paths. A loop below 0 is a contradiction."""
        for k in range(len(most)):
            through = most[:, k, None] + most[k]
            most = np.where(through < most - self._dust, through, most)
        if (most.diagonal() < 0).any():
            raise self._no_tower()
        return most

    def _no_tower(self) -> InputError:
        names = [self.free.programme.names[i] for i in sorted({*itertools.chain(*self._stacked)})]
        return InputError(
            f"no values of the free terms make a tower of {', '.join(names)} without gaps or "
            "overlaps; list the layers from the bottom up, and free a limit or change a fixed term"
        )

    def _room(self, edge: int, placed: dict[int, float]) -> tuple[float, float]:
        low = max([at - self._rows[edge][other] for other, at in placed.items()])
        high = min([at + self._rows[other][edge] for other, at in placed.items()])
        return low + 0.0, max(high, low)

    def _place(self, edge: int, wanted: float, placed: dict[int, float]) -> None:
        if edge not in placed:
            low, high = self._room(edge, placed)
            placed[edge] = min(max(wanted, low), high)

    def _filling(self, placed: dict[int, float], others: dict[tuple[int, str], float]) -> Filling:
        for _, edge in self._edges:
            self._place(edge, 0.0, placed)
        filling = list(self._given)
        for index, ladder in self._ladders.items():
            edge, (attachment, limit, share, deductible) = self._bottom[index], filling[index]
            if self._has(index, "attachment"):
                attachment = _tidy(placed[edge])
            if self._has(index, "limit"):
                top = placed[edge + 1]
                limit = _tidy(top - attachment) if top > attachment else 0.0
                endless = top >= ladder.far and self._rows[0][edge + 1] == math.inf
                limit = math.inf if endless else limit * (limit > _SAME * top)
            share = others.get((index, "share"), share)
            deductible = others.get((index, "aggregate_deductible"), deductible)
            unreached = attachment >= ladder.far and self.may_go(index)
            if unreached or deductible >= self._annual[index].far:
                share = 0.0
            filling[index] = Terms(attachment, limit, share, deductible)
        return tuple(filling)

    def at(self, point: Sequence[float], digits: int = 12) -> Filling:
        """The filling at a point of the cube, with amounts rounded to so many digits.

        Each edge has its own coordinate, and gives way only to the edges before it. So most kinks
        of the cost, which come where an edge meets some amount, lie along the axes.
        """
        return self._at(point, digits, lambda edge, _: self._rooms[edge])

    def spread(self, point: Sequence[float] | Floats) -> Filling:
        """As `at`, but within the room that earlier edges leave, so that no layer vanishes."""
        return self._at(np.clip(point, 0.0, 1.0).tolist(), 12, self._room)

    def _at(
        self,
        point: Sequence[float],
        digits: int,
        room: Callable[[int, dict[int, float]], tuple[float, float]],
    ) -> Filling:
        placed, parts = {0: 0.0}, iter(point)
        for index, edge in self._moving:
            amount = self._ladders[index].between(*room(edge, placed), next(parts), digits)
            self._place(edge, amount, placed)
        others = {
            (index, term): round(part, digits)
            if term == "share"
            else self._annual[index].between(0.0, math.inf, part, digits)
            for (index, term), part in zip(self._others, parts, strict=True)
        }
        return self._filling(placed, others)

    def point(self, filling: Filling) -> tuple[float, ...]:
        """The inverse of `at`."""
        parts = []
        for index, edge in self._moving:
            amount = filling[index].attachment
            amount += filling[index].limit if edge > self._bottom[index] else 0.0
            parts.append(self._ladders[index].part(*self._rooms[edge], amount))
        for index, term in self._others:
            value = getattr(filling[index], term)
            parts.append(value if term == "share" else self._annual[index].part(0, math.inf, value))
        return tuple(parts)

    def moved(self, filling: Filling, index: int, term: str, value: float) -> Filling:
        """The filling with one term changed, and the others held as far as the tower allows."""
        placed, edge = {0: 0.0}, self._bottom[index]
        others = {(i, name): getattr(filling[i], name) for i, name in self._others}
        if term == "attachment":
            self._place(edge, value, placed)
        elif term == "limit":
            low, high = self._room(edge + 1, placed)
            self._place(
                edge, min(max(filling[index].attachment, low - value), high - value), placed
            )
            self._place(edge + 1, placed[edge] + value, placed)
        else:
            others[index, term] = value
        for i in self._ladders:
            self._place(self._bottom[i], filling[i].attachment, placed)
        for i, ladder in self._ladders.items():
            top = placed[self._bottom[i]] + filling[i].limit
            self._place(self._bottom[i] + 1, top if top < math.inf else ladder.far, placed)
        return self._filling(placed, others)

    def splits(self, filling: Filling) -> Iterator[tuple[Callable[[float], Point], list[int]]]:
        """For each layer of a tower that has an idle one: the point that cuts it in two at any
        part of its limit, and the axis that then moves its top, if one does.
        """
        for tower in self._stacks:
            idle = [i for i in tower if not filling[i].is_bought and i in self._ladders]
            bought = [i for i in tower if filling[i].is_bought]
            for n, index in enumerate(bought):
                if idle and filling[index].limit < math.inf:
                    nearest = min(idle, key=lambda i: abs(i - index))
                    places = sorted([*bought, nearest], key=tower.index)
                    top = self._bottom[places[n + 1]] + 1
                    axes = [axis for axis, (_, edge) in enumerate(self._moving) if edge == top]
                    yield partial(self._cut, filling, tower, places, n), axes

    def _cut(
        self, filling: Filling, tower: list[int], places: list[int], n: int, part: float
    ) -> Point:
        """The tower's layers in these `places`, with the n-th cut in two at this `part`."""
        terms = [filling[i] for i in tower if filling[i].is_bought]
        low, limit, *rest = terms[n]
        cut = part * limit
        terms[n : n + 1] = Terms(low, cut, *rest), Terms(low + cut, limit - cut, *rest)
        layers, top = dict(zip(places, terms, strict=True)), terms[0].attachment
        for i in tower:  # the other idle ones keep the tower whole
            top = sum(layers.setdefault(i, Terms(top, 0.0, *filling[i][2:]))[:2])
        return self.point(tuple(layers.get(i, one) for i, one in enumerate(filling)))

    def span(self, filling: Filling, index: int, term: str) -> tuple[float, float]:
        """The least and greatest value of one term, where the others give way only if they must."""
        edge = self._bottom[index]
        if term == "attachment":
            return self._room(edge, {0: 0.0})
        if term == "limit":
            pinned = self._most[0, edge + 1] + self._most[edge + 1, 0] <= self._dust
            room = self._most[0, edge + 1] - (0.0 if pinned else filling[index].attachment)
            return float(-self._most[edge + 1, edge]) + 0.0, float(
                min(self._most[edge, edge + 1], room)
            )
        return 0.0, 1.0 if term == "share" else math.inf

    def ladder(self, index: int, term: str) -> Ladder:
        """The amounts that a term can take."""
        return (self._annual if term == "aggregate_deductible" else self._ladders)[index]

    def may_go(self, index: int) -> bool:
        """Whether leaving this treaty out leaves no gap in its tower."""
        return not all(any(pair[side] == index for pair in self._stacked) for side in (0, 1))


def _tidy(amount: float) -> float:
    """Without the dust that a difference leaves."""
    return float(f"{amount:.12g}")
