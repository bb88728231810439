import pytest

from tests.books.templates.editing import built
from tests.books.workbooks import MODEL, PREMIUM, SLIP, SUNDT, build
from xlreins.books.labels import headline_results, label_of
from xlreins.books.recalc import recalculate
from xlreins.books.xlsx.places import Area

TOWER = {"A1": ["100 xs 100, 1@100%", "300 xs 200"], "C1": f"#=RE_PROGRAMME({MODEL},A1:A2)"}


@pytest.mark.parametrize(
    ("cells", "cell", "label"),
    [
        ({"A1": ["Treaty", "Premium:"], "B1": ["100 xs 100", "=1"]}, "B2", "Premium"),
        (
            {"A1": ["Layer", '="5"&" xs 5"'], "B1": ["Loss", 2], "C1": ["Net", 3]},
            "C2",
            "5 xs 5: Net",
        ),
        ({"A1": ["Year", 2021, 2022], "B1": ["Paid", 5, 6]}, "B3", "Year 2022: Paid"),
        ({"A2": "Price", "B1": ["5 xs 5", 1], "C1": ["9 xs 10", 2]}, "C2", "Price: 9 xs 10"),
        ({"A1": "Quote for 2025", "H9": "=1"}, "H9", "Quote for 2025"),
        (TOWER, "I3", "Layer 2, 300 xs 200, unlimited free: rate on line"),
        ({"A1": "=1"}, "A1", ""),
    ],
)
def test_a_cell_is_called_what_its_reader_sees(cells, cell, label):
    assert label_of(recalculate(build(cells)), Area.parse("Quote", cell).corner) == label


def test_a_name_stands_in_for_a_label():
    result = recalculate(
        build({"B2": "=1"}, lambda book: book.define_name("net_cost", "=Quote!$B$2"))
    )
    assert label_of(result, Area.parse("Quote", "B2").corner) == "Net cost"


def test_a_towers_premiums_come_first_and_plots_and_workings_not_at_all():
    cells = {"Plot!A1": "#=RE_MEAN_EXCESS({1;2;3;5;8;13})", "Workings!A1": f"={PREMIUM}", **TOWER}
    results = headline_results(recalculate(build(cells)))
    assert {one.place.sheet for one in results} == {"Quote"}
    assert (results[0].label, results[0].text) == (
        "Layer 1, 100 xs 100, 1@100%: premium",
        "24.9798",
    )
    assert results[0].value == pytest.approx(SUNDT, rel=1e-5)
    assert (results[3].label.endswith("rate on line"), results[3].text) == (True, "24.98%")


def test_a_price_that_was_not_recalculated_says_so():
    cells = {"A1": "Price", "B1": (f'=RE_PREMIUM({MODEL},{SLIP})*WEBSERVICE("x")', 30)}
    (result,) = headline_results(recalculate(build(cells)))
    assert (result.label, result.text) == ("Price", "30 (not recalculated)")


def test_a_template_opens_with_its_quote_and_leaves_out_the_paper():
    results = headline_results(recalculate(built("reinstatements")))
    assert (results[0].label, results[0].text) == ("Initial premium", "31.0999")
    assert "Sundt" not in {one.place.sheet for one in results}


def test_a_part_that_is_not_in_use_gives_no_results():
    unused = f'=IF($D$1=1,{PREMIUM},"n/a")'
    cells = {"A1": f"={PREMIUM}", "A2": unused, "B1": unused, "B2": unused}

    def prepare(book):
        book.define_name("out_checks", "=Quote!$D$2")
        book.define_name("out_premium", "=Quote!$A$1:$A$2")
        book.define_name("out_other_premium", "=Quote!$B$1:$B$2")

    def listed(book):
        return [one.place.address for one in headline_results(recalculate(book))]

    assert listed(build(cells)) == ["A1"]
    assert listed(build(cells, prepare)) == ["A1", "A2"]


def test_a_heading_labels_a_column_of_any_length():
    result = recalculate(build({"A1": ["Loss", *range(1, 900)]}))
    cells = (Area.parse("Quote", cell).corner for cell in ("A700", "A3", "A900"))
    assert {label_of(result, cell) for cell in cells} == {"Loss"}
