"""Loss models: what a year of claims looks like."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from xlreins.cache import shared
from xlreins.compound.total import CompoundYear
from xlreins.compound.year import KnownYear, YearLoss
from xlreins.distributions.frequency import Frequency
from xlreins.distributions.from_scipy import as_frequency, as_severity
from xlreins.distributions.layer import GROUND_UP, Layer
from xlreins.distributions.payoff import WHOLE, Payoff
from xlreins.distributions.severity import Severity
from xlreins.errors import InputError, NoAnswerError
from xlreins.models.ledger import Cover, Ledger
from xlreins.models.return_periods import OfLargestClaim, OfTotal, ReturnPeriods
from xlreins.models.simulation import Draw, compound_years

if TYPE_CHECKING:
    from xlreins.models.year_table import YearTable


class LossModel(ABC):
    """A model of the year's losses. Immutable, and equal and hashed by content.

    >>> from xlreins import Compound, Exponential
    >>> model = Compound(2, Exponential(10))
    >>> isinstance(model, LossModel), round(model.total().mean, 9)
    (True, 20.0)
    """

    # A kind of model must give `total`, which is enough for premiums and quotes. Each other method
    # opens more figures, and refuses them until it is overridden.

    warnings: tuple[str, ...] = ()
    """Remarks on the data that the model was made from."""
    has_claims: bool = True
    """False if the year's total is all that it knows. That total is then its one loss a year."""

    @abstractmethod
    def total(self, layer: Layer = GROUND_UP) -> YearLoss:
        """The year's total loss to `layer`, before any aggregate terms."""

    def net_of(self, left: Payoff) -> LossModel:
        """The model in which each loss x is left(x), as after treaties without aggregate terms."""
        if left == WHOLE:
            return self
        raise NoAnswerError(
            "the model cannot give its losses net of a treaty; ask for gross or ceded figures"
        )

    def net_of_each(self, lefts: Mapping[str, Payoff]) -> LossModel:
        """`net_of`, with a payoff for each name in `named_parts`."""
        return self.net_of(lefts[""])

    def until(self, time: float) -> LossModel:
        """The model of the claims that have come when this part of the year has passed."""
        raise InputError(
            "treaty: 'pro rata temporis' needs the single claims and their dates; "
            "give a frequency and a severity (and no steps), or drop that clause"
        )

    def until_any_date(self) -> LossModel | None:
        """`until` a date that is drawn evenly from the year, if the model has that in one piece."""
        return None

    def simulate(self, draw: Draw) -> Ledger:
        """Seeded years of claims, for the net figures that have no exact method."""
        raise NoAnswerError(
            "this figure has to be simulated, and the model cannot simulate its years; "
            "ask for gross or ceded figures"
        )

    def aggregate_curve(self) -> ReturnPeriods:
        """The year's total by return period: the AEP."""
        return OfTotal(self.total())

    def occurrence_curve(self) -> ReturnPeriods:
        """The year's largest loss by return period: the OEP."""
        raise InputError(
            "the model has only the year's total, and so no occurrence curve; ask for aep"
        )

    def as_compound(self) -> Compound | None:
        """The same losses as one frequency and severity, if they are: these have faster methods."""
        return None

    def as_table(self) -> YearTable | None:
        """The same losses as a list of years, if they are: every figure is then a plain average."""
        return None

    def range_warnings(self, low: float, high: float) -> list[str] | None:
        """Sentences on a cover of the losses from `low` to `high` that passes the model's data.

        None if it has no data apart from its severity or its table.
        """
        return None

    def parts(self) -> tuple[LossModel, ...]:
        """The independent models that it adds up, each with its own data to be warned about."""
        return (self,)

    def named_parts(self) -> tuple[tuple[str, LossModel], ...]:
        """A book's sources, by their names in lower case. Any other model is one, named ""."""
        return (("", self),)

    def seen_by(self, treaty: Cover) -> LossModel:
        """The model of the sources that the treaty sees. It keeps their names."""
        if treaty.on:
            raise InputError(
                f"the treaty is 'on {' + '.join(treaty.on)}', but the losses are not a book of "
                "named sources; give the frequency 'sources' and a table of them, or drop 'on'"
            )
        return self

    def undiscretised(self) -> LossModel:
        """The model that this one approximates on a lattice, or else itself."""
        return self


