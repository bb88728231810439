"""The net loss on a lattice when many claims reach the layer: a transform in two dimensions."""

from __future__ import annotations

import math

import numpy as np
import scipy

from xlreins.arrays import Floats
from xlreins.distributions.discrete import Discrete
from xlreins.distributions.frequency import Frequency
from xlreins.distributions.severity import Severity
from xlreins.models.simulation import likely_counts
from xlreins.net.by_counts import Sheet
from xlreins.net.claims import Axis, Claims, Part, Spectrum
from xlreins.numerics.atoms import TIE, common_step

_MOST_WORK = 3_000_000
_MOST_TOTALS = 1 << 15
_BLOCK = 1 << 18
_FAINT = math.log(1e-16)  # the log of a transform that is lost in rounding
_VERY_MANY = 1_000  # claims a year, from which a step of the lattice dwarfs one claim
_SHARP_POINTS = 1 << 18


def joint_sheet(claims: Claims, axis: Axis, unit: float = 0.0) -> Sheet | None:
    """The net loss on `axis`, or None if that takes too long.

    For each frequency t of the axis, a transform over the layer's total X gives E[e^(itA); X = x]
    on a window of x. The many claims make all but the lowest frequencies vanish. With `unit`,
    every amount is a multiple of it and nothing is approximated.
    """
    frequency, layer = claims.frequency, claims.layer
    claim = layer.of(claims.severity)
    if not claim.upper:
        return None
    low, high, spread = _window(frequency, claim)
    if unit:
        size = 2 << int((high - low) / unit / 2 + 4).bit_length()
    else:
        # A layer that is small beside the net loss needs fewer cells than it does. They must
        # still halve with the axis's, or their error would not show.
        least = axis.points / (128 * spread) if spread else math.inf
        needed = (high - low) * max(16 / axis.step, least)
        size = min(1 << int(min(needed, axis.points)).bit_length(), axis.points // 2, _MOST_TOTALS)
    step = unit or (high - low) / size
    if size > _BLOCK or not (unit or 0 < step < spread / 2):
        return None
    totals = _around(math.floor(low / step), size) * step
    sharp = not unit and frequency.mean > _VERY_MANY
    inside = _inside(claims, step, size, sharp)
    rest, outside = _outside(claims, axis, sharp)
    # |E z^N| is at most E (Re z)^N for Poisson and the negative binomial, and E |z|^N for all.
    reach = np.abs(outside) @ [claims.parts[1].probability, 1.0]
    rows = np.flatnonzero(frequency.log_pgf(np.abs(1 + rest) + reach - 1) > _FAINT)
    if not rows.size or rows.size * size > 12 * _MOST_WORK:
        return None
    places, shares, columns = (
        (claims.left(totals.clip(0)), np.ones(size), np.arange(size))
        if unit
        else _left_of_cells(claims, totals, step)
    )
    spectrum, work = np.zeros(axis.points + 1, dtype=complex), 0
    for block in np.array_split(rows, rows.size * size // _BLOCK + 1):
        growth = rest[block, None] + outside[block] @ inside
        bound = growth.real if frequency.contagion >= 0 else np.abs(1 + growth) - 1
        live = frequency.log_pgf(bound.max(axis=1)) > _FAINT
        if (work := work + int(live.sum()) * size) > _MOST_WORK * (3 if unit or sharp else 1):
            return None
        given = np.fft.ifft(np.exp(frequency.log_pgf(growth[live])), axis=1)
        phases = np.exp(np.outer(axis.exponents[block[live]], places))
        spectrum[block[live]] = (given[:, columns] * phases) @ shares
    if unit or layer.attachment:
        return Sheet(spectrum, np.empty(0), np.empty(0))
    # From the ground up, most years have nothing outside the layer, so a flat piece is an atom.
    some = sum(part.probability for part in claims.parts)
    within = np.fft.ifft(np.exp(frequency.log_pgf(inside[0] - some))).real[columns] * shares
    amounts = np.unique([piece.value for piece in claims.left.pieces if not piece.slope])
    masses = np.equal.outer(amounts, places) @ within
    return Sheet(spectrum - np.exp(np.outer(axis.exponents, amounts)) @ masses, amounts, masses)


def _outside(claims: Claims, axis: Axis, sharp: bool) -> tuple[Spectrum, Spectrum]:
    """Transforms of the amount outside the layer: a small claim's, less P(claim > 0); and as
    two columns, a partial and a total claim's.

    A coarse lattice distorts each claim, and very many add that up. So with `sharp` the transforms
    are the first frequencies of a much finer lattice, if the year's total has no others.
    """
    small, _, total = claims.parts
    parts = small, Part(Discrete([claims.layer.attachment]), 1.0), total
    some = sum(part.probability for part in claims.parts)
    if sharp and axis.points < _SHARP_POINTS:
        fine = Axis(axis.step * axis.points / _SHARP_POINTS, _SHARP_POINTS)
        found = claims.kept(lambda: np.array([*map(fine.of, parts)]), "net claims", fine)
        found = found[:, : axis.points + 1]
        growth = found[0] + claims.parts[1].probability * found[1] + found[2] - some
        if _dies_out(claims.frequency, growth[3 * axis.points // 4 :]):
            return found[0] - some, found[1:].T
    found = np.array([*map(axis.of, parts)])
    return found[0] - some, found[1:].T


def _inside(claims: Claims, step: float, size: int, sharp: bool) -> Spectrum:
    """Transforms of a partial and a total claim's loss to the layer; `sharp` as in `_outside`."""
    _, partial, total = claims.parts
    parts = partial, Part(Discrete([claims.layer.limit if total.probability else 0.0]), 1.0)
    if sharp:
        fine = [_wrapped(part, step * size / _SHARP_POINTS, _SHARP_POINTS) for part in parts]
        found = np.array(fine)[:, _around(-size // 2, size)]
        growth = [1.0, total.probability] @ found - partial.probability - total.probability
        if _dies_out(claims.frequency, growth[size // 4 : size // 2]):
            return found
    return np.array([_wrapped(part, step, size) for part in parts])


def _dies_out(frequency: Frequency, growth: Spectrum) -> bool:
    """Whether the year's transform is negligible where a claim's is 1 + `growth`."""
    return bool((frequency.log_pgf(growth).real < _FAINT).all())


def joint_table(claims: Claims, most: int) -> tuple[Floats, Floats] | None:
    """Every net loss and its probability, if the totals outside and inside take few values."""
    if not isinstance(claims.severity, Discrete):
        return None
    values, chances = claims.severity.atoms
    paid = claims.layer.pays(values)
    totals, places = [], []
    for part in (np.where(values - paid > TIE * values, values - paid, 0.0), paid):
        low, high, _ = (
            _window(claims.frequency, Discrete(part, chances)) if part.any() else (0,) * 3
        )
        width = high - (low := max(low, 0.0))
        step = common_step(part, width / _BLOCK) if width else 1.0
        if step is None:
            return None
        size = scipy.fft.next_fast_len(math.ceil(width / step) + 2, real=True)
        totals.append(_around(math.floor(low / step), size) * step)
        places.append((np.rint(part / step) % size).astype(np.intp))
    shape = totals[0].size, totals[1].size
    if shape[0] * shape[1] > most:
        return None
    claim = np.zeros(shape)
    np.add.at(claim, tuple(places), chances)
    masses = np.fft.irfft2(np.exp(claims.frequency.log_pgf(np.fft.rfft2(claim) - 1)), shape)
    outside, inside = np.nonzero(masses > max(-2 * masses.min(), 1e-20))
    return totals[0][outside] + claims.left(totals[1])[inside], masses[outside, inside]


def _around(first: int, size: int) -> np.ndarray:
    """The whole numbers from `first` on, in the order in which a transform of `size` holds them."""
    return (np.arange(size) - first) % size + first


def _window(frequency: Frequency, claim: Severity) -> tuple[float, float, float]:
    """Amounts that all but certainly enclose the claims' total, and the spread of its bulk."""
    hit = float(claim.sf(0.0))
    counts = likely_counts(frequency.thin(hit))
    largest = min(claim.upper, float(claim.isf(1e-13 / frequency.mean)))
    first, second = claim.band_moments([0.0, largest], 2)[:, 0] / hit
    spread = 6 * np.sqrt(counts[[0, -1]] * max(second - first**2, 0.0))
    low, high = counts[[0, -1]] * first + spread * [-1, 1]
    usual = float(claim.isf(min(1 / frequency.mean, hit / 2)))
    bulk = frequency.total_variance(*claim.band_moments([0.0, usual], 2)[:, 0])
    # A few of the largest claims in one year are not as rare as the spread would have it.
    large = likely_counts(frequency.thin(float(claim.sf(largest / 2))))[-1]
    high += largest * min(max(large, 4), 12)
    return float(low - largest), float(high), math.sqrt(max(bulk, 0.0))


def _wrapped(part: Part, step: float, size: int) -> Spectrum:
    masses = part.masses(step, size - 1)
    return np.fft.fft(np.bincount(np.arange(-1, masses.size - 1) % size, masses, size))


def _left_of_cells(
    claims: Claims, totals: Floats, step: float
) -> tuple[Floats, Floats, np.ndarray]:
    """What is left of each cell of the layer's total, split where a piece ends inside it."""
    places, shares, columns = [], [], []
    for piece in claims.left.pieces:
        low, high = (
            np.clip(totals + side * step / 2, piece.start or -math.inf, piece.end)
            for side in (-1, 1)
        )
        cells = np.flatnonzero(high > low)
        places.append(piece.value + piece.slope * ((low + high)[cells] / 2 - piece.start))
        shares.append((high - low)[cells] / step)
        columns.append(cells)
    return (
        np.maximum(np.concatenate(places), -step),
        np.concatenate(shares),
        np.concatenate(columns),
    )
