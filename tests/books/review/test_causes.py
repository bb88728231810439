"""One cause is one finding, and separate faults stay separate."""

from collections import Counter

import pytest

from tests.books.review.test_findings import LOSSES, PRICE, actions, calculated, copies
from tests.books.workbooks import MODEL, build, edited
from xlreins.books.review import calls, review_workbook
from xlreins.books.review.opinions.checks import Subject
from xlreins.books.review.opinions.programmes import net_within_gross
from xlreins.formulas.declaration import Report
from xlreins.formulas.registry import FUNCTIONS

ROWS = range(1, 9)
# The quantiles of a Pareto with alpha 2 above 1,000.
PARETO = [1000 * (200 / (k + 0.5)) ** 0.5 for k in range(200)]


@pytest.fixture(autouse=True)
def without_second_opinions(monkeypatch):
    monkeypatch.setattr(calls, "OPINIONS", {})
    monkeypatch.setattr(calls, "MOST_CHARTED", 0)


def causes(book, kind=None):
    """Each finding that needs action, or each of a kind, with how many cells follow it."""
    found = review_workbook(book).findings
    found = [one for one in found if (one.kind == kind if kind else one.needs_action)]
    assert all(f"{len(one.following)} more cell" in one.message for one in found if one.following)
    return [(one.kind, one.place.address, len(one.following)) for one in found]


def holding(value, cells):
    return {cell: (formula, value) for cell, formula in cells.items()}


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (
            {**holding(1, copies("=[1]Rates!A{r}", "A", ROWS)), "C1": ("=SUM(A1:A8)", 8)},
            [("external_link", "A1", 8)],
        ),
        (
            {"A1": ("=ONE()", 1), "A2": ("=OTHER()", 1), "C1": ("=A1", 1), "C2": ("=A2", 1)},
            [("not_recalculated", "A1", 1), ("not_recalculated", "A2", 1)],
        ),
        (
            {**holding(1, copies("=MYMACRO({r})", "A", ROWS)), "C1": ("=A1", 1)},
            [("not_recalculated", "A1", 8)],
        ),
        (
            {"A1": "=1/0", **copies("=A{p}+1", "A", range(2, 9)), "C5": "=1/0"},
            [("error", "A1", 7), ("error", "C5", 0)],
        ),
        ({"A1": LOSSES, **copies("=A{r}/$D$1", "B", ROWS)}, [("error", "B1", 7)]),
        (
            {"A1": [1, 0, 1, 1, 0], **copies("=1/A{r}", "B", range(1, 6))},
            [("error", "B2", 0), ("error", "B5", 0)],
        ),
        (
            {"A1": "100 xs", "C1": f"=RE_PREMIUM({MODEL},A1)", "E5": f"=RE_QUOTE({MODEL},A1)"},
            [("error", "C1", 1)],
        ),
        ({"A1": ("=A2", 1), "A2": ("=A1", 1)}, [("circular_reference", "A1", 1)]),
        ({"A1": [str(x) for x in LOSSES], "C1": "=SUM(A1:A8)"}, [("text_number", "A1", 7)]),
        (
            {"A1": [1, "2", 3, 4, "5", 6], "C1": "=SUM(A1:A6)"},
            [("text_number", "A2", 0), ("text_number", "A5", 0)],
        ),
        (
            {"A1": LOSSES, **copies("=A{r}/SUM(A$1:A$6)", "B", range(1, 7))},
            [("short_range", "B1", 5)],
        ),
        (
            {"A1": LOSSES, **copies("=A{r}*2", "B", (1, 2, 6, 7, 8)), "B3": [7, 7, 7]},
            [("typed_constant", "B3", 2)],
        ),
    ],
)
def test_one_finding_for_each_cause(cells, expected):
    assert causes(calculated(cells)) == expected


def test_a_changed_input_is_one_stale_finding():
    cells = {"A1": 3, "B1": "=A1*2", "C3": "=A1+1", "D5": "=A1^2"}
    book = calculated(cells | copies("=B{p}+1", "B", range(2, 9)))
    changed = edited(book, '<c r="A1"><v>3</v>', '<c r="A1"><v>4</v>')
    assert causes(changed) == [("stale", "B1", 9)]
    assert "Quote!A1 may have changed" in review_workbook(changed).findings[0].message


def test_a_stale_value_that_its_source_does_not_explain_is_found_too():
    cells = {"A1": ("=1+1", 3), "A2": ("=A1*2", 6), "A3": ("=A2+1", 99), "A4": ("=A3-1", 98)}
    assert causes(build(cells)) == [("stale", "A1", 1), ("stale", "A3", 1)]


