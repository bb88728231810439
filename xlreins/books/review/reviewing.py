"""Reviewing a workbook: everything that is found, and the verdict."""

from __future__ import annotations

import hashlib
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from xlreins.books.printing import counted
from xlreins.books.recalc import Recalculation, recalculate
from xlreins.books.review import workbook
from xlreins.books.review.calls import CallReview, review_calls
from xlreins.books.review.causes import in_sight, with_count
from xlreins.books.review.changes import Change, changes
from xlreins.books.review.findings import LEVELS, TITLES, Finding
from xlreins.books.review.layout import Layout
from xlreins.books.review.misfits import follow_fits
from xlreins.books.review.pricing import pricing_findings
from xlreins.books.review.runs import typed_constants
from xlreins.books.review.short_ranges import short_ranges
from xlreins.books.review.stale import stale_findings
from xlreins.books.review.stored import StoredValues
from xlreins.books.review.text_numbers import text_numbers
from xlreins.books.review.wording import some
from xlreins.books.xlsx.book import Progress
from xlreins.books.xlsx.package import Source

_NEVER_CHECKED = (
    "Whether the data are complete and right, and whether the models, their parameters and the "
    "loadings suit the risk.",
    "Whether each treaty's text matches the signed wording.",
    "Whether ordinary formulas do what their author meant. They were recalculated by the "
    "formualizer engine, not by Excel.",
    "Macros, which were not run; charts, pivot tables, number formats, hidden rows and columns.",
    "The severity distributions and the reading of inputs, which the second opinions share with "
    "the first; and any figure of a call that its table of second opinions does not name.",
)


@dataclass(frozen=True)
class Version:
    """Which file was read."""

    name: str
    sha256: str


@dataclass(frozen=True)
class Review:
    """The review of a workbook. `findings` are in order of gravity, with any changes last."""

    version: Version
    findings: list[Finding]
    calls: list[CallReview]
    recalculation: Recalculation
    stored: StoredValues
    against: Version | None
    changes: list[Change]

    @property
    def exit_status(self) -> int:
        """0 when nothing needs action, otherwise 1."""
        return int(any(finding.needs_action for finding in self.findings))

    @cached_property
    def verdict(self) -> str:
        """The outcome in one sentence."""
        counts = Counter(
            one.severity for one in self.findings if not one.kind.startswith("changed")
        )
        nouns = dict(zip(LEVELS, ("error", "warning", "note"), strict=True))
        parts = ", ".join(counted(counts[level], nouns[level]) for level in LEVELS if counts[level])
        if self.exit_status:
            return f"Action is needed: {parts}."
        return f"Nothing was found that needs action{f' ({parts} to read)' if parts else ''}."

    @cached_property
    def not_checked(self) -> list[str]:
        """What this review leaves open: in this workbook, and in any."""
        cells = defaultdict(list)
        for one in self.calls:
            site = one.call.site
            for reason in one.unchecked:
                cells[f"{site.name}: {reason}"].append(site.place)
            if any(check.outcome == "inconclusive" for _, check in one.checks):
                cells[f"{site.name}: a second opinion was too imprecise to tell"].append(site.place)
        calculation = self.recalculation.calculation
        made = {call.site for call in calculation.calls}
        for site in calculation.sites:
            if site not in made:
                cells["RE_ calls that the present inputs do not reach"].append(site.place)
        cells["Formulas that could not be evaluated"] += calculation.obstacles
        cells["Stored values that depend on the clock or on chance"] += sorted(self.stored.volatile)
        lines = [f"{what} ({some(places)})." for what, places in cells.items() if places]
        if not calculation.sites:
            lines.append("Any price: the workbook has no RE_ formulas.")
        return [*lines, *_NEVER_CHECKED]


def review_workbook(
    book: Source, against: Source | None = None, progress: Progress | None = None
) -> Review:
    """Review the workbook `book`, a path or bytes, and list its changes `against` an older one.

    `progress` is called with the stage, how much of it is done, and how much there is. Here the
    file holds 20, where Sundt's premium is 24.98:

    >>> import io, xlsxwriter
    >>> file = io.BytesIO()
    >>> with xlsxwriter.Workbook(file) as book:
    ...     formula = '=RE_PREMIUM(0.5, "pareto(1.2, 100)", "100 xs 100, 1@100%")'
    ...     _ = book.add_worksheet("Quote").write_formula("A1", formula, None, 20)
    >>> review = review_workbook(file.getvalue())
    >>> [(one.kind, one.cell) for one in review.findings if one.needs_action]
    [('stale', 'Quote!A1')]
    """
    result = recalculate(book, progress)
    older = None if against is None else recalculate(against, progress)
    stored, layout = StoredValues(result.calculation), Layout(result.calculation)
    calls = review_calls(result.calculation.calls, progress)
    misfits = follow_fits(calls, result.calculation)
    found = [
        *misfits,
        *workbook.errors(result, layout),
        *stale_findings(stored, layout),
        *short_ranges(layout),
        *text_numbers(layout),
        *typed_constants(layout),
        *workbook.not_recalculated(result, layout),
        *workbook.settings(result.book),
        *(in_sight(one, layout) for one in pricing_findings(calls) if not _is_said(one, misfits)),
    ]
    kinds = list(TITLES)
    found.sort(key=lambda one: (LEVELS.index(one.severity), kinds.index(one.kind)))
    changed = changes(older, result) if older else []
    return Review(
        _version(book, result),
        [*map(with_count, dict.fromkeys(found)), *(change.finding for change in changed)],
        calls,
        result,
        stored,
        _version(against, older) if against is not None and older else None,
        changed,
    )


def _is_said(finding: Finding, others: list[Finding]) -> bool:
    return any(finding.message in other.message for other in others)


def _version(source: Source, result: Recalculation) -> Version:
    name = "workbook" if isinstance(source, bytes) else Path(source).name
    return Version(name, hashlib.sha256(result.book.package.content).hexdigest())
