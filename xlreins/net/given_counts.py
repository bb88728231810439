"""What is left of the layer's total, given the numbers of partial and of total claims.

With n partial and m total claims, X is m limits and the sum Z of n partial claims. Z is put on a
lattice of its own, whose cells the pieces of `left` carry over to the net loss. Many pairs (n, m)
are worked together, and their cells are listed one pair after another.
"""

from __future__ import annotations

import numpy as np

from xlreins.arrays import Floats
from xlreins.distributions.payoff import Piece
from xlreins.net.atoms import chance_below
from xlreins.net.claims import MARGIN, Axis, Claims, Part, Spectrum
from xlreins.net.counts import NEGLIGIBLE, Pairs
from xlreins.numerics.atoms import TIE

PROBES = np.array([-7.5, -2.5, 2.5, 7.5])
"""Steps from an amount, at which a distribution function shows an atom that is hidden there."""

_FAINT_CELL = 1e-5 * NEGLIGIBLE  # the probability below which a cell is left out
_FEWEST_CELLS = 128
_MOST_KEPT = 1 << 22  # values of distribution functions

Cells = tuple[np.ndarray, Floats, Floats]
"""For each cell: the place of its pair, its amount and its probability."""


def roughness(cdf: Floats) -> Floats:
    """The size of a hidden atom, from a distribution function at the `PROBES` around it."""
    return np.abs(1.5 * (cdf[2] - cdf[1]) - 0.5 * (cdf[3] - cdf[0]))


