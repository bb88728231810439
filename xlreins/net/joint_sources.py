"""A + left(X) for several sources under one layer, whatever their counts.

For each frequency t of the lattice, a transform over the layer's total X gives E[e^(itA); X = x].
That transform of independent sources is the product of theirs. Years of whole limits are atoms of
X; in all others, X is spread evenly over its cell.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy

from xlreins.arrays import Floats
from xlreins.cache import shared
from xlreins.distributions.frequency import FixedCount, Frequency
from xlreins.distributions.layer import Layer
from xlreins.distributions.payoff import Payoff
from xlreins.distributions.severity import Severity
from xlreins.models.base import LossModel
from xlreins.models.simulation import likely_counts, tabulate
from xlreins.net.by_counts import Sheet
from xlreins.net.claims import Axis, Spectrum, last_line
from xlreins.net.layer_total import left_of
from xlreins.net.mapped import cuts_at_lattice
from xlreins.net.parts import book_of
from xlreins.numerics.atoms import TIE

Sparse: TypeAlias = Any

_MOST_CELLS = 4_500_000  # frequencies times cells of X: about two seconds and 70 MB
_MOST_POINTS = 40_000_000  # cells of X times points of the lattice
_FEW = 512
_FEW_CELLS = 32  # points of the lattice for each cell of X, at most
_BLOCK = 1 << 16
_DAMPING = 1e-9  # of the totals to the layer that wrap around


class Member(NamedTuple):
    """A source, with what each of its losses puts `outside` the layer and `inside` it."""

    model: LossModel
    outside: Payoff
    inside: Payoff

    def as_sum(self) -> tuple[Frequency, Severity]:
        compound = self.model.as_compound()
        return (compound.frequency, compound.severity) if compound else self.model.total().as_sum()

    def as_layer(self) -> tuple[Payoff, Layer] | None:
        """Each loss as one amount and a layer of it, if `outside` is level across the layer."""
        inside, whole = self.inside, self.outside + self.inside
        first = next(piece for piece in inside.pieces if piece.top)
        attachment = float(self.outside(first.start))
        layer = Layer(inside.most, attachment, attachment + first.value if first.value else 0.0)
        starts = np.array(sorted({*inside.starts, *self.outside.starts}))
        widths = np.diff(starts, append=2 * starts[-1] + 1)
        losses = (starts + np.outer([0.01, 0.99], widths)).ravel()
        same = np.allclose(layer(whole(losses)), inside(losses), 1e-9, 1e-11 * starts[-1])
        return (whole, layer) if same else None


def joint_by_sources(
    members: Sequence[Member], left: Payoff, axis: Axis, frequencies: int, alone: Sequence[float]
) -> Sheet | None:
    """The lowest `frequencies` on `axis`; None if that takes too long.

    Each member's distribution on its own is taken off, with its weight in `alone` if it has one.
    """
    limit = max(member.inside.most for member in members)
    reach = min(max(left.sources(axis.top)), sum(map(_most_inside, members)))
    # Few frequencies leave time for more cells.
    step = (1 if frequencies < min(axis.points, _FEW) else 8) * reach / axis.points
    inside = [one.model.net_of(one.inside) for one in members]
    years = [(1.0, book_of(inside)), *((-w, one) for w, one in zip(alone, inside, strict=False))]
    line = last_line(left)
    is_past = reach > line.end > 0 and years[0][1].total().mean < math.inf
    if wide := axis.for_line(left) if is_past else None:  # X needs cells only up to the last kink
        axis, reach, step = wide, line.end, min(step, _FEW_CELLS * line.end / axis.points)
    if limit < math.inf:  # total losses then fall on cells
        step = limit / 2 ** math.floor(math.log2(max(limit / step, axis.points / 128)))
    cells, rows = math.ceil(reach / step) + 1, min(frequencies, axis.points + 1)
    if rows * cells > _MOST_CELLS or cells * axis.points > _MOST_POINTS:
        return None
    stride = round(min(limit / step, cells))
    whole, end = np.arange(0, cells, stride), (cells - 0.5) * step
    cuts = [np.arange(0.5, cells) * step, np.array(left.starts), *cuts_at_lattice(left, axis)]
    edges = np.unique(np.minimum(np.concatenate(cuts), end))
    middles = (edges[1:] + edges[:-1]) / 2
    cell = np.rint(middles / step).astype(np.intp)
    # The outcomes of X are its cells, its atoms, and all that is past the end.
    outcome = np.append(cell, cells + np.arange(whole.size + 1))
    shares = np.append(np.diff(edges) / step * np.where(cell, 1.0, 2.0), np.ones(whole.size + 1))
    parts = scipy.sparse.csr_array((shares, (outcome, np.arange(outcome.size))))
    kept = left(totals := np.concatenate([middles, whole * step, [end]]))
    claims = [_claim(one, axis, rows, (step, cells), limit, line.slope) for one in members]

    def by_outcome(block: slice) -> Spectrum:
        every, atoms, anywhere = _year(claims, alone, block, (cells, whole.size))
        beyond = anywhere - every.sum(axis=1)
        every[:, whole] -= atoms
        return np.column_stack([every, atoms, beyond])

    # A TVaR magnifies any error in the mean, which is known, so it is made good at 0. Past the
    # last kink it needs no lattice: mass dispersal keeps the mean of X.
    own, slope = (left, line.slope) if is_past else (Layer(end).then(left), 0.0)
    mean = sum(
        w * (mean_left(members, one, own) - (slope and slope * one.total().mean))
        for w, one in years
        if w
    )
    points = totals if wide else np.concatenate([cell * step, whole * step, [end]])
    missed = mean - by_outcome(slice(rows, None))[0].real @ (parts @ (kept - slope * points))
    if left.piece_at(end).slope:
        kept[-1] = totals[-1] = math.inf
    images = _transforms(parts, kept, axis, rows)
    spectrum, size = np.zeros(axis.points + 1, dtype=complex), _BLOCK // cells + 1
    if wide:  # every year goes on the line, and those short of the last kink come off it again
        images -= _transforms(parts, line.value + line.slope * totals, axis, rows)
        shift = axis.of_atoms(np.array([line.value]), np.ones(1))[:rows]
        spectrum[:rows] = shift * _added(claims, alone, (one.on_line[:rows] for one in claims))
    for first in range(0, rows, size):
        block = slice(first, min(first + size, rows))
        spectrum[block] += (by_outcome(block) * images[block]).sum(axis=1)
    spectrum[:rows] += missed / axis.step * np.sinh(axis.exponents[:rows] * axis.step)
    return Sheet(spectrum, np.empty(0), np.empty(0))


def mean_left(members: Sequence[Member], inside: LossModel, left: Payoff) -> float:
    """E left(X), for the total X under the model `inside`, to be added to the `members`' mean."""

    def find() -> float:
        return left_of(inside.total(), left, mean_outside(members)).mean

    return shared.get(("mean left", *members, inside, left), find)


