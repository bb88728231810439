"""Programmes on a book's simulated years, against years run through the terms by hand."""

import numpy as np
import pytest

from xlreins import (
    Aggregate,
    Compound,
    Exponential,
    Gamma,
    NetFigures,
    NoAnswerError,
    Programme,
    Sources,
    parse_treaty,
    quote_programme,
)

BOOK = Sources(
    {
        "small": Aggregate(Gamma(25, 2)),
        "large": Compound(3, Exponential(6)),
        "cat": Compound(0.8, Exponential(30)),
    }
)
YEARS, MOST = 60_000, 20
SMALL, LARGE, CAT = range(3)


def by_hand(terms):
    """Each year's net loss and recoveries. A treaty is (sources, layer, annual terms, share)."""
    generator = np.random.default_rng(5)
    source = np.where(generator.random((YEARS, MOST)) < 3 / 3.8, LARGE, CAT)
    loss = generator.exponential(np.where(source == LARGE, 6.0, 30.0))
    loss *= np.arange(MOST) < generator.poisson(3.8, (YEARS, 1))
    source[:, -1], loss[:, -1] = SMALL, generator.gamma(25, 2, YEARS)
    recoveries = []
    for seen, (limit, attachment), (aal, aad), share in terms:
        paid = np.clip(loss - attachment, 0, limit) * np.isin(source, seen)
        so_far = share * np.clip(np.cumsum(paid, axis=1) - aad, 0, aal)
        loss = loss - np.diff(so_far, axis=1, prepend=0.0)
        recoveries.append(so_far[:, -1])
    return loss.sum(axis=1), recoveries


ALL = np.inf, 0
CASES = {
    "a layer behind one on some of its sources, then a stop loss": {
        "10 xs 4, no reinstatements, on large": ([LARGE], (10, 4), (10, 0), 1),
        "30 xs 5, 1 free": ([LARGE, CAT], (30, 5), (60, 0), 1),
        "stop loss 20 xs 80": ([SMALL, LARGE, CAT], ALL, (20, 80), 1),
    },
    "sources that share a cover, then part": {
        "quota share 40%, on small + cat": ([SMALL, CAT], ALL, ALL, 0.4),
        "15 xs 3, no reinstatements": ([LARGE, CAT], (15, 3), (15, 0), 1),
        "20 xs 2, AAD 4, on cat": ([CAT], (20, 2), (np.inf, 4), 1),
        "stop loss 10 xs 45, on small + large": ([SMALL, LARGE], ALL, (10, 45), 1),
    },
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_treaties_in_order(case):
    programme = Programme(map(parse_treaty, case), range(len(case)))
    net, recoveries = by_hand(case.values())
    for layer, own in zip(quote_programme(BOOK, programme).layers, recoveries, strict=True):
        error = np.hypot(layer.standard_error("expected_loss"), own.std() / YEARS**0.5)
        assert abs(layer.expected_loss - own.mean()) < 4 * error
    figures = NetFigures(BOOK, programme)
    error = np.hypot(figures.mean.standard_error, net.std() / YEARS**0.5)
    assert abs(figures.mean.value - net.mean()) < 4 * error
    assert figures.sd.value == pytest.approx(net.std(), rel=0.04)
    assert figures.quantile(0.95).value == pytest.approx(np.quantile(net, 0.95), rel=0.02)


def test_a_treaty_on_other_sources_leaves_a_quote_exact():
    slips = ["10 xs 4, 1@100%, on large", "20 xs 10, on cat"]
    layer = quote_programme(BOOK, Programme(map(parse_treaty, slips), [1, 2])).layers[1]
    assert layer.standard_error() == 0
    assert layer.premium == pytest.approx(0.8 * 30 * (np.exp(-1 / 3) - np.exp(-1)))


@pytest.mark.parametrize(
    ("slips", "words"),
    [
        (["20 xs 5, on large", "90 xs 10, on cat"], []),
        (["5 xs 5, on large", "90 xs 20, on cat"], []),
        (["stop loss 10 xs 60, on small", "20 xs 5"], []),
        (["20 xs 5", "90 xs 10, on cat"], ["overlap"]),
        (["5 xs 5, on large + cat", "90 xs 20, on cat"], ["gap"]),
    ],
)
def test_only_layers_on_one_source_overlap_or_leave_a_gap(slips, words):
    found = quote_programme(BOOK, Programme(map(parse_treaty, slips))).warnings
    assert [sentence.split()[3] for sentence in found] == words


def test_a_total_has_no_date_at_which_to_use_up_a_shared_cover():
    programme = Programme(map(parse_treaty, ["stop loss 10 xs 80", "20 xs 5"]), [1, 2])
    with pytest.raises(NoAnswerError, match="cannot be split"):
        _ = quote_programme(BOOK, programme).premium


@pytest.mark.parametrize(
    ("share_on", "stages"),
    [("small", ((1,), (0, 2))), ("cat", ((0,), (1,), (2,))), ("large", ((0, 2), (1,)))],
)
def test_a_quota_share_parts_only_layers_that_share_its_sources(share_on, stages):
    slips = ["5 xs 5, on cat + large", f"quota share 30%, on {share_on}", "20 xs 10, on cat"]
    assert Programme(map(parse_treaty, slips)).stages == stages
