"""RE_BEST_PROGRAMME against closed forms and a search of a grid."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from xlreins.udfs import (
    RE_BEST_PROGRAMME,
    RE_CHOOSE,
    RE_COMPARE,
    RE_PREMIUM,
    RE_PROGRAMME,
    RE_TREATY,
)

BOOK = (
    "sources",
    [
        ["source", "frequency", "severity"],
        ["attritional", "aggregate", "gamma(mean=50, cv=0.1)"],
        ["large", "poisson(3)", "pareto(1.5, 1, cap=25)"],
        ["cat", "poisson(0.4)", "pareto(1.2, 5, cap=200)"],
    ],
)
TOTAL = ("aggregate", "lognormal(mean=65, cv=0.25)")
EXPONENTIAL = ("aggregate", "exponential(10)")
STOP_LOSS = "stop loss ? xs ?"


def best(model, slips, rate, loading, **options):
    """A way to each item: a figure, a column, or a table."""

    def item(name):
        schedule = [[slip] for slip in slips] if isinstance(slips, tuple) else slips
        found = RE_BEST_PROGRAMME(*model, schedule, rate, loading, item=name, **options)
        is_column = isinstance(found, list) and len(found[0]) == 1
        return [row[0] for row in found] if is_column else found

    return item


@pytest.mark.parametrize("unit", [1, 1e9])
def test_the_reference_stop_loss_in_any_unit(unit):
    found = best(("aggregate", f"lognormal(mean={65 * unit}, cv=0.25)"), STOP_LOSS, 0.1, "ev(0.5)")
    (attachment,), (limit,) = found("attachment"), found("limit")
    assert attachment / unit == pytest.approx(80.01980, rel=3e-3)
    assert (attachment + limit) / unit == pytest.approx(118.9017, rel=1e-3)
    assert found("total_cost") / unit == pytest.approx(2.650407, rel=2e-4)
    assert found("uncovered_cost") / unit == pytest.approx(5.390173, rel=1e-6)
    assert found("notes") == ""


def exponential_cost(attachment, top, rate, theta):
    """Of a stop loss on an exponential total of mean 10."""
    recovery = 10 * (math.exp(-attachment / 10) - math.exp(-top / 10))
    gross = 10 * math.log(200)
    kept = gross - min(max(gross - attachment, 0), top - attachment)
    return theta * recovery + rate * (kept - 10 + recovery)


@pytest.mark.parametrize("theta", [0.001, 12])
def test_a_wide_and_a_narrow_stop_loss(theta):
    least = exponential_cost(10 * math.log(1 + theta / 0.1), 10 * math.log(200), 0.1, theta)
    found = best(EXPONENTIAL, STOP_LOSS, 0.1, f"ev({theta})")
    assert found("total_cost") == pytest.approx(least, rel=3e-4)


def test_the_ranges_and_the_curve_follow_the_closed_form():
    found = best(EXPONENTIAL, STOP_LOSS, 0.1, "ev(0.5)")
    (attachment, limit), least = found("value"), found("total_cost")
    for ends in (found("low"), found("high")):
        for low, width in ((ends[0], limit), (attachment, ends[1])):
            cost = exponential_cost(low, low + width, 0.1, 0.5)
            assert cost / least == pytest.approx(1.01, abs=5e-4)
    assert len(found("curve")) == 25
    for low, cost in found("curve"):
        assert cost == pytest.approx(exponential_cost(low, low + limit, 0.1, 0.5), rel=1e-3)


def test_a_stop_loss_on_a_compound_total():
    """Poisson(5) exponential claims add up to a mixture of gammas."""
    counts = np.arange(1, 60)
    chances, x = stats.poisson.pmf(counts, 5), np.linspace(0, 200, 4001)
    passed = stats.gamma.sf(x[:, None], counts, scale=10) @ chances
    low, top = np.interp([-0.25, -0.005], -passed, x)
    band = np.linspace(low, top, 2001)
    recovery = np.interp((band[1:] + band[:-1]) / 2, x, passed).mean() * (top - low)
    found = best((5, "exponential(10)"), STOP_LOSS, 0.1, "ev(0.3)")
    assert found("total_cost") == pytest.approx(0.4 * recovery + 0.1 * (low - 50), rel=3e-4)


def test_a_layer_from_the_ground_up_on_many_claims_is_a_stop_loss():
    """No claim comes near the limit, so the year's cost has an atom at the AAD."""
    counts = np.arange(30, 200)
    chances, x = stats.poisson.pmf(counts, 100), np.linspace(800, 1600, 3201)
    passed = stats.gamma.sf(x[:, None], counts, scale=10) @ chances
    low, top = np.interp([-0.25, -0.005], -passed, x)
    band = np.linspace(low, top, 2001)
    recovery = np.interp((band[1:] + band[:-1]) / 2, x, passed).mean() * (top - low)
    found = best((100, "exponential(10)"), "? xs 0, no reinstatements, AAD ?", 0.1, "ev(0.3)")
    assert found("total_cost") == pytest.approx(0.4 * recovery + 0.1 * (low - 1000), rel=1e-3)


