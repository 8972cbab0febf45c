import io
import struct
from datetime import date, datetime

import pytest
import xlsxwriter
import xlwt

from omp_rules.files.grid import Unusable
from omp_rules.files.workbooks.opening import workbook_grids
from tests.omp_rules.files.workbooks.building import SAVED, ods, ods_number, ods_row, record, xls, xls_number, xlsx

NEVER = "never calculated"
LIBRARY = '<calcPr fullCalcOnLoad="1"/>'


def plain(cell):
    if isinstance(cell, Unusable) and NEVER in cell.why:
        return NEVER
    return cell.date() if isinstance(cell, datetime) else cell


def rows(content):
    return [[plain(cell) for cell in cells] for _, cells in workbook_grids(content)[0].lines]


def written(*formulae):
    """5, 2 and an empty cell, and then each formula with the value that XlsxWriter is given."""
    with xlsxwriter.Workbook(output := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [5, 2])
        for column, (formula, value) in enumerate(formulae, start=3):
            sheet.write_formula(0, column, formula, None, value)
    return rows(output.getvalue())[0][3:]


def test_sums_that_a_library_saved_as_zero():
    found = rows((SAVED.parents[3] / "cases" / "surveys-formula-saved-as-0.xlsx").read_bytes())
    assert [row[1] for row in found[1:]] == [NEVER] * 4


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_zeros_that_libreoffice_saved_again_are_still_caught(suffix):
    found = rows((SAVED / f"resaved.{suffix}").read_bytes())
    assert [row[1] for row in found[:3]] == [NEVER, 0, NEVER]
    assert found[3:5] == [[NEVER, 0, NEVER, NEVER], [NEVER, NEVER, 0, 0]]


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_the_advice_mends_them_and_true_zeros_are_read(suffix):
    assert rows((SAVED / f"recalculated.{suffix}").read_bytes()) == [
        [5, 3, None, None, 10],
        [2, 0, None, None, 4],
        [9, 7, None, None, 18],
        [4000, 0, 16, 0],
        ["ab", None, 0, 0],
        [date(2007, 5, 18)],
    ]


def test_values_given_to_a_library_are_read_and_those_left_out_are_not():
    given = [("A1+B1", 7), ("A1-5", 0), ("E1*3", 0), ('"a"&"b"', "ab")]
    left_out = [("A1*B1", 0), ("H1*2", 0), ("VLOOKUP(5,A1:B1,2)", 0), ("A1", "")]
    assert written(*given, *left_out) == [7, 0, 0, "ab", *[NEVER] * 4]


@pytest.mark.parametrize(
    "formula",
    [
        *("C1", "1+B1*2-A1", "-B1^2-4", "2^3^2-64", "A1-3-B1", "50%*B1-1", "MAX(0, B1 - A1)", "AVERAGE(A1:C1)-3.5"),
        *("IF(A1<>5,NA(),0)", "ROUND(2.5,0)-3", "(A1-5)/B1", "Sheet1!$A$1-5", "MIN(A1:C1)-2"),
    ],
)
def test_a_zero_is_told_from_a_placeholder_by_its_arithmetic(formula):
    assert written((formula, 0), (f"{formula}+1", 0)) == [0, NEVER]


@pytest.mark.parametrize("cell", ["<c><f>1</f></c>", "<c><f>1</f><v/></c>", '<c t="str"><f>1</f></c>'])
def test_no_value_is_never_an_empty_cell(cell):
    (found,) = workbook_grids(xlsx(f"<row>{cell}</row>"))[0].lines[0].cells
    assert all(words in found.why for words in ("a formula with no saved value", NEVER, "Recalculate Hard"))


@pytest.mark.parametrize(("settings", "expected"), [("", None), (LIBRARY, NEVER)])
def test_empty_text_is_a_result_only_from_a_spreadsheet(settings, expected):
    cells = '<row><c><v>1</v></c><c t="str"><f>T(A1)</f><v></v></c></row>'
    assert rows(xlsx(cells, settings=settings)) == [[1, expected]]


def test_a_date_that_was_never_calculated_is_no_date():
    styles = '<cellXfs><xf numFmtId="14"/></cellXfs>'
    assert rows(xlsx("<row><c><f>DATE(2007,5,18)</f><v>0</v></c></row>", settings=LIBRARY, styles=styles)) == [[NEVER]]


def test_a_shared_formula_is_checked_where_it_stands():
    first = '<row><c><v>5</v></c><c><f t="shared" si="0" ref="B1:B3">A1-$A$1</f><v>0</v></c></row>'
    others = "".join(f'<row><c><v>{each}</v></c><c><f t="shared" si="0"/><v>0</v></c></row>' for each in (6, 5))
    assert rows(xlsx(first + others)) == [[5, 0], [6, NEVER], [5, 0]]


def test_a_shared_xls_formula_is_checked_where_it_stands():
    uses = [record(6, "3Hd6xHB2H", row, 1, 0, 0.0, 5, 1, 0, 1) for row in (0, 1)]
    to_the_left = record(0x4BC, "2H2B2xHB2H", 0, 1, 1, 1, 5, 0x4C, 0, 0xC0FF)
    sheet = xls_number(0, 0, 0.0) + uses[0] + to_the_left + xls_number(1, 0, 3.0) + uses[1]
    assert rows(xls(sheet, records=record(0x1C1, "8x"))) == [[0, 0], [3, NEVER]]


def test_the_rest_of_an_array_is_not_zero():
    with xlsxwriter.Workbook(output := io.BytesIO()) as book:
        book.add_worksheet().write_array_formula("A1:B1", "{={1,2}*7}", None, 7)
    assert rows(output.getvalue()) == [[7, NEVER]]


def test_the_rest_of_an_array_with_no_value_is_not_empty():
    cells = '<row><c><v>1</v></c><c><f t="array" ref="B1:B2">A1:A2</f><v/></c></row><row><c><v>2</v></c></row>'
    assert rows(xlsx(cells)) == [[1, NEVER], [2, NEVER]]


@pytest.mark.parametrize(("state", "expected"), [("", 7), ('calcCompleted="0"', NEVER)])
def test_manual_calculation_is_believed_unless_the_file_says_it_is_stale(state, expected):
    cells = "<row><c><v>1</v></c><c><f>A1+6</f><v>7</v></c></row>"
    assert rows(xlsx(cells, settings=f'<calcPr calcMode="manual" {state}/>')) == [[1, expected]]


@pytest.mark.parametrize(("state", "expected"), [(b"", 7), (record(0x5E, "2x"), NEVER)])
def test_a_stale_xls_sheet(state, expected):
    assert rows(xls(state + record(6, "3Hd6xH3s", 0, 0, 0, 7.0, 3, struct.pack("<BH", 0x1E, 7)))) == [[expected]]


def test_a_zero_that_was_rounded_as_shown_is_true():
    assert rows(xlsx("<row><c><f>1/1000</f><v>0</v></c></row>", settings='<calcPr fullPrecision="0"/>')) == [[0]]


def test_xls_from_a_library():
    book = xlwt.Workbook()
    book.add_sheet("a").write(0, 0, xlwt.Formula("DATE(2007;5;18)"))
    book.save(output := io.BytesIO())
    assert rows(output.getvalue()) == [[NEVER]]


def test_ods_from_a_library():
    formula = 'table:formula="of:=RAND()"'
    cells = f"<table:table-cell {formula}/>" + ods_number(0, 2, formula) + ods_number(0.5, 1, formula)
    assert rows(ods(ods_row(cells))) == [[NEVER, NEVER, NEVER, 0.5]]
