import json
import pickle
from datetime import date
from pathlib import Path

import pytest

from omp_rules import InputError, May, November, Previous, calculate
from omp_rules.units import format_number, format_quantity, whole_tonnes

EXAMPLE = Path(__file__).parents[2] / "examples" / "2007-mid-year.json"
ABSENT = object()


def request(field=None, value=None, **more):
    data = json.loads(EXAMPLE.read_text()) | more
    if field:
        *sections, name = field.split(".")
        section = data.setdefault(sections[0], {}) if sections else data
        section[name] = value
        if value is ABSENT:
            del section[name]
    return data


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("november.sardine_biomass_t", ABSENT, "is missing"),
        ("november.sardine_biomass_t", None, "is missing"),
        ("november.sardine_biomass_t", True, "valid number"),
        ("november.sardine_biomass_t", "713000", "valid number"),
        ("november.sardine_biomass_t", -1, "greater than or equal to 0"),
        ("november.sardine_biomass_t", float("nan"), "finite"),
        ("november.sardine_biomass_kt", 713, "not a known field"),
        ("may.survey_start", ABSENT, "is missing"),
        ("may.survey_start", "2006-05-18", "outside the season"),
        ("may.survey_start", "2007-04-30", "outside the season"),
        ("may.survey_start", "2007-11-01", "outside the season"),
        ("may.survey_start", "2007-06-31", "out of range"),
        ("may.survey_start", 1179446400, "must be a date"),
        ("may.survey_start_months", 6, "less than 6"),
        ("year", True, "valid integer"),
        ("procedure", "omp-4", "did you mean omp-04"),
        ("parameters.beta", 9.4, "from 0 to 1"),
        ("parameters.beta", True, "valid number"),
        ("parameters.sardine_min_tac", 501, "must not be above sardine_max_tac"),
        ("parameters.sardine_threshold", 300_000, "thousands of tonnes"),
        ("parameters.anchovy_cutoff", 1, "below 1"),
        ("parameters.age_1_weight", 0, "above 0"),
        ("parameters.alpha_ns", -0.1, "0 or more"),
        ("readings.anchovy_taper", "squared", "normalised or as_printed"),
    ],
)
def test_bad_input_names_its_field_and_cause(field, value, message):
    with pytest.raises(InputError, match=message) as refusal:
        calculate(**request(field, value))
    assert [fault.field for fault in refusal.value.faults] == [field]


def test_a_parameter_that_the_procedure_lacks_is_refused():
    with pytest.raises(InputError, match="'boost_start' is not among the parameters of omp-04"):
        calculate(**request(parameters={"boost_start": 900}))


def test_only_one_form_of_the_survey_start_is_taken():
    with pytest.raises(InputError, match="not both"):
        calculate(**request("may.survey_start_months", 0.548))


@pytest.mark.parametrize(
    ("field", "usual", "unusual", "slip"),
    [
        ("november.sardine_biomass_t", 10_000, 9_999, "thousands of tonnes"),
        ("november.sardine_biomass_t", 0, 1, "thousands of tonnes"),
        ("november.anchovy_biomass_t", 20_000_000, 20_000_001, "kilograms"),
        ("previous.sardine_tac_t", 1000, 999, "thousands of tonnes"),
        ("announced.anchovy_tac_t", 0, 186.942, "thousands of tonnes"),
        ("may.anchovy_recruits_billions", 5000, 5001, "millions"),
        ("may.survey_ratio", 1, 1.01, "percentage"),
    ],
)
def test_a_likely_slip_of_units_needs_confirming(field, usual, unusual, slip):
    assert not any("unusual" in comment for comment in calculate(**request(field, usual)).comments)
    with pytest.raises(InputError, match=f"{field}: .*{slip}.*confirm_unusual"):
        calculate(**request(field, unusual))
    assert any(field in comment for comment in calculate(**request(field, unusual, confirm_unusual=True)).comments)


def test_parameters_that_overflow_an_equation_are_refused_with_its_numbers():
    with pytest.raises(InputError, match=r"cannot be computed .*step gamma is .*gamma_slope = 1"):
        calculate(**request(parameters={"gamma_slope": 1}))


@pytest.mark.parametrize(("start", "months"), [(date(2007, 5, 1), 0), ("2007-05-18", 17 / 31), ("2007-06-16", 1.5)])
def test_a_survey_date_becomes_months_after_1_may(start, months):
    assert calculate(**request("may.survey_start", start)).audit["inputs"]["survey_start"]["value"] == months


def test_typed_inputs_give_the_same_result_as_plain_ones():
    plain = request()
    typed = {
        "november": November(**plain["november"]),
        "previous": Previous(**plain["previous"]),
        "may": May(**plain["may"]),
    }
    result = calculate(**plain | typed)
    assert result == calculate(**plain)
    assert "386 942 t" in repr(result)
    assert "<td>386 942 t</td>" in result._repr_html_()
    assert result.step("sardine_tac_unconstrained")["explanation"] in result.explain()


def test_an_error_keeps_its_faults_between_processes():
    error = InputError("is missing", "november")
    assert pickle.loads(pickle.dumps(error)).faults == error.faults


def test_numbers_are_rounded_and_written_as_the_papers_do():
    assert [whole_tonnes(kt) for kt in (0.0005, 0.0025, 1.0005, 0.0004999)] == [1, 3, 1001, 0]
    assert format_quantity(404.25203, "kt") == "404 252 t"
    assert [format_number(value) for value in (1000, 1380.28, 20_000_000, 0.0399)] == [
        "1 000",
        "1 380.3",
        "20 000 000",
        "0.0399",
    ]
