"""The document of a procedure with its own formulae."""

from random import Random
from types import SimpleNamespace

import pytest

from omp_rules import calculate, load_procedure
from service.reports.document import Document
from service.reports.formats import write_report
from service.reports.history import history_plots
from service.reports.standing import changes_table
from service.reports.wording import own_fields
from service.seasons.schemas import Change
from tests.service.reports.cases import AWKWARD, Parsed, full_season, report, text_of
from tests.service.reports.own_rules import (
    COASTS_SEASON,
    coasts,
    exported,
    largest_rules,
    own_input,
    parameter,
    rule,
    step,
)
from tests.service.reports.spreadsheets import loaded
from tests.service.support import ROOT

both_documents = pytest.mark.parametrize("form", ["html", "pdf"])


def text(form, procedure, **request):
    return text_of(form, write_report(form, calculate(procedure, **{"year": 2020} | request)))


def missing(said, *phrases):
    return [phrase for phrase in phrases if phrase not in said]


@both_documents
def test_an_anchovy_rule_says_nothing_of_sardine(form):
    said = text(
        form,
        load_procedure(ROOT / "examples" / "anchovy-two-surveys.toml"),
        november={"anchovy_biomass_t": 4_000_000},
        other_inputs={"anchovy_biomass_before_t": 3_000_000, "condition": 1},
    )
    assert not missing(
        said,
        "Initial anchovy catch limits for 2020",
        "November anchovy biomass of 1 year before 3 000 000 t",
        "Condition of adult anchovy 1",
        "Anchovy TAC 350 000 t",
        "This case applies because step 2 gives no. An upper bound held: 350.",
        "An example, eq. 3",
    )
    assert "sardine" not in said.lower()
    assert "Readings in use" not in said


@both_documents
def test_limits_inputs_and_what_ifs_of_the_files_own_are_named(form):
    said = text(form, coasts(), **COASTS_SEASON, parameters={"slope": -6})
    assert not missing(
        said,
        "Mid-year catch limits for 2020",
        "November sea temperature anomaly -0.5 °C",
        "Announced initial round herring TAC 90 000 t",
        "What-if: response to warming (kt per °C) -6",
        "Directed sardine TAC, west coast 43 000 t 43 000 t",  # 0.1 x 400 - 6 x -0.5
        "Round herring TAC 100 000 t 100 000 t",  # 90 + 2 x 5 in June
        "Juvenile TAB – 5 000 t",
    )
    assert "unnumbered" not in said


def test_a_test_in_a_formula_is_named_and_reads_yes_or_no():
    said = text("html", coasts(), **COASTS_SEASON)
    assert not missing(said, "warm : Δ T > 0 ( − 0.5 ) > 0 ⇒ no", "if not warm else 0", "if not no else 0 ) = 30 kt")


def test_the_parts_of_a_step_do_not_repeat_a_long_source():
    source = "A long source. " * 20 + "End"
    tac = step("1 + (inverse if anchovy_biomass > 0 else 0)", source=source)
    procedure = rule({"inverse": "1 / anchovy_biomass", "tac": tac})
    [stage] = Document.of(calculate(procedure, year=2020, november={"anchovy_biomass_t": 1e6})).stages
    cited = {each.symbol: each.citation for each in stage.steps}
    assert (cited["tac"], cited["tac__part_1"]) == (source, f"{source[:100]}…")


def test_a_close_comparison_is_shown_with_the_figures_that_decide_it():
    procedure = rule({"low": step("anchovy_biomass < 600", "test"), "tac": [("low", "0"), "100"]})
    assert "599.99999 < 600 ⇒ yes" in text("html", procedure, november={"anchovy_biomass_t": 599_999.99})


@both_documents
def test_a_rule_needs_no_input_and_no_parameter(form):
    said = text(form, rule({"tac": "120"}))
    assert not missing(said, "The procedure needs no input", "Anchovy TAC 120 000 t")
    assert "Symbols" not in said


@both_documents
def test_an_export_has_the_limits_and_working_of_its_original(form):
    original = calculate(**full_season("omp-08-proposed"))
    said = text_of(form, report(form, full_season(exported("omp-08-proposed"))))
    assert not missing(said, *map(" ".join, Document.of(original).limits.rows), "Mid-year sardine and anchovy catch")
    assert original.step("sardine_tac_unconstrained")["explanation"] in said