def mean_outside(members: Sequence[Member]) -> float:
    return sum(one.model.net_of(one.outside).total().mean for one in members)


def _most_inside(member: Member) -> float:
    if table := member.model.as_table():
        return table.net_of(member.inside).total().upper
    frequency, severity = member.as_sum()
    claim = member.inside.of(severity)
    return claim.upper * max(int(likely_counts(frequency.thin(float(claim.sf(0.0))))[-1]), 1)


class _Claim(NamedTuple):
    """E[e^(itA); X = x] for one loss, with a row for each t and a last one for t = 0."""

    frequency: Frequency
    by_cell: Spectrum
    by_limits: Spectrum
    """Of the losses that put nothing or whole limits into the layer."""
    on_line: Spectrum
    """E[e^(it(A + slope·X))]."""


def _claim(
    member: Member, axis: Axis, rows: int, grid: tuple[float, int], limit: float, slope: float
) -> _Claim:
    """Each year of a year loss table counts as one loss."""
    payoffs, (step, cells) = (member.outside, member.inside), grid
    frequency: Frequency
    if table := member.model.as_table():
        ledger, frequency = table.ledger(), FixedCount(1)
        years = [np.bincount(ledger.year, one(ledger.loss), ledger.years) for one in payoffs]
        outside, inside = (np.append(one, 0.0) for one in years)
        chances = np.append(np.full(ledger.years, 1 / table.years), 1 - ledger.weight)
    else:
        frequency, severity = member.as_sum()
        cuts = cuts_at_lattice(member.outside, axis)
        cuts += cuts_at_lattice(member.inside, Axis(step / 2, 2 * cells))
        cuts += cuts_at_lattice(member.outside + slope * member.inside, axis)
        starts = [x for payoff in payoffs for x in payoff.starts]
        losses, chances = tabulate(severity, starts, frequency.mean, np.concatenate([[], *cuts]))
        outside, inside = (payoff(losses) for payoff in payoffs)
    places = np.minimum(inside / step, cells)
    low, each = places.astype(np.intp), np.arange(places.size)
    upper = chances * (places - low)
    spots = np.append(low, low + 1), np.append(each, each)
    in_cells = scipy.sparse.csr_array((np.append(chances - upper, upper), spots))
    limits = np.rint(inside / limit)
    is_whole = (inside == 0) | (np.abs(inside / limit - limits) < 1e3 * TIE * limits)
    spots = np.minimum(limits, cells).astype(np.intp), each
    in_limits = scipy.sparse.csr_array((chances * is_whole, spots))
    by_cell, by_limits = (_transforms(x, outside, axis, rows) for x in (in_cells, in_limits))
    return _Claim(frequency, by_cell, by_limits, axis.of_atoms(outside + slope * inside, chances))


