"""A file's data made whole: its defaults filled in, and what it inherits put under what it gives."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from omp_rules.authoring.translating import as_formulae
from omp_rules.citations import Citation
from omp_rules.engine.graph import SPECIES
from omp_rules.errors import InputError, not_among
from omp_rules.fields import Strict
from omp_rules.formulae.drafts import MENTION, unknown
from omp_rules.procedures.files import get_procedure
from omp_rules.procedures.model import Procedure, ReadingChoice, unknown_choices
from omp_rules.quantities import PARAMETERS

_CITED = ("parameters", "readings", "equations", "risk_limits")
_BY_STAGE = ("limits", "exceptional_circumstances")
_OWN = ("inputs", "steps", *_BY_STAGE)
# What a part that is given again keeps, unless that is given too.
_KEPT = {"parameters": ("label", "latex", "unit"), "steps": ("label", "latex", "unit", "exceptional")}
_STAND_IN_LIMITS = "The file gives none, so OMP-08's stands in: Cunningham & Butterworth (2008)"


class _Picked(Strict):
    readings: dict[str, ReadingChoice]
    equations: dict[str, Citation]


def completed(data: Mapping[str, Any], parent: Procedure | None) -> dict[str, Any]:
    """What `Procedure.parse` takes. A file with formulae gets our equations as formulae too, so it stands alone."""
    data, inherited = dict(data), carried_over(parent.content) if parent else {}
    without = data.pop("without", []) if parent else []
    if not isinstance(without, list) or not all(isinstance(name, str) for name in without):
        raise InputError("must be a list of names", "without")
    given = {section: _table(data, section) for section in (*_CITED, *_OWN)}
    if parent:
        _check_removable(without, parent)
    for section in _CITED:
        data[section] = _merged(section, inherited.get(section, {}), given[section], without)
    for species, limit in get_procedure("omp-08-proposed").content["risk_limits"].items():
        data["risk_limits"].setdefault(species, limit | {"basis": "assumed", "source": _STAND_IN_LIMITS})
    if isinstance(notes := data.get("notes", []), list):
        own_notes = (_entry("notes", str(at), note) for at, note in enumerate(notes))
        data["notes"] = [*inherited.get("notes", ()), *own_notes]
    drops_a_result = any(name.endswith("_t") or name in SPECIES for name in without)
    if data["equations"] and (drops_a_result or any(given[section] for section in _OWN)):
        picked = _Picked.parse({section: data[section] for section in _Picked.model_fields})
        if faults := list(unknown_choices(picked.equations, picked.readings)):
            raise InputError.of(faults)
        inherited |= as_formulae(picked.equations, {name: each.value for name, each in picked.readings.items()})
        data["equations"] = {}
    if "steps" not in inherited:
        return data
    for section in ("inputs", "steps"):
        data[section] = _merged(section, inherited.get(section, {}), given[section], without)
    for section in _BY_STAGE:
        stages = inherited.get(section, {})
        data[section] = {
            stage: _merged(section, stages.get(stage, {}), _table(given[section], stage, f"{section}."), without)
            for stage in stages | given[section]
        }
    return _without_unneeded(data, given, inherited["steps"])


def carried_over(content: Mapping[str, Any]) -> dict[str, Any]:
    """What a paper gives for one procedure, it does not give for another that is made from it."""

    def carried(entry: Mapping[str, Any]) -> dict[str, Any]:
        cases = {"cases": list(map(carried, entry["cases"]))} if "cases" in entry else {}
        return {**entry, **cases} | ({"basis": "carried_over"} if entry.get("basis") == "published" else {})

    cited = (section for section in (*_CITED, "steps") if section in content)
    return {**content, **{each: {name: carried(entry) for name, entry in content[each].items()} for each in cited}}


def _table(data: Mapping[str, Any], name: str, prefix: str = "") -> dict[str, Any]:
    if not isinstance(table := data.get(name, {}), dict):
        raise InputError("must be a table", prefix + name)
    return table


def _check_removable(without: list[str], parent: Procedure) -> None:
    graph = parent.graph()
    removable = [*parent.parameters, *parent.readings, *parent.equations, *parent.inputs, *parent.steps]
    removable += dict.fromkeys(name for limits in graph.limits.values() for name in limits)
    removable += dict.fromkeys(species for tests in graph.declarations.values() for species in tests if tests[species])
    for name in without:
        if name not in removable:
            raise InputError(not_among(name, removable, f"a part of {parent.id}"), "without")


def _merged(section: str, inherited: Mapping[str, Any], given: Mapping[str, Any], without: list[str]) -> dict[str, Any]:
    merged = {name: entry for name, entry in inherited.items() if name not in without}
    for name, entry in given.items():
        if isinstance(entry, dict):
            before = merged.get(name, {}) if section in _KEPT else {}
            entry = {key: before[key] for key in _KEPT.get(section, ()) if key in before} | entry
        merged[name] = _entry(section, name, entry) if section in _CITED else entry
    return merged


def _entry(section: str, name: str, entry: Any) -> dict[str, Any]:
    if not isinstance(entry, dict):
        raise InputError('must be a table with a source, such as { value = 0.1, source = "..." }', f"{section}.{name}")
    defaults = {"basis": "assumed"}
    if section == "parameters" and "label" not in entry:
        defaults["unit"] = PARAMETERS[name].unit if name in PARAMETERS else "unknown"
    elif section == "risk_limits":
        defaults["unit"] = "share"
    return defaults | entry


def _without_unneeded(data: dict[str, Any], given: Mapping[str, Any], inherited: Mapping[str, Any]) -> dict[str, Any]:
    """Drop what was inherited and is no longer needed. This comes before the checks, which such a step might fail."""
    steps = data["steps"]
    results = (symbol for section in _BY_STAGE for stage in data[section].values() for symbol in stage.values())
    needed = _reached(steps, [symbol for symbol in results if isinstance(symbol, str)])
    for name in given["steps"]:
        if name not in needed:
            # Most likely it was meant to replace a step, and the parent's would be used without a word.
            hint = "" if name in inherited else f"; {unknown(name, inherited, 'an inherited step')}"
            raise InputError(f"has no effect, since no limit needs it{hint}", f"steps.{name}")
    for section in ("parameters", "readings", "inputs", "steps"):
        data[section] = {name: each for name, each in data[section].items() if name in needed or name in given[section]}
    return data


def _reached(steps: Mapping[str, Any], waiting: list[str]) -> set[str]:
    found: set[str] = set()
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += _names_in(steps.get(name))
    return found


def _names_in(entry: Any) -> Iterator[str]:
    """The names that a step or a case uses, however faulty it may be."""
    for key, value in entry.items() if isinstance(entry, dict) else ():
        if key in ("formula", "when"):
            yield from re.findall(r"(?<![\w.])[A-Za-z_]\w*", str(value))
        elif key in ("says", "otherwise"):
            yield from MENTION.findall(str(value))
        elif key == "reading" and isinstance(value, dict):
            yield from value
        elif key == "cases" and isinstance(value, list):
            yield from (name for case in value for name in _names_in(case))
