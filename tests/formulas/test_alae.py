"""ALAE, included or pro rata: as a part of each loss, and from a listing's column."""

import pandas as pd
import pytest

from tests.rating.test_limits_profile import TABLE
from xlreins import (
    Alae,
    InputError,
    Treaty,
    as_if,
    burning_cost,
    clean_listing,
    parse_treaty,
    split_losses,
)
from xlreins.formulas.calling import call
from xlreins.formulas.explain import failures_in
from xlreins.formulas.ranges.schedules import read_schedule
from xlreins.formulas.registry import FUNCTIONS

LISTING = [["year", "loss", "ALAE"], [2021, 150, 30], [2021, 400, 20], [2022, 90, 40]]
LISTING += [[2022, 0, 125], [2023, 180, None]]
INCLUDED, PRO_RATA = 80 + 100 + 30 + 25 + 80, 50 * 1.2 + 100 * 1.05 + 80
MODEL = ("poisson(2)", "pareto(1.5, 100)")


def run(name, *values):
    return call(FUNCTIONS[name], values)


def refusal(name, *values):
    return " ".join(failures_in(run(name, *values)))


@pytest.mark.parametrize(
    ("words", "clause"),
    [
        ("ALAE included|including ALAE|defence costs within the limit", Alae("included")),
        ("ALAE pro rata|ALAE: pro-rata in addition|ALAE in addition, pro rata", Alae("pro rata")),
        ("ALAE 20% included|20% ALAE inclusive|ALAE included at 20%", Alae("included", 0.2)),
        ("ALAE 12.5% pro rata|ALAE at 12.5% of each loss, pro rata", Alae("pro rata", 0.125)),
    ],
)
def test_wordings_are_read_and_printed(words, clause):
    for one in words.split("|"):
        treaty = parse_treaty(f"100 xs 100, 1@100%, {one}, pro rata temporis, ROL 9%")
        expected = Treaty(100, 100, 1, pro_rata_temporis=True, rate_on_line=0.09, alae=clause)
        assert treaty == expected == parse_treaty(str(treaty))
        assert "(ALAE)" in treaty.describe()


@pytest.mark.parametrize("words", ["ALAE", "ALAE 20%", "ALAE included, ALAE pro rata"])
def test_a_doubtful_clause_is_refused(words):
    with pytest.raises(InputError, match="ALAE"):
        parse_treaty(f"100 xs 100, {words}")


@pytest.mark.parametrize("cell", ["20% pro rata", "included", "ALAE 20% included"])
def test_the_clause_from_cells(cell):
    expected = parse_treaty(f"100 xs 100, ALAE {cell.removeprefix('ALAE')}")
    table = [["limit", "attachment", "ALAE"], [100, 100, cell], [200, 200, None]]
    assert read_schedule(table).treaties == [expected, Treaty(200, 200)]
    names = [argument.name for argument in FUNCTIONS["RE_TREATY"].arguments]
    built = run("RE_TREATY", 100, 100, *[None] * (names.index("alae") - 2), cell, "severe 10%")
    assert parse_treaty(built) == parse_treaty(f"{expected}, index clause severe 10%")


@pytest.mark.parametrize(
    ("clauses", "value"),
    [
        ("ALAE 20% pro rata", 1780.332),
        ("ALAE 20% included", 2031.555),
        ("ALAE 20% included, 2@100%", 899.8210),
    ],
)
def test_reference_values_on_a_limits_profile(clauses, value):
    found = run("RE_PREMIUM", "limits", TABLE, f"1500 xs 500, {clauses}")
    assert found == pytest.approx(value, rel=5e-7)


@pytest.mark.parametrize("loading", [None, "variance(0.002)", "wang(0.2)"])
def test_a_percentage_scales_the_losses_or_the_whole_layer(loading):
    def price(threshold, slip):
        return run("RE_PREMIUM", 2, f"pareto(1.5, {threshold})", slip, loading)

    slip = "60% of 100 xs 150, 1@100%, AAD 50, franchise 175, PC 20% after 10%"
    assert price(100, f"{slip}, ALAE 20% included") == pytest.approx(price(120, slip), rel=2e-6)
    grown = "60% of 120 xs 180, 1@100%, AAD 60, franchise 210, PC 20% after 10%"
    assert price(100, f"{slip}, ALAE 20% pro rata") == pytest.approx(price(120, grown), rel=2e-6)


def test_an_exposure_rate_with_a_percentage():
    def rate(size, slip):
        profile = [["mean MPL", "premium"], [500 * size, 900 * size], [4000 * size, 300 * size]]
        return run("RE_EXPOSURE", profile, slip, 0.6, 3, None, "layer_loss")

    assert rate(1, "1000 xs 550, ALAE 20% included") == pytest.approx(rate(1.2, "1000 xs 550"))
    assert rate(1, "1000 xs 550, ALAE 20% pro rata") == pytest.approx(1.2 * rate(1, "1000 xs 550"))


