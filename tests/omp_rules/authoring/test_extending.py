"""A file that extends another procedure, with steps of its own."""

import pytest

from omp_rules import InputError, calculate, get_procedure, load_procedure
from omp_rules.authoring.comparing import differences
from omp_rules.authoring.exporting import export_procedure
from omp_rules.authoring.reading import parse_procedure
from tests.omp_rules.own_files import TWO_SURVEYS, own, own_file, parameter, run, step, tac
from tests.omp_rules.rule_cases import OMP_08, request


def season(procedure, **changes):
    fields = request(**changes)
    del fields["procedure"]
    return run(procedure, **fields)


def test_a_step_replaces_its_namesake_and_what_nothing_needs_is_dropped():
    procedure = own(
        {"sardine_tac_unconstrained": "k * sqrt(sardine_biomass)"}, extends=OMP_08, parameters={"k": parameter(3)}
    )
    assert season(procedure, sardine_t=2_500_000).limits["final"]["sardine_tac_t"] == 3 * 50 * 1000
    assert season(procedure, sardine_t=40_000_000).limits["final"]["sardine_tac_t"] == 500_000  # OMP-08's maximum
    assert "beta" not in procedure.parameters
    assert [(each.kind, each.name) for each in differences(get_procedure(OMP_08), procedure)] == [
        ("parameter", "beta"),
        ("parameter", "k"),
        ("step", "sardine_tac_unconstrained"),
    ]


@pytest.mark.parametrize("symbol", ["anchovy_tac_initial", "anchovy_tac_initial_constrained"])
def test_all_that_follows_from_a_step_follows_the_new_one(symbol):
    limits = season(own({symbol: "400"}, extends=OMP_08)).limits
    # The allowance is 15% in this season, and 3 500 t come with round herring.
    assert (limits["initial"]["anchovy_tac_t"], limits["initial"]["sardine_tab_t"]) == (400_000, 63_500)
    assert limits["revised"]["anchovy_tac_t"] == 400_000


def test_readings_stay_open_until_nothing_depends_on_them():
    low = {"sardine_t": 400_000, "previous_sardine_t": 300_000}
    procedure = own({"gamma": step("0.1", "share")}, extends=OMP_08)
    ours, theirs = calculate(**request(**low)), season(procedure, **low)
    assert [(each["reading"], each["limits"]["initial"]["sardine_tac_t"]) for each in theirs.alternatives] == [
        ("sardine_smoothing", ours.alternatives[0]["limits"]["initial"]["sardine_tac_t"])
    ]
    assert "sardine_smoothing" not in own({"sardine_tac_floor": "90"}, extends=OMP_08).readings


def test_a_species_can_be_left_out():
    procedure = own(extends=OMP_08, without=["sardine_tac_t", "sardine_tab_t", "sardine"])
    assert not any("sardine" in name for name in (*procedure.used_inputs, *procedure.parameters, *procedure.steps))
    assert tac(procedure, 1_380_280, previous={"anchovy_tac_t": 300_000}) == 0.75 * 300_000


def test_a_declaration_alone_can_be_left_out():
    declared = season(own(extends=OMP_08, without=["sardine"]), sardine_t=100_000).exceptional_circumstances
    assert not declared["initial"]["sardine"]


def test_a_file_of_formulae_can_be_extended_in_turn():
    parameters = {"share": {"value": 0.2, "source": "A test"}}
    child = own_file({"mean_biomass": "anchovy_biomass"}, extends="anchovy-two-surveys", parameters=parameters)
    procedure = parse_procedure(child, lambda _: load_procedure(TWO_SURVEYS))
    assert tac(procedure, other_inputs={"condition": 1}) == 200_000
    assert (list(procedure.inputs), procedure.examples) == (["condition"], ())


def test_an_inherited_note_says_whose_it_is():
    def said(result):
        return " ".join([*result.comments, *(each["description"] for each in result.assumptions)])

    quoted = 'made from omp-08-proposed, whose note says: "This is OMP-08 as it was proposed.'
    for procedure in (own(extends=OMP_08), own({"sardine_tac_floor": "90"}, extends=OMP_08)):
        assert quoted in said(season(procedure))
        assert quoted in said(season(parse_procedure(export_procedure(procedure).encode())))
    assert "whose note" not in said(calculate(**request()))
    assumed = 'made from omp-13-interim-v3, whose note says: "There is no additional season'
    assert assumed in said(season(own(extends="omp-13-interim-v3")))


def test_a_mistyped_replacement_is_refused():
    with pytest.raises(InputError, match=r"has no effect.*did you mean sardine_tac_unconstrained"):
        own({"sardine_tac_unconstraind": "100"}, extends=OMP_08)


def test_a_file_that_misses_its_example_is_refused_with_the_working():
    with pytest.raises(InputError) as refusal:
        parse_procedure(TWO_SURVEYS.read_bytes().replace(b"value = 0.12", b"value = 0.1"))
    assert str(refusal.value) == (
        "examples.1.limits.initial.anchovy_tac_t: should be 180 000 t, within 1 t, but the rule gives 150 000 t. "
        "The steps: mean_biomass = 1500 kt, low = no, tac = 150 kt"
    )
