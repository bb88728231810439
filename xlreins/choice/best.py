"""The programme of least total cost, among those that some free terms allow."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from xlreins.cache import shared
from xlreins.choice.cost import risk_figure
from xlreins.choice.free_terms import Filling, FreeProgramme, Terms, is_stop_loss
from xlreins.choice.optimiser import Goal, Optimiser
from xlreins.choice.purchase import stop_losses_last
from xlreins.choice.ranking import COST_OF_CAPITAL, RETURN_PERIOD, Candidate, Choice, choose
from xlreins.choice.remarks import remarks
from xlreins.choice.sensitivity import Slice
from xlreins.errors import InputError, NoAnswerError
from xlreins.models.base import LossModel
from xlreins.parameters import ANY_NUMBER
from xlreins.pricing.loadings import Loading
from xlreins.tabular import DataFrame, attributes, frame_of_rows
from xlreins.treaties.programme import Programme, refuse_alae, takes_whole_claims
from xlreins.treaties.treaty import Treaty


class TermRange(NamedTuple):
    """A free term's best value, and the range in which the cost stays within 1% of the best.

    The other terms are held, and the cap is met. The three are None for a treaty not bought.
    """

    term: str
    value: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True, eq=False)
class BestProgramme:
    """What `best_programme` finds. `programme` holds the treaties that are worth buying.

    `treaties` has every treaty of the schedule, with None for one that is best not bought.
    `figures` are the programme's as `choose` gives them, and `uncovered` those of no reinsurance.
    `ranges` has each free term's value, and how far it can move for 1% of the cost. `curve` is the
    total cost against the first free retention, which `curve_term` names. `notes` say what is not
    bought, and what is at a bound. `trials` counts the programmes that the search tried.

    >>> from xlreins import Aggregate, ExpectedValue, FreeProgramme, Programme, Treaty, Uniform
    >>> free = FreeProgramme(Programme(Treaty(float("inf"))), [(0, "share")])
    >>> best = best_programme(Aggregate(Uniform(0, 100)), free, 0.1, ExpectedValue(0.5))
    >>> best.treaties, round(best.figures.total_cost, 6)  # 10% of 49.5
    ((None,), 4.95)
    """

    programme: Programme
    treaties: tuple[Treaty | None, ...]
    figures: Candidate
    uncovered: Candidate
    ranges: tuple[TermRange, ...]
    curve_term: str
    curve: tuple[tuple[float, float], ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    trials: int

    def to_frame(self) -> DataFrame:
        """A row for each free term, with its value and its range."""
        return frame_of_rows(attributes(one, TermRange._fields) for one in self.ranges)


def best_programme(
    model: LossModel,
    free: FreeProgramme,
    cost_of_capital: float,
    loading: Loading,
    return_period: float = 200.0,
    most: float | None = None,
    measure: str = "var",
) -> BestProgramme:
    """Choose the `free` terms for the least margin + `cost_of_capital` · capital under `model`.

    The `loading` prices treaties without a quote. Capital is the year's cost at the
    `return_period`, or with the `measure` "tvar" its mean beyond that, less its mean. That
    quantile is kept to at `most` so much. A free attachment sits on the layer listed before it.

    Under ev(θ), a stop loss is best from the loss exceeded with probability r / (r + θ):

    >>> from xlreins import Aggregate, ExpectedValue, FreeProgramme, Programme, Treaty, Uniform
    >>> cover = Programme(Treaty(float("inf"), aggregate_deductible=1))
    >>> free = FreeProgramme(cover, [(0, "attachment")])
    >>> best = best_programme(Aggregate(Uniform(0, 100)), free, 0.1, ExpectedValue(0.3))
    >>> round(best.treaties[0].aggregate_deductible)
    75
    """
    refuse_alae(free.programme.treaties)
    rate = COST_OF_CAPITAL.check("cost_of_capital", cost_of_capital)
    period = RETURN_PERIOD.check("return_period", return_period)
    risk_figure(measure)
    goal = Goal(
        rate, 1 / period, math.inf if most is None else ANY_NUMBER.check("most", most), measure
    )

    def find() -> BestProgramme | str:
        """A refusal is kept as well, or each item's cell would search again."""
        try:
            return _best(model, free, loading, goal, period)
        except NoAnswerError as refusal:
            return str(refusal)

    found = shared.get(("best programme", model, free, loading, goal), find)
    if isinstance(found, str):
        raise NoAnswerError(found)
    return found