def burnt(listing, slip, trend=None, item="burning_cost"):
    return run("RE_BURNING_COST", listing, slip, "2021-2023", trend, None, None, item)


def with_total(heading, parts):
    rows = [[y, loss + (e or 0), e, loss][: 2 + parts] for y, loss, e in LISTING[1:]]
    return [["year", heading, "ALAE", "Paid"][: 2 + parts], *rows]


@pytest.mark.parametrize(
    "listing",
    [
        LISTING,
        with_total("Loss incl ALAE", 1),
        with_total("Incurred", 2),
        [["year", "loss", "Paid ALAE", "ALAE reserve", "ULAE"]]
        + [[y, loss, (e or 0) * 0.25, (e or 0) * 0.75, 3] for y, loss, e in LISTING[1:]],
    ],
)
@pytest.mark.parametrize(("basis", "total"), [("included", INCLUDED), ("pro rata", PRO_RATA)])
def test_a_column_is_counted_once(listing, basis, total):
    slip = f"100 xs 100, ALAE {basis}"
    assert burnt(listing, slip) == pytest.approx(total / 3)
    assert sum(row[0] for row in run("RE_RECOVERIES", listing, slip)) == pytest.approx(total)
    for severity in (listing, run("RE_AS_IF", listing, None, None, None, "with_alae")):
        assert run("RE_PREMIUM", 5, severity, slip, "ev(0.1)") == pytest.approx(1.1 * total)


def test_expenses_grow_with_their_loss_and_are_added_by_event():
    listing = [["year", "loss", "ALAE"], [2023, 100, 20]]
    assert burnt(listing, "100 xs 100, ALAE included", 0.5) == pytest.approx(80 / 3)
    assert burnt(listing, "100 xs 100, ALAE pro rata", 0.5) == pytest.approx(60 / 3)
    events = [["event id", "year", "loss", "ALAE"], ["E1", 2023, 90, 25], ["E1", 2023, 60, 5]]
    assert burnt(events, "100 xs 100 per event, ALAE pro rata") == pytest.approx(60 / 3)


def test_pro_rata_expenses_use_no_cover_and_are_not_reinstated():
    losses = [["loss", "ALAE"], [150, 30], [400, 80], [300, 60]]
    for clause in ("ALAE pro rata", "ALAE 20% pro rata"):
        slip = f"100 xs 100, 1@100%, premium 10, {clause}"
        for show, expected in (
            ("recoveries", [60, 120, 60]),
            ("cover_left", [150, 50, 0]),
            ("retained", [120, 360, 300]),
        ):
            assert [x for (x,) in run("RE_RECOVERIES", losses, slip, show)] == pytest.approx(
                expected
            )
        account = run("RE_RECOVERIES", losses, slip, "account")
        assert [row[1] for row in account[1:3]] == pytest.approx([240, 20])
        assert run("RE_REINSTATEMENT_PREMIUM", losses, slip) == [[5], [5], [0]]
    due = run("RE_REINSTATEMENT_PREMIUM", losses, "100 xs 100, 1@100%, ALAE included", 10)
    assert [x for (x,) in due] == pytest.approx([8, 2, 0])


def test_annual_terms_take_the_losses_in_order_of_date():
    slip = "100 xs 100, no reinstatements, ALAE pro rata"
    dated = [["date", "loss", "ALAE"], ["2021-09-01", 150, 30], ["2021-02-01", 400, 20]]
    assert burnt(dated, slip) == pytest.approx(105 / 3)
    assert "depends on their order" in burnt(LISTING, slip)


def test_a_silent_slip_keeps_its_price_and_is_warned():
    assert burnt(LISTING, "100 xs 100") == pytest.approx(230 / 3)
    for table in (run("RE_QUOTE", 5, LISTING, "100 xs 100"), burnt(LISTING, "9 xs 9", item=None)):
        assert str(table).count("'ALAE included' or 'ALAE pro rata'") == 1


def test_the_reading_names_the_column():
    summary = run("RE_READ", LISTING, "listing", "summary", "100 xs 100, ALAE included")
    assert "ALAE: alae" in summary
    assert "not applied" not in summary


