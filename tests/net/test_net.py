"""The net basis against enumeration, a plain two-way lattice, closed forms and simulation."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

from benchmarks import exact
from tests.pricing import by_hand
from tests.pricing.by_hand import Outcomes
from xlreins.formulas.text.treaties import parse_treaty
from xlreins.udfs import RE_AGGREGATE

COUNTS = {
    "poisson(1.7)": lambda z: np.exp(1.7 * (z - 1)),
    "negbin(2, 3)": lambda z: (1 - (z - 1) / 2) ** -4,
    "binomial(7, 0.3)": lambda z: (0.7 + 0.3 * z) ** 7,
    "fixed(3)": lambda z: z**3,
    "poisson(40)": lambda z: np.exp(40 * (z - 1)),
}
UNITS = [1, 0.1, 1e6, 1e-3, 1.37e9]
SLIPS = [
    "6 xs 2, 1@100%",
    "6 xs 2, 2 free, AAD 7",
    "95% of 5 xs 4, no reinstatements, franchise 7",
    "33.3% of 5 xs 0, AAD 3, AAL 8",
    "50% of unlimited xs 4, AAD 5",
    "unlimited xs 1, AAL 9, aggregate franchise 12",
    "4 xs 7, 3 free, aggregate franchise 6",
]


def net(model, treaty, statistic, at=None):
    return RE_AGGREGATE(*model, statistic, at, str(treaty), "net")


def scaled(treaty, unit):
    amounts = "limit attachment aggregate_deductible aggregate_limit franchise aggregate_franchise"
    return treaty.replace(schedule=(), **{x: getattr(treaty, x) * unit for x in amounts.split()})


def check_every_statistic(model, treaty, expected, unit=1.0):
    def found(statistic, at=None):
        return net(model, scaled(treaty, unit), statistic, at)

    assert found("mean") == pytest.approx(expected.mean * unit, rel=1e-6)
    assert found("sd") == pytest.approx(expected.sd * unit, rel=1e-5)
    for level in (0.4321, 0.995):
        amount = expected.quantile(level)
        assert found("quantile", level) == pytest.approx(amount * unit, rel=1e-5)
        assert found("tvar", level) == pytest.approx(expected.tvar(level) * unit, rel=1e-5)
        assert found("cdf", amount * unit) == pytest.approx(expected.cdf(amount), rel=1e-5)
        excess = expected.stop_loss(0.9 * amount) * unit
        assert found("stop_loss", 0.9 * amount * unit) == pytest.approx(excess, rel=1e-5)


@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.parametrize(("frequency", "unit"), [*zip(COUNTS, UNITS, strict=True)])
def test_a_probability_table(frequency, unit, slip):
    values, chances = np.array([0.0, 2, 4, 7, 11]), np.array([0.1, 0.3, 0.25, 0.2, 0.15])
    treaty, size = parse_treaty(slip), 512 if frequency == "poisson(40)" else 256
    inside = by_hand.to_layer(treaty, values)
    expected = by_hand.on_a_grid(COUNTS[frequency], values, inside, chances, treaty, 1, (size,) * 2)
    table = np.column_stack([values * unit, chances]).tolist()
    check_every_statistic((frequency, table), treaty, expected, unit)


@pytest.mark.parametrize("slip", SLIPS)
def test_a_sample_of_odd_amounts(slip):
    values, treaty = np.random.default_rng(3).lognormal(1.5, 0.8, 14), parse_treaty(slip)
    years, weights = by_hand.every_year(stats.binom(4, 0.6), values, [1 / 14] * 14, 4)
    left = by_hand.run(years, [[treaty]])[0].sum(axis=1).round(12)
    check_every_statistic(("binomial(4, 0.6)", values * 1e3), treaty, Outcomes(left, weights), 1e3)


def test_a_sample_under_an_aggregate_franchise():
    # Many sums of these lie close to the franchise, and no common step of theirs is of any use.
    values = np.random.default_rng(5).lognormal(4.8, 0.8, 40)
    treaty = parse_treaty("200 xs 100, aggregate franchise 150, 1@100%")
    gross, inside = np.append(values, 0.0), np.append(by_hand.to_layer(treaty, values), 0.0)
    picks = np.array(list(itertools.combinations_with_replacement(range(41), 5)))
    repeats = np.prod([(picks[:, :k] == picks[:, k, None]).sum(axis=1) + 1 for k in range(5)], 0)
    weights = 120 / repeats * np.append(np.full(40, 0.7 / 40), 0.3)[picks].prod(axis=1)
    left = gross[picks].sum(axis=1) - by_hand.recovered(treaty, inside[picks].sum(axis=1))
    expected, model = Outcomes(left.round(9), weights), ("binomial(5, 0.7)", values)
    for at in (300, 700):
        assert net(model, treaty, "stop_loss", at) == pytest.approx(expected.stop_loss(at), 1e-5)
    assert net(model, treaty, "tvar", 0.99) == pytest.approx(expected.tvar(0.99), rel=1e-5)


def test_round_amounts_under_an_odd_share():
    values = np.round(100 * (1 + np.random.default_rng(4).pareto(1.6, 100))).clip(max=900)
    treaty, size = parse_treaty("37.5% of 250 xs 150, 1@100%, aggregate franchise 200"), 1 << 13
    found = net(("negbin(4, 8)", values), treaty, "quantile", 0.995)
    gross, inside = values.astype(int), by_hand.to_layer(treaty, values).astype(int)
    # The gross total's law, and its joint law with a layer's total that leaves cover unused.
    claim, tilt = np.zeros((size, 600)), 1e-7 ** (np.arange(600) / 600)
    np.add.at(claim, (gross, inside), 0.01)
    every = np.fft.irfft((2 - np.fft.rfft(claim.sum(axis=1))) ** -4).cumsum()
    joint = (np.fft.irfft2((2 - np.fft.rfft2(claim * tilt)) ** -4) / tilt).cumsum(axis=0)

    def cdf(amount):
        most = (amount + by_hand.recovered(treaty, np.arange(501.0))).astype(int)
        unused = joint[most[:-1], np.arange(500)] - joint[most[-1], :500]
        return every[most[-1]] + unused.sum()

    assert cdf(found - 0.125) < 0.995 <= cdf(found)


def many_exponential_claims(count):
    """A cover of 1 xs 1 that half the years reach, and the net loss by Fourier's inversion."""
    inside, spread = count * (math.exp(-1) - math.exp(-2)), math.sqrt(count)
    treaty = parse_treaty(f"1 xs 1, AAD {round(inside)}, AAL {round(spread)}")
    totals = [
        middle + (np.arange(2048) - 1024) * width * spread / 1024
        for middle, width in [(count - inside, 12), (inside, 4)]
    ]
    near = np.r_[0:48, -48:0]
    s, t = (2j * np.pi * np.fft.fftfreq(2048, x[1] - x[0])[near] for x in totals)
    s = s[:, None]
    claim = np.expm1(s - 1) / (s - 1) + np.exp(s - 1) * np.expm1(t - 1) / (t - 1)
    claim += np.exp(s + t - 2) / (1 - s)
    spectrum = np.zeros((2048, 2048), dtype=complex)
    shift = s * totals[0][0] + t * totals[1][0]
    spectrum[np.ix_(near, near)] = np.exp(count * (claim - 1) - shift)
    left = totals[0][:, None] + totals[1] - by_hand.recovered(treaty, totals[1])
    return treaty, left, np.fft.fft2(spectrum).real / spectrum.size


