"""Every equation of a release still computes what it did. Its wording, and the order of its terms, may change."""

import json
import re
from pathlib import Path

import pytest

from omp_rules import calculate
from omp_rules.engine.equation import EQUATIONS
from omp_rules.engine.expression import symbol
from omp_rules.engine.rendering import to_python
from omp_rules.verification.expressions import same_formula
from omp_rules.verification.verdict import recheck

FORMAT_1 = Path(__file__).parent / "format-1"
RESULTS = {path.stem: json.loads(path.read_text()) for path in sorted(FORMAT_1.glob("results/*.json"))}
FORMULAE = json.loads((FORMAT_1 / "equations.json").read_text())
# Only a simulation closes a fishery, so no audit holds these.
NEVER_AUDITED = {"fishery_closed", "nothing_added"}


@pytest.mark.parametrize("result", RESULTS.values(), ids=RESULTS)
def test_a_released_result_verifies(result):
    assert recheck(result["audit"], result) == ([], [])


@pytest.mark.parametrize("result", RESULTS.values(), ids=RESULTS)
def test_the_same_request_gives_an_audit_laid_out_as_it_was(result):
    def layout(audit):
        """Its JSON, but for words and for digits that differ between maths libraries."""
        return re.sub(r"-?\d+\.\d+(e-?\d+)?", "float", re.sub(r'(?<=: )"(\\.|[^"\\])*"', "text", json.dumps(audit)))

    assert layout(calculate(**result["audit"]["request"]).audit) == layout(result["audit"])


def test_the_samples_reach_every_equation():
    audited = {step["equation_name"] for result in RESULTS.values() for step in result["audit"]["steps"]}
    assert len(FORMULAE) == 81
    assert audited | NEVER_AUDITED == FORMULAE.keys() == EQUATIONS.keys()


@pytest.mark.parametrize("name", FORMULAE)
def test_a_released_equation_is_the_same_formula_and_one_percent_more_is_not(name):
    equation = EQUATIONS[name]
    today, operands = to_python(equation(*map(symbol, equation.arguments))), dict.fromkeys(equation.arguments, 0.5)
    assert same_formula(FORMULAE[name], f"({today})", operands)
    assert not same_formula(FORMULAE[name], f"1.01 * ({today}) + 0.01", operands)
