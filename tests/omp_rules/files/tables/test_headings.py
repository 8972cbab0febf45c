import pytest

from omp_rules import InputError
from tests.omp_rules.files.tables.surveys import BODY, CLEAN, HEADER, NAMES, VALUES, read, workbook

OTHER_UNITS = """2030,1500,2760.56,,,
2031,713.5,1250,12500,2031-05-18,0.41
2032,260,380,4200,2032-06-02,0.3
"""
OTHER_VALUES = [
    [2030, 1500, 2760.56],
    [2031, 713.5, 1250, 12_500, VALUES[1][4], 0.41],
    [2032, 260, 380, 4200, VALUES[2][4], 0.3],
]
STEMS = "Year,Sardine biomass,Anchovy biomass,Sardine recruits,Survey start,Survey ratio"


@pytest.mark.parametrize(
    ("mass", "count", "ratio"),
    [
        ("(kt)", "(millions)", "(%)"),
        ("('000 t)", "[x10^6]", "%"),
        ("in thousands of tonnes", "million fish", "per cent"),
        ("(1000t)", "(10⁶)", "_pct"),
        ("(k tonnes)", "(N x 10^6)", "(%)¹"),
        ("(1000 t wet weight)", "('000 000)", "(%)"),
        ("(1e+03 t)", "(numbers in millions)", "(%)"),
        ("/ 10³ tonnes", "1e6", "(percent)"),
    ],
)
@pytest.mark.parametrize("where", ["in", "under"])
def test_a_unit_in_or_under_a_heading_converts_its_column(mass, count, ratio, where):
    units = ["", mass, mass, count, "", ratio]
    joined = ",".join(f"{stem} {unit}" for stem, unit in zip(STEMS.split(","), units, strict=True))
    values, said = read(f"{joined}\n{OTHER_UNITS}" if where == "in" else f"{STEMS}\n{','.join(units)}\n{OTHER_UNITS}")
    assert values == VALUES
    assert all(f"Converted from {unit}" in said for unit in ("thousands of tonnes", "millions", "per cent"))


GROUPED = [
    ["Pelagic surveys (CVs in %)"],
    ["Year", "November biomass", None, "May survey"],
    [None, "Sardine biomass", "Anchovy biomass", "Sardine recruits", "Survey start", "Survey ratio"],
    [None, "kt", "kt", "millions", "date", "%"],
]
SPLIT = [
    ["Year", "Biomass (kt)", None, "Sardine recruits (millions)", "Survey"],
    [None, "Sardine", "Anchovy", None, "start", "ratio (%)"],
]


@pytest.mark.parametrize(
    "content",
    [
        workbook([*GROUPED, *OTHER_VALUES], merged=["A1:F1", "A2:A4", "B2:C2", "D2:F2"]),
        workbook([*SPLIT, *OTHER_VALUES], merged=["A1:A2", "B1:C1", "D1:D2", "E1:F1"]),
        *("".join(",".join(c or "" for c in row) + "\n" for row in rows) + OTHER_UNITS for rows in (GROUPED, SPLIT)),
    ],
    ids=["three rows", "two rows", "three rows as CSV", "two rows as CSV"],
)
def test_a_header_may_take_several_rows_and_merged_cells(content):
    assert read(content)[0] == VALUES


@pytest.mark.parametrize("first", ["#", "# units", "Unit of measure"])
def test_a_row_of_units_may_have_a_label_or_be_a_comment(first):
    assert read(f"{STEMS}\n{first},kt,kt,millions,dd/mm/yyyy,%\n{OTHER_UNITS}")[0] == VALUES


def test_a_unit_merged_under_headings_applies_to_each():
    rows = [STEMS.split(","), [None, "kt", None, "millions", None, "%"], *OTHER_VALUES]
    assert read(workbook(rows, merged=["B2:C2"]))[0] == VALUES


def test_per_mille_is_not_taken_for_punctuation():
    assert read(f"{HEADER} (‰)\n" + BODY.replace("0.0041", "4.1").replace("0.003", "3"))[0] == VALUES


def test_a_percentage_is_not_divided_twice():
    header = [*NAMES[:-1], "Survey ratio (%)"]

    def as_percent(sheet):
        sheet["F3"].number_format = "0.00%"

    assert read(workbook([header, *VALUES[:2], [*VALUES[2][:-1], 0.3]], change=as_percent))[0] == VALUES
    assert read(",".join(header) + "\n" + BODY.replace("0.0041", "0.41%").replace("0.003", "0.3"))[0] == VALUES


def test_a_unit_merged_over_headings_applies_and_a_title_does_not():
    rows = [[None] * 4 + ["Start, and ratio (%)"], NAMES, VALUES[0], [*VALUES[1][:-1], 0.41], [*VALUES[2][:-1], 0.3]]
    assert read(workbook(rows, merged=["E1:F1"]))[0] == VALUES
    assert read(f"Surveys and their CVs (%)\n{CLEAN}")[0] == VALUES


