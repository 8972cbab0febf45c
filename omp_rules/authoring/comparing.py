"""How two procedures differ, with both as formulae. Labels, sentences and sources are not compared."""

from collections.abc import Iterator
from typing import NamedTuple

from omp_rules.authoring.exporting import in_formulae
from omp_rules.engine.rendering import to_python
from omp_rules.formulae.drafts import Draft
from omp_rules.procedures.model import Procedure


class Difference(NamedTuple):
    """`first` or `second` is None where that procedure has no such part."""

    kind: str
    name: str
    first: str | None
    second: str | None


def differences(first: Procedure, second: Procedure) -> list[Difference]:
    one, other = (dict(_parts(Procedure.parse(in_formulae(each)))) for each in (first, second))
    kinds = list(dict.fromkeys(kind for kind, _ in one | other))
    found = (Difference(*key, one.get(key), other.get(key)) for key in one | other if one.get(key) != other.get(key))
    return sorted(found, key=lambda each: kinds.index(each.kind))


def _parts(procedure: Procedure) -> Iterator[tuple[tuple[str, str], str]]:
    rule = procedure.rule
    assert rule
    for name, parameter in procedure.parameters.items():
        yield ("parameter", name), f"{parameter.value:.15g} {parameter.unit}"
    for species, limit in procedure.risk_limits:
        yield ("risk limit", species), f"{limit.value:.15g}"
    for name in procedure.inputs:
        given = rule.inputs[name]
        what = f"{given.earlier}, {given.years} back" if given.earlier else given.unit
        yield ("input", name), f"{what}, from the {given.stage} stage"
    for name, draft in rule.drafts.items():
        yield ("step", name), _written(draft)
    for kind, stages in (("limit", procedure.limits), ("declaration", procedure.exceptional_circumstances)):
        for stage, named in stages.items():
            yield from (((kind, f"{stage} {name}"), step) for name, step in named.items())


def _written(draft: Draft) -> str:
    cases = (
        to_python(case.formula.tree) + (f", when {to_python(case.when.tree)}" if case.when else "")
        for case in draft.cases
    )
    return f"{'; else '.join(cases)} [{draft.written.unit}]"
