"""Which of a listing's columns is the loss: the headings propose, and the arithmetic decides."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from xlreins.arrays import Floats
from xlreins.errors import InputError
from xlreins.tables.layout import Layout
from xlreins.tables.reading import treaty_terms
from xlreins.tables.units import are_mixed, is_converted, row_currencies

LOSS_ROLES = (
    *("loss", "amount", "indemnity", "net", "vague", "paid", "reserve", "doubtful", "mean"),
    "doubtful part",
)
REMEDY = "name the loss column with RE_LISTING"

_PARTS = ("paid", "reserve", "expense", "salvage", "doubtful part", "deductible", "indemnity")
_MOST_TERMS = 9
_TESTED_ROWS = 25
_LAST_DIGITS = 1e-4  # parts that were converted or indexed one by one can be off by this much
_HIGHEST_GRADE = 10  # a column of whole numbers up to this may grade the losses
_LONGEST_DELAY = 7_300  # days from a loss to its report
_COMPARABLE = 30.0  # amounts whose sizes are within this factor could stand for each other


def loss_places(layout: Layout) -> list[int]:
    """The column of the loss, or the two columns, paid and reserve, that add up to it."""
    _demote_codes(layout)
    _demote_report_dates(layout)
    _demote_unconverted(layout)
    paid, reserves = layout.figures("paid"), _not_all_zero(layout, "reserve")
    if whole := layout.figures("loss", "amount") or layout.figures("indemnity"):
        chosen = [_best(layout, whole)]
        _confirm_by_parts(layout, chosen[0], paid, reserves)
    elif paid and reserves:
        chosen = [_best(layout, paid), _best(layout, reserves)]
    else:
        weak = (layout.figures(role) for role in ("net", "vague", "paid", "doubtful", "mean"))
        found = next(filter(None, weak), layout.places("loss", "amount", "vague")[:1])
        if not found:
            raise _no_loss(layout)
        chosen = [_best(layout, found)]
        _confirm_by_parts(layout, chosen[0], paid if paid != found else [], reserves)
    _refuse_unknown_rivals(layout, chosen)
    _remark(layout, chosen)
    return chosen


def _no_loss(layout: Layout) -> InputError:
    dated = ("date", "plain date", "year", "plain year", "treaty year", "claim")
    figures = [
        j for j in layout.figures(*set(layout.roles.values())) if layout.roles[j] not in dated
    ]
    listed = f"; the amounts are under {layout.names(figures)}" if figures else ""
    return InputError(f"no column is headed as the whole loss{listed}; {REMEDY}")


def _not_all_zero(layout: Layout, *roles: str, besides: Sequence[int] = ()) -> list[int]:
    places = (place for place in layout.figures(*roles) if place not in besides)
    return [place for place in places if np.nan_to_num(layout.numbers(place)).any()]


def _demote_codes(layout: Layout) -> None:
    """A column `Loss` that counts 1, 2, 3 or grades from 1 to 5 yields to one of amounts."""
    candidates = layout.figures(*LOSS_ROLES)
    if len(candidates) < 2:
        return
    largest = max(np.nanmax(layout.numbers(place), initial=0) for place in candidates)
    for place in candidates:
        one, values = layout.headings[place], layout.numbers(place)
        values = values[values >= 0]
        if one.percent:
            layout.roles[place] = "(a ratio or factor)"
        if one.percent or not values.size or (values % 1).any():
            continue
        counts = values.size > 2 and np.all(np.diff(values[:50]) == 1)
        if one.meanings == {"claim"} and one.text.endswith("s"):
            layout.roles[place] = "count"
        elif one.meanings == {"claim"} or (one.meanings == {"loss"} and counts):
            layout.roles[place] = "claim"
        elif values.max() <= _HIGHEST_GRADE < largest / 1000 and not one.says("paid", "reserve"):
            layout.roles[place] = "(a code)"


def _demote_report_dates(layout: Layout) -> None:
    """A column `Notified` of days on or after each date of loss holds dates, not amounts."""
    for date in layout.figures("date", "plain date")[:1]:
        for place in layout.figures("loss"):
            if layout.headings[place].meanings == {"reported"}:
                delays = layout.numbers(place) - np.floor(layout.numbers(date))
                delays = delays[np.isfinite(delays)]
                if delays.size > 1 and delays.min() >= 0 and delays.max() < _LONGEST_DELAY:
                    layout.roles[place] = "(another date)"


def _demote_unconverted(layout: Layout) -> None:
    """Where the rows' currencies differ, only amounts in one named currency will do."""
    money = layout.figures(*LOSS_ROLES)
    converted = [place for place in money if is_converted(layout, place)]
    if converted and len(converted) < len(money) and are_mixed(row_currencies(layout)):
        layout.roles.update({j: "(in several currencies)" for j in money if j not in converted})


