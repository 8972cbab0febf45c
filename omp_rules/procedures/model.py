"""A procedure: the equations it picks, its parameters and its readings, each with a source and a basis."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from omp_rules.citations import CONVENTION, Citation, Sourced
from omp_rules.engine.equation import EQUATIONS, Equation
from omp_rules.engine.graph import Graph, Stage
from omp_rules.errors import Fault, InputError, not_among
from omp_rules.fields import Name, Number, Strict, Text
from omp_rules.formulae.drafts import unknown
from omp_rules.formulae.linking import formula_graph
from omp_rules.formulae.meaning import LOOKS_LIKE_TONNES, like_tonnes
from omp_rules.formulae.rule import Rule, RuleText, plain_latex, rule_of
from omp_rules.formulae.sections import (
    COUNTED_FROM_1,
    MOST_STEPS,
    Example,
    Label,
    Latex,
    OwnDeclarations,
    OwnInput,
    OwnLimits,
    OwnStep,
    Unit,
)
from omp_rules.formulae.written import Written
from omp_rules.procedures.checks import parameter_faults
from omp_rules.quantities import INPUTS, PARAMETERS, READINGS, USUAL_INPUTS, Input, Parameter
from omp_rules.stored import stored_form
from omp_rules.wiring import season_graph
from omp_rules.wiring.builder import Exceptional

ProcedureId = Annotated[str, Field(strict=True, pattern=r"^[a-z0-9][a-z0-9._-]*$", max_length=64)]
_OVERRIDDEN = "Overridden for this calculation"
_MOST_INPUTS = 100
_ALWAYS_STORED = ("extends", "notes", "stage", "parameters", "readings", "equations")


class ParameterValue(Sourced):
    value: Number
    unit: Name


class ProcedureParameter(ParameterValue):
    """One that the product does not know, or that the file gives another meaning, has a `label`."""

    unit: Unit
    label: Label | None = None
    latex: Latex | None = None


class ReadingChoice(Sourced):
    value: Name


class RiskLimit(ParameterValue):
    """The highest acceptable chance that a stock falls below its risk threshold in a projection."""

    value: Annotated[Number, Field(gt=0, le=1)]
    unit: Literal["share"]


class RiskLimits(Strict):
    sardine: RiskLimit
    anchovy: RiskLimit


class Note(Sourced):
    """Said in every result that reaches `stage`: as a comment or, unless it is published, as an assumption."""

    text: Text
    stage: Stage = "initial"


_OWN_FORMULA = "(to write your own, use [steps]; `omp procedure export ID` gives a file to start from)"


def _meaning(name: str, given: ProcedureParameter) -> Parameter:
    ours = PARAMETERS.get(name)
    if ours is None or ours.unit != given.unit:
        return Parameter(name, given.latex or plain_latex(name), given.unit, given.label or name, own=True)
    if given.label or given.latex:
        return replace(ours, label=given.label or ours.label, latex=given.latex or ours.latex)
    return ours


def citation_in(equations: Mapping[str, Citation], equation: Equation) -> Citation:
    if isinstance(equation, Written):
        return equation.citation
    return CONVENTION if equation.convention else equations[equation.name]


def unknown_choices(equations: Iterable[str], readings: Mapping[str, ReadingChoice]) -> Iterator[Fault]:
    pickable = [name for name, equation in EQUATIONS.items() if not equation.convention]
    for name in equations:
        if name not in pickable:
            yield Fault("equations", f"{unknown(name, pickable, 'a known equation')} {_OWN_FORMULA}")
    for name, choice in readings.items():
        if name not in READINGS:
            yield Fault("readings", not_among(name, READINGS, "a known reading"))
        elif choice.value not in READINGS[name].options:
            yield Fault(f"readings.{name}", f"must be {' or '.join(READINGS[name].options)}")


def version_of(content: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def content_of(described: Mapping[str, Any]) -> dict[str, Any]:
    """What an audit's procedure was digested from: all that is there, less what `Procedure.described` added."""
    parameters = {
        name: {key: value for key, value in parameter.items() if key not in added}
        for name, parameter in described["parameters"].items()
        for added in [("description",) if "label" in parameter else ("description", "latex")]
    }
    return {key: value for key, value in described.items() if key != "version"} | {"parameters": parameters}