def test_what_cannot_be_priced_exactly_is_refused():
    slip, mean = "100 xs 100, ALAE pro rata", f"ALAE {PRO_RATA / 230 - 1:.2%} pro rata"
    assert mean in refusal("RE_PREMIUM", 5, LISTING, f"{slip}, 1@100%")
    assert mean in refusal("RE_PREMIUM", 5, LISTING, slip, "sd(0.2)")
    assert mean in refusal("RE_QUOTE", 5, LISTING, slip, None, "sd_loss")
    assert "column" in burnt([row[:2] for row in LISTING], slip)
    assert "column" in burnt(with_total("Loss incl ALAE", 0), slip)
    assert "twice" in burnt(with_total("Loss incl ALAE", 0), "100 xs 100, ALAE 9% included")
    assert "may or may not" in burnt(with_total("Total incurred", 1), slip)
    both = [["9 xs 9, ALAE 5% included", "9 xs 18, ALAE 9% included"]]
    assert "different expenses" in refusal("RE_RECOVERIES", [[20], [30]], both, "retained")
    inuring = [["100 xs 100, ALAE 5% included"], ["quota share 30%"]]
    assert "inures" in refusal("RE_PROGRAMME", *MODEL, inuring)


TWICE = "100 xs 100, ALAE 20% included"
SPLIT_UP = [["year", "Total paid", "Total reserve", "Paid loss", "Paid ALAE", "Loss reserve"]]
SPLIT_UP = [[*SPLIT_UP[0], "ALAE reserve"], [2021, 110, 45, 100, 10, 40, 5]]
SPLIT_UP += [[2022, 127, 83, 120, 7, 70, 13], [2023, 31, 9, 30, 1, 7, 2]]


def handed_on(listing, loss):
    """Each table that a function makes of a listing's losses."""
    frame = pd.DataFrame(listing[1:], columns=listing[0])
    yield from (run("RE_AS_IF", listing), run("RE_LISTING", listing, loss))
    yield run("RE_AS_IF", run("RE_LISTING", listing, loss))
    yield run("RE_RECOVERIES", listing, "900 xs 900", "table")
    yield from (as_if(frame).to_frame(), clean_listing(frame, loss))


@pytest.mark.parametrize(
    ("heading", "parts"),
    [("Loss incl ALAE", 0), ("Loss incl ALAE", 1), ("Incurred", 2), ("Total incurred", 2)],
)
def test_a_table_that_is_handed_on_says_that_it_holds_expenses(heading, parts):
    for table in handed_on(with_total(heading, parts), heading):
        assert "twice" in refusal("RE_PREMIUM", 5, table, TWICE)
        for slip in ("100 xs 100", "100 xs 100, ALAE included"):
            assert run("RE_PREMIUM", 5, table, slip) == pytest.approx(INCLUDED)


def test_a_table_without_expenses_in_its_losses_takes_a_percentage():
    for table in handed_on(LISTING, "loss"):
        assert run("RE_PREMIUM", 5, table, TWICE) == pytest.approx(80 + 100 + 8 + 100)
    assert run("RE_AS_IF", LISTING)[0] == ["year", "loss"]


@pytest.mark.parametrize(
    ("listing", "loss", "heading"),
    [
        (LISTING, "loss", "loss"),
        (LISTING, "loss + ALAE", "loss incl ALAE"),
        (with_total("Loss incl ALAE", 1), "Loss incl ALAE - ALAE", "loss"),
        (with_total("Incurred", 2), "Incurred - ALAE", "loss"),
        (with_total("Incurred", 2), "Paid", "loss"),
    ],
)
def test_a_named_sum_adds_or_takes_off_the_expenses(listing, loss, heading):
    table = run("RE_LISTING", listing, loss)
    assert table[0] == ["year", heading, "ALAE"]
    assert burnt(table, "100 xs 100, ALAE included") == pytest.approx(INCLUDED / 3)
    assert burnt(table, "100 xs 100, ALAE pro rata") == pytest.approx(PRO_RATA / 3)


def test_expenses_are_found_in_each_part_of_a_loss():
    table = run("RE_LISTING", SPLIT_UP, "Total paid + Total reserve")
    assert table[:2] == [["year", "loss incl ALAE", "ALAE"], [2021, 155, 15]]
    table = run("RE_LISTING", SPLIT_UP, "Paid loss + Loss reserve")
    assert table[:2] == [["year", "loss", "ALAE"], [2021, 140, 15]]
    partly = [["year", "Paid incl ALAE", "Reserve"], [2021, 100, 50], [2022, 90, 70]]
    assert "twice" in burnt(partly, TWICE)
    assert "may or may not" in burnt(partly, "100 xs 100, ALAE included")
    repairs = [["year", "Repair costs"], [2021, 150]]
    assert run("RE_LISTING", repairs, "Repair costs")[0] == ["year", "loss"]


