import datetime

import openpyxl
import pytest

from tests.books.workbooks import (
    MODEL,
    PREMIUM,
    SLIP,
    SUNDT,
    SUNDT_LOADED,
    build,
    edited,
    load,
    packed,
    parts,
    saved,
)
from xlreins.books.recalc import recalculate
from xlreins.books.xlsx.book import Error

SHEET = "xl/worksheets/sheet1.xml"
SLIPS = ["100 xs 100, no reinstatements", "100 xs 100, 1 free", "100 xs 100, 1@100%"]
PREMIUMS = [27.847625029, 31.936044433, SUNDT]


def close(value):
    return pytest.approx(value, rel=1e-6)


def column(result, letter, rows):
    sheet = load(result.to_bytes())["Quote"]
    return [sheet[f"{letter}{row}"].value for row in range(1, rows + 1)]


def messages(notes):
    return {note.cell: note.message for note in notes}


@pytest.mark.parametrize(
    "name",
    [
        "RE_PREMIUM",
        "re_premium",
        "[1]!RE_PREMIUM",
        r"'C:\Users\O''Neil\Add ins\xlreins.xlam'!RE_PREMIUM",
        "xlreins.xlam!RE_PREMIUM",
        "_xludf.RE_PREMIUM",
        "_xll.RE_PREMIUM",
        "_xlfn.RE_PREMIUM",
    ],
)
def test_a_call_is_known_however_it_is_stored(name):
    result = recalculate(build({"A1": f'={name}({MODEL}, {SLIP}, "sd(0.2)")'}))
    assert column(result, "A", 1) == [close(SUNDT_LOADED)]
    assert (result.exit_status, result.kept) == (0, [])


def test_skipped_arguments_and_blank_cells_mean_the_default_but_zero_does_not():
    result = recalculate(
        build(
            {
                "A1": f'=RE_QUOTE({MODEL},{SLIP},,"premium")',
                "A2": f'=RE_QUOTE({MODEL},{SLIP},Z9,"premium")',
                "A3": f"=RE_PREMIUM(1,C1:C3,{SLIP})",
                "A4": f"=RE_PREMIUM(1,D1:D3,{SLIP})",
                "A5": f"=RE_PREMIUM(1,200,{SLIP})",
                "A6": f"=RE_PREMIUM(2/3,200,{SLIP})",
                "C1": [200, None, 200],
                "D1": [200, 0, 200],
            }
        )
    )
    skipped, blank, gaps, zeros, all_hit, two_in_three = column(result, "A", 6)
    assert [skipped, blank, gaps, zeros] == close([SUNDT, SUNDT, all_hit, two_in_three])


def test_a_failure_is_a_real_error_with_its_sentence():
    bad = f'RE_PREMIUM({MODEL},"100 xs")'
    result = recalculate(
        build(
            {"A1": f"={bad}", "A2": "=SUM(A1,1)", "A3": f"=IFERROR({bad},7)", "A4": "=ISERROR(A1)"}
        )
    )
    assert column(result, "A", 4) == ["#VALUE!", "#VALUE!", 7, True]
    errors = messages(result.errors)
    assert errors["Quote!A1"].startswith("#VALUE! treaty:")
    assert errors["Quote!A2"] == "#VALUE! The error comes from Quote!A1."
    assert messages(result.hidden_failures) == {"Quote!A3": errors["Quote!A1"]}
    assert result.exit_status == 1


def test_an_error_among_the_inputs_is_never_a_blank():
    cells = {"A1": f"=RE_PREMIUM({MODEL},{SLIP},C2)", "A2": f"=RE_PREMIUM(1,C1:C3,{SLIP})"}
    result = recalculate(build({**cells, "C1": 150, "C2": "=NA()", "C3": 250}))
    errors = messages(result.errors)
    assert "#N/A" in errors["Quote!A1"]
    assert "#N/A" in errors["Quote!A2"]


def test_a_nested_failure_keeps_its_cause():
    result = recalculate(build({"A1": f"=RE_PREMIUM({MODEL},RE_TREATY(-5,100))"}))
    assert "-5" in result.errors[0].message
    nested = recalculate(build({"A1": f"=RE_PREMIUM({MODEL},RE_TREATY(100,100,1,1))"}))
    assert nested.value("Quote!A1") == close(SUNDT)


