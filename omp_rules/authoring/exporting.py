"""Any procedure as one complete file of formulae."""

from collections.abc import Mapping
from typing import Any

import tomli_w

from omp_rules.authoring.examples import missed_examples
from omp_rules.authoring.extending import carried_over
from omp_rules.authoring.reading import parse_procedure
from omp_rules.authoring.translating import as_formulae, tidied
from omp_rules.procedures.model import Procedure
from omp_rules.quantities import READINGS

_HEADING = """\
# Exported from {id}, version {version}, whose limits it gives until you change it.
# Tonnages are in thousands of tonnes (kt). Check your changes with `omp procedure check FILE`.
"""
_ORDER = (
    "id", "title", "label", "unit", "value", "earlier", "years", "latex", "stage", "number", "when", "formula",
    "exceptional", "says", "otherwise", "text", "source", "basis",
)  # fmt: skip


def in_formulae(procedure: Procedure) -> dict[str, Any]:
    """The procedure's content with formulae in place of our equations, under its own readings."""
    chosen = {name: choice.value for name, choice in procedure.readings.items()}
    content = procedure.content | ({} if procedure.rule else as_formulae(procedure.equations, chosen))
    steps = {}
    for symbol, step in content["steps"].items():
        cases = [
            {key: value for key, value in case.items() if key != "reading"}
            for case in step.get("cases", ())
            if case.get("reading", {}).items() <= chosen.items()
        ]
        steps[symbol] = tidied({**step, "cases": cases})
    # A reading that was our choice is still an assumption, though the file no longer offers the other.
    choices = [
        {"text": f"It is read that {READINGS[name].options[each.value]}.", "source": each.source, "basis": each.basis}
        for name, each in procedure.readings.items()
        if each.basis == "assumed"
    ]
    notes = [*content["notes"], *choices]
    parameters = labelled_parameters(procedure)
    return content | {"parameters": parameters, "steps": steps, "notes": notes, "readings": {}, "equations": {}}


def labelled_parameters(procedure: Procedure) -> dict[str, Any]:
    """As a file of formulae that extends nothing must give them: it is warned of each that has no label."""
    return {
        name: {**entry, "label": procedure.meanings[name].label, "latex": procedure.meanings[name].latex}
        for name, entry in procedure.content["parameters"].items()
    }


def export_procedure(procedure: Procedure, new_id: str | None = None) -> str:
    """TOML with no `extends`, under a new id. It gives the same limits as the procedure."""
    content = carried_over(in_formulae(procedure))
    content["steps"] = {symbol: tidied(step) for symbol, step in content["steps"].items()}
    if any(missed_examples(procedure)):  # Its parameters were changed since they were met.
        del content["examples"]
    names = {"id": new_id or f"{procedure.id[:59]}-copy", "title": f"{procedure.title[:190]}, copied", "extends": None}
    text = _HEADING.format(id=procedure.id, version=procedure.version) + as_toml(content | names)
    parse_procedure(text.encode())
    return text


def as_toml(content: Mapping[str, Any]) -> str:
    sections = {key: value for key, value in content.items() if value}
    return tomli_w.dumps(_arranged(sections))


def _arranged(data: Any) -> Any:
    """Without nulls, which TOML lacks, and with each entry's fields in the order in which one would write them."""
    if isinstance(data, list):
        return list(map(_arranged, data))
    if not isinstance(data, dict):
        return data
    keys = sorted(data, key=lambda key: _ORDER.index(key) if key in _ORDER else len(_ORDER))
    return {key: _arranged(data[key]) for key in keys if data[key] is not None}