def _year(
    claims: list[_Claim], alone: Sequence[float], block: slice, kept: tuple[int, int]
) -> tuple[Spectrum, Spectrum, Spectrum]:
    """E[e^(itA); X = x] for the year: by cell, by whole limits, and over all x."""

    def inverted(tables: list[Spectrum], cells: int) -> Spectrum:
        size = scipy.fft.next_fast_len(2 * cells)
        tilt = _DAMPING ** (np.arange(cells) / size)
        tilted = (one[block, :cells] * tilt[: one.shape[1]] for one in tables)
        year = _added(claims, alone, (scipy.fft.fft(x, size) for x in tilted))
        return np.asarray(scipy.fft.ifft(year)[:, :cells] / tilt)

    return (
        inverted([one.by_cell for one in claims], kept[0]),
        inverted([one.by_limits for one in claims], kept[1]),
        _added(claims, alone, (one.by_cell[block].sum(axis=1) for one in claims)),
    )


def _added(
    claims: list[_Claim], alone: Sequence[float], transforms: Iterable[Spectrum]
) -> Spectrum:
    """The year's transform, from that of one loss from each source."""
    logs = [one.frequency.log_pgf(x - 1) for one, x in zip(claims, transforms, strict=True)]
    own = (w * np.exp(one) for w, one in zip(alone, logs, strict=False) if w)
    return np.asarray(np.exp(sum(logs)) - sum(own))


def _transforms(weights: Sparse, amounts: Floats, axis: Axis, rows: int) -> Spectrum:
    """A column for each row of `weights` on the amounts: its transform, and last its sum."""
    low, shares = axis.weights(np.minimum(amounts, axis.top), 1.0 * (amounts <= axis.top))
    spots = np.tile(np.arange(low.size), 4), (low + np.arange(4)[:, None]).ravel()
    shape = low.size, axis.points + 2 * axis.margin
    spread = scipy.sparse.csr_array((np.concatenate(shares), spots), shape)
    masses, size = weights @ spread, _BLOCK // axis.points + 8
    found = np.empty((rows + 1, weights.shape[0]), dtype=complex)
    for first in range(0, weights.shape[0], size):
        block = masses[first : first + size].toarray()
        found[:rows, first : first + size] = axis.transform(block)[:, :rows].T
    found[rows] = weights.sum(axis=1)
    return found
