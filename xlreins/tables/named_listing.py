"""A listing whose columns the user names, and the clean table that it gives."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from xlreins.errors import InputError
from xlreins.tables import repeats
from xlreins.tables.cells import Rows, is_blank
from xlreins.tables.expenses import expenses_of, loss_heading
from xlreins.tables.grid import MOST_TITLE_ROWS, Grid, grid_of
from xlreins.tables.headings import heading
from xlreins.tables.labels import count_words, is_figure
from xlreins.tables.layout import Layout, heading_texts, layout_under, may_head
from xlreins.tables.listing import (
    Choice,
    find_listing,
    loss_free_years,
    read_listing,
    refuse_weights,
    repeat_places,
)
from xlreins.tables.loss_column import LOSS_ROLES, loss_places
from xlreins.tables.loss_dates import YEAR, date_places
from xlreins.tables.numerals import shown
from xlreins.tables.reader import Table
from xlreins.tables.units import stated_unit

Named = dict[str, list[tuple[int, int]]]
"""For each argument that was given, the place and sign of its columns; none for `none`."""

_MOST_PIECES = 24
_LAST_YEAR = 3000
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_DASHES = str.maketrans("\u2212\u2013\u2014", "---", "'\"\u2018\u2019\u201c\u201d_")


class _AbsentError(InputError):
    """A name is not among these headings, so another row may hold the headings."""


def named_listing(cells: Any, **names: object) -> Rows:
    """The clean listing, under its headings, from the columns named as `loss`, `date`, `claim`,
    `valuation` and `event`. What is not named is settled as in any listing.

    >>> named_listing([["Yr", "A", "B"], [2021, 70, 30], [2023, 5, 0]], loss="A + B", date="Yr")
    [['year', 'loss'], [2021, 100.0], [2023, 5.0]]
    """
    given = {role: _text(name) for role, name in names.items() if not is_blank(name)}
    if "loss" not in given:
        raise InputError("loss: it is blank; give the heading of the losses")
    layout, named = _find(grid_of(cells), given)
    try:
        choice, events = _choose(layout, named)
        return _clean(read_listing(layout, choice), choice, events)
    except InputError as error:
        raise InputError(f"range: {error}") from None


def _text(name: object) -> str:
    return f"{name:.15g}" if isinstance(name, float) else str(name).strip()


def _key(text: str) -> str:
    return "".join(text.translate(_DASHES).casefold().split())


def _find(grid: Grid, given: dict[str, str]) -> tuple[Layout, Named]:
    """The first layout that has every name as a heading or, failing that, as a number."""
    layouts = list(_layouts(grid))
    misses: list[tuple[int, int, InputError]] = []
    for by_number in (False, True):
        for layout in layouts:
            named: Named = {}
            for role, name in given.items():
                try:
                    named[role] = _columns(layout, role, name, by_number)
                except _AbsentError as error:
                    misses += [(-len(named), len(misses), error)] * by_number
                    break
            else:
                return layout, named
    raise InputError(str(min(misses)[2]))


def _layouts(grid: Grid) -> Iterator[Layout]:
    """Where the headings may be, the likeliest first: the vocabulary need not know them."""
    if found := find_listing(grid):
        yield found
    if grid.is_frame:
        yield Layout(grid, "listing", 1, dict(enumerate(map(heading, grid.row(0)))))
        return
    for one in (grid, grid.turn()) if grid.height <= MOST_TITLE_ROWS else (grid,):
        rows = _heading_rows(one)
        for index, row in one.top(5) if not rows and one is grid else ():
            if _heads_years(row):
                texts = dict(enumerate(map(heading, heading_texts(row))))
                yield Layout(one, "listing", index + 1, texts)
        if not rows and one is grid:
            yield Layout(grid, "listing", 0, dict.fromkeys(range(grid.width), heading("")))
        for index in rows:
            yield layout_under(one, "listing", index)
            if index - 1 in rows:
                pairs = zip(*(heading_texts(one.row(i)) for i in (index - 1, index)), strict=True)
                layout = layout_under(one, "listing", index)
                joined = dict(enumerate(heading(" ".join(pair)) for pair in pairs))
                titles, layout = layout.titles, Layout(one, "listing", index + 1, joined)
                layout.titles = titles
                yield layout


def _heads_years(row: list[Any]) -> bool:
    """Whether a row is words and then years in turn, as over the amounts at each valuation."""
    years = [cell for cell in row if is_figure(cell)]
    if len(years) < 2 or not count_words(row) or years[0] not in range(1950, 2101):
        return False
    return years == [years[0] + step for step in range(len(years))]


def _heading_rows(grid: Grid) -> list[int]:
    """The rows of words above the data: the fullest first, and of those the lowest."""
    top = list(grid.top(MOST_TITLE_ROWS))
    widths = [sum(not is_blank(cell) for cell in row) for _, row in top]
    found: list[tuple[int, int]] = []
    for (index, row), width in zip(top, widths, strict=True):
        if any(map(is_figure, row)) and 2 * width > max(widths):
            is_first = not found or max(found)[0] * 2 <= width
            if is_first and may_head(grid, index) and 3 * count_words(row) > 2 * width:
                found.append((width, index))  # a year of valuation may head a column
            elif found or width == max(widths):
                break
        elif may_head(grid, index):
            found.append((width, index))
    return [index for _, index in sorted(found, reverse=True)]


def _columns(layout: Layout, role: str, name: str, by_number: bool) -> list[tuple[int, int]]:
    """A heading as written or, for the loss, the fewest headings that make it a sum."""
    if role != "loss" and _key(name) == "none":
        return []
    pieces = re.split("([+-])", _key(name)) if role == "loss" else [_key(name)]
    spellings = _spellings(layout, by_number)
    sums = _sums(["+", *pieces], spellings) if len(pieces) < _MOST_PIECES else []
    if not sums:
        parts = (part.strip() for part in re.split(r"\+| - ", name) if role == "loss")
        absent = next((part for part in parts if _key(part) not in spellings), name)
        headed = [place for place, one in layout.headings.items() if one.text]
        seen = f"the headings are {layout.names(headed)}" if headed else "the range has no headings"
        raise _AbsentError(
            f"{role}: no column is headed {shown(absent)}; {seen}{' and more' * (len(headed) > 12)}"
            f", so give a heading or a column's number, from 1 to {layout.grid.width}"
        )
    terms, *others = sorted(sums, key=len)
    if others and len(others[0]) == len(terms):
        raise InputError(
            f"{role}: {shown(name)} can be read as two different sums; give the columns' numbers"
        )
    for places in (spellings[key] for key, _ in terms if len(spellings[key]) > 1):
        numbers = " and ".join(str(place + 1) for place in places)
        raise InputError(
            f"{role}: {shown(name)} fits {layout.names(places)}, which are columns {numbers}; give "
            "the whole heading, or the column's number"
        )
    found = [(spellings[key][0], sign) for key, sign in terms]
    if len(dict(found)) < len(found):
        raise InputError(f"{role}: {shown(name)} has one column twice; name each once")
    return found


def _spellings(layout: Layout, by_number: bool) -> dict[str, list[int]]:
    """The columns that answer to each name: a whole heading, its last row, or it without a unit."""
    whole = {place: one.text for place, one in layout.headings.items()}
    last = dict(enumerate(heading_texts(layout.grid.row(layout.start - 1)))) if layout.start else {}
    bare = {place: _BRACKETS.sub("", text) for place, text in whole.items()}
    numbers = {place: str(place + 1) for place in whole if by_number}
    found: dict[str, list[int]] = {}
    for texts in (whole, last, bare, numbers):
        own: dict[str, list[int]] = {}
        for place, text in texts.items():
            own.setdefault(_key(text), []).append(place)
        found = own | found
    found.pop("", None)
    return found


def _sums(pieces: list[str], spellings: dict[str, list[int]]) -> list[list[tuple[str, int]]]:
    """Each way to read signs and texts, in turn, as signed headings, which may hold signs too."""
    if not pieces:
        return [[]]
    return [
        [(key, -1 if pieces[0] == "-" else 1), *rest]
        for end in range(2, len(pieces) + 1, 2)
        if (key := "".join(pieces[1:end])) in spellings
        for rest in _sums(pieces[end:], spellings)
    ]


def _choose(layout: Layout, named: Named) -> tuple[Choice, int | None]:
    """The choice of columns, and a column of events whose rows are left for the treaty to add."""
    losses = [place for place, _ in named["loss"]]
    one = {role: found[0][0] for role, found in named.items() if found and role != "loss"}
    for role in (role for role, place in one.items() if place in losses):
        raise InputError(f"{layout.name(one[role])} is named as both the loss and the {role}")
    subtracted = tuple(place for place, sign in named["loss"] if sign < 0)
    for place in subtracted:
        if np.any(layout.numbers(place) < 0) and not np.any(layout.numbers(place) > 0):
            raise InputError(
                f"{layout.name(place)} is negative already, so taking it off would raise the "
                "losses; write + before it"
            )
    _give_roles(layout, losses, one)
    refuse_weights(layout, losses)
    claims, valuation, events = repeat_places(layout)
    if "claim" in named:
        claims = (one["claim"],) if "claim" in one else ()
        valuation = valuation if claims else None
    if "valuation" in named:
        valuation = one.get("valuation")
    event = one.get("event")
    if "valuation" in one and not claims:
        raise InputError("a valuation picks each claim's latest row, so name the claim too")
    if "event" in named and event not in claims:
        events = None
    choice = Choice(
        losses,
        *(_dates(layout, one.get("date")) if "date" in named else date_places(layout)),
        claims,
        valuation,
        event,
        add_events=event is not None,
        limit=layout.one("policy limit") if event is None else None,
        subtracted=subtracted,
    )
    if event in claims and valuation is not None and "valuation" not in named:
        _refuse_unnamed_valuation(layout, one["event"], valuation)
    return choice, None if events == event else events


def _give_roles(layout: Layout, losses: list[int], named: dict[str, int]) -> None:
    """The named columns take their roles, and the cells correct the roles of the others."""
    roles = {j: layout.roles[j] if layout.roles[j] in LOSS_ROLES else "loss" for j in losses}
    layout.roles.update(roles)
    with suppress(InputError):
        loss_places(layout)
    layout.warnings.clear()
    layout.roles.update(roles)
    for role, place in named.items():
        if role != "event" or layout.roles[place] not in ("claim", "vague"):
            layout.roles[place] = role


def _dates(layout: Layout, place: int | None) -> tuple[int | None, int | None]:
    """A named column as the year or the date. Beside a year, the one date of loss gives the day."""
    if place is None:
        return None, None
    cells = layout.sorted_cells(place, YEAR)
    cells.read_texts(~cells.blank)
    if np.any(cells.values > _LAST_YEAR):
        return None, place
    layout.roles[place] = "year"
    days = layout.filled("date") or layout.filled("plain date")
    return place, days[0] if len(days) == 1 else None


def _refuse_unnamed_valuation(layout: Layout, claim: int, valuation: int) -> None:
    seen: dict[object, object] = {}
    for number, when in zip(layout.cells(claim), layout.cells(valuation), strict=True):
        if not (is_blank(number) or is_blank(when)) and seen.setdefault(number, when) != when:
            raise InputError(
                f"a claim's rows differ under {layout.name(valuation)}; name it as the valuation "
                "to add only the latest rows, or give 'none' as the valuation to add them all"
            )


def _clean(table: Table, choice: Choice, events: int | None) -> Rows:
    """The columns that still bear on a price, under headings that have one reading."""
    columns: dict[str, list[Any]] = {}
    if events is not None and repeats.event_numbers(table, events) is None:
        events = None
    # A claim's number shows that its row is one loss, and no total or part of one.
    if choice.claims and (events is not None or "year" not in table):
        columns["claim id"] = _names(table, choice.claims[0])
    if events is not None:
        columns["event id"] = _names(table, events)
    if "year" in table:
        columns["year"] = table["year"].astype(int).tolist()
    if "date" in table:
        moments = np.datetime_as_string(table["date"], "s").tolist()
        columns["date"] = [one.removesuffix("T00:00:00").replace("T", " ") for one in moments]
    unit = stated_unit(table.layout, choice.losses)
    unit = f" ({unit})" if unit else ""
    loss = loss_heading(expenses_of(table)) + unit
    columns[loss] = table["loss"].tolist()
    if "policy limit" in table:
        columns["policy limit"] = table["policy limit"].tolist()
    if "alae" in table:
        columns[f"ALAE{unit}"] = table["alae"].tolist()
    quiet = ({"year": int(year), loss: "No losses"} for year in loss_free_years(table))
    return [
        list(columns),
        *map(list, zip(*columns.values(), strict=True)),
        *([row.get(name) for name in columns] for row in quiet),
    ]


def _names(table: Table, place: int) -> list[Any]:
    cells = table.layout.cells(place)
    return [cell if cell == cell else None for cell in (cells[row] for row in table.rows.tolist())]
