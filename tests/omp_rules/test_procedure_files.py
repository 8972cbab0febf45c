from pathlib import Path

import pytest
import tomli_w

from omp_rules import InputError, Procedure, calculate, get_procedure, list_procedures, load_procedure
from omp_rules.authoring.reading import parse_procedure

EXAMPLE = Path(__file__).parents[2] / "examples" / "cautious.toml"
HEAD = 'id = "mine"\ntitle = "Mine"\nextends = "omp-08-proposed"\n'


def initial(procedure, sardine=2_000_000, anchovy=2_000_000):
    november = {"sardine_biomass_t": sardine, "anchovy_biomass_t": anchovy}
    return calculate(procedure, year=2030, november=november, previous={"sardine_tac_t": 0, "anchovy_tac_t": 300_000})


def test_a_file_changes_what_it_gives_and_inherits_the_rest():
    result = initial(load_procedure(EXAMPLE))
    assert result.limits["initial"]["sardine_tac_t"] == 0.08 * 2_000_000
    assert result.limits["initial"]["anchovy_tac_t"] == 0.75 * 300_000
    bases = {each["name"]: each["basis"] for each in result.assumptions}
    assert (bases["beta"], bases["alpha_ns"], bases["sardine_tac_from_biomass"]) == (
        "assumed",
        "carried_over",
        "carried_over",
    )


def test_a_value_from_a_paper_can_be_marked_published():
    text = HEAD + '[parameters]\nbeta = { value = 0.1, source = "A paper", basis = "published" }'
    assert "beta" not in {each["name"] for each in initial(parse_procedure(text.encode())).assumptions}


def test_a_file_can_leave_a_rule_out():
    band = '"anchovy_band", "anchovy_band_test", "anchovy_initial_smoothed", '
    band += '"anchovy_revised_smoothed", "anchovy_final_smoothed"'
    without_band = parse_procedure(f"{HEAD}without = [{band}]".encode())
    assert initial(without_band, anchovy=450_000).limits["initial"]["anchovy_tac_t"] == 225_000
    assert initial("omp-08-proposed", anchovy=450_000).limits["initial"]["anchovy_tac_t"] == (120_000 + 225_000) / 2


def test_a_file_need_not_extend_another():
    whole = get_procedure("omp-04").model_dump(mode="json", exclude_none=True) | {"id": "mine"}
    assert initial(parse_procedure(tomli_w.dumps(whole).encode())).limits["initial"]["sardine_tac_t"] == 287_740


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD.replace("omp-08-proposed", "mine"), "extends: a procedure cannot extend itself"),
        (HEAD.replace("omp-08-proposed", "omp-14"), "extends: 'omp-14' is not a known procedure"),
        (HEAD.replace('"mine"', '"omp-04"'), "id: omp-04 is built in"),
        (HEAD.replace('"mine"', '"../mine"'), "id: String should match"),
        (HEAD.replace('"mine"', "[1]"), "id: must be a valid string"),
        (HEAD.replace('title = "Mine"', ""), "title: is missing"),
        (HEAD + "parameters = 3", "parameters: must be a table"),
        (HEAD + "[parameters]\nbeta = 0.1", "parameters.beta: must be a table with a source"),
        (HEAD + "[parameters.beta]\nvalue = 0.1", "parameters.beta.source: is missing"),
        (HEAD + '[parameters.beta]\nvalue = nan\nsource = "x"', "finite"),
        (HEAD + '[parameters.betta]\nvalue = 0.1\nsource = "x"', "did you mean beta"),
        (HEAD + '[parameters.sardine_min_tac]\nvalue = 90\nunit = "t"\nsource = "x"', "unit: must be kt"),
        (HEAD + '[parameters.anchovy_min_tac]\nvalue = 700\nsource = "x"', "must not be above anchovy_max_tac"),
        (HEAD + '[parameters.buffer_exponent]\nvalue = 2\nsource = "x"', "buffer_exponent: would have no effect"),
        (HEAD + '[equations.buffer_test]\nnumber = "1"\nsource = "x"', "equations.buffer_initial_tac: is missing"),
        (HEAD + '[equations.sardine_power_taper]\nnumber = "1"\nsource = "x"', "exactly one of"),
        (HEAD + 'without = ["beta"]', "parameters.beta: is missing"),
        (HEAD + 'without = ["nothing"]', "without: 'nothing' is not a part of omp-08-proposed"),
        (HEAD + "colour = 1", "colour: is not a known field"),
    ],
)
def test_a_faulty_file_names_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_procedure(text.encode())


@pytest.mark.parametrize("procedure", list_procedures(), ids=lambda procedure: procedure.id)
def test_an_audit_holds_its_whole_procedure(procedure):
    assert Procedure.from_described(initial(procedure).audit["procedure"]).version == procedure.version


def test_an_override_is_assumed_and_leaves_the_procedure_as_it_was():
    procedure = get_procedure("omp-08-proposed")
    changed = procedure.with_changes({"beta": 0.1})
    assert (changed.parameters["beta"].basis, procedure.values["beta"]) == ("assumed", 0.094)
    assert changed.version != procedure.version
