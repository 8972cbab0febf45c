"""Generated tables. `OMP_FUZZ_EXAMPLES` makes the run as long as you like."""

import csv
import io
import os
from contextlib import suppress
from datetime import date
from decimal import Decimal

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from omp_rules import InputError, replay
from omp_rules.files.tables import read_table
from omp_sim import OperatingModel
from tests.omp_rules.files.tables.surveys import CASES, CLEAN, NAMES, read

SEEDED = settings(
    max_examples=int(os.environ.get("OMP_FUZZ_EXAMPLES", "150")),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
# For each column, the headings that it may have, and what each divides our value by.
SPELLINGS = [
    {"year": 1, "Year": 1},
    {"sardine_biomass_t": 1, "Sardine biomass (tonnes)": 1, "sardine_biomass_kt": 1000},
    {"anchovy_biomass_t": 1, "ANCHOVY BIOMASS ('000 t)": 1000},
    {"sardine_recruits_billions": 1, "Sardine recruits (millions)": Decimal("0.001")},
    {"survey_start": 1},
    {"survey_ratio": 1, "Survey ratio (%)": Decimal("0.01")},
]
TONNES = st.integers(10_000, 9_000_000)
MAY = st.tuples(
    st.decimals(0, 900, places=3), st.dates(date(2000, 1, 1), date(2040, 1, 1)), st.decimals(0, 1, places=4)
)
SURVEYS = st.lists(st.tuples(TONNES, TONNES, MAY | st.just((None,) * 3)), min_size=2, max_size=5)
ASIDES = st.sampled_from(["", "# 1, 2; 3 4", '# a "quote', "#2029,1,1,1,2029-05-01,0.1", "Source: DFFE, 2031"])


@SEEDED
@given(SURVEYS, st.data())
def test_a_table_reads_back_whatever_its_style(surveys, data):
    rows = [[2030 + at, sardine, anchovy, *may] for at, (sardine, anchovy, may) in enumerate(surveys)]
    between, across = data.draw(st.sampled_from(",;\t| ")), data.draw(st.booleans())
    columns = []
    for at in data.draw(st.permutations(range(6))):
        heading, per = data.draw(st.sampled_from(list(SPELLINGS[at].items())))
        cells = ["NA" if row[at] is None else row[at] if at == 4 else f"{Decimal(row[at]) / per:f}" for row in rows]
        columns.append([heading, *cells])
    lines = columns if across else [list(row) for row in zip(*columns, strict=True)]
    if not across and data.draw(st.booleans()):
        lines[1:] = [[at, *line] for at, line in enumerate(lines[1:], 1)]
    output = io.StringIO()
    writer = csv.writer(output, delimiter=between, quoting=data.draw(st.sampled_from([0, 1])))
    for line in lines:
        aside = data.draw(ASIDES)
        output.write("" if across and aside.startswith("S") else aside + "\n")
        writer.writerow(line)
    expected = [[float(cell) if isinstance(cell, Decimal) else cell for cell in row] for row in rows]
    assert read(output.getvalue().encode(data.draw(st.sampled_from(["utf-8", "utf-16"]))))[0] == expected


@SEEDED
@given(st.data())
def test_a_row_of_figures_is_read_or_refused_however_it_is_mistyped(data):
    cells = ["2033", "480000", "920000", "16.8", "2033-05-21", "0.188"]
    at = data.draw(st.integers(0, 5))
    cells[at] = data.draw(
        st.sampled_from(["{} provisional", "about {}", "{}*", "see note: {}", "pending", "{}O"])
    ).format(cells[at])
    line = "".join(cell + data.draw(st.sampled_from([",", ";", " ", "\t", ", ", "|"])) for cell in cells)[:-1]
    with suppress(InputError):
        assert len(read_table(f"{CLEAN}{line}".encode(), NAMES).rows) == 4


PIECES = [
    b'"',
    b",",
    b";",
    b" ",
    b"\t",
    b"\n",
    b"\r",
    b"#",
    b"%",
    b"NA",
    b"-",
    b".",
    b"e999",
    b"\xff",
    b"Mean",
    b"(kt)",
]
PIECES += [b"\xc2\xb2", b"\xd9\xa3", b"# Adaptation terminated\n", b"\\", b"9" * 400, b"year", b"\xe2\x80\x8b", b"'"]
TEXTS = sorted(path for path in CASES.iterdir() if path.suffix in (".csv", ".txt", ".dat"))


@SEEDED
@given(st.sampled_from(TEXTS), st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), st.sampled_from(PIECES))))
def test_a_damaged_file_is_read_with_a_report_or_refused(path, edits):
    content = path.read_bytes()
    for where, length, piece in edits:
        at = int(where * len(content))
        content = content[:at] + piece + content[at + length :]
    with suppress(InputError):
        if "draws" in path.name:
            model = OperatingModel.read(content, "damaged")
            assert OperatingModel.from_dict(model.to_dict()).table.rows == model.draws
        else:
            seasons = replay(content, "omp-04", previous={"sardine_tac_t": 100_000, "anchovy_tac_t": 200_000})
            assert 1 <= len(seasons) <= seasons.table.rows
