"""RE_CHOOSE: candidate programmes, ranked by their total cost."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from xlreins.choice.cost import MEASURES
from xlreins.choice.free_terms import is_stop_loss
from xlreins.choice.ranking import COST_OF_CAPITAL, FIGURES, RETURN_PERIOD, Candidate, choose
from xlreins.errors import NoAnswerError, unknown_word
from xlreins.formulas.arguments import FREQUENCY, LOADING, SEVERITY, number
from xlreins.formulas.declaration import ITEM, Argument, Report, read_word, worksheet_function
from xlreins.formulas.functions.programmes import (
    EXAMPLE_MODEL,
    SIMULATION,
    cell_of,
    column_of,
    programme_warnings,
)
from xlreins.formulas.ranges.schedules import Schedule, read_structures
from xlreins.models.base import LossModel
from xlreins.net.simulation import Simulation
from xlreins.parameters import POSITIVE, number_text, percent_text
from xlreins.pricing.loadings import Loading
from xlreins.tables.cells import Rows
from xlreins.treaties.programme import Programme, is_proportional
from xlreins.treaties.treaty import Treaty


def _read_measure(cell: object) -> str:
    if (word := read_word(cell)) not in MEASURES:
        raise unknown_word(word, MEASURES, "measure")
    return word


CAPITAL_RATE = number(
    "cost_of_capital", "What a unit of capital costs for a year, such as 6%.", COST_OF_CAPITAL
)
PERIOD = number(
    "return_period",
    "The return period in years that the capital covers. Blank: 200.",
    RETURN_PERIOD,
).optional(200.0, "1 in 200 years")
MOST = number(
    "most",
    "The most that the year's cost may be at the return period, premiums included.",
    POSITIVE,
).optional(None, "no cap")
MEASURE = Argument(
    "measure",
    "Blank or var: capital is the year's cost at the return period less its mean. tvar: the mean "
    "cost beyond the return period takes its place.",
    _read_measure,
).optional("var", "capital by the value at risk")


def slip_of(treaty: Treaty | None) -> str:
    """The treaty in the market's words, with the thousands of long amounts separated.

    It reads back as the same treaty.
    """
    terms, on, sources = (_market_words(treaty) if treaty else "none").partition(", on ")
    return re.sub(r"(?<![\w.])\d{5,}", lambda found: f"{int(found[0]):,}", terms) + on + sources


def _market_words(treaty: Treaty) -> str:
    clauses = str(treaty).split(", ")[1:]
    if is_proportional(treaty) and not treaty.per:
        return ", ".join([f"quota share {percent_text(treaty.share)}", *clauses])
    if not is_stop_loss(treaty) or treaty.per:
        return str(treaty)
    share = f"{percent_text(treaty.share)} of " * (treaty.share != 1)
    limit, attachment = map(number_text, (treaty.aggregate_limit, treaty.aggregate_deductible))
    others = [one for one in clauses if not one.startswith(("AAD ", "AAL "))]
    return ", ".join([f"{share}stop loss {limit} xs {attachment}", *others])


def _treaties(programme: Programme) -> str:
    """Its slips in their inuring order."""
    stages = (
        "; and ".join(slip_of(programme.treaties[i]) for i in one) for one in programme.stages
    )
    return "; then ".join(stages) or "none"


def _finite(one: object, name: str) -> float | None:
    value: float | None = getattr(one, name)
    if value == math.inf:
        raise NoAnswerError(
            f"the {name} is infinite, because the severity's tail is too heavy; cap the losses, "
            "or compare the quantiles"
        )
    return value


@worksheet_function(
    "RE_CHOOSE",
    "Ranks candidate programmes by the margin given to reinsurers plus the cost of the capital "
    "still needed. Reinstatement premiums, commissions and swings are inside the 1-in-200, which "
    "may be capped.",
    FREQUENCY,
    SEVERITY,
    Argument(
        "structures",
        "A column of treaties for each candidate, such as 180 xs 20, 1@100%, ROL 2.6%, on cat, "
        "with its name on top if you wish. Or a table as for RE_COMPARE.",
        read_structures,
        is_data=True,
        treaties=lambda found: [treaty for one in found for treaty in one.treaties],
    ),
    CAPITAL_RATE,
    Argument(
        "loading",
        "The premium principle for treaties without a quote: ev(theta), sd(gamma), "
        "variance(alpha), ph(r) or wang(lambda). Blank: every treaty needs a quote.",
        LOADING.read,
    ).optional(None, "every treaty needs a quote"),
    PERIOD,
    MOST,
    ITEM,
    MEASURE,
    *SIMULATION,
    example=f'=RE_CHOOSE({EXAMPLE_MODEL}, {{"900 xs 100, 1@100%, ROL 11%",'
    '"4500 xs 500, 1@100%, ROL 2%"}, 0.06)',
    method="The year's cost is the gross loss less recoveries, plus all premium less commissions. "
    "It is computed to 1e-4 where each source has at most one layer with aggregate terms. "
    "Otherwise every structure meets the same simulated years, and a difference within two "
    "standard errors is a tie. A stop loss covers what the layers beside it leave.",
    items={
        "structure": "A column: no reinsurance, then each structure's name.",
        **{name: f"A column: {words}." for name, words in FIGURES.items()},
        "verdict": "A column: best, tie, dearer, over the cap, or infinite mean.",
        "best": "The name of the structure of least total cost among those within the cap.",
        "mean": "A column: the year's mean cost.",
        "treaties": "A column: each structure's slips as they were read, in their inuring order.",
        **{
            f"{name}_se": f"A column: the standard error of {name}; 0 if not simulated."
            for name in FIGURES
        },
        "difference_se": "A column: the standard error of the total cost less the best one's.",
        "method": "Whether the figures are computed or simulated.",
        "warnings": "A column of remarks on independence, ties, cheap quotes, gaps and thin data.",
    },
)
def re_choose(
    model: LossModel,
    structures: list[Schedule],
    cost_of_capital: float,
    loading: Loading | None,
    return_period: float,
    most: float | None,
    measure: str,
    years: int,
    seed: int,
) -> Report:
    programmes = [schedule.programme(False) for schedule in structures]
    named = [(s.title or str(one), one) for s, one in zip(structures, programmes, strict=True)]
    choice = choose(
        model,
        named,
        cost_of_capital,
        loading,
        return_period,
        most,
        measure,
        Simulation(years, seed),
    )
    warnings = choice.warnings
    for schedule, one in zip(structures, choice.candidates[1:], strict=True):
        remarks = programme_warnings(model, schedule, one.cost.programme)
        warnings += [f"{one.name}: {remark}" for remark in remarks]

    def column(find: Callable[..., Any], **options: str) -> Callable[[], list[Any]]:
        return partial(column_of, [partial(find, one, **options) for one in choice.candidates])

    def difference_error(one: Candidate) -> float | None:
        return one.difference_error(choice.best) if one.cost.mean < math.inf else None

    shown = {
        "structure": column(lambda one: one.name),
        **{name: column(_finite, name=name) for name in FIGURES},
        "verdict": column(choice.verdict),
    }
    errors = {
        **{f"{name}_se": column(Candidate.standard_error, figure=name) for name in FIGURES},
        "difference_se": column(difference_error),
    }
    notes: dict[str, Any] = {
        "best": lambda: choice.best.name,
        "method": f"simulated, {choice.years:,} years, seed {seed}" if choice.years else "computed",
    }

    def table() -> Rows:
        columns = shown | errors if choice.years else shown
        body = zip(*(find() for find in columns.values()), strict=True)
        gap = [""] * (len(columns) - 2)
        best = ["best", cell_of(notes["best"]), *gap]
        return [list(columns), *map(list, body), best, ["method", notes["method"], *gap]]

    means = column(lambda one: _finite(one.cost, "mean"))
    slips = [_treaties(one) for one in (Programme([]), *programmes)]
    return Report({**shown, **errors, **notes, "mean": means, "treaties": slips}, table, warnings)