def _best(layout: Layout, places: list[int]) -> int:
    """The candidate column that outranks every other as the loss; a tie is refused."""
    ranked = sorted(places, key=lambda place: layout.headings[place].rank("listing"))
    for place in ranked:
        if all(_outranks(layout, place, other, places) for other in ranked if other != place):
            return place
    raise InputError(
        f"{'both ' * (len(places) == 2)}{layout.names(places)} could be the loss, and they differ; "
        f"{REMEDY}, or leave the others out"
    )


def _outranks(layout: Layout, place: int, other: int, rivals: list[int]) -> bool:
    mine, its = layout.headings[place], layout.headings[other]
    if is_sum(layout, place, [other]):
        return True
    if is_sum(layout, place, [other], layout.figures("reserve"), signs=(0, 1)):
        return True
    expenses = layout.figures("expense")
    if mine.rank("listing") <= its.rank("listing") and not mine.says("with_expense"):
        if is_sum(layout, other, [place], expenses, signs=(0, 1)):
            return True  # the loss without its expenses
    elif its.rank("listing") < mine.rank("listing") and is_sum(layout, place, [other], expenses):
        return False
    parts = [
        j for j in (*rivals, *layout.figures("", "doubtful", *_PARTS)) if j not in (place, other)
    ]
    if mine.says("total", "incurred") and is_sum(layout, place, [other], parts, signs=(0, 1)):
        return True
    below = not np.any(layout.numbers(place) > layout.numbers(other))
    return mine.says("gross") and its.says("ground_up") and below


def is_sum(
    layout: Layout,
    place: int,
    terms: Sequence[int],
    optional: Sequence[int] = (),
    signs: tuple[int, ...] = (0, 1, -1),
) -> bool:
    """Whether a column is the sum of the `terms` and any `optional` ones, at these signs."""
    return not _misfits(layout, place, terms, optional, signs).size


def _misfits(
    layout: Layout,
    place: int,
    terms: Sequence[int],
    optional: Sequence[int],
    signs: tuple[int, ...],
) -> np.ndarray:
    """The rows that the best such sum misses; a total's row, which has no parts, never does."""
    target, given = layout.numbers(place), np.array([layout.numbers(j) for j in terms])
    rows = np.flatnonzero(np.isfinite(target) & np.isfinite(given).any(axis=0))
    gaps = target[rows] - np.nan_to_num(given[:, rows]).sum(axis=0)
    optional = list(dict.fromkeys(optional))[:_MOST_TERMS]
    rounding = _rounding(target[rows]) * (len(terms) + len(optional) > 1) + 1e-9 * np.abs(
        target[rows]
    )
    wrong = np.abs(gaps) > rounding
    if not optional or not wrong.any():
        return rows[wrong]
    extra = np.nan_to_num(np.array([layout.numbers(j)[rows] for j in optional]))
    tested = np.r_[np.flatnonzero(wrong)[:_TESTED_ROWS], np.flatnonzero(~wrong)[:_TESTED_ROWS]]
    choices = np.array(list(itertools.product(signs, repeat=len(optional))), dtype=float)
    misses = np.abs(choices @ extra[:, tested] - gaps[tested]) > rounding[tested]
    return rows[np.abs(choices[misses.sum(axis=1).argmin()] @ extra - gaps) > rounding]


def _rounding(values: Floats) -> Floats:
    """What rounding each part to the digits shown can do to a sum, up to a thousandth of it."""
    units = (10.0**power for power in range(0, -7, -1))
    head = values[:100]
    unit = next((u for u in units if np.allclose(head / u, np.rint(head / u), 0, 1e-4)), 1e-6)
    coarse = np.minimum(2 * unit, np.maximum(1e-3 * np.abs(values), unit * (unit < 1)))
    return np.maximum(coarse, _LAST_DIGITS * np.abs(values))


def _confirm_by_parts(layout: Layout, place: int, paid: list[int], reserves: list[int]) -> None:
    """Paid plus reserve is the incurred, give or take expenses, salvage and the like."""
    one, name = layout.headings[place], layout.name(place)
    unsure = paid and layout.roles[place] == "amount" and not layout.places("reserve")
    if unsure and not is_sum(layout, place, paid[:1], layout.figures("", *_PARTS), (0, 1)):
        raise InputError(
            f"both {layout.names([paid[0], place])} could be the loss, and no reserve explains the "
            f"difference; {REMEDY}"
        )
    if not reserves or one.says("ultimate", "restated", "ground_up", "our", "share", "net"):
        return
    if not paid:
        larger = any(np.any(layout.numbers(j) > layout.numbers(place)) for j in reserves)
        if one.says("incurred", "incurred_sum", "reported", "total") and not larger:
            return
        if larger or layout.roles[place] != "loss":
            raise InputError(
                f"{name} may leave out the reserve under {layout.names(reserves)}; {REMEDY}, as "
                "their sum if it does"
            )
        layout.warnings.append(f"{name} is taken to include {layout.names(reserves)}.")
        return
    others = layout.figures(*_PARTS, "(not yet reported)", "doubtful", "")
    tried = [
        (
            _misfits(
                layout, place, pair, [j for j in others if j not in (*pair, place)], (0, 1, -1)
            ),
            pair,
        )
        for pair in itertools.islice(itertools.product(paid, reserves), _MOST_TERMS)
    ]
    rows, pair = min(tried, key=lambda found: found[0].size)
    rows = rows[np.isfinite(sum(layout.numbers(j)[rows] for j in pair))]  # a gap proves nothing
    alike = all(layout.headings[j].currencies <= one.currencies for j in pair)
    shared = one.whole or layout.figures("share")
    if rows.size and alike and not shared:
        row = int(rows[0])
        parts = sum(np.nan_to_num(layout.numbers(j)[row]) for j in pair)
        raise InputError(
            f"in {layout.grid.line(layout.start + row)}, {name} is "
            f"{layout.numbers(place)[row]:,.10g} but {layout.names(pair)} add up to {parts:,.10g}; "
            f"correct the row, or {REMEDY}"
        )