@pytest.mark.parametrize("count", [1e4, 1e5])
def test_very_many_claims_around_the_deductible(count):
    treaty, left, chances = many_exponential_claims(count)
    at = count + math.sqrt(count)
    expected = np.sum(chances * np.maximum(left - at, 0))
    found = net((count, "exponential(1)"), treaty, "stop_loss", at)
    assert found == pytest.approx(expected, rel=1e-5, abs=1e-8 * count)


def test_no_stop_loss_premium_far_above_a_million_claims():
    assert net((1e6, "gamma(2, 1)"), "2 xs 3, AAD 201770, AAL 1097", "stop_loss", 2.245e6) == 0


@pytest.mark.parametrize("slip", ["1 xs 2, AAD 7, AAL 5", "95% of 1 xs 2, 3 free, AAD 2"])
def test_many_amounts_in_tenths(slip):
    frequency = "poisson(40)"
    values, treaty = np.random.default_rng(5).integers(1, 35, 30).astype(float), parse_treaty(slip)
    tenfold = scaled(treaty, 10)
    inside, shape = by_hand.to_layer(tenfold, values), (2048, 512)
    expected = by_hand.on_a_grid(
        COUNTS[frequency], values, inside, np.full(30, 1 / 30), tenfold, 1, shape
    )
    check_every_statistic((frequency, values / 10), tenfold, expected, 0.1)


