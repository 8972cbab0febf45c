"""A procedure: the equations it picks, its parameters and its readings, each with a source and a basis."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import product
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from omp_rules.engine.equation import EQUATIONS, Equation
from omp_rules.engine.graph import Graph, Stage
from omp_rules.errors import Fault, InputError, not_among
from omp_rules.fields import Name, Number, Strict, Text
from omp_rules.procedures.checks import parameter_faults
from omp_rules.quantities import PARAMETERS, READINGS
from omp_rules.stored import stored_form
from omp_rules.wiring import season_graph
from omp_rules.wiring.builder import Exceptional

Basis: TypeAlias = Literal["published", "carried_over", "derived", "assumed"]
ProcedureId = Annotated[str, Field(strict=True, pattern=r"^[a-z0-9][a-z0-9._-]*$", max_length=64)]
_OVERRIDDEN = "Overridden for this calculation"


class Sourced(Strict):
    source: Text
    basis: Basis


class ParameterValue(Sourced):
    value: Number
    unit: Name


class Citation(Sourced):
    """Where a procedure's equation is printed, and under what number."""

    number: Name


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


_CONVENTION = Citation(number="convention", source="This project's rule; no paper gives one", basis="assumed")


def version_of(content: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def content_of(described: Mapping[str, Any]) -> dict[str, Any]:
    """What an audit's procedure was digested from: all that is there, less what `Procedure.described` added."""
    parameters = {
        name: {key: value for key, value in parameter.items() if key not in ("description", "latex")}
        for name, parameter in described["parameters"].items()
    }
    return {key: value for key, value in described.items() if key != "version"} | {"parameters": parameters}


class Procedure(Strict):
    """A complete, checked procedure. Get one from `get_procedure` or `load_procedure`."""

    id: ProcedureId
    title: Name
    extends: ProcedureId | None = None
    notes: Annotated[tuple[Note, ...], Field(max_length=50)] = ()
    parameters: Mapping[str, ParameterValue]
    readings: Mapping[str, ReadingChoice]
    equations: Mapping[str, Citation]
    risk_limits: RiskLimits

    @model_validator(mode="after")
    def _check(self) -> Self:
        # Each check relies on those before it.
        for faults in (self._unknown_names(), self._unmatched_parts(), parameter_faults(self.values)):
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
        return stored_form(self, always=("extends", "notes", "stage"))

    @cached_property
    def version(self) -> str:
        """A digest of the whole content: two procedures with one version are the same in every word and number."""
        return version_of(self.content)

    @property
    def stages(self) -> tuple[Stage, ...]:
        return tuple(self.graph().limits)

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
        return season_graph(frozenset(self.equations), tuple(chosen.items()), announced, exceptional)

    def graphs_under_all_readings(self) -> list[Graph]:
        options = product(*(READINGS[name].options for name in self.readings))
        return [self.graph(readings=dict(zip(self.readings, choice, strict=True))) for choice in options]

    def citation(self, equation: Equation) -> Citation:
        return _CONVENTION if equation.convention else self.equations[equation.name]

    @cached_property
    def described(self) -> dict[str, Any]:
        """The procedure as an audit holds it: plain data, with what each parameter means. Shared: do not alter it."""
        parameters = {
            name: parameter | {"description": PARAMETERS[name].label, "latex": PARAMETERS[name].latex}
            for name, parameter in self.content["parameters"].items()
        }
        return {"id": self.id, "version": self.version, **self.content, "parameters": parameters}

    @classmethod
    def from_described(cls, described: Mapping[str, Any]) -> "Procedure":
        """The procedure that an audit was computed with."""
        return cls.parse(content_of(described))

    def _unknown_names(self) -> Iterator[Fault]:
        pickable = [name for name, equation in EQUATIONS.items() if not equation.convention]
        for name in self.equations:
            if name not in pickable:
                yield Fault("equations", not_among(name, pickable, "a known equation"))
        for name, parameter in self.parameters.items():
            if name not in PARAMETERS:
                yield Fault("parameters", not_among(name, PARAMETERS, "a known parameter"))
            elif parameter.unit != PARAMETERS[name].unit:
                yield Fault(f"parameters.{name}.unit", f"must be {PARAMETERS[name].unit}, with the value in that unit")
        for name, choice in self.readings.items():
            if name not in READINGS:
                yield Fault("readings", not_among(name, READINGS, "a known reading"))
            elif choice.value not in READINGS[name].options:
                yield Fault(f"readings.{name}", f"must be {' or '.join(READINGS[name].options)}")

    def _unmatched_parts(self) -> Iterator[Fault]:
        """Parameters that the equations lack, and parameters or equations that nothing uses."""
        graphs = self.graphs_under_all_readings()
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