def test_under_tvar_the_stop_loss_has_no_limit():
    found = best(EXPONENTIAL, STOP_LOSS, 0.1, "ev(0.5)", measure="tvar")
    assert found("limit") == ["unlimited"]
    assert found("total_cost") == pytest.approx(math.log(6), rel=2e-4)  # 0.6·10/6 + 0.1·(a - 10)
    assert "at its bound" in found("notes")[0]


def test_a_cap_sets_the_share():
    """The quantile is (1 - s)·99.5 + s·75, and the cost rises with s."""
    found = best(("aggregate", "uniform(0, 100)"), "quota share ?%", 0.1, "ev(0.5)", most=90)
    assert found("share") == pytest.approx([9.5 / 24.5], rel=1e-3)
    assert found("quantile") <= 90
    assert "binds" in found("notes")[0]


def test_a_cap_that_cannot_be_met_gives_the_least_quantile():
    said = best(("aggregate", "uniform(0, 100)"), "quota share ?%", 0.1, "ev(0.5)", most=70)(
        "share"
    )
    assert "cannot be met" in said
    assert "about 75" in said


def test_dear_cover_is_not_bought():
    found = best(TOTAL, STOP_LOSS, 0.1, "ev(25)")  # r / (r + θ) is below 1 in 200
    assert (found("schedule"), found("limit"), found("share")) == (["none"], [0], [0])
    assert found("total_cost") == pytest.approx(5.390173, rel=1e-6)
    assert "buy nothing" in found("notes")[0]


def test_the_book_against_a_grid():
    found = best(BOOK, "? xs ?, 1@100%, on cat", 0.06, "ev(0.5)")
    grid = itertools.product((8, 15, 20, 25, 40), (150, 200))
    slips = [found("schedule")[0], *(f"{top - a} xs {a}, 1@100%, on cat" for a, top in grid)]
    own, *others = np.ravel(RE_CHOOSE(*BOOK, [slips], 0.06, "ev(0.5)", item="total_cost"))[1:]
    assert found("total_cost") == own
    assert own <= min(others) * 1.0002
    assert found("attachment")[0] + found("limit")[0] == 200
    assert "largest possible loss" in found("notes")[0]
    assert any("independent" in one for one in found("warnings"))


def test_a_year_table_against_a_plain_search():
    generator = np.random.default_rng(3)
    year, loss = generator.integers(1000, size=700), np.minimum(5 / generator.random(700), 300)
    gross = np.bincount(year, loss, 1000)

    def cost(attachment, top):
        limit = top - attachment
        used = np.minimum(np.bincount(year, np.clip(loss - attachment, 0, limit), 1000), 2 * limit)
        income = 1 + np.minimum(used / limit, 1)
        total = gross - used + 1.6 * used.mean() / income.mean() * income
        return 0.6 * used.mean() + 0.1 * (np.sort(total)[-6] - total.mean())

    table = [["year", "loss"], *zip((year + 1).tolist(), loss.tolist(), strict=True)]
    found = best(("ylt(1000)", list(map(list, table))), "? xs ?, 1@100%", 0.1, "ev(0.6)")
    (attachment,), (limit,) = found("attachment"), found("limit")
    assert found("total_cost") == pytest.approx(cost(attachment, attachment + limit))
    least = min(cost(a, top) for a in np.arange(0, 99, 1.5) for top in np.arange(100, 301, 5))
    assert found("total_cost") <= least * 1.0005


def test_a_tower_stays_whole_and_its_simulated_figures_are_those_of_the_slips():
    slips = ("? xs ?, 1@100%, on cat", "100 xs 100, 1@100%, ROL 1%, on cat")
    found = best(BOOK, slips, 0.06, "ev(0.5)")
    assert found("attachment")[0] + found("limit")[0] == pytest.approx(100, rel=1e-12)
    assert found("schedule")[1] == slips[1]
    schedule = [[slip] for slip in found("schedule")]
    for item in ("total_cost", "total_cost_se", "quantile"):
        assert found(item) == RE_CHOOSE(*BOOK, schedule, 0.06, "ev(0.5)", item=item)[1][0] > 0
    assert found("low")[0] + found("high")[1] == pytest.approx(100, abs=0.2)


@pytest.mark.parametrize(
    ("model", "slips", "words"),
    [
        (BOOK, "? xs ?, 1@100%, ROL 5%, on cat", "quote"),
        (BOOK, "? xs ?, on flood", "not a source"),
        (BOOK, "? xs ?, on attritional", "no single losses"),
        (TOTAL, "? xs ?", "stop loss ? xs ?"),
        (BOOK, "100 xs 100", "no term is free"),
        (BOOK, ("? xs ?",) * 4, "8 question marks"),
        (BOOK, "10 xs 10, ROL ?%", "does not stand for"),
        (BOOK, ("10 xs 10", "20 xs ?", "100 xs 100"), "without gaps or overlaps"),
        ((1, "pareto(0.9, 5)"), "? xs ?", "infinite mean"),
    ],
)
def test_refusals(model, slips, words):
    said = best(model, slips, 0.06, "ev(0.5)")("total_cost")
    assert said.startswith("#")
    assert words in said


