"""The tuned candidate as a procedure file."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import tomli_w

from omp_rules import InputError, Procedure
from omp_rules.authoring.examples import missed_examples
from omp_rules.authoring.exporting import as_toml, labelled_parameters
from omp_rules.authoring.extending import carried_over
from omp_rules.authoring.reading import parse_procedure
from omp_rules.fields import Strict
from omp_rules.procedures.files import BUILT_IN, RESERVED, get_procedure
from omp_rules.procedures.model import ProcedureId
from omp_sim.findings.flags import flags_by_model
from omp_sim.findings.points import control_values, why_no_corner

_SECTIONS = ("parameters", "readings", "equations", "risk_limits")


class _Named(Strict):
    id: ProcedureId


def check_new_id(procedure_id: str) -> None:
    """Refuse an id that the file could not have, so that a caller can learn it before a long tuning."""
    if _Named.parse({"id": procedure_id}).id in RESERVED:
        raise InputError(f"{procedure_id} is built in and never changes; choose a new id", "id")


def tuned_procedure(result: Mapping[str, Any], procedure_id: str | None = None) -> str:
    """The TOML of a tuning's corner point, from its `to_dict()`. It needs no procedure but the built-in ones."""
    if result["kind"] != "tuning":
        raise InputError("only a tuning gives a procedure")
    if result["corner"] is None:
        raise InputError(f"{why_no_corner(result)}, so there is no tuned procedure")
    base, settings = Procedure.from_described(result["procedures"][0]), result["settings"]
    models = ", ".join(f"{model['name'][:60]} ({model['version']})" for model in result["models"])
    source = (
        f"Tuned on {models} in the {settings['scenario']} scenario: {settings['replicates']} replicates of "
        f"{settings['years']} years, seed {settings['seed']}"
    )
    tuned = control_values(result["corner"])
    document = _starting_from(base)
    changed = base.with_changes(settings["parameters"] | tuned, settings["readings"])
    missed = {fault.field.split(".")[1] for fault in missed_examples(changed)}
    document["examples"] = [each for at, each in enumerate(document.get("examples", ()), 1) if str(at) not in missed]
    for name, value in (settings["parameters"] | tuned).items():
        basis = "derived" if name in tuned and not any(flags_by_model(result)[None]) else "assumed"
        why = source if name in tuned else "Set for the tuning"
        entry = {"value": value, "unit": base.parameters[name].unit, **_cited(basis, why)}
        document["parameters"][name] = document["parameters"].get(name, {}) | entry
    for name, value in settings["readings"].items():
        document["readings"][name] = {"value": value, **_cited("assumed", "Set for the tuning")}
    for species, own in base.risk_limits:
        if (limit := result["risk_limits"][species]) != own.value:
            document["risk_limits"][species] = {"value": limit, "unit": "share", **_cited("assumed", source)}
    document["notes"] += [{"text": text[:2000], **_cited("assumed", source)} for text in _caveats(result)]
    names = {"id": procedure_id or f"{base.id[:58]}-tuned", "title": f"{base.title[:190]}, retuned"}
    whole = names | {key: value for key, value in document.items() if value}
    text = as_toml(whole) if base.rule else tomli_w.dumps(whole)
    parse_procedure(text.encode())
    return text


def _cited(basis: str, source: str) -> dict[str, str]:
    return {"basis": basis, "source": source}


def _starting_from(base: Procedure) -> dict[str, Any]:
    if base.id in BUILT_IN and base.version == get_procedure(base.id).version:
        return {"extends": base.id, "notes": [], **{section: {} for section in _SECTIONS}}
    # Whoever reads the file may not have the user's own procedure, so it is written out whole.
    labelled = {"parameters": labelled_parameters(base)} if base.rule and base.extends else {}
    content = deepcopy(carried_over(base.content | labelled))
    return {key: value for key, value in content.items() if key not in ("id", "title", "extends")}


def _caveats(result: Mapping[str, Any]) -> list[str]:
    settings = result["settings"]
    caveats = [f"The control parameters were tuned by simulation. {result['warning']}"] if result["warning"] else []
    if confirmation := result.get("confirmation"):
        caveats.insert(0, f"The tuned point was checked with seed {confirmation['seed']}. {confirmation['summary']}")
    for name, usual in (("exceptional_circumstances", "apply"), ("two_area", None)):
        if settings[name] != usual:
            caveats.append(f"The tuning had {name} = {settings[name]}, which this procedure does not apply.")
    fixed = settings.get("other_inputs", {}) | {f"{k}_tac_t": v for k, v in settings.get("fixed_tac_t", {}).items()}
    if values := ", ".join(f"{name} = {value:.12g}" for name, value in fixed.items()):
        caveats.append(f"The tuning held these fixed in every year: {values}.")
    return caveats
