import math

import numpy as np
import pandas as pd
import pytest

from xlreins import InputError, OccurrenceCurve, udfs

T = [5, 10, 25, 50, 100, 250]
OEP = [20, 40, 80, 120, 170, 240]
AEP = [20, 42, 87, 130, 182, 257]
P = [1 / period for period in T]
LAYER = "50 xs 50, 1@100%"


def table(headings, *columns):
    return [headings.split("|"), *map(list, zip(*columns, strict=True))]


CURVE = table("return period|loss", T, OEP)


def rate(period):
    return -math.log(1 - 1 / period)


@pytest.mark.parametrize(
    "cells",
    [
        CURVE,
        [list(row) for row in zip(*CURVE, strict=True)],
        table("Loss|RP", OEP[::-1], T[::-1]),
        table("Return Period|Gross loss (EUR m)", [f"1 in {t}" for t in T], OEP),
        table("Probability|PML", [f"1-in-{t} years" for t in T], OEP),
        table("Return period|US wind OEP", [f"{t}yr" for t in T], OEP),
        [*table("Return Period (years)|AEP|OEP", T, AEP, OEP), ["AAL", 13, None]],
        table("1 in X|Occurrence loss|Aggregate loss|OEP TVaR", T, OEP, AEP, AEP),
        table("Exceedance probability|Loss", P, OEP),
        table("EP (%)|Loss", [100 * p for p in P], OEP),
        table("Loss|AEP|OEP", OEP, [1.1 * p for p in P], P),
        table("Critical Prob.|Return Period|Ground Up OEP|Gross OEP", P, T, AEP, OEP),
        table("Type|Return period|Loss", ["AEP"] * 6 + ["OEP"] * 6, T + T, AEP + OEP),
        [["Sturm 2026", None], *table("Wiederkehrperiode|Schaden", [1, 2, *T], [0, 0, *OEP])],
        [[None, "OEP", None, "AEP", None], *table("RP|Gross|Net|Gross|Net", T, OEP, T, AEP, T)],
    ],
    ids=lambda cells: str(cells[0]),
)
def test_one_curve_however_it_is_laid_out(cells):
    assert udfs.RE_PREMIUM("oep", cells, LAYER) == pytest.approx(2.243947, abs=5e-7)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (table("Return period|AEP", T, AEP), "needs the occurrence curve"),
        (table("Return period|Annual loss", T, AEP), "needs the occurrence curve"),
        (table("Return period|OEP TVaR", T, AEP), "needs the occurrence curve"),
        (table("AEP|Loss", P, AEP), "needs the occurrence curve"),
        (table("Return period|AEP|Loss", T, P, AEP), "needs the occurrence curve"),
        ([["Aggregate EP curve", None], *CURVE], "needs the occurrence curve"),
        (table("Basis|Return period|Loss", ["AEP"] * 6, T, AEP), "no row is marked OEP"),
        (table("Return period|Loss|Vendor B", T, OEP, AEP), "could each be"),
        (table("Probability|Loss", P, OEP), "does not say how often"),
        (table("Return period|EP|Loss", T, P[::-1], OEP), "is not 1 in 5"),
        (table("Return period|Loss", P, OEP), "exceedance probability"),
        (table("Return period|Loss", T, [20, 40, 0, 120, 170, 240]), "0 at 1 in 25"),
        (table("Return period|Loss", T, [20] * 6), "two different losses"),
        (table("Peril|RP|Loss", ["EQ"] * 6 + ["WS"] * 6, T + T, OEP + AEP), "differ in 'Peril'"),
        ([*CURVE, ["1 in 500", None]], "row 8, column 2 is blank"),
        ([*CURVE, [None, 300]], "row 8, column 1 is blank"),
        (CURVE[1:], "no headings"),
    ],
)
def test_refusals(cells, words):
    assert words in udfs.RE_PREMIUM("oep", cells, LAYER)


@pytest.mark.parametrize("losses", [OEP, [20, 20, 80, 80, 80, 240], [20, 40, 40, 170, 170, 170]])
def test_the_curve_comes_back(losses):
    found = udfs.RE_EXCEEDANCE("oep", table("RP|loss", T, losses), [[4, *T]], "oep")
    assert np.ravel(found) == pytest.approx([0, *losses], rel=1e-12)