def test_a_spill_grows_and_shrinks_and_its_readers_follow():
    def cells(rows):
        return {
            "A1": "=SUM(_xlfn.ANCHORARRAY(C1))",
            "A2": "=C3*2",
            "B1": SLIPS,
            rows[0]: f"#=RE_PREMIUM({MODEL},{rows[1]})",
        }

    grown = recalculate(build(cells(("C1", "B1:B3"))))
    assert column(grown, "C", 3) == close(PREMIUMS)
    assert column(grown, "A", 2) == close([sum(PREMIUMS), 2 * SUNDT])
    assert load(grown.to_bytes(), values=False)["Quote"]["C1"].value.ref == "C1:C3"
    shrunk = recalculate(edited(grown.to_bytes(), "B1:B3", "B1"))
    assert column(shrunk, "C", 3) == [close(PREMIUMS[0]), None, None]
    assert column(shrunk, "A", 2) == close([PREMIUMS[0], 0])


@pytest.mark.parametrize(
    ("cells", "prepare"),
    [
        ({"C3": "in the way"}, None),
        ({}, lambda book: book.worksheets()[0].merge_range("C2:D2", "")),
    ],
)
def test_a_blocked_spill_is_an_error_and_overwrites_nothing(cells, prepare):
    book = build({"B1": SLIPS, "C1": f"#=RE_PREMIUM({MODEL},B1:B3)", **cells}, prepare)
    result = recalculate(book)
    assert messages(result.errors)["Quote!C1"].startswith("#SPILL!")
    assert column(result, "C", 3)[1:] == [None, cells.get("C3")]


def test_a_fixed_array_keeps_its_range():
    formula = f"{{=RE_PREMIUM({MODEL},B1:B3)}}"
    result = recalculate(
        build({"B1": SLIPS, "C1:C4": formula, "D1:D2": formula, "E1:E2": f"{{={PREMIUM}}}"})
    )
    assert column(result, "C", 4) == [*map(close, PREMIUMS), "#N/A"]
    assert column(result, "D", 3) == [*map(close, PREMIUMS[:2]), None]
    assert column(result, "E", 2) == close([SUNDT, SUNDT])
    assert list(messages(result.errors)) == ["Quote!C4"]
    assert list(messages(result.cut_off)) == ["Quote!D1"]


def test_a_new_plain_formula_spills_and_a_calculated_one_does_not():
    book = openpyxl.Workbook()
    book.active.title = "Quote"
    for slip in SLIPS:
        book.active.append([slip])
    book.active["C1"] = f"=RE_PREMIUM({MODEL},A1:A3)"
    new = recalculate(saved(book))
    assert column(new, "C", 3) == close(PREMIUMS)
    assert recalculate(new.to_bytes()).to_bytes() == new.to_bytes()
    assert b"metadata.xml" in parts(new.to_bytes())["[Content_Types].xml"]
    old = recalculate(build({"A1": SLIPS, "C1": (f"=RE_PREMIUM({MODEL},A1:A3)", 27.0)}))
    assert column(old, "C", 2) == [close(PREMIUMS[0]), None]
    assert list(messages(old.cut_off)) == ["Quote!C1"]


def test_shared_formulas_move_with_their_cells():
    book = build({"A1": SLIPS, "B1": "=1", "B2": "=2", "B3": "=2"})
    master = f'<f t="shared" ref="B1:B3" si="0">RE_PREMIUM({MODEL},$A1)</f>'
    book = edited(edited(book, "<f>1</f>", master), "<f>2</f>", '<f t="shared" si="0"/>')
    assert column(recalculate(book), "B", 3) == close(PREMIUMS)


