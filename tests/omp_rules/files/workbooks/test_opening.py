import io
import re
import struct
from datetime import date, datetime

import openpyxl
import pytest
import xlsxwriter

from omp_rules import InputError
from omp_rules.files.grid import Grid, Line, Merge, Percentage, Unusable
from omp_rules.files.workbooks.opening import workbook_grids
from tests.omp_rules.files.workbooks.building import (
    SAVED,
    links,
    ods,
    ods_number,
    ods_row,
    parts_of,
    record,
    xls,
    xls_number,
    xlsx,
    zipped,
)
from tests.omp_rules.files.workbooks.hostile import HARMLESS, HOSTILE

CASES = SAVED.parents[3] / "cases"


def rows(content):
    return {number: list(cells) for number, cells in workbook_grids(content)[0].lines}


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_every_format_gives_the_same_grid(suffix):
    surveys, old = workbook_grids((SAVED / f"layout.{suffix}").read_bytes())
    found = dict(surveys.lines)
    assert found.pop(4) in (
        [0.031, day, "biomass", "#N/A", "#DIV/0!", "ab"] for day in (date(2007, 5, 18), datetime(2007, 5, 18))
    )
    assert found == {
        1: ["Title"],
        3: [2007, 0.225, -851554, 12.34, True, "two  spaces\nand a line"],
        **{row: [None, 7, 7, 7] for row in (6, 7, 8)},
        10: ["é" * 9000 + "ŉ" * 9000],
    }
    assert [type(cell) for cell in found[3]] == [int, float, int, float, bool, str]
    assert type(surveys.lines[2].cells[0]) is Percentage
    assert (surveys.name, surveys.hidden_rows, surveys.hidden_columns) == ("Surveys", {7}, {1, 2})
    assert surveys.merges == [Merge(range(1, 3), range(3))]
    assert old == Grid("Old", hidden=True)


def test_strict_xlsx_is_read():
    assert rows((CASES / "surveys-strict.xlsx").read_bytes())[2] == [2030, 1_500_000, 2_760_560]


def test_cells_need_no_reference_and_the_stated_size_is_not_believed():
    content = xlsx(
        '<row><c><v>1</v></c><c/><c><v>2.0</v></c></row><row r="5"><c r="B5"><v>3</v></c><c><v>4E2</v></c></row>'
        '<row><c t="str"><v> </v></c></row><row><c t="e"><v>#N/A</v></c><c><v>Inf</v></c></row>',
        before='<dimension ref="A1"/>',
    )
    assert repr(rows(content)) == repr({1: [1, None, 2.0], 5: [None, 3, 400.0], 7: ["#N/A", "Inf"]})


def test_tags_may_have_a_prefix():
    parts = parts_of(xlsx('<row><c t="s"><v>0</v></c><c><v>2</v></c></row>', strings="<si><t>a</t></si>"))
    assert rows(zipped({name: re.sub(rb"<(/?)", rb"<\1x:", xml) for name, xml in parts.items()})) == {1: ["a", 2]}


def test_strings_join_their_runs_without_the_phonetic_guide():
    rich = "<r><t>bio</t></r>\n<r><rPr><b/></rPr><t>mass_x000D_</t></r><rPh><t>baio</t></rPh>"
    cells = f'<row><c t="s"><v>1</v></c><c t="inlineStr"><is>{rich}</is></c></row>'
    assert rows(xlsx(cells, strings=f"<si/><si>{rich}</si>")) == {1: ["biomass\r"] * 2}


def test_iso_dates_keep_their_day():
    cells = "".join(f'<c t="d"><v>{text}</v></c>' for text in ("2007-05-18", "2007-05-18T23:30:00.000Z"))
    assert rows(xlsx(f"<row>{cells}</row>")) == {1: [date(2007, 5, 18), datetime(2007, 5, 18, 23, 30)]}


def test_an_extension_does_not_undo_1904_dates():
    settings = '<workbookPr date1904="true"/><extLst><ext><x15:workbookPr chartTrackingRefBase="1"/></ext></extLst>'
    content = xlsx("<row><c><v>31</v></c></row>", settings=settings, styles='<cellXfs><xf numFmtId="14"/></cellXfs>')
    assert rows(content) == {1: [datetime(1904, 2, 1)]}


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        *((code, Percentage) for code in ("0%", "0.00%", "[Red]0.0%;-0.0%")),
        *((code, int) for code in ("General", "0.0E+00", '0 "days"', r"0\%", '0"%"', "[Red]#,##0_m", "[$R-1C09] 0")),
        *((code, datetime) for code in ("mm-dd-yy", "[$-F800]dddd", "YYYY/MM/DD hh:mm")),
        ("[h]:mm", Unusable),
    ],
)
def test_a_format_says_what_a_number_is(code, kind):
    book = openpyxl.Workbook()
    book.active.cell(1, 1, 39220).number_format = code
    book.save(output := io.BytesIO())
    assert type(rows(output.getvalue())[1][0]) is kind


