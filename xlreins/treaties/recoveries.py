"""What actual losses recover, in order, as a treaty's cover erodes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats, amounts
from xlreins.errors import InputError, NoAnswerError
from xlreins.numerics.atoms import TIE
from xlreins.parameters import NON_NEGATIVE
from xlreins.tables.expenses import Expenses
from xlreins.tabular import DataFrame, frame
from xlreins.treaties.expenses import claims_under, gross_losses
from xlreins.treaties.premium_terms import Settlement
from xlreins.treaties.treaty import Treaty


@dataclass(frozen=True, eq=False)
class Erosion:
    """One entry for each loss, in the order given. Amounts are for the treaty's share."""

    recoveries: Floats
    reinstated: Floats
    """The reinstatement premium due, as a multiple of the initial premium."""
    cover_left: Floats
    """What the year can still recover after this loss, but for pro rata expenses."""


def erode(
    treaty: Treaty, losses: Floats, years: np.ndarray | None = None, times: Floats | None = None
) -> Erosion:
    """Run checked losses through the treaty in the order given, its cover renewed each year.

    `years` holds each loss's year (one year if left out); time is linear if they never fall.
    `times` holds the part of the year gone at each loss, for pro rata temporis; without it the
    premium is 100% as to time. A year that reaches the aggregate franchise pays on all its
    losses, so no loss recovers more than itself; but their cover is reinstated, as to time, only
    from the loss that reaches it.

    >>> erode(Treaty(100, 100, 1), np.array([150.0, 300, 300, 300]), np.array([1, 1, 1, 2]))
    ... # doctest: +ELLIPSIS
    Erosion(recoveries=array([ 50., 100.,  50., 100.]), reinstated=array([0.5, 0.5, 0. , 1. ]), ...)
    """
    if years is not None and (years[1:] < years[:-1]).any():
        order = np.argsort(years, kind="stable")
        eroded = erode(treaty, losses[order], years[order], None if times is None else times[order])
        back = np.empty_like(order)
        back[order] = np.arange(order.size)
        return Erosion(eroded.recoveries[back], eroded.reinstated[back], eroded.cover_left[back])
    if not losses.size:
        return Erosion(np.empty(0), np.empty(0), np.empty(0))
    starts = np.flatnonzero([True] if years is None else np.append(True, years[1:] != years[:-1]))
    paid = treaty.layer.pays(losses)
    terms = treaty.payoffs.cover
    if terms.franchise:
        counts = terms(np.add.reduceat(paid, starts)) > 0
        paid = paid * np.repeat(counts, np.diff(starts, append=paid.size))
    before = _earlier_in_year(paid, starts)
    deductible, cover = terms.attachment, terms.limit
    used = np.clip(before - deductible, 0.0, cover)
    used[before >= (deductible + cover) * (1 - TIE)] = cover
    recovered = np.minimum(paid - np.maximum(deductible - before, 0.0), cover - used)
    recovered[before + paid <= deductible * (1 + TIE)] = 0.0
    reinstated = np.zeros(paid.size)
    if treaty.schedule:
        hit = np.flatnonzero(recovered)
        due = treaty.reinstated(used[hit] + recovered[hit]) - treaty.reinstated(used[hit])
        if treaty.pro_rata_temporis and times is not None:
            reached = np.flatnonzero(before + paid >= terms.franchise * (1 - TIE))
            trigger = np.minimum(np.searchsorted(reached, hit), reached.size - 1)
            due *= 1 - times[reached[trigger]]
        reinstated[hit] = due
    left = cover - used - recovered
    if corridor := treaty.payoffs.corridor:
        after = corridor()
        left = left if cover == np.inf else after(cover) - after(used + recovered)
        left = left / treaty.terms.alae.factor if treaty.terms.alae else left
        recovered = after(used + recovered) - after(used)
    return Erosion(treaty.share * recovered, reinstated, treaty.share * left)


