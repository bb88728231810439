"""The net loss on a lattice, summed over the numbers of partial and of total claims."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from xlreins.arrays import Floats
from xlreins.distributions.frequency import Frequency
from xlreins.net.claims import Axis, Claims, Spectrum, last_line
from xlreins.net.counts import Counts, Pairs
from xlreins.net.given_counts import GivenCounts

_BLOCK = 1 << 17  # lattice points that are transformed together


@dataclass(frozen=True)
class Sheet:
    """A distribution, as the transform of its masses on a lattice and atoms that are off it."""

    spectrum: Spectrum
    amounts: Floats
    masses: Floats
    doubt: float = 0.0
    """The probability that may have been put on the wrong side of an aggregate franchise."""

    def plus(self, amounts: Floats, masses: Floats) -> Sheet:
        """With these atoms too."""
        atoms = np.append(self.amounts, amounts), np.append(self.masses, masses)
        return Sheet(self.spectrum, *atoms, self.doubt)

    def transform(self, axis: Axis) -> Spectrum:
        """The transform of all of it, with the atoms spread over the lattice."""
        return self.spectrum + axis.of_atoms(self.amounts, self.masses)


class ByCounts:
    """Sums years of `claims` on `axis`.

    With `unit`, every amount is a multiple of it and nothing is approximated. With `only`, it
    sums just the years whose claims all come from that part of the severity.
    """

    def __init__(
        self, claims: Claims, axis: Axis, unit: float = 0.0, only: Claims | None = None
    ) -> None:
        wide = axis.for_line(claims.left)
        self._claims, self._axis, self._source = claims, wide or axis, only or claims
        self._line = last_line(claims.left) if wide else None
        self._parts = self._source.parts
        self._chances = [part.probability or 1.0 for part in claims.parts]
        self._given = GivenCounts(claims, self._parts[1], self._axis, unit, self._line)
        self._small = self._axis.of(self._parts[0])
        self._atoms: list[Floats] = [np.empty((2, 0))]

    def sum(self, counts: Counts, fewest: int = 0, most: float = math.inf) -> Sheet:
        """The years with from `fewest` to `most` claims in all.

        The transform is the sum over h of (the years with h hits)·(their small claims). If the
        axis can hold the `last_line`, all years go on that, and only the open pairs are put right.
        If not, years past a closing pair follow by recursion: one more hit multiplies them by its
        transform.
        """
        axis, attachment = self._axis, self._claims.layer.attachment
        last = int(min(counts.hits.size - 1, most, axis.top / attachment if attachment else most))
        some_small, pairs = self._parts[0].probability, counts.pairs
        if self._line:
            pairs = pairs.where(~pairs.closes)
            last = min(last, int(pairs.hits.max(initial=0)))
        all_hits = range(min(int(pairs.hits.min(initial=last)), last), last + 1)
        least = 0 if some_small else fewest
        pairs = pairs.where((pairs.hits <= last) & (pairs.closes | (pairs.hits >= least)))
        # Given their number, the hits say nothing of a Poisson count of small claims, so the open
        # years can share their transforms.
        is_linked = bool(some_small and self._claims.frequency.contagion) or most < math.inf
        hits = np.where(is_linked | pairs.closes | (pairs.hits < fewest), pairs.hits, last)
        rows = self._transforms(pairs, hits, fewest)
        through = axis.of(self._parts[2]) / self._chances[2]
        hit = self._claims.late_hit.probability
        another = axis.of(self._source.late_hit) / hit if pairs.closes.any() else 0.0
        spectrum, closed = self.on_line(fewest, most), None
        row = next(rows, None)
        for h, small in zip(all_hits, self._small_claims(all_hits, fewest, most), strict=True):
            years: tuple[dict[int, Spectrum], ...] = {}, {}
            while row and row[0] == h:
                years[row[1]][row[2]] = row[3]
                row = next(rows, None)
            if years[False]:
                spectrum += small * _horner(years[False], through)
            if closed is not None:
                closed *= another
            if years[True]:
                closed = _horner(years[True], through) + (0.0 if closed is None else closed)
            if closed is not None:
                spectrum += counts.hits[h] * small * closed
        amounts, masses = np.hstack(self._atoms)
        return Sheet(spectrum - axis.of_atoms(amounts, masses), amounts, masses, self._given.doubt)

    def on_line(self, fewest: int, most: float = math.inf) -> Spectrum:
        """The transform of A + line(X) over these years, if the line is used."""
        axis = self._axis
        if not self._line:
            return np.zeros(axis.points + 1, dtype=complex)
        some = sum(part.probability for part in self._claims.parts) or 1.0
        count = self._claims.frequency.thin(some)
        one = (self._small + axis.of(self._source.late_hit)) / some
        years = _up_to(count, one, most) - _up_to(count, one, fewest - 1)
        return years * axis.of_atoms(np.array([self._line.value]), np.ones(1))

    def _transforms(
        self, pairs: Pairs, hits: np.ndarray, fewest: int
    ) -> Iterator[tuple[int, bool, int, Spectrum]]:
        """In the order of `hits`: that number, whether the pairs close, their total claims, and
        the transform of their partial claims' attachments and of what is left of X.
        """
        axis, attachment = self._axis, self._claims.layer.attachment
        order = np.lexsort((pairs.partial, pairs.total, pairs.closes, hits))
        pairs, keys = pairs.where(order), np.array([hits, pairs.closes, pairs.total])[:, order]
        is_first = np.diff(keys, prepend=-1).any(axis=0)
        rows, labels = np.cumsum(is_first) - 1, keys[:, is_first].T.tolist()
        size, unfinished = max(_BLOCK // axis.points, 1), None
        for start in range(0, rows.size, size):
            block, own = pairs.where(slice(start, start + size)), rows[start : start + size]
            is_counted = block.closes | (block.hits >= fewest)
            pair, amounts, masses, flat = self._given.left(block, is_counted)
            amounts += attachment * block.partial[pair]
            at = np.flatnonzero((is_counted & ~block.closes & (block.total == 0))[pair[:flat]])
            alone = masses[at] * self._no_small_claims(block.hits[pair[at]])
            self._atoms.append(np.array([amounts[at], alone]))
            lattices = axis.spread(amounts, masses, (own - own[0])[pair], own[-1] - own[0] + 1)
            if unfinished is not None:
                lattices[0] += unfinished
            goes_on = start + size < rows.size and rows[start + size] == own[-1]
            lattices, unfinished = (lattices[:-1], lattices[-1]) if goes_on else (lattices, None)
            for label, transform in zip(labels[own[0] :], axis.transform(lattices), strict=False):
                yield label[0], label[1], label[2], transform

    def _no_small_claims(self, hits: np.ndarray) -> Floats:
        """P(no small claim), given each number of hits."""
        return np.exp([self._small_count(h).log_pgf(-1.0) for h in hits.tolist()])

    def _small_claims(self, all_hits: range, fewest: int, most: float) -> Iterator[Spectrum]:
        """For each number of hits h, the transform of the small claims that bring a year's count
        between `fewest` and `most`. Over any count it is that for no hits to the power 1 + h·d.
        """
        small = self._small / self._chances[0] if self._parts[0].probability else self._small[:1]
        d = self._claims.frequency.contagion
        exponent = self._small_count(0).log_pgf(small - 1)
        whole, ratio = np.exp((1 + all_hits.start * d) * exponent), np.exp(max(d, 0.0) * exponent)
        for hits in all_hits:
            found = whole
            if d < 0 or most < math.inf:  # a binomial's ratio would divide by what can vanish
                found = _up_to(self._small_count(hits), small, most - hits)
            if hits < fewest:
                found = found - _up_to(self._small_count(hits), small, fewest - 1 - hits)
            yield found
            if d > 0:
                whole = whole * ratio

    def _small_count(self, hits: int) -> Frequency:
        """The number of small claims in a year with this many claims that reach the layer."""
        frequency = self._claims.frequency
        small, partial, total = (part.probability for part in self._claims.parts)
        d, count = frequency.contagion, frequency.thin(small)
        if not small or hits >= frequency.most:
            return frequency.thin(0.0)
        mean = count.mean * (1 + hits * d) / (1 + d * frequency.mean * (partial + total))
        return replace(count, mean=mean, contagion=d / (1 + hits * d))  # type: ignore[type-var]


def _up_to(count: Frequency, one: Spectrum, most: float) -> Spectrum:
    """The transform of the years with at most so many claims, from that of `one`."""
    if most == math.inf:
        return np.asarray(np.exp(count.log_pgf(one - 1)))
    found = np.zeros_like(one)
    for chance in count.pmf(np.arange(most, -1, -1)).tolist():
        found *= one
        found += chance
    return found


def _horner(years: dict[int, Spectrum], through: Spectrum) -> Spectrum:
    """The sum over m of years[m]·through^m."""
    joined = years[most := max(years)]
    for total in range(most - 1, -1, -1):
        joined *= through
        if total in years:
            joined += years[total]
    return joined
