"""Each RE_ call under review: its terms, its warnings and the second opinions on it."""

from __future__ import annotations

import contextlib
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, takewhile
from typing import Any

import numpy as np

from xlreins.books.calc.engine import Call
from xlreins.books.review.opinions import BY_ITEM, CHARTS, OPINIONS, Opinion, simulation
from xlreins.books.review.opinions.checks import Chart, Check, Subject
from xlreins.books.review.opinions.reconciliations import expected_loss
from xlreins.books.review.opinions.uncertainty import wide_interval
from xlreins.books.xlsx.book import Progress
from xlreins.errors import XlreinsError
from xlreins.formulas.calling import Case, resolve
from xlreins.formulas.declaration import Function, Report
from xlreins.formulas.explain import Explanation, explain
from xlreins.formulas.ranges.free_terms import FreeSchedule
from xlreins.formulas.ranges.schedules import Schedule
from xlreins.formulas.registry import FUNCTIONS
from xlreins.rating.warnings import layer_warnings
from xlreins.tables.cells import as_rows
from xlreins.tables.reading import Reading
from xlreins.treaties.expenses import on_listed_expenses
from xlreins.treaties.treaty import Treaty

MOST_CASES = 24
"""Of a call over a range, so many cases are checked, evenly spread."""
MOST_CHARTED = 6
"""So many calls get each kind of chart."""

_CLAIMS_IN_ALL, _FEWEST_CLAIMS = 15_000_000, 8_000
_MANY_ZEROS = 5


@dataclass
class CallReview:
    """What the report says of one call."""

    call: Call
    explanation: Explanation
    cases: list[Case]
    checks: list[tuple[int, Check]] = field(default_factory=list)
    """Each with the number of its case, from 1."""
    warnings: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    """Why a second opinion is missing or partial, as clauses."""
    charts: list[Chart] = field(default_factory=list)
    readings: list[tuple[str, Reading]] = field(default_factory=list)
    """Those of its tables' readings that no earlier call has, by the argument's name."""
    fits: list[tuple[str | None, Report]] = field(default_factory=list)
    """Of a fit: the item that each case asks for, and the whole fit."""


