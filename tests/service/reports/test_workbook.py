"""The workbook, recomputed by LibreOffice, against the second implementation of the papers."""

import pytest
import tomli_w

from omp_rules.authoring.reading import parse_procedure
from omp_rules.procedures.files import BUILT_IN
from service.calculations.examples import SEASON_2014
from tests.omp_rules import by_the_papers
from tests.service.reports.cases import full_season, report
from tests.service.reports.own_rules import exported
from tests.service.reports.spreadsheets import cell, errors_in, limits_in, loaded, misstored, recompute

# Each: the sections of the calculation that differ from the one that the workbook was written for.
CHANGES = {
    "unchanged": {},
    "anchovy exceptional": {"november": {"anchovy_biomass_t": 350_000}},
    "both exceptional": {
        "november": {"sardine_biomass_t": 200_000, "anchovy_biomass_t": 350_000},
        "may": {"anchovy_recruits_billions": 40},
    },
    "buffer and band": {
        "november": {"sardine_biomass_t": 450_000, "anchovy_biomass_t": 450_000},
        "previous": {"sardine_tac_t": 200_000, "anchovy_tac_t": 250_000},
        "may": {"anchovy_recruits_billions": 75},
    },
    "upper tier and boost": {
        "november": {"sardine_biomass_t": 1_000_000, "anchovy_biomass_t": 900_000},
        "previous": {"sardine_tac_t": 400_000},
        "may": {"anchovy_recruits_billions": 170},
    },
    "nothing found": {
        "november": {"sardine_biomass_t": 0, "anchovy_biomass_t": 0},
        "may": {"anchovy_recruits_billions": 0, "sardine_recruits_billions": 0},
    },
}
ANNOUNCED = {"sardine_tac_t": 95_000, "anchovy_tac_t": 186_942}
LONG = {"words": "word " * 399 + "end", "lines": "a\n" * 999 + "z", "wide": "漁" * 2000}


def with_source(source):
    """The 2014 workbook, under a procedure that gives this source for beta."""
    file = {"id": "own", "title": "Own", "extends": SEASON_2014["procedure"]}
    file["parameters"] = {"beta": {"value": 0.09, "source": source}}
    procedure = parse_procedure(tomli_w.dumps(file).encode())
    return report("xlsx", SEASON_2014 | {"procedure": procedure})


def typed_in(changes):
    """The workbook's names for the fields that a change sets."""
    prefix = {"november": "", "may": "", "previous": "previous_", "announced": "announced_"}
    return {
        prefix[section] + name.removesuffix("_billions"): value
        for section, fields in changes.items()
        for name, value in fields.items()
    }


@pytest.fixture(scope="module")
def recomputed(tmp_path_factory):
    written = {procedure: report("xlsx", full_season(procedure)) for procedure in BUILT_IN}
    written |= {f"{each}-copy": report("xlsx", full_season(exported(each))) for each in BUILT_IN}
    initial = report("xlsx", SEASON_2014)
    edits = {
        f"{procedure} {case}": (written[procedure], typed_in(changes))
        for procedure in written
        for case, changes in CHANGES.items()
    } | {
        "2014": (initial, {"anchovy_biomass_t": 350_000}),
        "beta": (initial, {"beta": 0.2}),
        "blank": (initial, {"previous_sardine_tac_t": None}),
        "words": (initial, {"anchovy_biomass_t": "lots"}),
        "negative": (initial, {"sardine_biomass_t": -1}),
        "used step fails": (initial, {"mean_anchovy_biomass": 0}),
        "unused step fails": (initial, {"anchovy_threshold": 0}),
        "long source": (with_source(LONG["lines"]), {"beta": 0.2}),
        "long source and a blank": (with_source(LONG["lines"]), {"beta": None}),
        "announced": (
            report("xlsx", full_season("omp-08-proposed", announced=ANNOUNCED)),
            {"announced_anchovy_tac_t": 150_000, "sardine_biomass_t": 280_000},
        ),
    }
    return recompute(tmp_path_factory.mktemp("workbooks"), edits)


