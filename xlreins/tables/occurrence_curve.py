"""A catastrophe model's occurrence curve (OEP), as a table of return periods and losses."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from xlreins.arrays import Floats
from xlreins.errors import InputError
from xlreins.parameters import NON_NEGATIVE, POSITIVE, Domain
from xlreins.tables.columns import Column
from xlreins.tables.grid import Grid, grid_of
from xlreins.tables.headings import Heading, heading
from xlreins.tables.labels import is_words, row_label
from xlreins.tables.layout import Layout, find_layout, no_layout
from xlreins.tables.numerals import shown
from xlreins.tables.reader import Table, read_rows
from xlreins.tables.units import check_units

_LOSS = Column("loss", "number", NON_NEGATIVE, nil=True)
_PERIOD = Domain("a number of years, 1 or more (head chances 'exceedance probability')", 1.0)
_IN_WORDS = re.compile(
    r"\s*(?=.*[a-z:/])(?:(?:1|one)(?:[ -]*in[ -]*| ?[:/] ?)|rp ?)?(\d[\d.,' ]*?)"
    r"(?:[ -]*(?:years?|yrs?|y|jahre|ans|años)\.?)?\s*",
    re.IGNORECASE,
)
_RARITIES = ("return period", "probability", "oep", "doubtful period")
_LOSSES = ("loss", "oep", "doubtful", "ground-up or net")
_OTHER_CURVES = ("(the aggregate curve)", "(a tail mean)")
_OASIS_TYPES = {"1": "oep", "2": "oep tvar", "3": "aep", "4": "aep tvar"}
_WANTED = "return period (or exceedance probability) and loss"
_ONLY_OEP = "'oep' needs the occurrence curve, of the year's largest single loss"


def occurrence_table(cells: Any) -> Table:
    """Each point's `return period` and `loss`, in the order given."""
    layout, worded = _layout(cells)
    rarity = _rarity_place(layout, worded)
    loss, kind = _loss_place(layout, rarity), _kind_place(layout)
    is_period = rarity in worded or layout.roles[rarity] == "return period"
    name = "return period" if is_period else "exceedance probability"
    wanted = {
        rarity: Column(name, "text", blank=""),
        loss: replace(_LOSS, blank=np.nan),
    }
    if kind is not None:
        wanted[kind] = Column("curve", "text", blank="")
    table = read_rows(layout, wanted, "labelled")
    points = np.array([not _is_statistic(text) for text in table[name]], dtype=bool)
    table = table.keeping(points, "a statistic, not a point of the curve")
    if kind is None:
        _refuse_other_curves(table, rarity, loss)
    else:
        table = _occurrence_rows(table, kind)
    layout.sorted_cells(loss, _LOSS).result(table.rows)  # only a row left out may lack its loss
    figures = layout.sorted_cells(
        rarity, Column(name, "number", _PERIOD if is_period else POSITIVE)
    )
    figures.read_texts(np.isin(np.arange(figures.blank.size), table.rows))
    values = figures.result(table.rows)
    if is_period:
        periods = _with_thousands(table[name], values, rarity in worded)
    else:
        periods = 1 / _chances(table, rarity, values)
    table = table.with_columns(**{"return period": periods})
    for place in layout.figures("probability", "oep") if is_period else ():
        if place not in (rarity, loss):
            _refuse_disagreement(table, place)
    first = periods[table["loss"] > 0].min(initial=np.inf)
    table = table.keeping(periods >= first, "no loss at this return period")
    table = table.keeping(table["return period"] > 1, "a return period of 1 has no finite rate")
    _refuse_second_curve(table, rarity, loss)
    check_units(layout, [loss], table["loss"])
    return table.finish(table["loss"], "loss")


def _layout(cells: Any) -> tuple[Layout, set[int]]:
    """The table with `1 in 100` and `100 years` as 100, and the columns that are written so."""
    given = grid_of(cells)
    given = Grid([given.row(i) for i in range(given.height)]) if given.is_frame else given
    plain = [[_bare(cell) for cell in row] for row in given.rows]
    layout = find_layout(plain, "oep", [_RARITIES, (*_LOSSES, *_OTHER_CURVES)])
    if not layout:
        words = (heading(cell) for _, row in given.top(5) for cell in row if is_words(cell))
        for one in filter(_is_other_curve, words):
            raise InputError(
                f"{shown(one.text)} is another curve, and {_ONLY_OEP}; give its {_WANTED}"
            )
        raise no_layout(given, _WANTED)
    written = given.turn() if layout.grid.turned else given
    body = written.rows[layout.start :]
    worded = {j for j in layout.headings if any(_bare(row[j]) is not row[j] for row in body)}
    return layout, worded


