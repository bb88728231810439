import inspect

import numpy as np
import pytest

import xlreins as xr
from xlreins.formulas.calling import call
from xlreins.formulas.explain import explain
from xlreins.formulas.ranges.schedules import read_schedule
from xlreins.formulas.registry import FUNCTIONS
from xlreins.udfs import RE_PREMIUM

PATTERN = [["year", "paid"], [1, 0.1], [3, 0.2], [5, 0.3], [8, 0.4]]
MODEL = ("poisson(2)", "pareto(1.8, 500)")
LAYER = "4000 xs 1000"
INDEXED = f"{LAYER}, 1@100%, index clause full"
FULL, FRANCHISE, SEVERE = (
    xr.IndexClause(),
    xr.IndexClause("franchise", 0.1),
    xr.IndexClause("severe", 0.1),
)


def priced(slip, item, pattern=PATTERN, model=MODEL, rates=(0.05, 0.03, 0.03)):
    return call(FUNCTIONS["RE_LONG_TAIL"], [*model, slip, pattern, *rates, item])


@pytest.mark.parametrize(
    ("clause", "factor", "loss", "value"),
    [
        ("no index clause", 1, 845.6274, 692.9266),
        ("index clause full", 1.179867, 740.8196, 608.1889),
        ("index clause franchise 10%", 1.156230, 752.9110, 618.4957),
        ("index clause severe 10%", 1.080279, 794.9690, 652.4772),
    ],
)
def test_reference_values(clause, factor, loss, value):
    slip = f"{LAYER}, {clause}"
    assert priced(slip, "factor") == pytest.approx(factor, abs=5e-7)
    assert priced(slip, "expected_loss") == pytest.approx(loss, abs=5e-5)
    assert priced(slip, "present_value") == pytest.approx(value, abs=5e-5)
    assert np.sum(priced(slip, "payments")) == pytest.approx(loss, abs=5e-5)


def test_claims_paid_one_by_one_give_the_same_figures():
    slip = (
        "60% of 1000 xs 1000, 1@100%, 1@50%, AAD 200, franchise 1100, aggregate franchise 300, "
        "index clause severe 10%, ALAE 10% pro rata, commission 20%"
    )
    generator, years = np.random.default_rng(5), 400_000
    year = np.repeat(np.arange(years), generator.poisson(2, years).astype(np.intp))
    claims = 500 * generator.random(year.size) ** (-1 / 1.8)
    paid = deflated = recovered = reinstated = further = 0.0
    payments = []
    for time, part in PATTERN[1:]:
        payment = claims * part * 1.05**time
        paid, deflated = paid + payment, deflated + payment / max(1.03**time / 1.1, 1)
        f = paid / deflated
        in_layer = np.clip(paid - 1000 * f, 0, 1000 * f) * (paid >= 1100 * f)
        total = np.bincount(year, in_layer, years)
        used = np.clip(total - 200 * f[0], 0, 3000 * f[0]) * (total >= 300 * f[0])
        limits = used / (1000 * f[0])
        due = np.minimum(limits, 1) + 0.5 * np.clip(limits - 1, 0, 1)
        payments.append(0.6 * 1.1 * (used - recovered))
        further += (due - reinstated).mean() / 1.03**time
        recovered, reinstated = used, due
    errors = np.ravel(priced(slip, "payments")) - np.mean(payments, axis=1)
    assert np.all(np.abs(errors) < 4 * np.std(payments, axis=1) / years**0.5)
    value = np.mean(payments, axis=1) @ 1.03 ** -np.array([1.0, 3, 5, 8])
    assert priced(slip, "present_value") == pytest.approx(value, rel=0.01)
    assert priced(slip, "premium") == pytest.approx(value / (1 + further) / 0.8, rel=0.01)


def test_one_claim_by_hand():
    # 100 is paid at once, and 199 after a year with the index at 1.6.
    halves, model = [["year", "paid"], [1, 0.5], [0, 0.5]], ("fixed(1)", "fixed(200)")
    found = priced("500 xs 60, fully indexed", "payments", halves, model, (0.99, 0.6, None))
    paid = 100 + 199
    factor = paid / (100 + 199 / 1.6)
    assert np.ravel(found) == pytest.approx([paid - 60 * factor - 40, 40])