@dataclass(frozen=True, init=False)
class Compound(LossModel):
    """A random number of independent claims.

    `frequency` may also be a number (a Poisson mean) or a frozen scipy distribution; `severity`
    may be a frozen scipy distribution, or a list, array or Series of losses.

    >>> from xlreins import Exponential, aggregate
    >>> round(aggregate(Compound(8, Exponential(10)), "sd"), 6)  # √(8 · 2·10²)
    40.0
    """

    frequency: Frequency
    severity: Severity

    def __init__(self, frequency: Any, severity: Any) -> None:
        object.__setattr__(self, "frequency", as_frequency(frequency))
        object.__setattr__(self, "severity", as_severity(severity))

    def __str__(self) -> str:
        return f"{self.frequency} claims a year, each from {self.severity}"

    def total(self, layer: Layer = GROUND_UP) -> YearLoss:
        claim = layer.of(self.severity)
        if self.frequency.most == self.frequency.mean == 1:
            return KnownYear(claim)
        return CompoundYear(self.frequency, claim)

    def net_of(self, left: Payoff) -> Compound:
        return Compound(self.frequency, left.of(self.severity))

    def until(self, time: float) -> Compound:
        """With uniform dates, each of the year's claims has come with probability `time`."""
        return Compound(self.frequency.thin(time), self.severity)

    def simulate(self, draw: Draw) -> Ledger:
        return compound_years(self.frequency, self.severity, draw)

    def occurrence_curve(self) -> ReturnPeriods:
        return OfLargestClaim(self.frequency, self.severity)

    def as_compound(self) -> Compound:
        return self


@dataclass(frozen=True, init=False)
class Aggregate(LossModel):
    """The year's total loss, given directly. Under a treaty it is the total to the layer.

    `severity` is the total's distribution: a `Severity`, a frozen scipy distribution or a sample.

    >>> from xlreins import Treaty, Uniform, premium
    >>> treaty = Treaty(50, reinstatements=0)
    >>> round(premium(Aggregate(Uniform(0, 100)), treaty), 9)  # 50 - 50² / (2·100)
    37.5
    """

    severity: Severity
    has_claims = False

    def __init__(self, severity: Any) -> None:
        object.__setattr__(self, "severity", as_severity(severity))

    def __str__(self) -> str:
        return f"the year's total from {self.severity}"

    def total(self, layer: Layer = GROUND_UP) -> YearLoss:
        if layer.attachment:
            limit = "unlimited" if layer.limit == math.inf else f"{layer.limit:.15g}"
            raise InputError(
                f"with frequency 'aggregate' the severity is already the total to the layer, so "
                f"the treaty cannot attach at {layer.attachment:.15g}; write the layer as "
                f"'stop loss {limit} xs {layer.attachment:.15g}', with the same share if it has one"
            )
        if layer.franchise:
            raise InputError(
                "with frequency 'aggregate' there are no single claims for the treaty's "
                "franchise to act on; write 'aggregate franchise'"
            )
        if layer == layer.unscaled:
            return KnownYear(self.severity)
        if layer.limit < math.inf:
            raise InputError(
                "with frequency 'aggregate' the severity is already the total to the layer, so "
                "ALAE cannot go through the layer; include it in that total, and drop the clause"
            )
        return KnownYear(layer.of(self.severity))

    def net_of(self, left: Payoff) -> Aggregate:
        return Aggregate(left.of(self.severity))

    def simulate(self, draw: Draw) -> Ledger:
        sample = partial(self.severity.sample, np.random.default_rng(draw.seed), draw.years)
        totals = shared.get(("totals", self, draw.seed, draw.years), sample)
        return Ledger(np.arange(draw.years), totals.copy(), draw.years)
