import pytest

from omp_rules import InputError
from tests.omp_rules.files.tables.surveys import BODY, CLEAN, HEADER, NAMES, VALUES, read, workbook

ROWS = BODY.splitlines()
FILLED = [[cell or "NA" for cell in row.split(",")] for row in ROWS]
QUOTED = [f'"{name}"' for name in NAMES]
ACROSS = [list(each) for each in zip(NAMES, *(row.split(",") for row in ROWS), strict=True)]


def text(rows, between=","):
    return "".join(between.join(row) + "\n" for row in rows)


def named(rows, names=('"1"', '"2"', '"3"')):
    return [[name, *row] for name, row in zip(names, rows, strict=True)]


LAYOUTS = {
    "spaces": text([NAMES, *FILLED], "   "),
    "ADMB, with comments after the figures": text([["#", *NAMES], *([" ", *row, "# a survey"] for row in FILLED)], " "),
    "NumPy's commented header": "# made by savetxt\n# " + CLEAN,
    "an old header commented out": f"# {HEADER},cv\n" + CLEAN,
    "write.table": text([QUOTED, *named(FILLED)], " "),
    "write.table with tabs": text([QUOTED, *named(FILLED)], "\t"),
    "write.table with commas": text([NAMES, *named(FILLED, "abc")]),
    "write.table with times": text([QUOTED, *named(FILLED)], " ").replace("-18 ", "-18 00:00:00 "),
    "write.table of rows sampled twice": text([QUOTED, *named(FILLED, ("7", "7.1", "2"))], " "),
    "lined up with tabs": text([NAMES], "\t") + text(FILLED, "\t\t"),
    "tabs over spaces": text([NAMES], "\t") + text(FILLED, "  "),
    "other comments after the figures": text([NAMES, FILLED[0], [*FILLED[1], "#Late"], [*FILLED[2], "## 2"]], " "),
    "years across, by write.table": text(zip(NAMES, *FILLED, strict=True), " ").removeprefix("year "),
    "Excel's long dates": text([NAMES, *FILLED], ";").replace("2031-05-18", "Sunday, 18 May 2031"),
    "write.csv": text([['""', *QUOTED], *named(FILLED)]),
    "write.csv2": text([['""', *QUOTED], *named(FILLED)], ";").replace(".", ","),
    "years as row names": text([['""', *QUOTED[1:]], *FILLED]),
    "years as row names in write.table": text([QUOTED[1:], *FILLED], " "),
    "write.table with a source": text([QUOTED, *named(FILLED)], " ") + "Source: 2032 survey report\n",
    "rows numbered with a hash": text([["#", *NAMES], *named(FILLED, ("#1", "#2", "#3"))]),
    "many comments, and a stray quote": '# the "November\n' * 80 + CLEAN.replace("\n2032", '\n  #,"so\n2032'),
    "Markdown": text([["", *row, ""] for row in (NAMES, ["---"] * 6, *FILLED)], "|"),
    "years across": text(ACROSS),
    "years across, with no word for them": "Surveys\n" + text([["", *ACROSS[0][1:]], *ACROSS[1:]]) + "Source: DFFE\n",
    "years across, under another word": text([["Quantity", *ACROSS[0][1:]], *ACROSS[1:]], ";"),
    "years across, with units": text(
        [name.removesuffix("_t"), "t" * name.endswith("_t"), *cells] for name, *cells in ACROSS
    ),
    "years across a sheet": workbook([[], *([None, *row] for row in zip(NAMES, *VALUES, strict=True))]),
}


