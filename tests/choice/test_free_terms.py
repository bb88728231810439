"""Reading question marks, the geometry of towers, and the years that the search runs on."""

import math

import numpy as np
import pytest

from xlreins import Binomial, Compound, Exponential, NegativeBinomial, Poisson
from xlreins.choice.draws import source_of
from xlreins.choice.ladder import Ladder
from xlreins.choice.space import Space
from xlreins.choice.weighted_years import weighted_years
from xlreins.formulas.ranges.free_terms import read_free_schedule


@pytest.mark.parametrize(
    ("cells", "free"),
    [
        ("?xs?, 1@100%", [(0, "attachment"), (0, "limit")]),
        ("?% of 5m xs ?m, AAD ?", [(0, "attachment"), (0, "share"), (0, "aggregate_deductible")]),
        ("stop loss 10 xs ?", [(0, "attachment")]),
        ([["Which one ?"], ["10 xs 10"], ["quota share ?%"]], [(1, "share")]),
        (
            [["limit", "attachment", "share"], [5, 5, "?"], ["?", 10, 1]],
            [(0, "share"), (1, "limit")],
        ),
        (
            [["limit", "?", 100], ["attachment", 5, 100], ["share", "?", 1]],
            [(0, "limit"), (0, "share")],
        ),
    ],
)
def test_each_mark_is_found(cells, free):
    assert list(read_free_schedule(cells).free.free) == free


def space_of(slips):
    free = read_free_schedule([[slip] for slip in slips]).free
    ladders = dict.fromkeys(dict(free.free), Ladder(np.geomspace(1, 500, 100), 500.0))
    return Space(free, [frozenset([0])] * len(slips), ladders, ladders)


@pytest.mark.parametrize(
    ("slips", "size"),
    [
        (["? xs ?"] * 3, 4),
        (["? xs ?", "100 xs 100"], 1),
        (["100 xs 100", "? xs ?"], 1),
        (["50 xs ?", "100 xs 100"], 0),
        (["10 xs 10", "? xs ?", "100 xs 100"], 0),
        (["? xs 10", "? xs ?", "100 xs 100", "? xs ?"], 2),
        (["? xs ?", "40 xs ?", "? xs ?"], 3),
        (["100 xs 200", "? xs ?", "10 xs 20", "? xs ?"], 1),  # from the top down
        (["unlimited xs 300", "? xs ?"], 1),
    ],
)
def test_a_tower_has_no_gap_or_overlap_wherever_its_terms_move(slips, size):
    space, generator = space_of(slips), np.random.default_rng(1)
    assert space.size == size
    for point in generator.uniform(-0.1, 1.1, (20, size)):
        filling = space.spread(point)
        moved = [
            space.moved(filling, i, term, generator.uniform(*space.span(filling, i, term)))
            for i, term in space.free.free
        ]
        for one in (filling, space.at(point.clip(0, 1).tolist()), *moved):
            assert space.free.of(space.free.treaties(one)).warnings() == []
            limited = [one[i] for i, term in space.free.free if term == "limit"]
            assert all(t.attachment + t.limit < 500.000001 for t in limited if t.is_bought)


@pytest.mark.parametrize(
    "frequency",
    [
        Poisson(0.02),
        Poisson(40),
        NegativeBinomial(3, 12),
        NegativeBinomial(50, 400),
        Binomial(30, 0.6),
    ],
)
def test_weighted_years_have_the_moments_of_the_total(frequency):
    years = weighted_years({0: source_of(Compound(frequency, Exponential(1)))}, 30_000, 1e-7)
    amounts = years.loss * (1 if years.count is None else years.count)
    totals = np.bincount(years.year, amounts, years.weights.size)
    mean = totals @ years.weights
    assert mean == pytest.approx(frequency.mean, rel=0.01)
    sd = math.sqrt((totals - mean) ** 2 @ years.weights)
    assert sd == pytest.approx(math.sqrt(frequency.total_variance(1, 2)), rel=0.02)