@pytest.mark.parametrize(
    ("frequency", "severity", "size", "slip", "amount"),
    [
        ("poisson(1.7)", "pareto(1.3, 4)", stats.pareto(1.3, 0, 4), "6 xs 4, 1@100%", 25),
        ("negbin(2, 3)", "gamma(2, 4)", stats.gamma(2, 0, 4), "5 xs 6, 1 free, AAD 3", 30),
        (
            "fixed(3)",
            "uniform(2, 19)",
            stats.uniform(2, 17),
            "50% of 6 xs 3, AAL 9, franchise 5",
            28,
        ),
        ("binomial(7, 0.3)", "normal(8, 5)", stats.norm(8, 5), "unlimited xs 7, AAD 2, AAL 6", 20),
        ("poisson(40)", "exponential(1)", stats.expon(), "2 xs 1, AAD 10, AAL 6", 42),
    ],
)
def test_continuous_claims_against_a_plain_lattice(frequency, severity, size, slip, amount):
    treaty, model = parse_treaty(slip), (frequency, severity)
    below = by_hand.shortfall_by_extrapolation(COUNTS[frequency], size, treaty, amount, 0.125)
    expected = net(model, treaty, "mean") - amount + below
    assert net(model, treaty, "stop_loss", amount) == pytest.approx(expected, rel=1e-5)


def test_sundts_model_keeps_what_it_does_not_cede():
    found = net(("poisson(0.5)", "pareto(1.2, 100)"), "100 xs 100, 1@100%", "mean")
    assert found == pytest.approx(300 - 31.936044433, rel=1e-9)


def test_a_stop_loss_on_gamma_claims_in_closed_form():
    counts = np.arange(1, 60)

    def gross_cdf(x):
        return math.exp(-3) + stats.poisson(3).pmf(counts) @ stats.gamma(2 * counts).cdf(x / 10)

    def left(x):
        return x - 0.9 * np.clip(x - 70, 0, 50)

    model, slip = ("poisson(3)", "gamma(2, 10)"), "90% of unlimited xs 0, AAD 70, AAL 50"
    for gross in (30, 100, 150):
        assert net(model, slip, "cdf", left(gross)) == pytest.approx(gross_cdf(gross), rel=1e-6)
        assert net(model, slip, "quantile", gross_cdf(gross)) == pytest.approx(
            left(gross), rel=1e-5
        )


@pytest.mark.parametrize(
    "slip", ["10 xs 5, AAL 12, AAD 3", "10 xs 5, AAL 14, aggregate franchise 8"]
)
def test_two_exponential_claims_by_integration(slip):
    treaty = parse_treaty(slip)

    def within(first):
        """P(net ≤ 14), given the first claim: the net rises by pieces in the second."""
        seen = by_hand.to_layer(treaty, first)
        marks = [3, 8, 14, 15]
        edges = np.unique(np.clip([0, 5, 15, 300, *(5 + mark - seen for mark in marks)], 0, 300))
        low, high = edges[:-1] + 1e-11, edges[1:] - 1e-11
        a, b = (
            first + x - by_hand.recovered(treaty, seen + by_hand.to_layer(treaty, x))
            for x in (low, high)
        )
        end = np.where(b <= 14, high, np.clip(low + 14 - a, low, high))
        return np.sum(np.exp(-low / 10) - np.exp(-end / 10))

    expected = integrate.quad(
        lambda x: within(x) * math.exp(-x / 10) / 10, 0, 30, points=range(1, 30), limit=200
    )[0]
    assert net(("fixed(2)", "exponential(10)"), slip, "cdf", 14) == pytest.approx(
        expected, rel=1e-5
    )


