"""The words that a reader sees for a cell, and the results of a workbook that matter most."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from xlreins.books.recalc import Recalculation
from xlreins.books.xlsx.book import Book, Value, value_text
from xlreins.books.xlsx.places import Area, Place
from xlreins.books.xlsx.references import fixed_area
from xlreins.formulas.registry import FUNCTIONS

_LONGEST, _FARTHEST = 48, 500
_MOST_CELLS = 24  # more of anything but prices make a plot's table
_FOR_FIGURES = ("infinite", "unlimited", "n/a", "none")  # words that label nothing
_TERMS = re.compile(r"\b(?:xs|excess)\b.*\d|\d.*\b(?:xs|excess)\b|^\w+\(.*\d.*\)$", re.IGNORECASE)
_ITEM = re.compile(r"[a-z0-9]+(?:_[a-z0-9]+)+")
_DECIMAL = re.compile(r"(?<![\w.])(?:\d{1,3}(?:,\d{3})+|\d+)\.\d+")
_FRACTION = re.compile(r"(?:^|_)(?:on_line|on_subject|prob_\w+|share|rates?|ruin|erd)$")
_UNUSED = "n/a"
_WORKINGS = re.compile(r"workings?|curves?|plots?|charts?|checks?", re.IGNORECASE)
_PRICES: dict[str, tuple[str, ...]] = {
    "RE_PROGRAMME": ("premium", "rate_on_line", "expected_loss"),
    "RE_PREMIUM": (),
    "RE_QUOTE": ("premium", "rate_on_line", "expected_loss", "expected_premium", "margin"),
}
_RESULTS = _PRICES | {
    "RE_BEST_PROGRAMME": ("schedule", "total_cost", "quantile", "uncovered_cost"),
    "RE_CHOOSE": ("best", "total_cost"),
    "RE_FAIR_RATES": ("premium",),
    "RE_PLAN": ("premium",),
    "RE_BURNING_COST": ("burning_cost", "premium"),
    "RE_EXPOSURE": ("layer_loss",),
    "RE_BEST_RETENTION": ("share", "retention"),
    "RE_BEST_COVER": ("retention", "ceded_share", "limit", "premium"),
    "RE_MAXLOSS_POLICY": ("retention", "deductible"),
    "RE_QUOTA_SHARE": ("ceded_premium", "ceded_loss"),
    "RE_SURPLUS": ("ceded_premium", "ceded_loss"),
    "RE_COMPARE": ("mean", "1_in_", "expected_premium"),
    **dict.fromkeys(("RE_DEDUCTIBLE", "RE_MAX_PREMIUM", "RE_BOUNDS", "RE_AGGREGATE"), ()),
    **dict.fromkeys(("RE_RUIN", "RE_ADJUSTMENT", "RE_MAXLOSS", "RE_EXCEEDANCE"), ()),
    **dict.fromkeys(("RE_RECOVERIES", "RE_REINSTATEMENT_PREMIUM", "RE_MAXLOSS_SPLIT"), ()),
}
"""The functions that give results, the weightiest first, with the main items of their tables."""
_RENAMED = {
    ("RE_CHOOSE", "Best"): "Best structure",
    ("RE_BEST_PROGRAMME", "Total cost"): "Best programme: total cost",
    ("RE_BEST_PROGRAMME", "Quantile"): "Best programme: cost at the return period",
    ("RE_BEST_PROGRAMME", "Uncovered cost"): "Total cost with no reinsurance",
}
"""Rows of tables whose own labels say too little on another page."""
_FIRST_NAMES = (
    "premium$|best$|least_cost$",
    "total_cost$",
    "best_(?:terms|total_cost)$",
    "best_",
    "plan_|rate_on_line|deductible|expected_",
    r"\w+_quantile",
    r"\w+_premium$",
)
_ROUND_AMOUNT = re.compile(r"(?<![\w.,])\d+000(?![\w.]|,\d)")


class Result(NamedTuple):
    """A figure under its label. `text` says so where the value was not recalculated."""

    label: str
    place: Place
    value: Value
    text: str


def for_reading(value: object) -> str:
    """A value to six figures or to the unit; in text, each long decimal is cut likewise.

    >>> for_reading(286176.27243), for_reading("pareto(alpha=2.28477565842851)")
    ('286,176', 'pareto(alpha=2.28478)')
    """
    if isinstance(value, str):
        return rounded_in(value)
    if isinstance(value, float) and 1e5 <= abs(value) < 1e15:
        return f"{value:,.0f}"
    if isinstance(value, float):
        return f"{value + 0.0:{',' * (abs(value) >= 1e4 or not value.is_integer())}.6g}"
    return value_text(value)


def rounded_in(text: str, digits: int = 6) -> str:
    """Text in which each decimal of over ten figures is cut to so many, or to the unit."""

    def cut(found: re.Match[str]) -> str:
        if len(re.sub(r"\D", "", found[0]).lstrip("0")) <= 10:
            return found[0]
        number = float(found[0].replace(",", ""))
        return f"{number:{',' * (',' in found[0])}.{max(digits, len(f'{number:.0f}'))}g}"

    return _DECIMAL.sub(cut, text)


def is_workings(book: Book, place: Place) -> bool:
    """Whether a cell is on a sheet that serves the others, and that a reader passes over."""
    return bool(book.sheets[place.sheet.lower()].hidden or _WORKINGS.fullmatch(place.sheet))


def label_of(recalculation: Recalculation, place: Place) -> str:
    """A cell's row label and column heading, or else its name in words, or the text nearest it."""
    table = _table_of(recalculation, place)
    row = _row_label(recalculation, place, table, gap=2)
    heading = _heading(recalculation, place, table, gap=0 if row else 2)
    label = ": ".join(dict.fromkeys(filter(None, (row, heading))))
    label = label or _name_of(recalculation, place) or _nearest_text(recalculation, place)
    return label[:1].upper() + label[1:]


