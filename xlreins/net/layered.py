"""The part of a year that one layer with aggregate terms bears on: A + left(X), as in claims.py.

One frequency and severity are summed by their counts of claims, and any other sources by
joint_sources.py's transform.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from xlreins.cache import shared
from xlreins.compound.payoff_year import MOMENT_ACCURACY, PayoffYear
from xlreins.compound.terms import pooled
from xlreins.compound.year import YearLoss
from xlreins.distributions.payoff import Payoff
from xlreins.distributions.severity import Severity
from xlreins.models.base import Aggregate, Compound, LossModel
from xlreins.net.atoms import listed_years
from xlreins.net.by_counts import Sheet
from xlreins.net.claims import Axis, Claims
from xlreins.net.covariance import own_effect
from xlreins.net.joint_sources import Member, joint_by_sources, mean_left, mean_outside
from xlreins.net.mapped import mapped
from xlreins.net.methods import counted_sheet, is_crowded, net_sheet
from xlreins.net.one_layer import LayerNet
from xlreins.net.parts import Added, Detail, Plain, YearPart, added, book_of

_SELDOM = 1e-3  # a chance of a year without losses that leaves no atom of note


@dataclass(frozen=True)
class Layered(YearPart):
    """The members' total outside the layer, and `left` of their total inside it."""

    members: tuple[Member, ...]
    left: Payoff

    @cached_property
    def each(self) -> list[Claims]:
        """Every member as claims under one layer; empty if some member is not of that form."""
        found = []
        for member in self.members:
            if member.model.as_table() or not (form := member.as_layer()):
                return []
            frequency, severity = member.as_sum()
            found.append(Claims(frequency, form[0].of(severity), form[1], self.left))
        return found

    @cached_property
    def inside(self) -> LossModel:
        """The model of X, the year's total to the layer."""
        return book_of([one.model.net_of(one.inside) for one in self.members])

    @cached_property
    def claims(self) -> Claims | None:
        """The same as one frequency and severity, if it is. Poisson counts add up."""
        if not (found := self.each):
            return None
        first = found[0]
        if len(found) == 1:
            return first
        if any(one.frequency.contagion or one.layer != first.layer for one in found):
            return None
        frequency, severity = pooled([(one.frequency, one.severity) for one in found])
        return Claims(frequency, severity, first.layer, self.left)

    @property
    def severities(self) -> list[Severity]:
        return [one for member in self.members for one in Plain(member.model).severities]

    def own_year(self) -> YearLoss | None:
        """one_layer.py does not know a step up, as where a bonus is lost."""
        if not self.claims or (self.left.jumps and self.left.rises):
            return None
        return LayerNet(self.claims).simplest()

    @property
    def mean(self) -> float:
        return mean_outside(self.members) + mean_left(self.members, self.inside, self.left)

    @property
    def variance(self) -> float | None:
        """Var A + Var left(X) + 2·Cov(A, left(X)), with each source's own covariance."""
        if not self.each:
            return None
        left = PayoffYear(self.inside.total(), self.left)
        outside = [one.model.net_of(one.outside).total() for one in self.members]
        inside = [one.model.net_of(one.inside) for one in self.members]
        variance = apart = left.variance + sum(year.variance for year in outside)
        for i, claims in enumerate(self.each):
            own = Compound(claims.frequency.others(), claims.layer.of(claims.severity))
            others = book_of([*inside[:i], own, *inside[i + 1 :]]).total()
            effect = others.measure(
                partial(own_effect, claims), self.left.starts, MOMENT_ACCURACY, apart
            )
            contagion = outside[i].mean * (PayoffYear(others, self.left).mean - left.mean)
            variance += 2 * (float(effect.values[0]) + contagion)
        return max(variance, 0.0)

    @property
    def tail_index(self) -> float:
        kept = self.left.pieces[-1].slope
        models = (one.model.net_of(one.outside + kept * one.inside) for one in self.members)
        return min(model.total().tail_index for model in models)

    def rough_quantile(self, level: float) -> tuple[float, float]:
        alone = (m.model.net_of(m.outside + m.inside.then(self.left)) for m in self.members)
        return Added(tuple(map(Plain, alone))).rough_quantile(level)

    def sheet(self, axis: Axis, detail: Detail) -> Sheet:
        """Sums by counts give every frequency, so they are kept whatever stands beside them."""
        if claims := self.claims:
            key = "layered", claims, axis, detail.negligible, detail.atoms
            if found := shared.get(key, lambda: _by_counts(claims, axis, detail)):
                return found
        return super().sheet(axis, detail)

    def _sheet(self, axis: Axis, detail: Detail) -> Sheet | None:
        """The joint transform blurs atoms, so years of one source alone are summed apart."""
        members, alone = self.members, []
        if detail.atoms and len(members) > 1:
            quiet = [_chance_of_none(member) for member in members]
            alone = [math.prod(quiet[:i] + quiet[i + 1 :]) for i in range(len(members))]
            alone = [chance * (chance > _SELDOM) for chance in alone]
        joint = joint_by_sources(members, self.left, axis, detail.frequencies, alone)
        if joint is None or not any(alone):
            return joint
        pairs = [(w, layered((m,), self.left)) for w, m in zip(alone, members, strict=False) if w]
        # A year without any loss was taken off once too often, and is an atom.
        extra = math.prod(quiet) * (1 - len(pairs))
        joint = Sheet(joint.spectrum - extra, np.zeros(1), np.array([extra]))
        sheets = [(1.0, joint), *((w, part.sheet(axis, detail)) for w, part in pairs)]
        return Sheet(
            np.sum([w * sheet.spectrum for w, sheet in sheets], axis=0),
            np.concatenate([sheet.amounts for _, sheet in sheets]),
            np.concatenate([w * sheet.masses for w, sheet in sheets]),
            sum(w * sheet.doubt for w, sheet in sheets),
        )


def layered(members: tuple[Member, ...], left: Payoff) -> YearPart:
    """`Layered`, or a simpler part that is the same."""
    if not any(member.outside.most for member in members):
        return mapped(added([Plain(one.model.net_of(one.inside)) for one in members]), left)
    if len(members) == 1 and (table := members[0].model.as_table()):
        ledger = table.ledger()
        outside, inside = (replace(ledger, loss=f(ledger.loss)).totals() for f in members[0][1:])
        return Plain(Aggregate(ledger.distribution(outside + left(inside))))
    return Layered(members, left)


def _chance_of_none(member: Member) -> float:
    frequency, severity = member.as_sum()
    return math.exp(frequency.log_pgf(-float(severity.sf(0.0))))


def _by_counts(claims: Claims, axis: Axis, detail: Detail) -> Sheet | None:
    """joint.py's transform cannot tell on which side of a jump an atom of X lies."""
    is_lumpy = detail.atoms and not is_crowded(claims)
    if is_lumpy or claims.left.jumps:
        listed = listed_years(claims) if detail.atoms else None
        if found := counted_sheet(claims, axis, listed, detail.negligible):
            return found.plus(listed.amounts, listed.masses) if listed else found
    whole_limits = claims.frequency.log_pgf(-claims.parts[1].probability)
    if claims.left.jumps and whole_limits > math.log(detail.negligible):
        return None
    return net_sheet(claims, axis, detail.negligible)
