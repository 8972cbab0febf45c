from typing import Self

from pydantic import BaseModel, Field

from omp_rules import Procedure
from omp_rules.citations import Basis
from omp_rules.engine.graph import Stage, cases
from omp_rules.procedures.model import Note, RiskLimits
from omp_rules.quantities import READINGS


class ProcedureSummary(BaseModel):
    id: str
    title: str
    version: str
    extends: str | None
    stages: list[Stage]

    @classmethod
    def of(cls, procedure: Procedure) -> Self:
        return cls.model_validate({**procedure.described, "stages": procedure.stages})


class _Described(BaseModel):
    description: str
    source: str
    basis: Basis


class ParameterDetail(_Described):
    value: float
    unit: str
    latex: str


class EquationDetail(_Described):
    """`expression` and `latex` show the equation where it is first used; an audit shows each use.

    A file's own step is listed by its symbol, and each of its cases as `symbol.1`, `symbol.2` and so on.
    """

    number: str
    expression: str
    latex: str


class ReadingDetail(_Described):
    value: str
    options: dict[str, str]


class InputDetail(BaseModel):
    """`field` is where a calculation gives it. One that ends in `_t` is given in tonnes."""

    field: str
    description: str
    unit: str
    stage: Stage


class ProcedureDetail(ProcedureSummary):
    notes: list[Note]
    parameters: dict[str, ParameterDetail]
    equations: dict[str, EquationDetail]
    readings: dict[str, ReadingDetail]
    risk_limits: RiskLimits
    sources: list[str]
    inputs: dict[str, InputDetail] = Field(description="What a calculation must give, by symbol")
    limits: dict[Stage, list[str]]
    warnings: list[str] = Field(description="What in its file is allowed, but looks like a mistake")

    @classmethod
    def of(cls, procedure: Procedure) -> Self:
        described = procedure.described
        found: dict[str, dict[str, str]] = {}
        for graph in (procedure.graph(), *procedure.graphs_under_all_readings()):
            for step in graph.steps:
                routes = list(cases(step.formula))
                for number, (_, applied) in enumerate(routes, 1):
                    name = applied.equation.name
                    if procedure.rule:
                        name = step.symbol + f".{number}" * (len(routes) > 1)
                    found.setdefault(
                        name,
                        procedure.citation(applied.equation).model_dump()
                        | {"expression": applied.python, "latex": f"{step.latex} = {applied.latex}"}
                        | {"description": applied.equation.description},
                    )
        equations = {name: found[name] for name in procedure.equations or found}
        readings = {
            name: {**choice, "description": READINGS[name].question, "options": READINGS[name].options}
            for name, choice in described["readings"].items()
        }
        inputs = {
            symbol: InputDetail(field=each.field, description=each.label, unit=each.unit, stage=each.stage)
            for symbol, each in procedure.used_inputs.items()
        }
        extra = {
            "stages": procedure.stages,
            "equations": equations,
            "readings": readings,
            "sources": sorted({entry["source"] for entry in (*described["parameters"].values(), *equations.values())}),
            "inputs": inputs,
            "limits": {stage: list(limits) for stage, limits in procedure.graph().limits.items()},
            "warnings": procedure.warnings,
        }
        return cls.model_validate(described | extra)
