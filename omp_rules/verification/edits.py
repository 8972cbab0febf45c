"""Where an audit contradicts itself. No release writes such an audit, so it was edited.

Only what the audit holds is used, and nothing of today's equations, procedures or wording.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from omp_rules.audit.shape import Audit
from omp_rules.engine.evaluation import evaluate
from omp_rules.engine.parsing import parse
from omp_rules.errors import quoted
from omp_rules.procedures.model import content_of, version_of
from omp_rules.units import TONNES_PER_KT, whole_tonnes
from omp_rules.verification.expressions import close


def audit_edits(audit: Audit) -> list[str]:
    try:
        return [*_procedure(audit), *_inputs(audit), *_steps(audit), *_citations(audit)]
    except (KeyError, TypeError, AttributeError, OverflowError):
        return ["The audit's procedure is incomplete, or its request is."]


def result_edits(result: Mapping[str, Any], audit: Audit) -> Iterator[str]:
    """What a result repeats from its audit must be the same there."""
    repeated = {
        "year": audit["request"].get("year"),
        "procedure": audit["procedure"].get("id"),
        "limits": audit["limits"],
        "exceptional_circumstances": audit["exceptional_circumstances"],
    }
    for part, expected in repeated.items():
        if result.get(part) != expected:
            yield f"The result's {part} cannot follow from its audit."


def _procedure(audit: Audit) -> Iterator[str]:
    procedure, request = audit["procedure"], audit["request"]
    if (version := version_of(content_of(procedure))) != procedure["version"]:
        yield f"The procedure's content has version {version}, but the audit says {quoted(procedure['version'])}."
    if request["procedure"] != procedure["id"]:
        yield f"The request names {quoted(request['procedure'])}, but the procedure is {quoted(procedure['id'])}."
    for section in ("parameters", "readings"):
        for name, value in (request.get(section) or {}).items():
            if procedure[section].get(name, {}).get("value") != value:
                yield f"The request sets {quoted(name)} to {quoted(value)}, which the procedure does not have."


def _inputs(audit: Audit) -> Iterator[str]:
    for symbol, given in audit["inputs"].items():
        section, _, name = given["field"].partition(".")
        typed = audit["request"].get(section, {})
        if name == "survey_start_months" and "survey_start" in typed:
            continue  # Months from a date are computed, so they are compared with today's code.
        if name not in typed or given["value"] != typed[name] / (TONNES_PER_KT if name.endswith("_t") else 1):
            yield f"The inputs are not those of the request: {quoted(symbol)} differs."


def _steps(audit: Audit) -> Iterator[str]:
    known = {name: each["value"] for name, each in (audit["procedure"]["parameters"] | audit["inputs"]).items()}
    for step in audit["steps"]:
        name = f"Step {quoted(step['symbol'])}"
        if step["symbol"] in known:
            yield f"{name} repeats a symbol."
        for symbol, value in (step["operands"] | step["conditions"]).items():
            if symbol not in known:
                yield f"{name} uses {quoted(symbol)}, which is no input, parameter or earlier step."
            elif value != known[symbol]:
                yield f"{name} takes {quoted(symbol)} as {value}, but it is {quoted(known[symbol])}."
        try:
            value = evaluate(parse(step["expression"]), step["operands"])
            if not close(value, step["value"]):
                yield f"{name} says {step['value']}, but its expression gives {value}."
        except KeyError as missing:
            yield f"{name} has no operand {quoted(missing.args[0])}."
        except (ValueError, ArithmeticError) as error:
            yield f"{name} cannot be evaluated: {error}."
        known[step["symbol"]] = step["value"]
    if _names(audit["limits"]) != _names(audit["limit_steps"]):
        yield "The limits are not those that limit_steps names."
    for stage, limits in audit["limits"].items():
        for limit, tonnes in limits.items():
            kt = known.get(audit["limit_steps"].get(stage, {}).get(limit, ""), math.nan)
            if not abs(kt) < 1e100 or whole_tonnes(kt) != tonnes:
                yield f"The {stage} {quoted(limit)} of {tonnes} t is not its step's value, rounded."


def _names(by_stage: Mapping[Any, Mapping[str, object]]) -> set[tuple[str, str]]:
    return {(stage, name) for stage, named in by_stage.items() for name in named}


def _citations(audit: Audit) -> Iterator[str]:
    for step in audit["steps"]:
        said = {"number": step["equation"], "source": step["source"], "basis": step["basis"]}
        options = list(_cited(audit["procedure"], step["equation_name"]))
        if not any(all(cited.get(key, said[key]) == said[key] for key in said) for cited in options):
            key = next(key for key in said if options[0].get(key, said[key]) != said[key])
            yield f"Step {quoted(step['symbol'])} has the {key} {quoted(said[key])}, not {quoted(options[0][key])}."


def _cited(procedure: Mapping[str, Any], equation: str) -> Iterator[Mapping[str, Any]]:
    """What the procedure cites for an equation, or for each case of a step of its own."""
    if own := procedure.get("steps", {}).get(equation):
        yield from ({"basis": "assumed", **own, **case} for case in own.get("cases", [{}]))
    else:
        # One that it does not list is a convention of this project, in whatever words.
        yield procedure["equations"].get(equation, {"basis": "assumed"})