def test_the_unit_is_kept_for_the_expenses_too():
    listing = [["year", "Loss (EUR '000)", "ALAE (EUR '000)"], *LISTING[1:]]
    table = run("RE_LISTING", listing, "Loss + ALAE")
    assert table[0][1:] == ["loss incl ALAE (EUR thousands)", "ALAE (EUR thousands)"]
    assert burnt(table, "100 xs 100, ALAE pro rata") == pytest.approx(PRO_RATA / 3)


@pytest.mark.parametrize(
    ("frequency", "other", "values"),
    [(1, "probability", (0.4, 0.6)), ("elt", "rate", (0.4, 0.2)), ("ylt(5)", "year", (1, 3))],
)
def test_other_tables_that_hold_expenses_refuse_a_percentage(frequency, other, values):
    table = [["Loss incl ALAE", other], [150, values[0]], [180, values[1]]]
    assert "twice" in refusal("RE_PREMIUM", frequency, table, TWICE)
    assert not refusal("RE_PREMIUM", frequency, table, "100 xs 100")


def test_a_fit_and_a_split_say_that_they_hold_expenses():
    past = [["year", "Loss incl ALAE"], *PAST[1:]]
    assert "twice" in str(run("RE_FIT", run("RE_AS_IF", past), "pareto", 100, "warnings"))
    assert "twice" not in str(run("RE_FIT", PAST, "pareto", 100, "warnings"))
    split = split_losses([150, 170], parse_treaty(TWICE)).to_frame()
    assert "twice" in refusal("RE_PREMIUM", 1, split, TWICE)


def test_in_python():
    treaty = Treaty(100, 100, alae=Alae("pro rata"))
    past = as_if(pd.DataFrame(LISTING[1:], columns=LISTING[0]))
    assert burning_cost(past, treaty).burning_cost == pytest.approx(PRO_RATA / 3)
    assert any("ALAE included" in one for one in burning_cost(past, Treaty(100, 100)).warnings)
    assert split_losses([150], treaty, alae=[30]).retained == pytest.approx([120])


PAST = [["year", "loss"], *([2015 + k % 8, 100 * (31 / k) ** 0.7] for k in range(1, 31))]
SLIP = object()
CALLS = [
    *((name, *MODEL, SLIP) for name in ("RE_PREMIUM", "RE_QUOTE", "RE_FAIR_RATES", "RE_PLAN")),
    *((name, *MODEL, SLIP) for name in ("RE_BOUNDS", "RE_PROGRAMME", "RE_COMPARE")),
    *(("RE_AGGREGATE", *MODEL, "mean", None, SLIP, x) for x in ("ceded", "net", "gross")),
    ("RE_CHOOSE", *MODEL, SLIP, 0.1, "ev(0.2)"),
    ("RE_BEST_PROGRAMME", *MODEL, SLIP, 0.1, "ev(0.2)"),
    ("RE_BURNING_COST", PAST, SLIP),
    ("RE_UNCERTAINTY", PAST, SLIP, "pareto", 100),
    ("RE_CREDIBILITY", PAST, *MODEL, SLIP, 0.3),
    ("RE_LONG_TAIL", *MODEL, SLIP, [["year", "paid"], [1, 0.5], [3, 0.5]], 0.05, 0.03, 0.03),
    ("RE_EXPOSURE", [["mean MPL", "premium"], [500, 900]], SLIP, 0.6, 3),
    ("RE_RECOVERIES", [[180], [190]], SLIP),
    ("RE_REINSTATEMENT_PREMIUM", [[180], [190]], SLIP, 10),
]


def test_every_function_that_takes_a_treaty_is_tried():
    takers = {name for name, one in FUNCTIONS.items() if any(x.treaties for x in one.arguments)}
    assert takers - {"RE_READ"} == {name for name, *_ in CALLS}


@pytest.mark.parametrize("case", CALLS, ids=lambda case: case[0])
@pytest.mark.parametrize("clause", ["20% included", "20% pro rata", "included", "pro rata"])
def test_no_function_ignores_the_clause(case, clause):
    def figures(slip):
        result = run(case[0], *(slip if value is SLIP else value for value in case[1:]))
        rows = result if isinstance(result, list) else [[result]]
        return [x for row in rows for x in row if type(x) is float], failures_in(result)

    layer = "100 xs ?" if case[0] == "RE_BEST_PROGRAMME" else "100 xs 150"
    found, failures = figures(f"{layer}, 1@100%, ALAE {clause}")
    if failures:
        assert all("ALAE" in failure for failure in failures)
        return
    assert "%" in clause  # none of these losses has a column of expenses
    plain = figures(f"{layer}, 1@100%")[0]
    is_same = case[0] == "RE_REINSTATEMENT_PREMIUM" and "pro rata" in clause
    assert (found[: len(plain)] == pytest.approx(plain, rel=1e-3)) == is_same