@pytest.mark.parametrize("read", ["_xlfn.ANCHORARRAY(A1)", "A1:A3"])
def test_a_spill_that_reads_an_unevaluated_spill_is_not_stale(read):
    cells = {"A1:A3": ("#=MYMACRO()", 1), "A2": [2, 3], "C1:C3": (f"#={read}*2", 2), "C2": [4, 6]}
    assert causes(build(cells | {"E1": ("=SUM(C1:C3)", 12)})) == [("not_recalculated", "A1", 2)]


def test_a_warning_that_many_calls_repeat_is_one_note():
    book = calculated({"A1": LOSSES, **{f"C{row}": PRICE.format("A1:A8") for row in (1, 3, 5)}})
    assert causes(book, "pricing_warning") == [("pricing_warning", "C1", 2)]


def fitted(threshold, cells, losses=PARETO):
    fit = f'=RE_FIT(A1:A{len(losses)},"pareto",{threshold},"{{}}")'
    return calculated({"A1": losses, "C1": fit.format("model"), "C3": fit.format("alpha"), **cells})


@pytest.mark.parametrize(
    "severity", ["C1", '"pareto("&ROUND(C3,2)&", 100)"', 'RE_FIT(A1:A200,"pareto",100,"model")']
)
def test_a_price_on_a_rejected_fit_needs_action(severity):
    book = fitted(100, {"E1": f'=RE_PREMIUM(2,{severity},"1000 xs 2000")'})
    assert causes(book) == [("misfit", "C1", 1)]


def test_a_sound_fit_needs_no_action():
    assert actions(fitted(1000, {"E1": '=RE_PREMIUM(2,C1,"1000 xs 2000")'})) == set()


def test_a_rejected_fit_that_is_only_compared_needs_no_action():
    cells = {
        "D1": '=RE_FIT(A1:A200,"pareto",1000,"model")',
        "E1": '=RE_PREMIUM(2,INDEX(C1:D1,2),"1000 xs 2000")',
        "G1": "#=RE_QQ(A1:A200,C1)",
    }
    assert actions(fitted(100, cells)) == set()


def test_a_fits_warnings_reach_its_prices():
    review = review_workbook(fitted(100, {"E1": '=RE_PREMIUM(2,C1,"100 xs 100")'}, LOSSES))
    price = next(one for one in review.calls if one.call.site.name == "RE_PREMIUM")
    assert any("only 8 uncapped losses" in warning for warning in price.warnings)


def test_a_frequencys_warnings_reach_its_prices():
    cells = {
        "A1": ["year", 2001, *[2005] * 30],
        "B1": ["loss", *PARETO[:31]],
        "D1": '=RE_FIT_FREQUENCY(A1:B32,"poisson",1000,,,,,"model")',
        "D3": '=RE_PREMIUM(D1,"pareto(2, 1000)","1000 xs 2000")',
    }
    found = review_workbook(calculated(cells)).findings
    assert [one.following[0].address for one in found if "counts vary" in one.message] == ["D3"]


def test_a_net_figure_above_the_gross_differs():
    figures = {"mean": [9.0, 5.0], "quantile": [80.0, 81.0], "tvar": [90.0, 90.0]}
    report = Report({"structure": ["gross", "A"], **figures})
    checks = net_within_gross(Subject(FUNCTIONS["RE_COMPARE"], {}, None, report, 0, Counter()))
    assert [(one.figure, one.outcome) for one in checks] == [("A: net quantile", "differs")]


def test_a_remark_on_workings_is_placed_where_the_result_is_shown():
    call = 'RE_QUOTE(2,Data!A1:A5,"100 xs 1000")'  # no loss reaches the layer
    cells = {"Data!A1": [10, 25, 30, 70, 95], "Checks!A1": f"=COUNTA({call})"}
    cells |= {"Workings!A1": f"#={call}", "A1": "=COUNTA(Workings!A1:B30)+0.5"}

    def places(cells):
        found = review_workbook(build(cells)).findings
        (cells,) = {(x.cell, *map(str, x.following)) for x in found if x.kind == "pricing_warning"}
        return cells

    assert places(cells) == ("Checks!A1", "Workings!A1")
    cells["B4"] = '=VLOOKUP("expected_loss",Workings!A1:B30,2,FALSE)'
    assert places(cells) == ("Quote!B4", "Checks!A1", "Workings!A1")
    cells["Last!C1"] = f"=COUNTA({call})"
    assert places(cells) == ("Last!C1", "Checks!A1", "Workings!A1")
