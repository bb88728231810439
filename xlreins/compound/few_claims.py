"""The years with one or two partial losses, done exactly.

Only those years carry the claim's own atoms and jumps into the total at full strength, which a
lattice smears. Total losses lie on the lattice, so any number of them may come with these.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlreins.arrays import Floats
from xlreins.compound.fft_sum import Tails
from xlreins.compound.lattice import Lattice, Memo
from xlreins.distributions.discrete import Discrete
from xlreins.distributions.frequency import Frequency
from xlreins.distributions.severity import Severity
from xlreins.numerics.atoms import TIE

_MOST_PAIRS = 3_000_000


@dataclass(frozen=True)
class FewClaims:
    """A correction to P(X > x): exact less lattice, over the years with one or two partial losses.

    A total loss is `top`; `masses` are the claim's on the lattice.
    """

    frequency: Frequency
    claim: Severity
    top: float
    masses: Floats
    step: float
    block: int

    @cached_property
    def _chances(self) -> tuple[float, float]:
        """The probabilities of a partial and of a total loss."""
        total = float(self.claim.reaches(self.top))
        return float(self.claim.sf(0.0)) - total, total

    @cached_property
    def _partial(self) -> Floats:
        """A partial loss on the lattice."""
        partial, total = self._chances
        masses = self.masses / partial
        masses[-1] -= total / partial
        masses[0] = 1 - masses[1:].sum()
        return masses

    @cached_property
    def _one(self) -> Lattice:
        return Lattice(Tails.exact(self._partial), self.step, self.block)

    @cached_property
    def _two(self) -> Lattice:
        length = 1 << (2 * self._partial.size).bit_length()
        pair = np.fft.irfft(np.fft.rfft(self._partial, length) ** 2)[: 2 * self._partial.size]
        return Lattice(Tails.exact(pair), self.step, self.block)

    @cached_property
    def _memo(self) -> Memo:
        return Memo()

    def __call__(self, x: Floats, from_left: bool) -> Floats:
        return self._memo.read(self._error, np.asarray(x), from_left)

    def _error(self, x: Floats, from_left: bool) -> Floats:
        partial, total = self._chances
        error = np.zeros(np.shape(x))
        if partial <= 1e-9 * total or not error.size:
            return error
        totals = np.maximum(np.floor(x / self.top * (1 + (-4 if from_left else 4) * TIE)), 0.0)
        rest = np.maximum(x - totals * self.top, 0.0)
        on_lattice = self._one.unclipped(rest, from_left)
        error += self._weight(1, totals) * (self._passes(rest, from_left) - on_lattice)
        if isinstance(self.claim, Discrete) and self.claim.values.size * rest.size <= _MOST_PAIRS:
            values, masses = self.claim.quadrature(0.0, self.top * (1 - 4 * TIE))
            values, masses = values[::-1], masses[::-1]  # rising amounts are looked up faster
            for fewer in range(1 + totals.any()):
                amount = rest + fewer * self.top
                most, least = (
                    self._passes(f(amount) - values, from_left) for f in (np.min, np.max)
                )
                varies = most > least  # over amounts that lie close together, few do
                exact = self._passes(amount[..., None] - values[varies], from_left) @ masses[varies]
                exact = (exact + least[~varies] @ masses[~varies]) / partial
                on_lattice = self._two.unclipped(amount, from_left)
                error += self._weight(2, totals - fewer) * (exact - on_lattice)
        return error

    def _passes(self, amount: Floats, from_left: bool) -> Floats:
        """The probability that one partial loss is above, or at least, `amount`."""
        partial, total = self._chances
        chance = self.claim.reaches(amount) if from_left else self.claim.sf(amount)
        return np.clip((chance - total) / partial, 0.0, 1.0)

    def _weight(self, partials: int, totals: Floats) -> Floats:
        """The probability of a year with just these numbers of partial and total losses."""
        partial, total = self._chances
        low, high = totals.min(initial=0.0), totals.max(initial=0.0)
        if high - low + 1 < totals.size:  # many amounts have the same number
            return self._weight(partials, np.arange(low, high + 1))[(totals - low).astype(np.intp)]
        hit, known = partial + total, np.maximum(totals, 0.0)
        ways = math.prod((known + k) / k for k in range(1, partials + 1))
        kinds = ways * (partial / hit) ** partials * (total / hit) ** known
        return (totals >= 0) * self.frequency.thin(hit).pmf(known + partials) * kinds
