"""What a buyer should know of the best filling, in sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator

from xlreins.choice.free_terms import Filling
from xlreins.choice.optimiser import Optimiser
from xlreins.choice.ranking import Candidate

_BINDS = 2e-3  # of the capital: a quantile this near to the cap is held by it


def remarks(optimiser: Optimiser, filling: Filling, figures: Candidate) -> Iterator[str]:
    """What is not bought, what is at a bound, whether the cap binds, and what is simulated."""
    free, goal = optimiser.space.free, optimiser.goal
    names, loose = free.programme.names, list(dict(free.free))
    if not any(terms.is_bought for terms in filling):
        yield "The best is to buy nothing: no cover saves enough capital to pay for its margin."
    else:
        for index in loose:
            if not filling[index].is_bought:
                yield f"The best is to buy nothing of {names[index]}: it would not lower the cost."
            elif _is_dear(optimiser, filling, index):
                yield (
                    f"The fixed terms keep {names[index]} in the programme, but it would cost less "
                    "to buy nothing of it."
                )
    for label, (index, term) in zip(free.labels, free.free, strict=True):
        if filling[index].is_bought and (bound := _bound(optimiser, filling, index, term)):
            yield f"The {label} is at its bound: {bound}."
    estimate = optimiser.estimate(filling)
    highest = max(figures.quantile, estimate.quantile)
    if goal.most - highest <= _BINDS * abs(figures.capital):
        yield (f"The cap of {goal.most:,.10g} binds: a higher one would allow a lower total cost.")
    if figures.cost.years:
        yield (
            f"The figures are simulated, on {figures.cost.years:,} years that the search did not "
            f"use; the total cost has a standard error of {figures.standard_error():.2g}. The "
            f"search's own years, weighted to the tail, put it at {optimiser.cost(estimate):,.5g}."
        )


def _is_dear(optimiser: Optimiser, filling: Filling, index: int) -> bool:
    other = (*filling[:index], filling[index]._replace(share=0.0), *filling[index + 1 :])
    costs = [optimiser.cost(optimiser.estimate(one)) for one in (filling, other)]
    return costs[1] < costs[0] - 1e-3 * abs(costs[0]) and optimiser.excess(other) <= 0


def _bound(optimiser: Optimiser, filling: Filling, index: int, term: str) -> str:
    """Why the term can go no further, or nothing if it can."""
    terms, value = filling[index], getattr(filling[index], term)
    low, high = optimiser.space.span(filling, index, term)
    if term == "share":
        return "100%" * (value == 1)
    if not value:
        return "0"
    if value == math.inf:
        reinstated = optimiser.space.free.programme.treaties[index].schedule
        return "unlimited" + ", with nothing to reinstate" * bool(reinstated)
    largest = optimiser.space.ladder(index, term).largest
    if term == "limit" and terms.attachment + value >= largest * (1 - 1e-9):
        return f"the cover reaches the largest possible loss, {largest:,.10g}"
    if math.isclose(value, low) or math.isclose(value, high):
        return "it meets the next layer of the tower"
    return ""
