"""Rechecks an audit. Expressions are parsed and walked, never executed."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from pydantic import TypeAdapter, ValidationError

from omp_rules.advice import advise
from omp_rules.audit.shape import FORMAT, Audit
from omp_rules.audit.writing import write_audit
from omp_rules.engine.expression import Expression, parse
from omp_rules.errors import InputError, quoted
from omp_rules.inputs import Calculation
from omp_rules.procedures.files import BUILT_IN, get_procedure
from omp_rules.procedures.model import Procedure
from omp_rules.season import Season
from omp_rules.units import whole_tonnes

_OPERATIONS: dict[str, Callable[..., float]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "**": math.pow,
    "neg": operator.neg, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "and": lambda *tests: all(tests), "min": min, "max": max, "exp": math.exp, "log": math.log,
}  # fmt: skip
# What a step's number depends on, and its provenance. Wording and typesetting may differ between releases.
_COMPARED = (
    "stage",
    "expression",
    "conditions",
    "unit",
    "equation",
    "equation_name",
    "source",
    "basis",
    "bound",
    "bound_by",
)
_LISTS = {"assumptions": ("kind", "name", "basis", "value"), "alternatives": ("reading", "value", "limits")}


def verify_audit(audit: Any) -> list[str]:
    """Every mismatch in an audit, as a sentence; none if it is sound. What is no audit at all raises `InputError`.

    Each step is evaluated from its own expression, and the whole is compared with a fresh calculation.
    """
    if not isinstance(audit, Mapping) or "steps" not in audit:
        raise InputError("this is not an audit: it has no steps")
    if audit.get("format") != FORMAT:
        raise InputError(f"is {quoted(audit.get('format'))}, and this program reads format {FORMAT}", "format")
    try:
        checked = TypeAdapter(Audit).validate_python(audit, strict=True)
    except ValidationError as error:
        raise InputError.from_pydantic(error.errors()) from None
    try:
        procedure = Procedure.from_described(checked["procedure"])
        calculation = Calculation.parse(checked["request"])
        fresh = write_audit(Season(procedure, calculation))
        forged = list(_procedure_mismatches(checked["procedure"].get("version"), procedure, calculation))
    except (KeyError, TypeError, AttributeError):
        return ["The audit's procedure is incomplete."]
    except InputError as error:
        return [f"The audit's procedure or request cannot be used: {error}"]
    return [*forged, *_arithmetic_mismatches(checked, procedure), *_differences(checked, fresh)]


def verify_result(result: Mapping[str, Any]) -> list[str]:
    """As `verify_audit`, for a whole result: what it says beside its audit must follow from that audit."""
    audit = result["audit"]
    if mismatches := verify_audit(audit):
        return mismatches
    fresh = advise(Procedure.from_described(audit["procedure"]), Calculation.parse(audit["request"])).to_dict()

    def essence(part: str, of: Mapping[str, Any]) -> Any:
        found = of.get(part)
        if part in _LISTS and isinstance(found, list) and all(isinstance(each, dict) for each in found):
            return [[each.get(key) for key in _LISTS[part]] for each in found]
        return found

    parts = ("year", "procedure", "limits", "exceptional_circumstances", *_LISTS)
    return [
        f"The result's {part} cannot follow from its audit."
        for part in parts
        if essence(part, result) != essence(part, fresh)
    ]


def _close(first: float, second: float) -> bool:
    """Equal but for the last digits, which differ between maths libraries."""
    return math.isclose(first, second, rel_tol=1e-12, abs_tol=1e-10)


def _evaluate(expression: Expression, operands: Mapping[str, float]) -> float:
    if expression.operator == "symbol":
        return operands[expression.leaf]
    if expression.operator == "number":
        return float(expression.leaf)
    return _OPERATIONS[expression.operator](*(_evaluate(each, operands) for each in expression.operands))


def _procedure_mismatches(version: object, procedure: Procedure, calculation: Calculation) -> Iterator[str]:
    if version != procedure.version:
        yield f"The procedure's content has version {procedure.version}, but the audit says {quoted(version)}."
    if calculation.procedure != procedure.id:
        yield f"The request names {quoted(calculation.procedure)}, but the procedure is {procedure.id}."
    elif procedure.id in BUILT_IN:
        built_in = get_procedure(procedure.id).with_changes(calculation.parameters, calculation.readings)
        if built_in.version != procedure.version:
            changed = [name for name, value in built_in.values.items() if procedure.values.get(name) != value]
            where = ", ".join(changed) or "its sources or rules"
            yield f"The procedure differs from the built-in {procedure.id}, in {where}."


def _arithmetic_mismatches(audit: Audit, procedure: Procedure) -> Iterator[str]:
    known = procedure.values | {symbol: given["value"] for symbol, given in audit["inputs"].items()}
    for step in audit["steps"]:
        name = f"Step {quoted(step['symbol'])}"
        if step["symbol"] in known:
            yield f"{name} repeats a symbol."
        for symbol, value in (step["operands"] | step["conditions"]).items():
            if symbol not in known:
                yield f"{name} uses {quoted(symbol)}, which is no input, parameter or earlier step."
            elif value != known[symbol]:
                yield f"{name} takes {quoted(symbol)} as {value}, but it is {known[symbol]}."
        try:
            value = _evaluate(parse(step["expression"]), step["operands"])
            if not _close(value, step["value"]):
                yield f"{name} says {step['value']}, but its expression gives {value}."
        except KeyError as missing:
            yield f"{name} has no operand {quoted(missing.args[0])}."
        except (ValueError, ArithmeticError) as error:
            yield f"{name} cannot be evaluated: {error}."
        known[step["symbol"]] = step["value"]
    for stage, limits in audit["limits"].items():
        for limit, tonnes in limits.items():
            kt = known.get(audit["limit_steps"].get(stage, {}).get(limit, ""), math.nan)
            if not abs(kt) < 1e100 or whole_tonnes(kt) != tonnes:
                yield f"The {stage} {quoted(limit)} of {tonnes} t is not its step's value, rounded."


def _differences(audit: Audit, fresh: Audit) -> Iterator[str]:
    for part in ("limits", "limit_steps", "exceptional_circumstances"):
        if audit[part] != fresh[part]:
            yield f"Recomputed from the request, {part} is {fresh[part]}."
    given, expected = (
        {symbol: (each["value"], each["unit"], each["field"]) for symbol, each in one["inputs"].items()}
        for one in (audit, fresh)
    )
    if given != expected:
        yield "The inputs are not those of the request."
    steps: dict[str, Mapping[str, Any]] = {step["symbol"]: step for step in audit["steps"]}
    for recomputed in fresh["steps"]:
        symbol = recomputed["symbol"]
        step = steps.pop(symbol, None)
        if step is None:
            yield f"Step {quoted(symbol)} is missing."
            continue
        for key in _COMPARED:
            if step.get(key) != recomputed.get(key):
                yield f"Step {quoted(symbol)} has the {key} {quoted(step.get(key))}, not {recomputed.get(key)!r}."
        if not _close(step["value"], recomputed["value"]):
            yield f"Step {quoted(symbol)} says {step['value']}, but recomputed it is {recomputed['value']}."
    yield from (f"Step {quoted(symbol)} is no part of this calculation." for symbol in steps)
