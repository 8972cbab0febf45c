"""Where today's code computes an audit's request differently. Wording and typesetting are never compared."""

from collections.abc import Iterator, Mapping
from typing import Any

from omp_rules.advice import advise
from omp_rules.audit.shape import Audit
from omp_rules.derivation import AS_SET, Derivation
from omp_rules.errors import InputError, quoted
from omp_rules.inputs import Calculation
from omp_rules.procedures.files import get_procedure
from omp_rules.procedures.model import Procedure
from omp_rules.verification.expressions import close, same_formula

_COMPARED = ("stage", "conditions", "unit", "equation_name")
_LISTS = {"assumptions": ("kind", "name", "basis", "value"), "alternatives": ("reading", "value", "limits")}


def recomputed_differences(audit: Audit, result: Mapping[str, Any] | None, *, built_in: bool) -> list[str]:
    """`result` is the whole result that holds the audit, if any. With `built_in`, its procedure must be ours."""
    try:
        procedure = Procedure.from_described(audit["procedure"])
        if AS_SET in audit["request"]:
            return _of_derivation(audit, procedure, built_in=built_in)
        calculation = Calculation.parse(audit["request"])
        found = list(_from_built_in(procedure, calculation)) if built_in else []
        fresh = advise(procedure, calculation)
    except (KeyError, TypeError, AttributeError):
        return ["The audit's procedure cannot be read."]
    except InputError as error:
        return [f"The audit's procedure or request cannot be used: {error}"]
    found += _from_fresh(audit, fresh.audit)
    for part, keys in _LISTS.items():
        if result is not None and _essence(result.get(part), keys) != _essence(getattr(fresh, part), keys):
            found.append(f"The result's {part} cannot follow from its audit.")
    return found


def _of_derivation(audit: Audit, procedure: Procedure, *, built_in: bool) -> list[str]:
    if len(audit["limits"]) != 1 or not audit["limits"].keys() <= set(procedure.stages):
        return ["An audit of derived limits must be of one stage of its procedure."]
    [(stage, limits)] = audit["limits"].items()
    derivation = Derivation.of_request(procedure, audit["request"], stage)
    fresh = derivation.audit(limits)
    found = list(_from_built_in(procedure, derivation.calculation)) if built_in else []
    if unused := audit["request"][AS_SET].keys() - fresh["request"][AS_SET].keys():
        found.append(f"The request sets {quoted(min(unused))}, which the {stage} stage does not start from.")
    return [*found, *_from_fresh(audit, fresh)]


def _essence(entries: Any, keys: tuple[str, ...]) -> Any:
    if isinstance(entries, list) and all(isinstance(each, dict) for each in entries):
        return [[each.get(key) for key in keys] for each in entries]
    return entries


def _from_built_in(procedure: Procedure, calculation: Calculation) -> Iterator[str]:
    ours = _substance(get_procedure(procedure.id).with_changes(calculation.parameters, calculation.readings))
    theirs = _substance(procedure)
    if changed := [name for name in ours | theirs if ours.get(name) != theirs.get(name)]:
        yield f"The procedure differs from the built-in {procedure.id}, in {', '.join(changed)}."


def _substance(procedure: Procedure) -> dict[str, object]:
    """Each part's value and basis, without its words."""
    risk_limits = {f"the {species} risk limit": limit for species, limit in procedure.risk_limits}
    valued = {**procedure.parameters, **procedure.readings, **risk_limits}
    return {
        **{name: (part.value, part.basis) for name, part in valued.items()},
        **{name: cited.basis for name, cited in procedure.equations.items()},
        "its formulae": list(procedure.steps),
        "its notes": [(note.stage, note.basis) for note in procedure.notes],
    }


def _from_fresh(audit: Audit, fresh: Audit) -> Iterator[str]:
    for part in ("limits", "limit_steps", "exceptional_circumstances"):
        if audit[part] != fresh[part]:
            yield f"Recomputed from the request, {part} is {fresh[part]}."
    given, expected = audit["inputs"], fresh["inputs"]
    if given.keys() != expected.keys() or not all(
        close(given[symbol]["value"], each["value"])
        and (given[symbol]["unit"], given[symbol]["field"]) == (each["unit"], each["field"])
        for symbol, each in expected.items()
    ):
        yield "Recomputed from the request, the inputs are other ones."
    steps: dict[str, Mapping[str, Any]] = {step["symbol"]: step for step in audit["steps"]}
    for recomputed in fresh["steps"]:
        name = f"Step {quoted(recomputed['symbol'])}"
        step = steps.pop(recomputed["symbol"], None)
        if step is None:
            yield f"{name} is missing."
            continue
        # Which operand of a file's own `min` is called a bound is a matter of explanation.
        for key in _COMPARED if "steps" in fresh["procedure"] else (*_COMPARED, "bound", "bound_by"):
            if step.get(key) != recomputed.get(key):
                yield f"{name} has the {key} {quoted(step.get(key))}, not {recomputed.get(key)!r}."
        if not same_formula(step["expression"], recomputed["expression"], recomputed["operands"]):
            yield f"{name} has the expression {quoted(step['expression'])}, not {recomputed['expression']!r}."
        if not close(step["value"], recomputed["value"]):
            yield f"{name} says {step['value']}, but recomputed it is {recomputed['value']}."
    yield from (f"Step {quoted(symbol)} is no part of this calculation." for symbol in steps)