def test_a_chart_sheet_is_passed_over():
    with xlsxwriter.Workbook(output := io.BytesIO()) as book:
        chart = book.add_chart({"type": "line"})
        chart.add_series({"values": "=Data!$A$1:$A$2"})
        book.add_chartsheet().set_chart(chart)
        book.add_worksheet("Data").write("A1", 1)
    assert workbook_grids(output.getvalue()) == [Grid("Data", [Line(1, [1])])]


NO_SIZE = {
    "xlsx": xlsx(
        '<row ht="15"><c><v>1</v></c></row><row ht="0"><c><v>1</v></c><c><v>1</v></c></row>',
        before='<cols><col min="2" max="9" width="0"/></cols>',
    ),
    "ods": ods(
        '<table:table-column/><table:table-column table:style-name="c"/>'
        + ods_row(ods_number())
        + ods_row(ods_number(times=2), more='table:style-name="r"'),
        styles='<style:style style:name="r"><style:table-row-properties style:row-height="0cm"/></style:style>'
        '<style:style style:name="c"><style:table-column-properties style:column-width="0.0in"/></style:style>',
    ),
    "xls": xls(
        record(0x208, "H4xH4xI", 1, 0, 0x40)
        + record(0x7D, "6H", 1, 1, 0, 0, 0, 0)
        + xls_number(0, 0)
        + xls_number(1, 1)
    ),
}


@pytest.mark.parametrize("suffix", NO_SIZE)
def test_what_has_no_size_is_hidden(suffix):
    (grid,) = workbook_grids(NO_SIZE[suffix])
    assert (grid.hidden_rows, grid.hidden_columns) == ({2}, {1})


def test_repeated_filtered_rows_are_each_read_and_each_hidden():
    (grid,) = workbook_grids(ods(ods_row("", 3) + ods_row(ods_number(2, 2), 2, 'table:visibility="filter"')))
    assert (grid.lines, grid.hidden_rows) == ([Line(4, [2, 2]), Line(5, [2, 2])], {4, 5})


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_ranges_are_cut_down_to_the_cells(suffix):
    (grid,) = workbook_grids(HOSTILE[f"huge ranges.{suffix}"][1]())
    assert (grid.merges, grid.hidden_columns) == ([Merge(range(1, 2), range(1))], {0})


@pytest.mark.parametrize("name", HOSTILE)
def test_a_hostile_workbook_is_refused_or_small(name):
    words, make = HOSTILE[name]
    if words == HARMLESS:
        assert sum(len(cells) for cells in rows(make()).values()) <= 16_384
    else:
        with pytest.raises(InputError, match=words):
            workbook_grids(make())


def with_stream_named(name):
    old, new = (struct.pack("<64sH", each.encode("utf-16-le"), 2 * len(each) + 2) for each in ("Workbook", name))
    return xls(b"").replace(old, new)


REFUSED = [
    *(("has a password", (SAVED / f"password.{suffix}").read_bytes()) for suffix in ("xls", "ods")),
    ("has a password", with_stream_named("EncryptedPackage")),
    ("an Office file, but not a workbook", with_stream_named("WordDocument")),
    *((f"damaged.* .{each} ", (SAVED / f"layout.{each}").read_bytes()[:3000]) for each in ("xlsx", "xls", "ods")),
    ("damaged", xlsx('<row><c t="s"><v>-1</v></c></row>', strings="<si><t>a</t></si>")),
    ("binary .xlsb", zipped({"_rels/.rels": links(("officeDocument", "xl/workbook.bin"))})),
    ("Word or PowerPoint", zipped({"_rels/.rels": links(("officeDocument", "word/document.xml"))})),
    ("not a spreadsheet", zipped({"content.xml": "<office:text/>"})),
    ("zip archive.*unpack it", zipped({"surveys.csv": "year"})),
    ("zip archive", zipped({})),
    ("Excel 95", xls(b"", version=0x500)),
    ("Excel 95", record(0x409, "3H", 0, 16, 0)),
    ("HTML or XML", b"\r\n<TABLE><tr><td>year"),
    ("HTML or XML", "<html>".encode("utf-16")),
    ("HTML or XML", '<?xml version="1.0"?><Workbook/>'.encode("utf-8-sig")),
]


@pytest.mark.parametrize(("message", "content"), REFUSED, ids=[message for message, _ in REFUSED])
def test_what_cannot_be_read_is_named(message, content):
    with pytest.raises(InputError, match=message):
        workbook_grids(content)


@pytest.mark.parametrize("content", [b"", b"year,ratio", b"<5 cm,year", b"PK,year", "\tyear".encode("utf-16-le")])
def test_text_is_no_workbook(content):
    assert workbook_grids(content) is None