def _bare(cell: object) -> object:
    found = isinstance(cell, str) and len(cell) < 40 and _IN_WORDS.fullmatch(cell)
    return found[1] if found else cell


def _are_chances(layout: Layout, place: int) -> bool:
    """Whether a column's figures fall as some column of losses rises, or are all 1 or less."""
    values = layout.numbers(place)
    others = [layout.numbers(j) for j in layout.figures("loss", "doubtful") if j != place]
    for other in others[:1]:
        known = np.isfinite(values + other)
        steps = np.diff(values[known][np.lexsort((-values[known], other[known]))])
        return bool(np.all(steps <= 0) and np.any(steps < 0))
    return False


def _rarity_place(layout: Layout, worded: set[int]) -> int:
    """The column that says how rare each loss is."""
    for place in layout.figures("oep"):  # OEP heads losses as often as their probabilities
        if _are_chances(layout, place):
            layout.roles[place] = "probability"
    for place in worded.intersection(layout.places("doubtful period", "probability", "oep")):
        layout.roles[place] = "return period"
    for role in ("return period", "probability"):
        if layout.filled(role) and (found := layout.one(role)) is not None:
            return found
    for place in layout.filled("doubtful period")[:1]:
        raise InputError(
            f"{layout.name(place)} does not say how often each loss is exceeded; head it "
            "'return period' or 'exceedance probability' if it is one of these"
        )
    raise _missing(layout, "return period", "probability")


def _missing(layout: Layout, *roles: str) -> InputError:
    if empty := layout.places(*roles):
        return InputError(f"there is nothing under {layout.names(empty)}; fill it in")
    return no_layout(layout.grid, _WANTED)


def _loss_place(layout: Layout, rarity: int) -> int:
    """The one column of occurrence losses. A gross one is taken over a ground-up or net one."""
    found = layout.filled(*_LOSSES)
    if not found:
        others = layout.filled(*_OTHER_CURVES)
        if not others:
            raise _missing(layout, *_LOSSES)
        raise InputError(f"the only losses are under {layout.names(others)}, but {_ONLY_OEP}")
    found = [j for j in found if layout.holds(j) == "figures"] or found
    named = [j for j in found if layout.headings[j].says("oep", "occurrence")]
    gross = [j for j in named or found if layout.headings[j].says("gross")]
    lesser = [j for j in found if layout.roles[j] == "ground-up or net"]
    if len(gross) == 1 and lesser and gross[0] not in lesser:
        found = [j for j in found if j not in lesser]
        layout.warnings.append(
            f"The losses under {layout.name(gross[0])} are used, not {layout.names(lesser, 'or')}."
        )
    rivals = [*found, *(j for j in layout.figures("") if _could_be_losses(layout, j, found[0]))]
    if any(list(layout.cells(j)) != list(layout.cells(found[0])) for j in rivals):
        raise InputError(
            f"{layout.names(rivals)} could each be the curve's losses; select just one of them "
            f"with {layout.name(rarity)}"
        )
    return found[0]


def _could_be_losses(layout: Layout, place: int, loss: int) -> bool:
    values, losses = layout.numbers(place), layout.numbers(loss)
    known = np.isfinite(values + losses)
    if known.sum() < 2 or not np.ptp(values[known]) or not np.ptp(losses[known]):
        return False
    return bool(np.corrcoef(values[known], losses[known])[0, 1] > 0.5)


def _is_statistic(text: str) -> bool:
    """Whether a row's label is one such as AAL, Mean or Standard deviation."""
    says = is_words(text) and heading(text).says("mean", "expected", "sd", "spread", "premium")
    return says or row_label(text) in ("total", "only_total", "statistic")


def _is_other_curve(one: Heading) -> bool:
    return one.role("oep") in _OTHER_CURVES


def _kind_place(layout: Layout) -> int | None:
    """A column that says to which curve each row belongs, as Oasis's EPType does."""
    for place in layout.headings:
        texts = {cell for cell in layout.cells(place) if isinstance(cell, str)}
        names_curves = any(heading(t).says("oep", "aep", "occurrence", "aggregate") for t in texts)
        if layout.roles[place] == "curve" or (layout.holds(place) == "text" and names_curves):
            return place
    return None