@pytest.mark.parametrize(
    "periods",
    [
        ["1 in 10", "1 in 1,000", "1 in 10,000"],
        ["10 Jahre", "1.000 Jahre", "10.000 Jahre"],
        [10, "1,000", "10,000"],
        ["10", "1.000", "10.000"],
        ["10.000", "1000.000", "10000.000"],
    ],
)
def test_thousands_of_years(periods):
    curve = OccurrenceCurve.from_frame(table("Return period|Loss", periods, [1, 2, 3]))
    assert curve.return_periods.tolist() == [10, 1000, 10000]


def test_between_and_beyond_the_points():
    curve = OccurrenceCurve(T, OEP)
    rates = curve.frequency.mean * curve.severity.sf([0, math.sqrt(40 * 80), 240 * 240 / 170])
    expected = [rate(5), math.sqrt(rate(10) * rate(25)), rate(250) ** 2 / rate(100)]
    assert rates == pytest.approx(expected, rel=1e-12)
    assert udfs.RE_EXCEEDANCE("oep", CURVE, 5, "aep") == 20


def test_a_flat_stretch_is_events_of_one_size():
    curve = OccurrenceCurve([5, 10, 25, 50, 100], [20, 40, 40, 80, 80])
    values, masses = curve.severity.atoms
    assert values == pytest.approx([40, 80])
    assert masses * rate(5) == pytest.approx([rate(10) - rate(25), rate(50)], rel=1e-12)
    alpha = math.log2(rate(25) / rate(50))
    expected = rate(25) * 40 * (2 ** (1 - alpha) - 1) / (1 - alpha)
    assert curve.severity.excess_moment(40) * rate(5) == pytest.approx(expected, rel=1e-12)


def test_oasis_exceedance_table(public_data):
    headings, *rows = public_data("piwind_gul_ept.csv")
    assert "'EPCalc'" in udfs.RE_PREMIUM("oep", [headings, *rows], LAYER)
    rows = [row for row in rows if row[1] == 1]
    periods, losses = zip(*(row[3:] for row in rows if row[2] == 1), strict=True)
    found = udfs.RE_EXCEEDANCE("oep", [headings, *rows], [list(periods)], "oep")
    assert np.ravel(found) == pytest.approx(losses, rel=1e-12)


@pytest.mark.parametrize(
    ("layer", "ends"),
    [("220 xs 20", []), ("50 xs 19", ["first"]), ("221 xs 20", ["last"])],
)
def test_a_layer_past_either_end_is_warned_of(layer, ends):
    warnings = [text for name, text in udfs.RE_QUOTE("oep", CURVE, layer) if name == "warning"]
    assert [text.partition("curve's ")[2].split()[0] for text in warnings] == ends


def test_the_reading_is_shown():
    cells = [*table("RP|OEP|AEP", [2, *T], [0, *OEP], [0, *AEP]), ["AAL", 12, 13]]
    assert udfs.RE_READ(cells, "oep", "columns") == [
        ["RP", "return period"],
        ["OEP", "loss"],
        ["AEP", "not used (the aggregate curve)"],
    ]
    assert [row for row, _ in udfs.RE_READ(cells, "oep", "left_out")] == [1, 2, 9]
    assert udfs.RE_READ(cells, "oep", "count") == 6


def test_in_python():
    curve = OccurrenceCurve.from_frame(pd.DataFrame({"return_period": T, "loss": OEP}))
    assert curve == OccurrenceCurve(T[::-1], OEP[::-1])
    assert curve.to_frame()["rate"].tolist() == pytest.approx(list(map(rate, T)))
    with pytest.raises(InputError, match="no finite rate"):
        OccurrenceCurve([1, 10], [5, 9])


def test_a_rule_under_the_headings_is_passed_over_and_an_empty_column_is_named():
    headings, rows = ["Return period", "Loss"], [[2, 100], [10, 900], [100, 5000]]
    ruled = udfs.RE_PREMIUM("oep", [headings, ["-", "-"], *rows], "500 xs 200")
    assert ruled == udfs.RE_PREMIUM("oep", [headings, *rows], "500 xs 200") > 0
    empty = [headings, *([period, None] for period, _ in rows)]
    assert "nothing under 'Loss'" in udfs.RE_PREMIUM("oep", empty, "500 xs 200")