def test_names_tables_whole_columns_and_other_sheets():
    def prepare(book):
        columns = [{"header": "Year"}, {"header": "Paid [net]"}, {"header": "Twice"}]
        columns[2]["formula"] = "=[@Year]*2"
        data = [[1, 150], [2, 250], [3, 350]]
        book.add_worksheet("T").add_table(
            "B2:D5", {"name": "Losses", "columns": columns, "data": data}
        )
        book.define_name("claims", "='It''s data'!$A$3:$A$5")
        book.define_name("growing", "=OFFSET('It''s data'!$A$3,0,0,COUNT('It''s data'!$A:$A),1)")
        book.define_name("rate", "=9")
        book.define_name("Quote!rate", "=1/2")
        book.define_name("price", '=RE_PREMIUM(rate,claims,"100 xs 200")')

    sources = ["claims", "growing", "'It''s data'!A:A", "Losses[Paid '[net']]", "{150;250;350}"]
    cells = {
        f"A{row}": f'=RE_PREMIUM(rate,{one},"100 xs 200")' for row, one in enumerate(sources, 1)
    }
    cells |= {"A6": "=price", "A7": "=SUM(Losses[Twice])", "A8": "=COUNTA(Losses[#All])"}
    result = recalculate(build({**cells, "It's data!A3": [150, 250, 350]}, prepare))
    assert column(result, "A", 8) == close([0.5 * (0 + 50 + 100) / 3] * 6 + [12, 12])


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("=B1:B3*2", 4),
        ("=SUM(Quote:Other!B1)", 11),
        ("=ROWS(A$1:A2)+ROW(A2)", 4),
        ("=IF(0.1+0.2=0.3,1,0)", 1),
        ('=IF(Z1="",1,0)+IF(Z1=0,1,0)+IF(Z1=Z2,1,0)', 3),
        ('="p("&1/3&")"', "p(0.333333333333333)"),
        ('=CONCATENATE("0.12345678901234567 ",2/3)', "0.12345678901234567 0.666666666666667"),
        ("=_xlfn.SINGLE(B1:B3)", 2),
        ("=_xlfn.LET(_xlpm.x,B3,_xlpm.x*2)", 6),
        ("=double(B3)", 6),
        ("=SUM(B1:INDEX(B:B,2))", 3),
        ("=SUMPRODUCT((B1:B3>1)*B1:B3)", 5),
        ("=SUBTOTAL(9,B1:B3)", 6),
        ("=B3%", 0.03),
        ('=Z:Z&"/"&B:B', "/2"),
        ("=SUMPRODUCT(ABS(B1:B3-2)*B1:B3)", 4),
        ("=SUMPRODUCT((YEAR(B1:B3*400)=1902)*B1:B3)", 2),
        ("=SUMPRODUCT(--ISNUMBER(B1:B9))", 3),
        ('=SUMPRODUCT(LEN(REPT("ab",B1:B3)))', 12),
        ("=SUMPRODUCT(SUMIF(B1:B3,{1,3}))", 4),
        ("=SUMPRODUCT(LARGE(B1:B3,{1,2}))", 5),
        ("=SUMPRODUCT(ROW(B1:B3)*B1:B3)", 14),
        ("=SUMPRODUCT(--ISERROR(MOD(B1:B3,{1;2})))", 1),
        ('=SUM(ROUND(RE_PREMIUM(B1:B3,100/3,"100 xs 0"),0))', 200),
        ("=ROUND(INDEX(LINEST(B1:B3+5,B1:B3,,TRUE),1,2),9)", 5),
        ("=SUMSQ(1E+200)", Error("#NUM!")),
        ('="RE_PREMIUM(A1,,2)"', "RE_PREMIUM(A1,,2)"),
        ('="<&>"&CHAR(1)', "<&>\x01"),
        ("=missing+1", Error("#NAME?")),
        ("=Nowhere!A1", Error("#REF!")),
    ],
)
def test_ordinary_formulas_give_what_excel_documents(formula, expected):
    def prepare(book):
        book.define_name("double", "=_xlfn.LAMBDA(_xlpm.x,_xlpm.x*2)")

    result = recalculate(build({"A2": formula, "B1": [1, 2, 3], "Other!B1": 10}, prepare))
    assert result.kept == []
    assert result.value("Quote!A2") == expected
    assert recalculate(result.to_bytes()).book.stored(next(iter(result.book.formulas))) == expected


