"""The audit of an evaluated season."""

from omp_rules.audit.shape import FORMAT, Audit, AuditInput, AuditStep
from omp_rules.engine.trace import Taken
from omp_rules.formulae.written import Written
from omp_rules.season import Season


def write_audit(season: Season) -> Audit:
    values = season.trace.values
    return Audit(
        format=FORMAT,
        procedure=season.procedure.described,
        request=season.calculation.as_given(),
        inputs={
            symbol: AuditInput(
                value=values[symbol], unit=given.unit, field=given.field, description=given.label, latex=given.latex
            )
            for symbol, given in season.procedure.known_inputs.items()
            if symbol in values
        },
        limits=season.limits,
        limit_steps={
            stage: {name: step.symbol for name, step in season.graph.limits[stage].items()} for stage in season.limits
        },
        exceptional_circumstances=season.declarations,
        steps=[_step(season, taken) for taken in season.trace.taken.values()],
    )


def _number(value: float) -> float:
    return float(value) if isinstance(value, bool) else value


def _step(season: Season, taken: Taken) -> AuditStep:
    step, applied, conditions = taken
    values, citation = season.trace.values, season.procedure.citation(applied.equation)
    written = AuditStep(
        symbol=step.symbol,
        stage=step.stage,
        description=step.label,
        equation=citation.number,
        equation_name=applied.equation.name,
        source=citation.source,
        basis=citation.basis,
        expression=applied.python,
        symbol_latex=step.latex,
        latex=applied.latex,
        operands={operand.symbol: _number(values[operand.symbol]) for operand in applied.operands},
        conditions=conditions,
        value=values[step.symbol],
        unit=step.unit,
        explanation=season.explanation(step.symbol),
    )
    if applied.equation.constrains:
        bound = season.trace.bound(step.symbol)
        written["bound"] = bound.side if bound else None
        written["bound_by"] = bound.quantity.symbol if bound else None
    elif isinstance(applied.equation, Written) and applied.equation.find_held:
        held = next((each for each in season.held(step.symbol) if each.side), None)
        written["bound"] = held.side if held else None
        written["bound_by"] = held.text if held else None
    return written
