"""One small table of surveys, to be written in many ways."""

import io
from datetime import date
from pathlib import Path

import openpyxl

from omp_rules.files.tables import read_table, sentences

CASES = Path(__file__).parents[3] / "cases"
NAMES = ["year", "sardine_biomass_t", "anchovy_biomass_t", "sardine_recruits_billions", "survey_start", "survey_ratio"]
HEADER = ",".join(NAMES)
BODY = """2030,1500000,2760560,,,
2031,713500,1250000,12.5,2031-05-18,0.0041
2032,260000,380000,4.2,2032-06-02,0.003
"""
CLEAN = f"{HEADER}\n{BODY}"
VALUES = [
    [2030, 1_500_000, 2_760_560, None, None, None],
    [2031, 713_500, 1_250_000, 12.5, date(2031, 5, 18), 0.0041],
    [2032, 260_000, 380_000, 4.2, date(2032, 6, 2), 0.003],
]


def read(content, **options):
    """The values, and the report as one text."""
    table = read_table(content.encode() if isinstance(content, str) else content, NAMES, **options)
    values = [[(row.date if name == "survey_start" else row.number)(name) for name in NAMES] for row in table.rows]
    return values, " ".join(sentences(table.report()))


def workbook(rows, *, merged=(), change=None, **others):
    book = openpyxl.Workbook()
    book.active.title = "Data"
    for name, cells in {"Data": rows, **others}.items():
        sheet = book[name] if name in book else book.create_sheet(name)
        for row in cells:
            sheet.append(row)
    for cells in merged:
        book["Data"].merge_cells(cells)
    if change:
        change(book["Data"])
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()