def _text(recalculation: Recalculation, place: Place) -> str:
    value = recalculation.value(place) if place.row and place.column else None
    if not isinstance(value, str) or value.startswith("#"):
        return ""
    text = for_reading(" ".join(value[:200].split()).rstrip(":= "))
    text = _ROUND_AMOUNT.sub(_in_short, text) if _TERMS.search(text) else text
    text = text.replace("_", " ") if _ITEM.fullmatch(text) else text
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def _in_short(found: re.Match[str]) -> str:
    amount = int(found[0])
    if amount < 1e5:
        return found[0]
    return f"{amount / 1e6:.12g}m" if amount >= 1e6 else f"{amount // 1000}k"


def _table_of(recalculation: Recalculation, place: Place) -> Area | None:
    """The RE_ result that holds a cell, if it brings labels of its own."""
    area = recalculation.tables.get(place)
    return area if area and place != area.corner and _text(recalculation, area.corner) else None


def _row_label(recalculation: Recalculation, place: Place, table: Area | None, gap: int) -> str:
    """The nearest text to the left, with the text before it; or the number that opens the row."""
    texts: list[str] = []
    first, blanks = "", 0
    for column in range(place.column - 1, (table.left if table else 1) - 1, -1)[:_FARTHEST]:
        cell = place._replace(column=column)
        value, text = recalculation.value(cell), _text(recalculation, cell)
        blanks = blanks + 1 if value is None else 0
        if blanks > gap or len(texts) == 2 or (texts and not text and value != ""):
            break
        if text and text not in _FOR_FIGURES:
            texts.insert(0, text)
        elif type(value) is float:
            first = f"{_heading(recalculation, cell, table, 0)} {for_reading(value)}"
    return ", ".join(texts) or first.strip()


def _heading(recalculation: Recalculation, place: Place, table: Area | None, gap: int) -> str:
    if table:
        top = place._replace(row=table.top)
        is_headed = table.top < place.row < _foot(recalculation, table)
        return _text(recalculation, top) if is_headed and _has_head(recalculation, table) else ""
    for row in range(recalculation.top_of_numbers(place) - 1, 0, -1)[:_FARTHEST]:
        cell = place._replace(row=row)
        gap -= recalculation.value(cell) is None and not _is_row_of_table(recalculation, cell)
        if gap < 0:
            break
        if (text := _text(recalculation, cell)) and _heads(recalculation, cell, text):
            return text
    return ""


def _is_row_of_table(recalculation: Recalculation, cell: Place) -> bool:
    """Whether an empty cell has figures to its left, so that the table carries on above it."""
    left = range(max(cell.column - 3, 1), cell.column)
    return any(type(recalculation.value(cell._replace(column=at))) is float for at in left)