def test_what_a_file_says_stays_text():
    unit = '=1+1 <b>#panic("u") $x$'
    words = {"label": AWKWARD, "latex": AWKWARD}
    procedure = rule(
        {"x": step("k * own", unit, **words, source=AWKWARD, says=AWKWARD, number=unit), "tac": "x * 1"},
        parameters={"k": parameter(2, unit, **words, source=AWKWARD)},
        inputs={"own": own_input(unit, **words)},
    )
    result = calculate(procedure, year=2020, other_inputs={"own": 3})
    html = Parsed(write_report("html", result))
    assert html.all("script") == html.all("b") == []
    for said in (html.text, text_of("pdf", write_report("pdf", result))):
        assert not missing(said, f"1. {AWKWARD}", f"3 {unit}", "Anchovy TAC 6 000 t")
    book = loaded(write_report("xlsx", result), values=False)
    typed = [each for sheet in book for row in sheet.iter_rows() for each in row if "panic" in str(each.value)]
    assert {each.data_type for each in typed} == {"s"}
    assert {AWKWARD, unit} <= {each.value for each in typed}


def test_any_latex_can_be_typeset():
    pieces = [
        *"{}_^\\$' B2,-/()%&#<\"é漁ʰ²٣ำ\u0301\u200d\n",
        "{x}",
        "_y",
        "^{A}",
        "crit",
        r"\alpha",
        r"\,",
        r"\ ",
        "🐟",
    ]
    pieces += [rf"\{each}" for each in ("bar", "hat", "tilde", "dot", "mathrm", "text", "frac", "rm", "min", "odd")]
    random = Random(1)
    symbols = ["".join(random.choices(pieces, k=random.randint(1, 6))).strip() or "x" for _ in range(400)]
    steps = {f"s{n}": step("1", latex=latex) for n, latex in enumerate(symbols)}
    steps |= {f"sum{n}": " + ".join(f"s{at} ** 2" for at in range(n, 400, 8)) for n in range(8)}
    procedure = rule(steps | {"tac": " + ".join(f"sum{n}" for n in range(8))})
    assert all("Anchovy TAC 400 000 t" in text(form, procedure) for form in ("html", "pdf"))


@both_documents
@pytest.mark.parametrize("name", ["wide", "deep", "chain"])
def test_the_largest_files_have_every_step_in_their_documents(form, name):
    result = calculate(largest_rules()[name](), year=2020, november={"anchovy_biomass_t": 2_950_000})
    said = text_of(form, write_report(form, result))
    assert not missing(said, *(f" {number}. " for number in range(1, len(result.audit["steps"]) + 1)))


def test_changes_name_the_files_own_fields_and_those_that_were_absent():
    changes = [
        Change(field="other_inputs.anomaly", before=1, after=-0.5),
        Change(field="other_inputs.landed_t", before=2000, after=None),
        Change(field="announced.revised_juvenile_tab_t", before=4000, after=None),
        Change(field="revised.juvenile_tab_t", before=None, after=5000),
    ]
    assert changes_table(changes, "1", "2", own_fields(calculate(coasts(), **COASTS_SEASON).audit)).rows == [
        ["November sea temperature anomaly", "1 °C", "-0.5 °C", "−1.5 °C"],
        ["Landed", "2 000 t", "not given", ""],
        ["Juvenile TAB, revised, as announced", "4 000 t", "not given", ""],
        ["Juvenile TAB, revised", "not given", "5 000 t", ""],
    ]


def test_the_history_adds_up_the_coasts_and_leaves_out_what_no_season_has():
    result = calculate(coasts(), **COASTS_SEASON)
    revision = SimpleNamespace(inputs=result.audit["request"])
    season = SimpleNamespace(year=2020, initial=revision, mid_year=revision, limits_in_force=result.limits)
    assert {title: [(each.label, each.y) for each in plot.series] for title, _, plot in history_plots([season])} == {
        "November biomass": [("Sardine", (1000,))],
        "TACs in force": [("Sardine", (67,))],  # 42 in the west, and 25 announced for the south
        "May sardine recruits": [("Sardine", (5,))],
    }