@pytest.mark.parametrize(
    "schedule",
    [
        "? xs 10",
        [["stop loss ? xs ?"], ["10 xs 10"]],
        [["quota share ?"], ["10 xs 10"]],
        [["limit", "attachment"], ["?", "?"], [10, 10]],
        [["name", "treaty"], ["a", "? xs ?"], ["b", "10 xs 10"]],
    ],
)
def test_other_functions_refuse_a_question_mark(schedule):
    model = (1, "pareto(2, 10)")
    assert "RE_BEST_PROGRAMME" in RE_PROGRAMME(*model, schedule)
    assert "RE_BEST_PROGRAMME" in RE_COMPARE(*model, schedule)
    assert "RE_BEST_PROGRAMME" in RE_CHOOSE(*model, schedule, 0.1, "ev(0.5)")


def test_a_single_treaty_cannot_have_a_question_mark():
    assert "RE_BEST_PROGRAMME" in RE_PREMIUM(1, "pareto(2, 10)", "10 xs ?")
    assert "RE_BEST_PROGRAMME" in RE_TREATY("?", 10)


def test_a_handful_of_amounts_against_a_grid():
    """The quantile has cliffs, which estimated figures put in the wrong places."""
    model, terms = (1, [[10], [20], [20], [50], [300]]), (0.1, "variance(0.002)", None, None)
    grid = [[f"{300 - start} xs {start}, 1@100%" for start in (6, 9, 12, 14, 16, 22)]]
    least = min(cost for (cost,) in RE_CHOOSE(*model, grid, *terms, "total_cost"))
    assert RE_BEST_PROGRAMME(*model, "? xs ?, 1@100%", *terms, "total_cost") <= 1.001 * least


def test_long_amounts_have_their_thousands_separated_and_read_back():
    model = ("sources", [BOOK[1][0], ["zone 12345", "poisson(1)", "pareto(1.5, 1m, cap=50m)"]])
    found = best(model, "? xs 2m, 1@100%, on zone 12345", 0.1, "ev(0.2)")
    (slip,), (limit,) = found("schedule"), found("limit")
    assert slip == f"{limit:,.0f} xs 2,000,000, 1@100%, on zone 12345"
    assert RE_CHOOSE(*model, slip, 0.1, "ev(0.2)", item="total_cost")[1] == [found("total_cost")]


def test_a_tower_can_leave_a_free_term_no_room():
    slips = ("50 xs ?, on cat", "100 xs 100, ROL 1%, on cat")
    assert best(BOOK, slips, 0.06, "ev(0.5)")("attachment") == [50, 100]


def test_a_layer_is_divided_where_that_pays():
    """Two layers beat the best single one by 0.2%, though most ways to divide it cost more."""
    counts = np.arange(1, 13)
    sizes = [2**17] * 4 + [2**15] * 2 + [2**12] * 6
    roots = [
        stats.qmc.Sobol(n, scramble=False).random(size) + 0.5 / size
        for n, size in zip(counts, sizes, strict=True)
    ]
    # Each claim's tail probability is a square, which draws more large ones at less weight.
    weights = [np.prod(2 * root, axis=1) for root in roots]
    chance = np.concatenate(
        [p * w / w.sum() for p, w in zip(stats.poisson.pmf(counts, 2), weights, strict=True)]
    )
    chance, losses = np.append(chance, 1 - chance.sum()), [10 * x ** (-2 / 1.8) for x in roots]

    def to_layer(attachment, limit):
        each = [np.clip(loss - attachment, 0, limit).sum(axis=1) for loss in losses]
        return np.concatenate([*each, [0.0]])

    def cost(layers):
        total, margin = to_layer(0, np.inf), 0.0
        for attachment, limit in (layer for layer in layers if layer[1]):
            used = np.minimum(to_layer(attachment, limit), 2 * limit)
            income, premium = 1 + np.minimum(used / limit, 1), 0.0
            for _ in range(6):  # Sundt's standard deviation principle
                result = used - premium * income
                sd = math.sqrt(chance @ result**2 - (chance @ result) ** 2)
                premium = (chance @ used + 0.1 * sd) / (chance @ income)
            total += premium * income - used
            margin += chance @ (premium * income - used)
        order = np.argsort(total)
        quantile = total[order][np.searchsorted(np.cumsum(chance[order]), 0.995)]
        return margin + 0.06 * (quantile - 45 - margin)

    found = best((2, "pareto(1.8, 10)"), ("? xs ?, 1@100%",) * 3, 0.06, "sd(0.1)")
    own = cost(zip(found("attachment"), found("limit"), strict=True))
    assert own <= 1.001 * cost([(0, 152.8), (152.8, 133.7)]) < cost([(0, 278.8)])