class Procedure(Strict):
    """A complete, checked procedure. Get one from `get_procedure` or `load_procedure`."""

    id: ProcedureId
    title: Name
    extends: ProcedureId | None = None
    notes: Annotated[tuple[Note, ...], Field(max_length=50)] = ()
    parameters: Annotated[Mapping[str, ProcedureParameter], Field(max_length=MOST_STEPS)] = {}
    readings: Mapping[str, ReadingChoice] = {}
    equations: Mapping[str, Citation] = {}
    risk_limits: RiskLimits
    inputs: Annotated[Mapping[str, OwnInput], Field(max_length=_MOST_INPUTS)] = {}
    steps: Annotated[Mapping[str, OwnStep], Field(max_length=MOST_STEPS)] = {}
    limits: OwnLimits = {}
    exceptional_circumstances: OwnDeclarations = {}
    examples: Annotated[tuple[Example, ...], Field(max_length=50), COUNTED_FROM_1] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        # Each check relies on those before it.
        for faults in (self._unknown_names(), self._unmatched_parts(), self._senseless_values()):
            if found := list(faults):
                raise InputError.of(found)
        return self

    @cached_property
    def values(self) -> dict[str, float]:
        """Each parameter's value, in its own unit."""
        return {name: parameter.value for name, parameter in self.parameters.items()}

    @cached_property
    def content(self) -> dict[str, Any]:
        """The procedure as it is stored, and as `parse` takes it. Shared: do not alter it."""
        content = stored_form(self, _ALWAYS_STORED)
        for name, parameter in content["parameters"].items():
            if parameter.keys() & {"label", "latex"}:
                parameter |= {"label": self.meanings[name].label, "latex": self.meanings[name].latex}
        return content

    @cached_property
    def meanings(self) -> dict[str, Parameter]:
        """Each parameter's label, unit and LaTeX, and the bounds that it has if it is one of ours."""
        return {name: _meaning(name, parameter) for name, parameter in self.parameters.items()}

    @property
    def rule(self) -> Rule | None:
        """The file's own formulae, if it has them in place of our equations. For this package and the service only."""
        return rule_of(self._rule_text) if self._rule_text else None

    @cached_property
    def _rule_text(self) -> str:
        own = {name: getattr(self, name) for name in ("inputs", "steps", "limits", "exceptional_circumstances")}
        if self.equations and not any(own.values()):
            return ""
        meanings = {name: (each.latex, each.unit, each.label) for name, each in self.meanings.items()}
        text = RuleText.model_construct(parameters=meanings, readings=tuple(self.readings), **own)
        return text.model_dump_json(exclude_defaults=True)

    @cached_property
    def warnings(self) -> list[str]:
        """What in the file is allowed, but looks like a mistake."""
        if not self.rule:
            return []
        found = list(self.rule.warnings)
        for name, parameter in self.parameters.items():
            if parameter.unit == "kt" and parameter.value >= LOOKS_LIKE_TONNES:
                found.append(Fault(f"parameters.{name}", like_tonnes(parameter.value)))
            if not (parameter.label or self.extends):
                taken = f"has no label, so it is taken as our {self.meanings[name].label} ({parameter.unit})"
                found.append(Fault(f"parameters.{name}", f"{taken}; give it `label` and `unit` if it is your own"))
        return list(map(str, found))

    @property
    def known_inputs(self) -> Mapping[str, Input]:
        """Every input that a calculation may give, by symbol."""
        return self.rule.inputs if self.rule else INPUTS

    @cached_property
    def needed_inputs(self) -> dict[Stage, dict[str, Input]]:
        """By stage, the inputs that a calculation must give to reach it, on whichever branch."""
        if (rule := self.rule) is None:
            usual = [INPUTS[symbol] for symbol in USUAL_INPUTS]
            return {
                stage: {each.symbol: each for each in usual if stage != "initial" or each.stage == stage}
                for stage in self.stages
            }
        needed, behind = {}, set[str]()
        for stage in rule.limits:
            behind |= rule.behind(rule.results(stage))
            needed[stage] = {symbol: each for symbol, each in rule.inputs.items() if symbol in behind}
        return needed

    @property
    def used_inputs(self) -> dict[str, Input]:
        """The inputs that any stage needs."""
        return next(reversed(self.needed_inputs.values()))

    @cached_property
    def announceable(self) -> dict[str, Input]:
        """The announced limits that a later stage starts from, by their names in a calculation's `announced`."""
        symbols = ["announced_sardine_tac", "announced_anchovy_tac"]
        if rule := self.rule:
            symbols = [each.announced for name, each in rule.set_limits.items() if name in rule.used]
        return {each.request_name: each for each in map(self.known_inputs.__getitem__, symbols)}

    @cached_property
    def version(self) -> str:
        """A digest of the whole content: two procedures with one version are the same in every word and number."""
        return version_of(self.content)

    @property
    def stages(self) -> tuple[Stage, ...]:
        return tuple(self.graph().limits)

    @property
    def limit_names(self) -> list[str]:
        """Every limit that any stage has."""
        return list(next(reversed(dict(self.graph().limits).values())))

    def with_changes(
        self, parameters: Mapping[str, float] | None = None, readings: Mapping[str, str] | None = None
    ) -> "Procedure":
        """This procedure with other parameter values or readings, each marked `assumed`."""
        if not parameters and not readings:
            return self
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        for section, changes in (("parameters", parameters or {}), ("readings", readings or {})):
            entries = fields[section] = dict(fields[section])
            for name, value in changes.items():
                if name not in entries:
                    raise InputError(not_among(name, entries, f"among the {section} of {self.id}"), section)
                if value != entries[name].value or isinstance(value, bool):
                    entries[name] = {**dict(entries[name]), "value": value, "source": _OVERRIDDEN, "basis": "assumed"}
        return Procedure.parse(fields)

    def graph(
        self,
        inputs: Iterable[str] = (),
        readings: Mapping[str, str] | None = None,
        exceptional: Exceptional = "apply",
    ) -> Graph:
        """The steps of a season, given the symbols of its inputs. For this package and the service only."""
        chosen = {**{name: choice.value for name, choice in self.readings.items()}, **(readings or {})}
        announced = frozenset(symbol for symbol in inputs if symbol.startswith("announced_"))
        if rule := self.rule:
            return formula_graph(rule, tuple(chosen.items()), announced, exceptional)
        return season_graph(frozenset(self.equations), tuple(chosen.items()), announced, exceptional)

    def graphs_under_all_readings(self) -> list[Graph]:
        options = product(*(READINGS[name].options for name in self.readings))
        return [self.graph(readings=dict(zip(self.readings, choice, strict=True))) for choice in options]

    def citation(self, equation: Equation) -> Citation:
        return citation_in(self.equations, equation)

    @cached_property
    def described(self) -> dict[str, Any]:
        """The procedure as an audit holds it: plain data, with what each parameter means. Shared: do not alter it."""
        parameters = {
            name: parameter | {"description": self.meanings[name].label, "latex": self.meanings[name].latex}
            for name, parameter in self.content["parameters"].items()
        }
        return {"id": self.id, "version": self.version, **self.content, "parameters": parameters}

    @classmethod
    def from_described(cls, described: Mapping[str, Any]) -> "Procedure":
        """The procedure that an audit was computed with."""
        return cls.parse(content_of(described))

    def _unknown_names(self) -> Iterator[Fault]:
        yield from unknown_choices(self.equations, self.readings)
        for name, parameter in self.parameters.items():
            if parameter.unit == "test":
                yield Fault(f"parameters.{name}.unit", "cannot be test; give it as 0 or 1, and compare it in a step")
            elif parameter.label and not self.equations:
                continue
            elif name not in PARAMETERS:
                hint = "a new one needs `unit` and `label`, and a step that uses it"
                yield Fault("parameters", f"{unknown(name, PARAMETERS, 'a known parameter')} ({hint})")
            elif parameter.unit != PARAMETERS[name].unit:
                yield Fault(f"parameters.{name}.unit", f"must be {PARAMETERS[name].unit}, with the value in that unit")

    def _senseless_values(self) -> Iterator[Fault]:
        yield from parameter_faults(self.values, self.meanings)

    def _unmatched_parts(self) -> Iterator[Fault]:
        """Parameters that the equations lack, and parameters or equations that nothing uses."""
        if self.equations and self._rule_text:
            yield Fault("equations", "cannot stand beside formulae, which take their place")
            return
        graphs = self.graphs_under_all_readings()
        if self.rule:
            return
        needed = {symbol for graph in graphs for symbol in graph.quantities if symbol in PARAMETERS}
        used = {name for graph in graphs for name in graph.equation_names}
        for name in sorted(needed - self.parameters.keys()):
            yield Fault(f"parameters.{name}", "is missing, and the procedure's equations need it")
        for section, unused in (
            ("parameters", self.parameters.keys() - needed),
            ("equations", self.equations.keys() - used),
        ):
            for name in sorted(unused):
                yield Fault(f"{section}.{name}", "would have no effect, given the procedure's equations")
