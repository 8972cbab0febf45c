"""What the sweep of a rule's inputs finds."""

import re

import pytest

from omp_rules import list_procedures, load_procedure
from omp_rules.authoring.checking import check_procedure
from omp_rules.authoring.reading import parse_procedure
from tests.omp_rules.own_files import COASTS, MID_YEAR, TWO_SURVEYS, own, parameter


@pytest.mark.parametrize(
    "procedure",
    [
        load_procedure(TWO_SURVEYS),
        parse_procedure(MID_YEAR),
        parse_procedure(COASTS),
        own({"tac": "100"}),
        own({"tac": "min(10 * sqrt(anchovy_biomass), max(500 * (anchovy_biomass - 613), 3))"}),
    ],
)
def test_a_sound_rule_has_no_finding_however_steep_or_bent(procedure):
    found = check_procedure(procedure)
    assert (found.errors, found.warnings) == ([], [])


@pytest.mark.parametrize("procedure", list_procedures(), ids=lambda procedure: procedure.id)
def test_a_built_in_procedure_has_no_error(procedure):
    assert check_procedure(procedure).errors == []


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("0.1 * (anchovy_biomass - 200)", "would be negative.*anchovy_biomass = 0 t"),
        ("min(100 / (anchovy_biomass - k) ** 2, 300)", "division by zero.*anchovy_biomass = 613 700 t"),
        ("log(anchovy_biomass + sardine_biomass + 1e-300) ** 2 / (anchovy_biomass + sardine_biomass)", "by zero"),
    ],
)
def test_a_negative_or_undefined_limit_is_an_error(formula, message):
    (error,) = check_procedure(own({"tac": formula}, parameters={"k": parameter(613.7, "kt")})).errors
    assert re.search(message, error)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (
            "0.1 * anchovy_biomass + (0.5 if anchovy_biomass > 777.7 else 0)",
            "jumps from 77 770 t to 78 270 t at anchovy_biomass = 777 700 t",
        ),
        ("0 * anchovy_biomass", "is zero wherever it was tried"),
        ("50 if anchovy_biomass > 0 else 0", "jumps from 0 t to 50 000 t at anchovy_biomass = 0 t"),
        (
            "max(min(0.1 * anchovy_biomass, 600 - 0.1 * anchovy_biomass), 200)",
            "falls from 300 000 t to 200 000 t as anchovy_biomass rises from 3 000 000 t to 4 000 000 t",
        ),
    ],
)
def test_a_jump_or_a_fall_is_a_warning(formula, message):
    found = check_procedure(own({"tac": formula}))
    assert (found.errors, found.warnings) == ([], [f"The initial anchovy_tac_t {message}."])


def test_a_later_tac_below_an_earlier_one_and_coasts_that_do_not_add_up_are_warnings():
    initial = {
        "anchovy_tac_t": "tac",
        "sardine_tac_t": "tac",
        "sardine_west_tac_t": "tac",
        "sardine_south_tac_t": "tac",
    }
    limits = {"initial": initial, "revised": {"anchovy_tac_t": "second"}}
    warnings = " ".join(check_procedure(own({"tac": "100", "second": "2 * anchovy_recruits"}, limits=limits)).warnings)
    assert "The revised anchovy_tac_t can be below the initial one" in warnings
    assert "do not add up" in warnings