def review_calls(calls: Sequence[Call], progress: Progress | None = None) -> list[CallReview]:
    """The review of each call. The more there are, the smaller each simulation."""
    with np.errstate(all="ignore"):
        reviews = [_described(call) for call in calls]
        _share_out_readings(reviews)
        checked = (one for one in reviews if one.call.site.name in OPINIONS)
        cases = sum(min(len(one.cases), MOST_CASES) for one in checked)
        claims = min(max(_CLAIMS_IN_ALL // (cases or 1), _FEWEST_CLAIMS), simulation.MOST_CLAIMS)
        reviewer = _Reviewer(claims)
        for done, review in enumerate(reviews, 1):
            reviewer.review(review)
            if progress:
                progress("Checking calls", done, len(reviews))
    simulation.forget()
    expected_loss.cache_clear()
    return reviews


def _described(call: Call) -> CallReview:
    function, cases = FUNCTIONS[call.site.name], []
    explanation = Explanation(function, (), (), (0, 0), ())  # the bare inputs are then listed
    with contextlib.suppress(Exception):
        cases = [case for row in resolve(function, call.values) for case in row]
        explanation = explain(function, call.values, MOST_CASES)
    return CallReview(call, explanation, cases)


def _share_out_readings(reviews: list[CallReview]) -> None:
    seen = set()
    for review in reviews:
        names = [argument.name for argument in review.explanation.function.arguments]
        sources = dict(zip(names, review.call.site.sources, strict=False))
        for name, reading in review.explanation.readings:
            key = str(sources.get(name)), *reading.lines(), *reading.warnings
            if key not in seen:
                seen.add(key)
                review.readings.append((name, reading))


def _inputs_key(subject: Subject) -> Hashable:
    """Equal for equal inputs; inputs that cannot be compared are equal to nothing."""
    parts = tuple((name, _frozen(x)) for name, x in subject.inputs.items() if x is not None)
    try:
        hash(parts)
    except TypeError:
        return object()
    return parts


def _frozen(value: Any) -> Any:
    if isinstance(value, Schedule | FreeSchedule):
        return _frozen(list(vars(value).values()))
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


class _Reviewer:
    def __init__(self, claims: int) -> None:
        self.claims = claims
        self._spent: Counter[str] = Counter()
        self._opinions: dict[Hashable, tuple[list[Check], list[str]]] = {}
        self._charted: dict[object, set[Hashable]] = defaultdict(set)

    def review(self, review: CallReview) -> None:
        function = FUNCTIONS[review.call.site.name]
        sound = [pair for pair in enumerate(review.cases, 1) if pair[1].failure is None]
        picks = np.unique(np.linspace(0, len(sound) - 1, min(len(sound), MOST_CASES)).round())
        warnings = [warning for _, case in sound[:1000] for warning in _on_the_data(case)]
        warnings += _padding(function, review.call.values)
        is_wanted = function.items or function.name in OPINIONS
        for number, case in (sound[int(pick)] for pick in picks if is_wanted):
            if case.inputs.get("steps"):
                review.unchecked.append("with steps, the premium is an approximation on purpose")
                continue
            try:
                result = _result(review, number)
            except Exception:  # the cell shows this failure, and it is reported as an error
                continue
            warnings += result.warnings if isinstance(result, Report) else ()
            if function.name in ("RE_FIT", "RE_FIT_FREQUENCY"):
                review.fits.append((case.item, result))
            subject = Subject(function, case.inputs, case.item, result, self.claims, self._spent)
            warnings += [*_whole_share(subject), *wide_interval(subject)]
            for opinion in OPINIONS.get(function.name, ()):
                checks, reasons = self._ask(opinion, subject)
                review.checks += [(number, check) for check in checks]
                review.unchecked += reasons
            if len(sound) == 1:
                self._draw(subject, review)
        if function.name in OPINIONS and len(sound) > MOST_CASES:
            review.unchecked.append(f"of a range's cases, only {MOST_CASES} were checked")
        has_figures = any(type(cell) is float for cell in _cells(review.call.result))
        if has_figures and not function.reads and not review.checks and not review.unchecked:
            review.unchecked.append("there is no second method for this figure")
        read = {text for _, reading in review.explanation.readings for text in reading.warnings}
        review.warnings = [text for text in dict.fromkeys(warnings) if text not in read]
        review.unchecked = list(dict.fromkeys(review.unchecked))

    def _ask(self, opinion: Opinion, subject: Subject) -> tuple[list[Check], list[str]]:
        item = subject.item if opinion in BY_ITEM else None
        key = opinion, item, _inputs_key(subject)
        if key not in self._opinions:
            checks, reasons = self._opinions[key] = [], []
            try:
                checks.extend(opinion(subject))
            except XlreinsError as error:
                reasons.append(str(error).rstrip("."))
            except Exception as error:  # the rest of the review is still wanted
                reasons.append(f"the second method failed on these inputs ({error!r})")
        return self._opinions[key]

    def _draw(self, subject: Subject, review: CallReview) -> None:
        draw = CHARTS.get(subject.function.name)
        key, drawn = _inputs_key(subject), self._charted[draw]
        if draw and key not in drawn and len(drawn) < MOST_CHARTED:
            drawn.add(key)
            with contextlib.suppress(Exception):  # a chart is a help, not a check
                review.charts.extend(draw(subject))


def _result(review: CallReview, number: int) -> Any:
    """A case's result: the very number that its cell got, where it is one."""
    function, result = review.explanation.function, review.call.result
    if not function.items and sum(1 for _ in _cells(result)) == len(review.cases):
        cell = next(islice(_cells(result), number - 1, None))
        if type(cell) is float:
            return cell
    return function.compute(**review.cases[number - 1].inputs)


def _cells(result: Any) -> Iterator[Any]:
    return (cell for row in as_rows(result) or [[result]] for cell in row)


def _on_the_data(case: Case) -> Iterator[str]:
    model, treaty = case.inputs.get("model"), case.inputs.get("treaty")
    yield from model.warnings if model else ()
    if model is not None and isinstance(treaty, Treaty):
        with contextlib.suppress(XlreinsError):  # the cell shows a refusal
            yield from layer_warnings(*on_listed_expenses(model, treaty))


def _padding(function: Function, values: Sequence[Any]) -> Iterator[str]:
    """Arithmetic on a range, as in B2:B999*1.05, turns its empty end into losses of 0."""
    for argument, rows in zip(function.arguments, values, strict=False):
        if argument.name == "severity" and isinstance(rows, list) and len(rows[0]) == 1:
            zeros = sum(1 for _ in takewhile(lambda row: row == [0], reversed(rows)))
            if zeros >= _MANY_ZEROS:
                yield (
                    f"The losses end in {zeros:,} zeros, which count as claims and thin out the "
                    "others; if they come from empty cells, shorten the range."
                )


def _whole_share(subject: Subject) -> Iterator[str]:
    chosen = subject.function.name == "RE_BEST_RETENTION" and subject.inputs["share"] is None
    if chosen and subject.figure("share") == 1:
        yield "The optimum is on a boundary: the whole share is kept, with no quota share."