@pytest.mark.parametrize(
    "model",
    [
        MODEL,
        (2, [[600], [1500], [2500], [9000]]),
        ("ylt(3)", [["year", "loss"], [1, 1500], [1, 7000], [2, 3000]]),
        ("limits", [["premium", "loss ratio", "limit", "severity"], [900, 0.6, 3000, MODEL[1]]]),
    ],
)
@pytest.mark.parametrize("terms", ["ALAE 20% included", "ALAE 20% pro rata", "prt, commission 5%"])
def test_a_full_clause_on_the_claims_own_inflation_and_interest_changes_nothing(model, terms):
    slip, once = f"50% of {LAYER}, 1@100%, AAD 300, {terms}", [["year", "paid"], [4, 1]]
    found = priced(f"{slip}, fully indexed", "expected_loss", PATTERN, model, (0.04, 0.04, None))
    growth = sum(part * 1.04**year for year, part in PATTERN[1:])
    today = call(FUNCTIONS["RE_QUOTE"], [*model, slip, None, "expected_loss"])
    assert found == pytest.approx(growth * today)
    plain = priced(slip, "premium", once, model, (0, 0, None))
    assert plain == pytest.approx(RE_PREMIUM(*model, slip))


def test_an_early_recovery_that_is_all_but_impossible_does_not_stop_the_price():
    slip, model = "1000 xs 500, AAD 3000, AAL 3000", (3, "exponential(800)")
    pattern = [["year", "paid"], [1, 0.02], [2, 0.05], [3, 0.93]]
    found = np.ravel(priced(slip, "payments", pattern, model, (0, 0, 0)))
    assert found == pytest.approx([0, 0, RE_PREMIUM(*model, slip)], abs=1e-6)


def test_an_index_that_just_reaches_the_franchise_does_not_pass_it():
    once = [["year", "paid"], [2, 1]]
    assert priced(f"{LAYER}, index clause franchise 21%", "factor", once, rates=(0, 0.1, 0)) == 1


@pytest.mark.parametrize(
    ("words", "clause"),
    [
        ("stability clause", FULL),
        ("full indexation", FULL),
        ("on cat fully indexed", FULL),
        ("Indexklausel", FULL),
        ("index clause (franchise 10%)", FRANCHISE),
        ("stability clause with a franchise of 10%", FRANCHISE),
        ("index clause 10% franchise", FRANCHISE),
        ("severe inflation clause 10%", SEVERE),
        ("SIC 10%, franchise 2000, 1@100%", SEVERE),
        ("not indexed", None),
    ],
)
def test_wordings_print_and_parse_back(words, clause):
    treaty = xr.parse_treaty(f"{LAYER}, {words}")
    assert treaty.index_clause == clause
    assert xr.parse_treaty(str(treaty)) == treaty
    assert treaty.replace(limit=5).index_clause == clause


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ("index clause 10%", "needs its kind"),
        ("index clause, franchise 10", "% sign"),
        ("severe inflation clause", "margin"),
        ("fully indexed, SIC 10%", "twice"),
        ("NCB 10%", "'NCB 10%' is settled on one year"),
        ("corridor 50% of 100 to 200", "corridor"),
        ("profit commission 20%", "profit commission"),
    ],
)
def test_doubtful_or_unpriced_terms_are_refused(terms, cause):
    assert cause in priced(f"{LAYER}, {terms}", "premium")


def test_a_layer_needs_single_claims():
    assert "no single claims" in priced("100 xs 0", "premium", model=("aggregate", "gamma(2, 50)"))


def test_a_schedule_has_a_column_for_it():
    cells = ["full", "severe 10%", "Severe inflation clause 10%", "none", "franchise 10%"]
    rows = [["limit", "attachment", "Index clause"], *([100, 100, cell] for cell in cells)]
    found = [treaty.index_clause for treaty in read_schedule(rows).treaties]
    assert found == [FULL, SEVERE, SEVERE, None, FRANCHISE]
    with pytest.raises(xr.InputError, match="two ways"):
        read_schedule([["treaty", "index"], [INDEXED, "severe 10%"]])
    with pytest.raises(xr.InputError, match="would not be applied"):
        read_schedule([["limit", "attachment", "note"], [100, 100, "with an index clause"]])


TAKERS = [
    (name, one.name)
    for name, function in FUNCTIONS.items()
    for one in function.arguments
    if (one.treaties or one.name in ("treaty", "schedule", "structures"))
    and name not in ("RE_LONG_TAIL", "RE_READ")
]


@pytest.mark.parametrize(("name", "taker"), TAKERS)
def test_every_other_function_refuses_the_clause(name, taker):
    function = FUNCTIONS[name]
    slip = INDEXED.replace("1000", "?") if name == "RE_BEST_PROGRAMME" else INDEXED
    listing = [["year", "loss"], [2021, 1500], [2022, 3000]]
    given = {"frequency": 2, "severity": MODEL[1], "statistic": "mean", "losses": [[1500]]}
    given |= {"listing": listing, "profile": [["mean MPL", "premium"], [5000, 90]], taker: slip}
    found = call(function, [given.get(one.name) for one in function.arguments])
    assert "only RE_LONG_TAIL" in found