def _refuse_unknown_rivals(layout: Layout, chosen: list[int]) -> None:
    """Refuse other amounts that could be the loss, or a part of it that is missing."""
    is_sure = len(chosen) == 1 and layout.roles[chosen[0]] == "loss"
    roles = ("doubtful",) if is_sure else ("", "doubtful", "doubtful part")
    others = _not_all_zero(layout, *roles, besides=chosen)
    if all(layout.headings[place].says("gross") for place in chosen):
        others = [place for place in others if not layout.headings[place].says("net")]
    if not others:
        return
    loss = np.nansum([layout.numbers(place) for place in chosen], axis=0)
    if is_sure:
        others = [j for j in others if np.any(layout.numbers(j) > loss * (1 + 1e-9))]
    elif len(chosen) == 1 and _is_total_of_others(layout, chosen[0], others):
        return
    others = [j for j in others if _is_comparable(layout.numbers(j), loss)]
    others = [j for j in others if not is_sum(layout, j, chosen)]
    if others:
        raise InputError(
            f"the loss could be {layout.names(chosen, 'plus')}, but {layout.names(others)} "
            f"{'holds' if len(others) == 1 else 'hold'} amounts too, under a heading that is not "
            f"known; {REMEDY}"
        )


def _is_total_of_others(layout: Layout, place: int, others: list[int]) -> bool:
    parts = [*others, *layout.figures(*_PARTS, "(a label)", "(a count)")]
    return any(is_sum(layout, place, [j], [k for k in parts if k != j], (0, 1)) for j in others)


def _is_comparable(values: Floats, loss: Floats) -> bool:
    """Whether a column could hold amounts like these, rather than years, counts or a numbering."""
    values, loss = values[values > 0], loss[loss > 0]
    if not values.size or not loss.size:
        return False
    whole = not (values % 1).any()
    if whole and values.size > 2 and (np.all(np.diff(values) == 1) or _are_years(values)):
        return False
    return bool(1 / _COMPARABLE < values.mean() / loss.mean() < _COMPARABLE)


def _are_years(values: Floats) -> bool:
    return bool(values.min() >= 1900 and values.max() <= 2100)


def _remark(layout: Layout, chosen: list[int]) -> None:
    """Warn of each choice that the headings leave open."""
    name, one = layout.names(chosen, "plus"), layout.headings[chosen[0]]
    shares = [j for j in layout.figures("share") if not _is_whole_share(layout.numbers(j))]
    if shares and one.whole:
        raise InputError(
            f"{name} is for 100% of each loss, and {layout.names(shares)} gives a share of it; add "
            f"a column with the cedant's own amounts, or {REMEDY} if the treaty covers 100%"
        )
    if len(chosen) == 1 and layout.roles[chosen[0]] == "paid" and not layout.places("reserve"):
        layout.warnings.append(f"The losses are {name}, with no reserve for what is still to pay.")
    elif layout.roles[chosen[0]] in ("doubtful", "mean"):
        layout.warnings.append(f"{name} is taken for the loss, as no other heading names one.")
    clauses = [treaty.alae for treaty in treaty_terms().treaties]
    are_shared = clauses and all(clause and clause.part is None for clause in clauses)
    roles = *["expense"] * (not are_shared), "salvage", "net", "loss"
    beside = _not_all_zero(layout, *roles, besides=chosen)
    beside += _not_all_zero(layout, "deductible") if one.says("ground_up") else []
    if not layout.places("reserve") and not one.says("incurred", "incurred_sum", "reported"):
        beside += _not_all_zero(layout, "paid")  # beside an amount claimed, it may be the cost
    unused = [j for j in (*beside, *shares) if j not in chosen and not is_sum(layout, j, chosen)]
    if unused:
        layout.warnings.append(
            f"The losses are {name} as {'it stands' if len(chosen) == 1 else 'they stand'}; "
            f"{layout.names(sorted(unused))} {'is' if len(unused) == 1 else 'are'} not applied."
        )


def _is_whole_share(values: Floats) -> bool:
    return bool(np.isin(values[values >= 0], (1, 100)).all())