def _best(
    model: LossModel, free: FreeProgramme, loading: Loading, goal: Goal, period: float
) -> BestProgramme:
    free = _checked(model, free)

    @cache
    def choice(filling: Filling) -> Choice:
        programme = _on_same_sources(model, free, filling)[1]
        structures = [programme] if programme.treaties else []
        return choose(model, structures, goal.rate, loading, period, None, goal.measure)

    optimiser = Optimiser(model, free, loading, goal)
    filling = optimiser.best(lambda one: choice(one).candidates[-1])
    uncovered, figures = choice(filling).candidates[0], choice(filling).candidates[-1]
    ranges = [
        TermRange(label, getattr(filling[i], term), *Slice(optimiser, filling, i, term).near())
        if filling[i].is_bought
        else TermRange(label, None, None, None)
        for label, (i, term) in zip(free.labels, free.free, strict=True)
    ]
    charted = min(
        free.free, key=lambda one: (one[1] != "attachment", not filling[one[0]].is_bought)
    )
    curve = Slice(optimiser, filling, *charted).curve(figures.total_cost)
    treaties, programme = _on_same_sources(model, free, filling)
    # The remarks are about the model and the one structure, which needs no name.
    name = f"{figures.name}: "
    warnings = [one.removeprefix(name) for one in choice(filling).warnings if "is a tie" not in one]
    return BestProgramme(
        programme,
        treaties,
        figures,
        uncovered,
        tuple(ranges),
        free.labels[free.free.index(charted)],
        tuple(curve),
        tuple(remarks(optimiser, filling, figures)),
        tuple(warnings),
        optimiser.trials,
    )


def _checked(model: LossModel, free: FreeProgramme) -> FreeProgramme:
    """The free programme in the order in which it applies, if the model can bear it."""
    programme = free.programme
    programme.on_sources(model)  # refuses an unknown source
    for index, term in free.free:
        treaty = programme.treaties[index]
        per_loss = term in ("attachment", "limit") and not is_stop_loss(treaty)
        if (per_loss or treaty.attachment) and not model.has_claims:
            raise InputError(
                f"with frequency 'aggregate' there are no single losses for "
                f"{programme.names[index]} to cover; write it as 'stop loss ? xs ?', or give a "
                "frequency and a severity"
            )
        if treaty.terms.has_ratio_corridor:
            raise InputError(
                f"{programme.names[index]} has a free term and so no quoted premium, which a "
                "corridor in loss ratios needs; give the corridor in amounts"
            )
    if model.total().mean == math.inf:
        raise NoAnswerError(
            "the year's loss has an infinite mean, because the severity's tail is too heavy, so "
            "its capital is not defined; cap the losses, as in 'pareto(0.9, 5, cap=200)'"
        )
    return FreeProgramme(stop_losses_last(model, programme), free.free)


def _on_same_sources(
    model: LossModel, free: FreeProgramme, filling: Filling
) -> tuple[tuple[Treaty | None, ...], Programme]:
    """The filled treaties. A layer that becomes `unlimited xs 0` must not gain a book's totals."""
    parts = dict(model.named_parts())
    with_claims = [name for name, part in parts.items() if part.has_claims]
    treaties = free.treaties(filling)
    for i, (new, old) in enumerate(zip(treaties, free.programme.treaties, strict=True)):
        widened = new and not new.on and takes_whole_claims(new) and not takes_whole_claims(old)
        if new and widened and 0 < len(with_claims) < len(parts):
            treaties[i] = new.replace(on=with_claims)
    return tuple(treaties), free.of(treaties)


def terms_of(treaty: Treaty | None) -> Terms:
    """A treaty's attachment, limit and share, which are 0 if it is not bought."""
    return Terms.of(treaty) if treaty else Terms(0.0, 0.0, 0.0, 0.0)
