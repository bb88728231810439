"""What the lattice methods for Poisson and for renewal arrivals share: tilts and scales."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from xlreins.arrays import Floats
from xlreins.cache import shared
from xlreins.distributions.layer import Layer
from xlreins.ruin.adjustment import lundberg_root
from xlreins.ruin.ladder import Ladder, RandomWalk
from xlreins.ruin.portfolio import NetPortfolio

_UNDERFLOW = 660.0  # exp(-660) is 1e-287, and tails are tabulated to 1e-300
_SAME_COEFFICIENT = 1 + 1e-10  # a ratio of two roots that is only their tolerance
_REMOTE_CLAIM = 1e-8  # a probability that keeps half of its digits beside the FFT's noise


class RuinProblem:
    """Ruin of a profitable book, in amounts for a share of 1."""

    def __init__(self, net: NetPortfolio, surplus: float) -> None:
        self.net, self.surplus = net, surplus
        book = net.gross
        claim = Layer(net.claim.cap).of(book.severity) if net.has_xl else book.severity
        self.walk = RandomWalk(claim, book.waiting, net.income / net.share)

    @cached_property
    def coefficient(self) -> float:
        """The adjustment coefficient, or 0 if there is none.

        A heavy tail has none, but acts as if it had while claims near the surplus add nothing.
        """
        if not self.net.is_heavy:
            return lundberg_root(self.net) * self.net.share
        tilt, half = self._surplus_tilt, self.surplus / 2
        return tilt if half > self.width and self.tilt(half) < tilt * _SAME_COEFFICIENT else 0.0

    @property
    def underflows(self) -> bool:
        """Whether Lundberg's bound exp(-R·surplus) underflows, with claims cut at the surplus."""
        return max(self.coefficient, self._surplus_tilt) * self.surplus > _UNDERFLOW

    def tilt(self, reach: float) -> float:
        """The adjustment coefficient if claims stopped at `reach`."""
        if reach >= self.net.claim.cap:
            return self.coefficient
        return lundberg_root(self.net, cap=reach) * self.net.share

    @cached_property
    def _surplus_tilt(self) -> float:
        """`tilt` at the surplus; 0 if a mean wait earns more, when there may be none."""
        earned = self.walk.income * self.net.gross.waits.mean
        return self.tilt(self.surplus) if self.surplus > earned else 0.0

    @property
    def is_exponential(self) -> bool:
        """Whether the surplus is past all the claims that set the adjustment coefficient."""
        return self._surplus_tilt > 0 and self.is_coefficient(self._surplus_tilt)

    def is_coefficient(self, tilt: float) -> bool:
        """Whether a `tilt` is the adjustment coefficient itself, as larger claims add nothing."""
        return tilt < self.coefficient * _SAME_COEFFICIENT

    @cached_property
    def shares_lattices(self) -> bool:
        """Whether a lattice that reaches up to twice as far will do, so that a range can share it.

        Short of its end, a lattice loses the digits of a remote probability with a heavy tail.
        """
        book = self.net.gross
        far = min(2 * self.surplus + self.walk.income * book.waits.mean, self.net.claim.cap)
        is_light = self.is_exponential and not self.net.is_heavy
        return is_light or float(book.severity.reaches(far)) > _REMOTE_CLAIM

    def curve(self, ladder: Ladder) -> Floats:
        """The probability of ruin at each of the ladder's cells."""
        coefficient = self.coefficient if self.is_exponential else 0.0
        return ladder.ruin(np.arange(ladder.tail.size), coefficient)

    @cached_property
    def width(self) -> float:
        """A window that holds nearly all single moves of the surplus, and most of its drift."""
        return shared.get(("window", self.walk), self._find_width)

    def _find_width(self) -> float:
        claim, waiting, income = self.walk.claim, self.walk.waiting, self.walk.income
        typical = float(claim.isf(0.01 * claim.sf(0.0)))
        width = 8 * max(typical, income * float(waiting.isf(0.01 * waiting.sf(0.0))))
        wanted = (
            claim.expected + min(claim.expected, income * waiting.expected - claim.expected) / 4
        )
        while income * waiting.limited_moment(width / 2 / income) < wanted and width < 1e80:
            width *= 2
        return width