@pytest.mark.parametrize(
    ("header", "message"),
    [
        (
            f"{HEADER}\n,kt,t,billions,,",
            "column sardine_biomass_t kt: is said to be in thousands of tonnes and in tonnes",
        ),
        (f"{HEADER}\n,lbs,t,billions,,", "'lbs' under the heading is no unit for it; write tonnes"),
        (f"{HEADER}\n,Mt,Mt,,,", "'Mt' under the heading is no unit"),
        (f"{HEADER}\n,,,tonnes,,", "'tonnes' under the heading is no unit for it; write billions"),
        (f"{HEADER}\n,,,millions or so,,", "'millions or so' under the heading is no unit"),
        (f",,,,Timing (%),\n{HEADER}", "survey_ratio: may or may not be under 'Timing"),
        (HEADER.replace("anchovy_biomass_t", "Sardine Biomass (t)"), "both give sardine_biomass_t"),
    ],
)
def test_a_doubtful_unit_is_refused(header, message):
    with pytest.raises(InputError, match=message):
        read(f"{header}\n{BODY}")


@pytest.mark.parametrize("heading", ["sardine_biomas_t", "Sardine biomass", "Sardine biomass (Mt)", "sard_biomass (t)"])
def test_a_near_miss_is_not_read_but_is_suggested(heading):
    values, said = read(CLEAN.replace("sardine_biomass_t", heading))
    assert [row[1] for row in values] == [None] * 3
    assert f"'{heading}' (the heading is not known; did you mean sardine_biomass_t?)" in said


def test_our_own_heading_is_preferred_to_one_that_is_only_like_it():
    values, said = read(f"Sardine biomass (tonnes),{HEADER}\n" + "".join(f"1,{row}\n" for row in BODY.splitlines()))
    assert values == VALUES
    assert "'Sardine biomass (tonnes)' ('sardine_biomass_t' gives sardine_biomass_t)" in said


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Jaar,S (kt),A (kt),R (millions),Begin,r (%)", ["Jaar", "S (kt)", "A", "R (millions)", "begin", "r (%)"]),
        ("Jaar,S,A,R,Begin,r\n,kt,kt,millions,,%", ["Jaar", "S", "A", "R", "Begin", "r"]),
    ],
)
@pytest.mark.parametrize("swapped", [False, True])
def test_own_headings_can_be_mapped_and_keep_their_units(header, columns, swapped):
    mapped = dict(zip(*([NAMES, columns] if swapped else [columns, NAMES]), strict=True))
    assert read(f"{header}\n{OTHER_UNITS}", columns=mapped)[0] == VALUES


def test_a_mapping_may_give_the_unit_and_wins_over_our_heading():
    content = f"{HEADER},B_t\n" + "".join(f"{row},{kt}\n" for row, kt in zip(BODY.split(), (1, 2, 3), strict=True))
    values, said = read(content, columns={"B_t": "sardine_biomass_kt"})
    assert [row[1] for row in values] == [1000, 2000, 3000]
    assert "'sardine_biomass_t' ('B_t' gives sardine_biomass_t)" in said


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Sard": "sardine_biomas_t"}, "is not one of our columns; did you mean sardine_biomass_t"),
        ({"Sardn": "sardine_biomass_t"}, "has no 'Sardn' to read as sardine_biomass_t; did you mean 'Sard'"),
        ({"Sard (t)": "sardine_biomass_kt"}, "says tonnes, but 'sardine_biomass_kt' says thousands of tonnes"),
        ({"Sard (t)": "sardine_recruits_billions"}, "is in tonnes, which sardine_recruits_billions cannot be"),
        ({"Sard": "survey_ratio", "year": "survey_ratio"}, "both give survey_ratio"),
    ],
)
def test_a_mapping_that_cannot_hold_is_refused(columns, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN.replace("sardine_biomass_t", "Sard"), columns=columns)


def test_the_sheet_is_named_and_may_be_chosen():
    def hide(sheet):
        sheet.parent["Old"].sheet_state = "hidden"

    table, other = [NAMES, *VALUES], [NAMES, *VALUES[:2]]
    values, said = read(workbook(table, Notes=[["see the report"]], Old=other, change=hide))
    assert values == VALUES
    assert said.startswith("Read 3 rows and 6 columns from the sheet 'Data'.")
    assert "Sheets passed over: 'Notes' (the table is not there). Sheets passed over: 'Old' (hidden)." in said
    assert read(workbook(other, New=table), sheet="new")[0] == VALUES
    for content, sheet, message in [
        (workbook(other, New=table), None, "both hold the table; keep one, or name the sheet"),
        (workbook(other, New=table), "Neww", "did you mean New"),
        (workbook(table, Old=other, change=hide), "Old", "is hidden"),
        (CLEAN, "Data", "has no sheets"),
    ]:
        with pytest.raises(InputError, match=message):
            read(content, sheet=sheet)