def test_a_probability_where_the_density_jumps():
    """Sundt's years keep at most 200 with one claim up to 300, or with two inside the layer."""
    one, two = 1 - 3**-1.2, (1 - 2**-1.2) ** 2
    expected = math.exp(-0.5) * (1 + 0.5 * one + 0.125 * two)
    found = net(("poisson(0.5)", "pareto(1.2, 100)"), "100 xs 100, 1@100%", "cdf", 200)
    assert found == pytest.approx(expected, rel=1e-6)


def check_against_years(model, slip, claims):
    left = by_hand.run(claims, [[parse_treaty(slip)]])[0].sum(axis=1)
    sample, root = Outcomes(left), math.sqrt(left.size)
    assert abs(net(model, slip, "mean") - sample.mean) < 4 * sample.sd / root
    spread = np.std((left - sample.mean) ** 2) / root / (2 * sample.sd)
    assert abs(net(model, slip, "sd") - sample.sd) < 4 * spread
    for level in (0.6, 0.995):
        amount, error = net(model, slip, "quantile", level), math.sqrt(level * (1 - level)) / root
        assert sample.quantile(level - 4 * error) <= amount <= sample.quantile(level + 4 * error)
        error = np.maximum(left - amount, 0).std() / root / (1 - level)
        assert abs(net(model, slip, "tvar", level) - sample.tvar(level)) < 4 * error


class Drawn:
    def __init__(self, draw):
        self.rvs = lambda size, random_state: draw(random_state, size)


@pytest.mark.parametrize("slip", ["50 xs 50, 2@100%", "95% of 10 xs 10, 3@100%, AAD 20"])
def test_the_danish_losses(public_data, slip):
    losses = [row[-1] for row in public_data("danish_fire.csv")[1:]]
    size = Drawn(lambda generator, n: generator.choice(losses, n))
    claims = by_hand.some_years(stats.poisson(197), size, 12_000, 1)
    check_against_years(("poisson(197)", losses), slip, claims)


def test_a_few_of_the_danish_losses(public_data):
    losses = [row[-1] for row in public_data("danish_fire.csv")[1:]]
    size = Drawn(lambda generator, n: generator.choice(losses, n))
    claims = by_hand.some_years(stats.poisson(2), size, 100_000, 1)
    check_against_years(("poisson(2)", losses), "5 xs 2, 1@100%", claims)


def test_the_hurricane_table(public_data):
    table = public_data("us_hurricane_elt.csv")
    rates, losses = np.array([row[-2:] for row in table[1:]]).T
    size = Drawn(lambda generator, n: generator.choice(losses, n, p=rates / rates.sum()))
    claims = by_hand.some_years(stats.poisson(rates.sum()), size, 100_000, 2)
    check_against_years(("elt", table), "5m xs 5m, 1@100%, AAD 1m", claims)


@pytest.mark.parametrize("slip", ["300 xs 200, 1@100%, AAD 100", "unlimited xs 300, AAL 400"])
def test_events_with_and_without_secondary_uncertainty(slip):
    table = [
        ["rate", "loss", "sd", "exposure"],
        [0.9, 250, 200, 1000],
        [0.3, 200, 0, 900],
        [0.3, 450, 0, 900],
    ]

    def draw(generator, n):
        uncertain = 1000 * generator.beta(0.25 * 3.6875, 0.75 * 3.6875, n)
        return np.where(generator.random(n) < 0.6, uncertain, generator.choice([200, 450], n))

    claims = by_hand.some_years(stats.poisson(1.5), Drawn(draw), 60_000, 3)
    check_against_years(("elt", table), slip, claims)
    left = Outcomes(by_hand.run(claims, [[parse_treaty(slip)]])[0].sum(axis=1))
    for amount in (200, 300, 490):
        assert net(("elt", table), slip, "cdf", amount) == pytest.approx(
            left.cdf(amount), abs=0.008
        )


