"""The terms of an excess-of-loss treaty."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xlreins.arrays import Floats
from xlreins.distributions.layer import Layer, ScaledLayer
from xlreins.distributions.payoff import WHOLE, Payoff
from xlreins.errors import InputError, unknown_word
from xlreins.numerics.atoms import TIE
from xlreins.parameters import (
    NON_NEGATIVE,
    POSITIVE_OR_UNLIMITED,
    SHARE,
)
from xlreins.treaties import wording
from xlreins.treaties.alae import Alae
from xlreins.treaties.index_clause import IndexClause
from xlreins.treaties.payoffs import Payoffs, payoffs_of
from xlreins.treaties.premium_terms import (
    NO_TERMS,
    Account,
    Corridor,
    PremiumTerms,
    ProfitCommission,
    Settlement,
    Swing,
)
from xlreins.treaties.reinstatements import annual_cover, count_and_rates, schedule_of

_INDEPENDENT_TERMS = (
    "index_clause",
    *("limit", "attachment", "aggregate_deductible", "franchise", "aggregate_franchise"),
    *("share", "pro_rata_temporis", "per", "on"),
)
_UNSTATED = tuple(vars(NO_TERMS).values())


@dataclass(frozen=True, init=False)
class Treaty:
    """`limit` xs `attachment` for each claim, with its reinstatements and aggregate terms.

    `reinstatements` is their number, or `math.inf`. Left out, they are free and as many as the
    `aggregate_limit` allows. `rates` (1 is 100%, the default) is one rate for all, or one for
    each in the order of use; with unlimited reinstatements the last rate goes on for ever.
    Amounts are for 100% of the layer; results are for the `share`. `per` is "risk" or "event"
    where the slip says what one loss is; it bears on how losses are read, not on equality.

    A loss below the `franchise` pays nothing, nor does a year whose total in the layer is below the
    `aggregate_franchise`. The `aggregate_deductible` (AAD) comes off that total. With
    `pro_rata_temporis`, a reinstatement costs only for the part of the year that is left.
    Only `long_tail` prices a treaty with an `index_clause`.

    `on` names the sources of a book that it sees. The quoted initial `premium` is for 100%, or is
    given as a `rate_on_line`; on a quota share it is the subject premium. The `commission` is a
    part of all premium, and a `sliding_commission` is pairs of a commission and its loss ratio.
    The `no_claims_bonus` is the part of the initial premium that a year without recovery returns.
    The `profit_commission`, `swing` and `corridor` have classes of their own, as has
    `alae`, the clause on each claim's expenses.

    >>> print(Treaty(100, 100, reinstatements=3, rates=[0, 0.5, 0.5], aggregate_deductible=50))
    100 xs 100, 1 free, 2@50%, AAD 50
    """

    limit: float
    attachment: float
    schedule: tuple[tuple[float, float], ...]
    """Runs of reinstatements as (how many, rate). Empty if there are none or they are implied."""
    aggregate_deductible: float
    aggregate_limit: float
    """The most that a year can recover, whether stated or implied by the reinstatements."""
    franchise: float
    aggregate_franchise: float
    share: float
    pro_rata_temporis: bool
    per: str = field(default="", compare=False)
    on: tuple[str, ...] = ()
    terms: PremiumTerms = NO_TERMS
    alae: Alae | None = None
    index_clause: IndexClause | None = None

    def __init__(
        self,
        limit: float,
        attachment: float = 0.0,
        reinstatements: float | None = None,
        rates: float | Iterable[float] | None = None,
        *,
        aggregate_deductible: float = 0.0,
        aggregate_limit: float | None = None,
        franchise: float = 0.0,
        aggregate_franchise: float = 0.0,
        share: float = 1.0,
        pro_rata_temporis: bool = False,
        per: str = "",
        on: str | Iterable[str] = (),
        premium: float | None = None,
        rate_on_line: float | None = None,
        commission: float = 0.0,
        sliding_commission: Iterable[tuple[float, float]] = (),
        profit_commission: ProfitCommission | None = None,
        no_claims_bonus: float = 0.0,
        swing: Swing | None = None,
        corridor: Corridor | None = None,
        alae: Alae | None = None,
        index_clause: IndexClause | None = None,
    ) -> None:
        if per not in ("", "risk", "event"):
            raise InputError(f"per must be 'risk' or 'event', or left out, not {per!r}")
        limit = POSITIVE_OR_UNLIMITED.check("the limit", limit)
        schedule = schedule_of(reinstatements, rates)
        cover = annual_cover(limit, schedule, aggregate_limit)
        counted = schedule is not None and limit < math.inf
        if not schedule or (len(schedule) == 1 and not schedule[0][1]):
            schedule = ()
        elif limit == math.inf:
            raise InputError(
                "an unlimited layer is never used up, so it has no paid reinstatements; "
                "give it a limit or drop them"
            )
        self.__dict__.update(
            limit=limit,
            attachment=NON_NEGATIVE.check("the attachment", attachment),
            schedule=schedule,
            aggregate_deductible=NON_NEGATIVE.check("the AAD", aggregate_deductible),
            aggregate_limit=cover,
            franchise=NON_NEGATIVE.check("the franchise", franchise),
            aggregate_franchise=NON_NEGATIVE.check("the aggregate franchise", aggregate_franchise),
            share=SHARE.check("the share", share),
            pro_rata_temporis=bool(pro_rata_temporis),
            per=per,
            index_clause=index_clause,
            _counted=counted,  # whether the reinstatements set the year's cover, or the AAL does
        )
        if not isinstance(on, tuple) or on:
            self.__dict__["on"] = _sources(on)
        paid: Any = (premium, rate_on_line, commission, tuple(sliding_commission))
        paid += (profit_commission, no_claims_bonus, swing, corridor)
        paid += (None if alae is None or alae.is_included else alae,)
        if alae is not None:
            self.__dict__["alae"] = alae
        if paid != _UNSTATED:
            self.__dict__["terms"] = PremiumTerms(*paid)
            _ = self.quoted
        if swing and schedule:
            raise InputError(
                "a swing has no initial premium for paid reinstatements to be charged on; write "
                "them as free, as in '2 free'"
            )

    def replace(self, **changes: Any) -> Treaty:
        """The treaty as if it had been made with these arguments changed.

        The year's cover follows a new limit, unless it was given as an `aggregate_limit`. A new
        `aggregate_limit` takes the place of free reinstatements, and a new number of
        reinstatements that of the AAL. `schedule=()` makes them free and keeps the year's cover.

        >>> print(Treaty(100, 100, 1).replace(limit=200, reinstatements=2))
        200 xs 100, 2@100%
        """
        terms = {name: getattr(self, name) for name in _INDEPENDENT_TERMS} | vars(self.terms)
        terms["alae"] = self.alae
        if changes.keys() & {"premium", "rate_on_line"}:
            terms["premium"] = terms["rate_on_line"] = None
        known = (*terms, "reinstatements", "rates", "aggregate_limit", "schedule")
        for name in changes:
            if name not in known:
                raise unknown_word(name, known, "term of a treaty")
        runs = changes.pop("schedule", None)
        counted = self.__dict__.get("_counted", bool(self.schedule))
        if runs:
            terms["reinstatements"], terms["rates"] = count_and_rates(runs)
        elif runs is None and self.schedule:
            terms["reinstatements"], terms["rates"] = count_and_rates(self.schedule)
        elif runs is None and counted and "aggregate_limit" not in changes:
            terms["reinstatements"] = self.reinstatements
            terms["rates"] = 0.0 if self.reinstatements else None
        elif changes.get("reinstatements") is None and changes.get("rates") is None:
            terms["aggregate_limit"] = self.aggregate_limit
        if "reinstatements" in changes and not changes["reinstatements"]:
            terms.pop("rates", None)
        if hasattr(changes.get("rates"), "__iter__"):
            changes["rates"] = list(changes["rates"])
            if len(changes["rates"]) > 1 and terms.get("reinstatements") != math.inf:
                terms.pop("reinstatements", None)
        return Treaty(**(terms | changes))

    __replace__ = replace

    def _charging(self, schedule: tuple[tuple[float, float], ...]) -> Treaty:
        """The same cover with only these reinstatements charged: a step in pricing, not a slip."""
        part = copy.copy(self)
        part.__dict__["schedule"] = schedule
        return part

    @property
    def layer(self) -> Layer:
        """The terms that apply to each claim."""
        if self.alae and (factor := self.alae.factor) > 1 and self.alae.is_included:
            return ScaledLayer(self.limit, self.attachment, self.franchise, factor)
        return Layer(self.limit, self.attachment, self.franchise)

    @property
    def reinstatements(self) -> float:
        """How many there are; an AAL that is no multiple of the limit makes the last a part one."""
        if self.limit == math.inf:
            return 0.0
        limits = self.aggregate_limit / self.limit
        return limits if limits == math.inf else float(math.ceil(limits * (1 - TIE)) - 1)

    @property
    def payoffs(self) -> Payoffs:
        """The terms that apply to the year's total to the layer."""
        return self.payoffs_in(1.0)

    def payoffs_in(self, unit: float) -> Payoffs:
        """The payoffs with amounts in this unit. In limits, many treaties share one object."""
        if self.index_clause:
            raise self.index_clause.refusal()
        payoffs = payoffs_of(
            self.limit / unit,
            self.aggregate_deductible / unit,
            self.aggregate_limit / unit,
            self.aggregate_franchise / unit,
            self.schedule,
        )
        if not self.terms.changes_recovery:
            return payoffs
        return Payoffs(payoffs.cover, payoffs.reinstated, partial(self._after_corridor, unit))

    @property
    def is_its_payoffs(self) -> bool:
        """Whether `layer` and `payoffs` are all that its premium depends on.

        A term that is not known to be in them counts as outside, so no engine passes one over.
        """
        if any(map(self.__dict__.get, _OUTSIDE_PAYOFFS)):
            return False
        return self.terms is NO_TERMS or not self.terms.adjusts

    def _after_corridor(self, unit: float) -> Payoff:
        if self.terms.has_ratio_corridor and self.quoted is None:
            raise InputError(
                "treaty: a corridor in loss ratios needs the treaty's premium here; quote it, as "
                "in 'premium 100', or give the corridor in amounts"
            )
        if self.terms.has_ratio_corridor and self.pro_rata_temporis and self.schedule:
            raise InputError(
                "treaty: with 'pro rata temporis' a loss ratio depends on the losses' dates; give "
                "the corridor in amounts"
            )
        pieces = self.account(self.quoted or 0.0).recovery.pieces
        if any(one.slope < -TIE and one.start < self.aggregate_limit for one in pieces):
            raise InputError(
                "treaty: reinstatement premiums widen this corridor so fast that a larger loss "
                "would recover less; give the corridor in amounts"
            )
        return Payoff.joining((one.start / unit, one.value / unit, one.slope) for one in pieces)

    @property
    def quoted(self) -> float | None:
        """The quoted initial premium for 100% of the treaty, if there is one."""
        return self.terms.quoted(self.limit if self.limit < math.inf else self.aggregate_limit)

    @property
    def is_quota_share(self) -> bool:
        """Whether it takes its share of every loss, so that `premium` is the subject premium."""
        cuts = self.attachment or self.aggregate_deductible or self.franchise
        whole = self.limit == self.aggregate_limit == math.inf
        return whole and not (cuts or self.aggregate_franchise)

    @property
    def unadjusted(self) -> Treaty:
        """The same cover and reinstatements, without any other terms of payment."""
        if self.terms is NO_TERMS:
            return self
        return self.replace(**vars(NO_TERMS) | {"alae": None if self.terms.alae else self.alae})

    def account(self, initial: float) -> Account:
        """The year's account at this initial premium, as payoffs of the cover used."""
        weighted = payoffs_of(self.limit, 0.0, math.inf, 0.0, self.schedule).reinstated
        year = self.terms.settle(initial, WHOLE, weighted * (1 / self.limit))
        return Account(*year, self.terms.no_claims_bonus * initial)

    def settle(
        self, initial: float, used: ArrayLike, reinstated: ArrayLike | None = None
    ) -> Settlement[Floats]:
        """The accounts of years that use this much cover, for 100%, at this initial premium.

        `reinstated` gives their reinstatement premiums, as multiples of it, where dates matter.

        >>> treaty = Treaty(100, 100, 1, commission=0.1, no_claims_bonus=0.2)
        >>> [year.tolist() for year in treaty.settle(10, [0, 50])]
        [[0.0, 50.0], [10.0, 15.0], [3.0, 1.5]]
        """
        used = np.asarray(used, dtype=float)
        due = self.reinstated(used) if reinstated is None else np.asarray(reinstated, dtype=float)
        year = self.terms.settle(initial, used, due)
        bonus = self.terms.no_claims_bonus * initial * (used == 0)
        return year._replace(commission=year.commission + bonus)

    def sees(self, source: str, has_claims: bool = True) -> bool:
        """Whether it covers this source of a book. A layer cannot see a mere total."""
        if self.on:
            return " ".join(source.lower().split()) in self.on
        return has_claims or (self.limit == math.inf and not (self.attachment or self.franchise))

    def recovery(self, total: ArrayLike) -> Floats:
        """The year's recovery, for 100% of the layer, when its claims put `total` into it."""
        return self.payoffs.recovery(total)

    def reinstated(self, recovery: ArrayLike) -> Floats:
        """Reinstatement premium as a multiple of the initial one, 100% as to time (Sundt's 2.3).

        >>> float(Treaty(100, 100, 2, [1, 0.5]).reinstated(150))
        1.25
        """
        return self.payoffs.reinstated(recovery) / self.limit

    def __str__(self) -> str:
        return wording.slip(self)

    def describe(self) -> str:
        """The terms in plain words, with every default spelled out."""
        return wording.description(self)


_OUTSIDE_PAYOFFS = {term.name for term in fields(Treaty)} - {
    *("limit", "attachment", "franchise", "schedule", "share", "per", "on", "terms"),
    *("aggregate_deductible", "aggregate_limit", "aggregate_franchise"),
}


def refuse_index_clauses(treaties: Iterable[Treaty]) -> None:
    """For whatever takes treaties without a payment pattern."""
    for treaty in treaties:
        if treaty.index_clause:
            raise treaty.index_clause.refusal()


def _sources(names: str | Iterable[str]) -> tuple[str, ...]:
    listed = names.split("+") if isinstance(names, str) else list(names)
    if not all(isinstance(name, str) and name.strip() for name in listed):
        raise InputError("on: give the names of the sources that the treaty sees, such as 'cat'")
    return tuple(dict.fromkeys(" ".join(name.lower().split()) for name in listed))