class GivenCounts:
    """left(X) for the lattice `axis`, in the years whose partial claims are all from `part`.

    With `unit`, every amount is a multiple of it and nothing is approximated. With `line`, it gives
    only the years short of the last piece, and takes off what the line would leave of those.
    """

    def __init__(
        self, claims: Claims, part: Part, axis: Axis, unit: float, line: Piece | None
    ) -> None:
        self._claims, self._part, self._axis, self._unit = claims, part, axis, unit
        self._chance = claims.parts[1].probability or 1.0
        self._line = line
        self._transforms: dict[Axis, Spectrum] = {}
        self._sums: dict[tuple[float, int, int], Floats] = {}
        self.doubt = 0.0
        """The probability that may have been put on the wrong side of a step down."""

    def left(self, pairs: Pairs, is_counted: np.ndarray) -> tuple[np.ndarray, Floats, Floats, int]:
        """The `Cells`, and how many of the first are atoms, from the flat pieces.

        Only the pairs that are counted add to the `doubt`.
        """
        left, layer, n = self._claims.left, self._claims.layer, pairs.partial
        base = np.where(pairs.total, layer.limit, 0.0) * pairs.total
        most = np.where(n, self._claims.parts[1].amount.upper, 0.0) * n
        whole = (self._part.probability / self._chance) ** n
        room, reach = self._axis.top - pairs.hits * layer.attachment, (base + most) * (1 + TIE)
        at = np.flatnonzero(most == 0)
        atoms: list[Cells] = [(at, left(base[at]), whole[at])]
        cells: list[Cells] = []
        done = np.zeros(n.size)

        def rise(piece: Piece, at: np.ndarray, done: Floats, passed: Floats, sign: int) -> None:
            if (at := at[piece.source(room[at]) > base[at]]).size:
                ends = np.array([base, most, room, done, passed])[:, at]
                row, amounts, masses = self._rising(piece, n[at], pairs.chance[at], *ends)
                cells.append((at[row], amounts, sign * masses))

        for number, piece in enumerate(left.pieces[: -1 if self._line else None]):
            later = left.pieces[number + 1 :]
            begins = (most > 0) & (piece.end > base * (1 + TIE)) & (piece.start <= reach)
            matters = min(one.value for one in (*later, piece._replace(value=piece.top))) <= room
            passed = whole * begins
            if later and (at := np.flatnonzero(begins & matters & (piece.end <= reach))).size:
                falls = piece.top > later[0].value * (1 + TIE)
                passed[at], doubt = self._below(piece, piece.end - base[at], n[at], falls)
                self.doubt += float((pairs.chance * is_counted)[at] @ doubt)
            at = np.flatnonzero(begins & (piece.value <= room))
            if not piece.slope:
                atoms.append((at, np.full(at.size, piece.value), (passed - done)[at]))
            else:
                rise(piece, at, done, passed, 1)
            done = passed
        if line := self._line:
            at = atoms[0][0]
            cells.append((at, line.value + line.slope * base[at], -whole[at]))
            short = np.where(line.end > reach, whole, done)
            rise(line, np.flatnonzero(most > 0), np.zeros(n.size), short, -1)
        pair, amounts, masses = map(np.concatenate, zip(*atoms, *cells, strict=True))
        return pair, amounts, masses * pairs.weight[pair], sum(one[0].size for one in atoms)

    def _rising(self, piece: Piece, n: np.ndarray, chance: Floats, *ends: Floats) -> Cells:
        """The cells in which Z brings X into a rising piece.

        `ends` are X without Z, the greatest Z, the greatest left(X) that matters, and the
        probabilities that X is short of the piece's start and of its end.
        """
        base, most, room, done, passed = ends
        end = piece.source(room)
        sums = self._sums_up_to(np.minimum(end - base, most), n, self._axis.step / piece.slope)
        start, stop = (sums.place(x - base - self._unit / 2) for x in (piece.start, end))
        start = np.where(piece.start > base * (1 + TIE), start, 0.0)
        has_lobes = (end > (base + most) * (1 + TIE)) | ((end < piece.end) & (self._unit > 0))
        past = np.ceil(np.minimum(stop, sums.place(most))) + MARGIN // 4
        stop = np.maximum(np.where(has_lobes, past, stop), start)
        first = start.astype(np.intp)
        sizes = np.maximum(np.ceil(stop).astype(np.intp) - first, 1)
        lasts = np.cumsum(sizes) - 1
        firsts = lasts + 1 - sizes
        edge = np.arange(lasts[-1] + 1) + np.repeat(sums.starts + first - firsts, sizes)
        low, high = sums.cdf[edge], sums.cdf[1:][edge]
        low[firsts], high[lasts] = done, np.where(piece.top <= room, passed, sums.at(stop))
        middles = edge + np.repeat(0.5 - sums.starts, sizes)
        middles[firsts] += (start - first) / 2
        middles[lasts] += (stop - first - sizes) / 2
        masses = high - low
        live = np.flatnonzero(np.abs(masses) > np.repeat(_FAINT_CELL / chance, sizes))
        row = np.repeat(np.arange(n.size), sizes)[live]
        scale = piece.slope * sums.steps
        origin = piece.value + piece.slope * (base - piece.start) - scale * (MARGIN + 0.5)
        return row, origin[row] + scale[row] * middles[live], masses[live]

    def _below(
        self, piece: Piece, amounts: Floats, n: np.ndarray, falls: bool
    ) -> tuple[Floats, Floats]:
        """P(Z < amount) at the end of a piece, and its doubt if the payoff `falls` there."""
        part, doubt = self._part, np.zeros(n.size)
        found = np.where(n == 1, part.probability - part.amount.reaches(amounts), np.nan)
        is_sharp = falls and not self._unit
        for i in np.flatnonzero(n > 1) if is_sharp else ():
            found[i] = chance_below(part, int(n[i]), float(amounts[i]))
        if (at := np.flatnonzero(~(is_known := np.isfinite(found)))).size:
            sums = self._sums_up_to(amounts[at], n[at], self._axis.step / (piece.slope or 1.0))
            places = sums.place(amounts[at] - self._unit / 2)
            found[at] = sums.at(places)
            if is_sharp and part.amount.atoms[0].any():
                doubt[at] = roughness(sums.at(places + PROBES[:, None]))
        return found / self._chance ** (n * is_known), doubt

    def _sums_up_to(self, amounts: Floats, n: np.ndarray, step: float) -> _Sums:
        """Z's distribution for each n, in cells that reach its amount.

        Their width is `step` times a power of 2, so that they fall evenly on the net's lattice.
        """
        points = self._axis.points
        cells = np.clip(amounts / step, points / 8, 2 * points)
        doublings = np.ceil(np.log2(amounts / step / cells) - 1e-9)
        # Every other halving will do, and then more of them share a lattice.
        steps = step * 2.0 ** (doublings - (doublings < 0) * (doublings % 2))
        if self._unit:
            steps = np.full(n.size, self._unit)
        sizes = 2.0 ** np.ceil(np.log2(np.maximum(amounts / steps, _FEWEST_CELLS)))
        keys = list(zip(steps.tolist(), map(int, sizes), n.tolist(), strict=True))
        if sum(one.size for one in self._sums.values()) > _MOST_KEPT:
            self._sums.clear()
        wanted: dict[tuple[float, int], list[int]] = {}
        for width, size, count in sorted(set(keys) - self._sums.keys()):
            wanted.setdefault((width, size), []).append(count)
        for lattice, counts in wanted.items():
            for count, cdf in zip(counts, self._convolved(Axis(*lattice), counts), strict=True):
                self._sums[(*lattice, count)] = cdf
        return _Sums(steps, [self._sums[key] for key in keys])

    def _convolved(self, axis: Axis, counts: list[int]) -> Floats:
        """Z's distribution function at the cells' edges, for rising numbers of partial claims."""
        if axis not in self._transforms:
            self._transforms[axis] = axis.of(self._part) / self._chance
        one = self._transforms[axis]
        powers = np.empty((len(counts), one.size), dtype=complex)
        for i, count in enumerate(counts):
            powers[i] = powers[i - 1] * one if i and counts[i - 1] == count - 1 else one**count
        cdfs = np.zeros((len(counts), axis.points + 2 * MARGIN + 1))
        np.cumsum(axis.invert(powers), axis=1, out=cdfs[:, 1:])
        return cdfs


class _Sums:
    """Distribution functions at the edges of cells, each with its own step, laid end to end."""

    def __init__(self, steps: Floats, cdfs: list[Floats]) -> None:
        self.steps, self.cdf = steps, np.concatenate(cdfs)
        self.starts = np.cumsum([0, *map(len, cdfs[:-1])], dtype=np.intp)

    def place(self, amounts: Floats) -> Floats:
        """An amount for each, counted in edges."""
        return amounts / self.steps + (MARGIN + 0.5)

    def at(self, places: Floats) -> Floats:
        """Each at its place, by linear interpolation."""
        edge = places.astype(np.intp)
        low, high = self.cdf[self.starts + edge], self.cdf[self.starts + edge + 1]
        return low + (places - edge) * (high - low)