@pytest.mark.parametrize("slip", SLIPS)
def test_a_year_loss_table(slip):
    claims, treaty = (
        by_hand.some_years(stats.poisson(2), stats.expon(0, 6), 333, 4),
        parse_treaty(slip),
    )
    table = [["year", "loss"], *([y + 1, x] for (y, _), x in np.ndenumerate(claims) if x)]
    left = by_hand.run(claims, [[treaty]])[0].sum(axis=1).round(12)
    check_every_statistic(("ylt(333)", table), treaty, Outcomes(left))


def test_a_total_given_directly():
    model, slip = ("aggregate", "exponential(100)"), "50 xs 0, 1 free, AAD 80"
    ceded = 100 * (math.exp(-0.8) - math.exp(-1.8))
    assert net(model, slip, "mean") == pytest.approx(100 - ceded)
    assert net(model, slip, "cdf", 80) == pytest.approx(1 - math.exp(-1.8))
    assert net(model, slip, "quantile", 0.7) == pytest.approx(80)
    assert net(model, slip, "tvar", 0.995) == pytest.approx(100 * math.log(200))
    square = 2e4 * (1 - 1.8 * math.exp(-0.8)) + math.exp(-1.8) * (2 * 80 * 100 + 2e4)
    assert net(model, slip, "sd") == pytest.approx(math.sqrt(square - (100 - ceded) ** 2))


def test_an_unlimited_layer_leaves_finite_moments_of_a_tail_that_has_none():
    model, slip = ("fixed(1)", "pareto(0.8, 100)"), "unlimited xs 200, AAD 50"
    assert net(model, slip, "mean") == pytest.approx(100 + 500 * (2.5**0.2 - 1))
    assert net(model, slip, "tvar", 0.995) == pytest.approx(250)
    assert "infinite" in net(model, "100 xs 200, 1 free", "mean")


def test_a_certain_year_has_no_spread():
    assert net(("fixed(2)", "fixed(20)"), "50% of 7 xs 1, 1 free", "sd") == pytest.approx(
        0, abs=1e-5
    )


def test_a_remote_quantile_of_a_heavy_tail_is_the_gross_one_less_a_whole_cover():
    model = "poisson(5)", "lognormal(0, 4)"
    gross = RE_AGGREGATE(*model, "quantile", 0.9999)
    found = net(model, "100 xs 10, no reinstatements", "quantile", 0.9999)
    assert found == pytest.approx(gross - 100, rel=2e-6)


def test_a_level_out_of_reach_is_refused():
    found = net(("poisson(2)", "gamma(2, 4)"), "5 xs 6, 1 free", "tvar", 1 - 1e-12)
    assert found.startswith("#NUM! the net loss's quantile cannot be computed")


@pytest.mark.parametrize(("limit", "attachment", "cover"), [(100, 50, 200), (90, 100, 90)])
def test_a_sample_in_cents_against_its_years_with_unused_cover(limit, attachment, cover):
    cents = [3714, 5283, 8109, 11362, 13428, 18736, 22671, 51259]
    layer = 100 * limit, 100 * attachment, 100 * cover
    quantile, tvar = exact.net_tails(cents, layer)
    model, slip = ("negbin(2, 5)", np.array(cents) / 100), f"{limit} xs {attachment}, AAL {cover}"
    assert net(model, slip, "quantile", 0.995) == pytest.approx(quantile / 100, rel=1e-5)
    assert net(model, slip, "tvar", 0.995) == pytest.approx(tvar / 100, rel=2e-6)


def test_a_remote_tvar_of_many_heavy_claims_is_that_of_the_largest():
    """One claim makes such a year; the others add their mean, and the cover takes off its own."""
    found = net(("poisson(60)", "pareto(1.2, 100)"), "500 xs 500, AAL 500", "tvar", 1 - 1e-6)
    assert found == pytest.approx(600 * 6e7 ** (1 / 1.2) + 60 * 600 - 500, rel=1e-5)