@pytest.mark.parametrize(
    "formula",
    [
        "=MYMACRO(1)",
        "=[1]Rates!A1",
        "=IFERROR(MYMACRO(1),0)",
        "=SUM(C1:C2 C2:C3)",
        "=1+",
        "=IPMT(0.1,3,3,8000)",
        '=TEXT(1234.5,"0.00E+00")',
        "=SUM(CHOOSE({1,2},10,20))",
    ],
)
def test_what_cannot_be_evaluated_keeps_its_value_and_so_do_its_dependants(formula):
    cells = {
        "A1": (formula, 42),
        "A2": ("=IFERROR(A1*2,0)", 84),
        "A3": ("=SUM(A1:A2)", 5),
        "A4": ('=IFERROR(INDIRECT("A"&1),0)', 6),
        "A5": (f"={PREMIUM}", 1),
        "A6": ("=OFFSET(A5,0,0)", 1),
    }
    result = recalculate(build(cells))
    assert column(result, "A", 6) == [42, 84, 5, 6, close(SUNDT), close(SUNDT)]
    assert list(messages(result.kept)) == ["Quote!A1", "Quote!A2", "Quote!A3", "Quote!A4"]
    assert result.exit_status == 0


@pytest.mark.parametrize("name", ["Sheet1", "sheet1", "SHEET1"])
def test_a_sheet_may_have_the_name_of_the_engines_own(name):
    result = recalculate(build({f"{name}!A1": [2, 3], f"{name}!B1": "#=A1:A2*2"}))
    assert result.value(f"{name}!B2") == 6


def test_only_a_subtotal_of_hidden_rows_is_kept():
    cells = {"A1": [1, 2, 4], "B1": ("=SUBTOTAL(109,A1:A2)", 9), "C1": ("=SUBTOTAL(109,A1:A3)", 3)}
    result = recalculate(build(cells, lambda book: book.worksheets()[0].set_row(2, 0)))
    assert (result.value("Quote!B1"), list(messages(result.kept))) == (3, ["Quote!C1"])


def test_a_call_that_only_an_earlier_pass_reached_is_forgotten():
    """C1 first fails to spill, and is then taken for a formula of one cell."""
    cells = {"A1": '=IF(ISERROR(C1),IFERROR(RE_MODEL("x"),0),1)', "C1": "={1;2}", "C2": 5}
    result = recalculate(build(cells))
    assert (result.value("Quote!A1"), result.calls, result.hidden_failures) == (1, {}, [])


def test_whole_columns_of_different_lengths_pair_up():
    cells = {"Data!A1": [1, 2, 3, 4], "Data!B2": [10, 20]}
    result = recalculate(build({**cells, "A1": "=SUMPRODUCT((Data!A:A>1)*Data!B:B*ROW(Data!A:A))"}))
    assert result.value("Quote!A1") == 2 * 10 + 3 * 20


def test_a_misspelt_function_names_the_nearest():
    result = recalculate(build({"A1": "=RE_PREMUM(1,2,3)"}))
    assert result.errors[0].message.startswith("#NAME?")
    assert "RE_PREMIUM" in result.errors[0].message


def test_the_same_words_in_another_cell_may_mean_other_cells():
    def prepare(book):
        book.define_name("beside", "=Quote!$A1")
        book.define_name("fixed", "=Quote!$A$1")
        book.define_name("Other!fixed", "=Quote!$A$3")

    cells = {"A1": [1, 2, 3], "Other!A1": 50, "Other!B1": "=ABS(fixed)+ABS($A$1)"}
    cells |= {"E1": "=ABS(fixed)+ABS($A$1)", "E2": "=LET(fixed,7,ABS(fixed))"}
    for row in (1, 2, 3):
        cells |= {f"B{row}": "=ABS(ABS(beside))", f"C{row}": "=ABS(ABS($A$1:$A$3))"}
    result = recalculate(build(cells, prepare))
    assert column(result, "B", 3) == column(result, "C", 3) == [1, 2, 3]
    assert (column(result, "E", 2), result.value("Other!B1")) == ([2, 7], 53)


def test_a_circle_is_reported_and_the_rest_is_calculated():
    cells = {"A1": ("=A2+1", 3), "A2": ("=A1", 4), "A3": ("=IFERROR(A1,0)", 5), "A4": ("=A4", 6)}
    result = recalculate(build({**cells, "A5": f"={PREMIUM}"}))
    assert column(result, "A", 5) == [3, 4, 5, 6, close(SUNDT)]
    assert list(messages(result.errors)) == ["Quote!A1", "Quote!A2", "Quote!A4"]
    assert "Quote!A3" in messages(result.kept)


def test_names_that_multiply_without_end_are_refused():
    def prepare(book):
        for level in range(40):
            book.define_name(f"level_{level}", f"=level_{level + 1}+level_{level + 1}")
        book.define_name("itself", "=itself+1")

    assert len(recalculate(build({"A1": "=level_0", "A2": "=itself"}, prepare)).kept) == 2


