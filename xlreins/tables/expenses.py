"""A listing's column of allocated loss adjustment expenses (ALAE)."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xlreins.arrays import Floats
from xlreins.errors import InputError
from xlreins.tables.columns import Column
from xlreins.tables.layout import Layout
from xlreins.tables.loss_column import LOSS_ROLES, is_sum
from xlreins.tables.reader import Table
from xlreins.tables.reading import treaty_terms

LEFT_OUT = (
    "The listing has expenses, but the treaty says nothing of them, so they are left out; to price "
    "them, add 'ALAE included' or 'ALAE pro rata'."
)
_ALAE = Column("alae", blank=0.0, nil=True)
_ALLOCATED = re.compile(r"(?i)(?<![a-z])(?:alae|dcce?|allocated|defen[cs]e)")
_UNALLOCATED = re.compile(r"(?i)ulae|unallocated")


class Expenses(NamedTuple):
    """Each listed loss's expenses."""

    amounts: Floats | None
    """None if the losses hold them and no column gives them apart."""
    in_loss: bool = False
    """Whether the losses hold them already."""

    def restated(self, rows: np.ndarray, factors: Floats | float = 1.0) -> Expenses:
        """Those of these rows, each multiplied by its factor."""
        return self if self.amounts is None else self._replace(amounts=self.amounts[rows] * factors)


def loss_heading(expenses: Expenses | None, name: str = "loss") -> str:
    """The heading of losses in a result, which tells the next function if they hold expenses."""
    return f"{name} incl ALAE" if expenses and expenses.in_loss else name


def expenses_of(table: Table) -> Expenses | None:
    """What `with_expenses` found."""
    if "alae" not in table and "alae in loss" not in table:
        return None
    return Expenses(table.get("alae"), "alae in loss" in table)


def with_expenses(table: Table, losses: list[int], subtracted: Sequence[int] = ()) -> Table:
    """The listing with its `alae`, and a column `alae in loss` if the loss holds them.

    The loss is made of the columns `losses`, of which some may be `subtracted`. A doubt about the
    expenses is refused only if a treaty takes them from the listing.
    """
    layout = table.layout
    if not any(one.says("expense", "with_expense") for one in layout.headings.values()):
        return table
    clauses = [treaty.alae for treaty in treaty_terms().treaties]
    is_wanted = any(clause and clause.part is None for clause in clauses)
    parts = [place for place in losses if _heads_expenses(layout, place)]
    parts *= len(parts) < len(losses)  # alone, a column such as `Repair costs` is the loss
    added = [place for place in losses if place not in (*parts, *subtracted)]
    found, places = parts or _candidates(layout, losses), list[int]()
    holding = [place for place in added if _holds(layout, place, found, losses)]
    in_loss = not set(parts) <= set(subtracted) if parts else bool(holding)
    try:
        if found:
            places = _places(layout, found)
        if not parts and len(holding) < len(added):
            _refuse_doubt(layout, added, holding, places)
        if found:
            table = table.with_columns(alae=_amounts(table, losses, places, in_loss))
    except InputError:
        if is_wanted:
            raise
    if in_loss:
        table = table.with_columns(**{"alae in loss": np.ones(table.rows.size, dtype=bool)})
    name = layout.names(losses, "plus")
    if in_loss:
        treaty_terms().refuse_expenses_twice(name, "write 'ALAE {}' without the percentage")
    if is_wanted and places:
        table.places["alae"] = places[0]
        layout.warnings.append(
            f"The expenses are {layout.names(places, 'plus')}, and {name} is taken to "
            f"{'include' if in_loss else 'exclude'} them."
        )
    if None in clauses and not in_loss and any(np.any(layout.numbers(j) > 0) for j in found):
        layout.warnings.append(LEFT_OUT)
    return table


def _heads_expenses(layout: Layout, place: int) -> bool:
    one = layout.headings[place]
    is_other = one.says("with_expense") or one.percent or _UNALLOCATED.search(one.text)
    return one.role("listing") == "expense" and not is_other


