"""Each built-in procedure, exported and read back, is the same rule."""

import json
import tomllib
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from examples.check_audit import mismatches
from omp_rules import calculate, get_procedure, verify_audit
from omp_rules.authoring.exporting import export_procedure
from omp_rules.authoring.reading import parse_procedure
from omp_sim import SimulationSettings, get_model, simulate
from tests.omp_rules.rule_cases import PROCEDURES, request
from tests.omp_rules.test_branches import runs


@cache
def exported(procedure, **readings):
    return parse_procedure(export_procedure(get_procedure(procedure).with_changes(readings=readings)).encode())


def assert_same(ours, theirs):
    assert (theirs.limits, theirs.exceptional_circumstances) == (ours.limits, ours.exceptional_circumstances)
    for stage, steps in ours.audit["limit_steps"].items():
        for name, symbol in steps.items():
            assert theirs.step(theirs.audit["limit_steps"][stage][name])["value"] == ours.step(symbol)["value"]


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_the_file_stands_alone_under_a_new_id_with_no_warning(procedure):
    data = tomllib.loads(export_procedure(get_procedure(procedure)))
    assert data["id"] == f"{procedure}-copy"
    assert data.keys().isdisjoint({"extends", "equations", "readings"})
    assert exported(procedure).warnings == []
    again = parse_procedure(export_procedure(exported(procedure), "again").encode())
    assert again.steps == exported(procedure).steps


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_every_branch_gives_the_same_limits_and_an_audit_that_both_checkers_accept(procedure):
    for number, (calculation, ours) in enumerate(runs(procedure)):
        copy = exported(procedure, **calculation.get("readings", {}))
        theirs = calculate(**calculation | {"procedure": copy, "readings": None})
        assert_same(ours, theirs)
        assert "{" not in theirs.explain()
        if number % 10 == 0:
            audit = json.loads(json.dumps(theirs.audit))
            assert (verify_audit(audit), list(mismatches(audit))) == ([], [])


@pytest.mark.parametrize("procedure", PROCEDURES)
@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    changes=st.fixed_dictionaries(
        {
            **dict.fromkeys(("sardine_t", "anchovy_t"), st.floats(0, 5e6) | st.floats(0, 9e5)),
            **dict.fromkeys(("previous_sardine_t", "previous_anchovy_t"), st.floats(0, 6e5)),
            **dict.fromkeys(("announced_sardine_t", "announced_anchovy_t"), st.none() | st.floats(0, 5e5)),
            **dict.fromkeys(("sardine_recruits", "recruit_catch", "adult_catch"), st.floats(0, 25)),
            **dict.fromkeys(("survey_ratio", "commercial_ratio"), st.floats(0, 0.5)),
            "anchovy_recruits": st.floats(0, 600),
            "months": st.floats(0, 2),
            "may": st.booleans(),
        }
    )
)
def test_random_requests_give_the_same_limits(procedure, changes):
    calculation = request(procedure, **changes)
    assert_same(calculate(**calculation), calculate(**calculation | {"procedure": exported(procedure)}))


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize("exceptional", ["apply", "off", "close"])
def test_the_simulation_is_the_same(procedure, exceptional):
    run = SimulationSettings(replicates=500, scenario="poor-recruitment", exceptional_circumstances=exceptional)
    model = get_model("reference-2007")
    ours, theirs = (simulate(each, model, run) for each in (get_procedure(procedure), exported(procedure)))
    assert (theirs["statistics"], theirs["trajectories"]) == (ours["statistics"], ours["trajectories"])