def test_every_other_python_function_refuses_the_clause():
    from tests.test_wrong_arguments import CALLABLES, sound_arguments

    treaty, refused = xr.parse_treaty(INDEXED), set()
    for name in set(CALLABLES) - {"long_tail"}:
        function = getattr(xr, name)
        for key in {"treaty", "treaties"} & {*inspect.signature(function).parameters}:
            with pytest.raises(xr.InputError, match="only RE_LONG_TAIL"):
                function(**sound_arguments(name) | {key: treaty if key == "treaty" else [treaty]})
            refused.add(name)
    assert refused >= {"premium", "Programme", "split_losses", "burning_cost"}


@pytest.mark.parametrize(
    ("cell", "clause"), [("severe 10%", SEVERE), ("stability clause", FULL), ("none", None)]
)
def test_it_is_built_from_a_cell(cell, clause):
    build, given = FUNCTIONS["RE_TREATY"], {"limit": 4000, "attachment": 1000, "index": cell}
    built = call(build, [given.get(one.name) for one in build.arguments])
    assert xr.parse_treaty(built).index_clause == clause


def test_a_listings_expenses_are_included():
    listing, whole = [["loss", "ALAE"], [1500, 100], [3000, 900]], [[1600], [3900]]
    found = priced(f"{INDEXED}, ALAE included", "premium", model=(2, listing))
    assert found == pytest.approx(priced(INDEXED, "premium", model=(2, whole)))
    assert "give a percentage" in priced(f"{INDEXED}, ALAE pro rata", "premium", model=(2, listing))


def test_it_is_read_and_explained():
    built = f"{LAYER}, SIC 10%"
    read = FUNCTIONS["RE_READ"]
    assert call(read, [[["loss"], [5], [7]], "severity", "count", INDEXED]) == 2
    assert call(read, [[["treaty"], [INDEXED], [LAYER]], "schedule", "count"]) == 2
    lines = explain(FUNCTIONS["RE_LONG_TAIL"], [*MODEL, built, PATTERN, 0.05, 0.03]).lines()
    for words in ("risen by 10%", "40% at year 8", "no discounting", "How pattern was read"):
        assert words in " ".join(lines)


@pytest.mark.parametrize(
    "pattern",
    [
        [list(line) for line in zip(*PATTERN, strict=True)],
        [["Pattern", None], ["Development year", "% paid"], *PATTERN[1:], ["Total", 1]],
        [["Year", "Paid in year"], [8, 40], [5, 30], [3, 20], [1, 10]],
        [["Payment year", "Cumulative paid"], [1, "10%"], [3, "30%"], [5, "60%"], [8, "100%"]],
        [["Details", "Values"], ["Year", "Paid"], ["-", "-"], *PATTERN[1:]],
        [["Year", "Proportion paid"], [0, 0], *PATTERN[1:], [9, None]],
    ],
)
def test_patterns_as_they_are_written(pattern):
    found = priced(LAYER, "present_value", pattern)
    assert found == pytest.approx(692.9266, abs=5e-5)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (PATTERN[:-1], "adds up to 60%, not 100%"),
        ([PATTERN[0], [1, 0.1], [3, 0.6], [5, 1]], "looks cumulative"),
        ([PATTERN[0], [1, 10], [3, 60], [5, 100]], "170%, not 100%; it looks cumulative"),
        ([PATTERN[0], [1, 0.5], [1, 0.5]], "year 1 twice"),
        ([PATTERN[0], [2026, 0.5], [2027, 0.5]], "from inception"),
        ([["period", "paid"], [12, 0.5], [24, 0.5]], "headed year"),
        ([["year", "paid", "index"], [1, 0.5, 103], [2, 0.5, 106]], "'index' would not be used"),
        ([["year", "paid", "cumulative"], [1, 0.5, 0.4], [2, 0.5, 1]], "running total"),
    ],
)
def test_a_doubtful_pattern_gets_a_sentence(rows, cause):
    assert cause in priced(LAYER, "premium", rows)


def test_warnings_say_where_inflation_outruns_the_model():
    assert priced(LAYER, "warnings") == ""
    assert "today's money" in str(priced("4000 xs 550", "warnings"))
    assert "policy limit" in str(priced(LAYER, "warnings", model=(2, "pareto(2, 500, cap=2000)")))