def _heads(recalculation: Recalculation, cell: Place, text: str) -> bool:
    """Whether text heads its column, as opposed to being an entry in a list of inputs."""
    beside = [cell._replace(column=cell.column + step) for step in (-1, 1)]
    left, right = (_text(recalculation, one) for one in beside)
    if _TERMS.search(text):
        below = _text(recalculation, cell._replace(row=cell.row + 1))
        is_schedule = below == "none" or _TERMS.search(below)
        return bool(_TERMS.search(left) or _TERMS.search(right)) and not is_schedule
    is_sentence = text.endswith((".", "…")) and " " in text and not right
    is_method = text == "computed" or text.startswith("simulated, ")
    if is_sentence or is_method or any(type(recalculation.value(one)) is float for one in beside):
        return False
    is_top = cell.row == 1 or not recalculation.value(cell._replace(row=cell.row - 1))
    has_third = cell.column > 2 and _text(recalculation, cell._replace(column=cell.column - 2))
    return text not in _FOR_FIGURES and bool(is_top or has_third or not left or right)


def _has_head(recalculation: Recalculation, table: Area) -> bool:
    """Whether a result has its items across the top, not down the side."""
    top = [recalculation.value(cell) for cell in table._replace(bottom=table.top).places()]
    return all(isinstance(text, str) and re.fullmatch(r"\w+", text) for text in top)


def _foot(recalculation: Recalculation, table: Area) -> int:
    """The row at which a result's columns end, and its single figures begin."""
    calls = recalculation.calls.get(table.corner)
    items = FUNCTIONS[calls[-1].site.name].items or () if calls else ()
    for row in range(table.top + 1, table.bottom + 1):
        first = table.corner._replace(row=row)
        third = recalculation.value(first._replace(column=table.left + 2))
        if recalculation.value(first) in items and third in (None, ""):
            return row
    return table.bottom + 1


def _named(recalculation: Recalculation) -> Iterator[tuple[str, Area]]:
    for sheet, name in recalculation.book.names:
        prefix = "'" + sheet.replace("'", "''") + "'!" if sheet else ""
        if not name.startswith("_") and (area := fixed_area(recalculation.book, prefix + name)):
            yield name, area


def _in_words(name: str) -> str:
    return re.sub("^(?:in|out)_", "", name).replace("_", " ")


def _name_of(recalculation: Recalculation, place: Place) -> str:
    named = [
        (area.size, name) for name, area in _named(recalculation) if area.overlaps(place.sized())
    ]
    return _in_words(min(named)[1]) if named else ""


def _nearest_text(recalculation: Recalculation, place: Place) -> str:
    near = sorted(
        (3 * abs(place.row - row) + abs(place.column - column), row, column)
        for column, cells in recalculation.book.sheets[place.sheet.lower()].columns.items()
        for row, value in cells.items()
        if isinstance(value, str) and (row, column) != place[1:]
    )
    texts = (_text(recalculation, Place(place.sheet, *cell)) for _, *cell in near)
    return next(filter(None, texts), "")


def headline_results(recalculation: Recalculation) -> list[Result]:
    """The results that matter, the weightiest first: those named out_..., and the RE_ prices."""
    found = list(_named_results(recalculation))
    if not found or (None, "out_checks") not in recalculation.book.names:  # not a template
        found += _prices(recalculation)
    figures = {figure.place: figure for figure in reversed(found)}
    labels = {one.place: label_of(recalculation, one.place) for one in found}
    counts = Counter(labels.values())
    results = []
    for place, label in labels.items():
        figure, value = figures[place], recalculation.value(place)
        words = _in_words(figure.item or figure.function.removeprefix("RE_").lower())
        new = [word for word in words.split() if word not in label.lower()]
        label = _RENAMED.get((figure.function, label), label)
        if figure.function == "RE_BEST_PROGRAMME" and label.endswith(": schedule"):
            label = f"{label.removesuffix('schedule')}best terms"
        elif not label:
            label = words.capitalize()
        elif figure.is_named and counts[label] > 1 and new:
            label = f"{label} ({' '.join(new)})"
        elif _TERMS.search(label) and ": " not in label:
            label = f"{label}: {words}"
        text = for_reading(value)
        if isinstance(value, float) and _FRACTION.search(figure.item):
            text = f"{100 * value:.4g}%"
        if recalculation.calculation.is_kept(figure.formula):
            text = f"{text} (not recalculated)".strip()
        results.append(Result(label, place, value, text))
    return results


class _Figure(NamedTuple):
    place: Place
    formula: Place
    item: str
    function: str = ""

    @property
    def is_named(self) -> bool:
        return not self.function


