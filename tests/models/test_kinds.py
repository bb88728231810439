"""Kinds of model that the package has never seen get its figures, or clean refusals."""

import ast
import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import xlreins as xr
from xlreins.choice.purchase import Purchase
from xlreins.choice.years import Years
from xlreins.distributions.layer import GROUND_UP
from xlreins.models.ledger import Ledger
from xlreins.models.simulation import Draw
from xlreins.rating.warnings import layer_warnings

CLAIM = xr.Pareto(2.5, 60)
WHOLE = xr.Compound(3, CLAIM)
LAYER = xr.Treaty(100, 100, 1)
TEMPORIS = xr.parse_treaty("100 xs 100, 1@100%, pro rata temporis")
STOP_LOSS = xr.parse_treaty("stop loss 200 xs 400")
TOWER = xr.Programme([xr.Treaty(50, 80, 0), xr.Treaty(200, 130, 0)])


@dataclass(frozen=True)
class OnlyTotals(xr.LossModel):
    def total(self, layer=GROUND_UP):
        return WHOLE.total(layer)


@dataclass(frozen=True)
class Branches(xr.LossModel):
    """Independent Poisson books with one severity, so that `WHOLE` knows the answers."""

    rates: tuple = (0.2, 2.8)
    claim: xr.Severity = CLAIM
    warnings = ("One branch is new.",)

    def parts(self):
        return tuple(xr.Compound(rate, self.claim) for rate in self.rates)

    def total(self, layer=GROUND_UP):
        return xr.Compound(sum(self.rates), self.claim).total(layer)

    def net_of(self, left):
        return replace(self, claim=left.of(self.claim))

    def until(self, time):
        return replace(self, rates=tuple(time * rate for rate in self.rates))

    def simulate(self, draw):
        ledgers = [
            part.simulate(replace(draw, seed=2 * draw.seed + i, every_year=True))
            for i, part in enumerate(self.parts())
        ]
        year, loss, count = (
            np.concatenate([getattr(one, name) for one in ledgers])
            for name in ("year", "loss", "count")
        )
        return Ledger(year, loss, draw.years, count)


@pytest.mark.parametrize(
    "figure",
    [
        lambda model: xr.premium(model, LAYER, xr.StandardDeviation(0.2)),
        lambda model: xr.quote(model, LAYER).sd_loss,
        lambda model: xr.quote(model, LAYER).erd,
        lambda model: xr.quote_programme(model, TOWER).premium,
        lambda model: xr.aggregate(model, "tvar", 0.99, LAYER),
        lambda model: xr.aggregate(model, "tvar", 0.99, STOP_LOSS, "net"),
        lambda model: xr.NetFigures(model, TOWER).mean.value,
        lambda model: xr.ExceedanceCurve(model).tvar(200),
        lambda model: xr.best_deductible(model, 30),
    ],
)
def test_a_total_is_enough_for_most_figures(figure):
    assert figure(OnlyTotals()) == pytest.approx(figure(WHOLE), rel=1e-6)


@pytest.mark.parametrize(
    ("figure", "words"),
    [
        (lambda model: xr.premium(model, TEMPORIS), "needs the single claims and their dates"),
        (lambda model: xr.ExceedanceCurve(model, occurrence=True), "no occurrence curve"),
        (lambda model: xr.bounds(model, LAYER), "bounds need one frequency and severity"),
        (lambda model: xr.NetFigures(model, TOWER).sd, "cannot simulate its years"),
        (lambda model: xr.aggregate(model, "sd", None, xr.Treaty(9, 70), "net"), "net of a treaty"),
    ],
)
def test_what_a_model_cannot_answer_it_refuses(figure, words):
    with pytest.raises(xr.XlreinsError, match=words):
        figure(OnlyTotals())


def test_thinning_opens_pro_rata_temporis():
    assert xr.premium(Branches(), TEMPORIS) == pytest.approx(xr.premium(WHOLE, TEMPORIS), rel=1e-6)


def test_simulated_years_open_every_net_figure():
    programme = xr.Programme([xr.Treaty(math.inf, share=0.2), LAYER])
    simulated, exact = xr.NetFigures(Branches(), programme), xr.NetFigures(WHOLE, programme)
    for figure in (lambda net: net.sd, lambda net: net.quantile(0.99), lambda net: net.tvar(0.99)):
        found, true = figure(simulated), figure(exact)
        assert true.standard_error is None
        assert abs(found.value - true.value) < 4 * found.standard_error < 0.02 * true.value


def test_simulated_years_open_inuring_covers():
    programme = xr.Programme([LAYER, xr.Treaty(50, 90, 1)], inuring=[1, 2])
    ours, theirs = (xr.quote_programme(one, programme).layers[1] for one in (Branches(), WHOLE))
    error = math.hypot(ours.standard_error(), theirs.standard_error())
    assert abs(ours.premium - theirs.premium) < 4 * error < 0.05 * theirs.premium


def test_a_model_and_its_parts_bring_their_warnings():
    assert (Branches().warnings, OnlyTotals().warnings) == (("One branch is new.",), ())
    assert "below the threshold of 60" in layer_warnings(Branches(), xr.Treaty(100, 20))[0]


def test_an_approximation_in_steps_has_no_net_loss():
    programme = xr.Programme([LAYER, xr.Treaty(50, 90)], inuring=[1, 2])
    with pytest.raises(xr.InputError, match="not its approximation in steps"):
        _ = xr.quote_programme(xr.Dispersed(WHOLE), programme).premium


def test_a_table_draws_its_own_years_whole():
    table = xr.YearTable([1, 1, 3, 4, 4, 4], [1, 2, 10, 100, 200, 400], years=5)
    totals, counts = np.unique(table.simulate(Draw(20_000, 1)).totals(), return_counts=True)
    assert totals.tolist() == [0, 3, 10, 700]
    assert counts / 20_000 == pytest.approx([0.4, 0.2, 0.2, 0.2], abs=0.012)


def test_a_total_is_drawn_as_one_loss_a_year():
    ledger = xr.Aggregate(xr.Uniform(0, 100)).simulate(Draw(20_000, 1))
    mean, error = ledger.average(ledger.totals())
    assert abs(mean - 50) < 4 * error < 1


def test_programmes_meet_the_same_years():
    """With so many claims the small ones are pooled, which must suit both programmes."""
    model, half = xr.Compound(80, xr.Lognormal(3, 1)), xr.Treaty(math.inf, share=0.5)
    whole = xr.Programme(xr.Treaty(20, 10, aggregate_deductible=500))
    halved = xr.Programme([half, xr.Treaty(10, 5, aggregate_deductible=250)])
    years = Years.drawn(model, (whole, TOWER, halved), xr.Simulation(2_000, 3))
    first, second = (years.run(Purchase(model, one)).costs for one in (whole, halved))
    assert second == pytest.approx(first / 2)
    error = first.std() / math.sqrt(first.size)
    assert abs(first.mean() - xr.NetFigures(model, whole).mean.value) < 4 * error


def test_nothing_but_the_review_tests_the_kind_of_a_model():
    kinds = {"Compound", "Aggregate", "YearTable", "EventTable", "Dispersed"}
    kinds |= {"KnownYear", "CompoundYear", "PayoffYear"}
    found = [
        f"{path.name}: {ast.unparse(node)}"
        for path in Path(xr.__file__).parent.rglob("*.py")
        if "review" not in path.parts
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance"
        if kinds & set(ast.unparse(node.args[1]).split(" | "))
    ]
    assert found == ["year_table.py: isinstance(other, YearTable)"]  # its own __eq__
