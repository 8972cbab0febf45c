from typing import Self

from pydantic import BaseModel

from omp_rules import Procedure
from omp_rules.engine.equation import EQUATIONS
from omp_rules.engine.graph import Stage, cases
from omp_rules.procedures.model import Basis, Note, RiskLimits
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
    """`expression` and `latex` show the equation where it is first used; an audit shows each use."""

    number: str
    expression: str
    latex: str


class ReadingDetail(_Described):
    value: str
    options: dict[str, str]


class ProcedureDetail(ProcedureSummary):
    notes: list[Note]
    parameters: dict[str, ParameterDetail]
    equations: dict[str, EquationDetail]
    readings: dict[str, ReadingDetail]
    risk_limits: RiskLimits
    sources: list[str]

    @classmethod
    def of(cls, procedure: Procedure) -> Self:
        described = procedure.described
        formulae: dict[str, dict[str, str]] = {}
        for graph in (procedure.graph(), *procedure.graphs_under_all_readings()):
            for step in graph.steps:
                for _, applied in cases(step.formula):
                    latex = f"{step.latex} = {applied.latex}"
                    formulae.setdefault(applied.equation.name, {"expression": applied.python, "latex": latex})
        equations = {
            name: {**citation, **formulae[name], "description": EQUATIONS[name].description}
            for name, citation in described["equations"].items()
        }
        readings = {
            name: {**choice, "description": READINGS[name].question, "options": READINGS[name].options}
            for name, choice in described["readings"].items()
        }
        sources = {entry["source"] for part in ("parameters", "equations") for entry in described[part].values()}
        extra = {"stages": procedure.stages, "equations": equations, "readings": readings, "sources": sorted(sources)}
        return cls.model_validate(described | extra)
