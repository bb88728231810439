"""A quick estimate of the cost of any filling of a programme, always on the same years."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import NamedTuple

from xlreins.choice.draws import Source, Total, source_of
from xlreins.choice.free_terms import Filling, FreeProgramme
from xlreins.choice.group import Group, needs_dates
from xlreins.choice.inverses import total_inverse
from xlreins.choice.weighted_costs import tail_of_sum
from xlreins.choice.weighted_years import listed_years, weighted_years
from xlreins.models.base import LossModel
from xlreins.models.sources import Sources
from xlreins.net.split import sources_seen
from xlreins.pricing.loadings import Loading
from xlreins.treaties.programme import takes_whole_claims
from xlreins.treaties.treaty import Treaty

_RAREST = 1e-4  # times the tail probability


class Effort(NamedTuple):
    """How closely a `Trial` estimates."""

    years: int
    points: int
    """Of the lattice on which independent costs are added."""
    listed: float
    """A year loss table with up to so many years is taken whole."""


class Estimate(NamedTuple):
    """The margin given away, and the quantile and TVaR of the year's cost."""

    margin: float
    quantile: float
    tvar: float


class Trial:
    """Estimates for the fillings of a `free` programme, at the `tail` probability.

    Sources that no treaty joins are independent, so each group has its own years, and the
    groups' costs are added by convolution. That takes out much of the sampling error.
    """

    def __init__(
        self, model: LossModel, free: FreeProgramme, loading: Loading, tail: float, effort: Effort
    ) -> None:
        parts, programme = model.named_parts(), free.programme
        seen = [frozenset(sources_seen(model, treaty)) for treaty in programme.treaties]
        groups = [frozenset([s]) for s in range(len(parts))]
        for sources in seen:
            joined = frozenset().union(*(group for group in groups if group & sources))
            groups = [group for group in groups if not group & sources] + [joined] * bool(joined)
        self._reading, rarest = (tail, effort.points), tail * _RAREST
        self.groups = []
        self.is_dated = False
        """Whether claims are run in their order, which is slow under a low attachment."""
        for group in groups:
            own = {i: sources for i, sources in enumerate(seen) if sources & group}
            self.is_dated |= (is_dated := needs_dates(programme, own))
            table = parts[min(group)][1].as_table() if len(group) == 1 else None
            if table and table.ledger().years <= effort.listed:
                years = listed_years(table, min(group))
            else:
                drawn = _sources(model, free, seen, group, rarest)
                years = weighted_years(drawn, effort.years, rarest, is_dated)
            self.groups.append(Group(model, years, programme, own, loading))
        self.tried: dict[Hashable, Estimate] = {}

    def __call__(self, filling: Filling) -> Estimate:
        key = tuple(terms if terms.is_bought else None for terms in filling)
        if key not in self.tried:
            costs = [group.cost(filling) for group in self.groups]
            margin = sum(cost.margin for cost in costs)
            risks = [margin] * 2 if margin == math.inf else tail_of_sum(costs, *self._reading)
            self.tried[key] = Estimate(margin, *risks)
        return self.tried[key]

    def treaties(self, filling: Filling) -> list[Treaty | None]:
        """Each treaty at its estimated premium, or None if it is not bought."""
        found = {i: one for group in self.groups for i, one in group.treaties(filling).items()}
        return [found.get(i) for i in range(len(filling))]


def _sources(
    model: LossModel,
    free: FreeProgramme,
    seen: list[frozenset[int]],
    group: frozenset[int],
    rarest: float,
) -> dict[int, Source]:
    """A group's sources. Those that no layer sees are only totals, which are computed, not drawn.

    Such sources that meet the same treaties make one total, in the place of the first.
    """
    parts, treaties = model.named_parts(), free.programme.treaties
    alike: dict[tuple[int, ...], list[int]] = {}
    for s in sorted(group):
        alike.setdefault(tuple(i for i, sources in enumerate(seen) if s in sources), []).append(s)
    found: dict[int, Source] = {}
    for on, members in alike.items():
        is_whole = not model.has_claims or all(takes_whole_claims(treaties[i]) for i in on)
        book = Sources(dict(parts[s] for s in members)) if is_whole and members[1:] else None
        if book and (total := total_inverse(book, rarest)):
            found[members[0]] = Total(total)
            continue
        for s in members:
            total = total_inverse(parts[s][1], rarest) if is_whole else None
            found[s] = Total(total) if total else source_of(parts[s][1])
    return found
