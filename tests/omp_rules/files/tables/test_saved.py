import io
import zipfile
from datetime import date, datetime

import openpyxl
import pytest

from omp_rules import InputError
from omp_rules.files.tables import read_table
from omp_rules.files.writing import csv_text

COLUMNS = ("year", "biomass_t", "ratio", "start")
CLEAN = "year,biomass_t,ratio,start\n2007,851554,0.031,2007-05-18\n2008,5153479,1.765,2008-06-02\n"
EXPECTED = [(2007, 851554, 0.031, date(2007, 5, 18)), (2008, 5153479, 1.765, date(2008, 6, 2))]


def values(content):
    rows = read_table(content.encode() if isinstance(content, str) else content, COLUMNS).rows
    return [(row.number("year"), row.number("biomass_t"), row.number("ratio"), row.date("start")) for row in rows]


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


SOUTH_AFRICAN = (
    "Year;Biomass (t);RATIO;Start\r\n2007;851\xa0554;0,031;2007/05/18\r\n2008;5 153 479;1,765;2 Junie 2008\r\n"
)
ROWS = [
    ["Surveys"],
    [],
    COLUMNS,
    [2007, 851554, 0.031, datetime(2007, 5, 18)],
    ["2008", "5 153 479", 1.765, "2 June 2008"],
]
SAVED = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    **{name: SOUTH_AFRICAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    "titles, gaps and a footnote": "Surveys, by year\n\n"
    + CLEAN.replace("\n2008", "\n,,,\n2008")
    + "Notes\n1. Revised in 2009\n",
    "Excel's separator line": "sep=;\n" + SOUTH_AFRICAN,
    "other columns": 'note,start,ratio,biomass_t,year\n"a, b",18 May 2007,0.031,851554,2007\n'
    ",2-Jun-08,1.765,5153479,2008",
    "in kt": "year;biomass_kt;ratio;start\n2007;851,554;0,031;18/05/2007\n2008;5 153,479;1,765;02/06/2008",
    "English grouping": 'year,biomass_t,ratio,start\n2007,"851,554",3.1%,5/18/2007\n2008,"5,153,479",1.765,6/2/2008',
    "German grouping": "year;biomass_t;ratio;start\n2007;851.554;0,031;18.05.2007\n2008;5.153.479;1,765;02.06.2008",
    "xlsx": workbook(Notes=[["nothing here"]], Data=ROWS),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_table_reads_the_same_however_it_was_saved(content):
    assert values(content) == EXPECTED


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2007;851,554;;", r"row 2, column biomass_t: '851,554' could be 851.554 or 851554"),
        ("2007;851,554;0,5;\n2008;1;0.5;", r"row 2, column biomass_t: .* nothing settles"),
        ("2007;851.554;0,5;", r"row 2, column biomass_t: .* nothing settles"),
        ("2007;1;1;05/06/2007", r"row 2, column start: '05/06/2007' could be 5 June 2007 or 6 May 2007"),
        ("2007;1;1;07/05/18", r"row 2, column start: .* four-digit year"),
        ("2007;1;1;2007-02-30", r"row 2, column start: .* not a date"),
        ("2007;1;1;\n\n2008;#REF!;1;", r"row 4, column biomass_t: '#REF!' is a spreadsheet's error"),
        ("2007;1,765;0.5;", "nothing settles"),
        ("2007;713000¹;1;", "not a number"),
        ("2007;42%;1;", "is a percentage"),
        ("2007;nan;1;", "not a number"),
        ("2007;1e999;1;", "too large"),
        ("2007;85 15;1;", "not a number"),
        ("2007;1;1;;7", r"row 2: has 5 cells under a header of 4"),
        ('2007;"1;1;', "check its quotes"),
    ],
)
def test_a_doubtful_cell_is_named_and_never_guessed(rows, message):
    with pytest.raises(InputError, match=message):
        values("year;biomass_t;ratio;start\n" + rows)


def test_in_a_comma_separated_file_a_decimal_point_settles_a_comma():
    assert values('year,biomass_t,ratio\n2007,"851,554",0.5') == [(2007, 851_554, 0.5, None)]


def test_an_empty_cell_is_not_zero():
    assert values("year,biomass_t,ratio\n2007,,0\n2008,n/a") == [(2007, None, 0, None), (2008, None, None, None)]


def packed(name, block, times):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive, archive.open(name, "w") as part:
        for _ in range(times):
            part.write(block)
    return output.getvalue()


UNUSABLE = {
    "empty": b"",
    "no header row": b"a,b\n1,2",
    "both give biomass_t": b"year,biomass_t,biomass_kt\n2007,1,1",
    "both hold the table": workbook(One=ROWS, Two=ROWS),
    "not an .xlsx workbook": workbook(One=ROWS)[:900],
    "'Old' and 'New' both hold": workbook(Old=ROWS, New=[COLUMNS[:3], [2007, 1, 1]]),
    "a formula with no saved value": workbook(One=[COLUMNS, [2007, "=1+1"]]),
    "row 2: has 4 cells": b"year,ratio,note\n2007,0,031,\n2008,0.04,",
    "runs on over another row": b'year,ratio,note\n2007,0.1,"rough\n2008,0.2,calm"',
    "not an .xls workbook": b"\xd0\xcf\x11\xe0" + bytes(100),
    "not text": b"\x89PNG\r\n\x1a\n" + bytes(100),
    "unpacks to more than 64 MiB": packed("xl/worksheets/sheet1.xml", b" " * 2**20, 65),
    "holds too much": packed("xl/styles.xml", b"<xf/>" * 1000, 400),
    "more than 1000000 cells": b"year,ratio\n" + b"1,1\n" * 500_001,
    "'True' is not a number": workbook(One=[COLUMNS, [2007, True]]),
}


@pytest.mark.parametrize("message", UNUSABLE)
def test_an_unusable_file_is_refused_with_the_cause(message):
    with pytest.raises(InputError, match=message):
        values(UNUSABLE[message])


def test_written_text_is_no_formula_and_numbers_stay_numbers():
    assert csv_text(["a", "b", "c"], [["=1+1", -2, None]]) == "a,b,c\r\n'=1+1,-2,\r\n"