def _occurrence_rows(table: Table, place: int) -> Table:
    """The rows of the occurrence curve, in a table that lists several kinds."""
    kinds = {text: heading(_OASIS_TYPES.get(text) or text) for text in table["curve"]}
    for text, one in kinds.items():
        if not (_is_other_curve(one) or one.says("oep", "occurrence")):
            raise InputError(
                f"{table.layout.name(place)} holds {shown(text) if text else 'a blank'}, which "
                "does not say whether the row is of the occurrence curve; write OEP or AEP in each"
            )
    kept = np.array([not _is_other_curve(kinds[text]) for text in table["curve"]], dtype=bool)
    if not kept.any():
        raise InputError(f"no row is marked OEP under {table.layout.name(place)}, and {_ONLY_OEP}")
    return table.keeping(kept, "not the occurrence curve")


def _refuse_other_curves(table: Table, *places: int) -> None:
    """Refuse losses that a title, or the heading of their probabilities, shows to be the AEP."""
    layout = table.layout
    if any(layout.headings[place].says("oep", "occurrence") for place in places):
        return
    chances = [j for j in layout.figures(_OTHER_CURVES[0]) if _are_chances(layout, j)]
    titles = [heading(title) for title in layout.titles]
    if any(one.says("oep", "occurrence") for one in titles):
        titles = [one for one in titles if one.meanings <= {"aep", "aggregate", "tvar", "curve"}]
    others = [one for one in titles if one.says("aep", "aggregate", "tvar")]
    for one in [*(layout.headings[j] for j in chances), *others][:1]:
        raise InputError(
            f"{shown(one.text)} says that these are the year's totals or tail means, but "
            f"{_ONLY_OEP}; if they are that, head them 'OEP loss'"
        )


def _with_thousands(texts: np.ndarray, periods: Floats, worded: bool) -> Floats:
    """Return periods with `1,000` as a thousand, unless all are shown to three decimals.

    They span too many powers of ten for their neighbours' size to settle it.
    """
    if not worded and all(re.search(r"[.,]\d{3}$", text) for text in texts):
        return periods
    found = (re.fullmatch(r"([1-9]\d?\d?)[.,](\d\d0)", text) for text in texts)
    return np.array(
        [float(one[1] + one[2]) if one else read for one, read in zip(found, periods, strict=True)]
    )


def _chances(table: Table, place: int, values: Floats) -> Floats:
    """Exceedance probabilities as fractions. Percentages must be plain to see."""
    layout = table.layout
    name = layout.name(place)
    signed = any(type(cell) is str and "%" in cell for cell in layout.cells(place))
    if layout.headings[place].percent and not signed:
        if values.max(initial=0.0) <= 1:
            raise InputError(
                f"{name} is ambiguous: {values.max(initial=0.0):g} could be a percentage or a cell "
                "formatted as one; give 0.01 for 1 in 100, and no % in the heading"
            )
        values = values / 100
    for index in np.flatnonzero(values > 1)[:1]:
        raise InputError(
            f"{name} is above 100% in {table.line(index)}; give 0.01 or 1% for 1 in 100, or head "
            "the column 'return period'"
        )
    return values


def _refuse_disagreement(table: Table, place: int) -> None:
    """Refuse probabilities that are not 1 over the return periods beside them, even if rounded."""
    stated, chances = table.layout.numbers(place)[table.rows], 1 / table["return period"]
    misses = [np.abs(stated / scale - chances) > 0.02 * chances + 5.1e-4 for scale in (1.0, 100.0)]
    for index in np.flatnonzero(min(misses, key=np.sum))[:1]:
        raise InputError(
            f"{table.layout.name(place)} is {stated[index]:g} in {table.line(index)}, which is not "
            f"1 in {table['return period'][index]:,g}; leave out the column that does not give "
            "the chance of a larger loss in a year"
        )


def _refuse_second_curve(table: Table, *read: int) -> None:
    """Refuse a return period with two losses, and name the column that tells them apart."""
    layout, periods = table.layout, table["return period"]
    order = np.argsort(periods, kind="stable")
    twice = (np.diff(periods[order]) == 0) & (np.diff(table["loss"][order]) != 0)
    for index in np.flatnonzero(twice)[:1]:
        first, second = order[index : index + 2]
        a, b = (layout.grid.row(layout.start + table.rows[one]) for one in (first, second))
        differ = [j for j in layout.headings if j not in read and a[j] != b[j]][:1]
        apart = f", which differ in {layout.names(differ)}" if differ else ""
        raise InputError(
            f"the return period {periods[first]:,.10g} has two losses, in {table.line(first)} and "
            f"{table.line(second)}{apart}; keep the rows of one curve, since curves do not add up"
        )