@pytest.mark.parametrize("date_1904", [False, True])
def test_dates_mean_the_same_day_in_both_systems(date_1904):
    day = datetime.datetime(2021, 3, 4)
    cells = {"A1": "=YEAR(B1)", "A2": "=RE_MODEL(B1)", "B1": day}
    result = recalculate(build(cells, date_1904=date_1904, default_date_format="dd/mm/yyyy"))
    assert result.value("Quote!A1") == 2021
    assert result.calculation.calls[0].values == (44259,)


@pytest.mark.parametrize("date_1904", [False, True])
def test_dates_of_the_1904_system_are_never_passed_on_four_years_out(date_1904):
    cells = {
        "D1": ["date", datetime.datetime(2021, 3, 4)],
        "E1": ["loss", 100],
        "A1": '=RE_AS_IF(D1:E2,,0.1,YEAR(D2)+2,"loss")',
        "A2": '=RE_RECOVERIES(RE_AS_IF(D1:E2,,0.1,2023,"loss"),"unlimited xs 0")',
        "A3": ('=RE_AS_IF(D1:INDEX(E1:E9,2),,0.1,2023,"loss")', 121),
        "A4": ('=RE_AS_IF(IF(TRUE,D1:E2),,0.1,2023,"loss")', 121),
    }
    result = recalculate(build(cells, date_1904=date_1904, default_date_format="dd/mm/yyyy"))
    assert [result.value(f"Quote!A{row}") for row in (1, 2, 3, 4)] == pytest.approx([121] * 4)
    assert list(messages(result.kept)) == (["Quote!A3", "Quote!A4"] if date_1904 else [])


def test_inline_strings_prefixed_elements_and_cells_without_addresses():
    slips = "".join(f'<x:c t="inlineStr"><x:is><x:t>{one}</x:t></x:is></x:c>' for one in SLIPS)
    sheet = (
        '<x:worksheet xmlns:x="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
        f"<x:sheetData><x:row>{slips}</x:row><x:row><x:c/>"
        f"<x:c><x:f>RE_PREMIUM({MODEL},C1)</x:f></x:c></x:row></x:sheetData></x:worksheet>"
    )
    for encoding in ("utf-8", "utf-16"):
        result = recalculate(packed({**parts(build({})), SHEET: sheet.encode(encoding)}))
        assert column(result, "B", 2) == [SLIPS[1], close(SUNDT)]


def test_only_values_and_the_charts_copies_of_them_change():
    def prepare(book):
        sheet = book.worksheets()[0]
        sheet.write_blank("C2", None, book.add_format({"bold": True}))
        chart = book.add_chart({"type": "column"})
        chart.add_series({"categories": "=Quote!$D$1:$D$3", "values": "=Quote!$C$1:$C$3"})
        sheet.insert_chart("F1", chart)

    cells = {"B1": SLIPS, "C1": f"#=RE_PREMIUM({MODEL},B1:B3)", "D1": "#=B1:B3"}
    book = packed({**parts(build(cells, prepare)), "xl/vbaProject.bin": b"\x00macros"})
    output = recalculate(book).to_bytes()
    before, after = parts(book), parts(output)
    assert list(before) == list(after)
    assert {name for name in before if before[name] != after[name]} == {
        SHEET,
        "xl/charts/chart1.xml",
    }
    sheet = load(output)["Quote"]
    assert sheet["C2"].font.bold
    series = sheet._charts[0].series[0]
    assert [float(point.v) for point in series.val.numRef.numCache.pt] == close(PREMIUMS)
    assert [point.v for point in series.cat.strRef.strCache.pt] == SLIPS
    assert recalculate(book).to_bytes() == output


def test_the_danish_fire_losses(public_data):
    losses = [loss for _, loss in public_data("danish_fire.csv")[1:]]
    formula = '=RE_PREMIUM("poisson(197)",Data!{},"50 xs 50, 2@100%")'
    cells = {"A1": formula.format("A2:A2168"), "A2": formula.format("A:A")}
    result = recalculate(build({**cells, "Data!A1": ["Loss", *losses]}))
    assert column(result, "A", 2) == pytest.approx([12.32822] * 2, abs=5e-6)