@pytest.mark.parametrize("content", LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_reads_the_same(content):
    assert read(content)[0] == VALUES


@pytest.mark.parametrize(
    ("line", "why"),
    [
        ("#2033,480000,920000,16.8,2033-05-21,0.188", "a comment"),
        (" # 2033,480000,920000,16.8,2033-05-21,0.188", "a comment"),
        ('"#2033",480000,920000,16.8,2033-05-21,0.188', "a comment"),
        (HEADER, "the header again"),
        ("Mean,824500,1463520,8.35,,0.00355", "a summary of other rows"),
        ("Average 2030-2032,824500,1463520,,,", "a summary of other rows"),
        ("Source: acoustic surveys, 2030 to 2033", "a note, 'Source: acoustic"),
        ("Source: DFFE, 2031, 2032, 2033", "a note"),
        ("Note: a biomass of 1,500,000 t is under review", "a note"),
        ("* revised in 2033, after a calibration, see Table 2", "a note"),
        ("1. Revised in 2033, after the calibration", "a note"),
        ("2032 is provisional", "a note"),
        ("2031: survey delayed, 2 weeks", "a note"),
        ("2030-2032 from acoustic surveys, revised", "a note"),
        ("Last updated,2034-03-12", "a note"),
        ("Note: revised to 1,500,000 t", "a note"),
        ("END", "a note"),
        ("n = 3", "a note"),
        ("Biomass in tonnes, recruits in billions, ratios by number", "a note"),
        (",,,,,,checked", "a note, 'checked'"),
        (",,,,,,12", "nothing in the columns that are read"),
    ],
)
@pytest.mark.parametrize("at", [2, 3, 5])
def test_a_line_that_is_not_data_is_passed_over_and_reported(line, why, at):
    lines = CLEAN.splitlines()
    lines.insert(at - 1, line)
    values, said = read("\n".join(lines))
    assert values == VALUES
    assert f"Rows passed over: {at} ({why}" in said


@pytest.mark.parametrize(
    "line",
    [
        "2O33,480000,920000,16.8,2033-05-21,0.188",
        "2033 provisional,480000,920000,,,",
        "provisional 2033,480000,920000,,,",
        "Provisional: 2033,480000,920000,,,",
        "next year,480000,,,,",
        "2O33,48OOOO,about 92OOOO,,,",
        "2033,pending,pending,,,",
        "2033;480000;920000;16.8;21 June 2033;0.188",
        "2033\t480000\tabout 920000",
        "2033 provisional 480000 920000",
        "provisional 2033 480000 920000",
        '"2033,480000,920000,16.8,21 June 2033,0.188"',
        "2033;about 480000;pending",
        "latest,480kt,920kt",
        "prelim,about 480000,about 920000",
        "Note,480000 t,920000 t",
        "next year,480000*,920000*",
        "Forecast: 480000 920000",
        "2033 sardine 480000 anchovy 920000",
        "2033%,480000,920000",
        "#REF!,480000,920000,,,",
        "year,anchovy_biomass_t,sardine_biomass_t",
    ],
)
def test_a_mistyped_row_of_figures_is_refused_and_never_a_footnote(line):
    with pytest.raises(InputError, match="row 5"):
        read(f"{CLEAN}{line}\n")


def test_a_row_in_one_cell_is_refused_even_in_a_column_that_is_not_read():
    with pytest.raises(InputError, match="row 5: has its figures in one cell"):
        read(text([["cruise", *NAMES], *named(FILLED)]) + "4;2033;480000;920000;16.8\n")


def test_a_word_like_a_summarys_beside_a_year_is_data():
    assert read(text([["area", *NAMES], *named(FILLED, ("total", "total", "west"))]))[0] == VALUES


def test_between_spaces_a_short_row_is_refused():
    with pytest.raises(InputError, match="row 2: has 3 cells under a header of 6; between spaces, write NA"):
        read(CLEAN.replace(",", " "))


def test_a_cell_of_a_table_that_runs_across_is_placed_as_the_sheet_shows_it():
    with pytest.raises(InputError, match="column C, row sardine_biomass_t: 'x' is not a number"):
        read(text(ACROSS).replace("713500", "x"))
    said = read(text([*ACROSS, ["#survey_ratio", "1", "1", "1"], ["", "7"]]))[1]
    assert "Rows passed over: 8 (there is no heading). Rows passed over: 7 (a comment)." in said


def test_hidden_and_merged_cells_are_read_and_reported():
    def hide(sheet):
        sheet.row_dimensions[3].hidden = sheet.column_dimensions["C"].hidden = True

    values, said = read(workbook([NAMES, *VALUES, ["#2033", 1, 1]], merged=["F3:F4"], change=hide))
    assert values == [*VALUES[:2], [*VALUES[2][:-1], 0.0041]]
    assert "though hidden in the sheet: row 3 and column 'anchovy_biomass_t'" in said
    assert "A merged cell gave its value to row 4 too." in said
    assert "Rows passed over: 5 (a comment)" in said


@pytest.mark.parametrize("error", ["#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!"])
def test_a_spreadsheets_error_is_refused_where_it_is_read(error):
    assert read(workbook([[*NAMES, "cv"], *([*row, error] for row in VALUES)]))[0] == VALUES
    for content in (CLEAN.replace("12.5", error), workbook([NAMES, VALUES[0], [2031, 1, 1, error]])):
        with pytest.raises(InputError, match=r"row 3, column sardine_recruits_billions: .* is a spreadsheet's error"):
            read(content)


def test_the_report_of_a_vast_file_is_short():
    others = ",".join(f"x{at}" for at in range(3000))
    said = read(f"{HEADER},{others}\n" + "2030,1,1\n# a comment\n" * 2000)[1]
    assert len(said) < 600
    assert "2800 more than can be listed" in said
    assert "2000 in all" in said
