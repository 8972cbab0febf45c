"""Small procedure files with their own formulae. All their numbers are made up."""

import json
from pathlib import Path

import tomli_w

from examples.check_audit import mismatches
from omp_rules import calculate, verify_audit
from omp_rules.authoring.reading import parse_procedure

TWO_SURVEYS = Path(__file__).parents[2] / "examples" / "anchovy-two-surveys.toml"


def step(formula, unit="kt", **more):
    """A step of one formula, or of a list of cases."""
    form = "formula" if isinstance(formula, str) else "cases"
    return {"label": "result", "unit": unit, "source": "A test", form: formula, **more}


def parameter(value, unit="ratio"):
    return {"value": value, "unit": unit, "label": "setting", "source": "A test"}


def own_file(steps=None, **sections):
    """Unless the sections say otherwise, the step `tac` is the initial anchovy TAC. A plain formula is in kt."""
    steps = {name: step(each) if isinstance(each, str) else each for name, each in (steps or {}).items()}
    limits = {} if "extends" in sections else {"limits": {"initial": {"anchovy_tac_t": "tac"}}}
    return tomli_w.dumps({"id": "mine", "title": "Mine", "steps": steps, **limits, **sections}).encode()


def own(steps=None, **sections):
    return parse_procedure(own_file(steps, **sections))


def run(procedure, anchovy_t=1_000_000, **fields):
    """A result whose audit, once stored, both checkers accept."""
    result = calculate(procedure, **{"year": 2030, "november": {"anchovy_biomass_t": anchovy_t}, **fields})
    audit = json.loads(json.dumps(result.audit))
    assert (verify_audit(audit), list(mismatches(audit))) == ([], [])
    return result


def tac(procedure, *arguments, **fields):
    return run(procedure, *arguments, **fields).limits["initial"]["anchovy_tac_t"]


MID_YEAR = own_file(
    {
        "tac": "0.1 * anchovy_biomass",
        "reserve": "5",
        "second": "set_initial_anchovy_tac + 2 * anchovy_recruits",
        "third": "set_revised_anchovy_tac + extra",
    },
    inputs={"extra": {"unit": "kt", "label": "extra tonnage", "stage": "final"}},
    limits={
        "initial": {"anchovy_tac_t": "tac", "reserve_t": "reserve"},
        "revised": {"anchovy_tac_t": "second"},
        "final": {"anchovy_tac_t": "third", "late_tab_t": "reserve"},
    },
)
COASTS = own_file(
    {"west": "0.1 * sardine_west_biomass", "south": "max(0.2 * sardine_south_biomass, previous_sardine_tac - west)"},
    limits={"initial": {"sardine_west_tac_t": "west", "sardine_south_tac_t": "south"}},
)