def _candidates(layout: Layout, losses: list[int]) -> list[int]:
    found = [j for j in layout.figures("expense") if j not in losses and _heads_expenses(layout, j)]
    return [place for place in found if _ALLOCATED.search(layout.headings[place].text)] or found


def _places(layout: Layout, found: list[int]) -> list[int]:
    """The one column of expenses, the total of the others, or paid and reserve."""
    paid, reserves = ([j for j in found if layout.headings[j].says(x)] for x in ("paid", "reserve"))
    if len(found) == 1 and (paid or not reserves):
        return found
    if len(found) == 2 and _paid_and_reserve(layout, found):
        return found
    for place in found if len(found) > 2 else ():
        if is_sum(layout, place, [other for other in found if other != place]):
            return [place]
    whole = [place for place in found if place not in (*paid, *reserves)]
    if len(found) == 2 and len(whole) == 1 and layout.headings[whole[0]].says("incurred", "total"):
        return whole
    raise InputError(
        f"each loss's whole expenses cannot be told from {layout.names(found)}; give them in one "
        "column, headed 'ALAE', and leave the others out"
    )


def _holds(layout: Layout, place: int, expenses: list[int], losses: list[int]) -> bool:
    """Whether a column says that it has expenses in it, or is these plus other columns."""
    if layout.headings[place].says("with_expense"):
        return True
    spent = [j for j in expenses if np.any(layout.numbers(j) > 0)]
    others = _other_amounts(layout, losses) if spent else []
    sums = [[j] for j in spent] + [spent] * (len(spent) > 1) + _paid_and_reserve(layout, spent)
    return bool(others) and any(is_sum(layout, place, terms, others) for terms in sums)


def _other_amounts(layout: Layout, losses: list[int]) -> list[int]:
    return [j for j in layout.figures(*LOSS_ROLES, "salvage", "deductible", "") if j not in losses]


def _paid_and_reserve(layout: Layout, places: list[int]) -> list[list[int]]:
    paid, reserves = (
        [j for j in places if layout.headings[j].says(x)] for x in ("paid", "reserve")
    )
    return [paid + reserves] if len(paid) == len(reserves) == 1 and paid != reserves else []


def _refuse_doubt(layout: Layout, losses: list[int], holding: list[int], places: list[int]) -> None:
    """Refuse a loss of which only some parts hold expenses, or a total that could hold them."""
    is_open = bool(holding)
    if len(losses) == 1 and any(np.any(layout.numbers(place) > 0) for place in places):
        (loss,), parts = losses, _other_amounts(layout, losses)
        one = layout.headings[loss]
        is_open = one.says("total") and not one.says("without_expense", "indemnity")
        is_open = is_open and not any(
            is_sum(layout, loss, [part], [j for j in parts if j != part])
            or is_sum(layout, part, [loss, *places])
            for part in parts
        )
        expenses = np.nansum([layout.numbers(place) for place in places], axis=0)
        is_open = is_open and not np.any(expenses > layout.numbers(loss))
    if is_open:
        raise InputError(
            f"{layout.names(losses, 'plus')} may or may not hold "
            f"{layout.names(places) if places else 'all the expenses'}; head it "
            "'Loss incl ALAE' or 'Loss excl ALAE'"
        )


def _amounts(table: Table, losses: list[int], places: list[int], in_loss: bool) -> Floats:
    layout, total = table.layout, np.zeros(table.rows.size)
    for place in places:
        one, loss = layout.headings[place], layout.headings[losses[0]]
        if one.scale != loss.scale or len(one.currencies | loss.currencies) > 1:
            raise InputError(
                f"{layout.names([losses[0], place])} may be in different units; give both in one, "
                "and head them alike"
            )
        cells = layout.sorted_cells(place, _ALAE)
        cells.read_texts(np.isin(np.arange(len(cells.cells)), table.rows))
        total += cells.result(table.rows)
    for index in np.flatnonzero(in_loss & (total > table["loss"] * (1 + 1e-9)))[:1]:
        raise InputError(
            f"in {table.line(index)}, the expenses are more than the loss that includes them; "
            "correct the row"
        )
    return total