def _named_results(recalculation: Recalculation) -> Iterator[_Figure]:
    """The cells named out_...: a failed flag, then prices, then what a Summary sheet shows."""
    calculation = recalculation.calculation
    shown = [
        area
        for place, translation in calculation.translations.items()
        if place.sheet.lower() == "summary"
        for area, _ in translation.uses
    ]

    def weight(pair: tuple[str, Area]) -> tuple[int, bool, Area]:
        name, area = pair
        ranks = (at for at, start in enumerate(_FIRST_NAMES) if re.match(start, name[4:]))
        rank = next(ranks, len(_FIRST_NAMES))
        if rank == len(_FIRST_NAMES) and isinstance(recalculation.value(area.corner), str):
            rank += 1
        if name == "out_checks":
            rank = len(_FIRST_NAMES) + 1 if recalculation.value(area.corner) == "OK" else -1
        return rank, not any(map(area.overlaps, shown)), area

    outputs = (pair for pair in _named(recalculation) if pair[0].startswith("out_"))
    for name, area in sorted(outputs, key=weight):
        figures = [
            _Figure(place, formula, name[4:])
            for formula, filled in calculation.areas.items()
            for place in (filled.places() if filled.overlaps(area) else ())
            if area.overlaps(place.sized())
            and (recalculation.value(place) not in (None, "", "none") or calculation.is_kept(place))
        ]
        # An n/a among figures is a result that is missing; with no figure, the part is not in use.
        if not all(_is_unused(recalculation, one.formula, one.place) for one in figures):
            yield from figures


def _is_unused(recalculation: Recalculation, formula: Place, cell: Place) -> bool:
    """Whether a cell shows n/a that is no answer of an RE_ function's."""
    is_own = formula in recalculation.calls or recalculation.calculation.is_kept(formula)
    return recalculation.value(cell) == _UNUSED and not is_own


def _prices(recalculation: Recalculation) -> list[_Figure]:
    """The main figures of each formula that calls a pricing function, if need be on workings."""
    order, functions = list(_RESULTS), defaultdict(list)
    for site in recalculation.calculation.sites:
        if site.name in _RESULTS:
            functions[site.place].append(site.name)
    front: list[tuple[int, int, _Figure]] = []
    back: list[tuple[int, int, _Figure]] = []
    for place, names in functions.items():
        name = min(names, key=order.index)
        group = back if is_workings(recalculation.book, place) else front
        main = _RESULTS[name]
        for figure in _figures(recalculation, place, name):
            if name in _PRICES:  # every premium comes before any rate
                group.append((0, main.index(figure.item) if figure.item in main else 0, figure))
            else:
                group.append((order.index(name), 0, figure))
    return [figure for *_, figure in sorted(front or back, key=lambda one: one[:2])]


def _figures(recalculation: Recalculation, place: Place, name: str) -> Iterator[_Figure]:
    calculation, value = recalculation.calculation, recalculation.value
    area = (
        recalculation.book.formulas[place].area
        if calculation.is_kept(place)
        else calculation.areas[place]
    )
    if _is_unused(recalculation, place, place):
        return
    if area.size == 1 or not _text(recalculation, place):
        if name in _PRICES or area.size <= _MOST_CELLS:
            item = _item_asked(recalculation, place)
            cells = (one for one in area.places() if value(one) != "" and item != "terms")
            yield from (_Figure(cell, place, item, name) for cell in cells)
        return
    is_across = _has_head(recalculation, area)
    foot = _foot(recalculation, area) if is_across else area.top
    found = []
    for cell in area._replace(top=area.top + is_across, left=area.left + 1).places():
        first = cell._replace(column=area.left)
        key = cell._replace(row=area.top) if cell.row < foot else first
        if value(cell) not in (None, "") and value(first) != "warning":
            found.append(_Figure(cell, place, str(value(key)), name))
    main = [one for one in found if re.sub(r"(?<=1_in_).*", "", one.item) in _RESULTS[name]]
    main.sort(key=lambda one: one.item != "best")
    yield from main or [one for one in found if type(value(one.place)) is float][:_MOST_CELLS]


def _item_asked(recalculation: Recalculation, place: Place) -> str:
    """The item that a formula shows, if it is nothing but a call for one."""
    calls = recalculation.calls.get(place)
    if not calls or not recalculation.calculation.translations[place].is_one_call:
        return ""
    items = FUNCTIONS[calls[-1].site.name].items or ()
    cells = (
        one[0][0] if isinstance(one, list) and len(one) == 1 == len(one[0]) else one
        for one in calls[-1].values
    )
    return next((one for one in cells if isinstance(one, str) and one in items), "")
