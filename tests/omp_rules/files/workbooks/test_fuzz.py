"""Generated and mutated workbooks. `OMP_FUZZ_EXAMPLES` makes the run as long as you like."""

import io
import os
import re
from datetime import datetime

import openpyxl
import pytest
import xlsxwriter
import xlwt
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from omp_rules import InputError
from omp_rules.files.grid import LAST_ROW
from omp_rules.files.workbooks.opening import workbook_grids
from tests.omp_rules.files.workbooks.building import SAVED, parts_of, zipped

SEEDED = settings(
    max_examples=int(os.environ.get("OMP_FUZZ_EXAMPLES", "60")),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
WORDS = [b"", b"0", b"-1", b"1e999", b"nan", b"9" * 30, b"A0", b"ZZZ9999999", b"B2:A1", b"s", b"d", b"b", b"array"]
WORDS += [b"shared", b"date", b"boolean", b"SUM(", b"1/0", b"9^9^9^9", b"ROUND(1,999)", b"../.."]
VALUES = st.one_of(
    st.booleans(),
    st.integers(-(10**14), 10**14),
    st.floats(-1e30, 1e30, allow_subnormal=False).map(lambda each: float(f"{each:.15g}")),
    st.text(st.characters(categories=("L", "N", "P", "Zs"), exclude_characters="{_"), min_size=1).filter(str.strip),
    st.dates(datetime(1900, 3, 1).date()).map(lambda day: datetime(day.year, day.month, day.day)),
)


def check_grids_or_refusal(content):
    try:
        grids = workbook_grids(content)
    except InputError as error:
        assert re.search("save|unpack", str(error))
        return
    for grid in grids or ():
        numbers = [line.number for line in grid.lines]
        assert numbers == sorted(set(numbers))
        assert all(0 < number <= LAST_ROW for number in numbers)


@pytest.mark.parametrize("name", ["layout.xls", "resaved.xls", "password.xls", "layout.xlsx", "layout.ods"])
@SEEDED
@given(random=st.randoms(use_true_random=True))
def test_changed_bytes_give_grids_or_a_refusal(name, random):
    content = bytearray((SAVED / name).read_bytes())
    for _ in range(random.randint(1, 8)):
        content[random.randrange(len(content))] = random.choice([0, 1, 255, random.randrange(256)])
    check_grids_or_refusal(bytes(content))


@pytest.mark.parametrize("name", ["layout.xlsx", "resaved.xlsx", "layout.ods", "resaved.ods"])
@SEEDED
@given(random=st.randoms(use_true_random=True))
def test_changed_xml_gives_grids_or_a_refusal(name, random):
    parts = parts_of((SAVED / name).read_bytes())
    part = random.choice([each for each in parts if re.search(r"^content|workbook|sheet1.xml$|xl/s", each)])
    for _ in range(random.randint(1, 4)):
        xml = parts[part]
        found = list(re.finditer(rb'(?<==")[^"]*|(?<=>)[^<]+|<[^<>]*/>', xml))
        found = found if random.random() < 0.5 else list(re.finditer(rb'(?<==")[^"]*', xml)) or found
        start, end = random.choice(found).span()
        parts[part] = xml[:start] + random.choice([*WORDS, random.choice(found)[0]]) + xml[end:]
    check_grids_or_refusal(zipped(parts))


def by_openpyxl(cells, output):
    book = openpyxl.Workbook()
    for (row, column), value in cells.items():
        book.active.cell(row + 1, column + 1, value)
    book.save(output)


def by_xlsxwriter(cells, output):
    with xlsxwriter.Workbook(output, {"default_date_format": "d/m/yyyy", "strings_to_urls": False}) as book:
        sheet = book.add_worksheet()
        for place, value in cells.items():
            sheet.write(*place, value)


def by_xlwt(cells, output):
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for place, value in cells.items():
        sheet.write(*place, value, xlwt.easyxf(num_format_str="d/m/yyyy" if type(value) is datetime else "General"))
    book.save(output)


@pytest.mark.parametrize("write", [by_openpyxl, by_xlsxwriter, by_xlwt])
@SEEDED
@given(cells=st.dictionaries(st.tuples(st.integers(0, 5), st.integers(0, 30)), VALUES, max_size=30))
def test_what_a_library_wrote_reads_back(write, cells):
    write(cells, output := io.BytesIO())
    (grid,) = workbook_grids(output.getvalue())
    found = {(row - 1, at): cell for row, line in grid.lines for at, cell in enumerate(line) if cell is not None}
    assert found == cells