@pytest.mark.parametrize("copy", ["", "-copy"])
@pytest.mark.parametrize("procedure", BUILT_IN)
def test_changed_inputs_give_the_limits_of_the_papers(recomputed, procedure, copy):
    for case, changes in CHANGES.items():
        book = recomputed(f"{procedure}{copy} {case}")
        assert limits_in(book) == by_the_papers.season(full_season(procedure, **changes)).limits, case
        assert errors_in(book) == {}
        assert cell(book, "workbook_state").value.startswith("What-if" if changes else "The inputs")


@pytest.mark.parametrize("procedure", BUILT_IN)
def test_the_stored_values_are_those_that_a_spreadsheet_calculates(recomputed, procedure):
    assert misstored(report("xlsx", full_season(procedure)), recomputed(f"{procedure} unchanged")) == {}


def test_an_anchovy_survey_of_350_000_t_declares_exceptional_circumstances(recomputed):
    book = recomputed("2014")
    # 0.871 x 0.85 x 300 x (0.7 + 0.3 x 350 / 1380.28) = 172.3694, tapered by ((0.875 - 0.25) / 0.75)^2.
    assert cell(book, "limit_initial_anchovy_tac_t").value == 119_701
    assert cell(book, "exceptional_initial_anchovy").value == "yes"
    assert cell(book, "anchovy_taper_initial_use").value == "used"
    assert cell(book, "anchovy_tac_initial_floor_use").value == "not used"


def test_a_parameter_is_live(recomputed):
    assert cell(recomputed("beta"), "limit_initial_sardine_tac_t").value == 170_311  # 0.2 x 851 554


def test_an_announced_tac_is_live(recomputed):
    announced = {**ANNOUNCED, "anchovy_tac_t": 150_000}
    request = full_season("omp-08-proposed", announced=announced, november={"sardine_biomass_t": 280_000})
    assert limits_in(recomputed("announced")) == by_the_papers.season(request).limits


@pytest.mark.parametrize("case", ["blank", "words", "negative", "used step fails", "long source and a blank"])
def test_a_faulty_cell_gives_no_limits(recomputed, case):
    book = recomputed(case)
    assert set(limits_in(book)["initial"].values()) == {"no result"}
    assert cell(book, "workbook_state").value.startswith("No limits")


def test_a_division_by_zero_on_a_branch_that_does_not_apply_is_harmless(recomputed):
    book = recomputed("unused step fails")
    assert cell(book, "anchovy_threshold_ratio_initial").value == "–"
    assert cell(book, "limit_initial_anchovy_tac_t").value == 404_252
    assert errors_in(book) == {}


def test_the_published_limits_are_stored_beside_their_formulae():
    content = report("xlsx", SEASON_2014)
    assert sorted(limits_in(loaded(content))["initial"].values()) == [500, 1000, 6300, 7000, 42592, 90000, 404252]
    formulae = loaded(content, values=False)
    assert cell(formulae, "anchovy_biomass_t").value == 5_153_479
    assert "beta*sardine_biomass" in cell(formulae, "sardine_tac_unconstrained").value


# The least lines that each needs in a column 62 characters wide.
@pytest.mark.parametrize(("kind", "lines"), [("words", 33), ("lines", 1000), ("wide", 65)])
def test_a_long_text_is_whole_and_has_room_in_rows_that_excel_allows(kind, lines):
    book = loaded(with_source(LONG[kind]))
    assert max(row.height or 0 for sheet in book for row in sheet.row_dimensions.values()) <= 409
    sheet = book["Parameters"]
    source = sheet.cell(cell(book, "beta").row, 6)
    assert source.value.endswith(LONG[kind])
    [merged] = (each for each in sheet.merged_cells.ranges if source.coordinate in each)
    assert sum(sheet.row_dimensions[row].height for row in range(merged.min_row, merged.max_row + 1)) >= 13 * lines


def test_a_parameter_on_several_rows_is_live(recomputed):
    assert cell(recomputed("long source"), "limit_initial_sardine_tac_t").value == 170_311  # 0.2 x 851 554