def erode_listed(treaty: Treaty, losses: Floats, expenses: Expenses | None) -> Erosion:
    """`erode` for one year's losses, with the `expenses` that are listed beside them."""
    claims = claims_under(treaty, losses, expenses)
    eroded = erode(claims.treaty, claims.losses)
    return replace(eroded, recoveries=eroded.recoveries * (1 + claims.added))


def listed_expenses(alae: ArrayLike | Expenses | None, losses: Floats) -> Expenses | None:
    """The argument `alae`, checked: one amount for each of the losses."""
    if alae is None or isinstance(alae, Expenses):
        return alae
    given = amounts(alae, "the ALAE")
    if given.size != losses.size:
        raise InputError(f"alae: it has {given.size} for {losses.size} losses; give one for each")
    return Expenses(given)


def _earlier_in_year(paid: Floats, starts: np.ndarray) -> Floats:
    """The sum of the same year's earlier entries.

    The running sum is taken back to about 0 between years, so that a late year is as accurate
    as the first.
    """
    totals = np.add.reduceat(paid, starts)
    running = np.cumsum(np.insert(paid, starts, np.append(0.0, -totals[:-1])))
    lengths = np.diff(starts, append=paid.size)
    resets = starts + np.arange(starts.size)
    return np.delete(running, resets + lengths) - np.repeat(running[resets], lengths)


@dataclass(frozen=True, eq=False)
class Split:
    """A year's losses, shared among treaties that each see the whole loss."""

    losses: Floats
    """With the expenses that any treaty shares."""
    recoveries: Floats
    """A row for each loss and a column for each treaty."""
    cover_left: Floats
    has_expenses: bool = False
    """Whether `losses` hold expenses, as they were given or because a treaty shares them."""

    @property
    def loss_heading(self) -> str:
        """The heading of the losses in a table, which tells a reader if they hold expenses."""
        return "loss with ALAE" if self.has_expenses else "loss"

    @property
    def ceded(self) -> Floats:
        """What each loss recovers from all the treaties; refused if that is more than the loss."""
        ceded = self.recoveries.sum(axis=1)
        over = np.flatnonzero(ceded > self.losses * (1 + 1e-9))
        if over.size:
            raise NoAnswerError(
                f"treaty: the treaties overlap: together they pay {ceded[over[0]]:,.10g} on loss "
                f"{over[0] + 1}, of {self.losses[over[0]]:,.10g}; change their layers or shares"
            )
        return np.where(ceded >= self.losses * (1 - TIE), self.losses, ceded)

    @property
    def retained(self) -> Floats:
        """The rest of each loss."""
        return self.losses - self.ceded

    def to_frame(self) -> DataFrame:
        """A row for each loss, with a column for each treaty, numbered from 1."""
        paid = {f"treaty_{k}": column for k, column in enumerate(self.recoveries.T, 1)}
        return frame(**{self.loss_heading: self.losses}, **paid, retained=self.retained)


def refuse_sources(treaty: Treaty, argument: str = "treaty: ") -> None:
    """Actual losses and risk profiles have no sources, so `on` could not be honoured."""
    if treaty.on:
        raise InputError(
            f"{argument}it is 'on {' + '.join(treaty.on)}', but these losses do not say which "
            "source each is from; give only the losses that it covers, and drop 'on'"
        )


def split_losses(
    losses: ArrayLike,
    treaties: Treaty | Sequence[Treaty],
    *,
    alae: ArrayLike | Expenses | None = None,
) -> Split:
    """What each of one year's `losses`, in the order given, recovers from each of the `treaties`.

    `alae` holds each loss's expenses, for a clause that gives no part.

    >>> from xlreins import Treaty
    >>> split_losses([2e6], [Treaty(5e5, share=0.9), Treaty(4.5e6, 5e5)]).retained
    array([50000.])
    """
    listed = [treaties] if isinstance(treaties, Treaty) else treaties
    if not listed:
        raise InputError("there are no treaties; give at least one")
    for treaty in listed:
        refuse_sources(treaty)
    checked = amounts(losses, "the losses")
    expenses = listed_expenses(alae, checked)
    eroded = [erode_listed(treaty, checked, expenses) for treaty in listed]
    return Split(
        gross_losses(list(listed), checked, expenses),
        np.column_stack([one.recoveries for one in eroded]),
        np.column_stack([one.cover_left for one in eroded]),
        any(treaty.alae for treaty in listed) or bool(expenses and expenses.in_loss),
    )


def year_account(
    losses: ArrayLike, treaty: Treaty, *, alae: ArrayLike | Expenses | None = None
) -> Settlement[float]:
    """The recovery, premium and commission that one year's `losses` bring, for the treaty's share.

    The `treaty` must quote its premium, or have a swing. The commission includes any bonus.
    `alae` holds each loss's expenses, for a clause that gives no part.

    >>> from xlreins import Treaty
    >>> year_account([150], Treaty(100, 100, 1, premium=20, commission=0.1))
    Settlement(recovery=50.0, premium=30.0, commission=3.0)
    """
    refuse_sources(treaty)
    if treaty.quoted is None and not treaty.terms.swing:
        raise InputError(
            "treaty: the year's account needs its premium; quote it, as in 'premium 20'"
        )
    if treaty.pro_rata_temporis and treaty.schedule:
        raise InputError(
            "treaty: with 'pro rata temporis' the premium depends on the dates; use "
            "RE_REINSTATEMENT_PREMIUM"
        )
    checked = amounts(losses, "the losses")
    treaty, checked, added = claims_under(treaty, checked, listed_expenses(alae, checked))
    used = treaty.payoffs.cover(treaty.layer.pays(checked).sum())
    further = erode(treaty, checked).recoveries @ added / treaty.share if added.any() else 0.0
    year = treaty.settle(treaty.quoted or 0.0, used + further, treaty.reinstated(used))
    return Settlement(*(treaty.share * float(x) for x in year))


def reinstatement_premiums(
    losses: ArrayLike,
    treaty: Treaty,
    premium: float,
    times: ArrayLike | None = None,
    *,
    alae: ArrayLike | Expenses | None = None,
) -> Floats:
    """The reinstatement premium that each of one year's `losses` makes due under the `treaty`.

    `premium` is the initial premium for the treaty's share. With `times`, the part of the year gone
    at each loss, the cover erodes in order of time. `alae` holds each loss's expenses, for a
    clause that gives no part.

    >>> from xlreins import Treaty
    >>> reinstatement_premiums([200, 150], Treaty(100, 100, 2, [1, 0.5]), 10)
    array([10. ,  2.5])
    """
    refuse_sources(treaty)
    checked, premium = amounts(losses, "the losses"), NON_NEGATIVE.check("premium", premium)
    if treaty.terms.swing:
        raise InputError(
            "treaty: a swing has no reinstatement premiums; RE_RECOVERIES shows the year's "
            "premium under 'account'"
        )
    if treaty.quoted is not None and not np.isclose(premium, treaty.quoted * treaty.share, 1e-6, 0):
        raise InputError(
            f"premium: it is {premium:,.10g}, but the treaty quotes "
            f"{treaty.quoted * treaty.share:,.10g} for its share; give only one of them"
        )
    treaty = treaty.unadjusted.replace(alae=treaty.alae) if treaty.alae else treaty.unadjusted
    treaty, checked, _ = claims_under(treaty, checked, listed_expenses(alae, checked))
    if times is None:
        if treaty.pro_rata_temporis and treaty.schedule:
            raise InputError(
                "dates: the treaty is pro rata temporis, so the premium depends on when each "
                "loss happened; give the losses' dates, or the part of the year gone at each"
            )
        return premium * erode(treaty, checked).reinstated
    gone = amounts(times, "the parts of the year")
    if gone.size != checked.size:
        raise InputError(
            f"dates: it has {gone.size} and losses has {checked.size}; give one for each loss"
        )
    if (gone > 1).any():
        raise InputError(f"dates: a part of the year must be from 0 to 1, not {gone.max():g}")
    order = np.argsort(gone, kind="stable")
    due = np.empty(checked.size)
    due[order] = erode(treaty, checked[order], times=gone[order]).reinstated
    return premium * due
